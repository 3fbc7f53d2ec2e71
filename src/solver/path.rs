//! The loads along one step, from the last converged values to those that the host has set.

use super::conditions::Hold;
use super::loads::{
    self, Functions, Load, LoadKey, LoadPoints, Samples, Source, points_of_tag, vectors,
};
use super::state::State;
use crate::br2::{Follower, Loads, Model};
use crate::error::{ErrorKind, Result, bail, show};
use crate::linalg::vector::{add_scaled, serial_dot};
use crate::mesh::Position;
use crate::parallel::Pool;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The loads at one fraction of a step.
#[derive(Clone)]
pub struct Stage {
    pub load_factor: f64,
    pub time: f64,
    pub loads: Arc<Loads>,
    /// Each force by itself, for the next step to blend from.
    pub forces: BTreeMap<LoadKey, Samples>,
}

pub struct Path {
    model: Arc<Model>,
    holds: Vec<Hold>,
    sources: BTreeMap<LoadKey, Source>,
    load_factors: [f64; 2],
    start_time: f64,
    /// Zero for a static step.
    pub dt: f64,
    start_forces: BTreeMap<LoadKey, Samples>,
    /// At each boundary point: the data in directions that were held, and else the body's own.
    start_displacement: Vec<Position>,
    /// The residual at the start, which a new material or a released support leaves. It is taken
    /// away along the step, like a load.
    pub imbalance: Option<Vec<f64>>,
    /// What has been added to ε, in this step or an earlier one.
    pub raised_epsilon: f64,
    /// Whether sub-steps are automatic, and so must also bridge any gap between the last converged
    /// values and a function's own at the start.
    bridging: bool,
    /// Each function's samples at the start, once a sub-step has needed them. `None` if it has none.
    function_starts: BTreeMap<LoadKey, Option<Samples>>,
    /// Fractions of the step, and each function's values there at a few points.
    probes: Vec<(f64, BTreeMap<LoadKey, Vec<f64>>)>,
}

impl Path {
    pub fn new(
        model: Arc<Model>,
        conditions: &super::Conditions,
        start: Option<&State>,
        load_factor: f64,
        dt: f64,
    ) -> Self {
        let space = &model.space;
        let mut start_displacement = vec![Position::zeros(); space.boundary_points.len()];
        for (place, face) in space.boundary.iter().enumerate() {
            let Some(start) = start.filter(|_| model.supports[place].is_some()) else { continue };
            for at in face.points.clone() {
                start_displacement[at] = match start.model.projectors[at] == model.projectors[at] {
                    true => start.iterate.loads.displacement[at],
                    false => start.anchor(face.face.cell(), at),
                };
            }
        }
        Self {
            holds: conditions.holds(space.dim),
            sources: conditions.loads.clone(),
            load_factors: [start.map_or(0.0, |start| start.stage.load_factor), load_factor],
            start_time: start.map_or(0.0, |start| start.stage.time),
            dt,
            start_forces: start.map(|start| start.stage.forces.clone()).unwrap_or_default(),
            start_displacement,
            imbalance: None,
            raised_epsilon: start.map_or(0.0, |start| start.iterate.loads.raised_epsilon),
            bridging: false,
            function_starts: BTreeMap::new(),
            probes: Vec::new(),
            model,
        }
    }

    pub fn load_factor(&self, fraction: f64) -> f64 {
        let [start, end] = self.load_factors;
        if fraction == 1.0 { end } else { start + fraction * (end - start) }
    }

    pub fn time(&self, fraction: f64) -> f64 {
        self.start_time + fraction * self.dt
    }

    /// Has the forces act in full from the start, as in a first step that is dynamic.
    pub fn start_in_full(&mut self, functions: &mut Functions, pool: &Pool) -> Result<()> {
        let (space, load_factor) = (&*self.model.space, self.load_factors[1]);
        self.load_factors[0] = load_factor;
        for (&key, source) in self.sources.iter().filter(|source| source.0.0 != Load::Displacement)
        {
            let samples = match source {
                Source::Fixed(samples) => {
                    Arc::new(samples.iter().map(|x| load_factor * x).collect())
                }
                Source::Function(positions) => {
                    let function =
                        functions.get_mut(&key).expect("a function is set with its source");
                    let at = LoadPoints { load_factor, time: self.start_time, positions };
                    loads::samples(space, pool, key, loads::call(space, key, function, at)?)
                }
            };
            self.start_forces.insert(key, samples);
        }
        Ok(())
    }

