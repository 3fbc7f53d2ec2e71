//! Hosts in C, C++, Fortran and Rust, compiled and run as their users would.
//!
//! `make test` installs the tools that these need.

mod c;
mod cpp;
mod fortran;
mod host;
mod install;
mod layers;
#[cfg(feature = "mpi")]
mod mpi;
mod pages;
