//! Follower loads on the gaps that open between the deformed faces of a broken displacement.
//!
//! Each face takes half the gap at each of its edges. Without this the loaded surface leaks, and the
//! error falls only as h on a faceted wall. In a cell with a level, the wire frame
//! does this for pressures.

use super::surface::{Shapes, subtract_force, value_and_gradient};
use super::{BlockRows, Change, FaceState, FaceTerm, MatrixLevel};
use crate::br2::{Follower, Loads, Model};
use crate::mesh::Position;
use nalgebra::Matrix3;

pub struct EdgeGaps;

/// A cell, and its basis at a point of an edge.
type Side<'a> = (usize, Shapes<'a>);

/// One point of an edge at a state.
struct Gap<'a> {
    /// The own cell and the other, with their bases here.
    sides: [Side<'a>; 2],
    /// The projector on the free directions, times the weight.
    free: Matrix3<f64>,
    follower: Follower,
    /// The other's displacement less the own.
    jump: Position,
    tangents: [Position; 2],
    images: [Position; 2],
}

impl Gap<'_> {
    /// The force of a follower load on this half of the gap.
    fn force(&self, follower: &Follower) -> Position {
        let normal = self.images[0].cross(&self.images[1]).normalize();
        let area = 0.5 * self.jump.cross(&self.images[1]);
        self.free * (follower.traction * area.dot(&normal) - area * follower.pressure)
    }

    /// The change of the force with a change of the jump, and one of the own gradient.
    fn force_change(&self, jump: &Position, gradient: &Matrix3<f64>) -> Position {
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

/// The mean over a face of the follower loads that its gaps bear.
fn mean_load(face: FaceState, loads: &Loads) -> Follower {
    let mut mean = Follower::default();
    if loads.followers.is_empty() {
        return mean;
    }
    let space = &face.model.space;
    let boundary = &space.boundary[face.facet];
    let has_level = face.model.has_level(face.cell());
    // Every product asks, and most faces bear nothing here, so their points are not even read.
    let bears =
        |it: Follower| it.traction != Position::zeros() || (!has_level && it.pressure != 0.0);
    if !boundary.points.clone().any(|at| bears(loads.follower(at))) {
        return mean;
    }
    for at in boundary.points.clone() {
        let share = space.boundary_points[at].point.weight / space.side(boundary.face).area;
        mean.pressure += share * loads.follower(at).pressure;
        mean.traction += share * loads.follower(at).traction;
    }
    if has_level {
        mean.pressure = 0.0;
    }
    mean
}

/// The jump of the displacement in `x`, and its gradient on the own side.
fn opening(model: &Model, sides: [Side; 2], x: &[f64]) -> (Position, Matrix3<f64>) {
    let [(own, gradient), (other, _)] = sides.map(|(cell, shapes)| {
        value_and_gradient(shapes, &x[model.displacement(cell)], model.space.dim)
    });
    (other - own, gradient)
}

/// The points of a face's edges. There are none unless it has a follower load, or one is being `added`.
fn gaps(face: FaceState<'_>, added: Follower) -> Vec<Gap<'_>> {
    let FaceState { model, facet, state } = face;
    let follower = mean_load(face, state.loads);
    let is_unloaded = [follower, added] == [Follower::default(); 2];
    if is_unloaded || model.material(face.cell()).properties.is_linear {
        return Vec::new();
    }
    let space = &*model.space;
    let free = Matrix3::identity() - model.projectors[space.boundary[facet].points.start];
    let mut gaps = Vec::new();
    for edge in space.boundary_edges_of(facet) {
        for (point, weight) in edge.weights.iter().enumerate() {
            let shapes = |side: usize| &edge.shapes[side][point * space.modes..][..space.modes];
            let sides = [(face.cell(), shapes(0)), (edge.other, shapes(1))];
            let (jump, gradient) = opening(model, sides, state.x);
            let tangents = edge.tangents;
            let images = tangents.map(|tangent| tangent + gradient * tangent);
            gaps.push(Gap { sides, free: free * *weight, follower, jump, tangents, images });
        }
    }
    gaps
}

impl FaceTerm for EdgeGaps {
    fn add_residual(&self, face: FaceState, rows: &mut [f64]) {
        for gap in gaps(face, Follower::default()) {
            subtract_force(rows, gap.sides[0].1, &gap.force(&gap.follower), face.model.space.dim);
        }
    }

    fn add_product(&self, face: FaceState, change: Change, rows: &mut [f64]) {
        let added = change.loads.map_or(Follower::default(), |loads| mean_load(face, loads));
        for gap in gaps(face, added) {
            let (jump, gradient) = opening(face.model, gap.sides, change.x);
            let force = gap.force_change(&jump, &gradient) + gap.force(&added);
            subtract_force(rows, gap.sides[0].1, &force, face.model.space.dim);
        }
    }

    /// The term vanishes on continuous functions, so preconditioners do without it.
    fn assemble(&self, _: FaceState, _: &mut dyn BlockRows, _: MatrixLevel) {}

    /// The force on the gaps is spread evenly over the face.
    fn add_traction(&self, face: FaceState, sums: &mut [Position]) {
        let gaps = gaps(face, Follower::default());
        if gaps.is_empty() {
            return;
        }
        let space = &face.model.space;
        let force: Position = gaps.iter().map(|gap| gap.force(&gap.follower)).sum();
        let traction = force / space.side(space.boundary[face.facet].face).area;
        sums.iter_mut().for_each(|sum| *sum += traction);
    }
}
