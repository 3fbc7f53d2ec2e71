//! The wire frame: the corners and edges of the cells, with a knot wherever their outlines meet.
//!
//! The vector area of a face depends on its rim alone. Areas that are taken from one wire frame are
//! therefore the same for both cells of a face, and sum to zero round each cell. In a body of revolution
//! only their axial components do, and a rim is the face's whole curve.

use super::Space;
use crate::mesh::{Face, Geometry, Outline, OutlinePoint, Position, Shape, edge_parameter, rule};
use crate::parallel::AwakeLoops;
use nalgebra::{DMatrix, Matrix3};
use rayon::prelude::*;
use std::ops::Range;

/// Lists of unequal lengths, one after another.
pub struct Lists<T> {
    starts: Vec<usize>,
    pub items: Vec<T>,
}

impl<T> Lists<T> {
    fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    fn push(&mut self, list: impl Iterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a list is among the items.
    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    #[inline(always)]
    pub fn of(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

/// A point of one cell's outline.
#[derive(Clone, Copy, Default)]
pub struct Member {
    pub cell: u32,
    pub point: u32,
}

/// A cell's side of a rim.
#[derive(Clone, Copy, Default)]
pub struct RimSide {
    pub rim: u32,
    /// +1 if the rim goes round this cell's outward normal, and else −1.
    pub sign: f32,
}

pub struct Wireframe {
    /// The outline points at each knot. Cells that touch without a chain of faces between them have
    /// knots of their own.
    pub members: Lists<Member>,
    /// The reference position of each knot.
    pub positions: Vec<Position>,
    /// The knots round each face.
    pub rims: Lists<u32>,
    /// For each cell, the rim of each face.
    pub sides: Lists<RimSide>,
    /// Entry (i, j) is the integral along an edge of knot i's function times the slope of knot j's.
    edge_slopes: DMatrix<f64>,
    geometry: Geometry,
}

/// Disjoint sets of numbers. The least member stands for its set.
struct Sets(Vec<usize>);

impl Sets {
    fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    fn join(&mut self, first: usize, second: usize) {
        let [first, second] = [first, second].map(|item| self.find(item));
        self.0[first.max(second)] = first.min(second);
    }
}

fn edge_slopes(intervals: usize) -> DMatrix<f64> {
    let count = intervals + 1;
    let knots: Vec<f64> = (0..count).map(|step| edge_parameter(step, intervals)).collect();
    // Lagrange's polynomial of one knot, without the factor of another.
    let product = |own: usize, without: usize, at: f64| -> f64 {
        let others = (0..count).filter(|&other| other != own && other != without);
        others.map(|other| (at - knots[other]) / (knots[own] - knots[other])).product()
    };
    let slope = |own: usize, at: f64| -> f64 {
        let others = (0..count).filter(|&other| other != own);
        others.map(|other| product(own, other, at) / (knots[own] - knots[other])).sum()
    };
    let points = rule(Shape::Segment, 2 * intervals);
    DMatrix::from_fn(count, count, |i, j| {
        points.iter().map(|(at, weight)| weight * product(i, i, at.x) * slope(j, at.x)).sum()
    })
}

impl Wireframe {
    fn new(space: &Space) -> Self {
        let cells = space.cells.len();
        let outlines =
            (0..cells).into_par_iter().with_min_len(64).map_awake(|it| space.outline(it));
        let mut firsts = vec![0];
        outlines.iter().for_each(|it| firsts.push(firsts[firsts.len() - 1] + it.points.len()));
        let mut sets = join_outlines(space, &outlines, &firsts);

        let (mut knots, mut positions) = (Vec::with_capacity(firsts[cells]), Vec::new());
        let mut sorted = Vec::with_capacity(firsts[cells]);
        for (cell, outline) in outlines.iter().enumerate() {
            for (point, own) in outline.points.iter().enumerate() {
                let first = sets.find(knots.len());
                if first == knots.len() {
                    knots.push(positions.len() as u32);
                    positions.push(space.cells[cell].origin + own.offset);
                } else {
                    knots.push(knots[first]);
                }
                sorted.push((knots[first], Member { cell: cell as u32, point: point as u32 }));
            }
        }
        sorted.par_sort_by_key(|entry| entry.0);
        let mut members = Lists::new();
        for group in sorted.chunk_by(|a, b| a.0 == b.0) {
            members.push(group.iter().map(|entry| entry.1));
        }

        let (mut rims, mut sides) = (Lists::new(), Lists::<RimSide>::new());
        for (cell, outline) in outlines.iter().enumerate() {
            for (side, points) in space.cells[cell].sides.iter().zip(&outline.loops) {
                sides.items.push(match side.opposite.filter(|other| other.cell() < cell) {
                    Some(other) => RimSide { sign: -1.0, ..sides.of(other.cell())[other.index()] },
                    None => {
                        rims.push(points.iter().map(|point| knots[firsts[cell] + point]));
                        RimSide { rim: rims.count() as u32 - 1, sign: 1.0 }
                    }
                });
            }
            sides.push(std::iter::empty());
        }
        let (edge_slopes, geometry) = (edge_slopes(space.edge_intervals), space.mesh().geometry);
        Self { members, positions, rims, sides, edge_slopes, geometry }
    }

    pub fn side(&self, face: Face) -> RimSide {
        self.sides.of(face.cell())[face.index()]
    }

    /// The vector area within a rim whose knots have these displacements. Also sets each knot's
    /// lever, for [`Wireframe::area_change`].
    pub fn area(
        &self,
        rim: usize,
        displacements: &[Position],
        levers: &mut [Position],
    ) -> Position {
        let knots = self.rims.of(rim);
        let arm = |at: usize| {
            let (own, first) = (knots[at % knots.len()] as usize, knots[0] as usize);
            (self.positions[own] - self.positions[first])
                + (displacements[own] - displacements[first])
        };
        if self.geometry.is_axisymmetric() {
            let start = self.positions[knots[0] as usize] + displacements[knots[0] as usize];
            return self.ring_area(start.x, arm, levers);
        }
        if knots.len() == 2 {
            let across = Position::z() * self.geometry.depth(0.0);
            levers.copy_from_slice(&[-across, across]);
            return arm(1).cross(&across);
        }
        levers.fill(Position::zeros());
        for start in (0..knots.len()).step_by(self.edge_slopes.nrows() - 1) {
            for (j, column) in self.edge_slopes.column_iter().enumerate() {
                let arm = arm(start + j);
                for (i, slope) in column.iter().enumerate() {
                    levers[(start + i) % knots.len()] += arm * *slope;
                }
            }
        }
        0.5 * (1..knots.len()).map(|at| arm(at).cross(&levers[at])).sum::<Position>()
    }

    /// 2π ∫ r (dz, −dr) along a curve that starts at the radius `start`, and whose knots are at `arm` from
    /// there. A lever holds the radial area's slopes by r and by z, and then the axial one's by r.
    fn ring_area(
        &self,
        start: f64,
        arm: impl Fn(usize) -> Position,
        levers: &mut [Position],
    ) -> Position {
        let last = levers.len() - 1;
        let girth = |at: usize| self.geometry.depth(start + arm(at).x);
        levers.fill(Position::zeros());
        for (j, column) in self.edge_slopes.column_iter().enumerate() {
            for (i, slope) in column.iter().enumerate() {
                levers[i].x += std::f64::consts::TAU * slope * arm(j).y;
                levers[j].y += girth(i) * slope;
            }
        }
        levers[0].z = girth(0);
        levers[last].z = -girth(last);
        let radial = (1..=last).map(|at| levers[at].y * arm(at).y).sum();
        Position::new(radial, -0.5 * (girth(0) + girth(last)) * arm(last).x, 0.0)
    }

    /// What the motion of a knot with this lever adds to the area within its rim.
    #[inline(always)]
    pub fn area_change(&self, lever: &Position, motion: &Position) -> Position {
        match self.geometry.is_axisymmetric() {
            true => Position::new(lever.x * motion.x + lever.y * motion.y, lever.z * motion.x, 0.0),
            false => motion.cross(lever),
        }
    }

    /// [`Wireframe::area_change`] as a matrix on the motion.
    pub fn area_slope(&self, lever: &Position) -> Matrix3<f64> {
        let column = |axis| self.area_change(lever, &Position::ith(axis, 1.0));
        Matrix3::from_columns(&[0, 1, 2].map(column))
    }
}

/// Joins the outline points that two cells have at one place of the face between them. Those of a
/// cell are numbered from its entry in `firsts`.
fn join_outlines(space: &Space, outlines: &[Outline], firsts: &[usize]) -> Sets {
    let mut sets = Sets((0..firsts[outlines.len()]).collect());
    let name = |cell: usize, point: usize| {
        let OutlinePoint { ends, step, .. } = outlines[cell].points[point];
        let [from, to] = ends.map(|end| space.mesh().cell(space.cells[cell].host as usize)[end]);
        if from <= to { (from, to, step) } else { (to, from, space.edge_intervals - step) }
    };
    for (cell, outline) in outlines.iter().enumerate() {
        for (side, ours) in space.cells[cell].sides.iter().zip(&outline.loops) {
            let Some(other) = side.opposite.filter(|other| other.cell() < cell) else { continue };
            let theirs = &outlines[other.cell()].loops[other.index()];
            // The other cell goes round the face the other way.
            let wanted = name(cell, ours[0]);
            let start = theirs.iter().position(|&point| name(other.cell(), point) == wanted);
            let (before, after) = theirs.split_at(start.expect("the faces share corners") + 1);
            for (own, their) in ours.iter().zip(before.iter().rev().chain(after.iter().rev())) {
                sets.join(firsts[cell] + own, firsts[other.cell()] + their);
            }
        }
    }
    sets
}

impl Space {
    pub fn outline(&self, cell: usize) -> Outline {
        self.mesh().map(self.cells[cell].host as usize).outline(self.edge_intervals)
    }

    /// Makes the wire frame, unless it is there. This runs parallel loops.
    pub fn make_wireframe(&self) {
        if self.wireframe.get().is_none() {
            let _ = self.wireframe.set(Wireframe::new(self));
        }
    }

    pub fn wireframe(&self) -> &Wireframe {
        self.wireframe.get().expect("a model that needs it has made it")
    }
}
