//! Time steps of M ü + α M u̇ + f + β ḟ + springs, dashpots and added mass = loads.
//!
//! | File | Job |
//! |---|---|
//! | `time_step.rs` | A time step as a static problem |
//! | `generalized_alpha.rs` | The formulas for velocity and acceleration |
//! | `spectral_radius.rs` | How much a step damps what it cannot resolve |
//! | `step_history.rs` | Adapts the rates that a step starts from to that step |
//! | `initial_acceleration.rs` | The acceleration, where no earlier step has left one |
//! | `fitting.rs` | Fits rates to the constraints and to a new length of step |
//! | `leftover.rs` | What the tolerance has left of the constraints |
//! | `rigid_inertia.rs` | The masses of rigid faces |
//! | `sliver.rs` | A step so short that it must not disturb the long ones around it |
//! | `energy_balance.rs` | Work and dissipation |
//! | `energy_check.rs` | Tells a step that has made energy |
//! | `masses.rs`, `mass_system.rs`, `time_scales.rs` | The body's masses, and what follows from them |

mod energy_balance;
mod energy_check;
mod fitting;
mod generalized_alpha;
mod initial_acceleration;
mod leftover;
mod mass_system;
mod masses;
mod rigid_inertia;
mod sliver;
mod spectral_radius;
mod step_history;
mod time_scales;
mod time_step;

pub use leftover::is_of_another_bulk_modulus;
pub use masses::check_masses;
pub use time_scales::TimeScales;
pub use time_step::TimeStep;
