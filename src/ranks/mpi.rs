//! The communicator, through rsmpi's bindings. Its safe layer ties requests to scopes, and aborts
//! where a host's handle or an early `MPI_Finalize` needs a status.
//!
//! Every call of MPI runs on the host's calling thread. Every wait also listens for an alarm, so
//! buffers are owned here, and are leaked if a panic leaves MPI still holding them.

use super::{Communicator, Machine, Pending, Reduction, Words};
use crate::error::{Result, bail};
use crate::parallel::on_calling_thread;
use mpi::ffi::{self, MPI_Comm, MPI_Request};
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const DATA: c_int = 1;
const ALARM: c_int = 2;

/// A handle of MPI's on its way to the calling thread.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Raw<T>(T);

impl<T: Copy> Raw<T> {
    /// A closure that named the field would capture that alone.
    fn get(&self) -> T {
        self.0
    }
}

// SAFETY: a handle is a name, which is only ever handed back to MPI.
unsafe impl<T> Send for Raw<T> {}
// SAFETY: likewise.
unsafe impl<T> Sync for Raw<T> {}

/// A communicator of Sinew's own.
struct Owned {
    raw: Raw<MPI_Comm>,
    place: (usize, usize),
    alarmed: AtomicBool,
    /// A forked child is no rank, and must not call MPI.
    process: u32,
}

struct Mpi {
    own: Arc<Owned>,
    /// The one that this was split from, or else itself. Alarms go there.
    whole: Arc<Owned>,
    machine: Machine,
}

/// The one result of a call of MPI.
fn result<T>(call: impl FnOnce(*mut T) -> c_int) -> T {
    let mut value = std::mem::MaybeUninit::zeroed();
    assert_eq!(call(value.as_mut_ptr()), 0, "MPI reported an error");
    // SAFETY: the call has succeeded, and so has written it.
    unsafe { value.assume_init() }
}

fn count(len: usize) -> c_int {
    len.try_into().expect("a message has fewer than 2^31 words")
}

fn is_running() -> bool {
    // SAFETY: these two may be called at any time.
    unsafe {
        result(|it| ffi::MPI_Initialized(it)) != 0 && result(|it| ffi::MPI_Finalized(it)) == 0
    }
}

fn check_running() -> Result<()> {
    if !is_running() {
        bail!(Argument, "MPI is not running: call MPI_Init first, and MPI_Finalize last");
    }
    Ok(())
}

pub fn duplicate(handle: i32) -> Result<Box<dyn Communicator>> {
    check_running()?;
    // SAFETY: MPI is running, and the handle is checked as far as MPI allows before its use.
    unsafe {
        let host = ffi::RSMPI_Comm_f2c(handle);
        if host == ffi::RSMPI_COMM_NULL || host == std::mem::zeroed() {
            bail!(Argument, "{handle} is not a communicator; pass the result of MPI_Comm_c2f");
        }
        if result(|it| ffi::MPI_Comm_test_inter(host, it)) != 0 {
            bail!(Argument, "communicator {handle} is an intercommunicator");
        }
        let own = Owned::new(result(|it| ffi::MPI_Comm_dup(host, it)));
        let (shared, info) = (ffi::RSMPI_COMM_TYPE_SHARED, ffi::RSMPI_INFO_NULL);
        let machine =
            Owned::new(result(|it| ffi::MPI_Comm_split_type(own.raw.0, shared, 0, info, it)));
        let (rank, kind) = (own.place.0 as u64, ffi::RSMPI_UINT64_T);
        let first_rank = result(|it: *mut u64| {
            ffi::MPI_Allreduce(
                (&raw const rank).cast(),
                it.cast(),
                1,
                kind,
                ffi::RSMPI_MIN,
                machine.raw.0,
            )
        });
        let machine = Machine { first_rank: first_rank as usize, ranks: machine.place.1 };
        Ok(Box::new(Mpi { whole: own.clone(), own, machine }))
    }
}

