//! A time step as a static problem.
//!
//! f is the internal force, and its rate follows from the same formulas as the velocity. For small
//! motions β ḟ is Rayleigh's β K u̇, and a rotation is damped only under stress. A step's equation is
//! divided by the factor that f then has, and so becomes a static one with other loads and a mass term.

use super::energy_balance::{self, Moment};
use super::generalized_alpha::GeneralizedAlpha;
use super::initial_acceleration::{
    Imbalance, complete_internal_rates, find_acceleration, internal_forces,
};
use super::masses::{add_resistance, each_unknown};
use super::sliver::{SLIVER_CHANGE, after_sliver, may_be_sliver};
use super::spectral_radius::{self, DAMPED_STEPS};
use super::{energy_check, leftover, rigid_inertia, step_history};
use crate::br2::{Loads, Model, Weights};
use crate::error::{Result, bail};
use crate::linalg::vector::{self, add_scaled};
use crate::mesh::Position;
use crate::problem::LoadLevel;
use crate::state::{Iterate, Kinetics, Leftover, Rates, State};
use crate::stepping::{Context, Dynamics};
use std::sync::Arc;

/// The share of energy that a step may make.
const SLIGHT_GAIN: f64 = 0.01;
/// The angle of a step from which a first guess pays.
const FAST_TURN: f64 = 0.1;
/// That guess must leave this share of the least J.
const KEPT_VOLUME: f64 = 0.9;

/// One time step from some state.
pub struct TimeStep {
    settings: Dynamics,
    scheme: GeneralizedAlpha,
    start: State,
    /// The start's kinetics, made complete.
    opening: Arc<Kinetics>,
    /// If their acceleration had to be found.
    imbalance: Option<Imbalance>,
    /// The same kinetics, adapted to the scheme.
    from: Kinetics,
    is_sliver: bool,
    /// The loads that it was planned for, and whether their forces had a say.
    planned_for: Arc<Loads>,
    depends_on_forces: bool,
}

impl TimeStep {
    /// Plans a step of `dt` to the host's loads in `to`. It is a part, or all, of the host's step of
    /// `whole_dt`.
    pub fn new(
        context: &mut Context,
        start: &State,
        to: &LoadLevel,
        dt: f64,
        whole_dt: f64,
    ) -> Result<Self> {
        let model = context.model();
        // The free motions of rigid faces are not known yet, and are no part of the data's.
        let effective = model.effective_loads(&start.iterate.x, &to.loads);
        let data = [&start.iterate.evaluation.loads.displacement[..], &effective.displacement];
        let supports_move = model.ranks().any(data[0] != data[1]);
        // The integrators that a host chooses by name start alike, however their step is split.
        let start_dt = if context.settings.dynamics.adapts() { dt } else { whole_dt };
        let (opening, imbalance) = complete_kinetics(context, start, start_dt, supports_move)?;
        let least_dt = context.workspace.time_scales().least_dt;
        let mut step = Self {
            settings: context.settings.dynamics,
            scheme: GeneralizedAlpha::newmark(dt, 0.25, 0.5).bounded(least_dt),
            start: start.bare(),
            from: Kinetics::clone(&opening),
            is_sliver: false,
            planned_for: to.loads.clone(),
            depends_on_forces: imbalance.is_none() && may_be_sliver(&model, &opening, data, dt),
            opening,
            imbalance,
        };
        if let Some(imbalance) = &step.imbalance {
            step.start.traction = Arc::new(imbalance.traction.clone());
        }
        if step.depends_on_forces {
            step.is_sliver = step.try_as_sliver(context, &to.loads)?;
            if step.is_sliver {
                return Ok(step);
            }
            step.from = Kinetics::clone(&step.opening);
        }
        let scheme = step_history::adapt(context, &start.iterate, &mut step.from, data[1], dt)?;
        step.scheme = scheme.bounded(least_dt);
        Ok(step)
    }

    pub fn start_time(&self) -> f64 {
        self.start.level.time
    }

    /// Whether it is a step of `dt` from this very state.
    pub fn is_from(&self, start: &State, dt: f64) -> bool {
        let kinetics = |state: &State| state.kinetics.as_ref().map(Arc::as_ptr);
        self.scheme.dt == dt
            && Arc::ptr_eq(&self.start.iterate.x, &start.iterate.x)
            && Arc::ptr_eq(&self.start.iterate.loads, &start.iterate.loads)
            && kinetics(&self.start) == kinetics(start)
    }

    /// Whether the plan holds for these settings and loads too.
    pub fn suits(&self, context: &Context, to: &LoadLevel) -> bool {
        let has_same_loads = match self.depends_on_forces {
            true => self.planned_for == to.loads,
            false => self.planned_for.has_supports_of(&to.loads),
        };
        self.settings == context.settings.dynamics && context.model().ranks().all(has_same_loads)
    }

