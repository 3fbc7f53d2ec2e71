//! Linear algebra that knows no mechanics.

pub mod batched;
mod block_lu;
mod block_matrix;
mod dense;
mod direct;
mod fgmres;
mod ilu;
mod triangular;
pub mod vector;

pub use block_lu::{BlockLu, Elimination};
pub use block_matrix::{BlockMatrix, Pattern, Rows};
pub use dense::Real;
pub use direct::SparseLu;
pub use fgmres::{Fgmres, LinearSystem, Progress, Stop};
pub use ilu::BlockIlu;
