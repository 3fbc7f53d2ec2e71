//! How long the next increment is, and when to begin again with a larger ε.
//!
//! The controller sees outcomes and nothing else, so the same outcomes always give the same plans.
//! Lengths are fractions of the step.

use super::failure::Symptoms;

#[cfg(test)]
mod tests;

/// After a success in at most so many iterations, the next increment is longer by this factor.
const GROWTH: [(usize, f64); 2] = [(4, 2.0), (7, 1.4)];
/// After a failure it is shorter by this factor.
const CUT: f64 = 0.5;
/// If Newton's method gave up on its predictor, the share that it could take is a fair guess at the
/// right length. The next try has this many times that.
const PREDICTOR_SHARES: f64 = 2.0;
/// An increment is stretched by up to this factor to end the step, and leave no sliver.
const STRETCH: f64 = 1.2;
/// Increments this short are near some limit, where every digit counts.
const SHORT: f64 = 0.01;
/// Some paths really are unstable, so stability is no longer asked for after this many failures.
const FAILURES_WITH_STABILITY: usize = 12;
/// A start at degree 1 ends at the failure after this many.
const FAILURES_OF_A_START: usize = 1;
/// What is added to ε, in turn, if Newton's method goes astray even in the shortest increments.
const RAISES: [f64; 2] = [4.0, 16.0];
/// The shortest increment with a raised ε. If that fails, ε was not the trouble.
const SHORTEST_WHEN_RAISED: f64 = 0.5 * SHORT;

/// What the controller is allowed.
#[derive(Clone, Copy)]
pub struct Policy {
    /// So many equal increments, none of which is split.
    pub fixed_count: Option<usize>,
    pub min_length: f64,
    pub is_static: bool,
    /// Whether the path is followed only for a first guess, which is not worth many tries.
    pub is_start: bool,
    pub may_raise_epsilon: bool,
}

/// How far a step has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reach {
    pub fraction: f64,
    pub increments: usize,
}

/// The next try.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan {
    pub start: f64,
    pub end: f64,
    pub acceptance: Acceptance,
    /// Whether it may start from a guess that earlier steps give.
    pub may_extrapolate: bool,
}

/// What kind of equilibrium a try must find.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Acceptance {
    /// On the way to the end of a step, a rough one serves as well as an exact one.
    pub rough: bool,
    /// One that is shown to be unstable is refused.
    pub stable: bool,
    /// The most of the predictor to take, after a try that looked like a membrane's.
    pub membrane_share: Option<f64>,
}

/// What follows a failed try.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decision {
    Retry,
    /// Go back to where the controller began, with this much added to ε.
    Restart {
        raised_epsilon: f64,
    },
    GiveUp,
}

pub struct Controller {
    policy: Policy,
    beginning: Reach,
    raised_epsilon: f64,
    has_restarted: bool,
    pass: Pass,
}

/// One pass along the path, with one ε.
struct Pass {
    reach: Reach,
    length: f64,
    failures: usize,
    /// Whether a try has failed for a cause in the body. A rough equilibrium would then miss the small
    /// imperfection that leads to the buckled branch.
    needs_exact: bool,
    membrane_try: Option<MembraneTry>,
}

/// A second try of an increment, with a shortened predictor.
struct MembraneTry {
    share: f64,
    /// The length to go on with if it fails too.
    fallback_length: f64,
}

impl Pass {
    fn new(reach: Reach) -> Self {
        Self { reach, length: 1.0, failures: 0, needs_exact: false, membrane_try: None }
    }
}

impl Controller {
    /// `raised_epsilon` is what earlier steps have added to ε.
    pub fn new(policy: Policy, beginning: Reach, raised_epsilon: f64) -> Self {
        Self { policy, beginning, raised_epsilon, has_restarted: false, pass: Pass::new(beginning) }
    }

    pub fn reach(&self) -> Reach {
        self.pass.reach
    }

    /// The next try, or `None` at the end of the step. `straight_until` gives the furthest fraction to
    /// which the loads run straight from another.
    pub fn plan(&self, straight_until: impl FnOnce(f64) -> f64) -> Option<Plan> {
        let Self { policy, pass, .. } = self;
        let start = pass.reach.fraction;
        if start >= 1.0 {
            return None;
        }
        let end = match policy.fixed_count {
            Some(count) => (pass.reach.increments + 1) as f64 / count as f64,
            None if start + STRETCH * pass.length >= 1.0 => straight_until(start),
            None => straight_until(start).min(start + pass.length),
        };
        let length = end - start;
        let may_split = policy.fixed_count.is_none();
        let acceptance = Acceptance {
            rough: policy.is_static && end < 1.0 && length > SHORT && !pass.needs_exact,
            // A long increment may have jumped past buckling.
            stable: policy.is_static
                && may_split
                && length > SHORT.max(policy.min_length / CUT)
                && pass.failures < FAILURES_WITH_STABILITY,
            membrane_share: pass.membrane_try.as_ref().map(|it| it.share),
        };
        // A bad guess must have something to fall back on, and is not made twice.
        let is_first_try = pass.failures == 0 && !self.has_restarted;
        let may_extrapolate = policy.is_static && may_split && is_first_try && length == 1.0;
        Some(Plan { start, end, acceptance, may_extrapolate })
    }

    pub fn accept(&mut self, plan: &Plan, iterations: usize) {
        let pass = &mut self.pass;
        pass.reach = Reach { fraction: plan.end, increments: pass.reach.increments + 1 };
        pass.membrane_try = None;
        let growth = GROWTH.iter().find(|(most, _)| iterations <= *most).map_or(1.0, |it| it.1);
        pass.length = pass.length.max((plan.end - plan.start) * growth);
    }

    pub fn reject(&mut self, plan: &Plan, symptoms: &Symptoms) -> Decision {
        self.pass.failures += 1;
        self.pass.needs_exact |= !symptoms.cause.is_numerical();
        let is_exhausted = self.policy.is_start && self.pass.failures > FAILURES_OF_A_START;
        if self.policy.fixed_count.is_some() || is_exhausted {
            return Decision::GiveUp;
        }
        if self.shorten(plan, symptoms) {
            return Decision::Retry;
        }
        let may_help = self.has_restarted || symptoms.cause.is_numerical();
        let may_raise = self.policy.may_raise_epsilon && !self.policy.is_start && may_help;
        match RAISES.into_iter().find(|&raise| may_raise && raise > self.raised_epsilon) {
            Some(raised_epsilon) => {
                self.raised_epsilon = raised_epsilon;
                self.has_restarted = true;
                self.pass = Pass::new(self.beginning);
                Decision::Restart { raised_epsilon }
            }
            None => Decision::GiveUp,
        }
    }

    /// Prepares a shorter try, or one with a shorter predictor. Returns false if neither is left.
    fn shorten(&mut self, plan: &Plan, symptoms: &Symptoms) -> bool {
        let shortest = match self.has_restarted {
            true => self.policy.min_length.max(SHORTEST_WHEN_RAISED),
            false => self.policy.min_length,
        };
        let length = plan.end - plan.start;
        let cut = symptoms.predictor_share.map_or(CUT, |share| PREDICTOR_SHARES * share);
        let shorter = (cut * length).max(shortest);
        let last_membrane_try = self.pass.membrane_try.take();
        if let (Some(share), None) = (symptoms.membrane_share, &last_membrane_try) {
            self.pass.membrane_try = Some(MembraneTry { share, fallback_length: shorter });
            return true;
        }
        self.pass.length = last_membrane_try.map_or(shorter, |it| it.fallback_length);
        CUT * length >= shortest
    }
}
