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

/// Opens a step, and asserts that the Jacobian's product matches differences of the residual there,
/// at unknowns that are off their balance.
#[track_caller]
fn assert_consistent(solver: &mut Solver, dt: f64) {
    const STEP: f64 = 1e-7;
    solver.set_option("jacobian", "exact").unwrap();
    solver.begin_step(1.0, dt).unwrap();
    let mut random = common::Random(3);
    let at: Vec<f64> =
        solver.unknowns().unwrap().iter().map(|x| x + 1e-4 * random.signed()).collect();
    let direction: Vec<f64> = at.iter().map(|_| random.signed()).collect();
    let [ahead, behind, _] = [STEP, -STEP, 0.0].map(|step| {
        let moved: Vec<f64> = at.iter().zip(&direction).map(|(x, it)| x + step * it).collect();
        solver.set_unknowns(&moved).unwrap();
        solver.residual().unwrap()
    });
    let slope: Vec<f64> = ahead.iter().zip(behind).map(|(a, b)| (a - b) / (2.0 * STEP)).collect();
    let product = solver.apply_jacobian(&direction).unwrap();
    assert_near(&product, &slope, 1e-6 * common::max_size(&slope));
    solver.cancel_step().unwrap();
}

/// Asserts that a rollback, and a twin that restarts from a file, repeat what `go_on` reads.
#[track_caller]
fn assert_repeats(mut solver: Solver, mut twin: Solver, go_on: impl Fn(&mut Solver) -> Vec<f64>) {
    let (saved, folder) = (solver.save_state(), tempfile::tempdir().unwrap());
    let first = go_on(&mut solver);
    solver.restore_state(&saved).unwrap();
    assert_near(&go_on(&mut solver), &first, 1e-8);
    saved.write(folder.path().join("state")).unwrap();
    twin.restore_state(&sinew::SavedState::read(folder.path().join("state")).unwrap()).unwrap();
    assert_near(&go_on(&mut twin), &first, 1e-8);
}
