//! The broken polynomial space: a basis on each cell, and batches of cells for the kernels.
//!
//! Cells are renumbered here so that neighbours are close. Modules above use that numbering, and
//! `Cell::host` leads back to the mesh's. Ghost cells come last in both.

mod basis;
mod batch;
mod boundary_edges;
mod face_fit;
mod joints;
mod order;
mod pairing;
mod parts;
mod tables;
mod wireframe;

pub use basis::{Basis, Frame, MAX_MODES, modes};
pub use batch::{Batch, BatchView};
pub use face_fit::FaceFit;
pub use joints::{JoinedFace, Joints, Link};
pub use parts::Part;
pub use wireframe::Wireframe;

use crate::error::{Result, bail};
use crate::linalg::order::places;
use crate::mesh::{CellType, Face, FacePoint, Mesh, Point, Position, Topology, position};
use crate::parallel::memory;
use crate::parallel::simd::Isa;
use crate::ranks::{Halo, Ranks};
use nalgebra::{Matrix3, Vector4};
use once_cell::sync::OnceCell;
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

pub const MAX_DEGREE: usize = 5;

/// The degrees of the quadrature rules that a polynomial degree needs.
#[derive(Clone, Copy)]
pub struct Rules {
    /// For the residual and the Jacobian.
    pub cell: usize,
    /// For the lifting of degree k + 1.
    pub face: usize,
    /// For the basis of degree k + 1, body forces and results.
    pub fine: usize,
}

impl Rules {
    fn new(degree: usize) -> Self {
        Self { cell: 2 * degree, face: 2 * degree + 1, fine: 2 * degree + 2 }
    }
}

pub struct Cell {
    pub host: u32,
    /// The position from which the cell's offsets count.
    pub origin: Position,
    /// What rounding may have moved its nodes by, over its thickness.
    pub noise: f64,
    pub frame: Frame,
    pub basis: Arc<Basis>,
    pub volume: f64,
    /// The volume over half the surface: about the least width, over the dimension.
    pub thickness: f64,
    pub sides: Vec<Side>,
}

impl Cell {
    /// The first basis functions, at an offset from the origin.
    pub fn values(&self, offset: &Position, values: &mut [f64]) {
        self.basis.evaluate(&self.frame.apply(offset), values);
    }

    /// Sets the integrals against the basis, mode by mode, of a field with up to 9 entries.
    pub fn integrate(&self, points: &[Point], values: &[f64], moments: &mut [f64]) {
        let width = values.len() / points.len();
        let (modes, mut monomials, mut sums) =
            (moments.len() / width, [0.0; MAX_MODES], [[0.0; MAX_MODES]; 9]);
        for (point, value) in points.iter().zip(values.chunks_exact(width)) {
            self.basis.monomials(&self.frame.apply(&point.offset), &mut monomials[..modes]);
            for (sums, value) in sums.iter_mut().zip(value) {
                let value = value * point.weight;
                sums.iter_mut()
                    .zip(&monomials[..modes])
                    .for_each(|(sum, monomial)| *sum += value * monomial);
            }
        }
        for (i, sums) in sums[..width].iter_mut().enumerate() {
            self.basis.combine(&mut sums[..modes]);
            (0..modes).for_each(|m| moments[m * width + i] = sums[m]);
        }
    }

    /// 1 / R at an offset, and zero on the axis, where nothing is integrated.
    pub fn inverse_radius(&self, offset: &Position) -> f64 {
        let radius = self.origin.x + offset.x;
        if radius > 1e-10 * self.thickness { 1.0 / radius } else { 0.0 }
    }

    pub fn neighbours(&self) -> impl Iterator<Item = usize> + '_ {
        self.sides.iter().filter_map(|side| side.opposite).map(Face::cell)
    }
}

