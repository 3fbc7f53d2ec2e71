//! The programs of `tests/mpi/` and the parallel examples, under `mpirun`.

use crate::host::{Host, checkout, mpirun, run};
use std::process::Command;

fn on_ranks(host: &Host, ranks: usize) -> Command {
    mpirun(ranks, &host.folder.path().join("host"))
}

#[test]
fn every_feature_equals_the_serial_run_on_ragged_partitions() {
    print!("{}", run(&mut on_ranks(&Host::new(&["tests/mpi/equal.c"], &[]), 8)));
}

#[test]
fn a_tie_and_a_cavity_span_the_ranks() {
    let host = Host::new(&["tests/mpi/joints.c"], &[]);
    for ranks in [2, 5] {
        assert_eq!(run(&mut on_ranks(&host, ranks)), "");
    }
}

#[test]
fn one_rank_fails_and_all_return_and_solve_again() {
    assert_eq!(run(&mut on_ranks(&Host::new(&["tests/mpi/failures.c"], &[]), 4)), "");
}

#[test]
fn a_file_is_partitioned_and_its_results_come_in_pieces() {
    let host = Host::new(&["tests/mpi/files.c"], &[]);
    let mut command = on_ranks(&host, 3);
    assert_eq!(run(command.arg(checkout("tests/c/square.msh")).env("SINEW_NUM_THREADS", "2")), "");
    run(Command::new(checkout("scripts/require.sh")).arg("meshio"));
    let mut python = Command::new(checkout("build/venv/bin/python"));
    run(python.arg(checkout("tests/mpi/read_pvtu.py")).arg(host.folder.path()));
}

#[test]
fn the_cpp_and_fortran_layers_fail_together() {
    for source in ["tests/mpi/layer.cpp", "tests/mpi/layer.f90"] {
        let host = Host::new(&[source], &[]);
        assert_eq!(run(on_ranks(&host, 3).arg(checkout("tests/c/square.msh"))), "");
    }
}

#[test]
fn the_c_example_gives_one_answer_with_any_ranks_and_threads() {
    let host = Host::new(&["examples-c/parallel.c"], &[]);
    let answer = |ranks, threads| {
        let printed = run(on_ranks(&host, ranks).env("SINEW_NUM_THREADS", threads));
        printed.split_once(':').unwrap().1.to_owned()
    };
    assert_eq!(answer(1, "1"), answer(3, "2"));
}

#[test]
fn the_fortran_example_checks_out() {
    run(&mut on_ranks(&Host::new(&["examples-fortran/parallel.f90"], &[]), 3));
}
