//! A smoother's matrix, in as few bytes as it can bear. Its sweeps take as long as those bytes take to
//! come from memory.
//!
//! Diagonal blocks are in single precision. The others may be in 16 bits: whole numbers with one scale
//! for the block. The bases are orthonormal, so a block's entries are of like size, and keep about
//! four digits so. A 16-bit float would keep two or three.

use super::dense::{self, SLACK};
use super::{BlockMatrix, Pattern, Rows};
use crate::error::Result;
use crate::parallel::memory::{self, Ahead};
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized, view, view_mut};
use crate::parallel::{AwakeLoops, SharedSlice, room};
use rayon::prelude::*;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

/// Of one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// A scale, and then two entries to a word.
    Half,
    Single,
}

impl Precision {
    fn words(self, entries: usize) -> usize {
        match self {
            Self::Single => entries,
            Self::Half => 1 + entries.div_ceil(2),
        }
    }

    /// As [`dense::stream`], for the block that starts `words`.
    #[inline(always)]
    pub fn stream<V: Lanes>(
        self,
        words: &[u32],
        shape: [usize; 2],
        x: &[f32],
        out: &mut [f32],
        ahead: &mut Ahead,
    ) {
        match self {
            Self::Single => dense::stream(V::simd(), view::<_, f32>(words), shape, x, out, ahead),
            Self::Half => {
                let block = (view::<_, i16>(&words[1..]), f32::from_bits(words[0]));
                dense::stream_scaled(V::simd(), block, shape, x, out, ahead)
            }
        }
    }

    #[inline(always)]
    pub fn entry(self, words: &[u32], at: usize) -> f32 {
        match self {
            Self::Single => f32::from_bits(words[at]),
            Self::Half => f32::from_bits(words[0]) * f32::from(view::<_, i16>(&words[1..])[at]),
        }
    }

    #[inline(always)]
    pub fn unpack(self, words: &[u32], entries: &mut [f32]) {
        match self {
            Self::Single => entries.copy_from_slice(view(words)),
            Self::Half => {
                let scale = f32::from_bits(words[0]);
                for (entry, &whole) in entries.iter_mut().zip(view::<_, i16>(&words[1..])) {
                    *entry = scale * f32::from(whole);
                }
            }
        }
    }

    #[inline(always)]
    pub fn pack(self, entries: &[f32], words: &mut [u32]) {
        /// Adding this leaves a small number, rounded to a whole one, in the low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        if self == Self::Single {
            return words.copy_from_slice(view(entries));
        }
        // The bits of sizes are in the order of the sizes, with NaN above all.
        let largest = entries.iter().fold(0, |largest: u32, x| largest.max(x.abs().to_bits()));
        let scale = f32::from_bits(largest) / f32::from(i16::MAX);
        let inverse = if scale.is_normal() { scale.recip() } else { 0.0 };
        words[0] = scale.to_bits();
        for (whole, entry) in view_mut::<_, i16>(&mut words[1..]).iter_mut().zip(entries) {
            *whole = (entry * inverse + ROUNDER).to_bits() as i16;
        }
    }
}

/// Where the blocks of a [`PackedMatrix`] are. Each sweep reads one unbroken stream: the forward one
/// the rows' blocks up to the diagonal, and the backward one the rest.
pub struct Packing {
    pub pattern: Arc<Pattern>,
    /// The first word of each block its count of words,, and its precision.
    places: Vec<(usize, u32, Precision)>,
    len: usize,
}

impl Packing {
    /// `order` has every row, as the forward sweep takes them. A block is in half precision if that
    /// `suffices` for its row and for its column.
    pub fn new(
        pattern: Arc<Pattern>,
        suffices: impl Fn(usize) -> Precision,
        order: &[u32],
    ) -> Self {
        let count = order.iter().map(|&row| pattern.blocks(row as usize).len()).sum();
        let (mut places, mut len) = (vec![(0, 0, Precision::Single); count], 0);
        let rows = order.iter().map(|&row| row as usize);
        let forward =
            rows.clone().map(|row| (row, pattern.blocks(row).start..pattern.diagonal(row) + 1));
        let backward =
            rows.rev().map(|row| (row, pattern.diagonal(row) + 1..pattern.blocks(row).end));
        for (row, blocks) in forward.chain(backward) {
            for block in blocks {
                let column = pattern.column(block);
                let precision = if column == row {
                    Precision::Single
                } else {
                    suffices(row).max(suffices(column))
                };
                let words = precision.words(pattern.values(block).len());
                places[block] = (len, words as u32, precision);
                len += words;
            }
        }
        Self { pattern, places, len }
    }

    #[inline(always)]
    pub fn precision(&self, block: usize) -> Precision {
        self.places[block].2
    }

    /// The words of a block.
    #[inline(always)]
    pub fn block(&self, block: usize) -> Range<usize> {
        let (start, len, _) = self.places[block];
        start..start + len as usize
    }
}

pub struct PackedMatrix {
    pub packing: Packing,
    /// The blocks, then the slack that the dense kernels need.
    pub(super) words: Vec<u32>,
    isa: Isa,
}

