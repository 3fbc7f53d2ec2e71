//! Which point of the other cell each face point is.

use super::{Batch, Space};
use crate::error::{Result, bail};
use crate::mesh::{CellType, Face};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// All that fixes how two affine cells meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meeting {
    /// The type of each, and the number of its face.
    faces: [(CellType, u8); 2],
    /// The places among the second face's corners of the first one's first two.
    turn: [u8; 2],
}

impl Space {
    /// `None` unless both cells' batches are affine.
    fn meeting(&self, own: Face, other: Face) -> Option<Meeting> {
        let side = |face: Face| {
            Some((self.batches[face.cell() / self.lanes].shared_type?, face.index() as u8))
        };
        let faces = [side(own)?, side(other)?];
        let corners = |face: Face| {
            self.mesh().corners(Face::new(self.cells[face.cell()].host as usize, face.index()))
        };
        let mut places = corners(own).filter_map(|node| corners(other).position(|it| it == node));
        Some(Meeting { faces, turn: [places.next()? as u8, places.next()? as u8] })
    }
}

/// Finds the partner of every face point.
pub(super) fn pair_face_points(space: &mut Space) -> Result<()> {
    let of_batch = |known: &mut BTreeMap<_, _>, batch| partners(space, batch, known);
    let partners: Vec<_> = space.batches.par_iter().map_init(BTreeMap::new, of_batch).collect();
    let (total, mut fetched) = (space.total(|batch| &batch.face_points), 0);
    for (batch, partners) in space.batches.iter_mut().zip(partners) {
        batch.partners = partners?;
        let reach = batch.partners.iter().max().map_or(0, |&last| last as usize / space.lanes);
        let end = (reach + 3 * batch.face_points.len()).min(fetched + 2 * batch.face_points.len());
        batch.upcoming = fetched..end.clamp(fetched, total);
        fetched = batch.upcoming.end;
    }
    Ok(())
}

fn partners(
    space: &Space,
    batch: &Batch,
    known: &mut BTreeMap<Meeting, Vec<usize>>,
) -> Result<Vec<u32>> {
    let lanes = space.lanes;
    let own = batch.face_points.start * lanes..batch.face_points.end * lanes;
    let mut partners: Vec<u32> = own.map(|slot| slot as u32).collect();
    for (lane, cell) in batch.cells.clone().enumerate() {
        for (index, side) in space.cells[cell].sides.iter().enumerate() {
            let Some(other) = side.opposite else { continue };
            let (face, other_batch) =
                (Face::new(cell, index), &space.batches[other.cell() / lanes]);
            let start =
                other_batch.face_points.start + other_batch.layout().face(other.index()).start;
            // An overlap is found, and named, by position.
            let is_opposed = side.normal.dot(&space.side(other).normal) < 0.0;
            let meeting = space.meeting(face, other).filter(|_| is_opposed);
            let mut fresh = None;
            let order = match meeting.and_then(|meeting| known.get(&meeting)) {
                Some(order) => order,
                None => fresh.insert(match_by_position(space, face, other)?),
            };
            for (q, theirs) in batch.layout().face(index).zip(order) {
                partners[q * lanes + lane] =
                    ((start + theirs) * lanes + other.cell() % lanes) as u32;
            }
            known.extend(meeting.zip(fresh));
        }
    }
    Ok(partners)
}

/// For each point of a face, its number on the other side.
fn match_by_position(space: &Space, own: Face, other: Face) -> Result<Vec<usize>> {
    let [map, other_map] =
        [own, other].map(|it| space.mesh().map(space.cells[it.cell()].host as usize));
    let ours = map.face_points(own.index(), space.rules.face);
    let theirs = other_map.face_points(other.index(), space.rules.face);
    let shift = other_map.origin - map.origin;
    let names = || [own, other].map(|it| space.describe_cell(it.cell()));
    let mut order = Vec::with_capacity(ours.len());
    for point in &ours {
        let target = point.point.offset - shift;
        let distances = theirs.iter().map(|other| (other.point.offset - target).norm_squared());
        let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let (nearest, distance) = nearest.expect("a face has points");
        let tolerance = 1e-6 * space.side(own).diameter + 4.0 * map.noise;
        if distance.sqrt() > tolerance || ours.len() != theirs.len() {
            let [first, second] = names();
            bail!(Mesh, "{first} and {second} share the corners of a face, but not its shape");
        }
        if point.normal.dot(&theirs[nearest].normal) > 0.0 {
            let [first, second] = names();
            bail!(Mesh, "the mesh is tangled: {first} overlaps {second}");
        }
        order.push(nearest);
    }
    Ok(order)
}
