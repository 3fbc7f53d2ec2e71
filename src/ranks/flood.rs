//! Breadth-first search through a graph that is spread over ranks.

use super::Halo;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A source's two words of priority, and the distance from it. The least wins.
pub type Reach = [u64; 3];
const UNREACHED: Reach = [u64::MAX; 3];

impl Halo {
    /// For each item and ghost, the best source in its connected part. `priority` is `None` for an
    /// item that takes no part. Each round reaches one rank further.
    pub fn flood<I: Iterator<Item = usize>>(
        &self,
        priority: impl Fn(usize) -> Option<u64>,
        neighbours: impl Fn(usize) -> I,
    ) -> Vec<Option<Reach>> {
        let source = |item: usize| Some([priority(item)?, self.names[item], 0]);
        let mut best: Vec<Option<Reach>> = (0..self.owned).map(source).collect();
        let entry = |(item, reach): (usize, &Option<Reach>)| Some(Reverse(((*reach)?, item)));
        let mut pending: BinaryHeap<_> = best.iter().enumerate().filter_map(entry).collect();
        best.resize(self.names.len(), None);
        loop {
            while let Some(Reverse((reach, item))) = pending.pop() {
                let next = [reach[0], reach[1], reach[2] + 1];
                if best[item] != Some(reach) {
                    continue;
                }
                for other in neighbours(item).filter(|&other| other < self.owned) {
                    if best[other].is_some_and(|known| next < known) {
                        best[other] = Some(next);
                        pending.push(Reverse((next, other)));
                    }
                }
            }
            let theirs = self.fetch(|item| best[item].unwrap_or(UNREACHED));
            for (ghost, reach) in (self.owned..).zip(theirs).filter(|it| it.1 != UNREACHED) {
                if best[ghost].replace(reach) != Some(reach) {
                    pending.push(Reverse((reach, ghost)));
                }
            }
            if self.ranks.all(pending.is_empty()) {
                return best;
            }
        }
    }

    /// Names the items in an order of all ranks that is much like Cuthill and McKee's: by their
    /// distance from a far corner of their part, and then by their `places` on their own ranks.
    pub fn name_by_fronts<I: Iterator<Item = usize>>(
        &mut self,
        neighbours: impl Fn(usize) -> I,
        places: &[u32],
    ) {
        const PLACE_BITS: u32 = 40;
        let mut fronts = vec![0; self.owned];
        for _ in 0..3 {
            let found = self.flood(|item| Some(u64::MAX - 1 - fronts[item]), &neighbours);
            fronts = found[..self.owned].iter().flatten().map(|reach| reach[2]).collect();
        }
        let first = self.ranks.before(self.owned) as u64;
        let name = |item: usize| {
            fronts[item].min(u64::MAX >> PLACE_BITS) << PLACE_BITS
                | (first + u64::from(places[item]))
        };
        self.names = (0..self.owned).map(name).chain(self.fetch(name)).collect();
    }
}