/// One cell's side of a face.
#[derive(Clone, Copy)]
pub struct Side {
    pub opposite: Option<Face>,
    pub area: f64,
    pub diameter: f64,
    /// The direction of the mean outward normal.
    pub normal: Position,
    pub flat: bool,
    /// 1, or more on a polytope whose other faces point the same way.
    pub crowding: f64,
}

pub struct BoundaryFace {
    pub face: Face,
    /// Its points among `Space::boundary_points`.
    pub points: Range<usize>,
    shapes: OnceCell<Box<Shapes>>,
    edges: OnceCell<Vec<boundary_edges::BoundaryEdge>>,
}

/// For each point of a face and each mode, the basis function and then its gradient. In a body of
/// revolution, the function over the radius takes the place of the slope along z.
pub type Shapes = [Vector4<f64>];

pub struct Space {
    pub topology: Arc<Topology>,
    pub dim: usize,
    pub degree: usize,
    /// The number of basis functions on a cell.
    pub modes: usize,
    pub rules: Rules,
    /// The intervals into which the outline of a cell cuts each edge.
    pub edge_intervals: usize,
    pub isa: Isa,
    pub lanes: usize,
    /// The count of this rank's own cells. Vectors of unknowns have no entries for the others.
    pub owned: usize,
    pub halo: Arc<Halo>,
    pub cells: Vec<Cell>,
    pub cell_of_host: Vec<u32>,
    /// Batch `b` holds cells `b * lanes` onward.
    pub batches: Vec<Batch>,
    /// In the topology's order.
    pub boundary: Vec<BoundaryFace>,
    pub boundary_points: Vec<FacePoint>,
    pub joints: Joints,
    /// The facets that have an edge, by the edge's nodes.
    faces_at_edges: OnceCell<HashMap<[u32; 2], Vec<usize>>>,
    wireframe: OnceCell<Wireframe>,
}

impl Space {
    pub fn new(topology: Arc<Topology>, degree: usize, isa: Isa) -> Result<Self> {
        let mesh = &topology.mesh;
        let (dim, lanes, rules) = (mesh.dim, isa.lanes(), Rules::new(degree));
        let hosts = order::cell_order(&topology);
        let (cell_of_host, ranks) = (places(&hosts), topology.halo.ranks.clone());
        let edge_intervals = match dim {
            // The area of a plane face depends on its ends alone, but not that of a ring.
            2 if !mesh.geometry.is_axisymmetric() => 1,
            _ if degree == 1 && ranks.any(mesh.has_curved_cell()) => 2,
            _ => degree,
        };
        let orders = tables::Orders { degree, edge_intervals };
        let bytes = hosts.par_chunks(lanes).map(|hosts| batch::bytes(mesh, hosts, orders, lanes));
        let on_boundary = topology.boundary.len() * (degree + 2).pow(dim as u32 - 1) * 500;
        ranks.check_memory(bytes.sum::<usize>() + on_boundary, "the bases of the cells")?;

        let references = CellType::ALL.map(|kind| (kind, Default::default())).into();
        let builder = batch::Builder {
            topology: &topology,
            cell_of_host: &cell_of_host,
            references,
            orders,
            lanes,
        };
        let built: Vec<_> = hosts.par_chunks(lanes).map(|hosts| builder.build(hosts)).collect();
        let (mut cells, mut batches) = (Vec::with_capacity(hosts.len()), Vec::<Batch>::new());
        let owned = topology.halo.owned;
        for (mut batch, members) in ranks.agree(built.into_iter().collect::<Result<Vec<_>>>())? {
            batch.place_after(batches.last(), &members, owned);
            cells.extend(members);
            batches.push(batch);
        }
        let face_points = batches.last().map_or(0, |last| last.face_points.end * lanes);
        if ranks.any(face_points > u32::MAX as usize) {
            bail!(Memory, "the mesh has more than 2^32 face quadrature points at degree {degree}");
        }

        let (mut boundary, mut boundary_points) = (Vec::new(), Vec::new());
        for (facet, face) in topology.boundary.iter().enumerate() {
            let (cell, start) = (cell_of_host[face.cell()] as usize, boundary_points.len());
            boundary_points.extend(mesh.map(face.cell()).face_points(face.index(), rules.face));
            let points = start..boundary_points.len();
            boundary.push(BoundaryFace {
                face: Face::new(cell, face.index()),
                points,
                shapes: OnceCell::new(),
                edges: OnceCell::new(),
            });
            batches[cell / lanes].boundary.push(facet as u32);
        }
        let modes = modes(dim, degree);
        let mut space = Self {
            faces_at_edges: OnceCell::new(),
            wireframe: OnceCell::new(),
            edge_intervals,
            owned,
            halo: Arc::new(topology.halo.renumbered(&cell_of_host)),
            topology,
            dim,
            degree,
            modes,
            rules,
            isa,
            lanes,
            cells,
            cell_of_host,
            batches,
            boundary,
            boundary_points,
            joints: Joints::default(),
        };
        ranks.agree(pairing::pair_face_points(&mut space))?;
        space.joints = Joints::new(&space);
        for batch in &mut space.batches {
            batch.joined = space.joints.of_cells(batch.cells.clone());
            batch.reaches_own |= !batch.joined.is_empty();
        }
        Ok(space)
    }

