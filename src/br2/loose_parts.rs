//! Which rigid motions the supports leave to each part of the body.

use super::{Model, Motion, Spring, Weights};
use crate::error::{Result, bail, show};
use crate::mesh::Position;
use crate::space::Part;
use nalgebra::{DMatrix, Matrix3, Matrix3x6, Matrix6};

/// A motion is free if it moves the held points by a smaller mean square than this.
const FREE: f64 = 1e-12;

/// A part that can move rigidly.
pub struct LoosePart {
    pub part: Part,
    /// The point that its motions turn about.
    pub centre: Position,
    /// A basis of them: each a velocity and an angular velocity.
    pub motions: Vec<Motion>,
    /// The numbers of the rigid faces on it.
    pub rigid_faces: Vec<usize>,
    /// "the body", or which part it is.
    pub name: String,
    /// How it can move, for a refusal.
    how: String,
}

/// What holds one part.
#[derive(Clone, Default)]
struct Holds {
    /// Points with the projectors on their held directions.
    points: Vec<(Matrix3<f64>, Position)>,
    /// The sum of the projectors on the held turns.
    turns: Matrix3<f64>,
}

/// The parts that faces, joints and rigid faces connect, and the part of each own cell.
fn parts(model: &Model) -> (Vec<Part>, Vec<usize>) {
    let space = &*model.space;
    let mut parts = space.parts(|_| true);
    let number = |parts: &[Part]| {
        let mut part_of = vec![0; space.owned];
        for (index, part) in parts.iter().enumerate() {
            part.cells.iter().for_each(|&cell| part_of[cell] = index);
        }
        part_of
    };
    for rigid in &model.border.rigid {
        let (part_of, mut touched) = (number(&parts), vec![0.0; parts.len()]);
        rigid.facets.iter().for_each(|&it| touched[part_of[space.boundary[it].face.cell()]] = 1.0);
        space.ranks().max_each(&mut touched);
        let touched: Vec<usize> = (0..parts.len()).filter(|&at| touched[at] > 0.0).collect();
        for &other in touched.iter().skip(1).rev() {
            let cells = parts.remove(other).cells;
            parts[touched[0]].cells.extend(cells);
        }
    }
    let part_of = number(&parts);
    (parts, part_of)
}

fn axes_projector(is_held: &[bool]) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| f64::from(i == j && is_held[i]))
}

/// This rank's share of what holds each part.
fn holds(model: &Model, part_of: &[usize], count: usize) -> Vec<Holds> {
    let space = &*model.space;
    let mut holds = vec![Holds::default(); count];
    for (facet, face) in space.boundary.iter().enumerate() {
        let (cell, own) = (&space.cells[face.face.cell()], &mut holds[part_of[face.face.cell()]]);
        if let Some(rigid) = model.border.rigid_at(facet) {
            own.points.push((axes_projector(&rigid.face.held[..3]), rigid.face.point));
            own.turns += axes_projector(&rigid.face.held[3..]);
            continue;
        }
        for (at, point) in face.points.clone().zip(space.points_of(facet)) {
            let stiffness = model.springs.get(at).map_or([0.0; 2], |spring| spring.stiffness);
            if model.supports[facet].is_none() && stiffness == [0.0; 2] {
                continue;
            }
            let stiffness = stiffness.map(|stiffness| f64::from(stiffness > 0.0));
            let sprung = Spring { stiffness, ..Spring::default() };
            let directions = model.projectors[at] + sprung.matrix(&point.normal, Weights::STATIC);
            own.points.push((directions, cell.origin + point.point.offset));
        }
    }
    for pin in &model.pins {
        for &cell in &pin.cells {
            holds[part_of[cell]].points.push((axes_projector(&pin.axes), pin.position));
        }
    }
    // A turn would move periodic partners against each other, unless it is about their translation.
    for joined in &space.joints.faces[..space.joints.owned] {
        for link in joined.links.iter().filter(|link| link.is_periodic) {
            let along = space.topology.translations[link.joint].normalize();
            holds[part_of[joined.face.cell()]].turns +=
                Matrix3::identity() - along * along.transpose();
        }
    }
    holds
}

