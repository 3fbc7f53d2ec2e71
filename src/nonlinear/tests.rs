//! Newton's method on f(x) = g, with one unknown.

use super::*;
use crate::error::error;

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    g: f64,
    previous_norm: Option<f64>,
}

struct Scalar {
    /// f and its derivative. A NaN is outside its range.
    f: fn(f64) -> [f64; 2],
    target: f64,
    trusted_share: f64,
    floor: f64,
    right_side: f64,
    direction: f64,
    tolerances: Vec<f64>,
}

impl System for Scalar {
    type Iterate = Point;

    fn residual(&self, at: &Point) -> Residual {
        let norm = ((self.f)(at.x)[0] - at.g).abs();
        Residual { norm, scale: 1.0, floor: self.floor, previous_norm: at.previous_norm }
    }

    fn is_on_target(&self, at: &Point) -> bool {
        at.g == self.target
    }

    fn linearize(&mut self, at: &Point) -> Result<RightSide, Failure> {
        self.right_side = self.target - (self.f)(at.x)[0];
        let is_predictor = !self.is_on_target(at);
        Ok(RightSide { norm: self.right_side.abs(), is_predictor, loosest_tolerance: 1.0 })
    }

    fn solve(&mut self, at: &Point, tolerance: f64) -> Result<Direction, Failure> {
        let slope = (self.f)(at.x)[1];
        if slope == 0.0 {
            return Err(Divergence::LinearSolve("singular".into()).into());
        }
        self.tolerances.push(tolerance);
        self.direction = self.right_side / slope;
        Ok(Direction {
            work: self.direction * self.right_side,
            size: self.direction.abs(),
            trusted_share: self.trusted_share,
            linear_iterations: 1,
        })
    }

    fn step(&mut self, from: &Point, share: f64) -> Result<Point, Failure> {
        let x = from.x + share * self.direction;
        if (self.f)(x)[0].is_nan() {
            return Err(Divergence::Inadmissible("out of range".into()).into());
        }
        let g = if share < 1.0 { from.g + share * (self.target - from.g) } else { self.target };
        let previous_norm = self.is_on_target(from).then(|| self.residual(from).norm);
        Ok(Point { x, g, previous_norm })
    }

    fn accept(&mut self, _: &Point, _: f64) -> Result<(), Failure> {
        Ok(())
    }
}

const CRITERIA: Criteria = Criteria {
    tolerance: 1e-12,
    linear_tolerance: None,
    max_iterations: 50,
    first_share: None,
    gives_up_early: true,
    refuses_uphill: false,
    refuses_wandering: false,
};
const SQUARE: fn(f64) -> [f64; 2] = |x| [x * x, 2.0 * x];
const LOGARITHM: fn(f64) -> [f64; 2] = |x| [x.ln(), 1.0 / x];

fn scalar(f: fn(f64) -> [f64; 2], target: f64) -> Scalar {
    let tolerances = Vec::new();
    Scalar {
        f,
        target,
        trusted_share: 1.0,
        floor: 0.0,
        right_side: 0.0,
        direction: 0.0,
        tolerances,
    }
}

/// Solves from `x`, with the data that it answers to. Also returns each iteration's report.
fn run(system: &mut Scalar, x: f64, criteria: Criteria) -> (Attempt<Point>, Vec<Report>) {
    let start = Point { x, g: (system.f)(x)[0], previous_norm: None };
    let mut reports = Vec::new();
    let attempt = converge(system, &start, &criteria, |report| {
        reports.push(*report);
        Ok(())
    });
    (attempt, reports)
}

fn divergence(system: &mut Scalar, x: f64, criteria: Criteria) -> Divergence {
    match run(system, x, criteria).0.outcome {
        Err(Failure::Diverged(divergence)) => divergence,
        other => panic!("{other:?}"),
    }
}

#[test]
fn it_finds_a_square_root_by_herons_iterates_and_tightens_its_linear_solves() {
    let mut system = scalar(SQUARE, 2.0);
    let (attempt, reports) = run(&mut system, 1.0, CRITERIA);
    assert!(attempt.outcome.is_ok() && (attempt.iterate.x - 2.0_f64.sqrt()).abs() < 1e-15);
    for (report, x) in reports.iter().zip([3.0 / 2.0, 17.0 / 12.0, 577.0 / 408.0]) {
        assert!((report.residual - (x * x - 2.0)).abs() < 1e-15);
    }
    assert_eq!(attempt.iterations, 5);
    // The last solve has little left to gain.
    assert!(system.tolerances[3] < system.tolerances[2] && system.tolerances[4] > 0.03);
}

