//! The places where loads are given and results are read.

use crate::error::{Result, check_finite, check_length};
use crate::mesh::{ALL, CellMap, Point};
use crate::space::Space;
use std::borrow::Cow;

/// Where values stand. The first three take a region, and the others a boundary tag. Their order
/// is fixed for a solver's life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// By ascending node number. With [`ALL`], every node of the mesh, used or not.
    Nodes,
    /// Means over cells, in the order that they were added.
    Cells,
    /// Quadrature points, cell by cell. They are enough for error norms.
    CellPoints,
    /// By ascending node number.
    BoundaryNodes,
    /// Means over faces: those from `tag_faces` as first tagged, then others by cell and face.
    BoundaryFaces,
    /// Quadrature points, face by face.
    BoundaryPoints,
}

impl Place {
    pub(crate) fn is_boundary(self) -> bool {
        matches!(self, Self::BoundaryNodes | Self::BoundaryFaces | Self::BoundaryPoints)
    }

    pub(crate) fn is_nodal(self) -> bool {
        matches!(self, Self::Nodes | Self::BoundaryNodes)
    }

    pub(crate) fn is_mean(self) -> bool {
        matches!(self, Self::Cells | Self::BoundaryFaces)
    }
}

/// A place on one region or tag.
pub struct Sites<'a> {
    pub space: &'a Space,
    pub place: Place,
    /// The mesh's numbers of the cells, or the facets.
    pub members: Cow<'a, [u32]>,
    /// Ascending; empty unless the place is nodal.
    pub nodes: Vec<u32>,
}

/// One cell or boundary face of some [`Sites`].
pub struct Member<'a> {
    pub cell: usize,
    /// `None` for a cell.
    pub facet: Option<usize>,
    pub map: CellMap<'a>,
    pub points: Vec<Point>,
    /// Each of its nodes: the number within the cell, and the number among the sites' nodes.
    pub nodes: Vec<(usize, usize)>,
}

impl<'a> Sites<'a> {
    pub fn new(space: &'a Space, place: Place, tag: i32) -> Result<Self> {
        let topology = &space.topology;
        let mesh = space.mesh();
        let members = if place.is_boundary() {
            topology.tagged(tag)?.into()
        } else {
            topology.region(tag)?
        };
        let mut nodes: Vec<u32> = match place {
            Place::Nodes if tag == ALL => (0..topology.host_nodes as u32).collect(),
            Place::Nodes => {
                members.iter().flat_map(|&cell| mesh.cell(cell as usize)).copied().collect()
            }
            Place::BoundaryNodes => members
                .iter()
                .flat_map(|&facet| mesh.face_nodes(topology.boundary[facet as usize]))
                .collect(),
            _ => Vec::new(),
        };
        nodes.sort_unstable();
        nodes.dedup();
        Ok(Self { space, place, members, nodes })
    }

    pub fn count(&self) -> usize {
        match self.place {
            place if place.is_nodal() => self.nodes.len(),
            place if place.is_mean() => self.members.len(),
            _ => self.members.iter().map(|&member| self.point_count(member)).sum(),
        }
    }

    /// Refuses an array that does not have `width` finite entries for each site.
    pub fn check_values(&self, values: &[f64], width: usize) -> Result<()> {
        check_length("the array of values", values.len(), self.count(), width)?;
        check_finite("the values", values)
    }

    pub fn point_count(&self, member: u32) -> usize {
        match self.place.is_boundary() {
            true => self.space.boundary[member as usize].points.len(),
            false => self.space.mesh().point_count(member as usize, self.space.rules.fine),
        }
    }

    pub fn member(&self, member: u32) -> Member<'_> {
        let space = self.space;
        let member = member as usize;
        let facet = self.place.is_boundary().then_some(member);
        let face = facet.map(|facet| space.topology.boundary[facet]);
        let host = face.map_or(member, |face| face.cell());
        let map = space.mesh().map(host);
        let points = match facet {
            Some(facet) => space.points_of(facet).iter().map(|at| at.point).collect(),
            None => map.points(space.rules.fine),
        };
        let local = match face {
            _ if !self.place.is_nodal() => Vec::new(),
            Some(face) => map.face_nodes(face.index()).to_vec(),
            None => (0..map.nodes.len()).collect(),
        };
        let number = |local: usize| {
            (local, self.nodes.partition_point(|&node| node < space.mesh().cell(host)[local]))
        };
        Member {
            cell: space.cell_of_host[host] as usize,
            facet,
            map,
            points,
            nodes: local.into_iter().map(number).collect(),
        }
    }

    /// Takes values at these sites, `width` entries each, to the members' quadrature points.
    pub fn interpolate(&self, values: &[f64], width: usize) -> Vec<f64> {
        let mut at_points = Vec::new();
        if self.place.is_mean() {
            for (&member, value) in self.members.iter().zip(values.chunks(width)) {
                (0..self.point_count(member)).for_each(|_| at_points.extend(value));
            }
        } else if self.place.is_nodal() {
            for member in self.members.iter().map(|&member| self.member(member)) {
                for point in &member.points {
                    let shares = member.map.node_shares(point);
                    let entry = |c: usize| {
                        member
                            .nodes
                            .iter()
                            .map(|&(local, node)| shares[local] * values[node * width + c])
                            .sum::<f64>()
                    };
                    at_points.extend((0..width).map(entry));
                }
            }
        } else {
            at_points.extend(values);
        }
        at_points
    }
}

/// The numbers across ranks of this rank's cells, in the mesh's order.
pub fn global_cells(space: &Space) -> Vec<i64> {
    let mesh = space.mesh();
    let numbers = mesh.distribution.as_ref().map_or(&[][..], |distribution| &distribution.cells);
    if space.ranks().all(numbers.len() == space.owned) {
        return numbers.iter().map(|&number| number as i64).collect();
    }
    let first = space.ranks().before(space.owned) + mesh.index_base;
    (first as i64..).take(space.owned).collect()
}

/// The count of nodes of each of a tag's faces, and those nodes by their positions among the tag's.
pub fn connectivity(space: &Space, tag: i32) -> Result<(Vec<i32>, Vec<i32>)> {
    let sites = Sites::new(space, Place::BoundaryNodes, tag)?;
    let mesh = space.mesh();
    let mut sizes = Vec::new();
    let mut nodes = Vec::new();
    for &facet in sites.members.iter() {
        let face = space.topology.boundary[facet as usize];
        let own = mesh.map(face.cell()).outward_face_nodes(face.index());
        let position = |&local: &usize| {
            sites.nodes.partition_point(|&node| node < mesh.cell(face.cell())[local])
        };
        sizes.push(own.len() as i32);
        nodes.extend(own.iter().map(|local| (position(local) + mesh.index_base) as i32));
    }
    Ok((sizes, nodes))
}
