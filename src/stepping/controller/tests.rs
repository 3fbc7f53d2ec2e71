//! The controller, driven by scripted outcomes.

use super::*;
use crate::nonlinear::Divergence;
use crate::stepping::failure::Cause;

const POLICY: Policy = Policy {
    fixed_count: None,
    min_length: 1e-3,
    is_static: true,
    is_start: false,
    may_raise_epsilon: true,
};

type Outcome = Result<usize, Symptoms>;

fn stagnates() -> Outcome {
    Err(Cause::Diverged(Divergence::Stagnated).into())
}

fn is_unstable() -> Outcome {
    Err(Cause::Unstable.into())
}

/// Every try with the ε that it had, and whether the step was finished.
fn run(policy: Policy, mut script: impl FnMut(&Plan, f64) -> Outcome) -> (Vec<(Plan, f64)>, bool) {
    let mut controller = Controller::new(policy, Reach::default(), 0.0);
    let mut tries = Vec::new();
    let mut epsilon = 0.0;
    while let Some(plan) = controller.plan(|_| 1.0) {
        tries.push((plan, epsilon));
        assert!(tries.len() < 10_000, "the controller never ends");
        match script(&plan, epsilon) {
            Ok(iterations) => controller.accept(&plan, iterations),
            Err(symptoms) => match controller.reject(&plan, &symptoms) {
                Decision::Retry => {}
                Decision::Restart { raised_epsilon } => epsilon = raised_epsilon,
                Decision::GiveUp => return (tries, false),
            },
        }
    }
    (tries, true)
}

/// The tries for these outcomes, in this order. Any further ones converge slowly.
fn play(policy: Policy, outcomes: Vec<Outcome>) -> (Vec<Plan>, bool) {
    let mut outcomes = outcomes.into_iter();
    let (tries, is_done) = run(policy, |_, _| outcomes.next().unwrap_or(Ok(10)));
    (tries.into_iter().map(|(plan, _)| plan).collect(), is_done)
}

fn ends(plans: &[Plan]) -> Vec<f64> {
    plans.iter().map(|plan| plan.end).collect()
}

#[test]
fn an_easy_step_is_one_exact_increment() {
    let (plans, is_done) = play(POLICY, vec![Ok(3)]);
    assert!(is_done);
    assert_eq!(ends(&plans), [1.0]);
    assert!(!plans[0].acceptance.rough && plans[0].acceptance.stable && plans[0].may_extrapolate);
}

#[test]
fn failures_halve_the_increment_and_quick_successes_double_it() {
    let (plans, _) = play(POLICY, vec![stagnates(), stagnates(), stagnates(), Ok(4), Ok(4)]);
    assert_eq!(ends(&plans), [1.0, 0.5, 0.25, 0.125, 0.375, 0.875, 1.0]);
    let rough: Vec<_> = plans.iter().map(|plan| plan.acceptance.rough).collect();
    assert_eq!(rough, [false, true, true, true, true, true, false]);
    assert!(plans[1..].iter().all(|plan| !plan.may_extrapolate));
}

#[test]
fn a_short_predictor_sets_the_length_and_no_sliver_is_left_at_the_end() {
    let cause = Cause::Diverged(Divergence::Stagnated);
    let symptoms = Symptoms { predictor_share: Some(0.08), ..cause.into() };
    let (plans, _) = play(POLICY, vec![Err(symptoms), Ok(10), Ok(10), Ok(10), Ok(10), Ok(6)]);
    let lengths: Vec<_> =
        plans.iter().map(|plan| (100.0 * (plan.end - plan.start)).round()).collect();
    assert_eq!(lengths, [100.0, 16.0, 16.0, 16.0, 16.0, 16.0, 20.0]);
}

#[test]
fn increments_end_where_the_loads_turn() {
    let mut controller = Controller::new(POLICY, Reach::default(), 0.0);
    let mut ends = Vec::new();
    while let Some(plan) = controller.plan(|start| (start + 0.375).min(1.0)) {
        controller.accept(&plan, 2);
        ends.push(plan.end);
    }
    assert_eq!(ends, [0.375, 0.75, 1.0]);
    assert_eq!(controller.reach(), Reach { fraction: 1.0, increments: 3 });
}

