//! Telling the host of each Newton iteration.

use crate::error::{Result, error};
use crate::flow::Flow;
use crate::parallel::{float_mode, on_calling_thread};
use crate::ranks::Ranks;

/// What one Newton iteration did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// The load factor that it aims at.
    pub load_factor: f64,
    /// The number of its sub-step, from 1. A sub-step that is tried again keeps its number.
    pub substep: usize,
    /// Its own number in this try of the sub-step, from 1.
    pub number: usize,
    /// The residual after the update, relative to the forces at work.
    pub residual: f64,
    /// The iterations of its linear solve.
    pub linear_iterations: usize,
    /// Whether the sub-step has converged.
    pub converged: bool,
}

type Callback = Box<dyn FnMut(&Iteration) -> Flow + Send>;

/// Numbers the iterations, and passes them to the host's callback.
#[derive(Default)]
pub struct Reporter {
    pub callback: Option<Callback>,
    /// The number of the present sub-step.
    pub(super) substep: usize,
    /// The iterations of its present try.
    iterations: usize,
}

impl Reporter {
    pub(super) fn begin_try(&mut self, substep: usize) {
        self.substep = substep;
        self.iterations = 0;
    }

    /// Gives the next iteration of the present try its numbers.
    pub(super) fn count(
        &mut self,
        load_factor: f64,
        residual: f64,
        linear_iterations: usize,
        converged: bool,
    ) -> Iteration {
        self.iterations += 1;
        let Self { substep, iterations: number, .. } = *self;
        Iteration { load_factor, substep, number, residual, linear_iterations, converged }
    }

    /// Calls the host back. Its wish for a shorter step comes back as a failure to converge.
    pub(super) fn tell(&mut self, iteration: &Iteration, ranks: &Ranks) -> Result<()> {
        let flow = match &mut self.callback {
            Some(callback) => on_calling_thread(|| float_mode::as_host(|| callback(iteration))),
            None => Flow::Continue,
        };
        ranks.agree(match flow {
            Flow::Continue => Ok(()),
            Flow::Cut => {
                Err(error!(NotConverged, "the progress callback asked for a smaller step"))
            }
            Flow::Stop => Err(error!(
                Callback,
                "the progress callback cancelled the step at load factor {}", iteration.load_factor
            )),
        })
    }
}
