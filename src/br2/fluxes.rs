//! The second sweep of the operator, on one batch: from gradients to stresses, the integrals over the
//! cells, and each side's flux through its faces.

use super::cell_integrals::{constraint_term, level_term, stress_term};
use super::gradient::Modes;
use super::hoop::hoop_term;
use super::levels::Levels;
use super::penalty::{face_mean, penalize};
use super::scratch::Scratch;
use super::{Jacobian, Loads, Model, Scheme};
use crate::material::tensor::{Tensor, contract, dot};
use crate::parallel::simd::{Lanes, view, view_mut};
use crate::space::{Batch, BatchView};

/// One batch's share of the arrays that the second sweep writes.
pub struct Share<'a> {
    pub gradients: &'a mut [f64],
    pub pressures: &'a mut [f64],
    pub tangents: &'a mut [f64],
    pub hoops: &'a mut [f64],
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
pub struct Work<'a, V, const D: usize> {
    pub stresses: &'a mut [Tensor<V, D>],
    /// At the cells' own points.
    pub constraint: &'a mut [V],
    /// At the face points: (ℓ_T − ℓ_F) cof F n. Empty if the sweep leaves that out.
    pub level_forces: &'a mut [[V; D]],
    /// Both are empty but in a body of revolution.
    pub hoop_strains: &'a [V],
    pub hoop_stresses: &'a mut [V],
    pub spare: &'a mut [f64],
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

        model.space.prefetch_after(batch);
        let upcoming = &mut scratch.upcoming;
        upcoming.add_following(model.entries_of(batch, self.x), 1);
        upcoming.add(share.cell_terms);
        upcoming.add(share.fluxes);
        if self.jacobian == Some(Jacobian::Exact) {
            upcoming.add(share.penalty_slopes);
            upcoming.add(share.liftings);
        }
        upcoming.add(share.pressures);
        upcoming.add(share.gradients);

        // A residual leaves its gradients and pressures as the state; a product has changes of them.
        let gradient_changes = scratch.take::<Tensor<V, D>>(points);
        let pressure_changes = scratch.take::<V>(points);
        let lifting_changes = scratch.take::<[V; D]>(layout.face_points());
        let (gradients, pressures, liftings) = match self.jacobian {
            Some(_) => (&mut *gradient_changes, &mut *pressure_changes, &mut *lifting_changes),
            None => {
                (view_mut(share.gradients), view_mut(share.pressures), view_mut(share.liftings))
            }
        };
        let source = (self.x, self.loads, self.traces);
        let modes = model.gradients((batch, &cells), source, (gradients, liftings), scratch);
        self.pressures(batch, &cells, &modes, pressures, scratch);

        scratch.upcoming.fetch_some();
        let has_level_forces = model.has_levels && self.jacobian != Some(Jacobian::Smoothing);
        let hoop_strains = model.hoop_strains((batch, &cells), &modes, self.traces, scratch);
        let mut work = Work {
            hoop_stresses: scratch.take(hoop_strains.len()),
            hoop_strains,
            stresses: scratch.take(points),
            constraint: scratch.take(inside),
            level_forces: scratch.take(if has_level_forces { layout.face_points() } else { 0 }),
            spare: scratch.take(points * D * D * V::LANES),
        };
        let mut findings = Findings::NONE;
        match self.jacobian {
            Some(_) => self.respond_to_change(
                (batch, &cells),
                (gradient_changes, pressure_changes),
                &share,
                &mut work,
            ),
            None => {
                findings.least_jacobian =
                    self.respond_to_state((batch, &cells), &mut share, &mut work, scratch);
                findings.torn_cells = self.count_torn((batch, &cells), &modes, &share, scratch);
            }
        }

        scratch.upcoming.fetch_some();
        let at_faces = &work.stresses[inside..];
        stress_flux(&cells, at_faces, view_mut(share.fluxes), width);
        self.penalty_flux(&cells, at_faces, lifting_changes, &mut share);
        let fluxes = view_mut::<f64, V>(share.fluxes);
        if width > D {
            let jumps = view_mut(share.pressure_jumps);
            self.pressure_jump_flux::<V, D>(batch, modes.half_jumps, jumps, fluxes);
        }
        model.weigh_sides::<V, D>(batch, fluxes);

        scratch.upcoming.fetch_some();
        let terms = view_mut(share.cell_terms);
        stress_term(&cells, &mut work.stresses[..inside], terms, width, scratch);
        if D == 2 && !work.hoop_stresses.is_empty() {
            hoop_term((batch, &cells), work.hoop_stresses, (terms, width), scratch);
        }
        if width > D {
            constraint_term(&cells, work.constraint, terms, scratch);
        }
        if has_level_forces {
            // The wire frame gives the net force, unless the product is to be a local one.
            let first_mode = usize::from(self.jacobian != Some(Jacobian::Assembled));
            level_term(&cells, work.level_forces, first_mode, terms, width, scratch);
        }
        findings
    }

    /// Sets the pressure unknown at all points of a batch, or zero if the model has none.
    #[inline(always)]
    fn pressures<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        cells: &BatchView<V, D>,
        modes: &Modes<V, D>,
        pressures: &mut [V],
        scratch: &mut Scratch,
    ) {
        let width = self.model.components;
        if width == D {
            return pressures.fill(V::zero());
        }
        modes.pressures(cells, pressures, scratch);
        let traces = &view::<f64, V>(self.traces)[batch.face_points.start * width..];
        let at_faces = &mut pressures[cells.layout.cell_points..];
        for (pressure, trace) in at_faces.iter_mut().zip(traces.chunks_exact(width)) {
            *pressure = trace[D];
        }
    }

    /// Adds −η Rᵏ_F n to each side's flux, or else its change. `stresses` are those at the face points.
    #[inline(always)]
    fn penalty_flux<V: Lanes, const D: usize>(
        &self,
        cells: &BatchView<V, D>,
        stresses: &[Tensor<V, D>],
        lifting_changes: &[[V; D]],
        share: &mut Share,
    ) {
        let width = self.model.components;
        let fluxes = view_mut::<f64, V>(share.fluxes);
        let liftings: &[[V; D]] = view(share.liftings);
        let lifted = match (self.jacobian, self.model.stabilization.scheme) {
            (Some(_), _) => lifting_changes,
            (None, Scheme::Levelled) => liftings,
            // The paper's η_F needs the other side too, and comes after this sweep.
            (None, Scheme::Paper) => return,
        };
        for face in 0..cells.layout.faces() {
            let eta = view::<f64, V>(share.penalties)[face];
            penalize(cells.layout.face(face), eta, lifted, (fluxes, width));
            if self.jacobian == Some(Jacobian::Exact)
                && let Some(slope) = view(share.penalty_slopes).get(face)
            {
                let eta_change = contract(slope, &face_mean(cells, face, stresses));
                penalize(cells.layout.face(face), eta_change, liftings, (fluxes, width));
            }
        }
    }
}

/// Sets each side's flux to P n, from the stresses at the face points.
#[inline(always)]
fn stress_flux<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    stresses: &[Tensor<V, D>],
    fluxes: &mut [V],
    width: usize,
) {
    for face in 0..cells.layout.faces() {
        for q in cells.layout.face(face) {
            let flux = &mut fluxes[q * width..][..width];
            for i in 0..D {
                flux[i] = dot(&stresses[q][i], cells.normal(face, q));
            }
        }
    }
}
