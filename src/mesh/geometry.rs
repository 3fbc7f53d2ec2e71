//! The map from a reference cell to a cell of the mesh, and the quadrature points that it gives.

use super::quadrature::{Shape, rule};
use super::{CellType, Face, Mesh};
use crate::error::{Result, bail};
use nalgebra::{DMatrix, Matrix3, Vector3};
use once_cell::sync::OnceCell;

/// A point or a vector. In 2D its z is zero.
pub type Position = Vector3<f64>;

pub fn position(coordinates: &[f64]) -> Position {
    Position::from_fn(|i, _| coordinates.get(i).copied().unwrap_or(0.0))
}

/// A quadrature point of a cell.
#[derive(Clone, Copy)]
pub struct Point {
    /// From the cell's origin, so that a body far from the true origin keeps its digits.
    pub offset: Position,
    pub weight: f64,
    reference: Position,
}

/// A quadrature point of a face.
#[derive(Clone, Copy)]
pub struct FacePoint {
    pub point: Point,
    /// Unit and outward.
    pub normal: Position,
}

/// The geometry of one cell.
pub struct CellMap {
    pub cell_type: CellType,
    /// The position of the first node.
    pub origin: Position,
    /// The nodes, from the origin.
    pub nodes: Vec<Position>,
    /// The Jacobian, if it is the same everywhere. In 2D it maps z to itself.
    pub affine: Option<Matrix3<f64>>,
    /// +1, or −1 for a cell that mirrors the reference one.
    orientation: f64,
}

impl Mesh {
    pub(crate) fn map(&self, cell: usize) -> CellMap {
        let origin = self.nodes[self.cell(cell)[0] as usize];
        let nodes = self.cell(cell).iter().map(|&node| self.nodes[node as usize] - origin);
        CellMap::new(self.cell_types[cell], origin, nodes.collect())
    }

    /// How many points [`CellMap::points`] gives.
    pub(crate) fn point_count(&self, cell: usize, degree: usize) -> usize {
        rule(self.cell_types[cell].shape(), degree).len()
    }

    /// The nodes of a face, in the order of [`CellMap::face_nodes`].
    pub(crate) fn face_nodes(&self, face: Face) -> impl Iterator<Item = u32> + '_ {
        self.corners(face)
    }

    /// Refuses a cell that is flat or tangled.
    pub(crate) fn check_cell(&self, cell: usize) -> Result<()> {
        let (map, nodes) = (self.map(cell), self.cell(cell));
        let measure = if self.dim == 2 { "area" } else { "volume" };
        let (size, describe) = (map.diameter(), || self.describe_cell(cell));
        for (i, j) in (0..nodes.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if (map.nodes[i] - map.nodes[j]).norm() <= 1e-12 * size {
                let (a, b) = (self.node_label(nodes[i]), self.node_label(nodes[j]));
                match a == b {
                    true => bail!(Mesh, "{} is degenerate: it has node {a} twice", describe()),
                    false => {
                        bail!(Mesh, "{} is degenerate: nodes {a} and {b} coincide", describe())
                    }
                }
            }
        }
        let shape = map.cell_type.shape();
        let samples = rule(shape, if map.affine.is_some() { 0 } else { 7 });
        let ratios = samples.iter().map(|(at, _)| map.orientation * map.at(at).1.determinant());
        let (least, most) = ratios.fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
        let negligible = 1e-11 * size.powi(self.dim as i32 - 1) * (size + 1e-4 * map.origin.amax());
        if !negligible.is_normal() {
            bail!(Mesh, "{} is too large or too small to compute with", describe());
        }
        if least < -negligible {
            bail!(
                Mesh,
                "{} is tangled: part of it is inside out; check its node order",
                describe()
            );
        }
        if most <= negligible || least <= 0.0 {
            bail!(Mesh, "{} is flat: it has zero {measure}", describe());
        }
        Ok(())
    }
}

impl CellMap {
    fn new(cell_type: CellType, origin: Position, nodes: Vec<Position>) -> Self {
        let mut map = Self { cell_type, origin, nodes, affine: None, orientation: 1.0 };
        let shape = cell_type.shape();
        let jacobian = map.at(&rule(shape, 0)[0].0).1;
        map.orientation = jacobian.determinant().signum();
        let inverse = jacobian.try_inverse().unwrap_or_default();
        let fits = |(node, corner): (&Position, &[f64; 3])| {
            (inverse * node - Position::from(*corner)).amax() < 1e-11
        };
        if shape.is_simplex() || map.nodes.iter().zip(shape.corners()).all(fits) {
            map.affine = Some(jacobian);
        }
        map
    }

    /// The reference cell itself.
    pub fn reference(cell_type: CellType) -> Self {
        let corners = cell_type.shape().corners().iter().map(|&corner| corner.into());
        Self::new(cell_type, Position::zeros(), corners.collect())
    }

    pub fn dim(&self) -> usize {
        self.cell_type.shape().dim()
    }

    pub fn face_count(&self) -> usize {
        self.cell_type.faces().len()
    }

