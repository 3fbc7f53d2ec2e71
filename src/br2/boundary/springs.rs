//! Springs, dashpots and added mass: the traction −k u − c u̇ − m ü per reference area.
//!
//! A time step makes u̇ and ü each a multiple of u plus a known part. The multiples are in the loads'
//! weights, and the known parts among their tractions.

use super::surface::SurfacePoint;
use super::{BlockRows, Change, FaceState, FaceTerm, MatrixLevel};
use crate::br2::{Model, Weights};
use crate::mesh::Position;
use nalgebra::Matrix3;

/// Per reference area: along the reference normal, and across it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spring {
    pub stiffness: [f64; 2],
    pub damping: [f64; 2],
    pub mass: [f64; 2],
}

impl Spring {
    /// The traction against a unit displacement.
    pub fn matrix(&self, normal: &Position, weights: Weights) -> Matrix3<f64> {
        let [along, across] = [0, 1].map(|at| {
            weights.springs * self.stiffness[at]
                + weights.dashpots * self.damping[at]
                + weights.added_mass * self.mass[at]
        });
        Matrix3::from_diagonal_element(across) + normal * normal.transpose() * (along - across)
    }

    /// Adds a multiple of another in parallel.
    pub fn add(&mut self, factor: f64, other: &Self) {
        for direction in 0..2 {
            self.stiffness[direction] += factor * other.stiffness[direction];
            self.damping[direction] += factor * other.damping[direction];
            self.mass[direction] += factor * other.mass[direction];
        }
    }
}

impl Model {
    /// The springs at the points of a boundary face. It is empty if the model has none.
    pub fn springs_of(&self, facet: usize) -> &[Spring] {
        self.springs.get(self.space.boundary[facet].points.clone()).unwrap_or_default()
    }

    pub fn has_springs(&self, facet: usize) -> bool {
        self.springs_of(facet).iter().any(|spring| *spring != Spring::default())
    }
}

pub struct Springs;

fn has_springs(face: FaceState) -> bool {
    face.model.has_springs(face.facet)
}

/// The traction at a point, for a displacement there.
fn traction(face: FaceState, point: &SurfacePoint, displacement: &Position) -> Position {
    let normal = &face.model.space.boundary_points[point.at].normal;
    let matrix = face.model.springs[point.at].matrix(normal, face.state.loads.weights);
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
