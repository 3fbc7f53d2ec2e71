//! What joints add to the residual and to its products: the sides' fluxes, and the levels' forces.

use crate::br2::boundary::value_and_gradient;
use crate::br2::{Jacobian, Operator};
use crate::mesh::{Position, position};
use crate::parallel::AwakeLoops;
use crate::space::{JoinedFace, Link};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// What the operator keeps of an own joined face.
#[derive(Clone, Default)]
pub struct JointState {
    /// The images of two tangents at each point. Empty without levels.
    images: Vec<[Position; 2]>,
    /// The whole force on the body through it.
    force: Position,
}

/// What one own face adds.
pub(super) struct Contribution {
    pub rows: Vec<f64>,
    /// For each link, its deformed area, and that times the face's level.
    pub areas: Vec<Position>,
    pub thrusts: Vec<Position>,
}

/// Adds `factor` times the moments of vectors at the points to a cell's rows.
fn add_moments(
    rows: &mut [f64],
    moments: &DMatrix<f64>,
    vectors: &[Position],
    factor: f64,
    dim: usize,
) {
    for (moments, vector) in moments.as_slice().chunks_exact(moments.nrows()).zip(vectors) {
        for (rows, moment) in rows.chunks_exact_mut(dim).zip(moments) {
            (0..dim).for_each(|i| rows[i] += factor * moment * vector[i]);
        }
    }
}

/// The integral over a link of vectors at its face's points.
fn integral(link: &Link, vectors: &[Position]) -> Position {
    link.moments[0].row(0).iter().zip(vectors).map(|(weight, vector)| vector * *weight).sum()
}

impl Operator {
    /// Adds the joints' forces to a residual, or with a `jacobian` their changes. `x` has the ghosts'.
    /// Unless it `balances` the levels' forces, it sends no message.
    pub(in crate::br2) fn add_joints(
        &mut self,
        x: &[f64],
        jacobian: Option<Jacobian>,
        balances: bool,
        r: &mut [f64],
    ) {
        let model = self.model.clone();
        let (space, joints) = (&*model.space, &model.space.joints);
        if space.mesh().joints.is_empty() {
            return;
        }
        let own = || (0..joints.owned).into_par_iter().with_min_len(8);
        if jacobian.is_none() {
            let images = |at: usize| match model.has_levels {
                true => self.tangent_changes(&joints.faces[at], x, 1.0),
                false => Vec::new(),
            };
            self.joints =
                own().map_awake(|at| JointState { images: images(at), force: Position::zeros() });
        }
        let mut contributions = own().map_awake(|at| self.contribution(at, x, jacobian));
        if model.has_levels && balances {
            self.balance(&mut contributions, jacobian.is_some());
        }
        for (at, (joined, Contribution { rows, .. })) in
            joints.faces.iter().zip(&contributions).enumerate()
        {
            let cell = joined.face.cell();
            r[model.offsets[cell]..].iter_mut().zip(rows).for_each(|(sum, row)| *sum += row);
            if jacobian.is_none() {
                self.joints[at].force = -position(&rows[..space.dim]);
                if model.has_levels && joined.is_whole {
                    self.joints[at].force -=
                        self.closure.area(space, joined.face) * self.levels.values[cell];
                }
            }
        }
    }

    /// `own` times each of two tangents at each point of an own face, plus its change under `x`.
    fn tangent_changes(&self, joined: &JoinedFace, x: &[f64], own: f64) -> Vec<[Position; 2]> {
        let space = &*self.model.space;
        let modes = &x[self.model.displacement(joined.face.cell())];
        let shapes =
            space.shapes_of(joined.facet.expect("the face is own")).chunks_exact(space.modes);
        let images = joined.points.iter().zip(shapes).map(|(at, shapes)| {
            let (_, gradient) = value_and_gradient(shapes, modes, space.dim);
            at.tangents(space.dim).map(|tangent| tangent * own + gradient * tangent)
        });
        images.collect()
    }

    /// The second sweep's fluxes at a joined face's points: of momentum, and of the constraint.
    fn joint_fluxes(&self, joined: &JoinedFace) -> (Vec<Position>, Vec<f64>) {
        self.side_flux(joined.face, joined.points.len()).unzip()
    }

    fn contribution(&self, at: usize, x: &[f64], jacobian: Option<Jacobian>) -> Contribution {
        let (model, space) = (&*self.model, &*self.model.space);
        let joined = &space.joints.faces[at];
        let cell = joined.face.cell();
        let motion = space.modes * space.dim;
        let mut rows = vec![0.0; motion + model.pressure(cell).len()];
        let mut add =
            |(source, link): (usize, usize), side: usize, fluxes: &(Vec<Position>, Vec<f64>)| {
                let shares = model.joint_shares[source][link];
                let moments = &space.joints.faces[source].links[link].moments[side];
                let sign = if side == 0 { -1.0 } else { 1.0 };
                add_moments(&mut rows[..motion], moments, &fluxes.0, sign * shares.flux, space.dim);
                let factor = 0.5 * sign * shares.pressure * model.pressure_unit[cell];
                for (row, moments) in rows[motion..].iter_mut().zip(moments.row_iter()) {
                    *row += factor * moments.iter().zip(&fluxes.1).map(|(a, b)| a * b).sum::<f64>();
                }
            };
        let own = self.joint_fluxes(joined);
        (0..joined.links.len()).for_each(|link| add((at, link), 0, &own));
        for &(source, link) in &joined.incoming {
            add((source, link), 1, &self.joint_fluxes(&space.joints.faces[source]));
        }
        let zeros = vec![Position::zeros(); joined.links.len()];
        let mut contribution = Contribution { rows, areas: zeros.clone(), thrusts: zeros };
        if model.has_levels && jacobian != Some(Jacobian::Smoothing) {
            self.add_levels(at, x, jacobian, &mut contribution);
        }
        contribution
    }

