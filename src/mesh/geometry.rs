//! The geometry of a cell, and the quadrature points that it gives. A standard cell is the image of
//! a reference cell, and a polytope is a sum of such pieces.

use super::cell_type::MAX_NODES;
use super::polytope::{Faces, Piece};
use super::quadrature::{Shape, rule};
use super::{CellType, Face, Geometry, Kind, Mesh};
use nalgebra::{DMatrix, Matrix3, Vector3};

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
    piece: usize,
}

/// A quadrature point of a face.
#[derive(Clone, Copy)]
pub struct FacePoint {
    pub point: Point,
    /// Unit and outward.
    pub normal: Position,
}

impl FacePoint {
    /// cof F N, for this gradient of the displacement.
    pub fn area_vector(&self, dim: usize, gradient: &Matrix3<f64>) -> Position {
        let [across, along] = self.tangents(dim).map(|tangent| tangent + gradient * tangent);
        across.cross(&along)
    }

    /// Two unit tangents, whose cross product is the normal. In 2D the second is along z.
    pub fn tangents(&self, dim: usize) -> [Position; 2] {
        let second = match dim {
            2 => Position::z(),
            _ => self.normal.cross(&Position::ith(self.normal.iamin(), 1.0)).normalize(),
        };
        [second.cross(&self.normal), second]
    }
}

/// The map from a reference cell.
pub struct Mapping {
    pub cell_type: CellType,
    /// The Jacobian, if it is the same everywhere. In 2D it maps z to itself.
    affine: Option<Matrix3<f64>>,
    /// Of [`CellType::terms`]. The first is the image of the reference origin.
    coefficients: Vec<Position>,
}

impl Mapping {
    pub(super) fn new(cell_type: CellType, nodes: &[Position], tolerance: f64) -> Self {
        let weights = cell_type.coefficients();
        let term = |row: usize| nodes.iter().enumerate().map(|(n, x)| x * weights[(row, n)]).sum();
        let coefficients = (0..nodes.len()).map(term).collect();
        let mut map = Self { cell_type, affine: None, coefficients };
        let jacobian = map.at(&rule(cell_type.shape(), 0)[0].0).1;
        let fits = |inverse: Matrix3<f64>| {
            let misfit =
                |node: usize| inverse * (nodes[node] - nodes[0]) - cell_type.reference(node);
            (1..nodes.len()).all(|node| misfit(node).amax() < 1e-11 + tolerance * inverse.amax())
        };
        if nodes.len() == cell_type.shape().dim() + 1 || jacobian.try_inverse().is_some_and(fits) {
            map.affine = Some(jacobian);
        }
        map
    }

    /// The offset and the Jacobian at a point of the reference cell.
    pub(super) fn at(&self, reference: &Position) -> (Position, Matrix3<f64>) {
        if let Some(jacobian) = self.affine {
            return (self.coefficients[0] + jacobian * reference, jacobian);
        }
        let (mut offset, mut jacobian) = (Position::zeros(), Matrix3::zeros());
        self.cell_type.terms(reference, |index, value, gradient| {
            offset += value * self.coefficients[index];
            jacobian += self.coefficients[index] * gradient.transpose();
        });
        if self.cell_type.shape().dim() == 2 {
            jacobian[(2, 2)] = 1.0;
        }
        (offset, jacobian)
    }

    /// det J at the centre.
    pub(super) fn determinant(&self) -> f64 {
        self.at(&rule(self.cell_type.shape(), 0)[0].0).1.determinant()
    }

