//! Notes on the cards that would change the answer, but that a mesh has no place for.

use super::Reading;
use super::deck::{Card, Note};
use super::elements::sides;
use super::keywords::noted;
use super::sets::Set;
use crate::mesh::Mesh;
use once_cell::unsync::Lazy;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// Of the cards with one keyword, so many get a note each. A deck may have thousands of equations.
pub const LISTED: usize = 5;

pub fn on_cards(reading: &Reading) -> Vec<Note> {
    let (mut notes, mut by_keyword) = (Vec::new(), BTreeMap::<_, BTreeMap<_, &Card>>::new());
    for (_, card) in reading.cards() {
        if let Some(entry) = noted(&card.keyword) {
            by_keyword.entry(entry).or_default().insert(card.place, card);
        }
    }
    for ((keyword, action), cards) in by_keyword {
        let listed = if cards.len() > LISTED { 1 } else { cards.len() };
        for card in cards.values().take(listed) {
            let name = card.get("NAME").map_or(String::new(), |name| format!(" \"{name}\""));
            let others = match cards.len() - listed {
                0 => String::new(),
                more => format!(", nor are {more} more such cards"),
            };
            notes.push((card.place, format!("*{keyword}{name} {action}, but is not read{others}")));
        }
    }
    notes
}

/// Instances never share a node, though they may touch. A deck that ties them all knows that.
pub fn on_instances(reading: &Reading, tied: &BTreeSet<usize>) -> Option<Note> {
    let Reading { bodies, model, deck, .. } = reading;
    let has_cells = |body: usize| {
        model.element_numbers[body].places.iter().any(|&at| model.elements[at as usize].is_cell)
    };
    let solid: Vec<_> = (0..bodies.len()).filter(|&body| has_cells(body)).collect();
    if solid.iter().all(|body| tied.contains(body)) {
        return None;
    }
    let [first, second, others @ ..] = &solid[..] else { return None };
    let name = |body: usize| match bodies[body].name {
        "" => "the rest of the file".into(),
        name => format!("\"{name}\""),
    };
    let names = match others.len() {
        0 => format!("{} and {}", name(*first), name(*second)),
        more => format!("{}, {} and {more} more", name(*first), name(*second)),
    };
    let opening = bodies[*second].opening.or(bodies[*first].opening)?;
    let text = format!(
        "the instances {names} are not merged, so they are separate bodies even where they touch"
    );
    Some((deck.cards[opening].place, text))
}

/// A tag has boundary faces alone, but a surface may name any side of an element.
pub fn on_surfaces(reading: &Reading, mesh: &Mesh) -> Vec<Note> {
    let Reading { deck, model, sets, .. } = reading;
    let boundary: Lazy<HashSet<Vec<u32>>, _> = Lazy::new(|| {
        mesh.unshared_faces().into_iter().map(|face| ascending(mesh.corners(face))).collect()
    });
    let is_inside = |&&(at, side): &&(u32, u8)| {
        let element = &model.elements[at as usize];
        element.cell_type().is_some_and(|cell_type| {
            let corners = sides(cell_type)[usize::from(side)].iter();
            let corners = ascending(corners.map(|&corner| model.nodes_of(element)[corner]));
            corners.len() >= mesh.dim() && !boundary.contains(&corners)
        })
    };
    let note = |set: &Set| {
        let (count, all, name) =
            (set.faces.iter().filter(is_inside).count(), set.faces.len(), &set.name);
        let text = format!(
            "the tag of \"{name}\" lacks {count} of its {all} faces, which are inside the body"
        );
        (count > 0).then(|| (deck.cards[set.card].place, text))
    };
    sets.list.iter().filter(|set| !set.has_whole_elements).filter_map(note).collect()
}

fn ascending(corners: impl Iterator<Item = u32>) -> Vec<u32> {
    corners.collect::<BTreeSet<_>>().into_iter().collect()
}
