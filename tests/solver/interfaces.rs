//! What a coupled host reads and sets on an interface: deformed faces, Robin data, and the time.

use crate::dynamics::massive;
use crate::*;
use sinew::ErrorKind::Argument;
use sinew::{Flow, Load, LoadPoints, SavedState};

const BOUNDARY_PLACES: [Place; 3] =
    [Place::BoundaryNodes, Place::BoundaryFaces, Place::BoundaryPoints];

#[test]
fn deformed_normals_and_areas_follow_nansons_formula() {
    for cell_type in [CellType::Tri3, CellType::Quad9, CellType::Tet10, CellType::Hex8] {
        let grid = Grid::unit(cell_type, 2).distorted(0.2);
        let dim = grid.dim();
        let mut solver = body(grid, 2, Law::NhkC);
        let area = |solver: &Solver, place| -> f64 {
            solver.field(Field::DeformedArea, place, 2).unwrap().iter().sum()
        };
        assert_near(&[area(&solver, Place::BoundaryNodes)], &[1.0], 1e-12);
        // The far side in x has the tangents (0.3, 0.4, 0) and, in 3D, (0, 0, 1.5).
        let map = move |at: LoadPoints, values: &mut [f64]| {
            for (x, u) in at.positions.chunks(dim).zip(values.chunks_mut(dim)) {
                let [x, y, z] = common::point(x).map(|x| at.load_factor * x);
                u.copy_from_slice(&[0.2 * x + 0.3 * y, -0.6 * y, 0.5 * z][..dim]);
            }
            Flow::Continue
        };
        solver.set_load_function(Load::Displacement, ALL, map).unwrap();
        solver.solve(1.0).unwrap();
        for place in BOUNDARY_PLACES {
            assert_near(&[area(&solver, place)], &[if dim == 2 { 0.5 } else { 0.75 }], 1e-7);
            for normal in solver.field(Field::DeformedNormal, place, 2).unwrap().chunks(dim) {
                assert_near(normal, &[0.8, -0.6, 0.0][..dim], 1e-6);
            }
        }
        assert_fails(solver.field(Field::DeformedArea, Place::Cells, ALL), Argument, &["boundary"]);
    }
}

/// A rigid beam on a bed of stiffness 1 + 2 x. With u = a + b x, its force and its moment are
/// 2 a + 7 b / 6 and 7 a / 6 + 5 b / 6.
#[test]
fn a_bed_that_stiffens_along_a_beam_tilts_it() {
    for place in [Place::BoundaryNodes, Place::BoundaryPoints] {
        let mut solver = Solver::new(&Grid::of(CellType::Quad4, &[3, 1]).mesh(), 2).unwrap();
        solver.set_material(ALL, "linear-elastic", &[("young", 1e7), ("poisson", 0.3)]).unwrap();
        let positions = solver.field(Field::Position, place, 3).unwrap();
        let springs = positions.chunks(2).flat_map(|x| [1.0 + 2.0 * x[0], 1.0, 0.0, 0.0]);
        solver.set_spring_values(place, 3, &springs.collect::<Vec<_>>()).unwrap();
        solver.set_load(Load::Traction, 4, &[0.0, 11.0]).unwrap();
        solver.solve(1.0).unwrap();
        let ends = solver.probe(Field::Displacement, &[0.0, 0.0, 1.0, 0.0]).unwrap();
        assert_near(&[ends[1], ends[3]], &[9.0, 3.0], 1e-4);
    }
}

#[test]
fn an_added_mass_slows_a_block_on_springs_in_its_own_direction() {
    let mut solver = Solver::new(&Grid::unit(CellType::Hex8, 1).mesh(), 1).unwrap();
    let stiff = [("young", 1e7), ("poisson", 0.3), ("density", 2.0)];
    solver.set_material(ALL, "linear-elastic", &stiff).unwrap();
    for tag in [3, 4] {
        solver.set_spring(tag, [4.0; 2], [0.0; 2]).unwrap();
    }
    solver.set_added_mass(3, [3.0, 0.0]).unwrap();
    solver.set_added_mass_values(Place::BoundaryFaces, 4, &[3.0, 0.0]).unwrap();
    solver.set_initial(Field::Displacement, ALL, &[1.0, 1.0, 0.0]).unwrap();
    (0..200).for_each(|_| solver.advance(1.0, 0.01).unwrap());
    // ω² is 8 / 2 across the normal, and 8 / (2 + 6) along it.
    let center = solver.probe(Field::Displacement, &[0.5; 3]).unwrap();
    assert_near(&center, &[4.0_f64.cos(), 2.0_f64.cos(), 0.0], 2e-4);
}

