//! From a record to the parts of a state, for the present materials and supports.

use super::format::*;
use super::polynomials::Polynomials;
use crate::br2::{Model, Motion, Pose, Rigid, joined, parts};
use crate::error::{Error, Result, bail, error};
use crate::io::state_file::Record;
use crate::mesh::{ALL, Position, position};
use crate::parallel::Pool;
use crate::problem::{Forces, Load, PathStart, Wrenches, loads};
use crate::space::Space;
use crate::state::{Kinetics, Ledger, Leftover, Rates, StepHistory};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// Centroids are the same if they differ by at most this share of their offset within the cell.
const SAME_CENTROID: f64 = 1e-4;

/// Far from the origin, the fingerprint's single precision misses the size of the cells.
fn has_same_centroids(record: &Record, space: &Space) -> bool {
    let frames = record.arrays.get(&(FRAMES, 0)).map_or(&[][..], Vec::as_slice);
    frames.chunks_exact(FRAME_LEN).zip(space.host_order()).all(|(frame, &cell)| {
        let own = space.cells[cell as usize].frame.centroid;
        (position(&frame[..3]) - own).norm() <= SAME_CENTROID * own.norm()
    })
}

fn check_identity(record: &Record, space: &Space) -> Result<()> {
    let theirs = record.identity;
    let own = identity(space);
    let difference = if (theirs.dim, theirs.cells) != (own.dim, own.cells) {
        format!(
            "its mesh has {} cells in {}D, and this one {} in {}D",
            theirs.cells, theirs.dim, own.cells, own.dim
        )
    } else if theirs.degree != own.degree {
        format!("its degree is {}, and this solver's {}", theirs.degree, own.degree)
    } else if theirs.fingerprint != own.fingerprint || !has_same_centroids(record, space) {
        "its mesh has other nodes, or other cells, or has them in another order".into()
    } else if record.arrays.contains_key(&(SCALARS, 0))
        && record.arrays.get(&(GEOMETRY, 0)) != geometry(space).as_ref()
    {
        format!("it is not of a body in {}", space.mesh().geometry.describe())
    } else {
        return Ok(());
    };
    let or_part = if space.ranks().is_alone() { "" } else { ", rank or partition" };
    bail!(Model, "the state is from another model{or_part}: {difference}")
}

/// Refuses a record of another mesh or degree, and ranks whose records are not of one save.
pub fn check_origin(record: &Record, space: &Space) -> Result<()> {
    space.ranks().agree(check_identity(record, space))?;
    let marks = [SCALARS, STAMP, START_TIME].map(|kind| record.arrays.get(&(kind, 0)));
    let mut hasher = DefaultHasher::new();
    format!("{marks:?} {:?}", record.arrays.keys()).hash(&mut hasher);
    // Ranks exchange doubles, which hold 52 bits exactly.
    let mark = (hasher.finish() >> 12) as f64;
    if space.ranks().maxima([mark, -mark]).iter().sum::<f64>() != 0.0 {
        bail!(
            Model,
            "the ranks' states are not of one save, as after a run that ended while writing"
        );
    }
    Ok(())
}

/// The time of a record that was saved before the first step. Such a record has nothing else.
pub fn time_before_first_step(record: &Record) -> Option<f64> {
    match record.arrays.len() {
        0 => Some(0.0),
        1 => Some(array(record, (START_TIME, 0), 1).ok()?[0]),
        _ => None,
    }
}

/// A record in the solver's terms.
pub struct Decoded {
    pub scalars: Scalars,
    pub x: Vec<f64>,
    /// Its loads.
    pub start: PathStart,
    pub kinetics: Option<Kinetics>,
    pub anchors: Vec<Position>,
    pub traction: Vec<Position>,
}

pub fn decode(record: &Record, model: &Model, pool: &Pool) -> Result<Decoded> {
    let space = &*model.space;
    let heads = || {
        Ok([
            array(record, (SCALARS, 0), Scalars::LEN)?,
            array(record, (FRAMES, 0), FRAME_LEN * space.owned)?,
        ])
    };
    let [scalars, frames] = model.ranks().agree(heads())?;
    let scalars = Scalars::from_array(scalars);
    let hosts = space.topology.region(ALL)?;
    let reader =
        Reader { record, model, pool, frames, vector: Polynomials::vectors(space, &hosts) };
    // What can fail on one rank comes before the fits of rigid faces, which take all.
    let read =
        || Ok((reader.unknowns()?, reader.boundary_vectors(ANCHORS)?, reader.rigid_faces()?));
    let (mut x, anchors, rigid_faces) = model.ranks().agree(read())?;
    let motion = |rigid: &Rigid| match rigid_faces.get(&rigid.face.tag) {
        Some((point, motion, _)) => {
            joined([rigid.pose(motion) * (rigid.face.point - point).push(1.0), parts(motion)[1]])
        }
        None => rigid.nearest_motion(space, &anchors),
    };
    let motions: Vec<Motion> = model.border.rigid.iter().map(motion).collect();
    let mut forces = reader.forces()?;
    model.set_border(&mut x, &motions, &reader.cavity_pressures(&mut forces)?);
    let joints = space.mesh().joints.len();
    let jumps =
        reader.optional(JUMPS, 3 * joints)?.map(|it| it.chunks_exact(3).map(position).collect());
    let start = PathStart {
        load_factor: scalars.load_factor,
        time: scalars.time,
        forces,
        wrenches: rigid_faces.iter().map(|(&tag, face)| (tag, face.2)).collect::<Wrenches>(),
        displacement: model.beyond_rigid_motions(anchors.clone(), &motions),
        motions,
        jumps: jumps.unwrap_or_else(|| vec![Position::zeros(); joints]),
        raised_epsilon: scalars.raised_epsilon,
    };
    Ok(Decoded {
        start,
        kinetics: reader.kinetics(&x, &scalars)?,
        anchors,
        traction: reader.boundary_vectors(TRACTION)?,
        scalars,
        x,
    })
}

