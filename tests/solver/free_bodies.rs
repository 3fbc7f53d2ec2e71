//! Bodies that only pins hold, or nothing.

use crate::benchmarks::body;
use crate::common::grid::Grid;
use crate::common::l2_error;
use crate::models::{lame, rubber};
use crate::{
    assert_consistent, assert_fails, assert_matrix_is_the_product, assert_near, assert_repeats,
    displacements,
};
use sinew::CellType::{self, *};
use sinew::{ALL, Components, ErrorKind, Field, Load, Place, Solver};

/// A square or cube of rubber that is pulled along x, and its strains.
fn pulled(cell_type: CellType, linear_solver: &str) -> (Solver, [f64; 3]) {
    let grid = Grid::unit(cell_type, 4).distorted(0.2);
    let stretch = 1.5_f64;
    let across = if grid.dim() == 2 { 1.0 / stretch } else { stretch.powf(-0.5) };
    let mut solver = body(&grid.mesh(), 2, rubber(1.0), &[]);
    solver.set_option("linear_solver", linear_solver).unwrap();
    for (tag, sign) in [(1, -1.0), (2, 1.0)] {
        let traction = [sign * (stretch - across * across / stretch), 0.0, 0.0];
        solver.set_load(Load::Traction, tag, &traction[..grid.dim()]).unwrap();
    }
    (solver, [stretch, across, across].map(|it| it - 1.0))
}

fn error_about(solver: &Solver, strains: [f64; 3], fixed: f64) -> f64 {
    let exact = |x: [f64; 3]| [0, 1, 2].map(|i| strains[i] * (x[i] - fixed));
    l2_error(solver, Field::Displacement, Place::CellPoints, ALL, exact)
}

#[test]
fn a_free_body_keeps_its_mean_position_and_orientation() {
    for (cell_type, linear_solver) in [(Tri3, "direct"), (Hex8, "multigrid")] {
        let [(mut solver, strains), (twin, _)] = [(); 2].map(|()| {
            let mut problem = pulled(cell_type, linear_solver);
            problem.0.set_option("rigid_motion", "remove").unwrap();
            problem
        });
        solver.solve(1.0).unwrap();
        assert!(error_about(&solver, strains, 0.5) < 1e-7);
        assert_repeats(solver, twin, |it| {
            it.solve(1.3).unwrap();
            displacements(it)
        });
    }
}

#[test]
fn pins_that_only_stop_a_drift_bear_nothing() {
    for linear_solver in ["direct", "multigrid"] {
        let (mut solver, strains) = pulled(Hex8, linear_solver);
        solver.pin(&[0.0; 3], Components::ALL).unwrap();
        solver.pin(&[1.0, 0.0, 0.0], Components::Y | Components::Z).unwrap();
        solver.pin(&[0.0, 1.0, 0.0], Components::Z).unwrap();
        solver.solve(1.0).unwrap();
        assert!(error_about(&solver, strains, 0.0) < 1e-7);
        assert_near(&solver.pin_reaction(&[0.0; 3]).unwrap(), &[0.0; 3], 1e-7);
        assert_consistent(&mut solver, 0.0);
    }
}

#[test]
fn pins_under_load_have_the_reactions_of_statics_and_are_in_the_matrix() {
    let mut solver = body(&Grid::unit(Tri3, 4).mesh(), 2, lame("linear-elastic"), &[]);
    solver.pin(&[0.0, 0.0], Components::ALL).unwrap();
    solver.pin(&[0.5, 0.0], Components::Y).unwrap();
    solver.set_load(Load::Traction, 4, &[1.0, -2.0]).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.pin_reaction(&[0.0, 0.0]).unwrap(), &[-1.0, -2.0, 0.0], 1e-7);
    assert_near(&solver.pin_reaction(&[0.5, 0.0]).unwrap(), &[0.0, 4.0, 0.0], 1e-7);
    assert_matrix_is_the_product(&mut solver);
}

#[test]
fn unbalanced_loads_are_refused_with_their_resultant() {
    let mut solver = body(&Grid::unit(Quad4, 2).mesh(), 1, lame("linear-elastic"), &[]);
    solver.set_load(Load::Traction, 1, &[0.25, 0.0]).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["free to drift", "rigid_motion"]);
    solver.set_option("rigid_motion", "remove").unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["do not balance", "force (0.25, 0)"]);
    solver.set_load(Load::Traction, 1, &[0.0, 0.25]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.0, -0.25]).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["moment (-0.25)"]);
    assert_fails(solver.pin(&[3.0, 3.0], Components::ALL), ErrorKind::Argument, &["outside"]);
}
