//! A polynomial fit to values at the quadrature points of a face, for their slopes along the face
//! and their values on its rim.

use super::{Basis, Frame, MAX_MODES, Space, modes};
use crate::mesh::{Face, FacePoint, Position};
use nalgebra::{DMatrix, RowDVector};

/// The least-squares fit by polynomials of the space's degree in the face's mean plane. On a face that is not
/// flat the height above that plane joins them, so that every affine field is fitted exactly.
pub struct FaceFit {
    frame: Frame,
    basis: Basis,
    dim: usize,
    normal: Position,
    /// From the values to the factors of the polynomials, and last to that of the height.
    factors: DMatrix<f64>,
}

impl FaceFit {
    pub fn new(space: &Space, face: Face, points: &[FacePoint]) -> Self {
        let (frame, side, dim) = (space.face_frame(face, points), space.side(face), space.dim - 1);
        let samples: Vec<_> = points.iter().map(|at| (at.point.offset, at.point.weight)).collect();
        let basis = Basis::new(dim, space.degree, &frame, &samples)
            .expect("the face rule has twice the degree");
        let count = modes(dim, space.degree);
        let factors = DMatrix::zeros(count + 1, points.len());
        let mut fit = Self { frame, basis, dim, normal: side.normal, factors };

        let values = fit.functions(samples.iter().map(|sample| &sample.0));
        let shares = RowDVector::from_fn(points.len(), |_, q| samples[q].1 / side.area);
        fit.factors = DMatrix::from_fn(count + 1, points.len(), |m, q| values[(m, q)] * shares[q]);
        fit.factors.row_mut(count).fill(0.0);
        // What the polynomials leave of the height is orthogonal to them.
        let mut parts = &fit.factors * values.row(count).transpose();
        parts[count] = -1.0;
        let rest = -parts.tr_mul(&values);
        let square = rest.component_mul(&rest).dot(&shares);
        let negligible = (1e-9 + 100.0 * space.cells[face.cell()].noise) * side.diameter;
        if square > negligible * negligible {
            let mut weights = rest.component_mul(&shares) / square;
            // A second pass removes what rounding has left of the polynomials in it.
            let leak = &weights * values.transpose() * &fit.factors;
            weights -= leak;
            fit.factors -= parts * weights;
        }
        fit
    }

    /// The polynomials and the height at each offset, a column.
    fn functions<'a>(&self, offsets: impl ExactSizeIterator<Item = &'a Position>) -> DMatrix<f64> {
        let count = self.factors.nrows() - 1;
        let mut values = DMatrix::zeros(count + 1, offsets.len());
        for (column, offset) in values.as_mut_slice().chunks_mut(count + 1).zip(offsets) {
            self.basis.evaluate(&self.frame.apply(offset), &mut column[..count]);
            column[count] = self.normal.dot(&(offset - self.frame.centroid));
        }
        values
    }

    /// The weight of each point, a row, in the value at each offset from the cell's origin, a column.
    pub fn values<'a>(&self, offsets: impl ExactSizeIterator<Item = &'a Position>) -> DMatrix<f64> {
        self.factors.tr_mul(&self.functions(offsets))
    }

    /// The weight of each point, a row, in the slope along each of two tangents at each offset, a
    /// column.
    pub fn slopes(&self, offsets: &[Position], tangents: &[[Position; 2]]) -> [DMatrix<f64>; 2] {
        let count = self.factors.nrows() - 1;
        let mut slopes = [0, 1].map(|_| DMatrix::zeros(count + 1, tangents.len()));
        let along = &mut [0.0; MAX_MODES][..count];
        for (q, (offset, tangents)) in offsets.iter().zip(tangents).enumerate() {
            for axis in 0..self.dim {
                self.basis.slopes(&self.frame.apply(offset), axis, along);
                for (slopes, tangent) in slopes.iter_mut().zip(tangents) {
                    let rate = (self.frame.axes * tangent)[axis];
                    (0..count).for_each(|m| slopes[(m, q)] += along[m] * rate);
                    slopes[(count, q)] = self.normal.dot(tangent);
                }
            }
        }
        slopes.map(|slopes| self.factors.tr_mul(&slopes))
    }
}
