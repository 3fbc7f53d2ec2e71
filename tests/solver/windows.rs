//! A window that is taken again starts from its last solution, and gives the same result.

use crate::*;
use sinew::{Components, Load};

fn flap() -> Solver {
    let grid = Grid { size: [1.0, 0.2, 0.2], ..Grid::of(CellType::Hex8, &[12, 3, 3]) };
    let mut solver = Solver::new(&grid.mesh(), 2).unwrap();
    let tissue = [("mu", 1e5), ("poisson", 0.4), ("density", 1000.0)];
    solver.set_material(ALL, "neo-hookean", &tissue).unwrap();
    solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
    solver.set_load(Load::Pressure, 4, &[500.0]).unwrap();
    solver
}

/// Takes a window of steps to a load factor, and returns its linear iterations. A `dt` of 0 is static.
fn window(solver: &mut Solver, steps: usize, dt: f64, load_factor: f64) -> f64 {
    let step = |_| {
        match dt > 0.0 {
            true => solver.advance(load_factor, dt).unwrap(),
            false => solver.solve(load_factor).unwrap(),
        }
        statistic(solver, "linear_iterations")
    };
    (0..steps).map(step).sum()
}

#[test]
fn nearly_the_same_loads_cost_a_fraction_and_other_loads_do_no_harm() {
    for (steps, dt) in [(1, 0.02), (3, 0.02), (1, 0.0)] {
        let [mut repeated, mut fresh] = [(); 2].map(|()| flap());
        window(&mut repeated, 1, dt, 1.0);
        window(&mut fresh, 1, dt, 1.0);
        let start = repeated.save_state();
        let first = window(&mut repeated, steps, dt, 2.0);
        let mut again = |load_factor| {
            repeated.restore_state(&start).unwrap();
            window(&mut repeated, steps, dt, load_factor)
        };
        again(-1.0);
        again(2.0);
        let late = again(2.0 + 1e-6);
        println!("{steps} steps of {dt}: {late} linear iterations for {first}");
        assert!(late <= first / 3.0, "{steps} steps of {dt}: {late} for {first}");

        window(&mut fresh, steps, dt, 2.0 + 1e-6);
        let expected = displacements(&fresh);
        assert_near(&displacements(&repeated), &expected, 1e-7 * common::max_size(&expected));
    }
}

#[test]
fn windows_are_still_cheap_after_going_far_back() {
    let mut solver = crate::dynamics::massive(Grid::unit(CellType::Quad4, 2), 1, Law::NhkC);
    solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
    solver.set_load(Load::Pressure, 4, &[0.05]).unwrap();
    window(&mut solver, 1, 0.1, 1.0);
    let early = solver.save_state();
    for _ in 0..2 {
        solver.restore_state(&early).unwrap();
        window(&mut solver, 40, 0.1, 1.0);
    }
    let mut again = || {
        solver.restore_state(&early).unwrap();
        window(&mut solver, 4, 0.1, 1.0)
    };
    assert!(again() > 0.0);
    assert_eq!(again(), 0.0);
}
