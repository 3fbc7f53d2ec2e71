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
use crate::linalg::{BlockIlu, vector};
use crate::parallel::{memory, split_by};
use grid::Grid;
use level::Level;
use rayon::prelude::*;
use std::sync::Arc;

pub use level::pin_pressure;

pub struct Multigrid {
    /// Absent if the unknowns are those of `linear` already.
    finest: Option<Finest>,
    /// Degree 1 on the cells, without multipliers.
    linear: Level,
}

/// The level of the model's own unknowns.
struct Finest {
    smoother: BlockIlu,
    residual: Vec<f64>,
    /// The linear level's right-hand side, its solution, and its working vectors.
    coarse: [Vec<f64>; 5],
}

impl Multigrid {
    /// Builds the coarse meshes and allocates the matrices.
    pub fn new(model: &Model) -> Result<Self> {
        let (space, grid) = (&model.space, Grid::of_cells(model));
        let coarse = grid.pattern.unknowns();
        let pattern = (coarse < model.unknowns()).then(|| Arc::new(model.pattern()));
        let fine_entries = pattern.as_ref().map_or(0, |pattern| pattern.len());
        memory::check(4 * fine_entries + 24 * grid.pattern.len(), "multigrid")?;
        // At degree 1, the finest smoother does the work of the linear level's.
        let smoothed = space.degree > 1 || pattern.is_none();
        // The liftings' penalty grows as (k + 2)², and agglomerates need only that of degree 1.
        let relief = (3.0 / (space.degree as f64 + 2.0)).powi(2);
        let finest = |pattern| {
            let (residual, coarse) =
                (memory::zeros(model.unknowns()), [coarse; 5].map(memory::zeros));
            Ok(Finest { smoother: BlockIlu::new(pattern, space.isa)?, residual, coarse })
        };
        Ok(Self {
            finest: pattern.map(finest).transpose()?,
            linear: Level::new(grid, space.isa, smoothed, relief)?,
        })
    }

    pub fn levels(&self) -> usize {
        usize::from(self.finest.is_some()) + self.linear.depth()
    }

    /// Assembles and factors at the operator's state, with `relaxation` as the smoothers' ω.
    /// Returns false if a matrix is singular.
    pub fn update(&mut self, operator: &Operator, relaxation: f32) -> Result<bool> {
        operator.assemble_coarse(&mut self.linear.matrix, &mut self.linear.penalty);
        let factored = self.finest.as_mut().is_none_or(|finest| {
            operator.assemble(&mut finest.smoother.matrix);
            // Larger blocks are less dominated by their neighbours, and bear a fuller update.
            finest.smoother.factor(relaxation.powf(1.0 / operator.model.space.degree as f32))
        });
        let pinned: Vec<usize> =
            operator.model.enclosures.0.iter().map(|part| part.cells[0]).collect();
        Ok(factored && self.linear.update(&pinned, relaxation)?)
    }

    /// One cycle, `z ≈ J⁻¹ r`.
    pub fn apply(&mut self, operator: &mut Operator, r: &[f64], z: &mut [f64]) {
        match &mut self.finest {
            Some(finest) => finest.cycle(operator, &mut self.linear, r, z),
            None => self.linear.cycle(r, z),
        }
    }
}

impl Finest {
    /// Residuals come from the operator itself: single precision would lose the smooth modes of a
    /// slender body.
    fn cycle(&mut self, operator: &mut Operator, linear: &mut Level, r: &[f64], z: &mut [f64]) {
        let (model, coarse) = (operator.model.clone(), linear.matrix.pattern.clone());
        let (dim, cells) = (model.space.dim, model.space.cells.len());
        let motion = dim * (dim + 1);
        self.smoother.solve(r, z, false);
        self.update_residual(operator, r, z);

        // The basis is hierarchical, so restriction to degree 1 is truncation.
        let blocks = split_by(&mut self.coarse[0], (0..cells).map(|cell| coarse.size(cell)));
        blocks.into_par_iter().enumerate().with_min_len(1024).for_each(|(cell, block)| {
            let (displacement, pressure) = block.split_at_mut(motion);
            displacement.copy_from_slice(&self.residual[model.displacement(cell)][..motion]);
            pressure.copy_from_slice(&self.residual[model.pressure(cell)][..pressure.len()]);
        });
        // From degree 3 on, the linear level is cheap enough beside this one for two cycles.
        linear.solve(&mut self.coarse, model.space.degree >= 3);
        let blocks = split_by(z, model.offsets.windows(2).map(|ends| ends[1] - ends[0]));
        blocks.into_par_iter().enumerate().with_min_len(1024).for_each(|(cell, block)| {
            let (displacement, pressure) = self.coarse[1][coarse.range(cell)].split_at(motion);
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
