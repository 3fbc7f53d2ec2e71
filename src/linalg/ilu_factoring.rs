//! The elimination of one block row of [`super::BlockIlu`].

use super::Packing;
use super::dense::{self, SLACK, padded};
use super::ilu::zeroed;
use crate::parallel::SharedSlice;
use crate::parallel::simd::{Lanes, view_mut};

/// A worker's buffers.
#[derive(Default)]
pub struct Buffers {
    product: Vec<f32>,
    left: Vec<f32>,
    right: Vec<f32>,
    pivots: Vec<usize>,
}

pub struct Factoring<'a> {
    pub packing: &'a Packing,
    pub words: SharedSlice<'a, u32>,
    pub defects: SharedSlice<'a, f32>,
    pub defect_starts: &'a [usize],
    pub relaxation: f32,
}

impl Factoring<'_> {
    /// A row of a flat cell hangs on two neighbours, as in a chain, where ω = 1 is exact.
    ///
    /// # Safety
    /// No other task may be writing the row.
    unsafe fn relaxation_of(&self, row: usize) -> f32 {
        let (pattern, mut strongest) = (&*self.packing.pattern, [0.0_f32; 3]);
        let n = pattern.size(row);
        for block in pattern.blocks(row).filter(|&block| pattern.column(block) != row) {
            // SAFETY: the caller's.
            let words = unsafe { self.words.read(self.packing.block(block)) };
            let size = |at: usize| self.packing.precision(block).entry(words, at * (n + 1)).abs();
            let mut strength = (0..n.min(3)).map(size).sum();
            for known in &mut strongest {
                (*known, strength) = (known.max(strength), known.min(strength));
            }
        }
        match self.relaxation > 0.0 && strongest[2] > 0.0 {
            true => 1.0 - (1.0 - self.relaxation) * (10.0 * strongest[2] / strongest[0]).min(1.0),
            false => self.relaxation,
        }
    }

    /// A block off the diagonal in single precision, with slack after it.
    ///
    /// # Safety
    /// No other task may be writing the block.
    #[inline(always)]
    unsafe fn unpacked<'b>(&self, block: usize, buffer: &'b mut Vec<f32>) -> &'b mut [f32] {
        let len = self.packing.pattern.values(block).len();
        buffer.resize(buffer.len().max(len + SLACK), 0.0);
        // SAFETY: the caller's.
        let words = unsafe { self.words.read(self.packing.block(block)) };
        self.packing.precision(block).unpack(words, &mut buffer[..len]);
        buffer
    }

    /// Returns false if the row's diagonal block is singular.
    #[inline(always)]
    pub fn row<V: Lanes>(&self, row: usize, buffers: &mut Buffers) -> bool {
        let (packing, pattern) = (self.packing, &*self.packing.pattern);
        let (n, stride) = (pattern.size(row), padded(pattern.size(row)));
        let (blocks, middle) = (pattern.blocks(row), pattern.diagonal(row));
        // SAFETY: only this row's blocks are written, one at a time. Those of other rows are read
        // only for earlier neighbours, which the wavefront has finished.
        unsafe {
            let product = zeroed(&mut buffers.product, n * stride);
            for block in blocks.start..middle {
                let other = pattern.column(block);
                let lower = self.unpacked(block, &mut buffers.left);
                let upper = self.unpacked(pattern.find(other, row), &mut buffers.right);
                dense::multiply_blocks(
                    V::simd(),
                    lower,
                    upper,
                    [n, pattern.size(other), n],
                    product,
                );
            }
            let relaxation = self.relaxation_of(row);
            let defect = self.defects.write(self.defect_starts[row]..self.defect_starts[row + 1]);
            unpad(product, [defect.len() / n, n], relaxation, defect);
            let diagonal = view_mut::<_, f32>(self.words.write(packing.block(middle)));
            for column in 0..n {
                let sums = product[column * stride..].iter_mut().zip(&diagonal[column * n..][..n]);
                sums.for_each(|(sum, own)| *sum = relaxation * *sum + own);
            }
            if !dense::invert(V::simd(), product, n, &mut buffers.pivots) {
                return false;
            }
            unpad(product, [n, n], 1.0, diagonal);
            // A copy with slack, since what follows the block may belong to another task.
            let inverse = &mut buffers.left;
            inverse.resize(inverse.len().max(n * n + SLACK), 0.0);
            inverse[..n * n].copy_from_slice(diagonal);
            for block in middle + 1..blocks.end {
                let m = pattern.size(pattern.column(block));
                let upper = self.unpacked(block, &mut buffers.right);
                let product = zeroed(&mut buffers.product, m * stride);
                dense::multiply_blocks(V::simd(), inverse, upper, [n, n, m], product);
                unpad(product, [n, n], -1.0, &mut upper[..n * m]);
                packing
                    .precision(block)
                    .pack(&upper[..n * m], self.words.write(packing.block(block)));
            }
        }
        true
    }
}

/// Copies the first `kept` of the `rows` rows of padded columns, times a factor.
#[inline(always)]
fn unpad(from: &[f32], [kept, rows]: [usize; 2], factor: f32, to: &mut [f32]) {
    let (mut source, mut target) = (0, 0);
    // Whole vectors run on into the next column, which is written after them.
    while target + padded(kept) <= to.len() && kept > 0 {
        let vectors = to[target..][..padded(kept)].as_chunks_mut::<SLACK>().0;
        for (to, from) in vectors.iter_mut().zip(from[source..].as_chunks::<SLACK>().0) {
            *to = from.map(|entry| factor * entry);
        }
        (source, target) = (source + padded(rows), target + kept);
    }
    while target < to.len() {
        let entries = to[target..][..kept].iter_mut().zip(&from[source..]);
        entries.for_each(|(to, from)| *to = factor * from);
        (source, target) = (source + padded(rows), target + kept);
    }
}