    /// Adds the levels' forces on a face, or their change. They are linear in the levels and in the areas.
    fn add_levels(&self, at: usize, x: &[f64], jacobian: Option<Jacobian>, out: &mut Contribution) {
        let space = &*self.model.space;
        let joined = &space.joints.faces[at];
        let images = &self.joints[at].images;
        let areas: Vec<Position> =
            images.iter().map(|[first, second]| first.cross(second)).collect();
        let framed = Some(self.closure.area(space, joined.face));
        let Some(jacobian) = jacobian else {
            out.areas = self.add_level_forces(at, &self.levels.values, (&areas, framed), out);
            return;
        };
        let changes = self.tangent_changes(joined, x, 0.0);
        let growth = |(image, change): (&[Position; 2], &[Position; 2])| {
            change[0].cross(&image[1]) + image[0].cross(&change[1])
        };
        let growths: Vec<Position> = images.iter().zip(&changes).map(growth).collect();
        let framed_growth =
            (!jacobian.is_local()).then(|| self.closure.area_change(space, joined.face));
        out.areas = self.add_level_forces(at, &self.levels.values, (&growths, framed_growth), out);
        if !jacobian.is_local() {
            self.add_level_forces(at, &self.levels.changes, (&areas, framed), out);
        }
    }

    /// For these levels, these areas at the points, and this area within the face's rim. Returns
    /// each link's area.
    fn add_level_forces(
        &self,
        at: usize,
        levels: &[f64],
        (areas, framed): (&[Position], Option<Position>),
        out: &mut Contribution,
    ) -> Vec<Position> {
        let space = &*self.model.space;
        let joined = &space.joints.faces[at];
        let own: Position = match joined.is_whole {
            true => joined.links.iter().map(|link| integral(link, areas)).sum(),
            false => joined.points.iter().zip(areas).map(|(at, area)| area * at.point.weight).sum(),
        };
        let gap =
            framed.map_or(Position::zeros(), |framed| (framed - own) / self.framed_size(joined));
        let add = |(number, link): (usize, &Link)| {
            let (level, drop) = self.link_levels(at, number, levels);
            let rows = &mut out.rows[..space.modes * space.dim];
            add_moments(rows, &link.moments[0], areas, -drop, space.dim);
            (0..space.dim).for_each(|i| rows[i] -= drop * link.area * gap[i]);
            let area = integral(link, areas) + gap * link.area;
            out.thrusts[number] += area * level;
            area
        };
        joined.links.iter().enumerate().map(add).collect()
    }

    /// The reference area over which a face's gap to its rim is shared out.
    fn framed_size(&self, joined: &JoinedFace) -> f64 {
        match joined.is_whole {
            true => joined.links.iter().map(|link| link.area).sum(),
            false => self.model.space.side(joined.face).area,
        }
    }

    /// ℓ_F on a link, and the drop to it. A face that is partly free has had its cell's level already,
    /// as any free face.
    fn link_levels(&self, at: usize, link: usize, levels: &[f64]) -> (f64, f64) {
        let joined = &self.model.space.joints.faces[at];
        let own = levels[joined.face.cell()];
        let rise = levels[joined.links[link].partner.cell()] - own;
        let rise = (1.0 - self.model.joint_shares[at][link].flux) * rise;
        (own + rise, if joined.is_whole { -rise } else { -own - rise })
    }

    /// What a unit of the area within a joined face's rim adds to the net force on its cell.
    pub(in crate::br2) fn joint_drop(&self, at: usize) -> f64 {
        let joined = &self.model.space.joints.faces[at];
        let drop = |(number, link): (usize, &Link)| {
            link.area * self.link_levels(at, number, &self.levels.values).1
        };
        joined.links.iter().enumerate().map(drop).sum::<f64>() / self.framed_size(joined)
    }

    /// Adds the traction on each joined face: its own flux, shifted so that it has the right sum.
    pub(in crate::br2) fn add_joint_tractions(&self, traction: &mut [Position]) {
        let space = &*self.model.space;
        for (joined, state) in space.joints.faces.iter().zip(&self.joints) {
            let (mut own, _) = self.joint_fluxes(joined);
            for (flux, [first, second]) in own.iter_mut().zip(&state.images) {
                *flux -= first.cross(second) * self.levels.values[joined.face.cell()];
            }
            let weights = || {
                joined.points.iter().enumerate().map(|(q, at)| at.point.weight * joined.cover(q))
            };
            let sum: Position = own.iter().zip(weights()).map(|(flux, weight)| flux * weight).sum();
            let shift = (state.force - sum) / weights().sum::<f64>().max(f64::MIN_POSITIVE);
            let points = space.boundary[joined.facet.expect("the face is own")].points.clone();
            for (q, at) in points.enumerate() {
                traction[at] += (own[q] + shift) * joined.cover(q);
            }
        }
    }
}
