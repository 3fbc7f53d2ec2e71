//! The Fortran modules and their examples.

use crate::host::{Host, WIDE_INTEGERS, attempt, checkout, run, text};
use std::os::unix::process::ExitStatusExt;

fn test(name: &str) -> Host {
    Host::new(&["tests/fortran/support.f90", &format!("tests/fortran/{name}.f90")], &[])
}

#[test]
fn the_layer_reaches_the_whole_api() {
    let files = ["support", "law_cases", "coupling_cases", "layer"];
    let files = files.map(|name| format!("tests/fortran/{name}.f90"));
    Host::new(&files.each_ref().map(String::as_str), &[])
        .passes_cleanly(&[&checkout("tests/c/square.msh")]);
}

#[test]
fn a_host_may_have_default_integers_of_8_bytes() {
    let files = ["support", "coupling_cases", "wide_integers"];
    let files = files.map(|name| format!("tests/fortran/{name}.f90"));
    let host = Host::new(&files.each_ref().map(String::as_str), &[WIDE_INTEGERS]);
    assert_eq!(run(host.command().arg(checkout("tests/c/square.msh"))), "");
}

#[test]
fn a_host_with_traps_survives_inverted_cells_and_keeps_its_traps() {
    let output = attempt(&mut test("traps").command());
    assert!(text(&output.stdout).starts_with("survived\n"), "{output:?}");
    // Most ARM cores cannot trap.
    if cfg!(target_arch = "x86_64") {
        assert_eq!(output.status.signal(), Some(libc::SIGFPE), "{output:?}");
    }
}

#[test]
fn a_failure_without_stat_stops_with_the_message() {
    let output = attempt(&mut test("no_stat").command());
    assert_eq!((output.status.code(), text(&output.stdout).as_str()), (Some(1), ""));
    assert!(text(&output.stderr).starts_with("sinew: unknown option \"treads\""), "{output:?}");
}

#[test]
fn the_modern_example_checks_out() {
    run(&mut Host::new(&["examples-fortran/inflate.f90"], &[]).command());
}

#[test]
fn the_legacy_example_checks_out() {
    run(&mut Host::new(&["examples-fortran/legacy.f"], &[]).command());
}

#[test]
fn the_swinging_beam_matches_turek_and_hron() {
    run(Host::new(&["examples-fortran/csm3.f"], &[]).command().arg("2"));
}

#[test]
fn a_wrapped_uhyper_matches_the_built_in_laws() {
    // Abaqus fixes the routine's arguments.
    let flags = ["-Wno-unused-dummy-argument"];
    run(&mut Host::new(&["examples-fortran/uhyper.f90"], &flags).command());
}
