//! The manufactured solutions: errors against an independent prototype's and the paper's, and rates.

use crate::common::manufactured::{Errors, Manufactured};
use crate::*;

fn errors(law: Law, grid: Grid, degree: usize, method: Method) -> Errors {
    let exact = Manufactured { law, dim: grid.dim() };
    let mut solver = exact.solver(grid, degree, method);
    solver.solve(1.0).unwrap_or_else(|error| {
        panic!("{law:?} {:?} k = {degree} {method:?}: {error}", grid.cell_type)
    });
    assert!(statistic(&solver, "substeps") <= 3.0);
    exact.errors(&solver)
}

/// The L² errors of u, ∇u and p on 4³ cells by Nitsche's method, from a NumPy prototype of the scheme.
const PROTOTYPE: [(Law, [[f64; 3]; 3]); 4] = [
    (Law::NhkC, [[2.379e-3, 7.066e-2, 0.0], [1.770e-4, 7.620e-3, 0.0], [1.117e-5, 4.997e-4, 0.0]]),
    (Law::SvkC, [[2.435e-3, 7.082e-2, 0.0], [1.773e-4, 7.643e-3, 0.0], [1.121e-5, 4.976e-4, 0.0]]),
    (
        Law::NhkI,
        [
            [2.523e-3, 6.515e-2, 3.128e-2],
            [1.480e-4, 5.193e-3, 5.863e-4],
            [4.058e-6, 1.809e-4, 3.007e-5],
        ],
    ),
    (
        Law::SvkI,
        [
            [2.375e-3, 6.501e-2, 5.290e-2],
            [1.335e-4, 5.289e-3, 1.931e-3],
            [3.957e-6, 1.875e-4, 8.171e-5],
        ],
    ),
];

#[test]
fn the_papers_scheme_has_the_errors_of_an_independent_prototype() {
    for (law, rows) in PROTOTYPE {
        for (degree, expected) in (1..).zip(rows) {
            let exact = Manufactured { law, dim: 3 };
            let mut solver = exact.solver(Grid::unit(CellType::Hex8, 4), degree, Method::Nitsche);
            solver.set_option("scheme", "paper").unwrap();
            solver.solve(1.0).unwrap();
            let found = exact.errors(&solver);
            for ((found, expected), tolerance) in
                [found.displacement, found.gradient, found.pressure]
                    .into_iter()
                    .zip(expected)
                    .zip([0.05, 0.05, 0.1])
            {
                assert!(
                    (found - expected).abs() <= tolerance * expected,
                    "{law:?} k = {degree}: {found} against {expected}"
                );
            }
        }
    }
}

#[test]
fn errors_with_multipliers_are_within_the_papers() {
    for (degree, [u, gradient]) in
        (1..).zip([[2.622e-3, 7.250e-2], [6.589e-4, 1.295e-2], [1.257e-5, 5.400e-4]])
    {
        let found = errors(Law::NhkC, Grid::unit(CellType::Hex8, 4), degree, Method::Multipliers);
        assert!(found.displacement < u && found.gradient < gradient, "k = {degree}: {found:?}");
    }
}

/// Asserts rates of k + 1 and k between two grids, to within a quarter.
fn assert_rates(law: Law, grid: impl Fn(usize) -> Grid, degree: usize, [coarse, fine]: [usize; 2]) {
    for method in METHODS {
        let [before, after] = [coarse, fine].map(|n| errors(law, grid(n), degree, method));
        let rate =
            |before: f64, after: f64| (before / after).ln() / (fine as f64 / coarse as f64).ln();
        let rates =
            [rate(before.displacement, after.displacement), rate(before.gradient, after.gradient)];
        println!("{:?} {law:?} k = {degree} {method:?}: rates {rates:.2?}", grid(1).cell_type);
        assert!(
            rates[0] > degree as f64 + 0.75 && rates[1] > degree as f64 - 0.25,
            "{law:?} k = {degree} {method:?}: {rates:?}"
        );
    }
}

#[test]
fn rates_are_optimal_on_distorted_hexahedra() {
    for (law, degree, sizes) in
        [(Law::NhkC, 1, [4, 8]), (Law::NhkI, 2, [4, 8]), (Law::SvkC, 3, [3, 6])]
    {
        assert_rates(law, |n| Grid::unit(CellType::Hex8, n).distorted(0.15), degree, sizes);
    }
}

#[test]
fn rates_are_optimal_on_tetrahedra() {
    for (law, degree, sizes) in
        [(Law::SvkI, 1, [4, 8]), (Law::NhkC, 2, [3, 6]), (Law::NhkC, 3, [2, 4])]
    {
        assert_rates(law, |n| Grid::unit(CellType::Tet4, n), degree, sizes);
    }
}

#[test]
fn rates_are_optimal_in_the_plane_up_to_degree_five() {
    for (degree, law) in (1..=5).zip([Law::NhkI, Law::NhkC, Law::SvkI, Law::SvkC, Law::NhkC]) {
        for cell_type in [CellType::Tri3, CellType::Quad4] {
            assert_rates(
                law,
                |n| Grid::unit(cell_type, n).distorted(0.1),
                degree,
                if degree < 4 { [8, 16] } else { [4, 8] },
            );
        }
    }
}

#[test]
fn eight_cells_with_five_sides_of_multipliers_solve() {
    // Every cell has several held faces, so the corner rule makes this Nitsche's solution.
    for law in Law::FOUR {
        for degree in 1..=3 {
            let [nitsche, multipliers] =
                METHODS.map(|method| errors(law, Grid::unit(CellType::Hex8, 2), degree, method));
            assert!((multipliers.displacement / nitsche.displacement - 1.0).abs() < 1e-4);
            assert!(
                multipliers.displacement < 0.1_f64.powi(degree as i32 + 1) * 3.0,
                "{law:?} k = {degree}: {multipliers:?}"
            );
        }
    }
}
