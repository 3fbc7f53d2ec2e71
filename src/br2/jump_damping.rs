//! Damping of the velocity's jumps between cells, as an upwind flux ρ c ⟦u̇⟧ gives it.
//!
//! Under load the tangent is not quite symmetric, so some modes that are mostly jumps would flutter.
//! A smooth motion has jumps of the order of the discretisation's error, and loses nothing in order.

use super::Model;
use super::gradient::{TASK, half_differences, read_lane, write_lane};
use super::scratch::{Scratch, with_scratch};
use crate::linalg::vector::serial_dot;
use crate::parallel::simd::{Aligned, Lanes, dispatch_dim, vectorized, view};
use crate::parallel::{AwakeLoops, split_by};
use crate::space::Batch;
use nalgebra::Matrix3;
use rayon::prelude::*;

/// The flux is the whole upwind one at this strain, and in proportion below. So is the asymmetry.
const FULL_STRAIN: f64 = 0.5;
/// A pressure that varies within a cell causes far more asymmetry. This many upwind fluxes are added
/// per unit of its variance over the shear modulus squared, which vanishes as the mesh is refined.
const PER_PRESSURE_VARIANCE: f64 = 100.0;
/// These leave next to nothing of the jumps, however long the step.
const MOST_PASSES: usize = 16;

/// What a cell allows and asks for on its faces.
#[derive(Clone, Copy, Default)]
struct Limits {
    /// The mass per area that a face may stop without overshooting.
    mass: f64,
    /// The share of it that the upwind flux stops in a step.
    share: f64,
}

impl Model {
    /// Applies the flux of a step of `dt` from `x` to the modes of a velocity. It never adds energy.
    /// Nitsche's faces take part at the boundary points whose support `is_still`.
    pub fn damp_jumps(&self, x: &[f64], velocity: &mut [f64], is_still: &[bool], dt: f64) {
        if self.materials.iter().all(|material| material.properties.is_linear) {
            return;
        }
        let space = &self.space;
        let mut limits: Vec<_> = (0..space.owned).map(|cell| self.limits(x, cell, dt)).collect();
        let ghosts = space.halo.fetch(|cell| [limits[cell].mass, limits[cell].share]);
        limits.extend(ghosts.into_iter().map(|[mass, share]| Limits { mass, share }));

        // An explicit pass may take a share of 1 at most. The Runge–Kutta–Legendre method of Meyer,
        // Balsara and Aslam takes s (s + 1) / 2 in s passes, and amplifies nothing either.
        let most = self.ranks().max(limits.iter().map(|it| it.share).fold(0.0, f64::max));
        let reach = |passes: usize| (passes * (passes + 1) / 2) as f64;
        let passes = (0..MOST_PASSES).find(|&it| reach(it) >= most).unwrap_or(MOST_PASSES);
        if passes == 0 {
            return;
        }
        limits.iter_mut().for_each(|it| it.share = (it.share / reach(passes)).min(1.0));

        let len = space.total(|batch| &batch.face_points) * self.components * space.lanes;
        let mut traces = Aligned::zeros(len);
        let mut earlier = velocity.to_vec();
        for pass in 1..=passes {
            let last = velocity.to_vec();
            self.take_pass(velocity, is_still, &limits, &mut traces);
            let overshoot = (pass - 1) as f64 / pass as f64;
            for (entry, earlier) in velocity.iter_mut().zip(&earlier) {
                *entry += overshoot * (*entry - earlier);
            }
            earlier = last;
        }
    }

