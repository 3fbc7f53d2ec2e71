//! A field of a state, at any points of one cell.

use super::{Field, View};
use crate::br2::{Estimate, Reconstruction};
use crate::error::Result;
use crate::flow::Flow;
use crate::material::{FIBRE_WIDTH, Material, Points, Response, unit_fibres};
use crate::mesh::Position;
use crate::parallel::on_calling_thread;
use crate::parallel::simd::Isa;
use crate::problem::Conditions;
use crate::space::{MAX_MODES, Space};
use crate::state::State;
use nalgebra::Matrix3;

/// Evaluates one field of the current state, or of the body at rest before the first step.
pub struct Sampler<'a> {
    pub field: Field,
    pub space: &'a Space,
    pub state: Option<&'a State>,
    conditions: &'a Conditions,
    gradients: Option<&'a Reconstruction>,
    estimate: Option<&'a Estimate>,
}

impl<'a> Sampler<'a> {
    pub fn new(view: View<'a>, field: Field) -> Result<Self> {
        let View { space, state, conditions, pool } = view;
        if state.is_none() && field.needs_law() {
            let check = |cell| conditions.material(space, cell).map(drop);
            space.ranks().agree((0..space.owned).try_for_each(check))?;
        }
        let needs_gradients =
            field.needs_law() || matches!(field, Field::DisplacementGradient | Field::VolumeRatio);
        let gradients = state
            .filter(|_| needs_gradients)
            .map(|state| state.reconstruction(pool))
            .transpose()?;
        let estimate = state.filter(|_| field == Field::ErrorEstimate);
        let estimate = estimate.map(|state| state.estimate(pool)).transpose()?;
        Ok(Self { field, space, state, conditions, gradients, estimate })
    }

    pub fn width(&self) -> usize {
        self.field.width(self.space.dim)
    }

    /// Runs the sampling of one cell on the thread that its law needs.
    pub fn in_cell<T: Send>(&self, cell: usize, work: impl FnOnce() -> T + Send) -> T {
        match self.field.needs_law()
            && self.material(cell).is_some_and(|it| it.properties.on_calling_thread)
        {
            true => on_calling_thread(work),
            false => work(),
        }
    }

    /// Fails if a host's law has given up meanwhile. A point that it merely rejects reads as NaN.
    pub fn check(&self) -> Result<()> {
        if !self.field.needs_law() {
            return Ok(());
        }
        let laws = (0..self.space.owned).filter_map(|cell| self.material(cell));
        let stops = laws.filter(|it| it.is_hosts() && it.law.take_refusal() == Flow::Stop).count();
        crate::br2::check_refusal(match self.space.ranks().any(stops > 0) {
            true => Flow::Stop,
            false => Flow::Continue,
        })
    }

