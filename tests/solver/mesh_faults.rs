//! Faulty cells of the further kinds, node orders, and what a host can ask of a mesh.

use crate::*;
use sinew::ErrorKind::{Argument, Mesh as Faulty};
use sinew::{Mesh, NodeOrder};

/// Where VTK's nodes are in Gmsh's list, from the pictures in Gmsh's manual.
const GMSH: [(CellType, &[usize]); 4] = [
    (CellType::Tet10, &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    (CellType::Wedge15, &[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11]),
    (CellType::Hex20, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]),
    (
        CellType::Hex27,
        &[
            0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24,
            20, 25, 26,
        ],
    ),
];

#[test]
fn either_node_order_is_taken_and_the_wrong_one_is_named() {
    for (cell_type, places) in GMSH {
        let parts = Grid::unit(cell_type, 1).parts();
        let build = |given: NodeOrder, declared: NodeOrder| {
            let mut mesh = Mesh::new(3, 0, parts.positions.as_flattened()).unwrap();
            mesh.set_node_order(declared);
            for (_, cell) in &parts.cells {
                let mut nodes = vec![0; cell.len()];
                (0..cell.len()).for_each(|at| {
                    nodes[if given == NodeOrder::Gmsh { places[at] } else { at }] = cell[at] as i32
                });
                mesh.add_cells(cell_type, 0, &nodes).unwrap();
            }
            mesh
        };
        assert_eq!(build(NodeOrder::Gmsh, NodeOrder::Gmsh).quality("curved_cells").unwrap(), 0.0);
        for (given, declared) in
            [(NodeOrder::Gmsh, NodeOrder::Vtk), (NodeOrder::Vtk, NodeOrder::Gmsh)]
        {
            assert_fails(
                Solver::new(&build(given, declared), 1),
                Faulty,
                &["cell 0", "node order", "Gmsh"],
            );
        }
    }
    for cell_type in [CellType::Quad4, CellType::Hex8] {
        let mut parts = Grid::unit(cell_type, 1).parts();
        parts.cells[0].1.sort_unstable();
        assert_fails(Solver::new(&parts.mesh(|x| x), 1), Faulty, &["cell 0", "row by row"]);
    }
}

#[test]
fn a_cell_that_is_curved_too_much_is_not_blamed_on_its_node_order() {
    let bent = |height: f64| {
        let nodes = [0., 0., 1., 0., 0., 1., 0.5, height, 0.5, 0.5, 0., 0.5];
        let mut mesh = Mesh::new(2, 0, &nodes).unwrap();
        mesh.add_cells(CellType::Tri6, 0, &[0, 1, 2, 3, 4, 5]).unwrap();
        mesh.quality("volume")
    };
    assert_near(&[bent(0.15).unwrap()], &[0.4], 1e-12);
    let message = bent(0.6).unwrap_err().to_string();
    assert!(message.contains("curved so much") && !message.contains("order"), "{message}");
}

#[test]
fn faulty_polytopes_are_named() {
    let (cube, square) = (
        Grid::unit(CellType::Hex8, 1).parts().positions,
        [0., 0., 1., 0., 1., 1., 0., 1., 0.5, 2.],
    );
    let polyhedron = |faces: &[&[i32]]| {
        let mut mesh = Mesh::new(3, 0, cube.as_flattened())?;
        let lists = faces.iter().flat_map(|face| [&[face.len() as i32], *face].concat());
        mesh.add_polyhedra(0, &[faces.len() as i32].into_iter().chain(lists).collect::<Vec<_>>())?;
        mesh.quality("volume")
    };
    let sides: [&[i32]; 7] = [
        &[0, 1, 3, 2],
        &[0, 1, 5, 4],
        &[2, 3, 7, 6],
        &[0, 2, 6, 4],
        &[1, 3, 7, 5],
        &[4, 5, 7],
        &[4, 6, 7],
    ];
    assert_near(&[polyhedron(&sides).unwrap()], &[1.0], 1e-14);
    assert_fails(polyhedron(&sides[..6]), Faulty, &["cell 0", "not closed"]);
    assert_fails(polyhedron(&[&[&[0, 1, 2, 3][..]], &sides[1..]].concat()), Faulty, &["order"]);
    assert_fails(polyhedron(&sides[..2]), Argument, &["polyhedron 0", "count of faces is 2"]);

    let mut mesh = Mesh::new(2, 0, &square).unwrap();
    assert_fails(
        mesh.add_polygons(0, &[3, 0, 1, 2, 4, 0, 1]),
        Argument,
        &["polygon 1", "ends within"],
    );
    assert_fails(mesh.add_polygons(0, &[4, 0, 1, 1, 2]), Faulty, &["node 1 comes twice"]);
    assert_fails(mesh.add_polygons(0, &[3, 0, 1, 5]), Argument, &["node 5", "index base 1"]);
    assert_fails(mesh.add_polyhedra(0, &[]), Argument, &["2D"]);
    assert_fails(mesh.quality("cells"), Faulty, &["no cells"]);
    mesh.add_polygons(0, &[5, 1, 0, 2, 4, 3]).unwrap();
    assert_fails(mesh.quality("cells"), Faulty, &["cell 0", "edges cross"]);
}

#[test]
fn a_hanging_node_between_standard_cells_is_named_and_a_crack_is_not() {
    let nodes = [0., 0., 1., 0., 2., 0., 0., 1., 1., 1., 2., 1., 1., 0.5, 2., 0.5, 1., 0.];
    let mesh = |cells: &[i32]| {
        let mut mesh = Mesh::new(2, 0, &nodes).unwrap();
        mesh.add_cells(CellType::Quad4, 0, cells).unwrap();
        mesh.quality("parts")
    };
    assert_fails(
        mesh(&[0, 1, 4, 3, 1, 2, 7, 6, 6, 7, 5, 4]),
        Faulty,
        &["nodes 1 4", "cell 0", "hanging node"],
    );
    assert_eq!(mesh(&[0, 1, 4, 3, 8, 2, 7, 6, 6, 7, 5, 4]).unwrap(), 2.0);
}

#[test]
fn a_mesh_tells_its_groups_and_its_quality() {
    let grid = Grid {
        counts: [2, 1, 1],
        size: [2.0, 5.0, 1.0],
        split: 1.0,
        ..Grid::unit(CellType::Quad4, 1)
    };
    let mesh = grid.mapped(|[x, y, _]| [x, if x > 1.5 { 0.5 * y } else { y }, 0.0]);
    assert_eq!(
        (mesh.regions(), mesh.tags(), mesh.tag_name(3).unwrap()),
        (vec![0, 1], vec![1, 2, 3, 4], "")
    );
    assert_fails(mesh.region_name(7), Argument, &["unknown region 7", "0, 1"]);
    let names = [
        "nodes",
        "cells",
        "volume",
        "boundary_faces",
        "max_diameter",
        "max_aspect_ratio",
        "min_jacobian_ratio_cell",
    ];
    let found = names.map(|name| mesh.quality(name).unwrap());
    assert_near(&found, &[6.0, 2.0, 8.75, 6.0, 26.0_f64.sqrt(), 5.0, 1.0], 1e-12);
    assert_fails(mesh.quality("volum"), Argument, &["did you mean \"volume\""]);
}
