//! Batches of consecutive cells, one in each SIMD lane, with all that a kernel needs of them.

use super::basis::Frame;
use super::tables::{Layout, Orders, Reference, Tables, cell_basis};
use super::{Cell, Rules, Side};
use crate::error::{Result, error};
use crate::linalg::batched::{Entries, Matrix};
use crate::mesh::{CellMap, CellType, Face, FacePoint, Mesh, Point, Position, Topology};
use crate::parallel::memory::prefetch_all;
use crate::parallel::simd::{Aligned, Lanes, MAX_LANES, view};
use once_cell::sync::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The doubles of a flat batch's geometry, at most. The processor follows a longer array by itself.
const PREFETCHED: usize = 40 * MAX_LANES;

/// The last batch's spare lanes repeat its last cell, and their results are dropped.
pub struct Batch {
    tables: Arc<Tables>,
    /// The type of its cells, if all are affine images of one reference cell, whose tables they share.
    pub shared_type: Option<CellType>,
    /// Whether every face has a single normal.
    flat: bool,
    /// Lanes of: the volume, the frame's axes, each face's area and crowding, then the normal of each face, or
    /// of each face point if some are not flat.
    geometry: Aligned,
    /// Lanes of 1 / R at each of its points. Empty unless the body is one of revolution.
    pub inverse_radii: Aligned,
    pub cells: Range<usize>,
    /// Those that are not ghosts.
    pub owned: Range<usize>,
    /// The batch's share of the arrays that hold lanes for each point (those of the cell, then
    /// those of its faces), each face point, and each face.
    pub points: Range<usize>,
    pub face_points: Range<usize>,
    pub faces: Range<usize>,
    /// Its share of an array that holds lanes for each point of the cells' outlines.
    pub outline_points: Range<usize>,
    /// Whether it has an own cell, or a ghost that shares a face or a joint with one.
    pub reaches_own: bool,
    /// For each face point and lane, `face point * lanes + lane` of the same point in the other
    /// cell. A point with no other cell is its own partner.
    pub partners: Vec<u32>,
    /// Face points that the next batches will be the first to reach, to be fetched early.
    pub upcoming: Range<usize>,
    /// The batch's facets: the numbers in `Space::boundary` of its boundary faces.
    pub boundary: Vec<u32>,
    /// The numbers of its cells' joined faces, the ghosts' too.
    pub joined: Range<usize>,
}

/// A [`Batch`] in the types of one kernel.
pub struct BatchView<'a, V, const D: usize> {
    pub layout: &'a Layout,
    pub flat: bool,
    pub volume: V,
    /// ∂ξᵣ/∂Xⱼ at `[r][j]`.
    pub axes: &'a [[V; D]],
    /// Points by modes of degree k.
    pub cell_values: Matrix<'a, V>,
    /// The points of all faces by modes of degree k + 1.
    pub face_values: Matrix<'a, V>,
    /// From modes of degree k to the modes of degree k − 1 of ∂/∂ξ, each with its `D` axes.
    pub derivative: Matrix<'a, V>,
    /// For each face, the factor on its lifting of degree k + 1.
    pub crowding: &'a [V],
    cell_weights: Matrix<'a, V>,
    face_weights: Matrix<'a, V>,
    areas: &'a [V],
    normals: &'a [[V; D]],
}

impl<V: Lanes, const D: usize> BatchView<'_, V, D> {
    #[inline(always)]
    pub fn cell_weight(&self, point: usize) -> V {
        self.volume * self.cell_weights.get(point, 0)
    }

    #[inline(always)]
    pub fn area(&self, face: usize) -> V {
        self.areas[face]
    }

    /// A face point's fraction of its face.
    #[inline(always)]
    pub fn face_share(&self, point: usize) -> V {
        self.face_weights.get(point, 0)
    }

    #[inline(always)]
    pub fn face_weight(&self, face: usize, point: usize) -> V {
        self.areas[face] * self.face_share(point)
    }

    #[inline(always)]
    pub fn normal(&self, face: usize, point: usize) -> &[V; D] {
        &self.normals[if self.flat { face } else { point }]
    }
}

