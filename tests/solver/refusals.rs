//! Faulty meshes and models, each refused by name.

use crate::common::set_load_at_points;
use crate::*;
use sinew::{Components, ErrorKind, Load, Mesh};

#[test]
fn faulty_meshes_are_named_in_the_hosts_numbering() {
    let nodes = [0., 0., 1., 0., 1., 1., 0., 1., 2., 0., 0.5, -1., 0.6, 0.2, 1., 0.];
    let solver = |cell_type, cells: &[i32], face: &[i32]| {
        let mut mesh = Mesh::new(2, 1, &nodes)?;
        mesh.add_cells(cell_type, 0, cells)?;
        mesh.tag_faces(3, 2, face)?;
        Solver::new(&mesh, 1)
    };
    let (triangles, fault) = (|cells: &[i32]| solver(CellType::Tri3, cells, &[]), ErrorKind::Mesh);
    assert_fails(triangles(&[]), fault, &["no cells"]);
    assert_fails(triangles(&[1, 2, 3, 1, 2, 5]), fault, &["cell 2 (nodes 1 2 5)", "zero area"]);
    assert_fails(triangles(&[2, 8, 3]), fault, &["cell 1", "2 and 8 coincide"]);
    assert_fails(triangles(&[1, 2, 3, 3, 2, 1]), fault, &["cell 2", "duplicate of cell 1"]);
    assert_fails(triangles(&[1, 2, 3, 1, 2, 4, 1, 2, 6]), fault, &["nodes 1 2", "shared by 3"]);
    assert_fails(triangles(&[1, 2, 3, 1, 2, 7]), fault, &["overlaps"]);
    assert_fails(triangles(&[0, 1, 2]), ErrorKind::Argument, &["node 0", "1 to 8", "index base 0"]);
    assert_fails(solver(CellType::Quad4, &[1, 2, 4, 3], &[]), fault, &["cell 1", "tangled"]);
    assert_fails(
        solver(CellType::Tri3, &[1, 2, 3, 1, 3, 4], &[3, 1]),
        fault,
        &["tag 3", "nodes 3 1", "inside the body"],
    );
    assert_fails(
        solver(CellType::Tri3, &[1, 2, 3], &[1, 4]),
        fault,
        &["tag 3", "no cell has a face with nodes 1 4"],
    );
}

#[test]
fn a_body_free_to_drift_is_refused_with_the_free_motion() {
    let mut solver =
        Solver::new(&Grid { split: 0.5, ..Grid::unit(CellType::Hex8, 2) }.mesh(), 1).unwrap();
    Law::NhkC.set(&mut solver, 0, LAME);
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["region 1 has no material"]);
    Law::NhkC.set(&mut solver, 1, LAME);
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["free to drift"]);
    solver.set_constraint(1, Method::Auto, Components::Y | Components::Z).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["drift along (1, 0, 0)"]);
    solver.set_constraint(1, Method::Auto, Components::Y).unwrap();
    solver.set_constraint(3, Method::Auto, Components::X | Components::Z).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["rotate about an axis along (0, 0, 1)"]);
    solver.set_constraint(3, Method::Auto, Components::ALL).unwrap();
    solver.solve(1.0).unwrap();

    // Two squares that touch at a corner are two parts.
    let mut mesh =
        Mesh::new(2, 0, &[0., 0., 1., 0., 1., 1., 0., 1., 2., 1., 2., 2., 1., 2.]).unwrap();
    mesh.add_cells(CellType::Quad4, 0, &[0, 1, 2, 3, 2, 4, 5, 6]).unwrap();
    mesh.tag_nodes(1, &[0, 1]).unwrap();
    let mut solver = Solver::new(&mesh, 1).unwrap();
    Law::NhkC.set(&mut solver, ALL, LAME);
    solver.set_load(Load::Displacement, 1, &[0.0; 2]).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["the part with cell 1", "free to drift"]);
}

#[test]
fn an_enclosed_incompressible_body_cannot_be_inflated() {
    let mut solver = body(Grid::unit(CellType::Quad4, 3), 1, Law::NhkI);
    set_load_at_points(&mut solver, Load::Displacement, ALL, |[x, ..]| [0.01 * x, 0.0, 0.0]);
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["change its volume by 1.000%"]);
    assert_eq!(common::max_size(&displacements(&solver)), 0.0);
}

#[test]
fn a_piston_cannot_enter_an_enclosed_body_though_a_lid_can_slide() {
    let mut solver = body(Grid::unit(CellType::Quad4, 8), 1, Law::NhkI);
    [1, 3, 4]
        .into_iter()
        .for_each(|tag| solver.set_load(Load::Displacement, tag, &[0.0; 2]).unwrap());
    solver.set_load(Load::Displacement, 2, &[-0.005, 0.0]).unwrap();
    assert_fails(solver.solve(1.0), ErrorKind::Model, &["change its volume by -0.5"]);
    assert_eq!(statistic(&solver, "reached"), 0.0);
    solver.set_load(Load::Displacement, 2, &[0.0, 0.02]).unwrap();
    solver.solve(1.0).unwrap();
    assert!(solver.reaction(2).unwrap().force[1] > 0.0);
}

#[test]
fn impossible_values_and_misspelt_names_are_explained() {
    let (mut solver, wrong) =
        (body(Grid::unit(CellType::Quad4, 1), 1, Law::NhkC), ErrorKind::Argument);
    assert_fails(solver.set_option("treads", "2"), wrong, &["did you mean \"threads\"?"]);
    assert_fails(solver.set_option("threads", "1.5"), wrong, &["whole number"]);
    assert_fails(solver.set_option_real("tolerance", f64::NAN), wrong, &["tolerance", "NaN"]);
    solver.set_option(" Tolerance ", " 1.0D-6 ").unwrap();
    let mut material = |law, values: &[(&str, f64)]| solver.set_material(ALL, law, values);
    assert_fails(material("neo-hooken", &[]), wrong, &["did you mean \"neo-hookean\"?"]);
    assert_fails(material("neo-hookean", &[("mu", 1.0)]), wrong, &["needs \"mu lambda\""]);
    assert_fails(
        material("neo-hookean", &[("mu", -1.0), ("lambda", 1.0)]),
        wrong,
        &["\"mu\" must be positive"],
    );
    assert_fails(
        material("neo-hookean", &[("young", 1.0), ("poisson", 0.5)]),
        wrong,
        &["incompressible law"],
    );
    assert_fails(material("neo-hookean", &[("mu", 1.0), ("mu", 1.0)]), wrong, &["twice"]);
    material("neo-hookean-incompressible", &[("young", 3.0), ("poisson", 0.5), ("density", 1.0)])
        .unwrap();
    assert_near(
        &solver.field(Field::ConstraintPressure, Place::Cells, ALL).unwrap(),
        &[1.0],
        1e-15,
    );
}
