//! A state in terms that do not depend on the solver that made it.
//!
//! The order of the cells and the basis on each depend on the processor's SIMD width, and may change
//! with the release. So cells go in the host's order, and polynomials as monomials in a stated frame.

use super::Solver;
use super::dynamics::{Kinetics, vectors};
use super::loads::{self, Load, LoadKey, Samples};
use super::newmark::Track;
use super::path::{Path, Stage};
use super::state::State;
use crate::br2::Model;
use crate::error::{Result, bail, error};
use crate::io::state_file::{Identity, Record};
use crate::mesh::{ALL, Position, position};
use crate::parallel::memory;
use crate::space::{Frame, Space};
use nalgebra::Matrix3;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

// The kinds of arrays. A track takes four numbers, and a load's is `LOADS` plus its constant in C.
const SCALARS: u32 = 1;
const FRAMES: u32 = 2;
const DISPLACEMENT: u32 = 3;
const HAS_PRESSURE: u32 = 4;
const PRESSURE: u32 = 5;
const ANCHORS: u32 = 6;
const TRACTION: u32 = 7;
const MULTIPLIERS: u32 = 8;
const STAMP: u32 = 9;
const MOTION: u32 = 10;
const INTERNAL_FORCE: u32 = 20;
const SUPPORT_TRACTION: u32 = 30;
const LOADS: u32 = 100;

fn identity(space: &Space) -> Identity {
    let (dim, degree) = (space.dim as u32, space.degree as u32);
    Identity { dim, degree, cells: space.owned as u64, fingerprint: space.mesh().fingerprint() }
}

/// A field that is a polynomial on some cells.
#[derive(Clone, Copy)]
struct Field<'a> {
    space: &'a Space,
    hosts: &'a [u32],
    width: usize,
    /// Whether the solver has it as integrals against the basis.
    is_tested: bool,
    /// Whether the solver has it in its own order of cells, and not in that of `hosts`.
    is_reordered: bool,
}

impl Field<'_> {
    fn len(&self) -> usize {
        self.hosts.len() * self.space.modes * self.width
    }

    /// For one of `hosts`: its cell, its entries in the solver's array, and their scale.
    fn place(&self, index: usize) -> (usize, std::ops::Range<usize>, f64) {
        let (cell, len) = (
            self.space.cell_of_host[self.hosts[index] as usize] as usize,
            self.space.modes * self.width,
        );
        let start = len * if self.is_reordered { cell } else { index };
        (cell, start..start + len, if self.is_tested { self.space.cells[cell].volume } else { 1.0 })
    }

    fn export(&self, modes: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.len()];
        out.par_chunks_mut(self.space.modes * self.width).enumerate().for_each(|(index, out)| {
            let (cell, own, scale) = self.place(index);
            self.space.cells[cell].basis.expand(&modes[own], self.width, out);
            out.iter_mut().for_each(|x| *x /= scale);
        });
        out
    }

    fn import(&self, monomials: &[f64], frames: &[f64]) -> Vec<f64> {
        let (space, len) = (self.space, self.space.modes * self.width);
        let convert = |(index, monomials): (usize, &[f64])| {
            let (cell, entries) = (self.place(index).0, &frames[12 * self.hosts[index] as usize..]);
            let frame = Frame {
                centroid: position(&entries[..3]),
                axes: Matrix3::from_row_slice(&entries[3..12]),
            };
            let points = space.mesh().map(self.hosts[index] as usize).points(space.rules.fine);
            let (mut values, mut powers) =
                (vec![0.0; points.len() * self.width], vec![0.0; space.modes]);
            for (point, values) in points.iter().zip(values.chunks_exact_mut(self.width)) {
                space.cells[cell].basis.monomials(&frame.apply(&point.offset), &mut powers);
                for (power, factors) in powers.iter().zip(monomials.chunks_exact(self.width)) {
                    values
                        .iter_mut()
                        .zip(factors)
                        .for_each(|(value, factor)| *value += power * factor);
                }
            }
            let mut moments = vec![0.0; len];
            space.cells[cell].integrate(&points, &values, &mut moments);
            moments
        };
        let mut out = vec![0.0; self.len()];
        for (index, moments) in monomials
            .par_chunks(len)
            .enumerate()
            .map(convert)
            .collect::<Vec<_>>()
            .iter()
            .enumerate()
        {
            let (cell, own, scale) = self.place(index);
            out[own]
                .iter_mut()
                .zip(moments)
                .for_each(|(x, moment)| *x = moment * scale / space.cells[cell].volume);
        }
        out
    }
}

