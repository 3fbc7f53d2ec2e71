//! The weights of the constraints' rows in a short time step.
//!
//! What is left of J − 1, or of u − g_D, must be undone against the inertia within the next step. So
//! such a residual stands for a force that grows as 1 / dt², and norms must count it so.

use super::Operator;
use crate::linalg::vector;
use std::borrow::Cow;

impl Operator {
    pub fn has_weights(&self) -> bool {
        let model = &self.model;
        let space = &self.model.space;
        self.loads.weights.mass > 0.0
            && model.cell_unknowns() > space.owned * space.modes * space.dim
    }

    /// Multiplies the rows by their weights, or else divides them.
    pub fn weigh(&self, rows: &mut [f64], undo: bool) {
        let model = &self.model;
        let space = &self.model.space;
        for cell in (0..space.owned).filter(|_| self.has_weights()) {
            let material = model.material(cell);
            let pressure = model.pressure(cell);
            let modulus = material.properties.shear_modulus;
            let mass = self.loads.weights.mass * material.density.unwrap_or(0.0);
            let inertia = mass * space.cells[cell].thickness.powi(2) / modulus;
            // A finite bulk modulus gives way first.
            let weights = [inertia.min(1.0 / (material.compliance() * modulus)), inertia];
            let ranges = [pressure.clone(), pressure.end..model.offsets[cell + 1]];
            for (range, weight) in ranges.into_iter().zip(weights.map(|weight| weight.max(1.0))) {
                let factor = if undo { 1.0 / weight } else { weight };
                rows[range].iter_mut().for_each(|row| *row *= factor);
            }
        }
    }

    /// As [`Self::weigh`], on a copy if there are weights.
    pub fn weighed<'a>(&self, rows: &'a [f64], undo: bool) -> Cow<'a, [f64]> {
        let mut rows = Cow::Borrowed(rows);
        if self.has_weights() {
            self.weigh(rows.to_mut(), undo);
        }
        rows
    }

    pub fn norm(&self, rows: &[f64]) -> f64 {
        vector::norm(self.model.ranks(), &self.weighed(rows, false))
    }
}
