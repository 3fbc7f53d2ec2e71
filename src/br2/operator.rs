//! The residual, and the product with its exact Jacobian, without a matrix.
//!
//! Both take three sweeps over the batches: traces; then gradients, stresses and each side's flux;
//! then the mean fluxes, tested with the basis. Only face values pass between cells.

use super::gradient::{
    TASK, broken_gradient, half_differences, lifted_gradient, read_lane, write_lane,
};
use super::scratch::{Scratch, with_scratch};
use super::{Loads, Model};
use crate::error::Result;
use crate::linalg::vector;
use crate::material::Response;
use crate::material::tensor::{
    Tensor, cofactor, contract, deformation, dot, tensor, volume_change,
};
use crate::mesh::Position;
use crate::parallel::simd::{Aligned, Lanes, dispatch_dim, vectorized, view, view_mut};
use crate::parallel::{memory, split_by};
use crate::space::{Batch, BatchView};
use rayon::prelude::*;
use std::sync::Arc;

/// What the residual's evaluation finds besides the residual.
#[derive(Clone)]
pub struct Evaluation {
    pub norm: f64,
    /// The size of the applied and reaction forces, in the same norm.
    pub forces: f64,
    /// The least det F at any quadrature point, and its cell.
    pub least_jacobian: (f64, usize),
    /// P N on the body at each boundary point: the multiplier, the flux or the load.
    pub traction: Vec<Position>,
}

/// Remembers the state of the last residual, at which the Jacobian is taken with η_F held fixed.
pub struct Operator {
    pub model: Arc<Model>,
    /// F − I and the pressure at each point.
    pub(super) gradients: Aligned,
    pub(super) pressures: Aligned,
    /// η_F for each face.
    pub(super) penalties: Aligned,
    pub(super) traces: Aligned,
    fluxes: Aligned,
    /// Rᵏ n at each face point, and each side's λ_TF, until η_F is known.
    liftings: Aligned,
    instabilities: Aligned,
    cell_terms: Aligned,
}

/// One batch's share of the arrays that the second sweep writes.
struct Share<'a> {
    gradients: &'a mut [f64],
    pressures: &'a mut [f64],
    fluxes: &'a mut [f64],
    liftings: &'a mut [f64],
    instabilities: &'a mut [f64],
    cell_terms: &'a mut [f64],
}

/// What the second sweep reads.
#[derive(Clone, Copy)]
struct Input<'a> {
    model: &'a Model,
    x: &'a [f64],
    loads: Option<&'a Loads>,
    traces: &'a [f64],
    /// η_F for a product with the Jacobian, and `None` for the residual.
    penalties: Option<&'a [f64]>,
}

