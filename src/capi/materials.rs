//! Materials, their fibres, and laws by themselves.

use super::arguments::{Context, array, array_mut, collective, entry, output, size, text};
use super::constants::{self, SinewStatus};
use super::solver::SinewSolver;
use crate::error::{Result, bail};
use crate::{Flow, LawPoints};
use std::ffi::{c_char, c_void};

/// A host's law at `count` points. For each it gets F, whose determinant is positive, and with
/// SINEW_LAW_FIBRES three unit or zero vectors; without, `fibres` is null. It writes the energy per
/// reference volume, the first Piola-Kirchhoff stress P and, unless `tangents` is null, dP_ij/dF_kl at
/// 27 i + 9 j + 3 k + l. Returns 0 to go on, a positive number to reject a point, which shortens the
/// step, or a negative one to give up.
pub type SinewLawFunction = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        count: i64,
        deformation_gradients: *const f64,
        fibres: *const f64,
        energies: *mut f64,
        stresses: *mut f64,
        tangents: *mut f64,
    ) -> i32,
>;

/// Writes 3 entries for each family of fibres at each of `count` reference positions. Returns 0 to go
/// on, or any other number to give up.
pub type SinewFibreFunction = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        count: i64,
        positions: *const f64,
        directions: *mut f64,
    ) -> i32,
>;

fn parameters<'a>(names: &'a str, values: &[f64]) -> Result<Vec<(&'a str, f64)>> {
    let (len, count) = (values.len(), names.split_whitespace().count());
    if len != count {
        bail!(Argument, "the values have length {len}, but \"{names}\" needs {count}");
    }
    Ok(names.split_whitespace().zip(values.iter().copied()).collect())
}

unsafe fn host_law(
    function: SinewLawFunction,
    context: *mut c_void,
) -> Result<impl Fn(LawPoints) -> Flow + Send + Sync> {
    let (Some(function), context) = (function, Context::new(context)) else {
        bail!(Argument, "`function` is a null pointer");
    };
    Ok(move |at: LawPoints| {
        let fibres = if at.fibres.is_empty() { std::ptr::null() } else { at.fibres.as_ptr() };
        let tangents =
            if at.tangents.is_empty() { std::ptr::null_mut() } else { at.tangents.as_mut_ptr() };
        let (count, gradients) = (at.energies.len() as i64, at.deformation_gradients.as_ptr());
        let (energies, stresses) = (at.energies.as_mut_ptr(), at.stresses.as_mut_ptr());
        // SAFETY: the host vouches for its function and context, and the arrays are as it expects.
        constants::flow(unsafe {
            function(context.get(), count, gradients, fibres, energies, stresses, tangents)
        })
    })
}

unsafe fn tensor(entries: *const f64) -> Result<[f64; 9]> {
    // SAFETY: the caller's contract.
    let entries = unsafe { array(entries, 9, "deformation_gradient") }?;
    Ok(std::array::from_fn(|at| entries[at]))
}

/// Gives a region a law, such as "neo-hookean". `names` lists the values, separated by spaces:
/// "mu lambda", or "young poisson density". Where regions overlap, the last material set wins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_material(
    solver: *mut SinewSolver,
    region: i32,
    law: *const c_char,
    names: *const c_char,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (names, values) = (text(names, "names")?, array(values, len, "values")?);
        solver.set_material(region, &text(law, "law")?, &parameters(&names, values)?)
    })
}

/// Gives a region the host's own law, with SINEW_LAW `flags`. It is called once now, at rest. `names`
/// may list "density", and "bulk" or "bulk_simo_miehe" for Sinew to add that volumetric energy.
/// `context` must live as long as the solver and the states saved from it, even if the material is
/// replaced, since results come from the law that they were solved with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_material_function(
    solver: *mut SinewSolver,
    region: i32,
    function: SinewLawFunction,
    context: *mut c_void,
    flags: i32,
    names: *const c_char,
    values: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (names, values) = (text(names, "names")?, array(values, len, "values")?);
        let (law, flags) = (host_law(function, context)?, constants::law_flags(flags)?);
        solver.set_material_function(region, law, flags, &parameters(&names, values)?)
    })
}

/// Gives a region up to three families of fibres, each by a direction in the reference configuration.
/// A direction has 3 entries, in 2D too, and any length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_fibres(
    solver: *mut SinewSolver,
    region: i32,
    directions: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_fibres(region, array(directions, len, "directions")?))
}

/// The same for each entry of SINEW_AT_NODES, SINEW_AT_CELLS or SINEW_AT_CELL_POINTS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_fibre_values(
    solver: *mut SinewSolver,
    place: i32,
    region: i32,
    directions: *const f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        solver.set_fibre_values(
            constants::place(place)?,
            region,
            array(directions, len, "directions")?,
        )
    })
}

/// The same from a function, which is called once, now, and not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_fibre_function(
    solver: *mut SinewSolver,
    region: i32,
    families: i32,
    function: SinewFibreFunction,
    context: *mut c_void,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (Some(function), dim) = (function, solver.dim()) else {
            bail!(Argument, "`function` is a null pointer");
        };
        solver.set_fibre_function(region, size(families, "families")?, |positions, directions| {
            constants::flow(function(
                context,
                (positions.len() / dim) as i64,
                positions.as_ptr(),
                directions.as_mut_ptr(),
            ))
        })
    })
}

/// A built-in law at one F, with no mesh: its energy, the 9 entries of P, and the 81 of dP/dF. Any of
/// the three may be null. `fibres` has 3 entries for each of `families`, which may be 0. An
/// incompressible law is taken at its pressure at rest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_law_evaluate(
    law: *const c_char,
    names: *const c_char,
    values: *const f64,
    len: i64,
    families: i32,
    fibres: *const f64,
    deformation_gradient: *const f64,
    energy: *mut f64,
    stress: *mut f64,
    tangent: *mut f64,
) -> SinewStatus {
    entry!({
        let (names, values) = (text(names, "names")?, array(values, len, "values")?);
        let fibres = array(fibres, 3 * size(families, "families")? as i64, "fibres")?;
        let it = crate::evaluate_law(
            &text(law, "law")?,
            &parameters(&names, values)?,
            fibres,
            &tensor(deformation_gradient)?,
        )?;
        let results = [
            (energy, &[it.energy][..], "energy"),
            (stress, &it.stress, "stress"),
            (tangent, &it.tangent, "tangent"),
        ];
        let wanted = results.into_iter().filter(|result| !result.0.is_null());
        let places =
            wanted.map(|(to, from, name)| Ok((array_mut(to, from.len() as i64, name)?, from)));
        places
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .for_each(|(to, from)| to.copy_from_slice(from));
        Ok(())
    })
}

/// Checks a host's law at one F: its stress against differences of its energy, and its tangent, if
/// `flags` says that it has one, against differences of its stress. The errors are relative, and below
/// about 1e-7 for right derivatives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_law_check(
    function: SinewLawFunction,
    context: *mut c_void,
    flags: i32,
    families: i32,
    fibres: *const f64,
    deformation_gradient: *const f64,
    stress_error: *mut f64,
    tangent_error: *mut f64,
) -> SinewStatus {
    entry!({
        let (stress, tangent) =
            (output(stress_error, "stress_error")?, output(tangent_error, "tangent_error")?);
        let fibres = array(fibres, 3 * size(families, "families")? as i64, "fibres")?;
        let (law, flags) = (host_law(function, context)?, constants::law_flags(flags)?);
        let errors = crate::check_law(law, flags, fibres, &tensor(deformation_gradient)?)?;
        stress.set(errors.stress);
        tangent.set(errors.tangent);
        Ok(())
    })
}
