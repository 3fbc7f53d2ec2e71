//! What can be wrong with the shape of a cell, or with how two meet.

use super::geometry::{Form, Mapping, Position};
use super::quadrature::rule;
use super::{CellMap, CellType, Face, Kind, Mesh, Topology};
use crate::error::{Result, bail};
use rayon::prelude::*;

/// The least and the greatest det J of a map, by its orientation at the centre.
pub(super) fn determinants(map: &Mapping, affine: bool) -> (f64, f64) {
    let (samples, sign) =
        (rule(map.cell_type.shape(), if affine { 0 } else { 7 }), map.determinant().signum());
    let values = samples.iter().map(|(at, _)| sign * map.at(at).1.determinant());
    values.fold((f64::MAX, f64::MIN), |(least, most), x| (least.min(x), most.max(x)))
}

impl Mesh {
    /// Refuses a cell that is flat or tangled.
    pub(crate) fn check_cell(&self, cell: usize) -> Result<()> {
        self.check_radius(cell)?;
        let (map, nodes) = (self.map(cell).of_unit_depth(), self.cell(cell));
        let (size, describe) = (map.diameter(), || self.describe_cell(cell));
        for (i, j) in (0..nodes.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if (map.nodes[i] - map.nodes[j]).norm_squared() <= (1e-12 * size).powi(2) {
                let (a, b) = (self.node_label(nodes[i]), self.node_label(nodes[j]));
                match a == b {
                    true => bail!(Mesh, "{} is degenerate: it has node {a} twice", describe()),
                    false => {
                        bail!(Mesh, "{} is degenerate: nodes {a} and {b} coincide", describe())
                    }
                }
            }
        }
        let negligible = 1e-11 * size.powi(self.dim as i32 - 1) * (size + 1e-4 * map.origin.amax());
        if !(1e-100..1e100).contains(&negligible) {
            bail!(Mesh, "{} is too large or too small to compute with", describe());
        }
        let (least, most) = match &map.form {
            Form::Standard(mapping) => {
                let (least, most) = determinants(mapping, map.affine().is_some());
                if let Some(fault) = fault_of_middles(mapping.cell_type, &map, least > 0.0) {
                    bail!(Mesh, "{} {fault}", describe());
                }
                (least, most)
            }
            Form::Polytope(faces, _) => {
                if let Some(fault) = polytope_fault(&map, &faces.0) {
                    bail!(Mesh, "{} {fault}", describe());
                }
                let volume = map.points(1).iter().map(|point| point.weight).sum();
                (volume, volume)
            }
        };
        if least > 0.0 && most > negligible {
            return Ok(());
        }
        let hint = self.corner_hint(cell, &map);
        if least < -negligible || hint.is_some() {
            let hint = hint.unwrap_or("check its node order");
            bail!(Mesh, "{} is tangled: part of it is inside out; {hint}", describe());
        }
        bail!(
            Mesh,
            "{} is flat: it has zero {}",
            describe(),
            if self.dim == 2 { "area" } else { "volume" }
        )
    }

    /// Tells if a box would be sound with its corners taken row by row.
    fn corner_hint(&self, cell: usize, map: &CellMap) -> Option<&'static str> {
        let Kind::Standard(cell_type @ (CellType::Quad4 | CellType::Hex8 | CellType::Pyramid5)) =
            self.kinds[cell]
        else {
            return None;
        };
        let nodes: Vec<Position> =
            (0..map.nodes.len()).map(|n| map.nodes[n ^ (n >> 1 & 1)]).collect();
        is_sound(cell_type, &nodes).then_some(
            "its node order seems to go row by row, but must go round each face: swap nodes three \
             and four, and seven and eight",
        )
    }
}

fn is_sound(cell_type: CellType, nodes: &[Position]) -> bool {
    determinants(&Mapping::new(cell_type, nodes, 0.0), false).0 > 0.0
}

/// What is wrong with the nodes beyond the corners, in a cell that is `upright` as it is, or not.
fn fault_of_middles(cell_type: CellType, map: &CellMap, upright: bool) -> Option<&'static str> {
    if !map.is_curved() {
        return None;
    }
    // How far, in all, some nodes are from where a straight cell has them.
    let misfit = |nodes: &[Position]| -> f64 {
        let of_node = |node: usize| {
            let corners = cell_type.corners_of(node);
            let count = corners.clone().count() as f64;
            (corners.map(|at| nodes[at]).sum::<Position>() / count - nodes[node]).norm()
        };
        (0..nodes.len()).map(of_node).sum()
    };
    let (mut as_gmsh, mut as_vtk) = (map.nodes.to_vec(), map.nodes.to_vec());
    for (own, gmsh) in cell_type.gmsh_order().into_iter().enumerate() {
        (as_gmsh[own], as_vtk[gmsh]) = (map.nodes[gmsh], map.nodes[own]);
    }
    // A cell that can be used as it is needs the stronger evidence.
    let bound = if upright { 0.1 } else { 0.7 } * misfit(&map.nodes);
    if [as_gmsh, as_vtk].iter().any(|it| misfit(it) < bound && is_sound(cell_type, it)) {
        return Some(
            "has a wrong node order: its mid-side nodes fit the other of VTK's and Gmsh's orders; \
             choose that with sinew_mesh_set_node_order",
        );
    }
    let straight = cell_type.straight();
    let is_on_its_edge = |node: usize| {
        let ends: Vec<_> = cell_type.corners_of(node).map(|at| map.nodes[at]).collect();
        let [a, b] = ends[..] else { return true };
        (map.nodes[node] - (a + b) / 2.0).dot(&(b - a)).abs() < 0.45 * (b - a).norm_squared()
    };
    let is_bent = || {
        is_sound(straight, &map.nodes[..straight.node_count()])
            && (0..map.nodes.len()).all(is_on_its_edge)
    };
    (!upright && is_bent()).then_some(
        "is tangled: it is curved so much that part of it is inside out; refine the mesh there, or \
         move its mid-side nodes toward the middles of their edges",
    )
}

