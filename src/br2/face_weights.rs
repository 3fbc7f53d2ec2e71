//! The constants of each cell's side of each face, with one cell in each lane.

use super::pressure_modes::jump_penalty;
use super::{Description, Scheme};
use crate::parallel::simd::{Aligned, Lanes, view};
use crate::space::{Batch, Space};

/// Entries are at [`Space::face_slot`].
pub struct FaceWeights {
    /// The shear modulus that scales the penalty on the displacement's jump.
    pub moduli: Aligned,
    /// η_LBB h_F / μ.
    pub pressure_penalties: Aligned,
    /// ω: this side's share of the mean flux, and of the jump that is lifted. The softer side has
    /// more. It is ½ on the boundary.
    pub shares: Aligned,
    /// Whether every share is ½.
    pub is_even: bool,
    /// The entry of the levels that lies beyond the face, and its share in the face's level.
    pub beyond: Vec<u32>,
    pub beyond_shares: Aligned,
}

impl FaceWeights {
    pub fn new(space: &Space, description: &Description) -> Self {
        let slots = space.total(|batch| &batch.faces) * space.lanes;
        let mut weights = Self {
            moduli: Aligned::zeros(slots),
            pressure_penalties: Aligned::zeros(slots),
            shares: Aligned::zeros(slots),
            is_even: true,
            beyond: vec![0; slots],
            beyond_shares: Aligned::zeros(slots),
        };
        weights.shares.fill(0.5);
        let modulus = |cell: usize| description.material(cell).properties.shear_modulus;
        for (cell, geometry) in space.cells.iter().enumerate() {
            let first = space.batches[cell / space.lanes].faces.start;
            for (face, side) in geometry.sides.iter().enumerate() {
                let slot = (first + face) * space.lanes + cell % space.lanes;
                weights.moduli[slot] = modulus(cell);
                let Some(other) = side.opposite.map(|face| face.cell()) else { continue };
                weights.pressure_penalties[slot] =
                    jump_penalty(space, description, [cell, other], side);
                let sum = modulus(cell) + modulus(other);
                if description.stabilization.scheme == Scheme::Paper {
                    weights.moduli[slot] = 0.5 * sum;
                    continue;
                }
                weights.shares[slot] = modulus(other) / sum;
                weights.is_even &= modulus(other) == modulus(cell);
                weights.beyond[slot] = other as u32;
                weights.beyond_shares[slot] = modulus(cell) / sum;
            }
        }
        for (facet, boundary) in space.boundary.iter().enumerate() {
            let is_free = description.supports[facet].is_none() && !space.topology.is_inside(facet);
            if description.has_level(boundary.face.cell()) && is_free {
                let slot = space.face_slot(boundary.face);
                weights.beyond[slot] = (space.batches.len() * space.lanes + facet) as u32;
                weights.beyond_shares[slot] = 1.0;
            }
        }
        for face in space.joints.faces.iter().map(|joined| joined.face) {
            weights.pressure_penalties[space.face_slot(face)] =
                jump_penalty(space, description, [face.cell(); 2], space.side(face));
        }
        weights
    }

    /// ℓ_T − ℓ_F: the level of a cell less that of one of its faces.
    #[inline(always)]
    pub fn drop(&self, levels: &[f64], cell: usize, slot: usize) -> f64 {
        self.beyond_shares[slot] * (levels[cell] - levels[self.beyond[slot] as usize])
    }

    /// [`Self::drop`] on one face of each cell of a batch.
    #[inline(always)]
    pub fn drops<V: Lanes>(&self, levels: &[f64], batch: &Batch, face: usize) -> V {
        let slot = batch.faces.start + face;
        let mut beyond = V::zero();
        for (level, &entry) in beyond.lanes_mut().iter_mut().zip(&self.beyond[slot * V::LANES..]) {
            *level = levels[entry as usize];
        }
        let own = view::<f64, V>(&levels[batch.cells.start..][..V::LANES])[0];
        view::<f64, V>(&self.beyond_shares)[slot] * (own - beyond)
    }
}
