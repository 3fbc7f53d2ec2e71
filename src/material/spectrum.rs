//! Eigenproblems of small symmetric matrices, one in each lane.

use super::tangent::pack;
use super::tensor::{Tensor, contract, tensor};
use crate::parallel::simd::Lanes;

/// The eigenvalues, and the eigenvectors as columns, by Jacobi's rotations.
#[inline(always)]
pub fn eigenvectors<V: Lanes>(matrix: &Tensor<V, 3>) -> ([V; 3], Tensor<V, 3>) {
    let (mut a, mut axes) = (*matrix, tensor!(V, 3, |i, j| V::splat(f64::from(i == j))));
    let negligible = contract(matrix, matrix).sqrt() * 1e-17;
    for turn in 0..24 {
        let (p, q, r) = (turn % 3, (turn + 1) % 3, (turn + 2) % 3);
        if !(a[p][q].abs() + a[q][r].abs() + a[r][p].abs() - negligible).any_positive() {
            break;
        }
        let (gap, twice) = (a[q][q] - a[p][p], a[p][q] * 2.0);
        let tangent = twice / (gap.abs() + (gap * gap + twice * twice).sqrt() + 1e-150);
        let tangent = V::zero().if_above(gap, -tangent, tangent);
        let cos = (tangent * tangent + 1.0).sqrt().recip();
        let (sin, shift) = (tangent * cos, tangent * a[p][q]);
        (a[p][p], a[q][q], a[p][q], a[q][p]) =
            (a[p][p] - shift, a[q][q] + shift, V::zero(), V::zero());
        (a[r][p], a[r][q]) = (cos * a[r][p] - sin * a[r][q], sin * a[r][p] + cos * a[r][q]);
        (a[p][r], a[q][r]) = (a[r][p], a[r][q]);
        for row in &mut axes {
            (row[p], row[q]) = (cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]);
        }
    }
    ([a[0][0], a[1][1], a[2][2]], axes)
}

/// Reflects the leading `ROW` rows of a packed matrix so that row `ROW` has one entry left of its
/// diagonal. Returns that entry's square. Constant bounds let the loops unroll.
#[inline(always)]
fn reflect<V: Lanes, const ROW: usize>(a: &mut [V; pack(9, 0)]) -> V {
    let (mut v, mut w, mut square) = ([V::zero(); ROW], [V::zero(); ROW], V::zero());
    for j in 0..ROW {
        v[j] = a[pack(ROW, j)];
        square = v[j].mul_add(v[j], square);
    }
    let (norm, last) = (square.sqrt(), v[ROW - 1]);
    let factor = norm.if_above(V::splat(1e-100), (square + norm * last.abs()).recip(), V::zero());
    v[ROW - 1] = last + V::zero().if_above(last, -norm, norm);
    let mut along = V::zero();
    for i in 0..ROW {
        for j in 0..ROW {
            w[i] = a[pack(i.max(j), i.min(j))].mul_add(v[j], w[i]);
        }
        along = v[i].mul_add(w[i], along);
    }
    for i in 0..ROW {
        w[i] = (v[i] * (along * factor * 0.5) - w[i]) * factor;
    }
    for i in 0..ROW {
        for j in 0..ROW {
            if j <= i {
                a[pack(i, j)] = v[i].mul_add(w[j], w[i].mul_add(v[j], a[pack(i, j)]));
            }
        }
    }
    square
}

/// The smallest eigenvalue of a packed matrix of `D`² rows. Reflections make it tridiagonal, and
/// Laguerre's method then climbs to its first root without ever passing it.
#[inline(always)]
pub fn min_eigenvalue<V: Lanes, const D: usize>(packed: &[V]) -> V {
    let (n, mut a, mut sizes) = (D * D, [V::zero(); pack(9, 0)], [V::splat(1e-150); 5]);
    let packed = &packed[..pack(n, 0)];
    for at in 0..pack(n, 0) {
        sizes[at % 5] = sizes[at % 5].max(packed[at].abs());
    }
    let size = sizes[0].max(sizes[1]).max(sizes[2].max(sizes[3])).max(sizes[4]);
    let inverse = size.recip();
    for at in 0..pack(n, 0) {
        a[at] = packed[at] * inverse;
    }
    // The square of the entry left of each diagonal one.
    let mut squares = [V::zero(); 10];
    if D == 3 {
        squares[8] = reflect::<V, 8>(&mut a);
        squares[7] = reflect::<V, 7>(&mut a);
        squares[6] = reflect::<V, 6>(&mut a);
        squares[5] = reflect::<V, 5>(&mut a);
        squares[4] = reflect::<V, 4>(&mut a);
    }
    squares[3] = reflect::<V, 3>(&mut a);
    squares[2] = reflect::<V, 2>(&mut a);
    squares[1] = a[pack(1, 0)] * a[pack(1, 0)];
    let (mut x, mut above) = (V::splat(f64::INFINITY), V::zero());
    for i in 0..n {
        let below = squares[i + 1].sqrt();
        (x, above) = (x.min(a[pack(i, i)] - above - below), below);
    }
    let degree = n as f64;
    for _ in 0..60 {
        // The leading minors of T − x, each with its two derivatives, the second halved.
        let (mut before, mut now) = ([V::zero(); 3], [V::splat(1.0), V::zero(), V::zero()]);
        let mut least = V::splat(1.0);
        for i in 0..n {
            let (gap, square) = (a[pack(i, i)] - x, -squares[i]);
            let next = [
                gap.mul_add(now[0], square * before[0]),
                gap.mul_add(now[1], square.mul_add(before[1], -now[0])),
                gap.mul_add(now[2], square.mul_add(before[2], -now[1])),
            ];
            (before, now, least) = (now, next, least.min(next[0]));
        }
        let spread = now[1] * now[1] * (degree - 1.0) - now[0] * now[2] * (2.0 * degree);
        let step = now[0] * degree / ((spread.max(V::zero()) * (degree - 1.0)).sqrt() - now[1]);
        let step = least.if_above(V::zero(), step, V::zero());
        x += step;
        if !(step - 1e-11).any_positive() {
            break;
        }
    }
    x * size
}
