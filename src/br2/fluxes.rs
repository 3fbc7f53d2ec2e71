//! The second sweep of the operator, on one batch: from gradients to stresses, the integrals over the
//! cells, and each side's flux through its faces.

use super::levels::Levels;
use super::penalty::{face_mean, penalize};
use super::scratch::Scratch;
use super::{Jacobian, Loads, Model, Scheme};
use crate::material::tangent::respond_from;
use crate::material::tensor::{
    Tensor, area_vector, area_vector_change, cofactor, contract, deformation, dot, tensor,
    volume_change,
};
use crate::material::{Material, Response};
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
    pub pressure_jumps: &'a mut [f64],
    pub penalties: &'a mut [f64],
    pub penalty_slopes: &'a mut [f64],
    pub cell_terms: &'a mut [f64],
}

/// What the second sweep reads.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub model: &'a Model,
    pub x: &'a [f64],
    pub loads: Option<&'a Loads>,
    pub traces: &'a [f64],
    pub levels: &'a Levels,
    /// For a product, and `None` for the residual.
    pub jacobian: Option<Jacobian>,
}

/// What a residual's second sweep finds in the own cells.
#[derive(Clone, Copy)]
pub struct Findings {
    /// The least det F, and its cell.
    pub least_jacobian: (f64, usize),
    pub torn_cells: usize,
}

impl Findings {
    pub const NONE: Self = Self { least_jacobian: (f64::INFINITY, 0), torn_cells: 0 };

    pub fn merged(self, other: Self) -> Self {
        let lesser = if other.least_jacobian.0 < self.least_jacobian.0 { other } else { self };
        Self { torn_cells: self.torn_cells + other.torn_cells, ..lesser }
    }
}

/// What the second sweep works on at the points of a batch: values for the residual, and changes for
/// a product. The cells' own points come first.
struct Work<'a, V, const D: usize> {
    stresses: &'a mut [Tensor<V, D>],
    /// At the cells' own points.
    constraint: &'a mut [V],
    /// At the face points: (ℓ_T − ℓ_F) cof F n. Empty if the sweep leaves that out.
    level_forces: &'a mut [[V; D]],
    spare: &'a mut [f64],
}

