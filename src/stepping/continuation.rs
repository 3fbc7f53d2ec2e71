//! Following a load path, in the increments that the controller asks for.

use super::Context;
use super::controller::{Acceptance, Controller, Decision, Plan, Policy, Reach};
use super::failure::{Cause, Rejection};
use super::increment::{self, Purpose};
use super::time_increment::try_time_step;
use crate::br2::Loads;
use crate::error::{Error, Result, error, show_number};
use crate::nonlinear::Divergence;
use crate::problem::{LoadLevel, LoadPath, StepKind};
use crate::state::State;
use std::sync::Arc;

/// How far a step has been solved.
#[derive(Clone, Default)]
pub struct Advance {
    /// The end of the last increment that converged, if any did.
    pub state: Option<State>,
    pub reach: Reach,
}

/// Goes to the end of the path, from `advance` if that has a state, and else from `start`. It leaves in
/// `advance` how far it got.
pub fn follow(
    context: &mut Context,
    path: &mut LoadPath,
    start: &State,
    advance: &mut Advance,
    purpose: Purpose,
) -> Result<()> {
    let original_epsilon = path.raised_epsilon;
    let beginning = advance.clone();
    let policy = policy(context, path, purpose);
    let mut controller = Controller::new(policy, beginning.reach, original_epsilon);
    // If a raised ε fails too, the failure without it is the one to report.
    let mut first_failure: Option<(Advance, Error)> = None;

    while let Some(plan) = controller.plan(|start| path.straight_until(start)) {
        context.reporter.begin_try(advance.reach.increments + 1);
        let from = advance.state.as_ref().unwrap_or(start);
        let (symptoms, error) = match try_plan(context, path, from, &plan, purpose) {
            Ok((state, iterations)) => {
                controller.accept(&plan, iterations);
                *advance = Advance { state: Some(state), reach: controller.reach() };
                continue;
            }
            Err(Rejection::Failed(symptoms, error)) => (symptoms, error),
            Err(Rejection::Fatal(error)) => {
                if let Some((furthest, _)) = first_failure {
                    *advance = furthest;
                }
                return Err(error);
            }
        };
        context.counters.failed_substeps += 1;
        context.workspace.linear.expire();
        let failure = || (advance.clone(), stopped(path, plan.start, error));
        match controller.reject(&plan, &symptoms) {
            Decision::Retry => {}
            Decision::Restart { raised_epsilon } => {
                first_failure.get_or_insert_with(failure);
                path.raised_epsilon = raised_epsilon;
                *advance = beginning.clone();
            }
            Decision::GiveUp => {
                let (furthest, error) = first_failure.unwrap_or_else(failure);
                *advance = furthest;
                return Err(error);
            }
        }
    }
    if path.raised_epsilon > original_epsilon && path.kind == StepKind::Static {
        lower_epsilon(context, advance, original_epsilon)?;
    }
    Ok(())
}

/// Solves from one fraction of the path to another. Also returns the iterations taken.
fn try_plan(
    context: &mut Context,
    path: &mut LoadPath,
    from: &State,
    plan: &Plan,
    purpose: Purpose,
) -> std::result::Result<(State, usize), Rejection> {
    let cut_by_host = |text| Cause::Diverged(Divergence::CutByHost(text));
    let level = context.level(path, plan.end).map_err(|error| Rejection::of(error, cut_by_host))?;
    match path.kind {
        StepKind::Static => increment::try_increment(context, from, level, plan, purpose),
        StepKind::Dynamic { dt } => try_time_step(context, from, level, dt, plan),
    }
}

fn policy(context: &Context, path: &LoadPath, purpose: Purpose) -> Policy {
    let settings = context.settings;
    let epsilon_is_auto = context.workspace.model().stabilization.epsilon.is_none();
    Policy {
        fixed_count: settings.substeps,
        min_length: settings.min_substep,
        is_static: path.kind == StepKind::Static,
        is_start: purpose.is_start(),
        may_raise_epsilon: epsilon_is_auto && !settings.fixed_stabilization,
    }
}

/// Solves the end of a static step again with a lower ε, and keeps that if it succeeds.
fn lower_epsilon(context: &mut Context, advance: &mut Advance, raised_epsilon: f64) -> Result<()> {
    let Some(state) = &mut advance.state else { return Ok(()) };
    let loads = Arc::new(Loads { raised_epsilon, ..Loads::clone(&state.level.loads) });
    let level = LoadLevel { loads, ..state.level.clone() };
    context.reporter.substep = advance.reach.increments + 1;
    let exact = Acceptance::default();
    match increment::converge(context, &state.iterate, &level, exact, Purpose::Solution) {
        Ok((solution, _)) => *state = State::new(context.model(), solution, level),
        Err(Rejection::Failed(..)) => {}
        Err(Rejection::Fatal(error)) => return Err(error),
    }
    Ok(())
}

fn stopped(path: &LoadPath, reached: f64, cause: Error) -> Error {
    let percent = (1000.0 * reached).floor() / 10.0;
    let load_factor = show_number(path.load_factor(reached));
    let time = match path.kind {
        StepKind::Static => String::new(),
        StepKind::Dynamic { .. } => format!(", time {}", show_number(path.time(reached))),
    };
    error!(
        NotConverged,
        "the step did not converge beyond {percent}% of its way (load factor {load_factor}{time}): {cause}"
    )
}
