//! Kernels on one small column-major block, vectorised down its columns.
//!
//! Columns are not padded. Their last vector is loaded whole and runs into the next column, so a
//! block must be followed by [`SLACK`] readable entries; the extra lanes are never kept.

use crate::parallel::memory::Ahead;
use bytemuck::Pod;
use pulp::Simd;
use std::ops::{AddAssign, Div, Mul, Neg};

/// Entries that must follow a block or a vector: the most that one SIMD vector holds.
pub const SLACK: usize = 16;

/// A floating-point type with its native SIMD vector.
pub trait Real:
    Pod
    + Default
    + Send
    + Sync
    + PartialOrd
    + AddAssign
    + Neg<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    type Vector<S: Simd>: Pod;

    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// `a * b + c`.
    fn mul_add<S: Simd>(
        simd: S,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
        c: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

macro_rules! real {
    ($type:ty, $vector:ident, $splat:ident, $mul_add:ident) => {
        impl Real for $type {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }
            #[inline(always)]
            fn mul_add<S: Simd>(s: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                s.$mul_add(a, b, c)
            }
        }
    };
}

real!(f32, f32s, splat_f32s, mul_add_e_f32s);
real!(f64, f64s, splat_f64s, mul_add_e_f64s);

#[inline(always)]
const fn width<S: Simd, T: Real>() -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
}

/// The length of a column of `rows` entries, rounded up to whole vectors of any width.
#[inline(always)]
pub fn padded(rows: usize) -> usize {
    rows.next_multiple_of(SLACK)
}

/// `out += block * x`, for a block of `rows` rows. `out` holds [`padded`] rows.
#[inline(always)]
pub fn multiply_add<S: Simd, T: Real>(simd: S, block: &[T], rows: usize, x: &[T], out: &mut [T]) {
    stream(simd, block, [rows, rows], x, out, &mut Ahead::new(&block[..0]));
}

/// The same for the first `rows` of `stride` rows, while asking for as much of what comes next.
#[inline(always)]
pub fn stream<S: Simd, T: Real>(
    simd: S,
    block: &[T],
    shape: [usize; 2],
    x: &[T],
    out: &mut [T],
    ahead: &mut Ahead,
) {
    multiply_columns::<S, T, 1>(simd, (block, x, out), shape, x.len(), ahead);
}

/// `out += left * right`, for `rows` by `depth` and `depth` by `columns` blocks. Each column of
/// `out` holds [`padded`] rows.
#[inline(always)]
pub fn multiply_blocks<S: Simd, T: Real>(
    simd: S,
    left: &[T],
    right: &[T],
    [rows, depth, columns]: [usize; 3],
    out: &mut [T],
) {
    let mut column = 0;
    while column < columns {
        let operands = (left, &right[column * depth..], &mut out[column * padded(rows)..]);
        let (shape, ahead) = ([rows, rows], &mut Ahead::new(&left[..0]));
        column += match columns - column {
            1 => multiply_columns::<S, T, 1>(simd, operands, shape, depth, ahead),
            2 | 4 => multiply_columns::<S, T, 2>(simd, operands, shape, depth, ahead),
            3 | 5 => multiply_columns::<S, T, 3>(simd, operands, shape, depth, ahead),
            _ => multiply_columns::<S, T, 6>(simd, operands, shape, depth, ahead),
        };
    }
}

/// Adds `left` times `N` columns of `right` to `out`, and returns `N`.
#[inline(always)]
fn multiply_columns<S: Simd, T: Real, const N: usize>(
    simd: S,
    (left, right, out): (&[T], &[T], &mut [T]),
    [rows, stride]: [usize; 2],
    depth: usize,
    ahead: &mut Ahead,
) -> usize {
    assert!(rows <= stride && left.len() >= stride * depth + SLACK);
    assert!(right.len() >= N * depth && out.len() >= N * padded(rows));
    let mut row = 0;
    while row < rows {
        let operands = (left, right, &mut *out);
        row += match (rows - row).div_ceil(width::<S, T>()) {
            1 => tile::<S, T, 1, N>(simd, operands, [row, rows, stride], depth, ahead),
            2 => tile::<S, T, 2, N>(simd, operands, [row, rows, stride], depth, ahead),
            // Without AVX-512, the sums of a taller tile would not stay in registers.
            _ if const { N > 2 && size_of::<T::Vector<S>>() < 64 } => {
                tile::<S, T, 2, N>(simd, operands, [row, rows, stride], depth, ahead)
            }
            3 | 5 | 6 => tile::<S, T, 3, N>(simd, operands, [row, rows, stride], depth, ahead),
            _ => tile::<S, T, 4, N>(simd, operands, [row, rows, stride], depth, ahead),
        };
    }
    N
}

