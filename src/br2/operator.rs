//! The residual, and the product with its Jacobian, without a matrix.
//!
//! Both take three sweeps over the batches: traces and levels; then gradients, stresses and each side's flux;
//! then the mean fluxes, tested with the basis. Only face values pass between cells.
//! Ghosts take the first two sweeps too, so ranks exchange nothing but unknowns, and those once.

use super::border::BorderState;
use super::boundary::{Data, FaceState, Thinning};
use super::closure::Closure;
use super::fluxes::{Findings, Input, Share};
use super::free_motion::Stance;
use super::gradient::{TASK, Unknowns};
use super::joints::JointState;
use super::levels::Levels;
use super::scratch::with_scratch;
use super::wall_terms::WallState;
use super::{Loads, Model, Scheme};
use crate::error::Result;
use crate::flow::Flow;
use crate::linalg::vector;
use crate::material::tangent::packed_len;
use crate::mesh::Position;
use crate::parallel::AwakeLoops;
use crate::parallel::simd::{Aligned, dispatch_dim, vectorized};
use rayon::prelude::*;
use std::sync::Arc;

/// What the residual's evaluation finds besides the residual.
#[derive(Clone)]
pub struct Evaluation {
    pub norm: f64,
    /// The size of the applied, inertial and reaction forces, in the same norm.
    pub forces: f64,
    /// The norm that rounding alone would leave.
    pub round_off: f64,
    /// What a host's law answered. Unless it went on, the norm is NaN.
    pub refusal: Flow,
    /// The least det F at any quadrature point, and its cell if this rank has it.
    pub least_jacobian: (f64, Option<usize>),
    /// P N on the body at each boundary point: the multiplier, the flux or the load.
    pub traction: Arc<Vec<Position>>,
    /// That traction without the forces on the gaps to the faces' rims, so that it is the multiplier itself.
    pub face_traction: Arc<Vec<Position>>,
    /// The share of all cells that have come apart from their neighbours.
    pub torn_share: f64,
    /// The effective loads: see [`Model::effective_loads`].
    pub loads: Arc<Loads>,
    /// The unknown pressure of each cavity.
    pub cavity_pressures: Vec<f64>,
    /// The force of each pin on the body.
    pub pin_forces: Vec<Position>,
}

/// Which derivative of the residual a product takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Jacobian {
    Exact,
    /// With the adaptive penalty held fixed.
    FixedPenalty,
    /// The same with the preconditioner's springs in place of pins and of the removal of rigid motion.
    Anchored,
    /// That of the preconditioner's matrices, so with those springs. It also holds the levels fixed, and takes each cell's
    /// own faces for those of the wire frame, so it couples only cells that share a face.
    Assembled,
    /// The assembled one without the levels' differences across faces: enough for a smoother's residual.
    /// Its vectors are of the cells alone.
    Smoothing,
}

impl Jacobian {
    /// Whether it holds the levels fixed, and leaves out the wire frame.
    pub(super) fn is_local(self) -> bool {
        matches!(self, Self::Assembled | Self::Smoothing)
    }

    fn has_springs(self) -> bool {
        self.is_local() || self == Self::Anchored
    }
}

