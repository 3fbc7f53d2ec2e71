//! Which cells share each face, and which boundary faces bear each tag.

use super::distribution::SharedNodes;
use super::facing::{Facing, Member, Overlap, covers};
use super::groups::list;
use super::{ALL, Mesh, Patch, Position, Tagging};
use crate::error::{Result, bail, error};
use crate::linalg::order::{cuthill_mckee, places};
use crate::ranks::{Halo, Ranks};
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

/// A face as one of its cells sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Face {
    cell: u32,
    index: u32,
}

impl Face {
    pub fn new(cell: usize, index: usize) -> Self {
        Self { cell: cell as u32, index: index as u32 }
    }

    pub fn cell(self) -> usize {
        self.cell as usize
    }

    /// The face's number within the cell.
    pub fn index(self) -> usize {
        self.index as usize
    }
}

/// A face's corners, sorted and padded. A larger polygon has its three least and a hash of all.
type Key = [u32; 4];

fn key(corners: impl ExactSizeIterator<Item = u32>) -> Key {
    let mut key = [u32::MAX; 4];
    if corners.len() <= 4 {
        key.iter_mut().zip(corners).for_each(|(entry, corner)| *entry = corner);
        key.sort_unstable();
        return key;
    }
    let (mut corners, mut hasher) = (corners.collect::<Vec<_>>(), DefaultHasher::new());
    corners.sort_unstable();
    corners.hash(&mut hasher);
    // The top bit sets it apart from any node.
    [corners[0], corners[1], corners[2], (hasher.finish() as u32 | 1 << 31) & !1]
}

impl Mesh {
    /// The faces of one cell after another.
    pub(crate) fn faces(&self) -> impl Iterator<Item = Face> + '_ {
        let of_cell = |cell| (0..self.face_count(cell)).map(move |index| Face::new(cell, index));
        (0..self.cell_count()).flat_map(of_cell)
    }

    /// The boundary, for a reader: the mesh is not checked, and no thread is started.
    pub(crate) fn unshared_faces(&self) -> Vec<Face> {
        let mut faces: Vec<_> = self.faces().map(|face| (key(self.corners(face)), face)).collect();
        faces.sort_unstable();
        let lone = faces.chunk_by(|a, b| a.0 == b.0).filter(|sharing| sharing.len() == 1);
        lone.map(|sharing| sharing[0].1).collect()
    }
}

/// A boundary face of a joint, with what its partners cover of it.
pub struct Facade {
    pub patch: Patch,
    pub overlaps: Vec<Overlap<Face>>,
}

impl Facade {
    /// Whether it is covered whole, and so lies inside the body.
    pub fn is_whole(&self) -> bool {
        covers(&self.patch, &self.overlaps)
    }
}

/// A checked mesh with its connections. On one of several ranks, ghost cells follow the host's.
pub struct Topology {
    pub mesh: Mesh,
    pub halo: Halo,
    /// The count of the host's nodes, which those of the ghosts follow.
    pub host_nodes: usize,
    pub shared_nodes: SharedNodes,
    face_starts: Vec<usize>,
    opposite: Vec<Option<Face>>,
    /// By cell, then by face number: of the own cells, and of the ghosts.
    pub boundary: Vec<Face>,
    pub ghost_boundary: Vec<Face>,
    /// The places in `boundary` of each tag's faces, in the order that the host sees.
    tags: BTreeMap<i32, Vec<u32>>,
    /// The own faces that are joined, and their partners.
    pub facades: BTreeMap<Face, Facade>,
    /// As [`Facing`] has them.
    pub translations: Vec<Position>,
    pub gaps_of_ties: Vec<(usize, String)>,
}

impl Topology {
    pub fn new(mesh: &Mesh, ranks: &Ranks) -> Result<Self> {
        let (cells, host_nodes) = (mesh.cell_count(), mesh.nodes.len());
        let per_node = if ranks.is_alone() { 32 } else { 250 };
        let bytes = per_node * host_nodes + 12 * mesh.cell_nodes.len() + 400 * cells;
        ranks.check_memory(bytes, "the connections of the mesh")?;
        if ranks.total(cells) == 0 {
            bail!(Mesh, "the mesh has no cells");
        }
        let fault = (0..cells).into_par_iter().find_map_first(|cell| mesh.check_cell(cell).err());
        ranks.agree(fault.map_or(Ok(()), Err))?;

        let mut topology = Self::connected(mesh, ranks, &BTreeSet::new())?;
        let facing = Facing::new(&topology)?;
        let wanted = facing.wanted_elsewhere(ranks.rank());
        if ranks.any(!wanted.is_empty()) {
            topology = Self::connected(mesh, ranks, &wanted)?;
        }
        topology.join(facing);
        if !ranks.is_alone() {
            let mut halo = std::mem::take(&mut topology.halo);
            let neighbours = |cell: usize| topology.neighbours(cell);
            halo.name_by_fronts(neighbours, &places(&cuthill_mckee(cells, neighbours)));
            topology.halo = halo;
        }
        ranks.agree(topology.check_conforming())?;
        Ok(topology)
    }

