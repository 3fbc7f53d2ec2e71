//! The deformed surface of the supported faces: the data in the held directions, and the cell's own
//! displacement in the others. These tables give its slopes and its rim from values at its points.

use super::{Description, Loads, Support};
use crate::mesh::{Face, Position};
use crate::parallel::AwakeLoops;
use crate::space::{FaceFit, Space};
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
    /// Its facet, if it is this rank's.
    pub facet: Option<usize>,
    /// Its first point among those of all walls.
    pub first: usize,
    /// For each point: its offset in the cell, and the projector on the free directions.
    pub offsets: Vec<Position>,
    pub free: Vec<Matrix3<f64>>,
    /// For each point, see [`Space::hoop_factor`].
    pub hoop_factors: Vec<f64>,
    pub is_clamped: bool,
    pub multipliers: bool,
    /// The projector on the held directions of the face as a whole.
    pub held: Matrix3<f64>,
    /// The weight of each point, a row, in the value at each knot of the rim, a column.
    pub to_rim: DMatrix<f64>,
    /// Own faces only: two unit tangents at each point, whose product is the normal, and the weight
    /// of each point, a row, in the slope along each at each point, a column.
    pub tangents: Vec<[Position; 2]>,
    pub slopes: [DMatrix<f64>; 2],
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
    /// The first point of each cell's walls, and the count of all.
    cell_starts: Vec<usize>,
    of_place: Vec<u32>,
    /// The entry of `holds` for each knot.
    of_knot: Vec<u32>,
    holds: Vec<Vec<Hold>>,
}

impl Wall {
    fn new(space: &Space, facet: usize, support: Support) -> Self {
        let host = space.host_face(facet);
        let is_own = facet < space.boundary.len();
        let face = space.face_of_host(host);
        let map = space.mesh().map(host.cell());
        let points = map.face_points(host.index(), space.rules.face);
        let fit = FaceFit::new(space, face, &points);
        let outline = map.outline(space.edge_intervals);
        let held = |normal: &Position| support.directions.projector(space.dim, normal);
        let plane = Matrix3::from_fn(|i, j| f64::from(i == j && i < space.dim));
        let free: Vec<_> = points.iter().map(|at| plane - held(&at.normal)).collect();
        let rim = outline.loops[host.index()].iter().map(|&point| &outline.points[point].offset);
        let offsets: Vec<_> = points.iter().map(|at| at.point.offset).collect();
        let tangents: Vec<_> =
            points.iter().filter(|_| is_own).map(|at| at.tangents(space.dim)).collect();
        Self {
            face,
            facet: is_own.then_some(facet),
            first: 0,
            hoop_factors: offsets.iter().map(|it| space.hoop_factor(face.cell(), it)).collect(),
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

    /// Whether the level or a follower pressure has any traction here.
    pub fn bears_level(&self) -> bool {
        self.multipliers || !self.is_clamped
    }
}

impl Walls {
    pub fn new(space: &Space, description: &Description) -> Self {
        let supported = description.supports.iter().enumerate();
        let supported: Vec<_> = supported.filter_map(|(at, it)| Some((at, (*it)?))).collect();
        let mut faces = supported.par_iter().map_awake(|it| Wall::new(space, it.0, it.1));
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
        let mut of_knot = vec![NONE; frame.members.count()];
        let mut holds = Vec::<Vec<Hold>>::new();
        for (index, wall) in faces.iter().enumerate() {
            if let Some(facet) = wall.facet.filter(|_| description.has_level(wall.face.cell())) {
                of_place[facet] = index as u32;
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
        holds.par_iter_mut().with_min_len(64).for_each_awake(|holds| {
            let mut sum =
                holds.iter().map(|hold| hold.gain).sum::<Matrix3<f64>>().symmetric_eigen();
            sum.eigenvalues.apply(|value| *value /= value.max(FULLY_HELD).powi(2));
            let inverse = sum.recompose();
            holds.iter_mut().for_each(|hold| hold.gain = inverse * hold.gain);
        });
        Self { faces, cell_starts, of_place, of_knot, holds }
    }

    /// The number of the wall at a boundary face, if it is one of a cell with a level.
    #[inline(always)]
    pub fn at(&self, facet: usize) -> Option<usize> {
        self.of_place.get(facet).filter(|&&index| index != NONE).map(|&index| index as usize)
    }

    #[inline(always)]
    pub fn holds(&self, knot: usize) -> &[Hold] {
        self.holds.get(self.of_knot[knot] as usize).map_or(&[], Vec::as_slice)
    }

    /// The data at the points of all walls.
    pub fn data(&self, space: &Space, loads: &Loads) -> Vec<Position> {
        let facets = self.faces.iter().filter_map(|wall| wall.facet);
        let own =
            facets.flat_map(|facet| &loads.displacement[space.boundary[facet].points.clone()]);
        let own: Vec<[f64; 3]> = own.map(|&value| value.into()).collect();
        let mut theirs = vec![[0.0; 3]; self.cell_starts[space.cells.len()] - own.len()];
        space.halo.start(&self.cell_starts, &own)(&mut theirs);
        own.into_iter().chain(theirs).map(Position::from).collect()
    }
}