/// Remembers the state of the last residual, at which the Jacobian is taken.
pub struct Operator {
    pub model: Arc<Model>,
    /// The unknowns and the effective loads of that state.
    pub x: Arc<Vec<f64>>,
    pub loads: Arc<Loads>,
    /// If there are ghosts: the state's unknowns, followed by the ghosts'.
    with_ghosts: Vec<f64>,
    /// If there are ghosts: the last change of the unknowns, followed by the ghosts'.
    pub(super) change: Vec<f64>,
    /// F − I at each point, and the pressure less the cell's level.
    pub(super) gradients: Aligned,
    pub(super) pressures: Aligned,
    /// The packed tangent at each point, if the model stores them.
    pub(super) tangents: Aligned,
    /// The hoop direction at each point, in a body of revolution.
    pub(super) hoops: Aligned,
    /// The constraint's derivative by J at the cells' own points, if any bulk modulus is finite.
    pub(super) slopes: Aligned,
    /// η for each side of each face, and its derivative by the mean stress there.
    pub(super) penalties: Aligned,
    penalty_slopes: Aligned,
    pub(super) traces: Aligned,
    pub(super) fluxes: Aligned,
    /// At each face point: Rᵏ n, and half the pressure's jump.
    pub(super) liftings: Aligned,
    pressure_jumps: Aligned,
    /// The second sweep's integrals against the basis.
    pub(super) cell_terms: Aligned,
    thinnings: Vec<Vec<Thinning>>,
    pub(super) border: BorderState,
    /// For each loose part.
    pub(super) stances: Vec<Stance>,
    /// For each own joined face.
    pub(super) joints: Vec<JointState>,
    /// For each joint.
    pub(super) steps: Vec<super::joints::Step>,
    // The levels, the wire frame and the walls are empty in a model without levels.
    pub(super) levels: Levels,
    pub(super) closure: Closure,
    pub(super) walls: Vec<WallState>,
}

impl Operator {
    /// The lane vectors of each array.
    fn sizes(model: &Model) -> [usize; 12] {
        let space = &model.space;
        let width = model.components;
        let points = space.total(|it| &it.points);
        let face_points = space.total(|it| &it.face_points);
        let faces = space.total(|it| &it.faces);
        let dim = space.dim;
        [
            points * dim * dim,
            points * model.pressure_width(),
            if model.stores_tangents { points * packed_len(dim) } else { 0 },
            points * model.hoop_width(),
            if model.has_compliance { points - face_points } else { 0 },
            faces,
            face_points * width,
            face_points * width,
            face_points * dim,
            face_points * (width - dim),
            faces * model.penalty_slope_width(),
            space.batches.len() * space.modes * width,
        ]
    }

    pub fn bytes(model: &Model) -> usize {
        let closure = if model.has_levels { Closure::bytes(model) } else { 0 };
        8 * model.space.lanes * Self::sizes(model).iter().sum::<usize>() + closure
    }

    pub fn new(model: Arc<Model>) -> Result<Self> {
        model.ranks().check_memory(Self::bytes(&model), "the state at the quadrature points")?;
        let [
            gradients,
            pressures,
            tangents,
            hoops,
            slopes,
            penalties,
            traces,
            fluxes,
            liftings,
            pressure_jumps,
            penalty_slopes,
            cell_terms,
        ] = Self::sizes(&model).map(|size| Aligned::zeros(size * model.space.lanes));
        let x = Arc::default();
        let loads = Arc::new(Loads::zero(&model));
        let (levels, closure) = match model.has_levels {
            true => (Levels::new(&model.space), Closure::new(&model)),
            false => Default::default(),
        };
        Ok(Self {
            levels,
            closure,
            walls: vec![WallState::default(); model.walls.faces.len()],
            model,
            x,
            loads,
            thinnings: Vec::new(),
            joints: Vec::new(),
            steps: Vec::new(),
            border: BorderState::default(),
            stances: Vec::new(),
            with_ghosts: Vec::new(),
            change: Vec::new(),
            gradients,
            pressures,
            tangents,
            hoops,
            slopes,
            penalties,
            traces,
            fluxes,
            liftings,
            pressure_jumps,
            penalty_slopes,
            cell_terms,
        })
    }

