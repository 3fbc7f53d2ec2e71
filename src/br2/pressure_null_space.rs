//! Incompressible parts whose whole boundary is held in the normal direction.
//!
//! Their pressure is fixed only up to a constant, and their constraint J = 1 has one equation too
//! many. So the mean pressure keeps its value at rest, and J − 1 need only be uniform.

use super::Model;
use crate::mesh::Face;
use crate::space::{Part, Space};
use nalgebra::Matrix3;

/// Each part with its whole volume.
pub struct PressureNullSpace(Vec<(Part, f64)>);

impl PressureNullSpace {
    pub(super) fn new(
        space: &Space,
        incompressible: impl Fn(usize) -> bool + Copy,
        projectors: &[Matrix3<f64>],
    ) -> Self {
        let mut open = vec![false; space.cells.len()];
        for (facet, face) in space.boundary.iter().enumerate() {
            let mut points = space.points_of(facet).iter().zip(&projectors[face.points.clone()]);
            open[Face::cell(face.face)] |=
                points.any(|(point, held)| (held * point.normal - point.normal).norm() > 1e-6);
        }
        let closed =
            |&cell: &usize| !open[cell] && space.cells[cell].neighbours().all(incompressible);
        let parts = match space.ranks().any((0..space.owned).any(incompressible)) {
            true => space.parts(incompressible),
            false => Vec::new(),
        };
        let figures = |part: &Part| {
            let volume = part.cells.iter().map(|&cell| space.cells[cell].volume).sum();
            [f64::from(!part.cells.iter().all(closed)), volume]
        };
        let mut figures: Vec<[f64; 2]> = parts.iter().map(figures).collect();
        space.ranks().sum_each(figures.as_flattened_mut());
        let enclosed =
            |(part, [open, volume]): (Part, [f64; 2])| (open == 0.0).then_some((part, volume));
        Self(parts.into_iter().zip(figures).filter_map(enclosed).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// One cell of each enclosed part, on some rank.
    pub fn pinned(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().filter_map(|(part, _)| part.first)
    }

    /// Over each enclosed part, the mean of what has these integrals over the cells.
    pub fn means(&self, model: &Model, integral: impl Fn(usize) -> f64) -> Vec<f64> {
        let share = |(part, volume): &(Part, f64)| {
            part.cells.iter().map(|&cell| integral(cell)).sum::<f64>() / volume
        };
        let mut means: Vec<f64> = self.0.iter().map(share).collect();
        model.ranks().sum_each(&mut means);
        means
    }

    /// Removes the mean pressure of each enclosed part from a vector of unknowns.
    pub fn center_pressure(&self, model: &Model, x: &mut [f64]) {
        let cells = &model.space.cells;
        let units = &model.pressure_unit;
        let integral =
            |cell: usize| x[model.pressure(cell).start] * units[cell] * cells[cell].volume;
        for ((part, _), mean) in self.0.iter().zip(self.means(model, integral)) {
            part.cells.iter().for_each(|&cell| x[model.pressure(cell).start] -= mean / units[cell]);
        }
    }

    /// Removes the mean of J − 1 over each enclosed part from a residual.
    pub(super) fn center_residual(&self, model: &Model, r: &mut [f64]) {
        let cells = &model.space.cells;
        let units = &model.pressure_unit;
        let integral = |cell: usize| r[model.pressure(cell).start] / units[cell];
        for ((part, _), mean) in self.0.iter().zip(self.means(model, integral)) {
            for &cell in &part.cells {
                r[model.pressure(cell).start] -= mean * units[cell] * cells[cell].volume;
            }
        }
    }
}