/// The array of a kind and a tag, which must have this length.
fn array(record: &Record, key: (u32, i32), len: usize) -> Result<&[f64]> {
    match record.arrays.get(&key) {
        Some(values) if values.len() == len => Ok(values),
        _ => bail!(
            Model,
            "the state is damaged or from another model: its array {} does not fit",
            key.0
        ),
    }
}

struct Reader<'a> {
    record: &'a Record,
    model: &'a Model,
    pool: &'a Pool,
    frames: &'a [f64],
    vector: Polynomials<'a>,
}

impl Reader<'_> {
    fn has(&self, kind: u32) -> bool {
        self.record.arrays.contains_key(&(kind, 0))
    }

    /// An array that older files lack.
    fn optional(&self, kind: u32, len: usize) -> Result<Option<&[f64]>> {
        self.has(kind).then(|| array(self.record, (kind, 0), len)).transpose()
    }

    fn modes(&self, key: (u32, i32), field: Polynomials) -> Result<Vec<f64>> {
        let monomials = array(self.record, key, field.len())?;
        Ok(self.pool.run(|| field.import(monomials, self.frames)))
    }

    /// Three entries for each boundary point.
    fn boundary_entries(&self, kind: u32) -> Result<&[f64]> {
        array(self.record, (kind, 0), 3 * self.model.space.boundary_points.len())
    }

    fn boundary_vectors(&self, kind: u32) -> Result<Vec<Position>> {
        Ok(self.boundary_entries(kind)?.chunks_exact(3).map(position).collect())
    }

    /// Refuses a record that has its pressure unknowns in other cells than the model.
    fn check_pressure_cells(&self) -> Result<()> {
        let space = &self.model.space;
        let flags = match self.has(HAS_PRESSURE) {
            true => array(self.record, (HAS_PRESSURE, 0), space.owned)?,
            false => &[],
        };
        for cell in 0..space.owned {
            let flag = flags.get(space.cells[cell].host as usize);
            if flag.is_some_and(|&flag| flag != 0.0) != self.model.has_pressure(cell) {
                let cell = space.describe_cell(cell);
                bail!(
                    Model,
                    "the state is from another model: only one of the two materials of {cell} has a pressure unknown"
                );
            }
        }
        Ok(())
    }

    fn unknowns(&self) -> Result<Vec<f64>> {
        self.check_pressure_cells()?;
        let model = self.model;
        let space = &model.space;
        let displacement = self.modes((DISPLACEMENT, 0), self.vector)?;
        let pressures = match self.has(HAS_PRESSURE) && space.owned > 0 {
            true => self.modes((PRESSURE, 0), Polynomials { width: 1, ..self.vector })?,
            false => Vec::new(),
        };
        let mut x = vec![0.0; model.unknowns()];
        for (cell, modes) in displacement.chunks_exact(space.modes * space.dim).enumerate() {
            x[model.displacement(cell)].copy_from_slice(modes);
            for (row, at) in model.pressure(cell).zip(cell * space.modes..) {
                x[row] = pressures[at] / model.pressure_unit[cell];
            }
        }
        model.multipliers.project(model, &self.boundary_vectors(MULTIPLIERS)?, &mut x);
        Ok(x)
    }

    /// The arrays of one kind, which must have this length, by their tags.
    fn tagged(&self, kind: u32, len: usize) -> Result<BTreeMap<i32, &[f64]>> {
        let keys = self.record.arrays.keys().filter(|key| key.0 == kind);
        keys.map(|&key| Ok((key.1, array(self.record, key, len)?))).collect()
    }

    /// Each one's point, motion and wrench.
    fn rigid_faces(&self) -> Result<BTreeMap<i32, (Position, Motion, Motion)>> {
        let face = |(tag, entries): (i32, &[f64])| {
            let [motion, wrench] =
                [3, 9].map(|first| Motion::from_column_slice(&entries[first..first + 6]));
            (tag, (position(&entries[..3]), motion, wrench))
        };
        Ok(self.tagged(RIGID_FACE, 15)?.into_iter().map(face).collect())
    }

    fn poses(&self) -> Result<BTreeMap<i32, Rates>> {
        let len = Pose::zeros().len();
        let rates = |(tag, entries): (i32, &[f64])| {
            let [value, rate, acceleration, auxiliary_offset] =
                [0, 1, 2, 3].map(|at| entries[at * len..][..len].to_vec());
            (tag, Rates { value, rate, acceleration, auxiliary_offset })
        };
        Ok(self.tagged(RIGID_RATES, 4 * len)?.into_iter().map(rates).collect())
    }

    /// Those of the model's cavities. A pressure that is no unknown of the model joins the `forces`.
    fn cavity_pressures(&self, forces: &mut Forces) -> Result<Vec<f64>> {
        let space = &*self.model.space;
        let mut stored = self.tagged(CAVITY_PRESSURE, 1)?;
        let own = self
            .model
            .cavities
            .iter()
            .map(|it| stored.remove(&it.tag).map_or(0.0, |it| it[0]))
            .collect();
        for (tag, pressure) in stored {
            space.topology.tagged(tag)?;
            let none = || Arc::new(vec![0.0; loads::points_of_tag(space, tag).count()]);
            let samples = forces.entry((Load::Pressure, tag)).or_insert_with(none);
            Arc::make_mut(samples).iter_mut().for_each(|sample| *sample += pressure[0]);
        }
        Ok(own)
    }

    /// A load at the points of its tag.
    fn boundary_load(&self, (kind, tag): (u32, i32), width: usize) -> Result<Vec<f64>> {
        let space = &*self.model.space;
        // In a state from before a deck's ties were read, the whole boundary has the tied faces too.
        let with_ties = array(self.record, (kind, tag), space.boundary_points.len() * width);
        if let (ALL, Ok(stored)) = (tag, with_ties) {
            let points = loads::points_of_tag(space, tag);
            return Ok(points.flat_map(|at| &stored[at * width..][..width]).copied().collect());
        }
        let order = boundary_order(space, tag);
        let stored = array(self.record, (kind, tag), order.len() * width)?;
        let mut samples = vec![0.0; stored.len()];
        for (&at, entries) in order.iter().zip(stored.chunks(width)) {
            samples[at * width..][..width].copy_from_slice(entries);
        }
        Ok(samples)
    }

    fn forces(&self) -> Result<Forces> {
        let space = &*self.model.space;
        let foreign = |error: Error| {
            error!(Model, "the state is from another model: it has a load on an {error}")
        };
        let mut forces = Forces::new();
        for &(kind, tag) in self.record.arrays.keys().filter(|(kind, _)| *kind >= LOADS) {
            let load = Load::ALL.get((kind - LOADS) as usize);
            let Some(&load) = load.filter(|&&load| load != Load::Displacement) else {
                bail!(Io, "the state is damaged: it has an array of kind {kind}");
            };
            let samples = if load == Load::BodyForce {
                let hosts = space.topology.region(tag).map_err(foreign)?;
                self.modes((kind, tag), Polynomials::body_force(space, &hosts))?
            } else if load == Load::Volume {
                array(self.record, (kind, tag), 1)?.to_vec()
            } else {
                space.topology.tagged(tag).map_err(foreign)?;
                self.boundary_load((kind, tag), load.width(space.dim))?
            };
            forces.insert((load, tag), Arc::new(samples));
        }
        Ok(forces)
    }

    fn kinetics(&self, x: &[f64], scalars: &Scalars) -> Result<Option<Kinetics>> {
        if !self.has(MOTION + 1) {
            return Ok(None);
        }
        let part = |part: u32| self.modes((MOTION + part, 0), self.vector);
        let displacement = Rates {
            value: self.model.displacements(x),
            rate: part(1)?,
            acceleration: part(2)?,
            auxiliary_offset: part(3)?,
        };
        let history = self.optional(STEP_HISTORY, StepHistory::LEN)?;
        let ledger = self.optional(LEDGER, Ledger::LEN)?;
        Ok(Some(Kinetics {
            displacement,
            poses: self.poses()?,
            internal: self.has(INTERNAL_FORCE).then(|| self.internal_forces()).transpose()?,
            dt: if scalars.dt > 0.0 { scalars.dt } else { f64::INFINITY },
            jerk: self.has(JERK).then(|| self.modes((JERK, 0), self.vector)).transpose()?,
            is_stale: scalars.has_stale_acceleration,
            history: history.map(StepHistory::from_array).unwrap_or_default(),
            leftover: if scalars.has_stepped { Leftover::Unmeasured } else { Leftover::None },
            ledger: ledger.map(Ledger::from_array).unwrap_or_default(),
        }))
    }

    fn internal_forces(&self) -> Result<Rates> {
        let forces = Polynomials { is_tested: true, ..self.vector };
        let part = |part: u32| -> Result<_> {
            let inside = self.modes((INTERNAL_FORCE + part, 0), forces)?;
            Ok([&inside, self.boundary_entries(SUPPORT_TRACTION + part)?].concat())
        };
        Ok(Rates {
            value: part(0)?,
            rate: part(1)?,
            acceleration: part(2)?,
            auxiliary_offset: part(3)?,
        })
    }
}

/// Whether a record is of a body in motion.
pub fn is_in_motion(record: &Record) -> bool {
    record.arrays.contains_key(&(MOTION + 1, 0))
}