    /// Without its joints. `also` has other ranks, each with a cell that it needs for them.
    fn connected(mesh: &Mesh, ranks: &Ranks, also: &BTreeSet<(usize, usize)>) -> Result<Self> {
        let (cells, host_nodes) = (mesh.cell_count(), mesh.nodes.len());
        let (mut mesh, mut halo, mut shared_nodes) =
            (mesh.clone(), Halo::alone(cells), SharedNodes::default());
        mesh.snap_to_axis();
        if !ranks.is_alone() {
            mesh.share_groups(ranks);
            shared_nodes = mesh.share_nodes(ranks)?;
            halo = mesh.add_ghosts(ranks, &shared_nodes, also);
        }
        let (mut face_starts, mut faces) = (vec![0], Vec::new());
        for cell in 0..mesh.cell_count() {
            let own = (0..mesh.face_count(cell)).map(|index| Face::new(cell, index));
            faces.extend(own.map(|face| (key(mesh.corners(face)), face)));
            face_starts.push(faces.len());
        }
        faces.par_sort_unstable();
        let mut topology = Self {
            mesh,
            halo,
            host_nodes,
            shared_nodes,
            face_starts,
            opposite: vec![None; faces.len()],
            boundary: Vec::new(),
            ghost_boundary: Vec::new(),
            tags: BTreeMap::new(),
            facades: BTreeMap::new(),
            translations: Vec::new(),
            gaps_of_ties: Vec::new(),
        };
        ranks.agree(faces.chunk_by(|a, b| a.0 == b.0).try_for_each(|it| topology.connect(it)))?;
        topology.settle_boundary();
        ranks.agree(topology.resolve_tags(&faces))?;
        Ok(topology)
    }

    /// Keeps this rank's share of the joints. The halo must still name cells by their ranks' numbers.
    fn join(&mut self, facing: Facing) {
        let rank = self.halo.ranks.rank();
        let ghosts: BTreeMap<u64, usize> =
            self.halo.names.iter().copied().zip(0..).skip(self.halo.owned).collect();
        let local = |at: usize| {
            let Member { rank: owner, face, .. } = facing.members[at];
            let name = (owner as u64) << 32 | face.cell() as u64;
            if owner == rank { face } else { Face::new(ghosts[&name], face.index()) }
        };
        for (at, partners) in facing.partners().iter().enumerate() {
            let is_own = |at: &usize| facing.members[*at].rank == rank;
            if partners.is_empty() || !(is_own(&at) || partners.iter().any(is_own)) {
                continue;
            }
            let Member { patch, overlaps, .. } = &facing.members[at];
            let here = |Overlap { joint, partner, direction, pieces }: Overlap| Overlap {
                joint,
                partner: local(partner),
                direction,
                pieces,
            };
            let overlaps = overlaps.iter().cloned().map(here).collect();
            self.facades.insert(local(at), Facade { patch: patch.clone(), overlaps });
        }
        let outer = (0..self.boundary.len()).filter(|&facet| !self.is_inside(facet));
        self.tags.insert(ALL, outer.map(|facet| facet as u32).collect());
        (self.translations, self.gaps_of_ties) = (facing.translations, facing.gaps);
    }

    /// Whether a joint covers the whole of a boundary face.
    pub fn is_inside(&self, facet: usize) -> bool {
        self.facades.get(&self.boundary[facet]).is_some_and(Facade::is_whole)
    }

    /// Only its owner can tell a ghost's boundary from the rim of the halo.
    fn settle_boundary(&mut self) {
        let owned = self.halo.owned;
        self.boundary.retain(|face| face.cell() < owned);
        self.boundary.sort_unstable();
        let free = |cell: usize| {
            let free = |&index: &usize| self.opposite(Face::new(cell, index)).is_none();
            (0..self.mesh.face_count(cell)).filter(free).map(|index| index as u32).collect()
        };
        for (cell, faces) in (owned as u32..).zip(self.halo.fetch_lists(free)) {
            self.ghost_boundary.extend(faces.into_iter().map(|index| Face { cell, index }));
        }
    }

    fn resolve_tags(&mut self, faces: &[(Key, Face)]) -> Result<()> {
        for (&tag, taggings) in &self.mesh.tags {
            let tagged = self.resolve(taggings, faces);
            let tagged = tagged.map_err(|error| error.context(self.mesh.describe_tag(tag)))?;
            self.tags.insert(tag, tagged);
        }
        Ok(())
    }

