//! The mesh in an input file of Abaqus or CalculiX.

mod deck;
mod elements;
mod groups;
mod includes;
mod keywords;
mod layout;
mod model;
mod node_sets;
mod notes;
mod passed_over;
mod placement;
mod records;
mod roles;
mod sections;
mod set_cards;
mod sets;
mod ties;

use super::builder::{Budget, Builder};
use super::format::Load;
use crate::error::{Result, error};
use crate::mesh::{CellType, Mesh};
use deck::{Card, Deck};
use elements::HEX27_MIDDLES;
use layout::Body;
use model::Model;
use roles::Roles;
use sets::Sets;
use std::mem::take;
use std::path::Path;

/// All that has been read of a deck.
struct Reading<'a> {
    deck: &'a Deck,
    bodies: &'a [Body<'a>],
    roles: &'a Roles,
    model: &'a Model,
    sets: &'a Sets,
}

impl Reading<'_> {
    /// Each body's cards, with that body.
    fn cards(&self) -> impl Iterator<Item = (usize, &Card)> {
        self.bodies.iter().enumerate().flat_map(move |(at, body)| {
            body.cards.iter().map(move |&card| (at, &self.deck.cards[card]))
        })
    }
}

pub fn read(path: &Path, bytes: Vec<u8>, load: Load, index_base: usize) -> Result<Mesh> {
    let deck = Deck::new(path, &bytes, load)?;
    drop(bytes);
    let mut budget = Budget::new(deck.size);
    let bodies = layout::bodies(&deck, &mut budget)?;
    let mut model = Model::with_nodes(&deck, &bodies)?;
    let roles = Roles::new(&deck, &bodies)?;
    model.add_elements(&deck, &bodies, &roles)?;
    let sets = set_cards::read(&deck, &bodies, &model, &mut budget)?;

    let (labels, positions) = (take(&mut model.node_labels), take(&mut model.positions));
    let mut builder = Builder::new(roles.dim, index_base, labels, positions)?;
    let cells = add_cells(&deck, &model, &mut builder)?;
    let reading =
        Reading { deck: &deck, bodies: &bodies, roles: &roles, model: &model, sets: &sets };
    let mut notes = passed_over::notes(&reading, &builder.mesh, &mut budget)?;
    let tags = groups::add(&reading, &mut builder, &cells);
    let mut of_nodes = tags.clone();
    of_nodes.retain(|&(_, set)| !sets.list[set].members.is_empty());
    notes.extend(node_sets::add(&reading, &mut builder, &of_nodes, &mut budget)?);
    notes.extend(notes::on_cards(&reading));
    notes.extend(sections::add_geometry(&reading, &mut builder.mesh));
    notes.extend(notes::on_surfaces(&reading, &builder.mesh));
    let mut mesh = builder.finish();
    let ties = ties::add(&reading, &tags, &mut mesh);
    notes.extend(notes::on_instances(&reading, &ties.bodies));
    notes.extend(ties.notes);
    mesh.labels.notes = deck.sentences(notes);
    Ok(mesh)
}

/// Returns the cell that each element is, if any.
fn add_cells(deck: &Deck, model: &Model, builder: &mut Builder) -> Result<Vec<Option<u32>>> {
    let mut cells = vec![None; model.elements.len()];
    for (element, cell) in model.elements.iter().zip(&mut cells) {
        let Some(cell_type) = element.cell_type() else { continue };
        let (mut nodes, reordered) = (model.nodes_of(element), &mut Vec::new());
        if cell_type == CellType::Hex27 {
            reordered.extend((0..20).chain(HEX27_MIDDLES).map(|at| nodes[at]));
            nodes = reordered;
        }
        let added = builder.cell(element.label, cell_type, nodes);
        *cell = Some(added.map_err(|error| deck.locate(element.place, error))?);
    }
    if let Some((node, cause)) = builder.off_plane() {
        let error = error!(Mesh, "{cause}; Sinew has no shells, and a 3D mesh needs C3D elements");
        return Err(deck.locate(model.node_places[node], error));
    }
    Ok(cells)
}