impl Batch {
    /// Asks for the arrays that this batch keeps apart, which no processor would foresee.
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_all(&self.geometry[..self.geometry.len().min(PREFETCHED)]);
        prefetch_all(&self.partners);
        prefetch_all(&self.boundary);
    }

    pub fn layout(&self) -> &Layout {
        &self.tables.layout
    }

    #[inline(always)]
    fn entries<V: Lanes>(&self) -> Entries<'_, V> {
        match self.tables.lanes {
            1 => Entries::Shared(&self.tables.entries),
            _ => Entries::Own(view(&self.tables.entries)),
        }
    }

    /// Points by modes of degree k.
    #[inline(always)]
    pub fn cell_values<V: Lanes>(&self) -> Matrix<'_, V> {
        let layout = self.layout();
        Matrix::at(self.entries(), layout.cell_values, layout.cell_points, layout.modes[1])
    }

    /// The points of all faces by modes of degree k + 1.
    #[inline(always)]
    pub fn face_values<V: Lanes>(&self) -> Matrix<'_, V> {
        let layout = self.layout();
        Matrix::at(self.entries(), layout.face_values, layout.face_points(), layout.modes[2])
    }

    /// The points of the outline by modes of degree k.
    #[inline(always)]
    pub fn outline_values<V: Lanes>(&self) -> Matrix<'_, V> {
        let layout = self.layout();
        Matrix::at(self.entries(), layout.outline_values, layout.outline_points, layout.modes[1])
    }

    #[inline(always)]
    pub fn view<V: Lanes, const D: usize>(&self) -> BatchView<'_, V, D> {
        let (entries, layout) = (self.entries(), self.layout());
        let (geometry, [lower, own, _]) = (view::<f64, V>(&self.geometry), layout.modes);
        let (axes, rest) = geometry[1..].split_at(D * D);
        let (areas, rest) = rest.split_at(layout.faces());
        let (crowding, normals) = rest.split_at(layout.faces());
        BatchView {
            layout,
            flat: self.flat,
            volume: geometry[0],
            axes: view(axes),
            cell_values: self.cell_values(),
            face_values: self.face_values(),
            derivative: Matrix::at(entries, layout.derivative, lower * D, own),
            cell_weights: Matrix::at(entries, layout.cell_weights, layout.cell_points, 1),
            face_weights: Matrix::at(entries, layout.face_weights, layout.face_points(), 1),
            crowding,
            areas,
            normals: view(normals),
        }
    }

    /// Gives the batch the cells and the shares of the global arrays that follow `previous`.
    pub(super) fn place_after(&mut self, previous: Option<&Self>, cells: &[Cell], owned: usize) {
        let after = |range: fn(&Self) -> &Range<usize>, len: usize| {
            let start = previous.map_or(0, |previous| range(previous).end);
            start..start + len
        };
        let layout = &self.tables.layout;
        self.cells = after(|batch| &batch.cells, cells.len());
        self.owned = self.cells.start..owned.clamp(self.cells.start, self.cells.end);
        self.points = after(|batch| &batch.points, layout.cell_points + layout.face_points());
        self.face_points = after(|batch| &batch.face_points, layout.face_points());
        self.faces = after(|batch| &batch.faces, layout.faces());
        self.outline_points = after(|batch| &batch.outline_points, layout.outline_points);
        self.reaches_own =
            !self.owned.is_empty() || cells.iter().flat_map(Cell::neighbours).any(|it| it < owned);
    }
}

fn maps<'a>(mesh: &'a Mesh, hosts: &[u32]) -> Vec<CellMap<'a>> {
    hosts.iter().map(|&host| mesh.map(host as usize)).collect()
}

/// The type of the cells, if they are all affine images of one reference cell.
fn shared_type(maps: &[CellMap]) -> Option<CellType> {
    let type_of = |map: &CellMap| map.affine().map(|affine| affine.0);
    type_of(&maps[0]).filter(|&first| maps.iter().all(|map| type_of(map) == Some(first)))
}

