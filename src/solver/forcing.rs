//! The linear tolerances of inexact Newton.

use super::newton::{Aim, Iterate};
use crate::br2::{Model, Motion};

/// What the last steps have shown of the body.
#[derive(Clone, Copy)]
pub struct Forcing {
    /// The least δ · J δ / ∫ μ |∇δ|² of late. It is about (thickness / length)² in bending, and
    /// vanishes at buckling.
    firmness: f64,
}

impl Default for Forcing {
    fn default() -> Self {
        Self { firmness: 1.0 }
    }
}

impl Forcing {
    /// Takes in a Newton step δ, with `work` = δ · J δ.
    pub fn observe(&mut self, work: f64, motion: &Motion) {
        // Only some steps hold a soft mode, so the knowledge of one fades slowly.
        self.firmness = (1.5 * self.firmness).min(work.abs() / motion.shear_work).min(1.0);
    }

    /// Whether the body is slender, or near buckling.
    pub fn has_soft_mode(&self) -> bool {
        self.firmness < 3e-3
    }

    /// The tolerance for a right side of norm `size`: as much as the last iteration suggests that
    /// the next one can gain, and no more than the goal needs.
    pub fn term(
        &self,
        model: &Model,
        from: &Iterate,
        aim: &Aim,
        size: f64,
        predicting: bool,
    ) -> f64 {
        let expected = match from.previous_norm {
            // A predictor's right side is on the boundary, far above the forces to come. What is left
            // of it must not strain the cells there.
            _ if predicting => 0.01_f64.min(0.05 * model.boundary_stiffness() / size),
            Some(previous) => (0.3 * size / previous).clamp(1e-4, 0.03),
            None => 0.01,
        };
        // A soft mode hardly shows in the residual. Left unsolved, it comes back in later steps,
        // and Newton's method wanders.
        let resolving = (300.0 * self.firmness.powi(2)).max(1e-6);
        expected.min(resolving).max(0.3 * from.goal(aim.tolerance) / size).min(0.3)
    }
}
