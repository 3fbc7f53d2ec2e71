//! Block incomplete LU in single precision.
//!
//! Only diagonal blocks are updated: M = (D + L) D⁻¹ (D + U), with Dᵢ = Aᵢᵢ − ω Σ Lᵢⱼ Dⱼ⁻¹ Uⱼᵢ. With
//! ω = 1 that is ILU(0) wherever no three rows are all neighbours, as with hexahedra. With ω = 0 it
//! is symmetric Gauss–Seidel, which is weaker but cannot break down.

use super::block_matrix::Pattern;
use super::dense::{self, padded};
use super::triangular::{Buffers, Factors, unpad, with_slack, zeroed};
use crate::parallel::SharedSlice;
use crate::parallel::simd::{Lanes, dispatch, vectorized};

/// Fill its matrix, then call `factor`.
pub type BlockIlu = Factors<f32>;

impl BlockIlu {
    /// Factors in place, with `relaxation` as ω. Returns false if a diagonal block is singular.
    pub fn factor(&mut self, relaxation: f32) -> bool {
        let isa = self.isa;
        self.eliminate(|pattern, row, values, buffers| {
            dispatch!(isa, V => vectorized!(V, factor::<V>(pattern, row, relaxation, values, buffers)))
        })
    }
}

#[inline(always)]
fn factor<V: Lanes>(
    pattern: &Pattern,
    row: usize,
    relaxation: f32,
    values: &SharedSlice<f32>,
    buffers: &mut Buffers<f32>,
) -> bool {
    let (n, stride) = (pattern.size(row), padded(pattern.size(row)));
    let (blocks, middle) = (pattern.blocks(row), pattern.diagonal(row));
    // SAFETY: only this row's blocks are written, one at a time. Those of other rows are read only
    // for earlier neighbours, which the wavefront has finished.
    unsafe {
        let product = zeroed(&mut buffers.first, n * stride);
        for block in blocks.start..middle {
            let (other, lower) = (
                pattern.column(block),
                with_slack(&mut buffers.second, values.read(pattern.values(block))),
            );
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
            let (upper, m) =
                (values.write(pattern.values(block)), pattern.size(pattern.column(block)));
            let product = zeroed(&mut buffers.first, m * stride);
            dense::multiply_blocks(V::simd(), inverse, upper, [n, n, m], product);
            unpad(product, n, -1.0, upper);
        }
    }
    true
}
