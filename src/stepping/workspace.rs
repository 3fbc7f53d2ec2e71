//! The storage that the steps of one model share.

use super::dynamics::TimeScales;
use super::extrapolation::Extrapolation;
use super::stability::Stability;
use super::warm_start::WarmStarts;
use crate::br2::{Linearization, Linearizer, Loads, Model, Operator};
use crate::counters::{Counters, timed};
use crate::error::{Result, bail};
use crate::linear::{self, LinearSolver, Request, Subspace};
use crate::mesh::Mesh;
use crate::nonlinear::Anderson;
use crate::parallel::memory;
use crate::ranks::Ranks;
use crate::space::modes;
use crate::state::Iterate;
use std::sync::Arc;

/// About the vectors of unknowns that a step holds, those of FGMRES included.
const VECTORS: usize = 40;

/// It is kept between steps, for its preconditioner and for what it has learnt of the body.
pub struct Workspace {
    pub(super) linearizer: Linearizer,
    pub(super) linear: LinearSolver,
    /// If set, only continuous functions are solved for, and only their residual counts.
    pub(super) subspace: Option<Subspace>,
    pub(super) stability: Stability,
    pub(super) extrapolation: Extrapolation,
    pub(super) warm_starts: WarmStarts,
    time_scales: Option<TimeScales>,
    pub(super) anderson: Anderson,
    pub(super) right_side: Vec<f64>,
    pub(super) direction: Vec<f64>,
}

impl Workspace {
    /// Refuses, before minutes are spent on its bases, a large problem that could not be solved with
    /// any material. For a small one, [`Workspace::new`] has the exact figure soon enough.
    pub fn refuse_if_hopeless(mesh: &Mesh, degree: usize, ranks: &Ranks) -> Result<()> {
        const LARGE: usize = 4 << 30;
        let (dim, cells) = (mesh.dim(), mesh.cell_count());
        let size = dim * modes(dim, degree);
        let points: usize = (0..cells).map(|cell| mesh.point_count(cell, 2 * degree)).sum();
        let bytes = 8 * (VECTORS * size * cells + dim * dim * points)
            + LinearSolver::least_bytes(size, cells, mesh.faces().count());
        if ranks.total(bytes) <= LARGE {
            return Ok(());
        }
        ranks.check_memory(bytes, &format!("solving for {} unknowns", size * cells))
    }

    pub fn new(model: Arc<Model>) -> Result<Self> {
        // Asking for all at once refuses a problem now, and not after minutes of work on it.
        let unknowns = model.unknowns();
        let bytes = Operator::bytes(&model) + LinearSolver::bytes(&model) + 8 * VECTORS * unknowns;
        model.ranks().check_memory(bytes, &format!("solving for {unknowns} unknowns"))?;
        Ok(Self {
            linear: LinearSolver::new(&model),
            linearizer: Linearizer::new(model)?,
            subspace: None,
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
        let evaluate = || {
            let Linearization { evaluation, residual, .. } = self.linearizer.at(&x, &loads);
            let mut evaluation = evaluation.clone();
            if let Some(subspace) = &mut self.subspace {
                Arc::make_mut(&mut evaluation).norm = subspace.norm(residual);
            }
            evaluation
        };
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
        if let Some(subspace) = &mut self.subspace {
            let operator = self.linearizer.at(&at.x, &at.loads).operator;
            if !timed(&mut counters.preconditioner_time, || subspace.update(operator))? {
                bail!(NotConverged, "the Jacobian is singular");
            }
            let solve = || subspace.solve(&operator.model, &self.right_side, &mut self.direction);
            timed(&mut counters.linear_time, solve);
            return Ok(1);
        }
        let request = Request { b: &self.right_side, x: &mut self.direction, tolerance };
        self.linear.solve(&mut self.linearizer.at(&at.x, &at.loads), request, settings, counters)
    }
}
