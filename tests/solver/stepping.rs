//! Whole steps, steps by the iteration, failures and callbacks.

use crate::problems::{self, drive, turn};
use crate::*;
use sinew::{Components, ErrorKind, Flow, Load};
use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

/// A square on rollers at x = 0 and y = 0, whose side x = 1 is tag 2.
fn strip(law: Law) -> Solver {
    let mut solver = body(Grid::unit(CellType::Quad4, 3).distorted(0.1), 2, law);
    [1, 3]
        .into_iter()
        .for_each(|tag| solver.set_constraint(tag, Method::Auto, Components::NORMAL).unwrap());
    solver
}

fn cantilever() -> Solver {
    let mut solver = body(
        Grid { counts: [8, 2, 1], size: [4.0, 1.0, 1.0], ..Grid::unit(CellType::Quad4, 0) },
        2,
        Law::NhkC,
    );
    solver.set_load(Load::Displacement, 1, &[0.0, 0.0]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.0, 0.04]).unwrap();
    solver
}

#[test]
fn the_result_does_not_depend_on_the_way_there() {
    let mut direct = cantilever();
    direct.solve(1.0).unwrap();
    let mut stepped = cantilever();
    [0.3, -0.2, 1.4, 1.0].into_iter().for_each(|load| stepped.solve(load).unwrap());
    let mut fixed = cantilever();
    fixed.set_option("substeps", "7").unwrap();
    fixed.set_option("nonlinear_solver", "newton").unwrap();
    fixed.solve(1.0).unwrap();
    assert_eq!(statistic(&fixed, "substeps"), 7.0);
    let mut by_hand = cantilever();
    by_hand.begin_step(1.0, 0.0).unwrap();
    assert!((0..30).any(|_| by_hand.iterate().unwrap().converged));
    by_hand.end_step().unwrap();
    for other in [stepped, fixed, by_hand] {
        assert_near(&displacements(&other), &displacements(&direct), 1e-7);
    }
}

#[test]
fn a_step_that_starts_at_the_solution_succeeds_at_once_and_unloading_reaches_rest() {
    let mut solver = cantilever();
    for load in [1.0, 0.0] {
        solver.solve(load).unwrap();
        let before = displacements(&solver);
        for _ in 0..2 {
            solver.solve(load).unwrap();
            assert_eq!(
                (statistic(&solver, "newton_iterations"), statistic(&solver, "reached")),
                (0.0, 1.0)
            );
            assert_eq!(displacements(&solver), before);
        }
    }
    assert!(common::max_size(&displacements(&solver)) < 1e-10);
}

#[test]
fn one_solve_follows_whole_turns() {
    // Near two turns this bar buckles.
    for turns in [1.0, 1.5] {
        let grid =
            Grid { counts: [2, 2, 16], size: [1.0, 1.0, 24.0], ..Grid::unit(CellType::Hex8, 0) };
        let mut solver = body(grid, 2, Law::NhkC);
        solver.set_load(Load::Displacement, 5, &[0.0; 3]).unwrap();
        drive(&mut solver, 6, move |load, [x, y, _]| {
            let [u, v] = turn(TAU * turns * load, [x - 0.5, y - 0.5]);
            [u, v, 0.0]
        });
        solver.solve(0.0).unwrap();
        solver.solve(1.0).unwrap();
        // Half way up, the section has made half the turns.
        let expected = turn(0.5 * TAU * turns, [0.5, 0.0]);
        assert_near(
            &solver.probe(Field::Displacement, &[1.0, 0.5, 12.0]).unwrap()[..2],
            &expected,
            0.05,
        );
        assert!(problems::torque(&solver) > 0.8 * 0.1406 * TAU * turns / 24.0);
    }
}

/// In plane uniaxial stress this SVK material has the nominal stress 3 (s³ − s) / 2, so it can
/// bear no more than 1 / √3 in compression. Between rollers it cannot buckle first.
fn crushed() -> Solver {
    let mut solver = body(Grid::unit(CellType::Quad4, 1), 1, Law::SvkC);
    [1, 3]
        .into_iter()
        .for_each(|tag| solver.set_constraint(tag, Method::Auto, Components::NORMAL).unwrap());
    solver.set_load(Load::Traction, 2, &[-1.0, 0.0]).unwrap();
    solver
}

#[test]
fn a_failed_step_says_how_far_it_got_and_changes_nothing() {
    let mut solver = crushed();
    solver.solve(0.1).unwrap();
    let snapshot = |solver: &Solver| {
        (displacements(solver), solver.reaction(1).unwrap(), statistic(solver, "load_factor"))
    };
    let before = snapshot(&solver);
    assert_fails(solver.solve(1.1), ErrorKind::NotConverged, &["% of its way", "load factor"]);
    let reached = statistic(&solver, "reached");
    assert!(reached > 0.2 && 0.1 + reached <= 1.0 / 3.0_f64.sqrt(), "{reached}");
    assert_eq!(snapshot(&solver), before);

    solver.set_option("on_failure", "keep").unwrap();
    assert_fails(solver.solve(1.1), ErrorKind::NotConverged, &[]);
    assert_eq!(statistic(&solver, "raised_epsilon"), 0.0);
    let kept = statistic(&solver, "load_factor");
    assert_near(
        &[kept, solver.reaction(1).unwrap().force[0]],
        &[0.1 + statistic(&solver, "reached"); 2],
        1e-7,
    );
    solver.solve(0.1).unwrap();
    assert_near(&displacements(&solver), &before.0, 1e-7);
}

