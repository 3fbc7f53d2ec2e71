//! The elements that are not cells. They may only name faces and edges; or they bear load, and get
//! a note; or the body has a hole without them, and the deck is refused.

use super::Reading;
use super::deck::Note;
use super::elements::Family;
use super::keywords::{OTHER_SECTIONS, SHELL_SECTIONS};
use super::model::Element;
use super::roles::{AsFaces, type_name};
use super::sets::Kind;
use crate::error::Result;
use crate::io::builder::Budget;
use crate::io::users::Users;
use crate::mesh::Mesh;
use std::collections::{BTreeMap, HashSet};

pub fn notes(reading: &Reading, mesh: &Mesh, budget: &mut Budget) -> Result<Vec<Note>> {
    let Reading { deck, model, roles, .. } = reading;
    if model.elements.iter().all(|element| element.is_cell) {
        return Ok(Vec::new());
    }
    let users = Users::new(mesh.node_count(), mesh.cell_count(), |cell| mesh.cell(cell).to_vec());
    let has_section = with_sections(reading);
    // By the name of the type: the first card and the count.
    let mut lost = BTreeMap::new();
    for (&(_, card), elements) in &model.given {
        let (card, mut count) = (&deck.cards[card], 0);
        let name = type_name(deck, card)?;
        for at in elements.clone().filter(|&at| !model.elements[at as usize].is_cell) {
            let (element, locate) =
                (&model.elements[at as usize], |it| deck.locate(card.place, it));
            let nodes = model.nodes_of(element);
            let near = nodes.first().map_or(&[][..], |&node| users.of(node));
            budget.spend(near.len() * nodes.len()).map_err(locate)?;
            let is_on_a_cell = element.is_whole
                && near.iter().any(|&cell| overlays(element, nodes, mesh.cell(cell as usize)));
            let has_volume = nodes.len() > roles.dim;
            if matches!(element.family, Family::Unknown) && has_volume && !is_on_a_cell {
                let cause = format!(
                    "element type {name} is not supported, and to leave out element {} would leave \
                     a hole in the body",
                    element.label
                );
                return Err(deck.fault(card.place, cause));
            }
            let is_a_shape = element.family.dim().is_some()
                && element.as_faces != AsFaces::Never
                && !has_section[at as usize];
            count += usize::from(!(is_a_shape && is_on_a_cell));
        }
        if count > 0 {
            lost.entry(name).or_insert((card.place, 0)).1 += count;
        }
    }
    let note = |(name, (place, count)): (String, (_, usize))| {
        let what = roles.family(&name).description();
        let elements = if count == 1 { "element is" } else { "elements are" };
        (place, format!("{count} {name} {elements} left out, since Sinew has no {what}"))
    };
    Ok(lost.into_iter().map(note).collect())
}

/// Whether an element lies within a cell's nodes. A user element may also have more nodes than the
/// cell that is there to show it.
fn overlays(element: &Element, nodes: &[u32], cell: &[u32]) -> bool {
    let within = |part: &[u32], whole: &[u32]| part.iter().all(|node| whole.contains(node));
    match element.family {
        Family::Plane(shape, _) | Family::Shell(shape) => {
            within(&nodes[..shape.straight().node_count()], cell)
        }
        Family::Unknown => within(nodes, cell) || within(cell, nodes),
        _ => within(nodes, cell),
    }
}

/// For each element, whether a section gives it a stiffness.
fn with_sections(reading: &Reading) -> Vec<bool> {
    let is_section =
        |keyword: &str| SHELL_SECTIONS.contains(&keyword) || OTHER_SECTIONS.contains(&keyword);
    let cards = reading.cards().filter(|(_, card)| is_section(&card.keyword));
    let named = cards.filter_map(|(body, card)| {
        reading.sets.find(reading.model, Kind::Elements, body, card.written("ELSET")?.as_bytes())
    });
    let mut has_section = vec![false; reading.model.elements.len()];
    for set in named.collect::<HashSet<usize>>() {
        reading.sets.list[set].members.iter().for_each(|&at| has_section[at as usize] = true);
    }
    has_section
}
