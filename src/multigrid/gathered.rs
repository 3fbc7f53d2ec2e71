//! A level that has moved onto fewer ranks, where it would not pay or not coarsen well on all.

use super::grid::Grid;
use super::level::{Level, Setting};
use crate::br2::PenaltyBlocks;
use crate::error::Result;
use crate::linalg::{BlockMatrix, Gather};

pub struct Gathered {
    gather: Gather,
    /// On the ranks that have it, with its vectors.
    level: Option<(Level, [Vec<f64>; 5])>,
    /// Whether that needs the penalty, and its depth.
    pub inherits: bool,
    pub depth: usize,
}

impl Gathered {
    /// Onto one of each `group` ranks. The rest is as for [`Level::new`].
    pub fn new(grid: &Grid, group: usize, setting: (Setting, bool), relief: f64) -> Result<Self> {
        let (gather, ranks) = (Gather::new(&grid.pattern, group), grid.pattern.ranks());
        let level = grid.gathered(&gather).map(|grid| Level::new(grid, setting, relief, &[]));
        let level = ranks.agree(level.transpose())?;
        let figures = |it: &Level| [f64::from(it.penalty.is_some()), it.depth() as f64];
        let [inherits, depth] = ranks.maxima(level.as_ref().map_or([0.0; 2], figures));
        let level = level.map(|level| {
            let vectors = level.vectors();
            (level, vectors)
        });
        Ok(Self { gather, level, inherits: inherits > 0.0, depth: depth as usize })
    }

    /// As [`Level::update`], from the matrices where they were made.
    pub fn update(
        &mut self,
        (matrix, penalty): (&BlockMatrix<f64>, Option<&PenaltyBlocks>),
        pinned: &[(usize, usize)],
        relaxation: f32,
    ) -> bool {
        let (gather, mut level) = (&self.gather, self.level.as_mut().map(|level| &mut level.0));
        gather.matrix(matrix, level.as_mut().map(|level| &mut level.matrix));
        if let Some(&PenaltyBlocks { stride, ref values }) = penalty.filter(|_| self.inherits) {
            let transit = gather.blocks.start(|at| &values[at * stride..][..stride], |_| stride);
            let mut to = level.as_mut().and_then(|level| level.penalty.as_mut());
            transit.finish(|block, values| {
                to.iter_mut()
                    .for_each(|to| to.values[block * stride..][..stride].copy_from_slice(values))
            });
        }
        let entries = |row| pinned.iter().filter(|it| it.0 == row).map(|it| it.1).collect();
        let mut moved = Vec::new();
        gather.rows.carry_lists(entries, |row, own| moved.extend(own.iter().map(|&at| (row, at))));
        level.is_none_or(|level| level.update(&moved, relaxation))
    }

    /// As [`Level::solve`].
    pub fn solve(&mut self, b: &[f64], x: &mut [f64], twice: bool) {
        let Some((level, vectors)) = &mut self.level else {
            self.gather.vector(b, &mut []);
            return self.gather.scatter(&[], x);
        };
        self.gather.vector(b, &mut vectors[0]);
        level.solve(vectors, twice);
        self.gather.scatter(&vectors[1], x);
    }
}
