//! The loads along one step, from the last converged values to those that the host has set.

use super::conditions::Conditions;
use super::constraints::Hold;
use super::held_displacements::HeldDisplacements;
use super::load_probing::{Probe, tolerate};
use super::loads::{
    self, Functions, Load, LoadKey, LoadPoints, Samples, Source, exposed_points, vectors,
};
use super::rigid_faces::RigidSetting;
use crate::br2::{Follower, Loads, Model, Motion, RigidFace, RigidLoad};
use crate::error::Result;
use crate::linalg::vector::add_scaled;
use crate::mesh::{Position, position};
use crate::parallel::Pool;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum StepKind {
    /// No inertia, and no time passes.
    Static,
    Dynamic {
        dt: f64,
    },
}

impl StepKind {
    /// The time that passes.
    pub fn duration(self) -> f64 {
        match self {
            Self::Static => 0.0,
            Self::Dynamic { dt } => dt,
        }
    }
}

/// The samples of each load that is not a displacement.
pub type Forces = BTreeMap<LoadKey, Samples>;

/// The wrench of each rigid face, by its tag.
pub type Wrenches = BTreeMap<i32, Motion>;

/// The loads at one fraction of a step.
#[derive(Clone)]
pub struct LoadLevel {
    pub load_factor: f64,
    pub time: f64,
    pub loads: Arc<Loads>,
    /// Each force by itself, for the next step to blend from.
    pub forces: Forces,
    pub wrenches: Wrenches,
}

/// The last converged loads.
pub struct PathStart {
    pub load_factor: f64,
    pub time: f64,
    pub forces: Forces,
    pub wrenches: Wrenches,
    /// At each boundary point: the data in directions that were held, and else the body's own. On a rigid
    /// face it is what that has beyond the face's motion.
    pub displacement: Vec<Position>,
    /// For each rigid face, and for each joint.
    pub motions: Vec<Motion>,
    pub jumps: Vec<Position>,
    pub raised_epsilon: f64,
}

impl PathStart {
    pub fn unloaded(model: &Model, time: f64) -> Self {
        Self {
            load_factor: 0.0,
            time,
            forces: Forces::new(),
            wrenches: Wrenches::new(),
            motions: vec![Motion::zeros(); model.rigid_faces.len()],
            jumps: vec![Position::zeros(); model.space.mesh().joints.len()],
            displacement: vec![Position::zeros(); model.space.boundary_points.len()],
            raised_epsilon: 0.0,
        }
    }

    /// These loads, as a model takes them.
    pub fn loads(&self, model: &Model) -> Loads {
        let held = model.projectors.iter().zip(&self.displacement);
        Loads {
            raised_epsilon: self.raised_epsilon,
            displacement: held.map(|(projector, displacement)| projector * displacement).collect(),
            jumps: self.jumps.clone(),
            rigid: rigid_loads(model, &self.motions, &self.wrenches),
            ..loads_of_forces(model, &self.forces)
        }
    }
}

/// One load at a fraction of the step: `factor * samples + old_factor * (its last converged values)`.
struct Blend {
    samples: Samples,
    factor: f64,
    old_factor: f64,
}

pub struct LoadPath {
    model: Arc<Model>,
    holds: Vec<Hold>,
    sources: BTreeMap<LoadKey, Source>,
    /// For each rigid face and each joint, at a load factor of 1.
    rigid: Vec<RigidSetting>,
    jumps: Vec<Position>,
    start: PathStart,
    end_load_factor: f64,
    pub kind: StepKind,
    /// The residual at the start, which a new material or a released support leaves. It is taken
    /// away along the step, like a load.
    pub imbalance: Option<Vec<f64>>,
    /// What has been added to ε, in this step or an earlier one.
    pub raised_epsilon: f64,
    /// Whether sub-steps are automatic, and so must also bridge any gap between the last converged
    /// values and a function's own at the start.
    bridges_gaps: bool,
    /// Each function's samples at the start, once a sub-step has needed them. `None` if it has none.
    function_starts: BTreeMap<LoadKey, Option<Samples>>,
    probes: Vec<Probe>,
}

