//! What the tolerance has left of the constraints.
//!
//! A solved state misses J = 1, or u = g_D, by about the tolerance. To mend that within a short step
//! takes a force that grows as 1 / dt². So a step's constraints start from where they are, and each
//! step closes the share (dt / T)² of the gap, where T is the time that a wave takes to cross the body.
//! That takes a force of the size of the tolerance.

use super::masses::clear_momentum_rows;
use crate::linalg::vector::{add_scaled, norm, serial_dot};
use crate::nonlinear::NEAR_FLOOR;
use crate::state::{Iterate, Leftover};
use crate::stepping::Context;
use std::sync::Arc;

/// A gap above this share of the forces is no solver's leftover, unless its tolerance was looser.
const LOOSEST_TOLERANCE: f64 = 1e-2;

/// The constraints' rows at an iterate, without any leftover that its loads allow for.
pub fn constraint_rows(context: &mut Context, at: &Iterate) -> Vec<f64> {
    let mut rows = context.linearized(at, |at| at.residual.to_vec());
    add_scaled(&mut rows, 1.0, &at.loads.force);
    clear_momentum_rows(&context.model(), &mut rows);
    rows
}

/// The leftover of a state that has been solved.
pub fn measure(context: &mut Context, at: &Iterate) -> Leftover {
    let model = context.model();
    if !model.has_constraints() {
        return Leftover::None;
    }
    let rows = constraint_rows(context, at);
    let tolerance = context.settings.tolerance.max(LOOSEST_TOLERANCE);
    let bound = (tolerance * at.evaluation.forces).max(NEAR_FLOOR * at.floor);
    match norm(model.ranks(), &rows) <= bound {
        true => Leftover::Rows(Arc::new(rows)),
        false => Leftover::None,
    }
}

/// Whether the gap of a state from a file shows that a bulk modulus has changed since. A small gap
/// then stands for a large pressure, and must not be kept as a leftover.
pub fn is_of_another_bulk_modulus(context: &mut Context, at: &Iterate) -> bool {
    let model = context.model();
    if !model.has_compliance {
        return false;
    }
    let rows = constraint_rows(context, at);
    let mut squares = [0.0; 2];
    for cell in (0..model.space.owned).filter(|&cell| model.material(cell).compliance() > 0.0) {
        let material = model.material(cell);
        let gaps = &rows[model.pressure(cell)];
        let square = serial_dot(gaps, gaps);
        squares[0] += square;
        squares[1] += square / (material.compliance() * material.properties.shear_modulus).powi(2);
    }
    let [gap, force] = model.ranks().sums(squares).map(f64::sqrt);
    let forces = at.evaluation.forces;
    gap > (context.settings.tolerance * forces).max(NEAR_FLOOR * at.floor)
        && force > LOOSEST_TOLERANCE * forces
}

/// What remains of a leftover after a step of `dt`.
pub fn decay(leftover: &Leftover, dt: f64, crossing_time: f64) -> Leftover {
    match leftover {
        Leftover::Rows(rows) if dt < crossing_time => {
            let kept = 1.0 - (dt / crossing_time).powi(2);
            Leftover::Rows(Arc::new(rows.iter().map(|row| kept * row).collect()))
        }
        _ => Leftover::None,
    }
}
