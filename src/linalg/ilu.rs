//! Block incomplete LU in single precision, with a parallel order of elimination.
//!
//! Only diagonal blocks are updated: M = (D + L) D⁻¹ (D + U), with Dᵢ = Aᵢᵢ − Σ Lᵢⱼ Dⱼ⁻¹ Uⱼᵢ. That is
//! ILU(0) wherever no three rows are all neighbours of each other, as with hexahedra.

use super::block_matrix::{BlockMatrix, Pattern};
use super::dense::{self, SLACK, padded};
use crate::parallel::SharedSlice;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use rayon::prelude::*;

/// An order of elimination in stages. The tasks of one stage share no neighbours' rows, so they
/// run together, and the factors are those of a serial sweep in the same order.
pub struct Schedule {
    stages: Vec<Vec<Vec<u32>>>,
    stage_of: Vec<u32>,
}

impl Schedule {
    /// Gives each thread a run of rows. Rows that touch an earlier run wait for a later stage.
    pub fn new(pattern: &Pattern, threads: usize) -> Self {
        const SMALLEST_TASK: usize = 100_000;
        let rows = pattern.rows();
        let parts = threads.min(pattern.len() / SMALLEST_TASK).max(1);
        let part = |row: usize| row * parts / rows;
        let mut stage_of = vec![u32::MAX; rows];
        let (mut stages, mut waiting) = (Vec::new(), (0..rows).collect::<Vec<_>>());
        while !waiting.is_empty() {
            let stage = stages.len() as u32;
            let mut tasks = vec![Vec::new(); parts];
            waiting.retain(|&row| {
                let blocks = |other| part(other) < part(row) && stage_of[other] >= stage;
                let blocked = pattern.neighbours(row).any(blocks);
                if !blocked {
                    stage_of[row] = stage;
                    tasks[part(row)].push(row as u32);
                }
                blocked
            });
            tasks.retain(|task| !task.is_empty());
            stages.push(tasks);
        }
        Self { stages, stage_of }
    }

    /// Whether `row` is eliminated before its neighbour `other`.
    #[inline(always)]
    fn precedes(&self, row: usize, other: usize) -> bool {
        (self.stage_of[row], row) < (self.stage_of[other], other)
    }
}

/// The factors, in the storage of the matrix: L as it was, D⁻¹, and −D⁻¹U.
pub struct BlockIlu {
    /// Fill this with the matrix, then call [`BlockIlu::factor`].
    pub matrix: BlockMatrix<f32>,
    schedule: Schedule,
    isa: Isa,
    work: Vec<f32>,
}

impl BlockIlu {
    pub fn new(matrix: BlockMatrix<f32>, schedule: Schedule, isa: Isa) -> Self {
        let work = vec![0.0; matrix.pattern.unknowns()];
        Self { matrix, schedule, isa, work }
    }

    /// Factors in place. Returns false if a diagonal block is singular.
    pub fn factor(&mut self) -> bool {
        let (pattern, schedule, isa) = (&*self.matrix.pattern, &self.schedule, self.isa);
        let values = SharedSlice::new(&mut self.matrix.values);
        schedule.stages.iter().all(|tasks| {
            tasks.par_iter().all(|rows| {
                dispatch!(isa, V => vectorized!(V, factor::<V>(pattern, schedule, rows, &values)))
            })
        })
    }

    /// `x = M⁻¹ r`, or `x += M⁻¹ r` if `add` is set.
    pub fn solve(&mut self, r: &[f64], x: &mut [f64], add: bool) {
        let sweep = Sweep {
            matrix: &self.matrix,
            schedule: &self.schedule,
            work: SharedSlice::new(&mut self.work),
        };
        let (x, isa) = (SharedSlice::new(x), self.isa);
        for tasks in &self.schedule.stages {
            tasks.par_iter().for_each(|rows| {
                dispatch!(isa, V => vectorized!(V, sweep.forward::<V>(rows, r)));
            });
        }
        for tasks in self.schedule.stages.iter().rev() {
            tasks.par_iter().for_each(|rows| {
                dispatch!(isa, V => vectorized!(V, sweep.backward::<V>(rows, &x, add)));
            });
        }
    }
}

/// Makes `buffer` hold `len` zeros.
#[inline(always)]
fn reset(buffer: &mut Vec<f32>, len: usize) {
    buffer.clear();
    buffer.resize(len, 0.0);
}