    /// The start, with these loads.
    pub fn first_stage(&self, loads: Arc<Loads>) -> Stage {
        Stage {
            load_factor: self.load_factors[0],
            time: self.start_time,
            loads,
            forces: self.start_forces.clone(),
        }
    }

    /// The last converged loads, as the present model takes them.
    pub fn start(&self) -> Loads {
        let mut loads = Self::with_forces(&self.model, &self.start_forces);
        loads.raised_epsilon = self.raised_epsilon;
        let held = self.model.projectors.iter().zip(&self.start_displacement);
        loads.displacement =
            held.map(|(projector, displacement)| projector * displacement).collect();
        loads
    }

    /// The loads at a fraction of the step. Functions are called on this thread.
    pub fn stage(
        &mut self,
        fraction: f64,
        functions: &mut Functions,
        pool: &Pool,
    ) -> Result<Stage> {
        let (space, load_factor) = (&*self.model.space, self.load_factor(fraction));
        let time = self.time(fraction);
        // For each load: its samples, their factor, and the factor of the last converged values.
        let mut terms = BTreeMap::new();
        for (&key, source) in &self.sources {
            let term = match source {
                Source::Fixed(samples) => {
                    (samples.clone(), fraction * self.load_factors[1], 1.0 - fraction)
                }
                Source::Function(positions) => {
                    let function =
                        functions.get_mut(&key).expect("a function is set with its source");
                    let mut sample = |load_factor: f64| {
                        let values = loads::call(
                            space,
                            key,
                            function,
                            LoadPoints { load_factor, time, positions },
                        );
                        values.map(|values| loads::samples(space, pool, key, values))
                    };
                    let bridged = self.bridging && fraction < 1.0;
                    if bridged && !self.function_starts.contains_key(&key) {
                        self.function_starts.insert(key, tolerate(sample(self.load_factors[0]))?);
                    }
                    let samples = sample(load_factor)?;
                    match self
                        .function_starts
                        .get(&key)
                        .and_then(Option::as_ref)
                        .filter(|_| bridged)
                    {
                        Some(start) => {
                            let change = samples
                                .iter()
                                .zip(start.iter())
                                .map(|(now, start)| now - (1.0 - fraction) * start);
                            (Arc::new(change.collect()), 1.0, 1.0 - fraction)
                        }
                        None => (samples, 1.0, 0.0),
                    }
                }
            };
            terms.insert(key, term);
        }
        pool.run(|| {
            let forces = self.blend_forces(&terms, fraction);
            let mut loads = Self::with_forces(&self.model, &forces);
            loads.raised_epsilon = self.raised_epsilon;
            loads.displacement = space.ranks().agree(self.blend_displacements(&terms, fraction))?;
            if let Some(imbalance) = &self.imbalance {
                add_scaled(&mut loads.force, 1.0 - fraction, imbalance);
            }
            Ok(Stage { load_factor, time, loads: Arc::new(loads), forces })
        })
    }

    fn blend_forces(&self, terms: &Terms, fraction: f64) -> BTreeMap<LoadKey, Samples> {
        let mut forces = BTreeMap::new();
        for (key, (samples, factor, old_factor)) in
            terms.iter().filter(|term| term.0.0 != Load::Displacement)
        {
            let old = self.start_forces.get(key);
            let blend = |(at, new): (usize, &f64)| {
                factor * new + old.map_or(0.0, |old| old_factor * old[at])
            };
            forces.insert(*key, Arc::new(samples.iter().enumerate().map(blend).collect()));
        }
        for (key, old) in
            self.start_forces.iter().filter(|old| fraction < 1.0 && !terms.contains_key(old.0))
        {
            forces.insert(*key, Arc::new(old.iter().map(|old| (1.0 - fraction) * old).collect()));
        }
        forces
    }

