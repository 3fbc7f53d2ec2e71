//! The rates that a time step starts from, where no earlier time step has left them.

use super::fitting;
use super::mass_system::{MassSystem, PASSES};
use super::masses::{
    add_resistance, each_unknown, has_added_mass, has_mass_everywhere, momentum_norm,
};
use crate::br2::{Jacobian, Loads, Weights};
use crate::error::Result;
use crate::linalg::vector::add_scaled;
use crate::mesh::Position;
use crate::state::{Iterate, Kinetics, Rates};
use crate::stepping::Context;

/// The forces are unresolved if the last pass still changes the motion within the step by this share.
/// A single mode does that if its period is below 2.3 steps.
const UNRESOLVED: f64 = 0.2;

/// What finding an acceleration has shown.
pub struct Imbalance {
    /// The net force on each mode of the displacement.
    pub net_forces: Vec<f64>,
    /// The traction on the body, with that of dashpots and added mass.
    pub traction: Vec<Position>,
    /// Whether most of the force acts on modes that the step does not resolve.
    pub is_unresolved: bool,
}

/// The internal force f and the supports' traction, as [`Kinetics::internal`] has them. Also returns
/// the iterate whose residual f is.
pub fn internal_forces(context: &mut Context, iterate: &Iterate) -> (Vec<f64>, Iterate) {
    let model = context.model();
    let loads = Loads {
        raised_epsilon: iterate.loads.raised_epsilon,
        weights: Weights::NONE,
        ..Loads::zero(&model).with_supports_of(&iterate.loads)
    };
    let unloaded = context.evaluate(&iterate.x, loads, 0.0);
    let mut forces = context.linearized(&unloaded, |at| model.displacements(at.residual));
    forces.extend(unloaded.evaluation.traction.iter().flatten());
    (forces, unloaded)
}

/// Gives the kinetics the rates of the internal force just if Rayleigh's β needs them.
pub fn complete_internal_rates(context: &mut Context, start: &Iterate, kinetics: &mut Kinetics) {
    if context.settings.dynamics.rayleigh_stiffness == 0.0 {
        kinetics.internal = None;
        return;
    }
    if kinetics.internal.is_some() && !kinetics.is_stale {
        return;
    }
    let model = context.model();
    let (forces, unloaded) = internal_forces(context, start);
    if let Some(internal) = &mut kinetics.internal {
        internal.value = forces;
        return;
    }
    // The supports are taken to move with the body, so that f changes by its strain alone.
    let modes = &kinetics.displacement.rate;
    let traces = model.held_traces(&model.with_displacements(modes));
    let (velocity, data) = model.moving_with(&start.evaluation.loads, modes, traces);
    let rates =
        context.linearized(&unloaded, |mut at| at.product(Jacobian::Exact, &velocity, Some(&data)));
    let mut internal = Rates::at_rest(forces);
    each_unknown(&model, |at, row, _| internal.rate[at] = rates[row]);
    kinetics.internal = Some(internal);
}

/// Finds the acceleration at the start of a step of `dt`, for a body whose constraints go on as under
/// the stale one. `start` must have the static loads of that moment.
pub fn find_acceleration(
    context: &mut Context,
    start: &Iterate,
    kinetics: &mut Kinetics,
    dt: f64,
    supports_move: bool,
) -> Result<Imbalance> {
    let model = context.model();
    let unbalanced = with_damping(context, start, kinetics);
    unbalanced.check()?;
    let residual = context.linearized(&unbalanced, |at| at.residual.to_vec());
    let mut loads = model.with_displacements(&model.displacements(&residual));
    let rigid_rows = model.cell_unknowns()
        ..loads.len() - model.border_mut(&mut loads, model.border.pressures()).len();
    loads[rigid_rows.clone()].copy_from_slice(&residual[rigid_rows]);
    loads.iter_mut().for_each(|force| *force = -*force);
    let forces = model.displacements(&loads);
    let adapts = context.settings.dynamics.adapts();
    let mut net_forces = forces.clone();
    let mut traction = unbalanced.evaluation.traction.to_vec();
    // A stiff body that is set spinning has its centripetal acceleration, and the stress for it, at once.
    if adapts && kinetics.dt.is_infinite() {
        let stale = kinetics.displacement.acceleration.clone();
        fitting::settle_acceleration(
            context,
            start,
            &mut kinetics.displacement,
            dt,
            supports_move,
        )?;
        let settled = &kinetics.displacement.acceleration;
        each_unknown(&model, |at, _, mass| net_forces[at] += mass * (settled[at] - stale[at]));
    }
    let Rates { rate, acceleration, .. } = &mut kinetics.displacement;

    let is_unconstrained = !model.has_constraints()
        && !model.has_border()
        && has_mass_everywhere(&model)
        && !has_added_mass(&model);
    if is_unconstrained && !adapts {
        each_unknown(&model, |at, _, mass| acceleration[at] = forces[at] / mass);
        return Ok(Imbalance { net_forces, traction, is_unresolved: false });
    }

    let mut system = MassSystem::new(context, &unbalanced, dt)?;
    let goal = context.settings.tolerance * unbalanced.evaluation.forces;
    system.goal = Some(goal.max(unbalanced.floor));
    let mut last_change = 0.0;
    for _ in 0..PASSES {
        let mut rows = loads.clone();
        add_scaled(&mut rows, -1.0, &system.inertia(context, acceleration));
        let change = system.solve(context, &rows)?;
        add_scaled(acceleration, system.weight, &change);
        last_change = system.weight * momentum_norm(&model, &change);
    }
    if has_added_mass(&model) {
        add_resistance(&model, Weights::ADDED_MASS, |at| acceleration[at], &mut traction);
        let with_added = system.inertia(context, acceleration);
        each_unknown(&model, |at, row, mass| {
            net_forces[at] -= with_added[row] - mass * acceleration[at];
        });
    }
    let motion = dt * momentum_norm(&model, acceleration) + momentum_norm(&model, rate);
    Ok(Imbalance { net_forces, traction, is_unresolved: dt * last_change > UNRESOLVED * motion })
}

/// The start with the damping forces among its loads.
fn with_damping(context: &mut Context, start: &Iterate, kinetics: &Kinetics) -> Iterate {
    let model = context.model();
    let settings = context.settings.dynamics;
    let velocity = &kinetics.displacement.rate;
    let mut loads = Loads::clone(&start.loads);
    each_unknown(&model, |at, row, mass| {
        let internal_rate = kinetics.internal.as_ref().map_or(0.0, |internal| internal.rate[at]);
        loads.force[row] -= settings.rayleigh_mass * mass * velocity[at]
            + settings.rayleigh_stiffness * internal_rate;
    });
    add_resistance(&model, Weights::DASHPOTS, |at| velocity[at], &mut loads.traction);
    context.evaluate(&start.x, loads, 0.0)
}
