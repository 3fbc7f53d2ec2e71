//! Loads as constants, arrays and functions, each brought to one form: its samples.
//!
//! The samples of a boundary load are its values at the tag's quadrature points. Those of a body
//! force are its integrals against the basis, for each cell of the region. Forces become tractions.

use super::places::Sites;
use super::{Flow, Place, Solver};
use crate::error::{Result, bail, check_finite, check_length, show};
use crate::mesh::Position;
use crate::parallel::{Pool, Spread, float_mode, memory};
use crate::space::Space;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A kind of load. Each but the pressure is a vector of `dim` entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Load {
    /// The displacement of a boundary.
    Displacement,
    /// A force per reference area of a boundary.
    Traction,
    /// A force per reference volume of a region.
    BodyForce,
    /// A scalar that acts on the deformed boundary. A positive one pushes in.
    Pressure,
    /// A force per deformed area of a boundary, in a fixed direction.
    CauchyTraction,
    /// A force at each node, face or point of a boundary. As a constant it is the total, spread
    /// evenly, and a function is called at the nodes.
    Force,
}

/// Where and when a load function is asked for its values.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LoadPoints<'a> {
    /// The load factor of the sub-step.
    pub load_factor: f64,
    /// The time of the sub-step.
    pub time: f64,
    /// Reference positions, `dim` entries each.
    pub positions: &'a [f64],
}

/// A load with its tag or region.
pub type LoadKey = (Load, i32);
pub type Samples = Arc<Vec<f64>>;
type Function = Box<dyn FnMut(LoadPoints, &mut [f64]) -> Flow + Send>;
/// Apart from the other settings, since they stay on the calling thread.
pub type Functions = BTreeMap<LoadKey, Function>;

#[derive(Clone)]
pub enum Source {
    /// The samples at a load factor of 1.
    Fixed(Samples),
    /// A function, to be called at these positions.
    Function(Arc<Vec<f64>>),
}

impl Load {
    /// In the order of their constants in C.
    pub(crate) const ALL: [Self; 6] = [
        Self::Displacement,
        Self::Traction,
        Self::BodyForce,
        Self::Pressure,
        Self::CauchyTraction,
        Self::Force,
    ];

    /// The entries of one value, in a space of `dim` dimensions.
    pub fn width(self, dim: usize) -> usize {
        if self == Self::Pressure { 1 } else { dim }
    }

    /// Where its function is called.
    fn points(self) -> Place {
        match self {
            Self::BodyForce => Place::CellPoints,
            Self::Force => Place::BoundaryNodes,
            _ => Place::BoundaryPoints,
        }
    }
}

/// "the traction on tag 2", for messages.
pub fn describe(space: &Space, (load, tag): LoadKey) -> String {
    match load {
        Load::Displacement => format!("the displacement of {}", space.mesh().describe_tag(tag)),
        Load::Traction => format!("the traction on {}", space.mesh().describe_tag(tag)),
        Load::Pressure => format!("the pressure on {}", space.mesh().describe_tag(tag)),
        Load::CauchyTraction => {
            format!("the Cauchy traction on {}", space.mesh().describe_tag(tag))
        }
        Load::Force => format!("the force on {}", space.mesh().describe_tag(tag)),
        Load::BodyForce => format!("the body force in {}", space.mesh().describe_region(tag)),
    }
}

/// Calls a load function, on every rank. A wish to cut the step comes back as a failure to converge.
pub fn call(
    space: &Space,
    key: LoadKey,
    function: &mut Function,
    at: LoadPoints,
) -> Result<Vec<f64>> {
    space.ranks().agree(call_here(space, key, function, at))
}

fn call_here(
    space: &Space,
    key: LoadKey,
    function: &mut Function,
    at: LoadPoints,
) -> Result<Vec<f64>> {
    let (dim, width) = (space.dim, key.0.width(space.dim));
    let mut values = vec![0.0; at.positions.len() / dim * width];
    let name = || format!("the function for {}", describe(space, key));
    match float_mode::as_host(|| function(at, &mut values)) {
        Flow::Continue => {}
        Flow::Cut => bail!(
            NotConverged,
            "{} asked for a smaller step at load factor {}",
            name(),
            at.load_factor
        ),
        Flow::Stop => bail!(Callback, "{} gave up at load factor {}", name(), at.load_factor),
    }
    if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
        let position = show(&at.positions[bad / width * dim..][..dim]);
        bail!(
            Argument,
            "{} returned {} at {position}, load factor {}",
            name(),
            values[bad],
            at.load_factor
        );
    }
    Ok(values)
}