    /// With weights that are negative where the map mirrors.
    fn points(&self, degree: usize, piece: usize) -> impl Iterator<Item = Point> + '_ {
        rule(self.cell_type.shape(), degree).iter().map(move |&(reference, weight)| {
            let (offset, jacobian) = self.at(&reference);
            Point { offset, weight: weight * jacobian.determinant(), reference, piece }
        })
    }

    /// Each point of a face, with its weight as a vector along the normal.
    pub(super) fn face_points(
        &self,
        face: usize,
        degree: usize,
    ) -> impl Iterator<Item = (Point, Position)> + '_ {
        let (shape, corners) = (self.cell_type.shape(), self.cell_type.faces()[face]);
        let corner = |i: usize| Position::from(shape.corners()[corners[i]]);
        let (start, first) = (corner(0), corner(1) - corner(0));
        let second =
            if shape.dim() == 2 { Position::z() } else { corner(corners.len() - 1) - start };
        rule(Shape::of_face(corners.len()), degree).iter().map(move |(at, weight)| {
            let reference = start + at.x * first + at.y * second;
            let (offset, jacobian) = self.at(&reference);
            let area = (jacobian * first).cross(&(jacobian * second)) * *weight;
            (Point { offset, weight: area.norm(), reference, piece: 0 }, area)
        })
    }

    /// How far an offset lies outside, in units of the cell's size; negative inside.
    pub(super) fn excess(&self, target: &Position) -> f64 {
        let mut reference = rule(self.cell_type.shape(), 0)[0].0;
        for _ in 0..30 {
            let (offset, jacobian) = self.at(&reference);
            let Some(inverse) = jacobian.try_inverse() else { break };
            let step = inverse * (target - offset);
            reference += step / step.amax().max(1.0);
            if step.amax() < 1e-9 {
                return self.cell_type.shape().excess(&reference);
            }
        }
        f64::INFINITY
    }

    /// The shape functions at a point of the reference cell.
    pub(super) fn shares(&self, reference: &Position) -> [f64; MAX_NODES] {
        let (weights, mut shares) = (self.cell_type.coefficients(), [0.0; MAX_NODES]);
        self.cell_type.terms(reference, |row, value, _| {
            (0..weights.ncols()).for_each(|node| shares[node] += value * weights[(row, node)]);
        });
        shares
    }
}

pub(super) enum Form<'a> {
    Standard(Mapping),
    Polytope(&'a Faces, Vec<Piece>),
}

/// The geometry of one cell.
pub struct CellMap<'a> {
    pub(super) form: Form<'a>,
    /// The position of the first node.
    pub origin: Position,
    /// The nodes, from the origin.
    pub nodes: Vec<Position>,
    /// The length below which the coordinates have no digits left.
    pub noise: f64,
    /// The nodes that lie off the middle of their corners, as bits.
    curved: u32,
    /// +1, or −1 for a cell that mirrors the reference one.
    pub(super) orientation: f64,
    /// The weights of points include its depth.
    geometry: Geometry,
}

/// Points on the axis weigh as if their radius were this share of the cell's size. So a face there
/// adds nothing to any integral, and still has means.
const LEAST_RADIUS: f64 = 1e-13;

/// The length below which a position has no digits left.
fn noise(position: &Position) -> f64 {
    16.0 * f64::EPSILON * position.amax()
}

impl Mesh {
    pub(crate) fn map(&self, cell: usize) -> CellMap<'_> {
        let origin = self.nodes[self.cell(cell)[0] as usize];
        let nodes = self.cell(cell).iter().map(|&node| self.nodes[node as usize] - origin);
        let map = CellMap::new(&self.kinds[cell], origin, nodes.collect(), self.curved_nodes(cell));
        CellMap { geometry: self.geometry, ..map }
    }

    /// The nodes of a cell that lie off the middle of their corners, as bits. Both cells of a face
    /// find the same of its nodes.
    fn curved_nodes(&self, cell: usize) -> u32 {
        let Kind::Standard(cell_type) = self.kinds[cell] else { return 0 };
        let at = |node: usize| self.nodes[self.cell(cell)[node] as usize];
        let is_off = |&node: &usize| {
            let arms = cell_type.corners_of(node).map(|corner| at(corner) - at(node));
            let length: f64 = arms.clone().map(|arm| arm.amax()).sum();
            arms.sum::<Position>().amax() > 1e-11 * length + 8.0 * noise(&at(node))
        };
        let beyond = cell_type.shape().corners().len()..self.cell(cell).len();
        beyond.filter(is_off).map(|node| 1 << node).sum()
    }

    pub(crate) fn has_curved_cell(&self) -> bool {
        (0..self.cell_count()).any(|cell| self.curved_nodes(cell) != 0)
    }

    /// Whether a face has a node off the middle of its corners.
    pub(crate) fn is_curved(&self, face: Face) -> bool {
        let (curved, kind) = (self.curved_nodes(face.cell()), &self.kinds[face.cell()]);
        curved != 0 && kind.face_nodes(face.index()).iter().any(|node| curved >> node & 1 == 1)
    }

    /// How many points [`CellMap::points`] gives.
    pub(crate) fn point_count(&self, cell: usize, degree: usize) -> usize {
        match self.kinds[cell] {
            Kind::Standard(cell_type) => {
                let raised = raise(self.curved_nodes(cell) != 0) + raise_for_radius(self.geometry);
                rule(cell_type.shape(), degree + raised).len()
            }
            Kind::Polytope(_) => self.map(cell).point_count(degree),
        }
    }
}

