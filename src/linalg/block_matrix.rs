//! Sparse matrices of dense blocks that vary in size.

use super::Pattern;
use super::dense::{self, Real, SLACK};
use crate::error::Result;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use crate::parallel::{AwakeLoops, memory, room, split_by};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// A block-sparse matrix with column-major blocks.
pub struct BlockMatrix<T> {
    pub pattern: Arc<Pattern>,
    /// The entries, then the slack that the dense kernels need.
    pub(super) values: Vec<T>,
}

impl<T: Real> BlockMatrix<T> {
    pub fn zeros(pattern: Arc<Pattern>) -> Result<Self> {
        room::check(pattern.len() * size_of::<T>(), "a matrix of the linear solver")?;
        Ok(Self { values: memory::zeros(pattern.len() + SLACK), pattern })
    }

    pub fn block(&self, block: usize) -> &[T] {
        &self.values[self.pattern.values(block)]
    }

    /// The entries of consecutive blocks.
    #[inline(always)]
    pub fn entries(&self, blocks: Range<usize>) -> &[T] {
        &self.values[self.pattern.entries(blocks)]
    }

    pub fn block_mut(&mut self, block: usize) -> &mut [T] {
        &mut self.values[self.pattern.values(block)]
    }

    /// Cuts the matrix into consecutive runs of rows, starting with row 0, for tasks to fill.
    pub fn split_rows(&mut self, runs: &[Range<usize>]) -> Vec<Rows<'_, T>> {
        let pattern = &*self.pattern;
        let lengths = runs.iter().map(|rows| pattern.row_values(rows).len());
        let pieces = split_by(&mut self.values, lengths).into_iter().zip(runs);
        let rows = |(values, rows): (_, &Range<usize>)| Rows {
            pattern,
            rows: rows.clone(),
            start: pattern.row_values(rows).start,
            values,
        };
        pieces.map(rows).collect()
    }
}

impl BlockMatrix<f64> {
    /// `y = self * x`. The ghosts' entries travel while the own columns are multiplied.
    pub fn multiply(&self, isa: Isa, x: &[f64], y: &mut [f64]) {
        let (pattern, tasks) = (&*self.pattern, self.pattern.tasks());
        let mut sweep = |x: &[f64], ghosts: bool| {
            let lengths =
                tasks.iter().map(|rows| pattern.offsets[rows.end] - pattern.offsets[rows.start]);
            split_by(y, lengths).into_par_iter().zip(&tasks).for_each_awake(|(y, rows)| {
                dispatch!(isa, V => vectorized!(V, self.multiply_rows::<V>(rows.clone(), ghosts, x, y)));
            });
        };
        let (fetch, mut ghosts) =
            (pattern.halo.start(&pattern.offsets, x), vec![0.0; pattern.ghost_unknowns()]);
        sweep(x, false);
        fetch(&mut ghosts);
        if !ghosts.is_empty() {
            sweep(&ghosts, true);
        }
    }

    /// Sets `y` to the product of the own columns, or else adds that of the ghosts'.
    #[inline(always)]
    fn multiply_rows<V: Lanes>(
        &self,
        rows: Range<usize>,
        ghosts: bool,
        x: &[f64],
        mut y: &mut [f64],
    ) {
        let (pattern, mut sum) = (&*self.pattern, Vec::new());
        let first = if ghosts { pattern.unknowns() } else { 0 };
        for row in rows.clone() {
            let (size, theirs) = (pattern.size(row), pattern.ghost_blocks(row));
            let own = y.split_off_mut(..size).expect("each row has its entries");
            let blocks = if ghosts { theirs } else { pattern.blocks(row).start..theirs.start };
            if blocks.is_empty() {
                continue;
            }
            let next = if ghosts { 0..0 } else { pattern.blocks((row + 1).min(rows.end - 1)) };
            let ahead = &mut memory::Ahead::new(self.entries(next));
            sum.clear();
            sum.extend_from_slice(if ghosts { own } else { &[] });
            sum.resize(dense::padded(size), 0.0);
            for block in blocks {
                let (values, at) = (
                    &self.values[pattern.values(block).start..],
                    pattern.range(pattern.column(block)),
                );
                let x = &x[at.start - first..at.end - first];
                dense::stream(V::simd(), values, [size, size], x, &mut sum, ahead);
            }
            own.copy_from_slice(&sum[..size]);
        }
    }
}

/// A run of a matrix's block rows, lent to one task.
pub struct Rows<'a, T> {
    pub pattern: &'a Pattern,
    pub rows: Range<usize>,
    start: usize,
    pub values: &'a mut [T],
}

impl<'a, T: Real> Rows<'a, T> {
    /// Rows apart from any matrix. Their entries are whatever `room` held.
    pub fn within(pattern: &'a Pattern, rows: Range<usize>, room: &'a mut Vec<T>) -> Self {
        let entries = pattern.row_values(&rows);
        room.resize(room.len().max(entries.len()), T::default());
        Self { pattern, rows, start: entries.start, values: &mut room[..entries.len()] }
    }

    pub fn clear(&mut self) {
        self.values.fill(T::from_f64(0.0));
    }

    #[inline(always)]
    pub fn block_mut(&mut self, block: usize) -> &mut [T] {
        let values = self.pattern.values(block);
        &mut self.values[values.start - self.start..values.end - self.start]
    }
}
