//! The second sweep of the operator, on one batch: from gradients to stresses, the integrals over the
//! cells, and each side's flux through its faces.

use super::scratch::Scratch;
use super::{Loads, Model};
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{
    Tensor, cofactor, contract, deformation, dot, tensor, volume_change,
};
use crate::material::{Material, Points, Response};
use crate::parallel::simd::{Lanes, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};

/// One batch's share of the arrays that the second sweep writes.
pub struct Share<'a> {
    pub gradients: &'a mut [f64],
    pub pressures: &'a mut [f64],
    pub tangents: &'a mut [f64],
    pub slopes: &'a mut [f64],
    pub fluxes: &'a mut [f64],
    pub liftings: &'a mut [f64],
    pub instabilities: &'a mut [f64],
    pub cell_terms: &'a mut [f64],
}

/// What the second sweep reads.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub model: &'a Model,
    pub x: &'a [f64],
    pub loads: Option<&'a Loads>,
    pub traces: &'a [f64],
    /// η_F for a product with the Jacobian, and `None` for the residual.
    pub penalties: Option<&'a [f64]>,
}

/// Adds the stabilisation −η_F Rᵏ n to the fluxes.
#[inline(always)]
pub fn penalize<V: Lanes, const D: usize>(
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
    pub fn side_fluxes<V: Lanes, const D: usize>(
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
        let source = (self.x, self.loads, self.traces);
        let modes = model.gradients((batch, &cells), source, (gradients, liftings), scratch);
        if mixed {
            modes.pressures(&cells, pressures, scratch);
            let traces =
                view::<f64, V>(self.traces)[batch.face_points.start * width..].chunks_exact(width);
            pressures[inside..].iter_mut().zip(traces).for_each(|(p, trace)| *p = trace[D]);
        }

        // The stress, and the constraint J − 1, or else their changes.
        let (stresses, spare) =
            (scratch.take::<Tensor<V, D>>(points), scratch.take::<f64>(points * D * D * V::LANES));
        let (constraint, mixture) = (scratch.take::<V>(inside), model.mixture(batch));
        let (slopes, kind) = (view_mut::<f64, V>(share.slopes), (model.space.isa, D));
        let mut least = (f64::INFINITY, batch.cells.start);
        if linear {
            let (response, at) = (
                Response::StressChange(view(changes.0)),
                model.points(view(state.0), view(state.1)),
            );
            match model.stores_tangents {
                true => respond_from(kind, share.tangents, response, view_mut(stresses)),
                false => model.respond(&mixture, at, response, (view_mut(stresses), spare)),
            }
            let compliance: V = if slopes.is_empty() {
                V::zero()
            } else {
                mixture.lanes(model, Material::compliance)
            };
            for (q, &pressure) in changes.1.iter().enumerate() {
                let cofactor = cofactor(&deformation(&state.0[q]));
                stresses[q] =
                    tensor!(V, D, |i, j| (-pressure).mul_add(cofactor[i][j], stresses[q][i][j]));
                if q < inside {
                    let swelling = contract(&cofactor, &changes.0[q]);
                    constraint[q] = match slopes.get(q) {
                        Some(slope) => slope.mul_add(swelling, compliance * pressure),
                        None => swelling,
                    };
                }
            }
        } else {
            self.clear_unused(batch, &mut state.0[inside..]);
            let at = model.points(view(state.0), view(state.1));
            match model.stores_tangents {
                true => {
                    model.linearize::<V>(batch, at, (view_mut(stresses), share.tangents), scratch)
                }
                false => model.respond(&mixture, at, Response::Stress, (view_mut(stresses), spare)),
            }
            if mixed {
                constraint.fill(V::zero());
                model.constrain(&mixture, (&state.0[..inside], state.1), (constraint, slopes));
            }
            // A linear law is the linearisation at rest, wherever it has moved.
            if model.materials.iter().any(|material| material.properties.is_linear) {
                let moves: V =
                    mixture.lanes(model, |material| f64::from(!material.properties.is_linear));
                for entry in view_mut::<_, V>(state.0) {
                    *entry = *entry * moves;
                }
            }
            let mut smallest = V::splat(f64::INFINITY);
            for gradient in &*state.0 {
                smallest = smallest.min(volume_change(gradient));
            }
            let lanes = smallest.lanes().iter().map(|j| 1.0 + j).zip(batch.owned.clone());
            least = lanes.fold(least, |least, lane| if lane.0 < least.0 { lane } else { least });
            let at_faces = model
                .points(view(&state.0[inside..]), view(state.1.get(inside..).unwrap_or_default()));
            let tangents =
                share.tangents.get(inside * packed_len(D) * V::LANES..).unwrap_or_default();
            self.instabilities(
                batch,
                &cells,
                (at_faces, tangents),
                view_mut(share.instabilities),
                scratch,
            );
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
                    flux[D] = *pressure_penalty * modes.half_jumps[q * width + D] * -2.0;
                }
            }
        }
        if let Some(penalties) = self.penalties {
            penalize(batch, &view(penalties)[batch.faces.clone()], liftings, (fluxes, width));
        }
        cell_terms(
            &cells,
            &mut stresses[..inside],
            constraint,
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
        (at_faces, tangents): (Points, &[f64]),
        means: &mut [V],
        scratch: &mut Scratch,
    ) {
        vectorized!(V, {
            let (model, points) = (self.model, cells.layout.face_points());
            let (eigenvalues, spare) =
                (scratch.take::<V>(points), scratch.take::<f64>(points * V::LANES));
            means.fill(V::zero());
            if model.stabilization.beta > 0.0 {
                let (out, wanted) = (view_mut(eigenvalues), Response::MinEigenvalue);
                match model.stores_tangents {
                    true => respond_from((at_faces.isa, D), tangents, wanted, out),
                    false => model.respond(&model.mixture(batch), at_faces, wanted, (out, spare)),
                }
                for (face, mean) in means.iter_mut().enumerate() {
                    for q in cells.layout.face(face) {
                        *mean -= cells.face_share(q) * eigenvalues[q].min(V::zero());
                    }
                }
            }
        })
    }
}

/// ∫ P : ∇v and the constraint times q over each cell. ∇v has degree k − 1, so P is projected there first.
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