impl PackedMatrix {
    pub fn zeros(packing: Packing, isa: Isa) -> Result<Self> {
        let len = packing.len;
        room::check(4 * len, "a smoother")?;
        Ok(Self { words: memory::zeros(len + SLACK), packing, isa })
    }

    pub fn bytes(&self) -> usize {
        4 * self.words.len()
    }

    /// As [`dense::stream`], for one of its blocks.
    #[inline(always)]
    pub fn stream<V: Lanes>(
        &self,
        block: usize,
        shape: [usize; 2],
        x: &[f32],
        out: &mut [f32],
        ahead: &mut Ahead,
    ) {
        let words = &self.words[self.packing.block(block).start..];
        self.packing.precision(block).stream::<V>(words, shape, x, out, ahead);
    }

    /// Blocks that are needed next: consecutive ones of one row, on one side of its diagonal's end.
    #[inline(always)]
    pub fn ahead(&self, blocks: Range<usize>) -> Ahead {
        if blocks.is_empty() {
            return Ahead::new(&self.words[..0]);
        }
        let [first, last] = [blocks.start, blocks.end - 1].map(|block| self.packing.block(block));
        Ahead::new(&self.words[first.start..last.end])
    }

    /// Cuts the matrix into ascending runs of rows, for tasks to fill.
    pub fn split_rows(&mut self, runs: &[Range<usize>]) -> Vec<PackedRows<'_>> {
        assert!(runs.iter().flat_map(|run| [run.start, run.end]).is_sorted());
        let (packing, words, isa) =
            (&self.packing, Arc::new(SharedSlice::new(&mut self.words)), self.isa);
        runs.iter()
            .map(|rows| PackedRows { packing, rows: rows.clone(), words: words.clone(), isa })
            .collect()
    }

    /// Overwrites the own rows with those of a matrix that has the same blocks there, in any order.
    pub fn copy_from(&mut self, other: &BlockMatrix<f64>) {
        let runs = self.packing.pattern.tasks();
        self.split_rows(&runs).into_par_iter().for_each_awake(|packed| {
            let isa = packed.isa;
            packed.fill(|rows| {
                dispatch!(isa, V => vectorized!(V, for row in rows.rows.clone() {
                    for block in other.pattern.blocks(row) {
                        let to = rows.pattern.find(row, other.pattern.column(block));
                        let entries = rows.block_mut(to).iter_mut().zip(other.block(block));
                        entries.for_each(|(to, &from)| *to = from as f32);
                    }
                }))
            });
        });
    }
}

/// A run of a packed matrix's block rows, lent to one task.
pub struct PackedRows<'a> {
    packing: &'a Packing,
    rows: Range<usize>,
    words: Arc<SharedSlice<'a, u32>>,
    isa: Isa,
}

impl PackedRows<'_> {
    /// `write` must set every entry of the rows. They are in the cache meanwhile, and are then packed.
    pub fn fill(self, write: impl FnOnce(&mut Rows<f32>)) {
        thread_local! {
            static ROOM: RefCell<Vec<f32>> = RefCell::default();
        }
        let (Self { packing, rows, words, isa }, mut room) = (self, ROOM.take());
        let pattern = &*packing.pattern;
        let mut whole = Rows::within(pattern, rows.clone(), &mut room);
        write(&mut whole);
        dispatch!(isa, V => vectorized!(V, for row in rows.clone() {
            for block in pattern.blocks(row) {
                // SAFETY: no other run has this row, as `split_rows` has checked.
                let words = unsafe { words.write(packing.block(block)) };
                packing.precision(block).pack(whole.block_mut(block), words);
            }
        }));
        ROOM.set(room);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_and_precision_gives_the_plain_product() {
        for (rows, columns) in [(3, 3), (12, 16), (30, 40), (61, 7), (105, 105)] {
            let entries: Vec<f32> = (0..rows * columns).map(|at| 7.0 * (at as f32).sin()).collect();
            let x: Vec<f32> = (0..columns).map(|at| (at as f32).cos()).collect();
            // Half a unit in the last place of each entry, or rounding.
            for (precision, error) in [(Precision::Single, 2e-6), (Precision::Half, 3.5 / 32767.0)]
            {
                let len = precision.words(entries.len());
                let mut words = vec![0; len + SLACK];
                precision.pack(&entries, &mut words[..len]);
                for isa in Isa::supported() {
                    let (mut y, ahead) = (vec![0.0; dense::padded(rows)], &mut Ahead::new(&x[..0]));
                    dispatch!(isa, V => vectorized!(V, precision.stream::<V>(&words, [rows; 2], &x, &mut y, ahead)));
                    for row in 0..rows {
                        let sum: f32 =
                            (0..columns).map(|at| entries[at * rows + row] * x[at]).sum();
                        assert!(
                            (y[row] - sum).abs() < error * columns as f32,
                            "{isa:?} {precision:?}"
                        );
                    }
                }
            }
        }
    }
}
