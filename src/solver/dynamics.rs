//! Inertia and damping: M ü + α M u̇ + f + β ḟ + springs and dashpots = loads.
//!
//! f is the internal force, and its rate follows from the same formulas as the velocity. For small
//! motions β ḟ is Rayleigh's β K u̇, and a rotation is damped only under stress. A step's equation is
//! divided by the factor that f then has, and so becomes a static one with other loads and a mass term.

use super::newmark::{Newmark, Track};
use super::newton::Iterate;
use super::options::Options;
use super::path::Stage;
use super::state::State;
use super::substeps::Driver;
use crate::br2::{Jacobian, Loads, Model, Weights};
use crate::error::{Result, error};
use crate::mesh::{Position, position};
use std::sync::Arc;

/// The history that a time step starts from.
#[derive(Clone)]
pub struct Kinetics {
    /// The displacement's modes, cell by cell.
    pub motion: Track,
    /// With Rayleigh's β: f in the same order, and then the supports' traction at the boundary
    /// points, three entries each.
    pub internal: Option<Track>,
    /// The step that led here; infinite if there was none.
    pub dt: f64,
    /// The slivers that have followed that step.
    pub coasted: f64,
    /// Whether the acceleration has yet to be found from the forces.
    pub is_stale: bool,
}

impl Kinetics {
    pub fn at_rest(model: &Model, x: &[f64]) -> Self {
        let motion = Track::at_rest(model.displacements(x));
        Self { motion, internal: None, dt: f64::INFINITY, coasted: 0.0, is_stale: false }
    }

    pub fn energy(&self, model: &Model) -> f64 {
        let cells = self.motion.rate.chunks_exact(model.space.modes * model.space.dim);
        let squares = cells.map(|rate| crate::linalg::vector::serial_dot(rate, rate));
        let masses = model.masses(0..model.space.owned).map(|(_, mass)| mass);
        model.ranks().sum(masses.zip(squares).map(|(mass, square)| 0.5 * mass * square).sum())
    }
}

