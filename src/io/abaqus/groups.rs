//! Gives sets and surfaces their numbers and names as regions and tags.

use super::Reading;
use super::elements::{Family, sides};
use super::layout::Body;
use super::model::Element;
use super::roles::AsFaces;
use super::sets::{Kind, Set};
use crate::io::builder::Builder;
use std::collections::{HashMap, HashSet};

/// `cells` holds the cell that each element is, if any. Returns the tags of the surfaces and the node
/// sets, each with its set. The faces of those with nodes are still to be found.
pub fn add(reading: &Reading, builder: &mut Builder, cells: &[Option<u32>]) -> Vec<(i32, usize)> {
    let Reading { bodies, model, .. } = reading;
    let mut sets: Vec<(usize, &Set)> = reading.sets.list.iter().enumerate().collect();
    sets.sort_by_key(|(_, set)| (set.card, set.body));
    let (mut regions, mut tags, mut of_sets) = (Vec::new(), Vec::new(), Vec::new());
    for &(place, set) in &sets {
        if set.kind == Kind::Elements {
            let own: Vec<u32> = set.members.iter().filter_map(|&at| cells[at as usize]).collect();
            if !own.is_empty() {
                regions.push(set);
                builder.mesh.regions.insert(regions.len() as i32, own);
            }
            continue;
        }
        tags.push(set);
        let tag = tags.len() as i32;
        builder.mesh.tags.insert(tag, Vec::new());
        of_sets.push((tag, place));
        for &(at, side) in &set.faces {
            let element = &model.elements[at as usize];
            if let Some(cell_type) = element.cell_type() {
                let (nodes, corners) =
                    (model.nodes_of(element), sides(cell_type)[usize::from(side)]);
                builder.face(tag, corners.iter().map(|&corner| nodes[corner]));
            }
        }
    }

    // Meshers write the groups of a boundary as sets of elements one dimension down.
    let elements = |set: &'_ Set| -> Vec<&Element> {
        set.members.iter().map(|&at| &model.elements[at as usize]).collect()
    };
    let is_face = |it: &&Element| {
        it.is_whole
            && it.as_faces != AsFaces::Never
            && it.family.dim() == Some(builder.mesh.dim - 1)
    };
    let mut of_faces: Vec<&Set> = sets.iter().map(|entry| entry.1).collect();
    of_faces.retain(|set| {
        set.kind == Kind::Elements && !set.members.is_empty() && elements(set).iter().all(is_face)
    });
    // Hosts may rely on the numbers and names that the tags have without the sets of shells and
    // beams, so those come last.
    let is_late = |set: &Set| !elements(set).iter().all(|it| it.as_faces == AsFaces::AsGmshWrites);
    of_faces.sort_by_cached_key(|set| is_late(set));
    let early = tags.len() + of_faces.partition_point(|set| !is_late(set));
    for set in of_faces {
        tags.push(set);
        for element in elements(set) {
            tag_face(builder, tags.len() as i32, element.family, model.nodes_of(element));
        }
    }
    builder.mesh.labels.regions = names(&regions, regions.len(), bodies);
    builder.mesh.labels.tags = names(&tags, early, bodies);
    of_sets
}

fn tag_face(builder: &mut Builder, tag: i32, family: Family, nodes: &[u32]) {
    builder.mesh.tags.entry(tag).or_default();
    match family.shape() {
        Some(shape) => builder.face(tag, nodes[..shape.straight().node_count()].iter().copied()),
        // Of three nodes, Abaqus has the middle one second and meshio last. One pair is the edge.
        None => nodes
            .iter()
            .skip(1)
            .take(2)
            .for_each(|&end| builder.face(tag, [nodes[0], end].into_iter())),
    }
}

/// The names of groups numbered from 1. One in an instance is INSTANCE.NAME, and first of all NAME
/// unless another body has that name too. The groups from `late` on take no name from another.
fn names(groups: &[&Set], late: usize, bodies: &[Body]) -> Vec<(String, i32)> {
    let key = |set: &Set| (set.body, set.name.to_uppercase());
    let early: HashSet<_> = groups[..late].iter().map(|set| key(set)).collect();
    // Faces are more exact than nodes, so they keep a name that both have.
    let of_faces = groups[..late].iter().filter(|set| set.kind != Kind::Nodes);
    let of_faces: HashSet<_> = of_faces.map(|set| key(set)).collect();
    let own = |(at, set): (usize, &&Set)| match set.kind {
        Kind::Nodes if of_faces.contains(&key(set)) => format!("{} (nodes)", set.name),
        Kind::Elements if at >= late && early.contains(&key(set)) => {
            format!("{} (faces)", set.name)
        }
        _ => set.name.clone(),
    };
    let own: Vec<String> = groups.iter().enumerate().map(own).collect();
    let mut uses = HashMap::<String, usize>::new();
    own.iter().for_each(|name| *uses.entry(name.to_uppercase()).or_default() += 1);
    let mut names = Vec::new();
    for ((set, name), number) in groups.iter().zip(own).zip(1..) {
        let instance = bodies[set.body].name;
        if instance.is_empty() || uses[&name.to_uppercase()] == 1 {
            names.push((name.clone(), number));
        }
        if !instance.is_empty() {
            names.push((format!("{instance}.{name}"), number));
        }
    }
    names
}