#[test]
fn loads_can_change_between_iterations_even_after_convergence() {
    let mut solver = strip(Law::NhkI);
    solver.set_constraint(2, Method::Multipliers, Components::X).unwrap();
    solver.begin_step(1.0, 0.0).unwrap();
    for stretch in [1.2_f64, 1.3] {
        solver.set_load(Load::Displacement, 2, &[stretch - 1.0, 0.0]).unwrap();
        assert_fails(solver.end_step(), ErrorKind::NotConverged, &["iterate again"]);
        let last = std::iter::repeat_with(|| solver.iterate().unwrap())
            .take(20)
            .find(|iteration| iteration.converged)
            .unwrap();
        assert!(last.residual <= 1e-8);
        assert_near(&solver.reaction(2).unwrap().force[..1], &[stretch - stretch.powi(-3)], 1e-7);
    }
    assert_fails(solver.solve(1.0), ErrorKind::Argument, &["still open"]);
    solver.cancel_step().unwrap();
    assert_eq!(common::max_size(&displacements(&solver)), 0.0);
    assert_fails(solver.iterate(), ErrorKind::Argument, &["begin_step"]);
}

#[test]
fn materials_and_constraints_can_change_between_steps() {
    let mut solver = strip(Law::NhkC);
    solver.set_constraint(2, Method::Nitsche, Components::X).unwrap();
    solver.set_load(Load::Displacement, 2, &[0.5, 0.0]).unwrap();
    solver.solve(1.0).unwrap();
    Law::NhkI.set(&mut solver, ALL, (2.0, 0.0));
    solver.set_constraint(2, Method::Multipliers, Components::X).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.reaction(2).unwrap().force[..1], &[2.0 * (1.5 - 1.5_f64.powi(-3))], 1e-7);
    solver.set_constraint(2, Method::Auto, Components::NONE).unwrap();
    solver.solve(1.0).unwrap();
    assert!(common::max_size(&displacements(&solver)) < 1e-9);
}

#[test]
fn the_progress_callback_sees_each_iteration_and_can_cut_or_cancel() {
    let (mut solver, seen) = (cantilever(), Arc::new(Mutex::new(Vec::new())));
    solver.set_progress(|at| if at.number == 2 { Flow::Stop } else { Flow::Continue });
    assert_fails(solver.solve(1.0), ErrorKind::Callback, &["cancelled"]);
    assert_eq!(common::max_size(&displacements(&solver)), 0.0);

    let log = seen.clone();
    solver.set_progress(move |at| {
        log.lock().unwrap().push(*at);
        if at.substep == 1 && at.load_factor > 0.3 { Flow::Cut } else { Flow::Continue }
    });
    solver.solve(1.0).unwrap();
    let seen = seen.lock().unwrap();
    assert_eq!(
        seen.len() as f64,
        statistic(&solver, "newton_iterations") + statistic(&solver, "start_iterations")
    );
    assert_eq!(seen.iter().find(|at| at.converged).unwrap().load_factor, 0.25);
    assert!(seen[seen.len() - 1].converged && seen[seen.len() - 1].residual <= 1e-8);
}

#[test]
fn small_steps_start_from_the_earlier_ones_and_end_at_the_same_state() {
    let iterations = |solver: &mut Solver, load: f64| {
        solver.solve(load).unwrap();
        statistic(solver, "newton_iterations")
    };
    let (mut solver, mut plain) = (cantilever(), cantilever());
    plain.set_option("nonlinear_solver", "newton").unwrap();
    // Uneven steps, a pause, a turn and a leap.
    let loads = [1.0, 1.01, 1.02, 1.03, 1.045, 1.055, 1.055, 1.04, 1.03, 0.3, 0.31];
    let counts = loads.map(|load| {
        let counts = [&mut solver, &mut plain].map(|solver| iterations(solver, load));
        assert_near(&displacements(&solver), &displacements(&plain), 1e-7);
        counts
    });
    assert!(counts[4..6].iter().all(|[own, plain]| own < plain), "{counts:?}");
}

#[test]
fn a_cancelled_first_step_keeps_its_substeps_if_asked() {
    let mut solver = problems::torsion([2, 2, 6], 2, Law::NhkC, Method::Auto);
    solver.set_option("on_failure", "keep").unwrap();
    solver.set_progress(|at| if at.load_factor > 0.6 { Flow::Stop } else { Flow::Continue });
    assert_fails(solver.solve(1.0), ErrorKind::Callback, &["cancelled"]);
    assert_near(&[statistic(&solver, "load_factor")], &[0.52], 0.08);
}

#[test]
fn a_support_a_hundred_million_times_stiffer_converges() {
    let mut solver = body(Grid { split: 0.5, ..Grid::unit(CellType::Quad4, 4) }, 2, Law::NhkC);
    Law::NhkC.set(&mut solver, 0, (1e8, 2e8));
    solver.set_load(Load::Displacement, 1, &[0.0, 0.0]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.1, 0.02]).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.reaction(1).unwrap().force, &[-0.1, -0.02, 0.0], 1e-5);
}
