//! Meshes.

use super::arguments::{self, array, array_mut, entry, fill, object, output, size, text};
use super::constants::{self, SinewStatus};
use super::guard::Handle;
use crate::Mesh;
use crate::error::{Result, bail};
use crate::ranks::Ranks;
use std::ffi::c_char;

/// Nodes, cells and boundary tags.
pub struct SinewMesh(pub(super) Handle<Mesh>);

fn boxed(mesh: Mesh) -> *mut SinewMesh {
    Box::into_raw(Box::new(SinewMesh(Handle::new(mesh))))
}

/// Makes a mesh of nodes alone, with `dim` (2 or 3) coordinates each. `index_base` is 0 or 1, and
/// holds for every node and cell number in or out, messages included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_create(
    dim: i32,
    index_base: i32,
    coordinates: *const f64,
    len: i64,
    mesh: *mut *mut SinewMesh,
) -> SinewStatus {
    entry!({
        let (mesh, coordinates) = (output(mesh, "mesh")?, array(coordinates, len, "coordinates")?);
        mesh.set(boxed(Mesh::new(
            size(dim, "dim")?,
            size(index_base, "index_base")?,
            coordinates,
        )?));
        Ok(())
    })
}

/// Reads a Gmsh file of version 2 or 4.1, or the mesh of an Abaqus or CalculiX input file. Nodes are
/// numbered consecutively, by ascending label; messages give the file's labels. Regions and boundary
/// tags keep the file's numbers, each in a range of their own, and groups may overlap. Cells in no
/// group are in region 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_read(
    path: *const c_char,
    index_base: i32,
    mesh: *mut *mut SinewMesh,
) -> SinewStatus {
    entry!({
        let mesh = output(mesh, "mesh")?;
        mesh.set(boxed(Mesh::read(
            arguments::path(path, "path")?,
            size(index_base, "index_base")?,
        )?));
        Ok(())
    })
}

/// The number of nodes of one cell of a SINEW_CELL type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_cell_get_node_count(cell_type: i32, count: *mut i32) -> SinewStatus {
    entry!({
        output(count, "count")?.set(constants::cell_type(cell_type)?.node_count() as i32);
        Ok(())
    })
}

/// Says in which SINEW_ORDER later calls of sinew_mesh_add_cells list a cell's nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_set_node_order(
    mesh: *mut SinewMesh,
    order: i32,
) -> SinewStatus {
    entry!(mesh, |mesh| constants::node_order(order).map(|order| mesh.set_node_order(order)))
}

/// Adds cells of one SINEW_CELL type to a region, whose number is 0 or more. Their shapes are
/// checked when a solver is created.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_add_cells(
    mesh: *mut SinewMesh,
    cell_type: i32,
    region: i32,
    nodes: *const i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.add_cells(
        constants::cell_type(cell_type)?,
        region,
        array(nodes, len, "nodes")?
    ))
}

/// Adds polygons to a region of a 2D mesh. For each, `nodes` has a count, and then that many nodes in
/// order around it. They need not be convex, and a hanging node is one more node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_add_polygons(
    mesh: *mut SinewMesh,
    region: i32,
    nodes: *const i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.add_polygons(region, array(nodes, len, "nodes")?))
}

/// Adds polyhedra to a region of a 3D mesh. For each, `faces` has the count of its faces, and for each
/// of those a count and that many nodes in order around it, either way. Faces may be slightly warped,
/// and neighbours must list the face that they share with the same nodes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_add_polyhedra(
    mesh: *mut SinewMesh,
    region: i32,
    faces: *const i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.add_polyhedra(region, array(faces, len, "faces")?))
}

/// Tags boundary faces, each given by its corner nodes in any order. A tag is 0 or more, and a face
/// may bear many. That each is a boundary face is checked when a solver is created.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_tag_faces(
    mesh: *mut SinewMesh,
    tag: i32,
    nodes_per_face: i32,
    nodes: *const i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.tag_faces(
        tag,
        size(nodes_per_face, "nodes_per_face")?,
        array(nodes, len, "nodes")?
    ))
}

/// Tags every boundary face whose corners all lie in this node set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_tag_nodes(
    mesh: *mut SinewMesh,
    tag: i32,
    nodes: *const i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| mesh.tag_nodes(tag, array(nodes, len, "nodes")?))
}

/// The tag of a named boundary of a mesh read from a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_find_tag(
    mesh: *const SinewMesh,
    name: *const c_char,
    tag: *mut i32,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(tag, "tag")?.set(mesh.find_tag(&text(name, "name")?)?);
        Ok(())
    })
}

