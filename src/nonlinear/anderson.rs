//! Anderson acceleration of Newton's last iterations, for the paper's scheme alone.
//!
//! Its Jacobian holds η_F fixed, so where jumps are large the iteration ends as a linear fixed-point
//! one. Combining the last few steps takes out its slowest modes.

use crate::linalg::vector;
use crate::ranks::Ranks;
use nalgebra::{DMatrix, DVector};

const DEPTH: usize = 4;

/// Earlier Newton directions, each with the step that was then taken. The newest is last.
#[derive(Default)]
pub struct Anderson {
    directions: Vec<Vec<f64>>,
    steps: Vec<Vec<f64>>,
}

impl Anderson {
    /// Forgets the past: the next direction does not continue it.
    pub fn restart(&mut self) {
        *self = Self::default();
    }

    /// Turns Newton's direction into the step to take, and remembers both.
    pub fn accelerate(&mut self, ranks: &Ranks, direction: &mut [f64]) {
        let count = self.directions.len();
        self.directions.push(direction.to_vec());
        // How the direction changed over each step.
        let change = |pair: &[Vec<f64>]| {
            let mut change = pair[1].clone();
            vector::add_scaled(&mut change, -1.0, &pair[0]);
            change
        };
        let changes: Vec<Vec<f64>> = self.directions.windows(2).map(change).collect();
        let columns = changes.iter().flat_map(|change| vector::dots(ranks, &changes, change));
        let mut gram = DMatrix::from_iterator(count, count, columns);
        (0..count).for_each(|i| gram[(i, i)] *= 1.0 + 1e-8);
        if let Some(factors) = gram.cholesky().filter(|_| count > 0) {
            let weights =
                -factors.solve(&DVector::from_vec(vector::dots(ranks, &changes, direction)));
            vector::add_combination(direction, weights.as_slice(), &changes);
            vector::add_combination(direction, weights.as_slice(), &self.steps);
        }
        self.steps.push(direction.to_vec());
        if count == DEPTH {
            self.directions.remove(0);
            self.steps.remove(0);
        }
    }
}
