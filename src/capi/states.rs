//! Saved states.

use super::arguments::{self, collective, entry, object, output};
use super::constants::SinewStatus;
use super::solver::SinewSolver;
use crate::SavedState;
use std::ffi::c_char;

/// All the history that a later step depends on: unknowns, rates, time, the last converged load
/// values, any raised stabilisation, and whether a step has run. It never changes.
pub struct SinewState(SavedState);

fn boxed(state: SavedState) -> *mut SinewState {
    Box::into_raw(Box::new(SinewState(state)))
}

/// Makes a new state of the last accepted step; an open one is not part of it. The state shares its
/// arrays with the solver, so this costs next to nothing, and it may outlive the solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_save_state(
    solver: *const SinewSolver,
    state: *mut *mut SinewState,
) -> SinewStatus {
    collective!(solver, |solver| {
        let state = output(state, "state")?;
        solver.ranks().same(format_args!("save_state"))?;
        state.set(boxed(solver.save_state()));
        Ok(())
    })
}

/// Goes back to a state, and drops any open step. The host's loads, materials and options stay as they
/// are set. A state of another solver or from a file needs the materials set first, and is refused
/// with SINEW_ERROR_MODEL unless the mesh, the degree and the cells with a pressure are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_restore_state(
    solver: *mut SinewSolver,
    state: *const SinewState,
) -> SinewStatus {
    collective!(solver, |solver| solver.restore_state(&object(state, "state")?.0))
}

/// Writes a state's file. A failure, or the death of the process, leaves any earlier file whole. On a
/// distributed mesh the file has this rank's part, so each rank needs a path of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_state_write(
    state: *const SinewState,
    path: *const c_char,
) -> SinewStatus {
    entry!({ object(state, "state")?.0.write(arguments::path(path, "path")?) })
}

/// Reads a state's file of this or an earlier release. A damaged or newer one is SINEW_ERROR_IO.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_state_read(
    path: *const c_char,
    state: *mut *mut SinewState,
) -> SinewStatus {
    entry!({
        let state = output(state, "state")?;
        state.set(boxed(SavedState::read(arguments::path(path, "path")?)?));
        Ok(())
    })
}

/// Frees a state and sets `*state` to null. Null is accepted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_state_destroy(state: *mut *mut SinewState) {
    // SAFETY: the host keeps the contract of the C API.
    unsafe { arguments::destroy(state, |_| Ok(())) }
}