fn polytope_fault(map: &CellMap, faces: &[Vec<usize>]) -> Option<&'static str> {
    let (mut gap, mut surface) = (Position::zeros(), 0.0);
    for face in 0..faces.len() {
        let points = map.face_points(face, 1);
        let vector: Position = points.iter().map(|at| at.normal * at.point.weight).sum();
        let area: f64 = points.iter().map(|at| at.point.weight).sum();
        if !(area > 0.0 && vector.norm() > 0.5 * area) {
            return Some(
                "has a face with no area, or one that is folded; check the order of its nodes",
            );
        }
        (gap, surface) = (gap + vector, surface + area);
    }
    if gap.norm() > 1e-5 * surface {
        return Some("is not closed: a face is missing, or its nodes are out of order");
    }
    let side = |edge: &[usize], node: usize| {
        (map.nodes[edge[1]] - map.nodes[edge[0]])
            .normalize()
            .cross(&(map.nodes[node] - map.nodes[edge[0]]))
            .z
    };
    let straddles = |a: &[usize], b: &[usize]| {
        let (from, to) = (side(a, b[0]), side(a, b[1]));
        from * to < 0.0 && from.abs().min(to.abs()) > 1e-9 * surface + map.noise
    };
    let crosses = |a: &Vec<usize>| faces.iter().any(|b| straddles(a, b) && straddles(b, a));
    (map.dim() == 2 && faces.iter().any(crosses))
        .then_some("is tangled: its edges cross; check its node order")
}

impl Topology {
    /// Refuses a face that is covered by smaller ones of other cells, which would act as a crack.
    /// A true crack has nodes of its own on each side, but for its rim.
    pub(super) fn check_conforming(&self) -> Result<()> {
        let (mesh, boundary) = (&self.mesh, [&self.boundary[..], &self.ghost_boundary].concat());
        let at = |node: u32| mesh.nodes[node as usize];
        let plane = |&face: &Face| {
            let corners: Vec<Position> = mesh.corners(face).map(at).collect();
            let (n, arm) = (corners.len(), |i: usize| corners[i % corners.len()] - corners[0]);
            let area: Position = match n {
                2 => arm(1).cross(&Position::z()),
                _ => (1..n).map(|i| arm(i).cross(&arm(i + 1))).sum(),
            };
            (corners[0] + (0..n).map(arm).sum::<Position>() / n as f64, area)
        };
        let planes: Vec<_> = boundary.par_iter().with_min_len(1024).map(plane).collect();
        let corners =
            |(place, &face): (usize, &Face)| mesh.corners(face).map(move |node| (node, place));
        let mut uses: Vec<_> = boundary.iter().enumerate().flat_map(corners).collect();
        uses.par_sort_unstable();
        // A smaller face of another cell that has this corner, and lies within this face.
        let cover = |place: usize, node: u32| {
            let (face, (centre, area)) = (boundary[place], planes[place]);
            let ring: Vec<Position> = mesh.corners(face).map(at).collect();
            let within = |x: &Position| match ring[..] {
                [a, b] => (x - a).dot(&(b - x)) > 0.0,
                _ => (0..ring.len()).all(|i| {
                    (ring[i] - x).cross(&(ring[(i + 1) % ring.len()] - x)).dot(&area) > 0.0
                }),
            };
            let users = uses[uses.partition_point(|entry| entry.0 < node)..].iter();
            let mut others =
                users.take_while(|entry| entry.0 == node).take(64).map(|entry| entry.1);
            others.find(|&other| {
                let (their_centre, theirs) = planes[other];
                let gap = (their_centre - centre).dot(&area.normalize()).abs();
                theirs.norm() < 0.9 * area.norm()
                    && gap < 1e-5 * (at(node) - centre).norm()
                    && boundary[other].cell() != face.cell()
                    && within(&their_centre)
            })
        };
        let covered = |place: usize| {
            if self.facades.contains_key(&boundary[place]) {
                return None;
            }
            let covers = mesh.corners(boundary[place]).map(|node| cover(place, node));
            Some((place, covers.collect::<Option<Vec<_>>>()?[0]))
        };
        let places = (0..self.boundary.len()).into_par_iter().with_min_len(1024);
        if let Some((large, small)) = places.find_map_first(covered) {
            let [large, small] = [large, small].map(|place| boundary[place]);
            bail!(
                Mesh,
                "the face with {} of {} is only partly shared with {}, as at a hanging node; give \
                 that first cell as a polygon or polyhedron with all its small faces, or tie them",
                mesh.describe_nodes(mesh.corners(large)),
                mesh.describe_cell(large.cell()),
                mesh.describe_cell(small.cell())
            );
        }
        Ok(())
    }
}
