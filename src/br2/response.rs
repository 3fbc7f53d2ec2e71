//! The laws' part of the second sweep: stresses, the constraint and the levels' forces at the points
//! of a batch, at a new state or for a change.

use super::fluxes::{Input, Share, Work};
use super::hoop::{Hoop, Responses, add_hoop_changes, if_revolved, with_hoop};
use super::scratch::Scratch;
use super::{Jacobian, Scheme};
use crate::material::tangent::respond_from;
use crate::material::tensor::{
    Tensor, area_vector, area_vector_change, cofactor, contract, deformation, dot, tensor,
    volume_change,
};
use crate::material::{Material, Response};
use crate::parallel::simd::{Lanes, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};

/// A face whose J is below this has no stress that a coarse level of multigrid could use.
const CRUSHED: f64 = 0.05;

impl Input<'_> {
    /// The stress less its level and the constraint at a new state, with all that products need of it.
    /// Returns the least det F and its cell.
    #[inline(never)]
    pub(super) fn respond_to_state<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        share: &mut Share,
        work: &mut Work<V, D>,
        scratch: &mut Scratch,
    ) -> (f64, usize) {
        vectorized!(V, {
            let model = self.model;
            let mixture = self.model.mixture(batch);
            let inside = cells.layout.cell_points;
            let gradients = view_mut::<f64, Tensor<V, D>>(share.gradients);
            let pressures = view_mut::<f64, V>(share.pressures);
            if model.components > D {
                work.constraint.fill(V::zero());
                let out = (&mut *work.constraint, view_mut(share.slopes));
                model.constrain(
                    &mixture,
                    (&gradients[..inside], work.hoop_strains, pressures),
                    out,
                );
            }
            let raw = scratch.take::<Tensor<V, D>>(work.level_forces.len());
            let mut smallest = V::splat(f64::INFINITY);
            if model.has_levels {
                let level = self.levels.of::<V>(batch, false);
                for pressure in &mut *pressures {
                    *pressure -= level;
                }
                for face in 0..cells.layout.faces() {
                    let drop: V = model.face_weights.drops(&self.levels.values, batch, face);
                    for q in cells.layout.face(face) {
                        let area = area_vector(
                            &deformation(&gradients[inside + q]),
                            cells.normal(face, q),
                        );
                        let hoop = if_revolved::<V, D>(work.hoop_strains, inside + q);
                        let drop = hoop.map_or(drop, |hoop| drop * (hoop + 1.0));
                        for i in 0..D {
                            work.level_forces[q][i] = area[i] * drop;
                        }
                    }
                }
                raw.copy_from_slice(&gradients[inside..]);
            }
            if let Some(centre) = self.levels.centre::<V, D>(batch) {
                smallest = volume_change(&centre.gradient);
            }

            self.clear_unused(batch, &mut gradients[inside..]);
            let at = model.points(view(gradients), view(pressures));
            let stresses = view_mut(work.stresses);
            match model.stores_tangents {
                true if D == 2 && !work.hoop_strains.is_empty() => {
                    let out = Responses::<V, D> {
                        stresses: view_mut(stresses),
                        tangents: share.tangents,
                        hoop_stresses: work.hoop_stresses,
                        hoops: view_mut(share.hoops),
                    };
                    model.linearize_revolved(batch, (at, work.hoop_strains), out, scratch)
                }
                true => model.linearize::<V>(batch, at, (stresses, share.tangents), scratch),
                false => model.respond(&mixture, at, Response::Stress, (stresses, work.spare)),
            }
            let penalties = view_mut(share.penalties);
            if model.stabilization.scheme == Scheme::Paper {
                let state = (view(gradients), view(pressures), &*share.tangents);
                self.instabilities((batch, cells), state, penalties, scratch);
            } else {
                let out = (penalties, view_mut(share.penalty_slopes));
                self.adapt_penalties((batch, cells), &work.stresses[inside..], out);
            }

            // A linear law is the linearisation at rest, wherever it has moved.
            let moves: V = mixture.moves(model);
            for (q, gradient) in gradients.iter().enumerate() {
                let mut change = volume_change(gradient);
                if let Some(hoop) = if_revolved::<V, D>(work.hoop_strains, q) {
                    // Two negative factors must not pass for a positive J.
                    let whole = with_hoop(change, hoop);
                    change = hoop.if_above(V::splat(-1.0), whole, hoop);
                }
                smallest = smallest.min(change * moves);
            }
            for entry in view_mut::<_, V>(&mut gradients[..inside])
                .iter_mut()
                .filter(|_| model.has_linear_law)
            {
                *entry = *entry * moves;
            }
            if model.has_levels {
                self.restore_free_faces((batch, cells), raw, &mut gradients[inside..]);
            }
            let lanes = smallest.lanes().iter().map(|j| 1.0 + j).zip(batch.owned.clone());
            let none = (f64::INFINITY, batch.cells.start);
            lanes.fold(none, |least, lane| if lane.0 < least.0 { lane } else { least })
        })
    }

    /// The changes of the stress less its level, of the constraint, and of the levels' forces.
    #[inline(never)]
    pub(super) fn respond_to_change<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        (changes, pressure_changes): (&[Tensor<V, D>], &[V]),
        state: &Share,
        work: &mut Work<V, D>,
    ) {
        vectorized!(V, {
            let model = self.model;
            let mixture = self.model.mixture(batch);
            let inside = cells.layout.cell_points;
            let mixed = model.components > D;
            let gradients = view::<f64, Tensor<V, D>>(state.gradients);
            let slopes = view::<f64, V>(state.slopes);
            let response = Response::StressChange(view(changes));
            let out = view_mut(work.stresses);
            match model.stores_tangents {
                true => respond_from((model.space.isa, D), state.tangents, response, out),
                false => {
                    let at = model.points(state.gradients, state.pressures);
                    model.respond(&mixture, at, response, (out, work.spare))
                }
            }
            let hoops = view::<f64, Hoop<V>>(state.hoops);
            if D == 2 {
                let out = (&mut *work.stresses, &mut *work.hoop_stresses);
                add_hoop_changes(hoops, (changes, work.hoop_strains), out);
            }

            let levels_change = model.has_levels && !self.jacobian.is_some_and(Jacobian::is_local);
            let level_change = match levels_change {
                true => self.levels.of::<V>(batch, true),
                false => V::zero(),
            };
            if mixed || levels_change {
                let compliance: V = mixture.lanes(model, Material::compliance);
                let moves: V = mixture.moves(model);
                for (q, &pressure) in pressure_changes.iter().enumerate() {
                    let mut gradient = gradients[q];
                    if model.has_linear_law {
                        gradient = tensor!(V, D, |i, j| gradient[i][j] * moves);
                    }
                    let mut area = cofactor(&deformation(&gradient));
                    let tension = level_change - pressure;
                    let mut hoop_swelling = None;
                    if let Some(hoop) = if_revolved::<_, D>(hoops, q) {
                        let section = volume_change(&gradient) + 1.0;
                        area = tensor!(V, D, |i, j| area[i][j] * (hoop.strain + 1.0));
                        work.hoop_stresses[q] += tension * section;
                        hoop_swelling = Some(section * work.hoop_strains[q]);
                    }
                    work.stresses[q] =
                        tensor!(V, D, |i, j| tension.mul_add(area[i][j], work.stresses[q][i][j]));
                    if mixed && q < inside {
                        let swelling = contract(&area, &changes[q]);
                        let swelling = hoop_swelling.map_or(swelling, |more| swelling + more);
                        work.constraint[q] = match slopes.get(q) {
                            Some(slope) => slope.mul_add(swelling, compliance * pressure),
                            None => swelling,
                        };
                    }
                }
            }
            let faces = if work.level_forces.is_empty() { 0 } else { cells.layout.faces() };
            for face in 0..faces {
                let drop: V = model.face_weights.drops(&self.levels.values, batch, face);
                let drop_change = match levels_change {
                    true => model.face_weights.drops(&self.levels.changes, batch, face),
                    false => V::zero(),
                };
                for q in cells.layout.face(face) {
                    let f = deformation(&gradients[inside + q]);
                    let normal = cells.normal(face, q);
                    let (area, growth) = area_vector_change(&f, normal, &changes[inside + q]);
                    let (drop, drop_change) = match if_revolved::<_, D>(hoops, inside + q) {
                        Some(Hoop { strain, .. }) => (
                            drop * (strain + 1.0),
                            drop_change * (strain + 1.0) + drop * work.hoop_strains[inside + q],
                        ),
                        None => (drop, drop_change),
                    };
                    for i in 0..D {
                        work.level_forces[q][i] = drop.mul_add(growth[i], drop_change * area[i]);
                    }
                }
            }
        })
    }

    /// Only Nitsche's method and joints use the stress on the boundary, so elsewhere the gradient may be inverted
    /// without harm. Coarse levels read it on multiplier faces, as long as it is sound.
    #[inline(always)]
    fn clear_unused<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        gradients: &mut [Tensor<V, D>],
    ) {
        let model = self.model;
        let is_unused =
            |facet: usize| !model.is_nitsche(facet) && model.space.joined(facet).is_none();
        for (facet, lane, points) in model.boundary_of(batch).filter(|face| is_unused(face.0)) {
            for (q, _) in points {
                if model.supports[facet].is_none()
                    || volume_change(&gradients[q]).lanes()[lane] < CRUSHED - 1.0
                {
                    gradients[q]
                        .as_flattened_mut()
                        .iter_mut()
                        .for_each(|entry| entry.lanes_mut()[lane] = 0.0);
                }
            }
        }
    }

    /// The levels' forces on a free face need its deformed tangents. So its state gets those of the
    /// `raw` gradient, with a normal stretch that makes J = 1, which any law can bear.
    #[inline(always)]
    fn restore_free_faces<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        raw: &[Tensor<V, D>],
        gradients: &mut [Tensor<V, D>],
    ) {
        let model = self.model;
        let is_free =
            |facet: usize| model.supports[facet].is_none() && model.space.joined(facet).is_none();
        for (facet, lane, points) in model.boundary_of(batch).filter(|face| is_free(face.0)) {
            for (q, _) in points {
                let normal = cells.normal(model.space.boundary[facet].face.index(), q);
                let area = area_vector(&deformation(&raw[q]), normal);
                let scale = dot(&area, &area).recip();
                for i in 0..D {
                    let excess = area[i] * scale - normal[i] - dot(&raw[q][i], normal);
                    for j in 0..D {
                        gradients[q][i][j].lanes_mut()[lane] =
                            excess.mul_add(normal[j], raw[q][i][j]).lanes()[lane];
                    }
                }
            }
        }
    }
}
