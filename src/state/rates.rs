//! The velocities and accelerations that a time step starts from.

use crate::br2::Model;
use crate::linalg::vector::serial_dot;

/// Some quantities with their rates, at the end of a step.
#[derive(Clone)]
pub struct Rates {
    pub value: Vec<f64>,
    pub rate: Vec<f64>,
    pub acceleration: Vec<f64>,
    /// The auxiliary acceleration of the generalised-α scheme, less the true one.
    pub auxiliary_offset: Vec<f64>,
}

impl Rates {
    pub fn at_rest(value: Vec<f64>) -> Self {
        let [rate, acceleration, auxiliary_offset] = [(); 3].map(|()| vec![0.0; value.len()]);
        Self { value, rate, acceleration, auxiliary_offset }
    }

    /// Goes on with the acceleration as it is.
    pub fn extrapolate(&mut self, dt: f64) {
        for ((value, rate), acceleration) in
            self.value.iter_mut().zip(&mut self.rate).zip(&self.acceleration)
        {
            *value += dt * (*rate + 0.5 * dt * acceleration);
            *rate += dt * acceleration;
        }
    }
}

/// The history that a time step starts from.
#[derive(Clone)]
pub struct Kinetics {
    /// The displacement's modes, cell by cell.
    pub displacement: Rates,
    /// With Rayleigh's β: the internal force in the same order, and then the supports' traction at the boundary
    /// points, three entries each.
    pub internal: Option<Rates>,
    /// The length of the step that led here; infinite if there was none.
    pub dt: f64,
    /// The time that has passed since that step, in steps too short to be solved.
    pub sliver_time: f64,
    /// Whether the acceleration has yet to be found from the forces.
    pub is_stale: bool,
}

impl Kinetics {
    pub fn at_rest(model: &Model, x: &[f64]) -> Self {
        let displacement = Rates::at_rest(model.displacements(x));
        Self { displacement, internal: None, dt: f64::INFINITY, sliver_time: 0.0, is_stale: false }
    }

    pub fn energy(&self, model: &Model) -> f64 {
        let cells = self.displacement.rate.chunks_exact(model.space.modes * model.space.dim);
        let squares = cells.map(|rate| serial_dot(rate, rate));
        let masses = model.masses(0..model.space.owned).map(|(_, mass)| mass);
        model.ranks().sum(masses.zip(squares).map(|(mass, square)| 0.5 * mass * square).sum())
    }
}
