//! The discrete system itself.

use super::arguments::{array, array_mut, collective, fill, fill_on_all, output, room, size};
use super::constants::SinewStatus;
use super::solver::SinewSolver;
use crate::error::check_length;

/// The unknowns of the open step, or else of the last accepted one. The statistic "local_unknowns" is
/// their count. Each is scaled to a length, and their order changes only with the materials and
/// constraints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_unknowns(
    solver: *mut SinewSolver,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let unknowns = solver.unknowns()?;
        fill_on_all(solver.ranks(), (values, len, "values"), &unknowns)
    })
}

/// For each unknown, its cell and its SINEW_UNKNOWN kind. A cell's unknowns are consecutive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_unknown_owners(
    solver: *mut SinewSolver,
    cells: *mut i32,
    kinds: *mut i32,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let owners = solver.unknown_owners()?;
        array_mut(kinds, len, "kinds")?;
        fill_on_all(solver.ranks(), (cells, len, "cells"), &owners.0)?;
        fill(kinds, len, "kinds", &owners.1)
    })
}

/// Replaces the open step's unknowns. Values that turn a cell inside out, under the displacements as
/// they are set, are refused with SINEW_ERROR_NOT_CONVERGED. end_step accepts converged ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_unknowns(
    solver: *mut SinewSolver,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_unknowns(array(values, len, "values")?))
}

/// The residual of the open step, at its unknowns and with the loads as they are set now. Each entry
/// is a force. In a dynamic step it includes inertia and damping.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_residual(
    solver: *mut SinewSolver,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        room(values, len, "values", solver.unknown_count()?)?;
        fill(values, len, "values", &solver.residual()?)
    })
}

/// That residual's derivative along a vector, with the adaptive stabilisation held fixed unless the
/// option "jacobian" is "exact". Both arrays have `len` entries, and may be the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_apply_jacobian(
    solver: *mut SinewSolver,
    vector: *const f64,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        array_mut(values, len, "values")?;
        fill(values, len, "values", &solver.apply_jacobian(array(vector, len, "vector")?)?)
    })
}

/// An approximation of the Jacobian's inverse, applied to a vector. Multigrid is not quite linear, so
/// use a flexible Krylov method.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_apply_preconditioner(
    solver: *mut SinewSolver,
    vector: *const f64,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        array_mut(values, len, "values")?;
        fill(values, len, "values", &solver.apply_preconditioner(array(vector, len, "vector")?)?)
    })
}

/// The number of entries of the Jacobian in compressed rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_count_jacobian(
    solver: *mut SinewSolver,
    count: *mut i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        output(count, "count")?.set(solver.jacobian_len()? as i64);
        Ok(())
    })
}

/// The Jacobian of the open step in compressed rows, numbered from the index base. `row_starts` has
/// one entry more than `rows`, the count of unknowns, and the other two have `len`. On a distributed
/// mesh the rows are this rank's, and columns count the unknowns of all ranks, one after another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_jacobian(
    solver: *mut SinewSolver,
    rows: i64,
    row_starts: *mut i64,
    columns: *mut i64,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        check_length("the count of rows", size(rows, "rows")?, solver.unknown_count()?, 1)?;
        array_mut(row_starts, rows + 1, "row_starts")?;
        array_mut(values, len, "values")?;
        room(columns, len, "columns", solver.jacobian_len()?)?;
        let matrix = solver.jacobian()?;
        fill(columns, len, "columns", &matrix.columns)?;
        fill(row_starts, rows + 1, "row_starts", &matrix.row_starts)?;
        fill(values, len, "values", &matrix.values)
    })
}
