//! A record of the work of a step, for the host's statistics.
//!
//! The layers that do the work add to it, and none of them reads it: no decision may depend on it.

use std::time::Instant;

/// What the last step did. Times are in seconds.
#[derive(Clone, Default)]
pub struct Counters {
    pub substeps: usize,
    pub failed_substeps: usize,
    pub newton_iterations: usize,
    /// The Newton iterations of a start at degree 1.
    pub start_iterations: usize,
    pub linear_iterations: usize,
    pub most_linear_iterations: usize,
    pub preconditioner_builds: usize,
    pub multigrid_levels: usize,
    /// The fraction of the step that was solved.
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
        self.start_iterations += start.newton_iterations;
        self.load_time += start.load_time;
        self.residual_time += start.residual_time;
        self.preconditioner_time += start.preconditioner_time;
        self.linear_time += start.linear_time;
    }

    /// Takes in the iterations of one linear solve.
    pub fn add_linear_solve(&mut self, iterations: usize) {
        self.linear_iterations += iterations;
        self.most_linear_iterations = self.most_linear_iterations.max(iterations);
    }
}

/// Adds the time that `work` takes to `total`.
pub fn timed<T>(total: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *total += started.elapsed().as_secs_f64();
    result
}
