//! Newton's method for r(x, g) = 0, where g is data that moves toward a target. It knows no mechanics.
//!
//! An iterate carries the data that it answers to. Each iteration linearises there, and moves the
//! unknowns and the data together: J δx = −r − (∂r/∂g) δg. An iteration with δg ≠ 0 is a *predictor*.
//!
//! | File | Decides |
//! |---|---|
//! | `newton.rs` | Nothing: it is the loop |
//! | `linear_tolerance.rs` | How well to solve each linear system |
//! | `line_search.rs` | How much of a step to take |
//! | `convergence.rs` | When the method has converged, and when it has diverged |

mod anderson;
mod convergence;
mod line_search;
mod linear_tolerance;
mod newton;
mod system;
#[cfg(test)]
mod tests;

pub use anderson::Anderson;
pub use convergence::{Criteria, NEAR_FLOOR, Residual};
pub use line_search::NewtonStep;
pub use newton::{Attempt, Report, converge, iterate};
pub use system::{Direction, Divergence, Failure, RightSide, System};
