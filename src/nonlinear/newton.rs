//! The loop of Newton's method.

use super::convergence::{Criteria, Monitor};
use super::line_search::{self, NewtonStep};
use super::linear_tolerance;
use super::system::{Divergence, Failure, System};

/// What one iteration did.
#[derive(Clone, Copy)]
pub struct Report {
    pub step: NewtonStep,
    /// See [`super::Residual::relative`].
    pub residual: f64,
    pub has_converged: bool,
}

/// One run of the method.
pub struct Attempt<I> {
    /// The solution, or else the last iterate.
    pub iterate: I,
    pub iterations: usize,
    pub outcome: Result<(), Failure>,
}

fn has_converged<S: System>(system: &S, at: &S::Iterate, tolerance: f64) -> bool {
    system.residual(at).is_converged(tolerance) && system.is_on_target(at)
}

/// Takes one iteration, with at most the share `limit` of its step.
pub fn iterate<S: System>(
    system: &mut S,
    from: &S::Iterate,
    criteria: &Criteria,
    limit: Option<f64>,
) -> Result<(S::Iterate, Report), Failure> {
    let right_side = system.linearize(from)?;
    if !right_side.norm.is_finite() {
        return Err(Divergence::Inadmissible("the residual is not finite".into()).into());
    }
    let linear_tolerance = criteria.linear_tolerance.unwrap_or_else(|| {
        linear_tolerance::choose(&system.residual(from), &right_side, criteria.tolerance)
    });
    let direction = system.solve(from, linear_tolerance)?;
    let (next, step) = line_search::search(system, from, direction, limit)?;
    system.accept(&next, step.share)?;
    let report = Report {
        step,
        residual: system.residual(&next).relative(criteria.tolerance),
        has_converged: has_converged(system, &next, criteria.tolerance),
    };
    Ok((next, report))
}

/// Iterates until the system is solved for its target. `observe` sees each iteration, and may end the
/// run with a failure.
pub fn converge<S: System>(
    system: &mut S,
    from: &S::Iterate,
    criteria: &Criteria,
    observe: impl FnMut(&Report) -> Result<(), Failure>,
) -> Attempt<S::Iterate> {
    let mut attempt = Attempt { iterate: from.clone(), iterations: 0, outcome: Ok(()) };
    attempt.outcome = run(system, &mut attempt, criteria, observe);
    attempt
}

fn run<S: System>(
    system: &mut S,
    attempt: &mut Attempt<S::Iterate>,
    criteria: &Criteria,
    mut observe: impl FnMut(&Report) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut monitor = Monitor::default();
    let mut is_done = has_converged(system, &attempt.iterate, criteria.tolerance);
    while !is_done {
        if attempt.iterations == criteria.max_iterations {
            let residual = system.residual(&attempt.iterate).relative(criteria.tolerance);
            let iterations = attempt.iterations;
            return Err(Divergence::IterationLimit { iterations, residual }.into());
        }
        let limit = criteria.first_share.filter(|_| attempt.iterations == 0);
        attempt.iterations += 1;
        let (next, report) = iterate(system, &attempt.iterate, criteria, limit)?;
        let norm = system.is_on_target(&next).then(|| system.residual(&next).norm);
        attempt.iterate = next;
        observe(&report)?;
        monitor.check(criteria, &report.step, norm, report.has_converged)?;
        is_done = report.has_converged;
    }
    Ok(())
}