impl Operator {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let (space, width) = (&model.space, model.components);
        let (last, dim) = (&space.batches[space.batches.len() - 1], space.dim);
        let (points, face_points, faces) = (last.points.end, last.face_points.end, last.faces.end);
        let sizes = [
            points * dim * dim,
            points * (width - dim),
            faces,
            face_points * width,
            face_points * width,
            face_points * dim,
            faces,
            space.batches.len() * space.modes * width,
        ];
        const NEWTON_VECTORS: usize = 12;
        let total = sizes.iter().sum::<usize>() * space.lanes + NEWTON_VECTORS * model.unknowns();
        memory::check(8 * total, "the state at the quadrature points")?;
        let [gradients, pressures, penalties, traces, fluxes, liftings, instabilities, cell_terms] =
            sizes.map(|size| Aligned::zeros(size * space.lanes));
        Ok(Self {
            model,
            gradients,
            pressures,
            penalties,
            traces,
            fluxes,
            liftings,
            instabilities,
            cell_terms,
        })
    }

    /// Sets `r` to the residual at `x`, which becomes the state of the Jacobian.
    pub fn residual(&mut self, x: &[f64], loads: &Loads, r: &mut [f64]) -> Evaluation {
        let least_jacobian = self.side_fluxes(x, Some(loads), false);
        self.stabilize(loads);
        self.integrate(x, Some(loads), r);
        let (traction, space) = (self.traction(x, loads), &self.model.space);
        let mut squares = vector::dot(&loads.force, &loads.force);
        for face in &space.boundary {
            let square =
                |at: usize| space.boundary_points[at].point.weight * traction[at].norm_squared();
            squares += space.side(face.face).area * face.points.clone().map(square).sum::<f64>();
        }
        Evaluation { norm: vector::norm(r), forces: squares.sqrt(), least_jacobian, traction }
    }

    /// The residual with η_F held at another state's, which is what the Jacobian differentiates.
    #[cfg(test)]
    pub fn residual_with_penalties_of(
        &mut self,
        other: &Self,
        x: &[f64],
        loads: &Loads,
        r: &mut [f64],
    ) {
        self.side_fluxes(x, Some(loads), false);
        self.instabilities.copy_from_slice(&other.instabilities);
        self.stabilize(loads);
        self.integrate(x, Some(loads), r);
    }

    /// Sets `y` to the change of the residual for a change `x` of the unknowns, and one of the data.
    pub fn apply(&mut self, x: &[f64], loads: Option<&Loads>, y: &mut [f64]) {
        self.side_fluxes(x, loads, true);
        self.integrate(x, loads, y);
    }

    /// The first two sweeps. Returns the least det F, for a residual.
    fn side_fluxes(&mut self, x: &[f64], loads: Option<&Loads>, linear: bool) -> (f64, usize) {
        let (model, space) = (&*self.model, &self.model.space);
        let (dim, width) = (space.dim, model.components);
        model.trace(x, &mut self.traces);
        let input = Input {
            model,
            x,
            loads,
            traces: &self.traces,
            penalties: linear.then_some(&self.penalties),
        };
        let shares = (
            model.split(&mut self.gradients, dim * dim, |batch| batch.points.len()),
            model.split(&mut self.pressures, width - dim, |batch| batch.points.len()),
            model.split(&mut self.fluxes, width, |batch| batch.face_points.len()),
            model.split(&mut self.liftings, dim, |batch| batch.face_points.len()),
            model.split(&mut self.instabilities, 1, |batch| batch.faces.len()),
            model.split(&mut self.cell_terms, width, |_| space.modes),
            &space.batches,
        );
        let sweep = shares.into_par_iter().with_min_len(TASK).map(
            |(gradients, pressures, fluxes, liftings, instabilities, cell_terms, batch)| {
                let share = Share { gradients, pressures, fluxes, liftings, instabilities, cell_terms };
                with_scratch(|scratch| {
                    dispatch_dim!(space.isa, dim, V, D => vectorized!(V, input.side_fluxes::<V, D>(batch, share, scratch)))
                })
            },
        );
        sweep.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a space has cells")
    }

    /// η_F = ε + β λ_F, where λ_F is the face mean of max(0, −λ_min) of the elasticity tensor, on
    /// both sides. Then each side's flux gets its term −η_F Rᵏ n.
    fn stabilize(&mut self, loads: &Loads) {
        let epsilon = self.model.stabilization.epsilon + loads.raised_epsilon;
        let (model, space) = (&*self.model, &self.model.space);
        let (lanes, width, beta) = (space.lanes, model.components, model.stabilization.beta);
        let penalties = model.split(&mut self.penalties, 1, |batch| batch.faces.len());
        let fluxes = model.split(&mut self.fluxes, width, |batch| batch.face_points.len());
        let (instabilities, liftings) = (&*self.instabilities, &*self.liftings);
        (&space.batches, penalties, fluxes).into_par_iter().with_min_len(TASK).for_each(
            |(batch, penalties, fluxes)| {
                for (lane, cell) in batch.cells.clone().enumerate() {
                    for (face, side) in space.cells[cell].sides.iter().enumerate() {
                        let own = (batch.faces.start + face) * lanes + lane;
                        let other = side.opposite.map_or(own, |other| space.face_slot(other));
                        let floor = epsilon * model.face_constants[2 * own - lane];
                        penalties[face * lanes + lane] =
                            floor + beta * 0.5 * (instabilities[own] + instabilities[other]);
                    }
                }
                dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, {
                    let liftings = &view::<f64, [V; D]>(liftings)[batch.face_points.clone()];
                    penalize(batch, view(penalties), liftings, (view_mut(fluxes), width));
                }));
            },
        );
    }

    /// The last sweep.
    fn integrate(&self, x: &[f64], loads: Option<&Loads>, r: &mut [f64]) {
        let (model, space) = (&*self.model, &self.model.space);
        let rows = split_by(r, space.batches.iter().map(|batch| model.unknowns_of(batch).len()));
        (&space.batches, rows).into_par_iter().with_min_len(TASK).for_each(|(batch, r)| {
            with_scratch(|scratch| {
                dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, self.test::<V, D>(batch, loads, r, scratch)));
            });
            model.multipliers.add_terms(model, batch.cells.clone(), (x, loads), r);
            if let Some(loads) = loads {
                r.iter_mut().zip(&loads.force[model.unknowns_of(batch)]).for_each(|(r, force)| *r -= force);
            }
        });
        model.enclosures.center_residual(model, r);
    }

    /// Sets a batch's rows to its cell terms less ∫ flux · v over its faces.
    #[inline(always)]
    fn test<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        loads: Option<&Loads>,
        r: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let (model, cells) = (&*self.model, batch.view::<V, D>());
        let (width, modes) = (model.components, model.space.modes);
        // The two sides' normals are opposite, so half the difference is the mean.
        let fluxes = half_differences::<V>(batch, &self.fluxes, width, scratch);
        let own = &view::<f64, V>(&self.fluxes)[batch.face_points.start * width..];
        for (place, lane, points) in model.boundary_of(batch) {
            for (q, at) in points {
                let mut flux = loads.map_or(Position::zeros(), |loads| loads.traction[at]);
                if model.is_nitsche(place) {
                    flux += model.projectors[at] * read_lane::<V, D>(&own[q * width..], lane);
                }
                write_lane::<V, D>(&mut fluxes[q * width..], lane, &flux);
            }
        }
        for face in 0..cells.layout.faces() {
            for q in cells.layout.face(face) {
                let weight = -cells.face_weight(face, q);
                for flux in &mut fluxes[q * width..][..width] {
                    *flux = *flux * weight;
                }
            }
        }
        let terms = scratch.take::<V>(modes * width);
        terms.copy_from_slice(
            &view(&self.cell_terms)[batch.cells.start / V::LANES * modes * width..]
                [..modes * width],
        );
        cells.face_values.with_columns(0..modes).transposed().multiply_add(fluxes, width, terms);

        for (lane, cell) in batch.cells.clone().enumerate() {
            let first = model.offsets[batch.cells.start];
            let block = &mut r[model.offsets[cell] - first..model.offsets[cell + 1] - first];
            let (motion, rest) = block.split_at_mut(modes * D);
            for (rows, terms) in
                motion.as_chunks_mut::<D>().0.iter_mut().zip(terms.chunks_exact(width))
            {
                (0..D).for_each(|i| rows[i] = terms[i].lanes()[lane]);
            }
            if !rest.is_empty() {
                rest.fill(0.0);
                for (row, terms) in
                    rest[..model.pressure(cell).len()].iter_mut().zip(terms.chunks_exact(width))
                {
                    *row = terms[D].lanes()[lane] * model.pressure_unit[cell];
                }
            }
        }
    }

    fn traction(&self, x: &[f64], loads: &Loads) -> Vec<Position> {
        let (model, space) = (&*self.model, &self.model.space);
        let mut traction = loads.traction.clone();
        for batch in &space.batches {
            for (_, lane, points) in
                model.boundary_of(batch).filter(|face| model.is_nitsche(face.0))
            {
                for (q, at) in points {
                    let first = (batch.face_points.start + q) * model.components;
                    let entry = |i, _| {
                        if i < space.dim {
                            self.fluxes[(first + i) * space.lanes + lane]
                        } else {
                            0.0
                        }
                    };
                    traction[at] += model.projectors[at] * Position::from_fn(entry);
                }
            }
        }
        model.multipliers.add_tractions(model, x, &mut traction);
        traction
    }
}

