//! The starts of the last static steps, from which a small one takes its first guess.
//!
//! Like the preconditioner this is no part of a state: it changes the cost, and not the result.

use crate::br2::{Loads, Model};
use crate::linalg::vector;
use crate::state::Iterate;
use std::sync::Arc;

/// Beyond a cubic, the errors that the tolerance leaves grow faster than the guess gains.
const POINTS: usize = 4;
/// The largest change of the displacement gradient to guess. Longer steps need the predictor's
/// safeguards.
const SMALL: f64 = 0.03;
/// Each further term of the polynomial must be below this share of the one before.
const SHRINKING: f64 = 0.5;
/// The earlier steps must have come this way, each by at least this share of the present one.
const SHORTEST_STEP: f64 = 0.25;
/// The guess may miss the target by this share of the step's change of loads, squared.
const SQUARED_MISS: f64 = 0.04;

struct Point {
    x: Arc<Vec<f64>>,
    loads: Arc<Loads>,
}

/// Equilibria with their loads. The newest is first.
#[derive(Default)]
pub struct Extrapolation(Vec<Point>);

impl Extrapolation {
    /// Takes in the start of a step. A restored one drops those that came after it.
    pub fn visit(&mut self, start: &Iterate) {
        let known = self.0.iter().position(|point| Arc::ptr_eq(&point.x, &start.x));
        self.0.drain(..known.map_or(0, |at| at + 1));
        self.0.insert(0, Point { x: start.x.clone(), loads: start.loads.clone() });
        self.0.truncate(POINTS);
    }

    /// Unknowns and loads near `target`, by the polynomial of the highest degree whose terms still
    /// shrink. Hosts may move their loads in any way, so its parameter is the share of this step's
    /// change of loads.
    pub fn guess(&self, model: &Model, target: &Loads) -> Option<(Vec<f64>, Loads)> {
        let (start, earlier) = self.0.split_first().filter(|(_, earlier)| !earlier.is_empty())?;
        let dot = |a: &Loads, b: &Loads| model.ranks().sum(a.own_dot(b));
        let step = target.plus(-1.0, &start.loads);
        let step_squared = dot(&step, &step);

        let mut parameters = vec![0.0];
        let mut load_changes = Vec::new();
        // The best polynomial so far: its change of the unknowns, its loads, and its last term's size.
        let mut best_change = vec![0.0; start.x.len()];
        let mut best_loads = None;
        let mut last_term = SMALL / SHRINKING;
        for point in earlier {
            let load_change = point.loads.plus(-1.0, &start.loads);
            let parameter = dot(&load_change, &step) / step_squared;
            let latest = parameters[parameters.len() - 1] - SHORTEST_STEP;
            if !(parameter.is_finite() && parameter < latest) {
                break;
            }
            parameters.push(parameter);
            load_changes.push(load_change);

            let mut change = vec![0.0; start.x.len()];
            let mut loads = Loads::clone(&start.loads);
            for (at, (point, load_change)) in earlier.iter().zip(&load_changes).enumerate() {
                let weight = lagrange(&parameters, at + 1);
                vector::add_scaled(&mut change, weight, &point.x);
                vector::add_scaled(&mut change, -weight, &start.x);
                loads = loads.plus(weight, load_change);
            }
            let mut term = best_change.clone();
            vector::add_scaled(&mut term, -1.0, &change);
            let term = model.step_norms(&start.x, &term).gradient;
            let miss = target.plus(-1.0, &loads);
            if !(term < SHRINKING * last_term && dot(&miss, &miss) < SQUARED_MISS * step_squared) {
                break;
            }
            best_change = change;
            best_loads = Some(loads);
            last_term = term;
        }
        let loads = best_loads?;
        vector::add_scaled(&mut best_change, 1.0, &start.x);
        Some((best_change, loads))
    }
}

/// The value at 1 of the polynomial that is 1 at node `own`, and 0 at the others.
fn lagrange(nodes: &[f64], own: usize) -> f64 {
    let others = nodes.iter().enumerate().filter(|&(at, _)| at != own);
    others.map(|(_, node)| (1.0 - node) / (nodes[own] - node)).product()
}
