//! What a smoother needs to reach one row into the neighbouring ranks: restricted additive Schwarz.
//!
//! Each rank factors its own rows and its ghosts', and keeps the solution of its own. Without that
//! overlap, the jumps between ranks would hardly be smoothed.

use super::dense::{SLACK, padded};
use super::order::places;
use super::{PackedMatrix, Packing, Pattern};
use crate::parallel::memory::Ahead;
use crate::parallel::simd::{Isa, dispatch, vectorized};
use crate::ranks::Route;
use std::collections::HashMap;
use std::sync::Arc;

pub struct Overlap {
    /// To the blocks of the ghosts' rows.
    blocks: Route,
    /// The own rows that have ghost columns, and those blocks as they were before any elimination.
    border: Vec<usize>,
    couplings: Vec<u32>,
}

/// The pattern of a smoother, and its order of elimination. All ranks follow one order, with
/// ghosts in their natural places: coming last, they would cost half as many iterations again.
pub fn ordered(pattern: Arc<Pattern>) -> (Arc<Pattern>, Vec<u32>) {
    if pattern.ranks().is_alone() {
        return (pattern.clone(), (0..pattern.rows() as u32).collect());
    }
    let neighbours = |row: usize| pattern.neighbours(row);
    let order = pattern.halo.by_name();
    let (halo, offsets, places) = (pattern.halo.clone(), pattern.offsets.clone(), places(&order));
    (Arc::new(Pattern::sorted_by(halo, offsets, neighbours, |row| places[row] as usize)), order)
}

fn ghost_blocks(pattern: &Pattern, row: usize) -> impl Iterator<Item = usize> {
    pattern.blocks(row).filter(|&block| pattern.column(block) >= pattern.rows())
}

impl Overlap {
    pub fn new(pattern: &Pattern) -> Self {
        let (halo, mut wanted) = (&pattern.halo, Vec::new());
        let named = |row: usize| {
            pattern.blocks(row).map(|at| [halo.names[pattern.column(at)], at as u64]).collect()
        };
        for (row, theirs) in (halo.owned..).zip(halo.fetch_lists(named)) {
            let theirs: HashMap<u64, u64> = theirs.into_iter().map(|[a, b]| (a, b)).collect();
            let source = |block| theirs.get(&halo.names[pattern.column(block)]);
            let blocks = pattern.blocks(row);
            wanted.extend(blocks.filter_map(|at| Some((at, halo.owner(row), *source(at)?))));
        }
        let border =
            (0..halo.owned).filter(|&row| ghost_blocks(pattern, row).next().is_some()).collect();
        let blocks = Route::new(&halo.ranks, wanted, |block| block as usize);
        Self { blocks, border, couplings: Vec::new() }
    }

    /// Fills in the ghosts' rows of a matrix whose own are set.
    pub fn complete(&mut self, matrix: &mut PackedMatrix) {
        let PackedMatrix { packing, words, .. } = matrix;
        let transit =
            self.blocks.start(|at| &words[packing.block(at)], |at| packing.block(at).len());
        self.couplings.clear();
        for block in self.border.iter().flat_map(|&row| ghost_blocks(&packing.pattern, row)) {
            self.couplings.extend_from_slice(&words[packing.block(block)]);
        }
        self.couplings.extend([0; SLACK]);
        for ghost in packing.pattern.rows()..packing.pattern.rows_with_ghosts() {
            packing.pattern.blocks(ghost).for_each(|block| words[packing.block(block)].fill(0));
        }
        transit.finish(|block, theirs| words[packing.block(block)].copy_from_slice(theirs));
    }

    /// Adds to the `wanted` first entries of each row the product with a vector of the ghosts alone.
    pub fn add_product(
        &self,
        (packing, isa): (&Packing, Isa),
        wanted: impl Fn(usize) -> usize,
        ghosts: &[f32],
        out: &mut [f64],
    ) {
        let (pattern, ahead) = (&*packing.pattern, &mut Ahead::new(&ghosts[..0]));
        let (mut values, mut sum, first) = (&self.couplings[..], Vec::new(), pattern.unknowns());
        for &row in &self.border {
            sum.clear();
            sum.resize(padded(pattern.size(row)), 0.0);
            for block in ghost_blocks(pattern, row) {
                let (column, size) = (pattern.range(pattern.column(block)), pattern.size(row));
                let x = &ghosts[column.start - first..column.end - first];
                dispatch!(isa, V => vectorized!(V, packing.precision(block).stream::<V>(values, [size; 2], x, &mut sum, ahead)));
                values = &values[packing.block(block).len()..];
            }
            let out = &mut out[pattern.range(row)][..wanted(row)];
            out.iter_mut().zip(&sum).for_each(|(out, sum)| *out += f64::from(*sum));
        }
    }
}
