//! ParaView's index of a time series. The index itself is the only record of the frames, so a run
//! that rolls back or restarts goes on with it.

use super::atomic;
use super::vtu::escaped;
use crate::error::{Result, bail, error};
use std::path::Path;

const HEAD: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
const TAIL: &str = "</Collection>\n</VTKFile>\n";
const ENTRY: &str = "<DataSet timestep=\"";

/// The next frame of a series.
pub struct Frame<'a> {
    /// Of its file, which goes beside the index.
    pub name: String,
    index: &'a Path,
    time: f64,
    /// The entries of earlier times.
    kept: Vec<String>,
}

impl<'a> Frame<'a> {
    pub fn new(index: &'a Path, time: f64, ending: &str) -> Result<Self> {
        let stem = index
            .file_stem()
            .and_then(|stem| stem.to_str())
            .filter(|stem| !stem.contains(char::is_control));
        let Some(stem) =
            stem.filter(|_| index.extension().is_some_and(|end| end.eq_ignore_ascii_case("pvd")))
        else {
            bail!(
                Argument,
                "the index of a series needs a name in plain UTF-8 that ends in .pvd, not {index:?}"
            );
        };
        let old = match std::fs::metadata(index) {
            Ok(about) if about.is_file() && about.len() > 0 => std::fs::read(index),
            _ => Ok([HEAD, TAIL].concat().into()),
        };
        let old = old.map_err(|cause| error!(Io, "cannot read {}: {cause}", index.display()))?;
        let entries = std::str::from_utf8(&old)
            .ok()
            .and_then(|old| old.strip_prefix(HEAD)?.strip_suffix(TAIL));
        let time_of = |line: &str| line.strip_prefix(ENTRY)?.split('"').next()?.parse::<f64>().ok();
        let Some(entries) =
            entries.filter(|entries| entries.lines().all(|line| time_of(line).is_some()))
        else {
            bail!(
                Io,
                "{} is not an index that Sinew wrote; remove it, or choose another name",
                index.display()
            );
        };
        // A restart may reach the same time by other sums.
        let kept: Vec<String> = entries
            .lines()
            .take_while(|line| time_of(line) < Some(time - 1e-12 * time.abs()))
            .map(String::from)
            .collect();
        Ok(Self { name: format!("{stem}_{:06}.{ending}", kept.len()), index, time, kept })
    }

    /// Lists it, once it is written, in place of any frames of its time or later.
    pub fn list(self) -> Result<()> {
        atomic::write(self.index, false, |file| {
            file.write_all(HEAD.as_bytes())?;
            self.kept.iter().try_for_each(|line| writeln!(file, "{line}"))?;
            write!(file, "{ENTRY}{:?}\" file=\"{}\"/>\n{TAIL}", self.time, escaped(&self.name))
        })
    }
}
