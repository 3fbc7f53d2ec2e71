//! The Jacobian as a block matrix, for smoothers, coarse levels and the direct solver.
//!
//! Each batch makes its own rows. The residual depends on a neighbour through that cell's gradient
//! and through the jump at the face points, so the derivative with respect to the jump is formed
//! once and then multiplied by the traces of both cells.

mod cell_terms;
mod face_terms;
mod side;

use super::scratch::{Scratch, with_scratch};
use super::{Model, Operator};
use crate::linalg::{BlockMatrix, Pattern, Real, Rows};
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized, view};
use crate::parallel::{memory, split_by};
use crate::space::{Batch, modes};
use cell_terms::CellTerms;
use face_terms::FaceTerms;
use rayon::prelude::*;
use std::ops::Range;

/// The part of a matrix that penalises displacement jumps, face by face. For block (i, j) of the matrix it holds
/// the terms of that face between the unknowns of i alone; for block (i, i), those of i's boundary.
pub struct PenaltyBlocks {
    /// Room for each block. Only the square of its row's size is used, column-major.
    pub stride: usize,
    pub values: Vec<f64>,
}

impl PenaltyBlocks {
    pub fn zeros(pattern: &Pattern) -> crate::error::Result<Self> {
        let stride = (0..pattern.rows()).map(|row| pattern.size(row).pow(2)).max().unwrap_or(0);
        let len = stride * pattern.blocks(pattern.rows() - 1).end;
        memory::check(8 * len, "a coarse level of multigrid")?;
        Ok(Self { stride, values: memory::zeros(len) })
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

/// Which matrix to assemble.
#[derive(Clone, Copy)]
struct Plan {
    /// The basis functions kept, and those of one degree less.
    modes: usize,
    lower: usize,
    /// The components of the kernels.
    width: usize,
    dim: usize,
    /// The coarse matrix has Nitsche's method for multipliers, and its penalty is wanted apart.
    coarse: bool,
}

impl Plan {
    fn new(model: &Model, degree: usize, coarse: bool) -> Self {
        let dim = model.space.dim;
        Self {
            modes: modes(dim, degree),
            lower: modes(dim, degree - 1),
            width: model.components,
            dim,
            coarse,
        }
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.modes * self.width
    }

    /// Adds `factor * part`, the modes of component `i` by those of `k`, to a column-major block.
    #[inline(always)]
    fn add<V: Lanes>(&self, block: &mut [V], (i, k): (usize, usize), factor: V, part: &[V]) {
        let place =
            |c: usize| if c < self.dim { (c, self.dim) } else { (self.modes * self.dim, 1) };
        let ((row, row_step), (column, column_step)) = (place(i), place(k));
        for b in 0..self.modes {
            let target = &mut block[(column + b * column_step) * self.size() + row..];
            for a in 0..self.modes {
                target[a * row_step] =
                    part[a * self.modes + b].mul_add(factor, target[a * row_step]);
            }
        }
    }
}

/// A block in lanes, as the kernel finishes it.
#[derive(Clone, Copy)]
enum Block {
    Diagonal,
    Neighbour(usize),
    Penalty(usize),
}

impl Operator {
    /// Sets `matrix`, of the model's pattern, to the Jacobian.
    pub fn assemble<T: Real>(&self, matrix: &mut BlockMatrix<T>) {
        let plan = Plan::new(&self.model, self.model.space.degree, false);
        let runs = self.runs();
        self.assemble_rows(
            plan,
            matrix.split_rows(&runs),
            runs.iter().map(|_| (&mut [][..], 0)).collect(),
        );
        self.model.multipliers.assemble(&self.model, matrix);
    }

    /// Sets `matrix` to the Jacobian on the functions of degree 1, with Nitsche's method in place
    /// of any multipliers, and `penalty` to its jump terms.
    pub fn assemble_coarse(&self, matrix: &mut BlockMatrix<f64>, penalty: &mut PenaltyBlocks) {
        let (runs, stride) = (self.runs(), penalty.stride);
        let penalty = penalty
            .split(&matrix.pattern, &runs)
            .into_iter()
            .map(|blocks| (blocks, stride))
            .collect();
        self.assemble_rows(Plan::new(&self.model, 1, true), matrix.split_rows(&runs), penalty);
    }

    fn runs(&self) -> Vec<Range<usize>> {
        self.model.space.batches.iter().map(|batch| batch.cells.clone()).collect()
    }

    fn assemble_rows<T: Real>(
        &self,
        plan: Plan,
        rows: Vec<Rows<T>>,
        penalty: Vec<(&mut [f64], usize)>,
    ) {
        let space = &self.model.space;
        (&space.batches, rows, penalty).into_par_iter().for_each(
            |(batch, mut rows, (penalty, stride))| {
                rows.clear();
                penalty.fill(0.0);
                let pattern = rows.pattern;
                let mut sink = |block: Block, values: &[f64]| {
                    for (values, cell) in
                        values.chunks_exact(values.len() / space.lanes).zip(batch.cells.clone())
                    {
                        let side = |face: usize| space.cells[cell].sides.get(face);
                        let other = |face: usize| {
                            side(face).and_then(|side| side.opposite).map(|other| other.cell())
                        };
                        let source = Lane {
                            model: &self.model,
                            plan,
                            values,
                            rows: (cell, pattern.size(cell)),
                        };
                        match block {
                            Block::Diagonal => source.add_to(cell, rows.at(cell, cell)),
                            Block::Neighbour(face) => other(face)
                                .into_iter()
                                .for_each(|other| source.add_to(other, rows.at(cell, other))),
                            Block::Penalty(face) => {
                                let block = pattern.find(cell, other(face).unwrap_or(cell))
                                    - pattern.blocks(batch.cells.start).start;
                                source.add_to(cell, &mut penalty[block * stride..]);
                            }
                        }
                    }
                };
                self.assemble_batch(plan, batch, &mut sink);
            },
        );
    }

    fn assemble_batch(&self, plan: Plan, batch: &Batch, sink: &mut dyn FnMut(Block, &[f64])) {
        let space = &self.model.space;
        with_scratch(|scratch| {
            dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, self.rows::<V, D>(plan, batch, sink, scratch)));
        });
    }