/// The number of a named region of a mesh read from a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_find_region(
    mesh: *const SinewMesh,
    name: *const c_char,
    region: *mut i32,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(region, "region")?.set(mesh.find_region(&text(name, "name")?)?);
        Ok(())
    })
}

fn groups(mesh: &Mesh, kind: i32) -> Result<Vec<i32>> {
    Ok(if constants::is_region(kind)? { mesh.regions() } else { mesh.tags() })
}

fn group_name(mesh: &Mesh, kind: i32, number: i32) -> Result<&str> {
    if constants::is_region(kind)? { mesh.region_name(number) } else { mesh.tag_name(number) }
}

/// How many groups of a SINEW_GROUP kind the mesh has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_count_groups(
    mesh: *const SinewMesh,
    kind: i32,
    count: *mut i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(count, "count")?.set(groups(mesh, kind)?.len() as i64);
        Ok(())
    })
}

/// Their numbers, ascending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_groups(
    mesh: *const SinewMesh,
    kind: i32,
    numbers: *mut i32,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| fill(numbers, len, "numbers", &groups(mesh, kind)?))
}

/// The bytes of a group's name in UTF-8, without the NUL. It is 0 unless a file has named the group.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_group_name_length(
    mesh: *const SinewMesh,
    kind: i32,
    number: i32,
    count: *mut i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(count, "count")?.set(group_name(mesh, kind, number)?.len() as i64);
        Ok(())
    })
}

/// A group's name, ended by NUL. `len` is the room in `name`, which may be more than it needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_group_name(
    mesh: *const SinewMesh,
    kind: i32,
    number: i32,
    name: *mut c_char,
    len: i64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        let bytes = [group_name(mesh, kind, number)?.as_bytes(), &[0]].concat();
        let Some(room) = array_mut(name.cast::<u8>(), len, "name")?.get_mut(..bytes.len()) else {
            bail!(Argument, "`name` has length {len}, but needs {}", bytes.len());
        };
        room.copy_from_slice(&bytes);
        Ok(())
    })
}

/// A figure of the mesh's size or quality, such as "cells", "volume", "max_aspect_ratio" or
/// "min_jacobian_ratio". It checks the whole mesh, as sinew_solver_create does. On a distributed mesh
/// it is of this rank's part alone, and 0 if that is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_quality(
    mesh: *const SinewMesh,
    name: *const c_char,
    value: *mut f64,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(value, "value")?.set(mesh.quality(&text(name, "name")?)?);
        Ok(())
    })
}

/// The mesh's space dimension, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_get_dimension(
    mesh: *const SinewMesh,
    dim: *mut i32,
) -> SinewStatus {
    entry!(mesh, |mesh| {
        output(dim, "dim")?.set(mesh.dim() as i32);
        Ok(())
    })
}

/// Declares the mesh to be this rank's part of a larger one. `communicator` is a Fortran MPI handle
/// (MPI_Comm_c2f), and `global_nodes` numbers each node across ranks. A rank may be empty, and a tag
/// known on one rank is known on all. This call is collective, as is every call on a solver of this
/// mesh but those for its count, dimension and widths. In a build without MPI it is an error that
/// says so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_distribute(
    mesh: *mut SinewMesh,
    communicator: i32,
    global_nodes: *const i64,
    len: i64,
) -> SinewStatus {
    entry!({
        let ranks = Ranks::of_handle(communicator)?;
        ranks.call(|| {
            let numbers = array(global_nodes, len, "global_nodes")?;
            object(mesh, "mesh")?.0.with(|mesh| mesh.distribute_over(ranks.clone(), numbers))
        })
    })
}

/// Keeps this rank's part of a mesh that every rank of `communicator` has whole, as from a file. The
/// mesh is then as after sinew_mesh_distribute. Nodes and cells keep their order and are numbered anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_partition(
    mesh: *mut SinewMesh,
    communicator: i32,
) -> SinewStatus {
    entry!({
        let ranks = Ranks::of_handle(communicator)?;
        ranks.call(|| object(mesh, "mesh")?.0.with(|mesh| mesh.partition_over(ranks.clone())))
    })
}

/// Frees a mesh and sets `*mesh` to null. Null is accepted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinew_mesh_destroy(mesh: *mut *mut SinewMesh) {
    // SAFETY: the host keeps the contract of the C API.
    unsafe { arguments::destroy(mesh, |_| Ok(())) }
}
