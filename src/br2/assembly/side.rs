//! One side of a face in every lane: the batch's own cells, or their neighbours gathered.

use super::Plan;
use crate::br2::Operator;
use crate::br2::constitutive::Mixture;
use crate::br2::hoop::{HOOP_LEN, Hoop, if_revolved};
use crate::br2::scratch::Scratch;
use crate::linalg::batched::Matrix;
use crate::material::Response;
use crate::material::tangent::{packed_len, respond_from};
use crate::material::tensor::{Tensor, area_vector, deformation, dot, tensor};
use crate::mesh::Face;
use crate::parallel::lanes_io::{Strided, interleave};
use crate::parallel::simd::{Lanes, MAX_LANES, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};

/// The modes of ∂φₐ/∂Xⱼ, as (m, j) by a, from those of ∂φₐ/∂ξᵣ.
#[inline(always)]
pub fn physical_derivative<V: Lanes, const D: usize>(
    local: Matrix<V>,
    axes: &[[V; D]],
    plan: Plan,
    out: &mut [V],
) {
    for m in 0..plan.lower {
        for a in 0..plan.modes {
            for j in 0..D {
                let mut sum = V::zero();
                for r in 0..D {
                    sum = local.get(m * D + r, a).mul_add(axes[r][j], sum);
                }
                out[(m * D + j) * plan.modes + a] = sum;
            }
        }
    }
}

/// One lane of an array of vectors, from vector `first` on. An empty array gives zeros.
#[inline(always)]
fn lane_of<V: Lanes>(data: &[f64], first: usize, lane: usize) -> Strided<'_> {
    Strided { entries: data.get(first * V::LANES + lane..).unwrap_or_default(), step: V::LANES }
}

/// Arrays are sized for the batch's largest face, and points are in the own cell's order.
pub struct Side<'a, V, const D: usize> {
    plan: Plan,
    /// The sizes of the bases of degree k and k + 1.
    lifted: [usize; 2],
    points: usize,
    /// Modes of degree k + 1 by points.
    values: &'a mut [V],
    gradients: &'a mut [Tensor<V, D>],
    pressures: &'a mut [V],
    materials: Mixture,
    /// The stored tangents, if there are any.
    packed: &'a mut [V],
    /// Empty but in a body of revolution.
    hoops: &'a mut [Hoop<V>],
    inverse_volume: V,
    crowding: V,
    /// η.
    pub penalty: V,
    /// The factor on the penalty of the pressure's jump.
    pub softness: V,
    derivative: &'a mut [V],
    local_derivative: &'a mut [V],
    tangents: &'a mut [[[Tensor<V, D>; D]; D]],
    spare: &'a mut [f64],
    pub pressure_unit: V,
    /// φ_b: points by modes.
    pub traces: &'a mut [V],
    /// ∂φ_b/∂Xₗ: points by (b, l).
    pub slopes: &'a mut [V],
    /// Σₘ φₘ(q) φₘ(q′) / |T| over degree k and over degree k + 1: points by points.
    pub kernels: [&'a mut [V]; 2],
    /// The side's share of the flux per unit of G: w nⱼ 𝔸ᵢⱼₖₗ at `[q][i][k][l]`.
    pub stiffness: &'a mut [[Tensor<V, D>; D]],
    /// And per unit of pressure, with its sign reversed: w cof F n.
    pub areas: &'a mut [[V; D]],
    /// And per unit of hoop strain, in a body of revolution.
    pub hoop_stiffness: &'a mut [[V; D]],
}

impl<'a, V: Lanes, const D: usize> Side<'a, V, D> {
    #[inline(always)]
    pub fn new(
        plan: Plan,
        [_, own, higher]: [usize; 3],
        points: usize,
        scratch: &mut Scratch<'a>,
    ) -> Self {
        let hoops = if plan.is_revolved { points } else { 0 };
        Self {
            plan,
            hoops: scratch.take(hoops),
            hoop_stiffness: scratch.take(hoops),
            lifted: [own, higher],
            points,
            values: scratch.take(higher * points),
            gradients: scratch.take(points),
            pressures: scratch.take(points),
            materials: Mixture::default(),
            packed: scratch.take(points * packed_len(D)),
            inverse_volume: V::zero(),
            crowding: V::zero(),
            penalty: V::zero(),
            softness: V::zero(),
            derivative: scratch.take(plan.lower * D * plan.modes),
            local_derivative: scratch.take(plan.lower * D * plan.modes),
            tangents: scratch.take(points),
            spare: scratch.take(points * D.pow(4) * V::LANES),
            pressure_unit: V::zero(),
            traces: scratch.take(points * plan.modes),
            slopes: scratch.take(points * D * plan.modes),
            kernels: [scratch.take(points * points), scratch.take(points * points)],
            stiffness: scratch.take(points),
            areas: scratch.take(points),
        }
    }

    /// φₘ for m up to degree k: modes by points.
    #[inline(always)]
    pub fn lifted_values(&self) -> &[V] {
        &self.values[..self.lifted[0] * self.points]
    }

