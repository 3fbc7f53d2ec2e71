//! Lagrange multipliers for Dirichlet data: λ in Pᵏ(F), in each held direction of a flat face.
//!
//! Their terms are linear and live on the boundary alone, so they are kept as small matrices.

use super::{Loads, Model, Stabilization, Support};
use crate::linalg::{BlockMatrix, Real};
use crate::mesh::{Face, FacePoint, Position, Shape, position, rule};
use crate::space::{Basis, Frame, MAX_MODES, Space, modes};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::collections::HashMap;

/// A face's multipliers are ordered mode by mode, with one entry for each direction.
struct MultiplierFace {
    facet: usize,
    cell: usize,
    /// The first multiplier within the cell's block.
    start: usize,
    directions: Vec<Position>,
    /// The traction that each unknown's mode stands for: modes by points.
    values: DMatrix<f64>,
    /// ∫_F ψₛ φₐ: the face's modes by the cell's.
    coupling: DMatrix<f64>,
    /// The edge penalty: the number of a face, perhaps this one, and the matrix on its modes.
    edges: Vec<(usize, DMatrix<f64>)>,
}

pub struct Multipliers {
    /// By ascending cell, so that the ghosts' come last.
    faces: Vec<MultiplierFace>,
    owned: usize,
}

/// The basis of a flat face, scaled by the traction that a unit unknown stands for.
struct FaceBasis {
    frame: Frame,
    basis: Basis,
    modes: usize,
    unit: f64,
}

impl FaceBasis {
    fn new(space: &Space, face: Face, points: &[FacePoint], modulus: f64) -> Self {
        let frame = space.face_frame(face, points);
        let dim = space.dim - 1;
        let points: Vec<_> = points.iter().map(|at| (at.point.offset, at.point.weight)).collect();
        let basis = Basis::new(dim, space.degree, &frame, &points)
            .expect("the face rule has twice the degree");
        let thickness = space.cells[face.cell()].thickness;
        Self {
            frame,
            basis,
            modes: modes(dim, space.degree),
            unit: modulus / (thickness * space.dim as f64),
        }
    }

    fn at(&self, offset: &Position) -> DVector<f64> {
        let mut values = DVector::zeros(self.modes);
        self.basis.evaluate(&self.frame.apply(offset), values.as_mut_slice());
        values * self.unit
    }
}

