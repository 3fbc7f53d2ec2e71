//! Every field at every place, in a homogeneous state with closed forms.

use crate::*;
use sinew::{Components, ErrorKind, Load, Mesh};

const INSIDE: [Place; 3] = [Place::Nodes, Place::Cells, Place::CellPoints];
const BOUNDARY: [Place; 3] = [Place::BoundaryNodes, Place::BoundaryFaces, Place::BoundaryPoints];

#[test]
fn every_field_at_every_place_matches_uniaxial_stretch() {
    for (cell_type, method) in
        CELL_TYPES.into_iter().flat_map(|cell| METHODS.map(|method| (cell, method)))
    {
        let grid = Grid { size: [2.0, 1.0, 1.0], ..Grid::unit(cell_type, 3) }.distorted(0.15);
        let (dim, mut solver) = (grid.dim(), body(grid, 2, Law::NhkI));
        for tag in [1, 2, 3, 5].into_iter().take(dim + 1) {
            solver.set_constraint(tag, method, Components::NORMAL).unwrap();
        }
        solver.set_load(Load::Displacement, 2, &[1.0, 0.0, 0.0][..dim]).unwrap();
        solver.set_option("tolerance", "1e-11").unwrap();
        solver.solve(1.0).unwrap();

        let s: [f64; 3] = if dim == 2 {
            [1.5, 1.0 / 1.5, 1.0]
        } else {
            [1.5, 1.5_f64.powf(-0.5), 1.5_f64.powf(-0.5)]
        };
        let (p, sigma) = (s[1] * s[1], s.map(|stretch| stretch * stretch - s[1] * s[1]));
        let diagonal = |d: [f64; 3]| vec![d[0], 0.0, 0.0, 0.0, d[1], 0.0, 0.0, 0.0, d[2]];
        let uniform = [
            (Field::DisplacementGradient, diagonal(s.map(|stretch| stretch - 1.0))),
            (Field::CauchyStress, diagonal(sigma)),
            (Field::Pressure, vec![-(sigma[0] + sigma[2]) / 3.0]),
            (
                Field::VonMises,
                vec![(sigma[0] * sigma[0] - sigma[0] * sigma[2] + sigma[2] * sigma[2]).sqrt()],
            ),
            (Field::VolumeRatio, vec![1.0]),
            (Field::ConstraintPressure, vec![p]),
            // Of μ I − p ∂cof F/∂F: its block of scalings is 1 on the diagonal and −p sₖ off it.
            (
                Field::MinEigenvalue,
                vec![if dim == 2 { 1.0 - p } else { 1.0 - p * (0.75 + (0.5625 + 2.0 * p).sqrt()) }],
            ),
        ];
        for (place, tag) in
            INSIDE.map(|place| (place, ALL)).into_iter().chain(BOUNDARY.map(|place| (place, 2)))
        {
            let (count, field) = (solver.count(place, tag).unwrap(), |field| {
                solver.field(field, place, tag).unwrap()
            });
            for (which, value) in &uniform {
                assert_near(&field(*which), &value.repeat(count), 1e-7);
            }
            let positions = field(Field::Position);
            let moved: Vec<f64> =
                positions.iter().enumerate().map(|(at, x)| x * (s[at % dim] - 1.0)).collect();
            assert_near(&field(Field::Displacement), &moved, 1e-9);
            assert_near(&solver.probe(Field::Displacement, &positions).unwrap(), &moved, 1e-9);
            assert_near(
                &[field(Field::Weight).iter().sum()],
                &[if tag == ALL { 2.0 } else { 1.0 }],
                1e-13,
            );
            if tag == 2 {
                assert_near(&field(Field::Normal), &[1.0, 0.0, 0.0][..dim].repeat(count), 1e-13);
                assert_near(
                    &field(Field::Traction),
                    &[sigma[0] / 1.5, 0.0, 0.0][..dim].repeat(count),
                    1e-7,
                );
            }
        }
        let (reaction, force) = (solver.reaction(2).unwrap(), sigma[0] / 1.5);
        assert_near(&reaction.force, &[force, 0.0, 0.0], 1e-8);
        assert_near(
            &reaction.moment,
            &[0.0, if dim == 3 { 0.5 * s[2] * force } else { 0.0 }, -0.5 * s[1] * force],
            1e-8,
        );
        assert_near(
            &[statistic(&solver, "strain_energy")],
            &[s.iter().map(|s| s * s - 1.0).sum()],
            1e-9,
        );
    }
}

#[test]
fn places_keep_the_hosts_order() {
    // A quadrilateral, a clockwise triangle, and a node of no cell.
    let coordinates = [0., 0., 1., 0., 1., 1., 0., 1., 9., 9., 2., 0.];
    let mut mesh = Mesh::new(2, 1, &coordinates).unwrap();
    mesh.add_cells(CellType::Tri3, 4, &[2, 3, 6]).unwrap();
    mesh.add_cells(CellType::Quad4, 3, &[1, 2, 3, 4]).unwrap();
    mesh.tag_faces(1, 2, &[1, 4, 6, 2, 4, 1]).unwrap();
    mesh.tag_nodes(1, &[1, 2, 3, 4]).unwrap();
    let mut solver = Solver::new(&mesh, 1).unwrap();
    let field = |solver: &Solver, field, place, tag| solver.field(field, place, tag).unwrap();
    assert_eq!(field(&solver, Field::Position, Place::Nodes, ALL), coordinates);
    assert_eq!(field(&solver, Field::Position, Place::Nodes, 4), [1., 0., 1., 1., 2., 0.]);
    assert_near(&field(&solver, Field::Weight, Place::Cells, ALL), &[0.5, 1.0], 1e-15);
    assert_near(
        &field(&solver, Field::Position, Place::BoundaryFaces, 1),
        &[0., 0.5, 1.5, 0., 0.5, 0., 0.5, 1.],
        1e-15,
    );
    assert_near(
        &field(&solver, Field::Normal, Place::BoundaryFaces, 1),
        &[-1., 0., 0., -1., 0., -1., 0., 1.],
        1e-15,
    );

    Law::NhkC.set(&mut solver, ALL, LAME);
    solver.set_load(Load::Displacement, 1, &[0.1, 0.2]).unwrap();
    assert_eq!(statistic(&solver, "unknowns"), 12.0);
    solver.solve(1.0).unwrap();
    assert_near(
        &displacements(&solver),
        &[0.1, 0.2, 0.1, 0.2, 0.1, 0.2, 0.1, 0.2, 0.0, 0.0, 0.1, 0.2],
        1e-12,
    );
    assert_fails(
        solver.probe(Field::Displacement, &[0.5, 0.5, 1.9, 0.9]),
        ErrorKind::Argument,
        &["position 2", "(1.9, 0.9)", "outside"],
    );
}
