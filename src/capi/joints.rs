//! What a mesh stands for, its joints, and the supports that have unknowns of their own.

use super::arguments::entry;
use super::constants::{self, SinewStatus};
use super::mesh::SinewMesh;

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
