//! The volumes of cavities, as results and as loads.

use crate::benchmarks::body;
use crate::common::grid::Grid;
use crate::models::{self, SPHERE_RADIUS, rubber};
use crate::{
    assert_consistent, assert_fails, assert_matrix_is_the_product, assert_near, assert_repeats,
};
use sinew::CellType::*;
use sinew::{Components, ErrorKind, Load};
use std::f64::consts::{FRAC_PI_2, PI};

const HEMISPHERE: f64 = 2.0 * PI / 3.0;

#[test]
fn a_plain_pressure_gives_the_volume() {
    let mut solver = models::inflated_sphere(&models::hemisphere(Grid::of(Quad9, &[4, 12])), 3);
    assert_near(&[solver.cavity(1).unwrap().volume], &[HEMISPHERE], 1e-5);
    solver.solve(1.0).unwrap();
    let cavity = solver.cavity(1).unwrap();
    assert_near(
        &[cavity.volume / HEMISPHERE, cavity.pressure],
        &[SPHERE_RADIUS.powi(3), 0.4],
        1e-4,
    );
    assert_fails(solver.cavity(3), ErrorKind::Model, &["bounds no cavity"]);
}

#[test]
fn a_host_finds_where_a_gas_balances_the_sphere_past_its_peak() {
    let mut solver = models::cavity(2.0);
    // p V / V₀ = 4, by fixed-point iteration. The load factor is V / V₀ − 1.
    let mut ratio = 8.0;
    for _ in 0..10 {
        solver.solve(ratio - 1.0).unwrap();
        ratio = 4.0 / solver.cavity(1).unwrap().pressure;
    }
    assert_near(&[ratio / 8.9938], &[1.0], 1e-4);
}

#[test]
fn a_tube_between_planes_of_symmetry_takes_the_pressure_of_the_closed_form() {
    let mesh = Grid::of(Hex27, &[3, 8, 2]).mapped(|[x, y, z]| {
        let (radius, angle) = (1.0 + 0.5 * x, FRAC_PI_2 * y);
        [radius * angle.cos(), radius * angle.sin(), z]
    });
    let planes = [(3, Components::Y), (4, Components::X), (5, Components::Z), (6, Components::Z)];
    let mut solver = body(&mesh, 2, rubber(1.0), &planes);
    solver.set_option("linear_solver", "multigrid").unwrap();
    solver.set_load(Load::Volume, 1, &[1.0]).unwrap();
    solver.solve(1.0).unwrap();
    // The squares of the hoop stretches.
    let (inner, outer) = (2.0_f64, 1.0 + 1.0 / 2.25);
    let exact = 0.5 * ((inner / outer).ln() + 1.0 / outer - 1.0 / inner);
    let cavity = solver.cavity(1).unwrap();
    assert_near(&[cavity.volume / FRAC_PI_2, cavity.pressure / exact], &[1.0, 1.0], 2e-3);
    assert_consistent(&mut solver, 0.0);
}

#[test]
fn a_volume_inside_incompressible_rubber_in_a_rigid_shell_is_refused() {
    let mut solver = models::cavity(1.001);
    solver.set_constraint(2, sinew::Method::Auto, Components::ALL).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["tag 1", "held everywhere else"]);
    solver.set_constraint(2, sinew::Method::Auto, Components::NONE).unwrap();
    solver.solve(1.0).unwrap();
}

#[test]
fn a_prescribed_volume_is_consistent_and_restarts() {
    let mut solver = models::cavity(1.5);
    solver.solve(1.0).unwrap();
    assert_consistent(&mut solver, 0.0);
    assert_matrix_is_the_product(&mut solver);
    assert_repeats(solver, models::cavity(1.5), |it| {
        let before = it.cavity(1).unwrap();
        it.solve(3.0).unwrap();
        vec![before.volume, before.pressure, it.cavity(1).unwrap().pressure]
    });
}
