//! The Jacobian as a block matrix, for smoothers, coarse levels and the direct solver.
//!
//! Each batch makes its own rows. The residual depends on a neighbour through that cell's gradient
//! and through the jump at the face points, so the derivative with respect to the jump is formed
//! once and then multiplied by the traces of both cells.

mod cell_terms;
mod face_terms;
mod hoop_terms;
mod scatter;
mod side;

use super::boundary::MatrixLevel;
use super::joints::FluxSlopes;
use super::scratch::{Scratch, with_scratch};
use super::{Model, Operator};
use crate::linalg::{BlockMatrix, PackedMatrix, Pattern, Real, Rows};
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized};
use crate::parallel::{AwakeLoops, memory, room, split_by};
use crate::space::{Batch, modes};
use cell_terms::CellTerms;
use face_terms::FaceTerms;
use rayon::prelude::*;
use scatter::{Layout, STAGE, Scatter, Values};
use std::ops::Range;

/// The part of a matrix that penalises displacement jumps, face by face. For block (i, j) of the matrix it holds
/// the terms of that face between the unknowns of i alone; for block (i, i), those of i's boundary.
pub struct PenaltyBlocks {
    /// Room for each block. Only the square of its row's size is used, column-major.
    pub stride: usize,
    pub values: Vec<f64>,
}

impl PenaltyBlocks {
    /// For blocks of at most `size` rows.
    pub fn zeros(pattern: &Pattern, size: usize) -> crate::error::Result<Self> {
        let len = size * size * pattern.block_count();
        room::check(8 * len, "a coarse level of multigrid")?;
        Ok(Self { stride: size * size, values: memory::zeros(len) })
    }

    /// The blocks of consecutive runs of rows.
    pub fn split(&mut self, pattern: &Pattern, runs: &[Range<usize>]) -> Vec<&mut [f64]> {
        let blocks = |rows: &Range<usize>| {
            pattern.blocks(rows.end - 1).end - pattern.blocks(rows.start).start
        };
        let stride = self.stride;
        split_by(&mut self.values, runs.iter().map(|rows| blocks(rows) * stride))
    }
}

/// Which blocks the kernel makes.
#[derive(Clone, Copy)]
struct Plan {
    /// The basis functions kept, and those of one degree less.
    modes: usize,
    lower: usize,
    /// The components of the kernels.
    width: usize,
    dim: usize,
    /// Whether Nitsche's method stands in for multipliers.
    coarse: bool,
    /// Whether the penalty on the functions of degree 1 is wanted apart.
    penalty: bool,
    /// Whether the faces between cells count as free, as they may for functions that do not jump.
    apart: bool,
    /// Whether the body is one of revolution.
    is_revolved: bool,
}

impl Plan {
    fn new(model: &Model, degree: usize) -> Self {
        let dim = model.space.dim;
        let width = model.components;
        let (modes, lower) = (modes(dim, degree), modes(dim, degree - 1));
        let is_revolved = model.space.is_axisymmetric();
        Self { modes, lower, width, dim, coarse: false, penalty: false, apart: false, is_revolved }
    }

    /// The plan of the penalty's blocks.
    #[inline(always)]
    fn linear(self) -> Self {
        Self { modes: self.dim + 1, lower: 1, ..self }
    }

    /// Where a block has the modes of component `i` by those of `k`, row-major.
    #[inline(always)]
    fn part(&self, i: usize, k: usize) -> Range<usize> {
        let index = i * self.width + k;
        let len = self.modes * self.modes;
        index * len..(index + 1) * len
    }

    #[inline(always)]
    fn block_len(&self) -> usize {
        (self.modes * self.width).pow(2)
    }
}

impl Operator {
    /// Sets `matrix`, of the model's pattern, to [`super::Jacobian::Assembled`].
    pub fn assemble(&self, matrix: &mut BlockMatrix<f64>) {
        self.assemble_by(Plan::new(&self.model, self.model.space.degree), matrix);
    }

