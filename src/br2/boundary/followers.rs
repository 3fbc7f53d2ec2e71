//! Loads that follow the deformed surface: with a = cof F N, the traction t |a| − p a per reference area.

use super::surface::SurfacePoint;
use super::{BlockRows, Change, FaceState, FaceTerm, MatrixLevel, Thinning};
use crate::br2::{Follower, Loads};
use crate::mesh::Position;
use nalgebra::Matrix3;

pub struct Followers;

/// The follower load at a point.
#[derive(Clone, Copy, Default, PartialEq)]
struct Load {
    whole: Follower,
    /// The pressure that the levels take care of: its mean on a free face, and all of it on a wall.
    levelled: f64,
}

/// The load at each boundary point of a face.
fn loads_left(face: FaceState, loads: &Loads) -> impl Fn(usize) -> Load {
    let has_level = face.model.has_level(face.cell());
    let is_wall = has_level && face.model.supports[face.facet].is_some();
    let level = if has_level { face.model.outer_level(face.facet, loads) } else { 0.0 };
    move |at| {
        let whole = loads.follower(at);
        Load { whole, levelled: if is_wall { whole.pressure } else { level } }
    }
}

fn is_loaded(face: FaceState, loads: &Loads) -> bool {
    let space = &face.model.space;
    // The levels know nothing of a sheet's change of thickness.
    let is_sheet = space.mesh().geometry.is_plane_stress();
    let leaves_any = |Load { whole, levelled }: Load| {
        whole.traction != Position::zeros()
            || whole.pressure != if is_sheet { 0.0 } else { levelled }
    };
    let points = space.boundary[face.facet].points.clone();
    !loads.followers.is_empty() && points.map(loads_left(face, loads)).any(leaves_any)
}

/// The deformed surface at one point.
struct Surface {
    free: Matrix3<f64>,
    /// Two unit tangents, their images, and those images' cross product, which is cof F N.
    tangents: [Position; 2],
    images: [Position; 2],
    area: Position,
    /// In a sheet, one more factor of the area.
    thinning: Thinning,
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
        let number = point.at - space.boundary[face.facet].points.start;
        let thinning = face.state.thinnings.get(face.facet).and_then(|it| it.get(number));
        let thinning = thinning.copied().unwrap_or_default();
        let area = images[0].cross(&images[1]);
        Self { free: point.free, tangents, images, area, thinning, moves }
    }

    /// The traction of a load on this vector area, which is of this size.
    fn traction_on(&self, Load { whole, levelled }: &Load, area: &Position, size: f64) -> Position {
        let stretch = self.thinning.stretch;
        whole.traction * (size * stretch) - area * (whole.pressure * stretch - levelled)
    }

    fn traction(&self, load: &Load) -> Position {
        self.free * self.traction_on(load, &self.area, self.area.norm())
    }

    /// The change of a load's traction with a change of the gradient.
    fn traction_change(&self, load: &Load, gradient: &Matrix3<f64>) -> Position {
        if !self.moves {
            return Position::zeros();
        }
        let [first, second] = self.tangents.map(|tangent| gradient * tangent);
        let growth = first.cross(&self.images[1]) + self.images[0].cross(&second);
        let in_plane = self.traction_on(load, &growth, growth.dot(&self.area.normalize()));
        let whole = load.whole.traction * self.area.norm() - self.area * load.whole.pressure;
        self.free * (in_plane + whole * self.thinning.slope.dot(gradient))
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
