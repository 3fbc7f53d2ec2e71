//! The nodes, cells and notes of a mesh.

use super::arguments::{array_mut, entry, fill, output};
use super::constants::{SINEW_CELL_POLYGON, SINEW_CELL_POLYHEDRON, SinewStatus};
use super::mesh::SinewMesh;
use crate::error::{Result, bail, error};
use crate::{CellType, Mesh};
use std::ffi::c_char;

/// How many nodes the mesh has, used or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_count_nodes(
    mesh: *const SinewMesh,
    count: *mut i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(count, "count")?.set(mesh.node_count() as i64);
        Ok(())
    })
}

/// How many cells the mesh has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_count_cells(
    mesh: *const SinewMesh,
    count: *mut i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(count, "count")?.set(mesh.cell_count() as i64);
        Ok(())
    })
}

/// `dim` coordinates for each node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_coordinates(
    mesh: *const SinewMesh,
    coordinates: *mut f64,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(coordinates, len, "coordinates", &mesh.coordinates()))
}

fn cell_types(mesh: &Mesh) -> Vec<i32> {
    let polytope = if mesh.dim() == 2 { SINEW_CELL_POLYGON } else { SINEW_CELL_POLYHEDRON };
    let number = |cell_type: Option<CellType>| cell_type.map_or(polytope, |it| it as i32);
    mesh.cell_types().into_iter().map(number).collect()
}

/// The SINEW_CELL type of each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_cell_types(
    mesh: *const SinewMesh,
    types: *mut i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(types, len, "types", &cell_types(mesh)))
}

/// The count of each cell's nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_cell_sizes(
    mesh: *const SinewMesh,
    sizes: *mut i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(sizes, len, "sizes", &mesh.cell_sizes()))
}

/// The nodes of one cell after another, in VTK's order. `len` is the sum of the cells' sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_cell_nodes(
    mesh: *const SinewMesh,
    nodes: *mut i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(nodes, len, "nodes", &mesh.cell_nodes()))
}

/// What a file calls each node. Without a file, that is its number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_node_labels(
    mesh: *const SinewMesh,
    labels: *mut i64,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(labels, len, "labels", &mesh.node_labels()))
}

/// What a file calls each cell. Without a file, that is its number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_cell_labels(
    mesh: *const SinewMesh,
    labels: *mut i64,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(labels, len, "labels", &mesh.cell_labels()))
}

/// How many notes the mesh has. A note tells of something that a reader passed over, and that would
/// change the answer, such as a tie or a shell. A host should show them to its user.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_count_notes(
    mesh: *const SinewMesh,
    count: *mut i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(count, "count")?.set(mesh.notes().len() as i64);
        Ok(())
    })
}

fn note_text(mesh: &Mesh, note: i32) -> Result<&str> {
    let notes = mesh.notes();
    let found = usize::try_from(note).ok().and_then(|note| notes.get(note));
    found.map(String::as_str).ok_or_else(|| {
        error!(Argument, "there is no note {note}: the mesh has {}, counted from 0", notes.len())
    })
}

/// The bytes of a note in UTF-8, without the NUL. Notes are counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_note_length(
    mesh: *const SinewMesh,
    note: i32,
    count: *mut i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(count, "count")?.set(note_text(mesh, note)?.len() as i64);
        Ok(())
    })
}

/// A note, counted from 0: one sentence, with its line in the file. It is ended by NUL, and cut to
/// the `len` bytes of room in `text`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_note(
    mesh: *const SinewMesh,
    note: i32,
    text: *mut c_char,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        let (note, room) = (note_text(mesh, note)?, array_mut(text.cast::<u8>(), len, "text")?);
        let Some(end) = (0..room.len().min(note.len() + 1)).rfind(|&at| note.is_char_boundary(at))
        else {
            bail!(Argument, "`text` has length 0, but needs room for the NUL at least");
        };
        room[..end].copy_from_slice(&note.as_bytes()[..end]);
        room[end] = 0;
        Ok(())
    })
}
