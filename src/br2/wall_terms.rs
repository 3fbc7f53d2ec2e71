//! The forces of levels and follower pressures on supported faces.
//!
//! They act on the wall's surface, and the wire frame follows that. A cell's own face may tilt against
//! a roller, and a high pressure on it would push the cell sideways.

use super::boundary::MatrixLevel;
use super::walls::{Hold, Wall, Walls};
use super::{Jacobian, Loads, Model, Operator};
use crate::linalg::Real;
use crate::mesh::Position;
use crate::parallel::AwakeLoops;
use crate::space::MAX_MODES;
use nalgebra::{DMatrix, Matrix3};
use rayon::prelude::*;

/// What the operator keeps of one wall.
#[derive(Clone, Default)]
pub struct WallState {
    /// At the state: the images of the tangents, and the integral of their product.
    images: Vec<[Position; 2]>,
    area: Position,
    /// In the last sweep: the displacement at the rim's knots, the traction of the level and the
    /// follower pressure at the points, and the change of `area`.
    rim: Vec<Position>,
    tractions: Vec<Position>,
    area_change: Position,
}

fn combination(weights: &DMatrix<f64>, column: usize, values: &[Position]) -> Position {
    let weights = &weights.as_slice()[column * values.len()..][..values.len()];
    weights.iter().zip(values).map(|(weight, value)| value * *weight).sum()
}

impl Wall {
    /// Takes the deformed area vector at a point to its traction, for a level and a follower
    /// pressure. In the held directions, Nitsche's flux has the level in it already.
    fn response(&self, point: usize, level: f64, pressure: f64, nitsche: bool) -> Matrix3<f64> {
        match nitsche {
            true => self.free[point] * (level - pressure),
            false => Matrix3::from_diagonal_element(level) - self.free[point] * pressure,
        }
    }
}

impl Walls {
    /// The displacement of a knot whose cells have this mean.
    #[inline(always)]
    pub fn hold_knot(&self, knot: usize, mean: Position, states: &[WallState]) -> Position {
        let pull = |hold: &Hold| hold.gain * (states[hold.wall].rim[hold.column] - mean);
        self.holds(knot).iter().fold(mean, |sum, hold| sum + pull(hold))
    }
}

impl Model {
    /// The displacement at the points of a wall, from the traces of its cell and the data.
    fn wall_displacement(
        &self,
        wall: &Wall,
        traces: &[f64],
        data: Option<&[Position]>,
    ) -> Vec<Position> {
        let space = &self.space;
        let mut displacement =
            data.map_or_else(|| vec![Position::zeros(); wall.free.len()], <[_]>::to_vec);
        let batch = &space.batches[wall.face.cell() / space.lanes];
        let lane = wall.face.cell() % space.lanes;
        let first = batch.face_points.start + batch.layout().face(wall.face.index()).start;
        for (q, displacement) in displacement.iter_mut().enumerate().filter(|_| !wall.is_clamped) {
            let entry = |i: usize| traces[((first + q) * self.components + i) * space.lanes + lane];
            *displacement +=
                wall.free[q] * Position::from_fn(|i, _| if i < space.dim { entry(i) } else { 0.0 });
        }
        displacement
    }
}

impl Operator {
    /// Brings the walls up to date with the traces and the levels: those of a state with its loads,
    /// or else of a change.
    pub(super) fn move_walls(&mut self, loads: Option<&Loads>, jacobian: Option<Jacobian>) {
        let is_change = jacobian.is_some();
        let is_local = jacobian.is_some_and(Jacobian::is_local);
        let model = &*self.model;
        let space = &*self.model.space;
        let levels = &self.levels;
        let data = loads.map(|loads| model.walls.data(space, loads));
        let walls = (&model.walls.faces, &mut self.walls).into_par_iter();
        walls.with_min_len(16).for_each_awake(|(wall, state)| {
            let is_still = wall.is_clamped && data.is_none();
            state.tractions.clear();
            if is_still && is_local {
                return;
            }
            let data = data.as_ref().map(|data| &data[wall.first..][..wall.offsets.len()]);
            let displacement = if is_still {
                Vec::new()
            } else {
                model.wall_displacement(wall, &self.traces, data)
            };
            state.rim.clear();
            state.rim.extend(
                (0..wall.to_rim.ncols()).map(|at| combination(&wall.to_rim, at, &displacement)),
            );
            let Some(facet) = wall.facet.filter(|_| wall.bears_level() || !is_change) else {
                return;
            };

            let cell = wall.face.cell();
            let points = space.points_of(facet);
            let slopes = |q: usize| {
                let mut slopes = [0, 1].map(|r| combination(&wall.slopes[r], q, &displacement));
                slopes[1].z += displacement.get(q).map_or(0.0, |it| it.x * wall.hoop_factors[q]);
                slopes
            };
            let response = |q: usize, level: f64, loads: Option<&Loads>| {
                let at = space.boundary[facet].points.start + q;
                let pressure = loads.map_or(0.0, |loads| loads.follower(at).pressure);
                wall.response(q, level, pressure, !wall.multipliers)
            };
            if !is_change {
                let image = |q: usize| {
                    let slopes = slopes(q);
                    [0, 1].map(|r| wall.tangents[q][r] + slopes[r])
                };
                state.images = (0..points.len()).map(image).collect();
            }
            let mut sum = Position::zeros();
            for (q, [first, second]) in state.images.iter().enumerate() {
                let area = first.cross(second);
                let own = response(q, levels.values[cell], Some(&self.loads));
                if is_change {
                    let slopes = slopes(q);
                    let growth = slopes[0].cross(second) + first.cross(&slopes[1]);
                    state
                        .tractions
                        .push(own * growth + response(q, levels.changes[cell], loads) * area);
                    sum += growth * points[q].point.weight;
                } else {
                    state.tractions.push(own * area);
                    sum += area * points[q].point.weight;
                }
            }
            *(if is_change { &mut state.area_change } else { &mut state.area }) = sum;
        });
    }

