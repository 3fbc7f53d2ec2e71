//! What Newton's method needs of a problem, and the ways in which it can fail.

use super::convergence::Residual;
use crate::error::{Error, ErrorKind};

/// A nonlinear problem with a target for its data. An iteration calls `linearize`, `solve`, `step`
/// until that succeeds, and `accept`. The system keeps the vectors that pass between them.
pub trait System {
    type Iterate: Clone;

    fn residual(&self, at: &Self::Iterate) -> Residual;

    /// Whether an iterate's data is the target.
    fn is_on_target(&self, at: &Self::Iterate) -> bool;

    /// Forms the Jacobian and the right side b = −r − (∂r/∂g) δg.
    fn linearize(&mut self, at: &Self::Iterate) -> Result<RightSide, Failure>;

    /// Solves J δ = b to a relative `tolerance`.
    fn solve(&mut self, at: &Self::Iterate, tolerance: f64) -> Result<Direction, Failure>;

    /// Moves by a share of δ and of δg. [`Divergence::Inadmissible`] asks for a smaller share.
    fn step(&mut self, from: &Self::Iterate, share: f64) -> Result<Self::Iterate, Failure>;

    /// Learns which step was taken.
    fn accept(&mut self, next: &Self::Iterate, share: f64) -> Result<(), Failure>;
}

#[derive(Clone, Copy)]
pub struct RightSide {
    pub norm: f64,
    /// Whether it holds a change of the data.
    pub is_predictor: bool,
    /// The system knows that a looser linear tolerance would miss something.
    pub loosest_tolerance: f64,
}

/// The solution δ of one linear system.
#[derive(Clone, Copy)]
pub struct Direction {
    /// δ · J δ.
    pub work: f64,
    /// A dimensionless norm, in which 1 is a large change.
    pub size: f64,
    /// The share of δ for which the linearisation holds, at most 1.
    pub trusted_share: f64,
    pub linear_iterations: usize,
}

/// Why Newton's method gave up. Another start or a nearer target may succeed.
#[derive(Clone, Debug, PartialEq)]
pub enum Divergence {
    /// The system has no residual at an iterate. The text says why.
    Inadmissible(String),
    /// The Jacobian is singular, or the linear solver gained nothing. The text says which.
    LinearSolve(String),
    /// A callback asked for a shorter step. The text says which.
    CutByHost(String),
    /// A sizeable step had δ · J δ < 0, and so led toward an unstable solution.
    Uphill,
    /// The line search kept cutting steps short, to stay admissible.
    Obstructed,
    /// The residual stopped falling, after a step with δ · J δ < 0.
    GivesWay,
    /// The residual stopped falling, or the linearisation held for next to none of a step.
    Stagnated,
    IterationLimit {
        iterations: usize,
        residual: f64,
    },
}

#[derive(Debug)]
pub enum Failure {
    Diverged(Divergence),
    /// No other try can mend this: memory ran out, the data is faulty, or the host gave up.
    Fatal(Error),
}

impl Failure {
    /// A failure to converge becomes this kind of divergence, and any other error is fatal.
    pub fn of(kind: fn(String) -> Divergence) -> impl Fn(Error) -> Self {
        move |error| match error.kind() {
            ErrorKind::NotConverged => Self::Diverged(kind(error.to_string())),
            _ => Self::Fatal(error),
        }
    }
}

impl From<Divergence> for Failure {
    fn from(divergence: Divergence) -> Self {
        Self::Diverged(divergence)
    }
}
