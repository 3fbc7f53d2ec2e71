//! The machine: threads, SIMD lanes, the floating-point mode and memory.

mod awake;
pub mod float_mode;
pub mod lanes_io;
pub mod memory;
mod pool;
mod shared;
pub mod simd;
mod spread;
mod wavefront;

pub use pool::{Pool, default_threads, is_worker, on_calling_thread, split_by, sum};
pub use shared::SharedSlice;
pub use spread::{Spread, join};
pub use wavefront::Wavefront;
