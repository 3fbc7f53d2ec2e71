//! The removal of rigid motion from loose parts, in static steps.
//!
//! A residual loses its resultant on each free motion, as if a body force took it up. The preconditioner
//! gives steps that keep each part's mean position and orientation, and its matrices are made regular by
//! one spring for each motion. That body force must vanish in the end, which `check_balance` sees to.

use super::border::{joined, parts};
use super::loose_parts::{LoosePart, loose_parts};
use super::{Evaluation, Model, Motion, Operator};
use crate::error::{Result, bail, show};
use crate::mesh::{Position, position};
use nalgebra::{DMatrix, DVector, Matrix3, Rotation3};

/// Loads balance if their resultant force is below this share of the sum of their sizes.
const BALANCED_FORCE: f64 = 1e-4;
/// The same for moments, whose arms have the error of the discretisation.
const BALANCED_MOMENT: f64 = 1e-3;
/// A part that time steps have turned by more than this angle keeps that orientation.
const TURNED: f64 = 0.1;

/// A spring on one entry of a cell's block. Only preconditioners have it.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub cell: usize,
    /// An entry of the displacement of degree 1. `None` is the mean pressure.
    pub entry: Option<usize>,
    pub stiffness: f64,
}

/// Which positions a part's rigid motions are taken at.
#[derive(Clone, Copy)]
enum Shape<'a> {
    /// Those at rest, turned about the centroid by this rotation.
    Reference(&'a Matrix3<f64>),
    /// Those that these unknowns have deformed.
    Deformed(&'a [f64]),
}

/// What the operator keeps of a loose part.
pub struct Stance {
    orientation: Matrix3<f64>,
    /// The inverses of ∫ Rᵢ · Rⱼ over the part, with Rⱼ at rest, and Rᵢ at rest or deformed.
    at_rest: DMatrix<f64>,
    deformed: DMatrix<f64>,
}

impl Model {
    /// The loose parts, and their anchors.
    pub(super) fn removed_motions(&self) -> (Vec<LoosePart>, Vec<Anchor>) {
        let mut loose =
            if self.removes_rigid_motion { loose_parts(self, false) } else { Vec::new() };
        loose.iter_mut().for_each(|part| self.move_centre_to_centroid(part));
        let anchors = loose.iter().flat_map(|part| self.anchors_of(part)).collect();
        (loose, anchors)
    }

    fn move_centre_to_centroid(&self, loose: &mut LoosePart) {
        let mut sums = nalgebra::Vector4::zeros();
        for cell in loose.part.cells.iter().map(|&cell| &self.space.cells[cell]) {
            sums += (cell.origin - loose.centre + cell.frame.centroid).push(1.0) * cell.volume;
        }
        self.ranks().sum_each(sums.as_mut_slice());
        let shift = sums.xyz() / sums.w;
        loose.centre += shift;
        for motion in &mut loose.motions {
            let [velocity, spin] = parts(motion);
            *motion = joined([velocity + spin.cross(&shift), spin]);
        }
    }

    /// Picks an entry for each motion by Gauss's elimination, so that they lie far apart.
    fn anchors_of(&self, loose: &LoosePart) -> Vec<Anchor> {
        let (ranks, dim) = (self.ranks(), self.space.dim);
        let (mut motions, mut anchors) = (loose.motions.clone(), Vec::new());
        while let Some(motion) = motions.pop() {
            let mut best = (0.0, 0, 0, Position::zeros());
            for &cell in &loose.part.cells {
                for (mode, arm) in
                    self.arms(loose, cell, Shape::Reference(&Matrix3::identity())).enumerate()
                {
                    let value = mode_of(&motion, mode, &arm);
                    if value.amax() > best.0 {
                        best = (value.amax(), cell, mode * dim + value.iamax(), arm);
                    }
                }
            }
            let (size, cell, entry, arm) = best;
            let sizes = ranks.collect([size]);
            let owner =
                (0..sizes.len()).max_by(|&a, &b| sizes[a][0].total_cmp(&sizes[b][0])).unwrap_or(0);
            let value = |other: &Motion| mode_of(other, entry / dim, &arm)[entry % dim];
            let ratios: Vec<f64> =
                motions.iter().map(|other| value(other) / value(&motion)).collect();
            motions
                .iter_mut()
                .zip(ranks.broadcast(owner, &ratios))
                .for_each(|(other, ratio)| *other -= motion * ratio);
            if owner == ranks.rank() {
                let geometry = &self.space.cells[cell];
                let stiffness = self.material(cell).properties.shear_modulus * geometry.volume
                    / geometry.thickness.powi(2);
                anchors.push(Anchor { cell, entry: Some(entry), stiffness });
            }
        }
        anchors
    }

    /// The modes of a cell's positions, from its part's centre.
    fn arms<'a>(
        &'a self,
        loose: &LoosePart,
        cell: usize,
        shape: Shape<'a>,
    ) -> impl Iterator<Item = Position> + 'a {
        let (geometry, dim) = (&self.space.cells[cell], self.space.dim);
        let extent = geometry.frame.axes.try_inverse().unwrap_or_default();
        let centroid = geometry.origin - loose.centre + geometry.frame.centroid;
        let at_rest = move |mode: usize| match mode {
            0 => centroid,
            _ if mode <= dim => extent.column(mode - 1).into(),
            _ => Position::zeros(),
        };
        let moves = !self.material(cell).properties.is_linear;
        let count =
            if matches!(shape, Shape::Deformed(_)) && moves { self.space.modes } else { dim + 1 };
        (0..count).map(move |mode| match shape {
            Shape::Reference(orientation) => orientation * at_rest(mode),
            Shape::Deformed(x) if moves => {
                at_rest(mode) + position(&x[self.offsets[cell] + mode * dim..][..dim])
            }
            Shape::Deformed(_) => at_rest(mode),
        })
    }

    /// This rank's share of the force and the moment of a vector's entries, which are `weighed` with the
    /// cells' volumes or not.
    fn resultant(&self, loose: &LoosePart, shape: Shape, entries: &[f64], weighed: bool) -> Motion {
        let mut sum = Motion::zeros();
        for &cell in &loose.part.cells {
            let weight = if weighed { self.space.cells[cell].volume } else { 1.0 };
            let modes = entries[self.displacement(cell)].chunks_exact(self.space.dim).map(position);
            for (mode, (arm, force)) in self.arms(loose, cell, shape).zip(modes).enumerate() {
                sum += joined([force * f64::from(mode == 0), arm.cross(&force)]) * weight;
            }
        }
        sum
    }

    /// The work of all ranks' resultants on each free motion.
    fn works(&self, loose: &LoosePart, mut resultant: Motion) -> DVector<f64> {
        self.ranks().sum_each(resultant.as_mut_slice());
        DVector::from_iterator(
            loose.motions.len(),
            loose.motions.iter().map(|it| it.dot(&resultant)),
        )
    }

    /// Subtracts a combination of the free motions from a vector's entries, and returns it.
    fn subtract_motion(
        &self,
        loose: &LoosePart,
        shape: Shape,
        amplitudes: &DVector<f64>,
        (entries, weighed): (&mut [f64], bool),
    ) -> Motion {
        let motion: Motion =
            loose.motions.iter().zip(amplitudes).map(|(motion, it)| motion * *it).sum();
        for &cell in &loose.part.cells {
            let weight = if weighed { self.space.cells[cell].volume } else { 1.0 };
            let modes = entries[self.displacement(cell)].chunks_exact_mut(self.space.dim);
            for (mode, (arm, entries)) in self.arms(loose, cell, shape).zip(modes).enumerate() {
                entries
                    .iter_mut()
                    .zip(&mode_of(&motion, mode, &arm))
                    .for_each(|(it, value)| *it -= weight * value);
            }
        }
        motion
    }

    /// Σ ∫ a ⊗ b over a part, for the positions of two shapes, each with a 1 after it.
    fn moments(&self, loose: &LoosePart, shapes: [Shape; 2]) -> nalgebra::Matrix4<f64> {
        let mut sums = nalgebra::Matrix4::zeros();
        for &cell in &loose.part.cells {
            for (mode, (a, b)) in
                self.arms(loose, cell, shapes[0]).zip(self.arms(loose, cell, shapes[1])).enumerate()
            {
                let [a, b] = [a, b].map(|arm| arm.push(f64::from(mode == 0)));
                sums += a * b.transpose() * self.space.cells[cell].volume;
            }
        }
        self.ranks().sum_each(sums.as_mut_slice());
        sums
    }

    pub(super) fn stances(&self, x: &[f64]) -> Vec<Stance> {
        let stance = |loose: &LoosePart| {
            let mut orientation = Matrix3::identity();
            if loose.motions.len() == self.space.rigid_components().len()
                && !self.space.is_axisymmetric()
            {
                let moments =
                    self.moments(loose, [Shape::Deformed(x), Shape::Reference(&orientation)]);
                orientation =
                    best_rotation(moments.fixed_view::<3, 3>(0, 0).into(), self.space.dim);
            }
            let reference = Shape::Reference(&orientation);
            let [at_rest, deformed] = [reference, Shape::Deformed(x)].map(|shape| {
                let moments = self.moments(loose, [shape, reference]);
                let fields: Vec<_> = loose.motions.iter().map(affine_field).collect();
                let product = |i: usize, j: usize| (fields[i] * moments).dot(&fields[j]);
                let count = fields.len();
                DMatrix::from_fn(count, count, product)
                    .try_inverse()
                    .unwrap_or_else(|| DMatrix::zeros(count, count))
            });
            Stance { orientation, at_rest, deformed }
        };
        self.loose.iter().map(stance).collect()
    }

    /// Refuses loads that would move a loose part, at unknowns with this evaluation.
    pub fn check_balance(&self, x: &[f64], evaluation: &Evaluation) -> Result<()> {
        let space = &*self.space;
        for loose in &self.loose {
            let mut is_member = vec![false; space.owned];
            loose.part.cells.iter().for_each(|&cell| is_member[cell] = true);
            let mut resultant =
                self.resultant(loose, Shape::Deformed(x), &evaluation.loads.force, false);
            let (mut size, mut radius) = (0.0, 0.0_f64);
            for &cell in &loose.part.cells {
                size +=
                    position(&evaluation.loads.force[self.displacement(cell)][..space.dim]).norm();
            }
            for face in space.boundary.iter().filter(|face| is_member[face.face.cell()]) {
                let cell = face.face.cell();
                let moves = f64::from(!self.material(cell).properties.is_linear);
                for at in face.points.clone() {
                    let point = &space.boundary_points[at].point;
                    let moved = point.offset + self.displacement_at(x, cell, &point.offset) * moves;
                    let (arm, force) = (
                        space.cells[cell].origin - loose.centre + moved,
                        evaluation.traction[at] * point.weight,
                    );
                    resultant += joined([force, arm.cross(&force)]);
                    (size, radius) = (size + force.norm(), radius.max(arm.norm()));
                }
            }
            let (size, radius) = (self.ranks().sum(size), self.ranks().max(radius));
            // What the solver's tolerance leaves is no load.
            let noise = (evaluation.norm.min(evaluation.forces * BALANCED_FORCE)
                + evaluation.round_off)
                * 100.0;
            self.ranks().sum_each(resultant.as_mut_slice());
            let is_balanced = |motion: &Motion| {
                let [velocity, spin] = parts(motion).map(|it| it.norm());
                let allowed = size * (BALANCED_FORCE * velocity + BALANCED_MOMENT * spin * radius);
                motion.dot(&resultant).abs() <= allowed + noise * (velocity + spin * radius)
            };
            if !loose.motions.iter().all(is_balanced) {
                let [force, moment] = parts(&resultant)
                    .map(|it| it.map(|x| if x.abs() < 1e-9 * size { 0.0 } else { x }));
                bail!(
                    Model,
                    "{} is free to move, and its loads do not balance: on its deformed shape they have the \
                     resultant force {} and the moment {} about {}; balance them, or hold it",
                    loose.name,
                    show(&force.as_slice()[..space.dim]),
                    show(&moment.as_slice()[if space.dim == 2 { 2 } else { 0 }..]),
                    show(&loose.centre.as_slice()[..space.dim])
                );
            }
        }
        Ok(())
    }
}

