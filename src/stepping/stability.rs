//! Whether the body is near buckling, and whether an increment has gone past it.

use super::Workspace;
use crate::br2::StepNorms;
use crate::counters::Counters;
use crate::error::Result;
use crate::linalg::vector;
use crate::linear;
use crate::state::Iterate;

/// Only some of Newton's steps hold a soft mode, so the knowledge of one fades by this factor a step.
const FADING: f64 = 1.5;
/// A smaller quotient shows a soft mode: a body some 20 times as long as thick, or one near buckling.
const SOFT: f64 = 3e-3;
/// A linear solve resolves the softest mode if its tolerance is this times the quotient squared.
const RESOLUTION: f64 = 300.0;
/// Multigrid works in single precision, so no mode is worth a tighter tolerance.
const TIGHTEST_TOLERANCE: f64 = 1e-6;
/// The tolerance of the solves that test an equilibrium. Only a sign is asked of them.
const TEST_TOLERANCE: f64 = 0.01;

/// What Newton's last steps have shown of the body's softest mode.
#[derive(Clone, Copy)]
pub struct Stability {
    /// The least δ · J δ / ∫ μ |∇δ|² of late. It is about (thickness / length)² in bending, and
    /// vanishes at buckling.
    rayleigh_quotient: f64,
}

impl Default for Stability {
    fn default() -> Self {
        Self { rayleigh_quotient: 1.0 }
    }
}

impl Stability {
    /// Takes in a Newton step δ, with `work` = δ · J δ.
    pub fn observe(&mut self, work: f64, norms: &StepNorms) {
        let quotient = work.abs() / norms.shear_work;
        self.rayleigh_quotient = (FADING * self.rayleigh_quotient).min(quotient).min(1.0);
    }

    pub fn has_soft_mode(&self) -> bool {
        self.rayleigh_quotient < SOFT
    }

    /// A soft mode hardly shows in the residual. If a looser linear solve leaves it out, it comes back
    /// in later steps, and Newton's method wanders.
    pub fn resolving_tolerance(&self) -> f64 {
        (RESOLUTION * self.rayleigh_quotient.powi(2)).max(TIGHTEST_TOLERANCE)
    }
}

/// Whether stability was lost between two iterates: forces in the shape of that motion move the body
/// against them at its end, and not at its start. The solve brings out the softest mode, which stiffer
/// ones would hide in δ · J δ.
pub fn is_lost(
    workspace: &mut Workspace,
    from: &Iterate,
    to: &Iterate,
    settings: &linear::Settings,
    counters: &mut Counters,
) -> Result<bool> {
    let model = workspace.model().clone();
    workspace.right_side.fill(0.0);
    for row in (0..model.space.owned).flat_map(|cell| model.displacement(cell)) {
        workspace.right_side[row] = to.x[row] - from.x[row];
    }
    let mut opposes = |at: &Iterate| -> Result<bool> {
        workspace.revisit(at, counters)?;
        workspace.solve(at, TEST_TOLERANCE, settings, counters)?;
        Ok(vector::dot(model.ranks(), &workspace.direction, &workspace.right_side) < 0.0)
    };
    Ok(opposes(to)? && !opposes(from)?)
}
