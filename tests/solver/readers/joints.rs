//! A deck's ties and its plane geometry, by the forces that they give.

use super::*;
use sinew::{Components, Geometry, Load};
use std::f64::consts::PI;

/// The force that stretches the body along an axis by 0.001, with E = 1000 and ν = 0.
fn pull(mesh: &Mesh, axis: usize) -> f64 {
    let mut solver = Solver::new(mesh, 1).unwrap();
    solver.set_material(ALL, "linear-elastic", &[("young", 1000.0), ("poisson", 0.0)]).unwrap();
    let [held, pulled] = ["HELD", "PULLED"].map(|name| mesh.find_tag(name).unwrap());
    solver.set_constraint(held, sinew::Method::Auto, Components::ALL).unwrap();
    let motion: Vec<f64> = (0..mesh.dim()).map(|it| 0.001 * f64::from(it == axis)).collect();
    solver.set_load(Load::Displacement, pulled, &motion).unwrap();
    solver.solve(1.0).unwrap();
    solver.reaction(pulled).unwrap().force[axis]
}

/// [`CUBE`] and one more, `gap` above it, with their facing sides as surfaces.
fn two_cubes(gap: f64, tie: &str) -> Mesh {
    let corners = [(0, 0), (1, 0), (1, 1), (0, 1)];
    let node = |at: usize| {
        let (x, y) = corners[at % 4];
        format!("{}, {x}, {y}, {}\n", at + 11, if at < 4 { 1.0 + gap } else { 2.0 + gap })
    };
    let nodes: String = (0..8).map(node).collect();
    read(format!(
        "{CUBE}*NODE\n{nodes}*ELEMENT, TYPE=C3D8\n2, 11, 12, 13, 14, 15, 16, 17, 18\n\
         *NSET, NSET=HELD\n1, 2, 3, 4\n*NSET, NSET=PULLED\n15, 16, 17, 18\n\
         *SURFACE, NAME=A\n1, S2\n*SURFACE, NAME=B, TYPE=NODE\n11\n12\n13\n14\n{tie}"
    ))
    .unwrap()
}

#[test]
fn a_tie_joins_its_surfaces() {
    let mesh = two_cubes(0.0, "*TIE, NAME=T, POSITION TOLERANCE=0.3\nB, A\n");
    assert!(mesh.notes().is_empty(), "{:?}", mesh.notes());
    assert!((pull(&mesh, 2) - 0.5).abs() < 1e-9);
}

#[test]
fn a_tie_reaches_as_far_as_its_tolerance_and_notes_a_wide_gap() {
    let mesh = two_cubes(0.05, "*Tie, position tolerance=0.1\nB, A\n");
    assert!(matches!(mesh.notes(), [note] if note.contains("wide gap")), "{:?}", mesh.notes());
    assert!((1.0 / pull(&mesh, 2) - 2.1).abs() < 0.01);
}

#[test]
fn a_tie_that_does_not_bond_is_noted() {
    for (gap, card, words) in [
        (0.2, "*TIE, NAME=T\nB, A\n", "no partner"),
        (0.0, "*TIE, NAME=T, CYCLIC SYMMETRY\nB, A\n", "sector"),
        (0.0, "*TIE, NAME=T\nB, ABSENT\n", "two surfaces"),
    ] {
        let mesh = two_cubes(gap, card);
        assert!(matches!(mesh.notes(), [note] if note.contains(words)), "{:?}", mesh.notes());
        assert!(pull(&mesh, 2).abs() < 1e-9);
    }
}

#[test]
fn a_state_that_was_saved_without_the_tie_opens_with_it() {
    let [mut apart, mut tied] = ["", "*TIE\nB, A\n"].map(|card| {
        let mesh = two_cubes(0.0, card);
        let mut solver = Solver::new(&mesh, 1).unwrap();
        solver.set_material(ALL, "linear-elastic", &[("young", 1000.0), ("poisson", 0.0)]).unwrap();
        for tag in ["HELD", "PULLED"].map(|name| mesh.find_tag(name).unwrap()) {
            solver.set_constraint(tag, sinew::Method::Auto, Components::ALL).unwrap();
        }
        solver.set_load(Load::Pressure, ALL, &[1.0]).unwrap();
        solver
    });
    apart.solve(1.0).unwrap();
    tied.restore_state(&apart.save_state()).unwrap();
    let [found, saved] = [&tied, &apart].map(crate::displacements);
    assert_near(&found, &saved, 1e-12);
    tied.solve(1.0).unwrap();
}

#[test]
fn a_plane_mesh_takes_the_geometry_of_its_file_when_asked() {
    let deck = |name: &str| {
        format!(
            "{SHEET}*ELEMENT, TYPE={name}, ELSET=E\n1, 1, 2, 3, 4\n*NSET, NSET=HELD\n1, 2\n\
             *NSET, NSET=PULLED\n3, 4\n*SOLID SECTION, ELSET=E, MATERIAL=M\n0.1\n"
        )
    };
    for (name, area) in [("CPS4", 0.1), ("CPE4", 0.1), ("CAX4", PI)] {
        let mut mesh = read(deck(name)).unwrap();
        let of_unit_depth = pull(&mesh, 1);
        mesh.set_geometry(Geometry::FromFile).unwrap();
        assert!((pull(&mesh, 1) / of_unit_depth - area).abs() < 1e-9, "{name}");
    }
    let second = "*ELEMENT, TYPE=CPS3, ELSET=F\n2, 2, 3, 9\n*SOLID SECTION, ELSET=F\n0.2\n";
    let mixed = read(deck("CPS4") + second).unwrap().set_geometry(Geometry::FromFile);
    assert_fails(mixed, ErrorKind::Mesh, &["0.1", "0.2"]);
}
