//! What the tractions that depend on the motion share: their points, and their integrals.

use super::{BlockRows, FaceState};
use crate::br2::Model;
use crate::mesh::{FacePoint, Position, position};
use nalgebra::{Matrix3, Vector4};

/// A cell's basis at one point: each function's value, and then its gradient.
pub type Shapes<'a> = &'a [Vector4<f64>];

/// The value and the gradient of the displacement that has these modes.
pub fn value_and_gradient(shapes: Shapes, modes: &[f64], dim: usize) -> (Position, Matrix3<f64>) {
    let mut sums = [Vector4::zeros(); 3];
    for (shape, mode) in shapes.iter().zip(modes.chunks_exact(dim)) {
        sums.iter_mut().zip(mode).for_each(|(sum, x)| *sum += shape * *x);
    }
    let gradient = Matrix3::from_fn(|i, j| sums[i][j + 1]);
    (Position::from_fn(|i, _| sums[i][0]), with_hoop_strain(gradient, dim))
}

/// In 2D the shapes' last entries give u / R, or zero. Its radial part is the hoop strain.
fn with_hoop_strain(mut gradient: Matrix3<f64>, dim: usize) -> Matrix3<f64> {
    if dim == 2 {
        gradient.set_column(2, &(Position::z() * gradient[(0, 2)]));
    }
    gradient
}

/// Subtracts force · v from a cell's rows, for a force at one point.
pub fn subtract_force(rows: &mut [f64], shapes: Shapes, force: &Position, dim: usize) {
    for (rows, shape) in rows.chunks_exact_mut(dim).zip(shapes) {
        rows.iter_mut().zip(force).for_each(|(row, force)| *row -= force * shape[0]);
    }
}

impl Model {
    /// cof F N at the points of a boundary face, from the cell's own gradient as follower loads take it.
    pub fn area_vectors(&self, x: &[f64], facet: usize) -> Vec<Position> {
        let space = &self.space;
        let modes = &x[self.displacement(space.boundary[facet].face.cell())];
        let area = |(point, shapes): (&FacePoint, Shapes)| {
            let (_, gradient) = value_and_gradient(shapes, modes, space.dim);
            point.area_vector(space.dim, &gradient)
        };
        let shapes = space.shapes_of(facet).chunks_exact(space.modes);
        let mut areas: Vec<_> = space.points_of(facet).iter().zip(shapes).map(area).collect();
        areas.iter_mut().zip(self.thinnings(x, facet)).for_each(|(area, it)| *area *= it.stretch);
        areas
    }
}

/// One quadrature point of a boundary face.
pub struct SurfacePoint<'a> {
    /// Its number among all boundary points.
    pub at: usize,
    pub shapes: Shapes<'a>,
    pub weight: f64,
    /// The projector on the directions that no support holds. Tractions act in these alone.
    pub free: Matrix3<f64>,
}

impl<'a> FaceState<'a> {
    pub(super) fn points(self) -> impl Iterator<Item = SurfacePoint<'a>> {
        let space = &*self.model.space;
        let shapes = space.shapes_of(self.facet).chunks_exact(space.modes);
        space.boundary[self.facet].points.clone().zip(shapes).map(move |(at, shapes)| {
            SurfacePoint {
                at,
                shapes,
                weight: space.boundary_points[at].point.weight,
                free: Matrix3::identity() - self.model.projectors[at],
            }
        })
    }

    /// The value and the gradient at a point of the displacement in `x`.
    pub(super) fn displacement(self, point: &SurfacePoint, x: &[f64]) -> (Position, Matrix3<f64>) {
        let modes = &x[self.model.displacement(self.cell())];
        value_and_gradient(point.shapes, modes, self.model.space.dim)
    }

    /// Subtracts ∫ t · v from the cell's rows.
    pub(super) fn subtract_traction(
        self,
        rows: &mut [f64],
        traction: impl Fn(&SurfacePoint) -> Position,
    ) {
        for point in self.points() {
            let force = traction(&point) * point.weight;
            subtract_force(rows, point.shapes, &force, self.model.space.dim);
        }
    }

    /// Subtracts ∫ δt · v from the cell's diagonal block, for its first `modes`. `change` gives δt at
    /// the face's point of some number, for a change of the displacement and of its gradient there.
    pub(super) fn assemble_traction(
        self,
        rows: &mut dyn BlockRows,
        modes: usize,
        change: impl Fn(usize, &Position, &Matrix3<f64>) -> Position,
    ) {
        let dim = self.model.space.dim;
        let points: Vec<_> = self.points().collect();
        let mut entries = vec![0.0; modes * dim];
        for column in 0..modes * dim {
            let direction = Position::ith(column % dim, 1.0);
            entries.fill(0.0);
            for (number, point) in points.iter().enumerate() {
                let trial = point.shapes[column / dim];
                let gradient = direction * position(&trial.as_slice()[1..]).transpose();
                let gradient = with_hoop_strain(gradient, dim);
                let force = change(number, &(direction * trial[0]), &gradient) * point.weight;
                subtract_force(&mut entries, point.shapes, &force, dim);
            }
            rows.add_to_column([self.cell(); 2], column, 0, &entries);
        }
    }
}
