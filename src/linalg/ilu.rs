//! Block incomplete LU in single precision.
//!
//! Only diagonal blocks are updated: M = (D + L) D⁻¹ (D + U), with Dᵢ = Aᵢᵢ − ω Σ Lᵢⱼ Dⱼ⁻¹ Uⱼᵢ. With
//! ω = 1 that is ILU(0) wherever no three rows are all neighbours, as with hexahedra. With ω = 0 it
//! is symmetric Gauss–Seidel, which is weaker but cannot break down.

use super::block_matrix::{BlockMatrix, Pattern};
use super::dense::{self, SLACK, padded};
use crate::error::Result;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use crate::parallel::{SharedSlice, Wavefront};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The factors, in the storage of the matrix: L as it was, D⁻¹, and −D⁻¹U.
pub struct BlockIlu {
    /// Fill this with the matrix, then call [`BlockIlu::factor`].
    pub matrix: BlockMatrix<f32>,
    order: Wavefront,
    isa: Isa,
    work: Vec<f32>,
}

/// A worker's buffers.
#[derive(Default)]
struct Buffers {
    first: Vec<f32>,
    second: Vec<f32>,
    pivots: Vec<usize>,
}

impl BlockIlu {
    pub fn new(pattern: Arc<Pattern>, isa: Isa) -> Result<Self> {
        const ENTRIES_PER_PIECE: usize = 10_000;
        let grain = (ENTRIES_PER_PIECE * pattern.rows()).div_ceil(pattern.len());
        let order = Wavefront::new(pattern.rows(), |row| pattern.neighbours(row), grain);
        Ok(Self { work: vec![0.0; pattern.unknowns()], matrix: BlockMatrix::zeros(pattern)?, order, isa })
    }

    /// Factors in place, with `relaxation` as ω. Returns false if a diagonal block is singular.
    pub fn factor(&mut self, relaxation: f32) -> bool {
        let (pattern, isa, regular) = (&*self.matrix.pattern, self.isa, AtomicBool::new(true));
        let values = SharedSlice::new(&mut self.matrix.values);
        self.order.sweep(false, |buffers, rows| {
            for &row in rows {
                if !dispatch!(isa, V => vectorized!(V, factor::<V>(pattern, row as usize, relaxation, &values, buffers))) {
                    regular.store(false, Ordering::Relaxed);
                }
            }
        });
        regular.into_inner()
    }

    /// `x = M⁻¹ r`, or `x += M⁻¹ r` if `add` is set.
    pub fn solve(&mut self, r: &[f64], x: &mut [f64], add: bool) {
        let sweep = Sweep { matrix: &self.matrix, work: SharedSlice::new(&mut self.work) };
        let (x, isa) = (SharedSlice::new(x), self.isa);
        self.order.sweep(false, |buffers, rows| {
            dispatch!(isa, V => vectorized!(V, sweep.forward::<V>(rows, r, buffers)));
        });
        self.order.sweep(true, |buffers, rows| {
            dispatch!(isa, V => vectorized!(V, sweep.backward::<V>(rows, (&x, add), buffers)));
        });
    }
}

/// The first `len` entries of `buffer`, set to zero. `len` is whole vectors.
#[inline(always)]
fn zeroed(buffer: &mut Vec<f32>, len: usize) -> &mut [f32] {
    if buffer.len() < len {
        buffer.resize(len, 0.0);
    }
    buffer[..len].fill(0.0);
    &mut buffer[..len]
}

/// A copy of a block with slack after it, since what follows the block may belong to another task.
#[inline(always)]
fn with_slack<'a>(buffer: &'a mut Vec<f32>, block: &[f32]) -> &'a [f32] {
    buffer.clear();
    buffer.extend_from_slice(block);
    buffer.extend_from_slice(&[0.0; SLACK]);
    buffer
}

