//! The deformed surface of the supported faces: the data in the held directions, and the cell's own
//! displacement in the others.
//!
//! Levels and follower pressures act on this surface, and the wire frame follows it. A cell's own
//! face may tilt against a roller, and a high pressure on that would push the cell sideways.

use super::{Description, Loads, Model, Operator};
use crate::linalg::Real;
use crate::mesh::{Face, Position};
use crate::parallel::Spread;
use crate::space::{FaceFit, MAX_MODES, Space};
use nalgebra::{DMatrix, Matrix3};
use rayon::prelude::*;

/// Stands for no wall, in an index of them.
const NONE: u32 = u32::MAX;

/// Faces that meet at a knot hold a direction in full from this eigenvalue of their projectors' sum
/// on, which two rollers reach at 26°. Below it they count as one curved wall.
const FULLY_HELD: f64 = 0.1;

/// One supported face, of an own cell or a ghost.
pub struct Wall {
    pub face: Face,
    /// Its place on the boundary, if it is this rank's.
    place: Option<usize>,
    /// Its first point among those of all walls.
    first: usize,
    /// For each point: its offset in the cell, and the projector on the free directions.
    pub offsets: Vec<Position>,
    pub free: Vec<Matrix3<f64>>,
    pub is_clamped: bool,
    multipliers: bool,
    /// The projector on the held directions of the face as a whole.
    held: Matrix3<f64>,
    /// The weight of each point, a row, in the value at each knot of the rim, a column.
    pub to_rim: DMatrix<f64>,
    /// Own faces only: two unit tangents at each point, whose product is the normal, and the weight
    /// of each point, a row, in the slope along each at each point, a column.
    tangents: Vec<[Position; 2]>,
    slopes: [DMatrix<f64>; 2],
}

/// One wall's hold on a knot, which moves by `gain` times the wall's displacement there less its own.
pub struct Hold {
    pub wall: usize,
    pub column: usize,
    pub gain: Matrix3<f64>,
}

#[derive(Default)]
pub struct Walls {
    /// By cell and face, so the ghosts' come last.
    pub faces: Vec<Wall>,
    /// Whether the level or a follower pressure has a traction on any.
    pub any_bears_level: bool,
    /// The first point of each cell's walls, and the count of all.
    cell_starts: Vec<usize>,
    of_place: Vec<u32>,
    /// The entry of `holds` for each knot.
    of_knot: Vec<u32>,
    holds: Vec<Vec<Hold>>,
}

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
    fn new(space: &Space, place: usize, support: super::Support) -> Self {
        let (host, is_own) = (space.host_face(place), place < space.boundary.len());
        let (face, map) = (space.face_of_host(host), space.mesh().map(host.cell()));
        let points = map.face_points(host.index(), space.rules.face);
        let (fit, outline) =
            (FaceFit::new(space, face, &points), map.outline(space.edge_intervals));
        let held = |normal: &Position| support.directions.projector(space.dim, normal);
        let plane = Matrix3::from_fn(|i, j| f64::from(i == j && i < space.dim));
        let free: Vec<_> = points.iter().map(|at| plane - held(&at.normal)).collect();
        let rim = outline.loops[host.index()].iter().map(|&point| &outline.points[point].offset);
        let offsets: Vec<_> = points.iter().map(|at| at.point.offset).collect();
        let tangents: Vec<_> =
            points.iter().filter(|_| is_own).map(|at| at.tangents(space.dim)).collect();
        Self {
            face,
            place: is_own.then_some(place),
            first: 0,
            is_clamped: free.iter().all(|free| free.amax() < 1e-12),
            free,
            multipliers: support.multipliers,
            held: held(&space.side(face).normal),
            to_rim: fit.values(rim),
            slopes: fit.slopes(&offsets, &tangents),
            offsets,
            tangents,
        }
    }

    /// Takes the deformed area vector at a point to its traction, for a level and a follower
    /// pressure. In the held directions, Nitsche's flux has the level in it already.
    fn response(&self, point: usize, level: f64, pressure: f64, nitsche: bool) -> Matrix3<f64> {
        match nitsche {
            true => self.free[point] * (level - pressure),
            false => Matrix3::from_diagonal_element(level) - self.free[point] * pressure,
        }
    }

    /// Whether the level or a follower pressure has any traction here.
    fn bears_level(&self) -> bool {
        self.multipliers || !self.is_clamped
    }
}

