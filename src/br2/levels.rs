//! The pressure level ℓ of each cell, which its momentum equations leave out of the stress.
//!
//! A uniform pressure exerts no force inside a body. On a broken displacement it would, through the
//! holes that open at nodes and edges, and that makes the paper's scheme unstable beyond a few shear
//! moduli. So each cell works with P + ℓ cof F, and the differences of ℓ act on its faces.
//!
//! ℓ is the greatest compressive principal stress at the cell's mean gradient and mean pressure,
//! smoothed. What is left is nearly a pure tension, which cannot destabilise the jumps.

use super::gradient::broken_gradient;
use super::scratch::Scratch;
use super::{Loads, Model};
use crate::material::spectrum::eigenvectors;
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{
    Tensor, cofactor, contract, deformation, product, tensor, transpose, volume_change,
};
use crate::material::{Points, Response};
use crate::parallel::simd::{Aligned, Lanes, vectorized, view, view_mut};
use crate::space::Batch;

/// The difference of principal stresses, in shear moduli, over which their maximum is smoothed.
const SMOOTHING: f64 = 0.25;

#[derive(Default)]
pub struct Levels {
    /// ℓ for each lane of each batch, and then the mean follower pressure on each boundary face.
    pub values: Aligned,
    /// Their changes in the last product.
    pub changes: Aligned,
    /// For each batch, the mean of ∇u, and the derivative of ℓ by it.
    pub gradients: Aligned,
    pub slopes: Aligned,
}

impl Levels {
    pub fn new(model: &Model) -> Self {
        let (space, cells) = (&model.space, model.space.batches.len() * model.space.lanes);
        let [values, changes] = [cells + space.boundary.len(); 2].map(Aligned::zeros);
        let [gradients, slopes] = [cells * space.dim * space.dim; 2].map(Aligned::zeros);
        Self { values, changes, gradients, slopes }
    }

    /// The share of each batch, with that of `outlines` if it is not empty.
    pub fn split<'a>(&'a mut self, model: &Model, is_change: bool, outlines: &'a mut [f64]) -> Vec<LevelShare<'a>> {
        let (lanes, dim) = (model.space.lanes, model.space.dim);
        let levels = if is_change { &mut self.changes } else { &mut self.values };
        let width = if outlines.is_empty() { 0 } else { model.components };
        let outlines = model.split(outlines, width, |batch| batch.outline_points.len());
        let tensors = self.gradients.chunks_mut(lanes * dim * dim).zip(self.slopes.chunks_mut(lanes * dim * dim));
        let share = |((level, (gradient, slope)), outline)| LevelShare { is_change, level, gradient, slope, outline };
        levels.chunks_mut(lanes).zip(tensors).zip(outlines).map(share).collect()
    }

    /// Sets the levels beyond the boundary, or their changes.
    pub fn set_outer(&mut self, model: &Model, is_change: bool, loads: Option<&Loads>) {
        let levels = if is_change { &mut self.changes } else { &mut self.values };
        let outer = &mut levels[model.space.batches.len() * model.space.lanes..];
        for (place, level) in outer.iter_mut().enumerate() {
            *level = loads.map_or(0.0, |loads| model.outer_level(place, loads));
        }
    }

    /// The levels of a batch, or their changes.
    #[inline(always)]
    pub fn of<V: Lanes>(&self, batch: &Batch, is_change: bool) -> V {
        let all = if is_change { &self.changes } else { &self.values };
        view(&all[batch.cells.start..][..V::LANES])[0]
    }
}

/// One batch's share of [`Levels`]: of the values for a residual, and of the changes for a product.
pub struct LevelShare<'a> {
    is_change: bool,
    pub level: &'a mut [f64],
    pub gradient: &'a mut [f64],
    pub slope: &'a mut [f64],
    /// The fields on the cells' outlines, unless this is empty.
    outline: &'a mut [f64],
}

impl Model {
    /// The level beyond a boundary face, which is its mean follower pressure.
    pub(super) fn outer_level(&self, place: usize, loads: &Loads) -> f64 {
        let face = &self.space.boundary[place];
        let Some(followers) = loads.followers.get(face.points.clone()) else { return 0.0 };
        // Counting from the first point keeps a uniform pressure exact.
        let (first, points) = (followers[0].pressure, self.space.points_of(place));
        let excess = followers.iter().zip(points).map(|(it, at)| (it.pressure - first) * at.point.weight);
        first + excess.sum::<f64>() / self.space.side(face.face).area
    }

