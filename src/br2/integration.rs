//! The last sweep of the operator: the mean fluxes against the basis, and the terms of single cells.

use super::boundary::Change;
use super::gradient::{TASK, half_differences, read_lane, write_lane};
use super::scratch::{Scratch, with_scratch};
use super::{Jacobian, Loads, Operator};
use crate::mesh::Position;
use crate::parallel::lanes_io::separate;
use crate::parallel::simd::{Lanes, MAX_LANES, dispatch_dim, vectorized, view};
use crate::parallel::{AwakeLoops, split_by};
use crate::space::Batch;
use rayon::prelude::*;

impl Operator {
    /// Sets `r` to the residual at `x` and `loads`. With a `jacobian`, they are changes, and so is `r`.
    pub(super) fn integrate(
        &self,
        x: &[f64],
        loads: Option<&Loads>,
        jacobian: Option<Jacobian>,
        r: &mut [f64],
    ) {
        let model = &*self.model;
        let space = &self.model.space;
        let batches = space.owned_batches();
        let rows = split_by(r, batches.iter().map(|batch| model.unknowns_of(batch).len()));
        (batches, rows).into_par_iter().with_min_len(TASK).for_each_awake(|(batch, r)| {
            with_scratch(|scratch| {
                dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, {
                    self.subtract_fluxes::<V, D>(batch, loads, r, scratch);
                    if model.components > D {
                        self.add_compliances::<V, D>(batch, (x, jacobian), r);
                    }
                }));
            });
            self.add_face_terms(batch, jacobian.map(|_| Change { x, loads }), r);
            self.add_inertia(batch, x, r);
            if model.has_levels && !jacobian.is_some_and(Jacobian::is_local) {
                self.subtract_closing_forces(batch, jacobian.map(|_| loads), r);
            }
            if let Some(loads) = loads.filter(|loads| !loads.force.is_empty()) {
                subtract_body_forces(&loads.force[model.unknowns_of(batch)], r);
            }
        });
    }

    /// Sets a batch's rows to its cell terms less ∫_F {flux} · v. On the boundary the flux is g_N, and
    /// Nitsche's in the held directions.
    #[inline(always)]
    fn subtract_fluxes<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        loads: Option<&Loads>,
        r: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let model = &*self.model;
        let cells = batch.view::<V, D>();
        let width = model.components;
        let modes = model.space.modes;
        let cell_terms = &view::<f64, V>(&self.cell_terms)
            [batch.cells.start / V::LANES * modes * width..][..modes * width];
        model.space.prefetch_after(batch);
        scratch.upcoming.add_following(r, 1);
        scratch.upcoming.add_following(cell_terms, 1);
        scratch.upcoming.fetch_some();
        // The two sides' normals are opposite, so half the difference is the mean.
        let fluxes = half_differences::<V>(batch, &self.fluxes, width, scratch);
        let own = &view::<f64, V>(&self.fluxes)[batch.face_points.start * width..];
        for (facet, lane, points) in model.boundary_of(batch) {
            let mut on_wall = self.wall_tractions(facet).iter();
            for (q, at) in points {
                let mut flux = loads.map_or(Position::zeros(), |loads| loads.traction[at]);
                flux += on_wall.next().copied().unwrap_or_default();
                if model.is_nitsche(facet) {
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
        terms.copy_from_slice(cell_terms);
        scratch.upcoming.fetch_some();
        cells.face_values.with_columns(0..modes).transposed().multiply_add(fluxes, width, terms);

        let first = model.offsets[batch.cells.start];
        let mut starts = [0; MAX_LANES];
        if r.len() == batch.owned.len() * modes * D && width == D {
            starts.iter_mut().enumerate().for_each(|(lane, start)| *start = lane * modes * D);
            return separate(terms, &starts[..batch.owned.len()], r);
        }
        for (lane, cell) in batch.owned.clone().enumerate() {
            let block = &mut r[model.offsets[cell] - first..model.offsets[cell + 1] - first];
            let (momentum, rest) = block.split_at_mut(modes * D);
            for (rows, terms) in
                momentum.as_chunks_mut::<D>().0.iter_mut().zip(terms.chunks_exact(width))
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

    /// Adds the boundary's terms to a batch's rows, or else their change.
    fn add_face_terms(&self, batch: &Batch, change: Option<Change>, r: &mut [f64]) {
        let offsets = &self.model.offsets;
        let first = offsets[batch.cells.start];
        for term in self.model.face_terms() {
            for &facet in &batch.boundary {
                let face = self.face(facet as usize);
                let rows = &mut r[offsets[face.cell()] - first..offsets[face.cell() + 1] - first];
                match change {
                    Some(change) => term.add_product(face, change, rows),
                    None => term.add_residual(face, rows),
                }
            }
        }
    }

    /// Adds a time step's multiple of ∫_T ρ u · v.
    fn add_inertia(&self, batch: &Batch, x: &[f64], r: &mut [f64]) {
        let model = &self.model;
        let first = model.offsets[batch.cells.start];
        let weight = self.loads.weights.mass;
        for (cell, mass) in model.masses(batch.owned.clone()).filter(|_| weight > 0.0) {
            model.displacement(cell).for_each(|row| r[row - first] += weight * mass * x[row]);
        }
    }
}

/// Subtracts ∫_T b · v, which the loads have integrated already.
fn subtract_body_forces(forces: &[f64], r: &mut [f64]) {
    r.iter_mut().zip(forces).for_each(|(r, force)| *r -= force);
}
