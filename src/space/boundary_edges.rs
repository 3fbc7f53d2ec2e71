//! The edges at which two cells meet on the boundary. In 2D an edge is a node.

use super::{Shapes, Space};
use crate::mesh::{Face, Position, Shape, Topology, rule};
use std::collections::HashMap;

/// One boundary face's side of an edge. A curved edge is taken along its chord.
pub struct BoundaryEdge {
    /// The cell on the other side, and its facet there.
    pub other: usize,
    pub facet: usize,
    /// Unit tangents of the face, out across the edge and along it. Their product is its normal.
    pub tangents: [Position; 2],
    /// Its points, from the own cell's origin.
    pub offsets: Vec<Position>,
    pub weights: Vec<f64>,
    /// Of the own cell and of the other.
    pub shapes: [Box<Shapes>; 2],
}

impl Space {
    /// The ends of each edge of a face of the mesh.
    fn edges_of(&self, face: Face) -> impl Iterator<Item = [u32; 2]> {
        let corners = self.mesh().corners(face);
        corners.clone().zip(corners.cycle().skip(self.dim - 2)).map(|(from, to)| [from, to])
    }

    /// A face of the boundary as the mesh numbers it. The ghosts' faces follow the own.
    pub fn host_face(&self, facet: usize) -> Face {
        let Topology { boundary, ghost_boundary, .. } = &*self.topology;
        boundary.get(facet).copied().unwrap_or_else(|| ghost_boundary[facet - boundary.len()])
    }

    /// The values of the ghosts' facets, from those that each rank has for its own.
    pub fn of_ghost_facets<T: bytemuck::Pod>(&self, own: &[T]) -> Vec<T> {
        let faces = &self.topology.boundary;
        let of_cell = |cell: usize| {
            let [start, end] =
                [cell, cell + 1].map(|cell| faces.partition_point(|it| it.cell() < cell));
            own[start..end].to_vec()
        };
        self.topology.halo.fetch_lists(of_cell).concat()
    }

    /// For each edge of a boundary face, the facet of the other face, if there is just one.
    pub fn faces_across(&self, facet: usize) -> impl Iterator<Item = ([u32; 2], usize)> {
        let key = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let sharing = self.faces_at_edges.get_or_init(|| {
            let mut sharing: HashMap<_, Vec<usize>> = HashMap::new();
            for facet in 0..self.boundary.len() + self.topology.ghost_boundary.len() {
                for ends in self.edges_of(self.host_face(facet)) {
                    sharing.entry(key(ends)).or_default().push(facet);
                }
            }
            sharing
        });
        self.edges_of(self.host_face(facet)).filter_map(move |ends| match sharing[&key(ends)][..] {
            [a, b] => Some((ends, a + b - facet)),
            _ => None,
        })
    }

    /// The same where the other face is of another cell, with that cell before the facet.
    pub fn across_edges(&self, facet: usize) -> impl Iterator<Item = ([u32; 2], usize, usize)> {
        let cell = |facet: usize| self.face_of_host(self.host_face(facet)).cell();
        let across = self.faces_across(facet).map(move |(ends, other)| (ends, cell(other), other));
        across.filter(move |edge| edge.1 != cell(facet))
    }

    /// Made on first use, since few faces need them.
    pub fn boundary_edges_of(&self, facet: usize) -> &[BoundaryEdge] {
        let (face, node) = (&self.boundary[facet], |node: u32| self.mesh().nodes[node as usize]);
        face.edges.get_or_init(|| {
            let (cell, normal) = (face.face.cell(), self.side(face.face).normal);
            let ring: Vec<[Position; 2]> =
                self.edges_of(self.host_face(facet)).map(|it| it.map(node)).collect();
            let sweep = |[from, to]: &[Position; 2]| (from - ring[0][0]).cross(&(to - from));
            let turn = ring.iter().map(sweep).sum::<Position>().dot(&normal).signum();
            let edge = |(ends, other, facet): ([u32; 2], usize, usize)| {
                let [from, to] = ends.map(node);
                let (along, points) = if self.dim == 2 {
                    let outward = (from - ring[0][0]) + (from - ring[1][0]);
                    (
                        normal.cross(&outward).normalize(),
                        vec![(0.0, self.mesh().geometry.depth(from.x))],
                    )
                } else {
                    let points = rule(Shape::Segment, self.rules.face).iter();
                    let points = points.map(|(at, weight)| (at.x, weight * (to - from).norm()));
                    ((to - from).normalize() * turn, points.collect())
                };
                let tabulate = |cell: usize| {
                    let offset = |at: f64| (from - self.cells[cell].origin) + at * (to - from);
                    points.iter().flat_map(|point| self.shapes_at(cell, &offset(point.0))).collect()
                };
                BoundaryEdge {
                    other,
                    facet,
                    offsets: points
                        .iter()
                        .map(|it| (from - self.cells[cell].origin) + it.0 * (to - from))
                        .collect(),
                    tangents: [along.cross(&normal).normalize(), along],
                    weights: points.iter().map(|point| point.1).collect(),
                    shapes: [cell, other].map(tabulate),
                }
            };
            self.across_edges(facet).map(edge).collect()
        })
    }
}