    /// Sets `r` to the residual at `x`, which becomes the state of the Jacobian.
    pub fn residual(&mut self, x: &Arc<Vec<f64>>, loads: &Arc<Loads>, r: &mut [f64]) -> Evaluation {
        self.x = x.clone();
        let loads = &self.model.effective_loads(x, loads);
        self.loads = loads.clone();
        self.stances = self.model.stances(x);
        self.thinnings = self.model.loaded_thinnings(x, loads);
        let mut room = std::mem::take(&mut self.with_ghosts);
        let whole = self.trace(Unknowns::Own(x, &mut room), Some(loads), None);
        if self.model.has_levels {
            self.closure.move_knots(&self.model, &self.walls);
            self.closure.measure_areas(&self.model.space);
        }
        let Findings { least_jacobian: (least, cell), torn_cells } =
            self.side_fluxes(whole, Some(loads), None);
        self.with_ghosts = room;
        if self.model.stabilization.scheme == Scheme::Paper {
            self.stabilize_as_in_the_paper(loads);
        }
        self.integrate(self.state().x, Some(loads), None, r);
        let room = std::mem::take(&mut self.with_ghosts);
        let whole = if room.is_empty() { x } else { &room };
        self.add_joints(whole, None, true, r);
        self.set_border_residual(whole, r);
        self.with_ghosts = room;
        let mut pin_forces = self.apply_pins(x, false, r);
        pin_forces.iter_mut().for_each(|force| self.model.ranks().sum_each(force.as_mut_slice()));
        self.remove_resultants(r);
        let model = &*self.model;
        let space = &self.model.space;
        model.pressure_null_space.center_residual(model, r);
        let [traction, face_traction] = self.tractions();
        // A time step's force holds the old motion's share of the inertia, which the new one offsets.
        let square = |(cell, mass): (usize, f64)| -> f64 {
            model
                .displacement(cell)
                .map(|row| (loads.force[row] - loads.weights.mass * mass * x[row]).powi(2))
                .sum()
        };
        let mut squares =
            crate::parallel::sum(space.owned, |cells| model.masses(cells).map(square).sum());
        for face in &space.boundary {
            let square =
                |at: usize| space.boundary_points[at].point.weight * traction[at].norm_squared();
            squares += space.side(face.face).area * face.points.clone().map(square).sum::<f64>();
        }
        let weighed = self.weighed(r, false);
        let residual = vector::own_dot(&weighed, &weighed);
        let round_off = model.round_off(x, loads.weights.mass);
        let own = [torn_cells as f64, space.owned as f64, residual, squares, round_off];
        let [torn, cells, squares @ ..] = model.ranks().sums(own);
        let [norm, forces, round_off] = squares.map(f64::sqrt);
        let overall = -model.ranks().max(-least);
        let least_jacobian = (overall, (least == overall && cell < space.owned).then_some(cell));
        Evaluation {
            norm,
            forces,
            round_off,
            refusal: model.take_refusal(),
            least_jacobian,
            traction,
            face_traction,
            torn_share: torn / cells,
            loads: loads.clone(),
            cavity_pressures: model.cavity_pressures(x),
            pin_forces,
        }
    }

    /// Sets `y` to the change of the residual for a change `x` of the unknowns, and one of the data.
    pub fn apply(&mut self, jacobian: Jacobian, x: &[f64], loads: Option<&Loads>, y: &mut [f64]) {
        let has_border = self.model.has_border() && jacobian != Jacobian::Smoothing;
        let effective = has_border.then(|| self.effective_change(x, loads));
        let loads = effective.as_ref().or(loads);
        let mut room = std::mem::take(&mut self.change);
        let x = self.trace(Unknowns::Own(x, &mut room), loads, Some(jacobian));
        if self.model.has_levels && !jacobian.is_local() {
            self.closure.move_knots(&self.model, &self.walls);
            self.closure.change_areas(&self.model.space);
        }
        self.side_fluxes(x, loads, Some(jacobian));
        self.integrate(x, loads, Some(jacobian), y);
        self.add_joints(x, Some(jacobian), !jacobian.is_local(), y);
        if let Some(change) = &effective {
            self.set_border_product(jacobian, x, change, y);
        }
        self.apply_pins(x, jacobian.has_springs(), y);
        match jacobian.has_springs() {
            true => self.add_anchors(x, y),
            false => self.remove_resultants(y),
        }
        self.model.pressure_null_space.center_residual(&self.model, y);
        self.change = room;
    }

