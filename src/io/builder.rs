//! What the readers share: from a file's labelled nodes, cells and faces to a mesh.

use super::collapse::{collapse, repeats, ring};
use crate::error::{Result, bail, show_number};
use crate::mesh::{CellType, Mesh, Position, Tagging};

/// Finds the place of a label in an ascending list. Unlike a hash, it keeps near labels near in
/// memory, so the time for each stays the same as a mesh outgrows the cache.
pub struct Index {
    pub labels: Vec<u64>,
    /// Where each run of 2^shift possible labels begins in the list, and then the list's end.
    starts: Vec<usize>,
    shift: u32,
}

impl Index {
    pub fn new(labels: Vec<u64>) -> Self {
        let span = labels.last().map_or(0, |last| last - labels[0]);
        let shift = (span / labels.len().max(1) as u64).checked_ilog2().unwrap_or(0);
        let mut starts = Vec::new();
        for (at, label) in labels.iter().enumerate() {
            starts.resize(((label - labels[0]) >> shift) as usize + 1, at);
        }
        starts.push(labels.len());
        Self { labels, starts, shift }
    }

    pub fn get(&self, label: u64) -> Option<u32> {
        let run = usize::try_from(label.checked_sub(*self.labels.first()?)? >> self.shift).ok()?;
        let &[start, end] = self.starts.get(run..)?.first_chunk()?;
        let at = self.labels[start..end].binary_search(&label).ok()?;
        Some((start + at) as u32)
    }
}

/// A mesh in the making. Its errors lack the place in the file, which the readers add.
pub struct Builder {
    pub mesh: Mesh,
    positions: Vec<[f64; 3]>,
    /// Of a 2D mesh: the box around its cells.
    bounds: [[f64; 3]; 2],
}

impl Builder {
    pub fn new(
        dim: usize,
        index_base: usize,
        labels: Vec<u64>,
        positions: Vec<[f64; 3]>,
    ) -> Result<Self> {
        let coordinates: Vec<f64> = positions.iter().flat_map(|x| &x[..dim]).copied().collect();
        let mut mesh = Mesh::new(dim, index_base, &coordinates)?;
        mesh.labels.nodes = labels;
        Ok(Self { mesh, positions, bounds: [[f64::MAX; 3], [f64::MIN; 3]] })
    }

    /// Adds a cell with its nodes in VTK's order, and returns its index.
    pub fn cell(&mut self, label: u64, cell_type: CellType, nodes: &[u32]) -> Result<u32> {
        if self.mesh.cell_count() >= i32::MAX as usize {
            bail!(Mesh, "there are more cells than 32-bit numbers can reach");
        }
        if self.mesh.dim == 2 {
            let [low, high] = &mut self.bounds;
            for x in nodes.iter().map(|&node| self.positions[node as usize]) {
                *low = [0, 1, 2].map(|axis| low[axis].min(x[axis]));
                *high = [0, 1, 2].map(|axis| high[axis].max(x[axis]));
            }
        }
        self.mesh.labels.cells.push(label);
        if !repeats(&nodes[..cell_type.straight().node_count()]) {
            return Ok(self.mesh.push_cell(cell_type, nodes));
        }
        match collapse(cell_type, nodes) {
            Some((cell_type, nodes)) => Ok(self.mesh.push_cell(cell_type, &nodes)),
            None => bail!(
                Mesh,
                "element {label} ({}) repeats a node, and what is left of the {} is no cell that \
                 Sinew has",
                self.mesh.describe_nodes(nodes.iter().copied()),
                cell_type.name()
            ),
        }
    }

    /// Tags a face by its corners, in order around it. It may turn out to be inside the body.
    pub fn face(&mut self, tag: i32, corners: impl Iterator<Item = u32>) {
        let ring = ring(corners);
        let taggings = self.mesh.tags.entry(tag).or_default();
        let alike = taggings.iter_mut().find_map(|tagging| match tagging {
            Tagging::Group { corners, nodes } if *corners == ring.len() => Some(nodes),
            _ => None,
        });
        match alike {
            Some(nodes) => nodes.extend(ring),
            None if ring.len() < self.mesh.dim => {}
            None => taggings.push(Tagging::Group { corners: ring.len(), nodes: ring }),
        }
    }

    /// The first node that takes a 2D mesh out of its plane of constant z, and what is wrong.
    pub fn off_plane(&self) -> Option<(usize, String)> {
        if self.mesh.dim == 3 {
            return None;
        }
        let size = Position::from(self.bounds[1]) - Position::from(self.bounds[0]);
        let mut used = (0..self.mesh.cell_count()).flat_map(|cell| self.mesh.cell(cell));
        let z = |node: u32| self.positions[node as usize][2];
        let first = *used.next()?;
        let other =
            *used.find(|&&node| (z(node) - z(first)).abs() > 1e-6 * size.x.hypot(size.y))?;
        let describe =
            |node| format!("node {} has z = {}", self.mesh.node_label(node), show_number(z(node)));
        let cause = format!(
            "the file has surface elements only, and they are not in one plane of constant z \
             ({}, but {})",
            describe(other),
            describe(first)
        );
        Some((other as usize, cause))
    }

    /// Puts the cells of no region in region 0.
    pub fn finish(mut self) -> Mesh {
        let mut grouped = vec![false; self.mesh.cell_count()];
        self.mesh.regions.values().flatten().for_each(|&cell| grouped[cell as usize] = true);
        for cell in (0..grouped.len()).filter(|&cell| !grouped[cell]) {
            self.mesh.regions.entry(0).or_default().push(cell as u32);
        }
        for cells in self.mesh.regions.values_mut() {
            cells.sort_unstable();
            cells.dedup();
        }
        self.mesh
    }
}

/// Bounds what a file may grow to where a few bytes can name many things, again and again.
pub struct Budget {
    limit: usize,
    spent: usize,
    checked: usize,
}

impl Budget {
    pub fn new(file_size: usize) -> Self {
        Self {
            limit: file_size.saturating_mul(256).saturating_add(1 << 25),
            spent: 0,
            checked: 1 << 20,
        }
    }

    /// Accounts for entries of a few bytes each, before they are made.
    pub fn spend(&mut self, entries: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(entries);
        if self.spent > self.limit {
            bail!(
                Io,
                "the file's groups and copies expand to over {} entries, which is out of \
                 proportion to its size",
                self.limit
            );
        }
        if self.spent > self.checked {
            let ahead = self.spent / 4;
            self.checked = self.spent.saturating_add(ahead);
            let bytes = entries.saturating_add(ahead).saturating_mul(8);
            crate::parallel::room::check(bytes, "reading the mesh")?;
        }
        Ok(())
    }
}
