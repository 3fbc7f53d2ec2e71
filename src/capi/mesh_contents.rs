//! The nodes and cells of a mesh.

use super::arguments::{entry, fill, output};
use super::constants::{SINEW_CELL_POLYGON, SINEW_CELL_POLYHEDRON, SinewStatus};
use super::mesh::SinewMesh;
use crate::{CellType, Mesh};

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
