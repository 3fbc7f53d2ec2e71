//! Unknowns with the loads that they answer to.

use crate::br2::{Evaluation, Loads, check_refusal};
use crate::error::{ErrorKind, Result, bail};
use crate::ranks::Ranks;
use std::sync::Arc;

/// A solution is torn if a larger share of its cells has come apart. Fewer may be the cells at singular
/// corners.
const TORN: f64 = 0.25;

/// Unknowns with the loads that they answer to, and what their residual showed.
#[derive(Clone)]
pub struct Iterate {
    pub x: Arc<Vec<f64>>,
    pub loads: Arc<Loads>,
    pub evaluation: Arc<Evaluation>,
    /// The residual that rounding explains here, or at the start of the step if that is more: a
    /// body unloaded to rest has no force left to measure by.
    pub floor: f64,
    /// The floor at the start of the step.
    pub start_floor: f64,
    /// The residual before the last iteration, if that had these same loads.
    pub previous_norm: Option<f64>,
    pub ranks: Ranks,
}

impl Iterate {
    /// Refuses a state that no body can be in.
    pub fn check(&self) -> Result<()> {
        check_refusal(self.evaluation.refusal)?;
        match self.evaluation.least_jacobian.0 {
            least if least <= 0.0 => {
                bail!(NotConverged, "it turns a cell inside out (J = {least:.2e})")
            }
            _ if !self.evaluation.norm.is_finite() => {
                bail!(NotConverged, "the residual is not finite")
            }
            _ => Ok(()),
        }
    }

    /// Whether a mere guess can be used. It is an error only if a host's law has given up at it.
    pub fn is_usable(&self) -> Result<bool> {
        match self.check() {
            Err(error) if error.kind() != ErrorKind::NotConverged => Err(error),
            checked => Ok(checked.is_ok()),
        }
    }

    /// Refuses an equilibrium in which cells have come apart.
    pub fn check_intact(&self) -> Result<()> {
        match self.evaluation.torn_share {
            share if share > TORN => bail!(
                NotConverged,
                "the solution is torn: {:.0}% of the cells have come apart, under a stress that the \
                 penalty on jumps cannot hold",
                100.0 * share
            ),
            _ => Ok(()),
        }
    }

    /// Whether its loads are these.
    pub fn answers(&self, target: &Arc<Loads>) -> bool {
        Arc::ptr_eq(&self.loads, target) || self.ranks.all(self.loads == *target)
    }
}
