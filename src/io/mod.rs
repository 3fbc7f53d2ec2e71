//! Files: meshes in, results out.

mod abaqus;
mod atomic;
mod builder;
mod collapse;
mod format;
mod gmsh;
pub mod series;
pub mod state_file;
mod text;
mod users;
pub mod vtu;

pub use text::decode;

use crate::error::{Result, bail, error};
use crate::mesh::{Mesh, check_index_base};
use crate::parallel::room;
use std::io::Read;
use std::path::Path;

impl Mesh {
    /// Reads a Gmsh file (MSH 2 or 4.1, ASCII or binary), or the mesh in an Abaqus or CalculiX
    /// input file. The content tells which. Nodes are numbered from `index_base` by ascending
    /// label. Groups of cells become regions, and those of faces or nodes become tags.
    pub fn read(path: impl AsRef<Path>, index_base: usize) -> Result<Self> {
        let path = path.as_ref();
        check_index_base(index_base)?;
        format::read(path, load(path)?, &load, index_base)
            .map_err(|error| error.context(path.display()))
    }
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| error!(Io, "cannot read {}: {cause}", path.display());
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    // A pipe or a device might block, or never end.
    if !metadata.is_file() {
        bail!(Io, "cannot read {}: it is not a regular file", path.display());
    }
    let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    room::check(size.saturating_mul(8), "reading the mesh")?;
    let mut bytes = Vec::with_capacity(size);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    file.take(metadata.len()).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}
