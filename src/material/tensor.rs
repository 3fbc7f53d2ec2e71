//! Second-order tensors of SIMD lanes, in two or three dimensions.

use crate::parallel::simd::Lanes;

/// Row-major: `t[i][j]`.
pub type Tensor<V, const D: usize> = [[V; D]; D];

/// Repeats a statement for each axis. A loop would leave its tensors on the stack, since the
/// compiler does not unroll long bodies.
macro_rules! each_axis {
    ($dim:expr, |$i:ident| $body:expr) => {{
        let $i: usize = 0;
        $body;
        let $i: usize = 1;
        $body;
        if $dim > 2 {
            let $i: usize = $dim - 1;
            $body;
        }
    }};
}

/// Builds a tensor from a formula for entry (i, j).
macro_rules! tensor {
    ($lanes:ty, $dim:expr, |$i:ident, $j:ident| $entry:expr) => {{
        let mut tensor = [[<$lanes>::zero(); $dim]; $dim];
        $crate::material::tensor::each_axis!($dim, |$i| {
            $crate::material::tensor::each_axis!($dim, |$j| tensor[$i][$j] = $entry)
        });
        tensor
    }};
}

pub(crate) use {each_axis, tensor};

#[inline(always)]
pub fn trace<V: Lanes, const D: usize>(a: &Tensor<V, D>) -> V {
    let mut sum = a[0][0];
    for i in 1..D {
        sum += a[i][i];
    }
    sum
}

#[inline(always)]
pub fn dot<V: Lanes, const D: usize>(a: &[V; D], b: &[V; D]) -> V {
    let sum = a[1].mul_add(b[1], a[0] * b[0]);
    if D == 2 { sum } else { a[D - 1].mul_add(b[D - 1], sum) }
}

/// A : B.
#[inline(always)]
pub fn contract<V: Lanes, const D: usize>(a: &Tensor<V, D>, b: &Tensor<V, D>) -> V {
    let sum = dot(&a[0], &b[0]) + dot(&a[1], &b[1]);
    if D == 2 { sum } else { sum + dot(&a[D - 1], &b[D - 1]) }
}

#[inline(always)]
pub fn transpose<V: Lanes, const D: usize>(a: &Tensor<V, D>) -> Tensor<V, D> {
    tensor!(V, D, |i, j| a[j][i])
}

#[inline(always)]
pub fn product<V: Lanes, const D: usize>(a: &Tensor<V, D>, b: &Tensor<V, D>) -> Tensor<V, D> {
    let columns = transpose(b);
    tensor!(V, D, |i, j| dot(&a[i], &columns[j]))
}

/// The 3D tensor with a plane one in its corner, and one more entry across that plane.
#[inline(always)]
pub fn embedded<V: Lanes, const D: usize>(plane: &Tensor<V, D>, across: V) -> Tensor<V, 3> {
    let zero = V::zero();
    [[plane[0][0], plane[0][1], zero], [plane[1][0], plane[1][1], zero], [zero, zero, across]]
}

/// F = I + H.
#[inline(always)]
pub fn deformation<V: Lanes, const D: usize>(h: &Tensor<V, D>) -> Tensor<V, D> {
    tensor!(V, D, |i, j| if i == j { h[i][j] + 1.0 } else { h[i][j] })
}

/// The Green–Lagrange strain E = (H + Hᵀ + HᵀH) / 2.
#[inline(always)]
pub fn green_strain<V: Lanes, const D: usize>(h: &Tensor<V, D>) -> Tensor<V, D> {
    let columns = transpose(h);
    tensor!(V, D, |i, j| (h[i][j] + h[j][i] + dot(&columns[i.min(j)], &columns[i.max(j)])) * 0.5)
}

/// cof A = det A · A⁻ᵀ.
#[inline(always)]
pub fn cofactor<V: Lanes, const D: usize>(a: &Tensor<V, D>) -> Tensor<V, D> {
    if D == 2 {
        return tensor!(V, D, |i, j| a[(i + 1) % D][(j + 1) % D] * if i == j { 1.0 } else { -1.0 });
    }
    tensor!(V, D, |i, j| minor(a, a, i, j))
}

/// The derivative of the cofactor at F, in the direction δF.
#[inline(always)]
pub fn cofactor_change<V: Lanes, const D: usize>(
    f: &Tensor<V, D>,
    change: &Tensor<V, D>,
) -> Tensor<V, D> {
    if D == 2 {
        return cofactor(change);
    }
    tensor!(V, D, |i, j| minor(f, change, i, j) + minor(change, f, i, j))
}

