//! Loads and supports act on faces, so a set of nodes stands for the boundary faces that it holds.

use super::Reading;
use super::deck::{Note, fields};
use super::keywords::ON_NODES;
use super::sets::Kind;
use crate::error::Result;
use crate::io::builder::{Budget, Builder};
use crate::io::users::Users;
use crate::mesh::{Face, Mesh, Tagging};
use std::collections::HashSet;

/// Of the sets with stray nodes, so many get a note each.
const LISTED: usize = 20;

/// Tags the faces of each pair of a tag and a set, and notes the nodes that lie on none of them.
pub fn add(
    reading: &Reading,
    builder: &mut Builder,
    tags: &[(i32, usize)],
    budget: &mut Budget,
) -> Result<Vec<Note>> {
    if tags.is_empty() {
        return Ok(Vec::new());
    }
    let (mut search, uses) = (Search::new(&builder.mesh), Uses::new(reading));
    let mut notes = Vec::new();
    for &(tag, at) in tags {
        let (set, mesh) = (&reading.sets.list[at], &builder.mesh);
        let place = reading.deck.cards[set.card].place;
        let work = set.members.iter().map(|&node| search.users.of(node).len()).sum();
        budget.spend(work).map_err(|error| reading.deck.locate(place, error))?;
        let held = search.held(mesh, &set.members);

        let is_loaded = uses.loaded.contains(&at) || set.kind == Kind::Surface;
        let matters =
            is_loaded || !(uses.named.contains(&at) || search.is_of_cells(mesh, &set.members));
        if let Some(&first) = held.strays.first().filter(|_| matters) {
            let (name, first) = (&set.name, mesh.node_label(first));
            let text = match (held.faces.len(), held.strays.len()) {
                (0, _) => {
                    format!("the nodes of \"{name}\" make up no boundary face, so its tag is empty")
                }
                (_, 1) => format!(
                    "node {first} of \"{name}\" lies on no face of its tag, and is left out"
                ),
                (_, count) => format!(
                    "{count} nodes of \"{name}\", such as {first}, lie on no face of its tag, and \
                     are left out"
                ),
            };
            notes.push((!is_loaded, (place, text)));
        }
        if held.by_corners {
            builder.mesh.tags.entry(tag).or_default().push(Tagging::Nodes(set.members.clone()));
            continue;
        }
        for face in held.faces {
            let corners: Vec<u32> = builder.mesh.corners(face).collect();
            builder.face(tag, corners.into_iter());
        }
    }
    // Those that the deck loads or holds come first.
    notes.sort();
    let mut notes: Vec<Note> = notes.into_iter().map(|note| note.1).collect();
    if notes.len() > LISTED + 1 {
        let more = notes.len() - LISTED;
        notes[LISTED].1 =
            format!("this and {} more sets have nodes on no face of their tags", more - 1);
        notes.truncate(LISTED + 1);
    }
    Ok(notes)
}

/// What the rest of the deck does with its node sets.
#[derive(Default)]
struct Uses {
    /// Those that bear a load or a support.
    loaded: HashSet<usize>,
    /// Those that another card names: for output, mostly, where a lone node is no loss.
    named: HashSet<usize>,
}

impl Uses {
    fn new(reading: &Reading) -> Self {
        let mut uses = Self::default();
        for (body, card) in reading.cards() {
            let find = |name: &[u8]| reading.sets.find(reading.model, Kind::Nodes, body, name);
            if ON_NODES.contains(&&*card.keyword) {
                let lines = reading.deck.data(card);
                uses.loaded.extend(lines.filter_map(|(_, line)| find(fields(line).next()?)));
            } else if !["NODE", "NSET"].contains(&&*card.keyword) {
                uses.named.extend(card.written("NSET").and_then(|name| find(name.as_bytes())));
            }
        }
        uses
    }
}

struct Held {
    faces: Vec<Face>,
    /// Whether the set has corners alone, which then stand for whole faces.
    by_corners: bool,
    /// The nodes of cells that are in the set, but on none of its faces.
    strays: Vec<u32>,
}

struct Search {
    boundary: Vec<Face>,
    /// The boundary faces at each node.
    users: Users,
    cells: Users,
    is_corner: Vec<bool>,
    /// All false between searches.
    is_member: Vec<bool>,
}

impl Search {
    fn new(mesh: &Mesh) -> Self {
        let (boundary, nodes) = (mesh.unshared_faces(), mesh.node_count());
        let users = Users::new(nodes, boundary.len(), |at| mesh.face_nodes(boundary[at]).collect());
        let cells = Users::new(nodes, mesh.cell_count(), |cell| mesh.cell(cell).to_vec());
        let mut is_corner = vec![false; nodes];
        let corners = mesh.faces().flat_map(|face| mesh.corners(face));
        corners.for_each(|node| is_corner[node as usize] = true);
        Self { boundary, users, cells, is_corner, is_member: vec![false; nodes] }
    }

    fn among<T>(&mut self, members: &[u32], search: impl FnOnce(&Self) -> T) -> T {
        members.iter().for_each(|&node| self.is_member[node as usize] = true);
        let found = search(self);
        members.iter().for_each(|&node| self.is_member[node as usize] = false);
        found
    }

    /// The members that some cell has. Others are those of shells, or reference nodes.
    fn of_cells<'a>(&'a self, members: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
        members.iter().copied().filter(|&node| !self.cells.of(node).is_empty())
    }

    fn held(&mut self, mesh: &Mesh, members: &[u32]) -> Held {
        self.among(members, |it| {
            let by_corners = it.of_cells(members).all(|node| it.is_corner[node as usize]);
            let is_member = |node: u32| it.is_member[node as usize];
            let is_held = |face: &Face| match by_corners {
                true => mesh.corners(*face).all(is_member),
                false => mesh.face_nodes(*face).all(is_member),
            };
            let (mut faces, mut strays) = (Vec::new(), Vec::new());
            for node in it.of_cells(members) {
                let before = faces.len();
                let near = it.users.of(node).iter().map(|&at| it.boundary[at as usize]);
                faces.extend(near.filter(is_held));
                strays.extend((faces.len() == before).then_some(node));
            }
            faces.sort_unstable();
            faces.dedup();
            Held { faces, by_corners, strays }
        })
    }

    /// Whether a set is the nodes of whole cells, as that of all nodes is.
    fn is_of_cells(&mut self, mesh: &Mesh, members: &[u32]) -> bool {
        self.among(members, |it| {
            let is_whole =
                |cell: &u32| mesh.cell(*cell as usize).iter().all(|&at| it.is_member[at as usize]);
            it.of_cells(members).all(|node| it.cells.of(node).iter().any(is_whole))
        })
    }
}