/// A rigid motion's mode, where the positions have the mode `arm`.
fn mode_of(motion: &Motion, mode: usize, arm: &Position) -> Position {
    affine_field(motion) * arm.push(f64::from(mode == 0))
}

/// What takes an arm, with a 1 after it, to the velocity there.
fn affine_field(motion: &Motion) -> super::Pose {
    let [velocity, spin] = parts(motion);
    let mut field = spin.cross_matrix().fixed_resize::<3, 4>(0.0);
    field.set_column(3, &velocity);
    field
}

/// The rotation that best takes a body to a shape with these moments ∫ x ⊗ X, or I if that is slight.
fn best_rotation(mut moments: Matrix3<f64>, dim: usize) -> Matrix3<f64> {
    if dim == 2 {
        moments[(2, 2)] = moments.amax();
    }
    let factors = moments.try_svd(true, true, f64::EPSILON, 100);
    let rotation = factors.and_then(|it| Some(it.u? * it.v_t?));
    rotation
        .filter(|it| Rotation3::from_matrix_unchecked(*it).angle() > TURNED)
        .unwrap_or_else(Matrix3::identity)
}

impl Operator {
    /// Takes the resultants on the free motions out of a residual or a product.
    pub(super) fn remove_resultants(&self, r: &mut [f64]) {
        let model = &*self.model;
        for (loose, stance) in model.loose.iter().zip(&self.stances) {
            let shape = Shape::Reference(&stance.orientation);
            let amplitudes =
                &stance.at_rest * model.works(loose, model.resultant(loose, shape, r, false));
            model.subtract_motion(loose, shape, &amplitudes, (r, true));
        }
    }