/// For each face, how much of the cell's surface faces the same way, in units of its own area.
///
/// The scheme is stable because the faces' own liftings outweigh their sum. That holds on standard
/// cells, but a side cut in m faces has each lifting m times too weak. Taken in the cell's frame,
/// this factor does not change when the cell is stretched.
fn crowding(frame: &Frame, sides: &[Side], degree: usize) -> Vec<f64> {
    let to_frame = frame.axes.try_inverse().unwrap_or_default().transpose();
    let areas: Vec<Position> =
        sides.iter().map(|side| to_frame * side.normal * side.area).collect();
    let overlap = |own: &Position, other: &Position| {
        other.norm() / own.norm() * own.normalize().dot(&other.normalize()).max(0.0).powi(2)
    };
    // The liftings' one extra degree leaves a margin, which is widest at low degree.
    let need = (1.5 * degree as f64 / (degree as f64 + 2.0)).powi(2).min(1.0);
    let overlaps = |own| areas.iter().map(|other| overlap(own, other)).sum::<f64>();
    areas.iter().map(|own| (need * overlaps(own)).max(1.0)).collect()
}

/// About what a batch of these cells will hold.
pub(super) fn bytes(mesh: &Mesh, hosts: &[u32], orders: Orders, lanes: usize) -> usize {
    let maps = maps(mesh, hosts);
    let layout = Layout::new(&maps, orders);
    let own = layout.len + layout.modes[1].pow(2) + 3 * layout.face_points();
    let entries = 64 + 12 * layout.faces() + layout.face_points() / 2;
    8 * lanes * (entries + if shared_type(&maps).is_some() { 0 } else { own })
}

pub(super) struct Builder<'a> {
    pub topology: &'a Topology,
    pub cell_of_host: &'a [u32],
    pub references: BTreeMap<CellType, OnceCell<Reference>>,
    pub orders: Orders,
    pub lanes: usize,
}

