//! The penalty η on the jumps of the displacement, which adds −η Rᵏ n to each side's flux.

use super::fluxes::Input;
use super::gradient::TASK;
use super::scratch::Scratch;
use super::{Loads, Operator};
use crate::material::Response;
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{Tensor, contract, tensor};
use crate::parallel::AwakeLoops;
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};
use rayon::prelude::*;

/// The penalty grows as the square of a stress below this many shear moduli, and as the stress itself
/// above. So it is smooth, and a small strain is a linear problem.
const KNEE: f64 = 0.2;

/// Adds −η Rᵏ n on one face to the fluxes.
#[inline(always)]
pub fn penalize<V: Lanes, const D: usize>(
    points: std::ops::Range<usize>,
    eta: V,
    liftings: &[[V; D]],
    (fluxes, width): (&mut [V], usize),
) {
    for q in points {
        for i in 0..D {
            fluxes[q * width + i] -= eta * liftings[q][i];
        }
    }
}

/// The mean over a face of a tensor at the face points.
#[inline(always)]
pub fn face_mean<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    face: usize,
    tensors: &[Tensor<V, D>],
) -> Tensor<V, D> {
    let mut mean = [[V::zero(); D]; D];
    for q in cells.layout.face(face) {
        let share = cells.face_share(q);
        mean = tensor!(V, D, |i, j| share.mul_add(tensors[q][i][j], mean[i][j]));
    }
    mean
}

impl Input<'_> {
    /// ε, with what a step has added.
    pub(super) fn epsilon(&self) -> f64 {
        self.model.stabilization.epsilon() + self.loads.map_or(0.0, |it| it.raised_epsilon)
    }

    /// Sets each side's η = ε μ + β s, and its derivative by the face's mean of the levelled stress.
    /// s is the size of that mean, smoothed, which stands for the tangent's negative eigenvalues.
    #[inline(never)]
    pub(super) fn adapt_penalties<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        stresses: &[Tensor<V, D>],
        (penalties, slopes): (&mut [V], &mut [Tensor<V, D>]),
    ) {
        vectorized!(V, {
            let model = self.model;
            let mixture = self.model.mixture(batch);
            let epsilon = self.epsilon();
            let modulus: V = mixture.lanes(model, |material| material.properties.shear_modulus);
            let beta = mixture.moves::<V>(model) * model.stabilization.beta;
            let knee = modulus * KNEE;
            for face in 0..cells.layout.faces() {
                let mean = face_mean(cells, face, stresses);
                let square = contract(&mean, &mean);
                let size = knee.mul_add(knee, square).sqrt();
                penalties[face] = modulus * epsilon + beta * square / (size + knee);
                if let Some(slope) = slopes.get_mut(face) {
                    let factor = beta / size;
                    *slope = tensor!(V, D, |i, j| mean[i][j] * factor);
                }
            }
        })
    }

    /// The paper's λ_TF: the mean over each face of max(0, −λ_min) of the elasticity tensor, from
    /// the state at all points of a batch.
    #[inline(never)]
    pub(super) fn instabilities<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        (gradients, pressures, tangents): (&[f64], &[f64], &[f64]),
        means: &mut [V],
        scratch: &mut Scratch,
    ) {
        vectorized!(V, {
            let model = self.model;
            let points = cells.layout.face_points();
            let eigenvalues = scratch.take::<V>(points);
            let spare = scratch.take::<f64>(points * V::LANES);
            let inside = cells.layout.cell_points * V::LANES;
            let pressures = pressures.get(inside..).unwrap_or_default();
            let at = model.points(&gradients[inside * D * D..], pressures);
            let out = view_mut(eigenvalues);
            let wanted = Response::MinEigenvalue;
            match model.stores_tangents {
                true => respond_from((at.isa, D), &tangents[inside * packed_len(D)..], wanted, out),
                false => model.respond(&model.mixture(batch), at, wanted, (out, spare)),
            }
            for (face, mean) in means.iter_mut().enumerate() {
                *mean = V::zero();
                for q in cells.layout.face(face) {
                    *mean -= cells.face_share(q) * eigenvalues[q].min(V::zero());
                }
            }
        })
    }
}

impl Operator {
    /// The paper's η_F = ε μ + β λ_F, where λ_F is the mean of λ_TF over both sides, which the second
    /// sweep has left in place of the penalties. Then each side's flux gets its term.
    pub(super) fn stabilize_as_in_the_paper(&mut self, loads: &Loads) {
        let epsilon = self.model.stabilization.epsilon() + loads.raised_epsilon;
        let model = &*self.model;
        let space = &self.model.space;
        let lanes = space.lanes;
        let width = model.components;
        let beta = model.stabilization.beta;
        let instabilities = self.penalties.to_vec();
        let liftings = &*self.liftings;
        let penalties = model.split(&mut self.penalties, 1, |batch| batch.faces.len());
        let fluxes = model.split(&mut self.fluxes, width, |batch| batch.face_points.len());
        (&space.batches, penalties, fluxes).into_par_iter().with_min_len(TASK).for_each_awake(
            |(batch, penalties, fluxes)| {
                for (lane, cell) in batch.cells.clone().enumerate() {
                    for (face, side) in space.cells[cell].sides.iter().enumerate() {
                        let own = (batch.faces.start + face) * lanes + lane;
                        let other = side.opposite.map_or(own, |other| space.face_slot(other));
                        penalties[face * lanes + lane] = epsilon * model.face_weights.moduli[own]
                            + beta * 0.5 * (instabilities[own] + instabilities[other]);
                    }
                }
                dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, {
                    let liftings = &view::<f64, [V; D]>(liftings)[batch.face_points.clone()];
                    for (face, &eta) in view::<f64, V>(penalties).iter().enumerate() {
                        penalize(batch.layout().face(face), eta, liftings, (view_mut(fluxes), width));
                    }
                }));
            },
        );
    }
}
