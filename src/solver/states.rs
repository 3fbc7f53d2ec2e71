//! States that the host gives: initial conditions, and those that it has saved.

use super::Solver;
use crate::error::{Result, bail, check_finite};
use crate::io::state_file::Record;
use crate::parallel::{Pool, default_threads};
use crate::problem::Place;
use crate::problem::projection::{at_cell_points, project};
use crate::results::Field;
use crate::space::Space;
use crate::state::{State, checkpoint};
use crate::stepping::{InitialField, restart, with_initial_condition};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// All the history that a later step depends on. It may outlive its solver, and serves any other of
/// the same mesh and degree.
#[derive(Clone)]
pub struct SavedState(Saved);

#[derive(Clone)]
enum Saved {
    Held {
        space: Arc<Space>,
        /// `None` before the first step.
        state: Option<Box<State>>,
        time: f64,
        /// It counts the saves of its solver.
        number: u64,
    },
    Read(Arc<Record>),
}

impl SavedState {
    /// Writes a file, so that a failure, or the death of the process, leaves any earlier one whole.
    /// On a distributed mesh it has this rank's part, so each rank needs a path of its own.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        match &self.0 {
            Saved::Held { space, state, time, number } => {
                let pool = Pool::new(default_threads(space.ranks().on_this_machine()))?;
                pool.run(|| checkpoint::export(space, state.as_deref(), *time, *number))?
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
    /// Gives a region one [`Field::Displacement`] or [`Field::Velocity`], from which the next step
    /// starts. The materials must be set first. It may also come between steps.
    pub fn set_initial(&mut self, field: Field, region: i32, value: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_initial of {field:?} in region {region}"))?;
        self.check_value(value, self.space.dim)?;
        let values = value.repeat(self.count(Place::Cells, region)?);
        self.set_initial_values(field, Place::Cells, region, &values)
    }

    /// Sets an initial condition as [`Solver::set_initial`] does, with one vector for each node, cell
    /// or cell point.
    pub fn set_initial_values(
        &mut self,
        field: Field,
        place: Place,
        region: i32,
        values: &[f64],
    ) -> Result<()> {
        let call = format_args!("set_initial_values of {field:?} at {place:?} of region {region}");
        self.ranks().same(call)?;
        let field = match field {
            Field::Displacement => InitialField::Displacement,
            Field::Velocity => InitialField::Velocity,
            _ => bail!(Argument, "an initial condition is a displacement or a velocity"),
        };
        self.timeline.check_closed()?;
        let space = &self.space;
        let at_points =
            space.ranks().agree(at_cell_points(space, place, region, values, space.dim))?;
        let modes = project(space, &self.pool, region, &at_points, space.dim);
        let (mut context, timeline) = self
            .stepper()
            .map_err(|error| error.context("an initial condition needs the materials set first"))?;
        let state =
            with_initial_condition(&mut context, timeline.accepted(), field, region, &modes)?;
        timeline.reset(Some(state));
        Ok(())
    }

    /// Sets the time that the next step starts from, and that load functions get. Nothing else of
    /// the state changes.
    pub fn set_time(&mut self, time: f64) -> Result<()> {
        self.ranks().same(format_args!("set_time to {}", time + 0.0))?;
        self.timeline.check_closed()?;
        check_finite("the time", &[time])?;
        self.timeline.set_time(time);
        Ok(())
    }

    /// The last accepted state. An open step is not part of it.
    pub fn save_state(&self) -> SavedState {
        SavedState(Saved::Held {
            space: self.space.clone(),
            state: self.timeline.accepted().map(|state| Box::new(state.bare())),
            time: self.timeline.time(),
            number: self.saves.fetch_add(1, Ordering::Relaxed) + 1,
        })
    }

    /// Goes back to a state, and drops any open step. Loads, materials and options stay as they are
    /// set. For a state of another solver or from a file, set the materials first.
    pub fn restore_state(&mut self, saved: &SavedState) -> Result<()> {
        if let Saved::Held { space, state, time, number } = &saved.0
            && Arc::ptr_eq(space, &self.space)
        {
            self.ranks().same(format_args!("restore_state of its save number {number}"))?;
            self.timeline.reset(state.as_deref().map(State::bare));
            self.timeline.set_time(*time);
            return Ok(());
        }
        self.ranks().same(format_args!("restore_state from a file or another solver"))?;
        match &saved.0 {
            Saved::Held { space, state, time, number } => {
                let record =
                    self.pool.run(|| checkpoint::export(space, state.as_deref(), *time, *number));
                self.restore_record(&self.ranks().agree(record)?)
            }
            Saved::Read(record) => self.restore_record(record),
        }
    }

    fn restore_record(&mut self, record: &Record) -> Result<()> {
        checkpoint::check_origin(record, &self.space)?;
        if let Some(time) = checkpoint::time_before_first_step(record) {
            self.timeline.reset(None);
            self.timeline.set_time(time);
            return Ok(());
        }
        self.conditions.is_in_motion = checkpoint::is_in_motion(record);
        let (mut context, timeline) = self
            .stepper()
            .map_err(|error| error.context("a state needs the materials set first"))?;
        timeline.reset(Some(restart(&mut context, record)?));
        Ok(())
    }
}