impl LoadPath {
    pub fn new(
        model: Arc<Model>,
        conditions: &Conditions,
        start: PathStart,
        end_load_factor: f64,
        kind: StepKind,
    ) -> Self {
        Self {
            holds: conditions.holds(model.space.dim),
            sources: conditions.loads.clone(),
            rigid: conditions.rigid.values().cloned().collect(),
            jumps: model
                .space
                .topology
                .translations
                .iter()
                .map(|it| conditions.mean_gradient * it)
                .collect(),
            end_load_factor,
            kind,
            imbalance: None,
            raised_epsilon: start.raised_epsilon,
            bridges_gaps: false,
            function_starts: BTreeMap::new(),
            probes: Vec::new(),
            start,
            model,
        }
    }

    pub fn load_factor(&self, fraction: f64) -> f64 {
        let start = self.start.load_factor;
        let end = self.end_load_factor;
        if fraction == 1.0 { end } else { start + fraction * (end - start) }
    }

    pub fn time(&self, fraction: f64) -> f64 {
        self.start.time + fraction * self.kind.duration()
    }

    /// Makes the forces act in full from the start, as in a first step that is dynamic.
    pub fn start_in_full(&mut self, functions: &mut Functions, pool: &Pool) -> Result<()> {
        let load_factor = self.end_load_factor;
        self.start.load_factor = load_factor;
        self.start.wrenches = self.blend_wrenches(1.0);
        let is_force = |key: &LoadKey| !matches!(key.0, Load::Displacement | Load::Volume);
        for (&key, source) in self.sources.iter().filter(|(key, _)| is_force(key)) {
            let samples = match source {
                Source::Fixed(samples) => {
                    Arc::new(samples.iter().map(|x| load_factor * x).collect())
                }
                Source::Function(positions) => {
                    let at = LoadPoints { load_factor, time: self.start.time, positions };
                    self.sample(key, at, functions, pool)?
                }
            };
            self.start.forces.insert(key, samples);
        }
        Ok(())
    }

    fn sample(
        &self,
        key: LoadKey,
        at: LoadPoints,
        functions: &mut Functions,
        pool: &Pool,
    ) -> Result<Samples> {
        let function = functions.get_mut(&key).expect("a function is set with its source");
        let values = loads::call(&self.model.space, key, function, at)?;
        Ok(loads::samples(&self.model.space, pool, key, values))
    }

    /// The level at the start, which has these loads.
    pub fn start_level(&self, loads: Arc<Loads>) -> LoadLevel {
        let PathStart { load_factor, time, .. } = self.start;
        LoadLevel {
            load_factor,
            time,
            loads,
            forces: self.start.forces.clone(),
            wrenches: self.start.wrenches.clone(),
        }
    }

    /// The last converged loads, as the present model takes them.
    pub fn start_loads(&self) -> Loads {
        Loads { raised_epsilon: self.raised_epsilon, ..self.start.loads(&self.model) }
    }