/// The samples of a load, from its values where a function gives them.
pub fn samples(space: &Space, pool: &Pool, (load, tag): LoadKey, values: Vec<f64>) -> Samples {
    Arc::new(match load {
        Load::BodyForce => integrate(space, pool, tag, &values, space.dim),
        Load::Force => {
            // A function tells the whole force at a position, so a shared node counts once.
            let sites = Sites::new(space, load.points(), tag).expect("checked when set");
            let counts = space.topology.shared_nodes.counts(&sites.nodes);
            let share = |(at, force): (usize, &f64)| force / counts[at / space.dim];
            sites.tractions(&values.iter().enumerate().map(share).collect::<Vec<_>>())
        }
        _ => values,
    })
}

/// The integrals against the basis of values at a region's cell points, cell by cell.
fn integrate(space: &Space, pool: &Pool, region: i32, values: &[f64], width: usize) -> Vec<f64> {
    let (hosts, mesh) = (space.topology.region(region).expect("checked when set"), space.mesh());
    let (mut moments, mut rest) = (vec![0.0; hosts.len() * space.modes * width], values);
    let share =
        |&host: &u32| rest.split_off(..width * mesh.point_count(host as usize, space.rules.fine));
    let values: Vec<&[f64]> = hosts.iter().map_while(share).collect();
    let integrate = |(&host, values, moments): (&u32, &[f64], &mut [f64])| {
        let cell = &space.cells[space.cell_of_host[host as usize] as usize];
        cell.integrate(&mesh.map(host as usize).points(space.rules.fine), values, moments);
    };
    pool.run(|| {
        (&hosts[..], values, moments.par_chunks_mut(space.modes * width))
            .into_par_iter()
            .spread(integrate)
    });
    moments
}

impl Solver {
    /// Sets a load to one value, which the load factor multiplies.
    pub fn set_load(&mut self, load: Load, tag: i32, value: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_load of {load:?} on {tag}"))?;
        self.check_loadable(load, tag)?;
        self.check_value(value, load.width(self.space.dim))?;
        if load == Load::Force {
            self.ranks().same(format_args!("a total force of {}", show(value)))?;
        }
        let samples = match load {
            Load::BodyForce => {
                // A constant has its first mode alone.
                let (hosts, len) =
                    (self.space.topology.region(tag)?, self.space.modes * value.len());
                let mut moments = vec![0.0; hosts.len() * len];
                for (&host, moments) in hosts.iter().zip(moments.chunks_exact_mut(len)) {
                    let volume =
                        self.space.cells[self.space.cell_of_host[host as usize] as usize].volume;
                    moments
                        .iter_mut()
                        .zip(value)
                        .for_each(|(moment, force)| *moment = force * volume);
                }
                moments
            }
            _ => {
                let weights = || {
                    points_of_tag(&self.space, tag)
                        .map(|at| self.space.boundary_points[at].point.weight)
                };
                let area =
                    if load == Load::Force { self.ranks().sum(weights().sum()) } else { 1.0 };
                weights().flat_map(|_| value.iter().map(|x| x / area)).collect()
            }
        };
        self.set_samples((load, tag), samples);
        Ok(())
    }

    /// Sets a load to one value for each entry of a place, which the load factor multiplies.
    /// Values at nodes are interpolated, and those of cells or faces are constant on each.
    pub fn set_load_values(
        &mut self,
        load: Load,
        place: Place,
        tag: i32,
        values: &[f64],
    ) -> Result<()> {
        self.ranks().same(format_args!("set_load_values of {load:?} at {place:?} of {tag}"))?;
        if place.is_boundary() != load.points().is_boundary() {
            let wanted = if place.is_boundary() {
                "nodes, cells or cell points"
            } else {
                "a boundary place"
            };
            bail!(Argument, "{} must be given at {wanted}", describe(&self.space, (load, tag)));
        }
        self.check_loadable(load, tag)?;
        let width = load.width(self.space.dim);
        let sites = || self.ranks().agree(self.checked_sites(place, tag, values, width));
        let samples = match load {
            Load::BodyForce => {
                let at_points =
                    self.ranks().agree(self.at_cell_points(place, tag, values, width))?;
                integrate(&self.space, &self.pool, tag, &at_points, width)
            }
            Load::Force => sites()?.tractions(values),
            _ => sites()?.spread(values, width),
        };
        self.set_samples((load, tag), samples);
        Ok(())
    }

