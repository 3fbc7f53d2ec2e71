//! Regions and boundary tags: giving them, listing them and naming them.

use super::polytope::MAX_FACE_NODES;
use super::{ALL, Mesh, Tagging, check_group};
use crate::error::{Result, bail, unknown_name};
use std::collections::BTreeMap;

impl Mesh {
    /// Tags boundary faces, each given by its corner nodes in any order.
    pub fn tag_faces(&mut self, tag: i32, nodes_per_face: usize, nodes: &[i32]) -> Result<()> {
        check_group("tag", tag)?;
        let (dim, most) = (self.dim, if self.dim == 2 { 2 } else { MAX_FACE_NODES });
        if !(dim..=most).contains(&nodes_per_face) {
            let rule = if dim == 2 { "2".into() } else { format!("3 to {most}") };
            bail!(
                Argument,
                "a face of a {dim}D mesh has {rule} corner nodes, not {nodes_per_face}"
            );
        }
        let nodes = self.node_indices(nodes, nodes_per_face, "face")?;
        self.tags.entry(tag).or_default().push(Tagging::Faces { corners: nodes_per_face, nodes });
        self.figures.take();
        Ok(())
    }

    /// Tags every boundary face whose corners all lie in this set of nodes.
    pub fn tag_nodes(&mut self, tag: i32, nodes: &[i32]) -> Result<()> {
        check_group("tag", tag)?;
        let nodes = self.node_indices(nodes, 1, "entry")?;
        self.tags.entry(tag).or_default().push(Tagging::Nodes(nodes));
        Ok(())
    }

    /// The boundary tags, ascending.
    pub fn tags(&self) -> Vec<i32> {
        self.tags.keys().copied().collect()
    }

    /// The regions, ascending.
    pub fn regions(&self) -> Vec<i32> {
        self.regions.keys().copied().collect()
    }

    /// The name that a file gave a tag, or else "".
    pub fn tag_name(&self, tag: i32) -> Result<&str> {
        if !self.tags.contains_key(&tag) {
            bail!(Argument, "unknown boundary tag {tag}; {}", list("tags", &self.tags));
        }
        Ok(name(tag, &self.labels.tags).unwrap_or_default())
    }

    /// The name that a file gave a region, or else "".
    pub fn region_name(&self, region: i32) -> Result<&str> {
        if !self.regions.contains_key(&region) {
            bail!(Argument, "unknown region {region}; {}", list("regions", &self.regions));
        }
        Ok(name(region, &self.labels.regions).unwrap_or_default())
    }

    /// The tag of a boundary that a file has named. Letter case and blanks matter only to tell names apart.
    pub fn find_tag(&self, name: &str) -> Result<i32> {
        find("boundary name", name, &self.labels.tags)
    }

    /// The number of a region that a file has named.
    pub fn find_region(&self, name: &str) -> Result<i32> {
        find("region name", name, &self.labels.regions)
    }

    /// "tag 2 ("moved")", for messages.
    pub(crate) fn describe_tag(&self, tag: i32) -> String {
        describe("tag", tag, &self.labels.tags)
    }

    /// "region 4 ("rubber")", for messages.
    pub(crate) fn describe_region(&self, region: i32) -> String {
        describe("region", region, &self.labels.regions)
    }
}

fn name(number: i32, names: &[(String, i32)]) -> Option<&str> {
    names.iter().find(|entry| entry.1 == number).map(|entry| entry.0.as_str())
}

fn find(what: &str, name: &str, names: &[(String, i32)]) -> Result<i32> {
    let alike = || names.iter().find(|entry| entry.0.to_lowercase() == name.to_lowercase());
    let squeezed = |name: &str| name.to_lowercase().replace(' ', "");
    let but_for_blanks = || names.iter().find(|entry| squeezed(&entry.0) == squeezed(name));
    match names.iter().find(|entry| entry.0 == name).or_else(alike).or_else(but_for_blanks) {
        Some(entry) => Ok(entry.1),
        None => Err(unknown_name(what, name, names.iter().map(|entry| entry.0.as_str()))),
    }
}

fn describe(what: &str, number: i32, names: &[(String, i32)]) -> String {
    match name(number, names) {
        Some(name) => format!("{what} {number} (\"{name}\")"),
        None if number == ALL => format!("{what} SINEW_ALL"),
        None => format!("{what} {number}"),
    }
}

/// "the mesh has tags 1, 2", for messages.
pub(super) fn list<T>(what: &str, groups: &BTreeMap<i32, T>) -> String {
    const LISTED: usize = 20;
    let numbers: Vec<_> = groups.keys().take(LISTED).map(i32::to_string).collect();
    let more = if groups.len() > LISTED { ", ..." } else { "" };
    match groups.len() {
        0 => format!("the mesh has no {what}"),
        _ => format!("the mesh has {what} {}{more}", numbers.join(", ")),
    }
}
