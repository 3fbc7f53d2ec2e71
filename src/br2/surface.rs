//! Tractions that depend on the motion: pressures and tractions that follow the deformed surface,
//! and springs and dashpots. They act in a face's free directions.

use super::{Follower, Loads, Model};
use crate::linalg::Real;
use crate::mesh::{Position, position};
use crate::space::Shapes;
use nalgebra::{Matrix3, Vector4};
use std::ops::Range;

/// Per reference area: along the reference normal, and across it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spring {
    pub stiffness: [f64; 2],
    pub damping: [f64; 2],
}

impl Spring {
    /// The traction against a unit displacement, with these weights of stiffness and damping.
    pub fn matrix(&self, normal: &Position, springs: f64, dashpots: f64) -> Matrix3<f64> {
        let [along, across] =
            [0, 1].map(|at| springs * self.stiffness[at] + dashpots * self.damping[at]);
        Matrix3::from_diagonal_element(across) + normal * normal.transpose() * (along - across)
    }
}

/// The state of the Jacobian, or a change of it.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub x: &'a [f64],
    pub loads: &'a Loads,
}

/// One boundary point at a state.
struct Site<'a> {
    /// The basis and its gradient.
    shapes: &'a [Vector4<f64>],
    weight: f64,
    free: Matrix3<f64>,
    spring: Matrix3<f64>,
    follower: Follower,
    displacement: Position,
    /// Two unit tangents, their images, and those images' cross product, which is cof F N.
    tangents: [Position; 2],
    images: [Position; 2],
    area: Position,
    /// Whether the surface moves for these loads: not under a linear law.
    moves: bool,
}

/// The value and the gradient of a cell's displacement.
pub(super) fn motion(
    shapes: &[Vector4<f64>],
    modes: &[f64],
    dim: usize,
) -> (Position, Matrix3<f64>) {
    let mut sums = [Vector4::zeros(); 3];
    for (shape, mode) in shapes.iter().zip(modes.chunks_exact(dim)) {
        sums.iter_mut().zip(mode).for_each(|(sum, x)| *sum += shape * *x);
    }
    (Position::from_fn(|i, _| sums[i][0]), Matrix3::from_fn(|i, j| sums[i][j + 1]))
}

impl Site<'_> {
    fn load(&self, follower: &Follower) -> Position {
        follower.traction * self.area.norm() - self.area * follower.pressure
    }

    fn traction(&self) -> Position {
        self.free * (self.load(&self.follower) - self.spring * self.displacement)
    }

    fn change(&self, displacement: &Position, gradient: &Matrix3<f64>) -> Position {
        let mut change = -self.spring * displacement;
        if self.moves {
            let [first, second] = self.tangents.map(|tangent| gradient * tangent);
            let area = first.cross(&self.images[1]) + self.images[0].cross(&second);
            change += self.follower.traction * area.dot(&self.area.normalize())
                - area * self.follower.pressure;
        }
        self.free * change
    }
}

