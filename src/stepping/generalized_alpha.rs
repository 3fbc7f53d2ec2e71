//! The generalised-α scheme, of which Newmark's is a case.
//!
//! It has the form of Arnold and Brüls: equilibrium holds at the end of each step, with the true
//! acceleration, and Newmark's formulas use an auxiliary one. So constraints, reactions and every
//! other result belong to one time.

use super::{Integrator, Settings};
use crate::state::Rates;

/// The auxiliary offset of a mode that the steps do not resolve is noise. So a longer step scales it
/// up by no more than this.
const MOST_OFFSET_SCALE: f64 = 3.0;

/// The formulas of one step.
#[derive(Clone, Copy)]
pub struct GeneralizedAlpha {
    pub dt: f64,
    alpha_m: f64,
    alpha_f: f64,
    beta: f64,
    gamma: f64,
    /// The auxiliary offset is in proportion to the step. It is rescaled so that varying steps keep
    /// order two.
    offset_scale: f64,
}

/// The rates of one quantity at the end of a step.
pub struct Entry {
    pub rate: f64,
    pub acceleration: f64,
    pub auxiliary_offset: f64,
}

impl GeneralizedAlpha {
    pub fn new(settings: &Settings, dt: f64, previous_dt: f64) -> Self {
        if settings.integrator == Integrator::Newmark {
            let Settings { newmark_beta: beta, newmark_gamma: gamma, .. } = *settings;
            return Self { dt, alpha_m: 0.0, alpha_f: 0.0, beta, gamma, offset_scale: 0.0 };
        }
        // Chung and Hulbert's parameters, for this spectral radius at infinite frequency.
        let radius = settings.spectral_radius;
        let alpha_m = (2.0 * radius - 1.0) / (radius + 1.0);
        let alpha_f = radius / (radius + 1.0);
        let gamma = 0.5 - alpha_m + alpha_f;
        let beta = 0.25 * (gamma + 0.5).powi(2);
        let offset_scale = (dt / previous_dt).min(MOST_OFFSET_SCALE);
        Self { dt, alpha_m, alpha_f, beta, gamma, offset_scale }
    }

    /// The derivatives of the new rate and of the new acceleration by the new value.
    pub fn slopes(&self) -> (f64, f64) {
        let auxiliary = 1.0 / (self.beta * self.dt * self.dt);
        (self.gamma * self.dt * auxiliary, (1.0 - self.alpha_m) / (1.0 - self.alpha_f) * auxiliary)
    }

    /// The rates of quantity `at`, if the step ends with it at `value`.
    pub fn entry(&self, from: &Rates, at: usize, value: f64) -> Entry {
        let Self { dt, alpha_m, alpha_f, beta, gamma, offset_scale } = *self;
        // The auxiliary accelerations at the start and at the end.
        let old = from.acceleration[at] + offset_scale * from.auxiliary_offset[at];
        let new =
            (((value - from.value[at]) / dt - from.rate[at]) / dt - (0.5 - beta) * old) / beta;
        let acceleration = ((1.0 - alpha_m) * new + alpha_m * old
            - alpha_f * from.acceleration[at])
            / (1.0 - alpha_f);
        let rate = from.rate[at] + dt * ((1.0 - gamma) * old + gamma * new);
        Entry { rate, acceleration, auxiliary_offset: new - acceleration }
    }

    pub fn advance(&self, from: &Rates, value: Vec<f64>) -> Rates {
        let mut to = Rates::at_rest(value);
        for at in 0..to.value.len() {
            let entry = self.entry(from, at, to.value[at]);
            to.rate[at] = entry.rate;
            to.acceleration[at] = entry.acceleration;
            to.auxiliary_offset[at] = entry.auxiliary_offset;
        }
        to
    }
}