    /// Sets a batch's level from its modes, or else the level's change.
    #[inline(always)]
    pub(super) fn find_level<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        modes: &[V],
        share: &mut LevelShare,
        scratch: &mut Scratch,
    ) {
        if !share.outline.is_empty() {
            batch.outline_values().multiply(modes, self.components, view_mut(share.outline));
        }
        let moves: V = self.mixture(batch).moves(self);
        let mean = &broken_gradient(&batch.view::<V, D>(), (modes, self.components), 1, scratch)[0];
        let pressure = if self.components > D { modes[D] } else { V::zero() };
        let (level, slope) = (&mut view_mut(share.level)[0], &mut view_mut(share.slope)[0]);
        if share.is_change {
            *level = pressure.mul_add(moves, contract(slope, mean));
        } else {
            let gradient = tensor!(V, D, |i, j| mean[i][j] * moves);
            (*level, *slope) = self.level_at(batch, &gradient, pressure, scratch);
            view_mut(share.gradient)[0] = gradient;
        }
    }

    /// ℓ at a gradient and a pressure, and its derivative by the gradient. That by the pressure is 1.
    #[inline(never)]
    pub(super) fn level_at<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        gradient: &Tensor<V, D>,
        pressure: V,
        scratch: &mut Scratch,
    ) -> (V, Tensor<V, D>) {
        vectorized!(V, {
            let (mixture, zero) = (self.mixture(batch), [[V::zero(); D]; D]);
            let (gradients, pressures, fibres) = ([*gradient], [pressure], self.mean_fibres::<V>(batch));
            let at = Points { fibres: view(&fibres), ..self.points(view(&gradients), view(&pressures)) };
            let (mut stress, mut spare, mut packed) = ([zero], [zero], [V::zero(); packed_len(3)]);
            let packed = view_mut(&mut packed[..packed_len(D)]);
            if self.stores_tangents {
                self.linearize_at::<V>(&mixture, at, (view_mut(&mut stress), packed), scratch);
            } else {
                let out = (view_mut(&mut stress), view_mut(&mut spare));
                self.respond(&mixture, at, Response::Stress, out);
            }
            let (f, inverse) = (deformation(gradient), (volume_change(gradient) + 1.0).recip());
            let kirchhoff = product(&stress[0], &transpose(&f));
            let cauchy = tensor!(V, D, |i, j| (kirchhoff[i][j] + kirchhoff[j][i]) * inverse * 0.5);
            let width = mixture.lanes::<V>(self, |it| SMOOTHING * it.properties.shear_modulus);
            let (level, weights) = greatest_compression(&cauchy, width);

            // δℓ = −weights : δσ, and 𝔸 is symmetric.
            let (pulled, mut stiffened) = ([product(&weights, &f)], [zero]);
            let (response, out) = (Response::StressChange(view(&pulled)), view_mut(&mut stiffened));
            match self.stores_tangents {
                true => respond_from((at.isa, D), packed, response, out),
                false => self.respond(&mixture, at, response, (out, view_mut(&mut spare))),
            }
            let (turned, area) = (product(&weights, &stress[0]), cofactor(&f));
            let (mean, moves) = (contract(&weights, &cauchy), mixture.moves::<V>(self));
            let slope = tensor!(V, D, |i, j| {
                (mean * area[i][j] - stiffened[0][i][j] - turned[i][j]) * inverse * moves
            });
            (level * moves, slope)
        })
    }
}

/// δ ln(tr exp(−σ / δ) / D), for δ = `width`, and the negative of its derivative by σ.
#[inline(always)]
fn greatest_compression<V: Lanes, const D: usize>(
    stress: &Tensor<V, D>,
    width: V,
) -> (V, Tensor<V, D>) {
    let whole = tensor!(V, 3, |i, j| if i < D && j < D { stress[i][j] } else { V::zero() });
    let (values, axes) = eigenvectors(&whole);
    let least = values[0].min(values[1]).min(values[D - 1]);
    let (mut terms, mut sum) = ([V::zero(); D], V::zero());
    for i in 0..D {
        terms[i] = ((least - values[i]) / width).exp_m1();
        sum += terms[i];
    }
    let scale = (sum + D as f64).recip();
    let weights = tensor!(V, D, |i, j| {
        let mut entry = V::zero();
        for m in 0..D {
            entry += (terms[m] + 1.0) * axes[i][m] * axes[j][m];
        }
        entry * scale
    });
    (width * (sum * (1.0 / D as f64)).ln_1p() - least, weights)
}
