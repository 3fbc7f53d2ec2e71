//! The velocities and accelerations that a time step starts from.

use crate::br2::{Model, Pose};
use crate::linalg::vector::serial_dot;
use std::collections::BTreeMap;
use std::sync::Arc;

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

    /// The value of quantity `at` after a time `dt`, with the acceleration as it is.
    pub fn extrapolated(&self, at: usize, dt: f64) -> f64 {
        self.value[at] + dt * (self.rate[at] + 0.5 * dt * self.acceleration[at])
    }
}

/// What the last steps were like.
#[derive(Clone, Copy)]
pub struct StepHistory {
    /// The spectral radius of the last step.
    pub radius: f64,
    /// The steps to come that are to leave nothing of unresolved modes.
    pub damped_steps: usize,
    /// The slivers since the last long step.
    pub slivers: usize,
    pub supports_moved: bool,
}

impl Default for StepHistory {
    /// That of a calm start. State files that have no history were mostly written with this radius.
    fn default() -> Self {
        Self { radius: 0.8, damped_steps: 0, slivers: 0, supports_moved: false }
    }
}

/// The residual that the constraints' rows are allowed to keep.
#[derive(Clone)]
pub enum Leftover {
    /// It is whatever the solve of this state has left.
    Unmeasured,
    None,
    Rows(Arc<Vec<f64>>),
}

/// Sums over the time steps since the last static one.
#[derive(Clone, Copy, Default)]
pub struct Ledger {
    pub external_work: f64,
    pub dissipation: f64,
    pub numerical_dissipation: f64,
}

/// The history that a time step starts from.
#[derive(Clone)]
pub struct Kinetics {
    /// The displacement's modes, cell by cell.
    pub displacement: Rates,
    /// With Rayleigh's β: the internal force in the same order, and then the supports' traction at the boundary
    /// points, three entries each.
    pub internal: Option<Rates>,
    /// The [`Pose`] of each rigid face that has inertia, by its tag.
    pub poses: BTreeMap<i32, Rates>,
    /// The change of the displacement's acceleration in the step that led here.
    pub jerk: Option<Vec<f64>>,
    /// The length of that step, slivers aside; infinite if there was none.
    pub dt: f64,
    /// Whether the acceleration has yet to be found from the forces.
    pub is_stale: bool,
    pub history: StepHistory,
    pub leftover: Leftover,
    pub ledger: Ledger,
}

impl Kinetics {
    pub fn at_rest(model: &Model, x: &[f64]) -> Self {
        Self {
            displacement: Rates::at_rest(model.displacements(x)),
            internal: None,
            poses: BTreeMap::new(),
            jerk: None,
            dt: f64::INFINITY,
            is_stale: false,
            history: StepHistory::default(),
            leftover: Leftover::Unmeasured,
            ledger: Ledger::default(),
        }
    }

    pub fn all_rates(&mut self) -> impl Iterator<Item = &mut Rates> {
        [&mut self.displacement].into_iter().chain(&mut self.internal)
    }

    /// The kinetic energy, with that of the rigid faces.
    pub fn energy(&self, model: &Model) -> f64 {
        self.energy_of_cells(model) + self.energy_of_faces(model)
    }

    pub fn energy_of_faces(&self, model: &Model) -> f64 {
        let energies = model.rigid_faces.iter().filter_map(|face| {
            let rate = Pose::from_column_slice(&self.poses.get(&face.tag)?.rate);
            Some(0.5 * (rate * face.moments()).dot(&rate))
        });
        energies.fold(0.0, |sum, energy| sum + energy)
    }

    pub fn energy_of_cells(&self, model: &Model) -> f64 {
        let cells = self.displacement.rate.chunks_exact(model.space.modes * model.space.dim);
        let squares = cells.map(|rate| serial_dot(rate, rate));
        let masses = model.masses(0..model.space.owned).map(|(_, mass)| mass);
        model.ranks().sum(masses.zip(squares).map(|(mass, square)| 0.5 * mass * square).sum())
    }
}
