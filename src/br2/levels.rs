//! The pressure level ℓ of each cell, which its momentum equations leave out of the stress.
//!
//! A uniform pressure exerts no force inside a body. On a broken displacement it would, through the
//! holes that open at nodes and edges, and that makes the paper's scheme unstable beyond a few shear
//! moduli. So each cell works with P + ℓ cof F, and the differences of ℓ act on its faces.
//!
//! ℓ is the greatest compressive principal stress at the cell's mean gradient and mean pressure,
//! smoothed. What is left is nearly a pure tension, which cannot destabilise the jumps.

use super::gradient::broken_gradient;
use super::pressure_modes::softness;
use super::scratch::Scratch;
use super::{Loads, Model};
use crate::material::spectrum::eigenvectors;
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{
    Tensor, cofactor, cofactor_change, contract, deformation, embedded, product, tensor, transpose,
    volume_change,
};
use crate::material::{Points, Response};
use crate::parallel::simd::{Aligned, Lanes, dispatch_dim, vectorized, view, view_mut};
use crate::space::{Batch, Space};
use bytemuck::{Pod, Zeroable};

/// The difference of principal stresses, in shear moduli, over which their maximum is smoothed.
const SMOOTHING: f64 = 0.25;

/// What follows from the mean gradient of each cell of a batch, with the derivatives by it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Centre<V, const D: usize> {
    pub gradient: Tensor<V, D>,
    pub level_slope: Tensor<V, D>,
    /// The factor on the pressure's stabilisation: see [`softness`].
    pub softness: V,
    pub softness_slope: Tensor<V, D>,
    /// In the last product.
    pub softness_change: V,
    /// In a body of revolution: the hoop strain, and the slopes of the level and the softness by it.
    pub hoop: [V; 3],
}

// SAFETY: all fields are arrays of one plain type, so there is no padding.
unsafe impl<V: Lanes, const D: usize> Zeroable for Centre<V, D> {}
// SAFETY: all fields are arrays of one plain type, so there is no padding.
unsafe impl<V: Lanes, const D: usize> Pod for Centre<V, D> {}

/// The doubles of one batch's [`Centre`].
fn centre_len(space: &Space) -> usize {
    dispatch_dim!(space.isa, space.dim, V, D => size_of::<Centre<V, D>>() / size_of::<f64>())
}

#[derive(Default)]
pub struct Levels {
    /// ℓ for each lane of each batch, and then the mean follower pressure on each boundary face.
    pub values: Aligned,
    /// Their changes in the last product.
    pub changes: Aligned,
    centres: Aligned,
}

impl Levels {
    pub fn new(space: &Space) -> Self {
        let entries = space.batches.len() * space.lanes + space.boundary.len();
        let [values, changes] = [entries; 2].map(Aligned::zeros);
        Self { values, changes, centres: Aligned::zeros(space.batches.len() * centre_len(space)) }
    }

    /// The share of each batch, with that of `outlines` if it is not empty.
    pub fn split<'a>(
        &'a mut self,
        model: &Model,
        is_change: bool,
        outlines: &'a mut [f64],
    ) -> Vec<LevelShare<'a>> {
        let levels = if is_change { &mut self.changes } else { &mut self.values };
        let width = if outlines.is_empty() { 0 } else { model.components };
        let outlines = model.split(outlines, width, |batch| batch.outline_points.len());
        let centres = self.centres.chunks_mut(centre_len(&model.space));
        let share = |((level, centre), outline)| LevelShare { is_change, level, centre, outline };
        levels.chunks_mut(model.space.lanes).zip(centres).zip(outlines).map(share).collect()
    }

    /// Sets the levels beyond the boundary, or their changes.
    pub fn set_outer(&mut self, model: &Model, is_change: bool, loads: Option<&Loads>) {
        let levels = if is_change { &mut self.changes } else { &mut self.values };
        let outer = &mut levels[model.space.batches.len() * model.space.lanes..];
        for (facet, level) in outer.iter_mut().enumerate() {
            *level = loads.map_or(0.0, |loads| model.outer_level(facet, loads));
        }
    }

    /// The levels of a batch, or their changes.
    #[inline(always)]
    pub fn of<V: Lanes>(&self, batch: &Batch, is_change: bool) -> V {
        let all = if is_change { &self.changes } else { &self.values };
        view(&all[batch.cells.start..][..V::LANES])[0]
    }

    /// `None` in a model without levels.
    #[inline(always)]
    pub fn centre<V: Lanes, const D: usize>(&self, batch: &Batch) -> Option<&Centre<V, D>> {
        view(&self.centres).get(batch.cells.start / V::LANES)
    }

    /// The factor on the pressure's stabilisation in one cell.
    #[inline(always)]
    pub fn softness(&self, space: &Space, cell: usize) -> f64 {
        let batch = &space.batches[cell / space.lanes];
        dispatch_dim!(space.isa, space.dim, V, D => {
            self.centre::<V, D>(batch).map_or(1.0, |it| it.softness.lanes()[cell % space.lanes])
        })
    }
}

/// One batch's share of [`Levels`]: of the values for a residual, and of the changes for a product.
pub struct LevelShare<'a> {
    is_change: bool,
    pub level: &'a mut [f64],
    pub centre: &'a mut [f64],
    /// The fields on the cells' outlines, unless this is empty.
    outline: &'a mut [f64],
}

