//! The check of the layers' imports, on sources that break its rules.

use crate::host::checkout;
use std::process::Command;

/// What the check says of a crate that has this one file. Empty if it passes.
fn verdict(file: &str, code: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(file);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, code).unwrap();
    std::fs::write(folder.path().join("lib.rs"), "pub use solver::{SavedState, Solver};").unwrap();
    let mut check = Command::new("python3");
    let output =
        check.arg(checkout("scripts/check_layers.py")).arg(folder.path()).output().unwrap();
    assert_eq!(output.status.success(), output.stderr.is_empty());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn an_upward_import_is_named_however_it_is_written() {
    for (file, code, target) in [
        ("nonlinear/newton.rs", "use crate::br2::Model;", "br2"),
        ("state/mod.rs", "use crate::{br2::{Loads, Model}, stepping::Context};", "stepping"),
        ("results/fields.rs", "fn f() { super::super::linear::solve() }", "linear"),
        ("problem/mod.rs", "use super::state::State;", "state"),
        ("stepping/increment.rs", "use crate::Solver;", "solver"),
    ] {
        let said = verdict(file, code);
        assert!(said.contains(&format!("must not import from `{target}`")), "{file}: {said}");
        assert_eq!(said.lines().count(), 1, "{said}");
    }
    assert!(verdict("contact/mod.rs", "").contains("no place in the table"));
}

#[test]
fn downward_imports_and_links_in_comments_pass() {
    let code = "/// See [`crate::Solver`].\nuse crate::state::State;\nuse super::Context;";
    assert_eq!(verdict("stepping/increment.rs", code), "");
}
