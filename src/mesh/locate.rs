//! Which cells hold a given position.

use super::{Mesh, Position};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

/// A position this far outside a cell, in units of its size, still counts as inside.
const TOLERANCE: f64 = 1e-6;
/// A curved cell only approaches the true boundary, on which hosts probe.
const CURVED_TOLERANCE: f64 = 2e-3;

/// What stands for a cell that holds a position, how far outside that lies, and how much of this
/// rounding explains.
#[derive(Clone, Copy)]
pub struct Hit<T> {
    pub what: T,
    pub excess: f64,
    pub noise: f64,
}

impl<T> Hit<T> {
    /// Whether it holds the position as well as one with this excess.
    pub fn is_as_good_as(&self, excess: f64) -> bool {
        self.excess <= excess.max(0.0) + 1e-9 + self.noise
    }
}

/// Those that hold the position best.
pub fn best_hits<T>(mut hits: Vec<Hit<T>>) -> Vec<Hit<T>> {
    let best = hits.iter().fold(f64::INFINITY, |best, hit| best.min(hit.excess));
    hits.retain(|hit| hit.is_as_good_as(best));
    hits
}

/// Of a rank's own cells.
pub struct Locator(RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>);

impl Locator {
    pub fn new(mesh: &Mesh) -> Self {
        let bounds = |cell: usize| {
            let nodes = || mesh.cell(cell).iter().map(|&node| mesh.nodes[node as usize]);
            let low = nodes().fold(Position::repeat(f64::MAX), |low, node| low.inf(&node));
            let high = nodes().fold(Position::repeat(f64::MIN), |high, node| high.sup(&node));
            // A curved cell may bulge beyond its nodes.
            let share = if mesh.map(cell).is_curved() { 0.25 } else { 4.0 * TOLERANCE };
            let margin = Position::repeat(share * (high - low).max());
            let corners = Rectangle::from_corners((low - margin).into(), (high + margin).into());
            GeomWithData::new(corners, cell)
        };
        Self(RTree::bulk_load((0..mesh.owned_cells()).map(bounds).collect()))
    }

    /// The lowest and the highest corner of a box around all that it can find.
    pub fn bounds(&self) -> [f64; 6] {
        let envelope = self.0.root().envelope();
        let ([a, b, c], [x, y, z]) = (envelope.lower(), envelope.upper());
        [a, b, c, x, y, z]
    }

    /// The cells that hold a position, ascending: several where cells meet, none outside the body.
    pub fn cells_at(&self, mesh: &Mesh, position: &Position) -> Vec<Hit<usize>> {
        let near = self.0.locate_all_at_point(&(*position).into());
        let holds = |cell: usize| {
            let map = mesh.map(cell);
            let (excess, noise) = (map.excess(position), 4.0 * map.noise / map.diameter());
            let tolerance = if map.is_curved() { CURVED_TOLERANCE } else { TOLERANCE };
            (excess <= tolerance + noise).then_some(Hit { what: cell, excess, noise })
        };
        let mut hits = best_hits(near.filter_map(|near| holds(near.data)).collect());
        hits.sort_unstable_by_key(|hit| hit.what);
        hits
    }
}
