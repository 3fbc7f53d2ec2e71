//! Rigid faces as the host has set them, and the settings that they cannot share faces with.

use super::Components;
use super::conditions::Conditions;
use super::loads::{Load, describe};
use crate::br2::{Motion, RigidFace, Support};
use crate::error::{Result, bail, check_finite, check_length};
use crate::mesh::Position;
use crate::space::Space;
use nalgebra::Matrix3;

const COMPONENTS: [&str; 6] = ["x", "y", "z", "turn about x", "turn about y", "turn about z"];

/// A rigid face, with its motion and its wrench at a load factor of 1.
#[derive(Clone)]
pub struct RigidSetting {
    pub point: Position,
    pub held: [bool; 6],
    pub motion: Motion,
    pub wrench: Motion,
}

impl RigidSetting {
    pub fn new(
        space: &Space,
        point: [f64; 3],
        held: Components,
        motion: [f64; 6],
        wrench: [f64; 6],
    ) -> Result<Self> {
        check_finite("the point", &point)?;
        check_finite("the motion", &motion)?;
        check_finite("the wrench", &wrench)?;
        if held.has(Components::NORMAL) {
            bail!(Argument, "a rigid face has no normal component to hold; hold axes and turns");
        }
        let is_possible = |at: usize| space.rigid_components().contains(&at);
        let given = [0, 1, 2, 4, 5, 6].map(|bit| held.0 >> bit & 1 == 1);
        let held: [bool; 6] = std::array::from_fn(|at| given[at] || !is_possible(at));
        let motion = Motion::from_fn(|at, _| if given[at] { motion[at] } else { 0.0 });
        let wrench = Motion::from_fn(|at, _| if given[at] { 0.0 } else { wrench[at] });
        if let Some(at) =
            (0..6).find(|&at| !is_possible(at) && (motion[at] != 0.0 || wrench[at] != 0.0))
        {
            let body = if space.is_axisymmetric() { "an axisymmetric" } else { "a 2D" };
            bail!(
                Argument,
                "a rigid face of {body} body has no {} component to move or load",
                COMPONENTS[at]
            );
        }
        let point = Position::from_fn(|axis, _| if axis < space.dim { point[axis] } else { 0.0 });
        Ok(Self { point, held, motion, wrench })
    }
}

/// The tensor of inertia with these 9 entries, if a body can have it with this mass.
pub fn checked_inertia(mass: f64, entries: &[f64]) -> Result<Matrix3<f64>> {
    /// The share of the largest entry that rounding may have changed another by.
    const ROUNDING: f64 = 1e-9;
    check_length("the inertia", entries.len(), 1, 9)?;
    check_finite("the inertia", entries)?;
    if !(mass >= 0.0 && mass.is_finite()) {
        bail!(Argument, "the mass must be finite and not negative, but is {mass}");
    }
    let inertia = Matrix3::from_row_slice(entries);
    let slack = ROUNDING * inertia.amax();
    if (inertia - inertia.transpose()).amax() > slack
        || inertia.symmetric_eigenvalues().min() < -slack
    {
        bail!(Argument, "the inertia must be symmetric, with no negative principal moment");
    }
    Ok(inertia.symmetric_part())
}

impl Conditions {
    pub(super) fn rigid_faces(&self) -> Vec<RigidFace> {
        let face = |(&tag, setting): (&i32, &RigidSetting)| {
            let (mass, inertia) = self.rigid_inertias.get(&tag).copied().unwrap_or_default();
            RigidFace { tag, point: setting.point, held: setting.held, mass, inertia }
        };
        self.rigid.iter().map(face).collect()
    }

    /// Refuses a face that is held in two ways at once, or a load that a rigid face would swallow.
    pub(super) fn check_overlaps(&self, space: &Space, supports: &[Option<Support>]) -> Result<()> {
        let mesh = space.mesh();
        for facet in space.joints.faces.iter().filter_map(|joined| joined.facet) {
            if supports[facet].is_some() {
                let nodes = mesh.describe_nodes(mesh.corners(space.host_face(facet)));
                bail!(
                    Model,
                    "the face with {nodes} is held, and a part of it is tied; leave it out of the held tag"
                );
            }
        }
        let faces_of = |tag: i32| {
            space.topology.tagged(tag).expect("checked when set").iter().map(|&it| it as usize)
        };
        for (&tag, setting) in &self.rigid {
            let mut is_rigid = vec![false; space.boundary.len()];
            faces_of(tag)
                .for_each(|facet| is_rigid[facet] = !mesh.is_on_axis(space.host_face(facet)));
            let overlaps = |&other: &i32| faces_of(other).any(|facet| is_rigid[facet]);
            let held = self.holds(space.dim).into_iter().map(|hold| hold.tag);
            let rigid = self.rigid.keys().copied().filter(|&other| other != tag);
            let name = mesh.describe_tag(tag);
            if let Some(other) = held.chain(rigid).find(overlaps) {
                bail!(
                    Model,
                    "{name} is rigid, but {} holds some of its faces too",
                    mesh.describe_tag(other)
                );
            }
            let mut loads =
                self.loads.keys().filter(|key| key.0 != Load::BodyForce && overlaps(&key.1));
            let mut springs = self.springs.iter().chain(&self.added_masses);
            let is_sprung = springs.any(|(other, it)| {
                overlaps(other) && it.iter().any(|it| *it != Default::default())
            });
            let what = loads
                .next()
                .map(|&key| describe(space, key))
                .or(is_sprung.then(|| "a spring or an added mass".into()));
            if let Some(what) = what.filter(|_| setting.held.contains(&false)) {
                bail!(
                    Model,
                    "{what} acts on faces of the rigid {name}, which bears its wrench alone"
                );
            }
        }
        Ok(())
    }
}
