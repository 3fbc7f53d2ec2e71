//! Following a load path in sub-steps, each solved by Newton's method.

use super::newton::{Aim, Iterate, Iteration, Newton};
use super::options::Options;
use super::path::{Path, Stage};
use super::statistics::{Counters, timed};
use super::{Flow, Progress, loads};
use crate::error::{Error, ErrorKind, Result, bail, error};
use crate::parallel::{Pool, float_mode};

/// The parts of a solver that a step works with.
pub struct Driver<'a> {
    pub newton: &'a mut Newton,
    pub pool: &'a Pool,
    pub options: &'a Options,
    pub counters: &'a mut Counters,
    pub functions: &'a mut loads::Functions,
    pub progress: &'a mut Option<Progress>,
}

/// The last accepted sub-step.
pub type Accepted = Option<(Iterate, Stage)>;

impl Driver<'_> {
    pub fn stage(&mut self, path: &Path, fraction: f64) -> Result<Stage> {
        timed(&mut self.counters.load_time, || path.stage(fraction, self.functions, self.pool))
    }

    /// Goes from `start` to the end of the path, leaving in `accepted` how far it got.
    pub fn follow(&mut self, path: &Path, start: &Iterate, accepted: &mut Accepted) -> Result<()> {
        // On the way there, a rough equilibrium serves as well as an exact one.
        let rough = !(self.options.plain_newton || self.options.keep_on_failure);
        let mut length = 1.0_f64;
        while self.counters.reached < 1.0 {
            let reached = self.counters.reached;
            let end = match self.options.substeps {
                Some(count) => (self.counters.substeps + 1) as f64 / count as f64,
                None if reached + 1.2 * length >= 1.0 => path.straight_until(reached),
                None => path.straight_until(reached).min(reached + length),
            };
            let tolerance = self.options.tolerance.max(if rough && end < 1.0 {
                crate::tune("ROUGH", 1e-3)
            } else {
                0.0
            });
            let from = accepted.as_ref().map_or(start, |accepted| &accepted.0);
            if crate::tune("TRACE", 0.0) > 0.0 {
                eprintln!("  try {reached:.4} -> {end:.4}");
            }
            match self
                .stage(path, end)
                .and_then(|stage| Ok((self.converge(from, &stage, tolerance)?, stage)))
            {
                Ok(((iterate, iterations), stage)) => {
                    *accepted = Some((iterate, stage));
                    self.counters.substeps += 1;
                    self.counters.reached = end;
                    length = length.max(
                        (end - reached)
                            * if iterations <= 4 {
                                2.0
                            } else if iterations <= 7 {
                                1.4
                            } else {
                                1.0
                            },
                    );
                }
                Err(error) if error.kind() == ErrorKind::NotConverged => {
                    if crate::tune("TRACE", 0.0) > 0.0 {
                        eprintln!("  failed: {error}");
                    }
                    self.counters.failed_substeps += 1;
                    self.newton.linear.expire();
                    length = 0.5 * (end - reached);
                    if self.options.substeps.is_some() || length < self.options.min_substep {
                        return Err(stopped(path, reached, error));
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Iterates until the stage's loads are in equilibrium. Also returns the iterations taken.
    fn converge(
        &mut self,
        from: &Iterate,
        stage: &Stage,
        tolerance: f64,
    ) -> Result<(Iterate, usize)> {
        let mut iterate = Iterate { previous_norm: None, ..from.clone() };
        // With nothing to fall back on, go on for as long as the host allows.
        let patient = self.options.substeps.is_some();
        let (mut best, mut idle, mut damped) = (f64::INFINITY, 0, 0);
        for number in 1.. {
            if iterate.has_converged(&stage.loads, tolerance) {
                self.counters.residual = iterate.relative_residual(tolerance);
                return Ok((iterate, number - 1));
            }
            let residual = iterate.relative_residual(tolerance);
            if number > self.options.max_iterations {
                bail!(
                    NotConverged,
                    "the residual is still {residual:.1e} after {} Newton iterations",
                    number - 1
                );
            }
            let share;
            (iterate, share, _) = self.iterate(&iterate, stage, tolerance, number)?;
            let norm = iterate.evaluation.norm;
            damped += usize::from(share < 1.0);
            idle = if share == 1.0 && norm < 0.9 * best { 0 } else { idle + 1 };
            if iterate.answers(&stage.loads) {
                best = best.min(norm);
            }
            if !patient && (damped > crate::tune("DAMPED", 4.0) as usize || share < 0.05) {
                let (jacobian, cell) = iterate.evaluation.least_jacobian;
                let cell = self.newton.model().space.describe_cell(cell);
                bail!(
                    NotConverged,
                    "Newton's steps would turn cells inside out; J is down to {jacobian:.1e} in {cell}"
                );
            }
            if !patient && idle > crate::tune("IDLE", 5.0) as usize {
                bail!(
                    NotConverged,
                    "Newton's method does not reduce the residual, as past a limit load or at buckling"
                );
            }
        }
        unreachable!("the loop ends by returning")
    }

    /// One iteration, reported to the host. Returns the share of the Newton step too.
    pub fn iterate(
        &mut self,
        from: &Iterate,
        stage: &Stage,
        tolerance: f64,
        number: usize,
    ) -> Result<(Iterate, f64, Iteration)> {
        let (aim, before) = (
            Aim { target: &stage.loads, tolerance, options: self.options },
            self.counters.linear_iterations,
        );
        let (newton, counters) = (&mut *self.newton, &mut *self.counters);
        let (next, share) = self.pool.run(|| newton.iterate(from, &aim, counters))?;
        let report = Iteration {
            load_factor: stage.load_factor,
            substep: self.counters.substeps + 1,
            number,
            residual: next.relative_residual(tolerance),
            linear_iterations: self.counters.linear_iterations - before,
            converged: next.has_converged(&stage.loads, tolerance),
        };
        self.counters.residual = report.residual;
        match self.progress.as_mut().map(|progress| float_mode::as_host(|| progress(&report))) {
            None | Some(Flow::Continue) => Ok((next, share, report)),
            Some(Flow::Cut) => {
                bail!(NotConverged, "the progress callback asked for a smaller step")
            }
            Some(Flow::Stop) => bail!(
                Callback,
                "the progress callback cancelled the step at load factor {}",
                stage.load_factor
            ),
        }
    }
}

fn stopped(path: &Path, reached: f64, cause: Error) -> Error {
    let (percent, load_factor) =
        ((1000.0 * reached).floor() / 10.0, path.load_factor(reached) as f32);
    error!(
        NotConverged,
        "the step did not converge beyond {percent}% of its way (load factor {load_factor}): {cause}"
    )
}
