//! One try of one increment: predict, converge, check.

use super::controller::{Acceptance, Plan};
use super::dynamics::TimeStep;
use super::equilibrium::{self, Equilibrium};
use super::failure::{Cause, Rejection, Symptoms};
use super::{Context, Workspace, degree_transfer, stability};
use crate::br2::{Loads, Model};
use crate::error::{ErrorKind, Result};
use crate::nonlinear::{self, Attempt, Criteria, Divergence, Failure, NewtonStep, Report};
use crate::problem::LoadLevel;
use crate::state::{Iterate, State};
use std::sync::Arc;

/// The tolerance of an increment that only leads on to the next.
const ROUGH_TOLERANCE: f64 = 0.01;
/// The tolerance of a start at degree 1, whose own error is larger.
const START_TOLERANCE: f64 = 0.03;
/// The same for a start among the continuous functions.
const CONTINUOUS_TOLERANCE: f64 = 0.2;
/// An extrapolated guess is taken if its residual is below this share of the forces.
const SOUND_GUESS: f64 = 0.5;
/// Shares of a predictor are alike if they are within this factor of each other.
const ALIKE: f64 = 4.0;

/// What a path is followed for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Solution,
    /// A first guess at degree 1. The path's loads are those of the `fine` model.
    Start {
        fine: &'a Model,
    },
}

impl Purpose<'_> {
    pub fn is_start(self) -> bool {
        matches!(self, Self::Start { .. })
    }
}

/// Solves a static increment, to the loads of `level`. Also returns the iterations taken.
pub fn try_increment(
    context: &mut Context,
    from: &State,
    level: LoadLevel,
    plan: &Plan,
    purpose: Purpose,
) -> std::result::Result<(State, usize), Rejection> {
    let guess = match plan.may_extrapolate {
        true => guess_static(context, &from.iterate, &level.loads).map_err(Rejection::Fatal)?,
        false => None,
    };
    let guess = guess.as_ref().unwrap_or(&from.iterate);
    let (iterate, iterations) = converge(context, guess, &level, plan.acceptance, purpose)?;
    if plan.acceptance.stable {
        check_stable(context, &from.iterate, &iterate)?;
    }
    Ok((state_at(context, iterate, level, None), iterations))
}

/// The state at the end of an increment.
pub fn state_at(
    context: &mut Context,
    iterate: Iterate,
    level: LoadLevel,
    time_step: Option<&TimeStep>,
) -> State {
    let mut state = State::new(context.model(), iterate, level);
    if let Some(step) = time_step {
        step.finish(context, &mut state);
    }
    state
}

/// A first guess for a whole static step, if the earlier ones give a sound one.
fn guess_static(context: &mut Context, from: &Iterate, target: &Loads) -> Result<Option<Iterate>> {
    if context.settings.plain_newton {
        return Ok(None);
    }
    let model = context.model();
    let Workspace { warm_starts, extrapolation, .. } = &*context.workspace;
    let known = context.pool.run(|| match warm_starts.static_guess(&model, from, target) {
        Some(solution) => Some((solution.x, Loads::clone(&solution.loads))),
        None => extrapolation.guess(&model, target).map(|(x, loads)| (Arc::new(x), loads)),
    });
    let Some((x, loads)) = known else { return Ok(None) };
    let guess = context.evaluate(&x, loads, from.start_floor);
    let is_sound = guess.evaluation.norm < SOUND_GUESS * guess.evaluation.forces;
    Ok((guess.is_usable()? && is_sound).then_some(guess))
}

/// Refuses an equilibrium past buckling that a soft body has jumped to.
pub fn check_stable(
    context: &mut Context,
    from: &Iterate,
    to: &Iterate,
) -> std::result::Result<(), Rejection> {
    let Context { workspace, settings, counters, pool, .. } = context;
    if !workspace.stability.has_soft_mode() || Arc::ptr_eq(&from.x, &to.x) {
        return Ok(());
    }
    match pool.run(|| stability::is_lost(workspace, from, to, &settings.linear, counters)) {
        Ok(true) => Err(Rejection::at(workspace.model(), to, Cause::Unstable.into())),
        Err(error) if error.kind() != ErrorKind::NotConverged => Err(Rejection::Fatal(error)),
        // A test that could not be made refuses nothing.
        _ => Ok(()),
    }
}