impl Input<'_> {
    #[inline(always)]
    pub fn side_fluxes<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        mut share: Share,
        scratch: &mut Scratch,
    ) -> Findings {
        let model = self.model;
        let cells = batch.view::<V, D>();
        let layout = cells.layout;
        let width = model.components;
        let points = batch.points.len();
        let inside = layout.cell_points;

        // A residual leaves its gradients and pressures as the state; a product has changes of them.
        let changes = (scratch.take::<Tensor<V, D>>(points), scratch.take::<V>(points));
        let lifting_changes = scratch.take::<[V; D]>(layout.face_points());
        let (gradients, pressures, liftings) = match self.jacobian {
            Some(_) => (&mut *changes.0, &mut *changes.1, &mut *lifting_changes),
            None => {
                (view_mut(share.gradients), view_mut(share.pressures), view_mut(share.liftings))
            }
        };
        let source = (self.x, self.loads, self.traces);
        let modes = model.gradients((batch, &cells), source, (gradients, liftings), scratch);
        if width > D {
            modes.pressures(&cells, pressures, scratch);
            let traces =
                view::<f64, V>(self.traces)[batch.face_points.start * width..].chunks_exact(width);
            pressures[inside..].iter_mut().zip(traces).for_each(|(p, trace)| *p = trace[D]);
        } else {
            pressures.fill(V::zero());
        }

        let has_level_forces = model.has_levels && self.jacobian != Some(Jacobian::Smoothing);
        let mut work = Work {
            stresses: scratch.take(points),
            constraint: scratch.take(inside),
            level_forces: scratch.take(if has_level_forces { layout.face_points() } else { 0 }),
            spare: scratch.take(points * D * D * V::LANES),
        };
        let mut findings = Findings::NONE;
        match self.jacobian {
            Some(_) => {
                self.respond_to_change((batch, &cells), (changes.0, changes.1), &share, &mut work)
            }
            None => {
                findings.least_jacobian =
                    self.respond_to_state((batch, &cells), &mut share, &mut work, scratch);
                findings.torn_cells = self.count_torn((batch, &cells), &modes, &share, scratch);
            }
        }

        let fluxes = view_mut::<f64, V>(share.fluxes);
        let at_faces = &work.stresses[inside..];
        let liftings: &[[V; D]] = view(share.liftings);
        for face in 0..layout.faces() {
            for q in layout.face(face) {
                let flux = &mut fluxes[q * width..][..width];
                for i in 0..D {
                    flux[i] = dot(&at_faces[q][i], cells.normal(face, q));
                }
            }
            let eta = view::<f64, V>(share.penalties)[face];
            match (self.jacobian, model.stabilization.scheme) {
                (Some(_), _) => penalize(layout.face(face), eta, lifting_changes, (fluxes, width)),
                (None, Scheme::Levelled) => {
                    penalize(layout.face(face), eta, liftings, (fluxes, width))
                }
                // The paper's η_F waits for the other side.
                (None, Scheme::Paper) => {}
            }
            if let (Some(Jacobian::Exact), Some(slope)) =
                (self.jacobian, view(share.penalty_slopes).get(face))
            {
                let change = contract(slope, &face_mean(&cells, face, at_faces));
                penalize(layout.face(face), change, liftings, (fluxes, width));
            }
        }
        if width > D {
            self.penalize_pressure::<V, D>(
                batch,
                modes.half_jumps,
                view_mut(share.pressure_jumps),
                fluxes,
            );
        }
        model.weigh_sides::<V, D>(batch, fluxes);
        let terms = view_mut(share.cell_terms);
        cell_terms(&cells, &mut work.stresses[..inside], work.constraint, (terms, width), scratch);
        if has_level_forces {
            // The wire frame gives the net force, unless the product is to be a local one.
            let first = usize::from(self.jacobian != Some(Jacobian::Assembled));
            subtract_face_forces(&cells, work.level_forces, first, (terms, width), scratch);
        }
        findings
    }

    /// The stress less its level and the constraint at a new state, with all that products need of it.
    /// Returns the least det F and its cell.
    #[inline(never)]
    fn respond_to_state<V: Lanes, const D: usize>(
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
                model.constrain(&mixture, (&gradients[..inside], pressures), out);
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
            for gradient in &*gradients {
                smallest = smallest.min(volume_change(gradient) * moves);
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
    fn respond_to_change<V: Lanes, const D: usize>(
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
                    let area = cofactor(&deformation(&gradient));
                    let tension = level_change - pressure;
                    work.stresses[q] =
                        tensor!(V, D, |i, j| tension.mul_add(area[i][j], work.stresses[q][i][j]));
                    if mixed && q < inside {
                        let swelling = contract(&area, &changes[q]);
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
                    for i in 0..D {
                        work.level_forces[q][i] = drop.mul_add(growth[i], drop_change * area[i]);
                    }
                }
            }
        })
    }

    /// Only Nitsche's method uses the stress on the boundary, so elsewhere the gradient may be inverted
    /// without harm. Coarse levels read it on multiplier faces, as long as it is sound.
    #[inline(always)]
    fn clear_unused<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        gradients: &mut [Tensor<V, D>],
    ) {
        let model = self.model;
        for (facet, lane, points) in
            model.boundary_of(batch).filter(|face| !model.is_nitsche(face.0))
        {
            for (q, _) in points {
                if model.supports[facet].is_none()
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
        for (facet, lane, points) in
            model.boundary_of(batch).filter(|it| model.supports[it.0].is_none())
        {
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

/// Subtracts ∫ force · v over each cell's faces from its terms, for the modes from `first` on.
#[inline(never)]
fn subtract_face_forces<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    forces: &mut [[V; D]],
    first: usize,
    (terms, width): (&mut [V], usize),
    scratch: &mut Scratch,
) {
    vectorized!(V, {
        for face in 0..cells.layout.faces() {
            for q in cells.layout.face(face) {
                let weight = cells.face_weight(face, q);
                for i in 0..D {
                    forces[q][i] = forces[q][i] * weight;
                }
            }
        }
        let tests = cells.face_values.with_columns(first..cells.layout.modes[1]).transposed();
        let moments = scratch.take::<[V; D]>(cells.layout.modes[1]);
        tests.multiply(view(forces), D, view_mut(moments));
        for (term, moment) in terms[first * width..].chunks_exact_mut(width).zip(&*moments) {
            for i in 0..D {
                term[i] -= moment[i];
            }
        }
    })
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
        let moments = scratch.take::<Tensor<V, D>>(lower);
        let local = scratch.take::<V>(lower * D * width);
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
