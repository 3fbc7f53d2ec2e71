//! The generalised-α scheme, of which Newmark's is a case.
//!
//! It has the form of Arnold and Brüls: equilibrium holds at the end of each step, with the true
//! acceleration, and Newmark's formulas use an auxiliary one. So constraints, reactions and every
//! other result belong to one time.

use crate::state::Rates;

/// The auxiliary offset of a mode that the steps do not resolve is noise. So a new step scales it up
/// by no more than this.
const MOST_OFFSET_SCALE: f64 = 3.0;

/// The formulas of one step.
#[derive(Clone, Copy)]
pub struct GeneralizedAlpha {
    pub dt: f64,
    alpha_m: f64,
    alpha_f: f64,
    beta: f64,
    gamma: f64,
}

/// The rates of one quantity at the end of a step.
pub struct Entry {
    pub rate: f64,
    pub acceleration: f64,
    pub auxiliary_offset: f64,
}

impl GeneralizedAlpha {
    /// Chung and Hulbert's parameters, for this spectral radius at infinite frequency.
    pub fn with_radius(dt: f64, radius: f64) -> Self {
        let alpha_m = (2.0 * radius - 1.0) / (radius + 1.0);
        let alpha_f = radius / (radius + 1.0);
        let gamma = 0.5 - alpha_m + alpha_f;
        let beta = 0.25 * (gamma + 0.5).powi(2);
        Self { dt, alpha_m, alpha_f, beta, gamma }
    }

    pub fn newmark(dt: f64, beta: f64, gamma: f64) -> Self {
        Self { dt, alpha_m: 0.0, alpha_f: 0.0, beta, gamma }
    }

    /// Raises β so that the mass weighs no more than in a step of `least_dt`. In shorter steps, the
    /// rounding of the displacement over dt² would swamp the acceleration. β only multiplies the
    /// acceleration's change within a step, so the order stays.
    pub fn bounded(self, least_dt: f64) -> Self {
        Self { beta: self.beta.max(0.25 * (least_dt / self.dt).powi(2)), ..self }
    }

    /// The time by which the auxiliary acceleration trails the true one.
    pub fn lag(&self) -> f64 {
        (self.alpha_f - self.alpha_m) * self.dt
    }

    /// The derivatives of the new rate and of the new acceleration by the new value.
    pub fn slopes(&self) -> (f64, f64) {
        let auxiliary = 1.0 / (self.beta * self.dt * self.dt);
        (self.gamma * self.dt * auxiliary, (1.0 - self.alpha_m) / (1.0 - self.alpha_f) * auxiliary)
    }

    /// The rates of quantity `at`, if the step ends with it at `value`.
    pub fn entry(&self, from: &Rates, at: usize, value: f64) -> Entry {
        let Self { dt, alpha_m, alpha_f, beta, gamma } = *self;
        // The auxiliary accelerations at the start and at the end.
        let old = from.acceleration[at] + from.auxiliary_offset[at];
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

    /// By how much the rate of a smooth motion is too large, per unit of its third derivative.
    fn rate_bias(&self) -> f64 {
        self.dt * (self.dt * (1.0 / 6.0 - self.beta) + 0.5 * self.lag())
    }

    /// Makes the rates that the `previous` scheme has left those that this one would have. `third`
    /// gives each quantity's third derivative. Without this, the change would set them ringing.
    pub fn take_over(&self, previous: &Self, rates: &mut Rates, third: impl Fn(usize, f64) -> f64) {
        for at in 0..rates.rate.len() {
            let offset = rates.auxiliary_offset[at];
            let third = third(at, offset);
            // What a smooth motion does not explain of the offset is the impulse of a past blow.
            let impulse = 0.5 * previous.lag() * (offset + previous.lag() * third);
            rates.rate[at] += (self.rate_bias() - previous.rate_bias()) * third + impulse;
            rates.auxiliary_offset[at] = -self.lag() * third;
        }
    }
}

/// The factor of the auxiliary offsets, which are in proportion to the lag. It keeps the order two
/// when the lag changes from one step to the next.
pub fn offset_scale(previous_lag: f64, lag: f64) -> f64 {
    if previous_lag > 0.0 { (lag / previous_lag).min(MOST_OFFSET_SCALE) } else { 0.0 }
}
