//! The penalty η on the jumps of the displacement, which adds −η Rᵏ n to each side's flux.

use super::fluxes::Input;
use super::gradient::TASK;
use super::scratch::Scratch;
use super::{Loads, Operator};
use crate::material::tangent::respond_from;
use crate::material::tensor::{Tensor, contract, tensor};
use crate::material::{Points, Response};
use crate::parallel::Spread;
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};
use rayon::prelude::*;

pub fn knob(index: usize) -> f64 {
    static KNOBS: once_cell::sync::Lazy<Vec<f64>> = once_cell::sync::Lazy::new(|| {
        [("FLOOR", 0.0), ("KNEE", 1.0), ("GAIN", 1.0), ("TOP", 1.0), ("ETAP", 0.1), ("ETAM", 0.0), ("LIN", 0.4), ("A", 0.0), ("B", 0.0), ("C", 0.0)]
            .map(|(name, default)| std::env::var(name).map_or(default, |it| it.parse().unwrap())).to_vec()
    });
    KNOBS[index]
}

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
    /// Sets each side's η from the levelled stress at the face points, and η's derivative by the
    /// mean of that stress.
    #[inline(never)]
    pub(super) fn adapt_penalties<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        stresses: &[Tensor<V, D>],
        (penalties, slopes): (&mut [V], &mut [Tensor<V, D>]),
    ) {
        vectorized!(V, {
            let (model, mixture) = (self.model, self.model.mixture(batch));
            let epsilon = model.stabilization.epsilon + self.loads.map_or(0.0, |it| it.raised_epsilon);
            let modulus: V = mixture.lanes(model, |material| material.properties.shear_modulus);
            let beta = mixture.moves::<V>(model) * (model.stabilization.beta * knob(2));
            let knee = modulus * knob(1);
            for face in 0..cells.layout.faces() {
                let mean = face_mean(cells, face, stresses);
                let square = contract(&mean, &mean);
                let size = knee.mul_add(knee, square).sqrt();
                penalties[face] = modulus * (epsilon + knob(0)) + beta * square / (size + knee);
                if let Some(slope) = slopes.get_mut(face) {
                    let factor = beta / size;
                    *slope = tensor!(V, D, |i, j| mean[i][j] * factor);
                }
            }
        })
    }

    /// The paper's λ_TF: the mean over each face of max(0, −λ_min) of the elasticity tensor.
    #[inline(never)]
    pub(super) fn instabilities<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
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

impl Operator {
    /// The paper's η_F = ε μ + β λ_F, where λ_F is the mean of λ_TF over both sides, which the second
    /// sweep has left in place of the penalties. Then each side's flux gets its term.
    pub(super) fn stabilize_as_in_the_paper(&mut self, loads: &Loads) {
        let epsilon = self.model.stabilization.epsilon + loads.raised_epsilon;
        let (model, space) = (&*self.model, &self.model.space);
        let (lanes, width, beta) = (space.lanes, model.components, model.stabilization.beta);
        let (instabilities, liftings) = (self.penalties.to_vec(), &*self.liftings);
        let penalties = model.split(&mut self.penalties, 1, |batch| batch.faces.len());
        let fluxes = model.split(&mut self.fluxes, width, |batch| batch.face_points.len());
        (&space.batches, penalties, fluxes).into_par_iter().with_min_len(TASK).spread(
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
