//! Meshes and exact solutions that the tests, the benchmarks and the validation share.
#![allow(dead_code, reason = "each user needs a part")]

pub mod assembly;
pub mod grid;
pub mod laws;
pub mod manufactured;
pub mod voronoi;

use sinew::{Field, Load, Place, Solver};

/// Seeded numbers that are the same everywhere.
pub struct Random(pub u64);

impl Random {
    /// From −1 to 1.
    pub fn signed(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }

    pub fn below(&mut self, count: usize) -> usize {
        (0.5 * (self.signed() + 1.0) * count as f64) as usize
    }

    /// An order of `0..count`.
    pub fn order(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        (1..count).for_each(|at| order.swap(at, self.below(at + 1)));
        order
    }
}

/// Sets a load at the quadrature points from a formula of position.
pub fn set_load_at_points(
    solver: &mut Solver,
    load: Load,
    tag: i32,
    formula: impl Fn([f64; 3]) -> [f64; 3],
) {
    let place = if load == Load::BodyForce { Place::CellPoints } else { Place::BoundaryPoints };
    let (dim, positions) = (solver.dim(), solver.field(Field::Position, place, tag).unwrap());
    let values: Vec<f64> =
        positions.chunks(dim).flat_map(|x| formula(point(x)).into_iter().take(dim)).collect();
    solver.set_load_values(load, place, tag, &values).unwrap();
}

/// A position of 2 or 3 entries, with z = 0 in 2D.
pub fn point(x: &[f64]) -> [f64; 3] {
    [x[0], x[1], x.get(2).copied().unwrap_or(0.0)]
}

/// The L² norm of a field less `exact`, at quadrature points.
pub fn l2_error<const N: usize>(
    solver: &Solver,
    field: Field,
    place: Place,
    tag: i32,
    exact: impl Fn([f64; 3]) -> [f64; N],
) -> f64 {
    let get = |field| solver.field(field, place, tag).unwrap();
    let (positions, weights, values) = (get(Field::Position), get(Field::Weight), get(field));
    let points =
        positions.chunks(solver.dim()).zip(values.chunks(field.width(solver.dim()))).zip(weights);
    let square = |value: &[f64], exact: [f64; N]| {
        value.iter().zip(exact).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
    };
    points.map(|((x, value), weight)| weight * square(value, exact(point(x)))).sum::<f64>().sqrt()
}

/// The largest difference between two arrays; NaN if there is any.
pub fn max_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn max_size(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}