    /// A product that holds the wire frame still, of a vector with the ghosts' entries. It sends no
    /// message.
    pub(super) fn apply_locally(&mut self, jacobian: Jacobian, x: &[f64], y: &mut [f64]) {
        self.trace(Unknowns::WithGhosts(x), None, Some(jacobian));
        self.closure.hold_still();
        self.side_fluxes(x, None, Some(jacobian));
        self.integrate(x, None, Some(jacobian), y);
        self.add_joints(x, Some(jacobian), false, y);
    }

    /// The first sweep: traces, levels and walls. Returns the unknowns with the ghosts'.
    fn trace<'a>(
        &mut self,
        x: Unknowns<'a>,
        loads: Option<&Loads>,
        jacobian: Option<Jacobian>,
    ) -> &'a [f64] {
        let model = &*self.model;
        let is_change = jacobian.is_some();
        let mut levels = Vec::new();
        if jacobian.is_some_and(Jacobian::is_local) {
            self.levels.changes.fill(0.0);
        } else if model.has_levels {
            self.levels.set_outer(model, is_change, loads);
            levels = self.levels.split(model, is_change, &mut self.closure.outlines);
        }
        let x = model.trace_with_levels(x, &mut self.traces, levels);
        if model.has_levels {
            self.move_walls(loads, jacobian);
        }
        x
    }

    /// The second sweep.
    fn side_fluxes(
        &mut self,
        x: &[f64],
        loads: Option<&Loads>,
        jacobian: Option<Jacobian>,
    ) -> Findings {
        let model = &*self.model;
        let space = &self.model.space;
        let dim = space.dim;
        let width = model.components;
        let input = Input { model, x, loads, traces: &self.traces, levels: &self.levels, jacobian };
        let stored = if model.stores_tangents { packed_len(dim) } else { 0 };
        let shares = (
            model.split(&mut self.gradients, dim * dim, |batch| batch.points.len()),
            model.split(&mut self.pressures, model.pressure_width(), |batch| batch.points.len()),
            model.split(&mut self.tangents, stored, |batch| batch.points.len()),
            model.split(&mut self.hoops, model.hoop_width(), |batch| batch.points.len()),
            model.split(&mut self.slopes, model.has_compliance.into(), |batch| {
                batch.layout().cell_points
            }),
            model.split(&mut self.fluxes, width, |batch| batch.face_points.len()),
            model.split(&mut self.liftings, dim, |batch| batch.face_points.len()),
            model.split(&mut self.pressure_jumps, width - dim, |batch| batch.face_points.len()),
            model.split(&mut self.penalties, 1, |batch| batch.faces.len()),
            model.split(&mut self.penalty_slopes, model.penalty_slope_width(), |batch| {
                batch.faces.len()
            }),
            model.split(&mut self.cell_terms, width, |_| space.modes),
            &space.batches,
        );
        let reaching =
            space.batches.iter().rposition(|batch| batch.reaches_own).map_or(0, |it| it + 1);
        let sweep = shares.into_par_iter().take(reaching).with_min_len(TASK).map_awake(
            |(gradients, pressures, tangents, hoops, slopes, fluxes, liftings, pressure_jumps, penalties, penalty_slopes, cell_terms, batch)| {
                let share = Share { gradients, pressures, tangents, hoops, slopes, fluxes, liftings, pressure_jumps, penalties, penalty_slopes, cell_terms };
                with_scratch(|scratch| {
                    dispatch_dim!(space.isa, dim, V, D => vectorized!(V, input.side_fluxes::<V, D>(batch, share, scratch)))
                })
            },
        );
        sweep.into_iter().fold(Findings::NONE, Findings::merged)
    }

    /// A boundary face at the state.
    pub(super) fn face(&self, facet: usize) -> FaceState<'_> {
        FaceState { model: &self.model, facet, state: self.state() }
    }

    pub(super) fn state(&self) -> Data<'_> {
        Data {
            x: if self.with_ghosts.is_empty() { &self.x } else { &self.with_ghosts },
            loads: &self.loads,
            thinnings: &self.thinnings,
        }
    }
}