    /// The loads at a fraction of the step. Functions are called on this thread.
    pub fn level(
        &mut self,
        fraction: f64,
        functions: &mut Functions,
        pool: &Pool,
    ) -> Result<LoadLevel> {
        let mut blends = BTreeMap::new();
        for (key, source) in self.sources.clone() {
            let blend = match source {
                Source::Fixed(samples) => {
                    let factor = fraction * self.end_load_factor;
                    Blend { samples, factor, old_factor: 1.0 - fraction }
                }
                Source::Function(positions) => {
                    self.blend_function(key, &positions, fraction, functions, pool)?
                }
            };
            blends.insert(key, blend);
        }
        pool.run(|| {
            let forces = self.blend_forces(&blends, fraction);
            let mut loads = loads_of_forces(&self.model, &forces);
            loads.raised_epsilon = self.raised_epsilon;
            loads.displacement =
                self.model.ranks().agree(self.blend_displacements(&blends, fraction))?;
            let (new, old) = (fraction * self.end_load_factor, 1.0 - fraction);
            let motions = self
                .rigid
                .iter()
                .zip(&self.start.motions)
                .map(|(to, from)| to.motion * new + from * old);
            let wrenches = self.blend_wrenches(fraction);
            loads.rigid = rigid_loads(&self.model, &motions.collect::<Vec<_>>(), &wrenches);
            loads.jumps = self
                .jumps
                .iter()
                .zip(&self.start.jumps)
                .map(|(to, from)| to * new + from * old)
                .collect();
            if let Some(imbalance) = &self.imbalance {
                add_scaled(&mut loads.force, 1.0 - fraction, imbalance);
            }
            Ok(LoadLevel {
                load_factor: self.load_factor(fraction),
                time: self.time(fraction),
                loads: Arc::new(loads),
                forces,
                wrenches,
            })
        })
    }

    /// A function's values, plus what is left at this fraction of its gap to the last converged ones.
    fn blend_function(
        &mut self,
        key: LoadKey,
        positions: &[f64],
        fraction: f64,
        functions: &mut Functions,
        pool: &Pool,
    ) -> Result<Blend> {
        let time = self.time(fraction);
        let at = LoadPoints { load_factor: self.load_factor(fraction), time, positions };
        let is_bridged = self.bridges_gaps && fraction < 1.0;
        if is_bridged && !self.function_starts.contains_key(&key) {
            let at_start = LoadPoints { load_factor: self.start.load_factor, ..at };
            let samples = tolerate(self.sample(key, at_start, functions, pool))?;
            self.function_starts.insert(key, samples);
        }
        let samples = self.sample(key, at, functions, pool)?;
        let Some(Some(start)) = self.function_starts.get(&key).filter(|_| is_bridged) else {
            return Ok(Blend { samples, factor: 1.0, old_factor: 0.0 });
        };
        let left = 1.0 - fraction;
        let change = samples.iter().zip(start.iter()).map(|(now, start)| now - left * start);
        Ok(Blend { samples: Arc::new(change.collect()), factor: 1.0, old_factor: left })
    }

    fn blend_forces(&self, blends: &BTreeMap<LoadKey, Blend>, fraction: f64) -> Forces {
        let mut forces = Forces::new();
        for (key, blend) in blends.iter().filter(|(key, _)| key.0 != Load::Displacement) {
            let old = self.start.forces.get(key);
            let entry = |(at, new): (usize, &f64)| {
                blend.factor * new + old.map_or(0.0, |old| blend.old_factor * old[at])
            };
            forces.insert(*key, Arc::new(blend.samples.iter().enumerate().map(entry).collect()));
        }
        // A force that the host has cleared fades along the step.
        for (key, old) in &self.start.forces {
            if fraction < 1.0 && !blends.contains_key(key) {
                let faded = old.iter().map(|old| (1.0 - fraction) * old);
                forces.insert(*key, Arc::new(faded.collect()));
            }
        }
        forces
    }

    fn blend_wrenches(&self, fraction: f64) -> Wrenches {
        let blend = |(face, setting): (&RigidFace, &RigidSetting)| {
            let old = self.start.wrenches.get(&face.tag).copied().unwrap_or_default();
            (face.tag, setting.wrench * (fraction * self.end_load_factor) + old * (1.0 - fraction))
        };
        self.model.rigid_faces.iter().zip(&self.rigid).map(blend).collect()
    }

