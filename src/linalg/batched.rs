//! Small matrix products with one independent problem in each SIMD lane.

use crate::parallel::lanes_io::Strided;
use crate::parallel::simd::{Lanes, vectorized, view};
use std::ops::Range;

/// Entries that are the same in every lane, or each lane's own.
#[derive(Clone, Copy)]
pub enum Entries<'a, V> {
    Shared(&'a [f64]),
    Own(&'a [V]),
}

/// A strided matrix of [`Entries`].
#[derive(Clone, Copy)]
pub struct Matrix<'a, V> {
    entries: Entries<'a, V>,
    start: usize,
    pub rows: usize,
    pub columns: usize,
    row_stride: usize,
    column_stride: usize,
}

impl<'a, V: Lanes> Matrix<'a, V> {
    /// The row-major matrix whose first entry is number `start`.
    #[inline(always)]
    pub fn at(entries: Entries<'a, V>, start: usize, rows: usize, columns: usize) -> Self {
        Self { entries, start, rows, columns, row_stride: columns, column_stride: 1 }
    }

    /// A row-major matrix of each lane's own entries.
    #[inline(always)]
    pub fn new(entries: &'a [V], rows: usize, columns: usize) -> Self {
        Self::at(Entries::Own(entries), 0, rows, columns)
    }

    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> V {
        let at = self.start + row * self.row_stride + column * self.column_stride;
        match self.entries {
            Entries::Shared(entries) => V::splat(entries[at]),
            Entries::Own(entries) => entries[at],
        }
    }

    /// One lane of the entries from a row on.
    #[inline(always)]
    pub fn lane_from(&self, row: usize, lane: usize) -> Strided<'a> {
        let first = self.start + row * self.row_stride;
        match self.entries {
            Entries::Shared(entries) => {
                Strided { entries: &entries[first..], step: self.column_stride }
            }
            Entries::Own(entries) => Strided {
                entries: &view(entries)[first * V::LANES + lane..],
                step: self.column_stride * V::LANES,
            },
        }
    }

    #[inline(always)]
    pub fn transposed(self) -> Self {
        Self {
            rows: self.columns,
            columns: self.rows,
            row_stride: self.column_stride,
            column_stride: self.row_stride,
            ..self
        }
    }

    #[inline(always)]
    pub fn with_rows(self, rows: Range<usize>) -> Self {
        Self { start: self.start + rows.start * self.row_stride, rows: rows.len(), ..self }
    }

    #[inline(always)]
    pub fn with_columns(self, columns: Range<usize>) -> Self {
        self.transposed().with_rows(columns).transposed()
    }

    /// `out = self * right`, where both are row-major with `width` columns.
    #[inline(always)]
    pub fn multiply(self, right: &[V], width: usize, out: &mut [V]) {
        self.product(right, width, out, false);
    }

    /// `out += self * right`.
    #[inline(always)]
    pub fn multiply_add(self, right: &[V], width: usize, out: &mut [V]) {
        self.product(right, width, out, true);
    }

    /// Either of those.
    #[inline(always)]
    pub fn product(self, right: &[V], width: usize, out: &mut [V], add: bool) {
        let (right, out) = (&right[..self.columns * width], &mut out[..self.rows * width]);
        if self.rows == 0 || self.columns == 0 {
            if !add {
                out.fill(V::zero());
            }
            return;
        }
        let shape = Shape {
            rows: self.rows,
            depth: self.columns,
            width,
            row_stride: self.row_stride,
            depth_stride: self.column_stride,
            add,
        };
        let last = (self.rows - 1) * self.row_stride + (self.columns - 1) * self.column_stride;
        let used = self.start..=self.start + last;
        match self.entries {
            Entries::Shared(left) => product::<V, Broadcast>(&shape, &left[used], right, out),
            Entries::Own(left) => product::<V, Direct>(&shape, &left[used], right, out),
        }
    }
}

struct Shape {
    rows: usize,
    depth: usize,
    width: usize,
    row_stride: usize,
    depth_stride: usize,
    add: bool,
}

/// How an entry of the left factor becomes a vector of lanes.
trait Load<V> {
    type Entry: Copy;
    fn load(entry: Self::Entry) -> V;
}

