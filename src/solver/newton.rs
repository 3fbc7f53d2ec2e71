//! One iteration of Newton's method, with the tangent predictor and a line search.
//!
//! An iterate carries the loads that it answers to. Each iteration linearises at the iterate with
//! those loads and moves both toward the target: J δx = −r − (∂r/∂g) δg. So new Dirichlet data never
//! meets an old displacement, which would invert F on the boundary.

use super::anderson::Anderson;
use super::forcing::Forcing;
use super::linear::Linear;
use super::options::Options;
use super::statistics::{Counters, timed};
use super::trail::Trail;
use crate::br2::{Evaluation, Jacobian, Loads, Model, Motion, Operator, Scheme, check_refusal};
use crate::error::{Result, bail};
use crate::flow::Flow;
use crate::linalg::vector;
use crate::multigrid::Multigrid;
use crate::parallel::memory;
use crate::ranks::Ranks;
use std::sync::Arc;

/// What one Newton iteration did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// The load factor that it aims at.
    pub load_factor: f64,
    /// The number of its sub-step, from 1. A sub-step that is tried again keeps its number.
    pub substep: usize,
    /// Its own number in this try of the sub-step, from 1.
    pub number: usize,
    /// The residual after the update, relative to the forces at work.
    pub residual: f64,
    /// The iterations of its linear solve.
    pub linear_iterations: usize,
    /// Whether the sub-step has converged.
    pub converged: bool,
}

/// Unknowns with the loads that they answer to, and what their residual showed.
#[derive(Clone)]
pub struct Iterate {
    pub x: Arc<Vec<f64>>,
    pub loads: Arc<Loads>,
    pub evaluation: Arc<Evaluation>,
    /// The residual that rounding explains here, or at the start of the step if that is more: a
    /// body unloaded to rest has no force left to measure by.
    pub floor: f64,
    pub start_floor: f64,
    /// The residual before the last iteration, if that had these same loads.
    pub previous_norm: Option<f64>,
    ranks: Ranks,
}

impl Iterate {
    /// The residual that counts as converged.
    pub fn goal(&self, tolerance: f64) -> f64 {
        (tolerance * self.evaluation.forces).max(self.floor)
    }

    /// Refuses a state that no body can be in.
    pub fn check(&self) -> Result<()> {
        check_refusal(self.evaluation.refusal)?;
        match self.evaluation.least_jacobian.0 {
            least if least <= 0.0 => {
                bail!(NotConverged, "it turns a cell inside out (J = {least:.2e})")
            }
            _ if !self.evaluation.norm.is_finite() => {
                bail!(NotConverged, "the residual is not finite")
            }
            _ => Ok(()),
        }
    }

    /// Refuses an equilibrium in which cells have come apart.
    pub fn check_intact(&self) -> Result<()> {
        /// Fewer may be the cells at singular corners.
        const TORN: f64 = 0.25;
        match self.evaluation.torn_share {
            share if share > TORN => bail!(
                NotConverged,
                "the solution is torn: {:.0}% of the cells have come apart, under a stress that the \
                 penalty on jumps cannot hold",
                100.0 * share
            ),
            _ => Ok(()),
        }
    }

    pub fn answers(&self, target: &Arc<Loads>) -> bool {
        Arc::ptr_eq(&self.loads, target) || self.ranks.all(self.loads == *target)
    }

    pub fn has_converged(&self, target: &Arc<Loads>, tolerance: f64) -> bool {
        let norm = self.evaluation.norm;
        // The floor is an estimate, so a residual that stalls just above it is accepted too.
        let stalled = norm <= 100.0 * self.floor
            && self.previous_norm.is_some_and(|previous| norm > 0.5 * previous);
        (norm <= self.goal(tolerance) || stalled) && self.answers(target)
    }

    /// The residual as hosts see it: at most `tolerance` just when it has reached its goal.
    pub fn relative_residual(&self, tolerance: f64) -> f64 {
        match self.evaluation.norm {
            0.0 => 0.0,
            norm => tolerance * norm / self.goal(tolerance).max(f64::MIN_POSITIVE),
        }
    }
}

