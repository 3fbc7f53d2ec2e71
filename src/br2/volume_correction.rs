//! A better tangent after a large Newton step.
//!
//! A linearised rotation swells the body. The pressure from that is spurious, but in a stiff
//! material it rules the next tangent, makes it indefinite, and sends the next step astray. So the
//! Jacobian is taken with each F scaled back to the volume that the linearisation predicted, much as
//! a mixed method would have it. The change is of second order in the step, which keeps Newton's
//! rate, and the residual is left alone.

use super::gradient::TASK;
use super::hoop::{Hoop, Responses, if_revolved};
use super::levels::{Centre, LevelShare};
use super::scratch::{Scratch, with_scratch};
use super::{Loads, Model, Operator};
use crate::linalg::vector::serial_dot;
use crate::material::tangent::packed_len;
use crate::material::tensor::{
    Tensor, cofactor, contract, deformation, embedded, tensor, volume_change,
};
use crate::material::{Material, Points};
use crate::parallel::AwakeLoops;
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized, view, view_mut};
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
        let effective = model.has_border().then(|| self.effective_change(x, loads));
        let loads = effective.as_ref().or(loads);
        let x = model.trace(x, &mut self.change, &mut self.traces);
        let step = Step { x, loads, traces: &self.traces, share };
        let states =
            model.split(&mut self.gradients, space.dim * space.dim, |batch| batch.points.len());
        let stored = if model.stores_tangents { packed_len(space.dim) } else { 0 };
        let tangents = model.split(&mut self.tangents, stored, |batch| batch.points.len());
        let pressures =
            model.split(&mut self.pressures, model.pressure_width(), |batch| batch.points.len());
        let hoops = model.split(&mut self.hoops, model.hoop_width(), |batch| batch.points.len());
        let mut levels = self.levels.split(model, false, &mut []).into_iter();
        let levels: Vec<_> = space.batches.iter().map(|_| levels.next()).collect();
        let shares = (&space.batches, states, pressures, tangents, hoops, levels).into_par_iter();
        shares.with_min_len(TASK).for_each_awake(|(batch, state, pressures, tangents, hoops, level)| {
            if !batch.reaches_own {
                return;
            }
            with_scratch(|scratch| {
                dispatch_dim!(space.isa, space.dim, V, D => {
                    let out = (view_mut(state), view_mut(pressures));
                    let strains = vectorized!(V, correct_batch::<V, D>(model, batch, step, out, (view(hoops), level), scratch));
                    if model.stores_tangents {
                        let at = (model.points(state, pressures), strains);
                        store_tangents::<V, D>(model, batch, at, (tangents, hoops), scratch);
                    }
                });
            });
        });
    }
}

/// Replaces a batch's tangents by those at these points, which have these hoop strains.
fn store_tangents<V: Lanes, const D: usize>(
    model: &Model,
    batch: &Batch,
    (points, strains): (Points, &[V]),
    (tangents, hoops): (&mut [f64], &mut [f64]),
    scratch: &mut Scratch,
) {
    let [stresses, fresh, fresh_hoops] =
        [points.gradient.len(), tangents.len(), hoops.len()].map(|len| scratch.take::<f64>(len));
    if D == 2 && !hoops.is_empty() {
        let out = Responses::<V, D> {
            stresses: view_mut(stresses),
            tangents: fresh,
            hoop_stresses: scratch.take(strains.len()),
            hoops: view_mut(fresh_hoops),
        };
        model.linearize_revolved(batch, (points, strains), out, scratch);
    } else {
        model.linearize::<V>(batch, points, (stresses, fresh), scratch);
    }
    // A host's law may refuse this state, which is not one that the body takes.
    if serial_dot(fresh, fresh).is_finite() {
        tangents.copy_from_slice(fresh);
        hoops.copy_from_slice(fresh_hoops);
    }
}

/// Returns the corrected hoop strains, in a body of revolution.
#[inline(always)]
fn correct_batch<'a, V: Lanes, const D: usize>(
    model: &Model,
    batch: &Batch,
    step: Step,
    (state, pressures): (&mut [Tensor<V, D>], &mut [V]),
    (hoops, level): (&[Hoop<V>], Option<LevelShare>),
    scratch: &mut Scratch<'a>,
) -> &'a [V] {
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
    // These are the changes at first, and then the corrected strains.
    let strains = model.hoop_strains((batch, &cells), &modes, step.traces, scratch);
    for (q, (gradient, change)) in state.iter_mut().zip(&*changes).enumerate() {
        match if_revolved::<_, D>(hoops, q) {
            Some(hoop) => {
                let [now, change] = [(&*gradient, hoop.strain), (change, strains[q])];
                (*gradient, strains[q]) = rescaled_ring(now, change, step.share, compressible);
            }
            None => *gradient = rescaled(gradient, change, step.share, compressible),
        }
    }
    // The level must lose the spurious pressure too.
    let Some(share) = level else { return strains };
    let level = &mut view_mut::<f64, V>(share.level)[0];
    let centre = &mut view_mut::<f64, Centre<V, D>>(share.centre)[0];
    let (mean, hoop) = if D == 2 && !hoops.is_empty() {
        let now = (&centre.gradient, centre.hoop[0]);
        let change = (&modes.broken[0], model.mean_hoop_strain(batch, modes.unknowns[0]));
        let (mean, hoop) = rescaled_ring(now, change, step.share, compressible);
        (mean, Some(hoop))
    } else {
        (rescaled(&centre.gradient, &modes.broken[0], step.share, compressible), None)
    };
    let (fresh, slopes) = model.level_with_hoop(batch, (&mean, hoop), V::zero(), scratch);
    // A host's law may refuse this state, which makes NaN here, and leaves the level as it was.
    let is_taken = fresh.mul_add(V::zero(), compressible);
    let rise = is_taken.if_above(V::zero(), fresh - *level, V::zero());
    *level += rise;
    centre.level_slope = tensor!(V, D, |i, j| is_taken.if_above(
        V::zero(),
        slopes.level_slope[i][j],
        centre.level_slope[i][j]
    ));
    centre.hoop[1] = is_taken.if_above(V::zero(), slopes.hoop[1], centre.hoop[1]);
    for pressure in pressures {
        *pressure -= rise;
    }
    strains
}

/// [`rescaled`], for a plane gradient with its hoop strain.
#[inline(always)]
fn rescaled_ring<V: Lanes, const D: usize>(
    now: (&Tensor<V, D>, V),
    change: (&Tensor<V, D>, V),
    share: f64,
    compressible: V,
) -> (Tensor<V, D>, V) {
    let solid =
        rescaled(&embedded(now.0, now.1), &embedded(change.0, change.1), share, compressible);
    (tensor!(V, D, |i, j| solid[i][j]), solid[2][2])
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
