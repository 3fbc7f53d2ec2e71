//! An estimate of the discretisation's error in the energy norm, cell by cell.
//!
//! An exact solution has no jumps, its stress meets the flux on every face, and it obeys the
//! constraint at every point. Each misfit is turned into an energy with the cell's own tangent.
//! With A = (k + 1)² n 𝔸 n / h, a share j of a jump counts as j · A j, and a traction t as t · A⁻¹ t.

use super::gradient::{TASK, half_differences, write_lane};
use super::hoop::{Hoop, Responses, if_revolved};
use super::scratch::{Scratch, with_scratch};
use super::{Loads, Model, Operator};
use crate::error::Result;
use crate::material::spectrum::eigenvectors;
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{
    Tensor, area_vector, contract, deformation, dot, green_strain, product, tensor,
};
use crate::material::{Material, Response};
use crate::mesh::Position;
use crate::parallel::AwakeLoops;
use crate::parallel::simd::{Lanes, dispatch_dim, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};
use rayon::prelude::*;
use std::sync::Arc;

/// Strains below this share of the rotation, or of the level over the shear modulus, are the noise
/// of Newton's tolerance. They count as a strain of that size, so that they show as no error.
const NOISE: f64 = 1e-6;

type Tangent<V, const D: usize> = [[Tensor<V, D>; D]; D];

/// Relative errors: over the whole body, and each own cell's, whose squares add up to its square.
pub struct Estimate {
    pub whole: f64,
    pub cells: Vec<f64>,
    /// The work that the scheme has stored in the jumps between cells, and in what it leaves of the
    /// constraints. It is exact to second order in them.
    pub jump_energy: f64,
}

impl Estimate {
    pub fn new(model: &Arc<Model>, x: &Arc<Vec<f64>>, loads: &Arc<Loads>) -> Result<Self> {
        let space = &model.space;
        let mut operator = Operator::new(model.clone())?;
        let evaluation = operator.residual(x, loads, &mut vec![0.0; x.len()]);
        let batches = space.owned_batches().par_iter().with_min_len(TASK).map_awake(|batch| {
            with_scratch(|scratch| dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, {
                let energies = operator.energies::<V, D>(batch, &evaluation.traction, scratch);
                (0..batch.owned.len()).map(|lane| energies.map(|it| it.lanes()[lane])).collect::<Vec<_>>()
            })))
        });
        super::check_refusal(evaluation.refusal)?;
        super::check_refusal(model.take_refusal())?;
        let energies = batches.concat();
        let mut own: [f64; 3] = [0, 1, 2].map(|part| energies.iter().map(|cell| cell[part]).sum());
        own[2] -= work_of_multipliers(model, x, loads, &evaluation.face_traction);
        let [error, norm, in_jumps] = model.ranks().sums(own);
        // The error is all but orthogonal to the solution, so the true one has the sum of their energies.
        let relative = |energy: f64| (energy / (error + norm).max(f64::MIN_POSITIVE)).sqrt();
        Ok(Self {
            whole: relative(error),
            cells: energies.iter().map(|it| relative(it[0])).collect(),
            jump_energy: 0.5 * in_jumps,
        })
    }
}

/// ∫ λ · (u − g_D) over this rank's faces with multipliers.
fn work_of_multipliers(model: &Model, x: &[f64], loads: &Loads, traction: &[Position]) -> f64 {
    let space = &model.space;
    let traces = model.held_traces(x);
    let faces = space.boundary.iter().zip(&model.supports);
    let faces = faces.filter(|(_, support)| support.is_some_and(|support| support.multipliers));
    let work = |at: usize| {
        let gap = traces[at] - loads.displacement[at];
        space.boundary_points[at].point.weight * traction[at].dot(&gap)
    };
    faces.flat_map(|(face, _)| face.points.clone()).map(work).sum()
}

