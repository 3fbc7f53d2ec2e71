//! A better tangent after a large Newton step.
//!
//! A linearised rotation swells the body. The pressure from that is spurious, but in a stiff
//! material it rules the next tangent, makes it indefinite, and sends the next step astray. So the
//! Jacobian is taken with each F scaled back to the volume that the linearisation predicted, much as
//! a mixed method would have it. The change is of second order in the step, which keeps Newton's
//! rate, and the residual is left alone.

use super::gradient::TASK;
use super::levels::{Centre, LevelShare};
use super::scratch::{Scratch, with_scratch};
use super::{Loads, Model, Operator};
use crate::linalg::vector::serial_dot;
use crate::material::Material;
use crate::material::tangent::packed_len;
use crate::material::tensor::{Tensor, cofactor, contract, deformation, tensor, volume_change};
use crate::parallel::AwakeLoops;
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized, view_mut};
use crate::space::Batch;
use rayon::prelude::*;

/// The most that a volume is scaled by, either way.
const MOST_CORRECTION: f64 = 10.0;

/// The step that led to the operator's state: `share` of a change of the unknowns and the data.
#[derive(Clone, Copy)]
struct Step<'a> {
    x: &'a [f64],
    loads: Option<&'a Loads>,
    traces: &'a [f64],
    share: f64,
}

/// Where the pressure is an unknown, it is free of this trouble already.
fn swells(material: &Material) -> bool {
    !material.is_mixed() && !material.properties.is_linear
}

impl Operator {
    /// Adjusts the Jacobian's state, which was reached by `share` of the step `x` and `loads`.
    pub fn correct_volume(&mut self, x: &[f64], loads: Option<&Loads>, share: f64) {
        let model = &*self.model;
        let space = &self.model.space;
        if model.materials.iter().all(|material| !swells(material)) {
            return;
        }
        let x = model.trace(x, &mut self.change, &mut self.traces);
        let step = Step { x, loads, traces: &self.traces, share };
        let states =
            model.split(&mut self.gradients, space.dim * space.dim, |batch| batch.points.len());
        let stored = if model.stores_tangents { packed_len(space.dim) } else { 0 };
        let tangents = model.split(&mut self.tangents, stored, |batch| batch.points.len());
        let pressures =
            model.split(&mut self.pressures, model.pressure_width(), |batch| batch.points.len());
        let mut levels = self.levels.split(model, false, &mut []).into_iter();
        let levels: Vec<_> = space.batches.iter().map(|_| levels.next()).collect();
        let shares = (&space.batches, states, pressures, tangents, levels).into_par_iter();
        shares.with_min_len(TASK).for_each_awake(|(batch, state, pressures, tangents, level)| {
            if !batch.reaches_own {
                return;
            }
            with_scratch(|scratch| {
                dispatch_dim!(space.isa, space.dim, V, D => {
                    vectorized!(V, correct_batch::<V, D>(model, batch, step, (view_mut(state), view_mut(pressures)), level, scratch));
                    if model.stores_tangents {
                        let [stresses, fresh] = [state.len(), tangents.len()].map(|len| scratch.take(len));
                        model.linearize::<V>(batch, model.points(state, pressures), (stresses, fresh), scratch);
                        // A host's law may refuse this state, which is not one that the body takes.
                        if serial_dot(fresh, fresh).is_finite() {
                            tangents.copy_from_slice(fresh);
                        }
                    }
                });
            });
        });
    }
}

#[inline(always)]
fn correct_batch<V: Lanes, const D: usize>(
    model: &Model,
    batch: &Batch,
    step: Step,
    (state, pressures): (&mut [Tensor<V, D>], &mut [V]),
    level: Option<LevelShare>,
    scratch: &mut Scratch,
) {
    let cells = batch.view::<V, D>();
    let changes = scratch.take::<Tensor<V, D>>(state.len());
    let liftings = scratch.take(cells.layout.face_points());
    let modes = model.gradients(
        (batch, &cells),
        (step.x, step.loads, step.traces),
        (changes, liftings),
        scratch,
    );
    let compressible: V = model.mixture(batch).lanes(model, |material| swells(material).into());
    for (gradient, change) in state.iter_mut().zip(&*changes) {
        *gradient = rescaled(gradient, change, step.share, compressible);
    }
    // The level must lose the spurious pressure too.
    let Some(share) = level else { return };
    let level = &mut view_mut::<f64, V>(share.level)[0];
    let centre = &mut view_mut::<f64, Centre<V, D>>(share.centre)[0];
    let mean = rescaled(&centre.gradient, &modes.broken[0], step.share, compressible);
    let (fresh, Centre { level_slope, .. }) = model.level_at(batch, &mean, V::zero(), scratch);
    // A host's law may refuse this state, which makes NaN here, and leaves the level as it was.
    let is_taken = fresh.mul_add(V::zero(), compressible);
    let rise = is_taken.if_above(V::zero(), fresh - *level, V::zero());
    *level += rise;
    centre.level_slope = tensor!(V, D, |i, j| is_taken.if_above(
        V::zero(),
        level_slope[i][j],
        centre.level_slope[i][j]
    ));
    for pressure in pressures {
        *pressure -= rise;
    }
}

/// A gradient that `share` of a change has led to, scaled back in the lanes where `compressible` is 1.
#[inline(always)]
fn rescaled<V: Lanes, const D: usize>(
    gradient: &Tensor<V, D>,
    change: &Tensor<V, D>,
    share: f64,
    compressible: V,
) -> Tensor<V, D> {
    let before = tensor!(V, D, |i, j| gradient[i][j] - change[i][j] * share);
    let volume = volume_change(&before) + 1.0;
    // ln J was predicted to grow by this much.
    let growth = contract(&cofactor(&deformation(&before)), change) * share / volume;
    let ratio = volume * (growth * (growth * 0.5 + 1.0) + 1.0) / (volume_change(gradient) + 1.0);
    let ratio = (ratio * compressible).if_above(
        V::zero(),
        ratio.max(V::splat(1.0 / MOST_CORRECTION)).min(V::splat(MOST_CORRECTION)),
        V::splat(1.0),
    );
    let mut scale = ratio.sqrt();
    if D == 3 {
        // The cube root, by Newton's method from the fourth root.
        scale = scale.sqrt();
        for _ in 0..3 {
            scale = (scale * 2.0 + ratio / (scale * scale)) * (1.0 / 3.0);
        }
    }
    tensor!(V, D, |i, j| if i == j {
        gradient[i][j].mul_add(scale, scale - 1.0)
    } else {
        gradient[i][j] * scale
    })
}
