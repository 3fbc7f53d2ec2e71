//! Nodes, cells and their groups, as the host gives them, and the geometry that follows.

mod cell_type;
mod contents;
mod distribution;
mod facing;
mod faults;
mod geometry;
mod ghosts;
mod groups;
mod joints;
mod locate;
mod outline;
mod partition;
mod patch;
mod plane;
mod polytope;
mod quadrature;
mod quality;
mod simplex_rules;
mod subdivide;
mod topology;

pub use cell_type::{CellType, NodeOrder};
pub(crate) use geometry::{CellMap, FacePoint, Point, Position, position};
pub(crate) use joints::{Joint, JointKind};
pub(crate) use locate::{Hit, Locator, best_hits};
pub(crate) use outline::{Outline, OutlinePoint, edge_parameter};
pub(crate) use patch::{Patch, Piece};
pub use plane::Geometry;
pub(crate) use quadrature::{Shape, rule};
pub(crate) use topology::{Facade, Face, Topology};

use crate::error::{Result, bail, check_finite};
use crate::parallel::room;
use once_cell::sync::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

/// As a region, every cell; as a tag, the whole boundary.
pub const ALL: i32 = -1;

/// A mesh under construction. A [`Solver`](crate::Solver) takes its own copy, and checks it whole.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) dim: usize,
    pub(crate) index_base: usize,
    /// z is zero in 2D.
    pub(crate) nodes: Vec<Position>,
    kinds: Vec<Kind>,
    cell_starts: Vec<usize>,
    cell_nodes: Vec<u32>,
    /// The cells of each region, ascending.
    pub(crate) regions: BTreeMap<i32, Vec<u32>>,
    pub(crate) tags: BTreeMap<i32, Vec<Tagging>>,
    /// Never [`Geometry::FromFile`]. A 3D mesh keeps the default.
    pub(crate) geometry: Geometry,
    pub(crate) joints: Vec<Joint>,
    pub(crate) labels: Labels,
    node_order: NodeOrder,
    pub(crate) distribution: Option<distribution::Distribution>,
    /// In a solver's copy, the last cells are other ranks'. These are the rank and the label of each.
    ghosts: Vec<(usize, u64)>,
    /// Of [`Mesh::quality`].
    figures: OnceCell<Vec<f64>>,
}

#[derive(Clone, Debug)]
enum Kind {
    Standard(CellType),
    Polytope(Arc<polytope::Faces>),
}

impl Kind {
    fn face_count(&self) -> usize {
        match self {
            Self::Standard(cell_type) => cell_type.faces().len(),
            Self::Polytope(faces) => faces.0.len(),
        }
    }

    fn corners(&self, face: usize) -> &[usize] {
        match self {
            Self::Standard(cell_type) => cell_type.faces()[face],
            Self::Polytope(faces) => &faces.0[face],
        }
    }

    fn face_nodes(&self, face: usize) -> &[usize] {
        match self {
            Self::Standard(cell_type) => cell_type.face_nodes(face),
            Self::Polytope(faces) => &faces.0[face],
        }
    }
}

/// One way in which a tag was given to faces.
#[derive(Clone, Debug, Hash)]
pub(crate) enum Tagging {
    /// Faces by their corners. Each must be on the boundary.
    Faces { corners: usize, nodes: Vec<u32> },
    /// The same from a file, where a group may hold interior faces too. Those are passed over.
    Group { corners: usize, nodes: Vec<u32> },
    /// Every boundary face with all its corners in the set.
    Nodes(Vec<u32>),
}

/// What a file calls things, and what it says besides. All empty for a mesh made from arrays.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    pub nodes: Vec<u64>,
    pub cells: Vec<u64>,
    pub regions: Vec<(String, i32)>,
    pub tags: Vec<(String, i32)>,
    pub notes: Vec<String>,
    /// What a deck's plane elements stand for, or why they stand for no one thing.
    pub geometry: Option<std::result::Result<Geometry, String>>,
}