impl Operator {
    /// Twice the energies of the error, of the solution and of the jumps in each cell of a batch.
    #[inline(always)]
    fn energies<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        traction: &[Position],
        scratch: &mut Scratch,
    ) -> [V; 3] {
        let model = &*self.model;
        let cells = batch.view::<V, D>();
        let mixture = self.model.mixture(batch);
        let layout = cells.layout;
        let inside = cells.layout.cell_points;
        let gradients = scratch.take::<Tensor<V, D>>(batch.points.len());
        let source = (self.state().x, Some(&*self.loads), &*self.traces);
        let out = (&mut *gradients, scratch.take(layout.face_points()));
        let modes = model.gradients((batch, &cells), source, out, scratch);
        let jumps = modes.half_jumps;
        let hoop_strains = &*model.hoop_strains((batch, &cells), &modes, &self.traces, scratch);
        let hoops = view::<f64, Hoop<V>>(&self.hoops).get(batch.points.clone()).unwrap_or_default();
        let pressures =
            view::<f64, V>(&self.pressures).get(batch.points.clone()).unwrap_or_default();
        let (stresses, tangents) =
            self.responses(batch, (&gradients[..inside], hoop_strains), pressures, scratch);

        let modulus: V = mixture.lanes(model, |material| material.properties.shear_modulus);
        let moves = mixture.moves::<V>(model);
        let compliance = mixture.lanes::<V>(model, Material::compliance);
        let level = if model.has_levels { self.levels.of::<V>(batch, false) } else { V::zero() };
        let whole_pressures = scratch.take::<V>(inside);
        let constraints = scratch.take::<V>(inside);
        for q in 0..inside {
            whole_pressures[q] = pressures.get(q).map_or(V::zero(), |&pressure| pressure + level);
            constraints[q] = V::zero();
        }
        model.constrain(
            &mixture,
            (&gradients[..inside], hoop_strains, whole_pressures),
            (constraints, &mut []),
        );

        let mut error = V::zero();
        let mut norm = V::zero();
        let mut in_jumps = V::zero();
        let mut mean_tangent = [[[[V::zero(); D]; D]; D]; D];
        for q in 0..inside {
            let weight = cells.cell_weight(q);
            let strain = stretching(&gradients[q], moves);
            let stress = tensor!(V, D, |i, j| contract(&tangents[q][i][j], &strain));
            let noise = (contract(&gradients[q], &gradients[q]) * modulus
                + level * level / modulus)
                * (NOISE * NOISE);
            let [mut elastic, mut square] = [&stress, &strain].map(|it| contract(it, &strain));
            if let Some(hoop) = if_revolved::<_, D>(hoops, q) {
                let coupling =
                    contract(&tensor!(V, D, |i, j| hoop.coupling[i % 2][j % 2]), &strain);
                elastic += (coupling * 2.0 + hoop.stiffness * hoop_strains[q]) * hoop_strains[q];
                square += hoop_strains[q] * hoop_strains[q];
            }
            let elastic = elastic.max(square * modulus);
            norm +=
                weight * (elastic + whole_pressures[q] * whole_pressures[q] * compliance + noise);
            error += weight * constraints[q] * constraints[q] * modulus;
            in_jumps -= weight * whole_pressures[q] * constraints[q];
            let share = weight / cells.volume;
            let entries = view::<_, V>(&tangents[q..=q]).iter();
            for (mean, &entry) in view_mut::<_, V>(&mut mean_tangent).iter_mut().zip(entries) {
                *mean += share * entry;
            }
            stresses[q] = tensor!(V, D, |i, j| stresses[q][i][j] * share);
        }

        let misfits = self.traction_misfits(
            (batch, &cells),
            stresses,
            (&gradients[inside..], hoops.get(inside..).unwrap_or_default(), traction),
            scratch,
        );
        let mut width = V::splat(f64::INFINITY);
        for (lane, cell) in batch.cells.clone().enumerate() {
            width.lanes_mut()[lane] = model.space.cells[cell].thickness * D as f64;
        }
        let order = (model.space.degree as f64 + 1.0).powi(2);
        for face in 0..layout.faces() {
            let area = cells.area(face);
            // A misfit on the small face of a flat cell dies away within the cell's least width.
            let inverse_height = area / cells.volume;
            let depth = (cells.volume / area).min(width);
            for q in layout.face(face) {
                let (stiffnesses, axes) = acoustic_modes(&mean_tangent, cells.normal(face, q));
                let mut sum = V::zero();
                let mut work = V::zero();
                for mode in 0..D {
                    let mut jump = V::zero();
                    let mut misfit = V::zero();
                    for i in 0..D {
                        jump += jumps[q * model.components + i] * axes[i][mode];
                        misfit += misfits[q][i] * axes[i][mode];
                    }
                    let stiffness = stiffnesses[mode].max(modulus) * order;
                    work += misfit * jump;
                    sum += jump * jump * stiffness * inverse_height;
                    sum += misfit * misfit * depth / stiffness;
                }
                let weight = cells.face_weight(face, q);
                error += weight.abs().if_above(V::zero(), weight * sum, V::zero());
                in_jumps -= weight.abs().if_above(V::zero(), weight * work, V::zero());
            }
        }
        [error.max(V::zero()), norm, in_jumps]
    }

    /// The stresses less the level, and the tangents, at the cells' own points.
    #[inline(always)]
    fn responses<'a, V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        (gradients, hoop_strains): (&[Tensor<V, D>], &[V]),
        pressures: &[V],
        scratch: &mut Scratch<'a>,
    ) -> (&'a mut [Tensor<V, D>], &'a [Tangent<V, D>]) {
        let model = &*self.model;
        let points = gradients.len();
        let stresses = scratch.take::<Tensor<V, D>>(points);
        let tangents = scratch.take::<Tangent<V, D>>(points);
        let packed = scratch.take::<f64>(points * packed_len(D) * V::LANES);
        let at = model.points(view(gradients), view(pressures.get(..points).unwrap_or_default()));
        if D == 2 && !hoop_strains.is_empty() {
            let (hoop_stresses, hoops) = (scratch.take(points), scratch.take(points));
            let out =
                Responses { stresses: &mut *stresses, tangents: packed, hoop_stresses, hoops };
            model.linearize_revolved(batch, (at, hoop_strains), out, scratch);
        } else {
            model.linearize::<V>(batch, at, (view_mut(stresses), packed), scratch);
        }
        respond_from((at.isa, D), packed, Response::Tangent, view_mut(tangents));
        (stresses, tangents)
    }

    /// At each face point: the flux that a cell gets, less the traction of its own stress as a
    /// polynomial. `stresses` are weighted with their shares of the cell.
    #[inline(always)]
    fn traction_misfits<'a, V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        stresses: &[Tensor<V, D>],
        (gradients, hoops, traction): (&[Tensor<V, D>], &[Hoop<V>], &[Position]),
        scratch: &mut Scratch<'a>,
    ) -> &'a [[V; D]] {
        let model = &*self.model;
        let layout = cells.layout;
        let modes = scratch.take::<V>(layout.modes[1] * D * D);
        let at_faces = scratch.take::<Tensor<V, D>>(layout.face_points());
        cells.cell_values.transposed().multiply(view(stresses), D * D, modes);
        cells.face_values.with_columns(0..layout.modes[1]).multiply(
            modes,
            D * D,
            view_mut(at_faces),
        );

        let fluxes = half_differences::<V>(batch, &self.fluxes, model.components, scratch);
        let drops = scratch.take::<V>(layout.faces());
        for (face, drop) in drops.iter_mut().enumerate() {
            *drop = match model.has_levels {
                true => model.face_weights.drops(&self.levels.values, batch, face),
                false => V::zero(),
            };
        }
        for (facet, lane, points) in model.boundary_of(batch) {
            let boundary = &model.space.boundary[facet];
            let mut levelled = traction[boundary.points.clone()].to_vec();
            if model.has_level(boundary.face.cell()) {
                let (areas, gap) = self.deformed_areas(facet);
                let level = self.levels.values[boundary.face.cell()];
                levelled.iter_mut().zip(areas).for_each(|(sum, area)| *sum += (area + gap) * level);
            }
            drops[boundary.face.index()].lanes_mut()[lane] = 0.0;
            for ((q, _), flux) in points.zip(&levelled) {
                write_lane::<V, D>(&mut fluxes[q * model.components..], lane, flux);
            }
        }
        let misfits = scratch.take::<[V; D]>(layout.face_points());
        for (face, &drop) in drops.iter().enumerate() {
            for q in layout.face(face) {
                let normal = cells.normal(face, q);
                let area = area_vector(&deformation(&gradients[q]), normal);
                let drop =
                    if_revolved::<_, D>(hoops, q).map_or(drop, |it| drop * (it.strain + 1.0));
                for i in 0..D {
                    let flux = drop.mul_add(area[i], fluxes[q * model.components + i]);
                    misfits[q][i] = flux - dot(&at_faces[q][i], normal);
                }
            }
        }
        misfits
    }
}