/// What a curved map adds to the degree of a rule, so that a uniform stress stays in balance.
fn raise(curved: bool) -> usize {
    if curved { 2 } else { 0 }
}

/// What the radius in the weights adds to the degree of a rule.
fn raise_for_radius(geometry: Geometry) -> usize {
    geometry.is_axisymmetric().into()
}

impl<'a> CellMap<'a> {
    pub(super) fn new(kind: &'a Kind, origin: Position, nodes: Vec<Position>, curved: u32) -> Self {
        let noise = noise(&origin);
        let (form, orientation) = match kind {
            Kind::Standard(cell_type) => {
                let mapping = Mapping::new(*cell_type, &nodes, noise);
                let orientation = mapping.determinant().signum();
                (Form::Standard(mapping), orientation)
            }
            Kind::Polytope(faces) => {
                let (pieces, orientation) = faces.pieces(&nodes);
                (Form::Polytope(faces, pieces), orientation)
            }
        };
        Self { form, origin, nodes, noise, curved, orientation, geometry: Geometry::default() }
    }

    /// The same cell, with the areas and lengths of its plane as weights.
    pub fn of_unit_depth(self) -> Self {
        Self { geometry: Geometry::default(), ..self }
    }

    /// The body's extent across the plane, at an offset.
    fn depth(&self, offset: &Position) -> f64 {
        self.geometry.depth((self.origin.x + offset.x).max(LEAST_RADIUS * self.nodes[1].amax()))
    }

    fn cell_degree(&self, degree: usize) -> usize {
        degree + raise(self.is_curved()) + raise_for_radius(self.geometry)
    }

    /// The reference cell itself.
    pub fn reference(cell_type: CellType) -> Self {
        let nodes: Vec<_> = (0..cell_type.node_count()).map(|at| cell_type.reference(at)).collect();
        let form = Form::Standard(Mapping::new(cell_type, &nodes, 0.0));
        let (origin, geometry) = (Position::zeros(), Geometry::default());
        Self { form, origin, nodes, noise: 0.0, curved: 0, orientation: 1.0, geometry }
    }

    /// The type with corners alone and the Jacobian, if the cell is the reference one but for that.
    /// No ring is, since its weights grow with the radius.
    pub fn affine(&self) -> Option<(CellType, Matrix3<f64>)> {
        match &self.form {
            Form::Standard(map) if !self.is_curved() && !self.geometry.is_axisymmetric() => {
                Some((map.cell_type.straight(), map.affine?))
            }
            _ => None,
        }
    }

    pub fn is_curved(&self) -> bool {
        self.curved != 0
    }

    pub fn has_middle_nodes(&self) -> bool {
        self.face_nodes(0).len() > self.face_corners(0).len()
    }

    pub fn is_polytope(&self) -> bool {
        matches!(self.form, Form::Polytope(..))
    }

    pub fn dim(&self) -> usize {
        self.face_corners(0).len().min(3)
    }

