//! The C++ layer and its example.

use crate::host::{Host, checkout, run};

#[test]
fn the_layer_reaches_the_whole_api() {
    Host::new(&["tests/cpp/layer.cpp"], &[]).passes_cleanly(&[&checkout("tests/c/square.msh")]);
}

#[test]
fn the_example_checks_out() {
    run(&mut Host::new(&["examples-c/twist.cpp"], &[]).command());
}
