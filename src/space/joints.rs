//! The integrals over the intersections of joined faces.
//!
//! A joined face keeps its own quadrature points. A value there stands for a polynomial on the face, and
//! a [`Link`] has that polynomial's integrals against both cells' bases, over what one partner covers.
//! The same numbers take the jump to the points, and the flux from the points to both cells. So forces
//! balance, and a uniform stress passes exactly.
//!
//! Both bases are taken at the same place, on the face itself. So where the facets of a curved joint
//! leave a gap, a rigid motion still has no jump.

use super::{Basis, Frame, MAX_DEGREE, MAX_MODES, Space, modes};
use crate::mesh::{Facade, Face, FacePoint, JointKind, Piece, Position, Shape, rule};
use crate::parallel::AwakeLoops;
use nalgebra::{DMatrix, DVector, DVectorView, Matrix3};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// What one partner covers of a joined face.
pub struct Link {
    pub joint: usize,
    pub is_periodic: bool,
    /// The partner lies this many of the joint's translations away: 1 or −1.
    pub direction: f64,
    pub partner: Face,
    pub area: f64,
    /// For the own cell and the partner: modes by points. A column's sum over the links is about the
    /// point's weight times the basis there.
    pub moments: [DMatrix<f64>; 2],
    /// The integrals of the products of the functions of degree 1: the own cell's, then the partner's.
    pub linear_products: DMatrix<f64>,
}

/// A joined face, of an own cell or of a ghost.
pub struct JoinedFace {
    pub face: Face,
    /// Its facet, if it is this rank's.
    pub facet: Option<usize>,
    pub points: Vec<FacePoint>,
    pub links: Vec<Link>,
    /// The links that have it as their partner: each one's face, and its number there.
    pub incoming: Vec<(usize, usize)>,
    pub is_whole: bool,
}

impl JoinedFace {
    /// The share of a point that partners cover. It is a projection, and may overshoot.
    pub fn cover(&self, point: usize) -> f64 {
        if self.is_whole {
            return 1.0;
        }
        let covered: f64 = self.links.iter().map(|link| link.moments[0][(0, point)]).sum();
        covered / self.points[point].point.weight
    }
}

#[derive(Default)]
pub struct Joints {
    /// By cell, so the ghosts' come last.
    pub faces: Vec<JoinedFace>,
    /// The count of the own.
    pub owned: usize,
    /// The cells across the joints from each cell that has any.
    across: BTreeMap<usize, Vec<usize>>,
}

impl Joints {
    pub(super) fn new(space: &Space) -> Self {
        let facades: Vec<_> = space.topology.facades.iter().collect();
        let mut faces = facades.par_iter().map_awake(|(face, it)| joined_face(space, **face, it));
        faces.sort_by_key(|joined| joined.face);
        let mut across = BTreeMap::<usize, Vec<usize>>::new();
        for at in 0..faces.len() {
            for link in 0..faces[at].links.len() {
                let (cell, partner) = (faces[at].face.cell(), faces[at].links[link].partner);
                across.entry(cell).or_default().push(partner.cell());
                across.entry(partner.cell()).or_default().push(cell);
                if let Ok(other) = faces.binary_search_by_key(&partner, |joined| joined.face) {
                    faces[other].incoming.push((at, link));
                }
            }
        }
        for cells in across.values_mut() {
            cells.sort_unstable();
            cells.dedup();
        }
        Self { owned: faces.partition_point(|it| it.facet.is_some()), faces, across }
    }

    /// The numbers of the joined faces of some cells.
    pub fn of_cells(&self, cells: std::ops::Range<usize>) -> std::ops::Range<usize> {
        let first = |cell: usize| self.faces.partition_point(|it| it.face.cell() < cell);
        first(cells.start)..first(cells.end)
    }

    #[inline(always)]
    pub fn find(&self, face: Face) -> Option<&JoinedFace> {
        self.faces.binary_search_by_key(&face, |it| it.face).ok().map(|at| &self.faces[at])
    }

    /// The cells across the joints from a cell.
    pub fn across(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        self.across.get(&cell).into_iter().flatten().copied()
    }
}

/// The polynomials in the plane of a face that its points can tell apart.
struct PlaneBasis {
    frame: Frame,
    basis: Basis,
    count: usize,
    /// From an offset from the patch's centre to the plane, and that centre's offset in the cell.
    axes: Matrix3<f64>,
    centre: Position,
    /// The modes of the face's height above the plane, times the normal.
    heights: Vec<Position>,
}