    pub fn face_count(&self) -> usize {
        match &self.form {
            Form::Standard(map) => map.cell_type.faces().len(),
            Form::Polytope(faces, _) => faces.0.len(),
        }
    }

    pub fn diameter(&self) -> f64 {
        diameter(self.nodes.iter())
    }

    pub fn face_diameter(&self, face: usize) -> f64 {
        diameter(self.face_corners(face).iter().map(|&node| &self.nodes[node]))
    }

    pub(super) fn face_corners(&self, face: usize) -> &[usize] {
        match &self.form {
            Form::Standard(map) => map.cell_type.faces()[face],
            Form::Polytope(faces, _) => &faces.0[face],
        }
    }

    /// The cell's nodes that lie on a face, corners first.
    pub fn face_nodes(&self, face: usize) -> &[usize] {
        match &self.form {
            Form::Standard(map) => map.cell_type.face_nodes(face),
            Form::Polytope(faces, _) => &faces.0[face],
        }
    }

    /// The same, in an order that goes round the outward normal as VTK's cells do.
    pub fn outward_face_nodes(&self, face: usize) -> Vec<usize> {
        let (mut nodes, corners) = (self.face_nodes(face).to_vec(), self.face_corners(face).len());
        if self.orientation < 0.0 {
            nodes[usize::from(corners > 2)..corners].reverse();
            nodes.get_mut(corners..2 * corners).unwrap_or_default().reverse();
        }
        nodes
    }

    /// The maps whose images make up the cell.
    pub(super) fn mappings(&self) -> impl Iterator<Item = (usize, &Mapping)> {
        let (whole, pieces) = match &self.form {
            Form::Standard(map) => (Some((0, map)), &[][..]),
            Form::Polytope(_, pieces) => (None, &pieces[..]),
        };
        let solid = pieces.iter().enumerate().filter(|(_, piece)| !piece.is_flat);
        whole.into_iter().chain(solid.map(|(index, piece)| (index, &piece.map)))
    }

    pub fn point_count(&self, degree: usize) -> usize {
        let degree = self.cell_degree(degree);
        self.mappings().map(|(_, map)| rule(map.cell_type.shape(), degree).len()).sum()
    }

    /// Points that integrate polynomials of `degree` over the cell.
    pub fn points(&self, degree: usize) -> Vec<Point> {
        let mut points = Vec::with_capacity(self.point_count(degree));
        for (piece, map) in self.mappings() {
            points.extend(map.points(self.cell_degree(degree), piece));
        }
        points
            .iter_mut()
            .for_each(|point| point.weight *= self.orientation * self.depth(&point.offset));
        points
    }

    fn face_degree(&self, face: usize, degree: usize) -> usize {
        let is_off = |node: &usize| self.curved >> node & 1 == 1;
        let degree = degree + raise_for_radius(self.geometry);
        match self.is_curved() && self.face_nodes(face).iter().any(is_off) {
            true if self.face_corners(face).len() == 3 => degree + 1,
            curved => degree + raise(curved),
        }
    }

    pub fn face_point_count(&self, face: usize, degree: usize) -> usize {
        let count = |corners| rule(Shape::of_face(corners), self.face_degree(face, degree)).len();
        match &self.form {
            Form::Standard(_) => count(self.face_corners(face).len()),
            Form::Polytope(_, pieces) => {
                let own = pieces.iter().filter(|piece| piece.face == face);
                own.map(|piece| count(piece.vertices.len() - 1)).sum()
            }
        }
    }

    /// Points that integrate polynomials of `degree` over a face.
    pub fn face_points(&self, face: usize, degree: usize) -> Vec<FacePoint> {
        let finish = |(point, area): (Point, Position), piece: usize, sign: f64| FacePoint {
            point: Point {
                weight: sign * point.weight * self.depth(&point.offset),
                piece,
                ..point
            },
            normal: area * (sign * self.orientation / point.weight),
        };
        match &self.form {
            Form::Standard(map) => {
                let points = map.face_points(face, self.face_degree(face, degree));
                points.map(|point| finish(point, 0, 1.0)).collect()
            }
            Form::Polytope(_, pieces) => {
                let mut points = Vec::new();
                for (index, piece) in pieces.iter().enumerate().filter(|at| at.1.face == face) {
                    let base = piece.map.face_points(piece.base(), self.face_degree(face, degree));
                    points.extend(base.map(|point| finish(point, index, piece.sign)));
                }
                points
            }
        }
    }

