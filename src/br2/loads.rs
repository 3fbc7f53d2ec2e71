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
    /// The loads that follow the deformed surface, at each boundary point. Empty if there are none.
    pub followers: Vec<Follower>,
    /// g_D at each boundary point, in its held directions.
    pub displacement: Vec<Position>,
    /// Added to the dimensionless ε, where a step could not do without.
    pub raised_epsilon: f64,
    /// These belong to the Jacobian, and a change of data leaves them out.
    pub weights: Weights,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Follower {
    pub pressure: f64,
    /// Per deformed area.
    pub traction: Position,
}

/// The factors of the terms that are linear in the displacement, as a time step gives them.
#[derive(Clone, Copy, PartialEq)]
pub struct Weights {
    pub mass: f64,
    pub springs: f64,
    pub dashpots: f64,
    pub added_mass: f64,
}

impl Weights {
    pub const NONE: Self = Self { mass: 0.0, springs: 0.0, dashpots: 0.0, added_mass: 0.0 };
    pub const STATIC: Self = Self { springs: 1.0, ..Self::NONE };
    pub const DASHPOTS: Self = Self { dashpots: 1.0, ..Self::NONE };
    pub const ADDED_MASS: Self = Self { added_mass: 1.0, ..Self::NONE };
}

impl Loads {
    pub fn zero(model: &Model) -> Self {
        let points = vec![Position::zeros(); model.space.boundary_points.len()];
        Self {
            force: memory::zeros(model.unknowns()),
            traction: points.clone(),
            followers: Vec::new(),
            displacement: points,
            raised_epsilon: 0.0,
            weights: Weights::STATIC,
        }
    }

    pub fn follower(&self, at: usize) -> Follower {
        self.followers.get(at).copied().unwrap_or_default()
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let sum =
            |a: &[Position], b: &[Position]| a.iter().zip(b).map(|(a, b)| a + factor * b).collect();
        let follower = |at: usize| {
            let own = self.follower(at);
            let theirs = other.follower(at);
            Follower {
                pressure: own.pressure + factor * theirs.pressure,
                traction: own.traction + factor * theirs.traction,
            }
        };
        let mut force = self.force.clone();
        vector::add_scaled(&mut force, factor, &other.force);
        Self {
            force,
            traction: sum(&self.traction, &other.traction),
            followers: (0..self.followers.len().max(other.followers.len())).map(follower).collect(),
            displacement: sum(&self.displacement, &other.displacement),
            raised_epsilon: self.raised_epsilon + factor * other.raised_epsilon,
            weights: self.weights,
        }
    }

    /// This rank's share of a product of all entries, whatever their units.
    pub fn own_dot(&self, other: &Self) -> f64 {
        let points = self.traction.iter().zip(&other.traction);
        let points = points.chain(self.displacement.iter().zip(&other.displacement));
        let followers = self.followers.iter().zip(&other.followers);
        vector::own_dot(&self.force, &other.force)
            + points.map(|(a, b)| a.dot(b)).sum::<f64>()
            + followers
                .map(|(a, b)| a.pressure * b.pressure + a.traction.dot(&b.traction))
                .sum::<f64>()
    }

    /// Multiplies every force.
    pub fn scale_forces(&mut self, factor: f64) {
        vector::scale(&mut self.force, factor);
        self.traction.iter_mut().for_each(|traction| *traction *= factor);
        for Follower { pressure, traction } in &mut self.followers {
            *pressure *= factor;
            *traction *= factor;
        }
    }
}
