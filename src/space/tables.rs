//! The basis at the quadrature points. Affine cells of one type share a single table.

use super::Rules;
use super::basis::{Basis, Frame, MAX_MODES, modes};
use crate::mesh::{CellMap, CellType, Point, Position};
use crate::parallel::simd::Aligned;
use std::ops::Range;
use std::sync::Arc;

/// How fine the tables are.
#[derive(Clone, Copy)]
pub struct Orders {
    pub degree: usize,
    /// Those of the cells' outlines.
    pub edge_intervals: usize,
}

/// How many points the cells of a batch have, and where each table starts. A cell with fewer
/// points than its batch is padded with points of zero weight.
pub struct Layout {
    pub cell_points: usize,
    face_starts: Vec<usize>,
    pub outline_points: usize,
    /// The sizes of the bases of degree k − 1, k and k + 1.
    pub modes: [usize; 3],
    pub cell_weights: usize,
    pub face_weights: usize,
    pub cell_values: usize,
    pub face_values: usize,
    pub outline_values: usize,
    pub derivative: usize,
    pub len: usize,
}

impl Layout {
    pub fn new(maps: &[CellMap], Orders { degree, edge_intervals }: Orders) -> Self {
        let (dim, rules) = (maps[0].dim(), Rules::new(degree));
        let most = |count: &dyn Fn(&CellMap) -> usize| maps.iter().map(count).max().unwrap_or(0);
        let cell_points = most(&|map| map.point_count(rules.cell));
        let (mut face_starts, mut face_points) = (vec![0], 0);
        for face in 0..most(&|map| map.face_count()) {
            face_points += most(&|map| match face < map.face_count() {
                true => map.face_point_count(face, rules.face),
                false => 0,
            });
            face_starts.push(face_points);
        }
        let modes = [degree - 1, degree, degree + 1].map(|degree| modes(dim, degree));
        let cell_values = cell_points + face_points;
        let face_values = cell_values + cell_points * modes[1];
        let outline_points = most(&|map| map.outline_len(edge_intervals));
        let outline_values = face_values + face_points * modes[2];
        let derivative = outline_values + outline_points * modes[1];
        Self {
            cell_points,
            face_starts,
            outline_points,
            outline_values,
            modes,
            cell_weights: 0,
            face_weights: cell_points,
            cell_values,
            face_values,
            derivative,
            len: derivative + modes[0] * dim * modes[1],
        }
    }

    #[inline(always)]
    pub fn faces(&self) -> usize {
        self.face_starts.len() - 1
    }

    #[inline(always)]
    pub fn face_points(&self) -> usize {
        self.face_starts[self.faces()]
    }

    /// One face's points among those of all faces.
    #[inline(always)]
    pub fn face(&self, face: usize) -> Range<usize> {
        self.face_starts[face]..self.face_starts[face + 1]
    }
}

/// Weights are fractions of the cell's volume or the face's area.
pub struct Tables {
    pub layout: Layout,
    /// Entries are stored for each of this many lanes: one, if all lanes share them.
    pub lanes: usize,
    pub entries: Aligned,
}

impl Tables {
    pub fn new(layout: Layout, lanes: usize) -> Self {
        Self { entries: Aligned::zeros(layout.len * lanes), layout, lanes }
    }

    /// Tabulates one cell's basis, of degree `degree + 1`.
    pub fn fill(
        &mut self,
        lane: usize,
        map: &CellMap,
        frame: &Frame,
        basis: &Basis,
        Orders { degree, edge_intervals }: Orders,
    ) {
        let (layout, rules, dim) = (&self.layout, Rules::new(degree), map.dim());
        let mut set = |at: usize, value: f64| self.entries[at * self.lanes + lane] = value;
        let mut tabulate = |points: Vec<Point>, weights: usize, values: usize, n: usize| {
            let (total, mut row) =
                (points.iter().map(|point| point.weight).sum::<f64>(), [0.0; MAX_MODES]);
            for (q, point) in points.iter().enumerate() {
                set(weights + q, point.weight / total);
                basis.evaluate(&frame.apply(&point.offset), &mut row[..n]);
                (0..n).for_each(|m| set(values + q * n + m, row[m]));
            }
        };
        let [lower, own, higher] = layout.modes;
        tabulate(map.points(rules.cell), layout.cell_weights, layout.cell_values, own);
        for face in 0..map.face_count() {
            let (points, start) = (map.face_points(face, rules.face), layout.face(face).start);
            let points = points.iter().map(|point| point.point).collect();
            tabulate(
                points,
                layout.face_weights + start,
                layout.face_values + start * higher,
                higher,
            );
        }
        for (q, point) in map.outline(edge_intervals).points.iter().enumerate() {
            let row = &mut [0.0; MAX_MODES][..own];
            basis.evaluate(&frame.apply(&point.offset), row);
            (0..own).for_each(|m| set(layout.outline_values + q * own + m, row[m]));
        }
        for axis in 0..dim {
            let derivative = basis.derivative(axis, own);
            for (m, n) in (0..lower).flat_map(|m| (0..own).map(move |n| (m, n))) {
                set(layout.derivative + (m * dim + axis) * own + n, derivative[(m, n)]);
            }
        }
    }
}

/// The frame and the basis of degree `degree + 1` of any cell. `None` if it is too distorted.
pub fn cell_basis(map: &CellMap, degree: usize) -> Option<(Frame, Basis)> {
    let points = map.points(Rules::new(degree).fine);
    let points: Vec<(Position, f64)> =
        points.iter().map(|point| (point.offset, point.weight)).collect();
    let frame = Frame::of_points(map.dim(), &points)?;
    Some((frame, Basis::new(map.dim(), degree + 1, &frame, &points)?))
}

/// What the affine cells of one type share.
pub struct Reference {
    pub frame: Frame,
    pub basis: Arc<Basis>,
    pub tables: Arc<Tables>,
}

impl Reference {
    pub fn new(cell_type: CellType, orders: Orders) -> Self {
        let maps = [CellMap::reference(cell_type)];
        let (frame, basis) =
            cell_basis(&maps[0], orders.degree).expect("reference cells are regular");
        let mut tables = Tables::new(Layout::new(&maps, orders), 1);
        tables.fill(0, &maps[0], &frame, &basis, orders);
        Self { frame, basis: Arc::new(basis), tables: Arc::new(tables) }
    }
}
