//! Unknowns and loads between two models of one mesh, which differ in their degree.

use crate::br2::{Follower, Loads, Model};
use crate::mesh::Position;
use crate::space::Space;
use crate::state::Iterate;
use rayon::prelude::*;

/// The fewest faces that are worth a task.
const TASK: usize = 256;

/// Copies the modes that two models of one mesh have in common.
fn copy_modes(from: &Model, source: &[f64], to: &Model, target: &mut [f64]) {
    for cell in 0..to.space.owned {
        let displacement = to.displacement(cell).zip(from.displacement(cell));
        displacement
            .chain(to.pressure(cell).zip(from.pressure(cell)))
            .for_each(|(to, from)| target[to] = source[from]);
    }
}

/// Takes values at one space's boundary points to another's, by a linear fit on each face.
fn refit(from: &Space, to: &Space, values: &[Position]) -> Vec<Position> {
    let fit = |facet: usize| {
        let face = &from.boundary[facet];
        let values = &values[from.boundary[facet].points.clone()];
        if values.iter().all(|value| *value == values[0]) {
            return vec![values[0]; to.boundary[facet].points.len()];
        }
        let frame = from.face_frame(face.face, from.points_of(facet));
        let area = from.side(face.face).area;
        let mut mean = Position::zeros();
        let mut slope = nalgebra::Matrix3::zeros();
        for (at, value) in from.points_of(facet).iter().zip(values) {
            mean += value * (at.point.weight / area);
            slope += value * frame.apply(&at.point.offset).transpose() * (at.point.weight / area);
        }
        to.points_of(facet).iter().map(|at| mean + slope * frame.apply(&at.point.offset)).collect()
    };
    (0..from.boundary.len()).into_par_iter().with_min_len(TASK).flat_map_iter(fit).collect()
}

/// The loads of the fine model, for the coarse one.
pub fn restrict(fine: &Model, coarse: &Model, loads: &Loads) -> Loads {
    let mut force = vec![0.0; coarse.unknowns()];
    copy_modes(fine, &loads.force, coarse, &mut force);
    let [mut traction, mut displacement] = [&loads.traction, &loads.displacement]
        .map(|values| refit(&fine.space, &coarse.space, values));
    for (at, held) in coarse.projectors.iter().enumerate() {
        (traction[at], displacement[at]) =
            (traction[at] - held * traction[at], held * displacement[at]);
    }
    let mut followers = Vec::new();
    if !loads.followers.is_empty() {
        let part = |of: fn(&Follower) -> Position| {
            refit(&fine.space, &coarse.space, &loads.followers.iter().map(of).collect::<Vec<_>>())
        };
        let parts =
            part(|at| Position::repeat(at.pressure)).into_iter().zip(part(|at| at.traction));
        followers
            .extend(parts.map(|(pressure, traction)| Follower { pressure: pressure.x, traction }));
    }
    Loads { force, traction, followers, displacement, ..loads.clone() }
}

/// The coarse solution in the fine model, with its own trace as the Dirichlet data, so that the
/// predictor brings in the finer part of the true data.
pub fn prolong(
    coarse: &Model,
    fine: &Model,
    iterate: &Iterate,
    loads: &Loads,
) -> (Vec<f64>, Loads) {
    let mut x = vec![0.0; fine.unknowns()];
    let mut loads = loads.clone();
    copy_modes(coarse, &iterate.x, fine, &mut x);
    if !fine.multipliers.is_empty() {
        fine.multipliers.project(
            fine,
            &refit(&coarse.space, &fine.space, &iterate.evaluation.face_traction),
            &mut x,
        );
    }
    let motions = iterate.evaluation.loads.motions();
    fine.set_border(&mut x, &motions, &iterate.evaluation.cavity_pressures);
    loads.displacement = fine.beyond_rigid_motions(fine.held_traces(&x), &motions);
    (x, loads)
}
