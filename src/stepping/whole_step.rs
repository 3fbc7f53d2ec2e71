//! A step in one call, in as many increments as it takes.

use super::continuation::{Advance, follow};
use super::degree_one_start::start_at_degree_one;
use super::increment::Purpose;
use super::step_start::prepare;
use super::{Context, Timeline};
use crate::counters::timed;
use crate::error::{ErrorKind, Result};
use crate::problem::StepKind;
use crate::state::State;

/// Takes a step from the accepted state. A failure changes nothing, unless the host has asked to keep
/// the increments that converged.
pub fn take_step(
    context: &mut Context,
    timeline: &mut Timeline,
    load_factor: f64,
    kind: StepKind,
) -> Result<()> {
    let mut advance = Advance::default();
    let outcome = solve(context, timeline.accepted(), load_factor, kind, &mut advance);
    let is_kept = match &outcome {
        Ok(()) => true,
        // Faulty data leaves nothing worth keeping.
        Err(error) => {
            context.settings.keep_on_failure
                && matches!(error.kind(), ErrorKind::NotConverged | ErrorKind::Callback)
        }
    };
    if let Some(state) = advance.state.filter(|_| is_kept) {
        timeline.commit(context, state)?;
    }
    context.counters.reached = advance.reach.fraction;
    context.counters.substeps = advance.reach.increments;
    outcome
}

fn solve(
    context: &mut Context,
    last: Option<&State>,
    load_factor: f64,
    kind: StepKind,
    advance: &mut Advance,
) -> Result<()> {
    let (mut path, start) = prepare(context, last, load_factor, kind)?;
    if kind == StepKind::Static {
        if context.settings.substeps.is_none() {
            timed(&mut context.counters.load_time, || path.explore(context.functions))?;
        }
        context.workspace.extrapolation.visit(&start.iterate);
        if last.is_none() {
            *advance = start_at_degree_one(context, &mut path, &start)?;
        }
    }
    if let Err(error) = follow(context, &mut path, &start, advance, Purpose::Solution) {
        if error.kind() == ErrorKind::NotConverged && start.model.has_loose_parts() {
            // Loads that do not balance are the likelier cause.
            let target = context.level(&mut path, 1.0).map_err(|_| error.clone())?.loads;
            let loaded = context.with_forces(&start.iterate, &target);
            start.model.check_balance(&loaded.x, &loaded.evaluation)?;
        }
        return Err(error);
    }
    if let Some(end) = advance.state.as_ref().filter(|_| kind == StepKind::Static) {
        context.workspace.warm_starts.keep_static_step(&start.iterate, &end.iterate);
    }
    Ok(())
}