impl Multipliers {
    /// Appends each face's multipliers to its cell's block in `sizes`.
    pub(super) fn new(
        space: &Space,
        supports: &[Option<Support>],
        material_of: &[u32],
        modulus: impl Fn(usize) -> f64 + Sync,
        stabilization: &Stabilization,
        sizes: &mut [usize],
    ) -> Self {
        let chosen =
            |facet: usize| Some((facet, supports[facet].filter(|support| support.multipliers)?));
        let mut chosen: Vec<_> = (0..supports.len()).filter_map(chosen).collect();
        let face_at = |facet: usize| space.face_of_host(space.host_face(facet));
        chosen.sort_unstable_by_key(|entry| face_at(entry.0));
        let build = |&(facet, support): &(usize, Support)| {
            let host = space.host_face(facet);
            let cell = face_at(facet).cell();
            let points = space.mesh().map(host.cell()).face_points(host.index(), space.rules.face);
            let basis = FaceBasis::new(space, face_at(facet), &points, modulus(cell));
            let columns: Vec<_> =
                points.iter().map(|point| basis.at(&point.point.offset)).collect();
            let mut coupling = DMatrix::zeros(basis.modes, space.modes);
            for (point, column) in points.iter().zip(&columns) {
                let mut values = [0.0; MAX_MODES];
                space.cells[cell].values(&point.point.offset, &mut values[..space.modes]);
                coupling.ger(
                    point.point.weight,
                    column,
                    &DVector::from_column_slice(&values[..space.modes]),
                    1.0,
                );
            }
            let directions = support.directions.basis(space.dim, &points[0].normal).collect();
            let values = DMatrix::from_columns(&columns);
            (
                MultiplierFace {
                    facet,
                    cell,
                    start: sizes[cell],
                    directions,
                    values,
                    coupling,
                    edges: Vec::new(),
                },
                basis,
            )
        };
        let (mut faces, bases): (Vec<MultiplierFace>, Vec<FaceBasis>) =
            chosen.par_iter().map(build).unzip();
        faces.iter().for_each(|face| sizes[face.cell] += face.len());

        let index_of: HashMap<usize, usize> = faces.iter().map(|it| it.facet).zip(0..).collect();
        let edges = chosen.iter().enumerate().flat_map(|(a, &(facet, _))| {
            let other = |(ends, other)| Some((ends, a, *index_of.get(&other).filter(|&&b| b > a)?));
            space.faces_across(facet).filter_map(other).collect::<Vec<_>>()
        });
        for (ends, a, b) in edges {
            let cells = [a, b].map(|i| faces[i].cell);
            let facets = [a, b].map(|i| faces[i].facet);
            let normals = facets.map(|facet| space.side(face_at(facet)).normal);
            let noise = space.cells[cells[0]].noise.max(space.cells[cells[1]].noise);
            // The true traction jumps at every kink, and wherever the material or the tags change.
            let smooth = chosen[a].1.patch == chosen[b].1.patch
                && material_of[cells[0]] == material_of[cells[1]]
                && (normals[0] - normals[1]).amax() < 1e-9 + 4.0 * noise;
            let eta = stabilization.eta_multiplier(faces[a].directions.len() == space.dim);
            if !smooth || eta == 0.0 {
                continue;
            }
            let [from, to] = ends.map(|node| space.mesh().nodes[node as usize]);
            let length =
                facets.map(|facet| 0.5 * space.side(face_at(facet)).diameter).iter().sum::<f64>();
            let edge = if space.dim == 2 { length } else { (to - from).norm_squared() };
            for (at, weight) in
                rule(Shape::Segment, if space.dim == 2 { 0 } else { 2 * space.degree })
            {
                let weight = eta * length * edge * weight / modulus(cells[0]);
                let value = |i: usize| {
                    bases[i].at(&((from - space.cells[faces[i].cell].origin) + at.x * (to - from)))
                };
                let jump = [(a, value(a)), (b, -value(b))];
                for ((row, test), (column, trial)) in
                    jump.iter().flat_map(|row| jump.iter().map(move |column| (row, column)))
                {
                    faces[*row].edge_with(*column).ger(weight, test, trial, 1.0);
                }
            }
        }
        Self { owned: faces.partition_point(|face| face.cell < space.owned), faces }
    }

    pub fn is_empty(&self) -> bool {
        self.faces.is_empty()
    }

    fn of_cell(&self, cell: usize) -> Option<&MultiplierFace> {
        self.faces
            .binary_search_by_key(&cell, |face| face.cell)
            .ok()
            .map(|index| &self.faces[index])
    }

