//! What the host has set: materials, supports and loads.
//!
//! [`Conditions`] makes a [`Model`](crate::br2::Model) of them, and a [`LoadPath`] gives the loads
//! along one step. Nothing here knows of a solution.

mod conditions;
mod constraints;
pub mod fibres;
mod held_displacements;
mod load_path;
mod load_probing;
pub mod loads;
mod nodal_forces;
mod places;
pub mod projection;
mod rigid_faces;

pub use conditions::{Conditions, Discretization};
pub use constraints::{Components, Method};
pub use load_path::{Forces, LoadLevel, LoadPath, PathStart, StepKind, Wrenches, loads_of_forces};
pub use loads::{Functions, Load, LoadKey, LoadPoints};
pub use places::{Member, Place, Sites, connectivity, global_cells};
pub use rigid_faces::{RigidSetting, checked_inertia};
