//! The discrete system itself, for a host that solves it together with its own.
//!
//! All of this works within an open step, at its present unknowns and with the loads as they are set.
//! On a distributed mesh, vectors and rows are those of this rank's cells.

use super::Solver;
use crate::br2::{Loads, Sparsity};
use crate::error::{Result, bail, check_finite, check_length};
use crate::parallel::memory;
use std::sync::Arc;

/// A matrix in compressed rows, numbered from the mesh's index base.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SparseMatrix {
    /// Where each row starts in the other two, and where the last ends.
    pub row_starts: Vec<i64>,
    /// Ascending within each row. They count the unknowns of all ranks, one rank after another.
    pub columns: Vec<i64>,
    /// The entry at each of those.
    pub values: Vec<f64>,
}

impl Solver {
    /// The unknowns of the open step, or else of the last accepted one. Each is a length.
    pub fn unknowns(&mut self) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("get_unknowns"))?;
        let model = self.refresh_model()?;
        Ok(match self.current() {
            None => vec![0.0; model.unknowns()],
            Some(state) if Arc::ptr_eq(&state.model, &model) => state.iterate.x.to_vec(),
            Some(state) => {
                model.adopt(&state.model, &state.iterate.x, &state.iterate.evaluation.face_traction)
            }
        })
    }

    /// For each unknown, its cell and what it stands for: 0 for displacement, 1 for pressure and 2
    /// for a multiplier. A cell's unknowns are consecutive.
    pub fn unknown_owners(&mut self) -> Result<(Vec<i32>, Vec<i32>)> {
        self.ranks().same(format_args!("get_unknown_owners"))?;
        let (model, base) = (self.refresh_model()?, self.space.mesh().index_base as i32);
        let of_cell = |cell: usize| {
            let (host, pressure) =
                (model.space.cells[cell].host as i32 + base, model.pressure(cell));
            let rows = model.offsets[cell]..model.offsets[cell + 1];
            rows.map(move |row| {
                (host, i32::from(row >= pressure.start) + i32::from(row >= pressure.end))
            })
        };
        Ok((0..model.space.owned).flat_map(of_cell).unzip())
    }

    /// Replaces the open step's unknowns. Values that turn a cell inside out are refused.
    pub fn set_unknowns(&mut self, unknowns: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_unknowns"))?;
        let mut resumed = self.resume()?;
        let fits =
            check_length("the array of unknowns", unknowns.len(), resumed.iterate.x.len(), 1);
        self.ranks().agree(fits.and_then(|()| check_finite("the unknowns", unknowns)))?;
        let (loads, floor) = (Loads::clone(&resumed.stage.loads), resumed.iterate.start_floor);
        resumed.iterate = self.driver().evaluate(&Arc::new(unknowns.to_vec()), loads, floor);
        resumed.iterate.check()?;
        let converged = resumed.iterate.has_converged(&resumed.stage.loads, self.options.tolerance);
        self.keep_open(resumed, converged);
        Ok(())
    }

    /// Makes the open step's unknowns and loads the state of the Jacobian.
    fn linearize(&mut self) -> Result<()> {
        let resumed = self.resume()?;
        let mut driver = self.driver();
        driver.newton.forget_deflation();
        driver.evaluate(&resumed.iterate.x, Loads::clone(&resumed.stage.loads), 0.0).check()
    }

    /// Refuses, as [`Self::linearize`] would, if no step is open.
    pub(crate) fn unknown_count(&mut self) -> Result<usize> {
        self.ranks().same(format_args!("a call on the unknowns"))?;
        self.open_step()?;
        Ok(self.refresh_model()?.unknowns())
    }

    fn linearize_for(&mut self, vector: &[f64]) -> Result<()> {
        let fits = check_length("the vector", vector.len(), self.unknown_count()?, 1);
        self.ranks().agree(fits.and_then(|()| check_finite("the vector", vector)))?;
        self.linearize()
    }

    /// The residual of the open step. Each entry is a force.
    pub fn residual(&mut self) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("get_residual"))?;
        self.linearize()?;
        Ok(self.driver().newton.residual().to_vec())
    }

    /// The residual's derivative along a vector, with the adaptive stabilisation held fixed unless
    /// the option "jacobian" is "exact".
    pub fn apply_jacobian(&mut self, vector: &[f64]) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("apply_jacobian"))?;
        self.linearize_for(vector)?;
        let (jacobian, driver) = (self.options.host_jacobian()?, self.driver());
        Ok(driver.pool.run(|| driver.newton.product(jacobian, vector, None)))
    }

    /// An approximation of the Jacobian's inverse, applied to a vector. Multigrid is not quite linear,
    /// so it needs a flexible Krylov method.
    pub fn apply_preconditioner(&mut self, vector: &[f64]) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("apply_preconditioner"))?;
        self.linearize_for(vector)?;
        let driver = self.driver();
        driver.pool.run(|| driver.newton.precondition(vector, driver.options, driver.counters))
    }

    /// The number of entries that [`Solver::jacobian`] has.
    pub fn jacobian_len(&mut self) -> Result<usize> {
        self.ranks().same(format_args!("count_jacobian"))?;
        Ok(Sparsity::new(&*self.refresh_model()?).len())
    }

    /// The Jacobian of the open step. Its pattern changes only with the materials and constraints.
    pub fn jacobian(&mut self) -> Result<SparseMatrix> {
        self.ranks().same(format_args!("get_jacobian"))?;
        self.linearize()?;
        let (base, driver) = (self.space.mesh().index_base as i64, self.driver());
        let model = driver.newton.model().clone();
        let (sparsity, ranks) = (Sparsity::new(&model), model.ranks());
        ranks.agree(memory::check(16 * sparsity.len(), "the Jacobian in compressed rows"))?;
        let (operator, jacobian) = (driver.newton.operator(), driver.options.host_jacobian()?);
        let matrix = SparseMatrix {
            row_starts: sparsity.row_starts().map(|start| start as i64 + base).collect(),
            columns: sparsity.columns().map(|column| column as i64 + base).collect(),
            values: driver.pool.run(|| operator.entries(jacobian, &sparsity)),
        };
        if ranks.any(matrix.values.iter().any(|value| !value.is_finite())) {
            bail!(NotConverged, "the Jacobian is not finite");
        }
        Ok(matrix)
    }
}