    fn take_pass(
        &self,
        velocity: &mut [f64],
        is_still: &[bool],
        limits: &[Limits],
        traces: &mut [f64],
    ) {
        let space = &self.space;
        self.trace(&self.with_displacements(velocity), &mut Vec::new(), traces);
        let batches = space.owned_batches();
        let lengths = batches.iter().map(|batch| batch.owned.len() * space.modes * space.dim);
        let shares = (batches, split_by(velocity, lengths));
        shares.into_par_iter().with_min_len(TASK).for_each_awake(|(batch, velocity)| {
            with_scratch(|scratch| {
                dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, {
                    self.subtract_impulses::<V, D>(batch, (traces, is_still), limits, velocity, scratch);
                }))
            });
        });
    }

    /// The variance of the pressure within a cell, over the shear modulus squared.
    fn pressure_variance(&self, x: &[f64], cell: usize) -> f64 {
        let slopes = x[self.pressure(cell)].get(1..).unwrap_or_default();
        let unit = self.pressure_unit[cell] / self.material(cell).properties.shear_modulus;
        unit * unit * serial_dot(slopes, slopes)
    }

    /// Its mean over the body.
    pub fn mean_pressure_variance(&self, x: &[f64]) -> f64 {
        let mut sums = [0.0; 2];
        for cell in 0..self.space.owned {
            let volume = self.space.cells[cell].volume;
            sums[0] += volume;
            if !self.material(cell).properties.is_linear {
                sums[1] += volume * self.pressure_variance(x, cell);
            }
        }
        let [volume, variance] = self.ranks().sums(sums);
        variance / volume
    }

    fn limits(&self, x: &[f64], cell: usize, dt: f64) -> Limits {
        let geometry = &self.space.cells[cell];
        let material = self.material(cell);
        let Some(density) = material.density.filter(|&density| density > 0.0) else {
            return Limits::default();
        };
        // A polynomial's mean square on a face is at most this many times that in its cell.
        let trace_constant = (self.space.degree as f64 + 1.0).powi(2);
        let surface: f64 = geometry.sides.iter().map(|side| side.area).sum();
        let mass = density * geometry.volume / (2.0 * surface * trace_constant);
        if material.properties.is_linear {
            return Limits { mass, share: 0.0 };
        }
        let deformation = self.mean_gradient(x, cell) + Matrix3::identity();
        let strain = 0.5 * (deformation.transpose() * deformation - Matrix3::identity()).norm();
        let speed = (material.properties.shear_modulus / density).sqrt();
        let crossings = dt * speed * trace_constant / geometry.thickness;
        let variance = self.pressure_variance(x, cell);
        let upwinding = (strain / FULL_STRAIN).min(1.0) + PER_PRESSURE_VARIANCE * variance;
        Limits { mass, share: upwinding * crossings }
    }

    /// Subtracts M⁻¹ Σ_F m_F ∫_F ⟦u̇⟧ · v from the velocity of a batch's cells.
    #[inline(always)]
    fn subtract_impulses<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        (traces, is_still): (&[f64], &[bool]),
        limits: &[Limits],
        velocity: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let cells = batch.view::<V, D>();
        let width = self.components;
        let modes = self.space.modes;
        let half_jumps = half_differences::<V>(batch, traces, width, scratch);
        let own = &view::<f64, V>(traces)[batch.face_points.start * width..];
        for (_, lane, points) in self.boundary_of(batch).filter(|face| self.is_nitsche(face.0)) {
            for (q, at) in points.filter(|&(_, at)| is_still[at]) {
                let jump = self.projectors[at] * read_lane::<V, D>(&own[q * width..], lane);
                write_lane::<V, D>(&mut half_jumps[q * width..], lane, &(jump * 0.5));
            }
        }
        for face in 0..cells.layout.faces() {
            let mut stopped_mass = V::zero();
            for (lane, cell) in batch.owned.clone().enumerate() {
                let side = self.space.cells[cell].sides.get(face);
                let opposite = side.and_then(|side| side.opposite).map_or(cell, |it| it.cell());
                let [own, other] = [limits[cell], limits[opposite]];
                stopped_mass.lanes_mut()[lane] =
                    own.share.max(other.share) * own.mass.min(other.mass);
            }
            for q in cells.layout.face(face) {
                let weight = cells.face_weight(face, q) * stopped_mass * 2.0;
                half_jumps[q * width..][..width].iter_mut().for_each(|jump| *jump = *jump * weight);
            }
        }
        let impulses = scratch.take::<V>(modes * width);
        cells.face_values.with_columns(0..modes).transposed().multiply(half_jumps, width, impulses);

        let own = velocity.chunks_exact_mut(modes * D).zip(self.masses(batch.owned.clone()));
        for (lane, (velocity, (_, mass))) in own.enumerate().filter(|(_, (_, it))| it.1 > 0.0) {
            for (mode, impulse) in velocity.chunks_exact_mut(D).zip(impulses.chunks_exact(width)) {
                (0..D).for_each(|i| mode[i] -= impulse[i].lanes()[lane] / mass);
            }
        }
    }
}
