//! The work of the loads and the dissipation in a step, by the trapezoidal rule.

use super::masses::each_unknown;
use crate::mesh::{Position, position};
use crate::problem::{Load, loads_of_forces};
use crate::state::{Kinetics, Ledger, State};
use crate::stepping::Dynamics;

/// One end of a step.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub state: &'a State,
    pub kinetics: &'a Kinetics,
    /// The net force on each mode of the displacement, if that is not the mass times the acceleration.
    pub net_forces: Option<&'a [f64]>,
}

/// The ledger at the end of a step.
pub fn carry_forward(settings: &Dynamics, start: Moment, end: Moment) -> Ledger {
    let model = &*end.state.model;
    let [before, after] = [start, end].map(|moment| &moment.kinetics.displacement.value);
    let mut shifts: Vec<f64> =
        after.iter().zip(before).map(|(after, before)| after - before).collect();
    let first_point = shifts.len();
    for face in &model.space.boundary {
        for at in face.points.clone() {
            let [before, after] = [start, end].map(|it| it.state.anchor(face.face.cell(), at));
            shifts.extend(&((after - before) * model.space.boundary_points[at].point.weight));
        }
    }

    let mut sums = [0.0; 3];
    for moment in [start, end] {
        let works = [
            work_of_loads(moment.state, &shifts, first_point),
            work_of_damping(settings, moment, &shifts),
            work_of_inertia(moment, &shifts),
        ];
        sums.iter_mut().zip(works).for_each(|(sum, work)| *sum += 0.5 * work);
    }
    let [external_work, dissipation, inertial_work] = model.ranks().sums(sums);
    let gain = end.kinetics.energy_of_cells(model) - start.kinetics.energy_of_cells(model);
    // The tractions' work is what has passed through the rigid faces, and they have kept the rest.
    let kept = end.kinetics.energy_of_faces(model) - start.kinetics.energy_of_faces(model);
    let ledger = start.kinetics.ledger;
    Ledger {
        external_work: ledger.external_work + external_work + kept,
        dissipation: ledger.dissipation + dissipation,
        numerical_dissipation: ledger.numerical_dissipation + inertial_work - gain,
    }
}

/// `shifts` has the change of the displacement's modes. From `first_point` on, it has that of each
/// boundary point times the point's area.
fn work_of_loads(state: &State, shifts: &[f64], first_point: usize) -> f64 {
    let on_points = shifts[first_point..].chunks_exact(3).map(position);
    let work_at = |(traction, shift): (&Position, Position)| traction.dot(&shift);
    let mut work = state.traction.iter().zip(on_points).map(work_at).sum();
    if state.level.forces.keys().any(|key| key.0 == Load::BodyForce) {
        let loads = loads_of_forces(&state.model, &state.level.forces);
        each_unknown(&state.model, |at, row, _| work += loads.force[row] * shifts[at]);
    }
    work
}

fn work_of_damping(settings: &Dynamics, moment: Moment, shifts: &[f64]) -> f64 {
    let velocity = &moment.kinetics.displacement.rate;
    let mut work = 0.0;
    each_unknown(&moment.state.model, |at, _, mass| {
        work += settings.rayleigh_mass * mass * velocity[at] * shifts[at];
    });
    if let Some(internal) = &moment.kinetics.internal {
        let products = internal.rate.iter().zip(shifts).map(|(rate, shift)| rate * shift);
        work += settings.rayleigh_stiffness * products.sum::<f64>();
    }
    work
}

fn work_of_inertia(moment: Moment, shifts: &[f64]) -> f64 {
    let acceleration = &moment.kinetics.displacement.acceleration;
    let mut work = 0.0;
    each_unknown(&moment.state.model, |at, _, mass| {
        work += moment.net_forces.map_or(mass * acceleration[at], |forces| forces[at]) * shifts[at];
    });
    work
}
