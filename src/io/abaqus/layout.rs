//! Sorts the cards into parts, instances and the assembly.

use super::deck::{Card, Deck};
use super::keywords::REFUSED;
use super::placement::Placement;
use crate::error::Result;
use crate::io::builder::Budget;
use std::collections::HashMap;

/// The cards that share one range of labels and names: an instance, or all outside of instances.
pub struct Body<'a> {
    /// Empty outside of instances.
    pub name: &'a str,
    pub placement: Placement,
    /// Its *INSTANCE card, or else its *PART card, by its place in the deck's list.
    pub opening: Option<usize>,
    /// Places in that list.
    pub cards: Vec<usize>,
}

impl<'a> Body<'a> {
    fn new(name: &'a str, opening: Option<usize>) -> Self {
        Self { name, placement: Placement::identity(), opening, cards: Vec::new() }
    }
}

#[derive(Clone, Copy)]
enum Within {
    Part,
    Instance,
    Neither,
}

/// The instances in their order, and last the rest of the file.
pub fn bodies<'a>(deck: &'a Deck, budget: &mut Budget) -> Result<Vec<Body<'a>>> {
    let (mut parts, mut part_places) = (Vec::<Body>::new(), HashMap::new());
    let (mut instances, mut rest) = (Vec::<(&Card, Body)>::new(), Body::new("", None));
    let mut within = Within::Neither;
    for (at, card) in deck.cards.iter().enumerate() {
        match card.keyword.as_str() {
            "PART" => {
                // Some programs write a *PART with no name around a flat mesh.
                let name = card.get("NAME").unwrap_or("PART");
                if part_places.insert(name.to_uppercase(), parts.len()).is_some() {
                    return Err(deck.fault(card.place, format!("part \"{name}\" is defined twice")));
                }
                parts.push(Body::new(name, Some(at)));
                within = Within::Part;
            }
            "INSTANCE" => {
                let mut body = Body::new(deck.require(card, "NAME")?, Some(at));
                body.placement = Placement::of_instance(deck, card)?;
                instances.push((card, body));
                within = Within::Instance;
            }
            "ENDPART" | "ENDINSTANCE" | "ASSEMBLY" | "ENDASSEMBLY" => within = Within::Neither,
            keyword if REFUSED.contains(&keyword) => {
                return Err(deck.fault(
                    card.place,
                    format!(
                        "*{keyword} makes or moves nodes or elements, and is not supported; write \
                         the mesh out in full with *NODE and *ELEMENT"
                    ),
                ));
            }
            _ => {
                let body = match within {
                    Within::Part => parts.last_mut(),
                    Within::Instance => instances.last_mut().map(|entry| &mut entry.1),
                    Within::Neither => None,
                };
                body.unwrap_or(&mut rest).cards.push(at);
            }
        }
    }
    let weigh = |part: &Body| part.cards.iter().map(|&at| deck.weight(&deck.cards[at])).sum();
    let weights: Vec<usize> = parts.iter().map(weigh).collect();
    let mut names = HashMap::new();
    for (card, body) in &mut instances {
        let part = deck.require(card, "PART")?;
        let Some(&at) = part_places.get(&part.to_uppercase()) else {
            return Err(deck.fault(card.place, format!("part \"{part}\" is not defined")));
        };
        if names.insert(body.name.to_uppercase(), ()).is_some() {
            return Err(
                deck.fault(card.place, format!("instance \"{}\" is defined twice", body.name))
            );
        }
        budget.spend(weights[at]).map_err(|error| deck.locate(card.place, error))?;
        body.cards.splice(..0, parts[at].cards.iter().copied());
    }
    // With no instance at all, each part stands where it is drawn.
    let mut bodies = if instances.is_empty() {
        parts
    } else {
        instances.into_iter().map(|entry| entry.1).collect()
    };
    bodies.push(rest);
    Ok(bodies)
}