impl PlaneBasis {
    fn new(space: &Space, face: Face, facade: &Facade, points: &[FacePoint]) -> Self {
        let (patch, cell) = (&facade.patch, &space.cells[face.cell()]);
        let (axes, centre, dim) = (patch.axes(), patch.centre - cell.origin, space.dim - 1);
        let sample = |at: &FacePoint| {
            let depth = space.mesh().geometry.depth(cell.origin.x + at.point.offset.x);
            (
                axes * (at.point.offset - centre),
                at.point.weight / depth * at.normal.dot(&patch.normal),
            )
        };
        let samples: Vec<_> = points.iter().map(sample).collect();
        let is_curved = space.mesh().is_curved(Face::new(cell.host as usize, face.index()));
        let degree = match dim {
            1 => (points.len() - 1).min(MAX_DEGREE + 1),
            _ => space.degree + usize::from(is_curved),
        };
        let frame = Frame::of_points(dim, &samples).expect("a face of a valid cell has an area");
        let basis =
            Basis::new(dim, degree, &frame, &samples).expect("the face rule has twice the degree");
        let count = modes(dim, degree);
        let mut own =
            Self { frame, basis, count, axes, centre, heights: vec![Position::zeros(); count] };
        let area: f64 = samples.iter().map(|sample| sample.1).sum();
        for (at, (flat, weight)) in points.iter().zip(&samples) {
            let height =
                patch.normal * (at.point.offset - centre).dot(&patch.normal) * (weight / area);
            for (mode, value) in own.at(flat).iter().enumerate() {
                own.heights[mode] += height * *value;
            }
        }
        own
    }

    fn at(&self, flat: &Position) -> DVector<f64> {
        let mut values = DVector::zeros(self.count);
        self.basis.evaluate(&self.frame.apply(flat), values.as_mut_slice());
        values
    }

    /// The offset in the cell of the face's point above one of the plane, where the basis has `values`.
    fn lifted(&self, flat: &Position, values: &DVector<f64>) -> Position {
        let height: Position = self.heights.iter().zip(values).map(|(mode, it)| mode * *it).sum();
        self.centre + self.axes.tr_mul(flat) + height
    }
}

/// Points that integrate polynomials of a degree over a piece, with their weights.
fn points_of(piece: &Piece, dim: usize, degree: usize) -> impl Iterator<Item = (Position, f64)> {
    let points = rule(Shape::of_face(dim), degree);
    let scale = piece.area / points.iter().map(|point| point.1).sum::<f64>();
    let [start, first, second] = piece.corners;
    let place = move |at: &Position| start + (first - start) * at.x + (second - start) * at.y;
    points.iter().map(move |(at, weight)| (place(at), weight * scale))
}

fn joined_face(space: &Space, host: Face, facade: &Facade) -> JoinedFace {
    let face = space.face_of_host(host);
    let points = space.mesh().map(host.cell()).face_points(host.index(), space.rules.face);
    let plane = PlaneBasis::new(space, face, facade, &points);
    // Modes of the plane by points: these take moments against those modes to the points.
    let at_point = |at: &FacePoint| {
        plane.at(&(plane.axes * (at.point.offset - plane.centre)))
            * (at.point.weight / facade.patch.area)
    };
    let to_points = DMatrix::from_columns(&points.iter().map(at_point).collect::<Vec<_>>());
    let (dim, linear) = (space.dim, space.dim + 1);
    let degree = space.rules.fine + if space.side(face).flat { 0 } else { 1 };

    let mut links = Vec::new();
    for overlap in &facade.overlaps {
        let partner = space.face_of_host(overlap.partner);
        let cells = [face, partner].map(|it| &space.cells[it.cell()]);
        let shift = space.topology.translations[overlap.joint] * overlap.direction;
        let apart = [Position::zeros(), cells[0].origin - cells[1].origin + shift];
        let mut moments = [(); 2].map(|()| DMatrix::zeros(space.modes, plane.count));
        let mut linear_products = DMatrix::zeros(2 * linear, 2 * linear);
        let mut linear_values = DVector::zeros(2 * linear);
        for (flat, weight) in overlap.pieces.iter().flat_map(|it| points_of(it, dim, degree)) {
            let polynomials = plane.at(&flat);
            let offset = plane.lifted(&flat, &polynomials);
            for side in 0..2 {
                let values = &mut [0.0; MAX_MODES][..space.modes];
                cells[side].values(&(offset + apart[side]), values);
                moments[side].ger(
                    weight,
                    &DVectorView::from_slice(values, space.modes),
                    &polynomials,
                    1.0,
                );
                linear_values.as_mut_slice()[side * linear..][..linear]
                    .copy_from_slice(&values[..linear]);
            }
            let depth = space.mesh().geometry.depth(cells[0].origin.x + offset.x);
            linear_products.ger(weight * depth, &linear_values, &linear_values, 1.0);
        }
        let moments = moments.map(|moments| moments * &to_points);
        links.push(Link {
            joint: overlap.joint,
            is_periodic: space.mesh().joints[overlap.joint].kind == JointKind::Periodic,
            direction: overlap.direction,
            partner,
            area: moments[0].row(0).sum(),
            moments,
            linear_products,
        });
    }
    let facet = space.topology.boundary.binary_search(&host).ok();
    JoinedFace { face, facet, points, links, incoming: Vec::new(), is_whole: facade.is_whole() }
}
