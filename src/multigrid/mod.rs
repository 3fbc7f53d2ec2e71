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
mod precision;
mod subspace;
mod transfer;

use crate::br2::{Jacobian, Model, Operator};
use crate::error::Result;
use crate::linalg::{BlockIlu, Precision, vector};
use crate::parallel::{AwakeLoops, memory, split_by};
use grid::Grid;
use level::Level;
use rayon::prelude::*;
use std::sync::Arc;

pub use level::pin_pressure;
pub use subspace::Subspace;

/// Materials whose shear moduli differ by more than this factor need two cycles at degree 1.
const CONTRAST: f64 = 10.0;

pub struct Multigrid {
    /// Absent if the unknowns are those of `linear` already.
    finest: Option<Finest>,
    /// Degree 1 on the cells, without multipliers.
    linear: Level,
    /// Of each cell's blocks in the smoothers.
    precisions: Vec<Precision>,
}

/// The level of the model's own unknowns.
struct Finest {
    smoother: BlockIlu,
    residual: Vec<f64>,
    /// The linear level's right-hand side, its solution, and its working vectors.
    coarse: [Vec<f64>; 5],
    has_contrast: bool,
}

impl Multigrid {
    /// About what it will hold.
    pub fn bytes(model: &Model) -> usize {
        let linear = (model.space.dim + 1) * model.components;
        let row = |(cell, own): (usize, &crate::space::Cell)| {
            let (size, blocks) =
                (model.offsets[cell + 1] - model.offsets[cell], own.neighbours().count() + 1);
            // A smoother's blocks take 4 bytes an entry on the diagonal, and mostly 2 off it.
            usize::from(size > linear) * (2 * blocks + 2) * size * size
                + blocks * 20 * linear * linear
        };
        model.space.cells.iter().enumerate().map(row).sum()
    }

    /// Builds the coarse meshes and allocates the matrices.
    pub fn new(operator: &Operator) -> Result<Self> {
        Self::with(&operator.model, precision::of_cells(operator))
    }

    fn with(model: &Model, precisions: Vec<Precision>) -> Result<Self> {
        let (space, grid) = (&model.space, Grid::of_cells(model));
        let coarse = grid.pattern.unknowns();
        let pattern =
            space.ranks().any(coarse < model.cell_unknowns()).then(|| Arc::new(model.pattern()));
        space.ranks().check_memory(Self::bytes(model), "multigrid")?;
        // At degree 1, the finest smoother does the work of the linear level's.
        let smoothed = space.degree > 1 || pattern.is_none();
        let moduli = || model.description.materials.iter().map(|it| it.properties.shear_modulus);
        let contrast = moduli().fold(0.0, f64::max) / moduli().fold(f64::MAX, f64::min);
        let has_contrast = contrast > CONTRAST;
        let finest = |pattern| {
            let wanted = |cell: usize| match model.has_pressure(cell) {
                true => model.displacement(cell).len() + space.dim + 1,
                false => space.dim * (space.dim + 1),
            };
            let (residual, coarse) =
                (memory::zeros(model.cell_unknowns()), [coarse; 5].map(memory::zeros));
            Ok(Finest {
                smoother: BlockIlu::new(pattern, wanted, |cell| precisions[cell], space.isa)?,
                residual,
                coarse,
                has_contrast,
            })
        };
        let (finest, linear) = space.ranks().join(
            || pattern.map(finest).transpose(),
            || Level::of_cells(model, grid, smoothed, &precisions),
        );
        Ok(Self { finest: finest?, linear: linear?, precisions })
    }

    /// Whether it has the digits for this operator, and for smoothers with this ω. Those that have
    /// had to give up their update get all the digits that they can.
    pub fn suits(&self, operator: &Operator, relaxation: f32) -> bool {
        let wanted = precision::of_cells(operator);
        let wanted =
            wanted.into_iter().map(|it| if relaxation > 0.0 { it } else { Precision::Single });
        operator
            .model
            .ranks()
            .all(self.precisions.iter().zip(wanted).all(|(&own, wanted)| own >= wanted))
    }

    /// One that suits every operator of a model.
    pub fn in_single_precision(model: &Model) -> Result<Self> {
        Self::with(model, vec![Precision::Single; model.space.cells.len()])
    }

    pub fn levels(&self) -> usize {
        usize::from(self.finest.is_some()) + self.linear.depth()
    }

    /// Assembles and factors at the operator's state, with `relaxation` as the smoothers' ω.
    /// Returns false if a matrix is singular.
    pub fn update(&mut self, operator: &Operator, relaxation: f32) -> bool {
        let (Self { finest, linear, .. }, model) = (self, &*operator.model);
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
        // A second cycle costs little from degree 3 on. At degree 2 it pays, unless inertia holds the
        // smooth modes already.
        let is_static = operator.loads.weights.mass == 0.0;
        let pays = model.space.degree >= if is_static { 2 } else { 3 };
        linear.solve(&mut self.coarse, pays || self.has_contrast);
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
