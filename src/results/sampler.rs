//! A field of a state, at any points of one cell.

use super::material_point::{MaterialPoint, volume_ratio};
use super::{Field, View};
use crate::br2::{Estimate, Reconstruction};
use crate::error::Result;
use crate::flow::Flow;
use crate::material::{FIBRE_WIDTH, Material, unit_fibres};
use crate::mesh::Position;
use crate::parallel::on_calling_thread;
use crate::problem::Conditions;
use crate::space::{MAX_MODES, Space};
use crate::state::State;
use nalgebra::Matrix3;

/// Evaluates one field of the current state, or of the body at rest before the first step.
pub struct Sampler<'a> {
    pub field: Field,
    pub space: &'a Space,
    pub state: Option<&'a State>,
    /// Whether the first Piola–Kirchhoff stress takes the place of Cauchy's.
    pub wants_nominal: bool,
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
        let needs_gradients = field.needs_law()
            || matches!(field, Field::DisplacementGradient | Field::VolumeRatio)
            || (field == Field::ConstraintPressure && space.mesh().geometry.is_plane_stress());
        let gradients = state
            .filter(|_| needs_gradients)
            .map(|state| state.reconstruction(pool))
            .transpose()?;
        let estimate = state.filter(|_| field == Field::ErrorEstimate);
        let estimate = estimate.map(|state| state.estimate(pool)).transpose()?;
        Ok(Self { field, space, state, wants_nominal: false, conditions, gradients, estimate })
    }

    pub fn width(&self) -> usize {
        self.field.width(self.space.dim)
    }

    /// Runs the sampling of one cell on the thread that its law needs.
    pub fn in_cell<T: Send>(&self, cell: usize, work: impl FnOnce() -> T + Send) -> T {
        match self.asks_laws()
            && self.material(cell).is_some_and(|it| it.properties.on_calling_thread)
        {
            true => on_calling_thread(work),
            false => work(),
        }
    }

    /// Fails if a host's law has given up meanwhile. A point that it merely rejects reads as NaN.
    pub fn check(&self) -> Result<()> {
        if !self.asks_laws() {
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
        let broken = self.gradients.map_or(&[][..], |gradients| gradients.broken(cell));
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
            Field::ErrorEstimate => out[0] = self.estimate.map_or(0.0, |it| it.cells[cell]),
            _ => {
                let material = self.material(cell);
                let modes =
                    &self.state.map_or(&self.conditions.fibres, |state| &state.model.fibres)[cell];
                let fibres: [f64; FIBRE_WIDTH] = std::array::from_fn(|at| {
                    modes.as_ref().map_or(0.0, |modes| sum(modes, FIBRE_WIDTH, at))
                });
                let mut gradient = tensor(lifted);
                let hoop_strain = self.hoop_strain(cell, offset, tensor(broken)[(0, 0)]);
                gradient[(2, 2)] += hoop_strain;
                // Beyond its quadrature points, as at a sharp corner, a polynomial can reach J ≤ 0,
                // where there is no stress. The cell's mean stands in.
                let asks_law = |it: &Material| self.field.needs_law() || it.sheet.is_some();
                if volume_ratio(&gradient) <= 0.0
                    && material.is_some_and(|it| asks_law(it) && !it.properties.is_linear)
                {
                    gradient = tensor(&lifted[..dim * dim]);
                    gradient[(2, 2)] += self.hoop_strain(cell, &geometry.frame.centroid, 0.0);
                }
                let fibres = unit_fibres(&fibres).unwrap_or_default();
                let point = MaterialPoint::new(material, gradient, pressure, fibres);
                self.read(&point, tensor(broken), out);
            }
        }
    }

    /// u_r / R in a body of revolution, and else zero. On the axis it is the `slope` ∂u_r/∂R.
    fn hoop_strain(&self, cell: usize, offset: &Position, slope: f64) -> f64 {
        /// Within this share of the cell's thickness from the axis, the quotient has too few digits.
        const NEAR_AXIS: f64 = 1e-6;
        let Some(state) = self.state.filter(|_| self.space.is_axisymmetric()) else { return 0.0 };
        let geometry = &self.space.cells[cell];
        let radius = geometry.origin.x + offset.x;
        let radial =
            |offset: &Position| state.model.displacement_at(&state.iterate.x, cell, offset).x;
        if radius < NEAR_AXIS * geometry.thickness {
            slope
        } else if self.space.mesh().touches_axis(geometry.host as usize) {
            // u_r vanishes on the axis only to the discretisation's error, which 1 / R would blow up.
            (radial(offset) - radial(&(offset - Position::x() * radius))) / radius
        } else {
            radial(offset) / radius
        }
    }

    /// A field of the material's state. `broken` is the gradient within the cell.
    fn read(&self, point: &MaterialPoint, mut broken: Matrix3<f64>, out: &mut [f64]) {
        match self.field {
            Field::DisplacementGradient => {
                if self.space.dim == 2 {
                    broken[(2, 2)] = point.gradient[(2, 2)];
                }
                out.copy_from_slice(broken.transpose().as_slice());
            }
            Field::VolumeRatio => out[0] = point.volume_ratio(),
            Field::ConstraintPressure => out[0] = point.constraint_pressure(),
            Field::MinEigenvalue => {
                let dim = if self.space.is_axisymmetric() { 3 } else { self.space.dim };
                out[0] = point.min_eigenvalue(dim);
            }
            Field::CauchyStress if self.wants_nominal => {
                out.copy_from_slice(point.nominal_stress().transpose().as_slice())
            }
            Field::CauchyStress => out.copy_from_slice(point.cauchy().symmetric_part().as_slice()),
            Field::Pressure => out[0] = -point.cauchy().trace() / 3.0 + 0.0,
            _ => {
                let cauchy = point.cauchy();
                out[0] = 1.5_f64.sqrt()
                    * (cauchy - Matrix3::from_diagonal_element(cauchy.trace() / 3.0)).norm()
            }
        }
    }

    /// Whether the field asks the laws. In a sheet they give the thickness too.
    fn asks_laws(&self) -> bool {
        self.field.needs_law()
            || (self.gradients.is_some() && self.space.mesh().geometry.is_plane_stress())
    }

    fn material(&self, cell: usize) -> Option<&Material> {
        match self.state {
            Some(state) => Some(state.model.material(cell)),
            None => self.conditions.material(self.space, cell).ok(),
        }
    }
}