/// Refuses a model that lacks a density, or that neither its mass nor its supports hold.
pub fn check_masses(model: &Model) -> Result<()> {
    let lacking = (0..model.space.owned).find(|&cell| model.material(cell).density.is_none());
    let refusal = lacking.map(|cell| {
        let (law, cell) = (model.material(cell).name(), model.space.describe_cell(cell));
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

/// Calls `visit(entry of a track, row of the model, the cell's mass)` for each displacement unknown.
fn each_unknown(model: &Model, mut visit: impl FnMut(usize, usize, f64)) {
    for (cell, mass) in model.masses(0..model.space.owned) {
        let rows = model.displacement(cell);
        (cell * rows.len()..).zip(rows).for_each(|(at, row)| visit(at, row, mass));
    }
}

/// Adds the dashpots' traction against a velocity, whose modes `rate` gives.
fn add_dashpots(model: &Model, rate: impl Fn(usize) -> f64, traction: &mut [Position]) {
    let (space, len) = (&model.space, model.space.modes * model.space.dim);
    for (place, face) in
        space.boundary.iter().enumerate().filter(|at| model.springs[at.0].damping != [0.0; 2])
    {
        let modes: Vec<f64> = (0..len).map(|at| rate(face.face.cell() * len + at)).collect();
        for at in face.points.clone() {
            let point = &space.boundary_points[at];
            let velocity = space.vector_at(&modes, face.face.cell(), &point.point.offset);
            let drag = model.springs[place].matrix(&point.normal, 0.0, 1.0) * velocity;
            traction[at] -= drag - model.projectors[at] * drag;
        }
    }
}

/// Whether a step is so much shorter than the last, with loads so alike, that its acceleration would
/// be mostly the last one's error over dt². The body then coasts through it.
fn is_sliver(from: &State, to: &Stage, dt: f64) -> bool {
    const SHARE: f64 = 2e-3;
    let (Some(kinetics), old) = (&from.kinetics, &from.iterate.loads) else { return false };
    if old.weights.mass == 0.0 || kinetics.coasted + dt > SHARE * kinetics.dt {
        return false;
    }
    let ranks = from.model.ranks();
    let largest = |values: &[f64]| ranks.max(values.iter().fold(0.0, |most, x| x.abs().max(most)));
    let forces_stay = to.forces.keys().eq(from.stage.forces.keys())
        && to.forces.values().zip(from.stage.forces.values()).all(|(new, old)| {
            let limit = 10.0 * SHARE * largest(old);
            ranks.all(new.iter().zip(old.iter()).all(|(new, old)| (new - old).abs() <= limit))
        });
    let reach = 10.0 * SHARE * kinetics.dt * largest(&kinetics.motion.rate);
    let mut data = to.loads.displacement.iter().zip(&old.displacement);
    forces_stay && ranks.all(data.all(|(new, old)| (new - old).amax() <= reach))
}

/// One time step from some kinetics.
pub struct TimeStep {
    scheme: Newmark,
    from: Arc<Kinetics>,
    /// Rayleigh's α and β.
    damping: [f64; 2],
    /// The state that a sliver of a step keeps.
    pub kept: Option<State>,
}

impl TimeStep {
    pub fn new(options: &Options, from: &State, to: &Stage, dt: f64) -> Self {
        let kept = is_sliver(from, to, dt).then(|| from.clone());
        let from = from.kinetics.clone().expect("a dynamic step starts with kinetics");
        let stiffness = if from.internal.is_some() { options.rayleigh_stiffness } else { 0.0 };
        Self {
            scheme: Newmark::new(options, dt, from.dt),
            from,
            damping: [options.rayleigh_mass, stiffness],
            kept,
        }
    }

    /// The factor of f.
    fn factor(&self) -> f64 {
        1.0 + self.damping[1] * self.scheme.slopes().0
    }

    /// The part of β ḟ that does not depend on the step's end.
    fn known_damping(&self, at: usize) -> f64 {
        let rate = |internal: &Track| self.scheme.entry(internal, at, 0.0)[0];
        self.damping[1] * self.from.internal.as_ref().map_or(0.0, rate)
    }

    /// The loads of the static problem that this step is, from the host's.
    pub fn loads(&self, model: &Model, applied: &Loads) -> Loads {
        let (mut loads, (by_rate, by_acceleration)) = (applied.clone(), self.scheme.slopes());
        let known = |at: usize| self.scheme.entry(&self.from.motion, at, 0.0);
        each_unknown(model, |at, row, mass| {
            let [rate, acceleration, _] = known(at);
            loads.force[row] -=
                mass * (acceleration + self.damping[0] * rate) + self.known_damping(at);
        });
        add_dashpots(model, |at| known(at)[0], &mut loads.traction);
        let scale = 1.0 / self.factor();
        loads.scale_forces(scale);
        let mass = (by_acceleration + self.damping[0] * by_rate) * scale;
        Loads { weights: Weights { mass, springs: scale, dashpots: by_rate * scale }, ..loads }
    }
}

impl Driver<'_> {
    /// f and the supports' traction at an iterate, as [`Kinetics::internal`] has them.
    fn internal_forces(&mut self, iterate: &Iterate) -> Vec<f64> {
        let model = self.newton.model().clone();
        let Loads { displacement, raised_epsilon, .. } = &*iterate.loads;
        let weights = Weights { springs: 0.0, ..Weights::STATIC };
        let loads = Loads {
            displacement: displacement.clone(),
            raised_epsilon: *raised_epsilon,
            weights,
            ..Loads::zero(&model)
        };
        let bare = self.evaluate(&iterate.x, loads, 0.0);
        let mut forces = model.displacements(self.newton.residual());
        forces.extend(bare.evaluation.traction.iter().flatten());
        forces
    }

    /// Gives the state at the end of a step its rates, and the traction in the host's terms.
    pub fn finish(&mut self, step: &TimeStep, state: &mut State) {
        if let Some(kept) = &step.kept {
            let (mut kinetics, dt) = (Kinetics::clone(&step.from), step.scheme.dt);
            kinetics.internal.iter_mut().chain([&mut kinetics.motion]).for_each(|it| it.coast(dt));
            kinetics.coasted += dt;
            (state.traction, state.kinetics) = (kept.traction.clone(), Some(Arc::new(kinetics)));
            return;
        }
        let motion =
            step.scheme.advance(&step.from.motion, state.model.displacements(&state.iterate.x));
        let mut internal = None;
        if let Some(from) = step.from.internal.as_ref().filter(|_| step.damping[1] > 0.0) {
            internal = Some(step.scheme.advance(from, self.internal_forces(&state.iterate)));
            let total = |(at, traction): (usize, &Position)| {
                let first = motion.value.len() + 3 * at;
                traction * step.factor() + Position::from_fn(|i, _| step.known_damping(first + i))
            };
            state.traction = Arc::new(state.traction.iter().enumerate().map(total).collect());
        }
        state.kinetics = Some(Arc::new(Kinetics {
            motion,
            internal,
            dt: step.scheme.dt,
            coasted: 0.0,
            is_stale: false,
        }));
    }

    /// Completes the kinetics that a step of `dt` starts from. The start's iterate must have the
    /// static loads of that moment, if its acceleration is stale.
    pub fn launch(&mut self, start: &mut State, dt: f64) -> Result<()> {
        let (model, damped) = (start.model.clone(), self.options.rayleigh_stiffness > 0.0);
        let kinetics = start
            .kinetics
            .get_or_insert_with(|| Arc::new(Kinetics::at_rest(&model, &start.iterate.x)));
        if !kinetics.is_stale && kinetics.internal.is_some() == damped {
            return Ok(());
        }
        let (kinetics, iterate) = (Arc::make_mut(kinetics), &start.iterate);
        let mut velocity = vec![0.0; model.unknowns()];
        each_unknown(&model, |at, row, _| velocity[row] = kinetics.motion.rate[at]);
        // The supports are taken to move with the body, so that f changes by its strain alone.
        let forces = self.internal_forces(iterate);
        let data = Loads { displacement: model.held_traces(&velocity), ..Loads::zero(&model) };
        let rates = self.pool.run(|| self.newton.product(Jacobian::Exact, &velocity, Some(&data)));
        let mut internal = kinetics.internal.take().unwrap_or_else(|| {
            let mut internal = Track::at_rest(forces.clone());
            each_unknown(&model, |at, row, _| internal.rate[at] = rates[row]);
            internal
        });
        internal.value = forces;
        if kinetics.is_stale {
            let mut loads = Loads::clone(&iterate.loads);
            each_unknown(&model, |at, row, mass| {
                loads.force[row] -= self.options.rayleigh_mass * mass * velocity[row]
                    + self.options.rayleigh_stiffness * internal.rate[at];
            });
            add_dashpots(&model, |at| kinetics.motion.rate[at], &mut loads.traction);
            kinetics.motion.acceleration =
                self.accelerate(iterate, loads, &kinetics.motion.acceleration, dt)?;
        }
        (kinetics.internal, kinetics.is_stale) = (damped.then_some(internal), false);
        Ok(())
    }

    /// The acceleration that some loads give a body whose constraints go on as under the `old` one.
    fn accelerate(
        &mut self,
        iterate: &Iterate,
        mut loads: Loads,
        old: &[f64],
        dt: f64,
    ) -> Result<Vec<f64>> {
        let model = self.newton.model().clone();
        let unbalanced = self.evaluate(&iterate.x, loads.clone(), 0.0);
        unbalanced.check()?;
        let forces = model.displacements(self.newton.residual());
        let mut acceleration = vec![0.0; forces.len()];
        if model.ranks().all(model.unknowns() == forces.len())
            && model.materials.iter().all(|at| at.density > Some(0.0))
        {
            each_unknown(&model, |at, _, mass| acceleration[at] = -forces[at] / mass);
            return Ok(acceleration);
        }
        // Pressures and multipliers answer at once, so this takes linear solves. They have about the
        // step's own mass, which suits its preconditioner, and each gains a factor (ω dt / 2)².
        const PASSES: usize = 3;
        loads.weights.mass = 4.0 / (dt * dt);
        let (weight, mut right_side) = (loads.weights.mass, vec![0.0; model.unknowns()]);
        self.evaluate(&iterate.x, loads, 0.0);
        let (newton, options, counters) = (&mut *self.newton, self.options, &mut *self.counters);
        acceleration.copy_from_slice(old);
        for _ in 0..PASSES {
            each_unknown(&model, |at, row, mass| {
                right_side[row] = -forces[at] - mass * acceleration[at]
            });
            let solve = || newton.solve_linear(&right_side, options.tolerance, options, counters);
            let step = self.pool.run(solve)?;
            each_unknown(&model, |at, row, _| acceleration[at] += weight * step[row]);
        }
        Ok(acceleration)
    }
}

/// Vectors of three entries, as a track or a file has them.
pub fn vectors(entries: &[f64]) -> Vec<Position> {
    entries.chunks_exact(3).map(position).collect()
}
