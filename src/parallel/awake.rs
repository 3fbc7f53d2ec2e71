//! Keeps a pool's workers awake across the short gaps between loops.
//!
//! Rayon puts a worker to sleep after some microseconds without work. Its core then halts, and on a
//! busy or virtual machine it takes longer to come back than most of our loops last.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a worker looks for work before it sleeps.
const PATIENCE: Duration = Duration::from_millis(3);

/// What the workers of one pool share.
#[derive(Default)]
pub struct Crew {
    awake: AtomicUsize,
    dismissed: AtomicBool,
}

thread_local! {
    static CREW: OnceCell<Arc<Crew>> = const { OnceCell::new() };
    static COUNTED: Cell<bool> = const { Cell::new(false) };
}

impl Crew {
    /// Makes this thread a member.
    pub fn join(self: Arc<Self>) {
        CREW.with(|crew| drop(crew.set(self)));
    }

    /// Whether some of `threads` members sleep. A lone one has nobody to wait for.
    pub fn has_sleepers(&self, threads: usize) -> bool {
        threads > 1 && self.awake.load(Relaxed) < threads
    }

    pub fn dismiss(&self) {
        self.dismissed.store(true, Relaxed);
    }
}

/// Counts a worker as awake while it lives. Work holds one, so that no [`linger`] starts inside it
/// and holds it up.
pub struct Awake(Arc<Crew>);

impl Awake {
    /// `None` if this thread is counted already, or in no crew.
    pub fn enter() -> Option<Self> {
        if COUNTED.get() {
            return None;
        }
        let crew = CREW.with(|crew| crew.get().cloned())?;
        COUNTED.set(true);
        crew.awake.fetch_add(1, Relaxed);
        Some(Self(crew))
    }
}

impl Drop for Awake {
    fn drop(&mut self) {
        COUNTED.set(false);
        self.0.awake.fetch_sub(1, Relaxed);
    }
}

/// The job that keeps an idle worker looking for others.
pub fn linger(_: rayon::BroadcastContext) {
    if let Some(awake) = Awake::enter() {
        help_until(|| awake.0.dismissed.load(Relaxed));
    }
}

/// Has the sleepers of this worker's pool linger again.
pub fn rouse(threads: usize) {
    if CREW.with(|crew| crew.get().is_some_and(|crew| crew.has_sleepers(threads))) {
        rayon::spawn_broadcast(linger);
    }
}

/// Runs the pool's jobs until `done`, or until there has been none for a while.
pub fn help_until(done: impl Fn() -> bool) {
    let mut since = Instant::now();
    while !done() && since.elapsed() < PATIENCE {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => since = Instant::now(),
            // Any other thread that wants this core gets it.
            _ => std::thread::yield_now(),
        }
    }
}
