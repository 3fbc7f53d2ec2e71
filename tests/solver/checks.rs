//! What every term must pass: its Jacobian, its matrix, and a restart.

use crate::{assert_near, common};
use sinew::Solver;

/// Opens a step, and asserts that the Jacobian's product matches differences of the residual there,
/// at unknowns that are off their balance.
#[track_caller]
pub fn assert_consistent(solver: &mut Solver, dt: f64) {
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
pub fn assert_repeats(
    mut solver: Solver,
    mut twin: Solver,
    go_on: impl Fn(&mut Solver) -> Vec<f64>,
) {
    let (saved, folder) = (solver.save_state(), tempfile::tempdir().unwrap());
    let first = go_on(&mut solver);
    solver.restore_state(&saved).unwrap();
    assert_near(&go_on(&mut solver), &first, 1e-8);
    saved.write(folder.path().join("state")).unwrap();
    twin.restore_state(&sinew::SavedState::read(folder.path().join("state")).unwrap()).unwrap();
    assert_near(&go_on(&mut twin), &first, 1e-8);
}

#[track_caller]
pub fn assert_matrix_is_the_product(solver: &mut Solver) {
    solver.begin_step(1.0, 0.0).unwrap();
    let (matrix, mut random) = (solver.jacobian().unwrap(), common::Random(5));
    assert_eq!(matrix.values.len(), solver.jacobian_len().unwrap());
    let vector: Vec<f64> = matrix.row_starts[1..].iter().map(|_| random.signed()).collect();
    let term = |at: i64| matrix.values[at as usize] * vector[matrix.columns[at as usize] as usize];
    let rows = matrix.row_starts.windows(2).map(|ends| (ends[0]..ends[1]).map(term).sum());
    assert_near(&rows.collect::<Vec<f64>>(), &solver.apply_jacobian(&vector).unwrap(), 1e-9);
    solver.cancel_step().unwrap();
}