impl Model {
    /// The level beyond a boundary face, which is its mean follower pressure.
    pub(super) fn outer_level(&self, facet: usize, loads: &Loads) -> f64 {
        let face = &self.space.boundary[facet];
        let Some(followers) = loads.followers.get(face.points.clone()) else { return 0.0 };
        // Counting from the first point keeps a uniform pressure exact.
        let first = followers[0].pressure;
        let points = self.space.points_of(facet);
        let excess =
            followers.iter().zip(points).map(|(it, at)| (it.pressure - first) * at.point.weight);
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
        let level = &mut view_mut(share.level)[0];
        let centre = &mut view_mut::<f64, Centre<V, D>>(share.centre)[0];
        let is_revolved = D == 2 && self.space.is_axisymmetric();
        let hoop = is_revolved.then(|| self.mean_hoop_strain(batch, modes[0]));
        if share.is_change {
            *level = pressure.mul_add(moves, contract(&centre.level_slope, mean));
            centre.softness_change = contract(&centre.softness_slope, mean);
            if let Some(hoop) = hoop {
                *level += centre.hoop[1] * hoop;
                centre.softness_change += centre.hoop[2] * hoop;
            }
        } else {
            let gradient = tensor!(V, D, |i, j| mean[i][j] * moves);
            let hoop = hoop.map(|hoop| hoop * moves);
            (*level, *centre) = self.level_with_hoop(batch, (&gradient, hoop), pressure, scratch);
        }
    }

    /// [`Model::level_at`], which in a body of revolution takes the hoop as a third direction.
    #[inline(always)]
    pub(super) fn level_with_hoop<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        (gradient, hoop): (&Tensor<V, D>, Option<V>),
        pressure: V,
        scratch: &mut Scratch,
    ) -> (V, Centre<V, D>) {
        let Some(hoop) = hoop else { return self.level_at(batch, gradient, pressure, scratch) };
        let (level, solid) = self.level_at(batch, &embedded(gradient, hoop), pressure, scratch);
        let centre = Centre {
            gradient: *gradient,
            level_slope: tensor!(V, D, |i, j| solid.level_slope[i][j]),
            softness: solid.softness,
            softness_slope: tensor!(V, D, |i, j| solid.softness_slope[i][j]),
            softness_change: V::zero(),
            hoop: [hoop, solid.level_slope[2][2], solid.softness_slope[2][2]],
        };
        (level, centre)
    }

    /// ℓ at a gradient and a pressure, and all else that follows from them. The derivative of ℓ by
    /// the pressure is 1.
    #[inline(never)]
    fn level_at<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        gradient: &Tensor<V, D>,
        pressure: V,
        scratch: &mut Scratch,
    ) -> (V, Centre<V, D>) {
        vectorized!(V, {
            let mixture = self.mixture(batch);
            let zero = [[V::zero(); D]; D];
            let gradients = [*gradient];
            let pressures = [pressure];
            let fibres = self.mean_fibres::<V>(batch);
            let at = self.points(view(&gradients), view(&pressures));
            let at = Points { dim: D, fibres: view(&fibres), ..at };
            let mut stress = [zero];
            let mut spare = [zero];
            let mut packed = [V::zero(); packed_len(3)];
            let packed = view_mut(&mut packed[..packed_len(D)]);
            if self.stores_tangents {
                self.linearize_at::<V>(&mixture, at, (view_mut(&mut stress), packed), scratch);
            } else {
                let out = (view_mut(&mut stress), view_mut(&mut spare));
                self.respond(&mixture, at, Response::Stress, out);
            }
            let f = deformation(gradient);
            let inverse = (volume_change(gradient) + 1.0).recip();
            let kirchhoff = product(&stress[0], &transpose(&f));
            let cauchy = tensor!(V, D, |i, j| (kirchhoff[i][j] + kirchhoff[j][i]) * inverse * 0.5);
            let modulus: V = mixture.lanes(self, |material| material.properties.shear_modulus);
            let (level, weights) = greatest_compression(&cauchy, modulus * SMOOTHING);
            let area = cofactor(&f);
            let moves = mixture.moves::<V>(self);
            let levelled = tensor!(V, D, |i, j| level.mul_add(area[i][j], stress[0][i][j]) * moves);

            // 𝔸 is symmetric, so a product with it gives the derivative of one with P.
            let mut stiffened = [[zero]; 2];
            let factors = [product(&weights, &f), levelled];
            let wanted = 1 + self.components - self.space.dim;
            for (factor, out) in factors.iter().zip(&mut stiffened).take(wanted) {
                let response = Response::StressChange(view(std::slice::from_ref(factor)));
                match self.stores_tangents {
                    true => respond_from((at.isa, D), packed, response, view_mut(out)),
                    false => {
                        self.respond(&mixture, at, response, (view_mut(out), view_mut(&mut spare)))
                    }
                }
            }
            // δℓ = −weights : δσ.
            let turned = product(&weights, &stress[0]);
            let mean = contract(&weights, &cauchy);
            let level_slope = tensor!(V, D, |i, j| {
                (mean * area[i][j] - stiffened[0][0][i][j] - turned[i][j]) * inverse * moves
            });
            let (softness, rate) =
                softness(contract(&levelled, &levelled), modulus, self.stabilization.beta);
            let bent = cofactor_change(&f, &levelled);
            let along = contract(&levelled, &area);
            let softness_slope = tensor!(V, D, |i, j| {
                (stiffened[1][0][i][j] + level * bent[i][j] + along * level_slope[i][j])
                    * rate
                    * 2.0
            });
            let softness_change = V::zero();
            (
                level * moves,
                Centre {
                    gradient: *gradient,
                    level_slope,
                    softness,
                    softness_slope,
                    softness_change,
                    hoop: [V::zero(); 3],
                },
            )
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
    let mut terms = [V::zero(); D];
    let mut sum = V::zero();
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
