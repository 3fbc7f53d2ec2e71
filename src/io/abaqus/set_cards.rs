//! The cards that fill node sets, element sets and surfaces.

use super::deck::{Card, Deck, Place, fields};
use super::elements::sides;
use super::layout::Body;
use super::model::{Model, Numbering, is_blank};
use super::sets::{Kind, Sets};
use crate::error::{Error, Result};
use crate::io::builder::Budget;
use crate::io::text::{self, quote};
use std::collections::{BTreeSet, HashMap};

/// The order in which CalculiX reads them, whatever that of the file.
const PASSES: [&[&str]; 3] = [&["NODE", "ELEMENT"], &["NSET", "ELSET"], &["SURFACE"]];

/// Why a card could not be read.
enum Setback {
    /// It names a set that a later card may define.
    Early(Error),
    Fault(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

type Attempt<T> = std::result::Result<T, Setback>;

struct Reader<'a> {
    deck: &'a Deck,
    model: &'a Model,
    budget: &'a mut Budget,
    sets: Sets,
    /// For each set, those of its cards that are put off.
    waiting: HashMap<usize, BTreeSet<usize>>,
    /// The card that is being read.
    card: usize,
}

pub fn read(deck: &Deck, bodies: &[Body], model: &Model, budget: &mut Budget) -> Result<Sets> {
    let (sets, waiting) = (Sets::default(), HashMap::new());
    let mut reader = Reader { deck, model, budget, sets, waiting, card: 0 };
    for keywords in PASSES {
        let is_due = |&(_, at): &(usize, usize)| keywords.contains(&&*deck.cards[at].keyword);
        let cards = bodies.iter().enumerate();
        let cards = cards.flat_map(|(at, body)| body.cards.iter().map(move |&card| (at, card)));
        reader.read_all(cards.filter(is_due).collect())?;
    }
    reader.sets.list.iter_mut().for_each(|set| set.drop_repeats());
    Ok(reader.sets)
}

/// The kind of set that a card adds to, and the parameter that names it.
fn target(card: &Card) -> (Kind, &'static str) {
    match card.keyword.as_str() {
        "NODE" | "NSET" => (Kind::Nodes, "NSET"),
        "ELEMENT" | "ELSET" => (Kind::Elements, "ELSET"),
        _ => (Kind::Surface, "NAME"),
    }
}

impl<'a> Reader<'a> {
    /// Reads pairs of a body and a card. A card that names a later set is put off until that is read.
    fn read_all(&mut self, mut cards: Vec<(usize, usize)>) -> Result<()> {
        while !cards.is_empty() {
            let (mut put_off, mut first_cause) = (Vec::new(), None);
            for &(body, at) in &cards {
                let card = &self.deck.cards[at];
                self.card = at;
                let cause = match self.read_card(body, at) {
                    Ok(()) => continue,
                    Err(Setback::Fault(error)) => return Err(error),
                    Err(Setback::Early(error)) => error,
                };
                self.spend(card.place, self.deck.weight(card))?;
                put_off.push((body, at));
                // A union of surfaces that never come to be is one of analytical surfaces.
                if !card.has("COMBINE") {
                    let set = self.set_of(body, at)?;
                    self.waiting.entry(set).or_default().insert(at);
                    first_cause.get_or_insert(cause);
                }
            }
            if put_off.len() == cards.len() {
                return first_cause.map_or(Ok(()), Err);
            }
            cards = put_off;
        }
        Ok(())
    }

    fn set_of(&mut self, body: usize, at: usize) -> Result<usize> {
        let card = &self.deck.cards[at];
        let (kind, parameter) = target(card);
        self.deck.require(card, parameter)?;
        let name = card.written(parameter).unwrap_or_default();
        self.spend(card.place, 64 + name.len())?;
        Ok(self.sets.named(kind, body, name, at))
    }

