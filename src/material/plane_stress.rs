//! Any law in a sheet: the stretch across it is found at each point so that P₃₃ = 0.
//!
//! The pressure of a mixed law is found there too. So a sheet has no pressure unknown, and does not
//! lock.

use super::tangent::{Outputs, StoredLaw, add_pressure, pack, packed_len};
use super::tensor::{Tensor, cofactor, deformation, embedded, tensor, trace, volume_change};
use super::{Law, Points, Properties, Response};
use crate::flow::Flow;
use crate::parallel::simd::{Aligned, Lanes, Single, dispatch, vectorized, view, view_mut};
use std::sync::Arc;

/// Newton's method has converged after a step of this share of the strain. The next would be rounding.
const LAST_STEP: f64 = 1e-8;
/// Rounding leaves steps of this size in a law that is evaluated from F.
const NOISE: f64 = 1e-14;
/// From far up an exponential law, each step gains one factor of e.
const MOST_ITERATIONS: usize = 80;
/// The share of the thickness that one step may add or take.
const LONGEST_STEP: f64 = 0.3;

/// The place of entry (3, 3) in a 3D tensor, and those of the entries in the plane.
const ACROSS: usize = 8;
const IN_PLANE: [usize; 4] = [0, 1, 3, 4];

pub struct PlaneStress {
    law: Arc<dyn Law>,
    solid: Properties,
}

/// The 3D states at some points.
struct Sheet {
    gradients: Aligned,
    pressures: Aligned,
    stresses: Aligned,
    tangents: Aligned,
}

/// The two equations of one point, P₃₃ = 0 and the constraint, linearised.
struct Across<V> {
    /// ∂J/∂F.
    area: Tensor<V, 3>,
    /// The constraint and the compliance, each over the constraint's slope by J.
    gap: V,
    compliance: V,
    /// The inverse of the equations' matrix in F₃₃ and p: its entries (1, 1), (1, 2) and (2, 2).
    inverse: [V; 3],
}

impl PlaneStress {
    pub fn new(law: Arc<dyn Law>) -> Self {
        Self { solid: law.properties(), law }
    }

    /// F₃₃ − 1 at each point, and then its slopes by the four entries of F in the plane.
    pub fn thickness_changes(&self, points: Points) -> Aligned {
        let mut out = Aligned::zeros(5 * points.count() * points.isa.lanes());
        dispatch!(points.isa, V => vectorized!(V, {
            let sheet = self.settle::<V>(points);
            for (q, out) in view_mut::<f64, [V; 5]>(&mut out).iter_mut().enumerate() {
                let across = self.across::<V>(&sheet, q);
                out[0] = view::<f64, V>(&sheet.gradients)[9 * q + ACROSS];
                for (slope, entry) in out[1..].iter_mut().zip(IN_PLANE) {
                    *slope = -across.solve(across.column(&sheet, q, entry))[0];
                }
            }
        }));
        out
    }

    /// At one point of portable code: F − I and P in 3D, row-major, and the constraint's pressure.
    pub fn solid_state(&self, point: Points) -> ([f64; 9], [f64; 9], f64) {
        let sheet = self.settle::<Single>(point);
        let [gradient, stress] =
            [&sheet.gradients, &sheet.stresses].map(|it| std::array::from_fn(|at| it[at]));
        (gradient, stress, sheet.pressures[0])
    }

    #[inline(always)]
    fn volume_change<V: Lanes>(&self, gradient: &Tensor<V, 3>) -> V {
        if self.solid.is_linear { trace(gradient) } else { volume_change(gradient) }
    }

