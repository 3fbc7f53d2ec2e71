//! The multigrid preconditioner: first down to degree 1, then through agglomerates of cells.
//!
//! Coarse operators are inherited through L² projections, with their penalty rescaled to the size
//! of the agglomerates (Botti, Colombo and Bassi, 2017). Each level smooths with block ILU, and
//! each level of agglomerates is solved by two Krylov steps, which makes a K-cycle.

mod agglomerate;
mod grid;
mod level;
mod transfer;

use crate::br2::{Model, Operator};
use crate::error::Result;
use crate::linalg::{BlockIlu, BlockMatrix, Schedule, vector};
use crate::parallel::{memory, split_by};
use grid::Grid;
use level::Level;
use rayon::prelude::*;
use std::sync::Arc;

pub use level::pin_pressure;

pub struct Multigrid {
    smoother: BlockIlu,
    /// Degree 1 on the cells.
    linear: Level,
    residual: Vec<f64>,
    coarse_residual: Vec<f64>,
    correction: Vec<f64>,
}

impl Multigrid {
    /// Builds the coarse meshes and allocates the matrices.
    pub fn new(model: &Model) -> Result<Self> {
        let (space, threads) = (&model.space, rayon::current_num_threads());
        let (pattern, grid) = (Arc::new(model.pattern()), Grid::of_cells(model));
        memory::check(4 * pattern.len() + 24 * grid.pattern.len(), "multigrid")?;
        let (schedule, coarse) = (Schedule::new(&pattern, threads), grid.pattern.unknowns());
        // At degree 1 the finest smoother has already done that level's work.
        let linear = Level::new(grid, space.isa, space.degree > 1)?;
        Ok(Self {
            smoother: BlockIlu::new(BlockMatrix::zeros(pattern)?, schedule, space.isa),
            linear,
            residual: memory::zeros(model.unknowns()),
            coarse_residual: memory::zeros(coarse),
            correction: memory::zeros(coarse),
        })
    }

    pub fn levels(&self) -> usize {
        1 + self.linear.depth()
    }

    /// Assembles and factors at the operator's state. Returns false if a matrix is singular.
    pub fn update(&mut self, operator: &Operator) -> Result<bool> {
        let model = &operator.model;
        operator.assemble_coarse(&mut self.linear.matrix, &mut self.linear.penalty);
        if model.space.degree == 1 && model.multipliers.is_empty() {
            self.smoother.matrix.copy_from(&self.linear.matrix);
        } else {
            operator.assemble(&mut self.smoother.matrix);
        }
        let pinned: Vec<usize> = model.enclosures.0.iter().map(|part| part.cells[0]).collect();
        Ok(self.smoother.factor() && self.linear.update(&pinned)?)
    }

    /// One cycle, `z ≈ J⁻¹ r`. Residuals come from the operator itself: single precision would lose
    /// the smooth modes of a slender body.
    pub fn apply(&mut self, operator: &mut Operator, r: &[f64], z: &mut [f64]) {
        let (model, coarse) = (operator.model.clone(), self.linear.matrix.pattern.clone());
        let (dim, cells) = (model.space.dim, model.space.cells.len());
        let motion = dim * (dim + 1);
        self.smoother.solve(r, z, false);
        self.update_residual(operator, r, z);

        // The basis is hierarchical, so restriction to degree 1 is truncation.
        let blocks = split_by(&mut self.coarse_residual, (0..cells).map(|cell| coarse.size(cell)));
        blocks.into_par_iter().enumerate().with_min_len(1024).for_each(|(cell, block)| {
            let (displacement, pressure) = block.split_at_mut(motion);
            displacement.copy_from_slice(&self.residual[model.displacement(cell)][..motion]);
            pressure.copy_from_slice(&self.residual[model.pressure(cell)][..pressure.len()]);
        });
        self.linear.cycle(&self.coarse_residual, &mut self.correction);
        let blocks = split_by(z, model.offsets.windows(2).map(|ends| ends[1] - ends[0]));
        blocks.into_par_iter().enumerate().with_min_len(1024).for_each(|(cell, block)| {
            let (displacement, pressure) = self.correction[coarse.range(cell)].split_at(motion);
            let (motion, rest) = block.split_at_mut(model.displacement(cell).len());
            motion
                .iter_mut()
                .zip(displacement)
                .chain(rest.iter_mut().zip(pressure))
                .for_each(|(z, c)| *z += c);
        });

        self.update_residual(operator, r, z);
        self.smoother.solve(&self.residual, z, true);
    }

    fn update_residual(&mut self, operator: &mut Operator, r: &[f64], z: &[f64]) {
        operator.apply(z, None, &mut self.residual);
        vector::combine(&mut self.residual, r, |product, r| r - product);
    }
}