    /// Sets the step up as a sliver, and tells whether the motion so far nearly solves it.
    fn try_as_sliver(&mut self, context: &mut Context, applied: &Loads) -> Result<bool> {
        let model = context.model();
        step_history::scale_offsets(&mut self.from, 0.0);
        self.from.leftover = Leftover::None;
        let guess = context.evaluate(&self.extrapolated(&model), self.loads(&model, applied), 0.0);
        if !guess.is_usable()? {
            return Ok(false);
        }
        self.from.leftover = Leftover::Rows(Arc::new(leftover::constraint_rows(context, &guess)));
        let unbalanced = context.linearized(&guess, |at| model.displacements(at.residual));
        let bound = (SLIVER_CHANGE * guess.evaluation.forces).max(guess.floor);
        Ok(vector::norm(model.ranks(), &unbalanced) <= bound)
    }

    /// The unknowns at the step's end, if the acceleration stays as it is.
    fn extrapolated(&self, model: &Model) -> Arc<Vec<f64>> {
        let mut x = self.start.iterate.x.to_vec();
        let rates = &self.from.displacement;
        each_unknown(model, |at, row, _| x[row] = rates.extrapolated(at, self.scheme.dt));
        Arc::new(x)
    }

    /// A first guess for a body that turns fast, under the step's `loads`. From the start, Newton's
    /// first step would go along the tangent, and stretch a stiff body by far too much.
    pub fn guess_turn(&self, context: &mut Context, loads: &Loads) -> Result<Option<Iterate>> {
        let model = context.model();
        let start = &self.start.iterate;
        let angle = spectral_radius::turn(&model, &start.x, &self.from, self.scheme.dt);
        if angle < FAST_TURN || context.settings.plain_newton {
            return Ok(None);
        }
        let x = self.extrapolated(&model);
        let mut change = x.to_vec();
        add_scaled(&mut change, -1.0, &start.x);
        // The supports go along with the body, and the predictor takes them to their data.
        let moves = start.loads.displacement.iter().zip(model.held_traces(&change));
        let displacement = moves.map(|(data, shift)| data + shift).collect();
        let guess = context.evaluate(
            &x,
            Loads {
                displacement,
                jumps: loads.jumps.clone(),
                ..loads.with_supports_of(&start.loads)
            },
            0.0,
        );
        let is_sound = guess.is_usable()?
            && guess.evaluation.least_jacobian.0 > KEPT_VOLUME * start.evaluation.least_jacobian.0;
        Ok(is_sound.then_some(guess))
    }

    /// The factor of f.
    fn factor(&self) -> f64 {
        let (by_rate, _) = self.scheme.slopes();
        1.0 + self.settings.rayleigh_stiffness * by_rate
    }

    /// The part of β ḟ that does not depend on the step's end.
    fn known_damping(&self, at: usize) -> f64 {
        let rate = |internal: &Rates| self.scheme.entry(internal, at, 0.0).rate;
        self.settings.rayleigh_stiffness * self.from.internal.as_ref().map_or(0.0, rate)
    }

    /// The loads of the static problem that this step is, from the host's.
    fn loads(&self, model: &Model, applied: &Loads) -> Loads {
        let mass_damping = self.settings.rayleigh_mass;
        let mut loads = applied.clone();
        let known = |at: usize| self.scheme.entry(&self.from.displacement, at, 0.0);
        each_unknown(model, |at, row, mass| {
            let known = known(at);
            loads.force[row] -=
                mass * (known.acceleration + mass_damping * known.rate) + self.known_damping(at);
        });
        add_resistance(model, Weights::DASHPOTS, |at| known(at).rate, &mut loads.traction);
        add_resistance(
            model,
            Weights::ADDED_MASS,
            |at| known(at).acceleration,
            &mut loads.traction,
        );
        rigid_inertia::set_coasting(model, &self.from, &self.scheme, mass_damping, &mut loads);
        if self.from.internal.is_some() {
            let first = self.from.displacement.value.len();
            let known =
                |at: usize| Position::from_fn(|i, _| self.known_damping(first + 3 * at + i));
            rigid_inertia::subtract_wrenches(model, &self.start.iterate, known, &mut loads);
        }
        let scale = 1.0 / self.factor();
        loads.scale_forces(scale);
        if let Leftover::Rows(rows) = &self.from.leftover {
            add_scaled(&mut loads.force, 1.0, rows);
        }
        let (by_rate, by_acceleration) = self.scheme.slopes();
        loads.weights = Weights {
            mass: (by_acceleration + mass_damping * by_rate) * scale,
            springs: scale,
            dashpots: by_rate * scale,
            added_mass: by_acceleration * scale,
        };
        loads
    }