#[inline(always)]
fn factor<V: Lanes>(pattern: &Pattern, row: usize, relaxation: f32, values: &SharedSlice<f32>, buffers: &mut Buffers) -> bool {
    let (n, stride) = (pattern.size(row), padded(pattern.size(row)));
    let (blocks, middle) = (pattern.blocks(row), pattern.diagonal(row));
    // SAFETY: only this row's blocks are written, one at a time. Those of other rows are read only
    // for earlier neighbours, which the wavefront has finished.
    unsafe {
        let product = zeroed(&mut buffers.first, n * stride);
        for block in blocks.start..middle {
            let (other, lower) = (pattern.column(block), with_slack(&mut buffers.second, values.read(pattern.values(block))));
            let upper = values.read(pattern.values(pattern.find(other, row)));
            dense::multiply_blocks(V::simd(), lower, upper, [n, pattern.size(other), n], product);
        }
        let diagonal = values.write(pattern.values(middle));
        for (sum, own) in product.chunks_exact_mut(stride).zip(diagonal.chunks_exact(n)) {
            sum.iter_mut().zip(own).for_each(|(sum, own)| *sum = relaxation * *sum + own);
        }
        if !dense::invert(V::simd(), product, n, &mut buffers.pivots) {
            return false;
        }
        unpad(product, n, 1.0, diagonal);
        let inverse = with_slack(&mut buffers.second, diagonal);
        for block in middle + 1..blocks.end {
            let (upper, m) = (values.write(pattern.values(block)), pattern.size(pattern.column(block)));
            let product = zeroed(&mut buffers.first, m * stride);
            dense::multiply_blocks(V::simd(), inverse, upper, [n, n, m], product);
            unpad(product, n, -1.0, upper);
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
    work: SharedSlice<'a, f32>,
}

impl Sweep<'_> {
    /// Adds to `sum` the products of some of a row's blocks with `work`.
    #[inline(always)]
    fn gather<V: Lanes>(&self, row: usize, blocks: std::ops::Range<usize>, sum: &mut [f32]) {
        let pattern = &*self.matrix.pattern;
        for block in blocks {
            // SAFETY: a neighbour is never in the same front, so it is not being written.
            let x = unsafe { self.work.read(pattern.range(pattern.column(block))) };
            dense::multiply_add(V::simd(), &self.matrix.values[pattern.values(block).start..], pattern.size(row), x, sum);
        }
    }

    /// Asks for the start of the blocks that come next, which lie beyond a gap.
    #[inline(always)]
    fn prefetch(&self, blocks: std::ops::Range<usize>) {
        let pattern = &*self.matrix.pattern;
        if !blocks.is_empty() {
            let entries = &self.matrix.values[pattern.values(blocks.start).start..pattern.values(blocks.end - 1).end];
            crate::parallel::memory::prefetch(&entries[..entries.len().min(1024)]);
        }
    }

    /// yᵢ = Dᵢ⁻¹ (rᵢ − Σ Lᵢⱼ yⱼ).
    #[inline(always)]
    fn forward<V: Lanes>(&self, rows: &[u32], r: &[f64], buffers: &mut Buffers) {
        let pattern = &*self.matrix.pattern;
        for (index, row) in rows.iter().map(|&row| row as usize).enumerate() {
            if let Some(next) = rows.get(index + 1).map(|&next| next as usize) {
                self.prefetch(pattern.blocks(next).start..pattern.diagonal(next) + 1);
            }
            let (n, middle) = (pattern.size(row), pattern.diagonal(row));
            let (sum, y) = (zeroed(&mut buffers.first, padded(n)), zeroed(&mut buffers.second, padded(n)));
            self.gather::<V>(row, pattern.blocks(row).start..middle, sum);
            for (sum, &r) in sum.iter_mut().zip(&r[pattern.range(row)]) {
                *sum = r as f32 - *sum;
            }
            dense::multiply_add(V::simd(), &self.matrix.values[pattern.values(middle).start..], n, &sum[..n], y);
            // SAFETY: no other piece of this front has this row or a neighbour of it.
            unsafe { self.work.write(pattern.range(row)) }.copy_from_slice(&y[..n]);
        }
    }

    /// xᵢ = yᵢ − Σ Dᵢ⁻¹ Uᵢⱼ xⱼ.
    #[inline(always)]
    fn backward<V: Lanes>(&self, rows: &[u32], (x, add): (&SharedSlice<f64>, bool), buffers: &mut Buffers) {
        let pattern = &*self.matrix.pattern;
        let upper = |row: usize| pattern.diagonal(row) + 1..pattern.blocks(row).end;
        for (index, row) in rows.iter().map(|&row| row as usize).enumerate().rev() {
            if index > 0 {
                self.prefetch(upper(rows[index - 1] as usize));
            }
            let sum = zeroed(&mut buffers.first, padded(pattern.size(row)));
            self.gather::<V>(row, upper(row), sum);
            // SAFETY: no other piece of this front has this row or a neighbour of it.
            let (y, x) = unsafe { (self.work.write(pattern.range(row)), x.write(pattern.range(row))) };
            for ((y, x), sum) in y.iter_mut().zip(x).zip(sum) {
                *y += *sum;
                *x = f64::from(*y) + if add { *x } else { 0.0 };
            }
        }
    }
}
