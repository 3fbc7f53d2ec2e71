//! The places where loads are given and results are read.

use super::Solver;
use crate::error::{Result, bail};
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
    pub(super) fn is_boundary(self) -> bool {
        matches!(self, Self::BoundaryNodes | Self::BoundaryFaces | Self::BoundaryPoints)
    }

    pub(super) fn is_nodal(self) -> bool {
        matches!(self, Self::Nodes | Self::BoundaryNodes)
    }

    pub(super) fn is_mean(self) -> bool {
        matches!(self, Self::Cells | Self::BoundaryFaces)
    }
}

/// A place on one region or tag.
pub struct Sites<'a> {
    pub space: &'a Space,
    pub place: Place,
    /// The mesh's numbers of the cells, or the places of the boundary faces.
    pub members: Cow<'a, [u32]>,
    /// Ascending; empty unless the place is nodal.
    pub nodes: Vec<u32>,
}

/// One cell or boundary face of some [`Sites`].
pub struct Member<'a> {
    pub cell: usize,
    /// The place of the boundary face, if it is one.
    pub boundary: Option<usize>,
    pub map: CellMap<'a>,
    pub points: Vec<Point>,
    /// Each of its nodes: the number within the cell, and the number among the sites' nodes.
    pub nodes: Vec<(usize, usize)>,
}

impl Sites<'_> {
    pub fn count(&self) -> usize {
        match self.place {
            place if place.is_nodal() => self.nodes.len(),
            place if place.is_mean() => self.members.len(),
            _ => self.members.iter().map(|&member| self.point_count(member)).sum(),
        }
    }

    pub fn point_count(&self, member: u32) -> usize {
        match self.place.is_boundary() {
            true => self.space.boundary[member as usize].points.len(),
            false => self.space.mesh().point_count(member as usize, self.space.rules.fine),
        }
    }

    pub fn member(&self, member: u32) -> Member<'_> {
        let (space, member) = (self.space, member as usize);
        let boundary = self.place.is_boundary().then_some(member);
        let face = boundary.map(|place| space.topology.boundary[place]);
        let host = face.map_or(member, |face| face.cell());
        let map = space.mesh().map(host);
        let points = match boundary {
            Some(place) => space.points_of(place).iter().map(|at| at.point).collect(),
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
            boundary,
            map,
            points,
            nodes: local.into_iter().map(number).collect(),
        }
    }

    /// Takes values at these sites, `width` entries each, to the members' quadrature points.
    pub fn spread(&self, values: &[f64], width: usize) -> Vec<f64> {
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

impl Solver {
    /// The number of entries of a place on a region or tag.
    pub fn count(&self, place: Place, tag: i32) -> Result<usize> {
        Ok(self.sites(place, tag)?.count())
    }

    /// The numbers of the nodes of a nodal place, in its order.
    pub fn node_numbers(&self, place: Place, tag: i32) -> Result<Vec<i32>> {
        self.ranks().same(format_args!("get_nodes at {place:?} of {tag}"))?;
        if !place.is_nodal() {
            bail!(Argument, "only the places of nodes and of boundary nodes have node numbers");
        }
        let base = self.space.mesh().index_base as i32;
        Ok(self.sites(place, tag)?.nodes.iter().map(|&node| node as i32 + base).collect())
    }

    /// The numbers across ranks of a place's nodes or cells. After [`Mesh::partition`](crate::Mesh::partition)
    /// they are those of the whole mesh. Otherwise cells are counted one rank after another.
    pub fn global_numbers(&self, place: Place, tag: i32) -> Result<Vec<i64>> {
        self.ranks().same(format_args!("get_global_numbers at {place:?} of {tag}"))?;
        let (sites, mesh) = (self.sites(place, tag)?, self.space.mesh());
        match place {
            Place::Cells => {
                let numbers = self.global_cells();
                Ok(sites.members.iter().map(|&cell| numbers[cell as usize]).collect())
            }
            _ if place.is_nodal() => {
                Ok(sites.nodes.iter().map(|&node| mesh.global_node(node) as i64).collect())
            }
            _ => bail!(Argument, "only nodes, boundary nodes and cells have global numbers"),
        }
    }

    pub(super) fn global_cells(&self) -> Vec<i64> {
        let (mesh, count) = (self.space.mesh(), self.space.owned);
        let old = mesh.distribution.as_ref().map_or(&[][..], |it| &it.cells);
        match self.ranks().all(old.len() == count) {
            true => old.iter().map(|&number| number as i64).collect(),
            false => {
                ((self.ranks().before(count) + mesh.index_base) as i64..).take(count).collect()
            }
        }
    }

    /// For each of a tag's faces, the count of its nodes; and those nodes, face after face, as places
    /// among the tag's boundary nodes from the index base. Corners go round the outward normal, and
    /// any mid-side nodes follow as in VTK's cells.
    pub fn connectivity(&self, tag: i32) -> Result<(Vec<i32>, Vec<i32>)> {
        self.ranks().same(format_args!("the connectivity of tag {tag}"))?;
        let (sites, mesh) = (self.sites(Place::BoundaryNodes, tag)?, self.space.mesh());
        let (mut sizes, mut nodes) = (Vec::new(), Vec::new());
        for face in sites.members.iter().map(|&place| self.space.topology.boundary[place as usize])
        {
            let own = mesh.map(face.cell()).outward_face_nodes(face.index());
            let place = |&local: &usize| {
                sites.nodes.partition_point(|&node| node < mesh.cell(face.cell())[local])
            };
            sizes.push(own.len() as i32);
            nodes.extend(own.iter().map(|local| (place(local) + mesh.index_base) as i32));
        }
        Ok((sizes, nodes))
    }

    pub(super) fn sites(&self, place: Place, tag: i32) -> Result<Sites<'_>> {
        Sites::new(&self.space, place, tag)
    }
}

impl<'a> Sites<'a> {
    pub fn new(space: &'a Space, place: Place, tag: i32) -> Result<Self> {
        let (topology, mesh) = (&space.topology, space.mesh());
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
                .flat_map(|&place| mesh.face_nodes(topology.boundary[place as usize]))
                .collect(),
            _ => Vec::new(),
        };
        nodes.sort_unstable();
        nodes.dedup();
        Ok(Self { space, place, members, nodes })
    }
}