    /// The share of each node in a value interpolated at a point.
    pub fn node_shares(&self, point: &Point) -> Vec<f64> {
        match &self.form {
            Form::Standard(map) => map.shares(&point.reference)[..self.nodes.len()].to_vec(),
            Form::Polytope(_, pieces) => {
                pieces[point.piece].node_shares(&point.reference, self.nodes.len())
            }
        }
    }

    /// The matrix that takes values at a face's points of `degree` to its nodes, by a least-squares
    /// fit of polynomials of half that degree.
    pub fn face_extrapolation(&self, face: usize, degree: usize) -> DMatrix<f64> {
        let (points, nodes) = (self.face_points(face, degree), self.face_nodes(face));
        let (samples, targets): (Vec<Position>, Vec<Position>) = match &self.form {
            Form::Standard(map) => (
                points.iter().map(|at| at.point.reference).collect(),
                nodes.iter().map(|&node| map.cell_type.reference(node)).collect(),
            ),
            Form::Polytope(..) => (
                points.iter().map(|at| at.point.offset).collect(),
                nodes.iter().map(|&node| self.nodes[node]).collect(),
            ),
        };
        // Coordinates of unit range along two directions in the face.
        let corners = &targets[..self.face_corners(face).len()];
        let (origin, along) = (corners[0], (corners[1] - corners[0]).normalize());
        let off_line = corners.iter().map(|x| x - origin - along * (x - origin).dot(&along));
        let across = off_line.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
        let range = |axis: Position| {
            axis / corners.iter().map(|x| (x - origin).dot(&axis).abs()).fold(1e-300, f64::max)
        };
        let (axes, k) = ([along, across].map(range), degree as i32 / 2);
        let is_box = corners.len() == 4 && !self.is_polytope();
        let mut powers: Vec<_> = (0..=k).flat_map(|a| (0..=k).map(move |b| [a, b])).collect();
        powers.retain(|[a, b]| (corners.len() > 2 || *b == 0) && (is_box || a + b <= k));
        let vandermonde = |points: &[Position]| {
            DMatrix::from_fn(points.len(), powers.len(), |i, j| {
                let factor =
                    |n: usize| (2.0 * (points[i] - origin).dot(&axes[n]) - 1.0).powi(powers[j][n]);
                factor(0) * factor(1)
            })
        };
        let samples = vandermonde(&samples).qr();
        vandermonde(&targets)
            * samples.r().solve_upper_triangular_unchecked(&samples.q().transpose())
    }

    /// How far a position lies outside the cell, in units of the cell's size; negative inside.
    pub fn excess(&self, position: &Position) -> f64 {
        let (mut least, mut winding, mut hollow) = (f64::INFINITY, 0, false);
        for (_, map) in self.mappings() {
            let excess = map.excess(&(position - self.origin));
            // Where a polytope is not star-shaped, negative pieces take back what others overreach.
            if map.determinant() * self.orientation < 0.0 {
                hollow |= excess < -1e-6;
                winding -= i32::from(excess < 0.0);
            } else {
                least = least.min(excess);
                winding += i32::from(excess < 0.0);
            }
        }
        if hollow && winding <= 0 { f64::INFINITY } else { least }
    }
}

fn diameter<'a>(points: impl Iterator<Item = &'a Position> + Clone) -> f64 {
    let from = |(i, a): (usize, &Position)| {
        points.clone().take(i).map(|b| (a - b).norm_squared()).fold(0.0, f64::max)
    };
    points.clone().enumerate().map(from).fold(0.0, f64::max).sqrt()
}
