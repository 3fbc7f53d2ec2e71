//! The linear system w M + K, with the constraints' rows, at the start of a step.
//!
//! Its weight w is about that of the step, which suits the step's preconditioner. Solving with it
//! tells the modes that the step resolves, where the mass rules, from those that it does not.

use super::masses::{add_resistance, each_unknown, has_added_mass};
use super::rigid_inertia;
use crate::br2::{Jacobian, Loads, Weights};
use crate::error::Result;
use crate::linalg::vector::add_scaled;
use crate::mesh::Position;
use crate::state::Iterate;
use crate::stepping::Context;
use std::sync::Arc;

/// The solves that part resolved modes from others. Each gains a factor (ω dt / 2)² on the former.
pub const PASSES: usize = 3;
/// However small its right side, a solve must reduce it to this.
const LOOSEST_TOLERANCE: f64 = 0.1;
/// The angle over which differences are taken.
const DIFFERENCE_ANGLE: f64 = 1e-3;

pub struct MassSystem {
    at: Iterate,
    dt: f64,
    pub weight: f64,
    /// The residual that needs no solving. Without one, the first solve sets it.
    pub goal: Option<f64>,
}

impl MassSystem {
    pub fn new(context: &mut Context, start: &Iterate, dt: f64) -> Result<Self> {
        let dt = dt.max(context.workspace.time_scales().least_dt);
        let settings = context.settings.dynamics;
        // Rayleigh's β stiffens a step, which is as if its mass were less.
        let stiffness_damping = if settings.adapts() { settings.rayleigh_stiffness } else { 0.0 };
        let weight = 4.0 / (dt * (dt + 2.0 * stiffness_damping));
        let weights = Weights { mass: weight, added_mass: weight, ..Weights::STATIC };
        let mut loads = Loads { weights, ..Loads::clone(&start.loads) };
        loads.rigid.iter_mut().for_each(|load| load.coasting = None);
        let at = context.evaluate(&start.x, loads, 0.0);
        at.check()?;
        Ok(Self { at, dt, weight, goal: None })
    }

    /// The system's rows for a displacement with these modes, and supports that move by `data`.
    pub fn product(&self, context: &mut Context, modes: &[f64], data: Vec<Position>) -> Vec<f64> {
        let model = context.model();
        let (x, loads) = model.moving_with(&self.at.evaluation.loads, modes, data);
        let mut rows =
            context.linearized(&self.at, |mut at| at.product(Jacobian::Exact, &x, Some(&loads)));
        // A cavity's volume is taken to go on as the body has it.
        model.border_mut(&mut rows, model.border.pressures()).fill(0.0);
        rows
    }

    /// The same without the mass: the rows of K and of the constraints.
    pub fn stiffness(&self, context: &mut Context, modes: &[f64], data: Vec<Position>) -> Vec<f64> {
        let mut rows = self.product(context, modes, data);
        add_scaled(&mut rows, -self.weight, &self.inertia(context, modes));
        rows
    }

    /// The second derivative of the rows along a velocity and that of the supports, by central
    /// differences. It is `None` if that is of no account, or if the motion leaves the range of a law.
    pub fn curvature(
        &self,
        context: &mut Context,
        velocity: &[f64],
        data: Vec<Position>,
    ) -> Result<Option<Vec<f64>>> {
        let model = context.model();
        let (velocity, data) = model.moving_with(&self.at.evaluation.loads, velocity, data);
        let turning_rate = model.greatest_turning_rate(&self.at.x, &velocity);
        if turning_rate * self.dt < DIFFERENCE_ANGLE.powi(2) {
            return Ok(None);
        }
        let span = self.dt.min(DIFFERENCE_ANGLE / turning_rate);
        let mut rows = vec![0.0; velocity.len()];
        for time in [-span, span] {
            let mut x = self.at.x.to_vec();
            add_scaled(&mut x, time, &velocity);
            let loads = Loads { weights: Weights::STATIC, ..self.at.loads.plus(time, &data) };
            let moved = context.evaluate(&Arc::new(x), loads, 0.0);
            if !moved.is_usable()? {
                return Ok(None);
            }
            let slope = context
                .linearized(&moved, |mut at| at.product(Jacobian::Exact, &velocity, Some(&data)));
            add_scaled(&mut rows, 0.5 / time, &slope);
        }
        model.border_mut(&mut rows, model.border.pressures()).fill(0.0);
        Ok(Some(rows))
    }

    /// The rows of M a, with any added mass and that of rigid faces.
    pub fn inertia(&self, context: &mut Context, acceleration: &[f64]) -> Vec<f64> {
        let model = context.model();
        let mut rows = vec![0.0; model.unknowns()];
        if has_added_mass(&model) {
            let mut loads = Loads::zero(&model);
            add_resistance(&model, Weights::ADDED_MASS, |at| acceleration[at], &mut loads.traction);
            rows = context
                .linearized(&self.at, |mut at| at.product(Jacobian::Exact, &rows, Some(&loads)));
        }
        each_unknown(&model, |at, row, mass| rows[row] += mass * acceleration[at]);
        rigid_inertia::add_inertia(&model, &self.at, acceleration, &mut rows);
        rows
    }

    /// The modes of the displacement that has these rows.
    pub fn solve(&mut self, context: &mut Context, rows: &[f64]) -> Result<Vec<f64>> {
        let model = context.model();
        let norm = context.linearized(&self.at, |at| at.operator.norm(rows));
        let Context { workspace, settings, counters, pool, .. } = context;
        let goal = *self.goal.get_or_insert(settings.tolerance * norm);
        if norm <= goal {
            return Ok(model.displacements(&vec![0.0; rows.len()]));
        }
        let tolerance = (goal / norm).min(LOOSEST_TOLERANCE).max(settings.tolerance);
        workspace.right_side.copy_from_slice(rows);
        pool.run(|| workspace.solve(&self.at, tolerance, &settings.linear, counters))?;
        Ok(model.displacements(&workspace.direction))
    }
}
