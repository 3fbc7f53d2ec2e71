//! The starts of the last static steps, from which a small one takes its first guess.
//!
//! Like the preconditioner this is no part of a state: it changes the cost, and not the result.

use super::newton::Iterate;
use crate::br2::{Loads, Model};
use crate::linalg::vector;
use std::sync::Arc;

/// Beyond a cubic, the errors that the tolerance leaves grow faster than the guess gains.
const POINTS: usize = 4;
/// The largest change of the displacement gradient to guess. Longer steps need the predictor's
/// safeguards.
const SMALL: f64 = 0.03;

/// Equilibria with their loads. The newest is first.
#[derive(Default)]
pub struct Trail(Vec<(Arc<Vec<f64>>, Arc<Loads>)>);

impl Trail {
    /// Takes in the start of a step. A restored one drops those that came after it.
    pub fn visit(&mut self, start: &Iterate) {
        let known = self.0.iter().position(|(x, _)| Arc::ptr_eq(x, &start.x));
        self.0.drain(..known.map_or(0, |at| at + 1));
        self.0.insert(0, (start.x.clone(), start.loads.clone()));
        self.0.truncate(POINTS);
    }

    /// Unknowns and loads near `target`, by the polynomial of the highest degree whose terms still
    /// shrink. Hosts may move their loads in any way, so its parameter is the share of this step's
    /// change of loads.
    pub fn extrapolate(&self, model: &Model, target: &Loads) -> Option<(Vec<f64>, Loads)> {
        let ((x, loads), earlier) = self.0.split_first().filter(|it| !it.1.is_empty())?;
        let (ranks, step) = (model.ranks(), target.plus(-1.0, loads));
        let dot = |a: &Loads, b: &Loads| ranks.sum(a.own_dot(b));
        let (length, mut shares, mut changes) = (dot(&step, &step), vec![0.0], Vec::new());
        let (mut guess, mut last, mut bound) = (None, vec![0.0; x.len()], 2.0 * SMALL);
        for (_, theirs) in earlier {
            changes.push(theirs.plus(-1.0, loads));
            let share = dot(&changes[changes.len() - 1], &step) / length;
            // The path must have come this way, in steps that were not much shorter.
            if !(share.is_finite() && share < shares[shares.len() - 1] - 0.25) {
                break;
            }
            shares.push(share);
            let (mut motion, mut moved) = (vec![0.0; x.len()], Loads::clone(loads));
            for (at, ((theirs, _), change)) in earlier.iter().zip(&changes).enumerate() {
                let weight = lagrange(&shares, at + 1);
                vector::add_scaled(&mut motion, weight, theirs);
                vector::add_scaled(&mut motion, -weight, x);
                moved = moved.plus(weight, change);
            }
            vector::add_scaled(&mut last, -1.0, &motion);
            let (term, left) = (model.motion(x, &last).gradient, target.plus(-1.0, &moved));
            if !(term < 0.5 * bound && dot(&left, &left) < 0.04 * length) {
                break;
            }
            (last, bound, guess) = (motion.clone(), term, Some((motion, moved)));
        }
        let (mut guess, loads) = guess?;
        vector::add_scaled(&mut guess, 1.0, x);
        Some((guess, loads))
    }
}

/// The value at 1 of the polynomial that is 1 at node `own`, and 0 at the others.
fn lagrange(nodes: &[f64], own: usize) -> f64 {
    let others = nodes.iter().enumerate().filter(|&(at, _)| at != own);
    others.map(|(_, node)| (1.0 - node) / (nodes[own] - node)).product()
}
