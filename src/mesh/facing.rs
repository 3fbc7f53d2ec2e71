//! Which faces of a joint's two tags face each other.
//!
//! Every rank gets the outlines of all joined faces, which are few beside the cells, and finds the
//! same pairs.

use super::joints::{Joint, JointKind};
use super::patch::{Patch, Piece};
use super::{Face, Mesh, Position, Topology};
use crate::error::{Result, bail, show, show_number};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::collections::{BTreeMap, BTreeSet};

/// Flat faces are joined across a gap of up to this share of the larger one's size.
const REACH: f64 = 0.025;
/// Facets that stand for a curve may lie apart by this share of their size per radian between them.
const REACH_OF_FACETS: f64 = 0.25;
/// The cosine of the greatest angle between the normals of partners, or of one smooth surface's facets.
const ALIGNED: f64 = 0.5;
/// A smaller share of a face is rounding, and no overlap.
const SLIVER: f64 = 1e-10;
/// A face is covered whole if no more than this share is left.
const NEARLY_NONE: f64 = 1e-3;
/// Periodic tags may differ by this share of their area, as their facets do round a hole.
const UNLIKE_AREAS: f64 = 0.02;

/// A face of a joint's tag, on any rank.
pub struct Member {
    pub rank: usize,
    /// As its rank numbers it.
    pub face: Face,
    pub patch: Patch,
    pub overlaps: Vec<Overlap>,
}

/// What one face covers of another.
#[derive(Clone)]
pub struct Overlap<T = usize> {
    pub joint: usize,
    pub partner: T,
    /// A point's partner lies this many of the joint's translations away: 1 or −1.
    pub direction: f64,
    pub pieces: Vec<Piece>,
}

impl<T> Overlap<T> {
    pub fn area(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.area).sum()
    }
}

#[derive(Default)]
pub struct Facing {
    pub members: Vec<Member>,
    /// For each joint, from its first tag to its second. It is zero for a tie.
    pub translations: Vec<Position>,
    /// For each of a deck's ties that leaves faces of both tags without a partner: where.
    pub gaps: Vec<(usize, String)>,
}

/// Whether these overlaps leave nothing of a patch.
pub fn covers<T>(patch: &Patch, overlaps: &[Overlap<T>]) -> bool {
    overlaps.iter().map(Overlap::area).sum::<f64>() >= (1.0 - NEARLY_NONE) * patch.area
}

fn bounds<'a>(points: impl Iterator<Item = &'a Position>) -> [Position; 2] {
    let none = [f64::MAX, f64::MIN].map(Position::repeat);
    points.fold(none, |[low, high], at| [low.inf(at), high.sup(at)])
}

fn envelope(patch: &Patch, shift: &Position, margin: f64) -> [[f64; 3]; 2] {
    let [low, high] = bounds(patch.rim.iter());
    let margin = Position::repeat(margin + 2.0 * patch.bulge);
    [(low + shift - margin).into(), (high + shift + margin).into()]
}

/// The faces of one tag.
struct Surface {
    members: Vec<usize>,
    /// How far from each a partner may lie, and a tree of their boxes widened by that.
    reaches: BTreeMap<usize, f64>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

impl Surface {
    fn new(all: &[Member], members: Vec<usize>, least_reach: f64) -> Self {
        let tree_with = |margin: &dyn Fn(usize) -> f64| {
            let entry = |&at: &usize| {
                let [low, high] = envelope(&all[at].patch, &Position::zeros(), margin(at));
                GeomWithData::new(Rectangle::from_corners(low, high), at)
            };
            RTree::bulk_load(members.iter().map(entry).collect())
        };
        let touching = tree_with(&|at| 1e-6 * all[at].patch.size());
        let reach = |&at: &usize| {
            let patch = &all[at].patch;
            let [low, high] = envelope(patch, &Position::zeros(), 0.0);
            let near = touching.locate_in_envelope_intersecting(&AABB::from_corners(low, high));
            let cosines = near.map(|other| all[other.data].patch.normal.dot(&patch.normal));
            let bend = cosines.filter(|&cosine| cosine > ALIGNED).fold(1.0, f64::min).acos();
            (at, (patch.size() * (REACH + REACH_OF_FACETS * bend)).max(least_reach))
        };
        let reaches: BTreeMap<_, _> = members.iter().map(reach).collect();
        Self { tree: tree_with(&|at| reaches[&at]), reaches, members }
    }
}

impl Facing {
    pub fn new(topology: &Topology) -> Result<Self> {
        let (mesh, ranks) = (&topology.mesh, &topology.halo.ranks);
        ranks.same(format_args!("solver_create with {:?} and {:?}", mesh.geometry, mesh.joints))?;
        let mut facing = Self::default();
        let mut numbers = BTreeMap::new();
        for (index, joint) in mesh.joints.iter().enumerate() {
            let in_context = |error: crate::error::Error| error.context(mesh.describe_joint(joint));
            let reach = if let JointKind::TieOfDeck { reach } = joint.kind { reach } else { 0.0 };
            let mut surfaces = Vec::new();
            for tag in joint.tags {
                let members =
                    facing.add_members(topology, tag, &mut numbers).map_err(in_context)?;
                surfaces.push(Surface::new(&facing.members, members, reach));
            }
            let translation = match joint.kind {
                JointKind::Periodic => facing.translation(mesh, &surfaces).map_err(in_context)?,
                _ => Position::zeros(),
            };
            facing.translations.push(translation);
            facing.pair(index, [&surfaces[0], &surfaces[1]], 1.0);
            facing.pair(index, [&surfaces[1], &surfaces[0]], -1.0);
            facing.check(mesh, (index, joint), &surfaces).map_err(in_context)?;
        }
        Ok(facing)
    }