    /// Sets a matrix of diagonal blocks alone to one that equals that on continuous functions.
    pub fn assemble_apart(&self, matrix: &mut BlockMatrix<f64>) {
        let plan = Plan::new(&self.model, self.model.space.degree);
        self.assemble_by(Plan { apart: true, ..plan }, matrix);
    }

    fn assemble_by(&self, plan: Plan, matrix: &mut BlockMatrix<f64>) {
        let model = &*self.model;
        let layout = Layout::new(plan, plan.modes);
        let joints = self.flux_slopes();
        (model.space.owned_batches(), matrix.split_rows(&self.runs()))
            .into_par_iter()
            .for_each_awake(|(batch, mut rows)| {
                let values = Values::Double(rows.values);
                let scatter = Scatter::new((model, batch), (rows.pattern, &layout), values, None);
                self.assemble_batch(plan, batch, &mut [Some(scatter)], None);
                self.add_local_terms(batch, &joints, &mut rows, plan);
            });
    }

    /// Sets `fine` to the Jacobian; `linear` to its part on the functions of degree 1, with
    /// Nitsche's method in place of any multipliers; and `penalty` to that part's jump terms.
    pub fn assemble_levels(
        &self,
        fine: Option<&mut PackedMatrix>,
        linear: &mut BlockMatrix<f64>,
        mut penalty: Option<&mut PenaltyBlocks>,
    ) {
        let model = &*self.model;
        let runs = self.runs();
        let joints = self.flux_slopes();
        let plan = Plan::new(model, model.space.degree);
        let coarse = Plan { coarse: true, penalty: penalty.is_some(), ..plan.linear() };
        let [whole, cut, own] = [(plan, plan), (plan, coarse), (coarse, coarse)]
            .map(|(made, kept)| Layout::new(made, kept.modes));
        let room = penalty.as_ref().map(|penalty| penalty.stride);
        let penalties = each(
            penalty.as_deref_mut().map(|blocks| blocks.split(&linear.pattern, &runs)),
            runs.len(),
        );
        let fine_rows = each(fine.map(|matrix| matrix.split_rows(&runs)), runs.len());
        let shares = (model.space.owned_batches(), fine_rows, linear.split_rows(&runs), penalties);
        shares.into_par_iter().for_each_awake(|(batch, fine, mut linear, penalty)| {
            let owner = (model, batch);
            let penalty = penalty.map(|values| {
                Scatter::new(owner, (linear.pattern, &own), Values::Double(values), room)
            });
            // Without multipliers the linear blocks are corners of the fine ones.
            let plain =
                |&facet: &u32| model.supports[facet as usize].is_none_or(|at| !at.multipliers);
            let together = fine.is_some() && batch.boundary.iter().all(plain);
            let shape = (linear.pattern, if together { &cut } else { &own });
            let mut corners =
                Some((Scatter::new(owner, shape, Values::Double(linear.values), None), penalty));
            if let Some(packed) = fine {
                packed.fill(|rows| {
                    let fine = Scatter::new(
                        owner,
                        (rows.pattern, &whole),
                        Values::Single(rows.values),
                        None,
                    );
                    let (corners, penalty) = corners.take_if(|_| together).unzip();
                    let plan = Plan { penalty: together && coarse.penalty, ..plan };
                    self.assemble_batch(plan, batch, &mut [Some(fine), corners], penalty.flatten());
                    self.add_local_terms(batch, &joints, rows, plan);
                });
            }
            if let Some((corners, penalty)) = corners {
                self.assemble_batch(coarse, batch, &mut [Some(corners)], penalty);
            }
            self.add_local_terms(batch, &joints, &mut linear, coarse);
        });
        if let Some(penalty) = penalty {
            self.add_tie_penalties(&joints, &linear.pattern, penalty);
        }
    }

