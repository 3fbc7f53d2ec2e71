//! Tells a step that has made energy.
//!
//! A stiff body has several poses that balance its inertia, such as the right one turned upside down.
//! In a step that turns it far, Newton's method may find the wrong one.

use crate::error::Result;
use crate::linalg::vector::add_scaled;
use crate::parallel::Pool;
use crate::state::{Kinetics, State};

/// A step that turns or strains no cell by this much is not checked, which saves two passes over them.
const FAR_TURN: f64 = 0.35;
/// The share of the strain energy and of the work that may show as a gain. The energy in the jumps is
/// not counted, and the work of such a step is only roughly known.
const UNCERTAIN: f64 = 0.3;

/// The energy that a step has made for certain, as a share of all that it had and got. `opening` are
/// the kinetics at its start.
pub fn gain(start: &State, opening: &Kinetics, end: &State, pool: &Pool) -> Result<f64> {
    let model = &end.model;
    let Some(closing) = &end.kinetics else { return Ok(0.0) };
    let mut change = closing.displacement.value.clone();
    add_scaled(&mut change, -1.0, &opening.displacement.value);
    let change = model.with_displacements(&change);
    if model.greatest_turning_rate(&start.iterate.x, &change) < FAR_TURN {
        return Ok(0.0);
    }
    let kinetic = [opening, closing].map(|kinetics| kinetics.energy(model));
    let stored = [start.strain_energy(pool)?, end.strain_energy(pool)?];
    let work = closing.ledger.external_work - opening.ledger.external_work;
    let damped = closing.ledger.dissipation - opening.ledger.dissipation;
    let gain = (kinetic[1] - kinetic[0]) + (stored[1] - stored[0]) + damped - work;
    let uncertain = stored[0].abs() + work.abs() + damped.abs();
    Ok((gain - UNCERTAIN * uncertain) / (kinetic[0] + uncertain).max(f64::MIN_POSITIVE))
}
