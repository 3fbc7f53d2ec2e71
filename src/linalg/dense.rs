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

/// How a block keeps entries of type `T`.
pub trait Stored<T: Real>: Pod {
    /// # Safety
    /// A vector's worth of entries must be readable.
    unsafe fn load<S: Simd>(entries: *const Self) -> T::Vector<S>;
}

impl<T: Real> Stored<T> for T {
    #[inline(always)]
    unsafe fn load<S: Simd>(entries: *const T) -> T::Vector<S> {
        // SAFETY: the caller's.
        unsafe { entries.cast::<T::Vector<S>>().read_unaligned() }
    }
}

impl Stored<f32> for i16 {
    #[inline(always)]
    unsafe fn load<S: Simd>(entries: *const i16) -> S::f32s {
        let mut vector: S::f32s = bytemuck::Zeroable::zeroed();
        let lanes: &mut [f32] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector));
        for (at, lane) in lanes.iter_mut().enumerate() {
            // SAFETY: the caller's.
            *lane = unsafe { entries.add(at).read() }.into();
        }
        vector
    }
}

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
    stream_scaled(simd, (block, T::from_f64(1.0)), shape, x, out, ahead);
}

/// The same for a block that is a multiple of its stored entries.
#[inline(always)]
pub fn stream_scaled<S: Simd, T: Real, E: Stored<T>>(
    simd: S,
    block: (&[E], T),
    shape: [usize; 2],
    x: &[T],
    out: &mut [T],
    ahead: &mut Ahead,
) {
    multiply_columns::<S, T, E, 1>(simd, (block, x, out), shape, x.len(), ahead);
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
        let left_times = (left, T::from_f64(1.0));
        let operands = (left_times, &right[column * depth..], &mut out[column * padded(rows)..]);
        let (shape, ahead) = ([rows, rows], &mut Ahead::new(&left[..0]));
        column += match columns - column {
            1 => multiply_columns::<S, T, T, 1>(simd, operands, shape, depth, ahead),
            2 | 4 => multiply_columns::<S, T, T, 2>(simd, operands, shape, depth, ahead),
            3 | 5 => multiply_columns::<S, T, T, 3>(simd, operands, shape, depth, ahead),
            _ => multiply_columns::<S, T, T, 6>(simd, operands, shape, depth, ahead),
        };
    }
}

/// Adds `left` times `N` columns of `right` to `out`, and returns `N`.
#[inline(always)]
fn multiply_columns<S: Simd, T: Real, E: Stored<T>, const N: usize>(
    simd: S,
    (left, right, out): ((&[E], T), &[T], &mut [T]),
    [rows, stride]: [usize; 2],
    depth: usize,
    ahead: &mut Ahead,
) -> usize {
    assert!(rows <= stride && left.0.len() >= stride * depth + SLACK);
    assert!(right.len() >= N * depth && out.len() >= N * padded(rows));
    let mut row = 0;
    while row < rows {
        let operands = (left, right, &mut *out);
        row += match (rows - row).div_ceil(width::<S, T>()) {
            1 => tile::<S, T, E, 1, N>(simd, operands, [row, rows, stride], depth, ahead),
            2 => tile::<S, T, E, 2, N>(simd, operands, [row, rows, stride], depth, ahead),
            // Without AVX-512, the sums of a taller tile would not stay in registers.
            _ if const { N > 2 && size_of::<T::Vector<S>>() < 64 } => {
                tile::<S, T, E, 2, N>(simd, operands, [row, rows, stride], depth, ahead)
            }
            3 | 5 | 6 => tile::<S, T, E, 3, N>(simd, operands, [row, rows, stride], depth, ahead),
            _ => tile::<S, T, E, 4, N>(simd, operands, [row, rows, stride], depth, ahead),
        };
    }
    N
}

