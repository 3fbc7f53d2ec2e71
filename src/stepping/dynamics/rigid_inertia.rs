//! The inertia of rigid faces in time steps.
//!
//! A face's pose is its translation and its turned axes. The formulas for velocity and acceleration take
//! these as they take the body's own points, so finite rotations need nothing more.

use super::generalized_alpha::GeneralizedAlpha;
use crate::br2::{Loads, Model, Motion, Pose, Rigid, joined, parts};
use crate::mesh::Position;
use crate::state::{Iterate, Kinetics, Rates};
use std::collections::BTreeMap;

/// The faces that have inertia, each with its motion at an iterate.
fn massive<'a>(model: &'a Model, at: &'a Iterate) -> impl Iterator<Item = (&'a Rigid, &'a Motion)> {
    let faces = model.border.rigid.iter().zip(&at.evaluation.loads.rigid);
    faces.filter(|(rigid, _)| rigid.face.has_inertia()).map(|(rigid, load)| (rigid, &load.motion))
}

fn traces(model: &Model, modes: &[f64]) -> Vec<Position> {
    model.held_traces(&model.with_displacements(modes))
}

/// The rate of a face's pose that goes with a rate of the cells.
fn going_with(model: &Model, rigid: &Rigid, motion: &Motion, modes: &[f64]) -> Pose {
    rigid.pose_change(motion, &rigid.fit(&model.space, motion, &traces(model, modes)))
}

/// Whether the kinetics have the rates of just the faces that need them.
pub fn is_complete(model: &Model, kinetics: &Kinetics) -> bool {
    let tags = model.rigid_faces.iter().filter(|face| face.has_inertia()).map(|face| &face.tag);
    tags.eq(kinetics.poses.keys())
}

/// Gives each face the rates of the cells that it holds.
pub fn start_with_cells(model: &Model, start: &Iterate, kinetics: &mut Kinetics) {
    kinetics.poses.clear();
    for (rigid, motion) in massive(model, start) {
        let Rates { rate, acceleration, .. } = &kinetics.displacement;
        let twist = rigid.fit(&model.space, motion, &traces(model, rate));
        let rate = rigid.pose_change(motion, &twist);
        let mut centripetal = parts(&twist)[1].cross_matrix() * rate * f64::from(!rigid.is_linear);
        centripetal.column_mut(3).fill(0.0);
        let mut rest = traces(model, acceleration);
        rigid.add_pose(&model.space, &-centripetal, &mut rest);
        let acceleration =
            centripetal + rigid.pose_change(motion, &rigid.fit(&model.space, motion, &rest));
        let [value, rate, acceleration] =
            [rigid.pose(motion), rate, acceleration].map(|it| it.as_slice().to_vec());
        kinetics
            .poses
            .insert(rigid.face.tag, Rates { rate, acceleration, ..Rates::at_rest(value) });
    }
}

/// Changes the faces' rates as the cells' have changed since they were `before`.
pub fn follow_cells(model: &Model, start: &Iterate, before: &Rates, kinetics: &mut Kinetics) {
    for (rigid, motion) in massive(model, start) {
        let (now, own) = (
            &kinetics.displacement,
            kinetics.poses.get_mut(&rigid.face.tag).expect("they are complete"),
        );
        let all = [
            (&mut own.rate, &now.rate, &before.rate),
            (&mut own.acceleration, &now.acceleration, &before.acceleration),
            (&mut own.auxiliary_offset, &now.auxiliary_offset, &before.auxiliary_offset),
        ];
        for (own, now, before) in all {
            let change: Vec<f64> =
                now.iter().zip(before).map(|(now, before)| now - before).collect();
            own.iter_mut()
                .zip(&going_with(model, rigid, motion, &change))
                .for_each(|(own, more)| *own += more);
        }
    }
}

/// Adds to the border's rows the inertia of faces that go with an acceleration of the cells.
pub fn add_inertia(model: &Model, at: &Iterate, acceleration: &[f64], rows: &mut [f64]) {
    for (rigid, motion) in massive(model, at) {
        let wrench = rigid.inertial_wrench(
            &rigid.rotation(motion),
            &going_with(model, rigid, motion, acceleration),
        );
        let own = model.border_mut(rows, rigid.first..rigid.first + rigid.free.len());
        own.iter_mut().zip(rigid.rows(wrench)).for_each(|(row, force)| *row += force);
    }
}

/// Tells each face's loads where it would end a step with neither acceleration nor Rayleigh's damping.
pub fn set_coasting(
    model: &Model,
    from: &Kinetics,
    scheme: &GeneralizedAlpha,
    mass_damping: f64,
    loads: &mut Loads,
) {
    let (by_rate, by_acceleration) = scheme.slopes();
    for (face, load) in model.rigid_faces.iter().zip(&mut loads.rigid) {
        load.coasting = from.poses.get(&face.tag).map(|rates| {
            let known = (0..rates.value.len()).map(|at| scheme.entry(rates, at, 0.0));
            let forces = known.map(|known| known.acceleration + mass_damping * known.rate);
            Pose::from_iterator(forces) / -(by_acceleration + mass_damping * by_rate)
        });
    }
}

/// Takes the wrench of a traction at the boundary points off that of each face.
pub fn subtract_wrenches(
    model: &Model,
    start: &Iterate,
    traction: impl Fn(usize) -> Position,
    loads: &mut Loads,
) {
    for ((rigid, state), load) in
        model.border.rigid.iter().zip(&start.evaluation.loads.rigid).zip(&mut loads.rigid)
    {
        let (rotation, mut wrench) = (rigid.rotation(&state.motion), Motion::zeros());
        for (at, arm) in rigid.arms(&model.space) {
            let force = traction(at) * model.space.boundary_points[at].point.weight;
            wrench += joined([force, (rotation * arm).cross(&force)]);
        }
        model.ranks().sum_each(wrench.as_mut_slice());
        load.wrench -= wrench;
    }
}

/// The faces' rates at the `end` of a step.
pub fn advance(
    model: &Model,
    from: &Kinetics,
    scheme: &GeneralizedAlpha,
    end: &Iterate,
) -> BTreeMap<i32, Rates> {
    let advance = |(rigid, motion): (&Rigid, &Motion)| {
        let tag = rigid.face.tag;
        (tag, scheme.advance(&from.poses[&tag], rigid.pose(motion).as_slice().to_vec()))
    };
    massive(model, end).map(advance).collect()
}