    /// Turns a level's loads from the host's into those of this step.
    pub fn enter(&self, context: &Context, level: &mut LoadLevel) {
        let model = context.model();
        level.loads = Arc::new(context.pool.run(|| self.loads(&model, &level.loads)));
    }

    /// Gives the state at the end of the step its rates, and the traction in the host's terms.
    pub fn finish(&self, context: &mut Context, state: &mut State) {
        let modes = state.model.displacements(&state.iterate.x);
        let displacement = self.scheme.advance(&self.from.displacement, modes);
        let internal = self.from.internal.as_ref().map(|from| {
            let total = |(at, traction): (usize, &Position)| {
                let first = displacement.value.len() + 3 * at;
                traction * self.factor() + Position::from_fn(|i, _| self.known_damping(first + i))
            };
            state.traction = Arc::new(state.traction.iter().enumerate().map(total).collect());
            self.scheme.advance(from, internal_forces(context, &state.iterate).0)
        });
        let mut jerk = displacement.acceleration.clone();
        add_scaled(&mut jerk, -1.0, &self.from.displacement.acceleration);
        let mut kinetics = Kinetics {
            displacement,
            internal,
            poses: rigid_inertia::advance(&state.model, &self.from, &self.scheme, &state.iterate),
            jerk: Some(jerk),
            dt: self.scheme.dt,
            is_stale: false,
            history: self.from.history,
            leftover: self.from.leftover.clone(),
            ledger: self.from.ledger,
        };
        if self.is_sliver {
            kinetics = after_sliver(&self.opening, kinetics);
        } else {
            kinetics.history.slivers = 0;
            kinetics.history.damped_steps = self.damped_steps_after(&state.model, &kinetics);
        }

        let net_forces = self.imbalance.as_ref().map(|imbalance| &imbalance.net_forces[..]);
        let start = Moment { state: &self.start, kinetics: &self.opening, net_forces };
        let end = Moment { state, kinetics: &kinetics, net_forces: None };
        kinetics.ledger = energy_balance::carry_forward(&self.settings, start, end);
        state.kinetics = Some(Arc::new(kinetics));
    }

    /// Refuses an end that has more energy than it was given. The integrators that a host
    /// chooses by name are left to do as they do.
    pub fn check_energy(&self, context: &Context, end: &State) -> Result<()> {
        if !self.settings.adapts() {
            return Ok(());
        }
        let gain = energy_check::gain(&self.start.bare(), &self.opening, end, context.pool)?;
        if gain > SLIGHT_GAIN {
            bail!(
                NotConverged,
                "the step makes {:.0}% of energy out of nothing; it turns the body too far, so take a shorter one",
                100.0 * gain
            );
        }
        Ok(())
    }

    fn damped_steps_after(&self, model: &Model, kinetics: &Kinetics) -> usize {
        if let Some(left) = self.from.history.damped_steps.checked_sub(1) {
            return left;
        }
        let rings = self.settings.adapts() && spectral_radius::rings(model, &self.from, kinetics);
        if rings { DAMPED_STEPS } else { 0 }
    }
}

/// The kinetics of a start, with whatever they lack for a step of `dt`.
fn complete_kinetics(
    context: &mut Context,
    start: &State,
    dt: f64,
    supports_move: bool,
) -> Result<(Arc<Kinetics>, Option<Imbalance>)> {
    let is_damped = context.settings.dynamics.rayleigh_stiffness > 0.0;
    let mut kinetics = match &start.kinetics {
        Some(kinetics)
            if !kinetics.is_stale
                && kinetics.internal.is_some() == is_damped
                && rigid_inertia::is_complete(&start.model, kinetics) =>
        {
            return Ok((kinetics.clone(), None));
        }
        Some(kinetics) => Kinetics::clone(kinetics),
        None => Kinetics::at_rest(&start.model, &start.iterate.x),
    };
    complete_internal_rates(context, &start.iterate, &mut kinetics);
    let mut imbalance = None;
    if kinetics.is_stale {
        let found = find_acceleration(context, &start.iterate, &mut kinetics, dt, supports_move)?;
        if found.is_unresolved {
            kinetics.history.damped_steps = DAMPED_STEPS;
        }
        kinetics.is_stale = false;
        imbalance = Some(found);
    }
    if imbalance.is_some() || !rigid_inertia::is_complete(&start.model, &kinetics) {
        rigid_inertia::start_with_cells(&start.model, &start.iterate, &mut kinetics);
    }
    Ok((Arc::new(kinetics), imbalance))
}