    /// The members that are a tag's faces. `numbers` has those that are known, by rank and face.
    fn add_members(
        &mut self,
        topology: &Topology,
        tag: i32,
        numbers: &mut BTreeMap<(usize, Face), usize>,
    ) -> Result<Vec<usize>> {
        let (mesh, ranks) = (&topology.mesh, &topology.halo.ranks);
        let mut words = Vec::new();
        for face in topology.tagged(tag)?.iter().map(|&facet| topology.boundary[facet as usize]) {
            let patch: Vec<u64> = Patch::new(mesh, face).to_numbers().map(f64::to_bits).collect();
            words
                .extend([ranks.rank(), face.cell(), face.index(), patch.len()].map(|it| it as u64));
            words.extend(patch);
        }
        let words = ranks.concatenate(words);
        let (mut rest, mut members) = (&words[..], Vec::new());
        while let Some((head, tail)) = rest.split_first_chunk::<4>() {
            let [rank, cell, index, len] = head.map(|word| word as usize);
            let face = Face::new(cell, index);
            members.push(*numbers.entry((rank, face)).or_insert_with(|| {
                let patch = Patch::of_numbers(bytemuck::cast_slice(&tail[..len]));
                self.members.push(Member { rank, face, patch, overlaps: Vec::new() });
                self.members.len() - 1
            }));
            rest = &tail[len..];
        }
        if members.is_empty() {
            bail!(Mesh, "{} has no boundary faces", mesh.describe_tag(tag));
        }
        Ok(members)
    }

    fn patches<'a>(&'a self, surface: &'a Surface) -> impl Iterator<Item = &'a Patch> {
        surface.members.iter().map(|&at| &self.members[at].patch)
    }

    /// From the first of two periodic surfaces to the second.
    fn translation(&self, mesh: &Mesh, surfaces: &[Surface]) -> Result<Position> {
        /// Boxes whose sizes agree to this share are of the same corners.
        const SAME_BOX: f64 = 1e-6;
        let [[low, high], [other_low, other_high]] =
            [0, 1].map(|side| bounds(self.patches(&surfaces[side]).flat_map(|patch| &patch.rim)));
        let centroid = |surface: &Surface| {
            let area: f64 = self.patches(surface).map(|patch| patch.area).sum();
            self.patches(surface).map(|patch| patch.centre * (patch.area / area)).sum::<Position>()
        };
        // Corners give it exactly, even if the facets between them differ.
        let by_corners = [other_low - low, other_high - high];
        let translation =
            match (by_corners[1] - by_corners[0]).amax() < SAME_BOX * (high - low).amax() {
                true => 0.5 * (by_corners[0] + by_corners[1]),
                false => centroid(&surfaces[1]) - centroid(&surfaces[0]),
            };
        if mesh.geometry.is_axisymmetric() && translation.x.abs() > SAME_BOX * translation.norm() {
            bail!(
                Mesh,
                "the tags are at different radii, and a body of revolution repeats along y only"
            );
        }
        Ok(translation)
    }

