//! Loads that follow the deformed surface: with a = cof F N, the traction t |a| − p a per reference area.

use super::surface::SurfacePoint;
use super::{BlockRows, Change, FaceState, FaceTerm, MatrixLevel};
use crate::br2::{Follower, Loads};
use crate::mesh::Position;
use nalgebra::Matrix3;

pub struct Followers;

/// The follower load at each boundary point of a face, less the pressure that the levels take care
/// of: its mean on a free face, and all of it on a wall.
fn loads_left(face: FaceState, loads: &Loads) -> impl Fn(usize) -> Follower {
    let has_level = face.model.has_level(face.cell());
    let is_wall = has_level && face.model.supports[face.facet].is_some();
    let level = if has_level { face.model.outer_level(face.facet, loads) } else { 0.0 };
    move |at| {
        let whole = loads.follower(at);
        Follower { pressure: if is_wall { 0.0 } else { whole.pressure - level }, ..whole }
    }
}

fn is_loaded(face: FaceState, loads: &Loads) -> bool {
    let points = face.model.space.boundary[face.facet].points.clone();
    !loads.followers.is_empty()
        && points.map(loads_left(face, loads)).any(|load| load != Follower::default())
}

/// The deformed surface at one point.
struct Surface {
    free: Matrix3<f64>,
    /// Two unit tangents, their images, and those images' cross product, which is cof F N.
    tangents: [Position; 2],
    images: [Position; 2],
    area: Position,
    /// Under a linear law, the surface does not move for these loads.
    moves: bool,
}

impl Surface {
    fn new(face: FaceState, point: &SurfacePoint) -> Self {
        let space = &face.model.space;
        let moves = !face.model.material(face.cell()).properties.is_linear;
        let (_, gradient) = face.displacement(point, face.state.x);
        let tangents = space.boundary_points[point.at].tangents(space.dim);
        let images =
            tangents.map(|tangent| if moves { tangent + gradient * tangent } else { tangent });
        Self { free: point.free, tangents, images, area: images[0].cross(&images[1]), moves }
    }

    fn traction(&self, load: &Follower) -> Position {
        self.free * (load.traction * self.area.norm() - self.area * load.pressure)
    }

    /// The change of a load's traction with a change of the gradient.
    fn traction_change(&self, load: &Follower, gradient: &Matrix3<f64>) -> Position {
        if !self.moves {
            return Position::zeros();
        }
        let [first, second] = self.tangents.map(|tangent| gradient * tangent);
        let growth = first.cross(&self.images[1]) + self.images[0].cross(&second);
        self.free * (load.traction * growth.dot(&self.area.normalize()) - growth * load.pressure)
    }
}

impl FaceTerm for Followers {
    fn add_residual(&self, face: FaceState, rows: &mut [f64]) {
        if is_loaded(face, face.state.loads) {
            let load = loads_left(face, face.state.loads);
            face.subtract_traction(rows, |point| {
                Surface::new(face, point).traction(&load(point.at))
            });
        }
    }

    fn add_product(&self, face: FaceState, change: Change, rows: &mut [f64]) {
        let added = change.loads.filter(|loads| is_loaded(face, loads));
        if added.is_none() && !is_loaded(face, face.state.loads) {
            return;
        }
        let load = loads_left(face, face.state.loads);
        let added = added.map(|loads| loads_left(face, loads));
        face.subtract_traction(rows, |point| {
            let surface = Surface::new(face, point);
            let (_, gradient) = face.displacement(point, change.x);
            let of_motion = surface.traction_change(&load(point.at), &gradient);
            added.as_ref().map_or(of_motion, |added| of_motion + surface.traction(&added(point.at)))
        });
    }

    fn assemble(&self, face: FaceState, rows: &mut dyn BlockRows, level: MatrixLevel) {
        if is_loaded(face, face.state.loads) {
            let load = loads_left(face, face.state.loads);
            let points: Vec<_> =
                face.points().map(|point| (Surface::new(face, &point), load(point.at))).collect();
            face.assemble_traction(rows, level.modes, |number, _, gradient| {
                let (surface, load) = &points[number];
                surface.traction_change(load, gradient)
            });
        }
    }

    fn add_traction(&self, face: FaceState, sums: &mut [Position]) {
        if is_loaded(face, face.state.loads) {
            let load = loads_left(face, face.state.loads);
            for (point, sum) in face.points().zip(sums) {
                *sum += Surface::new(face, &point).traction(&load(point.at));
            }
        }
    }
}
