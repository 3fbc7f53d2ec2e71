//! Work on long vectors, in the solver's pool. It is bound by memory, not by SIMD width.

use crate::parallel::{self, AwakeLoops};
use crate::ranks::Ranks;
use rayon::prelude::*;

const PIECE: usize = 16384;

pub fn dot(ranks: &Ranks, a: &[f64], b: &[f64]) -> f64 {
    ranks.sum(own_dot(a, b))
}

/// This rank's share of a product.
pub fn own_dot(a: &[f64], b: &[f64]) -> f64 {
    parallel::sum(a.len(), |range| serial_dot(&a[range.clone()], &b[range]))
}

pub fn serial_dot(a: &[f64], b: &[f64]) -> f64 {
    // Independent sums let the compiler vectorise without reordering.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub fn norm(ranks: &Ranks, a: &[f64]) -> f64 {
    dot(ranks, a, a).sqrt()
}

/// `yᵢ = update(yᵢ, xᵢ)`.
pub fn combine(y: &mut [f64], x: &[f64], update: impl Fn(f64, f64) -> f64 + Sync) {
    assert_eq!(y.len(), x.len());
    y.par_chunks_mut(PIECE).zip(x.par_chunks(PIECE)).for_each_awake(|(y, x)| {
        y.iter_mut().zip(x).for_each(|(y, &x)| *y = update(*y, x));
    });
}

/// `y += a * x`.
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    combine(y, x, |y, x| y + a * x);
}

pub fn scale(y: &mut [f64], a: f64) {
    y.par_chunks_mut(PIECE).for_each_awake(|y| y.iter_mut().for_each(|y| *y *= a));
}

/// The products of `x` with several vectors, in one pass over it.
pub fn dots(ranks: &Ranks, vectors: &[Vec<f64>], x: &[f64]) -> Vec<f64> {
    let piece = |(index, x): (usize, &[f64])| -> Vec<f64> {
        vectors.iter().map(|vector| serial_dot(&vector[index * PIECE..][..x.len()], x)).collect()
    };
    let pieces: Vec<_> = x.par_chunks(PIECE).enumerate().map_awake(piece);
    let mut dots: Vec<f64> =
        (0..vectors.len()).map(|i| pieces.iter().map(|piece| piece[i]).sum()).collect();
    ranks.sum_each(&mut dots);
    dots
}

/// `y += Σ factorsᵢ vectorsᵢ`, in one pass over `y`.
pub fn add_combination(y: &mut [f64], factors: &[f64], vectors: &[Vec<f64>]) {
    y.par_chunks_mut(PIECE).enumerate().for_each_awake(|(index, y)| {
        for (factor, vector) in factors.iter().zip(vectors) {
            y.iter_mut().zip(&vector[index * PIECE..]).for_each(|(y, x)| *y += factor * x);
        }
    });
}
