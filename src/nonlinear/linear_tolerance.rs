//! The relative tolerance of each linear solve: the forcing term of inexact Newton.

use super::convergence::Residual;
use super::system::RightSide;

/// The tolerance until an iteration has shown how fast the residual falls.
const FIRST: f64 = 0.01;
/// After that it is this share of the last iteration's reduction, within [`TIGHTEST`] and [`LOOSEST`].
const SHARE_OF_LAST_GAIN: f64 = 0.3;
const TIGHTEST: f64 = 1e-4;
const LOOSEST: f64 = 0.03;
/// A solve that is expected to be the last may be as tight as this.
const TIGHTEST_LAST: f64 = 1e-5;
/// A solve need not bring the residual below this share of its goal.
const SHARE_OF_GOAL: f64 = 0.3;
/// However near the goal, a solve must reduce its residual to this.
const LEAST_GAIN: f64 = 0.3;

/// As much as the last iteration suggests that the next can gain, and no more than the goal needs.
pub fn choose(residual: &Residual, right_side: &RightSide, tolerance: f64) -> f64 {
    let norm = right_side.norm;
    let enough = SHARE_OF_GOAL * residual.goal(tolerance) / norm;
    let last_gain = residual.previous_norm.filter(|_| !right_side.is_predictor).map(|it| norm / it);
    let expected = match last_gain {
        // Newton's method will gain the square of that, so one more iteration can be the last.
        Some(gain) if gain * gain < enough && enough >= TIGHTEST_LAST => enough.min(LOOSEST),
        Some(gain) => (SHARE_OF_LAST_GAIN * gain).clamp(TIGHTEST, LOOSEST),
        None => FIRST,
    };
    expected.min(right_side.loosest_tolerance).max(enough).min(LEAST_GAIN)
}
