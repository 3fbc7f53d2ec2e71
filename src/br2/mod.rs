//! The BR2 discretisation of finite hyperelasticity: residual, Jacobian and boundary terms.
//! `docs/method.md` explains the equations. This page says where each part of them is.
//!
//! # The residuals
//!
//! On each cell T the unknowns are the displacement u, the pressure p of a mixed law, and the
//! multipliers λ of a held face. Their test functions are v, q and s. {·} is the mean of a face's two
//! sides, and ⟦·⟧ the jump.
//!
//! ```text
//! momentum     ∫_T P′ : ∇v − Σ_F ∫_F {P′ − η Rᵏ_F} n · v
//!              − Σ_F ∫_F (ℓ_T − ℓ_F) a · (v − v̄) − Σ_F (ℓ_T − ℓ_F) A_F · v̄
//!              + w ∫_T ρ u · v − ∫_T b · v − ∫_∂T (g_N + t + λ) · v
//! constraint   ∫_T (J − 1) q + (c / m) ∫_T (p − Π_{k−1} p) q + Σ_F ∫_F η_LBB h_F {1 / m} ⟦p⟧ q
//! multipliers  ∫_F (u − g_D) · s + Σ_E ∫_E η_λ (h_F h_E / μ) ⟦λ⟧ · s
//! ```
//!
//! In the paper's scheme ℓ = 0 and c = 0, so P′ is P, and m is μ.
//!
//! | Term | Function | File |
//! |---|---|---|
//! | ∫_T P′ : ∇v | `stress_term` | `cell_integrals.rs` |
//! | P′ n on each side | `stress_flux` | `fluxes.rs` |
//! | −η Rᵏ_F n on each side | `penalty_flux` | `fluxes.rs` |
//! | The sides' weights in {·} | `weigh_sides` | `gradient.rs` |
//! | −∫_F {·} · v, with Nitsche's flux and g_N | `subtract_fluxes` | `integration.rs` |
//! | (ℓ_T − ℓ_F) a · (v − v̄) | `level_term` | `cell_integrals.rs` |
//! | (ℓ_T − ℓ_F) A_F · v̄ | `subtract_closing_forces` | `closure.rs` |
//! | The level and the follower pressure on a held face | `move_walls` | `wall_terms.rs` |
//! | w ∫_T ρ u · v, with a time step's weight w | `add_inertia` | `integration.rs` |
//! | ∫_T b · v | `subtract_body_forces` | `integration.rs` |
//! | t of follower loads | `Followers` | `boundary/followers.rs` |
//! | t of follower loads on the gaps between faces | `EdgeGaps` | `boundary/edge_gaps.rs` |
//! | t of springs, dashpots and added mass | `Springs` | `boundary/springs.rs` |
//! | λ · v and u · s | `couple` | `boundary/multipliers.rs` |
//! | g_D · s | `subtract_data` | `boundary/multipliers.rs` |
//! | η_λ ⟦λ⟧ · s | `penalize_jumps` | `boundary/multipliers.rs` |
//! | ∫_T (J − 1) q | `constraint_term` | `cell_integrals.rs` |
//! | (c / m) (p − Π_{k−1} p) q | `add_compliances` | `pressure_modes.rs` |
//! | η_LBB ⟦p⟧ q | `pressure_jump_flux` | `pressure_modes.rs` |
//!
//! # What the terms are made of
//!
//! | Quantity | Function | File |
//! |---|---|---|
//! | ⟦u⟧, which is 2 Π (u − g_D) on a Nitsche face | `half_jumps` | `gradient.rs` |
//! | The liftings R, with G = ∇u − Σ_F Rᵏ_F and G_F = ∇u − Rᵏ⁺¹_F | `lifted_gradient` | `gradient.rs` |
//! | P′ = P(I + G, p) + ℓ cof F, and (ℓ_T − ℓ_F) a | `respond_to_state` | `response.rs` |
//! | Their derivatives | `respond_to_change` | `response.rs` |
//! | J − 1, or its like for a finite bulk modulus | `constrain` | `constitutive.rs` |
//! | The level ℓ | `greatest_compression` | `levels.rs` |
//! | The wire frame's areas A_F | `measure_areas` | `closure.rs` |
//! | η | `adapt_penalties` | `penalty.rs` |
//! | The paper's η_F | `stabilize_as_in_the_paper` | `penalty.rs` |
//! | The weights ω between materials | `FaceWeights` | `face_weights.rs` |
//! | c | `compliances` | `pressure_modes.rs` |
//! | m | `softness` | `pressure_modes.rs` |
//! | η_LBB h_F / μ | `jump_penalty` | `pressure_modes.rs` |
//! | The mean pressure of an enclosed part | `center_pressure` | `pressure_null_space.rs` |
//! | The tangent after a large step | `correct_volume` | `volume_correction.rs` |
//! | Torn cells | `count_torn` | `tears.rs` |
//! | The error estimate, and the energy in the jumps | `energies` | `estimate.rs` |
//! | The upwind flux ρ c ⟦u̇⟧ | `damp_jumps` | `jump_damping.rs` |
//!
//! # Geometries, joints and supports
//!
//! `docs/models.md` describes these.
//!
//! | Feature | File |
//! |---|---|
//! | The hoop strain and its stress | `hoop.rs` |
//! | The thinned edge of a sheet | `boundary/thinning.rs` |
//! | Ties and periodic pairs | `joints/` |
//! | Rigid faces and cavities | `border/` |
//! | Pins | `pins.rs` |
//! | What the supports leave free, and its removal | `loose_parts.rs`, `free_motion.rs` |
//!
//! `operator.rs` runs these in three sweeps, for the residual and for the Jacobian's products alike.
//! `assembly/` makes the matrices of the preconditioners. Every unknown is scaled to a length and
//! every residual to a force, so norms and pivots do not depend on the host's units.

mod assembly;
mod border;
mod boundary;
mod cell_integrals;
mod closure;
mod constitutive;
mod estimate;
mod face_weights;
mod fluxes;
mod free_motion;
mod gradient;
mod hoop;
mod integration;
mod joints;
mod jump_damping;
mod levels;
mod linearization;
mod loads;
mod loose_parts;
mod model;
mod operator;
mod penalty;
mod pins;
mod pressure_modes;
mod pressure_null_space;
mod probing;
mod reconstruction;
mod response;
mod row_weights;
mod scratch;
mod step_norms;
mod tears;
mod traction;
mod volume_correction;
mod wall_terms;
mod walls;

pub use assembly::PenaltyBlocks;
pub use border::{BorderSparsity, Rows};
pub use border::{Cavity, CavityShape, Motion, Pose, Rigid, RigidFace, RigidLoad, joined, parts};
pub use boundary::Spring;
pub use boundary::supports::{Directions, Support, add_ghost_supports, limit_multipliers};
pub use constitutive::{Fibres, check_refusal};
pub use estimate::Estimate;
pub use linearization::{Linearization, Linearizer};
pub use loads::{Follower, Loads, Weights};
pub use model::{Description, Model, Scheme, Stabilization};
pub use operator::{Evaluation, Jacobian, Operator};
pub use pins::Pin;
pub use probing::Sparsity;
pub use reconstruction::Reconstruction;
pub use step_norms::StepNorms;
