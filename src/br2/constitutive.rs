//! The laws of a batch, whose lanes may differ in their material.

use super::Model;
use super::hoop::{if_revolved, with_hoop};
use super::scratch::Scratch;
use crate::error::{Result, bail};
use crate::flow::Flow;
use crate::material::tangent::packed_len;
use crate::material::tensor::{Tensor, dot, trace, volume_change};
use crate::material::{FIBRE_WIDTH, Material, Points, Response, unit_fibres};
use crate::parallel::lanes_io::{Strided, interleave};
use crate::parallel::simd::{Lanes, MAX_LANES, vectorized, view, view_mut};
use crate::space::Batch;
use std::sync::Arc;

/// For each cell with fibres, the modes of their directions, [`FIBRE_WIDTH`] entries each.
pub type Fibres = Arc<Vec<Option<Arc<[f64]>>>>;

/// The materials in the lanes of a batch.
#[derive(Clone, Copy, Default)]
pub struct Mixture(pub [u32; MAX_LANES]);

impl Mixture {
    /// Each material, with its lanes as bits.
    pub fn parts<'a>(&self, model: &'a Model) -> impl Iterator<Item = (&'a Material, u8)> {
        let lanes = &self.0[..model.space.lanes];
        let firsts = (0..lanes.len()).filter(|&lane| !lanes[..lane].contains(&lanes[lane]));
        firsts.map(|first| {
            let mask =
                (first..lanes.len()).map(|lane| u8::from(lanes[lane] == lanes[first]) << lane);
            (&model.materials[lanes[first] as usize], mask.sum())
        })
    }

    /// A number of each lane's material.
    #[inline(always)]
    pub fn lanes<V: Lanes>(&self, model: &Model, of: impl Fn(&Material) -> f64) -> V {
        let mut values = V::zero();
        (0..V::LANES).for_each(|lane| {
            values.lanes_mut()[lane] = of(&model.materials[self.0[lane] as usize])
        });
        values
    }

    /// 1 in the lanes whose law knows changes of geometry, and 0 in those of a linear law.
    #[inline(always)]
    pub fn moves<V: Lanes>(&self, model: &Model) -> V {
        match model.has_linear_law {
            true => self.lanes(model, |material| f64::from(!material.properties.is_linear)),
            false => V::splat(1.0),
        }
    }
}

/// Copies the lanes of a mask.
fn merge(to: &mut [f64], from: &[f64], mask: u8, lanes: usize) {
    for lane in (0..lanes).filter(|lane| mask >> lane & 1 == 1) {
        (lane..to.len()).step_by(lanes).for_each(|at| to[at] = from[at]);
    }
}

impl Model {
    #[inline(always)]
    pub(super) fn mixture(&self, batch: &Batch) -> Mixture {
        Mixture(std::array::from_fn(|lane| {
            self.material_of[(batch.cells.start + lane).min(batch.cells.end - 1)]
        }))
    }

    pub(super) fn points<'a>(&self, gradient: &'a [f64], pressure: &'a [f64]) -> Points<'a> {
        Points::new(self.space.isa, self.space.dim, gradient, pressure)
    }

    /// Evaluates each lane's own law. `spare` is as long as `out`.
    pub(super) fn respond(
        &self,
        mixture: &Mixture,
        points: Points,
        response: Response,
        (out, spare): (&mut [f64], &mut [f64]),
    ) {
        for (material, mask) in mixture.parts(self) {
            material.law.respond(
                Points { mask, ..points },
                response,
                if mask & 1 == 1 { out } else { spare },
            );
            if mask & 1 == 0 {
                merge(out, spare, mask, self.space.lanes);
            }
        }
    }

    /// The stresses and the packed tangents at all points of a batch.
    #[inline(never)]
    pub(super) fn linearize<V: Lanes>(
        &self,
        batch: &Batch,
        points: Points,
        out: (&mut [f64], &mut [f64]),
        scratch: &mut Scratch,
    ) {
        let points = Points { fibres: view(self.fibres_at::<V>(batch, scratch)), ..points };
        self.linearize_at::<V>(&self.mixture(batch), points, out, scratch);
    }

    /// The stresses and the packed tangents at points that have their fibres.
    #[inline(never)]
    pub(super) fn linearize_at<V: Lanes>(
        &self,
        mixture: &Mixture,
        points: Points,
        (stress, tangent): (&mut [f64], &mut [f64]),
        scratch: &mut Scratch,
    ) {
        let spare = [stress.len(), points.count() * packed_len(points.dim) * V::LANES];
        let [spare_stress, spare_tangent] = spare.map(|len| scratch.take::<f64>(len));
        for (material, mask) in mixture.parts(self) {
            if mask & 1 == 1 {
                material.law.linearize(Points { mask, ..points }, stress, tangent);
            } else {
                material.law.linearize(Points { mask, ..points }, spare_stress, spare_tangent);
                merge(stress, spare_stress, mask, V::LANES);
                merge(tangent, spare_tangent, mask, V::LANES);
            }
        }
    }

