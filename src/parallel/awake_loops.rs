//! Parallel loops that end without anyone falling asleep, for those that run in every iteration.

use super::awake::{Awake, help_until, rouse};
use rayon::iter::plumbing::{Producer, ProducerCallback};
use rayon::prelude::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The last piece of a loop leaves the other workers idle, so each gets up to this many.
const PIECES_PER_WORKER: usize = 48;

/// In place of rayon's `for_each`, and of its `map` with `collect`.
pub trait AwakeLoops: IndexedParallelIterator {
    fn for_each_awake(self, work: impl Fn(Self::Item) + Sync) {
        let len = self.len();
        self.with_producer(Cut { len, work });
    }

    fn map_awake<T: Send>(self, work: impl Fn(Self::Item) -> T + Sync) -> Vec<T> {
        let mut results: Vec<_> = (0..self.len()).map(|_| None).collect();
        self.zip(&mut results).for_each_awake(|(item, result)| *result = Some(work(item)));
        results.into_iter().map(|result| result.expect("every item has run")).collect()
    }
}

impl<I: IndexedParallelIterator> AwakeLoops for I {}

/// Runs two jobs side by side.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut a, mut b) = (None, None);
    let jobs: [Box<dyn FnOnce() + Send + '_>; 2] =
        [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
    run_jobs(jobs);
    a.zip(b).expect("both have run")
}

/// Not generic, so that it is compiled once.
fn run_jobs(jobs: [Box<dyn FnOnce() + Send + '_>; 2]) {
    jobs.into_par_iter().for_each_awake(|job| job());
}

/// Cuts the items into pieces, and runs those.
struct Cut<F> {
    len: usize,
    work: F,
}

impl<T, F: Fn(T) + Sync> ProducerCallback<T> for Cut<F> {
    type Output = ();

    fn callback<P: Producer<Item = T>>(self, mut rest: P) {
        let (Self { len, work }, threads) = (self, rayon::current_num_threads());
        let most = if threads == 1 { 1 } else { PIECES_PER_WORKER * threads };
        let count = (len / rest.min_len().max(1)).clamp(1, most);
        let mut pieces = Vec::with_capacity(count);
        for index in 1..count {
            let piece;
            (piece, rest) = rest.split_at(index * len / count - (index - 1) * len / count);
            pieces.push(Mutex::new(Some(piece)));
        }
        pieces.push(Mutex::new(Some(rest)));
        run_pieces(count, threads, &|index| {
            let piece = pieces[index].lock().ok().and_then(|mut piece| piece.take());
            piece.expect("each is taken once").into_iter().for_each(&work);
        });
    }
}

/// Each worker starts on the same stretch in every loop, where its cache is warm, and then helps
/// with the others.
fn run_pieces(count: usize, threads: usize, run: &(dyn Fn(usize) + Sync)) {
    let workers = threads.min(count);
    if workers == 1 {
        return (0..count).for_each(run);
    }
    let start = |stretch: usize| stretch * count / workers;
    let next: Vec<_> = (0..workers).map(|stretch| AtomicUsize::new(start(stretch))).collect();
    let take_part = || {
        let own = rayon::current_thread_index().unwrap_or(0);
        for stretch in (own..own + workers).map(|stretch| stretch % workers) {
            while let index = next[stretch].fetch_add(1, Ordering::Relaxed)
                && index < start(stretch + 1)
            {
                run(index);
            }
        }
    };
    let helpers = AtomicUsize::new(workers - 1);
    rouse(threads);
    rayon::in_place_scope(|scope| {
        for _ in 1..workers {
            scope.spawn(|_| {
                let _awake = Awake::enter();
                take_part();
                helpers.fetch_sub(1, Ordering::Relaxed);
            });
        }
        take_part();
        help_until(|| helpers.load(Ordering::Relaxed) == 0);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::Pool;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    #[test]
    fn nested_loops_visit_each_item_once_and_outlive_a_panic() {
        for pool in [1, 2, 5].map(|threads| Pool::new(threads).unwrap()) {
            let fails =
                || pool.run(|| (0..100).into_par_iter().for_each_awake(|at| assert_ne!(at, 77)));
            assert!(catch_unwind(AssertUnwindSafe(fails)).is_err());
            let sum = |len: usize| -> usize {
                (0..len).into_par_iter().with_min_len(3).map_awake(|at| at).iter().sum()
            };
            let (sums, last) =
                pool.run(|| join(|| (0..300_usize).into_par_iter().map_awake(sum), || sum(1000)));
            assert!(sums.iter().enumerate().all(|(len, sum)| 2 * sum + len == len * len));
            assert_eq!((sums.len(), last), (300, 499_500));
        }
    }
}
