//! Sparse matrices of dense blocks that vary in size.

use super::dense::{self, Real, SLACK};
use crate::error::Result;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use crate::parallel::{AwakeLoops, memory, split_by};
use crate::ranks::{Halo, Ranks};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// Which blocks a square matrix has. Block (i, j) is present whenever (j, i) is. The last rows
/// may be ghosts, for which vectors have no entries.
pub struct Pattern {
    pub halo: Arc<Halo>,
    /// The first unknown of each block row, and their total.
    pub offsets: Vec<usize>,
    row_starts: Vec<usize>,
    columns: Vec<u32>,
    diagonals: Vec<usize>,
    value_starts: Vec<usize>,
}

impl Pattern {
    /// `neighbours` lists a row's block columns, in any order and with any repeats.
    pub fn new<I: Iterator<Item = usize>>(
        halo: Arc<Halo>,
        offsets: Vec<usize>,
        neighbours: impl Fn(usize) -> I,
    ) -> Self {
        Self::sorted_by(halo, offsets, neighbours, |column| column)
    }

    /// The same, with each row's blocks by ascending `place` of their columns.
    pub fn sorted_by<I: Iterator<Item = usize>>(
        halo: Arc<Halo>,
        offsets: Vec<usize>,
        neighbours: impl Fn(usize) -> I,
        place: impl Fn(usize) -> usize,
    ) -> Self {
        let size = |row: usize| offsets[row + 1] - offsets[row];
        let (mut row_starts, mut columns, mut value_starts) = (vec![0], Vec::new(), vec![0]);
        let (mut row_columns, mut diagonals, mut values) = (Vec::new(), Vec::new(), 0);
        for row in 0..offsets.len() - 1 {
            row_columns.clear();
            row_columns.extend(neighbours(row).chain([row]));
            row_columns.sort_unstable_by_key(|&column| place(column));
            row_columns.dedup();
            diagonals
                .push(columns.len() + row_columns.partition_point(|&it| place(it) < place(row)));
            for &column in &row_columns {
                values += size(row) * size(column);
                columns.push(column as u32);
                value_starts.push(values);
            }
            row_starts.push(columns.len());
        }
        Self { halo, offsets, row_starts, columns, diagonals, value_starts }
    }

    pub fn ranks(&self) -> &Ranks {
        &self.halo.ranks
    }

    /// This rank's own.
    pub fn rows(&self) -> usize {
        self.halo.owned
    }

    pub fn rows_with_ghosts(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn unknowns(&self) -> usize {
        self.offsets[self.rows()]
    }

    pub fn ghost_unknowns(&self) -> usize {
        self.offsets[self.rows_with_ghosts()] - self.unknowns()
    }

    /// The number of blocks of the own rows.
    pub fn block_count(&self) -> usize {
        self.row_starts[self.rows()]
    }

    /// The number of scalar entries of the own rows.
    pub fn owned_len(&self) -> usize {
        self.value_starts[self.block_count()]
    }

    /// The number of scalar entries.
    pub fn len(&self) -> usize {
        self.value_starts[self.columns.len()]
    }

    #[inline(always)]
    pub fn size(&self, row: usize) -> usize {
        self.offsets[row + 1] - self.offsets[row]
    }

    /// The unknowns of a block row.
    #[inline(always)]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    /// The numbers of a row's blocks.
    #[inline(always)]
    pub fn blocks(&self, row: usize) -> Range<usize> {
        self.row_starts[row]..self.row_starts[row + 1]
    }

    /// Those of them in the columns of ghosts, if they go by ascending column.
    #[inline(always)]
    fn ghost_blocks(&self, row: usize) -> Range<usize> {
        let blocks = self.blocks(row);
        let ghosts = blocks.clone().rev().take_while(|&block| self.column(block) >= self.rows());
        blocks.end - ghosts.count()..blocks.end
    }

    #[inline(always)]
    pub fn column(&self, block: usize) -> usize {
        self.columns[block] as usize
    }

    /// The number of a row's diagonal block.
    #[inline(always)]
    pub fn diagonal(&self, row: usize) -> usize {
        self.diagonals[row]
    }

    pub fn neighbours(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        self.blocks(row).map(|block| self.column(block))
    }

    /// The number of block (row, column), which must be present.
    #[inline(always)]
    pub fn find(&self, row: usize, column: usize) -> usize {
        self.search(row, column).expect("the block is in the pattern")
    }

    #[inline(always)]
    pub fn search(&self, row: usize, column: usize) -> Option<usize> {
        let blocks = self.blocks(row);
        Some(blocks.start + self.columns[blocks].iter().position(|&it| it == column as u32)?)
    }

    /// Where a block's entries are, column by column.
    #[inline(always)]
    pub fn values(&self, block: usize) -> Range<usize> {
        self.value_starts[block]..self.value_starts[block + 1]
    }

    /// Runs of rows with enough entries to be worth a task each.
    pub fn tasks(&self) -> Vec<Range<usize>> {
        let rows = (self.rows() * 50_000 / self.owned_len().max(1)).max(1);
        (0..self.rows()).step_by(rows).map(|row| row..self.rows().min(row + rows)).collect()
    }

    fn row_values(&self, rows: &Range<usize>) -> Range<usize> {
        self.value_starts[self.row_starts[rows.start]]..self.value_starts[self.row_starts[rows.end]]
    }
}

/// A block-sparse matrix with column-major blocks.
pub struct BlockMatrix<T> {
    pub pattern: Arc<Pattern>,
    /// The entries, then the slack that the dense kernels need.
    pub(super) values: Vec<T>,
}

impl<T: Real> BlockMatrix<T> {
    pub fn zeros(pattern: Arc<Pattern>) -> Result<Self> {
        memory::check(pattern.len() * size_of::<T>(), "a matrix of the linear solver")?;
        Ok(Self { values: memory::zeros(pattern.len() + SLACK), pattern })
    }

    pub fn block(&self, block: usize) -> &[T] {
        &self.values[self.pattern.values(block)]
    }

    /// The entries of consecutive blocks.
    #[inline(always)]
    pub fn entries(&self, blocks: Range<usize>) -> &[T] {
        &self.values[self.pattern.value_starts[blocks.start]..self.pattern.value_starts[blocks.end]]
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

    /// Overwrites the own rows with those of a matrix that has the same blocks there, in any order.
    pub fn copy_from(&mut self, other: &BlockMatrix<f64>) {
        let runs = self.pattern.tasks();
        self.split_rows(&runs).into_par_iter().for_each_awake(|mut rows| {
            for row in rows.rows.clone() {
                for block in other.pattern.blocks(row) {
                    let to = rows.block_mut(rows.pattern.find(row, other.pattern.column(block)));
                    to.iter_mut().zip(other.block(block)).for_each(|(to, &x)| *to = T::from_f64(x));
                }
            }
        });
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

impl<T: Real> Rows<'_, T> {
    pub fn clear(&mut self) {
        self.values.fill(T::from_f64(0.0));
    }

    #[inline(always)]
    pub fn block_mut(&mut self, block: usize) -> &mut [T] {
        let values = self.pattern.values(block);
        &mut self.values[values.start - self.start..values.end - self.start]
    }
}