    #[inline(always)]
    pub fn load_own(
        &mut self,
        operator: &Operator,
        batch: &Batch,
        cells: &BatchView<V, D>,
        face: usize,
        (derivative, pressure_unit): (&[V], V),
    ) {
        let points = cells.layout.face(face);
        self.points = points.len();
        for (q, point) in points.enumerate() {
            for m in 0..self.lifted[1] {
                self.values[m * self.points + q] = cells.face_values.get(point, m);
            }
            let at = batch.points.start + cells.layout.cell_points + point;
            self.gradients[q] = view(&operator.gradients)[at];
            self.pressures[q] = view(&operator.pressures).get(at).copied().unwrap_or(V::zero());
            if let Some(hoop) = if_revolved::<_, D>(view(&operator.hoops), at) {
                self.hoops[q] = hoop;
            }
            if let Some(packed) = view(&operator.tangents).chunks_exact(packed_len(D)).nth(at) {
                self.packed[q * packed.len()..][..packed.len()].copy_from_slice(packed);
            }
        }
        self.materials = operator.model.mixture(batch);
        self.inverse_volume = cells.volume.recip();
        self.pressure_unit = pressure_unit;
        self.crowding = cells.crowding[face];
        self.penalty = view(&operator.penalties)[batch.faces.start + face];
        self.softness =
            operator.levels.centre::<V, D>(batch).map_or(V::splat(1.0), |it| it.softness);
        self.derivative.copy_from_slice(derivative);
    }

    /// Lanes with no neighbour get zeros.
    #[inline(never)]
    pub fn load_neighbours(&mut self, operator: &Operator, batch: &Batch, face: usize) {
        vectorized!(V, {
            let model = &*operator.model;
            let space = &*operator.model.space;
            let plan = self.plan;
            let points = batch.layout().face(face);
            self.points = points.len();
            self.materials = model.mixture(batch);
            self.inverse_volume = V::zero();
            self.pressure_unit = V::zero();
            let mut axes = [[V::zero(); D]; D];
            let mut others = [const { None }; MAX_LANES];
            for (lane, cell) in batch.cells.clone().enumerate().filter(|_| !plan.apart) {
                let Some(other) = space.cells[cell].sides.get(face).and_then(|side| side.opposite)
                else {
                    continue;
                };
                let theirs = &space.batches[other.cell() / V::LANES];
                let geometry = &space.cells[other.cell()];
                others[lane] = Some((theirs, theirs.view::<V, D>(), other.cell() % V::LANES));
                (0..D * D).for_each(|i| {
                    axes[i / D][i % D].lanes_mut()[lane] = geometry.frame.axes[(i / D, i % D)]
                });
                self.materials.0[lane] = model.material_of[other.cell()];
                let [own, far] = [Face::new(cell, face), other].map(|it| space.face_slot(it));
                // Liftings count the jump with the own side's share, and this side has its own.
                let ratio = model.face_weights.shares[far] / model.face_weights.shares[own];
                self.inverse_volume.lanes_mut()[lane] = ratio / geometry.volume;
                self.penalty.lanes_mut()[lane] = operator.penalties[far];
                self.softness.lanes_mut()[lane] = operator.levels.softness(space, other.cell());
                self.crowding.lanes_mut()[lane] = space.side(other).crowding;
                self.pressure_unit.lanes_mut()[lane] = model.pressure_unit[other.cell()];
            }
            let none = [Strided::default(); MAX_LANES];
            for (q, point) in points.enumerate() {
                let [mut values, mut gradients, mut pressures, mut packed, mut hoops] = [none; 5];
                for (lane, other) in others[..V::LANES].iter().enumerate() {
                    let partner = batch.partners[point * V::LANES + lane] as usize;
                    let padding = partner == (batch.face_points.start + point) * V::LANES + lane;
                    let Some((theirs, view, their_lane)) = other.as_ref().filter(|_| !padding)
                    else {
                        continue;
                    };
                    let point = partner / V::LANES - theirs.face_points.start;
                    let at = theirs.points.start + view.layout.cell_points + point;
                    values[lane] = view.face_values.lane_from(point, *their_lane);
                    gradients[lane] = lane_of::<V>(&operator.gradients, at * D * D, *their_lane);
                    pressures[lane] = lane_of::<V>(&operator.pressures, at, *their_lane);
                    packed[lane] =
                        lane_of::<V>(&operator.tangents, at * packed_len(D), *their_lane);
                    if D == 2 {
                        hoops[lane] = lane_of::<V>(&operator.hoops, at * HOOP_LEN, *their_lane);
                    }
                }
                if D == 2 && plan.is_revolved {
                    interleave::<V>(&hoops, HOOP_LEN, view_mut(&mut self.hoops[q..]), 1);
                }
                if model.stores_tangents {
                    interleave(&packed, packed_len(D), &mut self.packed[q * packed_len(D)..], 1);
                }
                interleave(&values, self.lifted[1], &mut self.values[q..], self.points);
                interleave(&gradients, D * D, self.gradients[q].as_flattened_mut(), 1);
                interleave(&pressures, 1, &mut self.pressures[q..], 1);
            }
            for row in 0..plan.lower * D {
                let mut lanes = none;
                for (lane, other) in lanes.iter_mut().zip(&others) {
                    if let Some((_, view, their_lane)) = other {
                        *lane = view.derivative.lane_from(row, *their_lane);
                    }
                }
                interleave(&lanes, plan.modes, &mut self.local_derivative[row * plan.modes..], 1);
            }
            physical_derivative(
                Matrix::new(self.local_derivative, plan.lower * D, plan.modes),
                &axes,
                plan,
                self.derivative,
            );
        })
    }

