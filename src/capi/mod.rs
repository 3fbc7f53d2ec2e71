//! The C API: handles, pointers and the panic guard, and no logic. cbindgen makes `sinew.h` from
//! this module, so its comments are written for C programmers.
//!
//! Every function has the same safety contract, which the header's preamble states: a pointer is
//! null or valid for its stated length, a string ends in NUL, and a handle came from this library
//! and has not been destroyed.
#![allow(clippy::missing_safety_doc)]

mod arguments;
mod constants;
mod guard;

// The header declares the functions in this order. The blank lines keep rustfmt from sorting it.
mod mesh;
mod mesh_contents;

mod solver;

mod materials;

mod loads;
mod results;

mod joints;

mod states;

mod monolithic;

use std::ffi::c_char;

/// The library's version, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn sinew_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Why the calling thread's last failed call failed; "" if none has. Never null. The text is valid
/// until that thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn sinew_last_error() -> *const c_char {
    guard::last_error()
}