impl Owned {
    /// Takes over a new communicator, on the calling thread.
    fn new(raw: MPI_Comm) -> Arc<Self> {
        // SAFETY: it is valid, since MPI has just made it.
        let [rank, size] = unsafe {
            [result(|it| ffi::MPI_Comm_rank(raw, it)), result(|it| ffi::MPI_Comm_size(raw, it))]
        };
        let (place, alarmed) = ((rank as usize, size as usize), AtomicBool::new(false));
        Arc::new(Self { raw: Raw(raw), place, alarmed, process: std::process::id() })
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        on_calling_thread(|| {
            // Hosts may destroy a solver after MPI has ended. After an alarm, requests are still open.
            if self.process == std::process::id() && is_running() && !*self.alarmed.get_mut() {
                let Self { raw, .. } = self;
                // SAFETY: it is ours, and is not used again.
                unsafe { ffi::MPI_Comm_free(&mut raw.0) };
            }
        })
    }
}

impl Mpi {
    fn on_calling_thread<T: Send>(&self, call: impl FnOnce(MPI_Comm) -> T + Send) -> T {
        let raw = &self.own.raw;
        on_calling_thread(move || call(raw.get()))
    }

    /// On the calling thread.
    fn wait(&self, requests: &mut [Raw<MPI_Request>]) {
        let (len, requests) = (count(requests.len()), requests.as_mut_ptr().cast());
        for polls in 1_u64.. {
            // SAFETY: the requests are MPI's own, and their buffers are alive.
            if result(|it| unsafe {
                ffi::MPI_Testall(len, requests, it, ffi::RSMPI_STATUSES_IGNORE)
            }) != 0
            {
                return;
            }
            if polls.is_multiple_of(32) {
                // SAFETY: the communicator is ours.
                let alarm = result(|it| unsafe {
                    let (from, whole) = (ffi::RSMPI_ANY_SOURCE, self.whole.raw.0);
                    ffi::MPI_Iprobe(from, ALARM, whole, it, ffi::RSMPI_STATUS_IGNORE)
                });
                if alarm != 0 {
                    self.own.alarmed.store(true, Ordering::Relaxed);
                    self.whole.alarmed.store(true, Ordering::Relaxed);
                    panic!("it arose on another rank");
                }
                // A job may have more ranks than cores.
                std::thread::yield_now();
            }
        }
    }

    /// Starts one operation on some buffers, and gives them back when it is done.
    fn complete<B: Send>(
        &self,
        buffers: B,
        start: impl FnOnce(&mut B, MPI_Comm, *mut MPI_Request) -> c_int + Send,
    ) -> B {
        self.on_calling_thread(|raw| {
            let mut buffers = ManuallyDrop::new(buffers);
            self.wait(&mut [Raw(result(|request| start(&mut buffers, raw, request)))]);
            ManuallyDrop::into_inner(buffers)
        })
    }
}

impl Communicator for Mpi {
    fn check(&self) -> Result<()> {
        if self.own.process != std::process::id() {
            bail!(
                Argument,
                "a forked child is no rank of MPI, and can only destroy what is distributed"
            );
        }
        on_calling_thread(check_running)
    }

    fn place(&self) -> (usize, usize) {
        self.own.place
    }

    fn machine(&self) -> Machine {
        self.machine
    }

    fn reduce(&self, values: &mut [f64], reduction: Reduction) {
        let (buffers, len) = ([values.to_vec(), values.to_vec()], count(values.len()));
        // SAFETY: both buffers have `len` doubles.
        let [_, all] = self.complete(buffers, |[own, all], raw, request| unsafe {
            let operation = match reduction {
                Reduction::Sum => ffi::RSMPI_SUM,
                Reduction::Max => ffi::RSMPI_MAX,
            };
            let (own, all) = (own.as_ptr().cast(), all.as_mut_ptr().cast());
            ffi::MPI_Iallreduce(own, all, len, ffi::RSMPI_DOUBLE, operation, raw, request)
        });
        values.copy_from_slice(&all);
    }

