//! The nodes and elements of all instances.

use super::deck::{self, Card, Deck, Place, fields};
use super::elements::Family;
use super::layout::Body;
use super::placement::{Placement, sin_cos};
use super::records;
use super::roles::{AsFaces, Roles, type_name};
use crate::error::{Result, error};
use crate::io::builder::Index;
use crate::io::text;
use crate::mesh::CellType;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

pub struct Element {
    pub label: u64,
    pub place: Place,
    pub family: Family,
    pub is_cell: bool,
    /// Whether it has all its nodes, and all are defined. Only a cell must.
    pub is_whole: bool,
    pub as_faces: AsFaces,
    /// Its nodes' places in the model's list.
    nodes: Range<usize>,
}

impl Element {
    pub fn cell_type(&self) -> Option<CellType> {
        self.family.shape().filter(|_| self.is_cell)
    }
}

/// The labels of one body's nodes or elements, and their places in the model.
pub struct Numbering {
    pub index: Index,
    pub places: Vec<u32>,
}

impl Numbering {
    fn new(labels: Vec<u64>, places: Vec<u32>) -> Self {
        Self { index: Index::new(labels), places }
    }

    pub fn get(&self, label: u64) -> Option<u32> {
        self.index.get(label).map(|at| self.places[at as usize])
    }
}

#[derive(Default)]
pub struct Model {
    pub node_labels: Vec<u64>,
    pub positions: Vec<[f64; 3]>,
    pub node_places: Vec<Place>,
    pub elements: Vec<Element>,
    element_nodes: Vec<u32>,
    /// By body.
    pub node_numbers: Vec<Numbering>,
    pub element_numbers: Vec<Numbering>,
    /// The elements that each *ELEMENT card gave, by body and card.
    pub given: BTreeMap<(usize, usize), Range<u32>>,
    /// Whether the deck has no instance, and at most one part.
    pub is_flat: bool,
    /// The bodies by [`instance_key`].
    instances: HashMap<String, usize>,
}

fn instance_key(name: &str) -> String {
    name.to_uppercase().split_whitespace().collect()
}

impl Model {
    pub fn with_nodes(deck: &Deck, bodies: &[Body]) -> Result<Self> {
        // Of two names that differ by blanks alone, each finds its own instance.
        let loose = bodies.iter().map(|body| instance_key(body.name)).zip(0..);
        let instances =
            loose.chain(bodies.iter().map(|it| it.name.to_uppercase()).zip(0..)).collect();
        let is_flat = bodies.len() <= 2 && deck.cards.iter().all(|card| card.keyword != "INSTANCE");
        let mut model = Self { instances, is_flat, ..Self::default() };
        bodies.iter().try_for_each(|body| model.read_nodes(deck, body))?;
        Ok(model)
    }

    pub fn add_elements(&mut self, deck: &Deck, bodies: &[Body], roles: &Roles) -> Result<()> {
        for (at, body) in bodies.iter().enumerate() {
            let start = self.elements.len();
            for &card in body.cards.iter().filter(|&&card| deck.cards[card].keyword == "ELEMENT") {
                let first = self.elements.len() as u32;
                self.read_elements(deck, &deck.cards[card], at, roles)?;
                self.given.insert((at, card), first..self.elements.len() as u32);
            }
            self.number_elements(deck, start)?;
        }
        Ok(())
    }

    pub fn nodes_of(&self, element: &Element) -> &[u32] {
        &self.element_nodes[element.nodes.clone()]
    }

    pub fn instance(&self, name: &str) -> Option<usize> {
        let exact = self.instances.get(&name.to_uppercase());
        exact.or_else(|| self.instances.get(&instance_key(name))).copied()
    }

    /// Cards outside the file's only instance mean that one, if there are no nodes outside of it.
    pub fn fallback(&self, body: usize) -> usize {
        match &self.node_numbers[..] {
            [_, rest] if rest.places.is_empty() => 0,
            _ => body,
        }
    }

