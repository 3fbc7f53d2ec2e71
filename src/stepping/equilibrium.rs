//! The body's equilibrium, as a system for Newton's method.
//!
//! The data that moves toward a target is the loads. So new Dirichlet data never meets an old
//! displacement, which would invert F on the boundary.

use super::Workspace;
use crate::br2::{Jacobian, Loads, Scheme, check_refusal};
use crate::counters::Counters;
use crate::error::{Result, bail};
use crate::flow::Flow;
use crate::linalg::vector;
use crate::linear;
use crate::nonlinear::{Direction, Divergence, Failure, Residual, RightSide, System};
use crate::state::Iterate;
use std::sync::Arc;

/// A predictor's right side is on the boundary, far above the forces to come. What the linear solve
/// leaves of it may strain the cells there by about this much.
const PREDICTOR_STRAIN: f64 = 0.05;

/// A linearised rotation swells the body, and the stress from that can spoil the next tangent. A step
/// may cause this much of it, in shear moduli.
const SWELLING: f64 = 1.2;
/// A step is taken whole if at least this share of it is trusted, and else in equal parts.
const NEARLY_WHOLE: f64 = 0.85;
/// The swelling of a smaller change of the gradient needs no correction.
const NEGLIGIBLE_STEP: f64 = 2e-3;
/// The share of the least J that a step must leave.
const VOLUME_MARGIN: f64 = 0.25;
/// The factor by which a step may raise the residual of a law that stiffens. From far up an
/// exponential law, Newton's method would come down one factor of e at a time.
const RESIDUAL_GROWTH: f64 = 1e3;

/// The Jacobian of the paper's scheme holds η_F fixed. That lag rules the steps that are smaller than
/// this, and that leave more than [`SLOW_GAIN`] of the residual. They get Anderson's acceleration.
const LAGGING_STEP: f64 = 0.02;
const SLOW_GAIN: f64 = 0.05;

pub fn residual(iterate: &Iterate) -> Residual {
    Residual {
        norm: iterate.evaluation.norm,
        scale: iterate.evaluation.forces,
        floor: iterate.floor,
        previous_norm: iterate.previous_norm,
    }
}

pub fn has_converged(iterate: &Iterate, target: &Arc<Loads>, tolerance: f64) -> bool {
    residual(iterate).is_converged(tolerance) && iterate.answers(target)
}

/// What the calls of one iteration pass on to each other, besides the workspace's vectors.
#[derive(Default)]
struct Pending {
    /// The change of the loads, in a predictor.
    change: Option<Loads>,
    right_side_norm: f64,
    /// Whether it starts where the last iteration ended.
    continues: bool,
    work: f64,
    size: f64,
}

pub struct Equilibrium<'a> {
    workspace: &'a mut Workspace,
    settings: &'a linear::Settings,
    counters: &'a mut Counters,
    target: &'a Arc<Loads>,
    /// Whether the stretch that a linearised rotation leaves is spurious. A membrane's is not.
    pub corrects_volume: bool,
    /// After a first step: the share of it at which the stress from its stretching, which is of second
    /// order, would balance the new loads. A flat sheet has little other stiffness.
    pub balanced_share: Option<f64>,
    pending: Pending,
}

impl<'a> Equilibrium<'a> {
    pub fn new(
        workspace: &'a mut Workspace,
        settings: &'a linear::Settings,
        counters: &'a mut Counters,
        target: &'a Arc<Loads>,
    ) -> Self {
        Self {
            workspace,
            settings,
            counters,
            target,
            corrects_volume: true,
            balanced_share: None,
            pending: Pending::default(),
        }
    }

    fn is_ruled_by_lag(&self, at: &Iterate, size: f64) -> bool {
        let Pending { change, right_side_norm, continues, .. } = &self.pending;
        self.workspace.model().stabilization.scheme == Scheme::Paper
            && change.is_none()
            && *continues
            && size < LAGGING_STEP
            && at.previous_norm.is_some_and(|previous| *right_side_norm > SLOW_GAIN * previous)
    }

    /// The cells move along the tangent of a turn, and a face that turned truly would leave them behind.
    /// So its data goes with them, for the next predictor to mend. Returns whether any did.
    fn keep_rigid_faces_on_tangent(
        &self,
        from: &Iterate,
        x: &[f64],
        loads: &mut Arc<Loads>,
    ) -> bool {
        let model = self.workspace.model();
        let (entries, mut any) = (model.border_of(x), false);
        for (at, rigid) in model.border.rigid.iter().enumerate() {
            let motion = rigid.whole_motion(&loads.rigid[at].motion, &entries);
            if let Some(pose) =
                rigid.overshoot(&model.space, &from.evaluation.loads.rigid[at].motion, &motion)
            {
                rigid.add_pose(&model.space, &pose, &mut Arc::make_mut(loads).displacement);
                any = true;
            }
        }
        any
    }

    /// Refuses a step that crushes a cell, or that runs far up a stiffening law.
    fn check_step(&self, from: &Iterate, next: &Iterate) -> Result<()> {
        let model = self.workspace.model();
        let (least, cell) = next.evaluation.least_jacobian;
        let bound = match model.stores_tangents {
            true => RESIDUAL_GROWTH * self.pending.right_side_norm.max(from.evaluation.forces),
            false => f64::MAX,
        };
        if next.evaluation.refusal != Flow::Stop
            && least > VOLUME_MARGIN * from.evaluation.least_jacobian.0.min(1.0)
            && next.evaluation.norm <= bound.max(next.floor)
        {
            return Ok(());
        }
        check_refusal(next.evaluation.refusal)?;
        let cell = model.space.describe_first(cell, |cell| model.space.describe_cell(cell));
        bail!(NotConverged, "{cell} turns inside out (J = {least:.2e})")
    }
}

