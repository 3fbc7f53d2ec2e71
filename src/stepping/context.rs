//! What a step borrows from its solver.

use super::{Reporter, Settings, Workspace};
use crate::br2::{Linearization, Loads, Model};
use crate::counters::{Counters, timed};
use crate::error::Result;
use crate::parallel::Pool;
use crate::problem::{Conditions, Functions, LoadLevel, LoadPath};
use crate::state::Iterate;
use std::sync::Arc;

/// Its methods only take work to the right threads. They decide nothing.
pub struct Context<'a> {
    /// For the model of the present `conditions`.
    pub workspace: &'a mut Workspace,
    pub conditions: &'a Conditions,
    pub functions: &'a mut Functions,
    pub settings: &'a Settings,
    pub reporter: &'a mut Reporter,
    pub counters: &'a mut Counters,
    pub pool: &'a Pool,
    /// The time of a body that has no state yet.
    pub start_time: f64,
}

impl Context<'_> {
    pub fn model(&self) -> Arc<Model> {
        self.workspace.model().clone()
    }

    /// The loads at a fraction of a path.
    pub(super) fn level(&mut self, path: &mut LoadPath, fraction: f64) -> Result<LoadLevel> {
        timed(&mut self.counters.load_time, || path.level(fraction, self.functions, self.pool))
    }

    /// Makes an iterate. See [`Iterate::floor`] for the `start_floor`.
    pub(super) fn evaluate(
        &mut self,
        x: &Arc<Vec<f64>>,
        loads: Loads,
        start_floor: f64,
    ) -> Iterate {
        let Self { workspace, counters, pool, .. } = self;
        pool.run(|| workspace.evaluate(x.clone(), Arc::new(loads), start_floor, counters))
    }

    /// An iterate with the forces of a `target`. Its supports stay, for the predictor to move.
    pub(super) fn with_forces(&mut self, from: &Iterate, target: &Arc<Loads>) -> Iterate {
        if from.answers(target) {
            return from.clone();
        }
        self.evaluate(&from.x, target.with_supports_of(&from.loads), from.start_floor)
    }

    /// Runs `work` on the residual and the Jacobian at an iterate.
    pub fn linearized<T: Send>(
        &mut self,
        at: &Iterate,
        work: impl FnOnce(Linearization) -> T + Send,
    ) -> T {
        self.pool.run(|| work(self.workspace.linearize(at)))
    }

    /// An approximation of J⁻¹ r, with the Jacobian at an iterate.
    pub fn precondition(&mut self, at: &Iterate, r: &[f64]) -> Result<Vec<f64>> {
        let Self { workspace, settings, counters, pool, .. } = self;
        let Workspace { linearizer, linear, .. } = workspace;
        pool.run(|| {
            linear.precondition(&mut linearizer.at(&at.x, &at.loads), r, &settings.linear, counters)
        })
    }
}