    fn transpose(&self, entries: Words) -> Words {
        assert_eq!(entries.len(), self.own.place.1);
        // SAFETY: both buffers have a word for each rank.
        let [_, theirs] =
            self.complete([entries.clone(), entries], |[own, theirs], raw, it| unsafe {
                let (own, theirs) = (own.as_ptr().cast(), theirs.as_mut_ptr().cast());
                ffi::MPI_Ialltoall(
                    own,
                    1,
                    ffi::RSMPI_UINT64_T,
                    theirs,
                    1,
                    ffi::RSMPI_UINT64_T,
                    raw,
                    it,
                )
            });
        theirs
    }

    fn broadcast(&self, root: usize, words: Words) -> Words {
        // SAFETY: the buffer has that many words.
        self.complete(words, |words, raw, request| unsafe {
            let (len, words) = (count(words.len()), words.as_mut_ptr().cast());
            ffi::MPI_Ibcast(words, len, ffi::RSMPI_UINT64_T, root as c_int, raw, request)
        })
    }

    fn post(&self, sends: Vec<(usize, Words)>, receives: &[(usize, usize)]) -> Pending<'_> {
        let room = |&(rank, len): &(usize, usize)| (rank, vec![0_u64; len]);
        let mut buffers = ManuallyDrop::new((sends, receives.iter().map(room).collect::<Vec<_>>()));
        // SAFETY: each buffer has that many words, and stays where it is until the wait has ended.
        let mut requests = self.on_calling_thread(|raw| unsafe {
            let (kind, mut requests) = (ffi::RSMPI_UINT64_T, Vec::new());
            for (rank, words) in &mut buffers.1 {
                let (rank, len, words) = (*rank as c_int, count(words.len()), words.as_mut_ptr());
                let receive = |it| ffi::MPI_Irecv(words.cast(), len, kind, rank, DATA, raw, it);
                requests.push(Raw(result(receive)));
            }
            for (rank, words) in &buffers.0 {
                let (rank, len, words) = (*rank as c_int, count(words.len()), words.as_ptr());
                let send = |it| ffi::MPI_Isend(words.cast(), len, kind, rank, DATA, raw, it);
                requests.push(Raw(result(send)));
            }
            requests
        });
        Box::new(move || {
            self.on_calling_thread(|_| self.wait(&mut requests));
            ManuallyDrop::into_inner(buffers).1.into_iter().map(|message| message.1).collect()
        })
    }

    fn duplicate(&self) -> Box<dyn Communicator> {
        // SAFETY: the communicator is ours.
        let copy = |raw| Owned::new(result(|it| unsafe { ffi::MPI_Comm_dup(raw, it) }));
        let own = self.on_calling_thread(copy);
        Box::new(Self { whole: own.clone(), own, machine: self.machine })
    }

    fn split(&self, member: bool) -> Option<Box<dyn Communicator>> {
        // Splitting blocks, and so would not hear an alarm.
        self.reduce(&mut [0.0], Reduction::Sum);
        // SAFETY: the communicator is ours.
        let own = self.on_calling_thread(|raw| unsafe {
            let colour = if member { 0 } else { ffi::RSMPI_UNDEFINED };
            let part = result(|it| ffi::MPI_Comm_split(raw, colour, 0, it));
            member.then(|| Owned::new(part))
        })?;
        Some(Box::new(Self { own, whole: self.whole.clone(), machine: self.machine }))
    }

    fn raise_alarm(&self) {
        if self.whole.alarmed.swap(true, Ordering::Relaxed) {
            return;
        }
        let (own, size) = self.whole.place;
        // SAFETY: the messages are empty, and the communicator is ours and now never freed.
        on_calling_thread(|| unsafe {
            let (kind, raw, nothing) = (ffi::RSMPI_UINT64_T, self.whole.raw.0, std::ptr::null());
            for rank in (0..size).filter(|&rank| rank != own && is_running()) {
                let mut request = ffi::RSMPI_REQUEST_NULL;
                ffi::MPI_Isend(nothing, 0, kind, rank as c_int, ALARM, raw, &mut request);
                ffi::MPI_Request_free(&mut request);
            }
        })
    }
}
