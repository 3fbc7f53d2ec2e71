//! Block factors (D + L) D⁻¹ (D + U), complete or not, and the sweeps that solve with them.

use super::block_matrix::{BlockMatrix, Pattern};
use super::dense::{self, Real, SLACK, padded};
use crate::error::Result;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use crate::parallel::{SharedSlice, Wavefront};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub struct Factors<T> {
    /// First a matrix, and after its elimination L, D⁻¹ and −D⁻¹U in its place.
    pub matrix: BlockMatrix<T>,
    pub(super) isa: Isa,
    order: Wavefront,
    work: Vec<T>,
}

/// A worker's buffers.
#[derive(Default)]
pub struct Buffers<T> {
    pub first: Vec<T>,
    pub second: Vec<T>,
    pub pivots: Vec<usize>,
}

impl<T: Real> Factors<T> {
    pub fn new(pattern: Arc<Pattern>, isa: Isa) -> Result<Self> {
        const ENTRIES_PER_PIECE: usize = 10_000;
        let grain = (ENTRIES_PER_PIECE * pattern.rows()).div_ceil(pattern.len());
        let order = Wavefront::new(pattern.rows(), |row| pattern.neighbours(row), grain);
        Ok(Self {
            work: vec![T::default(); pattern.unknowns()],
            matrix: BlockMatrix::zeros(pattern)?,
            order,
            isa,
        })
    }

    /// Calls `step` on each row after its earlier neighbours. Returns whether all succeeded.
    pub(super) fn eliminate(
        &mut self,
        step: impl Fn(&Pattern, usize, &SharedSlice<T>, &mut Buffers<T>) -> bool + Sync,
    ) -> bool {
        let (pattern, regular) = (&*self.matrix.pattern, AtomicBool::new(true));
        let values = SharedSlice::new(&mut self.matrix.values);
        self.order.sweep(false, |buffers, rows| {
            if !rows.iter().all(|&row| step(pattern, row as usize, &values, buffers)) {
                regular.store(false, Ordering::Relaxed);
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

/// The first `len` entries of `buffer`, set to zero.
#[inline(always)]
pub fn zeroed<T: Real>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    buffer[..len].fill(T::default());
    &mut buffer[..len]
}

/// A copy of a block with slack after it, since what follows the block may belong to another task.
#[inline(always)]
pub fn with_slack<'a, T: Real>(buffer: &'a mut Vec<T>, block: &[T]) -> &'a [T] {
    buffer.clear();
    buffer.extend_from_slice(block);
    buffer.extend_from_slice(&[T::default(); SLACK]);
    buffer
}

#[inline(always)]
pub fn unpad<T: Real>(from: &[T], rows: usize, sign: T, to: &mut [T]) {
    for (to, from) in to.chunks_exact_mut(rows).zip(from.chunks_exact(padded(rows))) {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = sign * *from);
    }
}

struct Sweep<'a, T> {
    matrix: &'a BlockMatrix<T>,
    work: SharedSlice<'a, T>,
}

impl<T: Real> Sweep<'_, T> {
    /// Adds to `sum` the products of some of a row's blocks with `work`.
    #[inline(always)]
    fn gather<V: Lanes>(&self, row: usize, blocks: std::ops::Range<usize>, sum: &mut [T]) {
        let pattern = &*self.matrix.pattern;
        for block in blocks {
            // SAFETY: a neighbour is never in the same front, so it is not being written.
            let x = unsafe { self.work.read(pattern.range(pattern.column(block))) };
            dense::multiply_add(
                V::simd(),
                &self.matrix.values[pattern.values(block).start..],
                pattern.size(row),
                x,
                sum,
            );
        }
    }

    /// Asks for the start of the blocks that come next, which lie beyond a gap.
    #[inline(always)]
    fn prefetch(&self, blocks: std::ops::Range<usize>) {
        let pattern = &*self.matrix.pattern;
        if !blocks.is_empty() {
            let entries = &self.matrix.values
                [pattern.values(blocks.start).start..pattern.values(blocks.end - 1).end];
            crate::parallel::memory::prefetch(&entries[..entries.len().min(1024)]);
        }
    }

    /// yᵢ = Dᵢ⁻¹ (rᵢ − Σ Lᵢⱼ yⱼ).
    #[inline(always)]
    fn forward<V: Lanes>(&self, rows: &[u32], r: &[f64], buffers: &mut Buffers<T>) {
        let pattern = &*self.matrix.pattern;
        for (index, row) in rows.iter().map(|&row| row as usize).enumerate() {
            if let Some(next) = rows.get(index + 1).map(|&next| next as usize) {
                self.prefetch(pattern.blocks(next).start..pattern.diagonal(next) + 1);
            }
            let (n, middle) = (pattern.size(row), pattern.diagonal(row));
            let (sum, y) =
                (zeroed(&mut buffers.first, padded(n)), zeroed(&mut buffers.second, padded(n)));
            self.gather::<V>(row, pattern.blocks(row).start..middle, sum);
            for (sum, &r) in sum.iter_mut().zip(&r[pattern.range(row)]) {
                *sum = T::from_f64(r - sum.to_f64());
            }
            dense::multiply_add(
                V::simd(),
                &self.matrix.values[pattern.values(middle).start..],
                n,
                &sum[..n],
                y,
            );
            // SAFETY: no other piece of this front has this row or a neighbour of it.
            unsafe { self.work.write(pattern.range(row)) }.copy_from_slice(&y[..n]);
        }
    }

    /// xᵢ = yᵢ − Σ Dᵢ⁻¹ Uᵢⱼ xⱼ.
    #[inline(always)]
    fn backward<V: Lanes>(
        &self,
        rows: &[u32],
        (x, add): (&SharedSlice<f64>, bool),
        buffers: &mut Buffers<T>,
    ) {
        let pattern = &*self.matrix.pattern;
        let upper = |row: usize| pattern.diagonal(row) + 1..pattern.blocks(row).end;
        for (index, row) in rows.iter().map(|&row| row as usize).enumerate().rev() {
            if index > 0 {
                self.prefetch(upper(rows[index - 1] as usize));
            }
            let sum = zeroed(&mut buffers.first, padded(pattern.size(row)));
            self.gather::<V>(row, upper(row), sum);
            // SAFETY: no other piece of this front has this row or a neighbour of it.
            let (y, x) =
                unsafe { (self.work.write(pattern.range(row)), x.write(pattern.range(row))) };
            for ((y, x), sum) in y.iter_mut().zip(x).zip(sum) {
                *y += *sum;
                *x = y.to_f64() + if add { *x } else { 0.0 };
            }
        }
    }
}
