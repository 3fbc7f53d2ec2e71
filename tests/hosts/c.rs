//! The programs of `tests/c/`, and the C examples.

use crate::host::{Host, check_exports, checkout, library_folder, run};
use std::process::Command;

fn test(name: &str, flags: &[&str]) -> Host {
    Host::new(&[&format!("tests/c/{name}.c")], flags)
}

#[test]
fn bad_arguments_are_named() {
    test("arguments", &[]).passes_cleanly(&[]);
}

#[test]
fn faulty_models_are_named() {
    test("models", &[]).passes_cleanly(&[]);
}

#[test]
fn loads_match_closed_forms() {
    test("loads", &[]).passes_cleanly(&[]);
}

#[test]
fn results_match_closed_forms() {
    test("results", &[]).passes_cleanly(&[]);
}

#[test]
fn steps_are_driven_cancelled_and_reverted() {
    test("stepping", &[]).passes_cleanly(&[]);
}

#[test]
fn callbacks_go_on_cut_and_give_up() {
    test("callbacks", &[]).passes_cleanly(&[]);
}

#[test]
fn meshes_take_every_cell_and_list_their_groups() {
    test("meshes", &[]).passes_cleanly(&[&checkout("tests/c/square.msh")]);
}

#[test]
fn followers_and_springs_match_closed_forms() {
    test("surfaces", &[]).passes_cleanly(&[]);
}

#[test]
fn time_steps_match_closed_forms_and_roll_back() {
    test("dynamics", &[]).passes_cleanly(&[]);
}

#[test]
fn every_law_matches_closed_forms_in_homogeneous_states() {
    assert_eq!(run(&mut test("homogeneous", &[]).command()), "");
}

#[test]
fn a_host_brings_its_own_law_and_fibres() {
    test("laws", &[]).passes_cleanly(&[]);
}

#[test]
fn a_host_uses_geometries_joints_and_supports() {
    test("joints", &[]).passes_cleanly(&[]);
}

#[test]
fn a_host_runs_its_own_newton_iterations() {
    test("monolithic", &[]).passes_cleanly(&[]);
}

#[test]
fn a_host_without_mpi_is_told_so() {
    let words = if cfg!(feature = "mpi") { "MPI_Init" } else { "has no MPI" };
    assert_eq!(run(test("one_rank", &[]).command().arg(words)), "");
}

#[test]
fn refused_random_calls_leave_no_trace() {
    assert_eq!(run(&mut test("random", &[]).command()), "");
}

#[test]
fn a_new_process_resumes_from_a_state_file() {
    assert_eq!(run(&mut test("restart", &[]).command()), "");
}

#[test]
fn a_problem_too_large_is_refused_with_an_estimate() {
    assert_eq!(run(&mut test("memory", &[]).command()), "");
}

#[test]
fn meshio_reads_what_a_host_writes() {
    let host = test("files", &[]);
    host.passes_cleanly(&[&checkout("tests/c/square.msh")]);
    run(Command::new(checkout("scripts/require.sh")).arg("meshio"));
    let mut python = Command::new(checkout("build/venv/bin/python"));
    run(python.arg(checkout("tests/c/read_vtu.py")).arg(host.folder.path().join("square.vtu")));
}

#[test]
fn a_forked_child_uses_what_it_inherits_and_signals_stay_with_the_host() {
    assert_eq!(run(&mut test("guest", &["-pthread"]).command()), "");
}

#[test]
fn floating_point_traps_stay_on() {
    assert_eq!(run(&mut test("traps", &[]).command()), "");
}

#[test]
fn openmp_threads_repeat_a_serial_run() {
    assert_eq!(run(&mut test("threads", &["-fopenmp"]).command()), "");
}

#[test]
fn a_thousand_cycles_leave_memory_and_threads_level() {
    let host = test("cycles", &[]);
    let mut command = host.command();
    // The allocator's own caches and arenas would count as memory in use.
    command.env("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1");
    print!("{}", run(command.env("SINEW_NUM_THREADS", "2")));
}

#[test]
fn the_library_exports_only_the_header() {
    check_exports(&library_folder().join("libsinew.so"));
}

#[test]
fn the_example_with_its_own_mesh_checks_out() {
    run(&mut Host::new(&["examples-c/own_mesh.c"], &[]).command());
}

#[test]
fn the_pulse_in_the_tube_has_the_analytic_speed() {
    run(&mut Host::new(&["examples-c/tube.c"], &[]).command());
}

#[test]
fn the_bracket_example_matches_the_reference() {
    let host = Host::new(&["examples-c/bracket.c"], &[]);
    let printed = run(host.command().arg(checkout("benches/peers/bracket.msh")).arg("bracket.vtu"));
    let numbers = |label: &str| -> Vec<f64> {
        let line = printed.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        line.split_whitespace().map(|number| number.parse().unwrap()).collect()
    };
    // From NGSolve at order 4.
    let (force, energy) = ([-0.446884, 0.105133, 0.446887], 0.730456);
    let (moved, clamped) = (numbers("reaction on moved:"), numbers("reaction on clamped:"));
    for axis in 0..3 {
        assert!((moved[axis] / force[axis] - 1.0).abs() < 0.005, "{printed}");
        // Each is printed to six places.
        assert!((moved[axis] + clamped[axis]).abs() < 2e-6, "{printed}");
    }
    assert!((numbers("strain energy:")[0] / energy - 1.0).abs() < 0.005, "{printed}");
    assert!(host.folder.path().join("bracket.vtu").is_file());
}

#[test]
fn the_tutorials_hanger_has_the_force_of_calculix() {
    let host = Host::new(&["examples-c/hanger.c"], &[]);
    let printed = run(host.command().arg(checkout("examples-c/hanger.msh")).arg("hanger.vtu"));
    let force: f64 = printed.lines().last().unwrap().split(',').nth(1).unwrap().parse().unwrap();
    // C3D10 elements on the same mesh.
    assert!((force / 224.38 - 1.0).abs() < 0.01, "{printed}");

    let read = |file: &str| std::fs::read_to_string(checkout(file)).unwrap();
    let (page, program) = (read("docs/tutorial.md"), read("examples-c/hanger.c"));
    let listings = page.split("```c\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    for line in listings.flat_map(str::lines) {
        assert!(program.contains(line.trim()), "the example lacks the tutorial's line: {line}");
    }
}
