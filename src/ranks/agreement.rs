//! How a failure on one rank becomes the same failure on all.

use super::Ranks;
use crate::error::{Error, ErrorKind, Result, bail, error};
use std::fmt::Arguments;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A hash that a double holds exactly.
fn digest(text: &str) -> f64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    (hasher.finish() >> 12) as f64
}

impl Ranks {
    /// The outcome if all ranks have succeeded, and else the same error on each.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        self.vote(outcome.as_ref().err(), "", false).and(outcome)
    }

    /// Refuses a call that the ranks do not all make alike. It must be a call's first message.
    pub fn same(&self, call: Arguments) -> Result<()> {
        let Some(group) = &self.group else { return Ok(()) };
        group.communicator.check()?;
        self.vote(None, &call.to_string(), false)
    }

    /// Runs a host's whole call. A rank may leave it before its first message, or after its last,
    /// and the others still learn of that. So they do of a panic.
    pub fn call<T>(&self, body: impl FnOnce() -> Result<T>) -> Result<T> {
        struct Alarm<'a>(&'a dyn super::Communicator);
        impl Drop for Alarm<'_> {
            fn drop(&mut self) {
                self.0.raise_alarm();
            }
        }
        let Some(group) = &self.group else { return body() };
        group.communicator.check()?;
        let (ended, alarm) = (|| group.ended.lock().ok()?.take(), Alarm(&*group.communicator));
        ended();
        let outcome = body();
        std::mem::forget(alarm);
        match ended() {
            Some(error) => Err(error),
            None => self.vote(outcome.as_ref().err(), "", true).and(outcome),
        }
    }

    /// The first text that any rank has, on every rank, and that rank.
    pub fn first_text(&self, text: Option<String>) -> Option<(usize, String)> {
        let root = -self.max(if text.is_some() { -(self.rank() as f64) } else { f64::MIN });
        (root < self.size() as f64)
            .then(|| (root as usize, self.text_of(root as usize, &text.unwrap_or_default())))
    }

    fn text_of(&self, root: usize, own: &str) -> String {
        String::from_utf8_lossy(&self.broadcast(root, own.as_bytes())).into_owned()
    }

    /// All votes have one shape, so a rank that is `leaving` a call meets whichever the others cast.
    fn vote(&self, failure: Option<&Error>, call: &str, leaving: bool) -> Result<()> {
        let Some(group) = &self.group else { return Ok(()) };
        let gravity =
            failure.and_then(|it| ErrorKind::BY_GRAVITY.iter().position(|&kind| kind == it.kind()));
        let claim = gravity.map_or(0, |gravity| (gravity + 1) * self.size() - self.rank());
        let text = failure.map_or(call.to_owned(), Error::to_string);
        let (hash, leaves) = (digest(&text), f64::from(leaving));
        let [claim, most, least, left, stays] =
            self.maxima([claim as f64, hash, -hash, leaves, 1.0 - leaves]);
        let unanimous = most == -least;
        let outcome = match claim as usize {
            0 if unanimous && left != stays => Ok(()),
            0 => self.name_difference(&text),
            claim => {
                let gravity = (claim - 1) / self.size();
                let root = (gravity + 1) * self.size() - claim;
                let error = Error::new(ErrorKind::BY_GRAVITY[gravity], self.text_of(root, &text));
                Err(if unanimous { error } else { error.context(format_args!("rank {root}")) })
            }
        };
        if let (Err(error), Ok(mut ended)) = (&outcome, group.ended.lock()) {
            *ended = (left > 0.0).then(|| error.clone());
        }
        outcome
    }

    fn name_difference(&self, call: &str) -> Result<()> {
        let or_other = |call: &str| if call.is_empty() { "another call" } else { call }.to_owned();
        let first = self.text_of(0, call);
        let (rank, other) = self
            .first_text((call != first).then(|| call.to_owned()))
            .ok_or_else(|| error!(Argument, "the ranks have made different calls"))?;
        bail!(
            Argument,
            "all ranks must make the same call, but rank 0 has {} and rank {rank} has {}",
            or_other(&first),
            or_other(&other)
        )
    }
}