#[inline(always)]
fn minor<V: Lanes, const D: usize>(a: &Tensor<V, D>, b: &Tensor<V, D>, i: usize, j: usize) -> V {
    let (i1, i2, j1, j2) = ((i + 1) % D, (i + 2) % D, (j + 1) % D, (j + 2) % D);
    a[i1][j1].mul_add(b[i2][j2], -(a[i1][j2] * b[i2][j1]))
}

/// Each row of F times a normal. In 2D that is a number, the row's product with the tangent.
#[inline(always)]
fn crossed_rows<V: Lanes, const D: usize>(f: &Tensor<V, D>, normal: &[V; D]) -> Tensor<V, D> {
    tensor!(V, D, |i, j| {
        let (first, second) = if D == 2 { (0, 1) } else { ((j + 1) % D, (j + 2) % D) };
        f[i][first].mul_add(normal[second], -(f[i][second] * normal[first]))
    })
}

/// cof F n: the deformed area of a unit one with normal n, as a vector.
#[inline(always)]
pub fn area_vector<V: Lanes, const D: usize>(f: &Tensor<V, D>, normal: &[V; D]) -> [V; D] {
    area_vector_change(f, normal, f).0
}

/// cof F n, and its derivative in the direction δF.
#[inline(always)]
pub fn area_vector_change<V: Lanes, const D: usize>(
    f: &Tensor<V, D>,
    normal: &[V; D],
    change: &Tensor<V, D>,
) -> ([V; D], [V; D]) {
    let (mut area, mut growth) = ([V::zero(); D], [V::zero(); D]);
    let rows = crossed_rows(f, normal);
    if D == 2 {
        let changes = crossed_rows(change, normal);
        (area[0], area[1]) = (-rows[1][0], rows[0][0]);
        (growth[0], growth[1]) = (-changes[1][0], changes[0][0]);
        return (area, growth);
    }
    each_axis!(D, |i| {
        let (first, second) = ((i + 1) % D, (i + 2) % D);
        area[i] = dot(&f[first], &rows[second]);
        growth[i] = dot(&change[first], &rows[second]) - dot(&change[second], &rows[first]);
    });
    (area, growth)
}

/// J − 1, from the invariants of H so that nothing cancels at small strain.
#[inline(always)]
pub fn volume_change<V: Lanes, const D: usize>(h: &Tensor<V, D>) -> V {
    let cofactor = cofactor(h);
    let higher = dot(&h[0], &cofactor[0]);
    trace(h) + if D == 2 { higher } else { trace(&cofactor) + higher }
}

/// The eigenvalues of a symmetric tensor, in no particular order.
#[inline(always)]
pub fn eigenvalues<V: Lanes, const D: usize>(a: &Tensor<V, D>) -> [V; D] {
    let mean = trace(a) * (1.0 / D as f64);
    let deviator = tensor!(V, D, |i, j| if i == j { a[i][j] - mean } else { a[i][j] });
    let square = contract(&deviator, &deviator);
    let mut values = [mean; D];
    if D == 2 {
        let radius = (square * 0.5).sqrt();
        values[0] -= radius;
        values[1] += radius;
        return values;
    }
    // The deviator's eigenvalues are 2 ρ c, with 4 c³ − 3 c = det / (2 ρ³). The root of largest size
    // is always simple, so Newton's method finds it; a quadratic gives the other two.
    let one = V::splat(1.0);
    let radius = (square * (1.0 / 6.0)).sqrt();
    let inverse = radius.max(V::splat(1e-150)).recip();
    let unit = tensor!(V, D, |i, j| deviator[i][j] * inverse);
    let cosine = dot(&unit[0], &cofactor(&unit)[0]) * 0.5;
    let size = cosine.abs().min(one);
    let mut root = ((size * 0.009_380 - 0.040_647) * size + 0.165_227) * size + 0.866_090;
    for _ in 0..2 {
        let square = root * root;
        root = (square * root * 8.0 + size) / (square * 12.0 - 3.0);
    }
    let half_gap = ((one - root * root).max(V::zero()) * 3.0).sqrt();
    let root = cosine.if_above(V::zero(), root, -root);
    values[0] += radius * root * 2.0;
    values[1] += radius * (half_gap - root);
    values[D - 1] -= radius * (half_gap + root);
    values
}
