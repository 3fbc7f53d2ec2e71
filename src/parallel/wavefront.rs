//! Sweeps in which each item needs its earlier neighbours, run in parallel front by front.
//!
//! The result is that of a serial sweep, whatever the number of threads. Fronts are too short for a
//! fork and join each, so workers take pieces from a counter and wait on another.

use super::AwakeLoops;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Items in an order that respects their dependencies, cut into pieces of independent work.
pub struct Wavefront {
    items: Vec<u32>,
    /// Each piece's items, and the pieces of its front.
    pieces: Vec<(Range<usize>, Range<usize>)>,
    workers: usize,
}

impl Wavefront {
    /// The items of `order` must each follow their `earlier` neighbours. A piece gets at least `grain`.
    pub fn new<I: Iterator<Item = usize>>(
        order: Vec<u32>,
        earlier: impl Fn(usize) -> I,
        grain: usize,
    ) -> Self {
        let (count, mut depths) = (order.len(), vec![0_u32; order.len()]);
        for item in order.iter().map(|&item| item as usize) {
            depths[item] = earlier(item).map(|other| depths[other] + 1).max().unwrap_or(0);
        }
        let mut items = order.clone();
        items.sort_by_key(|&item| depths[item as usize]);
        let threads = rayon::current_num_threads();
        let (mut pieces, mut start, mut shared) = (Vec::new(), 0, 0);
        for front in items.chunk_by(|&a, &b| depths[a as usize] == depths[b as usize]) {
            let (first, parts) = (pieces.len(), (front.len() / grain).clamp(1, threads));
            let bound = |part: usize| start + part * front.len() / parts;
            pieces.extend(
                (0..parts).map(|part| (bound(part)..bound(part + 1), first..first + parts)),
            );
            start += front.len();
            shared += if parts > 1 { front.len() } else { 0 };
        }
        if 3 * shared <= count {
            return Self { items: order, pieces: vec![(0..count, 0..1)], workers: 1 };
        }
        Self { items, pieces, workers: threads }
    }

    /// In the order of a forward sweep.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Calls `work` on every piece, after all the pieces that it needs. Backward, those are the ones
    /// of later fronts, and `work` must take its items in reverse.
    pub fn sweep<S: Default>(&self, backward: bool, work: impl Fn(&mut S, &[u32]) + Sync) {
        /// Counts a piece as done even if it panics, so that no worker waits for ever.
        struct Done<'a>(&'a AtomicUsize);
        impl Drop for Done<'_> {
            fn drop(&mut self) {
                self.0.fetch_add(1, Ordering::Release);
            }
        }
        let (taken, done, total) = (AtomicUsize::new(0), AtomicUsize::new(0), self.pieces.len());
        (0..self.workers).into_par_iter().for_each_awake(|_| {
            let (mut state, mut waits) = (S::default(), 0);
            while let next = taken.load(Ordering::Relaxed)
                && next < total
            {
                let (items, front) = &self.pieces[if backward { total - 1 - next } else { next }];
                // A worker takes a piece only once it is ready, so one that has lost its core while
                // waiting holds nobody up.
                if done.load(Ordering::Acquire)
                    < if backward { total - front.end } else { front.start }
                {
                    waits += 1;
                    if waits < 2000 { std::hint::spin_loop() } else { std::thread::yield_now() }
                } else if taken
                    .compare_exchange(next, next + 1, Ordering::Relaxed, Ordering::Relaxed)
                    .is_ok()
                {
                    let _done = Done(&done);
                    work(&mut state, &self.items[items.clone()]);
                    waits = 0;
                }
            }
        });
    }
}
