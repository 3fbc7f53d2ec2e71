//! How much of a Newton step to take.
//!
//! The search asks for an admissible iterate, and not for a smaller residual. A good step of a slender
//! body often raises the residual a thousandfold, by a stretch that the next step takes out.

use super::system::{Direction, Divergence, Failure, System};

const MOST_HALVINGS: i32 = 12;
/// A smaller share shows that the linearisation was good for next to none of the step.
const TINY_SHARE: f64 = 0.1;

/// How an iteration moved.
#[derive(Clone, Copy)]
pub struct NewtonStep {
    pub direction: Direction,
    /// The share of the direction that was taken.
    pub share: f64,
    /// Whether twice that share was inadmissible.
    pub was_halved: bool,
    /// Whether the caller had set a limit on the share.
    pub was_limited: bool,
}

impl NewtonStep {
    pub fn is_tiny(&self) -> bool {
        self.share < TINY_SHARE
    }
}

/// Starts from the share that the system trusts, and halves it until the iterate is admissible.
pub fn search<S: System>(
    system: &mut S,
    from: &S::Iterate,
    direction: Direction,
    limit: Option<f64>,
) -> Result<(S::Iterate, NewtonStep), Failure> {
    let longest = direction.trusted_share.min(limit.unwrap_or(1.0));
    let mut halvings = 0;
    loop {
        let share = longest * 0.5_f64.powi(halvings);
        match system.step(from, share) {
            Ok(next) => {
                let was_halved = halvings > 0;
                let was_limited = limit.is_some();
                return Ok((next, NewtonStep { direction, share, was_halved, was_limited }));
            }
            Err(Failure::Diverged(Divergence::Inadmissible(_))) if halvings < MOST_HALVINGS => {
                halvings += 1;
            }
            Err(failure) => return Err(failure),
        }
    }
}