pub struct Newton {
    operator: Operator,
    pub linear: Linear,
    pub forcing: Forcing,
    pub trail: Trail,
    anderson: Anderson,
    residual: Vec<f64>,
    right_side: Vec<f64>,
    direction: Vec<f64>,
    /// The iterate of `residual` and of the operator's state.
    evaluated: Option<Iterate>,
    /// Whether the Jacobian has been adjusted since.
    deflated: bool,
}

/// How an iteration moved.
#[derive(Clone, Copy)]
pub struct Stride {
    /// The share of the Newton step that was taken.
    pub share: f64,
    /// Whether more would have crushed a cell.
    pub inverted: bool,
    /// The size of the whole step, as a change of the displacement gradient.
    pub gradient: f64,
    /// Whether δ · J δ < 0, so that it heads for an unstable equilibrium.
    pub uphill: bool,
    /// For a step toward new loads: the share at which the stress from its stretching, which is of
    /// second order, would balance them. A flat sheet has little other stiffness.
    pub balanced_share: f64,
}

impl Stride {
    /// Whether the linearisation was good for next to none of the step.
    pub fn is_tiny(&self) -> bool {
        self.share < 0.1
    }

    /// If this predictor may have been a membrane's, the share of it to go on from. A flat sheet's
    /// linear deflection is absurd, and no shorter sub-step mends that: from a deflection that is too
    /// large for its load the sheet goes slack. From the one that balances the load it converges.
    pub fn share_for_a_membrane(&self) -> Option<f64> {
        /// Shares within this factor of each other are alike.
        const ALIKE: f64 = 4.0;
        let bound = if self.is_tiny() { self.share * ALIKE } else { self.share / ALIKE };
        (self.balanced_share < bound).then(|| self.balanced_share.min(self.share))
    }
}

/// What an iteration needs besides its iterate.
pub struct Aim<'a> {
    pub target: &'a Arc<Loads>,
    pub tolerance: f64,
    pub options: &'a Options,
    /// The most of the Newton step to take.
    pub longest_share: f64,
    /// Whether the stretch that a linearised rotation leaves is spurious. A membrane's is not.
    pub deflates: bool,
}

