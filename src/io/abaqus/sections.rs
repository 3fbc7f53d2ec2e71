//! The body that a deck's plane cells stand for, from their types and their sections.

use super::Reading;
use super::deck::{Note, Place, fields};
use super::elements::{Family, Plane};
use super::sets::Kind;
use crate::io::text;
use crate::mesh::{Geometry, Mesh};
use std::collections::{BTreeMap, HashSet};

/// Keeps the geometry for a host that asks for it, and notes each that is not the default.
pub fn add_geometry(reading: &Reading, mesh: &mut Mesh) -> Vec<Note> {
    if reading.roles.dim != 2 {
        return Vec::new();
    }
    let claims = claims(reading);
    let Some(first) = claims.first() else { return Vec::new() };
    let mut geometry = match claims.iter().find(|it| it.geometry != first.geometry) {
        Some(other) => Err(format!("{}, and {}", first.text(), other.text())),
        None => first.geometry.clone().map_err(|_| first.text()),
    };
    if reading.cards().any(|(_, card)| card.keyword == "NODALTHICKNESS") {
        geometry = Err("*NODAL THICKNESS varies the thickness".into());
    }
    let advice = if geometry.is_ok() { " unless SINEW_GEOMETRY_FROM_FILE is set" } else { "" };
    mesh.labels.geometry = Some(geometry);
    // Meshers give every plane cell the type CPS, so only a section makes that a choice.
    let is_meant = |it: &&Claim| it.set.is_some() || it.geometry == Ok(Geometry::Axisymmetric);
    let unusual =
        claims.iter().filter(is_meant).filter(|it| it.geometry != Ok(Geometry::default()));
    let note = |claim: &Claim| {
        let text = format!("{}, but is solved in plane strain of unit depth{advice}", claim.text());
        (claim.place, text)
    };
    unusual.map(note).collect::<BTreeMap<_, _>>().into_iter().collect()
}

/// What the deck says of some cells.
struct Claim {
    place: Place,
    /// The name of their section's set.
    set: Option<String>,
    plane: Plane,
    /// Or else the thickness as written, which is no positive number.
    geometry: Result<Geometry, String>,
}

impl Claim {
    fn new(place: Place, set: Option<String>, plane: Plane, written: Option<&[u8]>) -> Self {
        let thickness = written.map_or(Ok(1.0), |field| {
            text::real(field).filter(|it| *it > 0.0).ok_or_else(|| text::quote(field))
        });
        let geometry = match plane {
            Plane::Strain => thickness.map(Geometry::PlaneStrain),
            Plane::Stress => thickness.map(Geometry::PlaneStress),
            Plane::Axisymmetric => Ok(Geometry::Axisymmetric),
        };
        Self { place, set, plane, geometry }
    }

    fn text(&self) -> String {
        let subject = match &self.set {
            Some(name) => format!("the section of \"{name}\""),
            None => "an element with no section".into(),
        };
        let thickness = match &self.geometry {
            Ok(Geometry::PlaneStrain(it) | Geometry::PlaneStress(it)) => {
                crate::error::show_number(*it)
            }
            Ok(_) => return format!("{subject} is axisymmetric"),
            Err(written) => written.clone(),
        };
        let state = if self.plane == Plane::Stress { "plane stress" } else { "plane strain" };
        format!("{subject} is in {state} with a thickness of {thickness}")
    }
}

/// One for each kind of cell in each section, and one for each kind of cell that has no section.
fn claims(reading: &Reading) -> Vec<Claim> {
    let Reading { deck, model, sets, .. } = reading;
    let plane_of = |at: usize| match model.elements[at].family {
        _ if !model.elements[at].is_cell => None,
        Family::Plane(_, plane) => Some(plane),
        _ => Some(Plane::Strain),
    };
    let (mut claims, mut seen) = (Vec::new(), HashSet::new());
    let mut has_section = vec![false; model.elements.len()];
    for (body, card) in reading.cards().filter(|(_, card)| card.keyword == "SOLIDSECTION") {
        let name = card.written("ELSET").unwrap_or_default();
        let found = sets.find(model, Kind::Elements, body, name.as_bytes());
        let Some(set) = found.filter(|&set| seen.insert(set)) else { continue };
        let written = deck.data(card).next().and_then(|(_, line)| fields(line).next());
        let (set, first) = (&sets.list[set], claims.len());
        for at in set.members.iter().map(|&at| at as usize) {
            has_section[at] = true;
            let is_new =
                |plane: &Plane| claims[first..].iter().all(|it: &Claim| it.plane != *plane);
            if let Some(plane) = plane_of(at).filter(is_new) {
                let written = written.filter(|field| !field.is_empty());
                claims.push(Claim::new(card.place, Some(set.name.clone()), plane, written));
            }
        }
    }
    let first = claims.len();
    for at in (0..has_section.len()).filter(|&at| !has_section[at]) {
        let is_new = |plane: &Plane| claims[first..].iter().all(|it: &Claim| it.plane != *plane);
        if let Some(plane) = plane_of(at).filter(is_new) {
            claims.push(Claim::new(model.elements[at].place, None, plane, None));
        }
    }
    claims
}
