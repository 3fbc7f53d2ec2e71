//! Loads and constraints.

use super::arguments::{Context, array, collective, entry, output};
use super::constants::{self, SinewStatus};
use super::solver::SinewSolver;
use crate::error::bail;
use std::ffi::c_void;

/// Writes a load's values at `count` reference positions. It is called at each sub-step's own load
/// factor and time, and its values are used as they are. Automatic sub-stepping also samples it
/// along the step at a few of its positions, so that a whole turn is not mistaken for no motion.
/// Returns 0 to go on, a positive number to have the step cut, or a negative one to give up.
pub type SinewLoadFunction = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        load_factor: f64,
        time: f64,
        count: i64,
        positions: *const f64,
        values: *mut f64,
    ) -> i32,
>;

/// The entries of one value of a SINEW_LOAD: 1 for a pressure, and else the dimension.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_load_width(
    solver: *const SinewSolver,
    load: i32,
    width: *mut i32,
) -> SinewStatus {
    entry!(solver, |solver| {
        output(width, "width")?.set(constants::load(load)?.width(solver.dim()) as i32);
        Ok(())
    })
}

/// Sets a SINEW_LOAD on a tag to one value. Loads are end-of-step values: constants and arrays are
/// multiplied by the load factor, and sub-steps blend them linearly from the last converged values.
/// Setting a (load, tag) again replaces it, and an unloaded boundary is free. Where tags overlap,
/// forces add and constraints combine by component; two different values for one component make
/// the next step fail with SINEW_ERROR_MODEL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_load(
    solver: *mut SinewSolver,
    load: i32,
    tag: i32,
    value: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_load(
        constants::load(load)?,
        tag,
        array(value, len, "value")?
    ))
}

/// Sets a load to one value for each entry of a SINEW_AT place. Values at nodes are interpolated,
/// and those of cells or faces are constant on each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_load_values(
    solver: *mut SinewSolver,
    load: i32,
    place: i32,
    tag: i32,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let values = array(values, len, "values")?;
        solver.set_load_values(constants::load(load)?, constants::place(place)?, tag, values)
    })
}

/// Sets a load to a function. `context` must live until the load is replaced or cleared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_load_function(
    solver: *mut SinewSolver,
    load: i32,
    tag: i32,
    function: SinewLoadFunction,
    context: *mut c_void,
) -> SinewStatus {
    let context = Context::new(context);
    collective!(solver, |solver| {
        let (Some(function), dim) = (function, solver.dim()) else {
            bail!(Argument, "`function` is a null pointer");
        };
        solver.set_load_function(constants::load(load)?, tag, move |at, values| {
            let (count, positions) = ((at.positions.len() / dim) as i64, at.positions.as_ptr());
            constants::flow(function(
                context.get(),
                at.load_factor,
                at.time,
                count,
                positions,
                values.as_mut_ptr(),
            ))
        })
    })
}

/// Removes a load, if it is set. The next step takes it away gradually.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_clear_load(
    solver: *mut SinewSolver,
    load: i32,
    tag: i32,
) -> SinewStatus {
    collective!(solver, |solver| solver.clear_load(constants::load(load)?, tag))
}

/// Says by which SINEW_METHOD a tag's displacement is imposed, and on which SINEW_FIX components.
/// Without this call: AUTO, ALL. With this call and no displacement load, the displacement is zero.
/// Components 0 frees the tag.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_constraint(
    solver: *mut SinewSolver,
    tag: i32,
    method: i32,
    components: i32,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_constraint(
        tag,
        constants::method(method)?,
        constants::components(components)?
    ))
}

/// Rests a tag on springs and dashpots, which pull it back with -k u - c v per reference area: a
/// Robin condition, whose right-hand side is the tag's traction. Each of k and c has a value along
/// the reference normal and one across it. Zeros remove them, and those of overlapping tags add.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_spring(
    solver: *mut SinewSolver,
    tag: i32,
    normal_stiffness: f64,
    tangential_stiffness: f64,
    normal_damping: f64,
    tangential_damping: f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        solver.set_spring(
            tag,
            [normal_stiffness, tangential_stiffness],
            [normal_damping, tangential_damping],
        )
    })
}

/// Sets springs and dashpots for each entry of a boundary SINEW_AT place. Each has four values, in the
/// order of sinew_solver_set_spring's arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_spring_values(
    solver: *mut SinewSolver,
    place: i32,
    tag: i32,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        solver.set_spring_values(constants::place(place)?, tag, array(values, len, "values")?)
    })
}

/// Gives a tag a mass m per reference area, which holds it back with -m a in time steps. It has a
/// value along the reference normal and one across it. Zeros remove it, and those of overlapping tags add.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_added_mass(
    solver: *mut SinewSolver,
    tag: i32,
    normal_mass: f64,
    tangential_mass: f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_added_mass(tag, [normal_mass, tangential_mass]))
}

/// Sets an added mass for each entry of a boundary SINEW_AT place: along the normal, then across it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_added_mass_values(
    solver: *mut SinewSolver,
    place: i32,
    tag: i32,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        solver.set_added_mass_values(constants::place(place)?, tag, array(values, len, "values")?)
    })
}

/// Gives a region one SINEW_FIELD_DISPLACEMENT or SINEW_FIELD_VELOCITY, from which the next step
/// starts. The materials must be set first. It may also come between steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_initial(
    solver: *mut SinewSolver,
    field: i32,
    region: i32,
    value: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_initial(
        constants::field(field)?,
        region,
        array(value, len, "value")?
    ))
}

/// The same with a vector for each entry of SINEW_AT_NODES, SINEW_AT_CELLS or SINEW_AT_CELL_POINTS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_initial_values(
    solver: *mut SinewSolver,
    field: i32,
    place: i32,
    region: i32,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let values = array(values, len, "values")?;
        solver.set_initial_values(
            constants::field(field)?,
            constants::place(place)?,
            region,
            values,
        )
    })
}
