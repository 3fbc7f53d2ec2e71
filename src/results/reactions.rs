//! Results that are integrals: over a boundary, or over the body.

use super::View;
use crate::error::Result;
use crate::mesh::Position;

/// The force on the body through a boundary, applied loads included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reaction {
    /// Three entries, in 2D too.
    pub force: [f64; 3],
    /// About the origin, in the deformed configuration.
    pub moment: [f64; 3],
}

pub fn reaction(view: View, tag: i32) -> Result<Reaction> {
    let space = view.space;
    let facets = view.space.topology.tagged(tag)?;
    let mut force = Position::zeros();
    let mut moment = Position::zeros();
    for facet in facets.iter().map(|&facet| facet as usize) {
        let face = &space.boundary[facet];
        let (Some(state), cell) = (view.state, face.face.cell()) else { break };
        for at in face.points.clone() {
            let point = &space.boundary_points[at].point;
            let moved = point.offset
                + match state.model.border.rigid_at(facet) {
                    Some(_) => state.anchor(cell, at),
                    None => state.model.displacement_at(&state.iterate.x, cell, &point.offset),
                };
            let share = state.traction[at] * point.weight;
            force += share;
            moment += (space.cells[cell].origin + moved).cross(&share);
        }
    }
    let [force, moment] = [force, moment].map(|share| view.space.ranks().sums(share.into()));
    Ok(Reaction { force, moment })
}

pub fn strain_energy(view: View) -> Result<f64> {
    view.state.map_or(Ok(0.0), |state| state.strain_energy(view.pool))
}
