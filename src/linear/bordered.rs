//! The preconditioner of a system with a border: that of the cells, and then a correction in one
//! direction for each of the border's unknowns.
//!
//! Each direction moves its unknown, and the cells as they would follow. For a rigid face that must be
//! solved for well: its stiffness is a small difference of large ones, and is exact to second order only
//! if the same direction tests the residual. A cavity's direction is one application of the cells'
//! preconditioner. So the two stay consistent at a limit point, where the cells' system is singular.

use super::preconditioner::Preconditioner;
use crate::br2::{Jacobian, Model, Operator};
use crate::error::Result;
use crate::linalg::{Fgmres, LinearSystem, Stop, vector};
use nalgebra::{DMatrix, DVector};

/// The tolerance of a rigid face's direction, at first and at the least.
const LOOSEST: f64 = 1e-2;
const TIGHTEST: f64 = 1e-7;
/// The tolerance is this times the root of the face's stiffness over that with the cells held still.
const RESOLUTION: f64 = 0.1;
/// The iterations for one tolerance.
const PATIENCE: usize = 30;

#[derive(Default)]
pub struct Directions {
    trials: Vec<Vec<f64>>,
    tests: Vec<Vec<f64>>,
    /// The inverse of the Jacobian between those.
    inverse: DMatrix<f64>,
}

/// The cells' system, on vectors whose border is zero.
struct Cells<'a> {
    operator: &'a mut Operator,
    preconditioner: &'a mut Preconditioner,
}

impl LinearSystem for Cells<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.operator.apply(Jacobian::Anchored, x, None, y);
        y[self.operator.model.cell_unknowns()..].fill(0.0);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let cells = self.operator.model.cell_unknowns();
        self.preconditioner.apply(self.operator, &r[..cells], &mut z[..cells]);
        z[cells..].fill(0.0);
    }
}

/// The vector that tests as a direction of a symmetric system would: constraints have the other sign.
fn test_of(model: &Model, direction: &[f64]) -> Vec<f64> {
    let mut test = direction.to_vec();
    for cell in 0..model.space.owned {
        let constraints = model.displacement(cell).end..model.offsets[cell + 1];
        test[constraints].iter_mut().for_each(|entry| *entry = -*entry);
    }
    test
}

impl Directions {
    /// Finds them at the operator's state, from the old ones. Returns false if the system is singular.
    pub fn update(
        &mut self,
        operator: &mut Operator,
        preconditioner: &mut Preconditioner,
        fgmres: &mut Fgmres,
    ) -> Result<bool> {
        let model = operator.model.clone();
        let (count, len) = (model.border.len, model.unknowns());
        if count == 0 {
            return Ok(true);
        }
        model
            .ranks()
            .check_memory(24 * count * len, "the directions of rigid faces and cavities")?;
        self.trials.resize(count, vec![0.0; len]);
        self.tests.clear();
        let mut cells = Cells { operator, preconditioner };
        let mut images = Vec::new();
        for (at, trial) in self.trials.iter_mut().enumerate() {
            let [mut unit, mut image] = [(); 2].map(|()| vec![0.0; len]);
            model.border_mut(&mut unit, at..at + 1).fill(1.0);
            cells.operator.apply(Jacobian::Anchored, &unit, None, &mut image);
            let held_stiffness = model.border_of(&image)[at];
            let mut forces: Vec<f64> = image.iter().map(|entry| -entry).collect();
            forces[model.cell_unknowns()..].fill(0.0);
            let is_rigid = at < model.border.pressures().start;
            let mut tolerance = LOOSEST;
            let test = loop {
                trial[model.cell_unknowns()..].fill(0.0);
                if is_rigid {
                    let stop = Stop { tolerance, iterations: PATIENCE, grace: PATIENCE };
                    fgmres.solve(&mut cells, (&forces, trial), true, stop)?;
                } else {
                    cells.precondition(&forces, trial);
                }
                vector::add_scaled(trial, 1.0, &unit);
                cells.operator.apply(Jacobian::Anchored, trial, None, &mut image);
                if !is_rigid {
                    break unit;
                }
                let test = test_of(&model, trial);
                let softness = (vector::dot(model.ranks(), &test, &image) / held_stiffness).abs();
                let needed = (RESOLUTION * softness.sqrt()).max(TIGHTEST);
                if tolerance <= needed {
                    break test;
                }
                tolerance = (0.5 * needed).max(TIGHTEST);
            };
            self.tests.push(test);
            images.push(image);
        }
        let column =
            |image: &Vec<f64>| DVector::from(vector::dots(model.ranks(), &self.tests, image));
        let inverse =
            DMatrix::from_columns(&images.iter().map(column).collect::<Vec<_>>()).try_inverse();
        match inverse.filter(|inverse| inverse.iter().all(|entry| entry.is_finite())) {
            Some(inverse) => self.inverse = inverse,
            None => *self = Self::default(),
        }
        Ok(!self.trials.is_empty())
    }

    /// z ≈ J⁻¹ r, for the whole system.
    pub fn precondition(
        &self,
        operator: &mut Operator,
        preconditioner: &mut Preconditioner,
        r: &[f64],
        z: &mut [f64],
    ) {
        let model = operator.model.clone();
        let mut r = std::borrow::Cow::Borrowed(r);
        if model.has_loose_parts() {
            operator.balance_right_side(r.to_mut());
        }
        Cells { operator, preconditioner }.precondition(&r, z);
        if !self.trials.is_empty() {
            let mut left = vec![0.0; z.len()];
            operator.apply(Jacobian::Anchored, z, None, &mut left);
            vector::combine(&mut left, &r, |product, r| r - product);
            let amplitudes =
                &self.inverse * DVector::from(vector::dots(model.ranks(), &self.tests, &left));
            vector::add_combination(z, amplitudes.as_slice(), &self.trials);
        }
        operator.keep_stances(z);
    }
}