impl System for Equilibrium<'_> {
    type Iterate = Iterate;

    fn residual(&self, at: &Iterate) -> Residual {
        residual(at)
    }

    fn is_on_target(&self, at: &Iterate) -> bool {
        at.answers(self.target)
    }

    fn linearize(&mut self, at: &Iterate) -> std::result::Result<RightSide, Failure> {
        let continues = self.workspace.linearizer.was_last_at(&at.x);
        check_refusal(at.evaluation.refusal)
            .and_then(|()| self.workspace.revisit(at, self.counters))
            .map_err(Failure::of(Divergence::Inadmissible))?;
        self.counters.newton_iterations += 1;
        let change = (!at.answers(self.target)).then(|| self.target.plus(-1.0, &at.loads));

        let Workspace { linearizer, right_side, direction, stability, .. } = &mut *self.workspace;
        let here = linearizer.at(&at.x, &at.loads);
        if let Some(change) = &change {
            direction.fill(0.0);
            here.operator.apply(Jacobian::Exact, direction, Some(change), right_side);
            vector::combine(right_side, here.residual, |of_change, r| -of_change - r);
        } else {
            vector::combine(right_side, here.residual, |_, r| -r);
        }
        let norm = here.operator.norm(right_side);

        let is_predictor = change.is_some();
        let mut loosest_tolerance = stability.resolving_tolerance();
        if is_predictor {
            let bearable = PREDICTOR_STRAIN * here.operator.model.boundary_stiffness() / norm;
            loosest_tolerance = loosest_tolerance.min(bearable);
        }
        self.pending = Pending { change, right_side_norm: norm, continues, ..Pending::default() };
        Ok(RightSide { norm, is_predictor, loosest_tolerance })
    }

    fn solve(&mut self, at: &Iterate, tolerance: f64) -> std::result::Result<Direction, Failure> {
        let solved = self.workspace.solve(at, tolerance, self.settings, self.counters);
        let linear_iterations = solved.map_err(Failure::of(Divergence::LinearSolve))?;
        let model = self.workspace.model().clone();
        let Workspace { right_side, direction, stability, .. } = &mut *self.workspace;
        let mut work = vector::dot(model.ranks(), direction, right_side);
        if !model.cavities.is_empty() {
            // A cavity whose volume is held stays stable where its pressure falls.
            let [pressures, volumes] = [&*direction, &*right_side].map(|it| model.border_of(it));
            work -= model
                .border
                .pressures()
                .map(|at| 2.0 * (pressures[at] * volumes[at]).min(0.0))
                .sum::<f64>();
        }
        let mut norms = model.step_norms(&at.x, direction);
        stability.observe(work, &norms);
        if self.is_ruled_by_lag(at, norms.gradient) {
            self.workspace.anderson.accelerate(model.ranks(), &mut self.workspace.direction);
            norms = model.step_norms(&at.x, &self.workspace.direction);
        } else {
            self.workspace.anderson.restart();
        }
        self.pending.work = work;
        self.pending.size = norms.gradient;

        // The swelling grows as the square of the share.
        let share = (SWELLING / norms.swelling_stress).sqrt();
        let parts = if share < NEARLY_WHOLE { (NEARLY_WHOLE / share).ceil() } else { 1.0 };
        Ok(Direction { work, size: norms.gradient, trusted_share: 1.0 / parts, linear_iterations })
    }

    fn step(&mut self, from: &Iterate, share: f64) -> std::result::Result<Iterate, Failure> {
        let mut x = from.x.to_vec();
        vector::add_scaled(&mut x, share, &self.workspace.direction);
        let mut loads = match &self.pending.change {
            Some(change) if share < 1.0 => Arc::new(from.loads.plus(share, change)),
            _ => self.target.clone(),
        };
        let is_bent = self.keep_rigid_faces_on_tangent(from, &x, &mut loads);
        let mut next = self.workspace.evaluate(Arc::new(x), loads, from.start_floor, self.counters);
        self.check_step(from, &next).map_err(Failure::of(Divergence::Inadmissible))?;
        next.previous_norm =
            (self.pending.change.is_none() && !is_bent).then_some(from.evaluation.norm);
        Ok(next)
    }

    fn accept(&mut self, next: &Iterate, share: f64) -> std::result::Result<(), Failure> {
        let Pending { change, work, size, .. } = &self.pending;
        let Workspace { linearizer, direction, anderson, .. } = &mut *self.workspace;
        if share < 1.0 {
            anderson.restart();
        }
        let mut there = linearizer.at(&next.x, &next.loads);
        if self.corrects_volume && share * size > NEGLIGIBLE_STEP {
            there.correct_volume(direction, change.as_ref(), share).map_err(Failure::Fatal)?;
        }
        self.balanced_share.get_or_insert_with(|| {
            if change.is_none() || *work <= 0.0 {
                return f64::INFINITY;
            }
            // What the step has left of the residual does work on it as the cube of its share.
            let resistance = there.operator.model.work(direction, there.residual);
            share * (work / resistance.max(0.0)).cbrt()
        });
        Ok(())
    }
}
