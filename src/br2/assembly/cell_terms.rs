//! The derivative of the integrals over the cell with respect to its lifted gradient.

use super::Plan;
use super::hoop_terms::HoopTerms;
use super::side::physical_derivative;
use crate::br2::Operator;
use crate::br2::hoop::{Hoop, if_revolved};
use crate::br2::scratch::Scratch;
use crate::linalg::batched::Matrix;
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{Tensor, cofactor, deformation, tensor};
use crate::material::{Material, Response};
use crate::parallel::simd::{Lanes, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};

pub struct CellTerms<'a, V> {
    /// For each row component i and each k: ∂r(i, a) / ∂G(k, l, m), as a by (m, l).
    sensitivities: &'a [V],
    len: usize,
    /// The modes of ∂φₐ/∂Xⱼ, as (m, j) by a.
    pub derivative: &'a [V],
    /// The pressure that a unit unknown stands for.
    pub pressure_unit: V,
}

impl<'a, V: Lanes> CellTerms<'a, V> {
    /// Also sets `diagonal` to what the cell's own gradient and pressure contribute.
    #[inline(never)]
    pub fn new<const D: usize>(
        operator: &Operator,
        plan: Plan,
        batch: &Batch,
        cells: &BatchView<V, D>,
        diagonal: &mut [V],
        scratch: &mut Scratch<'a>,
    ) -> Self {
        vectorized!(V, {
            let model = &*operator.model;
            let Plan { modes, lower, width, .. } = plan;
            let points = cells.layout.cell_points;
            let lifted = cells.layout.modes[1];
            let gradients =
                &view::<f64, Tensor<V, D>>(&operator.gradients)[batch.points.start..][..points];
            let own = batch.points.start..batch.points.start + points;
            let pressures = view::<f64, V>(&operator.pressures).get(own).unwrap_or_default();
            let mut pressure_unit = V::zero();
            pressure_unit.lanes_mut()[..batch.cells.len()]
                .copy_from_slice(&model.pressure_unit[batch.cells.clone()]);

            let tangents = scratch.take::<[[Tensor<V, D>; D]; D]>(points);
            let out = view_mut(tangents);
            let spare = scratch.take(points * D.pow(4) * V::LANES);
            let mixture = model.mixture(batch);
            let at = model.points(view(gradients), view(pressures));
            if model.stores_tangents {
                let len = packed_len(D) * V::LANES;
                let packed = &operator.tangents[batch.points.start * len..][..points * len];
                respond_from((at.isa, D), packed, Response::Tangent, out);
            } else {
                model.respond(&mixture, at, Response::Tangent, (out, spare));
            }

            let derivative = scratch.take::<V>(lower * D * modes);
            physical_derivative(cells.derivative, cells.axes, plan, derivative);
            let test = Matrix::new(derivative, lower * D, modes).transposed();

            let len = modes * lifted * D;
            let sensitivities = scratch.take::<V>(width * D * len);
            let weighted = scratch.take::<Tensor<V, D>>(points);
            let moments = scratch.take::<Tensor<V, D>>(lifted);
            let direct = scratch.take::<[V; D]>(lower * D * lifted);
            let mirrored = scratch.take::<[V; D]>(lower * D * lifted);
            for i in 0..D {
                // 𝔸 has the major symmetry, so one set of moments serves (i, k) and (k, i).
                for k in i..D {
                    for n in 0..lower {
                        for q in 0..points {
                            let weight = cells.cell_weight(q) * cells.cell_values.get(q, n);
                            weighted[q] = tensor!(V, D, |j, l| tangents[q][i][j][k][l] * weight);
                        }
                        cells.cell_values.transposed().multiply(
                            view(weighted),
                            D * D,
                            view_mut(moments),
                        );
                        for (m, moment) in moments.iter().enumerate() {
                            for j in 0..D {
                                direct[(n * D + j) * lifted + m] = moment[j];
                                for l in 0..D {
                                    mirrored[(n * D + j) * lifted + m][l] = moment[l][j];
                                }
                            }
                        }
                    }
                    test.multiply(
                        view(direct),
                        lifted * D,
                        &mut sensitivities[(i * D + k) * len..],
                    );
                    if k != i {
                        test.multiply(
                            view(mirrored),
                            lifted * D,
                            &mut sensitivities[(k * D + i) * len..],
                        );
                    }
                }
            }
            let hoops = view::<f64, Hoop<V>>(&operator.hoops);
            let hoops =
                hoops.get(batch.points.start..batch.points.start + points).unwrap_or_default();
            let hoop_terms =
                HoopTerms { plan, cells, hoops, inverse_radii: view(&batch.inverse_radii) };
            if D == 2 && plan.is_revolved {
                hoop_terms.add_sensitivities(&mut sensitivities[..D * len], scratch);
            }
            // The pressure's force has no slope of the constraint in it, so it takes a first round.
            let slopes = view::<f64, V>(&operator.slopes);
            let slopes =
                slopes.get(batch.points.start - batch.face_points.start..).unwrap_or_default();
            for round in 0..usize::from(width > D) + usize::from(model.has_compliance) {
                for a in 0..modes {
                    for q in 0..points {
                        let weight =
                            cells.cell_weight(q) * cells.cell_values.get(q, a) * pressure_unit;
                        let weight = if round == 0 { weight } else { weight * slopes[q] };
                        let hoop = if_revolved::<_, D>(hoops, q);
                        let weight = hoop.map_or(weight, |hoop| weight * (hoop.strain + 1.0));
                        let cofactor = cofactor(&deformation(&gradients[q]));
                        weighted[q] = tensor!(V, D, |k, l| cofactor[k][l] * weight);
                    }
                    cells.cell_values.transposed().multiply(
                        view(weighted),
                        D * D,
                        view_mut(moments),
                    );
                    for (m, moment) in moments.iter().enumerate() {
                        for k in 0..D {
                            sensitivities[(D * D + k) * len + (a * lifted + m) * D..][..D]
                                .copy_from_slice(&moment[k]);
                        }
                    }
                }
                for k in 0..D {
                    let sensitivity =
                        Matrix::new(&sensitivities[(D * D + k) * len..], modes, lifted * D);
                    let part = &mut diagonal[plan.part(D, k)];
                    sensitivity.with_columns(0..lower * D).multiply(derivative, modes, part);
                    for (a, b) in
                        (0..modes * modes * (1 - round)).map(|at| (at / modes, at % modes))
                    {
                        let entry = diagonal[plan.part(D, k).start + a * modes + b];
                        diagonal[plan.part(k, D).start + b * modes + a] = -entry;
                    }
                }
            }
            let terms = Self { sensitivities, len, derivative, pressure_unit };
            for (i, k) in (0..D * D).map(|at| (at / D, at % D)) {
                let sensitivity = Matrix::new(terms.sensitivity::<D>(i, k), modes, lifted * D);
                let part = &mut diagonal[plan.part(i, k)];
                sensitivity.with_columns(0..lower * D).multiply(terms.derivative, modes, part);
            }
            if width > D {
                let factor =
                    mixture.lanes::<V>(model, Material::compliance) * pressure_unit * pressure_unit;
                let scaled = scratch.take::<V>(points * modes);
                for (q, a) in (0..points).flat_map(|q| (0..modes).map(move |a| (q, a))) {
                    scaled[q * modes + a] =
                        cells.cell_values.get(q, a) * cells.cell_weight(q) * factor;
                }
                let test = cells.cell_values.with_columns(0..modes).transposed();
                test.multiply(scaled, modes, &mut diagonal[plan.part(D, D)]);
            }
            if D == 2 && plan.is_revolved {
                hoop_terms.add_stiffness(terms.derivative, diagonal, scratch);
                if width > D {
                    hoop_terms.add_pressure((gradients, slopes), pressure_unit, diagonal);
                }
            }
            terms
        })
    }

    #[inline(always)]
    pub fn sensitivity<const D: usize>(&self, i: usize, k: usize) -> &'a [V] {
        &self.sensitivities[(i * D + k) * self.len..][..self.len]
    }
}
