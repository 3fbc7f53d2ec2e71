//! The terms of the Jacobian that pass through one face.

use super::Plan;
use super::cell_terms::CellTerms;
use super::side::Side;
use crate::br2::Operator;
use crate::br2::hoop::if_revolved;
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
    /// The own basis: modes by points.
    test: Matrix<'a, V>,
    weights: &'a mut [V],
    normals: &'a mut [[V; D]],
    /// The projector onto the directions in which the flux acts, and whether any is partial.
    projectors: &'a mut [Tensor<V, D>],
    partial: bool,
    /// From the face's first point on. Empty but in a body of revolution.
    inverse_radii: &'a [V],
    /// The own side's share of a mean: ω between cells, and all on the boundary.
    share: V,
    /// The flux of the stabilisation at q′ per unit of half jump and of weight at q.
    stabilization: &'a mut [V],
    /// For each k, ∂r(i, a) / ∂(half jump k at q) per unit of weight: the whole, and the face's part
    /// for the functions of degree 1.
    by_jump: [&'a mut [V]; 2],
    /// The weighted half jump per unknown, points by modes: of each side, then the own of degree 1.
    jumps: [&'a mut [V]; 3],
    work: [&'a mut [V]; 2],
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
            test: cells.face_values,
            weights: scratch.take(points),
            normals: scratch.take(points),
            projectors: scratch.take(points),
            partial: false,
            inverse_radii: &[],
            share: V::zero(),
            stabilization: scratch.take(points * points),
            by_jump: [scratch.take(D * plan.modes * points), scratch.take(D * plan.modes * points)],
            jumps: [plan.modes, plan.modes, D + 1].map(|modes| scratch.take(points * modes)),
            work: [scratch.take(most), scratch.take(most)],
        }
    }

    /// Adds one face's terms to the diagonal block, and sets the neighbour's, negated, and the
    /// penalty's.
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
            let operator = self.operator;
            let batch = self.batch;
            let cells = self.cells;
            let model = &*operator.model;
            let range = cells.layout.face(face);
            let points = range.len();
            self.test = cells
                .face_values
                .with_rows(range.clone())
                .with_columns(0..self.plan.modes)
                .transposed();
            self.points = points;
            self.partial = false;
            self.share = view(&model.face_weights.shares)[batch.faces.start + face];
            for (q, point) in range.clone().enumerate() {
                self.weights[q] = cells.face_weight(face, point);
                self.normals[q] = *cells.normal(face, point);
                self.projectors[q] =
                    tensor!(V, D, |i, k| V::splat(f64::from(i == k && !self.plan.apart)));
            }
            let mut on_boundary = self.plan.apart;
            for (facet, lane, pairs) in model.boundary_of(batch) {
                if model.space.boundary[facet].face.index() != face {
                    continue;
                }
                self.share.lanes_mut()[lane] = 1.0;
                on_boundary = true;
                for (point, at) in pairs {
                    for (i, k) in (0..D * D).map(|entry| (entry / D, entry % D)) {
                        let entry = if self.plan.coarse || model.is_nitsche(facet) {
                            model.projectors[at][(i, k)]
                        } else {
                            0.0
                        };
                        self.projectors[point - range.start][i][k].lanes_mut()[lane] = entry;
                        let first = self.projectors[point - range.start][0][0].lanes()[lane];
                        self.partial |= entry != if i == k { first } else { 0.0 };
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
                let projector = &self.projectors[q];
                let stiffness = own.stiffness[q];
                let area = own.areas[q];
                if let Some(stiffness) = if_revolved::<_, D>(own.hoop_stiffness, q) {
                    own.hoop_stiffness[q] = std::array::from_fn(|i| dot(&projector[i], &stiffness));
                }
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
            if model.has_levels {
                let drop: V = model.face_weights.drops(&operator.levels.values, batch, face);
                for q in 0..points {
                    let mut normal = self.normals[q];
                    for j in 0..D {
                        normal[j] = normal[j] * self.weights[q] * drop;
                    }
                    own.add_area_stiffness(q, &normal);
                }
            }
            let modes = self.plan.modes;
            for q in 0..points {
                let held = if self.partial { V::splat(1.0) } else { self.projectors[q][0][0] };
                let weight = self.weights[q] * self.share * held;
                for at in q * modes..(q + 1) * modes {
                    self.jumps[0][at] = own.traces[at] * weight;
                    self.jumps[1][at] = other.traces[at] * weight;
                }
                for b in 0..=D {
                    self.jumps[2][q * (D + 1) + b] = self.jumps[0][q * modes + b];
                }
            }
            let first = cells.layout.cell_points + range.start;
            self.inverse_radii =
                view::<f64, V>(&batch.inverse_radii).get(first..).unwrap_or_default();
            let etas = [own.penalty * shares[0], other.penalty * shares[1]];
            for p in 0..points {
                for q in 0..points {
                    let at = p * points + q;
                    let mean = own.kernels[0][at].mul_add(etas[0], other.kernels[0][at] * etas[1]);
                    self.stabilization[at] =
                        self.weights[p] * mean * dot(&self.normals[p], &self.normals[q]);
                }
            }
        })
    }

    /// Sets `by_jump` for row component `i` and jump component `k`.
    #[inline(never)]
    fn differentiate(&mut self, inside: &CellTerms<V>, i: usize, k: usize) {
        vectorized!(V, {
            let points = self.points;
            let modes = self.plan.modes;
            let lifted = self.cells.layout.modes[1];
            let [own, other] = &self.sides;
            let [work, ..] = &mut self.work;
            let [whole, on_face] = &mut self.by_jump;
            let whole = &mut whole[k * modes * points..][..modes * points];
            let on_face = &mut on_face[k * (D + 1) * points..][..(D + 1) * points];
            if i < D {
                for p in 0..points {
                    let near = &own.stiffness[p][i][k];
                    let far = &other.stiffness[p][i][k];
                    let projector = self.projectors[p][i][k];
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
                self.test.multiply(work, points, whole);
            } else {
                whole.fill(V::zero());
            }
            if self.plan.penalty {
                on_face.copy_from_slice(&whole[..on_face.len()]);
            }

            // The jump reaches the integrals over the cell through the lifting of degree k.
            let sensitivity = inside.sensitivity::<D>(i, k);
            let scale = -self.cells.volume.recip();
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

    /// Turns a derivative by the half jump into one by component `k` of the jump before it is
    /// projected. Uses `out` if need be.
    #[inline(always)]
    fn by_trace<'m>(
        (by_jump, modes): (&'m [V], usize),
        (projectors, partial): (&[Tensor<V, D>], bool),
        k: usize,
        out: &'m mut [V],
    ) -> Matrix<'m, V> {
        let points = projectors.len();
        let len = modes * projectors.len();
        if !partial {
            return Matrix::new(&by_jump[k * len..], modes, points);
        }
        for a in 0..modes {
            for (q, projector) in projectors.iter().enumerate() {
                let at = a * points + q;
                out[at] = by_jump[at] * projector[0][k];
                for j in 1..D {
                    out[at] = by_jump[j * len + at].mul_add(projector[j][k], out[at]);
                }
            }
        }
        Matrix::new(out, modes, points)
    }

    #[inline(never)]
    fn add_displacement(&mut self, i: usize, k: usize, blocks: &mut [&mut [V]; 3]) {
        vectorized!(V, {
            let plan = self.plan;
            let points = self.points;
            let modes = self.plan.modes;
            let [spare, by_slope] = &mut self.work;
            let held = (&self.projectors[..points], self.partial);
            let by_trace = Self::by_trace((self.by_jump[0], modes), held, k, spare);
            for (index, side) in self.sides.iter().enumerate() {
                let part = &mut blocks[index][plan.part(i, k)];
                by_trace.product(self.jumps[index], modes, part, index == 0);
                if i == D {
                    continue;
                }
                for q in 0..points {
                    let mut stiffness = side.stiffness[q][i][k];
                    for l in (0..D).filter(|_| index == 0) {
                        stiffness[l] = -stiffness[l];
                    }
                    let slopes = view::<V, [V; D]>(&side.slopes[q * D * modes..][..D * modes]);
                    for (out, slope) in by_slope[q * modes..].iter_mut().zip(slopes) {
                        *out = dot(&stiffness, slope);
                    }
                    if let Some(hoop) =
                        if_revolved::<_, D>(side.hoop_stiffness, q).filter(|_| k == 0)
                    {
                        let factor =
                            hoop[i] * self.inverse_radii[q] * if index == 0 { -1.0 } else { 1.0 };
                        for at in q * modes..(q + 1) * modes {
                            by_slope[at] += factor * side.traces[at];
                        }
                    }
                }
                self.test.multiply_add(by_slope, modes, part);
            }
            if plan.penalty && i < D {
                let part = &mut blocks[2][plan.linear().part(i, k)];
                let by_trace = Self::by_trace((self.by_jump[1], D + 1), held, k, spare);
                by_trace.multiply(self.jumps[2], D + 1, part);
            }
        })
    }

    /// The pressure's share of the flux, or for `i == D` the penalty on its jump.
    #[inline(never)]
    fn add_pressure(&mut self, face: usize, i: usize, blocks: &mut [&mut [V]; 3]) {
        vectorized!(V, {
            let plan = self.plan;
            let points = self.points;
            let modes = self.plan.modes;
            let penalties = &self.operator.model.face_weights.pressure_penalties;
            let softness = (self.sides[0].softness + self.sides[1].softness) * 0.5;
            let penalty = view::<f64, V>(penalties)[self.batch.faces.start + face] * softness;
            // A joined face has this penalty too, but its matrix is made with the joint's.
            let penalty = (-self.share + 1.0).if_above(V::zero(), penalty, V::zero());
            let weighted = &mut *self.work[0];
            let jump = penalty * self.sides[0].pressure_unit * f64::from(!plan.apart);
            for (index, side) in self.sides.iter().enumerate() {
                for q in 0..points {
                    let weight = match (i < D, index) {
                        (true, 0) => side.areas[q][i],
                        (true, _) => -side.areas[q][i],
                        (false, _) => jump * self.weights[q],
                    } * side.pressure_unit;
                    for b in 0..modes {
                        weighted[q * modes + b] = side.traces[q * modes + b] * weight;
                    }
                }
                self.test.product(weighted, modes, &mut blocks[index][plan.part(i, D)], index == 0);
            }
        })
    }
}
