//! Choosing runs, showing their progress, and recording what they did.

use sinew::{Flow, Mesh, Solver};
use std::io::{IsTerminal, stderr};
use std::path::PathBuf;

const STATISTICS: [&str; 15] = [
    "cells",
    "unknowns",
    "reached",
    "substeps",
    "failed_substeps",
    "start_iterations",
    "newton_iterations",
    "linear_iterations",
    "most_linear_iterations",
    "multigrid_levels",
    "raised_epsilon",
    "strain_energy",
    "error_estimate",
    "step_seconds",
    "peak_memory",
];

pub struct Runner {
    folder: PathBuf,
    patterns: Vec<String>,
    options: Vec<(String, String)>,
}

impl Runner {
    pub fn new(mut arguments: impl Iterator<Item = String>) -> Self {
        let folder = arguments.next().expect("the folder for the results").into();
        let (mut patterns, mut options) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument.split_once('=') {
                Some((name, value)) => options.push((name.into(), value.into())),
                None => patterns.push(argument),
            }
        }
        Self { folder, patterns, options }
    }

    pub fn mesh(&self, name: &str) -> Mesh {
        Mesh::read(self.folder.join(format!("{name}.msh")), 1).unwrap()
    }

    /// Solves a problem in one call. A run that fails says why.
    pub fn run<Name: ToString>(
        &self,
        name: &str,
        problem: impl Fn() -> Solver,
        figures: impl Fn(&Solver) -> Vec<(Name, f64)>,
    ) {
        let record = self.folder.join(format!("{name}.json"));
        if record.exists()
            || !(self.patterns.is_empty()
                || self.patterns.iter().any(|pattern| name.contains(pattern)))
        {
            return;
        }
        // On Linux this starts the peak memory afresh.
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        let (mut solver, label) = (problem(), name.to_owned());

        self.options.iter().for_each(|(name, value)| solver.set_option(name, value).unwrap());
        if stderr().is_terminal() {
            solver.set_progress(move |at| {
                eprint!(
                    "\r{label}: load {:.3}, residual {:.1e}\x1b[K\r",
                    at.load_factor, at.residual
                );
                Flow::Continue
            });
        }
        let failure = solver.solve(1.0).err().map(|error| error.to_string()).unwrap_or_default();
        let statistic = |name| solver.statistic(name).unwrap();
        let [reached, substeps, failed, newton, linear, seconds] = [
            "reached",
            "substeps",
            "failed_substeps",
            "newton_iterations",
            "linear_iterations",
            "step_seconds",
        ]
        .map(statistic);
        println!(
            "{name}: {:.1}% in {substeps} sub-steps ({failed} failed), {newton} Newton and {linear} linear iterations, {seconds:.1} s. {failure}",
            100.0 * reached
        );
        let figures = figures(&solver).into_iter().map(|(name, value)| (name.to_string(), value));
        let values = STATISTICS.map(|it| (it.to_owned(), statistic(it))).into_iter().chain(figures);
        let entries: Vec<String> =
            values.map(|(name, value)| format!("\"{name}\": {value:e}")).collect();
        if !["convergence", "multigrid", "sweep"].iter().any(|case| name.starts_with(case)) {
            if !failure.is_empty() && seconds < 20.0 {
                // Once more, to draw where it stops.
                solver.set_option("on_failure", "keep").unwrap();
                let _ = solver.solve(1.0);
            }
            solver.write_vtu(record.with_extension("vtu")).unwrap();
        }
        std::fs::write(record, format!("{{{}, \"failure\": {failure:?}}}\n", entries.join(", ")))
            .unwrap();
    }
}
