//! The ranks of a host's MPI job. A serial solver is one rank, for which all of this does nothing.
//!
//! Every rank must take the same branches. So a branch hangs on global figures alone, and whatever
//! can fail on one rank goes through [`Ranks::agree`] before the next message.

mod agreement;
mod flood;
mod halo;
mod memory;
#[cfg(feature = "mpi")]
mod mpi;
mod route;
mod traffic;

pub use halo::Halo;
pub use route::Route;
pub use traffic::{Count, LEVELS};

use crate::error::{Error, Result};
use bytemuck::Pod;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use traffic::Traffic;

/// The contents of a message.
pub type Words = Vec<u64>;
/// Waits for some messages, and gives them in the order that they were asked for.
type Pending<'a> = Box<dyn FnOnce() -> Vec<Words> + 'a>;

#[derive(Clone, Copy)]
enum Reduction {
    Sum,
    Max,
}

/// The ranks of the host's communicator that share this one's machine.
#[derive(Clone, Copy)]
struct Machine {
    first_rank: usize,
    ranks: usize,
}

/// What Sinew needs of MPI.
trait Communicator: Send + Sync {
    /// Refuses if MPI has ended, or in a forked child.
    fn check(&self) -> Result<()>;
    /// This rank, and the count of ranks.
    fn place(&self) -> (usize, usize);
    fn machine(&self) -> Machine;
    fn reduce(&self, values: &mut [f64], reduction: Reduction);
    /// Gives each rank its entry of every rank's list.
    fn transpose(&self, entries: Words) -> Words;
    fn broadcast(&self, root: usize, words: Words) -> Words;
    fn post(&self, sends: Vec<(usize, Words)>, receives: &[(usize, usize)]) -> Pending<'_>;
    fn duplicate(&self) -> Box<dyn Communicator>;
    /// The communicator of the members, for a member.
    fn split(&self, member: bool) -> Option<Box<dyn Communicator>>;
    /// Makes every rank that waits for this one panic too.
    fn raise_alarm(&self);
}

struct Group {
    communicator: Box<dyn Communicator>,
    traffic: Arc<Traffic>,
    /// The failure with which some rank has left the present call.
    ended: Mutex<Option<Error>>,
}

#[derive(Clone, Default)]
pub struct Ranks {
    /// `None` for a single rank.
    group: Option<Arc<Group>>,
    /// The level of multigrid that messages count toward.
    level: usize,
}

impl std::fmt::Debug for Ranks {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "rank {} of {}", self.rank(), self.size())
    }
}

impl Ranks {
    /// Duplicates the communicator of a Fortran handle.
    pub fn of_handle(handle: i32) -> Result<Self> {
        #[cfg(feature = "mpi")]
        return Ok(Self::new(mpi::duplicate(handle)?, Arc::default(), 0));
        #[cfg(not(feature = "mpi"))]
        crate::error::bail!(
            Argument,
            "this build of Sinew has no MPI, and cannot use communicator {handle}; build it with `make MPI=1`"
        )
    }

    fn new(communicator: Box<dyn Communicator>, traffic: Arc<Traffic>, level: usize) -> Self {
        let group = Group { communicator, traffic, ended: Mutex::default() };
        Self { group: (group.communicator.place().1 > 1).then(|| Arc::new(group)), level }
    }

    /// The same ranks, with messages that never meet these.
    pub fn duplicate(&self) -> Self {
        let copy =
            |group: &Arc<Group>| Self::new(group.communicator.duplicate(), Arc::default(), 0);
        self.group.as_ref().map(copy).unwrap_or_default()
    }

    /// The ranks that are members, for one of them.
    pub fn split(&self, member: bool) -> Option<Self> {
        let Some(group) = &self.group else { return member.then(Self::default) };
        Some(Self::new(group.communicator.split(member)?, group.traffic.clone(), self.level))
    }

    /// The same ranks, for the next level of multigrid.
    pub fn coarser(&self) -> Self {
        Self { group: self.group.clone(), level: (self.level + 1).min(LEVELS - 1) }
    }

    pub fn is_alone(&self) -> bool {
        self.group.is_none()
    }

    pub fn rank(&self) -> usize {
        self.group.as_ref().map_or(0, |group| group.communicator.place().0)
    }

    pub fn size(&self) -> usize {
        self.group.as_ref().map_or(1, |group| group.communicator.place().1)
    }

    pub fn on_this_machine(&self) -> usize {
        self.group.as_ref().map_or(1, |group| group.communicator.machine().ranks)
    }

    /// What this rank has sent on a level.
    pub fn traffic(&self, count: Count, level: usize) -> u64 {
        self.group.as_ref().map_or(0, |group| group.traffic.get(count, level))
    }

    /// The communicator, for one operation of all ranks.
    fn collective(&self) -> Option<&dyn Communicator> {
        let group = self.group.as_ref()?;
        group.traffic.add(Count::Collectives, self.level, 1);
        Some(&*group.communicator)
    }

    pub fn sum_each(&self, values: &mut [f64]) {
        if !values.is_empty() {
            self.collective().inspect(|all| all.reduce(values, Reduction::Sum));
        }
    }

    pub fn max_each(&self, values: &mut [f64]) {
        self.collective().inspect(|all| {
            // MPI's maximum of a NaN would depend on the order, and so differ between ranks.
            values.iter_mut().filter(|x| x.is_nan()).for_each(|x| *x = f64::INFINITY);
            all.reduce(values, Reduction::Max)
        });
    }

