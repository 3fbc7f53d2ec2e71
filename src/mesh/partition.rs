//! Cutting a whole mesh into the parts of the ranks, by recursive bisection of the cells' centres.

use super::distribution::Distribution;
use super::{Labels, Mesh, Position, Tagging, Topology};
use crate::error::{Result, bail};
use crate::parallel::{Pool, default_threads};
use crate::ranks::Ranks;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The middle of a cell, with the cell.
type Centre = (Position, u32);

impl Mesh {
    /// Keeps this rank's part of a mesh that every rank of `communicator`, a Fortran MPI handle, has
    /// whole. The mesh is then as after [`Mesh::distribute`]. Nodes and cells keep their order, and
    /// [`Solver::global_numbers`](crate::Solver::global_numbers) gives their old numbers.
    pub fn partition(&mut self, communicator: i32) -> Result<()> {
        self.partition_over(Ranks::of_handle(communicator)?)
    }

    pub(crate) fn partition_over(&mut self, ranks: Ranks) -> Result<()> {
        let mut hasher = DefaultHasher::new();
        (self.fingerprint(), &self.tags, &self.regions).hash(&mut hasher);
        let (cells, mark) = (self.cell_count(), hasher.finish());
        ranks.same(format_args!(
            "partition of {cells} cells whose nodes and groups hash to {mark:x}"
        ))?;
        let part = || {
            if self.distribution.is_some() {
                bail!(Argument, "the mesh is distributed already");
            }
            Pool::new(default_threads(ranks.on_this_machine()))?.run(|| {
                let topology = Topology::new(self, &Ranks::default())?;
                Ok(topology.part(&self.cells_of(ranks.rank(), ranks.size()), &ranks))
            })
        };
        *self = ranks.agree(part())?;
        self.share_groups(&ranks);
        Ok(())
    }

    /// The cells of one of `parts` parts, ascending.
    fn cells_of(&self, mut part: usize, mut parts: usize) -> Vec<u32> {
        let centre = |cell: usize| {
            let nodes = self.cell(cell).iter().map(|&node| self.nodes[node as usize]);
            (nodes.sum::<Position>() / self.cell(cell).len() as f64, cell as u32)
        };
        let mut all: Vec<_> = (0..self.cell_count()).map(centre).collect();
        let mut cells = &mut all[..];
        while parts > 1 {
            let (lower, cut) = (parts / 2, cells.len() * (parts / 2) / parts);
            // The axis with the fewest cells on its cut, which the body's length would misjudge
            // where cells are stretched.
            let sort = |cells: &mut [Centre], axis: usize| {
                cells.sort_unstable_by(|a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)))
            };
            let best = (0..self.dim).min_by_key(|&axis| {
                sort(cells, axis);
                self.nodes_between(cells.split_at(cut))
            });
            sort(cells, best.unwrap_or(0));
            (cells, part, parts) = match part < lower {
                true => (&mut cells[..cut], part, lower),
                false => (&mut cells[cut..], part - lower, parts - lower),
            };
        }
        let mut own: Vec<u32> = cells.iter().map(|cell| cell.1).collect();
        own.sort_unstable();
        own
    }

    fn nodes_between(&self, (first, second): (&[Centre], &[Centre])) -> usize {
        let mut used = vec![false; self.nodes.len()];
        let nodes = |cell: &Centre| self.cell(cell.1 as usize);
        first.iter().flat_map(nodes).for_each(|&node| used[node as usize] = true);
        second.iter().flat_map(nodes).filter(|&&at| std::mem::take(&mut used[at as usize])).count()
    }
}

impl Topology {
    /// The mesh of some ascending cells, with their nodes, regions and tagged faces.
    fn part(&self, cells: &[u32], ranks: &Ranks) -> Mesh {
        let whole = &self.mesh;
        let mut nodes: Vec<u32> =
            cells.iter().flat_map(|&cell| whole.cell(cell as usize)).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        let new_node = |node: u32| nodes.partition_point(|&other| other < node) as u32;
        let new_cell = |cell: u32| cells.binary_search(&cell).ok().map(|at| at as u32);
        let old = |numbers: &[u32]| {
            numbers.iter().map(|&number| u64::from(number) + whole.index_base as u64).collect()
        };

        let mut mesh = Mesh::new(whole.dim, whole.index_base, &[]).expect("it is as the whole");
        mesh.nodes = nodes.iter().map(|&node| whole.nodes[node as usize]).collect();
        for cell in cells.iter().map(|&cell| cell as usize) {
            let own: Vec<u32> = whole.cell(cell).iter().copied().map(new_node).collect();
            mesh.push(whole.kinds[cell].clone(), &own);
        }
        for (&region, members) in &whole.regions {
            mesh.regions.insert(region, members.iter().copied().filter_map(new_cell).collect());
        }
        let tagging = |&place: &u32| {
            let face = self.boundary[place as usize];
            new_cell(face.cell() as u32)?;
            let nodes: Vec<u32> = whole.corners(face).map(new_node).collect();
            Some(Tagging::Faces { corners: nodes.len(), nodes })
        };
        let tagged = |&tag: &i32| {
            (tag, self.tagged(tag).unwrap_or_default().iter().filter_map(tagging).collect())
        };
        mesh.tags = whole.tags.keys().map(tagged).collect::<BTreeMap<_, _>>();
        mesh.labels = Labels {
            nodes: nodes.iter().map(|&node| whole.node_label(node)).collect(),
            cells: cells.iter().map(|&cell| whole.cell_label(cell as usize)).collect(),
            regions: whole.labels.regions.clone(),
            tags: whole.labels.tags.clone(),
            notes: whole.labels.notes.clone(),
            geometry: whole.labels.geometry.clone(),
        };
        mesh.geometry = whole.geometry;
        mesh.joints = whole.joints.clone();
        mesh.node_order = whole.node_order;
        mesh.distribution =
            Some(Distribution { ranks: ranks.clone(), nodes: old(&nodes), cells: old(cells) });
        mesh
    }
}
