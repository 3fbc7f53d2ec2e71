//! A thread pool for each solver, and sums that repeat bit for bit.

use super::float_mode;
use crate::error::{Result, error};
use rayon::prelude::*;
use std::cell::Cell;
use std::ops::Range;
use std::thread::JoinHandle;

thread_local! {
    static WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread belongs to a [`Pool`].
pub fn is_worker() -> bool {
    WORKER.get()
}

/// A rayon pool whose threads are gone by the time it has been dropped.
pub struct Pool {
    pool: Option<rayon::ThreadPool>,
    workers: Vec<JoinHandle<()>>,
}

impl Pool {
    pub fn new(threads: usize) -> Result<Self> {
        let mut workers = Vec::new();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .spawn_handler(|worker| {
                let builder = std::thread::Builder::new()
                    .name(format!("sinew-{}", worker.index()))
                    .stack_size(8 << 20);
                workers.push(builder.spawn(|| {
                    WORKER.set(true);
                    float_mode::enter_worker();
                    worker.run()
                })?);
                Ok(())
            })
            .build()
            .map_err(|cause| error!(Memory, "cannot start {threads} threads: {cause}"))?;
        Ok(Self { pool: Some(pool), workers })
    }

    pub fn threads(&self) -> usize {
        self.workers.len()
    }

    /// Runs `work` in the pool. Every parallel loop of the library must be inside such a call, or
    /// it would start rayon's global pool in the host.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let pool = self.pool.as_ref().expect("the pool lives until it is dropped");
        pool.install(work)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.pool = None;
        for worker in self.workers.drain(..) {
            // A worker's panic has already reached the caller of `run`.
            let _ = worker.join();
        }
    }
}

/// `SINEW_NUM_THREADS`, then `OMP_NUM_THREADS`, then the cores that the process may use.
pub fn default_threads() -> usize {
    let from_environment = |name| {
        let text = std::env::var(name).ok()?;
        // OpenMP lists a count for each level of nesting.
        let count: usize = text.split(',').next()?.trim().parse().ok()?;
        (count > 0).then_some(count)
    };
    from_environment("SINEW_NUM_THREADS")
        .or_else(|| from_environment("OMP_NUM_THREADS"))
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Sums `term` over fixed pieces of `0..len`, so the result does not depend on the schedule.
pub fn sum(len: usize, term: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    const PIECE: usize = 16384;
    if len <= PIECE {
        return term(0..len);
    }
    let piece = |index: usize| term(index * PIECE..len.min((index + 1) * PIECE));
    let terms: Vec<f64> = (0..len.div_ceil(PIECE)).into_par_iter().map(piece).collect();
    terms.iter().sum()
}

/// Cuts a slice into consecutive pieces of the given lengths, one for each task.
pub fn split_by<T>(mut data: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    let piece = |length| data.split_off_mut(..length).expect("the pieces fit in the slice");
    lengths.map(piece).collect()
}