impl Model {
    /// The follower loads at the points of a face, less the pressure that the levels take care of:
    /// its mean on a free face, and all of it on a wall.
    fn followers_left<'a>(
        &self,
        facet: usize,
        loads: &'a Loads,
    ) -> impl Fn(usize) -> Follower + 'a {
        let has_level = self.has_level(self.space.boundary[facet].face.cell());
        let on_wall = has_level && self.supports[facet].is_some();
        let level = if has_level { self.outer_level(facet, loads) } else { 0.0 };
        move |at| {
            let whole = loads.follower(at);
            Follower { pressure: if on_wall { 0.0 } else { whole.pressure - level }, ..whole }
        }
    }

    /// Whether a boundary face has any of these tractions.
    fn is_loaded(&self, facet: usize, loads: &Loads) -> bool {
        let has_follower = || {
            let points = self.space.boundary[facet].points.clone();
            points.map(self.followers_left(facet, loads)).any(|it| it != Follower::default())
        };
        self.springs[facet] != Spring::default() || (!loads.followers.is_empty() && has_follower())
    }

    fn sites<'a>(
        &'a self,
        facet: usize,
        state: Data<'a>,
    ) -> impl Iterator<Item = (usize, Site<'a>)> {
        let space = &*self.space;
        let face = &self.space.boundary[facet];
        let modes = &state.x[self.displacement(face.face.cell())];
        let weights = state.loads.weights;
        let moves = !self.material(face.face.cell()).properties.is_linear;
        let shapes: &Shapes = space.shapes_of(facet);
        let followers = self.followers_left(facet, state.loads);
        face.points.clone().zip(shapes.chunks_exact(space.modes)).map(move |(at, shapes)| {
            let point = &space.boundary_points[at];
            let (displacement, gradient) = motion(shapes, modes, space.dim);
            let tangents = point.tangents(space.dim);
            let images =
                tangents.map(|tangent| if moves { tangent + gradient * tangent } else { tangent });
            let site = Site {
                shapes,
                weight: point.point.weight,
                free: Matrix3::identity() - self.projectors[at],
                spring: self.springs[facet].matrix(
                    &point.normal,
                    weights.springs,
                    weights.dashpots,
                ),
                follower: followers(at),
                displacement,
                tangents,
                images,
                area: images[0].cross(&images[1]),
                moves,
            };
            (at, site)
        })
    }

    /// Adds these tractions to those at the boundary points.
    pub(super) fn add_surface_tractions(&self, state: Data, traction: &mut [Position]) {
        for facet in
            (0..self.space.boundary.len()).filter(|&facet| self.is_loaded(facet, state.loads))
        {
            let seams = self.seam_traction(facet, state);
            self.sites(facet, state).for_each(|(at, site)| traction[at] += site.traction() + seams);
        }
    }

    /// Adds one face's terms to its cell's rows: those of the residual, or else of its change with
    /// the unknowns and the data.
    pub(super) fn add_surface_terms(
        &self,
        facet: usize,
        state: Data,
        change: Option<(&[f64], Option<&Loads>)>,
        rows: &mut [f64],
    ) {
        let data = change.and_then(|change| change.1);
        if !self.is_loaded(facet, state.loads)
            && data.is_none_or(|data| !self.is_loaded(facet, data))
        {
            return;
        }
        self.add_seam_terms(facet, state, change, rows);
        let dim = self.space.dim;
        let own = self.displacement(self.space.boundary[facet].face.cell());
        let added = data.map(|data| self.followers_left(facet, data));
        for (at, site) in self.sites(facet, state) {
            let traction = change.map_or_else(
                || site.traction(),
                |(x, _)| {
                    let (displacement, gradient) = motion(site.shapes, &x[own.clone()], dim);
                    let added = added.as_ref().map_or(Follower::default(), |added| added(at));
                    site.change(&displacement, &gradient) + site.free * site.load(&added)
                },
            ) * site.weight;
            for (rows, shape) in rows.chunks_exact_mut(dim).zip(site.shapes) {
                rows.iter_mut()
                    .zip(&traction)
                    .for_each(|(row, traction)| *row -= traction * shape[0]);
            }
        }
    }

    /// Adds one face's terms for the first `modes` to its cell's diagonal block.
    pub(super) fn assemble_surface<T: Real>(
        &self,
        facet: usize,
        state: Data,
        modes: usize,
        block: &mut [T],
    ) {
        if !self.is_loaded(facet, state.loads) {
            return;
        }
        let dim = self.space.dim;
        let size = block.len().isqrt();
        let sites: Vec<Site> = self.sites(facet, state).map(|entry| entry.1).collect();
        let mut sums = vec![Position::zeros(); modes];
        for column in 0..modes * dim {
            let direction = Position::ith(column % dim, 1.0);
            sums.fill(Position::zeros());
            for site in &sites {
                let trial = site.shapes[column / dim];
                let gradient = direction * position(&trial.as_slice()[1..]).transpose();
                let change = site.change(&(direction * trial[0]), &gradient) * site.weight;
                sums.iter_mut().zip(site.shapes).for_each(|(sum, test)| *sum -= change * test[0]);
            }
            let entries = sums.iter().flat_map(|sum| &sum.as_slice()[..dim]);
            block[column * size..]
                .iter_mut()
                .zip(entries)
                .for_each(|(to, &sum)| *to += T::from_f64(sum));
        }
    }

    /// The mass of each of these cells, which is the whole of its mass matrix.
    pub fn masses(&self, cells: Range<usize>) -> impl Iterator<Item = (usize, f64)> + '_ {
        cells.map(|cell| {
            (cell, self.material(cell).density.unwrap_or(0.0) * self.space.cells[cell].volume)
        })
    }
}
