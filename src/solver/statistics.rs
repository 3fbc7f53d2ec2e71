//! The one table of statistics.

use super::Solver;
use crate::error::{Result, unknown_name};
use crate::parallel::memory;
use crate::ranks::{Count, LEVELS};
use crate::results::strain_energy;
use crate::state::Ledger;

type Reader = fn(&Solver) -> Result<f64>;

/// Each statistic's name, its meaning, and its reader.
const STATISTICS: &[(&str, &str, Reader)] = &[
    ("cells", "The cells of the mesh", |s| Ok(s.ranks().sum(s.space.owned as f64))),
    (
        "unknowns",
        "Displacement, pressure and multiplier unknowns, for the materials and constraints as set",
        |s| Ok(s.ranks().sum(s.local_unknowns() as f64)),
    ),
    ("local_unknowns", "The unknowns of this rank's cells", |s| Ok(s.local_unknowns() as f64)),
    ("first_unknown", "The unknowns of the lower ranks", |s| {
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
    ("message_bytes", "The bytes of those messages", |s| Ok(s.traffic(Count::Bytes, 0..LEVELS))),
    ("collectives", "The most sums and other operations of all ranks that one has made", |s| {
        Ok(s.traffic(Count::Collectives, 0..LEVELS))
    }),
    ("threads", "The threads in use", |s| Ok(s.pool.threads() as f64)),
    ("simd_lanes", "The doubles in one SIMD vector of the kernels in use", |s| {
        Ok(s.space.lanes as f64)
    }),
    ("load_factor", "The load factor of the current state", |s| {
        Ok(s.timeline.current().map_or(0.0, |state| state.level.load_factor))
    }),
    ("time", "The time of the current state, which static steps leave as it is", |s| {
        Ok(s.timeline.current().map_or(s.timeline.time(), |state| state.level.time))
    }),
    ("strain_energy", "The stored energy, from the lifted gradient", |s| strain_energy(s.view())),
    ("kinetic_energy", "Half the integral of the density times the velocity squared", |s| {
        Ok(s.timeline
            .current()
            .and_then(|state| Some(state.kinetics.as_ref()?.energy(&state.model)))
            .unwrap_or(0.0))
    }),
    (
        "jump_energy",
        "The energy stored in the jumps between cells, which `strain_energy` leaves out",
        |s| s.timeline.current().map_or(Ok(0.0), |state| Ok(state.estimate(&s.pool)?.jump_energy)),
    ),
    (
        "external_work",
        "The work of loads, supports, springs, dashpots and added mass, since the last static step",
        |s| Ok(s.ledger().external_work),
    ),
    ("dissipation", "What Rayleigh's damping has taken since then", |s| Ok(s.ledger().dissipation)),
    ("numerical_dissipation", "What the time steps themselves have taken since then", |s| {
        Ok(s.ledger().numerical_dissipation)
    }),
    (
        "error_estimate",
        "The discretisation's error in the energy norm, as a share of the solution: 0 to 1",
        |s| s.timeline.current().map_or(Ok(0.0), |state| Ok(state.estimate(&s.pool)?.whole)),
    ),
    ("raised_epsilon", "What has been added to `epsilon` to get through a step", |s| {
        Ok(s.timeline.current().map_or(0.0, |state| state.iterate.loads.raised_epsilon))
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

    fn ledger(&self) -> Ledger {
        let kinetics = self.timeline.current().and_then(|state| state.kinetics.as_ref());
        kinetics.map(|kinetics| kinetics.ledger).unwrap_or_default()
    }

    fn local_unknowns(&self) -> usize {
        self.conditions.unknowns(&self.space, self.options.discretization.form)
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