/// F − R, the part of a gradient that is no rotation. Where `moves` is 0 the law is linear, and this
/// is the symmetric part.
#[inline(always)]
fn stretching<V: Lanes, const D: usize>(gradient: &Tensor<V, D>, moves: V) -> Tensor<V, D> {
    let strain = green_strain(gradient);
    let (strains, axes) =
        eigenvectors(&tensor!(V, 3, |i, j| if i < D && j < D { strain[i][j] } else { V::zero() }));
    let mut relief = [[V::zero(); D]; D];
    for mode in 0..D {
        let stretch = (strains[mode] * 2.0 + 1.0).max(V::splat(1e-12)).sqrt();
        // 1 − 1 / stretch, with its digits at small strain.
        let factor = strains[mode] * 2.0 / (stretch * (stretch + 1.0));
        relief = tensor!(V, D, |i, j| relief[i][j] + factor * axes[i][mode] * axes[j][mode]);
    }
    let finite = product(&deformation(gradient), &relief);
    tensor!(V, D, |i, j| moves.if_above(
        V::zero(),
        finite[i][j],
        (gradient[i][j] + gradient[j][i]) * 0.5
    ))
}

/// The eigenvalues of the acoustic tensor n 𝔸 n, and its eigenvectors as columns.
#[inline(always)]
fn acoustic_modes<V: Lanes, const D: usize>(
    tangent: &Tangent<V, D>,
    normal: &[V; D],
) -> ([V; 3], Tensor<V, 3>) {
    let mut acoustic = [[V::zero(); 3]; 3];
    for i in 0..D {
        for j in 0..D {
            for k in 0..D {
                acoustic[i][k] += normal[j] * dot(&tangent[i][j][k], normal);
            }
        }
    }
    eigenvectors(&acoustic)
}
