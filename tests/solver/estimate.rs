//! The estimate of the discretisation's error, against errors that are known.

use crate::benchmarks::{body, law_a, moved};
use crate::common::manufactured::Manufactured;
use crate::common::{l2_error, point};
use crate::rubber::{assert_within, block, rubber};
use crate::*;
use sinew::{Components, Load};

/// The relative error of the gradient within the cells.
fn true_error(exact: Manufactured, solver: &Solver) -> f64 {
    let [positions, weights] = [Field::Position, Field::Weight]
        .map(|field| solver.field(field, Place::CellPoints, ALL).unwrap());
    let square = |(x, weight): (&[f64], f64)| {
        weight * exact.motion(point(x)).1.as_flattened().iter().map(|it| it * it).sum::<f64>()
    };
    exact.errors(solver).gradient
        / positions.chunks(exact.dim).zip(weights).map(square).sum::<f64>().sqrt()
}

#[test]
fn the_estimate_is_within_a_factor_of_three_of_the_error_on_manufactured_solutions() {
    for (cell_type, law) in CELL_TYPES.into_iter().flat_map(|it| Law::FOUR.map(|law| (it, law))) {
        for degree in 1..=3 {
            let grid = Grid::unit(cell_type, if cell_type == CellType::Tet4 { 3 } else { 4 });
            let exact = Manufactured { law, dim: grid.dim() };
            let mut solver = exact.solver(grid, degree, METHODS[degree % 2]);
            solver.solve(1.0).unwrap();
            let ratio = statistic(&solver, "error_estimate") / true_error(exact, &solver);
            println!("{cell_type:?} {law:?} k = {degree}: {ratio:.2}");
            assert!(
                (1.0 / 3.0..3.0).contains(&ratio),
                "{cell_type:?} {law:?} k = {degree}: {ratio}"
            );
        }
    }
}

#[test]
fn the_estimate_shows_a_flap_that_is_too_coarse_for_degree_one() {
    for (poisson, length) in [(0.3, 20.0), (0.3, 100.0), (0.4999, 20.0), (0.4999, 100.0)] {
        let [linear, quadratic] = [1, 2].map(|degree| {
            let mesh = block(CellType::Quad4, &[20, 1], [length, 1.0, 1.0]);
            let mut solver = body(&mesh, degree, law_a(1.0, poisson), &[(1, Components::ALL)]);
            solver.set_load(Load::Traction, 2, &[0.0, 0.01 / length.powi(2)]).unwrap();
            solver.solve(1.0).unwrap();
            (moved(&solver, &[length, 0.5], 1), statistic(&solver, "error_estimate"))
        });
        println!("{poisson} {length}: {linear:?} {quadratic:?}");
        // The beam's P L³ / 3 E′ I, where E′ = 2 μ / (1 − ν).
        assert_within(quadratic.0, 0.02 * length * (1.0 - poisson), 0.05);
        assert!(
            linear.1 > 0.2 && quadratic.1 < 0.2,
            "{poisson} {length}: {linear:?} {quadratic:?}"
        );
    }
}

#[test]
fn the_cells_shares_add_up_and_point_at_a_singular_corner() {
    let mut solver = crate::rubber::strip(2, 4);
    assert_eq!(statistic(&solver, "error_estimate"), 0.0);
    solver.solve(0.1).unwrap();
    let shares = solver.field(Field::ErrorEstimate, Place::Cells, ALL).unwrap();
    let whole = shares.iter().map(|share| share * share).sum::<f64>().sqrt();
    assert_within(whole, statistic(&solver, "error_estimate"), 1e-12);
    // The last cell has the corner between the plate and the free side.
    assert_eq!(common::max_size(&shares), shares[shares.len() - 1]);
}

#[test]
fn exact_states_show_no_error() {
    let mesh = Grid::unit(CellType::Hex8, 2).distorted(0.2).mesh();
    let mut turned = body(&mesh, 2, law_a(1.0, 0.3), &[]);
    problems::drive(&mut turned, 1, |load, [x, y, _]| {
        let [u, v] = problems::turn(load, [x, y]);
        [u, v, 0.0]
    });
    let rollers = [1, 3, 5].map(|tag| (tag, Components::NORMAL));
    let [mut pressed, mut stretched] =
        [(); 2].map(|()| body(&mesh, 1, rubber(1.0, None), &rollers));
    pressed.set_load(Load::Pressure, ALL, &[50.0]).unwrap();
    stretched.set_load(Load::Traction, 2, &[1.0, 0.0, 0.0]).unwrap();
    for mut solver in [turned, pressed, stretched] {
        solver.solve(1.0).unwrap();
        assert!(statistic(&solver, "error_estimate") < 1e-2);
        assert!(l2_error(&solver, Field::ErrorEstimate, Place::Cells, ALL, |_| [0.0]) < 1e-2);
    }
}
