//! Notes on the cards that would change the answer, but that a mesh has no place for.

use super::Reading;
use super::deck::{Card, Note, fields};
use super::elements::{Family, Plane, sides};
use super::keywords::noted;
use super::sets::{Kind, Set};
use crate::error::show_number;
use crate::io::text;
use crate::mesh::Mesh;
use once_cell::unsync::Lazy;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// Of the cards with one keyword, so many get a note each. A deck may have thousands of equations.
const LISTED: usize = 5;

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

/// Instances never share a node, though they may touch.
pub fn on_instances(reading: &Reading) -> Option<Note> {
    let Reading { bodies, model, deck, .. } = reading;
    let has_cells = |body: usize| {
        model.element_numbers[body].places.iter().any(|&at| model.elements[at as usize].is_cell)
    };
    let solid: Vec<_> = (0..bodies.len()).filter(|&body| has_cells(body)).collect();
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

/// The sections of plane cells that ask for anything but plane strain of unit depth.
pub fn on_sections(reading: &Reading) -> Vec<Note> {
    let Reading { deck, model, sets, roles, .. } = reading;
    let (mut notes, mut seen) = (BTreeMap::new(), HashSet::new());
    let sections = reading.cards().filter(|(_, card)| card.keyword == "SOLIDSECTION");
    for (body, card) in sections.filter(|_| roles.dim == 2) {
        let name = card.written("ELSET").unwrap_or_default();
        let Some(set) = sets.find(model, Kind::Elements, body, name.as_bytes()) else { continue };
        let members = sets.list[set].members.iter().map(|&at| &model.elements[at as usize]);
        let mut cells = members.filter(|element| element.is_cell).peekable();
        if !seen.insert(set) || cells.peek().is_none() {
            continue;
        }
        let written = deck.data(card).next().and_then(|(_, line)| fields(line).next());
        let written = written.filter(|field| !field.is_empty());
        let thickness = written
            .map_or("1".into(), |field| text::real(field).map_or(text::quote(field), show_number));
        let is_stress = cells.any(|it| matches!(it.family, Family::Plane(_, Plane::Stress)));
        if is_stress || written.is_some_and(|field| text::real(field) != Some(1.0)) {
            let state = if is_stress { "plane stress" } else { "plane strain" };
            let text = format!(
                "the section of \"{}\" is in {state} with a thickness of {thickness}, but is solved \
                 in plane strain of unit depth",
                sets.list[set].name
            );
            notes.insert(card.place, text);
        }
    }
    notes.into_iter().collect()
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
