//! Reactions and velocities at any size of step, after a start, and after a sudden change of dt.

use crate::dynamics::{massive, start_with};
use crate::*;
use sinew::{Components, Load};

fn force(solver: &Solver, tag: i32) -> [f64; 3] {
    solver.reaction(tag).unwrap().force
}

#[test]
fn a_resting_block_keeps_its_reaction_in_short_steps_whatever_the_tolerance_before() {
    let blocks = [
        (Grid::unit(CellType::Quad4, 4), Method::Auto),
        (Grid::unit(CellType::Tet4, 2), Method::Multipliers),
    ];
    for (grid, method) in blocks {
        for (tolerance, courant) in [(1e-8, 1e-5), (1e-4, 1e-3), (1e-4, 1e-2), (1e-3, 1e-9)] {
            let mut solver = Solver::new(&grid.mesh(), 2).unwrap();
            let rubber = [("c10", 0.5), ("c01", 0.0), ("density", 1.0)];
            solver.set_material(ALL, "mooney-rivlin", &rubber).unwrap();
            solver.set_constraint(1, method, Components::ALL).unwrap();
            solver.set_load(Load::Traction, 2, &[0.3, 0.02, 0.0][..grid.dim()]).unwrap();
            solver.set_option_real("tolerance", tolerance).unwrap();
            solver.solve(1.0).unwrap();
            for _ in 0..12 {
                solver.advance(1.0, courant / 4.0).unwrap();
                assert_near(&force(&solver, 1), &[-0.3, -0.02, 0.0], 3.0 * tolerance.max(1e-6));
            }
        }
    }
}

#[test]
fn a_wall_moves_with_its_velocity_after_dt_falls_a_thousandfold() {
    for grid in [Grid::of(CellType::Quad4, &[10, 1]), Grid::of(CellType::Hex8, &[10, 1, 1])] {
        let mut solver = Solver::new(&Grid { size: [0.35, 0.02, 0.02], ..grid }.mesh(), 2).unwrap();
        let flag = [("mu", 2e6), ("poisson", 0.4), ("density", 1000.0)];
        solver.set_material(ALL, "saint-venant-kirchhoff", &flag).unwrap();
        solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
        solver.set_load(Load::Traction, 4, &[0.0, 10.0, 0.0][..grid.dim()]).unwrap();
        let tip = |solver: &Solver, field| {
            solver.probe(field, &[0.35, 0.01, 0.01][..grid.dim()]).unwrap()[1]
        };
        (0..3).for_each(|_| solver.advance(1.0, 1e-2).unwrap());
        for _ in 0..8 {
            let before = tip(&solver, Field::Displacement);
            solver.advance(1.0, 1e-5).unwrap();
            let speed = (tip(&solver, Field::Displacement) - before) / 1e-5;
            assert_near(&[speed / tip(&solver, Field::Velocity)], &[1.0], 0.005);
        }
    }
}

/// The reactions of a block of mass 2 whose support moves along x. It is all but rigid in long steps.
fn carried(law: Law, method: Method, path: fn(f64) -> f64, lengths: &[f64]) -> Vec<(f64, f64)> {
    let mut solver = massive(Grid::unit(CellType::Hex8, 2), 2, law);
    solver.set_constraint(1, method, Components::ALL).unwrap();
    let step = |&dt: &f64| {
        let time = statistic(&solver, "time") + dt;
        solver.set_load(Load::Displacement, 1, &[path(time), 0.0, 0.0]).unwrap();
        solver.advance(1.0, dt).unwrap();
        (time, force(&solver, 1)[0])
    };
    lengths.iter().map(step).collect()
}

#[test]
fn a_support_that_starts_or_stops_suddenly_leaves_no_ringing() {
    for (law, method) in [(Law::NhkC, Method::Nitsche), (Law::NhkI, Method::Multipliers)] {
        for (_, force) in &carried(law, method, |t| 0.5e-6 * t * t, &[50.0; 12])[2..] {
            assert_near(&[force / 2e-6], &[1.0], 0.01);
        }
        // Each jolt has a force of the momentum over dt, and is over after two steps.
        let jolt = 2.0 * 1e-4 / 50.0;
        let forces = carried(law, method, |t| 1e-4 * t.min(500.0), &[50.0; 20]);
        for (_, force) in forces[2..10].iter().chain(&forces[12..]) {
            assert_near(&[force / jolt], &[0.0], 0.01);
        }
    }
}

#[test]
fn the_reaction_of_a_shaken_block_is_its_inertia_through_sudden_changes_of_dt() {
    let lengths = [[50.0; 12], [0.5; 12], [50.0; 12]].concat();
    for (law, method) in [(Law::NhkC, Method::Nitsche), (Law::NhkI, Method::Multipliers)] {
        let forces = carried(law, method, |t| 0.1 * (1.0 - (t / 400.0).cos()), &lengths);
        for (step, (time, force)) in forces.into_iter().enumerate() {
            // The first two long steps know only the mean of the support's acceleration.
            let tolerance = if step % 24 < 2 { 0.6 } else { 0.04 };
            assert_near(&[force / (0.2 / 400.0 / 400.0)], &[(time / 400.0).cos()], tolerance);
        }
    }
}