    pub fn sums<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.sum_each(&mut values);
        values
    }

    pub fn maxima<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.max_each(&mut values);
        values
    }

    pub fn sum(&self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    pub fn max(&self, value: f64) -> f64 {
        self.maxima([value])[0]
    }

    pub fn total(&self, count: usize) -> usize {
        self.sum(count as f64) as usize
    }

    pub fn any(&self, condition: bool) -> bool {
        self.max(condition.into()) > 0.0
    }

    pub fn all(&self, condition: bool) -> bool {
        !self.any(!condition)
    }

    /// Every rank's values, by rank.
    pub fn collect<const N: usize>(&self, own: [f64; N]) -> Vec<[f64; N]> {
        let mut all = vec![[0.0; N]; self.size()];
        all[self.rank()] = own;
        self.sum_each(all.as_flattened_mut());
        all
    }

    /// The sum of the lower ranks' counts.
    pub fn before(&self, count: usize) -> usize {
        self.collect([count as f64])[..self.rank()].iter().map(|count| count[0] as usize).sum()
    }

    /// The root's entries, on every rank.
    pub fn broadcast<T: Pod>(&self, root: usize, entries: &[T]) -> Vec<T> {
        let Some(all) = self.collective() else { return entries.to_vec() };
        let len = all.broadcast(root, vec![entries.len() as u64])[0] as usize;
        let mut words = vec![0; words_for::<T>(len)];
        if self.rank() == root {
            entries_mut(&mut words, len).copy_from_slice(entries);
        }
        entries_mut(&mut all.broadcast(root, words), len).to_vec()
    }

    /// The lists of all ranks, one after another, on every rank.
    pub fn concatenate(&self, own: Words) -> Words {
        let lists = self.deliver([(0, own)].into()).into_iter();
        self.broadcast(0, &lists.flat_map(|list| list.1).collect::<Words>())
    }

    /// Starts sending, and receiving from some ranks a known count of words each.
    fn post(&self, mut sends: Vec<(usize, Words)>, receives: &[(usize, usize)]) -> Pending<'_> {
        let rank = self.rank();
        let own = sends.iter().position(|send| send.0 == rank).map(|at| sends.remove(at).1);
        let place = receives.iter().position(|receive| receive.0 == rank);
        let others: Vec<_> = receives.iter().copied().filter(|from| from.0 != rank).collect();
        let pending = self.group.as_ref().filter(|_| sends.len() + others.len() > 0).map(|group| {
            let words: usize = sends.iter().map(|send| send.1.len()).sum();
            group.traffic.add(Count::Messages, self.level, sends.len());
            group.traffic.add(Count::Bytes, self.level, 8 * words);
            group.communicator.post(sends, &others)
        });
        Box::new(move || {
            let mut messages = pending.map(|wait| wait()).unwrap_or_default();
            place.zip(own).into_iter().for_each(|(place, own)| messages.insert(place, own));
            messages
        })
    }

    /// Sends to ranks that do not expect it. Returns what has come, by ascending rank.
    pub fn deliver(&self, mut letters: BTreeMap<usize, Words>) -> Vec<(usize, Words)> {
        letters.retain(|_, words| !words.is_empty());
        let mut lengths = vec![0; self.size()];
        letters.iter().for_each(|(&rank, words)| lengths[rank] = words.len() as u64);
        if let Some(all) = self.collective() {
            lengths = all.transpose(lengths);
        }
        let lengths = lengths.into_iter().map(|len| len as usize).enumerate();
        let receives: Vec<_> = lengths.filter(|from| from.1 > 0).collect();
        let messages = self.post(letters.into_iter().collect(), &receives)();
        receives.iter().map(|from| from.0).zip(messages).collect()
    }

    /// For each entry, whose first word is its key, the other entries of any rank with that key:
    /// the entry's place, the other's rank, and the other. They come by place and then by rank.
    pub fn meet<const N: usize>(&self, entries: &[[u64; N]]) -> Vec<(usize, usize, [u64; N])> {
        let mut letters = BTreeMap::<_, Words>::new();
        for (place, entry) in entries.iter().enumerate() {
            let host = (entry[0].wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % self.size();
            letters.entry(host).or_default().extend([place as u64].iter().chain(entry));
        }
        let (arrived, mut guests) = (self.deliver(letters), Vec::new());
        for (rank, words) in &arrived {
            guests.extend(words.chunks_exact(N + 1).map(|guest| (guest[1], *rank, guest)));
        }
        guests.sort_unstable();
        let mut letters = BTreeMap::<_, Words>::new();
        for party in guests.chunk_by(|a, b| a.0 == b.0) {
            for (own, other) in party.iter().flat_map(|a| party.iter().map(move |b| (a, b))) {
                if own != other {
                    let words = [own.2[0], other.1 as u64].into_iter();
                    letters.entry(own.1).or_default().extend(words.chain(other.2[1..].to_vec()));
                }
            }
        }
        let answers = self.deliver(letters);
        let answers = answers.iter().flat_map(|answer| answer.1.chunks_exact(N + 2));
        let mut met: Vec<_> = answers
            .map(|it| (it[0] as usize, it[1] as usize, std::array::from_fn(|at| it[2 + at])))
            .collect();
        met.sort_unstable();
        met
    }

    /// Runs two jobs: side by side on a single rank, and else in turn, so that messages keep their order.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.is_alone() { crate::parallel::join(first, second) } else { (first(), second()) }
    }
}

fn words_for<T>(len: usize) -> usize {
    (len * size_of::<T>()).div_ceil(8)
}

fn entries_mut<T: Pod>(words: &mut [u64], len: usize) -> &mut [T] {
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(words);
    bytemuck::cast_slice_mut(&mut bytes[..len * size_of::<T>()])
}
