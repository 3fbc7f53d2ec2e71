//! A boundary face as a polygon in its mean plane, and where two such faces overlap.

use super::{Face, Mesh, Position};
use nalgebra::Matrix3;

/// A part of a patch's plane: a segment in 2D, whose last corner is unused, or a triangle. Its area is
/// negative where it takes back what others overreach.
#[derive(Clone, Copy)]
pub struct Piece {
    pub corners: [Position; 3],
    pub area: f64,
}

#[derive(Clone)]
pub struct Patch {
    /// Its ends in 2D, and else a polygon that follows its edges.
    pub rim: Vec<Position>,
    /// The centroid, and the mean outward normal.
    pub centre: Position,
    pub normal: Position,
    /// As projected on its plane. In 2D it is a length.
    pub area: f64,
    /// How far the face stands out of that plane.
    pub bulge: f64,
}

/// Twice the signed area of a triangle in the plane of z = 0.
fn sweep(a: &Position, b: &Position, c: &Position) -> f64 {
    (b - a).cross(&(c - a)).z
}

/// The part of a polygon to the left of the line from `a` to `b`, after Sutherland and Hodgman.
fn clipped(polygon: &[Position], a: &Position, b: &Position) -> Vec<Position> {
    let mut kept = Vec::with_capacity(polygon.len() + 2);
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [here, there] = [from, to].map(|point| sweep(a, b, point));
        if here >= 0.0 {
            kept.push(*from);
        }
        if here * there < 0.0 {
            kept.push(from.lerp(to, here / (here - there)));
        }
    }
    kept
}

impl Patch {
    pub fn new(mesh: &Mesh, face: Face) -> Self {
        let map = mesh.map(face.cell()).of_unit_depth();
        let points = map.face_points(face.index(), 3);
        let vector: Position = points.iter().map(|at| at.normal * at.point.weight).sum();
        let (area, normal) = (vector.norm(), vector.normalize());
        let share = |at: &super::FacePoint| at.point.weight * at.normal.dot(&normal) / area;
        let centre: Position = points.iter().map(|at| at.point.offset * share(at)).sum();
        let rim = map.face_polygon(face.index());
        let offsets = rim.iter().chain(points.iter().map(|at| &at.point.offset));
        let bulge = offsets.map(|at| (at - centre).dot(&normal).abs()).fold(0.0, f64::max);
        let rim = rim.iter().map(|offset| map.origin + offset).collect();
        Self { rim, centre: map.origin + centre, normal, area, bulge }
    }

    pub fn to_numbers(&self) -> impl Iterator<Item = f64> {
        let vectors = [&self.centre, &self.normal].into_iter().chain(&self.rim);
        [self.area, self.bulge].into_iter().chain(vectors.flatten().copied())
    }

    pub fn of_numbers(numbers: &[f64]) -> Self {
        let mut vectors = numbers[2..].chunks_exact(3).map(super::position);
        let [centre, normal] = [(); 2].map(|()| vectors.next().expect("a patch comes whole"));
        Self { area: numbers[0], bulge: numbers[1], centre, normal, rim: vectors.collect() }
    }

    fn is_segment(&self) -> bool {
        self.rim.len() == 2
    }

    /// About its diameter.
    pub fn size(&self) -> f64 {
        2.0 * self.rim.iter().map(|at| (at - self.centre).norm()).fold(0.0, f64::max)
    }

    /// From an offset from the centre to coordinates in the plane. They have no part along the normal.
    pub fn axes(&self) -> Matrix3<f64> {
        let chord = self.rim[1] - self.rim[0];
        let along = (chord - self.normal * chord.dot(&self.normal)).normalize();
        let across = if self.is_segment() { Position::zeros() } else { self.normal.cross(&along) };
        Matrix3::from_rows(&[along, across, Position::zeros()].map(|row| row.transpose()))
    }

    /// A rim as this patch's plane has it, anticlockwise or ascending.
    fn projected(&self, rim: &[Position], shift: &Position) -> Vec<Position> {
        let axes = self.axes();
        let mut flat: Vec<_> = rim.iter().map(|at| axes * (at - shift - self.centre)).collect();
        let area: f64 = match flat[..] {
            [from, to] => to.x - from.x,
            _ => flat.windows(2).map(|ends| sweep(&flat[0], &ends[0], &ends[1])).sum(),
        };
        if area < 0.0 {
            flat.reverse();
        }
        flat
    }

    /// What `other` covers of this patch, seen along its normal. `other` lies `shift` away.
    pub fn overlap(&self, other: &Self, shift: &Position) -> Vec<Piece> {
        let own = self.projected(&self.rim, &Position::zeros());
        let theirs = self.projected(&other.rim, shift);
        if self.is_segment() {
            let (from, to) = (own[0].sup(&theirs[0]), own[1].inf(&theirs[1]));
            let piece = Piece { corners: [from, to, from], area: to.x - from.x };
            return Vec::from_iter((piece.area > 0.0).then_some(piece));
        }
        let corner = |at: usize| own[at % own.len()];
        let is_convex =
            (0..own.len()).all(|at| sweep(&corner(at), &corner(at + 1), &corner(at + 2)) >= 0.0);
        // Only a convex polygon can clip, so any other is taken as a fan of triangles.
        let windows: Vec<Vec<Position>> = match is_convex {
            true => vec![own.clone()],
            false => (0..own.len())
                .map(|at| vec![Position::zeros(), corner(at), corner(at + 1)])
                .collect(),
        };
        let mut pieces = Vec::new();
        for mut window in windows {
            let sign =
                if is_convex { 1.0 } else { sweep(&window[0], &window[1], &window[2]).signum() };
            if sign < 0.0 {
                window.reverse();
            }
            let edges = window.iter().zip(window.iter().cycle().skip(1));
            let part = edges.fold(theirs.clone(), |part, (a, b)| clipped(&part, a, b));
            pieces.extend(part.windows(2).skip(1).map(|ends| Piece {
                corners: [part[0], ends[0], ends[1]],
                area: 0.5 * sign * sweep(&part[0], &ends[0], &ends[1]),
            }));
        }
        pieces.retain(|piece| piece.area.abs() > f64::EPSILON * self.area);
        pieces
    }

    /// The distance from this patch's plane to that of `other`, in the middle of their overlap.
    pub fn gap(&self, other: &Self, shift: &Position, pieces: &[Piece]) -> f64 {
        let corners = if self.is_segment() { 2 } else { 3 };
        let middle = |it: &Piece| it.corners[..corners].iter().sum::<Position>() * it.area;
        let area: f64 = pieces.iter().map(|piece| piece.area).sum();
        let flat = pieces.iter().map(middle).sum::<Position>() / (area * corners as f64);
        let at = self.centre + self.axes().tr_mul(&flat) + shift;
        ((other.centre - at).dot(&other.normal) / self.normal.dot(&other.normal)).abs()
    }
}
