//! The polynomial gradients of a state, and the integrals that results need.

use super::gradient::TASK;
use super::hoop::{if_revolved, in_three_dimensions, with_hoop};
use super::scratch::{Scratch, with_scratch};
use super::{Loads, Model};
use crate::error::Result;
use crate::flow::Flow;
use crate::material::tensor::{Tensor, volume_change};
use crate::material::{Points, Response};
use crate::parallel::memory;
use crate::parallel::simd::{Aligned, Lanes, dispatch_dim, vectorized, view, view_mut};
use crate::space::{Batch, modes};
use rayon::prelude::*;

/// Integrals over one cell.
#[derive(Clone, Copy, Default)]
pub struct Integrals {
    pub energy: f64,
    /// Of J − 1 and of its square.
    pub dilation: [f64; 2],
}

pub struct Reconstruction {
    /// For each cell, the modes of the lifted gradient and then those of the broken one.
    gradients: Vec<f64>,
    lifted: usize,
    stride: usize,
    pub integrals: Vec<Integrals>,
}

impl Reconstruction {
    pub fn new(model: &Model, x: &[f64], loads: &Loads) -> Result<Self> {
        let space = &model.space;
        let cells = model.space.owned;
        let dim = space.dim;
        let lanes = space.lanes;
        let lifted = space.modes * dim * dim;
        let stride = lifted + modes(dim, space.degree - 1) * dim * dim;
        let trace_len = space.total(|batch| &batch.face_points) * model.components * lanes;
        let bytes = 8 * (cells * stride + trace_len);
        space.ranks().check_memory(bytes, "the gradients of the solution")?;
        let mut gradients = memory::zeros(cells * stride);
        let mut integrals = vec![Integrals::default(); cells];
        let mut traces = Aligned::zeros(trace_len);
        let mut room = Vec::new();
        let x = model.trace(x, &mut room, &mut traces);
        let shares = (
            space.owned_batches(),
            gradients.par_chunks_mut(lanes * stride),
            integrals.par_chunks_mut(lanes),
        );
        shares.into_par_iter().with_min_len(TASK).for_each(|(batch, gradients, integrals)| {
            with_scratch(|scratch| dispatch_dim!(space.isa, dim, V, D => vectorized!(V, {
                reconstruct::<V, D>(model, batch, (x, loads, &traces), (gradients, integrals), scratch)
            })));
        });
        if model.take_refusal() == Flow::Stop {
            super::check_refusal(Flow::Stop)?;
        }
        Ok(Self { gradients, lifted, stride, integrals })
    }

    /// The modes of Gᵏ, each a row-major `dim` by `dim` tensor.
    pub fn lifted(&self, cell: usize) -> &[f64] {
        &self.gradients[cell * self.stride..][..self.lifted]
    }

    /// The modes of ∇u within the cell.
    pub fn broken(&self, cell: usize) -> &[f64] {
        &self.gradients[cell * self.stride..][self.lifted..self.stride]
    }
}

#[inline(always)]
fn reconstruct<V: Lanes, const D: usize>(
    model: &Model,
    batch: &Batch,
    (x, loads, traces): (&[f64], &Loads, &[f64]),
    (gradients, integrals): (&mut [f64], &mut [Integrals]),
    scratch: &mut Scratch,
) {
    let cells = batch.view::<V, D>();
    let inside = cells.layout.cell_points;
    let on_faces = cells.layout.face_points();
    let at_points = scratch.take::<Tensor<V, D>>(inside + on_faces);
    let energies = scratch.take::<V>(inside);
    let out = (&mut *at_points, scratch.take(on_faces));
    let modes = model.gradients((batch, &cells), (x, Some(loads), traces), out, scratch);
    let fibres = view(model.fibres_at::<V>(batch, scratch));
    let mut points = Points { fibres, ..model.points(view(&at_points[..inside]), &[]) };
    let hoops = model.hoop_strains((batch, &cells), &modes, traces, scratch);
    if D == 2 && !hoops.is_empty() {
        let gradient = view(in_three_dimensions(&at_points[..inside], hoops, scratch));
        points = Points { dim: 3, gradient, ..points };
    }
    let dilations = scratch.take::<V>(inside);
    for (q, dilation) in dilations.iter_mut().enumerate() {
        let plane = volume_change(&at_points[q]);
        *dilation = if_revolved::<V, D>(hoops, q).map_or(plane, |hoop| with_hoop(plane, hoop));
    }
    let out = (view_mut(energies), scratch.take(inside * V::LANES));
    model.respond(&model.mixture(batch), points, Response::Energy, out);
    if model.has_compliance {
        let pressures = scratch.take::<V>(inside);
        modes.pressures(&cells, pressures, scratch);
        for (lane, cell) in batch.owned.clone().enumerate() {
            let finite =
                model.material(cell).properties.bulk.filter(|bulk| bulk.modulus.is_finite());
            for (q, bulk) in (0..inside).zip(finite.iter().cycle()) {
                let guess = dilations[q].lanes()[lane];
                energies[q].lanes_mut()[lane] +=
                    bulk.energy_of_pressure(pressures[q].lanes()[lane], guess);
            }
        }
    }
    let mut sums = [V::zero(); 3];
    for q in 0..inside {
        let weight = cells.cell_weight(q);
        let dilation = dilations[q];
        sums = [
            sums[0] + weight * energies[q],
            sums[1] + weight * dilation,
            sums[2] + weight * dilation * dilation,
        ];
    }
    let stride = gradients.len() / integrals.len();
    for (lane, (gradients, integrals)) in gradients.chunks_mut(stride).zip(integrals).enumerate() {
        let modes = view::<_, V>(modes.lifted).iter().chain(view(modes.broken));
        gradients.iter_mut().zip(modes).for_each(|(out, mode)| *out = mode.lanes()[lane]);
        let [energy, first, second] = sums.map(|sum| sum.lanes()[lane]);
        *integrals = Integrals { energy, dilation: [first, second] };
    }
}