    pub fn with_forces(model: &Model, forces: &BTreeMap<LoadKey, Samples>) -> Loads {
        let (space, mut loads) = (&model.space, Loads::zero(model));
        for (&(load, tag), samples) in forces {
            if load == Load::BodyForce {
                let hosts = space.topology.region(tag).expect("checked when set");
                for (&host, moments) in
                    hosts.iter().zip(samples.chunks_exact(space.modes * space.dim))
                {
                    let rows = &mut loads.force
                        [model.displacement(space.cell_of_host[host as usize] as usize)];
                    rows.iter_mut().zip(moments).for_each(|(row, moment)| *row += moment);
                }
            } else if matches!(load, Load::Pressure | Load::CauchyTraction) {
                loads.followers.resize(space.boundary_points.len(), Follower::default());
                for (at, value) in
                    points_of_tag(space, tag).zip(samples.chunks_exact(load.width(space.dim)))
                {
                    match load {
                        Load::Pressure => loads.followers[at].pressure += value[0],
                        _ => loads.followers[at].traction += crate::mesh::position(value),
                    }
                }
            } else {
                // In a held direction the support takes the load.
                for (at, traction) in points_of_tag(space, tag).zip(vectors(samples, space.dim)) {
                    loads.traction[at] += traction - model.projectors[at] * traction;
                }
            }
        }
        loads
    }

    /// Combines the tags' displacements by component. At the end of the step they must agree.
    fn blend_displacements(&self, terms: &Terms, fraction: f64) -> Result<Vec<Position>> {
        let space = &*self.model.space;
        // At each point, the value and the tag of each axis and of the normal.
        let mut given: Vec<[Option<(f64, i32)>; 4]> = vec![[None; 4]; space.boundary_points.len()];
        let (mut size, mut worst) = (0.0_f64, None::<(f64, _, _, _, _)>);
        let mut disagree = |at: usize, slot: usize, (a, b): ((f64, i32), (f64, i32))| {
            let gap = (a.0 - b.0).abs();
            if worst.is_none_or(|(most, ..)| gap > most) {
                worst = Some((gap, at, slot, a, b));
            }
        };
        for hold in &self.holds {
            let term = terms.get(&(Load::Displacement, hold.tag));
            for (index, at) in points_of_tag(space, hold.tag).enumerate() {
                let value = match term {
                    Some((samples, factor, old_factor)) => {
                        let new = crate::mesh::position(&samples[index * space.dim..][..space.dim]);
                        new * *factor + self.start_displacement[at] * *old_factor
                    }
                    None => self.start_displacement[at] * (1.0 - fraction),
                };
                size = size.max(value.amax());
                let [x, y, z] = hold.directions.axes;
                let values =
                    [value.x, value.y, value.z, value.dot(&space.boundary_points[at].normal)];
                for slot in (0..4).filter(|&slot| [x, y, z, hold.directions.normal][slot]) {
                    let new = (values[slot], hold.tag);
                    disagree(at, slot, (*given[at][slot].get_or_insert(new), new));
                }
            }
        }
        let (size, mut displacement) =
            (space.ranks().max(size), vec![Position::zeros(); given.len()]);
        for (face, support) in space.boundary.iter().zip(&self.model.supports) {
            let Some(support) = support else { continue };
            for at in face.points.clone() {
                displacement[at] =
                    Position::from_fn(|axis, _| given[at][axis].map_or(0.0, |given| given.0));
                let (Some(wanted), normal) = (given[at][3], space.boundary_points[at].normal)
                else {
                    continue;
                };
                let along = displacement[at].dot(&normal);
                match support.directions.normal_remainder(&normal) {
                    Some(rest) => {
                        displacement[at] += rest * ((wanted.0 - along) / rest.norm_squared())
                    }
                    None => {
                        let axis = given[at][normal.iamax()].expect("the axes hold the normal");
                        // The axes leave out up to a millionth of the normal.
                        if (wanted.0 - along).abs() > 2e-6 * size {
                            disagree(at, 3, ((along, axis.1), wanted));
                        }
                    }
                }
            }
        }
        if let Some((_, at, slot, a, b)) =
            worst.filter(|worst| fraction == 1.0 && worst.0 > 1e-9 * size)
        {
            let face =
                &space.boundary[space.boundary.partition_point(|face| face.points.end <= at)];
            let position =
                space.cells[face.face.cell()].origin + space.boundary_points[at].point.offset;
            let (mesh, component) = (space.mesh(), ["x", "y", "z", "normal"][slot]);
            bail!(
                Model,
                "{} and {} conflict: they give the {component} displacement at {} two values, {} and {}",
                mesh.describe_tag(a.1),
                mesh.describe_tag(b.1),
                show(&position.as_slice()[..space.dim]),
                a.0,
                b.0
            );
        }
        Ok(displacement)
    }

