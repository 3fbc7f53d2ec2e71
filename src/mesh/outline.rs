//! The outline of a cell: its corners, and points along its edges.

use super::geometry::{CellMap, Form, Position};
use std::f64::consts::PI;

/// A corner, or a point within an edge.
#[derive(Clone, Copy)]
pub struct OutlinePoint {
    /// From the cell's origin.
    pub offset: Position,
    /// The places in the cell of the edge's ends. A corner has its own twice.
    pub ends: [usize; 2],
    /// The count of intervals from the first end.
    pub step: usize,
}

pub struct Outline {
    pub points: Vec<OutlinePoint>,
    /// For each face, its points in order round the outward normal, starting at a corner.
    pub loops: Vec<Vec<usize>>,
}

/// Where a point lies on an edge of so many intervals, from 0 to 1. These are Chebyshev's extrema.
pub fn edge_parameter(step: usize, intervals: usize) -> f64 {
    0.5 - 0.5 * (PI * step as f64 / intervals as f64).cos()
}

impl CellMap<'_> {
    fn corner_count(&self) -> usize {
        match &self.form {
            Form::Standard(map) => map.cell_type.shape().corners().len(),
            Form::Polytope(..) => self.nodes.len(),
        }
    }

    /// The ends of each edge of the cell, ascending.
    fn edges(&self) -> Vec<[usize; 2]> {
        let mut edges = Vec::new();
        for corners in (0..self.face_count()).map(|face| self.face_corners(face)) {
            let next = corners.iter().cycle().skip(1);
            edges.extend(corners.iter().zip(next).map(|(&a, &b)| [a.min(b), a.max(b)]));
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// How many points [`CellMap::outline`] gives.
    pub fn outline_len(&self, intervals: usize) -> usize {
        let edges = match &self.form {
            _ if intervals == 1 => 0,
            Form::Standard(map) => {
                map.cell_type.faces().iter().map(|it| it.len()).sum::<usize>() / 2
            }
            Form::Polytope(..) => self.edges().len(),
        };
        self.corner_count() + edges * (intervals - 1)
    }

    fn on_edge(&self, [from, to]: [usize; 2], parameter: f64) -> Position {
        match &self.form {
            Form::Standard(map) if self.is_curved() => {
                let [start, end] = [from, to].map(|corner| map.cell_type.reference(corner));
                map.at(&start.lerp(&end, parameter)).0
            }
            _ => self.nodes[from].lerp(&self.nodes[to], parameter),
        }
    }

    /// The ends of a face in 2D. In 3D, a polygon round it that has the area within its curved edges.
    pub fn face_polygon(&self, face: usize) -> Vec<Position> {
        const SEGMENTS: usize = 6;
        let ring = self.face_corners(face);
        let mut polygon = Vec::new();
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            polygon.push(self.nodes[from]);
            let chord = self.nodes[to] - self.nodes[from];
            let sagitta = self.on_edge([from, to], 0.5) - (self.nodes[from] + chord * 0.5);
            if ring.len() > 2 && sagitta.norm() > 1e-10 * chord.norm() + 4.0 * self.noise {
                // Moving the inner points by this gives back the area that chords cut off a parabola.
                let lift = sagitta * (2.0 / (3 * SEGMENTS * (SEGMENTS - 1)) as f64);
                let point =
                    |at: usize| self.on_edge([from, to], at as f64 / SEGMENTS as f64) + lift;
                polygon.extend((1..SEGMENTS).map(point));
            }
        }
        polygon
    }

    /// With each edge cut into so many intervals. In 2D a face's loop runs from end to end.
    pub fn outline(&self, intervals: usize) -> Outline {
        let corners = self.corner_count();
        let corner = |at: usize| OutlinePoint { offset: self.nodes[at], ends: [at; 2], step: 0 };
        let mut points: Vec<_> = (0..corners).map(corner).collect();
        let edges = if intervals > 1 { self.edges() } else { Vec::new() };
        for &ends in &edges {
            points.extend((1..intervals).map(|step| {
                let offset = self.on_edge(ends, edge_parameter(step, intervals));
                OutlinePoint { offset, ends, step }
            }));
        }
        let round = |face: usize| {
            let ring = self.face_corners(face);
            let mut members = Vec::with_capacity(ring.len() * intervals);
            let is_open = ring.len() == 2;
            let sides = ring.iter().zip(ring.iter().cycle().skip(1));
            for (&from, &to) in sides.take(ring.len() - usize::from(is_open)) {
                let edge = edges.partition_point(|ends| *ends < [from.min(to), from.max(to)]);
                let first = corners + edge * (intervals - 1);
                let forward = |step: usize| if from < to { step } else { intervals - step };
                members.push(from);
                members.extend((1..intervals).map(|step| first + forward(step) - 1));
            }
            members.extend(is_open.then_some(ring[1]));
            if self.orientation < 0.0 {
                members[usize::from(!is_open)..].reverse();
            }
            members
        };
        Outline { points, loops: (0..self.face_count()).map(round).collect() }
    }
}
