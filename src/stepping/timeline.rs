//! The accepted state, and the step that is open.

use super::Context;
use super::dynamics::TimeStep;
use crate::error::{Result, bail};
use crate::problem::StepKind;
use crate::state::State;
use std::sync::Arc;

/// A step between `begin_step` and its end.
pub struct OpenStep {
    /// Its last iterate, as results show it.
    pub state: State,
    pub kind: StepKind,
    pub has_converged: bool,
    /// For a dynamic step, the state that it starts from with the present model.
    pub start: Option<State>,
    /// Its plan, once a call has needed one.
    pub time_step: Option<Arc<TimeStep>>,
}

#[derive(Default)]
pub struct Timeline {
    accepted: Option<State>,
    /// The time while there is no state.
    start_time: f64,
    pub(super) open: Option<OpenStep>,
}

impl Timeline {
    /// The last accepted step, or the initial conditions. `None` before either.
    pub fn accepted(&self) -> Option<&State> {
        self.accepted.as_ref()
    }

    /// The state that results show: an open step's iterate, or else the accepted one.
    pub fn current(&self) -> Option<&State> {
        self.open.as_ref().map(|open| &open.state).or(self.accepted())
    }

    /// The time of the accepted state.
    pub fn time(&self) -> f64 {
        self.accepted().map_or(self.start_time, |state| state.level.time)
    }

    /// Gives the accepted state another time.
    pub fn set_time(&mut self, time: f64) {
        self.start_time = time;
        self.accepted.iter_mut().for_each(|state| state.level.time = time);
    }

    /// Accepts the end of a step. No step changes the accepted state in any other way.
    pub(super) fn commit(&mut self, context: &Context, state: State) -> Result<()> {
        state.check(context.pool, context.settings.tolerance)?;
        self.reset(Some(state));
        Ok(())
    }

    /// Goes on from a state that the host has given, and drops any open step.
    pub fn reset(&mut self, state: Option<State>) {
        self.accepted = state;
        self.open = None;
    }

    pub fn cancel(&mut self) -> Result<()> {
        self.open_step()?;
        self.open = None;
        Ok(())
    }

    pub fn open_step(&self) -> Result<&OpenStep> {
        match &self.open {
            Some(open) => Ok(open),
            None => bail!(Argument, "no step is open: call begin_step first"),
        }
    }

    pub fn check_closed(&self) -> Result<()> {
        if self.open.is_some() {
            bail!(Argument, "a step is still open: call end_step or cancel_step first");
        }
        Ok(())
    }
}