    /// The mean directions of each cell of a batch, of unit length.
    pub(super) fn mean_fibres<V: Lanes>(&self, batch: &Batch) -> [V; FIBRE_WIDTH] {
        let mut fibres = [V::zero(); FIBRE_WIDTH];
        for (lane, modes) in self.fibres[batch.cells.clone()].iter().enumerate() {
            let unit = modes.as_ref().and_then(|modes| unit_fibres(&modes[..FIBRE_WIDTH]).ok());
            for (fibre, entry) in fibres.iter_mut().zip(unit.unwrap_or_default()) {
                fibre.lanes_mut()[lane] = entry;
            }
        }
        fibres
    }

    /// The unit directions at all points of a batch, or none if its laws need none.
    #[inline(never)]
    pub(super) fn fibres_at<'a, V: Lanes>(
        &self,
        batch: &Batch,
        scratch: &mut Scratch<'a>,
    ) -> &'a [V] {
        if batch.cells.clone().all(|cell| self.material(cell).properties.families == 0) {
            return &[];
        }
        vectorized!(V, {
            let count = self.space.modes;
            let inside = batch.layout().cell_points * FIBRE_WIDTH;
            let modes = scratch.take::<V>(count * FIBRE_WIDTH);
            let fibres = scratch.take::<V>(batch.points.len() * FIBRE_WIDTH);
            let mut lanes = [Strided::default(); MAX_LANES];
            for (lane, cell) in batch.cells.clone().enumerate() {
                lanes[lane] =
                    Strided { entries: self.fibres[cell].as_deref().unwrap_or_default(), step: 1 };
            }
            // A constant direction has its first mode alone.
            for (mode, out) in modes.chunks_exact_mut(FIBRE_WIDTH).enumerate() {
                let rest = lanes.map(|lane| Strided {
                    entries: lane.entries.get(mode * FIBRE_WIDTH..).unwrap_or_default(),
                    ..lane
                });
                interleave(&rest, FIBRE_WIDTH, out, 1);
            }
            batch.cell_values().multiply(modes, FIBRE_WIDTH, fibres);
            batch.face_values().with_columns(0..count).multiply(
                modes,
                FIBRE_WIDTH,
                &mut fibres[inside..],
            );
            for fibre in view_mut::<V, [V; 3]>(fibres) {
                let length = dot(fibre, fibre).sqrt();
                let scale = length.if_above(V::splat(1e-6), length.recip(), V::zero());
                *fibre = [fibre[0] * scale, fibre[1] * scale, fibre[2] * scale];
            }
            fibres
        })
    }

    /// Sets the constraint U′(J) / K + p / K at each point, and the slope of its first term by J.
    #[inline(never)]
    pub(super) fn constrain<V: Lanes, const D: usize>(
        &self,
        mixture: &Mixture,
        (gradients, hoop_strains, pressures): (&[Tensor<V, D>], &[V], &[V]),
        (constraints, slopes): (&mut [V], &mut [V]),
    ) {
        vectorized!(V, {
            slopes.fill(V::splat(1.0));
            for (material, mask) in mixture.parts(self) {
                let Some(bulk) = material.properties.bulk else { continue };
                let mut own = V::zero();
                (0..V::LANES).for_each(|lane| own.lanes_mut()[lane] = f64::from(mask >> lane & 1));
                for (q, h) in gradients.iter().enumerate() {
                    let hoop = if_revolved::<V, D>(hoop_strains, q);
                    let (value, slope) = bulk.slopes(match (material.properties.is_linear, hoop) {
                        (true, None) => trace(h),
                        (true, Some(hoop)) => trace(h) + hoop,
                        (false, None) => volume_change(h),
                        (false, Some(hoop)) => with_hoop(volume_change(h), hoop),
                    });
                    let value = value + pressures[q] * material.compliance();
                    constraints[q] = own.if_above(V::zero(), value, constraints[q]);
                    if let Some(kept) = slopes.get_mut(q) {
                        *kept = own.if_above(V::zero(), slope, *kept);
                    }
                }
            }
        })
    }

    /// The worst that the hosts' laws have answered on any rank since this was last asked.
    pub fn take_refusal(&self) -> Flow {
        if !self.materials.iter().any(Material::is_hosts) {
            return Flow::Continue;
        }
        let refusals = self.materials.iter().map(|material| material.law.take_refusal() as u8);
        let worst = self.ranks().max(refusals.max().unwrap_or(0).into());
        [Flow::Continue, Flow::Cut, Flow::Stop][worst as usize]
    }
}

/// The error that a refusal of a host's law stands for.
pub fn check_refusal(flow: Flow) -> Result<()> {
    match flow {
        Flow::Continue => Ok(()),
        Flow::Cut => bail!(NotConverged, "the host's law rejected a point"),
        Flow::Stop => bail!(Callback, "the host's law gave up"),
    }
}
