//! Polygons and polyhedra, given by their faces.
//!
//! A face is one patch if it is a segment, a triangle or a convex quadrilateral, and else a fan of
//! triangles. The cell is the cones from one apex over those patches. Centres and apexes are means
//! of nodes, chosen with no regard to their numbers, so two cells agree on a warped face.

use super::geometry::{Mapping, Position};
use super::{CellType, Kind, Mesh, check_group};
use crate::error::{Result, bail};
use crate::parallel::room;
use std::collections::HashMap;
use std::sync::Arc;

/// The most faces of a cell, and nodes of a face.
pub const MAX_FACES: usize = 1000;
pub const MAX_FACE_NODES: usize = 100;

/// The nodes of each face, by their places in the cell. All turn the same way round the cell.
#[derive(Debug)]
pub struct Faces(pub Vec<Vec<usize>>);

/// A mean of some of a cell's nodes.
type Vertex = Arc<[usize]>;

/// The cone over one patch of a face.
pub struct Piece {
    pub map: Mapping,
    /// The base's, and last the apex.
    pub vertices: Vec<Vertex>,
    pub face: usize,
    /// −1 for a patch that runs against its face, as in a face that is not star-shaped.
    pub sign: f64,
    /// Whether the apex lies in the patch's plane.
    pub is_flat: bool,
}

impl Piece {
    /// The face of its cell type that is the patch.
    pub fn base(&self) -> usize {
        if self.map.cell_type == CellType::Tet4 { 3 } else { 0 }
    }

    pub fn node_shares(&self, reference: &Position, nodes: usize) -> Vec<f64> {
        let mut shares = vec![0.0; nodes];
        for (vertex, share) in self.vertices.iter().zip(self.map.shares(reference)) {
            vertex.iter().for_each(|&node| shares[node] += share / vertex.len() as f64);
        }
        shares
    }
}

fn mean(vertex: &[usize], nodes: &[Position]) -> Position {
    vertex.iter().map(|&node| nodes[node]).sum::<Position>() / vertex.len() as f64
}

/// A vertex from which the whole boundary is in sight, if the mean of the members or any of them
/// is. `clearance` is the least of the heights over the boundary's parts, as a share of their mean.
fn centre(members: &[usize], nodes: &[Position], clearance: impl Fn(&Position) -> f64) -> Vertex {
    if clearance(&mean(members, nodes)) > 1e-3 {
        return members.into();
    }
    // The points that see everything form a convex set.
    let seeing: Vertex =
        members.iter().copied().filter(|&at| clearance(&nodes[at]) > -1e-3).collect();
    if seeing.is_empty() { members.into() } else { seeing }
}

fn clearance(parts: impl Iterator<Item = f64>) -> f64 {
    let (least, sum, count) =
        parts.fold((f64::MAX, 0.0, 0.0), |(least, sum, n), x| (least.min(x), sum + x, n + 1.0));
    least * count / sum
}

/// The patches of a face, each with its sign.
fn patches(face: &[usize], nodes: &[Position]) -> Vec<(Vec<Vertex>, f64)> {
    let (n, single) = (face.len(), |node: usize| Vertex::from([node]));
    let at = |i: usize| nodes[face[i % n]];
    let twice_area = |i: usize, from: &Position| (at(i) - from).cross(&(at(i + 1) - from));
    let whole: Position = (0..n).map(|i| twice_area(i, &at(0))).sum();
    let share = |i: usize, from: &Position| twice_area(i, from).dot(&whole) / whole.norm_squared();
    if n <= 3 || (n == 4 && (0..4).all(|i| share(i, &at(i + 2)) > -1e-6)) {
        return vec![(face.iter().copied().map(single).collect(), 1.0)];
    }
    let centre = centre(face, nodes, |from| clearance((0..n).map(|i| share(i, from))));
    let middle = mean(&centre, nodes);
    let patch = |i: usize| {
        let vertices = vec![single(face[i]), single(face[(i + 1) % n]), centre.clone()];
        (vertices, share(i, &middle).signum())
    };
    let has_area = |&i: &usize| twice_area(i, &middle).norm() > 1e-8 * whole.norm();
    (0..n).filter(has_area).map(patch).collect()
}

