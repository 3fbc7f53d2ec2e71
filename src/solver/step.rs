//! Steps: whole, or one Newton iteration a call. Each starts from the last accepted state.

use super::Solver;
use super::loads::{LoadKey, Samples};
use super::newton::{Iterate, Iteration, Newton};
use super::path::{Path, Stage};
use super::statistics::{Counters, timed};
use super::substeps::Driver;
use crate::br2::{Model, Reconstruction};
use crate::error::{ErrorKind, Result, bail, check_finite};
use crate::parallel::Pool;
use once_cell::sync::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

/// A solution, with the model and the loads that it is a solution of.
pub struct State {
    pub model: Arc<Model>,
    pub iterate: Iterate,
    pub load_factor: f64,
    /// Each force as last converged, for the next step to blend from.
    pub forces: BTreeMap<LoadKey, Samples>,
    reconstruction: OnceCell<Reconstruction>,
}

impl State {
    fn new(
        model: Arc<Model>,
        iterate: Iterate,
        load_factor: f64,
        forces: BTreeMap<LoadKey, Samples>,
    ) -> Self {
        Self { model, iterate, load_factor, forces, reconstruction: OnceCell::new() }
    }

    pub fn reconstruction(&self, pool: &Pool) -> Result<&Reconstruction> {
        let Iterate { x, loads, .. } = &self.iterate;
        self.reconstruction
            .get_or_try_init(|| pool.run(|| Reconstruction::new(&self.model, x, loads)))
    }

