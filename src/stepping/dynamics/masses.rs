//! The masses of cells and faces, and the norms of rates.

use crate::br2::{Model, Weights};
use crate::error::{Result, error};
use crate::linalg::vector::serial_dot;
use crate::mesh::Position;

/// Refuses a model that lacks a density, or that neither its mass nor its supports hold.
pub fn check_masses(model: &Model) -> Result<()> {
    let lacking = (0..model.space.owned).find(|&cell| model.material(cell).density.is_none());
    let refusal = lacking.map(|cell| {
        let law = model.material(cell).name();
        let cell = model.space.describe_cell(cell);
        error!(
            Model,
            "a dynamic step needs a \"density\", which the material ({law}) of {cell} lacks"
        )
    });
    model.ranks().agree(refusal.map_or(Ok(()), Err))?;
    match has_mass_everywhere(model) {
        true => Ok(()),
        false => model.check_held(true),
    }
}

pub fn has_mass_everywhere(model: &Model) -> bool {
    model.materials.iter().all(|material| material.density > Some(0.0))
}

pub fn has_added_mass(model: &Model) -> bool {
    model.ranks().any(model.springs.iter().any(|spring| spring.mass != [0.0; 2]))
}

/// Calls `visit(entry of the rates, row of the model, the cell's mass)` for each displacement unknown.
pub fn each_unknown(model: &Model, mut visit: impl FnMut(usize, usize, f64)) {
    for (cell, mass) in model.masses(0..model.space.owned) {
        let rows = model.displacement(cell);
        (cell * rows.len()..).zip(rows).for_each(|(at, row)| visit(at, row, mass));
    }
}

/// Leaves only the rows of the constraints.
pub fn clear_momentum_rows(model: &Model, rows: &mut [f64]) {
    each_unknown(model, |_, row, _| rows[row] = 0.0);
    model.border_mut(rows, 0..model.border.pressures().start).fill(0.0);
}

/// Adds the traction of the springs, with these weights, against a field whose modes `entry` gives.
pub fn add_resistance(
    model: &Model,
    weights: Weights,
    entry: impl Fn(usize) -> f64,
    traction: &mut [Position],
) {
    let space = &model.space;
    let len = space.modes * space.dim;
    for (facet, face) in space.boundary.iter().enumerate() {
        if !model.has_springs(facet) {
            continue;
        }
        let modes: Vec<f64> = (0..len).map(|at| entry(face.face.cell() * len + at)).collect();
        for at in face.points.clone() {
            let point = &space.boundary_points[at];
            let value = space.vector_at(&modes, face.face.cell(), &point.point.offset);
            let resistance = model.springs[at].matrix(&point.normal, weights) * value;
            traction[at] -= resistance - model.projectors[at] * resistance;
        }
    }
}

/// The product of two rates, each times the mass. For accelerations it is a force squared.
pub fn momentum_dot(model: &Model, a: &[f64], b: &[f64]) -> f64 {
    let mut sum = 0.0;
    each_unknown(model, |at, _, mass| sum += mass * mass * a[at] * b[at]);
    model.ranks().sum(sum)
}

pub fn momentum_norm(model: &Model, rates: &[f64]) -> f64 {
    momentum_dot(model, rates, rates).sqrt()
}

/// The greatest root mean square that a rate has in any cell.
pub fn greatest(model: &Model, rates: &[f64]) -> f64 {
    let cells = rates.chunks_exact(model.space.modes * model.space.dim);
    model.ranks().max(cells.map(|modes| serial_dot(modes, modes)).fold(0.0, f64::max)).sqrt()
}

pub fn greatest_vector(model: &Model, vectors: impl Iterator<Item = Position>) -> f64 {
    model.ranks().max(vectors.map(|vector| vector.norm()).fold(0.0, f64::max))
}
