//! Inertia and damping: M ü + α M u̇ + f + β ḟ + springs and dashpots = loads.
//!
//! f is the internal force, and its rate follows from the same formulas as the velocity. For small
//! motions β ḟ is Rayleigh's β K u̇, and a rotation is damped only under stress. A step's equation is
//! divided by the factor that f then has, and so becomes a static one with other loads and a mass term.

use super::generalized_alpha::GeneralizedAlpha;
use super::{Context, Settings};
use crate::br2::{Loads, Model, Weights};
use crate::error::{Result, error};
use crate::mesh::Position;
use crate::problem::LoadLevel;
use crate::state::{Iterate, Kinetics, Rates, State};
use std::sync::Arc;

/// Steps are slivers until they add up to this share of the last one that was solved.
const SLIVER: f64 = 2e-3;
/// In a sliver, forces may change by this share, and held boundaries move by this share of a step's motion.
const SLIVER_CHANGE: f64 = 10.0 * SLIVER;

/// Refuses a model that lacks a density, or that neither its mass nor its supports hold.
pub fn check_masses(model: &Model) -> Result<()> {
    let lacking = (0..model.space.owned).find(|&cell| model.material(cell).density.is_none());
    let refusal = lacking.map(|cell| {
        let law = model.material(cell).name();
        let cell = model.space.describe_cell(cell);
        error!(
            Model,
            "a dynamic step needs a \"density\", which the material ({law}) of {cell} lacks"
        )
    });
    model.ranks().agree(refusal.map_or(Ok(()), Err))?;
    match model.materials.iter().all(|material| material.density > Some(0.0)) {
        true => Ok(()),
        false => model.check_held(true),
    }
}

/// Calls `visit(entry of the rates, row of the model, the cell's mass)` for each displacement unknown.
pub fn each_unknown(model: &Model, mut visit: impl FnMut(usize, usize, f64)) {
    for (cell, mass) in model.masses(0..model.space.owned) {
        let rows = model.displacement(cell);
        (cell * rows.len()..).zip(rows).for_each(|(at, row)| visit(at, row, mass));
    }
}

/// Adds the dashpots' traction against a velocity, whose modes `rate` gives.
pub fn add_dashpots(model: &Model, rate: impl Fn(usize) -> f64, traction: &mut [Position]) {
    let space = &model.space;
    let len = model.space.modes * model.space.dim;
    for (facet, face) in
        space.boundary.iter().enumerate().filter(|at| model.springs[at.0].damping != [0.0; 2])
    {
        let modes: Vec<f64> = (0..len).map(|at| rate(face.face.cell() * len + at)).collect();
        for at in face.points.clone() {
            let point = &space.boundary_points[at];
            let velocity = space.vector_at(&modes, face.face.cell(), &point.point.offset);
            let drag = model.springs[facet].matrix(&point.normal, 0.0, 1.0) * velocity;
            traction[at] -= drag - model.projectors[at] * drag;
        }
    }
}

/// Whether a step is so much shorter than the last, with loads so alike, that its acceleration would
/// be mostly the last one's error over dt². Its motion is then extrapolated.
fn is_sliver(from: &State, to: &LoadLevel, dt: f64) -> bool {
    let (Some(kinetics), old) = (&from.kinetics, &from.iterate.loads) else { return false };
    if old.weights.mass == 0.0 || kinetics.sliver_time + dt > SLIVER * kinetics.dt {
        return false;
    }
    let ranks = from.model.ranks();
    let largest = |values: &[f64]| ranks.max(values.iter().fold(0.0, |most, x| x.abs().max(most)));
    let forces_stay = to.forces.keys().eq(from.level.forces.keys())
        && to.forces.values().zip(from.level.forces.values()).all(|(new, old)| {
            let limit = SLIVER_CHANGE * largest(old);
            ranks.all(new.iter().zip(old.iter()).all(|(new, old)| (new - old).abs() <= limit))
        });
    let reach = SLIVER_CHANGE * kinetics.dt * largest(&kinetics.displacement.rate);
    let mut data = to.loads.displacement.iter().zip(&old.displacement);
    forces_stay && ranks.all(data.all(|(new, old)| (new - old).amax() <= reach))
}

/// The internal force f and the supports' traction, as [`Kinetics::internal`] has them. Also returns
/// the iterate whose residual f is.
pub fn internal_forces(context: &mut Context, iterate: &Iterate) -> (Vec<f64>, Iterate) {
    let model = context.model();
    let loads = Loads {
        displacement: iterate.loads.displacement.clone(),
        raised_epsilon: iterate.loads.raised_epsilon,
        weights: Weights { springs: 0.0, ..Weights::STATIC },
        ..Loads::zero(&model)
    };
    let unloaded = context.evaluate(&iterate.x, loads, 0.0);
    let mut forces = context.linearized(&unloaded, |at| model.displacements(at.residual));
    forces.extend(unloaded.evaluation.traction.iter().flatten());
    (forces, unloaded)
}