    /// Samples the load functions along the step, at a few of their points, for [`Path::straight_until`].
    pub fn explore(&mut self, functions: &mut Functions) -> Result<()> {
        const INTERVALS: usize = 32;
        const POINTS: usize = 48;
        self.bridging = true;
        if self.load_factors[0] == self.load_factors[1] {
            return Ok(());
        }
        // Uneven spacing, in the step and among the points, keeps periodic data from hiding.
        let scatter = |index: usize| (index as f64 * 0.618_033_988_749_895).fract();
        let uneven = |i: usize| {
            if i == INTERVALS { 1.0 } else { (i as f64 + 0.3 * scatter(i)) / INTERVALS as f64 }
        };
        self.probes = (0..=INTERVALS).map(|i| (uneven(i), BTreeMap::new())).collect();
        let (space, dim) = (&*self.model.space, self.model.space.dim);
        for (&key, function) in functions {
            let Source::Function(all) = &self.sources[&key] else { continue };
            let count = all.len() / dim;
            let pick =
                |i: usize| if count <= POINTS { i } else { (scatter(i) * count as f64) as usize };
            let positions: Vec<f64> = (0..POINTS.min(count))
                .flat_map(|i| &all[pick(i) * dim..][..dim])
                .copied()
                .collect();
            for index in 0..=INTERVALS {
                let at = LoadPoints {
                    load_factor: self.load_factor(self.probes[index].0),
                    time: self.start_time,
                    positions: &positions,
                };
                let values = tolerate(loads::call(space, key, function, at))?;
                self.probes[index].1.extend(values.map(|values| (key, values)));
            }
        }
        Ok(())
    }

    /// The furthest fraction to which every function runs nearly straight from `start`: its arc is
    /// at most a little longer than its chord, as in a turn of about 50°.
    pub fn straight_until(&self, start: f64) -> f64 {
        const ARC_OVER_CHORD: f64 = 1.035;
        let first = self.probes.partition_point(|probe| probe.0 <= start).saturating_sub(1);
        let square =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        let mut end = 1.0_f64;
        for key in self.sources.keys() {
            let known: Vec<_> = self.probes[first.min(self.probes.len())..]
                .iter()
                .filter_map(|probe| Some((probe.0, probe.1.get(key)?)))
                .collect();
            // For each interval: its length, the chord to its end, and the size there.
            let squares = |pair: &[(f64, &Vec<f64>)]| {
                let to = pair[1].1;
                [square(pair[0].1, to), square(known[0].1, to), serial_dot(to, to)]
            };
            let (mut squares, mut arc) = (known.windows(2).map(squares).collect::<Vec<_>>(), 0.0);
            self.model.ranks().sum_each(squares.as_flattened_mut());
            for (&(from, _), [length, chord, size]) in
                known.iter().zip(squares.iter().map(|it| it.map(f64::sqrt)))
            {
                arc += length;
                if from > start && arc > ARC_OVER_CHORD * chord + 1e-12 * size {
                    end = end.min(from);
                    break;
                }
            }
        }
        end
    }
}

/// For a call of a function that no sub-step has asked for. Only giving up counts: anything else that
/// is wrong will show again if a sub-step comes this way.
fn tolerate<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Callback => Err(error),
        outcome => Ok(outcome.ok()),
    }
}

type Terms = BTreeMap<LoadKey, (Samples, f64, f64)>;
