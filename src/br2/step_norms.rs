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

    pub(super) fn mean_gradient(&self, x: &[f64], cell: usize) -> Matrix3<f64> {
        let dim = self.space.dim;
        let modes = &x[self.displacement(cell)];
        let slope = |i, r| if i < dim && r < dim { modes[(1 + r) * dim + i] } else { 0.0 };
        let frame = &self.space.cells[cell].frame;
        let mut gradient = Matrix3::from_fn(slope) * frame.axes;
        gradient[(2, 2)] += modes[0] * self.space.hoop_factor(cell, &frame.centroid);
        gradient
    }

    /// The gradient of a change by the positions that `x` has deformed.
    fn spatial_gradient(&self, x: &[f64], change: &[f64], cell: usize) -> Matrix3<f64> {
        let deformation = self.mean_gradient(x, cell) + Matrix3::identity();
        let inverse = deformation.try_inverse().unwrap_or_else(Matrix3::identity);
        self.mean_gradient(change, cell) * inverse
    }

    /// The fastest that any cell of a nonlinear law turns or strains. For a rigid motion it is the
    /// angular velocity.
    pub fn greatest_turning_rate(&self, x: &[f64], velocity: &[f64]) -> f64 {
        let cells = (0..self.space.owned).filter(|&cell| !self.material(cell).properties.is_linear);
        let squares = cells.map(|cell| self.spatial_gradient(x, velocity, cell).norm_squared());
        (0.5 * self.ranks().max(squares.fold(0.0, f64::max))).sqrt()
    }

    pub fn step_norms(&self, x: &[f64], change: &[f64]) -> StepNorms {
        /// Beyond this ratio of moduli, shorter steps cost more than they save.
        const STIFFEST: f64 = 25.0;
        let space = &self.space;
        let sizes = |cell: usize| {
            let velocity = self.spatial_gradient(x, change, cell);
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
