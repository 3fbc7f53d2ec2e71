//! The mesh readers, on small files whose sizes are known in closed form.

mod abaqus;
mod assemblies;
mod binary;
mod cells;
mod dialects;
mod encodings;
pub mod gmsh;
mod joints;
mod notes;

use crate::{assert_fails, assert_near};
use sinew::ErrorKind::{self, Io};
use sinew::{ALL, Field, Mesh, Place, Result, Solver};

/// A unit cube in 11 lines.
const CUBE: &str = "*NODE, NSET=NALL
1, 0, 0, 0
2, 1, 0, 0
3, 1, 1, 0
4, 0, 1, 0
5, 0, 0, 1
6, 1, 0, 1
7, 1, 1, 1
8, 0, 1, 1
*ELEMENT, TYPE=C3D8, ELSET=BODY
1, 1, 2, 3, 4, 5, 6, 7, 8
";

/// The nodes of a unit square and the middles of its edges, in 10 lines.
const SHEET: &str = "*NODE\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n5, .5, 0\n6, 1, .5\n7, .5, 1\n8, 0, .5\n9, .5, .5\n";

/// Writes files into a new folder, and reads the first.
fn read_files(files: &[(&str, &[u8])]) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    Mesh::read(folder.path().join(files[0].0), 0)
}

/// The name is the same whatever the format.
pub fn read(bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    read_files(&[("all.msh", bytes.as_ref())])
}

#[track_caller]
fn changed(text: &str, from: &str, to: &str) -> Result<Mesh> {
    assert!(text.contains(from), "no {from:?}");
    read(text.replacen(from, to, 1))
}

#[track_caller]
fn assert_size(mesh: &Mesh, cells: usize, volume: f64) {
    let found = ["cells", "volume"].map(|name| mesh.quality(name).unwrap());
    assert_near(&found, &[cells as f64, volume], 1e-12);
}

fn positions(mesh: &Mesh) -> Vec<f64> {
    Solver::new(mesh, 1).unwrap().field(Field::Position, Place::Nodes, ALL).unwrap()
}

/// Each region as "number name: cells", then each tag as "number name: faces".
fn groups(mesh: &Mesh) -> [String; 2] {
    let solver = Solver::new(mesh, 1).unwrap();
    let list = |numbers: Vec<i32>, name: fn(&Mesh, i32) -> Result<&str>, place| {
        let entry = |&number: &i32| {
            let (name, count) = (name(mesh, number).unwrap(), solver.count(place, number).unwrap());
            format!("{number} {name}: {count}")
        };
        numbers.iter().map(entry).collect::<Vec<_>>().join(", ")
    };
    [
        list(mesh.regions(), Mesh::region_name, Place::Cells),
        list(mesh.tags(), Mesh::tag_name, Place::BoundaryFaces),
    ]
}

/// The centres of a named boundary's faces.
fn centres(mesh: &Mesh, name: &str) -> Vec<f64> {
    let (solver, tag) = (Solver::new(mesh, 1).unwrap(), mesh.find_tag(name).unwrap());
    solver.field(Field::Position, Place::BoundaryFaces, tag).unwrap()
}
