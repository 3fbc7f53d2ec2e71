//! The options that steps obey. `docs/options.md` describes each.

use crate::linear;

/// `None` stands for "auto".
#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub tolerance: f64,
    pub max_iterations: usize,
    /// Whether to do without every saving: first guesses, and rough increments.
    pub plain_newton: bool,
    pub substeps: Option<usize>,
    pub min_substep: f64,
    pub keep_on_failure: bool,
    /// Whether ε must never be raised.
    pub fixed_stabilization: bool,
    pub linear_tolerance: Option<f64>,
    pub linear: linear::Settings,
    pub dynamics: Dynamics,
}

/// The options of time steps.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Dynamics {
    pub integrator: Integrator,
    pub spectral_radius: Option<f64>,
    pub newmark_beta: f64,
    pub newmark_gamma: f64,
    pub rayleigh_mass: f64,
    pub rayleigh_stiffness: f64,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Integrator {
    /// Generalised-α, with the velocity's jumps damped.
    #[default]
    Auto,
    GeneralizedAlpha,
    Newmark,
}

impl Settings {
    /// Whether every accepted increment must meet the full tolerance, since the host may see it.
    pub fn needs_exact_increments(&self) -> bool {
        self.plain_newton || self.keep_on_failure
    }
}

impl Dynamics {
    /// Whether each step chooses its own spectral radius, and fits its rates after a jolt.
    pub fn adapts(&self) -> bool {
        self.integrator == Integrator::Auto && self.spectral_radius.is_none()
    }
}
