//! Fits rates to the constraints, and to a new length of step.
//!
//! The velocity that long steps leave meets the constraints only to their own accuracy. A much
//! shorter step would mend that at once, with a blow. The acceleration that short steps leave has
//! modes that a much longer step cannot follow.

use super::mass_system::{MassSystem, PASSES};
use super::masses::{clear_momentum_rows, greatest, greatest_vector};
use crate::br2::{Loads, Model, Motion};
use crate::error::Result;
use crate::linalg::vector::add_scaled;
use crate::mesh::Position;
use crate::state::{Iterate, Rates};
use crate::stepping::Context;

/// Supports keep pace with the body if their velocities differ by at most this share of the change
/// of its velocity in a step, plus [`SHARE_OF_SPEED`] of that velocity.
const SHARE_OF_CHANGE: f64 = 0.5;
const SHARE_OF_SPEED: f64 = 0.05;

/// A rate at each boundary point, in its held directions.
fn held(model: &Model, modes: &[f64]) -> Vec<Position> {
    model.held_traces(&model.with_displacements(modes))
}

/// The rate of supports that stand still.
fn still(model: &Model) -> Vec<Position> {
    vec![Position::zeros(); model.projectors.len()]
}

/// How the supports move in a step, against how the body moves at its start.
pub struct SupportMotion {
    /// At each boundary point: the velocity of the data at the start of the step.
    velocities: Vec<Position>,
    /// The body's own velocity there, in the held directions.
    traces: Vec<Position>,
    pub is_moving: bool,
    /// Whether they have a part worth the name in the body's motion.
    pub drives: bool,
}

impl SupportMotion {
    /// For a step of `dt` in which the data goes from that of the `start`'s effective loads to `new`.
    pub fn new(model: &Model, rates: &Rates, (start, new): (&Loads, &[Position]), dt: f64) -> Self {
        let old = &start.displacement[..];
        let is_moving = model.ranks().any(old != new);
        let mut velocities = still(model);
        if is_moving {
            for (at, acceleration) in held(model, &rates.acceleration).iter().enumerate() {
                velocities[at] = (new[at] - old[at]) / dt - acceleration * (0.5 * dt);
            }
        }
        let shift = greatest_vector(model, new.iter().zip(old).map(|(new, old)| new - old));
        let speed = greatest(model, &rates.rate) + dt * greatest(model, &rates.acceleration);
        let drives = shift > SHARE_OF_SPEED * speed * dt;
        let traces = held(model, &rates.rate);
        // In its free components a rigid face goes with the body.
        for (rigid, load) in model.border.rigid.iter().zip(&start.rigid) {
            let lags: Vec<Position> =
                traces.iter().zip(&velocities).map(|(trace, own)| trace - own).collect();
            let lag = rigid.rate_of(&load.motion, &rigid.fit(&model.space, &load.motion, &lags));
            let free = Motion::from_fn(|at, _| if rigid.face.held[at] { 0.0 } else { lag[at] });
            let pose = rigid.pose_change(&load.motion, &rigid.twist(&load.motion, &free));
            rigid.add_pose(&model.space, &pose, &mut velocities);
        }
        Self { velocities, traces, is_moving, drives }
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
    let mut system = MassSystem::new(context, start, previous_dt)?;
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
    if !model.has_constraints() || greatest(&model, velocity) == 0.0 {
        return Ok(());
    }
    let mut system = MassSystem::new(context, start, dt)?;
    let mut data = match supports {
        Some(supports) => supports.velocities.clone(),
        None => held(&model, velocity),
    };
    let mut stopped = velocity.to_vec();
    // Each pass keeps all of a violation, and little of a sound wave that the step resolves.
    for _ in 0..PASSES {
        let data = std::mem::replace(&mut data, still(&model));
        let mut rows = system.product(context, &stopped, data);
        clear_momentum_rows(&model, &mut rows);
        stopped = system.solve(context, &rows)?;
    }
    add_scaled(velocity, -1.0, &stopped);
    Ok(())
}

/// Gives the modes that a step of `dt` does not resolve the acceleration at which their strain stays
/// as it is. Supports that move are taken to go on with the body.
pub fn settle_acceleration(
    context: &mut Context,
    start: &Iterate,
    rates: &mut Rates,
    dt: f64,
    supports_move: bool,
) -> Result<()> {
    let model = context.model();
    if greatest(&model, &rates.rate) == 0.0 && greatest(&model, &rates.acceleration) == 0.0 {
        return Ok(());
    }
    let mut system = MassSystem::new(context, start, dt)?;
    let data = |modes: &[f64]| if supports_move { held(&model, modes) } else { still(&model) };
    let mut rows = system.stiffness(context, &rates.acceleration, data(&rates.acceleration));
    if let Some(curvature) = system.curvature(context, &rates.rate, data(&rates.rate))? {
        add_scaled(&mut rows, 1.0, &curvature);
    }
    let mut unresolved = system.solve(context, &rows)?;
    for _ in 1..PASSES {
        let rows = system.stiffness(context, &unresolved, still(&model));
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
    let mut system = MassSystem::new(context, start, dt)?;
    let rows = system.stiffness(context, &rates.auxiliary_offset, still(&context.model()));
    let unresolved = system.solve(context, &rows)?;
    add_scaled(&mut rates.rate, time, &rates.auxiliary_offset);
    add_scaled(&mut rates.rate, -time, &unresolved);
    Ok(())
}