    #[inline(always)]
    fn across<V: Lanes>(&self, sheet: &Sheet, q: usize) -> Across<V> {
        let gradient = &view::<f64, Tensor<V, 3>>(&sheet.gradients)[q];
        let stiffness = view::<f64, V>(&sheet.tangents)[q * packed_len(3) + pack(ACROSS, ACROSS)];
        let area = match self.solid.is_linear {
            true => deformation(&[[V::zero(); 3]; 3]),
            false => cofactor(&deformation(gradient)),
        };
        let zero = V::zero();
        let Some(bulk) = self.solid.bulk else {
            let inverse = [stiffness.recip(), zero, zero];
            return Across { area, gap: zero, compliance: zero, inverse };
        };
        let (value, slope) = bulk.slopes(self.volume_change(gradient));
        let compliance = slope.recip() * bulk.modulus.recip();
        let gap = value / slope + compliance * view::<f64, V>(&sheet.pressures)[q];
        let scale = -(stiffness * compliance + area[2][2] * area[2][2]).recip();
        let inverse = [-compliance * scale, area[2][2] * scale, stiffness * scale];
        Across { area, gap, compliance, inverse }
    }

    /// Solves both equations at all points. Where it cannot, the stress is NaN.
    #[inline(always)]
    fn settle<V: Lanes>(&self, points: Points) -> Sheet {
        let [gradients, pressures, stresses, tangents] =
            [9, 1, 9, packed_len(3)].map(|len| Aligned::zeros(len * points.count() * V::LANES));
        let mut sheet = Sheet { gradients, pressures, stresses, tangents };
        let planes = view::<f64, Tensor<V, 2>>(points.gradient);
        for (solid, plane) in view_mut(&mut sheet.gradients).iter_mut().zip(planes) {
            *solid = embedded(plane, self.first_guess(plane));
        }
        // Lanes of other laws need not converge.
        let mut is_own = V::zero();
        (0..V::LANES).for_each(|at| is_own.lanes_mut()[at] = f64::from(points.mask >> at & 1));
        let mut is_settled = false;
        for _ in 0..MOST_ITERATIONS {
            let Sheet { gradients, pressures, stresses, tangents } = &mut sheet;
            let solid = Points { dim: 3, gradient: gradients, pressure: pressures, ..points };
            self.law.linearize(solid, stresses, tangents);
            if is_settled {
                return sheet;
            }
            is_settled = true;
            for q in 0..planes.len() {
                is_settled &= !self.improve(&mut sheet, q, is_own).any_positive();
            }
        }
        sheet.stresses.fill(f64::NAN);
        sheet.gradients.fill(f64::NAN);
        sheet
    }

    /// The thickness that keeps the volume, or for a compressible law about what Poisson's ratio gives.
    #[inline(always)]
    fn first_guess<V: Lanes>(&self, plane: &Tensor<V, 2>) -> V {
        let Properties { bulk, shear_modulus, stiffness, is_linear, .. } = self.solid;
        let share = if bulk.is_some() { 1.0 } else { 1.0 - 2.0 * shear_modulus / stiffness };
        match is_linear {
            true => trace(plane) * -share,
            false => (volume_change(plane).ln_1p() * -share).exp_m1(),
        }
    }

    /// One step of Newton's method at a point. The result is positive in lanes that need another.
    #[inline(always)]
    fn improve<V: Lanes>(&self, sheet: &mut Sheet, q: usize, is_own: V) -> V {
        let across = self.across::<V>(sheet, q);
        let stress = view::<f64, V>(&sheet.stresses)[9 * q + ACROSS];
        let [mut step, pressure_step] = across.solve([-stress, across.gap]);
        let gradient = &mut view_mut::<f64, Tensor<V, 3>>(&mut sheet.gradients)[q];
        if !self.solid.is_linear {
            // Where the law is not convex, the stress still tells which way the root is.
            let longest = (gradient[2][2] + 1.0) * LONGEST_STEP;
            let downhill = stress.if_above(V::zero(), -longest, longest);
            step = (-across.inverse[0]).if_above(V::zero(), downhill, step);
            step = step.if_above(longest, longest, (-step).if_above(longest, -longest, step));
        }
        gradient[2][2] += is_own.if_above(V::zero(), step, V::zero());
        let pressure = &mut view_mut::<f64, V>(&mut sheet.pressures)[q];
        *pressure += is_own.if_above(V::zero(), pressure_step, V::zero());
        let strain = gradient[0][0].abs() + gradient[1][1].abs() + gradient[2][2].abs();
        let change = step.abs() + across.compliance * pressure_step.abs();
        // P₃₃ of some laws also vanishes with the thickness. Steps toward that must not pass as small.
        let thinning = gradient[2][2].if_above(V::zero(), V::zero(), gradient[2][2]);
        let scale = thinning * f64::from(!self.solid.is_linear) + 1.0;
        (change - (strain * LAST_STEP + NOISE) * scale) * is_own
    }

