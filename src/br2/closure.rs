//! The net force of the levels on each cell: Σ_F (ℓ_T − ℓ_F) A_F.
//!
//! A_F is the vector area of the face in the deformed wire frame, whose knots take the mean
//! displacement of the cells that meet there. Those areas close round every cell, holes and all. So
//! the levels' forces between cells cancel exactly, and a uniform pressure has none.

use super::wall_terms::WallState;
use super::{Loads, Model, Operator};
use crate::mesh::{Face, Position, position};
use crate::parallel::simd::Aligned;
use crate::parallel::{AwakeLoops, split_by};
use crate::space::{Batch, Space};
use rayon::prelude::*;

/// Knots or rims that one task takes at least.
const TASK: usize = 256;

/// For each member of each knot: where its displacement is in [`Closure::outlines`], and its share
/// in the knot's. Stiffer cells have more, as they have in the displacement of a face.
pub fn knot_shares(
    space: &Space,
    width: usize,
    modulus: impl Fn(usize) -> f64,
) -> Vec<(usize, f64)> {
    let members = &space.wireframe().members;
    let mut shares = Vec::with_capacity(members.items.len());
    for members in (0..members.count()).map(|knot| members.of(knot)) {
        let total: f64 = members.iter().map(|member| modulus(member.cell as usize)).sum();
        shares.extend(members.iter().map(|member| {
            let cell = member.cell as usize;
            let point =
                space.batches[cell / space.lanes].outline_points.start + member.point as usize;
            (point * width * space.lanes + cell % space.lanes, modulus(cell) / total)
        }));
    }
    shares
}

#[derive(Default)]
pub struct Closure {
    /// The fields at the points of each cell's outline, in the last sweep.
    pub outlines: Aligned,
    /// The displacement of each knot in the last sweep.
    pub knots: Vec<Position>,
    /// At the state: the area within each rim, and the lever of each of its knots.
    areas: Vec<Position>,
    pub levers: Vec<Position>,
    /// The change of each area in the last product.
    area_changes: Vec<Position>,
}

impl Closure {
    /// About what it will hold, with the wire frame.
    pub fn bytes(model: &Model) -> usize {
        let points = model.space.total(|batch| &batch.outline_points) * model.space.lanes;
        points * (8 * model.components + 80)
    }

    pub fn new(model: &Model) -> Self {
        let space = &model.space;
        let frame = model.space.wireframe();
        let points = space.total(|batch| &batch.outline_points);
        Self {
            outlines: Aligned::zeros(points * model.components * space.lanes),
            knots: vec![Position::zeros(); frame.members.count()],
            areas: vec![Position::zeros(); frame.rims.count()],
            area_changes: vec![Position::zeros(); frame.rims.count()],
            levers: vec![Position::zeros(); frame.rims.items.len()],
        }
    }

    /// Sets the knots from the outlines. On a wall they take its displacement in the held directions.
    pub fn move_knots(&mut self, model: &Model, walls: &[WallState]) {
        let members = &model.space.wireframe().members;
        let outlines = &*self.outlines;
        let dim = model.space.dim;
        let lanes = model.space.lanes;
        self.knots.par_iter_mut().enumerate().with_min_len(TASK).for_each_awake(|(knot, moved)| {
            let mut sum = [0.0; 3];
            for &(at, share) in &model.knot_shares[members.range(knot)] {
                sum[0] += share * outlines[at];
                sum[1] += share * outlines[at + lanes];
                if dim == 3 {
                    sum[2] += share * outlines[at + 2 * lanes];
                }
            }
            *moved = model.walls.hold_knot(knot, position(&sum), walls);
        });
    }

    /// Makes the present knots the state.
    pub fn measure_areas(&mut self, space: &Space) {
        let frame = space.wireframe();
        let knots = &self.knots;
        let lengths = (0..frame.rims.count()).map(|rim| frame.rims.range(rim).len());
        let rims = (&mut self.areas, split_by(&mut self.levers, lengths)).into_par_iter();
        rims.enumerate().with_min_len(TASK).for_each_awake(|(rim, (area, levers))| {
            *area = frame.area(rim, knots, levers);
        });
    }

    /// Finds how the areas change, when the knots hold changes.
    pub fn change_areas(&mut self, space: &Space) {
        let Self { knots, levers, area_changes, .. } = self;
        let frame = space.wireframe();
        let rims = &frame.rims;
        area_changes.par_iter_mut().enumerate().with_min_len(TASK).for_each_awake(
            |(rim, change)| {
                let terms = rims.of(rim).iter().zip(&levers[rims.range(rim)]);
                *change = terms
                    .map(|(&knot, lever)| frame.area_change(lever, &knots[knot as usize]))
                    .sum();
            },
        );
    }

    /// For a product that holds the wire frame still.
    pub fn hold_still(&mut self) {
        self.knots.fill(Position::zeros());
        self.area_changes.fill(Position::zeros());
    }

    /// A_F at the state, outward.
    #[inline(always)]
    pub fn area(&self, space: &Space, face: Face) -> Position {
        let side = space.wireframe().side(face);
        self.areas[side.rim as usize] * f64::from(side.sign)
    }

    /// The change of A_F in the last product.
    #[inline(always)]
    pub fn area_change(&self, space: &Space, face: Face) -> Position {
        let side = space.wireframe().side(face);
        self.area_changes[side.rim as usize] * f64::from(side.sign)
    }
}

impl Operator {
    /// Subtracts the levels' net forces from a batch's rows, or else their changes with a change of
    /// the data. The first mode of the basis is 1.
    pub(super) fn subtract_closing_forces(
        &self,
        batch: &Batch,
        change: Option<Option<&Loads>>,
        r: &mut [f64],
    ) {
        let model = &*self.model;
        let space = &*self.model.space;
        let mut subtract = |cell: usize, force: Position| {
            let rows =
                &mut r[model.offsets[cell] - model.offsets[batch.cells.start]..][..space.dim];
            rows.iter_mut().zip(&force).for_each(|(row, force)| *row -= force);
        };
        for cell in batch.owned.clone() {
            subtract(cell, self.closing_force(batch, cell, change.is_some()));
        }
        for facet in batch.boundary.iter().map(|&facet| facet as usize) {
            subtract(space.boundary[facet].face.cell(), self.wall_force(facet, change));
        }
    }

    /// The levels' net force on a cell through its inner and free faces, or else its change.
    fn closing_force(&self, batch: &Batch, cell: usize, is_change: bool) -> Position {
        let space = &*self.model.space;
        let weights = &self.model.face_weights;
        let first = batch.faces.start * space.lanes + cell - batch.cells.start;
        let mut force = Position::zeros();
        for (index, side) in space.wireframe().sides.of(cell).iter().enumerate() {
            let slot = first + index * space.lanes;
            let drop = |levels| weights.drop(levels, cell, slot) * f64::from(side.sign);
            let area = self.closure.areas[side.rim as usize];
            force += match is_change {
                true => {
                    self.closure.area_changes[side.rim as usize] * drop(&self.levels.values)
                        + area * drop(&self.levels.changes)
                }
                false => area * drop(&self.levels.values),
            };
        }
        force
    }
}
