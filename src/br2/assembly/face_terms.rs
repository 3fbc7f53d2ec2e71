//! The terms of the Jacobian that pass through one face.

use super::Plan;
use super::cell_terms::CellTerms;
use super::side::Side;
use crate::br2::Operator;
use crate::br2::scratch::Scratch;
use crate::linalg::batched::Matrix;
use crate::material::tensor::{Tensor, dot, tensor};
use crate::parallel::simd::{Lanes, vectorized, view};
use crate::space::{Batch, BatchView};

pub struct FaceTerms<'a, V, const D: usize> {
    operator: &'a Operator,
    plan: Plan,
    batch: &'a Batch,
    cells: &'a BatchView<'a, V, D>,
    /// The own cells, then their neighbours.
    sides: [Side<'a, V, D>; 2],
    points: usize,
    weights: &'a mut [V],
    normals: &'a mut [[V; D]],
    /// The projector onto the directions in which the flux acts, and whether any is not diagonal.
    projectors: &'a mut [Tensor<V, D>],
    oblique: bool,
    /// The own side's share of a mean: a half between cells, and all on the boundary.
    share: V,
    /// The flux of the stabilisation at q′ per unit of half jump and of weight at q.
    stabilization: &'a mut [V],
    /// For each k, ∂r(i, a) / ∂(half jump k at q) per unit of weight: the whole, and the face's part.
    by_jump: [&'a mut [V]; 2],
    work: [&'a mut [V]; 3],
}

impl<'a, V: Lanes, const D: usize> FaceTerms<'a, V, D> {
    #[inline(always)]
    pub fn new<'s: 'a>(
        operator: &'a Operator,
        plan: Plan,
        batch: &'a Batch,
        cells: &'a BatchView<'a, V, D>,
        scratch: &mut Scratch<'s>,
    ) -> Self {
        let layout = cells.layout;
        let points = (0..layout.faces()).map(|face| layout.face(face).len()).max().unwrap_or(0);
        let most = (points * points).max(layout.modes[1] * (points * D).max(plan.modes));
        Self {
            operator,
            plan,
            batch,
            cells,
            sides: [
                Side::new(plan, layout.modes, points, scratch),
                Side::new(plan, layout.modes, points, scratch),
            ],
            points,
            weights: scratch.take(points),
            normals: scratch.take(points),
            projectors: scratch.take(points),
            oblique: false,
            share: V::zero(),
            stabilization: scratch.take(points * points),
            by_jump: [scratch.take(D * plan.modes * points), scratch.take(D * plan.modes * points)],
            work: [scratch.take(most), scratch.take(most), scratch.take(most)],
        }
    }

    /// Adds one face's terms to the diagonal block, the neighbour's, and the penalty's.
    #[inline(always)]
    pub fn add(&mut self, face: usize, inside: &CellTerms<V>, mut blocks: [&mut [V]; 3]) {
        self.load(face, inside);
        for i in 0..self.plan.width {
            for k in 0..D {
                self.differentiate(inside, i, k);
            }
            for k in 0..D {
                self.add_displacement(i, k, &mut blocks);
            }
            if self.plan.width > D {
                self.add_pressure(face, i, &mut blocks);
            }
        }
    }

    #[inline(never)]
    fn load(&mut self, face: usize, inside: &CellTerms<V>) {
        vectorized!(V, {
            let (operator, batch, cells) = (self.operator, self.batch, self.cells);
            let (model, range) = (&*operator.model, cells.layout.face(face));
            let points = range.len();
            (self.points, self.share, self.oblique) = (points, V::splat(0.5), false);
            for (q, point) in range.clone().enumerate() {
                (self.weights[q], self.normals[q]) =
                    (cells.face_weight(face, point), *cells.normal(face, point));
                self.projectors[q] = tensor!(V, D, |i, k| V::splat(if i == k { 1.0 } else { 0.0 }));
            }
            let mut on_boundary = false;
            for (place, lane, pairs) in model.boundary_of(batch) {
                if model.space.boundary[place].face.index() != face {
                    continue;
                }
                (self.share.lanes_mut()[lane], on_boundary) = (1.0, true);
                for (point, at) in pairs {
                    for (i, k) in (0..D * D).map(|entry| (entry / D, entry % D)) {
                        let entry = if self.plan.coarse || model.is_nitsche(place) {
                            model.projectors[at][(i, k)]
                        } else {
                            0.0
                        };
                        self.projectors[point - range.start][i][k].lanes_mut()[lane] = entry;
                        self.oblique |= i != k && entry != 0.0;
                    }
                }
            }

            let [own, other] = &mut self.sides;
            own.load_own(operator, batch, cells, face, (inside.derivative, inside.pressure_unit));
            other.load_neighbours(operator, batch, face);
            let shares = [self.share, -self.share + 1.0];
            for (side, share) in self.sides.iter_mut().zip(shares) {
                for q in 0..points {
                    self.work[0][q] = self.weights[q] * share;
                }
                side.prepare(operator, self.work[0], self.normals);
            }
            let [own, other] = &mut self.sides;
            for q in (0..points).filter(|_| on_boundary) {
                let (projector, stiffness, area) =
                    (&self.projectors[q], own.stiffness[q], own.areas[q]);
                for i in 0..D {
                    own.areas[q][i] = dot(&projector[i], &area);
                    own.stiffness[q][i] = tensor!(V, D, |k, l| {
                        let mut sum = V::zero();
                        for j in 0..D {
                            sum = projector[i][j].mul_add(stiffness[j][k][l], sum);
                        }
                        sum
                    });
                }
            }
            let eta = view::<f64, V>(&operator.penalties)[batch.faces.start + face];
            for p in 0..points {
                for q in 0..points {
                    let at = p * points + q;
                    let mean =
                        own.kernels[0][at].mul_add(shares[0], other.kernels[0][at] * shares[1]);
                    self.stabilization[at] =
                        eta * self.weights[p] * mean * dot(&self.normals[p], &self.normals[q]);
                }
            }
        })
    }

    /// Sets `by_jump` for row component `i` and jump component `k`.
    #[inline(never)]
    fn differentiate(&mut self, inside: &CellTerms<V>, i: usize, k: usize) {
        vectorized!(V, {
            let (points, modes, lifted) =
                (self.points, self.plan.modes, self.cells.layout.modes[1]);
            let ([own, other], [work, ..], [whole, on_face]) =
                (&self.sides, &mut self.work, &mut self.by_jump);
            let part = k * modes * points..(k + 1) * modes * points;
            let (whole, on_face) = (&mut whole[part.clone()], &mut on_face[part]);
            if i < D {
                for p in 0..points {
                    let (near, far, projector) = (
                        &own.stiffness[p][i][k],
                        &other.stiffness[p][i][k],
                        self.projectors[p][i][k],
                    );
                    let mut along = [V::zero(); 2];
                    for q in 0..points {
                        if q == 0 || !self.cells.flat {
                            along = [dot(near, &self.normals[q]), dot(far, &self.normals[q])];
                        }
                        let at = p * points + q;
                        let consistent =
                            along[0].mul_add(own.kernels[1][at], along[1] * other.kernels[1][at]);
                        work[at] = projector.mul_add(self.stabilization[at], consistent);
                    }
                }
                Matrix::new(own.lifted_values(), modes, points).multiply(work, points, whole);
            } else {
                whole.fill(V::zero());
            }
            if self.plan.coarse {
                on_face.copy_from_slice(whole);
            }

            // The jump reaches the integrals over the cell through the lifting of degree k.
            let (sensitivity, scale) = (inside.sensitivity::<D>(i, k), -self.cells.volume.recip());
            if self.cells.flat {
                for (out, entry) in work.iter_mut().zip(view::<V, [V; D]>(sensitivity)) {
                    *out = dot(entry, &self.normals[0]) * scale;
                }
                Matrix::new(work, modes, lifted).multiply_add(own.lifted_values(), points, whole);
            } else {
                for (m, values) in own.lifted_values().chunks_exact(points).enumerate() {
                    for l in 0..D {
                        for q in 0..points {
                            work[(m * D + l) * points + q] = values[q] * self.normals[q][l] * scale;
                        }
                    }
                }
                Matrix::new(sensitivity, modes, lifted * D).multiply_add(work, points, whole);
            }
        })
    }

    /// Turns a derivative by the half jump into one by the own trace of component `k`.
    #[inline(always)]
    fn by_trace(&mut self, which: usize, k: usize) {
        let (points, len) = (self.points, self.plan.modes * self.points);
        let (by_jump, out) = (&*self.by_jump[which], &mut self.work[0][..len]);
        out.fill(V::zero());
        for j in (0..D).filter(|&j| j == k || self.oblique) {
            for q in 0..points {
                let factor = self.projectors[q][j][k] * self.weights[q] * self.share;
                for a in 0..self.plan.modes {
                    let at = a * points + q;
                    out[at] = by_jump[j * len + at].mul_add(factor, out[at]);
                }
            }
        }
    }

    #[inline(never)]
    fn add_displacement(&mut self, i: usize, k: usize, blocks: &mut [&mut [V]; 3]) {
        vectorized!(V, {
            let (plan, points, modes) = (self.plan, self.points, self.plan.modes);
            self.by_trace(0, k);
            let [by_trace, by_slope, part] = &mut self.work;
            let test = Matrix::new(self.sides[0].lifted_values(), modes, points);
            for (index, side) in self.sides.iter().enumerate() {
                // The neighbour's trace enters the jump with the other sign.
                let sign = if index == 0 { 1.0 } else { -1.0 };
                Matrix::new(by_trace, modes, points).multiply(side.traces, modes, part);
                if i < D {
                    for q in 0..points {
                        let mut stiffness = side.stiffness[q][i][k];
                        for l in 0..D {
                            stiffness[l] = stiffness[l] * -sign;
                        }
                        let slopes = &side.slopes[q * D * modes..][..D * modes];
                        for (b, out) in by_slope[q * modes..][..modes].iter_mut().enumerate() {
                            *out = stiffness[0] * slopes[b];
                            for l in 1..D {
                                *out = stiffness[l].mul_add(slopes[l * modes + b], *out);
                            }
                        }
                    }
                    test.multiply_add(by_slope, modes, part);
                }
                plan.add(blocks[index], (i, k), V::splat(sign), part);
            }
            if plan.coarse && i < D {
                self.by_trace(1, k);
                let [by_trace, _, part] = &mut self.work;
                Matrix::new(by_trace, modes, points).multiply(self.sides[0].traces, modes, part);
                plan.add(blocks[2], (i, k), V::splat(1.0), part);
            }
        })
    }

    /// The pressure's share of the flux, or for `i == D` the penalty on its jump.
    #[inline(never)]
    fn add_pressure(&mut self, face: usize, i: usize, blocks: &mut [&mut [V]; 3]) {
        vectorized!(V, {
            let (plan, points, modes) = (self.plan, self.points, self.plan.modes);
            let [_, penalty] = view::<f64, [V; 2]>(&self.operator.model.face_constants)
                [self.batch.faces.start + face];
            let ([_, weighted, part], own) = (&mut self.work, &self.sides[0]);
            for (index, side) in self.sides.iter().enumerate() {
                let jump = penalty * own.pressure_unit * if index == 0 { 1.0 } else { -1.0 };
                for q in 0..points {
                    let weight = if i < D { side.areas[q][i] } else { jump * self.weights[q] };
                    for b in 0..modes {
                        weighted[q * modes + b] = side.traces[q * modes + b] * weight;
                    }
                }
                Matrix::new(own.lifted_values(), modes, points).multiply(weighted, modes, part);
                plan.add(blocks[index], (i, D), side.pressure_unit, part);
            }
        })
    }
}
