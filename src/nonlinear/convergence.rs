//! When Newton's method has converged, and when it is not worth going on.

use super::line_search::NewtonStep;
use super::system::Divergence;

/// The floor is only an estimate. So a residual counts as converged if it is within this factor of
/// the floor, and the last iteration left more than [`STALLED`] of it.
pub const NEAR_FLOOR: f64 = 100.0;
const STALLED: f64 = 0.5;

/// An iteration gains if it brings the residual below this share of the best so far.
const GAIN: f64 = 0.9;
/// The iterations in a row that may fail to gain.
const IDLE_ITERATIONS: usize = 5;
/// The steps that the line search may cut short.
const HALVED_STEPS: usize = 4;
/// A smaller uphill step is mere noise in a buckling mode, which leaves a perfect structure alone.
const SIZEABLE_STEP: f64 = 0.01;
/// A smaller step may outgrow the first and still follow the path, as it does near buckling.
const LARGE_STEP: f64 = 0.25;

/// The norm of a residual, with what it is judged by.
#[derive(Clone, Copy)]
pub struct Residual {
    pub norm: f64,
    /// The size of the terms that should cancel. The tolerance is relative to it.
    pub scale: f64,
    /// The norm that rounding explains.
    pub floor: f64,
    /// The norm before the last iteration, unless that was a predictor.
    pub previous_norm: Option<f64>,
}

impl Residual {
    /// The norm that counts as converged.
    pub fn goal(&self, tolerance: f64) -> f64 {
        (tolerance * self.scale).max(self.floor)
    }

    pub fn is_converged(&self, tolerance: f64) -> bool {
        let has_stalled = self.previous_norm.is_some_and(|previous| self.norm > STALLED * previous);
        self.norm <= self.goal(tolerance) || (has_stalled && self.norm <= NEAR_FLOOR * self.floor)
    }

    /// The residual as hosts see it: at most `tolerance` just when it has reached its goal.
    pub fn relative(&self, tolerance: f64) -> f64 {
        if self.norm == 0.0 {
            return 0.0;
        }
        tolerance * self.norm / self.goal(tolerance).max(f64::MIN_POSITIVE)
    }
}

/// What one run of Newton's method aims at, and what it puts up with.
#[derive(Clone, Copy)]
pub struct Criteria {
    pub tolerance: f64,
    /// `None` chooses one for each linear system.
    pub linear_tolerance: Option<f64>,
    pub max_iterations: usize,
    /// The most to take of the first step.
    pub first_share: Option<f64>,
    /// Whether the caller has a shorter step to fall back on. If not, slow progress is no failure.
    pub gives_up_early: bool,
    pub refuses_uphill: bool,
    /// Whether to give up at a large step that outgrows the first. Where it ends is then mere chance.
    pub refuses_wandering: bool,
}

/// Watches the iterations of one run.
#[derive(Default)]
pub struct Monitor {
    first_size: Option<f64>,
    best_norm: Option<f64>,
    idle_iterations: usize,
    halved_steps: usize,
    went_uphill: bool,
}

impl Monitor {
    /// Judges an iteration. `norm` is its residual's, if its data has reached the target.
    pub fn check(
        &mut self,
        criteria: &Criteria,
        step: &NewtonStep,
        norm: Option<f64>,
        has_converged: bool,
    ) -> Result<(), Divergence> {
        let is_uphill = step.direction.work < 0.0;
        if criteria.refuses_uphill && is_uphill && step.direction.size > SIZEABLE_STEP {
            return Err(Divergence::Uphill);
        }
        if has_converged || !criteria.gives_up_early {
            return Ok(());
        }
        self.went_uphill |= is_uphill;
        self.halved_steps += usize::from(step.was_halved);
        if let Some(norm) = norm {
            let best = self.best_norm.unwrap_or(f64::INFINITY);
            self.idle_iterations = if norm < GAIN * best { 0 } else { self.idle_iterations + 1 };
            self.best_norm = Some(best.min(norm));
        }
        let first_size = *self.first_size.get_or_insert(step.direction.size);
        let wanders = step.direction.size > first_size.max(LARGE_STEP);
        let is_stuck = (criteria.refuses_wandering && wanders)
            || self.halved_steps > HALVED_STEPS
            || self.idle_iterations > IDLE_ITERATIONS
            || (step.is_tiny() && !step.was_limited);
        match is_stuck {
            false => Ok(()),
            true if step.was_halved => Err(Divergence::Obstructed),
            true if self.went_uphill => Err(Divergence::GivesWay),
            true => Err(Divergence::Stagnated),
        }
    }
}
