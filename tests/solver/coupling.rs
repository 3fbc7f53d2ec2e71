//! Loads that follow the surface, forces at nodes and faces, and what an interface reads back.

use crate::common::{Random, max_size, point, voronoi};
use crate::*;
use sinew::{Components, Load};

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// The sum of some forces, and then of their moments.
fn resultant(dim: usize, positions: &[f64], forces: &[f64]) -> [f64; 6] {
    let mut sum = [0.0; 6];
    for (x, force) in positions.chunks(dim).map(point).zip(forces.chunks(dim).map(point)) {
        sum.iter_mut().zip([force, cross(x, force)].concat()).for_each(|(sum, term)| *sum += term);
    }
    sum
}

#[test]
fn a_follower_load_does_not_depend_on_the_steps_and_stays_normal() {
    let [one, seven] = [1, 7].map(|steps| {
        let grid =
            Grid { counts: [10, 1, 1], size: [10.0, 1.0, 1.0], ..Grid::unit(CellType::Hex8, 1) };
        let mut solver = body(grid, 2, Law::NhkC);
        solver.set_load(Load::Displacement, 1, &[0.0; 3]).unwrap();
        solver.set_load(Load::Pressure, 3, &[0.002]).unwrap();
        solver.set_load(Load::CauchyTraction, 2, &[0.0, 0.0, 0.001]).unwrap();
        solver.set_option("tolerance", "1e-10").unwrap();
        (1..=steps).for_each(|step| solver.solve(f64::from(step) / f64::from(steps)).unwrap());
        let [tractions, gradients] = [Field::Traction, Field::DisplacementGradient]
            .map(|it| solver.field(it, Place::BoundaryPoints, 3).unwrap());
        let excess = |(traction, h): (&[f64], &[f64])| {
            let area = cross([h[2], h[5], 1.0 + h[8]], [1.0 + h[0], h[3], h[6]]);
            [0, 1, 2].map(|axis| traction[axis] - 0.002 * area[axis])
        };
        let excesses: Vec<_> = tractions.chunks(3).zip(gradients.chunks(9)).map(excess).collect();
        // The load on the gaps round a face is spread evenly over it. Gaps are under 1% of the faces.
        for face in excesses.chunks(excesses.len() / 10) {
            face.iter().for_each(|excess| assert_near(excess, &face[0], 1e-13));
            assert_near(&face[0], &[0.0; 3], 0.01 * 0.002);
        }
        assert_near(&solver.reaction(ALL).unwrap().force, &[0.0; 3], 1e-10);
        displacements(&solver)
    });
    println!(
        "one step and seven differ by {:.1e} of {:.2}",
        common::max_difference(&one, &seven),
        max_size(&one)
    );
    assert!(max_size(&one) > 5.0);
    assert_near(&one, &seven, 1e-7);
}

fn read(solver: &Solver, field: Field, place: Place, tag: i32) -> Vec<f64> {
    solver.field(field, place, tag).unwrap()
}

/// A linear body on each kind of cell, clamped on side 1.
fn cantilevers(map: fn([f64; 3]) -> [f64; 3]) -> impl Iterator<Item = Solver> {
    let cells = CELL_TYPES.into_iter().chain(OTHER_CELL_TYPES);
    let meshes = cells.map(move |cell| Grid::unit(cell, 2).mapped(map));
    meshes.chain([voronoi::mesh(2, 3), voronoi::mesh(3, 2)]).enumerate().map(|(number, mesh)| {
        let mut solver =
            Solver::new(&mesh, if mesh.dim() == 2 { 4 } else { 1 + number % 2 }).unwrap();
        solver.set_material(ALL, "linear-elastic", &[("young", 1.0), ("poisson", 0.3)]).unwrap();
        solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
        solver
    })
}

#[test]
fn forces_keep_their_sum_and_moment() {
    let bend = |[x, y, z]: [f64; 3]| [x + 0.2 * y * y, y + 0.1 * x * z, z + 0.1 * x * y];
    for (number, mut solver) in cantilevers(bend).enumerate() {
        let (dim, mut random) = (solver.dim(), Random(number as u64));
        let total = |solver: &Solver, place, tag| {
            resultant(
                dim,
                &read(solver, Field::Position, place, tag),
                &read(solver, Field::Force, place, tag),
            )
        };
        for place in [Place::BoundaryNodes, Place::BoundaryFaces, Place::BoundaryPoints] {
            let positions = read(&solver, Field::Position, place, 2);
            let forces: Vec<f64> = positions.iter().map(|_| random.signed()).collect();
            solver.set_load_values(Load::Force, place, 2, &forces).unwrap();
            solver.solve(1.0).unwrap();
            let given = resultant(dim, &positions, &forces);
            assert_near(&total(&solver, Place::BoundaryPoints, 2), &given, 1e-11);
            assert_near(&total(&solver, Place::BoundaryNodes, 2), &given, 1e-11);
            assert_near(&total(&solver, place, 1)[..3], &solver.reaction(1).unwrap().force, 1e-11);
            assert_near(&total(&solver, place, ALL)[..3], &[0.0; 3], 1e-6);
        }
    }
}

