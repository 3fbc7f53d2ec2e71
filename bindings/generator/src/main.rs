//! Writes the C header and the Fortran interfaces from `src/capi/`, and checks the whole public
//! interface. It reads the library's source and never compiles it.

mod api;
mod baseline;
mod fortran;
mod layers;
mod rust_api;

use anyhow::{Context, Result, bail, ensure};
use api::Api;
use std::fs;
use std::path::Path;

const USAGE: &str = "\
usage: sinew-bindings [--check | --baseline]
  (nothing)   write the header and the Fortran interfaces
  --check     fail if either is stale, a layer lacks an item, or a released item has changed
  --baseline  add today's interface to the list of released items";

fn read(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

fn main() -> Result<()> {
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."))?;
    let api = Api::parse(Path::new("src/capi/mod.rs"))?;
    let generated = [
        ("include/sinew.h", api.header.clone()),
        ("bindings/fortran/sinew_c.f90", fortran::module(&api)?),
    ];
    match std::env::args().nth(1).as_deref() {
        None => {
            // An untouched file does not make the hosts' build systems recompile.
            for (path, text) in generated.iter().filter(|(path, text)| is_stale(path, text)) {
                fs::write(path, text).with_context(|| format!("cannot write {path}"))?;
            }
        }
        Some("--check") => {
            let stale = generated.iter().filter(|(path, text)| is_stale(path, text));
            let mut faults: Vec<String> =
                stale.map(|(path, _)| format!("{path} is stale: run `make generate`")).collect();
            faults.extend(layers::check(&api)?);
            faults.extend(baseline::check(&api)?);
            ensure!(faults.is_empty(), "the public interface has faults:\n{}", faults.join("\n"));
        }
        Some("--baseline") => baseline::grow(&api)?,
        Some(_) => bail!(USAGE),
    }
    Ok(())
}

fn is_stale(path: &str, text: &str) -> bool {
    !read(path).is_ok_and(|found| found == text)
}
