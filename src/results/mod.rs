//! What a host reads of a state. Nothing here solves.

mod averages;
mod fields;
mod lumped;
mod material_point;
mod picture;
mod probes;
mod reactions;
mod sampler;

pub use averages::field_into;
pub use fields::Field;
pub use lumped::{CavityState, MeanStress, cavity, mean_stress};
pub use picture::{write_series, write_vtu};
pub use probes::probe;
pub use reactions::{Reaction, reaction, strain_energy};

use crate::parallel::Pool;
use crate::problem::Conditions;
use crate::space::Space;
use crate::state::State;

/// What results are read from.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub space: &'a Space,
    /// `None` before the first step, when the body is at rest.
    pub state: Option<&'a State>,
    /// These give the materials and fibres while there is no state.
    pub conditions: &'a Conditions,
    pub pool: &'a Pool,
}
