//! Springs and dashpots: the traction −k u − c u̇ per reference area.
//!
//! A time step makes u̇ a multiple of u plus a known part. The multiple is in the loads' weights, and
//! the known part among their tractions.

use super::surface::SurfacePoint;
use super::{BlockRows, Change, FaceState, FaceTerm, MatrixLevel};
use crate::mesh::Position;
use nalgebra::Matrix3;

/// Per reference area: along the reference normal, and across it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spring {
    pub stiffness: [f64; 2],
    pub damping: [f64; 2],
}

impl Spring {
    /// The traction against a unit displacement, with these weights of stiffness and damping.
    pub fn matrix(&self, normal: &Position, springs: f64, dashpots: f64) -> Matrix3<f64> {
        let [along, across] =
            [0, 1].map(|at| springs * self.stiffness[at] + dashpots * self.damping[at]);
        Matrix3::from_diagonal_element(across) + normal * normal.transpose() * (along - across)
    }
}

pub struct Springs;

fn has_springs(face: FaceState) -> bool {
    face.model.springs[face.facet] != Spring::default()
}

/// The traction at a point, for a displacement there.
fn traction(face: FaceState, point: &SurfacePoint, displacement: &Position) -> Position {
    let normal = &face.model.space.boundary_points[point.at].normal;
    let weights = face.state.loads.weights;
    let matrix = face.model.springs[face.facet].matrix(normal, weights.springs, weights.dashpots);
    point.free * -(matrix * displacement)
}

impl FaceTerm for Springs {
    fn add_residual(&self, face: FaceState, rows: &mut [f64]) {
        // The term is linear, so it is its own derivative.
        self.add_product(face, Change { x: face.state.x, loads: None }, rows);
    }

    fn add_product(&self, face: FaceState, change: Change, rows: &mut [f64]) {
        if has_springs(face) {
            face.subtract_traction(rows, |point| {
                traction(face, point, &face.displacement(point, change.x).0)
            });
        }
    }

    fn assemble(&self, face: FaceState, rows: &mut dyn BlockRows, level: MatrixLevel) {
        if has_springs(face) {
            let points: Vec<_> = face.points().collect();
            face.assemble_traction(rows, level.modes, |number, displacement, _| {
                traction(face, &points[number], displacement)
            });
        }
    }

    fn add_traction(&self, face: FaceState, sums: &mut [Position]) {
        if has_springs(face) {
            for (point, sum) in face.points().zip(sums) {
                *sum += traction(face, &point, &face.displacement(&point, face.state.x).0);
            }
        }
    }
}