impl Mesh {
    /// A mesh of nodes alone, with `dim` coordinates each. `index_base`, 0 or 1, is the number of
    /// the first node and of the first cell.
    pub fn new(dim: usize, index_base: usize, coordinates: &[f64]) -> Result<Self> {
        if !(2..=3).contains(&dim) {
            bail!(Argument, "the dimension must be 2 or 3, not {dim}");
        }
        check_index_base(index_base)?;
        let len = coordinates.len();
        if !len.is_multiple_of(dim) {
            bail!(Argument, "the coordinates have length {len}, which is not a multiple of {dim}");
        }
        if len / dim >= i32::MAX as usize {
            bail!(Argument, "{} nodes are more than 32-bit node numbers can reach", len / dim);
        }
        room::check(24 * len / dim, "the nodes")?;
        for (node, point) in coordinates.chunks(dim).enumerate() {
            check_finite("coordinates", point)
                .map_err(|error| error.context(format_args!("node {}", node + index_base)))?;
        }
        Ok(Self {
            dim,
            index_base,
            nodes: coordinates.chunks(dim).map(geometry::position).collect(),
            kinds: Vec::new(),
            cell_starts: vec![0],
            cell_nodes: Vec::new(),
            regions: BTreeMap::new(),
            tags: BTreeMap::new(),
            geometry: Geometry::default(),
            joints: Vec::new(),
            labels: Labels::default(),
            node_order: NodeOrder::Vtk,
            distribution: None,
            ghosts: Vec::new(),
            figures: OnceCell::new(),
        })
    }

    /// The space dimension, 2 or 3.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// Says in which order later calls of [`Mesh::add_cells`] list a cell's nodes. It starts as VTK's.
    pub fn set_node_order(&mut self, order: NodeOrder) {
        self.node_order = order;
    }

    /// Adds cells of one type to a region.
    pub fn add_cells(&mut self, cell_type: CellType, region: i32, nodes: &[i32]) -> Result<()> {
        let (name, dim) = (cell_type.name(), cell_type.shape().dim());
        if dim != self.dim {
            bail!(Argument, "{name} is a {dim}D cell type, but the mesh is {}D", self.dim);
        }
        check_group("region", region)?;
        let nodes = self.node_indices(nodes, cell_type.node_count(), &format!("{name} cell"))?;
        self.check_room(nodes.len() / cell_type.node_count())?;
        let order = match self.node_order {
            NodeOrder::Vtk => (0..cell_type.node_count()).collect(),
            NodeOrder::Gmsh => cell_type.gmsh_order(),
        };
        let mut ordered = vec![0; order.len()];
        for nodes in nodes.chunks(order.len()) {
            ordered.iter_mut().zip(&order).for_each(|(node, &place)| *node = nodes[place]);
            let cell = self.push_cell(cell_type, &ordered);
            self.regions.entry(region).or_default().push(cell);
        }
        Ok(())
    }

    /// Refuses more cells than there are numbers or memory for.
    fn check_room(&self, more: usize) -> Result<()> {
        let cells = self.cell_count() + more;
        if cells >= i32::MAX as usize {
            bail!(Argument, "{cells} cells are more than 32-bit cell numbers can reach");
        }
        // A host may add its cells one by one, and the arrays grow by doubling.
        if cells > self.kinds.capacity() {
            room::check(200 * cells, "the cells")?;
        }
        Ok(())
    }

    /// Adds a cell to no region, and returns its index.
    pub(crate) fn push_cell(&mut self, cell_type: CellType, nodes: &[u32]) -> u32 {
        self.push(Kind::Standard(cell_type), nodes)
    }

    fn push(&mut self, kind: Kind, nodes: &[u32]) -> u32 {
        self.figures.take();
        self.kinds.push(kind);
        self.cell_nodes.extend_from_slice(nodes);
        self.cell_starts.push(self.cell_nodes.len());
        self.kinds.len() as u32 - 1
    }

    /// The cells that are not ghosts.
    pub(crate) fn owned_cells(&self) -> usize {
        self.kinds.len() - self.ghosts.len()
    }

    pub(crate) fn cell(&self, cell: usize) -> &[u32] {
        &self.cell_nodes[self.cell_starts[cell]..self.cell_starts[cell + 1]]
    }

    pub(crate) fn is_simplex(&self, cell: usize) -> bool {
        matches!(self.kinds[cell], Kind::Standard(cell_type) if cell_type.shape().is_simplex())
    }

    pub(crate) fn face_count(&self, cell: usize) -> usize {
        self.kinds[cell].face_count()
    }

