//! From one [`State`](crate::state::State) to the next.
//!
//! A step follows a load path in increments, which hosts know as sub-steps. From the top down:
//!
//! | File | Job |
//! |---|---|
//! | `timeline.rs` | Holds the accepted state. Its `commit` is the one place where a step is accepted |
//! | `whole_step.rs`, `open_step.rs` | A step in one call, or one Newton iteration a call |
//! | `step_start.rs` | The state and the path that a step starts from |
//! | `degree_one_start.rs` | A cheap first guess for the first step |
//! | `continuation.rs` | Takes the increments that the controller asks for |
//! | `controller.rs` | The length of the next increment, and when to raise ε. It is pure |
//! | `increment.rs`, `time_increment.rs` | One try: predict, converge, check |
//! | `equilibrium.rs` | The body as a system for Newton's method |
//! | `extrapolation.rs`, `warm_start.rs` | First guesses from earlier steps |
//! | `dynamics/` | A time step as a static problem |

mod context;
mod continuation;
mod controller;
mod degree_one_start;
mod degree_transfer;
mod dynamics;
mod equilibrium;
mod extrapolation;
mod failure;
mod increment;
mod initial_conditions;
pub mod open_step;
mod progress;
mod restart;
mod settings;
mod stability;
mod step_start;
mod time_increment;
mod timeline;
mod warm_start;
mod whole_step;
mod workspace;

pub use context::Context;
pub use initial_conditions::{InitialField, with_initial_condition};
pub use progress::{Iteration, Reporter};
pub use restart::restart;
pub use settings::{Dynamics, Integrator, Settings};
pub use timeline::Timeline;
pub use whole_step::take_step;
pub use workspace::Workspace;
