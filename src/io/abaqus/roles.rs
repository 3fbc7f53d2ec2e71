//! Decides which of a deck's element types are its cells.

use super::deck::{Card, Deck, Place};
use super::elements::{Family, GMSH_FACES, MESHIO_FACES, Plane};
use super::keywords::{OTHER_SECTIONS, SHELL_SECTIONS};
use super::layout::Body;
use super::model::is_blank;
use crate::error::{Error, Result, error};

/// What meshio calls every quadrilateral of four nodes.
const MESHIO_QUADRILATERAL: &str = "CAX4P";

/// Whether a set of elements one dimension down stands for faces. The later kind's tags come later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AsFaces {
    AsGmshWrites,
    AsOthersWrite,
    /// Shells and beams in a file with a step, which are meant to bear load.
    Never,
}

pub struct Roles {
    /// Of the mesh.
    pub dim: usize,
    /// Without a section, the file is a mesher's, whose names of types give shapes alone.
    has_sections: bool,
    has_shell_sections: bool,
    has_steps: bool,
}

/// An *ELEMENT card with data.
struct Block {
    place: Place,
    name: String,
    family: Family,
}

/// The type of an *ELEMENT card, in capitals.
pub fn type_name(deck: &Deck, card: &Card) -> Result<String> {
    Ok(deck.require(card, "TYPE")?.to_uppercase().replace(' ', ""))
}

impl Roles {
    pub fn new(deck: &Deck, bodies: &[Body]) -> Result<Self> {
        let has = |list: &[&str]| deck.cards.iter().any(|card| list.contains(&&*card.keyword));
        let has_shell_sections = has(&SHELL_SECTIONS);
        let has_sections = has_shell_sections || has(&OTHER_SECTIONS);
        let mut roles =
            Self { dim: 2, has_sections, has_shell_sections, has_steps: has(&["STEP"]) };
        let blocks = roles.blocks(deck, bodies)?;
        if blocks.iter().any(|block| matches!(block.family, Family::Solid(_))) {
            roles.dim = 3;
            return Ok(roles);
        }
        let is_ring =
            |block: &&Block| matches!(block.family, Family::Plane(_, Plane::Axisymmetric));
        let mut cells = blocks.iter().filter(|it| roles.is_cell(it.family));
        match (cells.find(|it| !is_ring(it)), blocks.iter().find(is_ring)) {
            (None, None) => Err(no_cells(deck, &blocks)),
            (Some(plane), Some(ring)) => {
                let cause = error!(
                    Mesh,
                    "the file mixes axisymmetric {} elements with plane {} elements, and a mesh \
                     has cells of one kind only",
                    ring.name,
                    plane.name
                );
                Err(deck.locate(ring.place, cause))
            }
            _ => Ok(roles),
        }
    }

    pub fn family(&self, name: &str) -> Family {
        match Family::new(name) {
            Family::Plane(shape, _) if name == MESHIO_QUADRILATERAL && !self.has_sections => {
                Family::Plane(shape, Plane::Strain)
            }
            family => family,
        }
    }

    pub fn as_faces(&self, name: &str) -> AsFaces {
        let starts = |list: &[&str]| list.iter().any(|start| name.starts_with(start));
        match starts(&GMSH_FACES) {
            true => AsFaces::AsGmshWrites,
            false if starts(&MESHIO_FACES) || !self.has_steps => AsFaces::AsOthersWrite,
            false => AsFaces::Never,
        }
    }

    pub fn is_cell(&self, family: Family) -> bool {
        match family {
            Family::Solid(_) => true,
            Family::Plane(..) => self.dim == 2,
            // Cubit, meshio and Gmsh give plane cells the names of shells.
            Family::Shell(_) => self.dim == 2 && !self.has_shell_sections,
            _ => false,
        }
    }

    fn blocks(&self, deck: &Deck, bodies: &[Body]) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        let cards = bodies.iter().flat_map(|body| &body.cards).map(|&at| &deck.cards[at]);
        for card in cards.filter(|card| card.keyword == "ELEMENT") {
            let name = type_name(deck, card)?;
            let family = self.family(&name);
            if let Family::Unsupported = family {
                let cause = format!(
                    "element type {name} is not supported; use C3D4, 5, 6, 8, 10, 15, 20 or 27, or \
                     CPE, CPS or CAX 3, 4, 6 or 8"
                );
                return Err(deck.fault(card.place, cause));
            }
            if deck.data(card).any(|(_, line)| !is_blank(line)) {
                blocks.push(Block { place: card.place, name, family });
            }
        }
        Ok(blocks)
    }
}

fn no_cells(deck: &Deck, blocks: &[Block]) -> Error {
    const NEEDED: &str = "Sinew needs solid elements (C3D), or plane ones (CPE, CPS, CAX)";
    // Lines and points are mostly the edges and supports of the elements that the file is about.
    let is_minor = |block: &&Block| matches!(block.family, Family::Line | Family::Other(_));
    match (blocks.iter().min_by_key(is_minor), deck.cards.last()) {
        (Some(Block { place, name, family }), _) => {
            let advice = match family {
                Family::Shell(shape) => format!(
                    "; if they stand for a plane mesh, rename the type to CPE{}",
                    shape.node_count()
                ),
                _ => String::new(),
            };
            let what = family.description();
            let cause = format!("it has {what} ({name}){advice}");
            deck.locate(*place, error!(Mesh, "the file has no cells: {cause}; {NEEDED}"))
        }
        (None, Some(last)) => {
            deck.locate(last.place, error!(Mesh, "the file ends with no cells; {NEEDED}"))
        }
        (None, None) => error!(Mesh, "line 1: the file and its includes have no *NODE or *ELEMENT"),
    }
}