    /// The field at an offset from a cell's origin. Weights, normals and tractions are not such
    /// functions of position, and are left to the caller.
    pub fn sample(&self, cell: usize, offset: &Position, out: &mut [f64]) {
        let geometry = &self.space.cells[cell];
        let dim = self.space.dim;
        if self.field == Field::Position {
            return out.copy_from_slice(&(geometry.origin + offset).as_slice()[..dim]);
        }
        let values = &mut [0.0; MAX_MODES][..self.space.modes];
        geometry.values(offset, values);
        let sum = |modes: &[f64], width: usize, entry: usize| -> f64 {
            modes
                .iter()
                .skip(entry)
                .step_by(width)
                .zip(&*values)
                .map(|(mode, value)| mode * value)
                .sum()
        };
        let tensor = |modes: &[f64]| {
            Matrix3::from_fn(|i, j| {
                if i < dim && j < dim { sum(modes, dim * dim, i * dim + j) } else { 0.0 }
            })
        };
        let lifted = self.gradients.map_or(&[][..], |gradients| gradients.lifted(cell));
        let pressure = self.state.map_or(0.0, |state| {
            state.model.pressure_unit[cell]
                * sum(&state.iterate.x[state.model.pressure(cell)], 1, 0)
        });
        match self.field {
            Field::Displacement => {
                let modes = self
                    .state
                    .map_or(&[][..], |state| &state.iterate.x[state.model.displacement(cell)]);
                (0..dim).for_each(|i| out[i] = sum(modes, dim, i) + 0.0);
            }
            Field::Velocity | Field::Acceleration => {
                let rates =
                    self.state.and_then(|state| Some(&state.kinetics.as_ref()?.displacement));
                let all = rates.map(|it| {
                    if self.field == Field::Velocity { &it.rate } else { &it.acceleration }
                });
                let modes = all.map_or(&[][..], |all| &all[cell * values.len() * dim..]);
                (0..dim).for_each(|i| out[i] = sum(modes, dim, i) + 0.0);
            }
            Field::DisplacementGradient => {
                let broken = self.gradients.map_or(&[][..], |gradients| gradients.broken(cell));
                out.copy_from_slice(tensor(broken).transpose().as_slice());
            }
            Field::ErrorEstimate => out[0] = self.estimate.map_or(0.0, |it| it.cells[cell]),
            Field::VolumeRatio => out[0] = volume_ratio(&tensor(lifted)),
            Field::ConstraintPressure => {
                out[0] =
                    pressure + self.material(cell).map_or(0.0, |it| it.properties.rest_pressure);
            }
            _ => {
                let mut gradient = tensor(lifted);
                let material = self.material(cell).expect("checked with the sampler");
                // Beyond its quadrature points, as at a sharp corner, a polynomial can reach J ≤ 0,
                // where there is no stress. The cell's mean stands in.
                if volume_ratio(&gradient) <= 0.0 && !material.properties.is_linear {
                    gradient = tensor(&lifted[..dim * dim]);
                }
                let modes =
                    &self.state.map_or(&self.conditions.fibres, |state| &state.model.fibres)[cell];
                let fibres: [f64; FIBRE_WIDTH] = std::array::from_fn(|at| {
                    modes.as_ref().map_or(0.0, |modes| sum(modes, FIBRE_WIDTH, at))
                });
                let fibres = unit_fibres(&fibres).unwrap_or_default();
                self.respond(material, &gradient, pressure, &fibres, out);
            }
        }
    }

    fn material(&self, cell: usize) -> Option<&Material> {
        match self.state {
            Some(state) => Some(state.model.material(cell)),
            None => self.conditions.material(self.space, cell).ok(),
        }
    }

    /// A field that needs the law.
    fn respond(
        &self,
        material: &Material,
        gradient: &Matrix3<f64>,
        pressure: f64,
        fibres: &[f64],
        out: &mut [f64],
    ) {
        let respond = |dim: usize, response: Response, out: &mut [f64]| {
            let entries: [f64; 9] = std::array::from_fn(|at| gradient[(at / dim % dim, at % dim)]);
            let points = Points::new(
                Isa::Portable,
                dim,
                &entries[..dim * dim],
                std::slice::from_ref(&pressure),
            );
            material.law.respond(Points { fibres, ..points }, response, out);
        };
        if self.field == Field::MinEigenvalue {
            return respond(self.space.dim, Response::MinEigenvalue, out);
        }
        // Plane strain has a stress across the plane, so the law is asked in 3D.
        let mut stress = [0.0; 9];
        respond(3, Response::Stress, &mut stress);
        let mut cauchy = Matrix3::from_row_slice(&stress);
        if !material.properties.is_linear {
            cauchy *= (gradient + Matrix3::identity()).transpose() / volume_ratio(gradient);
        }
        match self.field {
            Field::CauchyStress => out.copy_from_slice(cauchy.symmetric_part().as_slice()),
            Field::Pressure => out[0] = -cauchy.trace() / 3.0 + 0.0,
            _ => {
                out[0] = 1.5_f64.sqrt()
                    * (cauchy - Matrix3::from_diagonal_element(cauchy.trace() / 3.0)).norm()
            }
        }
    }
}

fn volume_ratio(gradient: &Matrix3<f64>) -> f64 {
    (gradient + Matrix3::identity()).determinant()
}
