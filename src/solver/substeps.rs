//! Following a load path in sub-steps, each solved by Newton's method.

use super::nested;
use super::newton::{Aim, Damping, Iterate, Iteration, Newton};
use super::options::Options;
use super::path::{Path, Stage};
use super::statistics::{Counters, timed};
use super::{Flow, Progress, loads};
use crate::br2::{Loads, Model};
use std::sync::Arc;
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
    /// The model that the path's loads are for, if `newton` works at a lower degree only to start it.
    pub starting: Option<&'a Model>,
}

/// The last accepted sub-step.
pub type Accepted = Option<(Iterate, Stage)>;

impl Driver<'_> {
    pub fn stage(&mut self, path: &Path, fraction: f64) -> Result<Stage> {
        timed(&mut self.counters.load_time, || path.stage(fraction, self.functions, self.pool))
    }

    /// Goes from `start`, or from `accepted` if there is one, to the end of the path, and leaves in
    /// `accepted` how far it got.
    pub fn follow(&mut self, path: &Path, start: &Iterate, accepted: &mut Accepted) -> Result<()> {
        const FAILURES_OF_A_START: usize = 3;
        let mut length = 1.0_f64;
        while self.counters.reached < 1.0 {
            let reached = self.counters.reached;
            let end = match self.options.substeps {
                Some(count) => (self.counters.substeps + 1) as f64 / count as f64,
                None if reached + 1.2 * length >= 1.0 => path.straight_until(reached),
                None => path.straight_until(reached).min(reached + length),
            };
            let from = accepted.as_ref().map_or(start, |accepted| &accepted.0);
            if crate::tune("TRACE", 0.0) > 0.0 { eprintln!("  try {reached:.4} -> {end:.4}"); }
            match self.stage(path, end).and_then(|stage| Ok((self.converge(from, &stage, end)?, stage))) {
                Ok(((iterate, iterations), stage)) => {
                    *accepted = Some((iterate, stage));
                    self.counters.substeps += 1;
                    self.counters.reached = end;
                    length = length.max((end - reached) * if iterations <= 4 { 2.0 } else if iterations <= 7 { 1.4 } else { 1.0 });
                }
                Err(error) if error.kind() == ErrorKind::NotConverged => {
                    if crate::tune("TRACE", 0.0) > 0.0 { eprintln!("  failed: {error}"); }
                    self.counters.failed_substeps += 1;
                    self.newton.linear.expire();
                    length = 0.5 * (end - reached);
                    let enough = self.starting.is_some() && self.counters.failed_substeps > FAILURES_OF_A_START;
                    if self.options.substeps.is_some() || length < self.options.min_substep || enough {
                        return Err(stopped(path, reached, error));
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Iterates until the loads at a fraction of the step are in equilibrium. Also returns the
    /// iterations taken.
    pub fn converge(&mut self, from: &Iterate, stage: &Stage, fraction: f64) -> Result<(Iterate, usize)> {
        // On the way to the end, a rough equilibrium serves as well as an exact one.
        let rough = match self.starting {
            Some(_) => crate::tune("START", 0.03),
            None if fraction < 1.0 && !self.options.plain_newton && !self.options.keep_on_failure => crate::tune("ROUGH", 1e-2),
            None => 0.0,
        };
        let (tolerance, model) = (self.options.tolerance.max(rough), self.newton.model());
        let target = match self.starting {
            Some(fine) => Arc::new(self.pool.run(|| nested::restrict(fine, model, &stage.loads))),
            None => stage.loads.clone(),
        };
        // With nothing to fall back on, go on for as long as the host allows.
        let (patient, mut iterate) = (self.options.substeps.is_some(), from.clone());
        let (mut best, mut idle, mut inversions, mut count) = (f64::INFINITY, 0, 0, 0);
        while !iterate.has_converged(&target, tolerance) {
            if count == self.options.max_iterations {
                let residual = iterate.relative_residual(tolerance);
                return Err(self.trouble(&iterate, &format!("the residual is still {residual:.1e} after {count} Newton iterations")));
            }
            count += 1;
            let damping;
            (iterate, damping, _) = self.iterate(&iterate, (&target, stage.load_factor), tolerance, count)?;
            inversions += usize::from(damping.inverted);
            if iterate.answers(&target) {
                idle = if iterate.evaluation.norm < 0.9 * best { 0 } else { idle + 1 };
                best = best.min(iterate.evaluation.norm);
            }
            if !patient && damping.inverted && (inversions > crate::tune("DAMPED", 4.0) as usize || damping.share < 0.05) {
                return Err(self.trouble(&iterate, "Newton's steps would turn cells inside out"));
            }
            if !patient && (idle > crate::tune("IDLE", 5.0) as usize || damping.share < 0.05) {
                return Err(self.trouble(&iterate, "Newton's method does not reduce the residual, as at a limit load or at buckling"));
            }
        }
        self.counters.residual = iterate.relative_residual(tolerance);
        Ok((iterate, count))
    }

    /// A failure, with the place where the body is most compressed.
    fn trouble(&self, iterate: &Iterate, cause: &str) -> Error {
        let ((jacobian, cell), space) = (iterate.evaluation.least_jacobian, &self.newton.model().space);
        let center = space.cells[cell].origin + space.cells[cell].frame.centroid;
        let place = format!("{} near {}", space.describe_cell(cell), crate::error::show(&center.as_slice()[..space.dim]));
        error!(NotConverged, "{cause}; the least J is {jacobian:.3}, in {place}")
    }

    /// One iteration toward some loads and their load factor, reported to the host.
    pub fn iterate(
        &mut self,
        from: &Iterate,
        (target, load_factor): (&Arc<Loads>, f64),
        tolerance: f64,
        number: usize,
    ) -> Result<(Iterate, Damping, Iteration)> {
        let (aim, before) = (Aim { target, tolerance, options: self.options }, self.counters.linear_iterations);
        let (newton, counters) = (&mut *self.newton, &mut *self.counters);
        let (next, damping) = self.pool.run(|| newton.iterate(from, &aim, counters))?;
        let report = Iteration {
            load_factor,
            substep: self.counters.substeps + 1,
            number,
            residual: next.relative_residual(tolerance),
            linear_iterations: self.counters.linear_iterations - before,
            converged: next.has_converged(target, tolerance),
        };
        self.counters.residual = report.residual;
        match self.progress.as_mut().map(|progress| float_mode::as_host(|| progress(&report))) {
            None | Some(Flow::Continue) => Ok((next, damping, report)),
            Some(Flow::Cut) => bail!(NotConverged, "the progress callback asked for a smaller step"),
            Some(Flow::Stop) => bail!(Callback, "the progress callback cancelled the step at load factor {load_factor}"),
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
