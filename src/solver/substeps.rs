//! Following a load path in sub-steps, each solved by Newton's method.

use super::nested;
use super::newton::{Aim, Damping, Iterate, Iteration, Newton};
use super::options::Options;
use super::path::{Path, Stage};
use super::statistics::{Counters, timed};
use super::{Flow, Progress, loads};
use crate::br2::{Loads, Model};
use crate::error::{Error, ErrorKind, Result, bail, error};
use crate::parallel::{Pool, float_mode};
use std::sync::Arc;

/// The parts of a solver that a step works with.
pub struct Driver<'a> {
    pub newton: &'a mut Newton,
    pub pool: &'a Pool,
    pub options: &'a Options,
    pub counters: &'a mut Counters,
    pub functions: &'a mut loads::Functions,
    pub progress: &'a mut Option<Progress>,
    /// The model that the path's loads are for, if `newton` works at a lower degree only to start it.
    pub starting: Option<&'a Model>,
}

/// The last accepted sub-step.
pub type Accepted = Option<(Iterate, Stage)>;

/// Why a try failed, and what share of its length to try next.
pub struct Failure {
    pub error: Error,
    shorten: f64,
    /// Whether Newton's method itself went astray, so that more stabilisation may help.
    numerical: bool,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, shorten: 0.5, numerical: false }
    }
}

/// Sub-steps this short are near some limit, where every digit and every help counts.
const SHORT: f64 = 0.01;

