//! Faces that move as rigid bodies.

use crate::benchmarks::body;
use crate::common::grid::Grid;
use crate::models::{lame, rubber};
use crate::{
    assert_consistent, assert_fails, assert_matrix_is_the_product, assert_near, assert_repeats,
    statistic,
};
use sinew::CellType::*;
use sinew::{Components, ErrorKind, Field, Solver};
use std::f64::consts::PI;

const CLAMP: [(i32, Components); 1] = [(1, Components::ALL)];
const NONE: [f64; 6] = [0.0; 6];
const UNIT_TENSOR: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];

#[test]
fn a_moment_rolls_a_strip_into_an_arc_of_more_than_half_a_turn() {
    let (length, thickness, angle) = (20.0, 0.125_f64, 4.0_f64);
    let grid = Grid { size: [length, thickness, 1.0], ..Grid::of(Quad4, &[40, 1]) };
    let law = ("saint-venant-kirchhoff", vec![("young", 12.0), ("poisson", 0.0)]);
    let mut solver = body(&grid.mesh(), 3, law, &CLAMP);
    let wrench = [0.0, 0.0, 0.0, 0.0, 0.0, thickness.powi(3) * angle / length];
    solver.set_rigid(2, [length, 0.5 * thickness, 0.0], Components::NONE, NONE, wrench).unwrap();
    solver.solve(1.0).unwrap();
    let radius = length / angle;
    let arc = [radius * angle.sin() - length, radius * (1.0 - angle.cos()), 0.0, 0.0, 0.0, angle];
    assert_near(&solver.rigid_motion(2).unwrap(), &arc, 0.01);
}

fn twisted_bar(held: Components) -> Solver {
    let grid = Grid { size: [3.0, 1.0, 1.0], ..Grid::of(Hex8, &[3, 2, 1]) };
    let (law, mut parameters) = rubber(1.0);
    parameters.push(("density", 1.0));
    let mut solver = body(&grid.mesh(), 2, (law, parameters), &CLAMP);
    let (motion, wrench) = ([0.2, 0.0, 0.1, 1.5, 0.2, 0.1], [0.1, 0.0, 0.003, 0.05, 0.0, 0.002]);
    solver.set_rigid(2, [3.0, 0.5, 0.5], held, motion, wrench).unwrap();
    solver.set_rigid_inertia(2, 2.0, [1.0, 0.1, 0.0, 0.1, 0.8, 0.0, 0.0, 0.0, 0.6]).unwrap();
    solver
}

#[test]
fn the_free_components_bear_their_wrench_about_the_moved_point() {
    for linear_solver in ["direct", "multigrid"] {
        let mut solver = twisted_bar(Components::NONE);
        solver.set_option("linear_solver", linear_solver).unwrap();
        solver.solve(1.0).unwrap();
        let (motion, reaction) = (solver.rigid_motion(2).unwrap(), solver.reaction(2).unwrap());
        let [x, y, z] = [3.0 + motion[0], 0.5 + motion[1], 0.5 + motion[2]];
        assert_near(&reaction.force, &[0.1, 0.0, 0.003], 1e-8);
        let moment = [0.05 + 0.003 * y, 0.1 * z - 0.003 * x, 0.002 - 0.1 * y];
        assert_near(&reaction.moment, &moment, 1e-8);
        assert_near(&solver.reaction(1).unwrap().force, &[-0.1, 0.0, -0.003], 1e-8);
    }
}

#[test]
fn any_mix_of_held_and_free_components_is_consistent_and_restarts() {
    let turns = Components::TURN_X | Components::TURN_Y | Components::TURN_Z;
    for held in [Components::NONE, Components::TURN_X | Components::Z, turns | Components::ALL] {
        let mut solver = twisted_bar(held);
        solver.solve(1.0).unwrap();
        solver.advance(1.1, 0.2).unwrap();
        assert_consistent(&mut solver, 0.2);
        assert_matrix_is_the_product(&mut solver);
        assert_repeats(solver, twisted_bar(held), |it| {
            it.advance(1.2, 0.2).unwrap();
            [it.rigid_motion(2).unwrap(), [statistic(it, "kinetic_energy"); 6]].concat()
        });
    }
}

#[test]
fn a_held_face_turns_by_its_rotation_vector() {
    let mut solver = body(&Grid::unit(Tet4, 2).mesh(), 1, lame("neo-hookean"), &[]);
    let held = Components::ALL | Components::TURN_X | Components::TURN_Y | Components::TURN_Z;
    // A third of a turn about (1, 1, 1) takes x to y.
    let turn = 2.0 * PI / 3.0 / 3.0_f64.sqrt();
    solver.set_rigid(1, [0.0; 3], held, [0.0, 0.0, 2.0, turn, turn, turn], NONE).unwrap();
    solver.solve(1.0).unwrap();
    let corner = solver.probe(Field::Displacement, &[1.0, 0.0, 0.0]).unwrap();
    assert_near(&corner, &[-1.0, 1.0, 2.0], 1e-7);
}

#[test]
fn a_mass_on_a_spring_without_mass_swings_with_its_period() {
    let spring = ("linear-elastic", vec![("young", 1.0), ("poisson", 0.0), ("density", 0.0)]);
    let mut solver = body(&Grid::unit(Quad4, 2).mesh(), 1, spring, &CLAMP);
    let (guide, pull) = (Components::Y | Components::TURN_Z, [0.01, 0.0, 0.0, 0.0, 0.0, 0.0]);
    solver.set_rigid(2, [1.0, 0.5, 0.0], guide, NONE, pull).unwrap();
    solver.set_rigid_inertia(2, 4.0, UNIT_TENSOR).unwrap();
    solver.solve(1.0).unwrap();
    // ω = 1/2, and this is half a period.
    (0..100).for_each(|_| solver.advance(0.0, 0.02 * PI).unwrap());
    assert_near(&solver.rigid_motion(2).unwrap()[..1], &[-0.01], 1e-5);
}

#[test]
fn a_moment_spins_a_flywheel_and_its_shaft_up_together() {
    let steel = ("neo-hookean", vec![("mu", 1e4), ("lambda", 1e4), ("density", 1.0)]);
    let mut solver = body(&Grid::unit(Hex8, 2).mesh(), 1, steel, &[]);
    let moment = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0];
    solver.set_rigid(2, [1.0, 0.5, 0.5], Components::NONE, NONE, moment).unwrap();
    // With the cube's 1/6, the moment of inertia is 1.
    solver.set_rigid_inertia(2, 4.0, UNIT_TENSOR.map(|it| it * 5.0 / 6.0)).unwrap();
    (0..80).for_each(|_| solver.advance(1.0, 0.025).unwrap());
    let found = [solver.rigid_motion(2).unwrap()[3], statistic(&solver, "kinetic_energy")];
    assert_near(&found, &[2.0, 2.0], 0.005);
}

#[test]
fn impossible_rigid_faces_are_refused() {
    let mut solver = body(&Grid::unit(Quad4, 2).mesh(), 1, lame("neo-hookean"), &[]);
    assert_fails(solver.rigid_motion(1), ErrorKind::Argument, &["not rigid"]);
    let out_of_plane = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0];
    let refused = solver.set_rigid(1, [0.0; 3], Components::NONE, NONE, out_of_plane);
    assert_fails(refused, ErrorKind::Argument, &["no z component"]);
    solver.set_rigid(1, [0.0; 3], Components::ALL, NONE, NONE).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["free to"]);
}
