//! Loads as constants, arrays and functions, each brought to one form: its samples.
//!
//! The samples of a boundary load are its values at the tag's quadrature points. Those of a body
//! force are its integrals against the basis, for each cell of the region. Forces become tractions.
//! A volume has one sample.

use super::places::{Place, Sites};
use super::projection::{at_cell_points, integrate};
use crate::error::{Result, bail, show};
use crate::flow::Flow;
use crate::mesh::Position;
use crate::parallel::{Pool, float_mode};
use crate::space::Space;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A kind of load. Each but the pressure and the volume is a vector of `dim` entries.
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
    /// A constant scalar: V / V₀ − 1 of the cavity that a tag bounds, whose pressure becomes an unknown.
    /// Planes of symmetry, or one flat opening, may close the cavity.
    Volume,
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
pub type Function = Box<dyn FnMut(LoadPoints, &mut [f64]) -> Flow + Send>;
/// The load functions. They are kept apart from the other settings, since only the calling thread
/// may use them.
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
    pub(crate) const ALL: [Self; 7] = [
        Self::Displacement,
        Self::Traction,
        Self::BodyForce,
        Self::Pressure,
        Self::CauchyTraction,
        Self::Force,
        Self::Volume,
    ];

    /// The entries of one value, in a space of `dim` dimensions.
    pub fn width(self, dim: usize) -> usize {
        if matches!(self, Self::Pressure | Self::Volume) { 1 } else { dim }
    }

    /// Where its function is called.
    pub(crate) fn points(self) -> Place {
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
        Load::Volume => format!("the volume within {}", space.mesh().describe_tag(tag)),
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
    let dim = space.dim;
    let width = key.0.width(space.dim);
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

/// The samples of a load that has one value everywhere.
pub fn uniform_samples(space: &Space, (load, tag): LoadKey, value: &[f64]) -> Result<Vec<f64>> {
    if load == Load::BodyForce {
        // A constant has its first mode alone.
        let hosts = space.topology.region(tag)?;
        let len = space.modes * value.len();
        let mut moments = vec![0.0; hosts.len() * len];
        for (&host, moments) in hosts.iter().zip(moments.chunks_exact_mut(len)) {
            let volume = space.cells[space.cell_of_host[host as usize] as usize].volume;
            moments.iter_mut().zip(value).for_each(|(moment, force)| *moment = force * volume);
        }
        return Ok(moments);
    }
    if load == Load::Volume {
        return Ok(value.to_vec());
    }
    if load != Load::Force {
        return Ok(value.repeat(points_of_tag(space, tag).count()));
    }
    let weight = |(at, exposure): (usize, f64)| space.boundary_points[at].point.weight * exposure;
    let area = space.ranks().sum(exposed_points(space, tag).map(weight).sum());
    let shares = exposed_points(space, tag).map(|(_, exposure)| exposure);
    Ok(shares.flat_map(|share| value.iter().map(move |x| x * share / area)).collect())
}

/// The samples of a load that has one value for each entry of a place.
pub fn samples_at_place(
    space: &Space,
    pool: &Pool,
    (load, tag): LoadKey,
    place: Place,
    values: &[f64],
) -> Result<Vec<f64>> {
    let width = load.width(space.dim);
    if load == Load::BodyForce {
        let at_points = space.ranks().agree(at_cell_points(space, place, tag, values, width))?;
        return Ok(integrate(space, pool, tag, &at_points, width));
    }
    let sites = Sites::new(space, place, tag)?;
    space.ranks().agree(sites.check_values(values, width))?;
    Ok(if load == Load::Force { sites.tractions(values) } else { sites.interpolate(values, width) })
}

/// A tag's boundary points, in the order of its samples.
pub fn points_of_tag(space: &Space, tag: i32) -> impl Iterator<Item = usize> + '_ {
    let facets = space.topology.tagged(tag).expect("checked when set");
    facets.iter().flat_map(|&facet| space.boundary[facet as usize].points.clone())
}

/// The same, each with the share of it that no joint covers. Loads act on that share.
pub fn exposed_points(space: &Space, tag: i32) -> impl Iterator<Item = (usize, f64)> + '_ {
    let facets = space.topology.tagged(tag).expect("checked when set");
    facets.iter().flat_map(|&facet| space.exposures(facet as usize))
}

/// Samples as vectors.
pub fn vectors(samples: &[f64], dim: usize) -> impl Iterator<Item = Position> + '_ {
    samples.chunks_exact(dim).map(crate::mesh::position)
}