    #[inline(always)]
    fn condense<V: Lanes>(&self, sheet: &Sheet, q: usize, out: &mut [V]) {
        let across = self.across::<V>(sheet, q);
        let solid = &view::<f64, V>(&sheet.tangents)[q * packed_len(3)..];
        for row in 0..4 {
            let follows = across.solve(across.column(sheet, q, IN_PLANE[row]));
            for column in 0..=row {
                let [stress, area] = across.column(sheet, q, IN_PLANE[column]);
                out[pack(row, column)] = solid[pack(IN_PLANE[row], IN_PLANE[column])]
                    - (stress * follows[0] + area * follows[1]);
            }
        }
    }

    #[inline(always)]
    fn energies<V: Lanes>(&self, sheet: &Sheet, points: Points, out: &mut [f64]) {
        let solid = Points { dim: 3, gradient: &sheet.gradients, pressure: &[], ..points };
        self.law.respond(solid, Response::Energy, out);
        let Some(bulk) = self.solid.bulk.filter(|bulk| bulk.modulus.is_finite()) else { return };
        for (energy, gradient) in view_mut::<f64, V>(out).iter_mut().zip(view(&sheet.gradients)) {
            *energy += bulk.energy(self.volume_change::<V>(gradient)) * bulk.modulus;
        }
    }
}

impl<V: Lanes> Across<V> {
    #[inline(always)]
    fn solve(&self, [first, second]: [V; 2]) -> [V; 2] {
        let [a, b, c] = self.inverse;
        [a * first + b * second, b * first + c * second]
    }

    /// The slopes of both equations by an entry of F in the plane.
    #[inline(always)]
    fn column(&self, sheet: &Sheet, q: usize, entry: usize) -> [V; 2] {
        let stress = view::<f64, V>(&sheet.tangents)[q * packed_len(3) + pack(ACROSS, entry)];
        [stress, -self.area[entry / 3][entry % 3]]
    }
}

impl StoredLaw for PlaneStress {
    fn properties(&self) -> Properties {
        let Properties { bulk, shear_modulus, stiffness, .. } = self.solid;
        // With no bulk modulus in it, 2μ + λ becomes 4μ. A stiff one leaves its rounding all the same.
        let own = if bulk.is_some() { stiffness + 2.0 * shear_modulus } else { stiffness };
        Properties { bulk: None, stiffness: own, is_stored: true, ..self.solid }
    }

    fn evaluate(&self, points: Points, out: Outputs) {
        dispatch!(points.isa, V => vectorized!(V, {
            let sheet = self.settle::<V>(points);
            if !out.energy.is_empty() {
                self.energies::<V>(&sheet, points, out.energy);
            }
            let solid = view::<f64, Tensor<V, 3>>(&sheet.stresses);
            for (stress, solid) in view_mut::<f64, Tensor<V, 2>>(out.stress).iter_mut().zip(solid) {
                *stress = tensor!(V, 2, |i, j| solid[i][j]);
            }
            let tangents = view_mut::<f64, V>(out.tangent).chunks_exact_mut(packed_len(2));
            for (q, tangent) in tangents.take(points.count()).enumerate() {
                self.condense(&sheet, q, tangent);
            }
            // The points' own pressure is a cell's level, which acts in the plane. A linear law has none.
            if !self.solid.is_linear {
                add_pressure::<V, 2>(points, out);
            }
        }))
    }

    fn take_refusal(&self) -> Flow {
        self.law.take_refusal()
    }
}