impl Builder<'_> {
    pub fn build(&self, hosts: &[u32]) -> Result<(Batch, Vec<Cell>)> {
        let (mesh, lanes, rules) =
            (&self.topology.mesh, self.lanes, Rules::new(self.orders.degree));
        let (maps, dim) = (maps(mesh, hosts), mesh.dim);
        let reference_of =
            |kind| self.references[&kind].get_or_init(|| Reference::new(kind, self.orders));
        let shared_type = shared_type(&maps);
        let reference = shared_type.map(reference_of);
        let mut own =
            reference.is_none().then(|| Tables::new(Layout::new(&maps, self.orders), lanes));
        let (mut cells, mut faces) = (Vec::new(), Vec::new());
        for (lane, (map, &host)) in maps.iter().zip(hosts).enumerate() {
            let distorted =
                || error!(Mesh, "{} is too distorted", mesh.describe_cell(host as usize));
            // A cell's basis must not depend on its batch, since another rank may have a copy.
            let (frame, mut basis) = match map.affine() {
                Some((kind, jacobian)) => {
                    let Reference { frame, basis, .. } = reference_of(kind);
                    let axes = frame.axes * jacobian.try_inverse().ok_or_else(distorted)?;
                    (Frame { centroid: jacobian * frame.centroid, axes }, basis.clone())
                }
                None => {
                    let (frame, basis) =
                        cell_basis(map, self.orders.degree).ok_or_else(distorted)?;
                    (frame, Arc::new(basis))
                }
            };
            if let Some(tables) = &mut own {
                let spare = if lane + 1 == hosts.len() { lanes } else { lane + 1 };
                (lane..spare).for_each(|lane| tables.fill(lane, map, &frame, &basis, self.orders));
                if map.affine().is_none() {
                    basis = Arc::new(basis.truncated(tables.layout.modes[1]));
                }
            }
            // An affine cell's faces are flat, so one point tells all.
            let degree = if reference.is_some() { 0 } else { rules.face };
            let points = |face| map.face_points(face, degree);
            let points: Vec<_> = (0..map.face_count()).map(points).collect();
            let side = |(face, points): (usize, &Vec<FacePoint>)| Side {
                opposite: (self.topology.opposite(Face::new(host as usize, face))).map(|other| {
                    Face::new(self.cell_of_host[other.cell()] as usize, other.index())
                }),
                area: points.iter().map(|point| point.point.weight).sum(),
                diameter: map.face_diameter(face),
                normal: points
                    .iter()
                    .map(|at| at.normal * at.point.weight)
                    .sum::<Position>()
                    .normalize(),
                flat: is_flat(points, map.noise),
                crowding: 1.0,
            };
            let mut sides: Vec<Side> = points.iter().enumerate().map(side).collect();
            if map.is_polytope() {
                crowding(&frame, &sides, self.orders.degree)
                    .into_iter()
                    .zip(&mut sides)
                    .for_each(|(x, side)| side.crowding = x);
            }
            let degree = if reference.is_some() { 0 } else { rules.cell };
            let volume: f64 = map.points(degree).iter().map(|point| point.weight).sum();
            let thickness = 2.0 * volume / sides.iter().map(|side| side.area).sum::<f64>();
            cells.push(Cell {
                host,
                origin: map.origin,
                noise: map.noise / thickness,
                frame,
                basis,
                volume,
                thickness,
                sides,
            });
            faces.push(points);
        }

        let tables = own
            .map(Arc::new)
            .or(reference.map(|shared| shared.tables.clone()))
            .expect("one or the other");
        let layout = &tables.layout;
        let flat = cells.iter().flat_map(|cell| &cell.sides).all(|side| side.flat);
        let normals = 1 + dim * dim + 2 * layout.faces();
        let count = normals + dim * if flat { layout.faces() } else { layout.face_points() };
        let mut geometry = Aligned::zeros(count * lanes);
        for lane in 0..lanes {
            let (cell, faces) =
                (&cells[lane.min(hosts.len() - 1)], &faces[lane.min(hosts.len() - 1)]);
            let mut set = |at: usize, value: f64| geometry[at * lanes + lane] = value;
            set(0, cell.volume);
            (0..dim * dim).for_each(|i| set(1 + i, cell.frame.axes[(i / dim, i % dim)]));
            for (face, points) in faces.iter().enumerate() {
                set(1 + dim * dim + face, cell.sides[face].area);
                set(1 + dim * dim + layout.faces() + face, cell.sides[face].crowding);
                let slots = if flat { face..face + 1 } else { layout.face(face) };
                for (slot, point) in slots.zip(points) {
                    (0..dim).for_each(|j| set(normals + slot * dim + j, point.normal[j]));
                }
            }
        }
        let inverse_radii = match mesh.geometry.is_axisymmetric() {
            true => self.inverse_radii(layout, &maps, &cells),
            false => Aligned::default(),
        };
        let batch = Batch {
            tables,
            shared_type,
            inverse_radii,
            flat,
            geometry,
            cells: 0..0,
            owned: 0..0,
            points: 0..0,
            face_points: 0..0,
            faces: 0..0,
            outline_points: 0..0,
            reaches_own: true,
            partners: Vec::new(),
            upcoming: 0..0,
            boundary: Vec::new(),
            joined: 0..0,
        };
        Ok((batch, cells))
    }

    fn inverse_radii(&self, layout: &Layout, maps: &[CellMap], cells: &[Cell]) -> Aligned {
        let rules = Rules::new(self.orders.degree);
        let mut inverses = Aligned::zeros((layout.cell_points + layout.face_points()) * self.lanes);
        for (lane, (map, cell)) in maps.iter().zip(cells).enumerate() {
            let mut set = |at: usize, point: &Point| {
                inverses[at * self.lanes + lane] = cell.inverse_radius(&point.offset)
            };
            map.points(rules.cell).iter().enumerate().for_each(|(q, point)| set(q, point));
            for face in 0..map.face_count() {
                for (q, at) in layout.face(face).zip(map.face_points(face, rules.face)) {
                    set(layout.cell_points + q, &at.point);
                }
            }
        }
        inverses
    }
}

/// `noise` is the length that rounding may have moved a node by.
fn is_flat(points: &[FacePoint], noise: f64) -> bool {
    let bent = |point: &FacePoint| {
        let distance = (point.point.offset - points[0].point.offset).norm();
        ((point.normal - points[0].normal).amax() - 1e-10) * distance > 4.0 * noise
    };
    !points.iter().any(bent)
}
