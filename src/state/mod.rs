//! What a step leaves behind. These are values: nothing here solves.

pub mod checkpoint;
mod iterate;
mod rates;

pub use iterate::Iterate;
pub use rates::{Kinetics, Ledger, Leftover, Rates, StepHistory};

use crate::br2::{Estimate, Model, Motion, Reconstruction, Rigid, joined, parts};
use crate::error::{Result, bail};
use crate::mesh::Position;
use crate::parallel::Pool;
use crate::problem::{LoadLevel, PathStart};
use once_cell::sync::OnceCell;
use std::sync::Arc;

/// A solution, with the model and the loads that it is a solution of. Its arrays are shared and
/// never change, so a copy costs next to nothing.
#[derive(Clone)]
pub struct State {
    pub model: Arc<Model>,
    pub iterate: Iterate,
    pub level: LoadLevel,
    /// P N on the body at each boundary point.
    pub traction: Arc<Vec<Position>>,
    /// `None` at rest.
    pub kinetics: Option<Arc<Kinetics>>,
    /// False for initial conditions.
    pub has_stepped: bool,
    /// From a file: where each boundary point counts as held, whichever supports are set later.
    pub anchors: Option<Arc<Vec<Position>>>,
    derived: Arc<Derived>,
}

/// What results have computed from a state.
#[derive(Default)]
struct Derived {
    reconstruction: OnceCell<Reconstruction>,
    estimate: OnceCell<Estimate>,
}

impl State {
    /// A body at rest, with this solution.
    pub fn new(model: Arc<Model>, iterate: Iterate, level: LoadLevel) -> Self {
        let traction = iterate.evaluation.traction.clone();
        let derived = Arc::default();
        Self {
            model,
            iterate,
            level,
            traction,
            kinetics: None,
            has_stepped: true,
            anchors: None,
            derived,
        }
    }

    /// A copy without what results have computed, which need not live as long.
    pub fn bare(&self) -> Self {
        Self { derived: Arc::default(), ..self.clone() }
    }

    pub fn reconstruction(&self, pool: &Pool) -> Result<&Reconstruction> {
        let Iterate { x, evaluation, .. } = &self.iterate;
        self.derived
            .reconstruction
            .get_or_try_init(|| pool.run(|| Reconstruction::new(&self.model, x, &evaluation.loads)))
    }

    pub fn strain_energy(&self, pool: &Pool) -> Result<f64> {
        let cells = &self.reconstruction(pool)?.integrals;
        Ok(self.model.ranks().sum(cells.iter().map(|cell| cell.energy).sum()))
    }

    pub fn estimate(&self, pool: &Pool) -> Result<&Estimate> {
        let Iterate { x, loads, .. } = &self.iterate;
        self.derived.estimate.get_or_try_init(|| pool.run(|| Estimate::new(&self.model, x, loads)))
    }

    /// The data at a boundary point in directions that are held, and else the body's own motion.
    pub fn anchor(&self, cell: usize, at: usize) -> Position {
        if let Some(anchors) = &self.anchors {
            return anchors[at];
        }
        let offset = &self.model.space.boundary_points[at].point.offset;
        let own = self.model.displacement_at(&self.iterate.x, cell, offset);
        self.iterate.evaluation.loads.displacement[at] + own - self.model.projectors[at] * own
    }

    /// The displacement that each point of `model`'s supports starts from.
    fn held_displacements(&self, model: &Model) -> Vec<Position> {
        let space = &model.space;
        let mut displacement = vec![Position::zeros(); space.boundary_points.len()];
        let faces = space.boundary.iter().zip(&model.supports);
        for (face, _) in faces.filter(|(_, support)| support.is_some()) {
            for at in face.points.clone() {
                displacement[at] = match self.model.projectors[at] == model.projectors[at] {
                    true => self.iterate.evaluation.loads.displacement[at],
                    false => self.anchor(face.face.cell(), at),
                };
            }
        }
        displacement
    }

