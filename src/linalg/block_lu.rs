//! Complete LU by blocks, which pivots within a block only.
//!
//! That keeps the fill of a symmetric ordering, and makes it many times faster than sparse LU with
//! row pivoting. It serves as a preconditioner, so the Krylov method mends what it may lose.

use super::block_matrix::{BlockMatrix, Pattern};
use super::dense::{self, padded};
use super::triangular::{Buffers, Factors, unpad, with_slack, zeroed};
use crate::error::Result;
use crate::parallel::SharedSlice;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::amd;
use rayon::prelude::*;
use std::sync::Arc;

/// An order of elimination, with the blocks that it fills.
pub struct Elimination {
    /// The row that is eliminated at each step.
    order: Vec<usize>,
    /// For each step, the later steps that it touches.
    upper: Vec<Vec<u32>>,
    /// The floating-point operations of a factorisation.
    pub operations: f64,
}

impl Elimination {
    /// Orders by approximate minimum degree. `None` if it takes more than `budget` operations.
    pub fn new(pattern: &Pattern, budget: f64) -> Option<Self> {
        let n = pattern.rows();
        let starts: Vec<usize> = (0..n)
            .map(|row| pattern.blocks(row).start)
            .chain([pattern.blocks(n - 1).end])
            .collect();
        let graph = SymbolicSparseColMat::new_checked(
            n,
            n,
            starts,
            None,
            (0..n).flat_map(|row| pattern.neighbours(row)).collect(),
        );
        let (mut order, mut step_of) = (vec![0; n], vec![0; n]);
        let mut scratch =
            MemBuffer::try_new(amd::order_scratch::<usize>(n, graph.compute_nnz())).ok()?;
        amd::order(
            &mut order,
            &mut step_of,
            graph.as_ref(),
            Default::default(),
            MemStack::new(&mut scratch),
        )
        .ok()?;

        let (mut upper, mut operations) = (vec![Vec::new(); n], 0.0);
        for (step, &row) in order.iter().enumerate() {
            let mut touched = std::mem::take(&mut upper[step]);
            touched.extend(
                pattern
                    .neighbours(row)
                    .map(|other| step_of[other] as u32)
                    .filter(|&other| other as usize > step),
            );
            touched.sort_unstable();
            touched.dedup();
            let width: usize =
                touched.iter().map(|&other| pattern.size(order[other as usize])).sum();
            operations +=
                2.0 * pattern.size(row) as f64 * ((width + pattern.size(row)) as f64).powi(2);
            if operations > budget {
                return None;
            }
            // Whatever a step touches, the first of those steps touches too.
            if let Some((&parent, rest)) = touched.split_first() {
                upper[parent as usize].extend(rest);
            }
            upper[step] = touched;
        }
        Some(Self { order, upper, operations })
    }
}

pub struct BlockLu {
    original: Arc<Pattern>,
    order: Vec<usize>,
    factors: Factors<f64>,
    permuted: [Vec<f64>; 2],
}

impl BlockLu {
    pub fn new(
        original: Arc<Pattern>,
        Elimination { order, upper, .. }: Elimination,
        isa: Isa,
    ) -> Result<Self> {
        let (mut lower, mut offsets) = (vec![Vec::new(); order.len()], vec![0]);
        for (step, touched) in upper.iter().enumerate() {
            touched.iter().for_each(|&other| lower[other as usize].push(step as u32));
            offsets.push(offsets[step] + original.size(order[step]));
        }
        let filled = Pattern::new(offsets, |step| {
            lower[step].iter().chain(&upper[step]).map(|&other| other as usize)
        });
        let permuted = [(); 2].map(|()| vec![0.0; original.unknowns()]);
        Ok(Self { original, order, factors: Factors::new(Arc::new(filled), isa)?, permuted })
    }

