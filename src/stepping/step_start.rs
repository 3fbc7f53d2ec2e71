//! The state and the path that a step starts from.
//!
//! Since the last step, the host may have changed materials or supports. So the last state is carried
//! over to the present model, where it need not be in equilibrium.

use super::equilibrium::has_converged;
use super::{Context, dynamics};
use crate::br2::{Loads, Model};
use crate::counters::timed;
use crate::error::Result;
use crate::problem::{LoadPath, PathStart, StepKind};
use crate::state::{Iterate, Kinetics, Leftover, State};
use std::sync::Arc;

/// Refuses a model that has no solution in this kind of step.
pub fn check_model(model: &Model, kind: StepKind) -> Result<()> {
    match kind {
        StepKind::Static => model.check_held(false),
        StepKind::Dynamic { .. } => dynamics::check_masses(model),
    }
}

/// The path from a state, or from rest, to the loads as they are set.
pub fn path_from(
    context: &Context,
    last: Option<&State>,
    load_factor: f64,
    kind: StepKind,
) -> LoadPath {
    let model = context.model();
    let start = match last {
        Some(last) => last.path_start(&model),
        None => PathStart::unloaded(&model, context.start_time),
    };
    LoadPath::new(model, context.conditions, start, load_factor, kind)
}

/// The path of a new step, and the state that it starts from.
pub fn prepare(
    context: &mut Context,
    last: Option<&State>,
    load_factor: f64,
    kind: StepKind,
) -> Result<(LoadPath, State)> {
    check_model(&context.model(), kind)?;
    let mut path = path_from(context, last, load_factor, kind);
    let start = match kind {
        StepKind::Static => static_start(context, last, &mut path)?,
        StepKind::Dynamic { .. } => dynamic_start(context, last, &mut path)?,
    };
    Ok((path, start))
}

/// A start that is in equilibrium: any residual becomes a load, which the path then takes away.
fn static_start(context: &mut Context, last: Option<&State>, path: &mut LoadPath) -> Result<State> {
    let mut iterate = carry_over(context, last, path.start_loads());
    iterate.check()?;
    if !has_converged(&iterate, &iterate.loads, context.settings.tolerance) {
        let imbalance = context.linearized(&iterate, |at| at.residual.to_vec());
        let mut loads = Loads::clone(&iterate.loads);
        loads.force.iter_mut().zip(&imbalance).for_each(|(force, more)| *force += more);
        iterate = context.evaluate(&iterate.x, loads, iterate.start_floor);
        path.imbalance = Some(imbalance);
    }
    let level = path.start_level(iterate.loads.clone());
    Ok(State::new(context.model(), iterate, level))
}

/// The last state if the motion simply goes on. Otherwise a start whose acceleration is stale.
fn dynamic_start(
    context: &mut Context,
    last: Option<&State>,
    path: &mut LoadPath,
) -> Result<State> {
    let model = context.model();
    let goes_on = |last: &&State| {
        last.has_stepped
            && Arc::ptr_eq(&last.model, &model)
            && last.kinetics.as_ref().is_none_or(|kinetics| !kinetics.is_stale)
    };
    if let Some(mut start) = last.filter(goes_on).cloned() {
        start.iterate.start_floor = 0.0;
        return Ok(start);
    }
    if last.is_none_or(|last| !last.has_stepped) {
        let start_in_full = || path.start_in_full(context.functions, context.pool);
        timed(&mut context.counters.load_time, start_in_full)?;
    }
    let iterate = carry_over(context, last, path.start_loads());
    iterate.check()?;
    let mut kinetics = kinetics_of(last, &model, &iterate);
    kinetics.is_stale = true;
    if !last.is_some_and(|last| model.ranks().all(last.model.supports == model.supports)) {
        kinetics.displacement.acceleration.fill(0.0);
    }
    let level = path.start_level(iterate.loads.clone());
    let mut start = State::new(model, iterate, level);
    start.kinetics = Some(Arc::new(kinetics));
    Ok(start)
}

/// A state's kinetics for the present model, or else those of a body that rests at an iterate.
pub fn kinetics_of(state: Option<&State>, model: &Model, iterate: &Iterate) -> Kinetics {
    let kinetics = state.and_then(|state| state.kinetics.as_deref().cloned());
    let mut kinetics = kinetics.unwrap_or_else(|| Kinetics::at_rest(model, &iterate.x));
    let has_same_constraints = |old: &Model| {
        old.materials == model.materials
            && old.material_of == model.material_of
            && old.stabilization == model.stabilization
            && old.supports == model.supports
    };
    if !state.is_some_and(|state| model.ranks().all(has_same_constraints(&state.model))) {
        kinetics.leftover = Leftover::None;
    }
    kinetics
}

/// A state as an iterate of the present model, under these loads.
pub fn carry_over(context: &mut Context, state: Option<&State>, loads: Loads) -> Iterate {
    let model = context.model();
    let x = match state {
        Some(state) => state.unknowns_for(&model),
        None => Arc::new(vec![0.0; model.unknowns()]),
    };
    // A host may have changed its law's parameters since.
    if model.materials.iter().any(|material| material.is_hosts()) {
        context.workspace.linearizer.drop_cache();
    }
    let mut start = context.evaluate(&x, loads, 0.0);
    start.start_floor = start.floor;
    // What was accepted as converged still is, until something moves.
    let is_unchanged =
        |state: &&State| Arc::ptr_eq(&state.model, &model) && state.iterate.answers(&start.loads);
    if let Some(state) = state.filter(is_unchanged) {
        start.floor = state.iterate.floor;
        start.previous_norm = state.iterate.previous_norm;
    }
    start
}