    /// The cells whose multipliers a cell's edge penalty reaches. They need not share a face.
    pub(super) fn coupled_cells(&self, cell: usize) -> impl Iterator<Item = usize> + '_ {
        self.of_cell(cell)
            .into_iter()
            .flat_map(|face| &face.edges)
            .map(|edge| self.faces[edge.0].cell)
    }

    /// Adds the multipliers' terms to the rows of the cells in `cells`, which `r` starts with.
    pub(super) fn add_terms(
        &self,
        model: &Model,
        cells: std::ops::Range<usize>,
        (x, loads): (&[f64], Option<&Loads>),
        r: &mut [f64],
    ) {
        let space = &model.space;
        let dim = model.space.dim;
        let first = self.faces.partition_point(|face| face.cell < cells.start);
        for face in self.faces[first..].iter().take_while(|face| face.cell < cells.end) {
            let rank = face.directions.len();
            let modes = face.values.nrows();
            let u = &x[model.displacement(face.cell)];
            let own = &x[face.range(model)];
            let block = &mut r[model.offsets[face.cell] - model.offsets[cells.start]..];
            let (motion, constraint) = block.split_at_mut(face.start);
            for (d, direction) in face.directions.iter().enumerate() {
                for (a, column) in face.coupling.as_slice().chunks_exact(modes).enumerate() {
                    let held = direction.dot(&position(&u[a * dim..][..dim]));
                    let mut force = 0.0;
                    for (s, entry) in column.iter().enumerate() {
                        force += entry * own[s * rank + d];
                        constraint[s * rank + d] += entry * held;
                    }
                    (0..dim).for_each(|i| motion[a * dim + i] -= force * direction[i]);
                }
                for (other, matrix) in &face.edges {
                    let theirs = &x[self.faces[*other].range(model)];
                    for (t, column) in matrix.as_slice().chunks_exact(modes).enumerate() {
                        (0..modes).for_each(|s| {
                            constraint[s * rank + d] += column[s] * theirs[t * rank + d]
                        });
                    }
                }
                let Some(loads) = loads else { continue };
                for (q, at) in space.boundary[face.facet].points.clone().enumerate() {
                    let data = space.boundary_points[at].point.weight
                        * direction.dot(&loads.displacement[at]);
                    (0..modes).for_each(|s| constraint[s * rank + d] -= face.values[(s, q)] * data);
                }
            }
        }
    }

    /// Adds the multipliers' terms to the assembled Jacobian.
    pub(super) fn assemble<T: Real>(&self, model: &Model, matrix: &mut BlockMatrix<T>) {
        let pattern = matrix.pattern.clone();
        let dim = model.space.dim;
        for face in &self.faces[..self.owned] {
            let rank = face.directions.len();
            let rows = pattern.size(face.cell);
            for index in 0..face.len() {
                let row = face.start + index;
                let s = index / rank;
                let d = index % rank;
                let block = matrix.block_mut(pattern.find(face.cell, face.cell));
                for column in 0..model.space.modes * dim {
                    let entry = face.coupling[(s, column / dim)] * face.directions[d][column % dim];
                    block[column * rows + row] += T::from_f64(entry);
                    block[row * rows + column] += T::from_f64(-entry);
                }
                for (other, penalty) in &face.edges {
                    let other = &self.faces[*other];
                    let block = matrix.block_mut(pattern.find(face.cell, other.cell));
                    for t in 0..penalty.ncols() {
                        block[(other.start + t * rank + d) * rows + row] +=
                            T::from_f64(penalty[(s, t)]);
                    }
                }
            }
        }
    }

    /// Adds λ to the traction at the boundary points.
    pub(super) fn add_tractions(&self, model: &Model, x: &[f64], traction: &mut [Position]) {
        for face in &self.faces[..self.owned] {
            for (q, at) in model.space.boundary[face.facet].points.clone().enumerate() {
                for (s, mode) in x[face.range(model)].chunks(face.directions.len()).enumerate() {
                    let vector: Position =
                        face.directions.iter().zip(mode).map(|(direction, &x)| direction * x).sum();
                    traction[at] += vector * face.values[(s, q)];
                }
            }
        }
    }

    /// Sets the multipliers in `x` to the projection of a traction at the boundary points.
    pub fn project(&self, model: &Model, traction: &[Position], x: &mut [f64]) {
        for face in &self.faces[..self.owned] {
            let points = model.space.boundary[face.facet].points.clone();
            let rank = face.directions.len();
            let area = model.space.side(model.space.boundary[face.facet].face).area;
            let norm = area * face.values[(0, 0)].powi(2);
            for (index, x) in x[face.range(model)].iter_mut().enumerate() {
                let term = |(q, at): (usize, usize)| {
                    let weight = model.space.boundary_points[at].point.weight;
                    weight
                        * face.values[(index / rank, q)]
                        * face.directions[index % rank].dot(&traction[at])
                };
                *x = points.clone().enumerate().map(term).sum::<f64>() / norm;
            }
        }
    }
}

impl MultiplierFace {
    fn len(&self) -> usize {
        self.values.nrows() * self.directions.len()
    }

    fn range(&self, model: &Model) -> std::ops::Range<usize> {
        model.offsets[self.cell] + self.start..model.offsets[self.cell + 1]
    }

    fn edge_with(&mut self, other: usize) -> &mut DMatrix<f64> {
        let index = self.edges.iter().position(|edge| edge.0 == other).unwrap_or_else(|| {
            self.edges.push((other, DMatrix::zeros(self.values.nrows(), self.values.nrows())));
            self.edges.len() - 1
        });
        &mut self.edges[index].1
    }
}