impl Walls {
    pub fn new(space: &Space, description: &Description) -> Self {
        let supported = description.supports.iter().enumerate();
        let supported: Vec<_> = supported.filter_map(|(at, it)| Some((at, (*it)?))).collect();
        let mut faces = supported.par_iter().spread_map(|it| Wall::new(space, it.0, it.1));
        faces.sort_by_key(|wall| wall.face);
        let mut cell_starts = vec![0; space.cells.len() + 1];
        let mut points = 0;
        for wall in &mut faces {
            wall.first = points;
            points += wall.offsets.len();
            cell_starts[wall.face.cell() + 1] += wall.offsets.len();
        }
        (1..cell_starts.len()).for_each(|cell| cell_starts[cell] += cell_starts[cell - 1]);

        let frame = space.wireframe();
        let mut of_place = vec![NONE; space.boundary.len()];
        let (mut of_knot, mut holds) = (vec![NONE; frame.members.count()], Vec::<Vec<Hold>>::new());
        for (index, wall) in faces.iter().enumerate() {
            if let Some(place) = wall.place.filter(|_| description.has_level(wall.face.cell())) {
                of_place[place] = index as u32;
            }
            for (column, &knot) in
                frame.rims.of(frame.side(wall.face).rim as usize).iter().enumerate()
            {
                let entry = &mut of_knot[knot as usize];
                if *entry == NONE {
                    *entry = holds.len() as u32;
                    holds.push(Vec::new());
                }
                holds[*entry as usize].push(Hold { wall: index, column, gain: wall.held });
            }
        }
        holds.par_iter_mut().with_min_len(64).spread(|holds| {
            let mut sum =
                holds.iter().map(|hold| hold.gain).sum::<Matrix3<f64>>().symmetric_eigen();
            sum.eigenvalues.apply(|value| *value /= value.max(FULLY_HELD).powi(2));
            let inverse = sum.recompose();
            holds.iter_mut().for_each(|hold| hold.gain = inverse * hold.gain);
        });
        let any_bears_level = faces.iter().any(Wall::bears_level);
        Self { faces, any_bears_level, cell_starts, of_place, of_knot, holds }
    }

    /// The number of the wall at a boundary face, if it is one of a cell with a level.
    #[inline(always)]
    pub fn at(&self, place: usize) -> Option<usize> {
        self.of_place.get(place).filter(|&&index| index != NONE).map(|&index| index as usize)
    }

    #[inline(always)]
    pub fn holds(&self, knot: usize) -> &[Hold] {
        self.holds.get(self.of_knot[knot] as usize).map_or(&[], Vec::as_slice)
    }

    /// The displacement of a knot whose cells have this mean.
    #[inline(always)]
    pub fn hold_knot(&self, knot: usize, mean: Position, states: &[WallState]) -> Position {
        let pull = |hold: &Hold| hold.gain * (states[hold.wall].rim[hold.column] - mean);
        self.holds(knot).iter().fold(mean, |sum, hold| sum + pull(hold))
    }

    /// The data at the points of all walls.
    fn data(&self, space: &Space, loads: &Loads) -> Vec<Position> {
        let places = self.faces.iter().filter_map(|wall| wall.place);
        let own =
            places.flat_map(|place| &loads.displacement[space.boundary[place].points.clone()]);
        let own: Vec<[f64; 3]> = own.map(|&value| value.into()).collect();
        let mut theirs = vec![[0.0; 3]; self.cell_starts[space.cells.len()] - own.len()];
        space.halo.start(&self.cell_starts, &own)(&mut theirs);
        own.into_iter().chain(theirs).map(Position::from).collect()
    }
}

impl Model {
    /// The displacement at the points of a wall, from the traces of its cell and the data.
    fn wall_motion(&self, wall: &Wall, traces: &[f64], data: Option<&[Position]>) -> Vec<Position> {
        let space = &self.space;
        let mut motion =
            data.map_or_else(|| vec![Position::zeros(); wall.free.len()], <[_]>::to_vec);
        let (batch, lane) =
            (&space.batches[wall.face.cell() / space.lanes], wall.face.cell() % space.lanes);
        let first = batch.face_points.start + batch.layout().face(wall.face.index()).start;
        for (q, motion) in motion.iter_mut().enumerate().filter(|_| !wall.is_clamped) {
            let entry = |i: usize| traces[((first + q) * self.components + i) * space.lanes + lane];
            *motion +=
                wall.free[q] * Position::from_fn(|i, _| if i < space.dim { entry(i) } else { 0.0 });
        }
        motion
    }
}

