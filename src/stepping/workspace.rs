//! The storage that the steps of one model share.

use super::dynamics::TimeScales;
use super::extrapolation::Extrapolation;
use super::stability::Stability;
use super::warm_start::WarmStarts;
use crate::br2::{Linearization, Linearizer, Loads, Model, Operator};
use crate::counters::{Counters, timed};
use crate::error::Result;
use crate::linear::{self, LinearSolver, Request};
use crate::nonlinear::Anderson;
use crate::parallel::memory;
use crate::state::Iterate;
use std::sync::Arc;

/// About the vectors of unknowns that a step holds, those of FGMRES included.
const VECTORS: usize = 40;

/// It is kept between steps, for its preconditioner and for what it has learnt of the body.
pub struct Workspace {
    pub(super) linearizer: Linearizer,
    pub(super) linear: LinearSolver,
    pub(super) stability: Stability,
    pub(super) extrapolation: Extrapolation,
    pub(super) warm_starts: WarmStarts,
    time_scales: Option<TimeScales>,
    pub(super) anderson: Anderson,
    pub(super) right_side: Vec<f64>,
    pub(super) direction: Vec<f64>,
}

impl Workspace {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        // Asking for all at once refuses a problem now, and not after minutes of work on it.
        let unknowns = model.unknowns();
        let bytes = Operator::bytes(&model) + LinearSolver::bytes(&model) + 8 * VECTORS * unknowns;
        model.ranks().agree(memory::check(bytes, &format!("solving for {unknowns} unknowns")))?;
        Ok(Self {
            linear: LinearSolver::new(&model),
            linearizer: Linearizer::new(model)?,
            stability: Stability::default(),
            extrapolation: Extrapolation::default(),
            warm_starts: WarmStarts::default(),
            time_scales: None,
            anderson: Anderson::default(),
            right_side: memory::zeros(unknowns),
            direction: memory::zeros(unknowns),
        })
    }

    pub fn model(&self) -> &Arc<Model> {
        self.linearizer.model()
    }

    pub(super) fn time_scales(&mut self) -> TimeScales {
        *self.time_scales.get_or_insert_with(|| TimeScales::new(self.linearizer.model()))
    }

    /// Makes an iterate, by evaluating its residual.
    pub(super) fn evaluate(
        &mut self,
        x: Arc<Vec<f64>>,
        loads: Arc<Loads>,
        start_floor: f64,
        counters: &mut Counters,
    ) -> Iterate {
        let evaluate = || self.linearizer.at(&x, &loads).evaluation.clone();
        let evaluation = timed(&mut counters.residual_time, evaluate);
        let floor = start_floor.max(evaluation.round_off);
        let ranks = self.model().ranks().clone();
        Iterate { x, loads, evaluation, floor, start_floor, previous_norm: None, ranks }
    }

    pub(super) fn linearize(&mut self, at: &Iterate) -> Linearization<'_> {
        self.linearizer.at(&at.x, &at.loads)
    }

    /// Evaluates an iterate again if another has come between, and refuses it if it is inadmissible.
    pub(super) fn revisit(&mut self, at: &Iterate, counters: &mut Counters) -> Result<()> {
        self.evaluate(at.x.clone(), at.loads.clone(), 0.0, counters).check()
    }

    /// Solves J `direction` = `right_side`, with the Jacobian at an iterate. Returns the iterations.
    pub(super) fn solve(
        &mut self,
        at: &Iterate,
        tolerance: f64,
        settings: &linear::Settings,
        counters: &mut Counters,
    ) -> Result<usize> {
        let request = Request { b: &self.right_side, x: &mut self.direction, tolerance };
        self.linear.solve(&mut self.linearizer.at(&at.x, &at.loads), request, settings, counters)
    }
}
