//! Solvers: their life, their settings and their steps.

use super::arguments::{self, Context, collective, entry, output, size, text};
use super::constants::{self, SinewStatus};
use super::guard::Handle;
use super::mesh::SinewMesh;
use crate::{Error, Solver};
use std::ffi::{c_char, c_void};

/// One body with its materials, loads and state.
pub struct SinewSolver(pub(super) Handle<Solver>);

/// Reports a Newton iteration: the load factor that it aims at, the numbers of its sub-step and of
/// itself (both from 1), the relative residual after it, and the iterations of its linear solve.
/// Returns 0 to go on, a positive number to have the step cut, or a negative one to cancel it.
pub type SinewProgressFunction = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        load_factor: f64,
        substep: i32,
        iteration: i32,
        residual: f64,
        linear_iterations: i32,
    ) -> i32,
>;

/// Checks the mesh and makes a solver with polynomials of `degree`, 1 to 5. It does not need the
/// mesh handle after this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_create(
    mesh: *const SinewMesh,
    degree: i32,
    solver: *mut *mut SinewSolver,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.ranks().call(|| {
        let solver = output(solver, "solver")?;
        let made = SinewSolver(Handle::new(Solver::new(mesh, size(degree, "degree")?)?));
        solver.set(Box::into_raw(Box::new(made)));
        Ok(())
    }))
}

/// Frees a solver, ends its threads, and sets `*solver` to null. Null is accepted. Called from one
/// of the solver's own callbacks, it does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_destroy(solver: *mut *mut SinewSolver) {
    // SAFETY: the host keeps the contract of the C API.
    unsafe { arguments::destroy(solver, |solver| solver.0.check_idle()) }
}

/// The space dimension of the solver's mesh, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_dimension(
    solver: *const SinewSolver,
    dim: *mut i32,
) -> SinewStatus {
    entry!(solver, |solver| {
        output(dim, "dim")?.set(solver.dim() as i32);
        Ok(())
    })
}

/// Sets an option, such as "tolerance", "threads" or "linear_solver". Text serves for every option,
/// so that a host can pass its input deck through.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_option(
    solver: *mut SinewSolver,
    name: *const c_char,
    value: *const c_char,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_option(&text(name, "name")?, &text(value, "value")?))
}

/// Sets an option that takes a number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_option_real(
    solver: *mut SinewSolver,
    name: *const c_char,
    value: f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_option_real(&text(name, "name")?, value))
}

/// Has `function` called after each Newton iteration; null ends the calls. `context` must live
/// until the function is replaced.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_progress(
    solver: *mut SinewSolver,
    function: SinewProgressFunction,
    context: *mut c_void,
) -> SinewStatus {
    let context = Context::new(context);
    collective!(solver, |solver| {
        solver.ranks().same(format_args!("set_progress"))?;
        match function {
            None => solver.clear_progress(),
            Some(function) => solver.set_progress(move |at| {
                let (substep, number, linear) =
                    (at.substep as i32, at.number as i32, at.linear_iterations as i32);
                constants::flow(function(
                    context.get(),
                    at.load_factor,
                    substep,
                    number,
                    at.residual,
                    linear,
                ))
            }),
        }
        Ok(())
    })
}

/// Finds the static equilibrium at a load factor, from the last converged step and in as many
/// sub-steps as that takes. On failure the state is as it was before the call, unless the option
/// "on_failure" is "keep". It leaves the body at rest and the time as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_solve(
    solver: *mut SinewSolver,
    load_factor: f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.solve(load_factor))
}

/// Takes a time step with inertia, to the loads of a load factor. Every material needs a "density".
/// If this is the solver's very first step, its forces act in full from its start. A step that fails
/// is split in time, and on failure the state is as for sinew_solver_solve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_advance(
    solver: *mut SinewSolver,
    load_factor: f64,
    dt: f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.advance(load_factor, dt))
}

/// Opens a step that the host drives one Newton iteration a call, with no sub-steps. A `dt` of 0 makes
/// it static.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_begin_step(
    solver: *mut SinewSolver,
    load_factor: f64,
    dt: f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.begin_step(load_factor, dt))
}

/// Takes one Newton iteration of the open step. `residual` is relative, and taken after the update.
/// Results can be read and loads changed between iterations, even once `converged` is 1. If the
/// iteration fails, the step stays open as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_iterate(
    solver: *mut SinewSolver,
    residual: *mut f64,
    converged: *mut i32,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (residual, converged) =
            (output(residual, "residual")?, output(converged, "converged")?);
        let iteration = solver.iterate()?;
        residual.set(iteration.residual);
        converged.set(iteration.converged.into());
        Ok(())
    })
}

/// Accepts the open step. If it has not converged under the loads as they are set now, the status
/// is SINEW_ERROR_NOT_CONVERGED and the step stays open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_end_step(solver: *mut SinewSolver) -> SinewStatus {
    collective!(solver, |solver| solver.end_step())
}

/// Drops the open step, and returns to the last accepted one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_cancel_step(solver: *mut SinewSolver) -> SinewStatus {
    collective!(solver, |solver| solver.cancel_step())
}

/// Sets the time that the next step starts from, and that load functions get. Nothing else of the
/// state changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_time(solver: *mut SinewSolver, time: f64) -> SinewStatus {
    collective!(solver, |solver| solver.set_time(time))
}

/// Stands in for any call that all ranks make, on a rank that cannot make it. That call then fails on
/// every rank, with this status and message. It returns as that call does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_refuse(
    solver: *const SinewSolver,
    status: SinewStatus,
    message: *const c_char,
) -> SinewStatus {
    collective!(solver, |solver| Err(Error::new(
        constants::error_kind(status)?,
        text(message, "message")?
    )))
}