struct Broadcast;
struct Direct;

impl<V: Lanes> Load<V> for Broadcast {
    type Entry = f64;
    #[inline(always)]
    fn load(entry: f64) -> V {
        V::splat(entry)
    }
}

impl<V: Lanes> Load<V> for Direct {
    type Entry = V;
    #[inline(always)]
    fn load(entry: V) -> V {
        entry
    }
}

/// The slices must hold exactly what `shape` describes, as `Matrix::product` makes sure.
#[inline(never)]
fn product<V: Lanes, L: Load<V>>(shape: &Shape, left: &[L::Entry], right: &[V], out: &mut [V]) {
    vectorized!(V, {
        let mut column = 0;
        while column < shape.width {
            column += match shape.width - column {
                1 => strip::<V, L, 1>(shape, left, right, out, column),
                // Only AVX-512 has the registers for the larger tiles.
                left_over if const { V::LANES == 8 } && left_over.is_multiple_of(5) => {
                    strip::<V, L, 5>(shape, left, right, out, column)
                }
                left_over if const { V::LANES == 8 } && left_over.is_multiple_of(4) => {
                    strip::<V, L, 4>(shape, left, right, out, column)
                }
                2 | 4 => strip::<V, L, 2>(shape, left, right, out, column),
                _ => strip::<V, L, 3>(shape, left, right, out, column),
            };
        }
    })
}

/// Computes `N` columns of the product, and returns `N`.
#[inline(always)]
fn strip<V: Lanes, L: Load<V>, const N: usize>(
    shape: &Shape,
    left: &[L::Entry],
    right: &[V],
    out: &mut [V],
    column: usize,
) -> usize {
    let mut row = 0;
    while row < shape.rows {
        row += match shape.rows - row {
            1 => tile::<V, L, 1, N>(shape, left, right, out, row, column),
            2 => tile::<V, L, 2, N>(shape, left, right, out, row, column),
            5 | 9.. if const { V::LANES == 8 } => {
                tile::<V, L, 5, N>(shape, left, right, out, row, column)
            }
            3 | 5 | 6 => tile::<V, L, 3, N>(shape, left, right, out, row, column),
            // Twelve sums and their factors would spill from sixteen registers.
            4 if const { V::LANES < 8 && N == 3 } => {
                tile::<V, L, 2, N>(shape, left, right, out, row, column)
            }
            _ if const { V::LANES < 8 && N == 3 } => {
                tile::<V, L, 3, N>(shape, left, right, out, row, column)
            }
            _ => tile::<V, L, 4, N>(shape, left, right, out, row, column),
        };
    }
    N
}

/// Computes `M` by `N` entries of the product in registers, and returns `M`.
#[inline(always)]
fn tile<V: Lanes, L: Load<V>, const M: usize, const N: usize>(
    shape: &Shape,
    left: &[L::Entry],
    right: &[V],
    out: &mut [V],
    row: usize,
    column: usize,
) -> usize {
    let mut sums = [[V::zero(); N]; M];
    // SAFETY: the tile lies inside the product, and `Matrix::product` cut all three slices to
    // the extent of their matrices. Bounds checks would halve the rate of this loop.
    unsafe {
        let out = out.as_mut_ptr().add(row * shape.width + column);
        if shape.add {
            for i in 0..M {
                for j in 0..N {
                    sums[i][j] = *out.add(i * shape.width + j);
                }
            }
        }
        let mut left = left.as_ptr().add(row * shape.row_stride);
        let mut right = right.as_ptr().add(column);
        for _ in 0..shape.depth {
            let factors = *right.cast::<[V; N]>();
            for i in 0..M {
                let entry = L::load(*left.add(i * shape.row_stride));
                for j in 0..N {
                    sums[i][j] = entry.mul_add(factors[j], sums[i][j]);
                }
            }
            left = left.wrapping_add(shape.depth_stride);
            right = right.wrapping_add(shape.width);
        }
        for i in 0..M {
            for j in 0..N {
                *out.add(i * shape.width + j) = sums[i][j];
            }
        }
    }
    M
}