#[inline(always)]
fn factor<V: Lanes>(
    pattern: &Pattern,
    schedule: &Schedule,
    rows: &[u32],
    values: &SharedSlice<f32>,
) -> bool {
    let (mut left, mut product, mut pivots) = (Vec::new(), Vec::new(), Vec::new());
    for &row in rows {
        let row = row as usize;
        let (n, stride) = (pattern.size(row), padded(pattern.size(row)));
        // SAFETY: a task writes only the blocks of its own rows, one at a time. Blocks of other
        // rows are read only if those precede this one, so in this task or an earlier stage.
        unsafe {
            reset(&mut product, n * stride);
            for block in pattern.blocks(row) {
                let other = pattern.column(block);
                if schedule.precedes(other, row) {
                    // A copy, since the slack after a block may belong to another task.
                    left.clear();
                    left.extend_from_slice(values.read(pattern.values(block)));
                    left.extend_from_slice(&[0.0; SLACK]);
                    let right = values.read(pattern.values(pattern.find(other, row)));
                    let shape = [n, pattern.size(other), n];
                    dense::multiply_blocks(V::simd(), &left, right, shape, &mut product);
                }
            }
            let diagonal = values.write(pattern.values(pattern.find(row, row)));
            for (sum, own) in product.chunks_exact_mut(stride).zip(diagonal.chunks_exact(n)) {
                sum.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
                sum[n..].fill(0.0);
            }
            if !dense::invert(V::simd(), &mut product, n, &mut pivots) {
                return false;
            }
            unpad(&product, n, 1.0, diagonal);
            left.clear();
            left.extend_from_slice(diagonal);
            left.extend_from_slice(&[0.0; SLACK]);
            for block in pattern.blocks(row) {
                let other = pattern.column(block);
                if schedule.precedes(row, other) {
                    let (upper, m) = (values.write(pattern.values(block)), pattern.size(other));
                    reset(&mut product, m * stride);
                    dense::multiply_blocks(V::simd(), &left, upper, [n, n, m], &mut product);
                    unpad(&product, n, -1.0, upper);
                }
            }
        }
    }
    true
}

#[inline(always)]
fn unpad(from: &[f32], rows: usize, sign: f32, to: &mut [f32]) {
    for (to, from) in to.chunks_exact_mut(rows).zip(from.chunks_exact(padded(rows))) {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = sign * from);
    }
}

struct Sweep<'a> {
    matrix: &'a BlockMatrix<f32>,
    schedule: &'a Schedule,
    work: SharedSlice<'a, f32>,
}

impl Sweep<'_> {
    /// Adds to `sum` the products of a row's blocks with `work`, for the neighbours on one side.
    #[inline(always)]
    fn gather<V: Lanes>(&self, row: usize, lower: bool, sum: &mut [f32]) {
        let pattern = &*self.matrix.pattern;
        for block in pattern.blocks(row) {
            let other = pattern.column(block);
            if other != row && self.schedule.precedes(other, row) == lower {
                // SAFETY: a neighbour is in this task or in another stage, so is not being written.
                let x = unsafe { self.work.read(pattern.range(other)) };
                let values = &self.matrix.values[pattern.values(block).start..];
                dense::multiply_add(V::simd(), values, pattern.size(row), x, sum);
            }
        }
    }

    /// yᵢ = Dᵢ⁻¹ (rᵢ − Σ Lᵢⱼ yⱼ).
    #[inline(always)]
    fn forward<V: Lanes>(&self, rows: &[u32], r: &[f64]) {
        let pattern = &*self.matrix.pattern;
        let (mut sum, mut y) = (Vec::new(), Vec::new());
        for &row in rows {
            let row = row as usize;
            let n = pattern.size(row);
            reset(&mut sum, padded(n));
            reset(&mut y, padded(n));
            self.gather::<V>(row, true, &mut sum);
            for (sum, &r) in sum.iter_mut().zip(&r[pattern.range(row)]) {
                *sum = r as f32 - *sum;
            }
            let inverse = &self.matrix.values[pattern.values(pattern.find(row, row)).start..];
            dense::multiply_add(V::simd(), inverse, n, &sum[..n], &mut y);
            // SAFETY: no other task of this stage has this row or a neighbour of it.
            unsafe { self.work.write(pattern.range(row)) }.copy_from_slice(&y[..n]);
        }
    }

    /// xᵢ = yᵢ − Σ Dᵢ⁻¹ Uᵢⱼ xⱼ.
    #[inline(always)]
    fn backward<V: Lanes>(&self, rows: &[u32], x: &SharedSlice<f64>, add: bool) {
        let pattern = &*self.matrix.pattern;
        let mut sum = Vec::new();
        for &row in rows.iter().rev() {
            let row = row as usize;
            reset(&mut sum, padded(pattern.size(row)));
            self.gather::<V>(row, false, &mut sum);
            // SAFETY: no other task of this stage has this row or a neighbour of it.
            let (y, x) =
                unsafe { (self.work.write(pattern.range(row)), x.write(pattern.range(row))) };
            for ((y, x), sum) in y.iter_mut().zip(x).zip(&sum) {
                *y += sum;
                *x = f64::from(*y) + if add { *x } else { 0.0 };
            }
        }
    }
}
