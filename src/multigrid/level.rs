//! The assembled levels of degree 1, each of which owns the next coarser one.

use super::grid::Grid;
use super::transfer::Transfer;
use crate::br2::PenaltyBlocks;
use crate::error::Result;
use crate::linalg::{BlockIlu, BlockMatrix, SparseLu, vector};
use crate::parallel::memory;
use crate::parallel::simd::Isa;
use nalgebra::{Matrix2, Vector2};

/// The most unknowns that go to the direct solver.
const COARSEST: usize = 250;
/// Agglomerates go there too if they form a chain, with this few neighbours each. That costs little,
/// and longer agglomerates would lock in bending.
const CHAIN: f64 = 3.5;

pub struct Level {
    pub matrix: BlockMatrix<f64>,
    pub penalty: PenaltyBlocks,
    dim: usize,
    isa: Isa,
    method: Method,
}

enum Method {
    Direct(Box<SparseLu>),
    Cycle(Box<Cycle>),
}

struct Cycle {
    smoother: Option<BlockIlu>,
    transfer: Transfer,
    coarse: Level,
    residual: Vec<f64>,
    /// The coarse right-hand side, then two search directions and their images.
    krylov: [Vec<f64>; 5],
}

impl Level {
    pub fn new(grid: Grid, isa: Isa, smoothed: bool, relief: f64) -> Result<Self> {
        let pattern = grid.pattern.clone();
        let neighbours =
            pattern.blocks(pattern.rows() - 1).end as f64 / pattern.rows() as f64 - 1.0;
        let last = pattern.unknowns() <= COARSEST || (grid.agglomerated && neighbours <= CHAIN);
        let coarsening = (!last).then(|| Transfer::new(&grid, relief));
        // Pairing stalls only on many separate parts, which cost a direct solver little.
        let method = match coarsening
            .filter(|(_, coarse)| 3 * coarse.elements.len() <= 2 * grid.elements.len())
        {
            None => Method::Direct(Box::new(SparseLu::new(&pattern)?)),
            Some((transfer, coarse)) => Method::Cycle(Box::new(Cycle {
                smoother: smoothed.then(|| BlockIlu::new(pattern.clone(), isa)).transpose()?,
                transfer,
                residual: memory::zeros(pattern.unknowns()),
                krylov: [(); 5].map(|()| vec![0.0; coarse.pattern.unknowns()]),
                coarse: Self::new(coarse, isa, true, 1.0)?,
            })),
        };
        Ok(Self {
            penalty: PenaltyBlocks::zeros(&pattern)?,
            matrix: BlockMatrix::zeros(pattern)?,
            dim: grid.dim,
            isa,
            method,
        })
    }

    /// The levels from this one down that smooth or solve.
    pub fn depth(&self) -> usize {
        match &self.method {
            Method::Direct(_) => 1,
            Method::Cycle(cycle) => usize::from(cycle.smoother.is_some()) + cycle.coarse.depth(),
        }
    }

    /// Factors this level's matrix and derives the coarser ones. `pinned` has an element of each
    /// part whose pressure is fixed only up to a constant. Returns false if a matrix is singular.
    pub fn update(&mut self, pinned: &[usize], relaxation: f32) -> Result<bool> {
        match &mut self.method {
            Method::Direct(factors) => {
                pinned.iter().for_each(|&row| {
                    pin_pressure(&mut self.matrix, row, self.dim * (self.dim + 1))
                });
                factors.factor(&self.matrix)
            }
            Method::Cycle(cycle) => {
                let Cycle { smoother, transfer, coarse, .. } = &mut **cycle;
                transfer.inherit(
                    (&self.matrix, &self.penalty),
                    (&mut coarse.matrix, &mut coarse.penalty),
                );
                let factored = smoother.as_mut().is_none_or(|smoother| {
                    smoother.matrix.copy_from(&self.matrix);
                    smoother.factor(relaxation)
                });
                let pinned: Vec<usize> =
                    pinned.iter().map(|&row| transfer.parents[row] as usize).collect();
                Ok(factored && coarse.update(&pinned, relaxation)?)
            }
        }
    }

    /// `x ≈ A⁻¹ b`: smooths, corrects from the coarser level, and smooths again.
    pub fn cycle(&mut self, b: &[f64], x: &mut [f64]) {
        let (matrix, isa) = (&self.matrix, self.isa);
        let Cycle { smoother, transfer, coarse, residual, krylov } = match &mut self.method {
            Method::Direct(factors) => return factors.solve(b, x),
            Method::Cycle(cycle) => &mut **cycle,
        };
        let update_residual = |x: &[f64], residual: &mut [f64]| {
            matrix.multiply(isa, x, residual);
            vector::combine(residual, b, |product, b| b - product);
        };
        let left = match smoother {
            Some(smoother) => {
                smoother.solve(b, x, false);
                update_residual(x, residual);
                &residual[..]
            }
            None => {
                x.fill(0.0);
                b
            }
        };
        transfer.restrict((&matrix.pattern, left), (&coarse.matrix.pattern, &mut krylov[0]));
        coarse.solve(krylov, true);
        transfer.prolong((&coarse.matrix.pattern, &krylov[1]), (&matrix.pattern, x));
        if let Some(smoother) = smoother {
            update_residual(x, residual);
            smoother.solve(residual, x, true);
        }
    }

    /// Solves for `b` into `x`: exactly on the last level, and else by one cycle, or by the Galerkin
    /// combination of two. The least residual would undervalue the soft modes of a slender body.
    pub fn solve(&mut self, [b, x, image, second, second_image]: &mut [Vec<f64>; 5], twice: bool) {
        self.cycle(b, x);
        if matches!(self.method, Method::Direct(_)) || !twice {
            return;
        }
        self.matrix.multiply(self.isa, x, image);
        let first_load = vector::dot(x, b);
        vector::add_scaled(b, -1.0, image);
        self.cycle(b, second);
        self.matrix.multiply(self.isa, second, second_image);
        let matrix =
            Matrix2::from_fn(|i, j| vector::dot([&*x, &*second][i], [&*image, &*second_image][j]));
        let loads = Vector2::new(first_load, vector::dot(second, b) + matrix[(1, 0)]);
        // Where the level is not definite, the plain sum of the two is safer.
        let definite = matrix[(0, 0)] > 0.0
            && matrix.symmetric_part().determinant() > 1e-9 * matrix[(0, 0)] * matrix[(1, 1)].abs();
        let steps = matrix
            .try_inverse()
            .filter(|_| definite)
            .map_or(Vector2::repeat(1.0), |inverse| inverse * loads);
        vector::combine(x, second, |first, second| steps[0] * first + steps[1] * second);
    }
}

/// Makes a matrix regular whose pressure is free by a constant, by a spring on the mean pressure,
/// which is entry `pressure` of block `row`. The Krylov method undoes this change of rank one.
pub fn pin_pressure(matrix: &mut BlockMatrix<f64>, row: usize, pressure: usize) {
    let (size, block) = (matrix.pattern.size(row), matrix.pattern.find(row, row));
    let block = matrix.block_mut(block);
    block[pressure * size + pressure] +=
        block[pressure * size + pressure].abs().max(0.01 * block[0].abs());
}
