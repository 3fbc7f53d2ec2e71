//! Which blocks a sparse matrix has.

use crate::ranks::{Halo, Ranks};
use std::ops::Range;
use std::sync::Arc;

/// The fewest entries that are worth a task.
const ENTRIES_PER_TASK: usize = 50_000;

/// The blocks of a square matrix. The last rows may be ghosts, for which vectors have no entries.
///
/// A pattern is structurally symmetric: it has block (j, i) whenever it has (i, j). ILU's parallel
/// sweeps would race otherwise, since they are ordered by the lower blocks and read the upper ones too.
/// Its one constructor adds any block that this takes, and nothing changes its blocks afterwards.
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

    /// As [`Pattern::new`], with each row's blocks by ascending `place` of their columns.
    pub fn sorted_by<I: Iterator<Item = usize>>(
        halo: Arc<Halo>,
        offsets: Vec<usize>,
        neighbours: impl Fn(usize) -> I,
        place: impl Fn(usize) -> usize,
    ) -> Self {
        let sorted_row = |row: usize| {
            let mut columns: Vec<u32> = neighbours(row).chain([row]).map(|it| it as u32).collect();
            columns.sort_unstable_by_key(|&column| place(column as usize));
            columns.dedup();
            columns.shrink_to_fit();
            columns
        };
        let mut rows: Vec<Vec<u32>> = (0..offsets.len() - 1).map(sorted_row).collect();
        let locate = |columns: &[u32], column: usize| {
            columns.binary_search_by_key(&place(column), |&other| place(other as usize))
        };
        for row in 0..rows.len() {
            for at in 0..rows[row].len() {
                let column = rows[row][at] as usize;
                if let Err(missing) = locate(&rows[column], row) {
                    rows[column].insert(missing, row as u32);
                }
            }
        }

        let size = |row: usize| offsets[row + 1] - offsets[row];
        let mut row_starts = vec![0];
        let mut diagonals = Vec::new();
        let mut value_starts = vec![0];
        let mut values = 0;
        for (row, columns) in rows.iter().enumerate() {
            diagonals.push(row_starts[row] + locate(columns, row).expect("each row has its own"));
            row_starts.push(row_starts[row] + columns.len());
            for &column in columns {
                values += size(row) * size(column as usize);
                value_starts.push(values);
            }
        }
        Self { halo, offsets, row_starts, columns: rows.concat(), diagonals, value_starts }
    }

    pub fn ranks(&self) -> &Ranks {
        &self.halo.ranks
    }

    /// The count of this rank's own block rows.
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

    /// A row's blocks in the columns of ghosts, if they go by ascending column.
    #[inline(always)]
    pub(super) fn ghost_blocks(&self, row: usize) -> Range<usize> {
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
        let rows = (self.rows() * ENTRIES_PER_TASK / self.owned_len().max(1)).max(1);
        (0..self.rows()).step_by(rows).map(|row| row..self.rows().min(row + rows)).collect()
    }

    /// Where the entries of consecutive blocks are.
    #[inline(always)]
    pub(super) fn entries(&self, blocks: Range<usize>) -> Range<usize> {
        self.value_starts[blocks.start]..self.value_starts[blocks.end]
    }

    pub(super) fn row_values(&self, rows: &Range<usize>) -> Range<usize> {
        self.value_starts[self.row_starts[rows.start]]..self.value_starts[self.row_starts[rows.end]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_one_sided_coupling_gets_its_transpose() {
        let couplings = [vec![3, 3], vec![0], vec![], vec![2]];
        let halo = Arc::new(Halo::alone(couplings.len()));
        let pattern = Pattern::new(halo, vec![0, 1, 3, 4, 6], |row| couplings[row].iter().copied());
        let rows: Vec<Vec<usize>> = (0..4).map(|row| pattern.neighbours(row).collect()).collect();
        assert_eq!(rows, [vec![0, 1, 3], vec![0, 1], vec![2, 3], vec![0, 2, 3]]);
        assert!((0..4).all(|row| pattern.column(pattern.diagonal(row)) == row));
    }
}
