//! Pins: components of the displacement that are held at single points.
//!
//! Every cell that has the point is held there, so a pin needs no unknown and no message. The cell's
//! residual loses its part along the pin's force, which is the reaction, and the pin's condition takes
//! that place. Preconditioners have a stiff spring instead.

use super::boundary::BlockRows;
use super::{Description, Operator};
use crate::mesh::Position;
use crate::space::{MAX_MODES, Space};
use nalgebra::{DMatrix, DVector};
use std::collections::BTreeMap;

/// The spring is this many times as stiff as the cell's stiffest mode.
const STIFFER: f64 = 4.0;

#[derive(Clone, PartialEq)]
pub struct Pin {
    pub position: Position,
    pub axes: [bool; 3],
    /// The own cells that have the point.
    pub cells: Vec<usize>,
}

/// All pins on one component of one cell.
pub struct Pinned {
    cell: usize,
    axis: usize,
    pins: Vec<usize>,
    /// From the component's rows to those pins' forces, and the projector on the span of these.
    to_forces: DMatrix<f64>,
    projector: DMatrix<f64>,
    stiffness: f64,
}

pub fn pinned(space: &Space, description: &Description) -> Vec<Pinned> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (number, pin) in description.pins.iter().enumerate() {
        for axis in (0..space.dim).filter(|&axis| pin.axes[axis]) {
            pin.cells.iter().for_each(|&cell| groups.entry((cell, axis)).or_default().push(number));
        }
    }
    let group = |((cell, axis), pins): ((usize, usize), Vec<usize>)| {
        let geometry = &space.cells[cell];
        let values = |&pin: &usize| {
            let values = &mut [0.0; MAX_MODES][..space.modes];
            geometry.values(&(description.pins[pin].position - geometry.origin), values);
            DVector::from_column_slice(values)
        };
        let values = DMatrix::from_columns(&pins.iter().map(values).collect::<Vec<_>>());
        let to_forces = values.clone().pseudo_inverse(1e-8).expect("the bound is positive");
        let modulus = description.material(cell).properties.stiffness;
        let order = (space.degree as f64 + 2.0).powi(2);
        let stiffness = STIFFER * order * modulus * geometry.volume
            / (geometry.thickness * space.dim as f64).powi(2);
        Pinned { cell, axis, pins, projector: values * &to_forces, to_forces, stiffness }
    };
    groups.into_iter().map(group).collect()
}

impl Operator {
    /// Those that act, each with its spring's stiffness. Like springs, they are no part of the internal force.
    fn pinned(&self) -> impl Iterator<Item = (&Pinned, f64)> {
        let weights = self.loads.weights;
        self.model.pinned.iter().filter(move |_| weights.springs > 0.0).map(move |pinned| {
            let (_, mass) =
                self.model.masses(pinned.cell..pinned.cell + 1).next().unwrap_or_default();
            (pinned, pinned.stiffness + STIFFER * weights.mass * mass)
        })
    }

    /// Puts the pins' conditions on `x` into a residual or a product, or else adds their springs. Returns
    /// this rank's share of each pin's force on the body.
    pub(super) fn apply_pins(&self, x: &[f64], as_springs: bool, r: &mut [f64]) -> Vec<Position> {
        let model = &*self.model;
        let mut forces = vec![Position::zeros(); model.pins.len()];
        for (pinned, stiffness) in self.pinned() {
            let rows =
                || model.displacement(pinned.cell).skip(pinned.axis).step_by(model.space.dim);
            let [own, residual] = [x, r]
                .map(|all| DVector::from_iterator(model.space.modes, rows().map(|row| all[row])));
            for (&pin, force) in pinned.pins.iter().zip(&(&pinned.to_forces * &residual)) {
                forces[pin][pinned.axis] += force / self.loads.weights.springs;
            }
            let change = &pinned.projector * (own * stiffness - residual * f64::from(!as_springs));
            rows().zip(&change).for_each(|(row, change)| r[row] += change);
        }
        forces
    }

    /// [`Self::apply_pins`] for a cell's rows of the Jacobian. Each has `len` entries, and those of the
    /// cell's own unknowns begin at `own`.
    pub(super) fn pin_rows(&self, cell: usize, (len, own): (usize, usize), rows: &mut [f64]) {
        let (dim, modes) = (self.model.space.dim, self.model.space.modes);
        for (pinned, stiffness) in self.pinned().filter(|it| it.0.cell == cell) {
            let entry = |mode: usize| mode * dim + pinned.axis;
            let lack = DMatrix::from_fn(modes, len, |mode, column| {
                stiffness * f64::from(column == own + entry(mode))
                    - rows[entry(mode) * len + column]
            });
            for (mode, change) in (&pinned.projector * lack).row_iter().enumerate() {
                rows[entry(mode) * len..].iter_mut().zip(&change).for_each(|(to, it)| *to += it);
            }
        }
    }

    /// Adds the springs of the pins on some cells to their rows, for so many modes.
    pub(super) fn assemble_pins(
        &self,
        cells: &std::ops::Range<usize>,
        modes: usize,
        rows: &mut dyn BlockRows,
    ) {
        let dim = self.model.space.dim;
        for (pinned, stiffness) in self.pinned().filter(|it| cells.contains(&it.0.cell)) {
            for (a, b) in (0..modes * modes).map(|at| (at / modes, at % modes)) {
                let [row, column] = [a, b].map(|mode| mode * dim + pinned.axis);
                rows.add_to_column(
                    [pinned.cell; 2],
                    column,
                    row,
                    &[stiffness * pinned.projector[(a, b)]],
                );
            }
        }
    }
}
