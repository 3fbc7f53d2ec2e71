//! The one table of statistics, and the counters behind it.

use super::Solver;
use crate::error::{Result, unknown_name};
use crate::parallel::memory;
use crate::ranks::{Count, LEVELS};
use std::time::Instant;

/// What the last step did. Times are in seconds.
#[derive(Clone, Default)]
pub struct Counters {
    pub substeps: usize,
    pub failed_substeps: usize,
    pub newton_iterations: usize,
    pub start_iterations: usize,
    /// The iterations reported for the present try of a sub-step.
    pub try_iterations: usize,
    pub linear_iterations: usize,
    pub most_linear_iterations: usize,
    pub preconditioner_builds: usize,
    pub multigrid_levels: usize,
    pub reached: f64,
    pub residual: f64,
    pub step_time: f64,
    pub load_time: f64,
    pub residual_time: f64,
    pub preconditioner_time: f64,
    pub linear_time: f64,
}

impl Counters {
    /// Takes in the work of a start at degree 1.
    pub fn add_start(&mut self, start: &Self) {
        self.try_iterations = start.try_iterations;
        self.start_iterations += start.newton_iterations;
        self.load_time += start.load_time;
        self.residual_time += start.residual_time;
        self.preconditioner_time += start.preconditioner_time;
        self.linear_time += start.linear_time;
    }
}

/// Adds the time that `work` takes to `total`.
pub fn timed<T>(total: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed().as_secs_f64();
    result
}

type Reader = fn(&Solver) -> Result<f64>;

/// Each statistic's name, its meaning, and its reader.
const STATISTICS: &[(&str, &str, Reader)] = &[
    ("cells", "The cells of the mesh", |s| Ok(s.ranks().sum(s.space.owned as f64))),
    (
        "unknowns",
        "Displacement, pressure and multiplier unknowns, for the materials and constraints as set",
        |s| Ok(s.ranks().sum(s.local_unknowns() as f64)),
    ),
    ("local_unknowns", "Those of this rank's cells", |s| Ok(s.local_unknowns() as f64)),
    ("first_unknown", "Those of the lower ranks", |s| {
        Ok(s.ranks().before(s.local_unknowns()) as f64)
    }),
    ("ranks", "The ranks that the mesh is distributed over", |s| Ok(s.ranks().size() as f64)),
    ("ghost_cells", "The most cells of other ranks that one has a copy of", |s| {
        Ok((s.space.cells.len() - s.space.owned) as f64)
    }),
    (
        "messages",
        "The most that one rank has sent to single others, since the solver was made",
        |s| Ok(s.traffic(Count::Messages, 0..LEVELS)),
    ),
    ("message_bytes", "The same in bytes", |s| Ok(s.traffic(Count::Bytes, 0..LEVELS))),
    ("collectives", "The same for sums and other operations of all ranks", |s| {
        Ok(s.traffic(Count::Collectives, 0..LEVELS))
    }),
    ("threads", "The threads in use", |s| Ok(s.pool.threads() as f64)),
    ("simd_lanes", "The doubles in one SIMD vector of the kernels in use", |s| {
        Ok(s.space.lanes as f64)
    }),
    ("load_factor", "The load factor of the current state", |s| {
        Ok(s.current().map_or(0.0, |state| state.stage.load_factor))
    }),
    ("time", "The time of the current state, which static steps leave as it is", |s| {
        Ok(s.current().map_or(0.0, |state| state.stage.time))
    }),
    ("strain_energy", "The stored energy, from the lifted gradient", Solver::strain_energy),
    ("kinetic_energy", "Half the integral of the density times the velocity squared", |s| {
        Ok(s.current()
            .and_then(|state| Some(state.kinetics.as_ref()?.energy(&state.model)))
            .unwrap_or(0.0))
    }),
    (
        "error_estimate",
        "The discretisation's error in the energy norm, as a share of the solution: 0 to 1",
        |s| s.current().map_or(Ok(0.0), |state| Ok(state.estimate(&s.pool)?.whole)),
    ),
    ("raised_epsilon", "What has been added to `epsilon` to get through a step", |s| {
        Ok(s.current().map_or(0.0, |state| state.iterate.loads.raised_epsilon))
    }),
    ("substeps", "Last step: sub-steps accepted", |s| Ok(s.counters.substeps as f64)),
    ("failed_substeps", "Last step: tries that failed", |s| Ok(s.counters.failed_substeps as f64)),
    (
        "newton_iterations",
        "Last step: Newton iterations at the solver's degree, failed tries included",
        |s| Ok(s.counters.newton_iterations as f64),
    ),
    (
        "start_iterations",
        "Last step: Newton iterations at degree 1, which start a first step of higher degree",
        |s| Ok(s.counters.start_iterations as f64),
    ),
    (
        "linear_iterations",
        "Last step: FGMRES iterations at the solver's degree, failed tries included",
        |s| Ok(s.counters.linear_iterations as f64),
    ),
    ("most_linear_iterations", "Last step: the most in one linear solve", |s| {
        Ok(s.counters.most_linear_iterations as f64)
    }),
    ("preconditioner_builds", "Last step: times that multigrid or LU was computed", |s| {
        Ok(s.counters.preconditioner_builds as f64)
    }),
    ("multigrid_levels", "Last step: levels of the preconditioner; 1 for LU", |s| {
        Ok(s.counters.multigrid_levels as f64)
    }),
    ("reached", "Last step: the fraction achieved, 0 to 1", |s| Ok(s.counters.reached)),
    ("residual", "Last step: its last relative residual", |s| Ok(s.counters.residual)),
    ("setup_seconds", "Wall time of creating the solver", |s| Ok(s.setup_time)),
    ("step_seconds", "Last step: wall time in all", |s| Ok(s.counters.step_time)),
    ("load_seconds", "Last step: wall time evaluating loads, callbacks included", |s| {
        Ok(s.counters.load_time)
    }),
    ("residual_seconds", "Last step: wall time evaluating residuals", |s| {
        Ok(s.counters.residual_time)
    }),
    ("preconditioner_seconds", "Last step: wall time assembling and factoring", |s| {
        Ok(s.counters.preconditioner_time)
    }),
    ("linear_seconds", "Last step: wall time in FGMRES", |s| Ok(s.counters.linear_time)),
    (
        "peak_memory",
        "The most bytes that the whole process has held; 0 if the system does not tell",
        |_| Ok(memory::peak() as f64),
    ),
];

