//! A mesh file in the solver, VTU files out, and the bracket.

use crate::readers::{gmsh::MESH, read};
use crate::*;
use sinew::{ErrorKind, Load, Mesh};

#[test]
fn a_gmsh_file_gives_its_nodes_groups_and_names() {
    for text in [MESH.to_owned(), format!("\u{feff}{}", MESH.replace('\n', "\r\n"))] {
        let mesh = read(text).unwrap();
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

#[test]
fn a_file_that_is_written_again_keeps_its_mode_and_its_links() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (solver, folder) =
        (body(Grid::unit(CellType::Tri3, 1), 1, Law::NhkC), tempfile::tempdir().unwrap());
    let [file, soft, hard] = ["file", "soft", "hard"].map(|name| folder.path().join(name));
    let is_picture = |path| fs::read_to_string(path).unwrap().trim_end().ends_with("</VTKFile>");
    let mode = || fs::metadata(&file).unwrap().permissions().mode() & 0o777;

    symlink("file", &soft).unwrap();
    solver.write_vtu(&soft).unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
    solver.write_vtu(&soft).unwrap();
    assert!(soft.is_symlink() && is_picture(&file) && mode() == 0o640);

    fs::write(&file, "longer than a picture ".repeat(9999)).unwrap();
    fs::hard_link(&file, &hard).unwrap();
    solver.write_vtu(&file).unwrap();
    assert!(is_picture(&hard) && mode() == 0o640);

    fs::write(&file, "kept").unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o444)).unwrap();
    assert_fails(solver.write_vtu(&soft), ErrorKind::Io, &["soft", "read-only"]);
    assert_eq!(fs::read_to_string(&file).unwrap(), "kept");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}
