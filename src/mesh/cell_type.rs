//! The standard cells: their nodes, faces and shape functions, in VTK's order.

use super::geometry::Position;
use super::quadrature::Shape;

/// A kind of cell. The values and the order of nodes are VTK's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum CellType {
    /// A triangle.
    Tri3 = 5,
    /// A quadrilateral.
    Quad4 = 9,
    /// A tetrahedron.
    Tet4 = 10,
    /// A hexahedron.
    Hex8 = 12,
}

impl CellType {
    pub(crate) const ALL: [Self; 4] = [Self::Tri3, Self::Quad4, Self::Tet4, Self::Hex8];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Tri3 => "TRI3",
            Self::Quad4 => "QUAD4",
            Self::Tet4 => "TET4",
            Self::Hex8 => "HEX8",
        }
    }

    pub(crate) fn shape(self) -> Shape {
        match self {
            Self::Tri3 => Shape::Triangle,
            Self::Quad4 => Shape::Quadrilateral,
            Self::Tet4 => Shape::Tetrahedron,
            Self::Hex8 => Shape::Hexahedron,
        }
    }

    pub(crate) fn node_count(self) -> usize {
        self.shape().corners().len()
    }

    /// The corners of each face, in order around it and with the normal pointing out.
    pub(crate) fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tri3 => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad4 => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tet4 => &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]],
            Self::Hex8 => &[
                &[0, 4, 7, 3],
                &[1, 2, 6, 5],
                &[0, 1, 5, 4],
                &[3, 7, 6, 2],
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
            ],
        }
    }

    /// The shape function of a node, and its gradient, at a point of the reference cell.
    pub(crate) fn shape_function(self, node: usize, at: &Position) -> (f64, Position) {
        let (shape, dim) = (self.shape(), self.shape().dim());
        let corner = Position::from(shape.corners()[node]);
        if shape.is_simplex() {
            return match node {
                0 => (1.0 - at.sum(), Position::from_fn(|i, _| if i < dim { -1.0 } else { 0.0 })),
                _ => (at[node - 1], corner),
            };
        }
        let factor = |i: usize| if corner[i] == 1.0 { at[i] } else { 1.0 - at[i] };
        let slope = |i: usize| if i < dim { 2.0 * corner[i] - 1.0 } else { 0.0 };
        let (x, y, z) = (factor(0), factor(1), factor(2));
        (x * y * z, Position::new(slope(0) * y * z, x * slope(1) * z, x * y * slope(2)))
    }
}
