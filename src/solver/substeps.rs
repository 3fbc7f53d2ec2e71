//! Following a load path in sub-steps, each solved by Newton's method.

use super::dynamics::TimeStep;
use super::nested;
use super::newton::{Aim, Iterate, Iteration, Newton, Stride};
use super::options::Options;
use super::path::{Path, Stage};
use super::state::State;
use super::statistics::{Counters, timed};
use super::{Flow, Progress, loads};
use crate::br2::{Loads, Model};
use crate::error::{Error, ErrorKind, Result, error};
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
pub type Accepted = Option<State>;

type Tried<T> = std::result::Result<T, Failure>;

/// Why a try failed, and what share of its length to try next.
pub struct Failure {
    pub error: Error,
    shorten: f64,
    /// Whether Newton's method itself went astray, so that more stabilisation may help.
    numerical: bool,
    /// See [`Stride::share_for_a_membrane`].
    balanced_share: Option<f64>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, shorten: 0.5, numerical: false, balanced_share: None }
    }
}

/// What kind of equilibrium a sub-step must find.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    /// On the way to the end of a step, a rough one serves as well as an exact one.
    pub rough: bool,
    /// One that Newton's steps show to be unstable is refused.
    pub stable: bool,
    /// The most of the predictor's step to take, after a try that looked like a membrane's.
    pub predictor_share: Option<f64>,
}

/// Sub-steps this short are near some limit, where every digit counts.
const SHORT: f64 = 0.01;