/// Accumulates `M` vectors of `N` columns in registers, and returns the rows covered.
#[inline(always)]
fn tile<S: Simd, T: Real, const M: usize, const N: usize>(
    simd: S,
    (left, right, out): (&[T], &[T], &mut [T]),
    [row, rows, stride]: [usize; 3],
    depth: usize,
    ahead: &mut Ahead,
) -> usize {
    let width = width::<S, T>();
    let mut sums: [[T::Vector<S>; M]; N] = bytemuck::Zeroable::zeroed();
    // SAFETY: the tile ends less than one vector past `rows`, which `multiply_columns` has checked
    // that `left` and `out` allow. Bounds checks would halve the rate of this loop.
    unsafe {
        let mut left = left.as_ptr().add(row);
        for k in 0..depth {
            let column = left.cast::<[T::Vector<S>; M]>().read_unaligned();
            for j in 0..N {
                let factor = T::splat(simd, *right.get_unchecked(j * depth + k));
                for i in 0..M {
                    sums[j][i] = T::mul_add(simd, column[i], factor, sums[j][i]);
                }
            }
            left = left.wrapping_add(stride);
            if N == 1 {
                (0..M).for_each(|_| ahead.step());
            }
        }
        // Summing from zero lets the products of consecutive blocks overlap in the pipeline.
        let one = T::splat(simd, T::from_f64(1.0));
        for j in 0..N {
            for i in 0..M {
                let at = j * padded(rows) + row + i * width;
                let place = out.as_mut_ptr().add(at).cast::<T::Vector<S>>();
                place.write_unaligned(T::mul_add(simd, one, sums[j][i], place.read_unaligned()));
            }
        }
    }
    M * width
}

/// Inverts in place an `n` by `n` block with [`padded`] columns, by Gauss–Jordan elimination with
/// column pivoting. `pivots` is scratch. Returns false if the block is singular.
#[inline(always)]
pub fn invert<S: Simd, T: Real>(
    simd: S,
    block: &mut [T],
    n: usize,
    pivots: &mut Vec<usize>,
) -> bool {
    let (stride, width) = (padded(n), width::<S, T>());
    let (zero, one) = (T::from_f64(0.0), T::from_f64(1.0));
    let block = &mut block[..n * stride];
    pivots.clear();
    for k in 0..n {
        let (mut pivot, mut size) = (k, 0.0);
        for column in k..n {
            let candidate = block[column * stride + k].to_f64().abs();
            if candidate > size {
                (pivot, size) = (column, candidate);
            }
        }
        if size == 0.0 || !size.is_finite() {
            return false;
        }
        pivots.push(pivot);
        let (before, rest) = block.split_at_mut(k * stride);
        let (own, after) = rest.split_at_mut(stride);
        if pivot != k {
            own.swap_with_slice(&mut after[(pivot - k - 1) * stride..][..stride]);
        }
        let inverse = one / own[k];
        own[k] = zero;
        for entry in own.iter_mut() {
            *entry = *entry * inverse;
        }
        for part in [before, after] {
            for column in 0..part.len() / stride {
                let column = &mut part[column * stride..][..stride];
                let factor = -column[k];
                let splat = T::splat(simd, factor);
                for at in (0..stride / width).map(|vector| vector * width) {
                    let (target, source) = (&mut column[at..][..width], &own[at..][..width]);
                    let sum = T::mul_add(simd, load::<S, T>(source), splat, load::<S, T>(target));
                    target.copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(&sum)));
                }
                column[k] = factor * inverse;
            }
        }
        own[k] = inverse;
    }
    for k in (0..n).rev() {
        if pivots[k] != k {
            for column in block.chunks_exact_mut(stride) {
                column.swap(k, pivots[k]);
            }
        }
    }
    true
}

#[inline(always)]
fn load<S: Simd, T: Real>(entries: &[T]) -> T::Vector<S> {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(entries))
}
