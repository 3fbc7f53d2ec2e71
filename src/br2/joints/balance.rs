//! Makes the levels' forces on the two sides of a joint cancel.
//!
//! The wire frames of the two sides are not joined, so their deformed areas differ by a step at the
//! joint's rim, of the order of the jump. What the forces then lack of balance is spread evenly over the
//! joint. But a pressure far above the shear modulus would make that force outweigh the body's
//! stiffness. Such a pressure comes from outside or from walls, and acts on the step too, so its share
//! is left alone.

use super::forces::Contribution;
use crate::br2::Operator;
use crate::mesh::Position;
use crate::space::{JoinedFace, Space};

/// The step at one joint's rim, at the state.
#[derive(Clone, Copy, Default)]
pub struct Step {
    area: Position,
    /// How far the level at the rim is beyond the shear modulus.
    excess: f64,
}

/// Over the links of one joint, on both sides.
struct Sums {
    thrust: Position,
    step: Position,
    area: f64,
    /// Means over the cells at the rim.
    level: f64,
    modulus: f64,
}

fn is_at_rim(space: &Space, joined: &JoinedFace) -> bool {
    let sides = &space.cells[joined.face.cell()].sides;
    !joined.is_whole || sides.iter().filter(|side| side.opposite.is_none()).count() > 1
}

impl Operator {
    /// For the contributions to a residual, or to its change.
    pub(super) fn balance(&mut self, contributions: &mut [Contribution], is_change: bool) {
        let levels = if is_change { &self.levels.changes } else { &self.levels.values };
        let sums = self.sums_over_joints(contributions, levels);
        if !is_change {
            let excess = |it: &Sums| it.level - it.level.max(-it.modulus).min(it.modulus);
            self.steps = sums.iter().map(|it| Step { area: it.step, excess: excess(it) }).collect();
        }
        let spread = |(sums, step): (&Sums, &Step)| {
            let rise = if is_change && step.excess != 0.0 { sums.level } else { 0.0 };
            (sums.thrust - sums.step * step.excess - step.area * rise) / sums.area
        };
        let spreads: Vec<Position> = sums.iter().zip(&self.steps).map(spread).collect();
        let space = &*self.model.space;
        // Radial forces on a ring need no balance.
        let axes = usize::from(space.is_axisymmetric())..space.dim;
        for (joined, contribution) in space.joints.faces.iter().zip(contributions) {
            for link in &joined.links {
                axes.clone()
                    .for_each(|i| contribution.rows[i] -= spreads[link.joint][i] * link.area);
            }
        }
    }

    fn sums_over_joints(&self, contributions: &[Contribution], levels: &[f64]) -> Vec<Sums> {
        let (model, space) = (&*self.model, &*self.model.space);
        let mut sums = vec![[Position::zeros(); 4]; space.mesh().joints.len()];
        for (joined, Contribution { thrusts, areas, .. }) in
            space.joints.faces.iter().zip(contributions)
        {
            let cell = joined.face.cell();
            let modulus = model.material(cell).properties.shear_modulus;
            let at_rim =
                Position::new(levels[cell], modulus, 1.0) * f64::from(is_at_rim(space, joined));
            for (at, link) in joined.links.iter().enumerate() {
                // The softer side is the one that a wrong force would move.
                let rim = at_rim * link.area / modulus;
                let terms = [thrusts[at], areas[at], rim, Position::x() * link.area];
                sums[link.joint].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        }
        let mut flat: Vec<f64> = sums.iter().flatten().flatten().copied().collect();
        space.ranks().sum_each(&mut flat);
        let named = |flat: &[f64]| {
            let [thrust, step, rim, area] =
                [0, 3, 6, 9].map(|start| Position::from_column_slice(&flat[start..start + 3]));
            let rim = rim / rim.z.max(f64::MIN_POSITIVE);
            Sums { thrust, step, area: area.x, level: rim.x, modulus: rim.y }
        };
        flat.chunks_exact(12).map(named).collect()
    }
}