/// The parts that can move rigidly. With inertia, a part that has mass is not among them.
pub fn loose_parts(model: &Model, with_inertia: bool) -> Vec<LoosePart> {
    let (space, ranks) = (&*model.space, model.ranks());
    let (parts, part_of) = parts(model);
    let count = parts.len();
    let mut loose = Vec::new();
    for (index, (part, holds)) in parts.into_iter().zip(holds(model, &part_of, count)).enumerate() {
        let has_mass = |&cell: &usize| model.material(cell).density > Some(0.0);
        if with_inertia && ranks.any(part.cells.iter().any(has_mass)) {
            continue;
        }
        let Some((centre, motions, how)) = free_motions(model, &part, &holds) else { continue };
        let name = match count {
            1 => "the body".to_owned(),
            count => format!(
                "the part with {}, one of {count} that share no face,",
                space.describe_first(part.first, |cell| space.describe_cell(cell))
            ),
        };
        let is_on_part = |&facet: &usize| part_of[space.boundary[facet].face.cell()] == index;
        let rigid = &model.border.rigid;
        let rigid_faces = (0..rigid.len())
            .filter(|&at| ranks.any(rigid[at].facets.iter().any(is_on_part)))
            .collect();
        loose.push(LoosePart { part, centre, motions, rigid_faces, name, how });
    }
    loose
}

/// The fields of a [`LoosePart`], if the part is one.
fn free_motions(
    model: &Model,
    part: &Part,
    holds: &Holds,
) -> Option<(Position, Vec<Motion>, String)> {
    let (space, ranks) = (&*model.space, model.ranks());
    let is_held = ranks.any(!holds.points.is_empty());
    let centroid = |&cell: &usize| space.cells[cell].origin + space.cells[cell].frame.centroid;
    let places: Vec<Position> = match is_held {
        true => holds.points.iter().map(|point| point.1).collect(),
        false => part.cells.iter().map(centroid).collect(),
    };
    let sum: Position = places.iter().sum();
    let [count, sum @ ..] = ranks.sums([places.len() as f64, sum.x, sum.y, sum.z]);
    let centre = Position::from(sum) / count;
    // A single pin has no extent, and then any length will do.
    let least = part.cells.iter().map(|&cell| 1e-3 * space.cells[cell].thickness);
    let radius =
        ranks.max(places.iter().map(|at| (at - centre).norm()).chain(least).fold(0.0, f64::max));
    let mut gram = Matrix6::zeros();
    for (projector, position) in &holds.points {
        let mut motion = Matrix3x6::identity();
        motion.fixed_columns_mut::<3>(3).copy_from(&((centre - position) / radius).cross_matrix());
        gram += motion.transpose() * projector * motion / count;
    }
    let mut turns = gram.fixed_view_mut::<3, 3>(3, 3);
    turns += holds.turns / holds.turns.amax().max(1.0);
    ranks.sum_each(gram.as_mut_slice());

    let free = |components: &[usize]| -> Vec<Motion> {
        let len = components.len();
        let spectrum = DMatrix::from_fn(len, len, |i, j| gram[(components[i], components[j])])
            .symmetric_eigen();
        let motion = |index: usize| {
            let (mode, mut motion) = (spectrum.eigenvectors.column(index), Motion::zeros());
            for (&at, entry) in components.iter().zip(&mode) {
                motion[at] =
                    entry * mode[mode.iamax()].signum() / if at < 3 { 1.0 } else { radius };
            }
            motion
        };
        (0..len).filter(|&index| spectrum.eigenvalues[index] < FREE).map(motion).collect()
    };
    let components = space.rigid_components();
    let motions = free(components);
    let advice = "hold more of its boundary, or more components";
    let how = match (
        free(&components[..components.partition_point(|&at| at < 3)]).first(),
        motions.first()?,
    ) {
        _ if !is_held => {
            ": none of its boundary has a displacement, a constraint or a spring".into()
        }
        (Some(drift), _) => format!(" along {}: {advice}", show(&drift.as_slice()[..space.dim])),
        (None, turn) => {
            let axis =
                if space.dim == 2 { Position::z() } else { turn.fixed_rows::<3>(3).normalize() };
            format!(": it can rotate about an axis along {}; {advice}", show(axis.as_slice()))
        }
    };
    Some((centre, motions, how))
}

/// Refuses a model that has a loose part.
pub fn check_held(model: &Model, with_inertia: bool) -> Result<()> {
    let Some(LoosePart { name, how, .. }) = loose_parts(model, with_inertia).into_iter().next()
    else {
        return Ok(());
    };
    let or_remove = if with_inertia {
        ""
    } else {
        ". If its loads balance, set the option rigid_motion to remove"
    };
    bail!(Model, "{name} is free to drift{how}{or_remove}")
}
