//! The machine: threads, SIMD lanes, the floating-point mode and memory.

mod awake;
mod awake_loops;
pub mod float_mode;
pub mod lanes_io;
pub mod memory;
mod pool;
pub mod room;
mod shared;
mod signals;
pub mod simd;
mod wavefront;

pub use awake_loops::{AwakeLoops, join};
pub use pool::{Pool, default_threads, is_worker, on_calling_thread, split_by, sum};
pub use shared::SharedSlice;
pub use wavefront::Wavefront;