impl Operator {
    /// Brings the walls up to date with the traces and the levels: those of a state with its loads,
    /// or else of a change.
    pub(super) fn move_walls(&mut self, loads: Option<&Loads>, is_change: bool) {
        let (model, space, levels) = (&*self.model, &*self.model.space, &self.levels);
        let data = loads.map(|loads| model.walls.data(space, loads));
        let walls = (&model.walls.faces, &mut self.walls).into_par_iter();
        walls.with_min_len(16).spread(|(wall, state)| {
            let is_still = wall.is_clamped && data.is_none();
            let data = data.as_ref().map(|data| &data[wall.first..][..wall.offsets.len()]);
            let motion =
                if is_still { Vec::new() } else { model.wall_motion(wall, &self.traces, data) };
            state.rim.clear();
            state
                .rim
                .extend((0..wall.to_rim.ncols()).map(|at| combination(&wall.to_rim, at, &motion)));
            let Some(place) = wall.place.filter(|_| wall.bears_level() || !is_change) else {
                return;
            };

            let (cell, points) = (wall.face.cell(), space.points_of(place));
            let slopes = |q: usize| [0, 1].map(|r| combination(&wall.slopes[r], q, &motion));
            let response = |q: usize, level: f64, loads: Option<&Loads>| {
                let at = space.boundary[place].points.start + q;
                let pressure = loads.map_or(0.0, |loads| loads.follower(at).pressure);
                wall.response(q, level, pressure, !wall.multipliers)
            };
            state.tractions.clear();
            if !is_change {
                let image = |q: usize| {
                    let slopes = slopes(q);
                    [0, 1].map(|r| wall.tangents[q][r] + slopes[r])
                };
                state.images = (0..points.len()).map(image).collect();
            }
            let mut sum = Position::zeros();
            for (q, [first, second]) in state.images.iter().enumerate() {
                let (area, own) =
                    (first.cross(second), response(q, levels.values[cell], Some(&self.loads)));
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
    pub(super) fn wall_tractions(&self, place: usize) -> &[Position] {
        let bearing =
            self.model.walls.at(place).filter(|&at| self.model.walls.faces[at].bears_level());
        bearing.map_or(&[], |index| &self.walls[index].tractions)
    }

    /// The deformed area vector at each point of a boundary face that is a wall, at the state.
    pub(super) fn wall_areas(&self, place: usize) -> Option<Vec<Position>> {
        let images = &self.walls[self.model.walls.at(place)?].images;
        Some(images.iter().map(|[first, second]| first.cross(second)).collect())
    }

    /// Takes what a wall's area lacks of that in the wire frame to the force on it.
    pub(super) fn wall_closure(
        &self,
        place: usize,
        levels: &[f64],
        loads: Option<&Loads>,
    ) -> Matrix3<f64> {
        let Some(wall) = self.model.walls.at(place).map(|index| &self.model.walls.faces[index])
        else {
            return Matrix3::zeros();
        };
        let beyond = loads.map_or(0.0, |loads| self.model.outer_level(place, loads));
        (Matrix3::identity() - wall.held) * (levels[wall.face.cell()] - beyond)
    }

    /// The force on the gap between a wall and its rim in the wire frame, or else the force's change
    /// with a change of the data.
    pub(super) fn wall_force(&self, place: usize, change: Option<Option<&Loads>>) -> Position {
        let (space, walls) = (&*self.model.space, &self.model.walls);
        let Some(index) = walls.at(place).filter(|&index| !walls.faces[index].is_clamped) else {
            return Position::zeros();
        };
        let (face, state) = (walls.faces[index].face, &self.walls[index]);
        let closure = self.wall_closure(place, &self.levels.values, Some(&self.loads));
        let gap = self.closure.area(space, face) - state.area;
        change.map_or(closure * gap, |data| {
            closure * (self.closure.area_change(space, face) - state.area_change)
                + self.wall_closure(place, &self.levels.changes, data) * gap
        })
    }

    /// Adds the derivative of a wall's tractions, for the first `modes`, to its cell's diagonal block.
    /// On a `coarse` level Nitsche's method stands in for multipliers.
    pub(super) fn assemble_wall<T: Real>(
        &self,
        place: usize,
        (modes, coarse): (usize, bool),
        block: &mut [T],
    ) {
        let (model, space) = (&*self.model, &*self.model.space);
        let Some(index) = model.walls.at(place).filter(|&at| !model.walls.faces[at].is_clamped)
        else {
            return;
        };
        let (wall, images, dim) = (&model.walls.faces[index], &self.walls[index].images, space.dim);
        let (cell, size) = (wall.face.cell(), block.len().isqrt());
        let mut values = vec![[0.0; MAX_MODES]; images.len()];
        for (offset, values) in wall.offsets.iter().zip(&mut values) {
            space.cells[cell].values(offset, &mut values[..modes]);
        }
        for (q, at) in space.boundary[place].points.clone().enumerate() {
            let (level, pressure) = (self.levels.values[cell], self.loads.follower(at).pressure);
            let response = wall.response(q, level, pressure, coarse || !wall.multipliers)
                * space.boundary_points[at].point.weight;
            let turns = [-images[q][1].cross_matrix(), images[q][0].cross_matrix()];
            let by_point = |from: usize| {
                let turn =
                    turns[0] * wall.slopes[0][(from, q)] + turns[1] * wall.slopes[1][(from, q)];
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
