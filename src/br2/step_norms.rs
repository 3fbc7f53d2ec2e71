//! How large a change of the unknowns is, judged from the mean gradient in each cell.

use super::Model;
use crate::linalg::vector::serial_dot;
use crate::parallel::{self, AwakeLoops};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// Norms over the body, which lean toward the worst parts without being ruled by one cell.
pub struct StepNorms {
    /// Of the change of the displacement gradient.
    pub gradient: f64,
    /// Of the stress, over the shear modulus, from the change of volume that is second order in it.
    pub swelling_stress: f64,
    /// ∫ μ |∇δ|²: about the work that the change would take if it were all strain, and no rotation.
    pub shear_work: f64,
}

impl Model {
    /// The work of the forces in a residual on a change of the displacement.
    pub fn work(&self, change: &[f64], residual: &[f64]) -> f64 {
        let of_cell = |cell: usize| {
            serial_dot(&change[self.displacement(cell)], &residual[self.displacement(cell)])
        };
        self.ranks().sum(parallel::sum(self.space.owned, |cells| cells.map(of_cell).sum()))
    }

    pub fn step_norms(&self, x: &[f64], change: &[f64]) -> StepNorms {
        /// Beyond this ratio of moduli, shorter steps cost more than they save.
        const STIFFEST: f64 = 25.0;
        let space = &self.space;
        let dim = self.space.dim;
        let gradient = |x: &[f64], cell: usize| {
            let modes = &x[self.displacement(cell)];
            let slopes =
                Matrix3::from_fn(
                    |i, r| if i < dim && r < dim { modes[(1 + r) * dim + i] } else { 0.0 },
                );
            slopes * space.cells[cell].frame.axes
        };
        let sizes = |cell: usize| {
            let inverse = (gradient(x, cell) + Matrix3::identity())
                .try_inverse()
                .unwrap_or_else(Matrix3::identity);
            let velocity = gradient(change, cell) * inverse;
            let law = &self.material(cell).properties;
            let swelling = 0.5 * (velocity.trace().powi(2) - velocity.dot(&velocity.transpose()));
            if law.is_linear {
                return [0.0; 3];
            }
            let size = velocity.norm();
            let ratio = law.stiffness / law.shear_modulus;
            [size, swelling * ratio.min(STIFFEST), law.shear_modulus * size * size]
        };
        let sizes: Vec<[f64; 3]> =
            (0..space.owned).into_par_iter().with_min_len(512).map_awake(sizes);
        let integral = |which: usize, power: i32| {
            let term = |cell: usize| space.cells[cell].volume * sizes[cell][which].powi(power);
            parallel::sum(sizes.len(), |cells| cells.map(term).sum())
        };
        let [volume, gradient, swelling, shear_work] =
            self.ranks().sums([integral(0, 0), integral(0, 4), integral(1, 2), integral(2, 1)]);
        StepNorms {
            gradient: (gradient / volume).powf(0.25),
            swelling_stress: (swelling / volume).sqrt(),
            shear_work,
        }
    }
}