    /// Returns false if a diagonal block turns out singular.
    pub fn factor(&mut self, matrix: &BlockMatrix<f64>) -> bool {
        let (order, original, isa) = (&self.order, &*self.original, self.factors.isa);
        let mut step_of = vec![0; order.len()];
        order.iter().enumerate().for_each(|(step, &row)| step_of[row] = step);
        let tasks = self.factors.matrix.pattern.tasks();
        self.factors.matrix.split_rows(&tasks).into_par_iter().for_each(|mut rows| {
            rows.clear();
            for step in rows.rows.clone() {
                for block in original.blocks(order[step]) {
                    rows.at(step, step_of[original.column(block)])
                        .copy_from_slice(matrix.block(block));
                }
            }
        });
        self.factors.eliminate(|pattern, row, values, buffers| {
            dispatch!(isa, V => vectorized!(V, eliminate::<V>(pattern, row, values, buffers)))
        })
    }

    /// `x = A⁻¹ b`.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        let (filled, [right_side, solution]) =
            (self.factors.matrix.pattern.clone(), &mut self.permuted);
        let ranges = || {
            self.order
                .iter()
                .enumerate()
                .map(|(step, &row)| (filled.range(step), self.original.range(row)))
        };
        ranges().for_each(|(own, original)| right_side[own].copy_from_slice(&b[original]));
        self.factors.solve(right_side, solution, false);
        ranges().for_each(|(own, original)| x[original].copy_from_slice(&solution[own]));
    }
}

/// Takes one row through all the earlier ones that it touches.
#[inline(always)]
fn eliminate<V: Lanes>(
    pattern: &Pattern,
    row: usize,
    values: &SharedSlice<f64>,
    buffers: &mut Buffers<f64>,
) -> bool {
    let (n, stride, blocks) = (pattern.size(row), padded(pattern.size(row)), pattern.blocks(row));
    let start = pattern.values(blocks.start).start;
    // The row is worked on with padded columns. This is where a block of it starts there.
    let place = |block: usize| (pattern.values(block).start - start) / n * stride;
    // SAFETY: only this row's blocks are written. Those of other rows are read only for earlier
    // neighbours, which the wavefront has finished.
    unsafe {
        let own = values.write(start..pattern.values(blocks.end - 1).end);
        let work = zeroed(&mut buffers.first, own.len() / n * stride);
        work.chunks_exact_mut(stride)
            .zip(own.chunks_exact(n))
            .for_each(|(to, from)| to[..n].copy_from_slice(from));
        for block in blocks.start..pattern.diagonal(row) {
            let (other, range) = (pattern.column(block), pattern.values(block));
            let lower = &mut own[range.start - start..range.end - start];
            unpad(&work[place(block)..], n, 1.0, lower);
            let (lower, depth) = (with_slack(&mut buffers.second, lower), pattern.size(other));
            let (mut upper, mut target) = (pattern.diagonal(other) + 1, block);
            while upper < pattern.blocks(other).end {
                while pattern.column(target) < pattern.column(upper) {
                    target += 1;
                }
                // Blocks that follow each other in both rows make one product.
                let mut run = 1;
                while upper + run < pattern.blocks(other).end
                    && pattern.column(upper + run) == pattern.column(target + run)
                {
                    run += 1;
                }
                let right =
                    values.read(pattern.values(upper).start..pattern.values(upper + run - 1).end);
                dense::multiply_blocks(
                    V::simd(),
                    lower,
                    right,
                    [n, depth, right.len() / depth],
                    &mut work[place(target)..],
                );
                (upper, target) = (upper + run, target + run - 1);
            }
        }
        let (diagonal, upper) = work[place(pattern.diagonal(row))..].split_at_mut(n * stride);
        let (inverse, rest) =
            own[pattern.values(pattern.diagonal(row)).start - start..].split_at_mut(n * n);
        unpad(upper, n, 1.0, rest);
        if !dense::invert(V::simd(), diagonal, n, &mut buffers.pivots) {
            return false;
        }
        unpad(diagonal, n, 1.0, inverse);
        upper.fill(0.0);
        dense::multiply_blocks(
            V::simd(),
            with_slack(&mut buffers.second, inverse),
            rest,
            [n, n, rest.len() / n],
            upper,
        );
        unpad(upper, n, -1.0, rest);
    }
    true
}