    /// Refuses boundary data that changes the volume of an enclosed incompressible part by more
    /// than the discretisation explains.
    fn check_volumes(&self, pool: &Pool, tolerance: f64) -> Result<()> {
        for part in &self.model.enclosures.0 {
            let integrals = &self.reconstruction(pool)?.integrals;
            let mean = |power: usize| {
                part.cells.iter().map(|&cell| integrals[cell].dilation[power]).sum::<f64>()
                    / part.volume
            };
            let (change, scatter) = (mean(0), (mean(1) - mean(0).powi(2)).max(0.0).sqrt());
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

/// A step between `begin_step` and its end.
pub struct OpenStep {
    pub state: State,
    converged: bool,
}

impl Solver {
    /// Finds the equilibrium at a load factor, in as many sub-steps as that takes.
    pub fn solve(&mut self, load_factor: f64) -> Result<()> {
        self.check_can_start(load_factor)?;
        let (clock, mut accepted) = (Instant::now(), None);
        self.counters = Counters::default();
        let outcome = self.prepare(load_factor).and_then(|(mut path, start)| {
            if self.options.substeps.is_none() {
                timed(&mut self.counters.load_time, || path.explore(&mut self.functions))?;
            }
            if self.state.is_none() {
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
        if let Some((iterate, stage)) = accepted.filter(|_| keep) {
            let state = self.state_at(iterate, stage);
            if let Err(error) = state.check_volumes(&self.pool, self.options.tolerance) {
                (self.counters.reached, self.counters.substeps) = (0.0, 0);
                return Err(error);
            }
            self.state = Some(state);
        }
        outcome
    }

    /// Opens a step that the host drives with [`Solver::iterate`]. `dt` must be 0: a static step.
    pub fn begin_step(&mut self, load_factor: f64, dt: f64) -> Result<()> {
        self.check_can_start(load_factor)?;
        if dt != 0.0 {
            bail!(Argument, "dt is {dt}, but steps are static: pass 0");
        }
        self.counters = Counters::default();
        let (_, start) = self.prepare(load_factor)?;
        let forces = self.state.as_ref().map(|state| state.forces.clone()).unwrap_or_default();
        let state = State::new(self.model().clone(), start, load_factor, forces);
        self.open = Some(OpenStep { state, converged: false });
        Ok(())
    }

    /// Takes one Newton iteration of the open step, toward the loads as they are set now.
    pub fn iterate(&mut self) -> Result<Iteration> {
        let (clock, tolerance) = (Instant::now(), self.options.tolerance);
        let (from, stage) = self.resume()?;

        let (next, report) = if from.has_converged(&stage.loads, tolerance) {
            self.counters.try_iterations += 1;
            let number = self.counters.try_iterations;
            let (load_factor, residual) = (stage.load_factor, from.relative_residual(tolerance));
            (
                from,
                Iteration {
                    load_factor,
                    substep: 1,
                    number,
                    residual,
                    linear_iterations: 0,
                    converged: true,
                },
            )
        } else {
            let (next, _, report) =
                self.driver().iterate(&from, (&stage.loads, stage.load_factor), tolerance)?;
            (next, report)
        };
        let state = self.state_at(next, stage);
        self.open = Some(OpenStep { state, converged: report.converged });
        self.counters.step_time += clock.elapsed().as_secs_f64();
        Ok(report)
    }

    /// Accepts the open step, which must have converged under the loads as they are set now.
    pub fn end_step(&mut self) -> Result<()> {
        let (iterate, stage) = self.resume()?;
        if !iterate.has_converged(&stage.loads, self.options.tolerance) {
            let why = if self.open_step()?.converged {
                "its data has changed since it converged"
            } else {
                "it has not converged"
            };
            bail!(NotConverged, "the step cannot end: {why}; iterate again, or cancel it");
        }
        let state = self.state_at(iterate, stage);
        state.check_volumes(&self.pool, self.options.tolerance)?;
        (self.state, self.open) = (Some(state), None);
        (self.counters.substeps, self.counters.reached) = (1, 1.0);
        Ok(())
    }

    /// Drops the open step, and returns to the last accepted one.
    pub fn cancel_step(&mut self) -> Result<()> {
        self.open_step()?;
        self.open = None;
        Ok(())
    }

    fn open_step(&self) -> Result<&OpenStep> {
        match &self.open {
            Some(open) => Ok(open),
            None => bail!(Argument, "no step is open: call begin_step first"),
        }
    }

    fn check_can_start(&self, load_factor: f64) -> Result<()> {
        if self.open.is_some() {
            bail!(Argument, "a step is still open: call end_step or cancel_step first");
        }
        check_finite("the load factor", &[load_factor])
    }

    /// The open step's iterate, and its target under the present settings.
    fn resume(&mut self) -> Result<(Iterate, Stage)> {
        let load_factor = self.open_step()?.state.load_factor;
        self.refresh_model()?;
        let (model, state) = (self.model().clone(), &self.open_step()?.state);
        let mut path = Path::new(model.clone(), &self.conditions, Some(state), load_factor);
        let iterate = if Arc::ptr_eq(&model, &state.model) {
            state.iterate.clone()
        } else {
            self.carry_over(&path)
        };
        Ok((iterate, self.driver().stage(&mut path, 1.0)?))
    }

    /// The path of a new step, and the iterate that it starts from.
    fn prepare(&mut self, load_factor: f64) -> Result<(Path, Iterate)> {
        self.refresh_model()?;
        let mut path =
            Path::new(self.model().clone(), &self.conditions, self.state.as_ref(), load_factor);
        let mut start = self.carry_over(&path);
        if !start.has_converged(&start.loads, self.options.tolerance) {
            let (newton, counters) =
                (self.newton.as_mut().expect("made above"), &mut self.counters);
            let imbalance = newton.residual().to_vec();
            start = self.pool.run(|| {
                let mut loads = crate::br2::Loads::clone(&start.loads);
                crate::linalg::vector::add_scaled(&mut loads.force, 1.0, &imbalance);
                newton.evaluate(start.x, Arc::new(loads), start.start_floor, counters)
            });
            path.imbalance = Some(imbalance);
        }
        Ok((path, start))
    }

    /// The current state as an iterate of the present model, under the path's first loads.
    fn carry_over(&mut self, path: &Path) -> Iterate {
        let state = self.open.as_ref().map(|open| &open.state).or(self.state.as_ref());
        let (newton, counters) =
            (self.newton.as_mut().expect("the model is refreshed first"), &mut self.counters);
        let model = newton.model().clone();
        self.pool.run(|| {
            let x = match state {
                Some(state) if Arc::ptr_eq(&state.model, &model) => state.iterate.x.clone(),
                Some(state) => Arc::new(model.adopt(
                    &state.model,
                    &state.iterate.x,
                    &state.iterate.evaluation.traction,
                )),
                None => Arc::new(vec![0.0; model.unknowns()]),
            };
            let mut start = newton.evaluate(x, Arc::new(path.start()), 0.0, counters);
            start.start_floor = start.floor;
            // What was accepted as converged still is, until something moves.
            if let Some(state) = state.filter(|state| {
                Arc::ptr_eq(&state.model, &model) && state.iterate.answers(&start.loads)
            }) {
                (start.floor, start.previous_norm) =
                    (state.iterate.floor, state.iterate.previous_norm);
            }
            start
        })
    }

    /// Brings Newton's method up to date with the materials, constraints and stabilisation.
    fn refresh_model(&mut self) -> Result<()> {
        let kept = self.newton.as_ref().map(|newton| newton.model().clone());
        let previous = kept.clone().or_else(|| self.current().map(|state| state.model.clone()));
        let (conditions, space, stabilization) =
            (&mut self.conditions, &self.space, self.options.stabilization);
        let model = self.pool.run(|| conditions.model(space, stabilization, previous.as_ref()))?;
        if kept.is_none_or(|kept| !Arc::ptr_eq(&kept, &model)) {
            // The old storage goes first, to make room.
            self.newton = None;
            self.newton = Some(Newton::new(model)?);
        }
        Ok(())
    }

    fn model(&self) -> &Arc<Model> {
        self.newton.as_ref().expect("the model is refreshed first").model()
    }

    fn state_at(&self, iterate: Iterate, stage: Stage) -> State {
        State::new(self.model().clone(), iterate, stage.load_factor, stage.forces)
    }

    fn driver(&mut self) -> Driver<'_> {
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