pub fn criteria(context: &Context, acceptance: Acceptance, purpose: Purpose) -> Criteria {
    let settings = context.settings;
    let loosest = match purpose {
        Purpose::Start { .. } if context.workspace.subspace.is_some() => CONTINUOUS_TOLERANCE,
        Purpose::Start { .. } => START_TOLERANCE,
        _ if acceptance.rough && !settings.needs_exact_increments() => ROUGH_TOLERANCE,
        _ => 0.0,
    };
    Criteria {
        tolerance: settings.tolerance.max(loosest),
        linear_tolerance: settings.linear_tolerance,
        max_iterations: settings.max_iterations,
        first_share: acceptance.membrane_share,
        gives_up_early: settings.substeps.is_none(),
        refuses_uphill: acceptance.stable,
        refuses_wandering: purpose.is_start(),
    }
}

/// Iterates until a level's loads are in equilibrium. Also returns the iterations taken.
pub fn converge(
    context: &mut Context,
    from: &Iterate,
    level: &LoadLevel,
    acceptance: Acceptance,
    purpose: Purpose,
) -> std::result::Result<(Iterate, usize), Rejection> {
    let criteria = criteria(context, acceptance, purpose);
    let model = context.model();
    let Context { workspace, settings, reporter, counters, pool, .. } = context;
    let mut first_step = None;
    let mut residual = None;
    let observe = |report: &Report| {
        first_step.get_or_insert(report.step);
        residual = Some(report.residual);
        let linear = report.step.direction.linear_iterations;
        let iteration =
            reporter.count(level.load_factor, report.residual, linear, report.has_converged);
        reporter.tell(&iteration, model.ranks()).map_err(Failure::of(Divergence::CutByHost))
    };
    let (attempt, balanced_share) = pool.run(|| {
        let target = match purpose {
            Purpose::Solution => level.loads.clone(),
            Purpose::Start { fine } => {
                Arc::new(degree_transfer::restrict(fine, &model, &level.loads))
            }
        };
        let mut system = Equilibrium::new(workspace, &settings.linear, counters, &target);
        system.corrects_volume = acceptance.membrane_share.is_none();
        (nonlinear::converge(&mut system, from, &criteria, observe), system.balanced_share)
    });
    if let Some(residual) = residual {
        counters.residual = residual;
    }

    let Attempt { iterate, iterations, outcome, .. } = attempt;
    let symptoms = match outcome {
        Err(Failure::Fatal(error)) => return Err(Rejection::Fatal(error)),
        Err(Failure::Diverged(divergence)) => {
            diagnose(divergence, iterations, first_step, balanced_share)
        }
        Ok(()) => {
            counters.residual = equilibrium::residual(&iterate).relative(criteria.tolerance);
            match iterate.check_intact() {
                // A start is only a guess, and may be torn.
                Err(error) if !purpose.is_start() => Cause::Torn(error.to_string()).into(),
                _ => return Ok((iterate, iterations)),
            }
        }
    };
    Err(Rejection::at(&model, &iterate, symptoms))
}

/// Adds to a divergence what the predictor has shown, where that may be its cause.
fn diagnose(
    divergence: Divergence,
    iterations: usize,
    predictor: Option<NewtonStep>,
    balanced_share: Option<f64>,
) -> Symptoms {
    use Divergence::*;
    let is_stuck = matches!(divergence, Obstructed | GivesWay | Stagnated);
    let went_astray = is_stuck || matches!(divergence, Uphill | IterationLimit { .. });
    let shares = predictor.zip(balanced_share).filter(|_| went_astray);
    Symptoms {
        cause: Cause::Diverged(divergence),
        predictor_share: predictor.filter(|_| is_stuck && iterations == 1).map(|step| step.share),
        membrane_share: shares.and_then(|(step, balanced)| membrane_share(&step, balanced)),
    }
}

/// If a predictor may have been a membrane's, the share of it to go on from. A flat sheet's linear
/// deflection is absurd, and no shorter increment mends that: from a deflection that is too large for
/// its load the sheet goes slack. From the one that balances the load it converges.
fn membrane_share(predictor: &NewtonStep, balanced_share: f64) -> Option<f64> {
    let taken = predictor.share;
    let bound = if predictor.is_tiny() { taken * ALIKE } else { taken / ALIKE };
    (balanced_share < bound).then(|| balanced_share.min(taken))
}