    pub(super) fn check_value(&self, value: &[f64], width: usize) -> Result<()> {
        let fits = check_length("the value", value.len(), 1, width);
        self.ranks().agree(fits.and_then(|()| check_finite("the value", value)))
    }

    fn checked_sites(
        &self,
        place: Place,
        tag: i32,
        values: &[f64],
        width: usize,
    ) -> Result<Sites<'_>> {
        let sites = self.sites(place, tag)?;
        check_length("the array of values", values.len(), sites.count(), width)?;
        check_finite("the values", values)?;
        Ok(sites)
    }

    /// Takes values at a region's nodes, cells or cell points to its cell points.
    pub(super) fn at_cell_points<'a>(
        &self,
        place: Place,
        region: i32,
        values: &'a [f64],
        width: usize,
    ) -> Result<Cow<'a, [f64]>> {
        if place.is_boundary() {
            bail!(Argument, "these values must be given at nodes, cells or cell points");
        }
        let sites = self.checked_sites(place, region, values, width)?;
        if place == Place::CellPoints {
            return Ok(values.into());
        }
        memory::check(
            16 * width * self.count(Place::CellPoints, region)?,
            "the values at the quadrature points",
        )?;
        Ok(sites.spread(values, width).into())
    }

    /// The modes of the polynomials nearest to values at a region's cell points.
    pub(super) fn project(&self, region: i32, values: &[f64], width: usize) -> Vec<f64> {
        let (space, mut modes) =
            (&self.space, integrate(&self.space, &self.pool, region, values, width));
        let hosts = space.topology.region(region).expect("checked with the values");
        for (&host, modes) in hosts.iter().zip(modes.chunks_exact_mut(space.modes * width)) {
            let volume = space.cells[space.cell_of_host[host as usize] as usize].volume;
            modes.iter_mut().for_each(|mode| *mode /= volume);
        }
        modes
    }

    /// Sets a load to a function, whose values are used as they are. It is called on the calling
    /// thread at each sub-step, and along a step to see which way the load goes.
    pub fn set_load_function(
        &mut self,
        load: Load,
        tag: i32,
        function: impl FnMut(LoadPoints, &mut [f64]) -> Flow + Send + 'static,
    ) -> Result<()> {
        self.ranks().same(format_args!("set_load_function of {load:?} on {tag}"))?;
        self.check_loadable(load, tag)?;
        let positions = self.field(super::Field::Position, load.points(), tag)?;
        self.conditions.loads.insert((load, tag), Source::Function(Arc::new(positions)));
        self.functions.insert((load, tag), Box::new(function));
        Ok(())
    }

    /// Removes a load, if it is set.
    pub fn clear_load(&mut self, load: Load, tag: i32) -> Result<()> {
        self.ranks().same(format_args!("clear_load of {load:?} on {tag}"))?;
        self.count(load.points(), tag)?;
        self.conditions.loads.remove(&(load, tag));
        self.functions.remove(&(load, tag));
        Ok(())
    }

    fn set_samples(&mut self, key: LoadKey, samples: Vec<f64>) {
        self.conditions.loads.insert(key, Source::Fixed(Arc::new(samples)));
        self.functions.remove(&key);
    }

    fn check_loadable(&self, load: Load, tag: i32) -> Result<()> {
        match load {
            Load::BodyForce => self.space.topology.region(tag).map(drop),
            _ => self.loaded_faces(tag),
        }
    }

    /// Refuses a tag with no faces, on which a load or a constraint would silently do nothing.
    pub(super) fn loaded_faces(&self, tag: i32) -> Result<()> {
        if self.ranks().all(self.space.topology.tagged(tag)?.is_empty()) {
            bail!(Argument, "{} has no boundary faces", self.space.mesh().describe_tag(tag));
        }
        Ok(())
    }
}

/// A tag's boundary points, in the order of its samples.
pub fn points_of_tag(space: &Space, tag: i32) -> impl Iterator<Item = usize> + '_ {
    let places = space.topology.tagged(tag).expect("checked when set");
    places.iter().flat_map(|&place| space.boundary[place as usize].points.clone())
}

/// Samples as vectors.
pub fn vectors(samples: &[f64], dim: usize) -> impl Iterator<Item = Position> + '_ {
    samples.chunks_exact(dim).map(crate::mesh::position)
}
