//! The BR2 discretisation of finite hyperelasticity: residual, Jacobian and boundary terms.
//!
//! Every unknown is scaled to a length and every residual to a force, so norms and pivots do not
//! depend on the host's units.

mod assembly;
mod closure;
mod constitutive;
mod estimate;
mod face_weights;
mod fluxes;
mod gradient;
mod levels;
mod linearization;
mod loads;
mod model;
mod multipliers;
mod operator;
mod penalty;
mod pressure_modes;
mod pressure_null_space;
mod probing;
mod reconstruction;
mod row_weights;
mod scratch;
mod seams;
mod step_norms;
mod supports;
mod surface;
mod tears;
mod traction;
mod volume_correction;
mod wall_terms;
mod walls;

pub use assembly::PenaltyBlocks;
pub use constitutive::{Fibres, check_refusal};
pub use estimate::Estimate;
pub use linearization::{Linearization, Linearizer};
pub use loads::{Follower, Loads, Weights};
pub use model::{Description, Model, Scheme, Stabilization};
pub use operator::{Evaluation, Jacobian, Operator};
pub use probing::Sparsity;
pub use reconstruction::Reconstruction;
pub use step_norms::StepNorms;
pub use supports::{Directions, Support, add_ghost_supports, limit_multipliers};
pub use surface::Spring;