    fn read_card(&mut self, body: usize, at: usize) -> Attempt<()> {
        let (deck, card) = (self.deck, &self.deck.cards[at]);
        let (mut members, mut faces) = (Vec::new(), Vec::new());
        match card.keyword.as_str() {
            "NODE" if card.get("NSET").is_some() => {
                let labels =
                    deck.data(card).filter_map(|(_, line)| text::integer(fields(line).next()?));
                members.extend(labels.filter_map(|label| self.model.node_numbers[body].get(label)));
            }
            "ELEMENT" if card.get("ELSET").is_some() => {
                members.extend(self.model.given[&(body, at)].clone());
            }
            "NSET" if card.get("ELSET").is_some() => {
                let (name, home) =
                    (card.written("ELSET").unwrap_or_default(), self.home(body, card)?);
                let mut elements = Vec::new();
                self.add(Kind::Elements, home, card.place, name.as_bytes(), &mut elements)?;
                for element in elements {
                    members.extend(self.model.nodes_of(&self.model.elements[element as usize]));
                }
                self.spend(card.place, members.len())?;
            }
            "NSET" | "ELSET" => members = self.list(target(card).0, body, card)?,
            "SURFACE" if self.surface(body, card, &mut members, &mut faces)? => {}
            _ => return Ok(()),
        }
        let set = self.set_of(body, at)?;
        self.sets.list[set].extend(members, faces);
        let names_no_side = |line| fields(line).nth(1).is_none_or(<[u8]>::is_empty);
        self.sets.list[set].has_whole_elements |= card.keyword == "SURFACE"
            && (card.has("COMBINE") || deck.data(card).any(|(_, line)| names_no_side(line)));
        if let Some(cards) = self.waiting.get_mut(&set) {
            cards.remove(&at);
        }
        Ok(())
    }

    fn spend(&mut self, place: Place, entries: usize) -> Result<()> {
        self.budget.spend(entries).map_err(|error| self.deck.locate(place, error))
    }

    fn numbering(&self, kind: Kind, body: usize) -> &'a Numbering {
        let model = self.model;
        if kind == Kind::Nodes { &model.node_numbers[body] } else { &model.element_numbers[body] }
    }

    /// The body whose labels a card uses.
    fn home(&self, body: usize, card: &Card) -> Result<usize> {
        // A deck that was flattened for CalculiX may still name the instance that it had.
        let name = card.get("INSTANCE").filter(|_| !self.model.is_flat);
        let Some(name) = name else { return Ok(self.model.fallback(body)) };
        let unknown = || self.deck.fault(card.place, format!("instance \"{name}\" is not defined"));
        self.model.instance(name).ok_or_else(unknown)
    }

    /// A set counts once the cards that it has ahead of the present one are read. One that is first
    /// named later counts once all its cards are.
    fn find(&self, kind: Kind, body: usize, place: Place, field: &[u8]) -> Attempt<usize> {
        let is_ready = |set: &usize| {
            let first = self.waiting.get(set).and_then(BTreeSet::first);
            first.is_none_or(|&first| first >= self.card && self.sets.list[*set].card < self.card)
        };
        self.sets.find(self.model, kind, body, field).filter(is_ready).ok_or_else(|| {
            let what = match kind {
                Kind::Surface => "a surface",
                Kind::Nodes => "a node number or a node set",
                Kind::Elements => "an element number or an element set",
            };
            let cause = format!("{} is not {what} that the file defines", quote(field));
            Setback::Early(self.deck.fault(place, cause))
        })
    }

    /// Adds the node, the element or the set that a field names. Labels that are not defined are
    /// passed over: sets often outlive the shells and beams that were cut from a file.
    fn add(
        &mut self,
        kind: Kind,
        body: usize,
        place: Place,
        field: &[u8],
        to: &mut Vec<u32>,
    ) -> Attempt<()> {
        if let Some((body, label)) = self.model.reference(body, field) {
            to.extend(self.numbering(kind, body).get(label));
        } else {
            let set = self.find(kind, body, place, field)?;
            self.spend(place, self.sets.list[set].members.len())?;
            to.extend(&self.sets.list[set].members);
        }
        Ok(())
    }

    fn list(&mut self, kind: Kind, body: usize, card: &Card) -> Attempt<Vec<u32>> {
        let (deck, body, mut members) = (self.deck, self.home(body, card)?, Vec::new());
        let generate = card.has("GENERATE");
        for (place, line) in deck.data(card).filter(|(_, line)| !is_blank(line)) {
            let fields = fields(line).filter(|field| !field.is_empty());
            if !generate {
                for field in fields {
                    self.add(kind, body, place, field, &mut members)?;
                }
                continue;
            }
            let numbers: Result<Vec<_>> =
                fields.map(|field| deck.label(place, field, "a number")).collect();
            let (first, last, step) = match numbers?[..] {
                [first, last] if first <= last => (first, last, 1),
                [first, last, step] if first <= last && step > 0 => (first, last, step),
                _ => {
                    let cause = "GENERATE takes a first number, a last that is no lower, and a step above 0";
                    return Err(deck.fault(place, cause).into());
                }
            };
            // The range may be far wider than the labels that exist, or far sparser.
            let numbering = self.numbering(kind, body);
            let (labels, places) = (&numbering.index.labels, &numbering.places);
            let within =
                labels.partition_point(|&x| x < first)..labels.partition_point(|&x| x <= last);
            let steps = (last - first) / step;
            self.spend(place, steps.min(within.len() as u64) as usize)?;
            if steps < within.len() as u64 {
                members.extend((0..=steps).filter_map(|n| numbering.get(first + n * step)));
            } else {
                let hit = within.filter(|&at| (labels[at] - first).is_multiple_of(step));
                members.extend(hit.map(|at| places[at]));
            }
        }
        Ok(members)
    }

