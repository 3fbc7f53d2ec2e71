//! What the hoop direction of a body of revolution adds to the derivative of the cells' integrals.

use super::Plan;
use crate::br2::hoop::Hoop;
use crate::br2::scratch::Scratch;
use crate::material::tensor::{Tensor, volume_change};
use crate::parallel::simd::{Lanes, view, view_mut};
use crate::space::BatchView;

/// The state at the own points of a batch's cells.
pub struct HoopTerms<'a, V, const D: usize> {
    pub plan: Plan,
    pub cells: &'a BatchView<'a, V, D>,
    pub hoops: &'a [Hoop<V>],
    pub inverse_radii: &'a [V],
}

impl<V: Lanes, const D: usize> HoopTerms<'_, V, D> {
    /// The hoop strain of radial mode `a` at a point, times the point's weight.
    #[inline(always)]
    fn weighted_strain(&self, q: usize, a: usize) -> V {
        self.cells.cell_weight(q) * self.inverse_radii[q] * self.cells.cell_values.get(q, a)
    }

    /// Adds the hoop stress's part to the radial rows' sensitivities to the lifted gradient.
    #[inline(always)]
    pub fn add_sensitivities(&self, radial: &mut [V], scratch: &mut Scratch) {
        let lifted = self.cells.layout.modes[1];
        let weighted = scratch.take::<[[V; 2]; 2]>(self.hoops.len());
        let moments = scratch.take::<[[V; 2]; 2]>(lifted);
        for a in 0..self.plan.modes {
            for (q, hoop) in self.hoops.iter().enumerate() {
                let weight = self.weighted_strain(q, a);
                for (k, l) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    weighted[q][k][l] = hoop.coupling[k][l] * weight;
                }
            }
            self.cells.cell_values.transposed().multiply(view(weighted), 4, view_mut(moments));
            for (m, moment) in moments.iter().enumerate() {
                for (k, l) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    radial[((k * self.plan.modes + a) * lifted + m) * 2 + l] += moment[k][l];
                }
            }
        }
    }

    /// Adds the stresses from the hoop strain to the diagonal block. `derivative` has the modes of the
    /// basis's gradient.
    #[inline(always)]
    pub fn add_stiffness(&self, derivative: &[V], diagonal: &mut [V], scratch: &mut Scratch) {
        let Plan { modes, lower, .. } = self.plan;
        // Points by (j, a).
        let slopes = scratch.take::<V>(self.hoops.len() * 2 * modes);
        self.cells.cell_values.with_columns(0..lower).multiply(derivative, 2 * modes, slopes);
        for (q, hoop) in self.hoops.iter().enumerate() {
            for (i, a) in (0..2).flat_map(|i| (0..modes).map(move |a| (i, a))) {
                let mut work = hoop.coupling[i][0] * slopes[2 * q * modes + a]
                    + hoop.coupling[i][1] * slopes[(2 * q + 1) * modes + a];
                if i == 0 {
                    work +=
                        hoop.stiffness * self.inverse_radii[q] * self.cells.cell_values.get(q, a);
                }
                let row = &mut diagonal[self.plan.part(i, 0)][a * modes..][..modes];
                for (b, entry) in row.iter_mut().enumerate() {
                    *entry += work * self.weighted_strain(q, b);
                }
            }
        }
    }

    /// Adds the pressure's hoop force, and the constraint's slope by the hoop strain.
    #[inline(always)]
    pub fn add_pressure(
        &self,
        (gradients, slopes): (&[Tensor<V, D>], &[V]),
        pressure_unit: V,
        diagonal: &mut [V],
    ) {
        let modes = self.plan.modes;
        let [constraint, force] = [self.plan.part(D, 0), self.plan.part(0, D)].map(|it| it.start);
        for (q, gradient) in gradients.iter().enumerate() {
            let section = (volume_change(gradient) + 1.0) * pressure_unit;
            let slope = slopes.get(q).copied().unwrap_or(V::splat(1.0));
            for (a, b) in (0..modes).flat_map(|a| (0..modes).map(move |b| (a, b))) {
                let entry = section * self.cells.cell_values.get(q, a) * self.weighted_strain(q, b);
                diagonal[constraint + a * modes + b] += entry * slope;
                diagonal[force + b * modes + a] -= entry;
            }
        }
    }
}