#[test]
fn a_solved_system_takes_no_iteration() {
    let (attempt, _) = run(&mut scalar(SQUARE, 4.0), 2.0, CRITERIA);
    assert!(attempt.outcome.is_ok() && attempt.iterations == 0);
}

#[test]
fn a_step_out_of_range_is_halved_and_takes_that_share_of_the_data() {
    let start = Point { x: 1.0, g: 0.0, previous_norm: None };
    let (next, report) = iterate(&mut scalar(LOGARITHM, -1.5), &start, &CRITERIA, None).unwrap();
    assert_eq!((next.x, next.g, report.step.was_halved), (0.25, -0.75, true));
    let (attempt, _) = run(&mut scalar(LOGARITHM, -1.5), 1.0, CRITERIA);
    assert!((attempt.iterate.x - (-1.5_f64).exp()).abs() < 1e-12);
}

#[test]
fn a_residual_that_stalls_near_its_floor_has_converged() {
    let criteria = Criteria { tolerance: 1e-300, ..CRITERIA };
    assert!(run(&mut scalar(SQUARE, 2.0), 1.0, criteria).0.outcome.is_err());
    let mut system = Scalar { floor: 1e-17, ..scalar(SQUARE, 2.0) };
    assert!(run(&mut system, 1.0, criteria).0.outcome.is_ok());
}

#[test]
fn each_way_to_diverge_has_its_reason() {
    use Divergence::*;
    assert!(matches!(divergence(&mut scalar(SQUARE, 1.0), 0.0, CRITERIA), LinearSolve(_)));
    assert!(matches!(divergence(&mut scalar(LOGARITHM, -1e6), 1.0, CRITERIA), Inadmissible(_)));
    assert_eq!(divergence(&mut scalar(LOGARITHM, -100.0), 1.0, CRITERIA), Obstructed);
    // Newton's iterates for a cube root double their distance from it.
    let root = |x: f64| [x.cbrt(), x.cbrt() / (3.0 * x)];
    assert_eq!(divergence(&mut scalar(root, 0.0), 1.0, CRITERIA), Stagnated);
    // The sine has a limit load of 1.
    let sine = |x: f64| [x.sin(), x.cos()];
    assert_eq!(divergence(&mut scalar(sine, 1.5), 0.0, CRITERIA), GivesWay);
    let wary = Criteria { refuses_uphill: true, ..CRITERIA };
    assert_eq!(divergence(&mut scalar(sine, 1.5), 0.0, wary), Uphill);
    let patient = Criteria { gives_up_early: false, max_iterations: 20, ..CRITERIA };
    let found = divergence(&mut scalar(root, 0.0), 1.0, patient);
    assert!(matches!(found, IterationLimit { iterations: 20, .. }));
}

#[test]
fn a_run_that_wanders_is_given_up_if_the_caller_asks() {
    // Each step toward a cube root is twice the one before.
    let root = |x: f64| [x.cbrt(), x.cbrt() / (3.0 * x)];
    let strict = Criteria { refuses_wandering: true, ..CRITERIA };
    let steps = |criteria| run(&mut scalar(root, 0.0), 1.0, criteria).1.len();
    assert_eq!(divergence(&mut scalar(root, 0.0), 1.0, strict), Divergence::Stagnated);
    assert!(steps(strict) == 2 && steps(CRITERIA) > 2);
    assert!(run(&mut scalar(SQUARE, 9.0), 1.0, strict).0.outcome.is_ok());
}

#[test]
fn a_tiny_share_is_a_failure_unless_the_caller_asked_for_it() {
    let mut system = Scalar { trusted_share: 0.05, ..scalar(SQUARE, 2.0) };
    assert_eq!(divergence(&mut system, 1.0, CRITERIA), Divergence::Stagnated);
    let limited = Criteria { first_share: Some(0.05), ..CRITERIA };
    let (attempt, reports) = run(&mut scalar(SQUARE, 2.0), 1.0, limited);
    assert!(attempt.outcome.is_ok());
    assert_eq!([reports[0].step.share, reports[1].step.share], [0.05, 1.0]);
}

#[test]
fn an_observer_can_end_the_run() {
    let start = Point { x: 1.0, g: 1.0, previous_norm: None };
    let stop = |_: &Report| Err(Failure::Fatal(error!(Callback, "enough")));
    let attempt = converge(&mut scalar(SQUARE, 2.0), &start, &CRITERIA, stop);
    assert!(matches!(attempt.outcome, Err(Failure::Fatal(_))) && attempt.iterate.x == 1.5);
}