    /// The rigid faces of a loose part that have unknowns, each with its motion and its point's arm.
    fn rigid_faces_of<'a>(
        &'a self,
        loose: &'a LoosePart,
    ) -> impl Iterator<Item = (&'a super::Rigid, &'a Motion, Position)> {
        loose.rigid_faces.iter().map(|&at| {
            let (rigid, motion) = (&self.model.border.rigid[at], &self.loads.rigid[at].motion);
            let moved = parts(motion)[0] * f64::from(!rigid.is_linear);
            (rigid, motion, rigid.face.point - loose.centre + moved)
        })
    }

    /// Adds the body force that balances a right side on the deformed parts, so that no anchor is loaded.
    pub fn balance_right_side(&self, r: &mut [f64]) {
        let model = &*self.model;
        for (loose, stance) in model.loose.iter().zip(&self.stances) {
            let mut resultant = model.resultant(loose, Shape::Deformed(&self.x), r, false);
            for (rigid, _, arm) in self.rigid_faces_of(loose) {
                let mut wrench = Motion::zeros();
                let rows = model.border_mut(r, rigid.first..rigid.first + rigid.free.len());
                rigid
                    .free
                    .iter()
                    .zip(rows)
                    .for_each(|(&at, row)| wrench[at] = *row * rigid.scale(at));
                resultant += wrench + joined([Position::zeros(), arm.cross(&parts(&wrench)[0])]);
            }
            let amplitudes = &stance.deformed * model.works(loose, resultant);
            model.subtract_motion(
                loose,
                Shape::Reference(&stance.orientation),
                &amplitudes,
                (r, true),
            );
        }
    }

    /// Takes out of a step the rigid motions that would change a part's mean position or orientation.
    pub fn keep_stances(&self, step: &mut [f64]) {
        let model = &*self.model;
        for (loose, stance) in model.loose.iter().zip(&self.stances) {
            let means = model.resultant(loose, Shape::Reference(&stance.orientation), step, true);
            let amplitudes = stance.deformed.tr_mul(&model.works(loose, means));
            let removed =
                model.subtract_motion(loose, Shape::Deformed(&self.x), &amplitudes, (step, false));
            for (rigid, motion, arm) in self.rigid_faces_of(loose) {
                let rate = rigid
                    .rate_of(motion, &joined([mode_of(&removed, 0, &arm), parts(&removed)[1]]));
                let entries = model.border_mut(step, rigid.first..rigid.first + rigid.free.len());
                entries
                    .iter_mut()
                    .zip(rigid.unknowns(&rate))
                    .for_each(|(entry, change)| *entry -= change);
            }
        }
    }

    /// Adds the forces of the anchors to a product.
    pub(super) fn add_anchors(&self, x: &[f64], r: &mut [f64]) {
        for Anchor { cell, entry, stiffness } in &self.model.anchors {
            let row = entry.map_or(self.model.pressure(*cell).start, |entry| {
                self.model.offsets[*cell] + entry
            });
            r[row] += stiffness * x[row];
        }
    }
}
