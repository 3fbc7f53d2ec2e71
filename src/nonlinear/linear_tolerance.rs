//! The relative tolerance of each linear solve: the forcing term of inexact Newton.

use super::convergence::Residual;
use super::system::RightSide;

/// The tolerance until an iteration has shown how fast the residual falls.
const FIRST: f64 = 0.01;
/// After that it is this share of the last iteration's reduction, within [`TIGHTEST`] and [`LOOSEST`].
const SHARE_OF_LAST_GAIN: f64 = 0.3;
const TIGHTEST: f64 = 1e-4;
const LOOSEST: f64 = 0.03;
/// A solve need not bring the residual below this share of its goal.
const SHARE_OF_GOAL: f64 = 0.3;
/// However near the goal, a solve must reduce its residual to this.
const LEAST_GAIN: f64 = 0.3;

/// As much as the last iteration suggests that the next can gain, and no more than the goal needs.
pub fn choose(residual: &Residual, right_side: &RightSide, tolerance: f64) -> f64 {
    let norm = right_side.norm;
    let expected = match residual.previous_norm {
        Some(previous) if !right_side.is_predictor => {
            (SHARE_OF_LAST_GAIN * norm / previous).clamp(TIGHTEST, LOOSEST)
        }
        _ => FIRST,
    };
    let enough = SHARE_OF_GOAL * residual.goal(tolerance) / norm;
    expected.min(right_side.loosest_tolerance).max(enough).min(LEAST_GAIN)
}
