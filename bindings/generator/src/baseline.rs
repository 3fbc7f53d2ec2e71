//! The list of released items, one a line. The interface may outgrow it, but never depart from it.

use crate::api::Api;
use crate::{read, rust_api};
use anyhow::Result;
use std::collections::BTreeSet;
use std::process::Command;

const PATH: &str = "bindings/released.txt";

type Items = BTreeSet<String>;

fn items(text: &str) -> Items {
    text.lines().map(str::to_owned).collect()
}

fn current(api: &Api) -> Result<Items> {
    let mut items = rust_api::describe()?;
    items.extend(api.items.iter().map(|item| format!("c {item}")));
    let makefile = read("Makefile")?;
    let targets = makefile.lines().filter_map(|line| line.strip_prefix(".PHONY:"));
    items.extend(targets.flat_map(str::split_whitespace).map(|target| format!("make {target}")));
    Ok(items)
}

pub fn grow(api: &Api) -> Result<()> {
    let all = &items(&read(PATH)?) | &current(api)?;
    Ok(std::fs::write(PATH, all.into_iter().map(|item| item + "\n").collect::<String>())?)
}

pub fn check(api: &Api) -> Result<Vec<String>> {
    let (released, current) = (items(&read(PATH)?), current(api)?);
    let changed = released.difference(&current);
    let mut faults: Vec<String> =
        changed.map(|item| format!("a released item has changed or gone: {item}")).collect();
    for revision in git(&["tag", "--list", "v*"]).lines().chain(["HEAD"]) {
        let earlier = items(&git(&["show", &format!("{revision}:./{PATH}")]));
        let lost = earlier.difference(&released);
        faults.extend(lost.map(|item| format!("{PATH} has lost a line since {revision}: {item}")));
    }
    Ok(faults)
}

/// Empty where there is no history to ask, as in a source archive.
fn git(arguments: &[&str]) -> String {
    let output = Command::new("git").args(arguments).output();
    output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default()
}
