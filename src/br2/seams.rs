//! Follower loads on the gaps that open between the deformed faces of a broken displacement.
//!
//! Each face takes half the gap at each of its edges. Without this the loaded surface leaks, and the
//! error falls only as h on a faceted wall. The terms vanish on continuous functions, so the
//! preconditioners leave them out. In a cell with a level, the wire frame does this for pressures.

use super::surface::{Data, motion};
use super::{Follower, Loads, Model};
use crate::mesh::Position;
use nalgebra::{Matrix3, Vector4};

/// One point of a seam at a state.
struct Gap<'a> {
    /// The own cell and the other, with their bases here.
    sides: [(usize, &'a [Vector4<f64>]); 2],
    /// The projector on the free directions, times the weight.
    free: Matrix3<f64>,
    follower: Follower,
    /// The other's displacement less the own.
    jump: Position,
    tangents: [Position; 2],
    images: [Position; 2],
}

impl Gap<'_> {
    fn load(&self, follower: &Follower) -> Position {
        let normal = self.images[0].cross(&self.images[1]).normalize();
        let area = 0.5 * self.jump.cross(&self.images[1]);
        self.free * (follower.traction * area.dot(&normal) - area * follower.pressure)
    }

    /// For a change of the jump, and one of the own gradient.
    fn change(&self, jump: &Position, gradient: &Matrix3<f64>) -> Position {
        let [across, along] = self.tangents.map(|it| gradient * it);
        let images = &self.images;
        let face = images[0].cross(&images[1]);
        let normal = face.normalize();
        let area = 0.5 * self.jump.cross(&images[1]);
        let turn = (across.cross(&images[1]) + images[0].cross(&along)) / face.norm();
        let growth = 0.5 * (jump.cross(&images[1]) + self.jump.cross(&along));
        let stretch = growth.dot(&normal) + area.dot(&(turn - normal * normal.dot(&turn)));
        self.free * (self.follower.traction * stretch - growth * self.follower.pressure)
    }
}

impl Model {
    fn mean_follower(&self, facet: usize, loads: &Loads) -> Follower {
        let face = &self.space.boundary[facet];
        let mut mean = Follower::default();
        for at in face.points.clone() {
            let share =
                self.space.boundary_points[at].point.weight / self.space.side(face.face).area;
            mean.pressure += share * loads.follower(at).pressure;
            mean.traction += share * loads.follower(at).traction;
        }
        if self.has_level(face.face.cell()) {
            mean.pressure = 0.0;
        }
        mean
    }

    /// The jump and the own gradient.
    fn opening(&self, sides: [(usize, &[Vector4<f64>]); 2], x: &[f64]) -> (Position, Matrix3<f64>) {
        let [own, other] =
            sides.map(|(cell, shapes)| motion(shapes, &x[self.displacement(cell)], self.space.dim));
        (other.0 - own.0, own.1)
    }

    /// None unless the face has a follower load, or is `getting` one.
    fn gaps<'a>(&'a self, facet: usize, state: Data, getting: Follower) -> Vec<Gap<'a>> {
        let space = &*self.space;
        let face = &self.space.boundary[facet];
        let cell = face.face.cell();
        let follower = self.mean_follower(facet, state.loads);
        if self.material(cell).properties.is_linear
            || [follower, getting] == [Follower::default(); 2]
        {
            return Vec::new();
        }
        let free = Matrix3::identity() - self.projectors[face.points.start];
        let mut gaps = Vec::new();
        for seam in space.boundary_edges_of(facet) {
            for (point, weight) in seam.weights.iter().enumerate() {
                let shapes = |side: usize| &seam.shapes[side][point * space.modes..][..space.modes];
                let sides = [(cell, shapes(0)), (seam.other, shapes(1))];
                let (jump, gradient) = self.opening(sides, state.x);
                let tangents = seam.tangents;
                let images = tangents.map(|tangent| tangent + gradient * tangent);
                gaps.push(Gap { sides, free: free * *weight, follower, jump, tangents, images });
            }
        }
        gaps
    }

    /// The force on a face's gaps, spread over its area.
    pub(super) fn seam_traction(&self, facet: usize, state: Data) -> Position {
        let gaps = self.gaps(facet, state, Follower::default());
        let force: Position = gaps.iter().map(|gap| gap.load(&gap.follower)).sum();
        force / self.space.side(self.space.boundary[facet].face).area
    }

    /// As [`Model::add_surface_terms`].
    pub(super) fn add_seam_terms(
        &self,
        facet: usize,
        state: Data,
        change: Option<(&[f64], Option<&Loads>)>,
        rows: &mut [f64],
    ) {
        let data = change.and_then(|change| change.1);
        let added = data.map_or(Follower::default(), |data| self.mean_follower(facet, data));
        for gap in self.gaps(facet, state, added) {
            let force = match change.map(|(x, _)| self.opening(gap.sides, x)) {
                Some((jump, gradient)) => gap.change(&jump, &gradient) + gap.load(&added),
                None => gap.load(&gap.follower),
            };
            for (rows, shape) in rows.chunks_exact_mut(self.space.dim).zip(gap.sides[0].1) {
                rows.iter_mut().zip(&force).for_each(|(row, force)| *row -= force * shape[0]);
            }
        }
    }
}
