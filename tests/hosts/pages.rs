//! The first listing of each page is a whole program, which must compile and succeed.

use crate::host::{Host, listing, run};

#[test]
fn the_readme() {
    run(&mut Host::from_page("README.md", "c", "c").command());
}

#[test]
fn the_c_page() {
    run(&mut Host::from_page("docs/c.md", "c", "c").command());
}

#[test]
fn the_cpp_page() {
    run(&mut Host::from_page("docs/cpp.md", "cpp", "cpp").command());
}

#[test]
fn the_fortran_page() {
    run(&mut Host::from_page("docs/fortran.md", "fortran", "f90").command());
}

#[test]
fn the_coupling_loop_in_fortran() {
    run(&mut Host::from_text(&listing("docs/fortran.md", "fortran", 1), "f90").command());
}