    fn connect(&mut self, sharing: &[(Key, Face)]) -> Result<()> {
        let mesh = &self.mesh;
        let nodes = |face: Face| {
            let mut nodes = mesh.cell(face.cell()).to_vec();
            nodes.sort_unstable();
            nodes
        };
        let describe = |face: Face| mesh.describe_cell(face.cell());
        for (i, j) in (0..sharing.len().min(4)).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (a, b) = (sharing[i].1, sharing[j].1);
            if a.index == 0 && nodes(a) == nodes(b) {
                bail!(Mesh, "{} is a duplicate of {}", describe(b), describe(a));
            }
        }
        match *sharing {
            // Their owners report any fault, with their own numbers.
            [(_, first), _, _, ..] if first.cell() >= self.halo.owned => {}
            [(_, face)] => self.boundary.push(face),
            [(_, a), (_, b)] => {
                self.opposite[self.face_starts[a.cell()] + a.index()] = Some(b);
                self.opposite[self.face_starts[b.cell()] + b.index()] = Some(a);
            }
            _ => {
                let cells: Vec<_> = sharing.iter().take(4).map(|entry| describe(entry.1)).collect();
                let (face, count) =
                    (mesh.describe_nodes(mesh.corners(sharing[0].1)), sharing.len());
                bail!(
                    Mesh,
                    "the face with {face} is shared by {count} cells: {}",
                    cells.join(", ")
                );
            }
        }
        Ok(())
    }

    /// Faces from `tag_faces` come as first tagged, and the others in the boundary's order.
    fn resolve(&self, taggings: &[Tagging], faces: &[(Key, Face)]) -> Result<Vec<u32>> {
        let (mut listed, mut others) = (Vec::new(), Vec::new());
        let place = |corners: &[u32]| {
            let describe = || self.mesh.describe_nodes(corners.iter().copied());
            let found = faces.binary_search_by_key(&key(corners.iter().copied()), |face| face.0);
            let found = (found.ok())
                .filter(|&at| self.ghost_boundary.binary_search(&faces[at].1).is_err())
                .ok_or_else(|| error!(Mesh, "no cell has a face with {}", describe()))?;
            let place = self.boundary.binary_search(&faces[found].1);
            place.map(|place| place as u32).map_err(|_| {
                error!(Mesh, "the face with {} is inside the body, not on its boundary", describe())
            })
        };
        for tagging in taggings {
            match tagging {
                Tagging::Faces { corners, nodes } => {
                    listed.extend(nodes.chunks(*corners).map(place).collect::<Result<Vec<_>>>()?);
                }
                Tagging::Group { corners, nodes } => {
                    others.extend(nodes.chunks(*corners).filter_map(|corners| place(corners).ok()));
                }
                Tagging::Nodes(nodes) => {
                    let nodes: HashSet<u32> = nodes.iter().copied().collect();
                    let covered = |&place: &u32| {
                        self.mesh
                            .corners(self.boundary[place as usize])
                            .all(|node| nodes.contains(&node))
                    };
                    others.extend((0..self.boundary.len() as u32).filter(covered));
                }
            }
        }
        others.sort_unstable();
        listed.append(&mut others);
        let mut seen = HashSet::new();
        listed.retain(|&place| seen.insert(place));
        Ok(listed)
    }

    /// The same face as the other cell sees it, or `None` on the boundary.
    pub fn opposite(&self, face: Face) -> Option<Face> {
        self.opposite[self.face_starts[face.cell()] + face.index()]
    }

    pub fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        let faces = &self.opposite[self.face_starts[cell]..self.face_starts[cell + 1]];
        faces.iter().flatten().map(|face| face.cell())
    }

    /// The sets of cells that faces and joints connect.
    pub(super) fn count_parts(&self) -> usize {
        let (mut seen, mut parts) = (vec![false; self.mesh.cell_count()], 0);
        for seed in 0..seen.len() {
            parts += usize::from(!seen[seed]);
            let mut pending = vec![seed];
            while let Some(cell) = pending.pop() {
                if !std::mem::replace(&mut seen[cell], true) {
                    let joined = self.facades.range(Face::new(cell, 0)..Face::new(cell + 1, 0));
                    let overlaps = joined.flat_map(|(_, facade)| &facade.overlaps);
                    pending
                        .extend(self.neighbours(cell).chain(overlaps.map(|it| it.partner.cell())));
                }
            }
        }
        parts
    }

    /// The places in `boundary` of a tag's faces.
    pub fn tagged(&self, tag: i32) -> Result<&[u32]> {
        match self.tags.get(&tag) {
            Some(faces) => Ok(faces),
            None => {
                bail!(Argument, "unknown boundary tag {tag}; {}", list("tags", &self.mesh.tags))
            }
        }
    }

    /// The cells of a region, ascending.
    pub fn region(&self, region: i32) -> Result<Cow<'_, [u32]>> {
        match self.mesh.regions.get(&region) {
            Some(cells) => Ok(cells.into()),
            None if region == ALL => Ok((0..self.halo.owned as u32).collect()),
            None => {
                bail!(Argument, "unknown region {region}; {}", list("regions", &self.mesh.regions))
            }
        }
    }
}