    #[inline(always)]
    fn rows<V: Lanes, const D: usize>(
        &self,
        plan: Plan,
        batch: &Batch,
        sink: &mut dyn FnMut(Block, &[f64]),
        scratch: &mut Scratch,
    ) {
        let cells = batch.view::<V, D>();
        let len = plan.size().pow(2).next_multiple_of(V::LANES);
        let [diagonal, neighbour, penalty, by_lane] = [(); 4].map(|()| scratch.take::<V>(len));
        diagonal.fill(V::zero());
        let inside = CellTerms::new(self, plan, batch, &cells, diagonal, scratch);
        let mut faces = FaceTerms::new(self, plan, batch, &cells, scratch);
        for face in 0..cells.layout.faces() {
            neighbour.fill(V::zero());
            if plan.coarse {
                penalty.fill(V::zero());
            }
            faces.add(face, &inside, [diagonal, neighbour, penalty]);
            sink(Block::Neighbour(face), separate(neighbour, by_lane));
            if plan.coarse {
                sink(Block::Penalty(face), separate(penalty, by_lane));
            }
        }
        sink(Block::Diagonal, separate(diagonal, by_lane));
    }
}

/// Lays a block out lane after lane.
#[inline(never)]
fn separate<'a, V: Lanes>(block: &[V], out: &'a mut [V]) -> &'a [f64] {
    let tiles = block.len() / V::LANES;
    vectorized!(V, {
        for (tile, entries) in block.chunks_exact(V::LANES).enumerate() {
            for lane in 0..V::LANES {
                let mut gathered = V::zero();
                for at in 0..V::LANES {
                    gathered.lanes_mut()[at] = entries[at].lanes()[lane];
                }
                out[lane * tiles + tile] = gathered;
            }
        }
    });
    view(out)
}

/// One lane of a finished block, on its way into the matrix.
struct Lane<'a> {
    model: &'a Model,
    plan: Plan,
    values: &'a [f64],
    /// The row's cell, and the size of its block in the matrix.
    rows: (usize, usize),
}

impl Lane<'_> {
    /// The kernel's blocks lack multipliers, and have pressure entries even for cells without.
    fn add_to<T: Real>(&self, column_cell: usize, block: &mut [T]) {
        let (plan, (cell, stride)) = (self.plan, self.rows);
        let used =
            |cell: usize| plan.modes * (plan.dim + usize::from(self.model.has_pressure(cell)));
        let add = |to: &mut [T], from: &[f64]| {
            to.iter_mut().zip(from).for_each(|(to, &from)| *to += T::from_f64(from))
        };
        let (rows, values) = (used(cell), &self.values[..plan.size() * used(column_cell)]);
        if rows == stride && rows == plan.size() {
            return add(block, values);
        }
        block
            .chunks_exact_mut(stride)
            .zip(values.chunks_exact(plan.size()))
            .for_each(|(to, from)| add(to, &from[..rows]));
    }
}