impl Newton {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        // Asking for all at once refuses a problem now, and not after minutes of work on it.
        const VECTORS: usize = 40;
        let bytes =
            Operator::bytes(&model) + Multigrid::bytes(&model) + 8 * VECTORS * model.unknowns();
        let room = memory::check(bytes, &format!("solving for {} unknowns", model.unknowns()));
        model.ranks().agree(room)?;
        let (unknowns, linear, operator) =
            (model.unknowns(), Linear::new(&model), Operator::new(model)?);
        let [residual, right_side, direction] = [(); 3].map(|()| memory::zeros(unknowns));
        Ok(Self {
            operator,
            linear,
            forcing: Forcing::default(),
            trail: Trail::default(),
            anderson: Anderson::default(),
            residual,
            right_side,
            direction,
            evaluated: None,
            deflated: false,
        })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.operator.model
    }

    /// The residual of the last evaluation.
    pub fn residual(&self) -> &[f64] {
        &self.residual
    }

    pub fn operator(&mut self) -> &mut Operator {
        &mut self.operator
    }

    /// Has the next evaluation made anew.
    pub fn forget(&mut self) {
        self.evaluated = None;
    }

    /// Has the next evaluation leave the exact Jacobian.
    pub fn forget_deflation(&mut self) {
        self.evaluated.take_if(|_| self.deflated);
    }

    /// The change of the last residual for a change of the unknowns, and one of the data.
    pub fn product(&mut self, jacobian: Jacobian, x: &[f64], loads: Option<&Loads>) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        self.operator.apply(jacobian, x, loads, &mut y);
        y
    }

    pub fn precondition(
        &mut self,
        r: &[f64],
        options: &Options,
        counters: &mut Counters,
    ) -> Result<Vec<f64>> {
        let mut z = vec![0.0; r.len()];
        self.linear.precondition(&mut self.operator, (r, &mut z), options, counters)?;
        Ok(z)
    }

    /// Solves with the Jacobian of the last residual.
    pub fn solve_linear(
        &mut self,
        b: &[f64],
        tolerance: f64,
        options: &Options,
        counters: &mut Counters,
    ) -> Result<Vec<f64>> {
        let mut x = vec![0.0; b.len()];
        self.linear.solve(&mut self.operator, (b, &mut x), tolerance, options, counters)?;
        Ok(x)
    }

    /// Makes an iterate, and the Jacobian's state with it.
    pub fn evaluate(
        &mut self,
        x: Arc<Vec<f64>>,
        loads: Arc<Loads>,
        start_floor: f64,
        counters: &mut Counters,
    ) -> Iterate {
        let known = self.evaluated.take().filter(|known| {
            Arc::ptr_eq(&known.x, &x)
                && known.answers(&loads)
                && known.evaluation.refusal == Flow::Continue
        });
        self.deflated &= known.is_some();
        let evaluation = known.map(|known| known.evaluation).unwrap_or_else(|| {
            Arc::new(timed(&mut counters.residual_time, || {
                self.operator.residual(&x, &loads, &mut self.residual)
            }))
        });
        let floor = start_floor.max(evaluation.round_off);
        let ranks = self.model().ranks().clone();
        self.evaluated
            .insert(Iterate {
                x,
                loads,
                evaluation,
                floor,
                start_floor,
                previous_norm: None,
                ranks,
            })
            .clone()
    }

    /// Returns the next iterate, and how much of the Newton step it took.
    pub fn iterate(
        &mut self,
        from: &Iterate,
        aim: &Aim,
        counters: &mut Counters,
    ) -> Result<(Iterate, Stride)> {
        let continues = self.evaluated.as_ref().is_some_and(|last| Arc::ptr_eq(&last.x, &from.x));
        check_refusal(from.evaluation.refusal)?;
        self.evaluate(from.x.clone(), from.loads.clone(), 0.0, counters).check()?;
        counters.newton_iterations += 1;
        let change = (!from.answers(aim.target)).then(|| aim.target.plus(-1.0, &from.loads));
        if let Some(change) = &change {
            self.direction.fill(0.0);
            self.operator.apply(
                Jacobian::Exact,
                &self.direction,
                Some(change),
                &mut self.right_side,
            );
            vector::combine(&mut self.right_side, &self.residual, |change, r| -change - r);
        } else {
            vector::combine(&mut self.right_side, &self.residual, |_, r| -r);
        }
        let size = self.operator.norm(&self.right_side);
        if !size.is_finite() {
            bail!(NotConverged, "the residual is not finite");
        }
        let tolerance = aim
            .options
            .linear_tolerance
            .unwrap_or_else(|| self.forcing.term(self.model(), from, aim, size, change.is_some()));
        self.linear.solve(
            &mut self.operator,
            (&self.right_side, &mut self.direction),
            tolerance,
            aim.options,
            counters,
        )?;
        let work = vector::dot(&from.ranks, &self.direction, &self.right_side);
        let mut motion = self.model().motion(&from.x, &self.direction);
        self.forcing.observe(work, &motion);
        // Only small steps that gain slowly are ruled by the lag of the paper's η_F.
        let lags = self.model().stabilization.scheme == Scheme::Paper && change.is_none();
        let slow = from.previous_norm.is_some_and(|previous| size > 0.05 * previous);
        if lags && continues && slow && motion.gradient < 0.02 {
            self.anderson.accelerate(&from.ranks, &mut self.direction);
            motion = self.model().motion(&from.x, &self.direction);
        } else {
            self.anderson.restart();
        }
        let (next, mut stride) =
            self.search(from, (aim, change.as_ref()), (motion, size), counters)?;
        stride.uphill = work < 0.0;
        if change.is_some() && work > 0.0 {
            // What the step has left of the residual does work on it as the cube of its share.
            let resistance = self.model().work(&self.direction, &self.residual);
            stride.balanced_share = stride.share * (work / resistance.max(0.0)).cbrt();
        }
        Ok((next, stride))
    }

    /// Whether stability was lost between two iterates: forces in the shape of that motion move the
    /// body against them at its end, and not at its start. The solve brings out the softest mode,
    /// which stiffer ones would hide in δ · J δ.
    pub fn turned_unstable(
        &mut self,
        (from, to): (&Iterate, &Iterate),
        options: &Options,
        counters: &mut Counters,
    ) -> Result<bool> {
        self.right_side.fill(0.0);
        let model = &self.operator.model;
        for row in (0..model.space.owned).flat_map(|cell| model.displacement(cell)) {
            self.right_side[row] = to.x[row] - from.x[row];
        }
        let mut opposes = |at: &Iterate| -> Result<bool> {
            self.evaluate(at.x.clone(), at.loads.clone(), 0.0, counters).check()?;
            let vectors = (&self.right_side[..], &mut self.direction[..]);
            self.linear.solve(&mut self.operator, vectors, 0.01, options, counters)?;
            Ok(vector::dot(&at.ranks, &self.direction, &self.right_side) < 0.0)
        };
        Ok(opposes(to)? && !opposes(from)?)
    }

    /// Shortens the step to what the linearisation can bear, then halves it until J stays well above
    /// zero at every quadrature point.
    fn search(
        &mut self,
        from: &Iterate,
        (aim, change): (&Aim, Option<&Loads>),
        (motion, size): (Motion, f64),
        counters: &mut Counters,
    ) -> Result<(Iterate, Stride)> {
        const HALVINGS: i32 = 12;
        /// The spurious stress that a step may cause, in shear moduli.
        const SWELLING: f64 = 1.2;
        /// The share of the least J that a step must leave.
        const MARGIN: f64 = 0.25;
        /// A change of the gradient too small to need deflating.
        const SMALL: f64 = 2e-3;
        // From far up an exponential law, Newton's method would come down one factor of e at a time.
        let bound = if self.model().stores_tangents {
            1e3 * size.max(from.evaluation.forces)
        } else {
            f64::MAX
        };
        // A linearised rotation swells the body, and the stress from that can spoil the next tangent.
        let trusted = (SWELLING / motion.swelling_stress).sqrt();
        let trusted = if trusted < 0.85 { 1.0 / (0.85 / trusted).ceil() } else { 1.0 };
        let (mut least, mut refusal) = (from.evaluation.least_jacobian, Flow::Continue);
        for halvings in 0..=HALVINGS {
            let share = trusted.min(aim.longest_share) * 0.5_f64.powi(halvings);
            let mut x = from.x.to_vec();
            vector::add_scaled(&mut x, share, &self.direction);
            let loads = match change {
                Some(change) if share < 1.0 => Arc::new(from.loads.plus(share, change)),
                _ => aim.target.clone(),
            };
            let mut next = self.evaluate(Arc::new(x), loads, from.start_floor, counters);
            (least, refusal) = (next.evaluation.least_jacobian, next.evaluation.refusal);
            if refusal == Flow::Stop {
                break;
            }
            if least.0 > MARGIN * from.evaluation.least_jacobian.0.min(1.0)
                && next.evaluation.norm <= bound.max(next.floor)
            {
                if share < 1.0 {
                    self.anderson.restart();
                }
                next.previous_norm = change.is_none().then_some(from.evaluation.norm);
                if aim.deflates && share * motion.gradient > SMALL {
                    self.operator.deflate(&self.direction, change, share);
                    self.deflated = true;
                    if self.model().take_refusal() == Flow::Stop {
                        check_refusal(Flow::Stop)?;
                    }
                }
                return Ok((
                    next,
                    Stride {
                        share,
                        inverted: halvings > 0,
                        gradient: motion.gradient,
                        uphill: false,
                        balanced_share: f64::INFINITY,
                    },
                ));
            }
        }
        check_refusal(refusal)?;
        let space = &self.model().space;
        let cell = space.describe_first(least.1, |cell| space.describe_cell(cell));
        bail!(NotConverged, "{cell} turns inside out (J = {:.2e})", least.0)
    }
}
