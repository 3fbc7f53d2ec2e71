//! The solutions of the last steps, from which a repeated step takes its first guess.
//!
//! A coupled host restores a state and takes the same steps again, with loads that change ever less.
//! Like the preconditioner this is no part of a state: it changes the cost, and not the result.

use super::dynamics::TimeStep;
use crate::br2::{Loads, Model};
use crate::state::{Iterate, State};
use std::sync::{Arc, Weak};

/// The time steps of a window that are remembered, once the host has gone back in time.
const WINDOW: usize = 16;
/// Two steps are the same if their starts and lengths differ by at most this share of the length.
const SAME_TIME: f64 = 1e-9;
/// A static step is repeated if its loads miss the last ones by at most this share of its change of
/// loads, squared.
const SQUARED_MISS: f64 = 0.01;

pub struct SolvedTimeStep {
    pub start_time: f64,
    pub dt: f64,
    pub solution: Iterate,
    /// The residual that the step had when it was first taken, from its start.
    pub cold_norm: f64,
}

#[derive(Default)]
pub struct WarmStarts {
    /// In the order of time.
    time_steps: Vec<SolvedTimeStep>,
    /// The start of the time step that was solved last.
    last_start: Option<f64>,
    has_gone_back: bool,
    /// A plan that may serve again. Only the first step of a window starts alike each time.
    plan: Option<Arc<TimeStep>>,
    /// Whether the step at hand is the first since the host went back.
    opens_window: bool,
    /// The unknowns at the start of the last static step, and its solution.
    static_step: Option<(Weak<Vec<f64>>, Iterate)>,
}

impl WarmStarts {
    /// Hands over what is known of a time step. So a guess that fails is not made twice.
    pub fn take_time_step(&mut self, start_time: f64, dt: f64) -> Option<SolvedTimeStep> {
        let is_near = |a: f64, b: f64| (a - b).abs() <= SAME_TIME * dt;
        self.opens_window = self.last_start.is_some_and(|last| last >= start_time);
        if self.opens_window {
            self.has_gone_back = true;
            // The windows before this one are done.
            self.time_steps
                .retain(|it| it.start_time > start_time || is_near(it.start_time, start_time));
        }
        // A plan holds on to its start, which a host that has gone on so far will not need again.
        self.plan.take_if(|plan| plan.start_time() < start_time - WINDOW as f64 * dt);
        let is_same =
            |it: &SolvedTimeStep| is_near(it.start_time, start_time) && is_near(it.dt, dt);
        let at = self.time_steps.iter().position(is_same)?;
        Some(self.time_steps.remove(at))
    }

    /// Keeps the plan of the step at hand, if that opens a window or has taken linear solves.
    pub fn offer_plan(&mut self, plan: &Arc<TimeStep>, was_dear: bool) {
        if self.opens_window || was_dear {
            self.plan = Some(plan.clone());
        }
    }

    pub fn keep_time_step(&mut self, step: SolvedTimeStep) {
        self.last_start = Some(step.start_time);
        let room = if self.has_gone_back { WINDOW } else { 1 };
        while self.time_steps.len() >= room {
            // The host may have gone far back, so the farthest step can be at either end.
            let distance = |other: &SolvedTimeStep| (other.start_time - step.start_time).abs();
            let last = self.time_steps.len() - 1;
            let is_later = distance(&self.time_steps[last]) > distance(&self.time_steps[0]);
            self.time_steps.remove(if is_later { last } else { 0 });
        }
        let at = self.time_steps.partition_point(|other| other.start_time < step.start_time);
        self.time_steps.insert(at, step);
    }

    /// The plan that a step of `dt` from this very state has had.
    pub fn plan(&self, start: &State, dt: f64) -> Option<Arc<TimeStep>> {
        self.plan.clone().filter(|plan| plan.is_from(start, dt))
    }

    pub fn keep_static_step(&mut self, start: &Iterate, solution: &Iterate) {
        self.static_step = Some((Arc::downgrade(&start.x), solution.clone()));
    }

    /// The last static step's solution, if that had this start and nearly these loads.
    pub fn static_guess(&self, model: &Model, start: &Iterate, target: &Loads) -> Option<Iterate> {
        let (known_start, solution) = self.static_step.as_ref()?;
        if known_start.as_ptr() != Arc::as_ptr(&start.x) {
            return None;
        }
        let squared_distance = |other: &Loads| {
            let difference = target.plus(-1.0, other);
            model.ranks().sum(difference.own_dot(&difference))
        };
        let is_near =
            squared_distance(&solution.loads) < SQUARED_MISS * squared_distance(&start.loads);
        is_near.then(|| solution.clone())
    }
}
