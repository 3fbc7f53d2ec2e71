//! A step that the host drives, one Newton iteration a call.
//!
//! Between two calls the host may change any setting. So each call first resumes the step under the
//! settings as they are then.

use super::controller::Acceptance;
use super::dynamics::TimeStep;
use super::equilibrium::{self, Equilibrium, has_converged};
use super::increment::{Purpose, criteria, state_at};
use super::step_start::{carry_over, check_model, path_from, prepare};
use super::timeline::OpenStep;
use super::{Context, Iteration, Timeline, failure};
use crate::br2::Loads;
use crate::error::{Result, bail};
use crate::nonlinear;
use crate::problem::{LoadLevel, StepKind};
use crate::state::{Iterate, State};
use std::sync::Arc;

/// An open step under the present settings.
struct Resumed {
    iterate: Iterate,
    /// Its target.
    level: LoadLevel,
    kind: StepKind,
    time_step: Option<Arc<TimeStep>>,
    start: Option<State>,
}

impl Resumed {
    fn new(context: &mut Context, timeline: &Timeline) -> Result<Self> {
        let OpenStep { state, kind, start, time_step, .. } = timeline.open_step()?;
        let model = context.model();
        check_model(&model, *kind)?;
        let load_factor = state.level.load_factor;
        // The step's time is in its state already, so no more passes on the way to the present loads.
        let mut path = path_from(context, Some(state), load_factor, StepKind::Static);
        let mut iterate = match Arc::ptr_eq(&model, &state.model) {
            true => state.iterate.clone(),
            false => carry_over(context, Some(state), path.start_loads()),
        };
        let mut level = context.level(&mut path, 1.0)?;
        let (StepKind::Dynamic { dt }, Some(start)) = (*kind, start) else {
            return Ok(Self { iterate, level, kind: *kind, time_step: None, start: None });
        };

        // A first step's forces act from its start, so its acceleration there changes with them.
        let is_first = timeline.accepted().is_none_or(|last| !last.has_stepped);
        let is_outdated = !Arc::ptr_eq(&model, &start.model)
            || (is_first && model.ranks().any(level.forces != state.level.forces));
        let start = match is_outdated {
            true => prepare(context, timeline.accepted(), load_factor, *kind)?.1,
            false => start.clone(),
        };
        let time_step = match time_step {
            Some(planned) if !is_outdated && planned.suits(context, &level) => planned.clone(),
            _ => Arc::new(TimeStep::new(context, &start, &level, dt, dt)?),
        };
        time_step.enter(context, &mut level);
        iterate = context.with_forces(&iterate, &level.loads);
        Ok(Self { iterate, level, kind: *kind, time_step: Some(time_step), start: Some(start) })
    }

    fn has_converged(&self, context: &Context) -> bool {
        has_converged(&self.iterate, &self.level.loads, context.settings.tolerance)
    }

    /// Leaves the step open, at this iterate.
    fn suspend(self, context: &mut Context, timeline: &mut Timeline, has_converged: bool) {
        let state = state_at(context, self.iterate, self.level, self.time_step.as_deref());
        let Self { kind, start, time_step, .. } = self;
        timeline.open = Some(OpenStep { state, kind, has_converged, start, time_step });
    }
}

pub fn begin(
    context: &mut Context,
    timeline: &mut Timeline,
    load_factor: f64,
    kind: StepKind,
) -> Result<()> {
    let (path, start) = prepare(context, timeline.accepted(), load_factor, kind)?;
    let mut state = start.clone();
    state.level.load_factor = load_factor;
    state.level.time = path.time(1.0);
    let start = (kind != StepKind::Static).then_some(start);
    timeline.open = Some(OpenStep { state, kind, has_converged: false, start, time_step: None });
    context.reporter.begin_try(1);
    Ok(())
}

/// Takes one Newton iteration, unless the step has converged.
pub fn iterate(context: &mut Context, timeline: &mut Timeline) -> Result<Iteration> {
    let mut step = Resumed::new(context, timeline)?;
    let iteration = if step.has_converged(context) {
        let residual = equilibrium::residual(&step.iterate).relative(context.settings.tolerance);
        context.reporter.count(step.level.load_factor, residual, 0, true)
    } else {
        take_newton_step(context, &mut step)?
    };
    step.suspend(context, timeline, iteration.converged);
    Ok(iteration)
}

fn take_newton_step(context: &mut Context, step: &mut Resumed) -> Result<Iteration> {
    let criteria = criteria(context, Acceptance::default(), Purpose::Solution);
    let Context { workspace, settings, reporter, counters, pool, .. } = context;
    let mut system = Equilibrium::new(workspace, &settings.linear, counters, &step.level.loads);
    let outcome = pool.run(|| nonlinear::iterate(&mut system, &step.iterate, &criteria, None));
    let (next, report) = outcome.map_err(failure::to_error)?;
    counters.residual = report.residual;
    let linear = report.step.direction.linear_iterations;
    let iteration =
        reporter.count(step.level.load_factor, report.residual, linear, report.has_converged);
    reporter.tell(&iteration, &next.ranks)?;
    step.iterate = next;
    Ok(iteration)
}

/// Accepts the step, which must have converged under the loads as they are set now.
pub fn end(context: &mut Context, timeline: &mut Timeline) -> Result<()> {
    let step = Resumed::new(context, timeline)?;
    if !step.has_converged(context) {
        let why = match timeline.open_step()?.has_converged {
            true => "its data has changed since it converged",
            false => "it has not converged",
        };
        bail!(NotConverged, "the step cannot end: {why}; iterate again, or cancel it");
    }
    step.iterate.check_intact().map_err(|error| error.context("the step cannot end"))?;
    let state = state_at(context, step.iterate, step.level, step.time_step.as_deref());
    if let Some(time_step) = &step.time_step {
        let checked = time_step.check_energy(context, &state);
        checked.map_err(|error| error.context("the step cannot end"))?;
    }
    timeline.commit(context, state)?;
    context.counters.substeps = 1;
    context.counters.reached = 1.0;
    Ok(())
}

/// Replaces the step's unknowns, unless they turn a cell inside out.
pub fn set_unknowns(context: &mut Context, timeline: &mut Timeline, x: Vec<f64>) -> Result<()> {
    let mut step = Resumed::new(context, timeline)?;
    let loads = Loads::clone(&step.level.loads);
    step.iterate = context.evaluate(&Arc::new(x), loads, step.iterate.start_floor);
    step.iterate.check()?;
    let has_converged = step.has_converged(context);
    step.suspend(context, timeline, has_converged);
    Ok(())
}

/// The step's unknowns under its target loads. The Jacobian there is the residual's derivative.
pub fn linearize(context: &mut Context, timeline: &Timeline) -> Result<Iterate> {
    let Resumed { iterate, level, .. } = Resumed::new(context, timeline)?;
    let Context { workspace, counters, pool, .. } = context;
    workspace.linearizer.drop_correction();
    let at = pool.run(|| workspace.evaluate(iterate.x, level.loads, 0.0, counters));
    at.check()?;
    Ok(at)
}