#[test]
fn the_reaction_of_a_swinging_rubber_beam_goes_on_smoothly_in_short_steps() {
    for dt in [1e-2, 1e-4, 1e-7] {
        let grid = Grid { size: [3.0, 1.0, 1.0], ..Grid::of(CellType::Hex8, &[4, 2, 1]) };
        let mut solver = massive(grid, 2, Law::NhkI);
        solver.set_constraint(1, Method::Multipliers, Components::ALL).unwrap();
        let step = |solver: &mut Solver, dt: f64| {
            let weight = 0.01 * (1.0 - ((statistic(solver, "time") + dt) / 8.0).cos());
            solver.set_load(Load::BodyForce, ALL, &[0.0, weight, 0.0]).unwrap();
            solver.advance(1.0, dt).unwrap();
        };
        (0..20).for_each(|_| step(&mut solver, 1.3));
        let last = force(&solver, 1);
        for _ in 0..8 {
            step(&mut solver, dt);
            assert_near(&force(&solver, 1), &last, 0.01 * last[1].abs());
        }
    }
}

#[test]
fn a_sliver_with_a_slightly_other_load_leaves_a_damped_rubber_as_it_was() {
    let reactions = [false, true].map(|has_sliver| {
        let mut solver = massive(Grid::unit(CellType::Quad4, 2), 2, Law::NhkI);
        solver.set_option("rayleigh_stiffness", "0.05").unwrap();
        solver.set_constraint(1, Method::Multipliers, Components::ALL).unwrap();
        solver.set_load(Load::Traction, 2, &[0.1, 0.02]).unwrap();
        (0..10).for_each(|_| solver.advance(1.0, 0.2).unwrap());
        if has_sliver {
            solver.advance(1.001, 1e-5).unwrap();
        }
        (0..2).for_each(|_| solver.advance(1.0, 0.2).unwrap());
        force(&solver, 1)
    });
    assert_near(&reactions[1], &reactions[0], 1e-4);
}

/// A column that strikes a rigid floor without friction, in a rigid tube, stops at once.
#[test]
fn a_velocity_that_the_constraints_forbid_is_gone_after_the_start() {
    let mut solver = massive(Grid::unit(CellType::Quad4, 3), 2, Law::NhkI);
    for tag in 1..=3 {
        solver.set_constraint(tag, Method::Multipliers, Components::NORMAL).unwrap();
    }
    solver.set_initial(Field::Velocity, ALL, &[0.0, -0.01]).unwrap();
    let first = statistic(&solver, "kinetic_energy");
    for _ in 0..6 {
        solver.advance(1.0, 0.2).unwrap();
        // Stopping within one step takes a force of 0.1.
        assert_near(&force(&solver, 3), &[0.0; 3], 0.002);
    }
    assert_near(&[statistic(&solver, "numerical_dissipation") / first], &[1.0], 0.01);
}

/// A disc that spins at ω has the mean pressure −ρ ω² R² / 4. A square of unit side has −ρ ω² / 12.
#[test]
fn a_stiff_body_that_is_set_spinning_has_its_stress_from_the_first_step() {
    let mut solver = massive(Grid::unit(CellType::Quad4, 2), 3, Law::NhkI);
    let rate = 2e-3;
    start_with(&mut solver, Field::Velocity, |[x, y, _]| [rate * (0.5 - y), rate * (x - 0.5), 0.0]);
    for _ in 0..10 {
        solver.advance(1.0, 0.05 / rate).unwrap();
        let pressures = solver.field(Field::Pressure, Place::Cells, ALL).unwrap();
        assert_near(&[pressures[0] / (2.0 * rate * rate / 12.0)], &[-1.0], 0.06);
    }
}

/// A block in a rigid box, squeezed by 0.1%, has the pressure of its present bulk modulus.
#[test]
fn a_state_from_another_bulk_modulus_does_not_keep_its_pressure() {
    let [mut soft, mut stiff] = [1e3, 2e3].map(|bulk| {
        let mut solver = Solver::new(&Grid::unit(CellType::Quad4, 2).mesh(), 2).unwrap();
        let rubber = [("c10", 0.5), ("c01", 0.0), ("bulk", bulk), ("density", 1.0)];
        solver.set_material(ALL, "mooney-rivlin", &rubber).unwrap();
        for tag in 1..=4 {
            solver.set_constraint(tag, Method::Nitsche, Components::NORMAL).unwrap();
        }
        solver.set_load(Load::Displacement, 2, &[-1e-3, 0.0]).unwrap();
        solver
    });
    soft.solve(1.0).unwrap();
    stiff.restore_state(&soft.save_state()).unwrap();
    stiff.advance(1.0, 0.01).unwrap();
    assert_near(&force(&stiff, 1)[..1], &[2.0], 0.01);
}