#[test]
fn faulty_springs_and_masses_are_named() {
    let mut solver = massive(Grid::unit(CellType::Quad4, 1), 1, Law::NhkC);
    let faces = Place::BoundaryFaces;
    assert_fails(solver.set_spring_values(faces, 1, &[1.0, 0.0, -2.0, 0.0]), Argument, &["-2"]);
    assert_fails(solver.set_spring_values(faces, 1, &[1.0; 3]), Argument, &["length 3"]);
    assert_fails(solver.set_added_mass(1, [f64::NAN, 0.0]), Argument, &["added mass"]);
    assert_fails(solver.set_added_mass_values(Place::Cells, 0, &[1.0; 2]), Argument, &["boundary"]);
}

#[test]
fn the_time_is_set_before_or_between_steps_and_belongs_to_the_state() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("early.state");
    let mut solver = Solver::new(&Grid::unit(CellType::Quad4, 1).mesh(), 1).unwrap();
    solver.set_time(5.0).unwrap();
    let early = solver.save_state();
    early.write(&path).unwrap();
    solver
        .set_material(ALL, "neo-hookean", &[("mu", 1.0), ("lambda", 1.0), ("density", 1.0)])
        .unwrap();
    let clock = |at: LoadPoints, values: &mut [f64]| {
        values.fill(at.time);
        Flow::Continue
    };
    solver.set_load_function(Load::BodyForce, ALL, clock).unwrap();
    let check = |solver: &mut Solver, end: f64| {
        solver.advance(1.0, 0.5).unwrap();
        assert_eq!(statistic(solver, "time"), end);
        assert_near(&solver.probe(Field::Acceleration, &[0.5; 2]).unwrap(), &[end; 2], 1e-7);
    };
    check(&mut solver, 5.5);
    solver.set_time(-2.0).unwrap();
    check(&mut solver, -1.5);
    for state in [early, SavedState::read(&path).unwrap()] {
        solver.restore_state(&state).unwrap();
        check(&mut solver, 5.5);
        solver.set_time(9.0).unwrap();
    }
    solver.begin_step(1.0, 0.5).unwrap();
    assert_fails(solver.set_time(0.0), Argument, &["still open"]);
}

#[test]
fn a_host_tags_the_mesh_of_a_file_by_position() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plate.inp");
    let deck = "*NODE\n40, 2, 0\n10, 0, 0\n20, 0, 1\n30, 2, 1\n\
                *ELEMENT, TYPE=CPE3\n7, 10, 40, 30\n9, 10, 30, 20\n";
    std::fs::write(&path, deck).unwrap();
    let mut mesh = sinew::Mesh::read(&path, 1).unwrap();
    assert_eq!((mesh.node_labels(), mesh.cell_labels()), (vec![10, 20, 30, 40], vec![7, 9]));
    assert_eq!(mesh.cell_types(), [Some(CellType::Tri3); 2]);
    assert_eq!((mesh.cell_sizes(), mesh.cell_nodes()), (vec![3, 3], vec![1, 4, 3, 1, 3, 2]));
    let coordinates = mesh.coordinates();
    let on_top = (1..).zip(coordinates.chunks(2)).filter(|(_, x)| x[1] == 1.0);
    mesh.tag_nodes(5, &on_top.map(|(node, _)| node).collect::<Vec<_>>()).unwrap();
    let solver = Solver::new(&mesh, 1).unwrap();
    assert_near(&solver.field(Field::Weight, Place::BoundaryFaces, 5).unwrap(), &[2.0], 1e-12);
}
