//! Feeds bytes to the mesh readers, and what they accept to the checks of a mesh.

#![no_main]
#![allow(dead_code, unused_imports, unexpected_cfgs)]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/mesh/mod.rs"]
mod mesh;
#[path = "../../src/ranks/mod.rs"]
mod ranks;
#[path = "../../src/linalg"]
mod linalg {
    pub mod order;
}
#[path = "../../src/io"]
mod io {
    mod abaqus;
    mod builder;
    mod collapse;
    pub mod format;
    mod gmsh;
    mod text;
    mod users;
}
#[path = "../../src/parallel"]
mod parallel {
    mod awake;
    pub mod float_mode;
    pub mod memory;
    mod pool;
    pub mod room;
    mod signals;
    mod awake_loops;
    pub use pool::*;
    pub use awake_loops::*;
}

use error::{ErrorKind, error};
use once_cell::sync::Lazy;
use std::path::Path;

/// Form feeds split the input into files. The first may include the next ones as "1", "2" and on.
fn read(bytes: &[u8]) -> error::Result<mesh::Mesh> {
    let mut files: Vec<&[u8]> = bytes.split(|&byte| byte == 0x0c).collect();
    if bytes.starts_with(b"$") {
        files = vec![bytes];
    }
    let load = |path: &Path| {
        let file = path.to_str().and_then(|name| files.get(name.parse::<usize>().ok()?));
        file.map(|file| file.to_vec()).ok_or_else(|| error!(Io, "no such file"))
    };
    io::format::read(Path::new("0"), files[0].to_vec(), &load, 1)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Work on this thread alone, so that coverage repeats.
    static POOL: Lazy<()> = Lazy::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap()
    });
    Lazy::force(&POOL);
    match read(bytes) {
        Ok(mesh) => {
            let cells = mesh.cell_count();
            let mut grouped: Vec<u32> = mesh.regions.values().flatten().copied().collect();
            grouped.sort_unstable();
            grouped.dedup();
            assert!(cells > 0 && grouped.into_iter().eq(0..cells as u32), "a cell has no region");
            assert!(mesh.notes().iter().all(|note| note.contains("line ")), "a note has no place");
            if let Err(error) = mesh::Topology::new(&mesh, &ranks::Ranks::default()) {
                assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
            }
        }
        Err(error) => {
            let message = error.to_string();
            assert!(message.contains("line ") || message.contains("byte "), "no place: {message}");
        }
    }
});
