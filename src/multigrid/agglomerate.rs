//! Agglomeration by repeated pairing across the strongest face.
//!
//! Strength is area over distance, so agglomerates grow round, thin cells pair across their thin
//! direction first, and a regular grid gives regular blocks. Unlike materials pair last.
//!
//! Ranks cut the agglomerates that cross their borders into pieces, which form a family. A ragged
//! border would spoil the blocks behind it, and cost a third more iterations. So ranks with few
//! elements let one of them pair for all, from the geometry alone.

use super::grid::Grid;
use crate::linalg::Gather;
use crate::mesh::Position;
use std::collections::HashMap;

struct Group {
    volume: f64,
    centroid: Position,
    modulus: f64,
    /// Each neighbour, with the area shared.
    contacts: Vec<(u32, f64)>,
}

/// The most elements that a rank pairs for others too.
const POOLED: usize = 50_000;

/// For each of this rank's elements, the number of its agglomerate here, and that one's family.
pub fn agglomerate(grid: &Grid) -> (Vec<u32>, Vec<u64>) {
    let (ranks, rows) = (grid.pattern.ranks(), grid.pattern.rows());
    let family = |parent: u32| (ranks.rank() as u64) << 32 | u64::from(parent);
    let families = match (POOLED * ranks.size() / ranks.total(rows)).min(ranks.size()) {
        0 | 1 => pair_repeatedly(grid).into_iter().map(family).collect(),
        group => {
            let (gather, mut families) = (Gather::new(&grid.pattern, group), vec![0; rows]);
            let parents = grid.gathered(&gather).map(|it| pair_repeatedly(&it)).unwrap_or_default();
            gather.back.carry(|row| family(parents[row]), |row, family| families[row] = family);
            families
        }
    };
    (numbered(families.iter().copied()), families)
}

/// Numbers labels in the order that they first appear.
fn numbered(labels: impl Iterator<Item = u64>) -> Vec<u32> {
    let mut numbers = HashMap::new();
    let number = |label| {
        let next = numbers.len() as u32;
        *numbers.entry(label).or_insert(next)
    };
    labels.map(number).collect()
}

/// The agglomerate of each own element, after a round of pairing for each dimension.
fn pair_repeatedly(grid: &Grid) -> Vec<u32> {
    let group = |(row, element): (usize, &super::grid::Element)| {
        let contact =
            |block: usize| (grid.pattern.column(block) as u32, grid.surfaces[block].trace());
        let blocks = if row < grid.pattern.rows() { grid.pattern.blocks(row) } else { 0..0 };
        let contacts = blocks.map(contact).filter(|contact| contact.0 as usize != row).collect();
        Group {
            volume: element.volume,
            centroid: element.frame.centroid,
            modulus: element.modulus,
            contacts,
        }
    };
    let mut groups: Vec<Group> = grid.elements.iter().enumerate().map(group).collect();
    let mut parents: Vec<u32> = (0..grid.pattern.rows() as u32).collect();
    let ghosts = groups.len() - parents.len();
    if grid.agglomerated {
        parents = numbered(grid.elements[..parents.len()].iter().map(|element| element.family));
        let count = parents.iter().max().map_or(0, |last| last + 1);
        let wholes: Vec<u32> =
            parents.iter().copied().chain(count..count + ghosts as u32).collect();
        groups = merge(&groups, &wholes, count as usize + ghosts);
    }
    for _ in 0..grid.dim {
        let (pairs, count) = pair(&groups, groups.len() - ghosts);
        parents.iter_mut().for_each(|parent| *parent = pairs[*parent as usize]);
        groups = merge(&groups, &pairs, count);
    }
    parents
}

fn strength(own: &Group, other: &Group, area: f64) -> f64 {
    let gap = other.centroid - own.centroid;
    // A slight preference for one direction settles ties alike all over a regular grid.
    let bias = 1.0 + 0.02 * gap.dot(&Position::new(0.83, 0.49, 0.27)).abs() / gap.norm();
    let likeness = own.modulus.min(other.modulus) / own.modulus.max(other.modulus);
    area / gap.norm() * bias * likeness
}

/// Numbers the pairs in the order of their first members. Returns each group's pair and the count.
/// Those beyond `owned` are ghosts. They stay single, but count when a contact is judged weak.
fn pair(groups: &[Group], owned: usize) -> (Vec<u32>, usize) {
    const UNPAIRED: u32 = u32::MAX;
    /// A free neighbour this much weaker than the strongest would make a poor shape.
    const WEAK: f64 = 0.3;
    let (mut pairs, mut sizes) = (vec![UNPAIRED; groups.len()], Vec::new());
    for (index, own) in groups.iter().enumerate() {
        if pairs[index] != UNPAIRED {
            continue;
        }
        let strongest = |eligible: &dyn Fn(usize) -> bool| {
            let contacts = own.contacts.iter().filter(|contact| eligible(contact.0 as usize));
            let strengths = contacts.map(|&(other, area)| {
                (other as usize, strength(own, &groups[other as usize], area))
            });
            strengths.max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let threshold = WEAK * strongest(&|_| true).map_or(0.0, |best| best.1);
        let strong =
            |best: Option<(usize, f64)>| best.filter(|best| best.1 >= threshold).map(|best| best.0);
        let free = strong(strongest(&|at| at < owned && pairs[at] == UNPAIRED));
        let host = strong(strongest(&|at| pairs[at] != UNPAIRED && sizes[pairs[at] as usize] < 3));
        match (free, host) {
            (None, Some(host)) => {
                pairs[index] = pairs[host];
                sizes[pairs[host] as usize] += 1;
            }
            _ => {
                pairs[index] = sizes.len() as u32;
                free.into_iter().for_each(|partner| pairs[partner] = sizes.len() as u32);
                sizes.push(1 + usize::from(free.is_some()));
            }
        }
    }
    (pairs, sizes.len())
}

fn merge(groups: &[Group], pairs: &[u32], count: usize) -> Vec<Group> {
    let empty =
        |_| Group { volume: 0.0, centroid: Position::zeros(), modulus: 0.0, contacts: Vec::new() };
    let mut merged: Vec<Group> = (0..count).map(empty).collect();
    for (group, &pair) in groups.iter().zip(pairs) {
        let into = &mut merged[pair as usize];
        into.volume += group.volume;
        let share = group.volume / into.volume;
        into.centroid += (group.centroid - into.centroid) * share;
        into.modulus += (group.modulus - into.modulus) * share;
        for &(other, area) in &group.contacts {
            let other = pairs[other as usize];
            match into.contacts.iter_mut().find(|contact| contact.0 == other) {
                Some(contact) => contact.1 += area,
                None if other != pair => into.contacts.push((other, area)),
                None => {}
            }
        }
    }
    merged
}
