//! What a mesh holds, for a host that has read it from a file.

use super::{CellType, Kind, Mesh};

impl Mesh {
    /// What a reader passed over that would change the answer, such as a tie or a shell: one
    /// sentence each, with its line. A host should show them to its user.
    pub fn notes(&self) -> &[String] {
        &self.labels.notes
    }

    /// The number of nodes, used or not.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.kinds.len()
    }

    /// `dim` coordinates for each node.
    pub fn coordinates(&self) -> Vec<f64> {
        self.nodes.iter().flat_map(|node| &node.as_slice()[..self.dim]).copied().collect()
    }

    /// The type of each cell. A polygon or a polyhedron has none.
    pub fn cell_types(&self) -> Vec<Option<CellType>> {
        let cell_type = |kind: &Kind| match kind {
            Kind::Standard(cell_type) => Some(*cell_type),
            Kind::Polytope(_) => None,
        };
        self.kinds.iter().map(cell_type).collect()
    }

    /// The count of each cell's nodes.
    pub fn cell_sizes(&self) -> Vec<i32> {
        (0..self.cell_count()).map(|cell| self.cell(cell).len() as i32).collect()
    }

    /// The nodes of one cell after another, in VTK's order and from the index base.
    pub fn cell_nodes(&self) -> Vec<i32> {
        self.cell_nodes.iter().map(|&node| node as i32 + self.index_base as i32).collect()
    }

    /// What a file calls each node. Without a file, that is its number.
    pub fn node_labels(&self) -> Vec<i64> {
        (0..self.node_count()).map(|node| self.node_label(node as u32) as i64).collect()
    }

    /// What a file calls each cell. Without a file, that is its number.
    pub fn cell_labels(&self) -> Vec<i64> {
        (0..self.cell_count()).map(|cell| self.cell_label(cell) as i64).collect()
    }
}
