//! Block incomplete LU in single precision, or less.
//!
//! Only diagonal blocks are updated: M = (D + L) D⁻¹ (D + U), with Dᵢ = Aᵢᵢ − ω Σ Lᵢⱼ Dⱼ⁻¹ Uⱼᵢ. With
//! ω = 1 that is ILU(0) wherever no three rows are all neighbours, as with hexahedra. With ω = 0 it
//! is symmetric Gauss–Seidel, which is weaker but cannot break down.

use super::dense::{self, SLACK, padded};
use super::ilu_factoring::Factoring;
use super::overlap::{self, Overlap};
use super::{PackedMatrix, Packing, Pattern, Precision};
use crate::error::Result;
use crate::parallel::memory::{self, Ahead};
use crate::parallel::room;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use crate::parallel::{AwakeLoops, SharedSlice, Wavefront, split_by};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Fill its matrix, then call `factor`.
pub struct BlockIlu {
    /// First a matrix, and after its elimination L, D⁻¹ and −D⁻¹U in its place.
    pub matrix: PackedMatrix,
    isa: Isa,
    order: Wavefront,
    overlap: Overlap,
    /// The first rows of each Dᵢ − Aᵢᵢ, and where they start.
    defects: Vec<f32>,
    defect_starts: Vec<usize>,
    /// The last solution z, and D⁻¹U z.
    solution: Vec<f32>,
    upper_part: Vec<f32>,
}

/// A worker's buffers.
#[derive(Default)]
struct Buffers {
    first: Vec<f32>,
    second: Vec<f32>,
}

impl BlockIlu {
    /// `wanted` says how many of a block row's first entries [`BlockIlu::remainder`] must give, and
    /// `precision` what suffices for its blocks.
    pub fn new(
        pattern: Arc<Pattern>,
        wanted: impl Fn(usize) -> usize,
        precision: impl Fn(usize) -> Precision,
        isa: Isa,
    ) -> Result<Self> {
        const ENTRIES_PER_PIECE: usize = 10_000;
        let (pattern, order) = overlap::ordered(pattern);
        let grain = (ENTRIES_PER_PIECE * pattern.rows()).div_ceil(pattern.owned_len().max(1));
        let (owned, rows, mut defect_starts) =
            (pattern.rows(), pattern.rows_with_ghosts(), vec![0]);
        for row in 0..rows {
            let wanted = if row < owned { wanted(row) } else { 0 };
            defect_starts.push(defect_starts[row] + wanted * pattern.size(row));
        }
        let earlier =
            |row| (pattern.blocks(row).start..pattern.diagonal(row)).map(|at| pattern.column(at));
        let order = Wavefront::new(order, earlier, grain.max(1));
        let allocate = || {
            room::check(4 * defect_starts[rows], "a smoother")?;
            PackedMatrix::zeros(Packing::new(pattern.clone(), &precision, order.items()), isa)
        };
        Ok(Self {
            matrix: pattern.ranks().agree(allocate())?,
            order,
            overlap: Overlap::new(&pattern),
            defects: memory::zeros(defect_starts[rows] + SLACK),
            defect_starts,
            solution: memory::zeros(pattern.offsets[rows]),
            upper_part: memory::zeros(pattern.offsets[rows]),
            isa,
        })
    }

    /// Factors in place, with `relaxation` as ω. Returns false if one of this rank's diagonal blocks
    /// is singular.
    pub fn factor(&mut self, relaxation: f32) -> bool {
        self.overlap.complete(&mut self.matrix);
        let (isa, regular) = (self.isa, AtomicBool::new(true));
        let factoring = Factoring {
            packing: &self.matrix.packing,
            words: SharedSlice::new(&mut self.matrix.words),
            defects: SharedSlice::new(&mut self.defects),
            defect_starts: &self.defect_starts,
            relaxation,
        };
        self.order.sweep(false, |buffers, rows| {
            for &row in rows {
                if !dispatch!(isa, V => vectorized!(V, factoring.row::<V>(row as usize, buffers))) {
                    regular.store(false, Ordering::Relaxed);
                }
            }
        });
        regular.into_inner()
    }

