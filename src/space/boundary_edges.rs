//! The edges at which two cells meet on the boundary. In 2D an edge is a node.

use super::{Shapes, Space};
use crate::mesh::{Face, Position, Shape, Topology, rule};
use std::collections::HashMap;

/// One boundary face's side of an edge. A curved edge is taken along its chord.
pub struct BoundaryEdge {
    /// The cell on the other side.
    pub other: usize,
    /// Unit tangents of the face, out across the edge and along it. Their product is its normal.
    pub tangents: [Position; 2],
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

    /// The same with the other face's cell, where that is another.
    pub fn across_edges(&self, facet: usize) -> impl Iterator<Item = ([u32; 2], usize)> {
        let cell = |facet: usize| self.face_of_host(self.host_face(facet)).cell();
        let across = self.faces_across(facet).map(move |(ends, other)| (ends, cell(other)));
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
            let edge = |(ends, other): ([u32; 2], usize)| {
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
                    tangents: [along.cross(&normal).normalize(), along],
                    weights: points.iter().map(|point| point.1).collect(),
                    shapes: [cell, other].map(tabulate),
                }
            };
            self.across_edges(facet).map(edge).collect()
        })
    }
}
