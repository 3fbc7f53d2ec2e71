//! A state to go on from, made of a checkpoint.

use super::Context;
use super::dynamics::is_of_another_bulk_modulus;
use crate::error::{Result, error};
use crate::io::state_file::Record;
use crate::problem::{LoadLevel, loads_of_forces};
use crate::state::checkpoint::{Decoded, decode};
use crate::state::{Kinetics, Leftover, State};
use std::sync::Arc;

/// The state that a record holds, for the present materials and supports.
pub fn restart(context: &mut Context, record: &Record) -> Result<State> {
    let model = context.model();
    let Decoded { scalars, x, forces, mut kinetics, anchors, traction } =
        model.ranks().agree(decode(record, &model, context.pool))?;
    let mut loads = loads_of_forces(&model, &forces);
    let held = model.projectors.iter().zip(&anchors);
    loads.displacement = held.map(|(projector, anchor)| projector * anchor).collect();
    loads.raised_epsilon = scalars.raised_epsilon;
    let iterate = context.evaluate(&Arc::new(x), loads, 0.0);
    iterate
        .check()
        .map_err(|error| error!(Model, "the state does not suit these materials: {error}"))?;

    if is_of_another_bulk_modulus(context, &iterate) {
        let kinetics = kinetics.get_or_insert_with(|| Kinetics::at_rest(&model, &iterate.x));
        kinetics.leftover = Leftover::None;
    }

    let loads = iterate.loads.clone();
    let level = LoadLevel { load_factor: scalars.load_factor, time: scalars.time, loads, forces };
    let mut state = State::new(model, iterate, level);
    state.traction = Arc::new(traction);
    state.anchors = Some(Arc::new(anchors));
    state.kinetics = kinetics.map(Arc::new);
    state.has_stepped = scalars.has_stepped;
    Ok(state)
}
