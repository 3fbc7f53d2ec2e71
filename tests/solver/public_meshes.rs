//! Meshes from other projects, which are not ours to ship. `SINEW_TEST_MESHES` names their folder,
//! whose `SOURCES.md` has a table with each file in its first column and its size in its ninth.

use crate::common::{l2_error, set_load_at_points};
use crate::*;
use sinew::{Load, Mesh};
use std::path::{Path, PathBuf};

pub fn python(task: &str, file: &Path) -> String {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/solver/vtu.py");
    let output =
        std::process::Command::new("python3").args([script, task]).arg(file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn read(file: &Path) -> Mesh {
    if file.extension().is_none_or(|extension| extension != "vtu") {
        return Mesh::read(file, 1).unwrap();
    }
    let text = python("polyhedra", file);
    let (coordinates, faces) = text.trim().split_once('\n').unwrap();
    let coordinates: Vec<f64> = coordinates.split(' ').map(|word| word.parse().unwrap()).collect();
    let mut mesh = Mesh::new(3, 0, &coordinates).unwrap();
    mesh.add_polyhedra(0, &faces.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<_>>())
        .unwrap();
    mesh
}

#[test]
#[ignore = "needs SINEW_TEST_MESHES; `make test` runs it where that is set"]
fn each_has_its_volume_and_passes_a_patch_test() {
    let folder = PathBuf::from(std::env::var_os("SINEW_TEST_MESHES").expect("no folder is set"));
    let sources = std::fs::read_to_string(folder.join("SOURCES.md")).unwrap();
    let rows: Vec<Vec<&str>> = sources
        .lines()
        .filter(|line| line.starts_with("| `"))
        .map(|line| line.split('|').collect())
        .collect();
    assert!(!rows.is_empty());
    for row in rows {
        let (name, size) =
            (row[1].trim().trim_matches('`'), row[9].split_whitespace().nth(1).unwrap());
        let (mesh, size): (Mesh, f64) = (read(&folder.join(name)), size.parse().unwrap());
        let mut solver = Solver::new(&mesh, 1).unwrap_or_else(|error| panic!("{name}: {error}"));
        let volume: f64 = solver.field(Field::Weight, Place::Cells, ALL).unwrap().iter().sum();
        let solid = f64::from(mesh.dim() == 3);
        let gradient = [
            0.02,
            0.01,
            -0.01 * solid,
            0.005,
            -0.01,
            0.01 * solid,
            0.0,
            0.02 * solid,
            0.01 * solid,
        ];
        Law::NhkC.set(&mut solver, ALL, LAME);
        set_load_at_points(&mut solver, Load::Displacement, ALL, |x| {
            [0, 3, 6].map(|row| (0..3).map(|j| gradient[row + j] * x[j]).sum())
        });
        solver.set_option("tolerance", "1e-9").unwrap();
        solver.solve(1.0).unwrap_or_else(|error| panic!("{name}: {error}"));
        let error = l2_error(&solver, Field::DisplacementGradient, Place::Cells, ALL, |_| gradient)
            / (0.02 * volume.sqrt());
        println!("{name}: volume off by {:.1e}, gradient by {error:.1e}", volume / size - 1.0);
        assert!((volume / size - 1.0).abs() < 1e-7 && error < 1e-6, "{name}: {volume}, {error}");
    }
}