    /// Tags may disagree along the step, but not at its end.
    fn blend_displacements(
        &self,
        blends: &BTreeMap<LoadKey, Blend>,
        fraction: f64,
    ) -> Result<Vec<Position>> {
        let dim = self.model.space.dim;
        let value = |tag: i32, index: usize, at: usize| {
            let old = self.start.displacement[at];
            match blends.get(&(Load::Displacement, tag)) {
                Some(Blend { samples, factor, old_factor }) => {
                    position(&samples[index * dim..][..dim]) * *factor + old * *old_factor
                }
                None => old * (1.0 - fraction),
            }
        };
        let mut held = HeldDisplacements::combine(&self.model, &self.holds, value);
        if fraction == 1.0 {
            held.check_agreement(&self.model.space)?;
        }
        for (at, _) in
            self.model.border.rigid.iter().flat_map(|rigid| rigid.arms(&self.model.space))
        {
            held.values[at] = self.start.displacement[at] * (1.0 - fraction);
        }
        Ok(held.values)
    }

    /// Prepares for automatic sub-steps, by probing the load functions along the step.
    pub fn explore(&mut self, functions: &mut Functions) -> Result<()> {
        self.bridges_gaps = true;
        if self.start.load_factor == self.end_load_factor {
            return Ok(());
        }
        for (&key, function) in functions {
            let Source::Function(positions) = &self.sources[&key] else { continue };
            let PathStart { load_factor, time, .. } = self.start;
            let all = LoadPoints { load_factor, time, positions };
            let load_factor = |fraction| self.load_factor(fraction);
            let probe = Probe::new(&self.model.space, key, function, all, load_factor)?;
            self.probes.push(probe);
        }
        Ok(())
    }

    /// The furthest fraction to which every load runs nearly straight from `start`.
    pub fn straight_until(&self, start: f64) -> f64 {
        let ends = self.probes.iter().map(|probe| probe.straight_until(self.model.ranks(), start));
        ends.fold(1.0, f64::min)
    }
}

/// The held components of each rigid face's motion, and its wrench.
fn rigid_loads(model: &Model, motions: &[Motion], wrenches: &Wrenches) -> Vec<RigidLoad> {
    let load = |(face, motion): (&RigidFace, &Motion)| RigidLoad {
        motion: Motion::from_fn(|at, _| if face.held[at] { motion[at] } else { 0.0 }),
        wrench: wrenches.get(&face.tag).copied().unwrap_or_default(),
        coasting: None,
    };
    model.rigid_faces.iter().zip(motions).map(load).collect()
}

/// The loads of a model that has these forces, and no displacement.
pub fn loads_of_forces(model: &Model, forces: &Forces) -> Loads {
    let space = &model.space;
    let mut loads = Loads::zero(model);
    for (&(load, tag), samples) in forces {
        if load == Load::BodyForce {
            let hosts = space.topology.region(tag).expect("checked when set");
            for (&host, moments) in hosts.iter().zip(samples.chunks_exact(space.modes * space.dim))
            {
                let rows = &mut loads.force
                    [model.displacement(space.cell_of_host[host as usize] as usize)];
                rows.iter_mut().zip(moments).for_each(|(row, moment)| *row += moment);
            }
        } else if load == Load::Volume {
            let cavity = model.cavities.iter().position(|cavity| cavity.tag == tag);
            cavity.into_iter().for_each(|cavity| loads.volumes[cavity] = samples[0]);
        } else if matches!(load, Load::Pressure | Load::CauchyTraction) {
            loads.followers.resize(space.boundary_points.len(), Follower::default());
            let values = samples.chunks_exact(load.width(space.dim));
            for ((at, exposure), value) in exposed_points(space, tag).zip(values) {
                match load {
                    Load::Pressure => loads.followers[at].pressure += value[0] * exposure,
                    _ => loads.followers[at].traction += position(value) * exposure,
                }
            }
        } else {
            // In a held direction the support takes the load.
            for ((at, exposure), traction) in
                exposed_points(space, tag).zip(vectors(samples, space.dim))
            {
                // A force keeps its total.
                let traction = traction * if load == Load::Force { 1.0 } else { exposure };
                loads.traction[at] += traction - model.projectors[at] * traction;
            }
        }
    }
    loads
}
