//! From a state to its record.

use super::format::*;
use super::polynomials::Polynomials;
use crate::error::Result;
use crate::io::state_file::Record;
use crate::mesh::{ALL, Position};
use crate::parallel::room;
use crate::problem::Load;
use crate::space::{Frame, Space};
use crate::state::{Rates, State};
use std::collections::BTreeMap;

/// An upper bound on the memory of a record.
const BYTES_PER_UNKNOWN: usize = 110;

fn flat(vectors: &[Position]) -> Vec<f64> {
    vectors.iter().flatten().copied().collect()
}

fn parts(rates: &Rates) -> impl Iterator<Item = (u32, &Vec<f64>)> {
    (0..).zip([&rates.value, &rates.rate, &rates.acceleration, &rates.auxiliary_offset])
}

/// The record of a state, or of a body at some `time` before its first step. `number`
/// counts the saves of its solver.
pub fn export(space: &Space, state: Option<&State>, time: f64, number: u64) -> Result<Record> {
    let mut record = Record { identity: identity(space), arrays: BTreeMap::new() };
    let Some(state) = state else {
        if time != 0.0 {
            record.arrays.insert((START_TIME, 0), vec![time]);
        }
        return Ok(record);
    };
    let State { model, iterate, level, kinetics, .. } = state;
    room::check(BYTES_PER_UNKNOWN * model.unknowns(), "the state's file")?;
    let hosts = space.topology.region(ALL)?;
    let vector = Polynomials::vectors(space, &hosts);
    let mut put = |kind: u32, values: Vec<f64>| record.arrays.insert((kind, 0), values);
    let scalars = Scalars {
        load_factor: level.load_factor,
        time: level.time,
        dt: kinetics.as_ref().map(|it| it.dt).filter(|dt| dt.is_finite()).unwrap_or(0.0),
        raised_epsilon: iterate.loads.raised_epsilon,
        has_stepped: state.has_stepped,
        has_stale_acceleration: kinetics.as_ref().is_some_and(|it| it.is_stale),
    };
    put(SCALARS, scalars.to_array());
    if !space.ranks().is_alone() {
        put(STAMP, vec![number as f64, iterate.evaluation.norm, iterate.evaluation.forces]);
    }
    let cells = || space.host_order().iter().map(|&cell| cell as usize);
    let frame = |cell: usize| {
        let Frame { centroid, axes } = space.cells[cell].frame;
        [centroid.as_slice(), axes.transpose().as_slice()].concat()
    };
    put(FRAMES, cells().flat_map(frame).collect());
    put(DISPLACEMENT, vector.export(&model.displacements(&iterate.x)));
    if model.components > space.dim {
        let mut pressures = vec![0.0; space.owned * space.modes];
        for (cell, out) in pressures.chunks_exact_mut(space.modes).enumerate() {
            out.iter_mut()
                .zip(&iterate.x[model.pressure(cell)])
                .for_each(|(p, x)| *p = x * model.pressure_unit[cell]);
        }
        put(HAS_PRESSURE, cells().map(|cell| model.has_pressure(cell).into()).collect());
        put(PRESSURE, Polynomials { width: 1, ..vector }.export(&pressures));
    }
    let anchors = space
        .boundary
        .iter()
        .flat_map(|face| face.points.clone().map(|at| state.anchor(face.face.cell(), at)));
    put(ANCHORS, flat(&anchors.collect::<Vec<_>>()));
    put(TRACTION, flat(&state.traction));
    put(MULTIPLIERS, flat(&iterate.evaluation.face_traction));
    if let Some(kinetics) = kinetics {
        for (part, values) in parts(&kinetics.displacement).skip(1) {
            put(MOTION + part, vector.export(values));
        }
        if let Some(jerk) = &kinetics.jerk {
            put(JERK, vector.export(jerk));
        }
        put(STEP_HISTORY, kinetics.history.to_array());
        put(LEDGER, kinetics.ledger.to_array());
        for (part, values) in kinetics.internal.iter().flat_map(parts) {
            put(INTERNAL_FORCE + part, Polynomials { is_tested: true, ..vector }.export(values));
            put(SUPPORT_TRACTION + part, values[vector.len()..].to_vec());
        }
    }
    if let Some(geometry) = geometry(space) {
        put(GEOMETRY, geometry);
    }
    if !iterate.loads.jumps.is_empty() {
        put(JUMPS, flat(&iterate.loads.jumps));
    }
    put_border(state, &mut record);
    for (&(load, tag), samples) in &level.forces {
        let values = match load {
            Load::Volume => samples.to_vec(),
            Load::BodyForce => {
                let hosts = &space.topology.region(tag)?;
                Polynomials::body_force(space, hosts).export(samples)
            }
            _ => {
                let width = load.width(space.dim);
                let entries = |at: usize| &samples[at * width..][..width];
                boundary_order(space, tag).into_iter().flat_map(entries).copied().collect()
            }
        };
        record.arrays.insert((LOADS + load as u32, tag), values);
    }
    Ok(record)
}

/// Adds the arrays of the rigid faces and the cavities. It sends no message.
fn put_border(state: &State, record: &mut Record) {
    let evaluation = &state.iterate.evaluation;
    for (face, load) in state.model.rigid_faces.iter().zip(&evaluation.loads.rigid) {
        let wrench = state.level.wrenches.get(&face.tag).copied().unwrap_or_default();
        let entries = [face.point.as_slice(), load.motion.as_slice(), wrench.as_slice()];
        record.arrays.insert((RIGID_FACE, face.tag), entries.concat());
    }
    for (&tag, rates) in state.kinetics.iter().flat_map(|kinetics| &kinetics.poses) {
        record
            .arrays
            .insert((RIGID_RATES, tag), parts(rates).flat_map(|part| part.1).copied().collect());
    }
    for (cavity, &pressure) in state.model.cavities.iter().zip(&evaluation.cavity_pressures) {
        record.arrays.insert((CAVITY_PRESSURE, cavity.tag), vec![pressure]);
    }
}
