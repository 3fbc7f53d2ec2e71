//! The automatic spectral radius: the share of an unresolved mode that a step leaves.
//!
//! Generalised-α is of second order at any radius. So the radius may follow the motion: high while
//! that is smooth, lower while the body turns fast, and zero for a few steps after a jolt.

use super::masses::{momentum_dot, momentum_norm};
use crate::br2::Model;
use crate::state::Kinetics;

/// The radius of a smooth motion that turns slowly.
pub const USUAL_RADIUS: f64 = 0.8;
/// The radius is at most exp(−this × the angle turned in a step). A stiff body's stretching is
/// unresolved, and each turn of its direction feeds it. This damps it faster than it is fed.
const DAMPING_PER_RADIAN: f64 = 2.5;
/// The most in a step that is suddenly longer. With more, a pattern of long and short steps can
/// pump the modes that the long ones barely miss.
pub const RADIUS_OF_LONGER_STEP: f64 = 0.7;
/// The radius is at most exp(−this × the mean variance of the pressure within cells), down to
/// [`RADIUS_OF_COARSE_MESH`]. On a mesh that coarse, even modes without jumps flutter a little.
const DAMPING_PER_VARIANCE: f64 = 2.0;
const RADIUS_OF_COARSE_MESH: f64 = 0.3;
/// In a step the radius goes at most this share of its way to 1. A jump would set off new ringing.
const RECOVERY: f64 = 0.1;
/// A radius of zero leaves nothing of an unresolved mode after three steps. A fourth gives the
/// acceleration's rate, from which a higher radius takes over.
pub const DAMPED_STEPS: usize = 4;

/// The angle by which the body turns in a step of `dt` from the unknowns `x`.
pub fn turn(model: &Model, x: &[f64], kinetics: &Kinetics, dt: f64) -> f64 {
    dt * model.greatest_turning_rate(x, &model.with_displacements(&kinetics.displacement.rate))
}

/// The radius of a step of `dt` from the unknowns `x`.
pub fn automatic(model: &Model, x: &[f64], kinetics: &Kinetics, dt: f64, is_longer: bool) -> f64 {
    if kinetics.history.damped_steps > 0 {
        return 0.0;
    }
    let last = kinetics.history.radius;
    let most = if is_longer { RADIUS_OF_LONGER_STEP } else { USUAL_RADIUS };
    let for_turn = (-DAMPING_PER_RADIAN * turn(model, x, kinetics, dt)).exp();
    let for_mesh = (-DAMPING_PER_VARIANCE * model.mean_pressure_variance(x)).exp();
    most.min(last + RECOVERY * (1.0 - last)).min(for_turn).min(for_mesh.max(RADIUS_OF_COARSE_MESH))
}

/// Whether a motion is mostly ringing: over the last two steps, its acceleration has swung to and
/// fro by more than its whole velocity over dt. No mode with five steps in its period does that.
pub fn rings(model: &Model, before: &Kinetics, after: &Kinetics) -> bool {
    let (Some(earlier), Some(later)) = (&before.jerk, &after.jerk) else { return false };
    let swing = (-momentum_dot(model, earlier, later)).max(0.0).sqrt();
    let momenta = [before, after].map(|kinetics| momentum_norm(model, &kinetics.displacement.rate));
    after.dt * swing > momenta[0].max(momenta[1])
}
