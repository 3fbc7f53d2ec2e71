//! The rates that a time step starts from, where no earlier time step has left them.

use super::Context;
use super::inertia::{add_dashpots, each_unknown, internal_forces};
use crate::br2::{Jacobian, Loads};
use crate::error::Result;
use crate::state::{Iterate, Kinetics, Rates, State};
use std::sync::Arc;

/// The linear solves for a constrained body's acceleration. Each gains a factor (ω dt / 2)².
const PASSES: usize = 3;

/// Completes the kinetics that a step of `dt` starts from. If the acceleration is stale, the start's
/// iterate must have the static loads of that moment.
pub fn complete_kinetics(context: &mut Context, start: &mut State, dt: f64) -> Result<()> {
    let model = start.model.clone();
    let settings = context.settings;
    let iterate = &start.iterate;
    let is_damped = settings.rayleigh_stiffness > 0.0;
    let kinetics =
        start.kinetics.get_or_insert_with(|| Arc::new(Kinetics::at_rest(&model, &iterate.x)));
    if !kinetics.is_stale && kinetics.internal.is_some() == is_damped {
        return Ok(());
    }
    let kinetics = Arc::make_mut(kinetics);
    let mut velocity = vec![0.0; model.unknowns()];
    each_unknown(&model, |at, row, _| velocity[row] = kinetics.displacement.rate[at]);

    let (forces, unloaded) = internal_forces(context, iterate);
    let internal = match kinetics.internal.take() {
        Some(internal) => Rates { value: forces, ..internal },
        None => {
            // The supports are taken to move with the body, so that f changes by its strain alone.
            let data = Loads { displacement: model.held_traces(&velocity), ..Loads::zero(&model) };
            let rates = context.linearized(&unloaded, |mut at| {
                at.product(Jacobian::Exact, &velocity, Some(&data))
            });
            let mut internal = Rates::at_rest(forces);
            each_unknown(&model, |at, row, _| internal.rate[at] = rates[row]);
            internal
        }
    };
    if kinetics.is_stale {
        let rates = &mut kinetics.displacement;
        let mut loads = Loads::clone(&iterate.loads);
        each_unknown(&model, |at, row, mass| {
            loads.force[row] -= settings.rayleigh_mass * mass * velocity[row]
                + settings.rayleigh_stiffness * internal.rate[at];
        });
        add_dashpots(&model, |at| rates.rate[at], &mut loads.traction);
        rates.acceleration = acceleration(context, iterate, loads, &rates.acceleration, dt)?;
    }
    kinetics.internal = is_damped.then_some(internal);
    kinetics.is_stale = false;
    Ok(())
}

/// The acceleration that some loads give a body whose constraints go on as under the `old` one.
fn acceleration(
    context: &mut Context,
    iterate: &Iterate,
    mut loads: Loads,
    old: &[f64],
    dt: f64,
) -> Result<Vec<f64>> {
    let model = context.model();
    let unbalanced = context.evaluate(&iterate.x, loads.clone(), 0.0);
    unbalanced.check()?;
    let forces = context.linearized(&unbalanced, |at| model.displacements(at.residual));
    let mut acceleration = old.to_vec();
    if model.ranks().all(model.unknowns() == forces.len())
        && model.materials.iter().all(|material| material.density > Some(0.0))
    {
        each_unknown(&model, |at, _, mass| acceleration[at] = -forces[at] / mass);
        return Ok(acceleration);
    }
    // Pressures and multipliers answer at once, so this takes linear solves. They have about the
    // step's own mass, which suits its preconditioner.
    let weight = 4.0 / (dt * dt);
    loads.weights.mass = weight;
    let massive = context.evaluate(&iterate.x, loads, 0.0);
    let Context { workspace, settings, counters, pool, .. } = context;
    workspace.right_side.fill(0.0);
    for _ in 0..PASSES {
        each_unknown(&model, |at, row, mass| {
            workspace.right_side[row] = -forces[at] - mass * acceleration[at]
        });
        pool.run(|| workspace.solve(&massive, settings.tolerance, &settings.linear, counters))?;
        each_unknown(&model, |at, row, _| acceleration[at] += weight * workspace.direction[row]);
    }
    Ok(acceleration)
}
