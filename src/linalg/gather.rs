//! Moving the rows of a distributed matrix onto fewer ranks, and its vectors there and back.

use super::order::places;
use super::{BlockMatrix, Pattern};
use crate::ranks::{Halo, Ranks, Route, Words};
use std::collections::HashMap;
use std::sync::Arc;

/// Rows of one name are shares of one row, and add up.
pub struct Gather {
    pub rows: Route,
    pub blocks: Route,
    /// For the rows, the other way.
    pub back: Route,
    from: Arc<Pattern>,
    /// On the ranks that take rows.
    pub to: Option<Arc<Pattern>>,
}

/// A row or a column as it travels: its name, its new rank and its size.
type Label = [u64; 3];

/// A row that has arrived.
struct Arrival {
    rank: usize,
    /// Its number on that rank, and that of its first block.
    row: u64,
    first_block: u64,
    label: Label,
    columns: Vec<Label>,
}

impl Gather {
    /// In even groups of at most `group` consecutive ranks, the first takes the rows of all.
    pub fn new(from: &Arc<Pattern>, group: usize) -> Self {
        let (halo, ranks, mut words) = (&from.halo, from.ranks(), Words::new());
        let group = ranks.size().div_ceil(ranks.size().div_ceil(group));
        let label =
            |row| [halo.names[row], (halo.owner(row) / group) as u64, from.size(row) as u64];
        for row in 0..halo.owned {
            words.extend([from.blocks(row).start, from.blocks(row).len()].map(|n| n as u64));
            words.extend([row].into_iter().chain(from.neighbours(row)).flat_map(label));
        }
        let (leader, mut arrivals) = (ranks.rank() / group * group, Vec::new());
        for (rank, words) in ranks.deliver([(leader, words)].into()) {
            let (mut rest, mut row) = (&words[..], 0);
            while let [first_block, count, ref more @ ..] = *rest {
                let (labels, after) = more.split_at(3 * (count as usize + 1));
                let (label, columns) =
                    (labels.as_chunks().0[0], labels.as_chunks().0[1..].to_vec());
                arrivals.push(Arrival { rank, row, first_block, label, columns });
                (rest, row) = (after, row + 1);
            }
        }
        let (mut rows, mut blocks) = (Vec::new(), Vec::new());
        let to = ranks.split(ranks.rank() == leader).map(|leaders| {
            let (pattern, place_of) = pattern_of(&arrivals, &leaders);
            for Arrival { rank, row, first_block, label, columns } in &arrivals {
                let find = |column: &Label| pattern.find(place_of[&label[0]], place_of[&column[0]]);
                rows.push((place_of[&label[0]], *rank, *row));
                blocks.extend((*first_block..).zip(columns).map(|(at, it)| (find(it), *rank, at)));
            }
            Arc::new(pattern)
        });
        let [rows, blocks] = [rows, blocks].map(|it| Route::new(ranks, it, |at| at as usize));
        Self { back: rows.reversed(), rows, blocks, from: from.clone(), to }
    }

    fn size(&self, row: usize) -> usize {
        self.to.as_ref().map_or(0, |to| to.size(row))
    }

    pub fn matrix(&self, from: &BlockMatrix<f64>, mut to: Option<&mut BlockMatrix<f64>>) {
        let len = |block| self.to.as_ref().map_or(0, |to| to.values(block).len());
        let transit = self.blocks.start(|block| from.block(block), len);
        to.iter_mut().for_each(|to| to.values.fill(0.0));
        transit.finish(|block, share| to.iter_mut().for_each(|to| add(to.block_mut(block), share)));
    }

    /// `to` is empty on a rank that takes no rows.
    pub fn vector(&self, from: &[f64], to: &mut [f64]) {
        let transit = self.rows.start(|row| &from[self.from.range(row)], |row| self.size(row));
        to.fill(0.0);
        transit
            .finish(|row, share| self.to.iter().for_each(|it| add(&mut to[it.range(row)], share)));
    }

    /// The other way.
    pub fn scatter(&self, from: &[f64], to: &mut [f64]) {
        let entries = |row| self.to.as_ref().map_or(&[][..], |pattern| &from[pattern.range(row)]);
        let transit = self.back.start(entries, |row| self.from.size(row));
        transit.finish(|row, entries| to[self.from.range(row)].copy_from_slice(entries));
    }
}

fn add(sums: &mut [f64], shares: &[f64]) {
    sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
}

/// The pattern of the rows that have arrived, in the order of their names, and each name's row in it.
fn pattern_of(arrivals: &[Arrival], ranks: &Ranks) -> (Pattern, HashMap<u64, usize>) {
    let (mut labels, mut items) = (Vec::<Label>::new(), HashMap::new());
    let mut item = |label: &Label| {
        *items.entry(label[0]).or_insert_with(|| {
            labels.push(*label);
            labels.len() - 1
        })
    };
    let rows: Vec<usize> = arrivals.iter().map(|arrival| item(&arrival.label)).collect();
    let owned = rows.iter().max().map_or(0, |last| last + 1);
    let mut neighbours = vec![Vec::new(); owned];
    for (arrival, row) in arrivals.iter().zip(rows) {
        for column in arrival.columns.iter().map(&mut item) {
            neighbours[row].push(column);
            if column >= owned {
                neighbours.resize(neighbours.len().max(column + 1), Vec::new());
                neighbours[column].push(row);
            }
        }
    }
    let mut order: Vec<u32> = (0..labels.len() as u32).collect();
    order[..owned].sort_unstable_by_key(|&item| labels[item as usize][0]);
    let (places, mut offsets) = (places(&order), vec![0]);
    let labels: Vec<Label> = order.iter().map(|&item| labels[item as usize]).collect();
    labels.iter().for_each(|label| offsets.push(offsets[offsets.len() - 1] + label[2] as usize));
    let names = labels.iter().map(|label| label[0]).collect();
    let halo = Halo::new(ranks, names, labels[owned..].iter().map(|it| it[1] as usize).collect());
    let pattern = Pattern::new(Arc::new(halo), offsets, |row| {
        neighbours[order[row] as usize].iter().map(|&item| places[item] as usize)
    });
    items.values_mut().for_each(|item| *item = places[*item] as usize);
    (pattern, items)
}
