//! The data of the discrete problem at one moment.

use super::Model;
use crate::linalg::vector;
use crate::mesh::Position;
use crate::parallel::memory;

/// The residual depends linearly on forces, and the same type serves for a change of data.
#[derive(Clone, PartialEq)]
pub struct Loads {
    /// Subtracted from the residual: body forces, tested with the basis.
    pub force: Vec<f64>,
    /// g_N at each boundary point, in its free directions.
    pub traction: Vec<Position>,
    /// g_D at each boundary point, in its held directions.
    pub displacement: Vec<Position>,
    /// Added to the dimensionless ε, where a step could not do without.
    pub raised_epsilon: f64,
}

impl Loads {
    pub fn zero(model: &Model) -> Self {
        let points = vec![Position::zeros(); model.space.boundary_points.len()];
        Self {
            force: memory::zeros(model.unknowns()),
            traction: points.clone(),
            displacement: points,
            raised_epsilon: 0.0,
        }
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let sum =
            |a: &[Position], b: &[Position]| a.iter().zip(b).map(|(a, b)| a + factor * b).collect();
        let mut force = self.force.clone();
        vector::add_scaled(&mut force, factor, &other.force);
        Self {
            force,
            traction: sum(&self.traction, &other.traction),
            displacement: sum(&self.displacement, &other.displacement),
            raised_epsilon: self.raised_epsilon + factor * other.raised_epsilon,
        }
    }
}