    /// Returns whether the surface is one of the mesh. Analytical and cut ones are not.
    fn surface(
        &mut self,
        body: usize,
        card: &Card,
        nodes: &mut Vec<u32>,
        faces: &mut Vec<(u32, u8)>,
    ) -> Attempt<bool> {
        let (deck, home) = (self.deck, self.home(body, card)?);
        let lines = deck.data(card).filter(|(_, line)| !is_blank(line));
        if card.has("COMBINE") || card.has("CROP") {
            if !card.get("COMBINE").is_some_and(|how| how.eq_ignore_ascii_case("UNION")) {
                return Ok(false);
            }
            for (place, line) in lines {
                for field in fields(line).filter(|field| !field.is_empty()) {
                    let at = self.find(Kind::Surface, body, place, field)?;
                    self.spend(
                        place,
                        self.sets.list[at].members.len() + 8 * self.sets.list[at].faces.len(),
                    )?;
                    nodes.extend(&self.sets.list[at].members);
                    faces.extend(&self.sets.list[at].faces);
                }
            }
            return Ok(true);
        }
        let first = |line| fields(line).next().unwrap_or_default();
        match card.get("TYPE").map(str::to_uppercase).as_deref() {
            Some("NODE") => {
                for (place, line) in lines {
                    self.add(Kind::Nodes, home, place, first(line), nodes)?;
                }
            }
            None | Some("ELEMENT") => {
                for (place, line) in lines {
                    let side = fields(line).nth(1).unwrap_or_default();
                    self.add_faces(home, place, first(line), side, faces)?;
                }
                // With no element named, a surface is the whole outside.
                if faces.is_empty()
                    && deck.data(card).next().is_some_and(|(_, line)| is_blank(line))
                {
                    self.add_faces(home, card.place, b"", b"", faces)?;
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn add_faces(
        &mut self,
        body: usize,
        place: Place,
        field: &[u8],
        side: &[u8],
        faces: &mut Vec<(u32, u8)>,
    ) -> Attempt<()> {
        let (model, mut elements) = (self.model, Vec::new());
        if field.is_empty() {
            let outside = body + 1 == model.element_numbers.len();
            let bodies =
                if outside { &model.element_numbers } else { &model.element_numbers[body..=body] };
            bodies.iter().for_each(|body| elements.extend(&body.places));
        } else {
            self.add(Kind::Elements, body, place, field, &mut elements)?;
        }
        if let (Some(reference), true) = (model.reference(body, field), elements.is_empty()) {
            let cause = format!("element {} is not defined", reference.1);
            return Err(self.deck.fault(place, cause).into());
        }
        self.spend(place, elements.len() * if side.is_empty() { 24 } else { 4 })?;
        let side = side.to_ascii_uppercase();
        for at in elements {
            let element = &model.elements[at as usize];
            let Some(cell_type) = element.cell_type() else { continue };
            let count = sides(cell_type).len() as u8;
            match side[..] {
                // Those that are not free drop out with all faces inside the body.
                [] => faces.extend((0..count).map(|side| (at, side))),
                [b'S' | b'E', digit @ b'1'..=b'6'] if digit - b'1' < count => {
                    faces.push((at, digit - b'1'))
                }
                _ if side == b"INTERIOR" => {}
                // The front and the back of a plane element are not on the boundary.
                [b'S', b'P' | b'N', ..] if cell_type.shape().dim() == 2 => {}
                _ => {
                    let (label, side) = (element.label, quote(&side));
                    let cause =
                        format!("element {label} has the faces S1 to S{count}, and no {side}");
                    return Err(self.deck.fault(place, cause).into());
                }
            }
        }
        Ok(())
    }
}
