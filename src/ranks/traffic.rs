//! Counts of what a rank has sent, for each level of multigrid.

use std::sync::atomic::{AtomicU64, Ordering};

/// The levels that are counted apart. Level 0 has all that is not of a coarse level.
pub const LEVELS: usize = 16;

#[derive(Clone, Copy)]
pub enum Count {
    Messages,
    Bytes,
    Collectives,
}

#[derive(Default)]
pub struct Traffic([[AtomicU64; 3]; LEVELS]);

impl Traffic {
    pub fn add(&self, count: Count, level: usize, amount: usize) {
        self.0[level][count as usize].fetch_add(amount as u64, Ordering::Relaxed);
    }

    pub fn get(&self, count: Count, level: usize) -> u64 {
        self.0[level][count as usize].load(Ordering::Relaxed)
    }
}
