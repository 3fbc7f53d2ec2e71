//! The data of the discrete problem at one moment.

use super::{Model, RigidLoad};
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
    /// g_D at each boundary point, in its held directions. On a rigid face it is what g_D has beyond the
    /// face's motion, unless the loads are effective ones.
    pub displacement: Vec<Position>,
    /// For each joint, the displacement on its second tag less that on its first.
    pub jumps: Vec<Position>,
    /// For each rigid face.
    pub rigid: Vec<RigidLoad>,
    /// V / V₀ − 1 for each cavity whose volume is prescribed.
    pub volumes: Vec<f64>,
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
        Self { force: memory::zeros(model.unknowns()), ..Self::zero_on_faces(model) }
    }

    /// With an empty `force`, which sweeps take for zero.
    pub(super) fn zero_on_faces(model: &Model) -> Self {
        let points = vec![Position::zeros(); model.space.boundary_points.len()];
        Self {
            force: Vec::new(),
            jumps: vec![Position::zeros(); model.space.mesh().joints.len()],
            rigid: vec![RigidLoad::default(); model.rigid_faces.len()],
            volumes: vec![0.0; model.cavities.len()],
            traction: points.clone(),
            followers: Vec::new(),
            displacement: points,
            raised_epsilon: 0.0,
            weights: Weights::STATIC,
        }
    }

    /// These forces, with the supports where `other` has them.
    pub fn with_supports_of(&self, other: &Self) -> Self {
        let rigid = self.rigid.iter().zip(&other.rigid);
        Self {
            displacement: other.displacement.clone(),
            jumps: other.jumps.clone(),
            rigid: rigid.map(|(own, other)| RigidLoad { motion: other.motion, ..*own }).collect(),
            ..self.clone()
        }
    }

    pub fn has_supports_of(&self, other: &Self) -> bool {
        self.displacement == other.displacement
            && self.jumps == other.jumps
            && self.motions() == other.motions()
    }

    /// Of the rigid faces.
    pub fn motions(&self) -> Vec<super::Motion> {
        self.rigid.iter().map(|load| load.motion).collect()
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
        let rigid = |(own, other): (&RigidLoad, &RigidLoad)| RigidLoad {
            motion: own.motion + factor * other.motion,
            wrench: own.wrench + factor * other.wrench,
            coasting: own.coasting,
        };
        let mut force = self.force.clone();
        vector::add_scaled(&mut force, factor, &other.force);
        Self {
            force,
            traction: sum(&self.traction, &other.traction),
            followers: (0..self.followers.len().max(other.followers.len())).map(follower).collect(),
            displacement: sum(&self.displacement, &other.displacement),
            jumps: sum(&self.jumps, &other.jumps),
            rigid: self.rigid.iter().zip(&other.rigid).map(rigid).collect(),
            volumes: self.volumes.iter().zip(&other.volumes).map(|(a, b)| a + factor * b).collect(),
            raised_epsilon: self.raised_epsilon + factor * other.raised_epsilon,
            weights: self.weights,
        }
    }

    /// This rank's share of a product of all entries, whatever their units.
    pub fn own_dot(&self, other: &Self) -> f64 {
        let points = self.traction.iter().zip(&other.traction);
        let points = points.chain(self.displacement.iter().zip(&other.displacement));
        let followers = self.followers.iter().zip(&other.followers);
        let points = points.chain(self.jumps.iter().zip(&other.jumps));
        let rigid = self.rigid.iter().zip(&other.rigid);
        vector::own_dot(&self.force, &other.force)
            + vector::serial_dot(&self.volumes, &other.volumes)
            + rigid.map(|(a, b)| a.motion.dot(&b.motion) + a.wrench.dot(&b.wrench)).sum::<f64>()
            + points.map(|(a, b)| a.dot(b)).sum::<f64>()
            + followers
                .map(|(a, b)| a.pressure * b.pressure + a.traction.dot(&b.traction))
                .sum::<f64>()
    }

    /// Multiplies every force.
    pub fn scale_forces(&mut self, factor: f64) {
        vector::scale(&mut self.force, factor);
        self.traction.iter_mut().for_each(|traction| *traction *= factor);
        self.rigid.iter_mut().for_each(|load| load.wrench *= factor);
        for Follower { pressure, traction } in &mut self.followers {
            *pressure *= factor;
            *traction *= factor;
        }
    }
}
