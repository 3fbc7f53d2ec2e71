//! Meshes and exact solutions that the tests, the benchmarks and the validation share.
#![allow(dead_code, reason = "each user needs a part")]

pub mod grid;
pub mod laws;
pub mod manufactured;

use sinew::{Field, Load, Place, Solver};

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
