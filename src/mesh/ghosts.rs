//! The cells of other ranks that this one needs a copy of: those that share a corner with its own,
//! and those across joints.

use super::distribution::SharedNodes;
use super::polytope::Faces;
use super::{CellType, Face, Kind, Mesh, Position};
use crate::ranks::{Halo, Ranks, Words};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// The code of a polytope. A standard cell's is its place in [`CellType::ALL`].
const POLYTOPE: u64 = u64::MAX;

impl Mesh {
    /// Appends the ghost cells and their nodes. `also` has further ranks, each with a cell that it needs.
    pub(super) fn add_ghosts(
        &mut self,
        ranks: &Ranks,
        shared: &SharedNodes,
        also: &BTreeSet<(usize, usize)>,
    ) -> Halo {
        let (owned, mut letters) = (self.cell_count(), BTreeMap::<_, Words>::new());
        for &(rank, cell) in self.wanted_elsewhere(ranks, shared).union(also) {
            self.write_cell(cell, letters.entry(rank).or_default());
        }
        let mut nodes: HashMap<u64, u32> =
            shared.sharers.iter().map(|&(node, _)| (self.global_node(node), node)).collect();
        let mut ghosts = Vec::new();
        for (rank, words) in ranks.deliver(letters) {
            let mut words = words.into_iter();
            while let Some(cell) = words.next() {
                ghosts.push((rank, cell as u32));
                self.read_cell(rank, &mut || words.next().expect("a cell comes whole"), &mut nodes);
            }
        }
        Halo::of_numbers(ranks, owned, &ghosts)
    }

    /// Each rank with each cell that it needs.
    fn wanted_elsewhere(&self, ranks: &Ranks, shared: &SharedNodes) -> BTreeSet<(usize, usize)> {
        let faces_of = |cell: usize| (0..self.face_count(cell)).map(move |at| Face::new(cell, at));
        let mut cells_at = BTreeMap::<u32, BTreeSet<usize>>::new();
        for face in (0..self.cell_count()).flat_map(faces_of) {
            for node in self.corners(face).filter(|&node| shared.has(node)) {
                cells_at.entry(node).or_default().insert(face.cell());
            }
        }
        let mut wanted = BTreeSet::new();
        let (nodes, cells): (Vec<_>, Vec<_>) =
            cells_at.into_iter().map(|(node, cells)| ([self.global_node(node)], cells)).unzip();
        for (place, rank, _) in ranks.meet(&nodes) {
            wanted.extend(cells[place].iter().map(|&cell| (rank, cell)));
        }
        wanted.retain(|want| want.0 != ranks.rank());
        wanted
    }

    fn write_cell(&self, cell: usize, words: &mut Words) {
        words.extend([cell as u64, self.cell_label(cell), self.cell(cell).len() as u64]);
        for &node in self.cell(cell) {
            words.push(self.global_node(node));
            words.extend(self.nodes[node as usize].iter().map(|x| x.to_bits()));
        }
        match &self.kinds[cell] {
            Kind::Standard(own) => {
                words.extend((0..).zip(CellType::ALL).find(|it| it.1 == *own).map(|it| it.0))
            }
            Kind::Polytope(faces) => {
                words.extend([POLYTOPE, faces.0.len() as u64]);
                for face in &faces.0 {
                    words.extend([face.len()].iter().chain(face).map(|&entry| entry as u64));
                }
            }
        }
    }

    /// Reads what follows a cell's number. `known` has the nodes by their global numbers.
    fn read_cell(
        &mut self,
        rank: usize,
        next: &mut dyn FnMut() -> u64,
        known: &mut HashMap<u64, u32>,
    ) {
        self.ghosts.push((rank, next()));
        let mut nodes = Vec::new();
        for _ in 0..next() {
            let (number, at) = (next(), Position::from([(); 3].map(|()| f64::from_bits(next()))));
            nodes.push(*known.entry(number).or_insert_with(|| {
                self.nodes.push(at);
                self.distribution.iter_mut().for_each(|it| it.nodes.push(number));
                self.nodes.len() as u32 - 1
            }));
        }
        let kind = match next() {
            POLYTOPE => {
                let faces = (0..next()).map(|_| (0..next()).map(|_| next() as usize).collect());
                Kind::Polytope(Arc::new(Faces(faces.collect())))
            }
            code => Kind::Standard(CellType::ALL[code as usize]),
        };
        self.push(kind, &nodes);
    }
}
