//! One try of an increment with inertia: plan, guess, converge, check.

use super::Context;
use super::controller::Plan;
use super::dynamics::TimeStep;
use super::failure::{Cause, Rejection};
use super::increment::{Purpose, converge, state_at};
use super::warm_start::SolvedTimeStep;
use crate::br2::Loads;
use crate::error::Result;
use crate::nonlinear::Divergence;
use crate::problem::LoadLevel;
use crate::state::{Iterate, State};
use std::sync::Arc;

/// Solves the part of a time step that `plan` gives, to the loads of `level`. Also returns the
/// iterations taken.
pub fn try_time_step(
    context: &mut Context,
    from: &State,
    mut level: LoadLevel,
    whole_dt: f64,
    plan: &Plan,
) -> std::result::Result<(State, usize), Rejection> {
    let dt = (plan.end - plan.start) * whole_dt;
    let start_time = from.level.time;
    let earlier = context.workspace.warm_starts.take_time_step(start_time, dt);
    let iterations_before = context.counters.linear_iterations;
    let step = match context.workspace.warm_starts.plan(from, dt) {
        Some(planned) if planned.suits(context, &level) => planned,
        _ => Arc::new(TimeStep::new(context, from, &level, dt, whole_dt).map_err(|error| {
            Rejection::of(error, |text| Cause::Diverged(Divergence::LinearSolve(text)))
        })?),
    };
    let plan_was_dear = context.counters.linear_iterations > iterations_before;
    context.workspace.warm_starts.offer_plan(&step, plan_was_dear);
    step.enter(context, &mut level);
    let (guess, cold_norm) =
        first_guess(context, &step, from, earlier, &level.loads).map_err(Rejection::Fatal)?;
    let (iterate, iterations) =
        converge(context, &guess, &level, plan.acceptance, Purpose::Solution)?;
    let state = state_at(context, iterate.clone(), level, Some(&step));
    step.check_energy(context, &state).map_err(|it| Rejection::of(it, Cause::MadeEnergy))?;
    let solved = SolvedTimeStep { start_time, dt, solution: iterate, cold_norm };
    context.workspace.warm_starts.keep_time_step(solved);
    Ok((state, iterations))
}

/// Where Newton's method starts, and the residual that the step has from a cold start.
fn first_guess(
    context: &mut Context,
    step: &TimeStep,
    from: &State,
    earlier: Option<SolvedTimeStep>,
    target: &Arc<Loads>,
) -> Result<(Iterate, f64)> {
    if let Some(earlier) = earlier.filter(|_| !context.settings.plain_newton) {
        let warm = under_new_forces(context, &earlier, target);
        if warm.is_usable()? && warm.evaluation.norm < earlier.cold_norm {
            return Ok((warm, earlier.cold_norm));
        }
    }
    let turned = step.guess_turn(context, target)?;
    let cold = turned.unwrap_or_else(|| context.with_forces(&from.iterate, target));
    let norm = cold.evaluation.norm;
    Ok((cold, norm))
}

fn under_new_forces(context: &mut Context, earlier: &SolvedTimeStep, target: &Loads) -> Iterate {
    // A host may have changed its law's parameters since.
    if context.model().materials.iter().any(|material| material.is_hosts()) {
        context.workspace.linearizer.drop_cache();
    }
    let Iterate { x, loads, start_floor, .. } = &earlier.solution;
    let loads = target.with_supports_of(loads);
    let mut guess = context.evaluate(x, loads, *start_floor);
    // Newton's method is then as if it had come this far, and solves its next system as tightly.
    guess.previous_norm = Some(earlier.cold_norm.max(guess.evaluation.forces));
    guess
}