#[test]
fn the_nodal_forces_of_a_uniform_traction_give_it_back() {
    for mut solver in cantilevers(|x| x) {
        let dim = solver.dim();
        solver.set_load(Load::Force, 2, &vec![0.3; dim]).unwrap();
        solver.begin_step(1.0, 0.0).unwrap();
        solver.iterate().unwrap();
        solver
            .set_load_values(
                Load::Force,
                Place::BoundaryNodes,
                2,
                &read(&solver, Field::Force, Place::BoundaryNodes, 2),
            )
            .unwrap();
        solver.iterate().unwrap();
        let tractions = read(&solver, Field::Traction, Place::BoundaryPoints, 2);
        assert_near(&tractions, &vec![0.3; tractions.len()], 1e-10);
    }
}

#[test]
fn a_force_on_one_node_makes_no_spike_at_high_degree() {
    let peaks = [3, 5].map(|degree| {
        let mut solver = body(Grid::unit(CellType::Quad4, 4), degree, Law::NhkC);
        solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
        let mut forces = [0.0; 10];
        forces[4] = 1e-4;
        solver.set_load_values(Load::Force, Place::BoundaryNodes, 2, &forces).unwrap();
        solver.solve(1.0).unwrap();
        solver.probe(Field::Displacement, &[1.0, 0.5]).unwrap()[0]
    });
    // Under a true point force it would grow without bound, as the logarithm of the degree.
    assert!(peaks[1] < 1.02 * peaks[0], "{peaks:?}");
}

#[test]
fn the_connectivity_goes_round_the_outward_normal() {
    for cell_type in CELL_TYPES.into_iter().chain(OTHER_CELL_TYPES) {
        for mirror in [1.0, -1.0] {
            let parts = Grid::unit(cell_type, 2).parts();
            let (dim, solver) =
                (parts.dim, Solver::new(&parts.mesh(|[x, y, z]| [mirror * x, y, z]), 1).unwrap());
            let (numbers, (sizes, nodes)) = (
                solver.node_numbers(Place::BoundaryNodes, ALL).unwrap(),
                solver.connectivity(ALL).unwrap(),
            );
            let normals = solver.field(Field::Normal, Place::BoundaryFaces, ALL).unwrap();
            let mut rest = nodes
                .iter()
                .map(|&at| parts.positions[numbers[at as usize] as usize])
                .map(|[x, y, z]| [mirror * x, y, z]);
            for (&size, normal) in sizes.iter().zip(normals.chunks(dim)) {
                let face: Vec<[f64; 3]> = rest.by_ref().take(size as usize).collect();
                let edge = |to: usize| [0, 1, 2].map(|i| face[to][i] - face[0][i]);
                let area = cross(edge(1), if dim == 2 { [0.0, 0.0, 1.0] } else { edge(2) });
                assert!(
                    area.iter().zip(normal).map(|(a, n)| a * n).sum::<f64>() > 0.2,
                    "{cell_type:?}"
                );
                let corners = if dim == 2 {
                    2
                } else if size % 3 == 0 && size < 9 {
                    3
                } else {
                    4
                };
                for (i, middle) in face[corners..].iter().enumerate().take(corners) {
                    assert_near(
                        middle,
                        &[0, 1, 2].map(|j| 0.5 * (face[i][j] + face[(i + 1) % corners][j])),
                        1e-14,
                    );
                }
            }
            assert!(rest.next().is_none());
        }
    }
}

#[test]
fn a_series_drops_the_frames_that_a_rollback_outdates() {
    let (folder, solver) =
        (tempfile::tempdir().unwrap(), body(Grid::unit(CellType::Quad4, 1), 1, Law::NhkC));
    let index = folder.path().join("a&b.pvd");
    [0.0, 0.5, 1.0, 0.5, 0.75]
        .into_iter()
        .for_each(|time| solver.write_series(&index, time).unwrap());
    let text = std::fs::read_to_string(&index).unwrap();
    let frames: Vec<&str> = text.lines().filter(|line| line.contains("DataSet")).collect();
    assert_eq!(
        (frames.len(), frames[2]),
        (3, "<DataSet timestep=\"0.75\" file=\"a&amp;b_000002.vtu\"/>")
    );
    assert!(folder.path().join("a&b_000002.vtu").is_file());
    std::fs::write(&index, "mine").unwrap();
    assert_fails(solver.write_series(&index, 1.0), sinew::ErrorKind::Io, &["not an index"]);
    assert_fails(
        solver.write_series(folder.path().join("a.vtu"), 1.0),
        sinew::ErrorKind::Argument,
        &[".pvd"],
    );
}
