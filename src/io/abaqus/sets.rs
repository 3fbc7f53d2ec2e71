//! Node sets, element sets and surfaces, and how their names are looked up.

use super::model::Model;
use crate::io::text::decode;
use std::collections::HashMap;

/// Each kind has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Surface,
    Nodes,
    Elements,
}

pub struct Set {
    pub kind: Kind,
    pub name: String,
    pub body: usize,
    /// The card that first named it.
    pub card: usize,
    /// Places in the model: of elements in an element set, and else of nodes.
    pub members: Vec<u32>,
    /// Of a surface: elements, each with the index of a side.
    pub faces: Vec<(u32, u8)>,
    /// Of a surface: whether it has elements with no side named, which stand for their free faces.
    pub has_whole_elements: bool,
    /// How many entries there were when repeats were last dropped.
    distinct: usize,
}

impl Set {
    pub fn extend(&mut self, members: Vec<u32>, faces: Vec<(u32, u8)>) {
        self.members.extend(members);
        self.faces.extend(faces);
        // Sets of sets would else double with each card.
        if self.members.len() + self.faces.len() > 2 * self.distinct {
            self.drop_repeats();
        }
    }

    pub fn drop_repeats(&mut self) {
        self.members.sort_unstable();
        self.members.dedup();
        self.faces.sort_unstable();
        self.faces.dedup();
        self.distinct = self.members.len() + self.faces.len();
    }
}

type Places = HashMap<(Kind, usize, String), usize>;

#[derive(Default)]
pub struct Sets {
    pub list: Vec<Set>,
    /// By kind, body and [`key`].
    places: Places,
    /// The same with no blanks at all, as CalculiX has them.
    squeezed: Places,
}

/// A name in capitals. Blanks count only within quotes.
fn key(written: &str) -> String {
    let name = written.replace('"', "").to_uppercase();
    if written.contains('"') { name } else { squeeze(&name) }
}

fn squeeze(name: &str) -> String {
    name.split_whitespace().collect()
}

impl Sets {
    /// The place of the set that a card names. It is made, empty, if there is none.
    pub fn named(&mut self, kind: Kind, body: usize, written: &str, card: usize) -> usize {
        let place = *self.places.entry((kind, body, key(written))).or_insert(self.list.len());
        if place == self.list.len() {
            self.squeezed.entry((kind, body, squeeze(&key(written)))).or_insert(place);
            let (name, members, faces) = (written.replace('"', ""), Vec::new(), Vec::new());
            self.list.push(Set {
                kind,
                name,
                body,
                card,
                members,
                faces,
                has_whole_elements: false,
                distinct: 0,
            });
        }
        self.list[place].card = self.list[place].card.min(card);
        place
    }

    /// The place of the set that a field of a body's card refers to.
    pub fn find(&self, model: &Model, kind: Kind, body: usize, field: &[u8]) -> Option<usize> {
        let name = key(&decode(field));
        let within = |(body, name): (usize, &str)| {
            let exact = self.places.get(&(kind, body, name.to_owned()));
            exact.or_else(|| self.squeezed.get(&(kind, body, squeeze(name)))).copied()
        };
        let outside = model.node_numbers.len() - 1;
        within((body, &name))
            .or_else(|| within(model.qualified(&name)?))
            .or_else(|| within((outside, &name)))
            .or_else(|| within((model.fallback(body), &name)))
    }
}