    /// The tractions of the last sweep at the points of a boundary face. Empty if it has none.
    #[inline(always)]
    pub(super) fn wall_tractions(&self, facet: usize) -> &[Position] {
        let bearing =
            self.model.walls.at(facet).filter(|&at| self.model.walls.faces[at].bears_level());
        bearing.map_or(&[], |index| &self.walls[index].tractions)
    }

    /// The deformed area vector at each point of a boundary face that is a wall, at the state.
    pub(super) fn wall_areas(&self, facet: usize) -> Option<Vec<Position>> {
        let images = &self.walls[self.model.walls.at(facet)?].images;
        Some(images.iter().map(|[first, second]| first.cross(second)).collect())
    }

    /// Takes what a wall's area lacks of that in the wire frame to the force on it.
    pub(super) fn wall_closure(
        &self,
        facet: usize,
        levels: &[f64],
        loads: Option<&Loads>,
    ) -> Matrix3<f64> {
        let Some(wall) = self.model.walls.at(facet).map(|index| &self.model.walls.faces[index])
        else {
            return Matrix3::zeros();
        };
        let beyond = loads.map_or(0.0, |loads| self.model.outer_level(facet, loads));
        (Matrix3::identity() - wall.held) * (levels[wall.face.cell()] - beyond)
    }

    /// The force on the gap between a wall and its rim in the wire frame, or else the force's change
    /// with a change of the data.
    pub(super) fn wall_force(&self, facet: usize, change: Option<Option<&Loads>>) -> Position {
        let space = &*self.model.space;
        let walls = &self.model.walls;
        let Some(index) = walls.at(facet).filter(|&index| !walls.faces[index].is_clamped) else {
            return Position::zeros();
        };
        let face = walls.faces[index].face;
        let state = &self.walls[index];
        let closure = self.wall_closure(facet, &self.levels.values, Some(&self.loads));
        let gap = self.closure.area(space, face) - state.area;
        change.map_or(closure * gap, |data| {
            closure * (self.closure.area_change(space, face) - state.area_change)
                + self.wall_closure(facet, &self.levels.changes, data) * gap
        })
    }

    /// Adds the derivative of a wall's tractions to its cell's diagonal block.
    pub(super) fn assemble_wall<T: Real>(
        &self,
        facet: usize,
        MatrixLevel { modes, is_coarse }: MatrixLevel,
        block: &mut [T],
    ) {
        let model = &*self.model;
        let space = &*self.model.space;
        let Some(index) = model.walls.at(facet).filter(|&at| !model.walls.faces[at].is_clamped)
        else {
            return;
        };
        let wall = &model.walls.faces[index];
        let images = &self.walls[index].images;
        let dim = space.dim;
        let cell = wall.face.cell();
        let size = block.len().isqrt();
        let mut values = vec![[0.0; MAX_MODES]; images.len()];
        for (offset, values) in wall.offsets.iter().zip(&mut values) {
            space.cells[cell].values(offset, &mut values[..modes]);
        }
        for (q, at) in space.boundary[facet].points.clone().enumerate() {
            let level = self.levels.values[cell];
            let pressure = self.loads.follower(at).pressure;
            let response = wall.response(q, level, pressure, is_coarse || !wall.multipliers)
                * space.boundary_points[at].point.weight;
            let turns = [-images[q][1].cross_matrix(), images[q][0].cross_matrix()];
            let by_point = |from: usize| {
                let mut turn =
                    turns[0] * wall.slopes[0][(from, q)] + turns[1] * wall.slopes[1][(from, q)];
                if from == q {
                    turn.column_mut(0).axpy(wall.hoop_factors[q], &turns[1].column(2), 1.0);
                }
                response * turn * wall.free[from]
            };
            let by_point: Vec<Matrix3<f64>> = (0..images.len()).map(by_point).collect();
            for trial in 0..modes {
                let change: Matrix3<f64> = by_point
                    .iter()
                    .zip(&values)
                    .map(|(matrix, values)| matrix * values[trial])
                    .sum();
                for (k, test) in (0..dim).flat_map(|k| (0..modes).map(move |test| (k, test))) {
                    let rows = &mut block[(trial * dim + k) * size + test * dim..][..dim];
                    for (i, entry) in rows.iter_mut().enumerate() {
                        *entry += T::from_f64(-values[q][test] * change[(i, k)]);
                    }
                }
            }
        }
    }
}