    /// The corners of a face, in order around it.
    pub(crate) fn corners(&self, face: Face) -> impl ExactSizeIterator<Item = u32> + Clone + '_ {
        let nodes = self.cell(face.cell());
        self.kinds[face.cell()].corners(face.index()).iter().map(|&corner| nodes[corner])
    }

    /// All nodes of a face, corners first.
    pub(crate) fn face_nodes(&self, face: Face) -> impl Iterator<Item = u32> + '_ {
        let nodes = self.cell(face.cell());
        self.kinds[face.cell()].face_nodes(face.index()).iter().map(|&node| nodes[node])
    }

    /// FNV-1a of each cell's count of nodes and their coordinates. State files hold it, so it must
    /// never change.
    pub(crate) fn fingerprint(&self) -> u64 {
        let words = (0..self.owned_cells()).map(|cell| self.cell(cell)).flat_map(|nodes| {
            let coordinates =
                nodes.iter().flat_map(|&node| &self.nodes[node as usize].as_slice()[..self.dim]);
            // Single precision, since a host rebuilt with other flags may round its nodes otherwise.
            let bits = coordinates.map(|&x| (x as f32 + 0.0).to_bits());
            [nodes.len() as u32].into_iter().chain(bits)
        });
        let bytes = words.flat_map(u32::to_le_bytes);
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        })
    }

    /// A cell's number as the host knows it.
    fn cell_label(&self, cell: usize) -> u64 {
        self.labels.cells.get(cell).copied().unwrap_or((cell + self.index_base) as u64)
    }

    /// A node's number as the host knows it.
    pub(crate) fn node_label(&self, node: u32) -> u64 {
        let label = self.labels.nodes.get(node as usize).copied();
        label.unwrap_or(u64::from(node) + self.index_base as u64)
    }

    /// "nodes 40 41 57", for messages.
    pub(crate) fn describe_nodes(&self, nodes: impl IntoIterator<Item = u32>) -> String {
        let labels: Vec<_> =
            nodes.into_iter().map(|node| self.node_label(node).to_string()).collect();
        format!("nodes {}", labels.join(" "))
    }

    /// "cell 812 (nodes 40 41 57 56)", for messages.
    pub(crate) fn describe_cell(&self, cell: usize) -> String {
        if let Some(ghost) = cell.checked_sub(self.owned_cells()) {
            return format!("cell {} of rank {}", self.ghosts[ghost].1, self.ghosts[ghost].0);
        }
        let label = self.cell_label(cell);
        format!("cell {label} ({})", self.describe_nodes(self.cell(cell).iter().copied()))
    }

    /// Checks the host's node numbers, `width` to an item, and makes them zero-based.
    fn node_indices(&self, nodes: &[i32], width: usize, item: &str) -> Result<Vec<u32>> {
        let (len, base) = (nodes.len(), self.index_base as i64);
        if !len.is_multiple_of(width) {
            bail!(
                Argument,
                "the nodes have length {len}, not a multiple of the {width} of a {item}"
            );
        }
        let last = self.nodes.len() as i64 - 1 + base;
        if let Some(at) = nodes.iter().position(|&node| !(base..=last).contains(&node.into())) {
            let node = i64::from(nodes[at]);
            let hint = match (base, node) {
                (1, 0) => "; if your numbers start at 0, pass index base 0",
                (0, _) if node == last + 1 => "; if your numbers start at 1, pass index base 1",
                _ => "",
            };
            bail!(
                Argument,
                "node {node}, in {item} {} of this call, is out of the range {base} to {last}{hint}",
                at / width + self.index_base
            );
        }
        if len > 1 << 12 {
            room::check(12 * len, "the nodes of the cells or faces")?;
        }
        Ok(nodes.iter().map(|&node| (i64::from(node) - base) as u32).collect())
    }
}

pub(crate) fn check_index_base(index_base: usize) -> Result<()> {
    if index_base > 1 {
        bail!(Argument, "the index base must be 0 or 1, not {index_base}");
    }
    Ok(())
}

fn check_group(what: &str, number: i32) -> Result<()> {
    if number < 0 {
        bail!(Argument, "a {what} number must not be negative, but is {number}");
    }
    Ok(())
}