    /// `x = M⁻¹ r`, or `x += M⁻¹ r` if `add` is set.
    pub fn solve(&mut self, r: &[f64], x: &mut [f64], add: bool) {
        let sweep = Sweep {
            matrix: &self.matrix,
            solution: SharedSlice::new(&mut self.solution),
            upper_part: SharedSlice::new(&mut self.upper_part),
        };
        let (pattern, x, isa) = (&*self.matrix.packing.pattern, SharedSlice::new(x), self.isa);
        let mut ghosts = vec![0.0; pattern.ghost_unknowns()];
        pattern.halo.start(&pattern.offsets, r)(&mut ghosts);
        self.order.sweep(false, |buffers, rows| {
            dispatch!(isa, V => vectorized!(V, sweep.forward::<V>(rows, [r, &ghosts], buffers)));
        });
        self.order.sweep(true, |buffers, rows| {
            dispatch!(isa, V => vectorized!(V, sweep.backward::<V>(rows, (&x, add), buffers)));
        });
    }

    /// Sets the wanted entries of `out` to r − A M⁻¹ r, for the r of the last solve. That is
    /// (D − A_D) z + L D⁻¹U z, which costs much less than a product with A.
    pub fn remainder(&self, out: &mut [f64]) {
        let (pattern, tasks) = (&*self.matrix.packing.pattern, self.matrix.packing.pattern.tasks());
        let (own, assumed) = self.solution.split_at(pattern.unknowns());
        let (fetch, mut errors) = (pattern.halo.start(&pattern.offsets, own), assumed.to_vec());
        let lengths = tasks.iter().map(|at| pattern.offsets[at.end] - pattern.offsets[at.start]);
        split_by(out, lengths).into_par_iter().zip(&tasks).for_each_awake(|(out, rows)| {
            dispatch!(self.isa, V => vectorized!(V, self.remainder_rows::<V>(rows.clone(), out)));
        });
        // The ghosts' owners have found other values for them.
        fetch(&mut errors);
        errors.iter_mut().zip(assumed).for_each(|(error, assumed)| *error = assumed - *error);
        self.overlap.add_product(
            (&self.matrix.packing, self.isa),
            |row| self.wanted(row),
            &errors,
            out,
        );
    }

    #[inline(always)]
    fn wanted(&self, row: usize) -> usize {
        (self.defect_starts[row + 1] - self.defect_starts[row])
            / self.matrix.packing.pattern.size(row)
    }

    #[inline(always)]
    fn remainder_rows<V: Lanes>(&self, rows: Range<usize>, out: &mut [f64]) {
        let (pattern, mut buffer) = (&*self.matrix.packing.pattern, Vec::new());
        let lower = |row: usize| pattern.blocks(row).start..pattern.diagonal(row);
        for row in rows.clone() {
            let (n, start) = (pattern.size(row), self.defect_starts[row]);
            let wanted = self.wanted(row);
            let ahead = &mut self.matrix.ahead(lower((row + 1).min(rows.end - 1)));
            let (sum, own) = (zeroed(&mut buffer, padded(wanted)), pattern.range(row));
            let defect = &self.defects[start..];
            memory::prefetch_all(defect.get(wanted * n..2 * wanted * n).unwrap_or_default());
            dense::multiply_add(V::simd(), defect, wanted, &self.solution[own.clone()], sum);
            for block in lower(row) {
                let part = &self.upper_part[pattern.range(pattern.column(block))];
                self.matrix.stream::<V>(block, [wanted, n], part, sum, ahead);
            }
            // The products have read only some rows, and so have asked for only some of the next.
            ahead.finish();
            let out = &mut out[own.start - pattern.offsets[rows.start]..][..wanted];
            out.iter_mut().zip(sum).for_each(|(out, sum)| *out = f64::from(*sum));
        }
    }
}

