//! Slivers: the very short steps that a host takes between long ones, to land on some time.
//!
//! A sliver is solved like any step, so the body moves and its loads balance. But it keeps the
//! constraints where the motion so far takes them, and it hands the long steps' history on unchanged.

use super::masses::{greatest, greatest_vector};
use crate::br2::Model;
use crate::mesh::Position;
use crate::state::{Kinetics, Rates};

/// A sliver is at most this share of the last long step.
const SLIVER: f64 = 2e-3;
/// After this many in a row, the host has gone over to short steps.
const MOST_IN_A_ROW: usize = 3;
/// In a sliver, the forces may change by this share, and supports move by this share of a long
/// step's motion. More is a blow, which the steps that follow must remember.
pub const SLIVER_CHANGE: f64 = 10.0 * SLIVER;

/// Whether a step of `dt`, which takes the supports from `old` to `new`, is a sliver unless its
/// forces change.
pub fn may_be_sliver(
    model: &Model,
    from: &Kinetics,
    [old, new]: [&[Position]; 2],
    dt: f64,
) -> bool {
    let follows_long_step = from.dt.is_finite() && dt <= SLIVER * from.dt;
    if from.is_stale || !follows_long_step || from.history.slivers >= MOST_IN_A_ROW {
        return false;
    }
    let reach = SLIVER_CHANGE * from.dt * greatest(model, &from.displacement.rate);
    greatest_vector(model, new.iter().zip(old).map(|(new, old)| new - old)) <= reach
}

/// The kinetics after a sliver: the rates that it has `solved`, with the history from `before` it.
pub fn after_sliver(before: &Kinetics, solved: Kinetics) -> Kinetics {
    let with_offset = |rates: Rates, before: &Rates| Rates {
        auxiliary_offset: before.auxiliary_offset.clone(),
        ..rates
    };
    // A pressure answers at once, so the second derivative of the forces means nothing in a sliver.
    let internal = solved.internal.zip(before.internal.as_ref()).map(|(rates, before)| Rates {
        acceleration: before.acceleration.clone(),
        ..with_offset(rates, before)
    });
    let mut kinetics = Kinetics {
        displacement: with_offset(solved.displacement, &before.displacement),
        internal,
        poses: solved
            .poses
            .into_iter()
            .zip(before.poses.values())
            .map(|((tag, rates), old)| (tag, with_offset(rates, old)))
            .collect(),
        ..before.clone()
    };
    kinetics.history.slivers += 1;
    kinetics
}
