//! Results.

use super::arguments::{
    self, array, array_mut, collective, entry, fill_on_all, output, size, text,
};
use super::constants::{self, SinewStatus};
use super::solver::SinewSolver;
use crate::error::check_length;
use std::ffi::c_char;

/// The number of entries of a SINEW_AT place. `tag` is a region for nodes, cells and cell points,
/// and a boundary tag for the others. A place's order is fixed for a solver's life.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_count(
    solver: *const SinewSolver,
    place: i32,
    tag: i32,
    count: *mut i64,
) -> SinewStatus {
    entry!(solver, |solver| {
        output(count, "count")?.set(solver.count(constants::place(place)?, tag)? as i64);
        Ok(())
    })
}

/// The mesh's numbers of the entries of SINEW_AT_NODES or SINEW_AT_BOUNDARY_NODES.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_nodes(
    solver: *const SinewSolver,
    place: i32,
    tag: i32,
    nodes: *mut i32,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| fill_on_all(
        solver.ranks(),
        (nodes, len, "nodes"),
        &solver.node_numbers(constants::place(place)?, tag)?
    ))
}

/// The numbers across ranks of the entries of SINEW_AT_NODES, SINEW_AT_BOUNDARY_NODES or
/// SINEW_AT_CELLS. After sinew_mesh_partition they are those of the whole mesh. Otherwise cells are
/// counted one rank after another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_global_numbers(
    solver: *const SinewSolver,
    place: i32,
    tag: i32,
    numbers: *mut i64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| fill_on_all(
        solver.ranks(),
        (numbers, len, "numbers"),
        &solver.global_numbers(constants::place(place)?, tag)?
    ))
}

/// The count of nodes of each entry of a tag's SINEW_AT_BOUNDARY_FACES.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_face_sizes(
    solver: *const SinewSolver,
    tag: i32,
    sizes: *mut i32,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| fill_on_all(
        solver.ranks(),
        (sizes, len, "sizes"),
        &solver.connectivity(tag)?.0
    ))
}

/// The nodes of those faces, one face after another, as places among the tag's SINEW_AT_BOUNDARY_NODES
/// counted from the index base. Corners go round the outward normal, and any mid-side nodes follow as
/// in VTK's cells. `len` is the sum of the faces' sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_connectivity(
    solver: *const SinewSolver,
    tag: i32,
    nodes: *mut i32,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| fill_on_all(
        solver.ranks(),
        (nodes, len, "nodes"),
        &solver.connectivity(tag)?.1
    ))
}

/// The entries of one value of a SINEW_FIELD: 1, the dimension, or 9.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_field_width(
    solver: *const SinewSolver,
    field: i32,
    width: *mut i32,
) -> SinewStatus {
    entry!(solver, |solver| {
        output(width, "width")?.set(constants::field(field)?.width(solver.dim()) as i32);
        Ok(())
    })
}

/// A SINEW_FIELD at a place. Where cells meet, a node gets the mean of their values. Results are
/// those of the open step's last iteration, or else of the last accepted step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_field(
    solver: *const SinewSolver,
    field: i32,
    place: i32,
    tag: i32,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let values = array_mut(values, len, "values")?;
        solver.field_into(constants::field(field)?, constants::place(place)?, tag, values)
    })
}

/// A field at `count` reference positions; one outside the body is an error that names it. Weights,
/// normals, tractions and forces cannot be probed. On a distributed mesh each rank has its own
/// positions, which may lie anywhere in the body.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_probe(
    solver: *const SinewSolver,
    field: i32,
    count: i64,
    positions: *const f64,
    values: *mut f64,
    len: i64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (field, dim) = (constants::field(field)?, solver.dim());
        check_length(
            "the array of values",
            size(len, "len")?,
            size(count, "count")?,
            field.width(dim),
        )?;
        let found = solver.probe(field, array(positions, count * dim as i64, "positions")?)?;
        fill_on_all(solver.ranks(), (values, len, "values"), &found)
    })
}

/// The force on the body through a boundary, applied loads included, and its moment about the
/// origin in the deformed configuration. Each has 3 entries, in 2D too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_reaction(
    solver: *const SinewSolver,
    tag: i32,
    force: *mut f64,
    moment: *mut f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        let (force, moment) = (output(force.cast(), "force")?, output(moment.cast(), "moment")?);
        let reaction = solver.reaction(tag)?;
        force.set(reaction.force);
        moment.set(reaction.moment);
        Ok(())
    })
}

/// A statistic, such as "unknowns", "load_factor" or "strain_energy", or for the last step
/// "substeps", "newton_iterations", "linear_iterations" or "reached".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_get_statistic(
    solver: *const SinewSolver,
    name: *const c_char,
    value: *mut f64,
) -> SinewStatus {
    collective!(solver, |solver| {
        output(value, "value")?.set(solver.statistic(&text(name, "name")?)?);
        Ok(())
    })
}

/// Writes the results as a VTK unstructured grid, in the reference configuration. A failure leaves
/// any earlier file whole. For a distributed mesh, or a path that ends in .pvtu, each rank writes its
/// piece beside an index, which has that ending whichever the path has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_write_vtu(
    solver: *const SinewSolver,
    path: *const c_char,
) -> SinewStatus {
    collective!(solver, |solver| solver.write_vtu(arguments::path(path, "path")?))
}

/// Adds the results to a series, as the frame of this time. `path` is the index, a .pvd file, and the
/// VTU files go beside it. Frames that it lists for this time or later are dropped, so a run may roll
/// back or restart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_solver_write_series(
    solver: *const SinewSolver,
    path: *const c_char,
    time: f64,
) -> SinewStatus {
    collective!(solver, |solver| solver.write_series(arguments::path(path, "path")?, time))
}