/// The first `len` entries of `buffer`, set to zero.
#[inline(always)]
pub(super) fn zeroed(buffer: &mut Vec<f32>, len: usize) -> &mut [f32] {
    if buffer.len() < len {
        buffer.resize(len, 0.0);
    }
    buffer[..len].fill(0.0);
    &mut buffer[..len]
}

struct Sweep<'a> {
    matrix: &'a PackedMatrix,
    solution: SharedSlice<'a, f32>,
    upper_part: SharedSlice<'a, f32>,
}

impl Sweep<'_> {
    /// Adds to `sum` the products of some of a row's blocks with the solution so far.
    #[inline(always)]
    fn gather<V: Lanes>(&self, n: usize, blocks: Range<usize>, sum: &mut [f32], ahead: &mut Ahead) {
        let pattern = &*self.matrix.packing.pattern;
        for block in blocks {
            // SAFETY: a neighbour is never in the same front, so it is not being written.
            let x = unsafe { self.solution.read(pattern.range(pattern.column(block))) };
            self.matrix.stream::<V>(block, [n, n], x, sum, ahead);
        }
    }

    /// yᵢ = Dᵢ⁻¹ (rᵢ − Σ Lᵢⱼ yⱼ), where r is in two parts: the own, and the ghosts'.
    #[inline(always)]
    fn forward<V: Lanes>(&self, rows: &[u32], [own, ghosts]: [&[f64]; 2], buffers: &mut Buffers) {
        let pattern = &*self.matrix.packing.pattern;
        for (index, row) in rows.iter().map(|&row| row as usize).enumerate() {
            let next = rows.get(index + 1).map_or(0..0, |&next| {
                pattern.blocks(next as usize).start..pattern.diagonal(next as usize) + 1
            });
            let ahead = &mut self.matrix.ahead(next);
            let (n, middle) = (pattern.size(row), pattern.diagonal(row));
            let (sum, y) =
                (zeroed(&mut buffers.first, padded(n)), zeroed(&mut buffers.second, padded(n)));
            self.gather::<V>(n, pattern.blocks(row).start..middle, sum, ahead);
            let start = pattern.offsets[row];
            let r = if row < pattern.rows() { &own[start..] } else { &ghosts[start - own.len()..] };
            for (sum, &r) in sum.iter_mut().zip(&r[..n]) {
                *sum = r as f32 - *sum;
            }
            self.matrix.stream::<V>(middle, [n, n], &sum[..n], y, ahead);
            // SAFETY: no other piece of this front has this row or a neighbour of it.
            unsafe { self.solution.write(pattern.range(row)) }.copy_from_slice(&y[..n]);
        }
    }

    /// xᵢ = yᵢ − Σ Dᵢ⁻¹ Uᵢⱼ xⱼ.
    #[inline(always)]
    fn backward<V: Lanes>(
        &self,
        rows: &[u32],
        (x, add): (&SharedSlice<f64>, bool),
        buffers: &mut Buffers,
    ) {
        let pattern = &*self.matrix.packing.pattern;
        let upper = |row: usize| pattern.diagonal(row) + 1..pattern.blocks(row).end;
        for (index, row) in rows.iter().map(|&row| row as usize).enumerate().rev() {
            let next = index.checked_sub(1).map_or(0..0, |next| upper(rows[next] as usize));
            let (n, own) = (pattern.size(row), || pattern.range(row));
            let sum = zeroed(&mut buffers.first, padded(n));
            self.gather::<V>(n, upper(row), sum, &mut self.matrix.ahead(next));
            // SAFETY: no other piece of this front has this row or a neighbour of it.
            let (y, part) = unsafe { (self.solution.write(own()), self.upper_part.write(own())) };
            for ((y, part), sum) in y.iter_mut().zip(part).zip(sum) {
                (*y, *part) = (*y + *sum, -*sum);
            }
            if row >= pattern.rows() {
                continue;
            }
            // SAFETY: likewise.
            for (x, y) in unsafe { x.write(own()) }.iter_mut().zip(y) {
                *x = f64::from(*y) + if add { *x } else { 0.0 };
            }
        }
    }
}
