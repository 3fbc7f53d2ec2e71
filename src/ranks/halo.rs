//! A rank's own items, which come first, and its ghosts: copies of other ranks' items.

use super::{Ranks, Route};
use bytemuck::Pod;
use std::collections::HashMap;

#[derive(Default)]
pub struct Halo {
    pub ranks: Ranks,
    pub owned: usize,
    /// A number for each item, which is the same on every rank, and ascends in a good order of
    /// elimination. Empty for a single rank.
    pub names: Vec<u64>,
    /// The rank of each ghost.
    pub owners: Vec<usize>,
    /// From the owners to the ghosts.
    pub route: Route,
}

impl Halo {
    pub fn alone(owned: usize) -> Self {
        Self { owned, ..Self::default() }
    }

    /// The last of `names` are those of the ghosts.
    pub fn new(ranks: &Ranks, names: Vec<u64>, owners: Vec<usize>) -> Self {
        let owned = names.len() - owners.len();
        if ranks.is_alone() {
            return Self::alone(owned);
        }
        let items: HashMap<u64, usize> = names[..owned].iter().copied().zip(0..).collect();
        let wanted = (owned..).zip(&owners).map(|(ghost, &rank)| (ghost, rank, names[ghost]));
        let route = Route::new(ranks, wanted, |name| items[&name]);
        Self { ranks: ranks.clone(), owned, names, owners, route }
    }

    /// For items that have no names yet. Each ghost is given by its rank and its number there.
    pub fn of_numbers(ranks: &Ranks, owned: usize, ghosts: &[(usize, u32)]) -> Self {
        let own = (0..owned as u32).map(|item| (ranks.rank(), item));
        let name = |(rank, item): (usize, u32)| (rank as u64) << 32 | u64::from(item);
        let names = own.chain(ghosts.iter().copied()).map(name).collect();
        Self::new(ranks, names, ghosts.iter().map(|ghost| ghost.0).collect())
    }

    /// With each item at its `new` place. Ghosts must stay last.
    pub fn renumbered(&self, new: &[u32]) -> Self {
        let (mut names, mut owners) = (self.names.clone(), self.owners.clone());
        for (item, (&name, &place)) in self.names.iter().zip(new).enumerate() {
            names[place as usize] = name;
            if item >= self.owned {
                owners[place as usize - self.owned] = self.owner(item);
            }
        }
        let route = self.route.renumbered(&self.ranks, |item| new[item as usize]);
        Self { ranks: self.ranks.clone(), owned: self.owned, names, owners, route }
    }

    /// The same, for the next level of multigrid.
    pub fn coarser(&self) -> Self {
        let (ranks, names, owners) =
            (self.ranks.coarser(), self.names.clone(), self.owners.clone());
        let route = self.route.renumbered(&ranks, |item| item);
        Self { ranks, owned: self.owned, names, owners, route }
    }

    /// The items and ghosts in the order of their names.
    pub fn by_name(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.names.len() as u32).collect();
        order.sort_unstable_by_key(|&item| self.names[item as usize]);
        order
    }

    pub fn owner(&self, item: usize) -> usize {
        item.checked_sub(self.owned).map_or(self.ranks.rank(), |ghost| self.owners[ghost])
    }

    /// Each ghost's value, from its owner.
    pub fn fetch<T: Pod>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.owners.len()];
        self.route.carry(value, |ghost, value| values[ghost - self.owned] = value);
        values
    }

    /// Each ghost's list, from its owner.
    pub fn fetch_lists<T: Pod>(&self, list: impl Fn(usize) -> Vec<T>) -> Vec<Vec<T>> {
        let mut lists = vec![Vec::new(); self.owners.len()];
        self.route.carry_lists(list, |ghost, list| lists[ghost - self.owned] = list.to_vec());
        lists
    }

    /// Starts fetching the ghosts' part of a vector whose items start at `offsets`. The result waits
    /// for it, and writes it to an array that starts with the first ghost.
    pub fn start<'a, T: Pod>(
        &'a self,
        offsets: &'a [usize],
        owned: &[T],
    ) -> impl FnOnce(&mut [T]) + use<'a, T> {
        let len = |item: usize| offsets[item + 1] - offsets[item];
        let transit = self.route.start(|item| &owned[offsets[item]..offsets[item + 1]], len);
        move |ghosts| {
            transit.finish(|ghost, entries: &[T]| {
                let start = offsets[ghost] - offsets[self.owned];
                ghosts[start..][..entries.len()].copy_from_slice(entries)
            })
        }
    }
}
