//! What a step leaves behind, and saving and restoring it.

use super::Solver;
use super::dynamics::Kinetics;
use super::newton::Iterate;
use super::path::Stage;
use crate::br2::{Estimate, Model, Reconstruction};
use crate::error::{Result, bail};
use crate::io::state_file::Record;
use crate::mesh::Position;
use crate::parallel::{Pool, default_threads};
use crate::space::Space;
use once_cell::sync::OnceCell;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// A solution, with the model and the loads that it is a solution of. Its arrays are shared and
/// never change, so a copy costs next to nothing.
#[derive(Clone)]
pub struct State {
    pub model: Arc<Model>,
    pub iterate: Iterate,
    pub stage: Stage,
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
    /// At rest.
    pub fn new(model: Arc<Model>, iterate: Iterate, stage: Stage) -> Self {
        let (traction, derived) = (iterate.evaluation.traction.clone(), Arc::default());
        Self {
            model,
            iterate,
            stage,
            traction,
            kinetics: None,
            has_stepped: true,
            anchors: None,
            derived,
        }
    }

    pub fn reconstruction(&self, pool: &Pool) -> Result<&Reconstruction> {
        let Iterate { x, loads, .. } = &self.iterate;
        self.derived
            .reconstruction
            .get_or_try_init(|| pool.run(|| Reconstruction::new(&self.model, x, loads)))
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
        self.iterate.loads.displacement[at] + own - self.model.projectors[at] * own
    }

    /// Refuses boundary data that changes the volume of an enclosed incompressible part by more
    /// than the discretisation explains.
    pub fn check_volumes(&self, pool: &Pool, tolerance: f64) -> Result<()> {
        let (model, enclosures) = (&*self.model, &self.model.enclosures);
        if enclosures.is_empty() {
            return Ok(());
        }
        let integrals = &self.reconstruction(pool)?.integrals;
        let means = |power: usize| enclosures.means(model, |cell| integrals[cell].dilation[power]);
        for (change, square) in means(0).into_iter().zip(means(1)) {
            let scatter = (square - change * change).max(0.0).sqrt();
            if change.abs() > 1e-6 + tolerance + (0.25 * scatter).min(0.01) {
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

/// All the history that a later step depends on. It may outlive its solver, and serves any other of
/// the same mesh and degree.
#[derive(Clone)]
pub struct SavedState(Saved);

#[derive(Clone)]
enum Saved {
    /// `None` before the first step. The number counts its solver's saves.
    Held(Arc<Space>, Option<Box<State>>, u64),
    Read(Arc<Record>),
}

impl SavedState {
    /// Writes a file, so that a failure, or the death of the process, leaves any earlier one whole.
    /// On a distributed mesh it has this rank's part, so each rank needs a path of its own.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        match &self.0 {
            Saved::Held(space, state, number) => {
                let pool = Pool::new(default_threads(space.ranks().on_this_machine()))?;
                pool.run(|| super::portable::export(space, state.as_deref(), *number))?
                    .write(path.as_ref())
            }
            Saved::Read(record) => record.write(path.as_ref()),
        }
    }

    /// Reads a file that [`SavedState::write`] made, in this or an earlier release.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(Saved::Read(Arc::new(Record::read(path.as_ref())?))))
    }
}

impl Solver {
    /// The last accepted state. An open step is not part of it.
    pub fn save_state(&self) -> SavedState {
        // What results have computed from it need not live as long.
        let bare = |state: &State| Box::new(State { derived: Arc::default(), ..state.clone() });
        let number = self.saves.fetch_add(1, Ordering::Relaxed) + 1;
        SavedState(Saved::Held(self.space.clone(), self.state.as_ref().map(bare), number))
    }

    /// Goes back to a state, and drops any open step. Loads, materials and options stay as they are
    /// set. For a state of another solver or from a file, set the materials first.
    pub fn restore_state(&mut self, saved: &SavedState) -> Result<()> {
        let is_own = matches!(&saved.0, Saved::Held(space, ..) if Arc::ptr_eq(space, &self.space));
        match &saved.0 {
            Saved::Held(.., number) if is_own => {
                self.ranks().same(format_args!("restore_state of its save number {number}"))
            }
            _ => self.ranks().same(format_args!("restore_state from a file or another solver")),
        }?;
        self.state = match &saved.0 {
            Saved::Held(_, state, _) if is_own => {
                state.as_deref().map(|state| State { derived: Arc::default(), ..state.clone() })
            }
            Saved::Held(space, state, number) => {
                let record =
                    self.pool.run(|| super::portable::export(space, state.as_deref(), *number));
                self.import(&self.ranks().agree(record)?)?
            }
            Saved::Read(record) => self.import(record)?,
        };
        self.open = None;
        Ok(())
    }
}
