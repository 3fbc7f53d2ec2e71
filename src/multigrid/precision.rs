//! Which cells' blocks can do with 16 bits in a smoother.
//!
//! A block's rounding is a share of its largest entry. That must stay well below the cell's softest mode.

use crate::br2::Operator;
use crate::linalg::Precision;

/// The most by which a cell's stiffest mode may exceed its softest: the square of its aspect ratio,
/// times the ratio of its law's moduli.
const SPREAD: f64 = 1000.0;

/// For each cell, the ghosts too.
pub fn of_cells(operator: &Operator) -> Vec<Precision> {
    let (model, space) = (&*operator.model, &*operator.model.space);
    let needs_digits = |cell: usize| {
        let (geometry, material) = (&space.cells[cell], model.material(cell));
        let length = geometry.sides.iter().map(|side| side.diameter).fold(0.0, f64::max);
        let aspect = length / (space.dim as f64 * geometry.thickness);
        let modulus = material.properties.shear_modulus;
        // In a short time step, inertia sets the displacement's rows apart from the pressure's.
        let mass = operator.loads.weights.mass * material.density.unwrap_or(0.0);
        let inertia = mass * geometry.thickness.powi(2) / modulus;
        // The faces' multipliers are held far more weakly than anything else.
        let has_multipliers = model.offsets[cell + 1] > model.pressure(cell).end;
        aspect * aspect * material.properties.stiffness / modulus > SPREAD
            || (model.has_pressure(cell) && inertia > SPREAD)
            || has_multipliers
    };
    let mut needs: Vec<u64> = (0..space.owned).map(|cell| needs_digits(cell).into()).collect();
    needs.extend(space.halo.fetch(|cell| needs[cell]));
    needs
        .into_iter()
        .map(|needs| if needs > 0 { Precision::Single } else { Precision::Half })
        .collect()
}
