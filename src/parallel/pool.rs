//! A thread pool for each solver, and sums that repeat bit for bit.

use super::awake::{Awake, Crew, linger};
use super::room::{self, SPARE_WORKERS, STACK};
use super::{AwakeLoops, float_mode, signals};
use crate::error::{Result, error};
use rayon::prelude::*;
use std::cell::OnceCell;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

/// Work for the thread that waits in [`Pool::run`], or `None` to tell it that all is done.
type Errand = Option<Box<dyn FnOnce() + Send>>;

thread_local! {
    /// A worker's line to that thread.
    static CALLER: OnceCell<Sender<Errand>> = const { OnceCell::new() };
}

/// Whether this thread belongs to a [`Pool`].
pub fn is_worker() -> bool {
    CALLER.try_with(|caller| caller.get().is_some()).unwrap_or(true)
}

/// Runs `work` on the thread that called the library, which waits in [`Pool::run`] meanwhile.
pub fn on_calling_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let Some(caller) = CALLER.with(|caller| caller.get().cloned()) else { return work() };
    let (reply, answer) = channel();
    let errand: Box<dyn FnOnce() + Send + '_> =
        Box::new(move || drop(reply.send(catch_unwind(AssertUnwindSafe(work)))));
    // SAFETY: this only lengthens the lifetime. We wait below until the errand has used up `work`,
    // or has been dropped with it.
    let errand: Box<dyn FnOnce() + Send> = unsafe { std::mem::transmute(errand) };
    caller.send(Some(errand)).expect("the pool outlives its workers");
    answer.recv().expect("the calling thread waits").unwrap_or_else(|panic| resume_unwind(panic))
}

/// Threads for one solver. They are gone by the time it has been dropped.
pub struct Pool {
    threads: usize,
    workers: Mutex<Arc<Workers>>,
}

impl Pool {
    pub fn new(threads: usize) -> Result<Self> {
        Ok(Self { threads, workers: Mutex::new(Arc::new(Workers::start(threads)?)) })
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Runs `work` in the pool. Every parallel loop of the library must be inside such a call, or
    /// it would start rayon's global pool in the host.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.workers().run(work)
    }

    /// A forked child inherits no threads, so it starts its own.
    fn workers(&self) -> Arc<Workers> {
        let mut workers = self.workers.lock().unwrap_or_else(PoisonError::into_inner);
        if workers.process != std::process::id() {
            let own = Workers::start(self.threads);
            let own = own.unwrap_or_else(|error| panic!("in a forked child: {error}"));
            abandon(std::mem::replace(&mut workers, Arc::new(own)));
        }
        workers.clone()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let workers = self.workers.get_mut().unwrap_or_else(PoisonError::into_inner);
        if workers.process != std::process::id() {
            abandon(workers.clone());
        }
    }
}

/// Keeps a parent's workers from being dropped. They would never end, and may hold locks.
fn abandon(workers: Arc<Workers>) {
    std::mem::forget(workers);
}

struct Workers {
    /// The process that they run in.
    process: u32,
    pool: Option<rayon::ThreadPool>,
    handles: Vec<JoinHandle<()>>,
    crew: Arc<Crew>,
    sender: Sender<Errand>,
    errands: Mutex<Receiver<Errand>>,
}

