//! The times that waves take to cross a cell and the body.

use crate::br2::Model;

/// The least step, as a share of the quickest crossing of a cell. Rounding then leaves some 1e-9 of
/// the elastic forces in the inertial ones.
const LEAST_COURANT_NUMBER: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct TimeScales {
    /// Shorter steps give the mass no more weight than this one does.
    pub least_dt: f64,
    /// The time that the slowest shear wave takes to cross the body.
    pub crossing: f64,
}

impl TimeScales {
    pub fn new(model: &Model) -> Self {
        let space = &model.space;
        let mut highest_frequency = 0.0_f64;
        let mut slowness = 0.0_f64;
        // The box around the body, as the greatest of each coordinate and of its negative.
        let mut bounds = [f64::MIN; 6];
        for (number, cell) in space.cells[..space.owned].iter().enumerate() {
            let material = model.material(number);
            let law = &material.properties;
            if let Some(density) = material.density.filter(|&density| density > 0.0) {
                let speed = (law.stiffness / density).sqrt();
                highest_frequency = highest_frequency.max(speed / cell.thickness);
                slowness = slowness.max((density / law.shear_modulus).sqrt());
            }
            let center = cell.origin + cell.frame.centroid;
            for axis in 0..space.dim {
                bounds[axis] = bounds[axis].max(cell.thickness + center[axis]);
                bounds[3 + axis] = bounds[3 + axis].max(cell.thickness - center[axis]);
            }
        }
        let bounds = model.ranks().maxima(bounds);
        let [highest_frequency, slowness] = model.ranks().maxima([highest_frequency, slowness]);
        let sides = (0..space.dim).map(|axis| bounds[axis] + bounds[3 + axis]);
        let diameter = sides.map(|side| side * side).sum::<f64>().sqrt();
        let has_mass = highest_frequency > 0.0;
        Self {
            least_dt: if has_mass { LEAST_COURANT_NUMBER / highest_frequency } else { 0.0 },
            crossing: diameter * slowness,
        }
    }
}
