//! Fits rates to the constraints, and to a new length of step.
//!
//! The velocity that long steps leave meets the constraints only to their own accuracy. A much
//! shorter step would mend that at once, with a blow. The acceleration that short steps leave has
//! modes that a much longer step cannot follow.

use super::mass_system::{MassSystem, PASSES};
use super::masses::{each_unknown, greatest, greatest_vector};
use crate::br2::Model;
use crate::error::Result;
use crate::linalg::vector::add_scaled;
use crate::mesh::Position;
use crate::state::{Iterate, Rates};
use crate::stepping::Context;

/// Supports keep pace with the body if their velocities differ by at most this share of the change
/// of its velocity in a step, plus [`SHARE_OF_SPEED`] of that velocity.
const SHARE_OF_CHANGE: f64 = 0.5;
const SHARE_OF_SPEED: f64 = 0.05;

/// How the supports move in a step, against how the body moves at its start.
pub struct SupportMotion {
    /// At each boundary point: the velocity of the data at the start of the step.
    velocities: Vec<Position>,
    /// The body's own velocity there, in the held directions.
    traces: Vec<Position>,
    pub is_moving: bool,
}

impl SupportMotion {
    /// For a step of `dt` in which the data goes from `old` to `new`.
    pub fn new(model: &Model, rates: &Rates, [old, new]: [&[Position]; 2], dt: f64) -> Self {
        let held = |modes: &[f64]| model.held_traces(&model.with_displacements(modes));
        let is_moving = model.ranks().any(old != new);
        let mut velocities = vec![Position::zeros(); old.len()];
        if is_moving {
            for (at, acceleration) in held(&rates.acceleration).iter().enumerate() {
                velocities[at] = (new[at] - old[at]) / dt - acceleration * (0.5 * dt);
            }
        }
        Self { velocities, traces: held(&rates.rate), is_moving }
    }

    fn mismatches(&self) -> impl Iterator<Item = Position> {
        self.velocities.iter().zip(&self.traces).map(|(velocity, trace)| velocity - trace)
    }

    /// Whether steps of `dt` explain the mismatch. If not, the supports' velocity jumps.
    pub fn keeps_pace(&self, model: &Model, rates: &Rates, dt: f64) -> bool {
        let explained = SHARE_OF_CHANGE * dt * greatest(model, &rates.acceleration)
            + SHARE_OF_SPEED * greatest(model, &rates.rate);
        greatest_vector(model, self.mismatches()) <= explained
    }
}

/// Takes the mismatch with moving supports out of the velocity, over the reach that waves had in a
/// step of `previous_dt`.
pub fn follow_supports(
    context: &mut Context,
    start: &Iterate,
    velocity: &mut [f64],
    supports: &SupportMotion,
    previous_dt: f64,
) -> Result<()> {
    let mut system = MassSystem::new(context, start, previous_dt);
    let rows = system.product(context, &vec![0.0; velocity.len()], supports.mismatches().collect());
    add_scaled(velocity, -1.0, &system.solve(context, &rows)?);
    Ok(())
}

/// Takes out of the velocity what pressures and multipliers would stop within a step of `dt`.
/// `supports` is `None` if they are to go on at the body's own velocity.
pub fn meet_constraints(
    context: &mut Context,
    start: &Iterate,
    velocity: &mut [f64],
    supports: Option<&SupportMotion>,
    dt: f64,
) -> Result<()> {
    let model = context.model();
    if !model.has_constraints() {
        return Ok(());
    }
    let mut system = MassSystem::new(context, start, dt);
    let mut data = match supports {
        Some(supports) => supports.velocities.clone(),
        None => model.held_traces(&model.with_displacements(velocity)),
    };
    let mut stopped = velocity.to_vec();
    // Each pass keeps all of a violation, and little of a sound wave that the step resolves.
    for _ in 0..PASSES {
        let still = vec![Position::zeros(); data.len()];
        let mut rows = system.product(context, &stopped, std::mem::replace(&mut data, still));
        each_unknown(&model, |_, row, _| rows[row] = 0.0);
        stopped = system.solve(context, &rows)?;
    }
    add_scaled(velocity, -1.0, &stopped);
    Ok(())
}

/// Gives the modes that a step of `dt` does not resolve the acceleration at which their strain stays
/// as it is.
pub fn settle_acceleration(
    context: &mut Context,
    start: &Iterate,
    rates: &mut Rates,
    dt: f64,
) -> Result<()> {
    let model = context.model();
    if greatest(&model, &rates.rate) == 0.0 && greatest(&model, &rates.acceleration) == 0.0 {
        return Ok(());
    }
    let mut system = MassSystem::new(context, start, dt);
    let mut rows = system.strain_rows(context, &rates.acceleration);
    if let Some(curvature) = system.curvature(context, &rates.rate) {
        add_scaled(&mut rows, 1.0, &curvature);
    }
    let mut unresolved = system.solve(context, &rows)?;
    for _ in 1..PASSES {
        let still = vec![Position::zeros(); model.projectors.len()];
        let rows = system.stiffness(context, &unresolved, still);
        unresolved = system.solve(context, &rows)?;
    }
    add_scaled(&mut rates.acceleration, -1.0, &unresolved);
    Ok(())
}

/// Adds to the velocity the impulse that is `time` times the auxiliary offset, in the modes that a
/// step of `dt` resolves. In the others the offset is noise.
pub fn pay_out_offset(
    context: &mut Context,
    start: &Iterate,
    rates: &mut Rates,
    time: f64,
    dt: f64,
) -> Result<()> {
    let mut system = MassSystem::new(context, start, dt);
    let rows = system.strain_rows(context, &rates.auxiliary_offset);
    let unresolved = system.solve(context, &rows)?;
    add_scaled(&mut rates.rate, time, &rates.auxiliary_offset);
    add_scaled(&mut rates.rate, -time, &unresolved);
    Ok(())
}