#[inline(always)]
fn penalize<V: Lanes, const D: usize>(
    batch: &Batch,
    penalties: &[V],
    liftings: &[[V; D]],
    (fluxes, width): (&mut [V], usize),
) {
    for (face, &eta) in penalties.iter().enumerate() {
        for q in batch.layout().face(face) {
            for i in 0..D {
                fluxes[q * width + i] -= eta * liftings[q][i];
            }
        }
    }
}

impl Input<'_> {
    #[inline(always)]
    fn side_fluxes<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        share: Share,
        scratch: &mut Scratch,
    ) -> (f64, usize) {
        let (model, cells) = (self.model, batch.view::<V, D>());
        let (layout, width, points) = (cells.layout, model.components, batch.points.len());
        let (inside, mixed, linear) = (layout.cell_points, width > D, self.penalties.is_some());

        // A residual leaves its gradients and pressures as the state; a product has changes of them.
        let state: (&mut [Tensor<V, D>], &mut [V]) =
            (view_mut(share.gradients), view_mut(share.pressures));
        let changes = (scratch.take::<Tensor<V, D>>(points), scratch.take::<V>(state.1.len()));
        let liftings = scratch.take::<[V; D]>(layout.face_points());
        let (gradients, pressures, liftings) = match linear {
            true => (&mut *changes.0, &mut *changes.1, liftings),
            false => (&mut *state.0, &mut *state.1, view_mut(share.liftings)),
        };
        let modes = model.gather_modes::<V>(batch, self.x, scratch);
        let half_jumps = model.half_jumps::<V, D>(batch, self.traces, self.loads, scratch);
        let broken = broken_gradient(&cells, (modes, width), scratch);
        let lifted = lifted_gradient(
            &cells,
            broken,
            (half_jumps, width),
            (&mut gradients[inside..], liftings),
            scratch,
        );
        cells.cell_values.multiply(view(lifted), D * D, view_mut(gradients));
        let pressure_modes = scratch.take::<V>(layout.modes[1]);
        if mixed {
            pressure_modes
                .iter_mut()
                .zip(modes.chunks_exact(width))
                .for_each(|(p, mode)| *p = mode[D]);
            cells.cell_values.multiply(pressure_modes, 1, pressures);
            let traces =
                view::<f64, V>(self.traces)[batch.face_points.start * width..].chunks_exact(width);
            pressures[inside..].iter_mut().zip(traces).for_each(|(p, trace)| *p = trace[D]);
        }

        // The stress, and the constraint J − 1, or else their changes.
        let (stresses, spare) =
            (scratch.take::<Tensor<V, D>>(points), scratch.take::<f64>(points * D * D * V::LANES));
        let (constraint, materials) = (scratch.take::<V>(points), model.lane_materials(batch));
        let mut least = (f64::INFINITY, batch.cells.start);
        if linear {
            let response = Response::StressChange(view(changes.0));
            model.respond(
                &materials,
                (view(state.0), view(state.1)),
                response,
                (view_mut(stresses), spare),
            );
            for (q, &pressure) in changes.1.iter().enumerate() {
                let cofactor = cofactor(&deformation(&state.0[q]));
                stresses[q] =
                    tensor!(V, D, |i, j| (-pressure).mul_add(cofactor[i][j], stresses[q][i][j]));
                constraint[q] = contract(&cofactor, &changes.0[q]);
            }
        } else {
            self.clear_unused(batch, &mut state.0[inside..]);
            let mut smallest = V::splat(f64::INFINITY);
            for (constraint, gradient) in constraint.iter_mut().zip(&*state.0) {
                *constraint = volume_change(gradient);
                smallest = smallest.min(*constraint);
            }
            let lanes = smallest.lanes().iter().map(|j| 1.0 + j).zip(batch.cells.clone());
            least = lanes.fold(least, |least, lane| if lane.0 < least.0 { lane } else { least });
            model.respond(
                &materials,
                (view(state.0), view(state.1)),
                Response::Stress,
                (view_mut(stresses), spare),
            );
            let at_faces =
                (view(&state.0[inside..]), view(state.1.get(inside..).unwrap_or_default()));
            self.instabilities(batch, &cells, at_faces, view_mut(share.instabilities), scratch);
        }

        let fluxes = view_mut::<f64, V>(share.fluxes);
        let constants = &view::<f64, [V; 2]>(&model.face_constants)[batch.faces.clone()];
        for (face, [_, pressure_penalty]) in constants.iter().enumerate() {
            for q in layout.face(face) {
                let flux = &mut fluxes[q * width..][..width];
                for i in 0..D {
                    flux[i] = dot(&stresses[inside + q][i], cells.normal(face, q));
                }
                if mixed {
                    flux[D] = *pressure_penalty * half_jumps[q * width + D] * -2.0;
                }
            }
        }
        if let Some(penalties) = self.penalties {
            penalize(batch, &view(penalties)[batch.faces.clone()], liftings, (fluxes, width));
        }
        cell_terms(
            &cells,
            &mut stresses[..inside],
            &mut constraint[..inside],
            (view_mut(share.cell_terms), width),
            scratch,
        );
        least
    }

    /// Only Nitsche's method uses the gradient on the boundary, so elsewhere it may be inverted
    /// without harm. Coarse levels read it on multiplier faces, as long as it is sound.
    #[inline(always)]
    fn clear_unused<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        gradients: &mut [Tensor<V, D>],
    ) {
        let model = self.model;
        for (place, lane, points) in
            model.boundary_of(batch).filter(|face| !model.is_nitsche(face.0))
        {
            for (q, _) in points {
                if model.supports[place].is_none()
                    || volume_change(&gradients[q]).lanes()[lane] < -0.95
                {
                    gradients[q]
                        .as_flattened_mut()
                        .iter_mut()
                        .for_each(|entry| entry.lanes_mut()[lane] = 0.0);
                }
            }
        }
    }

    /// λ_TF: the mean over each face of max(0, −λ_min) of the elasticity tensor.
    #[inline(never)]
    fn instabilities<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        cells: &BatchView<V, D>,
        at_faces: (&[f64], &[f64]),
        means: &mut [V],
        scratch: &mut Scratch,
    ) {
        vectorized!(V, {
            let (model, points) = (self.model, cells.layout.face_points());
            let (eigenvalues, spare) =
                (scratch.take::<V>(points), scratch.take::<f64>(points * V::LANES));
            means.fill(V::zero());
            if model.stabilization.beta > 0.0 {
                let out = (view_mut(eigenvalues), spare);
                model.respond(&model.lane_materials(batch), at_faces, Response::MinEigenvalue, out);
                for (face, mean) in means.iter_mut().enumerate() {
                    for q in cells.layout.face(face) {
                        *mean -= cells.face_share(q) * eigenvalues[q].min(V::zero());
                    }
                }
            }
        })
    }
}