    /// The cells that share a face or a joint with a cell.
    pub fn contacts(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        self.cells[cell].neighbours().chain(self.joints.across(cell))
    }

    /// The joint's side of a boundary face, if it has one.
    #[inline(always)]
    pub fn joined(&self, facet: usize) -> Option<&JoinedFace> {
        self.joints.find(self.boundary[facet].face)
    }

    /// The share of each point of a boundary face that no joint covers, with the point's number.
    pub fn exposures(&self, facet: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let joined = self.joined(facet);
        let points = self.boundary[facet].points.clone().enumerate();
        points.map(move |(q, at)| (at, 1.0 - joined.map_or(0.0, |joined| joined.cover(q))))
    }

    pub fn mesh(&self) -> &Mesh {
        &self.topology.mesh
    }

    pub fn is_axisymmetric(&self) -> bool {
        self.mesh().geometry.is_axisymmetric()
    }

    /// The components that a rigid motion has here, among a translation's three and then a turn's.
    pub fn rigid_components(&self) -> &'static [usize] {
        match self.dim {
            _ if self.is_axisymmetric() => &[1],
            2 => &[0, 1, 5],
            _ => &[0, 1, 2, 3, 4, 5],
        }
    }

    /// What turns the radial displacement at an offset in a cell into the hoop strain: 1 / R, or zero in
    /// a body that is not one of revolution.
    pub fn hoop_factor(&self, cell: usize, offset: &Position) -> f64 {
        if self.is_axisymmetric() { self.cells[cell].inverse_radius(offset) } else { 0.0 }
    }

    pub fn ranks(&self) -> &Ranks {
        &self.halo.ranks
    }

    /// The batches that have any own cells.
    pub fn owned_batches(&self) -> &[Batch] {
        &self.batches[..self.owned.div_ceil(self.lanes)]
    }

    /// Asks for the data of the batches that a sweep takes after this one.
    #[inline(always)]
    pub fn prefetch_after(&self, batch: &Batch) {
        let later = &self.batches[batch.cells.start / self.lanes + 1..];
        later.first().into_iter().for_each(Batch::prefetch);
        memory::prefetch_all(later.get(1..2).unwrap_or_default());
    }

    /// The lane vectors that all batches have of some kind.
    pub fn total(&self, share: fn(&Batch) -> &Range<usize>) -> usize {
        self.batches.last().map_or(0, |last| share(last).end)
    }

    /// The own cells, in the host's order.
    pub fn host_order(&self) -> &[u32] {
        &self.cell_of_host[..self.owned]
    }

    /// A face of the mesh, in this numbering of the cells.
    pub fn face_of_host(&self, face: Face) -> Face {
        Face::new(self.cell_of_host[face.cell()] as usize, face.index())
    }

    pub fn side(&self, face: Face) -> &Side {
        &self.cells[face.cell()].sides[face.index()]
    }

    /// Where a cell's side of a face is, in an array with one lane vector for each face.
    pub fn face_slot(&self, face: Face) -> usize {
        (self.batches[face.cell() / self.lanes].faces.start + face.index()) * self.lanes
            + face.cell() % self.lanes
    }

    /// The quadrature points of a boundary face.
    pub fn points_of(&self, facet: usize) -> &[FacePoint] {
        &self.boundary_points[self.boundary[facet].points.clone()]
    }

    pub fn shapes_at(
        &self,
        cell: usize,
        offset: &Position,
    ) -> impl Iterator<Item = Vector4<f64>> + use<'_> {
        let hoop_factor = self.hoop_factor(cell, offset);
        let cell = &self.cells[cell];
        let (at, mut rows) = (cell.frame.apply(offset), [[0.0; MAX_MODES]; 4]);
        cell.basis.evaluate(&at, &mut rows[3][..self.modes]);
        (0..self.dim).for_each(|axis| cell.basis.slopes(&at, axis, &mut rows[axis][..self.modes]));
        (0..self.modes).map(move |m| {
            let gradient = cell.frame.axes.tr_mul(&Position::from_fn(|axis, _| rows[axis][m]));
            Vector4::new(rows[3][m], gradient.x, gradient.y, gradient.z + rows[3][m] * hoop_factor)
        })
    }

    /// Tabulated on first use, since few faces need it.
    pub fn shapes_of(&self, facet: usize) -> &Shapes {
        let face = &self.boundary[facet];
        let tabulate = |at: &FacePoint| self.shapes_at(face.face.cell(), &at.point.offset);
        face.shapes.get_or_init(|| self.points_of(facet).iter().flat_map(tabulate).collect())
    }

    /// A vector field of a cell, given by its modes, at an offset from its origin.
    pub fn vector_at(&self, modes: &[f64], cell: usize, offset: &Position) -> Position {
        let mut values = [0.0; MAX_MODES];
        self.cells[cell].values(offset, &mut values[..self.modes]);
        modes.chunks(self.dim).zip(values).map(|(mode, value)| position(mode) * value).sum()
    }

    /// Orthonormal coordinates in the mean plane of a boundary face, from its cell's origin.
    pub fn face_frame(&self, face: Face, points: &[FacePoint]) -> Frame {
        let normal = self.side(face).normal;
        let along = points[1].point.offset - points[0].point.offset;
        let along = (along - normal * along.dot(&normal)).normalize();
        let across = if self.dim == 3 { normal.cross(&along) } else { Position::zeros() };
        let plane =
            Matrix3::from_rows(&[along, across, Position::zeros()].map(|row| row.transpose()));
        let flat: Vec<_> =
            points.iter().map(|at| (plane * at.point.offset, at.point.weight)).collect();
        let frame =
            Frame::of_points(self.dim - 1, &flat).expect("a face of a valid cell has an area");
        Frame { centroid: plane.transpose() * frame.centroid, axes: frame.axes * plane }
    }

    /// A cell as messages name it.
    pub fn describe_cell(&self, cell: usize) -> String {
        self.mesh().describe_cell(self.cells[cell].host as usize)
    }

    /// The first of the ranks' cells as `describe` names it, on every rank.
    pub fn describe_first(
        &self,
        cell: Option<usize>,
        describe: impl Fn(usize) -> String,
    ) -> String {
        match self.ranks().first_text(cell.map(describe)) {
            Some((rank, text)) if !self.ranks().is_alone() => format!("rank {rank}'s {text}"),
            found => found.map_or("a cell".into(), |found| found.1),
        }
    }
}