    /// Finds what the second surface covers of each face of the first.
    fn pair(&mut self, joint: usize, [own, other]: [&Surface; 2], direction: f64) {
        let shift = self.translations[joint] * direction;
        for &at in &own.members {
            let Member { patch, overlaps: known, .. } = &self.members[at];
            let [low, high] = envelope(patch, &shift, own.reaches[&at]);
            let near = other.tree.locate_in_envelope_intersecting(&AABB::from_corners(low, high));
            let overlap = |partner: usize| {
                let theirs = &self.members[partner].patch;
                let is_known = known.iter().any(|it| it.partner == partner);
                if is_known || patch.normal.dot(&theirs.normal) > -ALIGNED {
                    return None;
                }
                let overlap =
                    Overlap { joint, partner, direction, pieces: patch.overlap(theirs, &shift) };
                let reach =
                    own.reaches[&at].max(other.reaches[&partner]) + patch.bulge + theirs.bulge;
                let is_met = overlap.area() > SLIVER * patch.area.min(theirs.area)
                    && patch.gap(theirs, &shift, &overlap.pieces) <= reach;
                is_met.then_some(overlap)
            };
            let mut found: Vec<_> = near.filter_map(|entry| overlap(entry.data)).collect();
            found.sort_by_key(|overlap| overlap.partner);
            self.members[at].overlaps.extend(found);
        }
    }

    /// Refuses a joint whose surfaces do not meet as its kind requires, and says where.
    fn check(
        &mut self,
        mesh: &Mesh,
        (index, joint): (usize, &Joint),
        surfaces: &[Surface],
    ) -> Result<()> {
        /// A face has a partner if this share of it is covered. Facets of one curve differ at a rim.
        const PARTNERED: f64 = 0.05;
        let covered = |at: usize| self.members[at].overlaps.iter().map(Overlap::area).sum::<f64>();
        let place = |at: usize| show(&self.members[at].patch.centre.as_slice()[..mesh.dim]);
        let share = |&at: &usize| covered(at) / self.members[at].patch.area;
        let lone = |side: usize| -> Vec<usize> {
            surfaces[side].members.iter().copied().filter(|at| share(at) < PARTNERED).collect()
        };
        let mut members = surfaces.iter().flat_map(|surface| &surface.members);
        if let Some(&at) = members.find(|at| share(at) > 1.0 + 10.0 * PARTNERED) {
            bail!(Mesh, "the face at {} has several partners in one place", place(at));
        }
        if joint.kind == JointKind::Periodic {
            for (surface, tag) in surfaces.iter().zip(joint.tags) {
                let area: f64 = self.patches(surface).map(|patch| patch.area).sum();
                let met: f64 = surface.members.iter().map(|&at| covered(at)).sum();
                let worst = surface.members.iter().min_by(|a, b| share(a).total_cmp(&share(b)));
                if let Some(&worst) = worst.filter(|_| met < (1.0 - UNLIKE_AREAS) * area) {
                    bail!(
                        Mesh,
                        "the tags are not translates of each other: moved by {}, {}% of {} meets \
                         nothing, as at {}",
                        show(&self.translations[index].as_slice()[..mesh.dim]),
                        show_number((100.0 * (1.0 - met / area)).round()),
                        mesh.describe_tag(tag),
                        place(worst)
                    );
                }
            }
            return Ok(());
        }
        let lone = [0, 1].map(lone);
        if lone.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let [first, second] = [0, 1].map(|side| {
            let (count, all) = (lone[side].len(), surfaces[side].members.len());
            let (tag, at) = (mesh.describe_tag(joint.tags[side]), place(lone[side][0]));
            format!("{count} of the {all} faces of {tag}, such as that at {at}")
        });
        let gap = format!("no partner is found for {first}, nor for {second}");
        if joint.kind == JointKind::Tie {
            bail!(Mesh, "{gap}; one of the tags must lie wholly on the other");
        }
        self.gaps.push((index, gap));
        Ok(())
    }

    /// For each member, those that it overlaps or that overlap it.
    pub fn partners(&self) -> Vec<BTreeSet<usize>> {
        let mut partners = vec![BTreeSet::new(); self.members.len()];
        for (at, member) in self.members.iter().enumerate() {
            for overlap in &member.overlaps {
                partners[at].insert(overlap.partner);
                partners[overlap.partner].insert(at);
            }
        }
        partners
    }

    /// Each other rank with each of this rank's cells that it needs. A face's flux depends on all its
    /// partners, so a rank needs its partners' partners too.
    pub fn wanted_elsewhere(&self, rank: usize) -> BTreeSet<(usize, usize)> {
        let partners = self.partners();
        let mut wanted = BTreeSet::new();
        for (at, member) in self.members.iter().enumerate().filter(|(_, it)| it.rank == rank) {
            let near = partners[at].iter().flat_map(|next| partners[*next].iter().chain([next]));
            let ranks = near.map(|&other| self.members[other].rank).filter(|&other| other != rank);
            wanted.extend(ranks.map(|other| (other, member.face.cell())));
        }
        wanted
    }
}
