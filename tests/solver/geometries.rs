//! Bodies of revolution, and sheets in plane stress.

use crate::benchmarks::{body, moved};
use crate::common::grid::Grid;
use crate::common::l2_error;
use crate::models::{self, CASES, Figure, SPHERE_RADIUS, lame, rubber, with_geometry};
use crate::{
    assert_consistent, assert_fails, assert_near, assert_repeats, displacements, statistic,
};
use sinew::CellType::*;
use sinew::{ALL, Components, ErrorKind, Field, Geometry, Load, Place, Solver};
use std::f64::consts::PI;

#[test]
fn the_validated_models_meet_their_aims() {
    for case in CASES {
        let mut solver = (case.build)();
        solver.solve(1.0).unwrap_or_else(|error| panic!("{}: {error}", case.name));
        for Figure(what, read, reference, aim) in case.figures {
            let found = read(&solver);
            assert!((found / reference - 1.0).abs() <= *aim, "{}, {what}: {found}", case.name);
        }
    }
}

#[test]
fn a_sphere_converges_at_full_order_with_the_axis_in_its_mesh() {
    let exact = |x: [f64; 3]| {
        let radius = x[0].hypot(x[1]);
        let stretch = (radius.powi(3) + SPHERE_RADIUS.powi(3) - 1.0).cbrt() / radius;
        [x[0], x[1]].map(|it| (stretch - 1.0) * it)
    };
    for (cell_type, degree) in [(Quad9, 1), (Quad9, 2), (Tri6, 2), (Quad9, 3)] {
        let [coarse, fine] = [4, 8].map(|n| {
            let mesh = models::hemisphere(Grid::of(cell_type, &[n, 3 * n]));
            let mut solver = models::inflated_sphere(&mesh, degree);
            solver.set_option("linear_solver", "multigrid").unwrap();
            solver.solve(1.0).unwrap();
            l2_error(&solver, Field::Displacement, Place::CellPoints, ALL, exact)
        });
        let order = (coarse / fine).log2();
        assert!(order > degree as f64 + 0.8, "{cell_type:?} at degree {degree}: {order}");
    }
}

/// A unit square on rollers at y = 0, and at x = 0 if that is not the axis.
fn square(geometry: Geometry, (law, mut parameters): crate::benchmarks::Material) -> Solver {
    let mesh = with_geometry(Grid::unit(Tri3, 4).distorted(0.2).mesh(), geometry);
    let rollers = [(3, Components::Y), (1, Components::X)];
    parameters.push(("density", 2.0));
    body(
        &mesh,
        2,
        (law, parameters),
        &rollers[..if geometry == Geometry::Axisymmetric { 1 } else { 2 }],
    )
}

#[test]
fn a_rod_and_a_strip_of_rubber_stretch_as_in_uniaxial_tension() {
    let stretch = 1.8_f64;
    for (geometry, area) in [(Geometry::Axisymmetric, PI), (Geometry::PlaneStress(0.3), 0.3)] {
        let mut solver = square(geometry, rubber(1.0));
        solver.set_load(Load::Force, 4, &[0.0, area * (stretch - stretch.powi(-2))]).unwrap();
        solver.solve(1.0).unwrap();
        let across = stretch.powf(-0.5) - 1.0;
        let gradient = solver.probe(Field::DisplacementGradient, &[0.0, 0.3]).unwrap();
        assert_near(&[0, 4, 8].map(|at| gradient[at]), &[across, stretch - 1.0, across], 1e-7);
        let energy = 0.5 * area * (stretch.powi(2) + 2.0 / stretch - 3.0);
        assert_near(&[statistic(&solver, "strain_energy")], &[energy], 1e-7);
    }
}

