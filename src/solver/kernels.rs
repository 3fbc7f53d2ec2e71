//! The kernels one by one, for the benchmarks and tests. This is not part of the API.

use super::Solver;
use crate::br2::{Jacobian, Loads, Operator};
use crate::error::{Result, bail};
use crate::linalg::{BlockMatrix, vector};
use crate::linear::RELAXATION;
use crate::multigrid::Multigrid;
use crate::parallel::simd::Isa;
use std::sync::Arc;

/// A solver for each SIMD width that this processor has, the portable one first.
pub fn solvers_of_every_width(mesh: &crate::Mesh, degree: usize) -> Result<Vec<Solver>> {
    Isa::supported().into_iter().map(|isa| Solver::with_isa(mesh, degree, isa)).collect()
}

/// The work of Newton's method, at the state of a solver that has taken a step.
pub struct Kernels<'a> {
    pool: &'a crate::parallel::Pool,
    operator: Operator,
    multigrid: Multigrid,
    loads: Arc<Loads>,
    x: Arc<Vec<f64>>,
    y: Vec<f64>,
}

/// What [`Kernels::run`] can run.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    /// The residual, with the adaptive stabilisation.
    Residual,
    /// A product with the Jacobian, without a matrix.
    Product,
    /// A forward and a backward sweep.
    Smoother,
    /// The assembly and factorisation of all levels.
    MultigridSetup,
    /// One cycle.
    Multigrid,
    /// A dot product and a vector update.
    Vectors,
}

impl<'a> Kernels<'a> {
    /// Prepares every kernel.
    pub fn new(solver: &'a Solver) -> Result<Self> {
        let (Some(state), pool) = (solver.timeline.current(), &solver.pool) else {
            bail!(Argument, "solve first")
        };
        let model = &state.model;
        let x = state.iterate.x.clone();
        let loads = state.iterate.loads.clone();
        let operator = Operator::new(model.clone())?;
        let multigrid = pool.run(|| Multigrid::new(&operator))?;
        let mut kernels = Self { pool, operator, multigrid, loads, y: x.to_vec(), x };
        [Kernel::Residual, Kernel::MultigridSetup]
            .into_iter()
            .try_for_each(|kernel| kernels.run(kernel))?;
        Ok(kernels)
    }

    /// The bytes of the factors that [`Kernel::Smoother`] streams.
    pub fn smoother_bytes(&mut self) -> usize {
        self.multigrid.smoother().matrix.bytes()
    }

    /// The relative difference between the preconditioner's matrix times a vector, and the product
    /// that stands for it.
    pub fn assembly_error(&mut self, x: &[f64]) -> Result<f64> {
        let Self { pool, operator, y, .. } = self;
        let model = operator.model.clone();
        let mut matrix = BlockMatrix::zeros(Arc::new(model.pattern()))?;
        Ok(pool.run(|| {
            let mut difference = vec![0.0; x.len()];
            operator.assemble(&mut matrix);
            matrix.multiply(model.space.isa, x, &mut difference);
            operator.apply(Jacobian::Assembled, x, None, y);
            vector::add_scaled(&mut difference, -1.0, y);
            vector::norm(model.ranks(), &difference) / vector::norm(model.ranks(), y)
        }))
    }

    /// Runs one kernel in the solver's pool.
    pub fn run(&mut self, kernel: Kernel) -> Result<()> {
        let Self { pool, operator, multigrid, loads, x, y } = self;
        pool.run(|| {
            match kernel {
                Kernel::Residual => drop(operator.residual(x, loads, y)),
                Kernel::Product => operator.apply(Jacobian::Exact, x, None, y),
                Kernel::Smoother => multigrid.smoother().solve(x, y, false),
                Kernel::MultigridSetup => _ = multigrid.update(operator, RELAXATION),
                Kernel::Multigrid => multigrid.apply(operator, x, y),
                Kernel::Vectors => {
                    let factor = -vector::own_dot(x, y) / vector::own_dot(x, x);
                    vector::add_scaled(y, factor, x);
                }
            }
            Ok(())
        })
    }
}