    /// Adds the boundary's terms, the walls, the joints, the mass and the pressure's compliance to a
    /// batch's rows.
    fn add_local_terms<T: Real>(
        &self,
        batch: &Batch,
        joints: &[FluxSlopes],
        rows: &mut Rows<T>,
        plan: Plan,
    ) {
        let modes = plan.modes;
        let level = MatrixLevel { modes, is_coarse: plan.coarse };
        let model = &*self.model;
        let space = &self.model.space;
        let weight = self.loads.weights.mass;
        for &facet in &batch.boundary {
            let face = self.face(facet as usize);
            for term in model.face_terms() {
                term.assemble(face, rows, level);
            }
            let block = rows.block_mut(rows.pattern.diagonal(face.cell()));
            self.assemble_wall(face.facet, level, block);
        }
        for cell in batch.owned.clone().filter(|_| !batch.joined.is_empty()) {
            self.assemble_joints(cell, joints, level, rows);
        }
        self.assemble_pins(&batch.owned, modes, rows);
        let mut add_to_diagonal = |cell: usize, entries: Range<usize>, value: f64| {
            let size = rows.pattern.size(cell);
            let block = rows.block_mut(rows.pattern.diagonal(cell));
            entries.for_each(|at| block[at * (size + 1)] += T::from_f64(value));
        };
        let motion = modes * space.dim;
        for cell in batch.owned.clone().filter(|&cell| model.has_pressure(cell)) {
            // On a level of lower degree, this also goes to the highest modes that it has.
            let compliance = model.highest_pressures(cell).1 * self.levels.softness(space, cell);
            add_to_diagonal(cell, motion + plan.lower..motion + modes, compliance);
        }
        for anchor in model.anchors.iter().filter(|anchor| batch.owned.contains(&anchor.cell)) {
            let entry = anchor.entry.unwrap_or(motion);
            add_to_diagonal(anchor.cell, entry..entry + 1, anchor.stiffness);
        }
        for (cell, mass) in model.masses(batch.owned.clone()).filter(|_| weight > 0.0) {
            add_to_diagonal(cell, 0..motion, weight * mass);
        }
    }

    fn runs(&self) -> Vec<Range<usize>> {
        self.model.space.owned_batches().iter().map(|batch| batch.owned.clone()).collect()
    }

    fn assemble_batch(
        &self,
        plan: Plan,
        batch: &Batch,
        scatters: &mut [Option<Scatter>],
        mut penalty: Option<Scatter>,
    ) {
        let space = &self.model.space;
        let scatters = (scatters, &mut penalty);
        with_scratch(|scratch| {
            dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, self.rows::<V, D>(plan, batch, scatters, scratch)));
        });
    }

    #[inline(always)]
    fn rows<V: Lanes, const D: usize>(
        &self,
        plan: Plan,
        batch: &Batch,
        (scatters, penalty_scatter): (&mut [Option<Scatter>], &mut Option<Scatter>),
        scratch: &mut Scratch,
    ) {
        let cells = batch.view::<V, D>();
        let model = &*self.model;
        let owner = (model, batch);
        let [diagonal, neighbour, penalty, stage] =
            [plan.block_len(), plan.block_len(), plan.linear().block_len(), STAGE]
                .map(|len| scratch.take::<V>(len));
        penalty.fill(V::zero());
        let inside = CellTerms::new(self, plan, batch, &cells, diagonal, scratch);
        let mut faces = FaceTerms::new(self, plan, batch, &cells, scratch);
        for face in 0..cells.layout.faces() {
            let is_held = |&facet: &u32| {
                let facet = facet as usize;
                model.space.boundary[facet].face.index() == face && model.is_nitsche(facet)
            };
            if plan.apart && !model.has_levels && !batch.boundary.iter().any(is_held) {
                continue;
            }
            faces.add(face, &inside, [diagonal, neighbour, penalty]);
            for scatter in scatters.iter_mut().flatten().filter(|_| !plan.apart) {
                scatter.take(owner, Some(face), (neighbour, -1.0), stage);
            }
            if let Some(scatter) = penalty_scatter {
                scatter.take(owner, Some(face), (penalty, 1.0), stage);
            }
        }
        scatters
            .iter_mut()
            .flatten()
            .for_each(|scatter| scatter.take(owner, None, (diagonal, 1.0), stage));
    }
}

/// One entry for each task, with its share if there are any.
fn each<T>(shares: Option<Vec<T>>, count: usize) -> Vec<Option<T>> {
    let mut shares = shares.into_iter().flatten();
    (0..count).map(|_| shares.next()).collect()
}
