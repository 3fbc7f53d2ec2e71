//! Slender bodies, whose bending hardly shows in a residual.

use crate::*;
use sinew::{Flow, Load};
use std::f64::consts::PI;

/// A strip of unit depth, clamped at x = 0, with a bending stiffness of 1.
fn column(length: f64, linear_solver: &str) -> Solver {
    let grid =
        Grid { counts: [40, 2, 1], size: [length, 1.0, 1.0], ..Grid::unit(CellType::Quad4, 0) };
    let mut solver = Solver::new(&grid.mesh(), 2).unwrap();
    solver.set_material(ALL, "neo-hookean", &[("young", 12.0), ("poisson", 0.0)]).unwrap();
    solver.set_option("linear_solver", linear_solver).unwrap();
    solver.set_load(Load::Displacement, 1, &[0.0, 0.0]).unwrap();
    solver
}

/// Goes to load factor 1, and returns the Newton iterations of all steps.
fn load_in(solver: &mut Solver, steps: u32) -> f64 {
    let step = |step: u32| {
        solver.solve(f64::from(step) / f64::from(steps)).unwrap();
        statistic(solver, "newton_iterations")
    };
    (1..=steps).map(step).sum()
}

#[test]
fn a_cantilever_bends_into_the_elastica_at_newtons_own_pace() {
    for linear_solver in ["auto", "multigrid"] {
        let mut solver = column(100.0, linear_solver);
        solver.set_load(Load::Traction, 2, &[0.0, 2e-4]).unwrap();
        let iterations = load_in(&mut solver, 20);
        assert!(iterations <= 6.0 * 20.0, "{linear_solver}: {iterations}");
        // The elastica, θ″ = −(P / E I) cos θ, at P L² / E I = 2.
        let tip = solver.probe(Field::Displacement, &[100.0, 0.5]).unwrap();
        assert_near(&tip, &[-16.064, 49.346], 0.2);
    }
}

#[test]
fn steps_past_eulers_load_find_the_buckled_branch() {
    // At 1.152 times Euler's load the elastica's tip has turned by 60°, and moved 0.593 L aside.
    let load = 1.152 * (PI / 40.0).powi(2);
    let choices = [("auto", "auto"), ("auto", "newton"), ("multigrid", "auto")];
    for (steps, imperfection) in [(1, 0.005), (5, 0.005), (40, 0.0005)] {
        for (linear, nonlinear) in choices {
            let mut solver = column(20.0, linear);
            solver.set_option("nonlinear_solver", nonlinear).unwrap();
            solver.set_load(Load::Traction, 2, &[-load, imperfection * load]).unwrap();
            let iterations = load_in(&mut solver, steps);
            assert!(iterations < 250.0, "{steps} {linear} {nonlinear}: {iterations}");
            let tip = solver.probe(Field::Displacement, &[20.0, 0.5]).unwrap();
            assert_near(&tip[1..], &[0.593 * 20.0], 0.3);
        }
    }
}

#[test]
fn substeps_bridge_a_jump_in_a_load_function() {
    let mut solver = column(20.0, "auto");
    solver.set_load(Load::Traction, 2, &[0.0, 0.03]).unwrap();
    solver.solve(1.0).unwrap();
    let bent = solver.probe(Field::Displacement, &[20.0, 0.5]).unwrap();
    let reversed = |at: sinew::LoadPoints, values: &mut [f64]| {
        values.chunks_mut(2).for_each(|value| value[1] = -0.015 * at.load_factor);
        Flow::Continue
    };
    solver.set_load_function(Load::Traction, 2, reversed).unwrap();
    solver.solve(2.0).unwrap();
    assert_near(
        &solver.probe(Field::Displacement, &[20.0, 0.5]).unwrap(),
        &[bent[0], -bent[1]],
        1e-5,
    );
}