    /// Splits "INSTANCE.ITEM", or "ASSEMBLY.INSTANCE.ITEM", into the body and the item.
    pub fn qualified<'a>(&self, name: &'a str) -> Option<(usize, &'a str)> {
        let split = |name: &'a str| {
            let mut dots = name.match_indices('.').take(8);
            dots.find_map(|(at, _)| Some((self.instance(&name[..at])?, &name[at + 1..])))
        };
        // A deck that was flattened may still name the instance that it had.
        let leftover = || {
            let (instance, item) = name.rsplit_once('.')?;
            let is_name = instance.contains(char::is_alphabetic);
            (self.is_flat && is_name).then(|| (self.fallback(self.node_numbers.len() - 1), item))
        };
        split(name).or_else(|| split(name.split_once('.')?.1)).or_else(leftover)
    }

    /// The body and the label that a field such as "12" or "INSTANCE.12" gives.
    pub fn reference(&self, body: usize, field: &[u8]) -> Option<(usize, u64)> {
        text::integer(field).map(|label| (body, label)).or_else(|| {
            let name = deck::name(field);
            let (body, label) = self.qualified(&name)?;
            Some((body, label.parse().ok()?))
        })
    }

    fn read_nodes(&mut self, deck: &Deck, body: &Body) -> Result<()> {
        let (mut nodes, mut system) = (Vec::new(), Placement::identity());
        for card in body.cards.iter().map(|&at| &deck.cards[at]) {
            if card.keyword == "SYSTEM" {
                system = Placement::of_system(deck, card)?;
            }
            if card.keyword != "NODE" {
                continue;
            }
            let cylindrical = match card.get("SYSTEM").map(str::to_uppercase).as_deref() {
                None | Some("R") => false,
                Some("C") => true,
                Some(other) => {
                    let cause = format!("*NODE takes SYSTEM=R or C here, not SYSTEM={other}");
                    return Err(deck.fault(card.place, cause));
                }
            };
            for (place, line) in deck.data(card).filter(|(_, line)| !is_blank(line)) {
                let mut fields = fields(line);
                let label =
                    deck.label(place, fields.next().unwrap_or_default(), "a node number")?;
                // The direction of a normal may follow.
                let ([mut x, mut y, z, ..], _) = deck.reals::<6>(place, fields)?;
                if cylindrical {
                    let (sin, cos) = sin_cos(y);
                    (x, y) = (x * cos, x * sin);
                }
                let position = body.placement.apply(system.apply([x, y, z]));
                if !position.iter().all(|x| x.is_finite()) {
                    return Err(
                        deck.fault(place, format!("node {label} is placed at no finite position"))
                    );
                }
                nodes.push((label, position, place));
            }
        }
        // A node that is defined again is where it was put last.
        nodes.sort_by_key(|node| node.0);
        let start = self.positions.len();
        for &(label, position, place) in nodes.chunk_by(|a, b| a.0 == b.0).filter_map(<[_]>::last) {
            self.node_labels.push(label);
            self.positions.push(position);
            self.node_places.push(place);
        }
        let places = (start as u32..self.positions.len() as u32).collect();
        self.node_numbers.push(Numbering::new(self.node_labels[start..].to_vec(), places));
        Ok(())
    }

    fn read_elements(
        &mut self,
        deck: &Deck,
        card: &Card,
        body: usize,
        roles: &Roles,
    ) -> Result<()> {
        let name = type_name(deck, card)?;
        let family = roles.family(&name);
        let (is_cell, wanted) = (roles.is_cell(family), family.shape().map(CellType::node_count));
        let mut lines = deck.data(card).filter(|(_, line)| !is_blank(line)).peekable();
        let as_faces = roles.as_faces(&name);
        let mut record = Vec::new();
        while let Some(place) = records::next(&mut lines, wanted, &mut record) {
            let label = match deck.label(place, record[0], "an element number") {
                Err(_) if !is_cell => continue,
                label => label?,
            };
            let (found, start) = (record.len() - 1, self.element_nodes.len());
            if let Some(wanted) = wanted.filter(|&wanted| is_cell && found != wanted) {
                let cause = format!("element {label} has {found} nodes, but a {name} has {wanted}");
                return Err(deck.fault(place, cause));
            }
            for &field in &record[1..] {
                let reference = self.reference(body, field);
                let node = reference.and_then(|(body, node)| self.node_numbers[body].get(node));
                self.element_nodes.extend(node);
                if is_cell && node.is_none() {
                    let node = reference
                        .map_or(deck.label(place, field, "a node number"), |it| Ok(it.1))?;
                    let cause =
                        error!(Mesh, "element {label} has node {node}, which is not defined");
                    return Err(deck.locate(place, cause));
                }
            }
            let nodes = start..self.element_nodes.len();
            let is_whole = nodes.len() == wanted.unwrap_or(found.max(1));
            self.elements.push(Element {
                label,
                place,
                family,
                is_cell,
                is_whole,
                as_faces,
                nodes,
            });
        }
        Ok(())
    }

    /// A label means a cell, if another element has it too. Two cells may not share one.
    fn number_elements(&mut self, deck: &Deck, start: usize) -> Result<()> {
        let element = |at: u32| &self.elements[at as usize];
        let mut places: Vec<u32> = (start as u32..self.elements.len() as u32).collect();
        places.sort_by_key(|&at| (element(at).label, !element(at).is_cell));
        let is_alike = |pair: &&[u32]| element(pair[0]).label == element(pair[1]).label;
        // A set of faces would come to mean cells.
        let is_clash = |it: &&Element| it.is_cell || matches!(it.family, Family::Plane(..));
        let mut repeats = places.windows(2).filter(is_alike).map(|pair| element(pair[1]));
        if let Some(twin) = repeats.find(is_clash) {
            let error = error!(Mesh, "element {} is defined twice", twin.label);
            return Err(deck.locate(twin.place, error));
        }
        places.dedup_by_key(|at| element(*at).label);
        let labels = places.iter().map(|&at| element(at).label).collect();
        self.element_numbers.push(Numbering::new(labels, places));
        Ok(())
    }
}

/// Whether a line has commas alone, as a spreadsheet writes an empty row.
pub fn is_blank(line: &[u8]) -> bool {
    fields(line).all(<[u8]>::is_empty)
}
