//! A mesh as one rank's part of a larger one.

use super::{Mesh, Position};
use crate::error::{Result, bail, check_length, show};
use crate::ranks::{Ranks, Route};
use std::collections::HashMap;

#[derive(Clone, Debug)]
pub(crate) struct Distribution {
    pub ranks: Ranks,
    /// The number of each node across ranks.
    pub nodes: Vec<u64>,
    /// The numbers that the first cells had in a mesh that Sinew has partitioned.
    pub cells: Vec<u64>,
}

/// The nodes that other ranks have too.
#[derive(Default)]
pub struct SharedNodes {
    /// Each such node with each other rank that has it, ascending.
    pub(super) sharers: Vec<(u32, usize)>,
    /// To each such node, from all its ranks, this one included.
    route: Route,
}

impl Mesh {
    /// Declares the mesh to be this rank's part of a larger one. `communicator` is a Fortran MPI
    /// handle, and `global_nodes` numbers each node across ranks. All its ranks must make this call,
    /// and every call on a solver of this mesh but [`count`](crate::Solver::count).
    pub fn distribute(&mut self, communicator: i32, global_nodes: &[i64]) -> Result<()> {
        self.distribute_over(Ranks::of_handle(communicator)?, global_nodes)
    }

    pub(crate) fn distribute_over(&mut self, ranks: Ranks, global_nodes: &[i64]) -> Result<()> {
        ranks.same(format_args!("distribute in {}D", self.dim))?;
        let nodes = ranks.agree(self.checked_numbers(global_nodes))?;
        self.share_groups(&ranks);
        let cells = self.distribution.take().map(|old| old.cells).unwrap_or_default();
        self.distribution = Some(Distribution { ranks, nodes, cells });
        Ok(())
    }

    fn checked_numbers(&self, numbers: &[i64]) -> Result<Vec<u64>> {
        check_length("the array of global nodes", numbers.len(), self.nodes.len(), 1)?;
        let mut seen = HashMap::with_capacity(numbers.len());
        for (&number, node) in numbers.iter().zip(0..) {
            if number < 0 {
                let node = self.node_label(node);
                bail!(Argument, "node {node} has the global number {number}, which is negative");
            }
            if let Some(first) = seen.insert(number, node) {
                let nodes = self.describe_nodes([first, node]);
                bail!(Argument, "{nodes} both have the global number {number}");
            }
        }
        Ok(numbers.iter().map(|&number| number as u64).collect())
    }

    pub(crate) fn ranks(&self) -> Ranks {
        self.distribution.as_ref().map(|it| it.ranks.clone()).unwrap_or_default()
    }

    /// A node's number across ranks.
    pub(crate) fn global_node(&self, node: u32) -> u64 {
        let own = u64::from(node) + self.index_base as u64;
        self.distribution.as_ref().map_or(own, |it| it.nodes[node as usize])
    }

    /// Makes the tags, the regions and their names of any rank known on all.
    pub(super) fn share_groups(&mut self, ranks: &Ranks) {
        let numbers = |own: Vec<i32>| {
            let all = ranks.concatenate(own.into_iter().map(|number| number as u64).collect());
            all.into_iter().map(|number| number as i32)
        };
        numbers(self.tags()).for_each(|tag| _ = self.tags.entry(tag).or_default());
        numbers(self.regions()).for_each(|region| _ = self.regions.entry(region).or_default());
        for names in [&mut self.labels.tags, &mut self.labels.regions] {
            // Each is its letters and then its number, which is set apart by its top bit.
            let spell = |(name, number): &(String, i32)| {
                name.chars().map(u64::from).chain([*number as u64 | 1 << 63]).collect::<Vec<_>>()
            };
            let all = ranks.concatenate(names.iter().flat_map(spell).collect());
            names.clear();
            for words in all.split_inclusive(|word| word >> 63 == 1) {
                let (number, letters) = words.split_last().expect("a piece is not empty");
                let letters = letters.iter().filter_map(|&letter| char::from_u32(letter as u32));
                let entry = (letters.collect(), *number as i32);
                if !names.contains(&entry) {
                    names.push(entry);
                }
            }
        }
    }

    /// Finds the shared nodes, and gives each the position that its lowest rank has, since the
    /// copies of a cell must agree to the last bit.
    pub(super) fn share_nodes(&mut self, ranks: &Ranks) -> Result<SharedNodes> {
        let entry = |(node, at): (u32, &Position)| {
            [self.global_node(node), node.into(), at.x.to_bits(), at.y.to_bits(), at.z.to_bits()]
        };
        let met = ranks.meet(&(0..).zip(&self.nodes).map(entry).collect::<Vec<_>>());
        let mut sizes = vec![f64::INFINITY; self.nodes.len()];
        for nodes in (0..self.cell_count()).map(|cell| self.cell(cell)) {
            let at = |place: usize| self.nodes[nodes[place] as usize];
            let size = (1..nodes.len()).map(|place| (at(place) - at(0)).norm()).fold(0.0, f64::max);
            nodes.iter().for_each(|&node| sizes[node as usize] = sizes[node as usize].min(size));
        }
        let (mut outcome, mut wanted) = (Ok(()), Vec::new());
        for others in met.chunk_by(|a, b| a.0 == b.0) {
            let (node, rank, [number, _, x, y, z]) = others[0];
            let (own, theirs) = (self.nodes[node], Position::from([x, y, z].map(f64::from_bits)));
            if (own - theirs).norm() > 1e-4 * sizes[node] && outcome.is_ok() {
                let [own, theirs] = [own, theirs].map(|at| show(&at.as_slice()[..self.dim]));
                outcome = Err(crate::error::error!(
                    Mesh,
                    "global node {number} is at {own} here, but at {theirs} on rank {rank}"
                ));
            }
            if rank < ranks.rank() {
                self.nodes[node] = theirs;
            }
            wanted.extend(others.iter().map(|other| (node, other.1, other.2[1])));
            wanted.push((node, ranks.rank(), node as u64));
        }
        ranks.agree(outcome)?;
        let sharers = met.iter().map(|other| (other.0 as u32, other.1)).collect();
        Ok(SharedNodes { sharers, route: Route::new(ranks, wanted, |node| node as usize) })
    }
}

impl SharedNodes {
    pub(super) fn has(&self, node: u32) -> bool {
        self.sharers.binary_search_by_key(&node, |sharer| sharer.0).is_ok()
    }

    /// Replaces the values of some ascending nodes, `width` each, by their sums over all ranks.
    /// Every rank adds in the same order, and so gets the same bits.
    pub fn add_up(&self, nodes: &[u32], values: &mut [f64], width: usize) {
        let (zeros, place) = (vec![0.0; width], |node| nodes.binary_search(&(node as u32)).ok());
        let own = |node: usize| place(node).map_or(&zeros[..], |at| &values[at * width..][..width]);
        let transit = self.route.start(own, |_| width);
        for at in self.sharers.iter().filter_map(|sharer| place(sharer.0 as usize)) {
            values[at * width..][..width].fill(0.0);
        }
        transit.finish(|node, shares: &[f64]| {
            let Some(at) = place(node) else { return };
            values[at * width..].iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
        });
    }

    /// How many ranks have each of some ascending nodes among theirs.
    pub fn counts(&self, nodes: &[u32]) -> Vec<f64> {
        let mut counts = vec![1.0; nodes.len()];
        self.add_up(nodes, &mut counts, 1);
        counts
    }
}
