//! A fixed plan by which items of some ranks travel to places on others.

use super::{Pending, Ranks, Words, entries_mut, words_for};
use bytemuck::Pod;
use std::collections::BTreeMap;

/// Ranks in ascending order, each with some items.
type Lists = Vec<(usize, Vec<u32>)>;

#[derive(Clone, Default)]
pub struct Route {
    ranks: Ranks,
    sent: Lists,
    received: Lists,
}

/// Entries on their way.
pub struct Transit<'a, L> {
    route: &'a Route,
    len: L,
    pending: Pending<'a>,
}

impl Route {
    /// `wanted` has, for each place here, the rank of its item and the item's name there. `find`
    /// gives this rank's item of a name.
    pub fn new(
        ranks: &Ranks,
        wanted: impl IntoIterator<Item = (usize, usize, u64)>,
        find: impl Fn(u64) -> usize,
    ) -> Self {
        let (mut letters, mut received) = (BTreeMap::<_, Words>::new(), BTreeMap::new());
        for (place, rank, name) in wanted {
            letters.entry(rank).or_default().push(name);
            received.entry(rank).or_insert_with(Vec::new).push(place as u32);
        }
        let items = |names: Words| names.into_iter().map(|name| find(name) as u32).collect();
        let sent = ranks.deliver(letters).into_iter().map(|(rank, names)| (rank, items(names)));
        Self {
            ranks: ranks.clone(),
            sent: sent.collect(),
            received: received.into_iter().collect(),
        }
    }

    pub fn reversed(&self) -> Self {
        Self { ranks: self.ranks.clone(), sent: self.received.clone(), received: self.sent.clone() }
    }

    /// With new numbers for both items and places, and counted toward the level of `ranks`.
    pub(super) fn renumbered(&self, ranks: &Ranks, new: impl Fn(u32) -> u32) -> Self {
        let renumber = |lists: &Lists| {
            let items = |items: &[u32]| items.iter().map(|&item| new(item)).collect();
            lists.iter().map(|(rank, list)| (*rank, items(list))).collect()
        };
        Self {
            ranks: ranks.clone(),
            sent: renumber(&self.sent),
            received: renumber(&self.received),
        }
    }

    /// Sends each item's entries. `len` tells how many come to a place.
    pub fn start<'a, T: Pod, L: Fn(usize) -> usize>(
        &self,
        entries: impl Fn(usize) -> &'a [T],
        len: L,
    ) -> Transit<'_, L> {
        let pack = |(rank, items): &(usize, Vec<u32>)| {
            let total = items.iter().map(|&item| entries(item as usize).len()).sum();
            let mut words = vec![0; words_for::<T>(total)];
            let mut room = entries_mut::<T>(&mut words, total);
            for own in items.iter().map(|&item| entries(item as usize)) {
                room.split_off_mut(..own.len()).expect("counted above").copy_from_slice(own);
            }
            (*rank, words)
        };
        let expect = |(rank, places): &(usize, Vec<u32>)| {
            (*rank, words_for::<T>(places.iter().map(|&place| len(place as usize)).sum()))
        };
        let receives: Vec<_> = self.received.iter().map(expect).collect();
        let pending = self.ranks.post(self.sent.iter().map(pack).collect(), &receives);
        Transit { route: self, len, pending }
    }

    /// Hands `take` the value of each place.
    pub fn carry<T: Pod>(&self, value: impl Fn(usize) -> T, mut take: impl FnMut(usize, T)) {
        self.carry_lists(|item| vec![value(item)], |place, list: &[T]| take(place, list[0]));
    }

    /// The same for lists whose lengths the places do not know.
    pub fn carry_lists<T: Pod>(
        &self,
        list: impl Fn(usize) -> Vec<T>,
        mut take: impl FnMut(usize, &[T]),
    ) {
        let pack = |item: &u32| {
            let list = list(*item as usize);
            let mut words = vec![list.len() as u64; 1 + words_for::<T>(list.len())];
            entries_mut(&mut words[1..], list.len()).copy_from_slice(&list);
            words
        };
        let letters =
            self.sent.iter().map(|(rank, items)| (*rank, items.iter().flat_map(pack).collect()));
        let arrived = self.ranks.deliver(letters.collect());
        for ((_, places), (_, mut words)) in self.received.iter().zip(arrived) {
            let mut at = 0;
            for &place in places {
                let len = words[at] as usize;
                take(place as usize, entries_mut(&mut words[at + 1..], len));
                at += 1 + words_for::<T>(len);
            }
        }
    }
}

impl<L: Fn(usize) -> usize> Transit<'_, L> {
    /// Waits, and hands `take` each place's entries, by ascending rank of their senders.
    pub fn finish<T: Pod>(self, mut take: impl FnMut(usize, &[T])) {
        for ((_, places), words) in self.route.received.iter().zip((self.pending)()) {
            let mut rest: &[T] = bytemuck::cast_slice(&words);
            for place in places.iter().map(|&place| place as usize) {
                take(place, rest.split_off(..(self.len)(place)).expect("the message is whole"));
            }
        }
    }
}
