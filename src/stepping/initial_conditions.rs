//! A state with the displacement or the velocity that the host gives a region.

use super::Context;
use super::step_start::{carry_over, kinetics_of, path_from};
use crate::br2::Loads;
use crate::error::{ErrorKind, Result, error};
use crate::problem::StepKind;
use crate::state::{Kinetics, Leftover, State, StepHistory};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum InitialField {
    Displacement,
    Velocity,
}

/// The `last` state, or the body at rest, with these modes of a field on the cells of a region.
pub fn with_initial_condition(
    context: &mut Context,
    last: Option<&State>,
    field: InitialField,
    region: i32,
    modes: &[f64],
) -> Result<State> {
    let model = context.model();
    let space = &model.space;
    let load_factor = last.map_or(0.0, |last| last.level.load_factor);
    let path = path_from(context, last, load_factor, StepKind::Static);
    let mut iterate = carry_over(context, last, path.start_loads());
    let mut kinetics = kinetics_of(last, &model, &iterate);

    let rates = &mut kinetics.displacement;
    let len = space.modes * space.dim;
    let mut x = iterate.x.to_vec();
    for (&host, modes) in space.topology.region(region)?.iter().zip(modes.chunks_exact(len)) {
        let cell = space.cell_of_host[host as usize] as usize;
        let entries = cell * len..(cell + 1) * len;
        match field {
            InitialField::Displacement => rates.value[entries.clone()].copy_from_slice(modes),
            InitialField::Velocity => rates.rate[entries.clone()].copy_from_slice(modes),
        }
        x[model.displacement(cell)].copy_from_slice(&rates.value[entries]);
    }
    rates.auxiliary_offset.fill(0.0);
    if field == InitialField::Displacement {
        kinetics.leftover = Leftover::None;
        // The supports start where the body is, and the next step takes them to their data.
        let traces = model.held_traces(&x);
        let motions: Vec<_> =
            model.border.rigid.iter().map(|it| it.nearest_motion(space, &traces)).collect();
        model.set_border(&mut x, &motions, &[]);
        let mut loads = Loads {
            displacement: model.beyond_rigid_motions(traces, &motions),
            jumps: model.mean_periodic_jumps(&x),
            ..path.start_loads()
        };
        loads.rigid.iter_mut().zip(motions).for_each(|(load, motion)| load.motion = motion);
        iterate = context.evaluate(&Arc::new(x), loads, 0.0);
    }
    iterate.check().map_err(|error| match error.kind() {
        ErrorKind::NotConverged => error!(Argument, "the initial condition is impossible: {error}"),
        _ => error,
    })?;

    let level = path.start_level(iterate.loads.clone());
    let mut state = State::new(model, iterate, level);
    let kinetics = Kinetics {
        internal: None,
        jerk: None,
        dt: f64::INFINITY,
        is_stale: true,
        history: StepHistory::default(),
        ..kinetics
    };
    state.kinetics = Some(Arc::new(kinetics));
    state.has_stepped = last.is_some_and(|last| last.has_stepped);
    Ok(state)
}