impl Driver<'_> {
    pub fn stage(&mut self, path: &Path, fraction: f64) -> Result<Stage> {
        timed(&mut self.counters.load_time, || path.stage(fraction, self.functions, self.pool))
    }

    /// Goes from `start`, or from `accepted` if there is one, to the end of the path, and leaves in
    /// `accepted` how far it got.
    pub fn follow(
        &mut self,
        path: &mut Path,
        start: &Iterate,
        accepted: &mut Accepted,
    ) -> Result<()> {
        const FAILURES_OF_A_START: usize = 1;
        const MOST_RAISED: f64 = 16.0;
        let mut length = 1.0_f64;
        while self.counters.reached < 1.0 {
            let reached = self.counters.reached;
            let end = match self.options.substeps {
                Some(count) => (self.counters.substeps + 1) as f64 / count as f64,
                None if reached + 1.2 * length >= 1.0 => path.straight_until(reached),
                None => path.straight_until(reached).min(reached + length),
            };
            self.counters.try_iterations = 0;
            let from = accepted.as_ref().map_or(start, |accepted| &accepted.0);
            let rough = end < 1.0 && end - reached > SHORT;
            let stage = self.stage(path, end).map_err(Failure::from);
            let Failure { error, shorten, numerical } =
                match stage.and_then(|stage| Ok((self.converge(from, &stage, rough)?, stage))) {
                    Ok(((iterate, iterations), stage)) => {
                        *accepted = Some((iterate, stage));
                        self.counters.substeps += 1;
                        self.counters.reached = end;
                        let growth = match iterations {
                            ..=4 => 2.0,
                            5..=7 => 1.4,
                            _ => 1.0,
                        };
                        length = length.max((end - reached) * growth);
                        continue;
                    }
                    Err(failure) if failure.error.kind() == ErrorKind::NotConverged => failure,
                    Err(failure) => return Err(failure.error),
                };
            self.counters.failed_substeps += 1;
            self.newton.linear.expire();
            length = shorten * (end - reached);
            let enough =
                self.starting.is_some() && self.counters.failed_substeps > FAILURES_OF_A_START;
            if self.options.substeps.is_some()
                || enough
                || end - reached < 2.0 * self.options.min_substep
            {
                return Err(stopped(path, reached, error));
            }
            let may_raise =
                !self.options.fixed_stabilization && self.starting.is_none() && numerical;
            if may_raise && end - reached < SHORT && path.raised_epsilon < MOST_RAISED {
                path.raised_epsilon = (4.0 * path.raised_epsilon).max(1.0);
                length = end - reached;
            }
        }
        Ok(())
    }

    /// Iterates until a stage's loads are in equilibrium. Also returns the iterations taken. On the
    /// way to the end of a step, a `rough` equilibrium serves as well as an exact one.
    pub fn converge(
        &mut self,
        from: &Iterate,
        stage: &Stage,
        rough: bool,
    ) -> std::result::Result<(Iterate, usize), Failure> {
        /// Iterations that may be cut short by J, and that may in a row fail to gain.
        const INVERSIONS: usize = 4;
        const IDLE: usize = 5;
        let rough = match self.starting {
            Some(_) => 0.03,
            None if rough && !self.options.plain_newton && !self.options.keep_on_failure => 0.01,
            None => 0.0,
        };
        let (tolerance, model) = (self.options.tolerance.max(rough), self.newton.model());
        let target = match self.starting {
            Some(fine) => Arc::new(self.pool.run(|| nested::restrict(fine, model, &stage.loads))),
            None => stage.loads.clone(),
        };
        let (mut iterate, mut best, mut idle, mut inversions, mut count) =
            (from.clone(), f64::INFINITY, 0, 0, 0);
        while !iterate.has_converged(&target, tolerance) {
            if count == self.options.max_iterations {
                let residual = iterate.relative_residual(tolerance);
                return Err(self.trouble(
                    &iterate,
                    &format!(
                        "the residual is still {residual:.1e} after {count} Newton iterations"
                    ),
                ));
            }
            count += 1;
            let (damping, report);
            (iterate, damping, report) =
                self.iterate(&iterate, (&target, stage.load_factor), tolerance)?;
            // With no shorter step to fall back on, go on for as long as the host allows.
            if report.converged || self.options.substeps.is_some() {
                continue;
            }
            inversions += usize::from(damping.inverted);
            if iterate.answers(&target) {
                idle = if iterate.evaluation.norm < 0.9 * best { 0 } else { idle + 1 };
                best = best.min(iterate.evaluation.norm);
            }
            if inversions > INVERSIONS || idle > IDLE || damping.share < 0.1 {
                let cause = match damping.inverted {
                    true => "Newton's steps would turn cells inside out",
                    false => {
                        "Newton's method does not reduce the residual, as at a limit load or at buckling"
                    }
                };
                // What the predictor could take of the step is a fair guess at its right length.
                let shorten = if count == 1 { 2.0 * damping.share } else { 0.5 };
                return Err(Failure { shorten, ..self.trouble(&iterate, cause) });
            }
        }
        self.counters.residual = iterate.relative_residual(tolerance);
        Ok((iterate, count))
    }

    /// A failure, with the place where the body is most compressed.
    fn trouble(&self, iterate: &Iterate, cause: &str) -> Failure {
        let ((jacobian, cell), space) =
            (iterate.evaluation.least_jacobian, &self.newton.model().space);
        let center = space.cells[cell].origin + space.cells[cell].frame.centroid;
        let place = format!(
            "{} near {}",
            space.describe_cell(cell),
            crate::error::show(&center.as_slice()[..space.dim])
        );
        let error = error!(NotConverged, "{cause}; the least J is {jacobian:.3}, in {place}");
        Failure { numerical: true, ..error.into() }
    }

    /// One iteration toward some loads and their load factor, reported to the host.
    pub fn iterate(
        &mut self,
        from: &Iterate,
        (target, load_factor): (&Arc<Loads>, f64),
        tolerance: f64,
    ) -> Result<(Iterate, Damping, Iteration)> {
        let (aim, before) =
            (Aim { target, tolerance, options: self.options }, self.counters.linear_iterations);
        let (newton, counters) = (&mut *self.newton, &mut *self.counters);
        let (next, damping) = self.pool.run(|| newton.iterate(from, &aim, counters))?;
        self.counters.try_iterations += 1;
        let report = Iteration {
            load_factor,
            substep: self.counters.substeps + 1,
            number: self.counters.try_iterations,
            residual: next.relative_residual(tolerance),
            linear_iterations: self.counters.linear_iterations - before,
            converged: next.has_converged(target, tolerance),
        };
        self.counters.residual = report.residual;
        match self.progress.as_mut().map(|progress| float_mode::as_host(|| progress(&report))) {
            None | Some(Flow::Continue) => Ok((next, damping, report)),
            Some(Flow::Cut) => {
                bail!(NotConverged, "the progress callback asked for a smaller step")
            }
            Some(Flow::Stop) => bail!(
                Callback,
                "the progress callback cancelled the step at load factor {load_factor}"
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
