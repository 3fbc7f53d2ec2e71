//! Steps: whole, or one Newton iteration a call. Each starts from the last accepted state.

use super::Solver;
use crate::counters::Counters;
use crate::error::{Result, bail, check_finite};
use crate::flow::Flow;
use crate::problem::StepKind;
use crate::stepping::{Iteration, open_step, take_step};
use std::ops::Range;
use std::time::Instant;

/// The time steps whose squares, and the inverses of those, are far from overflow.
const TIME_STEPS: Range<f64> = 1e-100..1e100;

impl Solver {
    /// Finds the static equilibrium at a load factor, in as many sub-steps as that takes. It leaves
    /// the body at rest and the time as it is.
    pub fn solve(&mut self, load_factor: f64) -> Result<()> {
        self.ranks().same(format_args!("solve to load factor {}", load_factor + 0.0))?;
        self.step(load_factor, 0.0)
    }

    /// Takes a time step with inertia, to the loads of a load factor.
    pub fn advance(&mut self, load_factor: f64, dt: f64) -> Result<()> {
        self.ranks().same(format_args!("advance by {dt} to load factor {}", load_factor + 0.0))?;
        if dt == 0.0 {
            bail!(Argument, "dt must be positive, but is 0; a static step is `solve`");
        }
        self.step(load_factor, dt)
    }

    fn step(&mut self, load_factor: f64, dt: f64) -> Result<()> {
        let kind = self.start_kind(load_factor, dt)?;
        self.counters = Counters::default();
        self.timed_as_step(|solver| {
            let (mut context, timeline) = solver.stepper()?;
            take_step(&mut context, timeline, load_factor, kind)
        })
    }

    /// Opens a step that the host drives with [`Solver::iterate`]. A `dt` of 0 makes it static.
    pub fn begin_step(&mut self, load_factor: f64, dt: f64) -> Result<()> {
        self.ranks()
            .same(format_args!("begin_step of {dt} to load factor {}", load_factor + 0.0))?;
        let kind = self.start_kind(load_factor, dt)?;
        self.counters = Counters::default();
        let (mut context, timeline) = self.stepper()?;
        open_step::begin(&mut context, timeline, load_factor, kind)
    }

    /// Takes one Newton iteration of the open step, toward the loads as they are set now.
    pub fn iterate(&mut self) -> Result<Iteration> {
        self.ranks().same(format_args!("iterate"))?;
        self.timeline.open_step()?;
        self.timed_as_step(|solver| {
            let (mut context, timeline) = solver.stepper()?;
            open_step::iterate(&mut context, timeline)
        })
    }

    /// Accepts the open step, which must have converged under the loads as they are set now.
    pub fn end_step(&mut self) -> Result<()> {
        self.ranks().same(format_args!("end_step"))?;
        self.timeline.open_step()?;
        let (mut context, timeline) = self.stepper()?;
        open_step::end(&mut context, timeline)
    }

    /// Drops the open step, and returns to the last accepted one.
    pub fn cancel_step(&mut self) -> Result<()> {
        self.ranks().same(format_args!("cancel_step"))?;
        self.timeline.cancel()
    }

    /// Has `progress` called after each Newton iteration, on the calling thread.
    pub fn set_progress(&mut self, progress: impl FnMut(&Iteration) -> Flow + Send + 'static) {
        self.reporter.callback = Some(Box::new(progress));
    }

    /// Ends the calls that [`Solver::set_progress`] asked for.
    pub fn clear_progress(&mut self) {
        self.reporter.callback = None;
    }

    /// The kind of step that a `dt` asks for: 0 stands for a static one. The next model will be for it.
    fn start_kind(&mut self, load_factor: f64, dt: f64) -> Result<StepKind> {
        self.timeline.check_closed()?;
        check_finite("the load factor", &[load_factor])?;
        if dt == 0.0 {
            self.conditions.is_in_motion = false;
            return Ok(StepKind::Static);
        }
        if !TIME_STEPS.contains(&dt) {
            let Range { start, end } = TIME_STEPS;
            bail!(Argument, "dt must be positive, between {start:e} and {end:e}, but is {dt}");
        }
        self.conditions.is_in_motion = true;
        Ok(StepKind::Dynamic { dt })
    }

    fn timed_as_step<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = Instant::now();
        let outcome = work(self);
        self.counters.step_time += started.elapsed().as_secs_f64();
        outcome
    }
}