/// One time step from some kinetics.
pub struct TimeStep {
    scheme: GeneralizedAlpha,
    from: Arc<Kinetics>,
    /// Rayleigh's α.
    mass_damping: f64,
    /// Rayleigh's β.
    stiffness_damping: f64,
    /// The state that a sliver of a step keeps.
    kept: Option<State>,
}

impl TimeStep {
    pub fn new(settings: &Settings, from: &State, to: &LoadLevel, dt: f64) -> Self {
        let kept = is_sliver(from, to, dt).then(|| from.clone());
        let from = from.kinetics.clone().expect("a dynamic step starts with kinetics");
        Self {
            scheme: GeneralizedAlpha::new(settings, dt, from.dt),
            mass_damping: settings.rayleigh_mass,
            stiffness_damping: from.internal.as_ref().map_or(0.0, |_| settings.rayleigh_stiffness),
            from,
            kept,
        }
    }

    /// The factor of f.
    fn factor(&self) -> f64 {
        let (by_rate, _) = self.scheme.slopes();
        1.0 + self.stiffness_damping * by_rate
    }

    /// The part of β ḟ that does not depend on the step's end.
    fn known_damping(&self, at: usize) -> f64 {
        let rate = |internal: &Rates| self.scheme.entry(internal, at, 0.0).rate;
        self.stiffness_damping * self.from.internal.as_ref().map_or(0.0, rate)
    }

    /// The loads of the static problem that this step is, from the host's.
    fn loads(&self, model: &Model, applied: &Loads) -> Loads {
        let mut loads = applied.clone();
        let known = |at: usize| self.scheme.entry(&self.from.displacement, at, 0.0);
        each_unknown(model, |at, row, mass| {
            let known = known(at);
            loads.force[row] -= mass * (known.acceleration + self.mass_damping * known.rate)
                + self.known_damping(at);
        });
        add_dashpots(model, |at| known(at).rate, &mut loads.traction);
        let scale = 1.0 / self.factor();
        loads.scale_forces(scale);
        let (by_rate, by_acceleration) = self.scheme.slopes();
        let mass = (by_acceleration + self.mass_damping * by_rate) * scale;
        Loads { weights: Weights { mass, springs: scale, dashpots: by_rate * scale }, ..loads }
    }

    /// Turns a level's loads into those of this step. Returns the iterate with those same forces.
    pub fn enter(&self, context: &mut Context, from: &Iterate, level: &mut LoadLevel) -> Iterate {
        if let Some(kept) = &self.kept {
            level.loads = kept.iterate.loads.clone();
            return kept.iterate.clone();
        }
        let model = context.model();
        level.loads = Arc::new(context.pool.run(|| self.loads(&model, &level.loads)));
        if from.answers(&level.loads) {
            return from.clone();
        }
        let displacement = from.loads.displacement.clone();
        let loads = Loads { displacement, ..Loads::clone(&level.loads) };
        context.evaluate(&from.x, loads, from.start_floor)
    }

    /// Gives the state at the end of the step its rates, and the traction in the host's terms.
    pub fn finish(&self, context: &mut Context, state: &mut State) {
        let dt = self.scheme.dt;
        if let Some(kept) = &self.kept {
            let mut kinetics = Kinetics::clone(&self.from);
            kinetics.displacement.extrapolate(dt);
            kinetics.internal.iter_mut().for_each(|internal| internal.extrapolate(dt));
            kinetics.sliver_time += dt;
            state.traction = kept.traction.clone();
            state.kinetics = Some(Arc::new(kinetics));
            return;
        }
        let modes = state.model.displacements(&state.iterate.x);
        let displacement = self.scheme.advance(&self.from.displacement, modes);
        let mut internal = None;
        if let Some(from) = self.from.internal.as_ref().filter(|_| self.stiffness_damping > 0.0) {
            let (forces, _) = internal_forces(context, &state.iterate);
            internal = Some(self.scheme.advance(from, forces));
            let total = |(at, traction): (usize, &Position)| {
                let first = displacement.value.len() + 3 * at;
                traction * self.factor() + Position::from_fn(|i, _| self.known_damping(first + i))
            };
            state.traction = Arc::new(state.traction.iter().enumerate().map(total).collect());
        }
        let kinetics = Kinetics { displacement, internal, dt, sliver_time: 0.0, is_stale: false };
        state.kinetics = Some(Arc::new(kinetics));
    }
}