    /// Adds to the stiffness at a point that of a force cof F `normal`.
    #[inline(always)]
    pub fn add_area_stiffness(&mut self, q: usize, normal: &[V; D]) {
        let stiffness = &mut self.stiffness[q];
        // ∂(cof F)ᵢⱼ/∂Fₖₗ = εᵢₖₘ εⱼₗₙ Fₘₙ.
        let f = deformation(&self.gradients[q]);
        let mut normal = *normal;
        if let Some(hoop) = if_revolved::<_, D>(self.hoops, q) {
            let area = area_vector(&f, &normal);
            for i in 0..D {
                self.hoop_stiffness[q][i] += area[i];
                normal[i] = normal[i] * (hoop.strain + 1.0);
            }
        }
        for i in 0..if D == 2 { 1 } else { D } {
            let k = (i + 1) % D;
            let m = (i + 2) % D;
            for l in 0..D {
                let next = (l + 1) % D;
                let last = (l + 2) % D;
                let entry = match (D, l) {
                    (2, 0) => -normal[1],
                    (2, _) => normal[0],
                    _ => f[m][next] * normal[last] - f[m][last] * normal[next],
                };
                stiffness[i][k][l] += entry;
                stiffness[k][i][l] -= entry;
            }
        }
    }

    /// Computes the public arrays from what was loaded. `weights` include the side's share of the
    /// mean, and `normals` point out of the own cell.
    #[inline(never)]
    pub fn prepare(&mut self, operator: &Operator, weights: &[V], normals: &[[V; D]]) {
        vectorized!(V, {
            let plan = self.plan;
            let points = self.points;
            let [own, higher] = self.lifted;
            let model = &*operator.model;
            let out = view_mut(&mut self.tangents[..points]);
            let at = model.points(view(&self.gradients[..points]), view(&self.pressures[..points]));
            let packed = view(&self.packed[..points * packed_len(D)]);
            match model.stores_tangents {
                true => respond_from((at.isa, D), packed, Response::Tangent, out),
                false => model.respond(&self.materials, at, Response::Tangent, (out, self.spare)),
            }
            let moves: V = self.materials.moves(model);
            for q in 0..points {
                let mut normal = normals[q];
                for j in 0..D {
                    normal[j] = normal[j] * weights[q];
                }
                let tangent = &self.tangents[q];
                let gradient = tensor!(V, D, |i, j| self.gradients[q][i][j] * moves);
                self.areas[q] = area_vector(&deformation(&gradient), &normal);
                if let Some(hoop) = if_revolved::<_, D>(self.hoops, q) {
                    for i in 0..2 {
                        self.areas[q][i] = self.areas[q][i] * (hoop.strain + 1.0);
                        self.hoop_stiffness[q][i] = dot(&hoop.coupling[i], &[normal[0], normal[1]]);
                    }
                }
                for i in 0..D {
                    for k in 0..D {
                        for l in 0..D {
                            // By the major symmetry, 𝔸ᵢⱼₖₗ = 𝔸ₖₗᵢⱼ.
                            self.stiffness[q][i][k][l] = dot(&tangent[k][l][i], &normal);
                        }
                    }
                }
                for b in 0..plan.modes {
                    self.traces[q * plan.modes + b] = self.values[b * points + q];
                }
            }
            let values = Matrix::new(self.values, higher, points).transposed();
            for m in 0..plan.lower {
                for (l, b) in (0..D).flat_map(|l| (0..plan.modes).map(move |b| (l, b))) {
                    self.local_derivative[(m * plan.modes + b) * D + l] =
                        self.derivative[(m * D + l) * plan.modes + b];
                }
            }
            let width = D * plan.modes;
            values.with_columns(0..plan.lower).multiply(self.local_derivative, width, self.slopes);
            let [low, high] = &mut self.kernels;
            values.with_columns(0..own).multiply(self.values, points, low);
            values.with_columns(own..higher).multiply(&self.values[own * points..], points, high);
            for (low, high) in low[..points * points].iter_mut().zip(high.iter_mut()) {
                *high = (*low + *high) * self.inverse_volume * self.crowding;
                *low = *low * self.inverse_volume;
            }
        })
    }
}
