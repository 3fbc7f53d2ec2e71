//! For how long an old preconditioner is worth keeping.
//!
//! It is kept until the extra iterations that it causes would have paid for a new one. The account is
//! in iterations, not seconds, so that runs repeat bit for bit. It affects the cost, never the result.

use crate::br2::Operator;
use crate::linalg::{Progress, vector};
use std::sync::Arc;

// The drift is the change of the displacement gradient since the preconditioner was computed.

/// From this drift on, it is not even tried.
const FAR: f64 = 0.15;
/// Within this drift, multigrid is allowed [`FLATTERY`] times its first pace, within [`USUAL_PACES`].
/// Its first right side is rough and flatters it, and a new one would not keep that pace either.
const NEAR: f64 = 0.08;
const FLATTERY: f64 = 1.6;
/// Within this drift, a new one would do no better for a body that moves to and fro. So each solve
/// is granted [`GRANTED_ITERATIONS`], and the account keeps only [`MEMORY`] of its past.
const VERY_NEAR: f64 = 0.02;
const GRANTED_ITERATIONS: f64 = 2.0;
const MEMORY: f64 = 0.5;
/// The factor by which the weight of the mass may change.
const MASS_RATIO: f64 = 2.0;
/// The iterations that a good multigrid takes for each digit: on hexahedra, and on tetrahedra.
const USUAL_PACES: [f64; 2] = [2.2, 3.2];
/// The pace of a preconditioner that no solve has measured.
const UNMEASURED_PACE: f64 = 2.0;
/// A solve that gains fewer digits counts as gaining this many.
const FEWEST_DIGITS: f64 = 0.5;

fn digits(reduction: f64) -> f64 {
    -reduction.clamp(1e-16, 1.0).log10()
}

/// How a preconditioner has done since it was computed.
pub struct Account {
    /// Iterations for each digit gained, when it was fresh.
    pace: f64,
    /// Iterations spent since then beyond that pace.
    excess: f64,
    /// The unknowns at which it was computed.
    x: Arc<Vec<f64>>,
    /// The weight of the mass with which it was computed.
    mass: f64,
}

/// One more solve with an old preconditioner.
pub struct Reuse {
    account: Account,
    drift: f64,
    pace: f64,
    price: f64,
}

impl Account {
    pub fn unmeasured(operator: &Operator) -> Self {
        let mass = operator.loads.weights.mass;
        Self { pace: UNMEASURED_PACE, excess: 0.0, x: operator.x.clone(), mass }
    }

    /// For a fresh preconditioner, which took `iterations` for this reduction of the residual.
    pub fn measured(operator: &Operator, iterations: usize, reduction: f64) -> Self {
        let pace = iterations as f64 / digits(reduction).max(FEWEST_DIGITS);
        Self { pace, ..Self::unmeasured(operator) }
    }

    pub fn is_of_state(&self, operator: &Operator) -> bool {
        Arc::ptr_eq(&self.x, &operator.x)
    }

    /// The drift, if the preconditioner is still worth a try. A restored state may find it good again.
    pub fn drift(&self, operator: &Operator) -> Option<f64> {
        let masses = self.mass / MASS_RATIO..=self.mass * MASS_RATIO;
        if !masses.contains(&operator.loads.weights.mass) {
            return None;
        }
        if self.is_of_state(operator) {
            return Some(0.0);
        }
        let mut change = operator.x.to_vec();
        vector::add_scaled(&mut change, -1.0, &self.x);
        Some(operator.model.step_norms(&self.x, &change).gradient).filter(|&drift| drift < FAR)
    }

    /// `None` if a new preconditioner, at this `price` in iterations, is the better buy.
    pub fn reuse(self, operator: &Operator, price: f64, is_multigrid: bool) -> Option<Reuse> {
        if self.excess >= price {
            return None;
        }
        let drift = self.drift(operator)?;
        let usual = (FLATTERY * self.pace).clamp(USUAL_PACES[0], USUAL_PACES[1]);
        let pace = if is_multigrid && drift < NEAR { self.pace.max(usual) } else { self.pace };
        Some(Reuse { account: self, drift, pace, price })
    }
}

impl Reuse {
    /// The iterations after which a new preconditioner would have been cheaper.
    pub fn allowance(&self, tolerance: f64) -> usize {
        (self.pace * digits(tolerance) + self.price).ceil() as usize
    }

    /// The account after a solve that met its tolerance.
    pub fn settle(self, solve: &Progress) -> Account {
        let is_very_near = self.drift < VERY_NEAR;
        let granted = if is_very_near { GRANTED_ITERATIONS } else { 0.0 };
        let memory = if is_very_near { MEMORY } else { 1.0 };
        let expected = (self.pace * digits(solve.reduction)).max(granted);
        let excess = memory * self.account.excess + solve.iterations as f64 - expected;
        Account { excess: excess.max(0.0), ..self.account }
    }
}