impl Faces {
    /// The cell's pieces, and −1 if its faces turn inward.
    pub(super) fn pieces(&self, nodes: &[Position]) -> (Vec<Piece>, f64) {
        let of_face = |(face, corners): (usize, &Vec<usize>)| {
            patches(corners, nodes).into_iter().map(move |(vertices, sign)| (face, vertices, sign))
        };
        let patches: Vec<_> = self.0.iter().enumerate().flat_map(of_face).collect();
        // A point of each patch, and its area as a vector, up to a constant factor.
        let plane = |vertices: &[Vertex]| {
            let at: Vec<Position> = vertices.iter().map(|vertex| mean(vertex, nodes)).collect();
            let area = match at[..] {
                [a, b] => (b - a).cross(&Position::z()),
                [a, b, c, d] => (c - a).cross(&(d - b)),
                _ => (at[1] - at[0]).cross(&(at[2] - at[0])),
            };
            (at.iter().sum::<Position>() / at.len() as f64, area)
        };
        let planes: Vec<_> = patches.iter().map(|patch| plane(&patch.1)).collect();
        let total: f64 = planes.iter().map(|(point, area)| point.dot(area)).sum();
        let shares =
            |from: Position| planes.iter().map(move |(at, area)| (at - from).dot(area) / total);
        let all: Vec<usize> = (0..nodes.len()).collect();
        let apex = centre(&all, nodes, |from| clearance(shares(*from)));
        let piece = |(face, mut vertices, sign): (usize, Vec<Vertex>, f64)| {
            let cell_type =
                [CellType::Tri3, CellType::Tet4, CellType::Pyramid5][vertices.len() - 2];
            if vertices.len() > 2 {
                vertices[1..].reverse();
            }
            vertices.push(apex.clone());
            let at: Vec<Position> = vertices.iter().map(|vertex| mean(vertex, nodes)).collect();
            let map = Mapping::new(cell_type, &at, 0.0);
            let corners = cell_type.shape().corners().iter();
            let size = corners.map(|&corner| map.at(&corner.into()).1.determinant().abs());
            Piece {
                is_flat: size.fold(0.0, f64::max) < 1e-11 * total.abs(),
                map,
                vertices,
                face,
                sign,
            }
        };
        (patches.into_iter().map(piece).collect(), total.signum())
    }

    /// Turns all faces like the first. `None` unless edges connect them, with two sides.
    fn oriented(mut faces: Vec<Vec<usize>>) -> Option<Self> {
        let edges = |face: &[usize]| -> Vec<_> {
            (0..face.len()).map(|i| (face[i], face[(i + 1) % face.len()])).collect()
        };
        let mut users: HashMap<_, Vec<_>> = HashMap::new();
        for (index, face) in faces.iter().enumerate() {
            edges(face)
                .into_iter()
                .for_each(|(a, b)| users.entry((a.min(b), a.max(b))).or_default().push(index));
        }
        let (mut done, mut pending) = (vec![false; faces.len()], vec![0]);
        done[0] = true;
        while let Some(index) = pending.pop() {
            for (a, b) in edges(&faces[index]) {
                let &[one, two] = &users[&(a.min(b), a.max(b))][..] else { continue };
                let other = one + two - index;
                let alike = edges(&faces[other]).contains(&(a, b));
                if !std::mem::replace(&mut done[other], true) {
                    if alike {
                        faces[other][1..].reverse();
                    }
                    pending.push(other);
                } else if alike {
                    return None;
                }
            }
        }
        done.iter().all(|&done| done).then_some(Self(faces))
    }

    /// The standard type and its nodes, if the cell may be one. Those are many times cheaper.
    fn as_standard(&self, nodes: usize) -> Option<(CellType, Vec<usize>)> {
        let all = |corners: usize| self.0.iter().all(|face| face.len() == corners);
        let cell_type = match (nodes, self.0.len()) {
            (3, 3) if all(2) => CellType::Tri3,
            (4, 4) if all(2) => CellType::Quad4,
            (4, 4) if all(3) => CellType::Tet4,
            (8, 6) if all(4) => CellType::Hex8,
            _ => return None,
        };
        if cell_type != CellType::Hex8 {
            return Some((cell_type, (0..nodes).collect()));
        }
        let base = &self.0[0];
        let above = |&node: &usize| {
            let next =
                |face: &Vec<usize>| Some(face[(face.iter().position(|&at| at == node)? + 1) % 4]);
            self.0.iter().filter_map(next).find(|other| !base.contains(other))
        };
        let order: Vec<usize> = base.iter().copied().chain(base.iter().filter_map(above)).collect();
        let is_face = |face: &&[usize]| {
            self.0.iter().any(|own| face.iter().all(|&corner| own.contains(&order[corner])))
        };
        let whole = (0..8).all(|node| order.contains(&node));
        (whole && cell_type.faces().iter().all(is_face)).then_some((cell_type, order))
    }
}