    /// The motion of each of `model`'s rigid faces: as it was, or else the nearest to the faces' own.
    pub fn rigid_motions(&self, model: &Model) -> Vec<Motion> {
        let motion = |rigid: &Rigid| {
            let mut old = self.model.border.rigid.iter().zip(&self.iterate.evaluation.loads.rigid);
            let Some((old, load)) = old.find(|(old, _)| old.face.tag == rigid.face.tag) else {
                return rigid.nearest_motion(&model.space, &self.held_displacements(model));
            };
            joined([
                old.pose(&load.motion) * (rigid.face.point - old.face.point).push(1.0),
                parts(&load.motion)[1],
            ])
        };
        model.border.rigid.iter().map(motion).collect()
    }

    /// Where a step of `model` starts from. Its supports may differ from this state's.
    pub fn path_start(&self, model: &Model) -> PathStart {
        let motions = self.rigid_motions(model);
        PathStart {
            load_factor: self.level.load_factor,
            time: self.level.time,
            forces: self.level.forces.clone(),
            wrenches: self.level.wrenches.clone(),
            displacement: model.beyond_rigid_motions(self.held_displacements(model), &motions),
            motions,
            jumps: self.iterate.loads.jumps.clone(),
            raised_epsilon: self.iterate.loads.raised_epsilon,
        }
    }

    /// The unknowns, as `model` has them.
    pub fn unknowns_for(&self, model: &Arc<Model>) -> Arc<Vec<f64>> {
        let Iterate { x, evaluation, .. } = &self.iterate;
        if Arc::ptr_eq(&self.model, model) {
            return x.clone();
        }
        let mut own = model.adopt(&self.model, x, &evaluation.face_traction);
        let pressures: Vec<_> =
            model.cavities.iter().map(|cavity| self.cavity_pressure(cavity.tag)).collect();
        model.set_border(&mut own, &self.rigid_motions(model), &pressures);
        Arc::new(own)
    }

    /// The unknown pressure within a tag, or zero if its volume is not prescribed.
    pub fn cavity_pressure(&self, tag: i32) -> f64 {
        let mut cavities =
            self.model.cavities.iter().zip(&self.iterate.evaluation.cavity_pressures);
        cavities.find(|(cavity, _)| cavity.tag == tag).map_or(0.0, |(_, pressure)| *pressure)
    }

    /// Refuses what converges, but is no solution of the host's problem.
    pub fn check(&self, pool: &Pool, tolerance: f64) -> Result<()> {
        let Iterate { x, evaluation, .. } = &self.iterate;
        self.model.check_balance(x, evaluation)?;
        for cavity in &self.model.border.cavities {
            pool.run(|| cavity.checked_volume(&self.model, x))?;
        }
        self.check_volumes(pool, tolerance)
    }

    /// Refuses boundary data that changes the volume of an enclosed incompressible part by more
    /// than the discretisation explains.
    fn check_volumes(&self, pool: &Pool, tolerance: f64) -> Result<()> {
        /// The change of volume that is always let pass, besides the tolerance.
        const NEGLIGIBLE: f64 = 1e-6;
        /// The discretisation explains this share of the scatter of J, up to [`MOST_EXPLAINED`].
        const SHARE_OF_SCATTER: f64 = 0.25;
        const MOST_EXPLAINED: f64 = 0.01;
        let model = &*self.model;
        let pressure_null_space = &self.model.pressure_null_space;
        if pressure_null_space.is_empty() {
            return Ok(());
        }
        let integrals = &self.reconstruction(pool)?.integrals;
        let means =
            |power: usize| pressure_null_space.means(model, |cell| integrals[cell].dilation[power]);
        for (change, square) in means(0).into_iter().zip(means(1)) {
            let scatter = (square - change * change).max(0.0).sqrt();
            if change.abs()
                > NEGLIGIBLE + tolerance + (SHARE_OF_SCATTER * scatter).min(MOST_EXPLAINED)
            {
                bail!(
                    Model,
                    "the displacements held all round an incompressible part change its volume by {:.3}%; \
                     free some of its boundary, or use a compressible law",
                    100.0 * change
                );
            }
        }
        Ok(())
    }
}