    /// The offset and the Jacobian at a point of the reference cell.
    pub(super) fn at(&self, reference: &Position) -> (Position, Matrix3<f64>) {
        if let Some(jacobian) = self.affine {
            return (jacobian * reference, jacobian);
        }
        let (mut offset, mut jacobian) = (Position::zeros(), Matrix3::zeros());
        for (index, node) in self.nodes.iter().enumerate() {
            let (value, gradient) = self.cell_type.shape_function(index, reference);
            offset += value * node;
            jacobian += node * gradient.transpose();
        }
        if self.dim() == 2 {
            jacobian[(2, 2)] = 1.0;
        }
        (offset, jacobian)
    }

    pub(super) fn is_mirrored(&self) -> bool {
        self.orientation < 0.0
    }

    pub fn diameter(&self) -> f64 {
        diameter(self.nodes.iter())
    }

    pub fn face_diameter(&self, face: usize) -> f64 {
        diameter(self.face_nodes(face).iter().map(|&node| &self.nodes[node]))
    }

    /// The cell's nodes that lie on a face.
    pub fn face_nodes(&self, face: usize) -> &[usize] {
        self.cell_type.faces()[face]
    }

    /// Points that integrate polynomials of `degree` over the cell.
    pub fn points(&self, degree: usize) -> impl ExactSizeIterator<Item = Point> + '_ {
        rule(self.cell_type.shape(), degree).iter().map(|&(reference, weight)| {
            let (offset, jacobian) = self.at(&reference);
            Point { offset, weight: weight * self.orientation * jacobian.determinant(), reference }
        })
    }

    /// Points that integrate polynomials of `degree` over a face.
    pub fn face_points(
        &self,
        face: usize,
        degree: usize,
    ) -> impl ExactSizeIterator<Item = FacePoint> + '_ {
        let corners = self.cell_type.faces()[face];
        let corner = |i: usize| Position::from(self.cell_type.shape().corners()[corners[i]]);
        let (start, first) = (corner(0), corner(1) - corner(0));
        let second =
            if self.dim() == 2 { Position::z() } else { corner(corners.len() - 1) - start };
        rule(Shape::of_face(corners.len()), degree).iter().map(move |(at, weight)| {
            let reference = start + at.x * first + at.y * second;
            let (offset, jacobian) = self.at(&reference);
            let area = (jacobian * first).cross(&(jacobian * second)) * self.orientation;
            let point = Point { offset, weight: weight * area.norm(), reference };
            FacePoint { point, normal: area.normalize() }
        })
    }

    /// The share of each node in a value interpolated at a point.
    pub fn node_shares<'a>(&'a self, point: &'a Point) -> impl Iterator<Item = f64> + 'a {
        (0..self.nodes.len()).map(|node| self.cell_type.shape_function(node, &point.reference).0)
    }

    /// The matrix that takes values at a face's points of `degree` to its nodes, by a least-squares
    /// fit of polynomials of half that degree.
    pub fn face_extrapolation(&self, face: usize, degree: usize) -> &DMatrix<f64> {
        static FITS: [[OnceCell<DMatrix<f64>>; 12]; 3] =
            [const { [const { OnceCell::new() }; 12] }; 3];
        let corners = self.face_nodes(face).len();
        FITS[corners - 2][degree].get_or_init(|| {
            let (shape, k) = (Shape::of_face(corners), degree as i32 / 2);
            let mut powers: Vec<_> = (0..=k).flat_map(|a| (0..=k).map(move |b| (a, b))).collect();
            powers.retain(|(a, b)| {
                (shape.dim() == 2 || *b == 0) && (!shape.is_simplex() || a + b <= k)
            });
            let vandermonde = |points: Vec<Position>| {
                DMatrix::from_fn(points.len(), powers.len(), |i, j| {
                    (2.0 * points[i].x - 1.0).powi(powers[j].0)
                        * (2.0 * points[i].y - 1.0).powi(powers[j].1)
                })
            };
            let samples =
                vandermonde(rule(shape, degree).iter().map(|point| point.0).collect()).qr();
            let fit = samples.r().solve_upper_triangular(&samples.q().transpose());
            let nodes = vandermonde(shape.corners().iter().map(|&corner| corner.into()).collect());
            nodes * fit.expect("a rule of twice the degree determines the fit")
        })
    }

    /// How far a position lies outside the cell, in units of the cell's size; negative inside.
    pub fn excess(&self, position: &Position) -> f64 {
        let (shape, target) = (self.cell_type.shape(), position - self.origin);
        let mut reference = rule(shape, 0)[0].0;
        for _ in 0..30 {
            let (offset, jacobian) = self.at(&reference);
            let Some(inverse) = jacobian.try_inverse() else { break };
            let step = inverse * (target - offset);
            reference += step / step.amax().max(1.0);
            if step.amax() < 1e-9 {
                return shape.excess(&reference);
            }
        }
        f64::INFINITY
    }
}

fn diameter<'a>(points: impl Iterator<Item = &'a Position> + Clone) -> f64 {
    let from = |(i, a): (usize, &Position)| {
        points.clone().take(i).map(|b| (a - b).norm_squared()).fold(0.0, f64::max)
    };
    points.clone().enumerate().map(from).fold(0.0, f64::max).sqrt()
}
