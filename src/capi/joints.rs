//! What a mesh stands for, its joints, and the supports that have unknowns of their own.

use super::arguments::{array, collective, entry, object, output};
use super::constants::{self, SinewStatus};
use super::mesh::SinewMesh;
use super::solver::SinewSolver;

/// Says which SINEW_GEOMETRY a 2D mesh has. Forces, volumes and energies are then for the whole
/// thickness or ring. `thickness` counts in plane strain and plane stress alone. Without this call:
/// plane strain of unit depth.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_set_geometry(
    mesh: *mut SinewMesh,
    geometry: i32,
    thickness: f64,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.set_geometry(constants::geometry(geometry, thickness)?))
}

/// Bonds two tags, whose faces need not match. Either may reach beyond the other, but each face of one
/// of them must find a partner. That is checked when a solver is made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_tie(mesh: *mut SinewMesh, tag: i32, other: i32) -> SinewStatus {
    entry!(mesh, |mesh| mesh.tie(tag, other))
}

/// Makes `other`, which is `tag` translated, its periodic image. Their faces need not match. Across
/// them the displacement jumps by the mean gradient times that translation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_set_periodic(
    mesh: *mut SinewMesh,
    tag: i32,
    other: i32,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.set_periodic(tag, other))
}

/// Sets the mean of du_i/dX_j across periodic faces: 9 entries, row-major, in 2D too. The load factor
/// multiplies it. It is zero without this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_mean_gradient(
    solver: *mut SinewSolver,
    gradient: *const f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.set_mean_gradient(*object(gradient.cast(), "gradient")?))
}

/// The mean first Piola-Kirchhoff stress and the mean Cauchy stress, each 9 entries, row-major. They are
/// over the body or, if it is periodic in every direction, over its cell with the voids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_mean_stress(
    solver: *const SinewSolver,
    nominal: *mut f64,
    cauchy: *mut f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (nominal, cauchy) =
            (output(nominal.cast(), "nominal")?, output(cauchy.cast(), "cauchy")?);
        let mean = solver.mean_stress()?;
        nominal.set(mean.nominal);
        cauchy.set(mean.cauchy);
        Ok(())
    })
}

/// Makes a tag move as one rigid body about `point` (3 entries). Its `held` components, SINEW_FIX_X to
/// SINEW_FIX_Z and SINEW_FIX_TURN_X to SINEW_FIX_TURN_Z, follow `motion`: a translation, then a rotation
/// vector in radians. The others bear `wrench`: a force, then a moment about the moved point. Both have
/// 6 entries, in 2D too, and the load factor multiplies them. A null one is zero.
/// sinew_solver_set_constraint makes the tag an ordinary one again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_rigid(
    solver: *mut SinewSolver,
    tag: i32,
    point: *const f64,
    held: i32,
    motion: *const f64,
    wrench: *const f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let or_zero = |entries: *const f64, name| match entries.is_null() {
            true => Ok([0.0; 6]),
            false => object(entries.cast(), name).copied(),
        };
        let (point, held) = (*object(point.cast(), "point")?, constants::components(held)?);
        solver.set_rigid(tag, point, held, or_zero(motion, "motion")?, or_zero(wrench, "wrench")?)
    })
}

/// Gives a rigid face a mass, whose centre is at the face's point, and a tensor of inertia about that
/// point: 9 entries, of which 2D takes the last. They count in time steps. Zeros remove them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_set_rigid_inertia(
    solver: *mut SinewSolver,
    tag: i32,
    mass: f64,
    inertia: *const f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        solver.set_rigid_inertia(tag, mass, *object(inertia.cast(), "inertia")?)
    })
}

/// The translation of a rigid face's point, and then the face's rotation vector: 6 entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_rigid_motion(
    solver: *const SinewSolver,
    tag: i32,
    motion: *mut f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        output(motion.cast(), "motion")?.set(solver.rigid_motion(tag)?);
        Ok(())
    })
}

/// Holds SINEW_FIX components at a reference position (`dim` entries), as hosts do to stop a body
/// drifting. Components 0 frees it. Under a real force the solution is singular there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_pin(
    solver: *mut SinewSolver,
    position: *const f64,
    components: i32,
) -> SinewStatus {
    collective!(solver, |solver| {
        let position = array(position, solver.dim() as i64, "position")?;
        solver.pin(position, constants::components(components)?)
    })
}

/// The force on the body from the pin at a position. It has 3 entries, in 2D too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_pin_reaction(
    solver: *const SinewSolver,
    position: *const f64,
    force: *mut f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let position = array(position, solver.dim() as i64, "position")?;
        output(force.cast(), "force")?.set(solver.pin_reaction(position)?);
        Ok(())
    })
}

/// The volume and the pressure of the cavity that a tag bounds, under SINEW_LOAD_VOLUME or a plain
/// SINEW_LOAD_PRESSURE. Planes of symmetry, or one flat opening, may close it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_cavity(
    solver: *const SinewSolver,
    tag: i32,
    volume: *mut f64,
    pressure: *mut f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (volume, pressure) = (output(volume, "volume")?, output(pressure, "pressure")?);
        let cavity = solver.cavity(tag)?;
        volume.set(cavity.volume);
        pressure.set(cavity.pressure);
        Ok(())
    })
}
