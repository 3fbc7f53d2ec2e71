//! Gmsh files in, VTU files out, and the bracket.

use crate::*;
use sinew::{ErrorKind, Load, Mesh};

/// Two triangles and a quadrilateral, with gaps in the labels, overlapping groups, a group of
/// interior faces, parametric nodes and a section that the reader does not know.
const MESH: &str = r#"$MeshFormat
4.1 0 8
$EndMeshFormat
$Comments
$Nodes would confuse a careless reader
$EndComments
$PhysicalNames
5
1 1 "left wall"
1 2 "seam"
2 1 "soft"
2 7 "stiff"
2 8 "all"
$EndPhysicalNames
$Entities
0 2 2 0
1 0 0 0 0 1 0 1 1 0
2 1 0 0 1 1 0 1 2 0
1 0 0 0 1 1 0 2 1 8 0
2 1 0 0 2 1 0 2 7 8 0
$EndEntities
$Nodes
2 6 10 60
2 1 0 4
40
10
20
30
0 1 0
0 0 0
1 0 0
1 1 0
2 2 1 2
50
60
2 0 0 0.5 0.5
2 1 0 0.5 0.5
$EndNodes
$Elements
4 5 1 13
1 1 1 1
1 40 10
1 2 1 1
2 20 30
2 1 2 2
11 10 20 30
12 10 30 40
2 2 3 1
13 20 50 60 30
$EndElements
"#;

fn read(text: &str) -> sinew::Result<Mesh> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Mesh::read(&file, 0)
}

#[test]
fn a_gmsh_file_gives_its_nodes_groups_and_names() {
    for text in [MESH.to_owned(), format!("\u{feff}{}", MESH.replace('\n', "\r\n"))] {
        let mesh = read(&text).unwrap();
        assert_eq!(["soft", "stiff", "all"].map(|name| mesh.find_region(name).unwrap()), [1, 7, 8]);
        assert_eq!(mesh.find_tag("left wall").unwrap(), 1);
        assert_fails(
            mesh.find_tag("left wal"),
            ErrorKind::Argument,
            &["did you mean \"left wall\"?"],
        );
        let mut solver = Solver::new(&mesh, 1).unwrap();
        assert_eq!(
            solver.field(Field::Position, Place::Nodes, ALL).unwrap(),
            [0., 0., 1., 0., 1., 1., 0., 1., 2., 0., 2., 1.]
        );
        assert_eq!([1, 7, 8].map(|region| solver.count(Place::Cells, region).unwrap()), [2, 1, 3]);
        assert_eq!([1, 2].map(|tag| solver.count(Place::BoundaryFaces, tag).unwrap()), [1, 0]);
        assert_fails(
            solver.set_load(Load::Traction, 2, &[0.0; 2]),
            ErrorKind::Argument,
            &["\"seam\"", "no boundary faces"],
        );
        Law::NhkC.set(&mut solver, 1, LAME);
        assert_fails(
            solver.solve(1.0),
            ErrorKind::Model,
            &["region 7 (\"stiff\")", "cell 13 (nodes 20 50 60 30)"],
        );
    }
}

#[test]
fn a_faulty_gmsh_file_is_refused_with_the_line_and_the_cause() {
    let changed = |from, to| read(&MESH.replacen(from, to, 1));
    assert_fails(changed("4.1 0 8", "2.2 0 8"), ErrorKind::Io, &["line 2", "MSH 2.2", "4.1 ASCII"]);
    assert_fails(
        changed("1 1 0\n2 2 1", "1 x 0\n2 2 1"),
        ErrorKind::Io,
        &["line 32", "a coordinate", "\"x\""],
    );
    assert_fails(
        changed("2 1 0 4", "2 1 0 4000000000"),
        ErrorKind::Io,
        &["line 24", "more than the file has room for"],
    );
    assert_fails(changed("2 2 3 1", "2 2 16 1"), ErrorKind::Io, &["element type 16"]);
    assert_fails(changed("20 50 60", "20 55 60"), ErrorKind::Mesh, &["element 13", "node 55"]);
    assert_fails(
        changed("2 1 0 0.5", "2 1 0.3 0.5"),
        ErrorKind::Mesh,
        &["node 60", "physical volume"],
    );
    assert_fails(Mesh::read("no-such-file.msh", 0), ErrorKind::Io, &["no-such-file.msh"]);
    for end in 0..MESH.len() - 1 {
        assert!(read(&MESH[..end]).is_err(), "a file cut at byte {end}");
    }
}

#[test]
fn a_failed_write_leaves_no_file() {
    let (solver, folder) =
        (body(Grid::unit(CellType::Tet4, 1), 2, Law::NhkC), tempfile::tempdir().unwrap());
    assert_fails(
        solver.write_vtu(folder.path().join("missing/out.vtu")),
        ErrorKind::Io,
        &["missing/out.vtu"],
    );
    assert_fails(solver.write_vtu(folder.path()), ErrorKind::Io, &["cannot write"]);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    solver.write_vtu(folder.path().join("out.vtu")).unwrap();
    // Six tetrahedra, each with its own ten points and cut into eight.
    let text = std::fs::read_to_string(folder.path().join("out.vtu")).unwrap();
    assert!(text.contains("NumberOfPoints=\"60\" NumberOfCells=\"48\""));
}

#[test]
fn the_bracket_matches_ngsolve_at_order_four() {
    let mesh =
        Mesh::read(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/bracket.msh"), 0).unwrap();
    let [clamped, moved] = ["clamped", "moved"].map(|name| mesh.find_tag(name).unwrap());
    let mut solver = Solver::new(&mesh, 2).unwrap();
    Law::NhkC.set(&mut solver, mesh.find_region("rubber").unwrap(), (1.0, 9.0));
    solver.set_load(Load::Displacement, clamped, &[0.0; 3]).unwrap();
    solver.set_load(Load::Displacement, moved, &[-2.0, 1.0, 2.0]).unwrap();
    solver.solve(1.0).unwrap();
    let [held, pulled] = [clamped, moved].map(|tag| solver.reaction(tag).unwrap());
    let found =
        [statistic(&solver, "strain_energy"), pulled.force[0], pulled.force[1], pulled.force[2]];
    let ratios: Vec<f64> = found
        .iter()
        .zip([0.730456, -0.446884, 0.105133, 0.446887])
        .map(|(found, reference)| found / reference)
        .collect();
    assert_near(&ratios, &[1.0; 4], 0.005);
    assert_near(&held.force.map(|force| -force), &pulled.force, 1e-7);
    assert_near(
        &held.moment.map(|moment| -moment),
        &pulled.moment,
        0.005 * common::max_size(&pulled.moment),
    );
}