/// ∫ P : ∇v and ∫ (J − 1) q over each cell. ∇v has degree k − 1, so P is projected there first.
#[inline(never)]
fn cell_terms<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    stresses: &mut [Tensor<V, D>],
    constraint: &mut [V],
    (terms, width): (&mut [V], usize),
    scratch: &mut Scratch,
) {
    vectorized!(V, {
        let [lower, own, _] = cells.layout.modes;
        for (q, (stress, constraint)) in stresses.iter_mut().zip(&mut *constraint).enumerate() {
            let weight = cells.cell_weight(q);
            *stress = tensor!(V, D, |i, j| stress[i][j] * weight);
            *constraint = *constraint * weight;
        }
        let (moments, local) =
            (scratch.take::<Tensor<V, D>>(lower), scratch.take::<V>(lower * D * width));
        cells.cell_values.with_columns(0..lower).transposed().multiply(
            view(stresses),
            D * D,
            view_mut(moments),
        );
        for (moment, local) in moments.iter().zip(local.chunks_exact_mut(D * width)) {
            for r in 0..D {
                for i in 0..D {
                    local[r * width + i] = dot(&moment[i], &cells.axes[r]);
                }
            }
        }
        cells.derivative.transposed().multiply(local, width, terms);
        if width > D {
            let moments = scratch.take::<V>(own);
            cells.cell_values.transposed().multiply(constraint, 1, moments);
            terms.chunks_exact_mut(width).zip(moments).for_each(|(term, moment)| term[D] = *moment);
        }
    })
}
