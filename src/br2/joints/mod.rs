//! Ties and periodic pairs, as faces inside the body whose two sides do not match.
//!
//! Each side takes the jump to its own points, lifts it, and finds its flux there as on any face. That
//! flux then acts on both cells, with the side's share ω of the mean. `space/joints.rs` has the integrals.

mod balance;
mod forces;
mod matrix;

pub use balance::Step;
pub use forces::JointState;
pub use matrix::FluxSlopes;

use super::pressure_modes::kinship;
use super::{Description, Loads, Model, Scheme};
use crate::mesh::{Position, position};
use crate::space::{JoinedFace, Link, Space};
use nalgebra::Vector4;

/// A face that is this many times larger than its partner gives no flux. Its flux would couple all the
/// small cells with each other, and theirs is the better one.
const MUCH_LARGER: f64 = 32.0;

/// A face's shares in what passes through one of its links.
#[derive(Clone, Copy)]
pub struct Shares {
    /// ω.
    flux: f64,
    /// The root of its share in the penalty on the pressure's jump, where 1 is the usual half.
    pressure: f64,
    /// How much of the link counts as within one material, for the pressure.
    kinship: f64,
}

/// For each link of each joined face.
pub fn shares(space: &Space, description: &Description) -> Vec<Vec<Shares>> {
    let of_link = |face: &JoinedFace, link: &Link| {
        let cells = [face.face.cell(), link.partner.cell()];
        let [own, other] = cells.map(|cell| description.material(cell).properties.shear_modulus);
        let by_moduli = match description.stabilization.scheme {
            Scheme::Levelled => other / (own + other),
            Scheme::Paper => 0.5,
        };
        let ratio = space.side(face.face).area / space.side(link.partner).area;
        // The smaller face penalises the pressure's jump. The larger one's penalty would outweigh all
        // else in the small cells that it couples, and the smoothers would diverge there.
        let pressure = 2.0 / (1.0 + ratio.powi(4 / (space.dim as i32 - 1)));
        let (flux, pressure) = match ratio {
            ratio if ratio > MUCH_LARGER => (0.0, 0.0),
            ratio if ratio < 1.0 / MUCH_LARGER => (1.0, 2.0),
            _ => (by_moduli, pressure),
        };
        let kinship = kinship(description, cells);
        Shares { flux, pressure: (pressure * kinship).sqrt(), kinship }
    };
    let of_face = |face: &JoinedFace| face.links.iter().map(|link| of_link(face, link)).collect();
    space.joints.faces.iter().map(of_face).collect()
}

/// The share of a joined face across which the pressure's jump is penalised.
pub fn sheltered_share(space: &Space, face: &JoinedFace, shares: &[Shares]) -> f64 {
    let sheltered = face.links.iter().zip(shares).map(|(link, shares)| link.area * shares.kinship);
    (sheltered.sum::<f64>() / space.side(face.face).area).min(1.0)
}

impl Model {
    /// Each link of a joined face, with its shares.
    fn links(&self, joined: usize) -> impl Iterator<Item = (&Link, &Shares)> {
        self.space.joints.faces[joined].links.iter().zip(&self.joint_shares[joined])
    }

    /// The side's share of the jumps of u and of p at each point of a joined face. `x` has the ghosts'.
    pub(super) fn joint_jumps(
        &self,
        joined: usize,
        x: &[f64],
        loads: Option<&Loads>,
    ) -> Vec<(Position, f64)> {
        let JoinedFace { face, points, .. } = &self.space.joints.faces[joined];
        let dim = self.space.dim;
        let mut jumps = vec![(Position::zeros(), 0.0); points.len()];
        for (link, shares) in self.links(joined).filter(|(_, shares)| shares.flux > 0.0) {
            let datum = loads.map_or(Position::zeros(), |it| it.jumps[link.joint] * link.direction);
            let sides = [(face.cell(), 1.0), (link.partner.cell(), -1.0)];
            for ((cell, sign), moments) in sides.into_iter().zip(&link.moments) {
                let (displacement, pressure) =
                    (&x[self.displacement(cell)], &x[self.pressure(cell)]);
                let unit = 0.5 * sign * shares.pressure * self.pressure_unit[cell];
                let columns = moments.as_slice().chunks_exact(self.space.modes);
                for (jump, moments) in jumps.iter_mut().zip(columns) {
                    let mut sum = if sign > 0.0 { datum * moments[0] } else { Position::zeros() };
                    for (mode, moment) in displacement.chunks_exact(dim).zip(moments) {
                        (0..dim).for_each(|i| sum[i] += mode[i] * moment);
                    }
                    jump.0 += sum * (sign * shares.flux);
                    jump.1 +=
                        unit * pressure.iter().zip(moments).map(|(p, it)| p * it).sum::<f64>();
                }
            }
        }
        for (jump, at) in jumps.iter_mut().zip(points) {
            *jump = (jump.0 / at.point.weight, jump.1 / at.point.weight);
        }
        jumps
    }

    /// For each periodic joint, the jump that a displacement has across it in the mean. Ties get zero.
    pub fn mean_periodic_jumps(&self, x: &[f64]) -> Vec<Position> {
        let (joints, mut sums) =
            (&self.space.joints, vec![Vector4::zeros(); self.space.mesh().joints.len()]);
        for joined in &joints.faces[..joints.owned] {
            for link in joined.links.iter().filter(|link| link.is_periodic) {
                let modes = x[self.displacement(joined.face.cell())].chunks_exact(self.space.dim);
                let terms = modes
                    .zip(link.moments[0].row_iter())
                    .map(|(mode, it)| position(mode) * it.sum());
                sums[link.joint] +=
                    (terms.sum::<Position>() * -link.direction).push(0.5 * link.area);
            }
        }
        sums.iter_mut().for_each(|sum| self.ranks().sum_each(sum.as_mut_slice()));
        sums.iter().map(|sum| sum.xyz() / sum.w.max(f64::MIN_POSITIVE)).collect()
    }

    /// The cells whose unknowns a joined face's flux depends on, and that it acts on. Its own is first.
    fn cells_of_flux(&self, joined: usize) -> Vec<usize> {
        let mut cells = vec![self.space.joints.faces[joined].face.cell()];
        for (link, _) in self.links(joined).filter(|(_, shares)| shares.flux > 0.0) {
            if !cells.contains(&link.partner.cell()) {
                cells.push(link.partner.cell());
            }
        }
        cells
    }

    /// The joined faces whose fluxes act on a cell, ascending.
    fn fluxes_on(&self, cell: usize) -> Vec<usize> {
        let joints = &self.space.joints;
        let own = joints.of_cells(cell..cell + 1);
        let incoming = joints.faces[own.clone()].iter().flat_map(|joined| &joined.incoming);
        let acting = incoming.filter(|&&(face, link)| self.joint_shares[face][link].flux > 0.0);
        let mut faces: Vec<usize> = own.chain(acting.map(|entry| entry.0)).collect();
        faces.sort_unstable();
        faces.dedup();
        faces
    }

    /// The cells that joints couple with a cell, with repeats.
    pub(super) fn coupled_by_joints(&self, cell: usize) -> impl Iterator<Item = usize> {
        let through_fluxes = self.fluxes_on(cell).into_iter().flat_map(|it| self.cells_of_flux(it));
        self.space.joints.across(cell).chain(through_fluxes)
    }
}