/// Accumulates `M` vectors of `N` columns in registers, and returns the rows covered.
#[inline(always)]
fn tile<S: Simd, T: Real, E: Stored<T>, const M: usize, const N: usize>(
    simd: S,
    ((left, scale), right, out): ((&[E], T), &[T], &mut [T]),
    [row, rows, stride]: [usize; 3],
    depth: usize,
    ahead: &mut Ahead,
) -> usize {
    let width = width::<S, T>();
    let mut sums: [[T::Vector<S>; M]; N] = bytemuck::Zeroable::zeroed();
    // SAFETY: the tile ends less than one vector past `rows`, which `multiply_columns` has checked
    // that `left` and `out` allow. Bounds checks would halve the rate of this loop.
    unsafe {
        let (mut left, mut k) = (left.as_ptr().add(row), 0);
        // With few sums, each would wait for its own last term. So the odd columns get their own.
        if const { M * N < 4 } {
            let mut odd = sums;
            while k + 1 < depth {
                add_column::<S, T, E, M, N>(simd, left, (right, k, depth), &mut sums);
                add_column::<S, T, E, M, N>(
                    simd,
                    left.add(stride),
                    (right, k + 1, depth),
                    &mut odd,
                );
                (left, k) = (left.wrapping_add(2 * stride), k + 2);
                for _ in 0..usize::from(N == 1) * (2 * M * width * size_of::<E>()).div_ceil(64) {
                    ahead.step();
                }
            }
            for j in 0..N {
                for i in 0..M {
                    sums[j][i] =
                        T::mul_add(simd, T::splat(simd, T::from_f64(1.0)), odd[j][i], sums[j][i]);
                }
            }
        }
        for k in k..depth {
            add_column::<S, T, E, M, N>(simd, left, (right, k, depth), &mut sums);
            left = left.wrapping_add(stride);
            for _ in 0..usize::from(N == 1) * (M * width * size_of::<E>()).div_ceil(64) {
                ahead.step();
            }
        }
        // Summing from zero lets the products of consecutive blocks overlap in the pipeline.
        let scale = T::splat(simd, scale);
        for j in 0..N {
            for i in 0..M {
                let at = j * padded(rows) + row + i * width;
                let place = out.as_mut_ptr().add(at).cast::<T::Vector<S>>();
                place.write_unaligned(T::mul_add(simd, scale, sums[j][i], place.read_unaligned()));
            }
        }
    }
    M * width
}

/// Adds `M` vectors of the left factor's column `k`, times row `k` of `N` columns of the right one.
///
/// # Safety
/// Those entries must be readable.
#[inline(always)]
unsafe fn add_column<S: Simd, T: Real, E: Stored<T>, const M: usize, const N: usize>(
    simd: S,
    left: *const E,
    (right, k, depth): (&[T], usize, usize),
    sums: &mut [[T::Vector<S>; M]; N],
) {
    let mut column: [T::Vector<S>; M] = bytemuck::Zeroable::zeroed();
    // SAFETY: the caller's.
    unsafe {
        for i in 0..M {
            column[i] = E::load::<S>(left.add(i * width::<S, T>()));
        }
        for j in 0..N {
            let factor = T::splat(simd, *right.get_unchecked(j * depth + k));
            for i in 0..M {
                sums[j][i] = T::mul_add(simd, column[i], factor, sums[j][i]);
            }
        }
    }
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
    let (mut row, mut own) = (vec![zero; n], vec![zero; stride]);
    // A window on this is 0 at the pivot's row, and 1 elsewhere. With it, whole vectors are stored, and
    // no later load has to wait for a single entry.
    let mut keep = vec![one; 2 * stride];
    keep[stride] = zero;
    pivots.clear();
    for k in 0..n {
        for column in 0..n {
            row[column] = block[column * stride + k];
        }
        let (mut pivot, mut size) = (k, 0.0);
        for column in k..n {
            let candidate = row[column].to_f64().abs();
            if candidate > size {
                (pivot, size) = (column, candidate);
            }
        }
        if size == 0.0 || !size.is_finite() {
            return false;
        }
        pivots.push(pivot);
        own.copy_from_slice(&block[pivot * stride..][..stride]);
        if pivot != k {
            block.copy_within(k * stride..(k + 1) * stride, pivot * stride);
            row.swap(k, pivot);
        }
        let inverse = T::splat(simd, one / row[k]);
        let nothing = T::splat(simd, zero);
        for at in (0..n).step_by(width) {
            let keep = load::<S, T>(&keep[stride - k + at..][..width]);
            // The pivot's column, with 1 in place of the pivot, over the pivot.
            let unit = T::mul_add(simd, keep, T::splat(simd, -one), T::splat(simd, one));
            let source = T::mul_add(simd, load::<S, T>(&own[at..][..width]), keep, unit);
            let source = T::mul_add(simd, source, inverse, nothing);
            for (column, &factor) in block.chunks_exact_mut(stride).zip(&row) {
                let target = &mut column[at..][..width];
                let kept = T::mul_add(simd, load::<S, T>(target), keep, nothing);
                store::<S, T>(T::mul_add(simd, source, T::splat(simd, -factor), kept), target);
            }
            store::<S, T>(source, &mut block[k * stride + at..][..width]);
        }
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

#[inline(always)]
fn store<S: Simd, T: Real>(vector: T::Vector<S>, entries: &mut [T]) {
    entries.copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(&vector)));
}
