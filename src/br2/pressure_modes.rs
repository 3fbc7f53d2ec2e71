//! What keeps the pressure free of spurious modes.
//!
//! The divergence of the displacement has degree k − 1, so only the faces see the pressure's modes of
//! degree k. A penalty on the pressure's jumps holds them within a material. Where it cannot, between
//! materials or across a wall one cell thick, a compliance of those modes does.

use super::fluxes::Input;
use super::joints::{Shares, sheltered_share};
use super::{Description, Jacobian, Operator, Scheme};
use crate::mesh::Position;
use crate::parallel::simd::{Lanes, view};
use crate::space::{Batch, Side, Space};

/// Materials whose parameters differ by this share, or more, have no penalty on the pressure's jump,
/// since the true pressure jumps between them. Below it the penalty fades in.
const DISTINCT: f64 = 0.01;

/// The compliance of the highest modes, times μ. The first is for a cell whose jumps do the job, at
/// degree 1, and falls as 1 / k: more would cost accuracy. The second is for a cell with none.
const SHELTERED: f64 = 0.2;
const EXPOSED: f64 = 1.0;

/// A stress adds this share of itself to the shear modulus that scales both, in quadrature.
const STIFFENING: f64 = 0.25;

/// The factor on the penalty and the compliance of a cell whose levelled stress has this square, and
/// its derivative by that. Both let the volume give way by a pressure over μ, which is too much in a
/// stretched tissue that is far stiffer than at rest. This is adaptive, so β = 0 turns it off.
#[inline(always)]
pub fn softness<V: Lanes>(square: V, modulus: V, beta: f64) -> (V, V) {
    let weight = V::splat((STIFFENING * beta.min(1.0)).powi(2)) / (modulus * modulus);
    let factor = (square * weight + 1.0).sqrt().recip();
    (factor, factor * factor * factor * weight * -0.5)
}

/// The share of the penalty that the face between two cells gets: 1 within a material.
pub fn kinship(description: &Description, cells: [usize; 2]) -> f64 {
    let [own, other] = cells.map(|cell| description.material(cell));
    match description.stabilization.scheme {
        _ if !(own.is_mixed() && other.is_mixed()) => 0.0,
        _ if description.material_of[cells[0]] == description.material_of[cells[1]] => 1.0,
        Scheme::Paper => 0.0,
        Scheme::Levelled => (1.0 - own.distance(other) / DISTINCT).max(0.0),
    }
}

/// η_LBB h_F / μ on the face between two cells.
pub fn jump_penalty(
    space: &Space,
    description: &Description,
    cells: [usize; 2],
    side: &Side,
) -> f64 {
    // The face's diameter on squares and cubes. It would be too much for slimmer cells.
    let thickness = 0.5 * (space.cells[cells[0]].thickness + space.cells[cells[1]].thickness);
    let length = side.diameter.min(2.0_f64.sqrt() * space.dim as f64 * thickness);
    let [own, other] = cells.map(|cell| description.material(cell).properties.shear_modulus);
    kinship(description, cells) * description.stabilization.eta_pressure() * length
        / (0.5 * (own + other))
}

/// For each own cell, what the constraint of each highest mode gets per unit of that unknown.
pub fn compliances(
    space: &Space,
    description: &Description,
    units: &[f64],
    joint_shares: &[Vec<Shares>],
) -> Vec<f64> {
    // A face is open if nothing ties the pressure on it. That alone is harmless, but the forces of a
    // mode on open faces that look opposite ways can cancel. So these are the sums of each cell's
    // open normals, and of their lengths.
    let mut open = vec![(Position::zeros(), 0.0); space.owned];
    let mut add = |cell: usize, normal: Position| {
        open[cell].0 += normal;
        open[cell].1 += normal.norm();
    };
    for (face, support) in space.boundary.iter().map(|it| it.face).zip(&description.supports) {
        let normal = space.side(face).normal;
        let held = support.unwrap_or_default().directions.projector(space.dim, &normal);
        let joined = space.joints.faces.binary_search_by_key(&face, |joined| joined.face).ok();
        let sheltered = joined
            .map_or(0.0, |at| sheltered_share(space, &space.joints.faces[at], &joint_shares[at]));
        add(face.cell(), (normal - held * normal) * (1.0 - sheltered));
    }
    for cell in (0..space.owned).filter(|&cell| units[cell] > 0.0) {
        for side in &space.cells[cell].sides {
            let Some(other) = side.opposite else { continue };
            add(cell, side.normal * (1.0 - kinship(description, [cell, other.cell()])));
        }
    }
    let sheltered = SHELTERED / space.degree as f64;
    let compliance = |(cell, (sum, length)): (usize, (Position, f64))| {
        let exposure = (0.5 * (length - sum.norm())).min(1.0);
        let factor = sheltered + exposure * (EXPOSED - sheltered);
        let modulus = description.material(cell).properties.shear_modulus;
        factor / modulus * space.cells[cell].volume * units[cell].powi(2)
    };
    open.into_iter().enumerate().map(compliance).collect()
}

impl Input<'_> {
    /// Sets the last component of the fluxes to this side's penalty on the pressure's jump. A residual
    /// leaves half of that jump in `state`.
    #[inline(always)]
    pub(super) fn pressure_jump_flux<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        half_jumps: &[V],
        state: &mut [V],
        fluxes: &mut [V],
    ) {
        let centre = self.levels.centre::<V, D>(batch);
        let softness = centre.map_or(V::splat(1.0), |centre| centre.softness);
        let change =
            centre.filter(|_| self.jacobian == Some(Jacobian::Exact)).map(|it| it.softness_change);
        let penalties =
            &view::<f64, V>(&self.model.face_weights.pressure_penalties)[batch.faces.clone()];
        for (face, &penalty) in penalties.iter().enumerate() {
            for q in batch.layout().face(face) {
                let at = q * (D + 1) + D;
                let mut softened = half_jumps[at] * softness;
                if self.jacobian.is_none() {
                    state[q] = half_jumps[at];
                } else if let Some(change) = change {
                    softened += state[q] * change;
                }
                fluxes[at] = softened * penalty * -2.0;
            }
        }
    }
}

impl Operator {
    /// Adds the compliance of the highest modes of `x` to a batch's rows.
    #[inline(always)]
    pub(super) fn add_compliances<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        (x, jacobian): (&[f64], Option<Jacobian>),
        r: &mut [f64],
    ) {
        let model = &*self.model;
        let centre = self.levels.centre::<V, D>(batch);
        let first = model.offsets[batch.cells.start];
        let state = self.state().x;
        for (lane, cell) in batch.owned.clone().enumerate() {
            let (rows, compliance) = model.highest_pressures(cell);
            let softness = centre.map_or(1.0, |centre| centre.softness.lanes()[lane]);
            let exact = centre.filter(|_| jacobian == Some(Jacobian::Exact));
            let change = exact.map_or(0.0, |centre| centre.softness_change.lanes()[lane]);
            rows.for_each(|row| {
                r[row - first] += compliance * (softness * x[row] + change * state[row])
            });
        }
    }
}