impl Solver {
    /// A statistic by name, such as "strain_energy" or "newton_iterations". On a distributed mesh it
    /// is the same on every rank, unless its name says otherwise.
    pub fn statistic(&self, name: &str) -> Result<f64> {
        const TRAFFIC: [(&str, Count); 3] = [
            ("messages_on_level_", Count::Messages),
            ("message_bytes_on_level_", Count::Bytes),
            ("collectives_on_level_", Count::Collectives),
        ];
        self.ranks().same(format_args!("get_statistic {name}"))?;
        let on_level = TRAFFIC.iter().find_map(|&(prefix, count)| {
            let level =
                name.strip_prefix(prefix)?.parse().ok().filter(|&at: &usize| at < LEVELS)?;
            Some(self.traffic(count, level..level + 1))
        });
        let value = match (on_level, STATISTICS.iter().find(|entry| entry.0 == name)) {
            (Some(value), _) => value,
            (_, Some((_, _, read))) => read(self)?,
            _ => return Err(unknown_name("statistic", name, STATISTICS.iter().map(|it| it.0))),
        };
        Ok(if matches!(name, "local_unknowns" | "first_unknown") {
            value
        } else {
            self.ranks().max(value)
        })
    }

    fn local_unknowns(&self) -> usize {
        self.conditions.unknowns(&self.space, self.options.form)
    }

    fn traffic(&self, count: Count, levels: std::ops::Range<usize>) -> f64 {
        levels.map(|level| self.ranks().traffic(count, level)).sum::<u64>() as f64
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_page_lists_every_statistic() {
        let rows = super::STATISTICS
            .iter()
            .map(|(name, meaning, _)| format!("| `{name}` | {meaning} |\n"));
        let table: String = rows.collect();
        assert!(
            include_str!("../../docs/options.md").contains(&table),
            "docs/options.md needs:\n{table}"
        );
    }
}
