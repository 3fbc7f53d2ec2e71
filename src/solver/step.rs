//! Steps: whole, or one Newton iteration a call. Each starts from the last accepted state.

use super::Solver;
use super::dynamics::{self, Kinetics, TimeStep};
use super::newton::{Aim, Iterate, Iteration, Newton};
use super::path::{Path, Stage};
use super::state::State;
use super::statistics::{Counters, timed};
use super::substeps::Driver;
use crate::br2::{Loads, Model};
use crate::error::{ErrorKind, Result, bail, check_finite};
use std::sync::Arc;
use std::time::Instant;

/// A step between `begin_step` and its end.
pub struct OpenStep {
    pub state: State,
    converged: bool,
    dt: f64,
    /// For a dynamic step, the state that it starts from with the present model.
    start: Option<State>,
}

/// An open step under the present settings.
pub(super) struct Resumed {
    pub iterate: Iterate,
    pub stage: Stage,
    time_step: Option<TimeStep>,
    start: Option<State>,
}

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
        self.check_can_start(load_factor, dt)?;
        let (clock, mut accepted) = (Instant::now(), None);
        self.counters = Counters::default();
        let outcome = self.prepare(load_factor, dt).and_then(|(mut path, start)| {
            if self.options.substeps.is_none() && dt == 0.0 {
                timed(&mut self.counters.load_time, || path.explore(&mut self.functions))?;
            }
            if dt == 0.0 {
                self.driver().newton.trail.visit(&start.iterate);
            }
            if self.state.is_none() && dt == 0.0 {
                accepted = self.driver().start_at_degree_one(&mut path, &start)?;
            }
            self.driver().follow(&mut path, &start, &mut accepted)
        });
        self.counters.step_time = clock.elapsed().as_secs_f64();
        // Faulty data leaves nothing worth keeping.
        let keep = outcome.as_ref().map_or_else(
            |error| {
                self.options.keep_on_failure
                    && matches!(error.kind(), ErrorKind::NotConverged | ErrorKind::Callback)
            },
            |()| true,
        );
        if let Some(state) = accepted.filter(|_| keep) {
            if let Err(error) = state.check_volumes(&self.pool, self.options.tolerance) {
                (self.counters.reached, self.counters.substeps) = (0.0, 0);
                return Err(error);
            }
            self.state = Some(state);
        }
        outcome
    }

    /// Opens a step that the host drives with [`Solver::iterate`]. A `dt` of 0 makes it static.
    pub fn begin_step(&mut self, load_factor: f64, dt: f64) -> Result<()> {
        self.ranks()
            .same(format_args!("begin_step of {dt} to load factor {}", load_factor + 0.0))?;
        self.check_can_start(load_factor, dt)?;
        self.counters = Counters::default();
        let (path, start) = self.prepare(load_factor, dt)?;
        let mut state = start.clone();
        (state.stage.load_factor, state.stage.time) = (load_factor, path.time(1.0));
        self.open =
            Some(OpenStep { state, converged: false, dt, start: (dt > 0.0).then_some(start) });
        Ok(())
    }

    /// Takes one Newton iteration of the open step, toward the loads as they are set now.
    pub fn iterate(&mut self) -> Result<Iteration> {
        self.ranks().same(format_args!("iterate"))?;
        let (clock, tolerance) = (Instant::now(), self.options.tolerance);
        let mut resumed = self.resume()?;
        let Resumed { iterate, stage, .. } = &mut resumed;
        let report = if iterate.has_converged(&stage.loads, tolerance) {
            self.counters.try_iterations += 1;
            let (number, load_factor) = (self.counters.try_iterations, stage.load_factor);
            let residual = iterate.relative_residual(tolerance);
            Iteration {
                load_factor,
                substep: 1,
                number,
                residual,
                linear_iterations: 0,
                converged: true,
            }
        } else {
            let mut driver = self.driver();
            let aim = Aim {
                target: &stage.loads,
                tolerance,
                options: driver.options,
                longest_share: 1.0,
                deflates: true,
            };
            let report;
            (*iterate, _, report) = driver.iterate(iterate, &aim, stage.load_factor)?;
            report
        };
        self.keep_open(resumed, report.converged);
        self.counters.step_time += clock.elapsed().as_secs_f64();
        Ok(report)
    }

    /// Accepts the open step, which must have converged under the loads as they are set now.
    pub fn end_step(&mut self) -> Result<()> {
        self.ranks().same(format_args!("end_step"))?;
        let resumed = self.resume()?;
        if !resumed.iterate.has_converged(&resumed.stage.loads, self.options.tolerance) {
            let why = match self.open_step()?.converged {
                true => "its data has changed since it converged",
                false => "it has not converged",
            };
            bail!(NotConverged, "the step cannot end: {why}; iterate again, or cancel it");
        }
        resumed.iterate.check_intact().map_err(|error| error.context("the step cannot end"))?;
        let state =
            self.driver().state_at(resumed.iterate, resumed.stage, resumed.time_step.as_ref());
        state.check_volumes(&self.pool, self.options.tolerance)?;
        (self.state, self.open) = (Some(state), None);
        (self.counters.substeps, self.counters.reached) = (1, 1.0);
        Ok(())
    }

    /// Drops the open step, and returns to the last accepted one.
    pub fn cancel_step(&mut self) -> Result<()> {
        self.ranks().same(format_args!("cancel_step"))?;
        self.open_step()?;
        self.open = None;
        Ok(())
    }

    pub(super) fn open_step(&self) -> Result<&OpenStep> {
        match &self.open {
            Some(open) => Ok(open),
            None => bail!(Argument, "no step is open: call begin_step first"),
        }
    }

    pub(super) fn keep_open(
        &mut self,
        Resumed { iterate, stage, time_step, start }: Resumed,
        converged: bool,
    ) {
        let state = self.driver().state_at(iterate, stage, time_step.as_ref());
        let dt = self.open.as_ref().map_or(0.0, |open| open.dt);
        self.open = Some(OpenStep { state, converged, dt, start });
    }

    pub(super) fn check_closed(&self) -> Result<()> {
        if self.open.is_some() {
            bail!(Argument, "a step is still open: call end_step or cancel_step first");
        }
        Ok(())
    }

    fn check_can_start(&self, load_factor: f64, dt: f64) -> Result<()> {
        self.check_closed()?;
        check_finite("the load factor", &[load_factor])?;
        if dt != 0.0 && !(1e-100..1e100).contains(&dt) {
            bail!(Argument, "dt must be positive, between 1e-100 and 1e100, but is {dt}");
        }
        Ok(())
    }

    /// The open step's iterate, and its target under the present settings.
    pub(super) fn resume(&mut self) -> Result<Resumed> {
        let OpenStep { state, dt, start, .. } = self.open_step()?;
        let (state, dt, mut start) = (state.clone(), *dt, start.clone());
        let (model, load_factor) = (self.checked_model(dt)?, state.stage.load_factor);
        let mut path = Path::new(model.clone(), &self.conditions, Some(&state), load_factor, 0.0);
        let mut iterate = match Arc::ptr_eq(&model, &state.model) {
            true => state.iterate.clone(),
            false => self.carry_over(Some(&state), path.start()),
        };
        let mut stage = self.driver().stage(&mut path, 1.0)?;
        // A first step's forces act from its start, so its acceleration there changes with them.
        let is_first = self.state.as_ref().is_none_or(|state| !state.has_stepped);
        let outdated = |start: &State| {
            !Arc::ptr_eq(&model, &start.model)
                || (is_first && model.ranks().any(stage.forces != state.stage.forces))
        };
        if start.as_ref().is_some_and(outdated) {
            start = Some(self.prepare(load_factor, dt)?.1);
        }
        let time_step = start.as_ref().map(|start| TimeStep::new(&self.options, start, &stage, dt));
        if let Some(step) = &time_step {
            iterate = self.driver().enter(step, &iterate, &mut stage);
        }
        Ok(Resumed { iterate, stage, time_step, start })
    }

    fn checked_model(&mut self, dt: f64) -> Result<Arc<Model>> {
        let model = self.refresh_model()?;
        if dt > 0.0 { dynamics::check_masses(&model) } else { model.check_held(false) }?;
        Ok(model)
    }

    /// The path of a new step, and the state that it starts from.
    fn prepare(&mut self, load_factor: f64, dt: f64) -> Result<(Path, State)> {
        let (model, last) = (self.checked_model(dt)?, self.state.clone());
        let mut path = Path::new(model.clone(), &self.conditions, last.as_ref(), load_factor, dt);
        let settled =
            last.as_ref().filter(|last| last.has_stepped && Arc::ptr_eq(&last.model, &model));
        let running =
            settled.filter(|last| dt > 0.0 && last.kinetics.as_ref().is_none_or(|at| !at.is_stale));
        if let Some(mut start) = running.cloned() {
            start.iterate.start_floor = 0.0;
            self.driver().launch(&mut start, dt)?;
            return Ok((path, start));
        }
        if dt > 0.0 && last.as_ref().is_none_or(|last| !last.has_stepped) {
            timed(&mut self.counters.load_time, || {
                path.start_in_full(&mut self.functions, &self.pool)
            })?;
        }
        let mut iterate = self.carry_over(last.as_ref(), path.start());
        iterate.check()?;
        if dt == 0.0 && !iterate.has_converged(&iterate.loads, self.options.tolerance) {
            let mut driver = self.driver();
            let (imbalance, mut loads) =
                (driver.newton.residual().to_vec(), Loads::clone(&iterate.loads));
            loads.force.iter_mut().zip(&imbalance).for_each(|(force, more)| *force += more);
            iterate = driver.evaluate(&iterate.x, loads, iterate.start_floor);
            path.imbalance = Some(imbalance);
        }
        let stage = path.first_stage(iterate.loads.clone());
        let mut start = State::new(model.clone(), iterate, stage);
        if dt > 0.0 {
            let same_supports = last
                .as_ref()
                .is_some_and(|it| model.ranks().all(it.model.supports == model.supports));
            let kinetics = last.and_then(|last| last.kinetics).map(Arc::unwrap_or_clone);
            let mut kinetics =
                kinetics.unwrap_or_else(|| Kinetics::at_rest(&model, &start.iterate.x));
            if !same_supports {
                kinetics.motion.acceleration.fill(0.0);
            }
            start.kinetics = Some(Arc::new(Kinetics { is_stale: true, ..kinetics }));
            self.driver().launch(&mut start, dt)?;
        }
        Ok((path, start))
    }

    /// A state as an iterate of the present model, under these loads.
    pub(super) fn carry_over(&mut self, state: Option<&State>, loads: Loads) -> Iterate {
        let mut driver = self.driver();
        let model = driver.newton.model().clone();
        let same = state.filter(|state| Arc::ptr_eq(&state.model, &model));
        let x = match (same, state) {
            (Some(state), _) => state.iterate.x.clone(),
            (_, Some(State { model: old, iterate, .. })) => {
                Arc::new(model.adopt(old, &iterate.x, &iterate.evaluation.face_traction))
            }
            _ => Arc::new(vec![0.0; model.unknowns()]),
        };
        // A host may have changed its law's parameters since.
        if model.materials.iter().any(|material| material.is_hosts()) {
            driver.newton.forget();
        }
        let mut start = driver.evaluate(&x, loads, 0.0);
        start.start_floor = start.floor;
        // What was accepted as converged still is, until something moves.
        if let Some(state) = same.filter(|state| state.iterate.answers(&start.loads)) {
            (start.floor, start.previous_norm) = (state.iterate.floor, state.iterate.previous_norm);
        }
        start
    }

    /// Brings Newton's method up to date with the materials, constraints and stabilisation.
    pub(super) fn refresh_model(&mut self) -> Result<Arc<Model>> {
        let kept = self.newton.as_ref().map(|newton| newton.model().clone());
        let known: Vec<_> = self
            .current()
            .map(|state| state.model.clone())
            .into_iter()
            .chain(kept.clone())
            .collect();
        let (conditions, space, options) = (&mut self.conditions, &self.space, &self.options);
        let model = self.pool.run(|| conditions.model(space, options, &known))?;
        if kept.is_none_or(|kept| !Arc::ptr_eq(&kept, &model)) {
            // The old storage goes first, to make room.
            self.newton = None;
            self.newton = Some(Newton::new(model.clone())?);
        }
        Ok(model)
    }

    pub(super) fn driver(&mut self) -> Driver<'_> {
        Driver {
            newton: self.newton.as_mut().expect("the model is refreshed first"),
            pool: &self.pool,
            options: &self.options,
            counters: &mut self.counters,
            functions: &mut self.functions,
            progress: &mut self.progress,
            starting: None,
        }
    }
}
