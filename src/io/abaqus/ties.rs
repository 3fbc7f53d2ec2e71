//! Makes a deck's *TIE cards joints of the mesh.

use super::Reading;
use super::deck::{Card, Note, Place, fields};
use super::model::is_blank;
use super::notes::LISTED;
use super::sets::Kind;
use crate::io::text;
use crate::mesh::{Joint, JointKind, Mesh, Topology};
use crate::parallel::Pool;
use crate::ranks::Ranks;
use std::collections::{BTreeSet, HashMap};

const WIDE_GAP: &str = "bridges a wide gap, and no node is moved to close it; the gap gives as twice \
                        its width of material would";

#[derive(Default)]
pub struct Ties {
    /// On the ties that are not read, or that join less than a whole surface.
    pub notes: Vec<Note>,
    /// Those with a tied surface.
    pub bodies: BTreeSet<usize>,
}

/// `tags` has the tag of each surface and node set, with that set.
pub fn add(reading: &Reading, tags: &[(i32, usize)], mesh: &mut Mesh) -> Ties {
    let Reading { deck, model, sets, .. } = reading;
    let tags: HashMap<usize, i32> = tags.iter().map(|&(tag, set)| (set, tag)).collect();
    let (mut ties, mut unread, mut origins) = (Ties::default(), Vec::new(), HashMap::new());
    for (body, card) in reading.cards().filter(|(_, card)| card.keyword == "TIE") {
        let name = card.get("NAME").map_or("*TIE".into(), |name| format!("*TIE \"{name}\""));
        if let Some(kind) = other_kind(card) {
            unread.push((card.place, format!("{name} {kind}, but is not read")));
            continue;
        }
        let tolerance = card.get("POSITIONTOLERANCE").and_then(|it| text::real(it.as_bytes()));
        let kind = JointKind::TieOfDeck { reach: tolerance.unwrap_or(0.0).max(0.0) };
        let mut lines: Vec<&[u8]> = deck.data(card).map(|entry| entry.1).collect();
        lines.retain(|line| !is_blank(line));
        // A card with no data gets the note of one that names nothing.
        lines.resize(lines.len().max(1), &[]);
        for line in lines {
            let find = |field| {
                let of_kind = |kind| sets.find(model, kind, body, field);
                of_kind(Kind::Surface).or_else(|| of_kind(Kind::Nodes))
            };
            let pair: Option<Vec<usize>> = fields(line).take(2).map(find).collect();
            let has_faces = |set: &usize| tags.get(set).filter(|it| !mesh.tags[it].is_empty());
            let found: Vec<i32> = pair.iter().flatten().filter_map(has_faces).copied().collect();
            let Ok(found) = <[i32; 2]>::try_from(found) else {
                let why = "it does not name two surfaces that have faces of cells";
                unread.push((card.place, format!("{name} is not read: {why}")));
                continue;
            };
            if mesh.add_joint(Joint { tags: found, kind }).is_ok() {
                origins.insert(found, (card.place, name.clone()));
                ties.bodies
                    .extend(pair.into_iter().flatten().flat_map(|it| bodies_of(reading, it)));
            }
        }
    }
    unread.extend(try_out(mesh, &origins));
    unread.sort();
    unread.dedup();
    if let more @ 1.. = unread.len().saturating_sub(LISTED) {
        unread.truncate(LISTED);
        unread[LISTED - 1].1 += &format!("; {more} more ties fall short too");
    }
    Ties { notes: unread, ..ties }
}

/// What a *TIE card does, if it does not bond its surfaces.
fn other_kind(card: &Card) -> Option<&'static str> {
    let kinds = [
        ("CYCLICSYMMETRY", "joins the two sides of a sector"),
        ("MULTISTAGE", "joins sectors of different angles"),
        ("FLUIDPERIODIC", "makes a flow periodic"),
        ("FLUIDCYCLIC", "makes a flow cyclic"),
    ];
    kinds.into_iter().find(|kind| card.has(kind.0)).map(|kind| kind.1)
}

/// The bodies whose elements a surface has, or else the body that defines it.
fn bodies_of(reading: &Reading, set: usize) -> Vec<usize> {
    let set = &reading.sets.list[set];
    let elements: BTreeSet<u32> = set.faces.iter().map(|face| face.0).collect();
    let has_some = |&body: &usize| {
        reading.model.element_numbers[body].places.iter().any(|it| elements.contains(it))
    };
    (0..reading.bodies.len()).filter(has_some).chain([set.body]).collect()
}

/// Pairs the faces as a solver will, to note what stays apart. Ties that a solver would refuse are
/// taken out, so that the mesh can still be used.
fn try_out(mesh: &mut Mesh, origins: &HashMap<[i32; 2], (Place, String)>) -> Vec<Note> {
    let Some(pool) = (!mesh.joints.is_empty()).then(|| Pool::new(1).ok()).flatten() else {
        return Vec::new();
    };
    let gaps_of = |mesh: &Mesh| {
        pool.run(|| Topology::new(mesh, &Ranks::default()).map(|topology| topology.gaps_of_ties))
    };
    let note = |joint: &Joint, text: String| {
        let (place, name) = &origins[&joint.tags];
        (*place, format!("{name} {text}"))
    };
    let mut notes = Vec::new();
    let mut gaps = gaps_of(mesh);
    if gaps.is_err() {
        let joints = std::mem::take(&mut mesh.joints);
        gaps = gaps_of(mesh);
        if gaps.is_err() {
            // The fault is the mesh's own, and a solver will name it.
            mesh.joints = joints;
            return notes;
        }
        for joint in joints {
            mesh.joints.push(joint);
            match gaps_of(mesh) {
                Err(error) => {
                    mesh.joints.pop();
                    notes.push(note(&joint, format!("is not read: {error}")));
                }
                found => gaps = found,
            }
        }
    }
    let gaps = gaps.unwrap_or_default();
    notes.extend(
        gaps.iter().map(|(at, gap)| note(&mesh.joints[*at], format!("is incomplete: {gap}"))),
    );
    let without_tolerance = JointKind::TieOfDeck { reach: 0.0 };
    if mesh.joints.iter().any(|joint| joint.kind != without_tolerance) {
        let mut strict = mesh.clone();
        strict.joints.iter_mut().for_each(|joint| joint.kind = without_tolerance);
        let wide = gaps_of(&strict).unwrap_or_default().into_iter().map(|gap| gap.0);
        let wide = wide.filter(|at| gaps.iter().all(|gap| gap.0 != *at));
        notes.extend(wide.map(|at| note(&mesh.joints[at], WIDE_GAP.into())));
    }
    notes
}
