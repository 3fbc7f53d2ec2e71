//! A state to go on from, made of a checkpoint.

use super::Context;
use super::dynamics::is_of_another_bulk_modulus;
use crate::error::{Result, error};
use crate::io::state_file::Record;
use crate::problem::{LoadLevel, PathStart};
use crate::state::checkpoint::{Decoded, decode};
use crate::state::{Kinetics, Leftover, State};
use std::sync::Arc;

/// The state that a record holds, for the present materials and supports.
pub fn restart(context: &mut Context, record: &Record) -> Result<State> {
    let model = context.model();
    let Decoded { scalars, x, start, mut kinetics, anchors, traction } =
        model.ranks().agree(decode(record, &model, context.pool))?;
    let iterate = context.evaluate(&Arc::new(x), start.loads(&model), 0.0);
    iterate
        .check()
        .map_err(|error| error!(Model, "the state does not suit these materials: {error}"))?;

    if is_of_another_bulk_modulus(context, &iterate) {
        let kinetics = kinetics.get_or_insert_with(|| Kinetics::at_rest(&model, &iterate.x));
        kinetics.leftover = Leftover::None;
    }

    let loads = iterate.loads.clone();
    let PathStart { load_factor, time, forces, wrenches, .. } = start;
    let level = LoadLevel { load_factor, time, loads, forces, wrenches };
    let mut state = State::new(model, iterate, level);
    state.traction = Arc::new(traction);
    state.anchors = Some(Arc::new(anchors));
    state.kinetics = kinetics.map(Arc::new);
    state.has_stepped = scalars.has_stepped;
    Ok(state)
}