impl Workers {
    fn start(threads: usize) -> Result<Self> {
        let purpose = format!("the stacks of {threads} threads");
        room::check_address_space(threads * STACK, (threads - 1) * STACK, &purpose)?;
        let (mut handles, (sender, errands)) = (Vec::new(), channel());
        let crew = Arc::<Crew>::default();
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|worker| {
                let builder = std::thread::Builder::new()
                    .name(format!("sinew-{}", worker.index()))
                    .stack_size(STACK);
                let (sender, crew) = (sender.clone(), crew.clone());
                handles.push(builder.spawn(|| {
                    CALLER.with(|caller| drop(caller.set(sender)));
                    crew.join();
                    float_mode::enter_worker();
                    worker.run()
                })?);
                Ok(())
            });
        let pool = signals::blocked(|| builder.build()).map_err(|cause| {
            let advice = if threads > 1 { "; use fewer threads (SINEW_NUM_THREADS)" } else { "" };
            error!(Memory, "cannot start {threads} threads: {cause}{advice}")
        })?;
        SPARE_WORKERS.fetch_add(handles.len() - 1, Relaxed);
        let (process, errands) = (std::process::id(), Mutex::new(errands));
        Ok(Self { process, pool: Some(pool), handles, crew, sender, errands })
    }

    fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let pool = self.pool.as_ref().expect("the pool lives until it is dropped");
        /// Ends the wait even if the work panics.
        struct Done<'a>(&'a Sender<Errand>);
        impl Drop for Done<'_> {
            fn drop(&mut self) {
                drop(self.0.send(None));
            }
        }
        if pool.current_thread_index().is_some() {
            return work();
        }
        let (errands, mut result) =
            (self.errands.lock().unwrap_or_else(PoisonError::into_inner), None);
        let (mut work, done) = (Some(work), Done(&self.sender));
        if self.crew.has_sleepers(self.handles.len()) {
            pool.spawn_broadcast(linger);
        }
        // Behind `dyn`, so that rayon's scope is compiled once.
        Self::serve(pool, (&errands, done), &mut || result = work.take().map(|work| work()));
        result.expect("the work has run")
    }

    fn serve(
        pool: &rayon::ThreadPool,
        (errands, done): (&Receiver<Errand>, impl Send),
        work: &mut (dyn FnMut() + Send),
    ) {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _guards = (done, Awake::enter());
                work()
            });
            while let Ok(Some(errand)) = errands.recv() {
                errand();
            }
        });
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        SPARE_WORKERS.fetch_sub(self.handles.len() - 1, Relaxed);
        self.crew.dismiss();
        self.pool = None;
        for worker in self.handles.drain(..) {
            // A worker's panic has already reached the caller of `run`.
            let _ = worker.join();
        }
    }
}

/// `SINEW_NUM_THREADS`, then `OMP_NUM_THREADS`, then the cores that the process may use, or its
/// share of the machine's if that is less.
pub fn default_threads(ranks_on_machine: usize) -> usize {
    let cores = || {
        let allowed = std::thread::available_parallelism().map_or(1, usize::from);
        // SAFETY: it only reads a figure of the system.
        #[cfg(unix)]
        let all = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.max(1) as usize;
        #[cfg(not(unix))]
        let all = allowed;
        allowed.min(all / ranks_on_machine).max(1)
    };
    let from_environment = |name| {
        let text = std::env::var(name).ok()?;
        // OpenMP lists a count for each level of nesting.
        let count: usize = text.split(',').next()?.trim().parse().ok()?;
        (count > 0).then_some(count)
    };
    from_environment("SINEW_NUM_THREADS")
        .or_else(|| from_environment("OMP_NUM_THREADS"))
        .unwrap_or_else(cores)
}

/// Sums `term` over fixed pieces of `0..len`, so the result does not depend on the schedule.
pub fn sum(len: usize, term: impl Fn(Range<usize>) -> f64 + Sync) -> f64 {
    const PIECE: usize = 16384;
    if len <= PIECE {
        return term(0..len);
    }
    let piece = |index: usize| term(index * PIECE..len.min((index + 1) * PIECE));
    let terms: Vec<f64> = (0..len.div_ceil(PIECE)).into_par_iter().map_awake(piece);
    terms.iter().sum()
}

/// Cuts a slice into consecutive pieces of the given lengths, one for each task.
pub fn split_by<T>(mut data: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    let piece = |length| data.split_off_mut(..length).expect("the pieces fit in the slice");
    lengths.map(piece).collect()
}
