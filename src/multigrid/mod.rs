//! The multigrid preconditioner: first down to degree 1, then through agglomerates of cells.
//!
//! Coarse operators are inherited through L² projections, with their penalty rescaled to the size
//! of the agglomerates (Botti, Colombo and Bassi, 2017). Each level smooths with block ILU, and
//! each level of agglomerates is solved by two Krylov steps, which makes a K-cycle. Each rank
//! agglomerates its own elements, and coarse levels move onto ever fewer ranks.

mod agglomerate;
mod continuous;
mod gathered;
mod grid;
mod level;
mod transfer;

use crate::br2::{Jacobian, Model, Operator};
use crate::error::Result;
use crate::linalg::{BlockIlu, vector};
use crate::parallel::{AwakeLoops, memory, split_by};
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
    /// Whether the linear level gets two cycles.
    twice: bool,
}

impl Multigrid {
    /// About what it will hold.
    pub fn bytes(model: &Model) -> usize {
        let linear = (model.space.dim + 1) * model.components;
        let row = |(cell, own): (usize, &crate::space::Cell)| {
            let (size, blocks) =
                (model.offsets[cell + 1] - model.offsets[cell], own.neighbours().count() + 1);
            blocks * (usize::from(size > linear) * 4 * size * size + 24 * linear * linear)
        };
        model.space.cells.iter().enumerate().map(row).sum()
    }

    /// Builds the coarse meshes and allocates the matrices.
    pub fn new(model: &Model) -> Result<Self> {
        let (space, grid) = (&model.space, Grid::of_cells(model));
        let coarse = grid.pattern.unknowns();
        let pattern =
            space.ranks().any(coarse < model.unknowns()).then(|| Arc::new(model.pattern()));
        space.ranks().agree(memory::check(Self::bytes(model), "multigrid"))?;
        // At degree 1, the finest smoother does the work of the linear level's.
        let smoothed = space.degree > 1 || pattern.is_none();
        // From degree 3 on a second cycle costs little, and materials far apart in stiffness need it.
        let moduli = || model.description.materials.iter().map(|it| it.properties.shear_modulus);
        let contrast = moduli().fold(0.0, f64::max) / moduli().fold(f64::MAX, f64::min);
        let twice = space.degree >= 3 || contrast > 10.0;
        let finest = |pattern| {
            let wanted = |cell: usize| match model.has_pressure(cell) {
                true => model.displacement(cell).len() + space.dim + 1,
                false => space.dim * (space.dim + 1),
            };
            let (residual, coarse) =
                (memory::zeros(model.unknowns()), [coarse; 5].map(memory::zeros));
            Ok(Finest {
                smoother: BlockIlu::new(pattern, wanted, space.isa)?,
                residual,
                coarse,
                twice,
            })
        };
        let (finest, linear) = space
            .ranks()
            .join(|| pattern.map(finest).transpose(), || Level::of_cells(model, grid, smoothed));
        Ok(Self { finest: finest?, linear: linear? })
    }

    pub fn levels(&self) -> usize {
        usize::from(self.finest.is_some()) + self.linear.depth()
    }

    /// Assembles and factors at the operator's state, with `relaxation` as the smoothers' ω.
    /// Returns false if a matrix is singular.
    pub fn update(&mut self, operator: &Operator, relaxation: f32) -> bool {
        let (Self { finest, linear }, model) = (self, &*operator.model);
        let mut smoother = finest.as_mut().map(|finest| &mut finest.smoother);
        let fine = smoother.as_mut().map(|smoother| &mut smoother.matrix);
        operator.assemble_levels(fine, &mut linear.matrix, linear.penalty.as_mut());
        let (dim, degree) = (model.space.dim, model.space.degree as f32);
        let pinned: Vec<_> =
            model.pressure_null_space.pinned().map(|at| (at, dim * (dim + 1))).collect();
        // Larger blocks are less dominated by their neighbours, and bear a fuller update.
        let factor = || smoother.is_none_or(|ilu| ilu.factor(relaxation.powf(1.0 / degree)));
        let ranks = model.space.ranks();
        ranks.all(ranks.join(factor, || linear.update(&pinned, relaxation)) == (true, true))
    }

    /// The smoother of the finest level, for the benchmarks.
    pub fn smoother(&mut self) -> &mut BlockIlu {
        let finest = self.finest.as_mut().map(|finest| &mut finest.smoother);
        finest.or(self.linear.smoother()).expect("a mesh this large has a smoother")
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
    fn cycle(&mut self, operator: &mut Operator, linear: &mut Level, r: &[f64], z: &mut [f64]) {
        let (model, coarse) = (operator.model.clone(), linear.matrix.pattern.clone());
        let (dim, cells) = (model.space.dim, model.space.owned);
        let motion = dim * (dim + 1);
        self.smoother.solve(r, z, false);
        self.smoother.remainder(&mut self.residual);

        // The basis is hierarchical, so restriction to degree 1 is truncation.
        let blocks = split_by(&mut self.coarse[0], (0..cells).map(|cell| coarse.size(cell)));
        blocks.into_par_iter().enumerate().with_min_len(1024).for_each_awake(|(cell, block)| {
            let (displacement, pressure) = block.split_at_mut(motion);
            displacement.copy_from_slice(&self.residual[model.displacement(cell)][..motion]);
            pressure.copy_from_slice(&self.residual[model.pressure(cell)][..pressure.len()]);
        });
        linear.solve(&mut self.coarse, self.twice);
        let blocks = split_by(z, model.offsets[..=cells].windows(2).map(|ends| ends[1] - ends[0]));
        blocks.into_par_iter().enumerate().with_min_len(1024).for_each_awake(|(cell, block)| {
            let (displacement, pressure) = self.coarse[1][coarse.range(cell)].split_at(motion);
            let (motion, rest) = block.split_at_mut(model.displacement(cell).len());
            motion
                .iter_mut()
                .zip(displacement)
                .chain(rest.iter_mut().zip(pressure))
                .for_each(|(z, c)| *z += c);
        });

        // This residual comes from the operator itself: single precision would lose the smooth modes
        // of a slender body.
        operator.apply(Jacobian::Smoothing, z, None, &mut self.residual);
        vector::combine(&mut self.residual, r, |product, r| r - product);
        self.smoother.solve(&self.residual, z, true);
    }
}
