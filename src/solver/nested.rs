//! A cheap start for the first step: follow the load path at degree 1, and take the solver's own
//! degree from there. The start only ever gives a first guess, so the result does not depend on it.

use super::newton::{Iterate, Newton};
use super::path::Path;
use super::state::State;
use super::statistics::Counters;
use super::substeps::{Accepted, Demand, Driver};
use crate::br2::{Description, Follower, Loads, Model};
use crate::error::{ErrorKind, Result};
use crate::material::Material;
use crate::mesh::Position;
use crate::space::Space;
use rayon::prelude::*;
use std::sync::Arc;

/// A law whose stiffest mode is at most this many shear moduli counts as compressible.
const COMPRESSIBLE: f64 = 25.0;

impl Driver<'_> {
    /// Returns the furthest sub-step that could be solved this way, if any.
    pub fn start_at_degree_one(&mut self, path: &mut Path, start: &State) -> Result<Accepted> {
        let (fine, options) = (self.newton.model().clone(), self.options);
        if fine.space.degree == 1
            || options.plain_newton
            || options.keep_on_failure
            || options.substeps.is_some()
        {
            return Ok(None);
        }
        let mut counters = Counters::default();
        let (mut newton, rest) = self.pool.run(|| -> Result<_> {
            let space = Arc::new(Space::new(fine.space.topology.clone(), 1, fine.space.isa)?);
            // Levels matter under a pressure of several shear moduli, which a compressible body seldom
            // reaches. A mere guess is cheaper without them.
            let stiffest = fine.materials.iter().map(Material::stiffness_ratio).fold(0.0, f64::max);
            let uses_levels = fine.uses_levels && stiffest > COMPRESSIBLE;
            let description = Description { uses_levels, ..fine.description.clone() };
            let coarse = Arc::new(Model::new(space, description));
            let (x, loads) =
                (vec![0.0; coarse.unknowns()], restrict(&fine, &coarse, &start.iterate.loads));
            let mut newton = Newton::new(coarse)?;
            let rest = newton.evaluate(Arc::new(x), Arc::new(loads), 0.0, &mut counters);
            let rest = State::new(newton.model().clone(), rest, start.stage.clone());
            Ok((newton, rest))
        })?;
        let mut accepted = None;
        let mut driver = Driver {
            newton: &mut newton,
            counters: &mut counters,
            functions: self.functions,
            progress: self.progress,
            starting: Some(&fine),
            ..*self
        };
        let outcome = driver.follow(path, &rest, &mut accepted);
        self.counters.add_start(&counters);
        let coarse = newton.model().clone();
        self.newton.forcing = newton.forcing;
        drop(newton);
        let State { iterate, stage, .. } = match (outcome, accepted) {
            (Err(error), _) if error.kind() != ErrorKind::NotConverged => return Err(error),
            (_, None) => return Ok(None),
            (_, Some(accepted)) => accepted,
        };

        let (newton, own) = (&mut *self.newton, &mut *self.counters);
        let guess = self.pool.run(|| {
            let (x, loads) = prolong(&coarse, &fine, &iterate, &stage.loads);
            newton.evaluate(Arc::new(x), Arc::new(loads), start.iterate.start_floor, own)
        });
        if let Err(error) = guess.check() {
            return if error.kind() == ErrorKind::NotConverged { Ok(None) } else { Err(error) };
        }
        self.counters.substeps = counters.substeps - 1;
        let solved = self
            .converge(
                &guess,
                &stage,
                Demand { rough: counters.reached < 1.0, stable: true, predictor_share: None },
            )
            .and_then(|(end, _)| self.check_stable(&start.iterate, &end).map(|()| end));
        self.counters.substeps = 0;
        match solved.map_err(|failure| failure.error) {
            Ok(iterate) => {
                (self.counters.substeps, self.counters.reached) =
                    (counters.substeps, counters.reached);
                Ok(Some(self.state_at(iterate, stage, None)))
            }
            Err(error) if error.kind() == ErrorKind::NotConverged => {
                self.counters.failed_substeps += 1;
                self.newton.linear.expire();
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }
}

/// Copies the modes that two models of one mesh have in common.
fn copy_modes((from, source): (&Model, &[f64]), (to, target): (&Model, &mut [f64])) {
    for cell in 0..to.space.owned {
        let displacement = to.displacement(cell).zip(from.displacement(cell));
        displacement
            .chain(to.pressure(cell).zip(from.pressure(cell)))
            .for_each(|(to, from)| target[to] = source[from]);
    }
}

/// Takes values at one space's boundary points to another's, by a linear fit on each face.
fn refit(from: &Space, to: &Space, values: &[Position]) -> Vec<Position> {
    let fit = |place: usize| {
        let (face, values) = (&from.boundary[place], &values[from.boundary[place].points.clone()]);
        if values.iter().all(|value| *value == values[0]) {
            return vec![values[0]; to.boundary[place].points.len()];
        }
        let (frame, area) =
            (from.face_frame(face.face, from.points_of(place)), from.side(face.face).area);
        let (mut mean, mut slope) = (Position::zeros(), nalgebra::Matrix3::zeros());
        for (at, value) in from.points_of(place).iter().zip(values) {
            mean += value * (at.point.weight / area);
            slope += value * frame.apply(&at.point.offset).transpose() * (at.point.weight / area);
        }
        to.points_of(place).iter().map(|at| mean + slope * frame.apply(&at.point.offset)).collect()
    };
    (0..from.boundary.len()).into_par_iter().with_min_len(256).flat_map_iter(fit).collect()
}

/// The loads of the fine model, for the coarse one.
pub fn restrict(fine: &Model, coarse: &Model, loads: &Loads) -> Loads {
    let mut force = vec![0.0; coarse.unknowns()];
    copy_modes((fine, &loads.force), (coarse, &mut force));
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
    Loads { force, traction, followers, displacement, ..*loads }
}

/// The coarse solution in the fine model, with its own trace as the Dirichlet data, so that the
/// predictor brings in the finer part of the true data.
fn prolong(coarse: &Model, fine: &Model, iterate: &Iterate, loads: &Loads) -> (Vec<f64>, Loads) {
    let (mut x, mut loads) = (vec![0.0; fine.unknowns()], loads.clone());
    copy_modes((coarse, &iterate.x), (fine, &mut x));
    if !fine.multipliers.is_empty() {
        fine.multipliers.project(
            fine,
            &refit(&coarse.space, &fine.space, &iterate.evaluation.face_traction),
            &mut x,
        );
    }
    loads.displacement = fine.held_traces(&x);
    (x, loads)
}