#[test]
fn a_pressure_on_the_edge_of_a_sheet_acts_on_its_thinned_area() {
    let mut solver = square(Geometry::PlaneStress(0.3), lame("neo-hookean"));
    solver.set_load(Load::Pressure, 2, &[-0.9]).unwrap();
    solver.solve(1.0).unwrap();
    let stress = solver.probe(Field::CauchyStress, &[0.3, 0.5]).unwrap();
    assert_near(&stress, &[0.9, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-7);
}

#[test]
fn a_sheet_whose_law_leaves_it_no_thickness_fails() {
    let law = ("saint-venant-kirchhoff", vec![("young", 1.0), ("poisson", 0.3)]);
    let mut solver = square(Geometry::PlaneStress(1.0), law);
    for (tag, axis, motion) in [(2, Components::X, [1.0, 0.0]), (4, Components::Y, [0.0, 1.0])] {
        solver.set_constraint(tag, sinew::Method::Auto, axis).unwrap();
        solver.set_load(Load::Displacement, tag, &motion).unwrap();
    }
    // The square of the thickness is 1 − 2ν (λ² − 1) / (1 − ν), which ends at λ = 1.472.
    solver.solve(0.45).unwrap();
    let gradient = solver.probe(Field::DisplacementGradient, &[0.5, 0.5]).unwrap();
    assert_near(&[(1.0 + gradient[8]).powi(2)], &[0.055], 1e-7);
    assert_fails(solver.solve(0.5), ErrorKind::NotConverged, &[]);
}

#[test]
fn a_thin_ring_breathes_with_its_period() {
    let mesh = Grid::of(Quad4, &[1, 1]).mapped(|[x, y, z]| [0.995 + 0.01 * x, 0.01 * y, z]);
    let steel = ("linear-elastic", vec![("young", 4.0), ("poisson", 0.0), ("density", 1.0)]);
    let mut solver = body(&with_geometry(mesh, Geometry::Axisymmetric), 1, steel, &[]);
    solver.set_initial(Field::Velocity, ALL, &[0.02, 0.0]).unwrap();
    // ω = √(E / ρ) / R = 2, and this is a quarter of a period.
    (0..50).for_each(|_| solver.advance(0.0, PI / 200.0).unwrap());
    assert_near(&[moved(&solver, &[1.0, 0.005], 0)], &[0.01], 1e-5);
}

#[test]
fn their_jacobians_match_differences_and_their_states_restart() {
    for geometry in [Geometry::Axisymmetric, Geometry::PlaneStress(0.3), Geometry::PlaneStrain(2.0)]
    {
        for material in [lame("neo-hookean"), rubber(1.0)] {
            let [mut solver, twin] = [(); 2].map(|()| {
                let mut solver = square(geometry, material.clone());
                solver.set_load(Load::Pressure, 2, &[0.2]).unwrap();
                solver.set_load(Load::CauchyTraction, 4, &[0.02, 0.1]).unwrap();
                solver.set_load(Load::BodyForce, ALL, &[0.01, -0.1]).unwrap();
                solver
            });
            solver.solve(1.0).unwrap();
            assert_consistent(&mut solver, 0.0);
            assert_consistent(&mut solver, 0.1);
            assert_repeats(solver, twin, |it| {
                it.advance(1.2, 0.1).unwrap();
                displacements(it)
            });
        }
    }
}

#[test]
fn impossible_geometries_are_refused() {
    let across = Grid::unit(Quad4, 2).mapped(|[x, y, z]| [x - 0.2, y, z]);
    let across = with_geometry(across, Geometry::Axisymmetric);
    assert_fails(Solver::new(&across, 1), ErrorKind::Mesh, &["negative radius", "-0.2"]);
    let (mut flat, mut solid) = (Grid::unit(Quad4, 1).mesh(), Grid::unit(Hex8, 1).mesh());
    assert_fails(
        flat.set_geometry(Geometry::PlaneStress(0.0)),
        ErrorKind::Argument,
        &["thickness"],
    );
    assert_fails(flat.set_geometry(Geometry::FromFile), ErrorKind::Argument, &["deck"]);
    assert_fails(solid.set_geometry(Geometry::Axisymmetric), ErrorKind::Argument, &["3D"]);
}