fn flat(vectors: &[Position]) -> Vec<f64> {
    vectors.iter().flatten().copied().collect()
}

fn parts(track: &Track) -> impl Iterator<Item = (u32, &Vec<f64>)> {
    (0..).zip([&track.value, &track.rate, &track.acceleration, &track.lead])
}

/// A tag's samples in the order of the whole boundary, which does not depend on how it was tagged.
fn boundary_order(space: &Space, tag: i32) -> Vec<usize> {
    let points: Vec<usize> = loads::points_of_tag(space, tag).collect();
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|&at| points[at]);
    order
}

/// `number` counts the saves of its solver.
pub fn export(space: &Space, state: Option<&State>, number: u64) -> Result<Record> {
    let mut record = Record { identity: identity(space), arrays: BTreeMap::new() };
    let Some(State { model, iterate, stage, kinetics, .. }) = state else { return Ok(record) };
    memory::check(100 * model.unknowns(), "the state's file")?;
    let (state, hosts) = (state.expect("seen above"), space.topology.region(ALL)?);
    let vector =
        Field { space, hosts: &hosts, width: space.dim, is_tested: false, is_reordered: true };
    let mut put = |kind: u32, values: Vec<f64>| record.arrays.insert((kind, 0), values);
    let (dt, is_stale) = kinetics.as_ref().map_or((0.0, false), |at| (at.dt, at.is_stale));
    let (dt, flags) =
        (if dt.is_finite() { dt } else { 0.0 }, [state.has_stepped, is_stale].map(f64::from));
    put(
        SCALARS,
        vec![stage.load_factor, stage.time, dt, iterate.loads.raised_epsilon, flags[0], flags[1]],
    );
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
        put(PRESSURE, Field { width: 1, ..vector }.export(&pressures));
    }
    let anchors = space
        .boundary
        .iter()
        .flat_map(|face| face.points.clone().map(|at| state.anchor(face.face.cell(), at)));
    put(ANCHORS, flat(&anchors.collect::<Vec<_>>()));
    put(TRACTION, flat(&state.traction));
    put(MULTIPLIERS, flat(&iterate.evaluation.face_traction));
    if let Some(kinetics) = kinetics {
        for (part, values) in parts(&kinetics.motion).skip(1) {
            put(MOTION + part, vector.export(values));
        }
        for (part, values) in kinetics.internal.iter().flat_map(parts) {
            put(INTERNAL_FORCE + part, Field { is_tested: true, ..vector }.export(values));
            put(SUPPORT_TRACTION + part, values[vector.len()..].to_vec());
        }
    }
    for (&(load, tag), samples) in &stage.forces {
        let values = match load {
            Load::BodyForce => {
                let hosts = &space.topology.region(tag)?;
                Field { hosts, is_tested: true, is_reordered: false, ..vector }.export(samples)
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

/// Far from the origin, the fingerprint's single precision misses the size of the cells.
fn has_same_centroids(record: &Record, space: &Space) -> bool {
    let frames = record.arrays.get(&(FRAMES, 0)).map_or(&[][..], Vec::as_slice);
    frames.chunks_exact(12).zip(space.host_order()).all(|(frame, &cell)| {
        let own = space.cells[cell as usize].frame.centroid;
        (position(&frame[..3]) - own).norm() <= 1e-4 * own.norm()
    })
}

fn check_identity(record: &Record, space: &Space) -> Result<()> {
    let (theirs, own) = (record.identity, identity(space));
    let difference = if (theirs.dim, theirs.cells) != (own.dim, own.cells) {
        format!(
            "its mesh has {} cells in {}D, and this one {} in {}D",
            theirs.cells, theirs.dim, own.cells, own.dim
        )
    } else if theirs.degree != own.degree {
        format!("its degree is {}, and this solver's {}", theirs.degree, own.degree)
    } else if theirs.fingerprint != own.fingerprint || !has_same_centroids(record, space) {
        "its mesh has other nodes, or other cells, or has them in another order".into()
    } else {
        return Ok(());
    };
    let or_part = if space.ranks().is_alone() { "" } else { ", rank or partition" };
    bail!(Model, "the state is from another model{or_part}: {difference}")
}

/// A record in the solver's terms.
struct Decoded {
    x: Vec<f64>,
    forces: BTreeMap<LoadKey, Samples>,
    kinetics: Option<Arc<Kinetics>>,
    anchors: Vec<Position>,
    traction: Vec<Position>,
    scalars: Vec<f64>,
}

impl Solver {
    /// The state that a record holds, for the present materials and supports.
    pub(super) fn import(&mut self, record: &Record) -> Result<Option<State>> {
        self.ranks().agree(check_identity(record, &self.space))?;
        let (marks, mut hasher) =
            ([SCALARS, STAMP].map(|it| record.arrays.get(&(it, 0))), DefaultHasher::new());
        format!("{marks:?} {:?}", record.arrays.keys()).hash(&mut hasher);
        let mark = (hasher.finish() >> 12) as f64;
        if self.ranks().maxima([mark, -mark]).iter().sum::<f64>() != 0.0 {
            bail!(
                Model,
                "the ranks' states are not of one save, as after a run that ended while writing"
            );
        }
        if record.arrays.is_empty() {
            return Ok(None);
        }
        let model = self
            .refresh_model()
            .map_err(|error| error.context("a state needs the materials set first"))?;
        let Decoded { x, forces, kinetics, anchors, traction, scalars } =
            self.ranks().agree(self.decode(record, &model))?;
        let mut loads = Path::with_forces(&model, &forces);
        loads.displacement =
            model.projectors.iter().zip(&anchors).map(|(held, anchor)| held * anchor).collect();
        loads.raised_epsilon = scalars[3].max(0.0);
        let iterate = self.driver().evaluate(&Arc::new(x), loads, 0.0);
        iterate
            .check()
            .map_err(|error| error!(Model, "the state does not suit these materials: {error}"))?;
        let stage = Stage {
            load_factor: scalars[0],
            time: scalars[1],
            loads: iterate.loads.clone(),
            forces,
        };
        let mut state = State::new(model, iterate, stage);
        (state.traction, state.anchors) = (Arc::new(traction), Some(Arc::new(anchors)));
        (state.kinetics, state.has_stepped) = (kinetics, scalars[4] != 0.0);
        Ok(Some(state))
    }

    fn decode(&self, record: &Record, model: &Model) -> Result<Decoded> {
        let space = &*self.space;
        let get = |key: (u32, i32), len: usize| match record.arrays.get(&key) {
            Some(values) if values.len() == len => Ok(&values[..]),
            _ => Err(error!(
                Model,
                "the state is damaged or from another model: its array {} does not fit", key.0
            )),
        };
        let (cells, points, hosts) =
            (space.owned, 3 * space.boundary_points.len(), space.topology.region(ALL)?);
        let (scalars, frames) = (get((SCALARS, 0), 6)?, get((FRAMES, 0), 12 * cells)?);
        let vector =
            Field { space, hosts: &hosts, width: space.dim, is_tested: false, is_reordered: true };
        let read = |key, field: Field| {
            get(key, field.len()).map(|values| self.pool.run(|| field.import(values, frames)))
        };
        let has = |kind: u32| record.arrays.contains_key(&(kind, 0));

        let flags = if has(HAS_PRESSURE) { get((HAS_PRESSURE, 0), cells)? } else { &[] };
        let differs = |&cell: &usize| {
            flags.get(space.cells[cell].host as usize).is_some_and(|&x| x != 0.0)
                != model.has_pressure(cell)
        };
        if let Some(cell) = (0..cells).find(differs) {
            let cell = space.describe_cell(cell);
            bail!(
                Model,
                "the state is from another model: only one of the two materials of {cell} has a pressure unknown"
            );
        }
        let displacement = read((DISPLACEMENT, 0), vector)?;
        let pressures = if flags.is_empty() {
            Vec::new()
        } else {
            read((PRESSURE, 0), Field { width: 1, ..vector })?
        };
        let mut x = vec![0.0; model.unknowns()];
        for (cell, modes) in displacement.chunks_exact(space.modes * space.dim).enumerate() {
            x[model.displacement(cell)].copy_from_slice(modes);
            model
                .pressure(cell)
                .zip(cell * space.modes..)
                .for_each(|(row, at)| x[row] = pressures[at] / model.pressure_unit[cell]);
        }
        model.multipliers.project(model, &vectors(get((MULTIPLIERS, 0), points)?), &mut x);

        let mut forces = BTreeMap::new();
        for &(kind, tag) in record.arrays.keys().filter(|key| key.0 >= LOADS) {
            let foreign = |error: crate::Error| {
                error!(Model, "the state is from another model: it has a load on an {error}")
            };
            let samples = match Load::ALL.get((kind - LOADS) as usize) {
                None | Some(Load::Displacement) => {
                    bail!(Io, "the state is damaged: it has an array of kind {kind}")
                }
                Some(Load::BodyForce) => {
                    let hosts = &space.topology.region(tag).map_err(foreign)?;
                    read(
                        (kind, tag),
                        Field { hosts, is_tested: true, is_reordered: false, ..vector },
                    )?
                }
                Some(load) => {
                    space.topology.tagged(tag).map_err(foreign)?;
                    let (order, width) = (boundary_order(space, tag), load.width(space.dim));
                    let mut samples = vec![0.0; order.len() * width];
                    for (&at, entries) in
                        order.iter().zip(get((kind, tag), samples.len())?.chunks(width))
                    {
                        samples[at * width..][..width].copy_from_slice(entries);
                    }
                    samples
                }
            };
            forces.insert((Load::ALL[(kind - LOADS) as usize], tag), Arc::new(samples));
        }

        let mut kinetics = None;
        if has(MOTION + 1) {
            let part = |part: u32| read((MOTION + part, 0), vector);
            let motion = Track {
                value: displacement,
                rate: part(1)?,
                acceleration: part(2)?,
                lead: part(3)?,
            };
            let part = |part: u32| -> Result<_> {
                let inside = read((INTERNAL_FORCE + part, 0), Field { is_tested: true, ..vector })?;
                Ok([&inside, get((SUPPORT_TRACTION + part, 0), points)?].concat())
            };
            let internal = || -> Result<_> {
                Ok(Track {
                    value: part(0)?,
                    rate: part(1)?,
                    acceleration: part(2)?,
                    lead: part(3)?,
                })
            };
            let (internal, dt) = (has(INTERNAL_FORCE).then(internal).transpose()?, scalars[2]);
            let dt = if dt > 0.0 { dt } else { f64::INFINITY };
            kinetics = Some(Arc::new(Kinetics {
                motion,
                internal,
                dt,
                coasted: 0.0,
                is_stale: scalars[5] != 0.0,
            }));
        }

        let (anchors, traction) =
            (vectors(get((ANCHORS, 0), points)?), vectors(get((TRACTION, 0), points)?));
        Ok(Decoded { x, forces, kinetics, anchors, traction, scalars: scalars.to_vec() })
    }
}