impl Driver<'_> {
    pub fn stage(&mut self, path: &mut Path, fraction: f64) -> Result<Stage> {
        timed(&mut self.counters.load_time, || path.stage(fraction, self.functions, self.pool))
    }

    pub fn evaluate(&mut self, x: &Arc<Vec<f64>>, loads: Loads, start_floor: f64) -> Iterate {
        let (newton, counters) = (&mut *self.newton, &mut *self.counters);
        self.pool.run(|| newton.evaluate(x.clone(), Arc::new(loads), start_floor, counters))
    }

    /// Turns a stage's loads into those of a time step. Returns the iterate with those same forces.
    pub fn enter(&mut self, step: &TimeStep, from: &Iterate, stage: &mut Stage) -> Iterate {
        if let Some(kept) = &step.kept {
            stage.loads = kept.iterate.loads.clone();
            return kept.iterate.clone();
        }
        let model = self.newton.model();
        stage.loads = Arc::new(self.pool.run(|| step.loads(model, &stage.loads)));
        if from.answers(&stage.loads) {
            return from.clone();
        }
        let loads =
            Loads { displacement: from.loads.displacement.clone(), ..Loads::clone(&stage.loads) };
        self.evaluate(&from.x, loads, from.start_floor)
    }

    pub fn state_at(&mut self, iterate: Iterate, stage: Stage, step: Option<&TimeStep>) -> State {
        let mut state = State::new(self.newton.model().clone(), iterate, stage);
        step.into_iter().for_each(|step| self.finish(step, &mut state));
        state
    }

    /// A first guess for a whole static step, if the earlier ones give a sound one.
    fn extrapolate(&mut self, from: &Iterate, target: &Loads) -> Result<Option<Iterate>> {
        // With a fixed count of sub-steps, a bad guess would have nothing to fall back on.
        let options = self.options;
        if options.plain_newton || options.substeps.is_some() || self.counters.failed_substeps > 0 {
            return Ok(None);
        }
        let (trail, model) = (&self.newton.trail, self.newton.model());
        let Some((x, loads)) = self.pool.run(|| trail.extrapolate(model, target)) else {
            return Ok(None);
        };
        let guess = self.evaluate(&Arc::new(x), loads, from.start_floor);
        match guess.check() {
            Err(error) if error.kind() != ErrorKind::NotConverged => Err(error),
            Ok(()) if guess.evaluation.norm < 0.5 * guess.evaluation.forces => Ok(Some(guess)),
            _ => Ok(None),
        }
    }

    /// Refuses an equilibrium past buckling that a soft body has jumped to.
    pub fn check_stable(&mut self, from: &Iterate, to: &Iterate) -> Tried<()> {
        if !self.newton.forcing.has_soft_mode() || Arc::ptr_eq(&from.x, &to.x) {
            return Ok(());
        }
        let (newton, counters) = (&mut *self.newton, &mut *self.counters);
        match self.pool.run(|| newton.turned_unstable((from, to), self.options, counters)) {
            Ok(true) => Err(error!(NotConverged, "the equilibrium is unstable").into()),
            Err(error) if error.kind() != ErrorKind::NotConverged => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// Solves from one fraction of the path to another. Also returns the iterations taken.
    fn substep(
        &mut self,
        path: &mut Path,
        from: &State,
        [start, end]: [f64; 2],
        demand: Demand,
    ) -> Tried<(State, usize)> {
        let mut stage = self.stage(path, end)?;
        let step = (path.dt > 0.0)
            .then(|| TimeStep::new(self.options, from, &stage, (end - start) * path.dt));
        let entered = match &step {
            Some(step) => Some(self.enter(step, &from.iterate, &mut stage)),
            None if [start, end] == [0.0, 1.0] => self.extrapolate(&from.iterate, &stage.loads)?,
            None => None,
        };
        let (iterate, count) =
            self.converge(entered.as_ref().unwrap_or(&from.iterate), &stage, demand)?;
        if demand.stable {
            self.check_stable(&from.iterate, &iterate)?;
        }
        Ok((self.state_at(iterate, stage, step.as_ref()), count))
    }

    /// Goes from `start`, or from `accepted` if there is one, to the end of the path, and leaves in
    /// `accepted` how far it got. If Newton's method goes astray even in the shortest sub-steps, the
    /// step begins anew with a raised ε, which is lowered again at its end if that can be.
    pub fn follow(
        &mut self,
        path: &mut Path,
        start: &State,
        accepted: &mut Accepted,
    ) -> Result<()> {
        const RAISES: [f64; 2] = [4.0, 16.0];
        let (options, original) = (self.options, path.raised_epsilon);
        let (beginning, first) =
            ((self.counters.reached, self.counters.substeps), accepted.clone());
        let Err(failure) = self.advance(path, start, accepted, options.min_substep) else {
            return Ok(());
        };
        let fixed = options.fixed_stabilization || options.stabilization.epsilon.is_some();
        if fixed || !failure.numerical || options.substeps.is_some() || self.starting.is_some() {
            return Err(failure.error);
        }
        let furthest = (self.counters.reached, self.counters.substeps);
        let mut error = failure.error;
        for raise in RAISES.into_iter().filter(|&raise| raise > original) {
            path.raised_epsilon = raise;
            (self.counters.reached, self.counters.substeps) = beginning;
            let mut state = first.clone();
            match self.advance(path, start, &mut state, options.min_substep.max(0.5 * SHORT)) {
                Ok(()) => {
                    *accepted = state;
                    return self.lower_epsilon(accepted, original, path.dt);
                }
                // If more ε fails too, the plain failure is the one to report.
                Err(failure) if failure.error.kind() == ErrorKind::NotConverged => {}
                Err(failure) => {
                    error = failure.error;
                    break;
                }
            }
        }
        (self.counters.reached, self.counters.substeps) = furthest;
        Err(error)
    }

    /// Solves the end of a static step again with a lower ε, and keeps that if it succeeds.
    fn lower_epsilon(
        &mut self,
        accepted: &mut Accepted,
        raised_epsilon: f64,
        dt: f64,
    ) -> Result<()> {
        let Some(state) = accepted.as_mut().filter(|_| dt == 0.0) else { return Ok(()) };
        let loads = Arc::new(Loads { raised_epsilon, ..Loads::clone(&state.stage.loads) });
        let lowered = Stage { loads, ..state.stage.clone() };
        match self.converge(&state.iterate, &lowered, Demand::default()) {
            Ok((solution, _)) => *state = self.state_at(solution, lowered, None),
            Err(failure) if failure.error.kind() == ErrorKind::NotConverged => {}
            Err(failure) => return Err(failure.error),
        }
        Ok(())
    }

    /// Takes sub-steps, until the path ends or one of the `shortest` length fails.
    fn advance(
        &mut self,
        path: &mut Path,
        start: &State,
        accepted: &mut Accepted,
        shortest: f64,
    ) -> Tried<()> {
        const FAILURES_OF_A_START: usize = 1;
        let (mut length, mut predictor_share) = (1.0_f64, None);
        // The length to go on with if a try with a shortened predictor fails too.
        let mut next_length = None;
        // A rough equilibrium would miss the small imperfection that leads to the buckled branch.
        let (mut wary, mut failures) = (false, 0);
        while self.counters.reached < 1.0 {
            let reached = self.counters.reached;
            let end = match self.options.substeps {
                Some(count) => (self.counters.substeps + 1) as f64 / count as f64,
                None if reached + 1.2 * length >= 1.0 => path.straight_until(reached),
                None => path.straight_until(reached).min(reached + length),
            };
            self.counters.try_iterations = 0;
            let from = accepted.as_ref().unwrap_or(start);
            let demand = Demand {
                rough: path.dt == 0.0 && end < 1.0 && end - reached > SHORT && !wary,
                // A long sub-step may have jumped past buckling. Some paths really are unstable,
                // so this is not pressed for ever.
                stable: path.dt == 0.0
                    && self.options.substeps.is_none()
                    && end - reached > SHORT.max(2.0 * self.options.min_substep)
                    && failures < 12,
                predictor_share: predictor_share.take(),
            };
            let failure = match self.substep(path, from, [reached, end], demand) {
                Ok((state, iterations)) => {
                    *accepted = Some(state);
                    next_length = None;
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
                Err(failure) => return Err(failure),
            };
            self.counters.failed_substeps += 1;
            (wary, failures) = (wary || !failure.numerical, failures + 1);
            self.newton.linear.expire();
            let shorter = (failure.shorten * (end - reached)).max(shortest);
            let enough = self.starting.is_some() && failures > FAILURES_OF_A_START;
            if self.options.substeps.is_some() || enough {
                return Err(Failure { error: stopped(path, reached, failure.error), ..failure });
            }
            if failure.balanced_share.is_some() && next_length.is_none() {
                (predictor_share, next_length) = (failure.balanced_share, Some(shorter));
                continue;
            }
            if end - reached < 2.0 * shortest {
                return Err(Failure { error: stopped(path, reached, failure.error), ..failure });
            }
            length = next_length.take().unwrap_or(shorter);
        }
        Ok(())
    }

    /// Iterates until a stage's loads are in equilibrium. Also returns the iterations taken.
    pub fn converge(
        &mut self,
        from: &Iterate,
        stage: &Stage,
        demand: Demand,
    ) -> Tried<(Iterate, usize)> {
        /// Iterations that may be cut short by J, and that may in a row fail to gain.
        const INVERSIONS: usize = 4;
        const IDLE: usize = 5;
        /// A solve is laboured if it takes this many times the iterations of the first, or of this many.
        const LABOURED: usize = 4;
        let rough = match self.starting {
            Some(_) => 0.03,
            None if demand.rough && !self.options.plain_newton && !self.options.keep_on_failure => {
                0.01
            }
            None => 0.0,
        };
        let (tolerance, model) = (self.options.tolerance.max(rough), self.newton.model());
        let target = match self.starting {
            Some(fine) => Arc::new(self.pool.run(|| nested::restrict(fine, model, &stage.loads))),
            None => stage.loads.clone(),
        };
        let (mut iterate, mut best, mut idle, mut inversions, mut count) =
            (from.clone(), f64::INFINITY, 0, 0, 0);
        let (mut balanced_share, mut first_solve, mut went_uphill) = (None, None, false);
        while !iterate.has_converged(&target, tolerance) {
            if count == self.options.max_iterations {
                let residual = iterate.relative_residual(tolerance);
                let cause =
                    format!("the residual is still {residual:.1e} after {count} Newton iterations");
                return Err(Failure { balanced_share, ..self.trouble(&iterate, &cause) });
            }
            count += 1;
            let longest_share = demand.predictor_share.filter(|_| count == 1);
            let aim = Aim {
                target: &target,
                tolerance,
                options: self.options,
                longest_share: longest_share.unwrap_or(1.0),
                deflates: demand.predictor_share.is_none(),
            };
            let (stride, report);
            (iterate, stride, report) = self.iterate(&iterate, &aim, stage.load_factor)?;
            if count == 1 {
                balanced_share = stride.share_for_a_membrane();
            }
            // Mere noise in a buckling mode leaves a perfect structure on its symmetric branch.
            if demand.stable && stride.uphill && stride.gradient > 0.01 {
                let cause = "Newton's method heads for an unstable equilibrium";
                return Err(Failure { balanced_share, ..error!(NotConverged, "{cause}").into() });
            }
            // With no shorter step to fall back on, go on for as long as the host allows.
            if report.converged || self.options.substeps.is_some() {
                continue;
            }
            // Multigrid labours on an indefinite tangent. A start does better to go in halves at once.
            let usual = *first_solve.get_or_insert(report.linear_iterations);
            if self.starting.is_some() && report.linear_iterations > LABOURED * usual.max(LABOURED)
            {
                return Err(self.trouble(&iterate, "the linear solver labours"));
            }
            went_uphill |= stride.uphill;
            inversions += usize::from(stride.inverted);
            if iterate.answers(&target) {
                idle = if iterate.evaluation.norm < 0.9 * best { 0 } else { idle + 1 };
                best = best.min(iterate.evaluation.norm);
            }
            if inversions > INVERSIONS
                || idle > IDLE
                || (stride.is_tiny() && longest_share.is_none())
            {
                let cause = match (stride.inverted, went_uphill) {
                    (true, _) => {
                        "Newton's steps would turn cells inside out, or leave the range of their law"
                    }
                    (false, true) => {
                        "the body gives way along one of Newton's steps, as at a limit load or at buckling"
                    }
                    (false, false) => "Newton's method does not reduce the residual",
                };
                // What the predictor could take of the step is a fair guess at its right length.
                let shorten = if count == 1 { 2.0 * stride.share } else { 0.5 };
                return Err(Failure { shorten, balanced_share, ..self.trouble(&iterate, cause) });
            }
        }
        self.counters.residual = iterate.relative_residual(tolerance);
        // A start at degree 1 is only a guess.
        if let (Err(error), None) = (iterate.check_intact(), self.starting) {
            return Err(self.trouble(&iterate, &error.to_string()));
        }
        Ok((iterate, count))
    }

    /// A failure, with the place where the body is most compressed.
    fn trouble(&self, iterate: &Iterate, cause: &str) -> Failure {
        let ((jacobian, cell), space) =
            (iterate.evaluation.least_jacobian, &self.newton.model().space);
        let place = space.describe_first(cell, |cell| {
            let center = space.cells[cell].origin + space.cells[cell].frame.centroid;
            let center = crate::error::show(&center.as_slice()[..space.dim]);
            format!("{} near {center}", space.describe_cell(cell))
        });
        let law = cell.map(|cell| self.newton.model().material(cell).properties);
        let is_stiff = law.is_some_and(|law| law.stiffness > 1e4 * law.shear_modulus);
        let advice = match space.ranks().any(is_stiff) {
            true => {
                "; this material is so nearly incompressible that it needs the mixed formulation, or an incompressible law"
            }
            false => "",
        };
        let error =
            error!(NotConverged, "{cause}; the least J is {jacobian:.3}, in {place}{advice}");
        Failure { numerical: true, ..error.into() }
    }

    /// One iteration toward the loads of a load factor, reported to the host.
    pub fn iterate(
        &mut self,
        from: &Iterate,
        aim: &Aim,
        load_factor: f64,
    ) -> Result<(Iterate, Stride, Iteration)> {
        let before = self.counters.linear_iterations;
        let (newton, counters) = (&mut *self.newton, &mut *self.counters);
        let (next, stride) = self.pool.run(|| newton.iterate(from, aim, counters))?;
        self.counters.try_iterations += 1;
        let report = Iteration {
            load_factor,
            substep: self.counters.substeps + 1,
            number: self.counters.try_iterations,
            residual: next.relative_residual(aim.tolerance),
            linear_iterations: self.counters.linear_iterations - before,
            converged: next.has_converged(aim.target, aim.tolerance),
        };
        self.counters.residual = report.residual;
        let flow = self.progress.as_mut().map(|progress| float_mode::as_host(|| progress(&report)));
        self.newton.model().ranks().agree(match flow {
            None | Some(Flow::Continue) => Ok((next, stride, report)),
            Some(Flow::Cut) => {
                Err(error!(NotConverged, "the progress callback asked for a smaller step"))
            }
            Some(Flow::Stop) => Err(error!(
                Callback,
                "the progress callback cancelled the step at load factor {load_factor}"
            )),
        })
    }
}

fn stopped(path: &Path, reached: f64, cause: Error) -> Error {
    let (percent, load_factor) =
        ((1000.0 * reached).floor() / 10.0, crate::error::show_number(path.load_factor(reached)));
    let time = if path.dt > 0.0 {
        format!(", time {}", crate::error::show_number(path.time(reached)))
    } else {
        String::new()
    };
    error!(
        NotConverged,
        "the step did not converge beyond {percent}% of its way (load factor {load_factor}{time}): {cause}"
    )
}
