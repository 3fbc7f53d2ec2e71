//! Telling cells that have come apart.
//!
//! A wide gap alone is no proof, since a coarse mesh of low degree has those too. A cell is torn if
//! its tangent is also so indefinite that its penalty cannot be trusted to close the gap.

use super::Scheme;
use super::fluxes::{Input, Share};
use super::gradient::Modes;
use super::scratch::Scratch;
use crate::material::tensor::{contract, deformation};
use crate::parallel::simd::{Lanes, vectorized, view};
use crate::space::{Batch, BatchView};

/// The gap round a torn cell is at least this share of its deformed size.
const WIDE: f64 = 0.025;
/// The liftings alone hold the jumps against a negative eigenvalue of so many shear moduli.
const LIFTINGS_HOLD: f64 = 2.0;
/// A penalty holds them against this share of itself.
const PENALTY_HOLDS: f64 = 1.0 / 3.0;

impl Input<'_> {
    /// The count of a batch's own cells that are torn, at the state that `share` has just been given.
    #[inline(never)]
    pub(super) fn count_torn<V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        modes: &Modes<V, D>,
        share: &Share,
        scratch: &mut Scratch,
    ) -> usize {
        vectorized!(V, {
            let model = self.model;
            let faces = cells.layout.faces();
            let gaps = gaps(cells, modes, model.components);
            if !(gaps - WIDE).any_positive() {
                return 0;
            }
            let instabilities = scratch.take::<V>(faces);
            self.instabilities(
                (batch, cells),
                (share.gradients, share.pressures, share.tangents),
                instabilities,
                scratch,
            );
            let modulus: V = model.mixture(batch).lanes(model, |it| it.properties.shear_modulus);
            let mut excess = V::zero();
            for (face, &instability) in instabilities.iter().enumerate() {
                let penalty = match model.stabilization.scheme {
                    Scheme::Levelled => view(share.penalties)[face],
                    Scheme::Paper => {
                        modulus * self.epsilon() + instability * model.stabilization.beta
                    }
                };
                excess += cells.area(face)
                    * (instability - modulus * LIFTINGS_HOLD - penalty * PENALTY_HOLDS);
            }
            let is_torn = |&lane: &usize| gaps.lanes()[lane] > WIDE && excess.lanes()[lane] > 0.0;
            (0..batch.owned.len()).filter(is_torn).count()
        })
    }
}

/// The gap round each cell, as a share of its deformed size: the root mean square over its surface
/// of the jump over the cell's height above each face.
#[inline(always)]
fn gaps<V: Lanes, const D: usize>(cells: &BatchView<V, D>, modes: &Modes<V, D>, width: usize) -> V {
    let mut sum = V::zero();
    let mut surface = V::zero();
    for face in 0..cells.layout.faces() {
        let mut square = V::zero();
        for q in cells.layout.face(face) {
            for &half in &modes.half_jumps[q * width..][..D] {
                square = (cells.face_weight(face, q) * half).mul_add(half, square);
            }
        }
        sum += square * cells.area(face) * cells.area(face);
        surface += cells.area(face);
    }
    let mean = deformation(&modes.lifted[0]);
    let stretch = contract(&mean, &mean) * (1.0 / D as f64);
    (sum / (surface * stretch)).sqrt() * 2.0 / cells.volume
}
