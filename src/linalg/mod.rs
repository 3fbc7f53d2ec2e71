//! Linear algebra that knows no mechanics.

pub mod batched;
mod block_matrix;
mod dense;
mod direct;
mod elimination;
mod fgmres;
mod gather;
mod ilu;
mod ilu_factoring;
mod lu;
mod multifrontal;
pub mod order;
mod overlap;
mod packed;
mod pattern;
pub mod vector;

pub use block_matrix::{BlockMatrix, Rows};
pub use dense::Real;
pub use fgmres::{Fgmres, LinearSystem, Progress, Stop};
pub use gather::Gather;
pub use ilu::BlockIlu;
pub use lu::Lu;
pub use packed::{PackedMatrix, Packing, Precision};
pub use pattern::Pattern;