impl Mesh {
    /// Adds polygons to a region of a 2D mesh. For each, `nodes` has a count, and then that many
    /// nodes in order around it. They need not be convex, and a hanging node is one more node.
    pub fn add_polygons(&mut self, region: i32, nodes: &[i32]) -> Result<()> {
        self.add_polytopes(2, region, nodes)
    }

    /// Adds polyhedra to a region of a 3D mesh. For each, `faces` has the count of its faces, and
    /// for each of those a count and that many nodes in order around it, either way.
    pub fn add_polyhedra(&mut self, region: i32, faces: &[i32]) -> Result<()> {
        self.add_polytopes(3, region, faces)
    }

    fn add_polytopes(&mut self, dim: usize, region: i32, mut stream: &[i32]) -> Result<()> {
        let what = if dim == 2 { "polygon" } else { "polyhedron" };
        if dim != self.dim {
            bail!(Argument, "a {what} is a {dim}D cell, but the mesh is {}D", self.dim);
        }
        check_group("region", region)?;
        room::check(40 * stream.len(), "the cells")?;
        let mut cells = Vec::new();
        while !stream.is_empty() {
            let number = cells.len() + self.index_base;
            let cell = self.next_polytope(&mut stream);
            cells.push(
                cell.map_err(|error| error.context(format_args!("{what} {number} of this call")))?,
            );
        }
        self.check_room(cells.len())?;
        for (kind, nodes) in cells {
            let cell = self.push(kind, &nodes);
            self.regions.entry(region).or_default().push(cell);
        }
        Ok(())
    }

    fn next_polytope(&self, stream: &mut &[i32]) -> Result<(Kind, Vec<u32>)> {
        let count = |stream: &mut &[i32], what: &str, least: usize, most: usize| match stream
            .split_off_first()
            .map(|&count| (count, usize::try_from(count)))
        {
            Some((_, Ok(count))) if (least..=most).contains(&count) => Ok(count),
            Some((count, _)) => {
                bail!(
                    Argument,
                    "the count of {what} is {count}, but must be from {least} to {most}"
                )
            }
            None => bail!(Argument, "the array ends before a count of {what}"),
        };
        let (mut nodes, mut faces) = (Vec::new(), Vec::new());
        for _ in 0..if self.dim == 2 { 1 } else { count(stream, "faces", 4, MAX_FACES)? } {
            let len = count(stream, "nodes", 3, MAX_FACE_NODES)?;
            let Some(given) = stream.split_off(..len) else {
                bail!(Argument, "the array ends within a list of {len} nodes");
            };
            let mut face = Vec::new();
            for node in self.node_indices(given, 1, "entry")? {
                let local = nodes.iter().position(|&other| other == node).unwrap_or(nodes.len());
                if face.contains(&local) {
                    bail!(Mesh, "node {} comes twice in one list", self.node_label(node));
                }
                nodes.extend((local == nodes.len()).then_some(node));
                face.push(local);
            }
            faces.push(face);
        }
        let n = nodes.len();
        let faces = match self.dim {
            2 => Some(Faces((0..n).map(|i| vec![i, (i + 1) % n]).collect())),
            _ => Faces::oriented(faces),
        };
        let Some(faces) = faces else {
            bail!(
                Mesh,
                "its faces do not join edge to edge into one surface; check the order of their nodes"
            );
        };
        if let Some((cell_type, order)) = faces.as_standard(n) {
            let ordered: Vec<u32> = order.iter().map(|&at| nodes[at]).collect();
            let at: Vec<Position> = ordered.iter().map(|&node| self.nodes[node as usize]).collect();
            let map =
                Mapping::new(cell_type, &at.iter().map(|x| x - at[0]).collect::<Vec<_>>(), 0.0);
            let fair = |corner: &[f64; 3]| {
                map.at(&(*corner).into()).1.determinant() / map.determinant() > 1e-3
            };
            if cell_type.shape().corners().iter().all(fair) {
                return Ok((Kind::Standard(cell_type), ordered));
            }
        }
        Ok((Kind::Polytope(Arc::new(faces)), nodes))
    }
}
