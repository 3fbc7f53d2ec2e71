//! From blocks in lanes to the rows of a matrix.

use super::Plan;
use crate::br2::Model;
use crate::linalg::{Pattern, Real};
use crate::parallel::lanes_io::transpose;
use crate::parallel::simd::{Lanes, MAX_LANES, vectorized, view};
use crate::space::Batch;

pub enum Values<'a> {
    Single(&'a mut [f32]),
    Double(&'a mut [f64]),
}

/// For each entry of a column-major block of `kept` modes, its place in the kernel's block.
pub struct Layout {
    kept: usize,
    size: usize,
    sources: Vec<u32>,
}

impl Layout {
    pub fn new(plan: Plan, kept: usize) -> Self {
        let size = kept * plan.width;
        let motion = kept * plan.dim;
        let split = |n: usize| {
            if n < motion { (n % plan.dim, n / plan.dim) } else { (plan.dim, n - motion) }
        };
        let source = |entry: usize| {
            let (i, a) = split(entry % size);
            let (k, b) = split(entry / size);
            (plan.part(i, k).start + a * plan.modes + b) as u32
        };
        // The last tile of lanes may reach past the block.
        Self { kept, size, sources: (0..size * size).map(source).chain([0; MAX_LANES]).collect() }
    }
}

/// One batch's rows of a matrix.
pub struct Scatter<'a> {
    pattern: &'a Pattern,
    layout: &'a Layout,
    values: Values<'a>,
    /// For penalty blocks, the room of each.
    room: Option<usize>,
    /// Whether the rows were cleared to be added to, and are not simply written.
    adding: bool,
}

/// Where one lane's block goes.
#[derive(Clone, Copy)]
struct Target {
    start: usize,
    stride: usize,
    rows: usize,
    columns: usize,
}

impl<'a> Scatter<'a> {
    pub fn new(
        (model, batch): (&Model, &Batch),
        (pattern, layout): (&'a Pattern, &'a Layout),
        mut values: Values<'a>,
        room: Option<usize>,
    ) -> Self {
        // The kernel writes no multipliers, and two cells may share several faces.
        let irregular = |cell: usize| {
            model.space.cells[cell].neighbours().count() + 1 != pattern.blocks(cell).len()
                || pattern.neighbours(cell).any(|at| pattern.size(at) != used(model, layout, at))
        };
        let adding = room.is_some() || batch.owned.clone().any(irregular);
        match &mut values {
            Values::Single(values) if adding => values.fill(0.0),
            Values::Double(values) if adding => values.fill(0.0),
            _ => {}
        }
        Self { pattern, layout, values, room, adding }
    }

    /// Takes `factor` times the blocks through a face of each cell, or else the diagonal ones.
    #[inline(never)]
    pub fn take<V: Lanes>(
        &mut self,
        (model, batch): (&Model, &Batch),
        face: Option<usize>,
        (block, factor): (&[V], f64),
        stage: &mut [V],
    ) {
        let pattern = self.pattern;
        let layout = self.layout;
        let first = pattern.blocks(batch.cells.start).start;
        let target = |cell: usize| {
            let other = match face {
                Some(face) => model.space.cells[cell].sides.get(face)?.opposite.map(|at| at.cell()),
                None => Some(cell),
            };
            let (start, column) = match self.room {
                Some(room) => ((pattern.find(cell, other.unwrap_or(cell)) - first) * room, cell),
                None => {
                    let block = pattern.find(cell, other?);
                    (pattern.values(block).start - pattern.values(first).start, other?)
                }
            };
            let [rows, columns] = [cell, column].map(|cell| used(model, layout, cell));
            Some(Target { start, stride: pattern.size(cell), rows, columns })
        };
        let mut targets = [None; MAX_LANES];
        targets.iter_mut().zip(batch.owned.clone()).for_each(|(to, cell)| *to = target(cell));
        let source = (block, factor);
        let targets = &targets[..V::LANES];
        match &mut self.values {
            Values::Single(out) => store(layout, source, stage, (targets, self.adding), out),
            Values::Double(out) => store(layout, source, stage, (targets, self.adding), out),
        }
    }
}

/// The kernel's blocks have pressure entries even for cells without.
fn used(model: &Model, layout: &Layout, cell: usize) -> usize {
    layout.kept * (model.space.dim + usize::from(model.has_pressure(cell)))
}

/// The lane vectors that [`Scatter::take`] stages at a time, which stay in the first-level cache.
pub const STAGE: usize = 256;

#[inline(never)]
fn store<V: Lanes, T: Real>(
    layout: &Layout,
    (block, factor): (&[V], f64),
    stage: &mut [V],
    (targets, adding): (&[Option<Target>], bool),
    out: &mut [T],
) {
    vectorized!(V, {
        let size = layout.size;
        let mut first = 0;
        while first < size {
            let columns = ((STAGE - MAX_LANES) / size).min(size - first);
            let tiles = (columns * size).div_ceil(V::LANES);
            let mut tile = [V::zero(); MAX_LANES];
            for at in 0..tiles {
                let sources = &layout.sources[first * size + at * V::LANES..][..V::LANES];
                for entry in 0..V::LANES {
                    tile[entry] = block[sources[entry] as usize] * factor;
                }
                transpose(&mut tile);
                for lane in 0..V::LANES {
                    stage[lane * tiles + at] = tile[lane];
                }
            }
            for (lane, target) in targets.iter().enumerate() {
                let Some(Target { start, stride, rows, columns: wanted }) = *target else {
                    continue;
                };
                let from = view::<V, f64>(&stage[lane * tiles..][..tiles]);
                let count = columns.min(wanted.saturating_sub(first));
                let whole = rows == size && stride == size;
                let (pieces, len) =
                    if whole { (count.min(1), count * size) } else { (count, rows) };
                for piece in 0..pieces {
                    let to = &mut out[start + (first + piece) * stride..][..len];
                    let entries = to.iter_mut().zip(&from[piece * size..]);
                    match adding {
                        true => entries.for_each(|(to, &from)| *to += T::from_f64(from)),
                        false => entries.for_each(|(to, &from)| *to = T::from_f64(from)),
                    }
                }
            }
            first += columns;
        }
    })
}
