//! A state in terms that do not depend on the solver that made it.
//!
//! The order of the cells and the basis on each depend on the processor's SIMD width, and may change
//! with the release. So cells go in the host's order, and polynomials as monomials in a stated frame.

mod export;
mod format;
mod import;
mod polynomials;

pub use export::export;
pub use import::{Decoded, check_origin, decode, is_in_motion, time_before_first_step};