#[test]
fn a_fixed_count_is_never_split() {
    let policy = Policy { fixed_count: Some(4), ..POLICY };
    assert_eq!(ends(&play(policy, vec![]).0), [0.25, 0.5, 0.75, 1.0]);
    let (plans, is_done) = play(policy, vec![Ok(1), stagnates()]);
    assert_eq!((ends(&plans), is_done), (vec![0.25, 0.5], false));
}

#[test]
fn a_membrane_gets_one_more_try_at_the_same_length() {
    let cause = Cause::Diverged(Divergence::Obstructed);
    let membrane = Err(Symptoms { membrane_share: Some(1e-3), ..cause.into() });
    let (plans, _) = play(POLICY, vec![membrane.clone(), membrane]);
    assert_eq!(ends(&plans), [1.0, 1.0, 0.5, 1.0]);
    let shares: Vec<_> = plans.iter().map(|plan| plan.acceptance.membrane_share).collect();
    assert_eq!(shares, [None, Some(1e-3), None, None]);
}

#[test]
fn after_a_sign_of_buckling_no_increment_is_rough() {
    let (plans, _) = play(POLICY, vec![is_unstable()]);
    assert_eq!(ends(&plans), [1.0, 0.5, 1.0]);
    assert!(plans.iter().all(|plan| !plan.acceptance.rough));
}

#[test]
fn a_path_that_is_unstable_throughout_is_followed_in_the_end() {
    let script = |plan: &Plan, _| if plan.acceptance.stable { is_unstable() } else { Ok(3) };
    let (tries, is_done) = run(POLICY, script);
    assert!(is_done);
    let refused = tries.iter().filter(|(plan, _)| plan.acceptance.stable).count();
    assert_eq!(refused, FAILURES_WITH_STABILITY);
}

#[test]
fn epsilon_is_raised_in_turn_and_each_pass_begins_anew() {
    let script =
        |plan: &Plan, epsilon| if plan.end > 0.5 && epsilon < 16.0 { stagnates() } else { Ok(3) };
    let (tries, is_done) = run(POLICY, script);
    assert!(is_done);
    let firsts: Vec<_> = tries.chunk_by(|a, b| a.1 == b.1).map(|pass| pass[0]).collect();
    let firsts: Vec<_> =
        firsts.iter().map(|(plan, epsilon)| (plan.start, plan.end, *epsilon)).collect();
    assert_eq!(firsts, [(0.0, 1.0, 0.0), (0.0, 1.0, 4.0), (0.0, 1.0, 16.0)]);
}

#[test]
fn epsilon_stays_if_it_is_fixed_or_the_cause_is_not_numerical() {
    let fixed = Policy { may_raise_epsilon: false, ..POLICY };
    let cut = Err(Cause::Diverged(Divergence::CutByHost(String::new())).into());
    for (policy, outcome) in [(fixed, stagnates()), (POLICY, cut)] {
        let (tries, is_done) = run(policy, |_, _| outcome.clone());
        assert!(!is_done && tries.iter().all(|(_, epsilon)| *epsilon == 0.0));
        let (last, _) = tries[tries.len() - 1];
        assert!((POLICY.min_length..2.0 * POLICY.min_length).contains(&last.end));
    }
}

#[test]
fn a_start_gives_up_at_its_second_failure() {
    let (plans, is_done) =
        play(Policy { is_start: true, ..POLICY }, vec![stagnates(), Ok(9), stagnates()]);
    assert_eq!((ends(&plans), is_done), (vec![1.0, 0.5, 1.0], false));
}

#[test]
fn time_steps_are_exact_and_may_be_unstable() {
    let (plans, _) = play(Policy { is_static: false, ..POLICY }, vec![stagnates()]);
    assert_eq!(ends(&plans), [1.0, 0.5, 1.0]);
    assert!(plans.iter().all(|it| it.acceptance == Acceptance::default() && !it.may_extrapolate));
}
