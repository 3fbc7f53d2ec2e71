//! The sets of cells that faces and joints connect, across ranks.

use super::Space;

/// One rank's share of such a set.
pub struct Part {
    /// Its own cells, which may be none.
    pub cells: Vec<usize>,
    /// The one cell that stands for the part, if this rank has it.
    pub first: Option<usize>,
}

impl Space {
    /// The parts of the cells that pass `member`. Every rank lists all, in one order.
    pub fn parts(&self, member: impl Fn(usize) -> bool) -> Vec<Part> {
        if self.ranks().is_alone() {
            return self.parts_of_one_rank(member);
        }
        let found = self.halo.flood(|it| member(it).then_some(0), |it| self.contacts(it));
        let members = || (0..self.owned).filter_map(|cell| Some((cell, found[cell]?)));
        let sources = members().filter(|(_, reach)| reach[2] == 0).map(|(_, reach)| reach[1]);
        let mut sources = self.ranks().concatenate(sources.collect());
        sources.sort_unstable();
        let mut parts: Vec<_> =
            sources.iter().map(|_| Part { cells: Vec::new(), first: None }).collect();
        for (cell, [_, source, distance]) in members() {
            let part = &mut parts[sources.partition_point(|&other| other < source)];
            part.first = part.first.or((distance == 0).then_some(cell));
            part.cells.push(cell);
        }
        parts
    }

    fn parts_of_one_rank(&self, member: impl Fn(usize) -> bool) -> Vec<Part> {
        let (mut open, mut parts) = ((0..self.owned).map(member).collect::<Vec<_>>(), Vec::new());
        for seed in 0..self.owned {
            if std::mem::take(&mut open[seed]) {
                let (mut cells, mut next) = (vec![seed], 0);
                while let Some(&cell) = cells.get(next) {
                    cells.extend(self.contacts(cell).filter(|&n| std::mem::take(&mut open[n])));
                    next += 1;
                }
                parts.push(Part { cells, first: Some(seed) });
            }
        }
        parts
    }
}
