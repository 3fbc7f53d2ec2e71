//! Feeds bytes to the reader of state files, as they are and with their checksum made right.

#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/io"]
mod io {
    mod atomic;
    pub mod state_file;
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

use io::state_file::Record;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let sealed = [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    for file in [bytes, &sealed] {
        match Record::parse(file) {
            Ok(record) => {
                let arrays = record.arrays.values().map(|values| 16 + 8 * values.len());
                assert_eq!(44 + arrays.sum::<usize>(), file.len(), "some bytes were passed over");
            }
            Err(error) => assert_eq!(error.kind(), error::ErrorKind::Io, "{error}"),
        }
    }
});
