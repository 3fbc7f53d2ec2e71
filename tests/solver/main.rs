//! The solver through its public Rust API, against closed forms and published figures.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../validation/cases/problems.rs"]
mod problems;

#[path = "../../validation/cases/benchmarks.rs"]
mod benchmarks;
#[path = "../../validation/cases/models.rs"]
mod models;
#[path = "../../validation/cases/parts.rs"]
mod parts;

mod cavities;
mod cells;
mod checks;
mod convergence;
mod coupling;
mod dynamics;
mod energy;
mod estimate;
mod exact;
mod files;
mod free_bodies;
mod geometries;
mod host_laws;
mod interfaces;
mod invariance;
mod joints;
mod laws;
mod loads;
mod materials;
mod mesh_faults;
mod monolithic;
mod multigrid;
mod paper;
mod pressure;
mod public_meshes;
mod readers;
mod refusals;
mod results;
mod rigid_faces;
mod rubber;
mod slender;
mod start;
mod states;
mod step_sizes;
mod stepping;
mod windows;

use checks::{assert_consistent, assert_matrix_is_the_product, assert_repeats};
use common::grid::Grid;
use common::laws::Law;
use sinew::{ALL, CellType, Field, Method, Place, Solver};

const CELL_TYPES: [CellType; 4] = [CellType::Tri3, CellType::Quad4, CellType::Tet4, CellType::Hex8];
const OTHER_CELL_TYPES: [CellType; 9] = {
    use CellType::*;
    [Wedge6, Pyramid5, Tri6, Quad8, Quad9, Tet10, Hex20, Hex27, Wedge15]
};
const METHODS: [Method; 2] = [Method::Nitsche, Method::Multipliers];
const LAME: (f64, f64) = (1.0, 2.0);

/// A solver of one material with the constants [`LAME`].
fn body(grid: Grid, degree: usize, law: Law) -> Solver {
    let mut solver = Solver::new(&grid.mesh(), degree).unwrap();
    law.set(&mut solver, ALL, LAME);
    solver
}

fn statistic(solver: &Solver, name: &str) -> f64 {
    solver.statistic(name).unwrap()
}

fn displacements(solver: &Solver) -> Vec<f64> {
    solver.field(Field::Displacement, Place::Nodes, ALL).unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let gap = common::max_difference(found, expected);
    assert!(
        gap <= tolerance,
        "off by {gap:e}: {:?} against {:?}",
        &found[..found.len().min(9)],
        &expected[..expected.len().min(9)]
    );
}

/// Asserts that a call fails with this kind, and a message that holds all these words.
#[track_caller]
fn assert_fails<T>(result: sinew::Result<T>, kind: sinew::ErrorKind, words: &[&str]) {
    let error = result.err().expect("the call should fail");
    assert!(
        error.kind() == kind && words.iter().all(|word| error.to_string().contains(word)),
        "{error:?}"
    );
}
