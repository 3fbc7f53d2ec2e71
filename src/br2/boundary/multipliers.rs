//! Lagrange multipliers for Dirichlet data: λ in Pᵏ(F), in each held direction of a flat face.
//!
//! They add −∫_F λ · v to the momentum equation, and have the constraint
//! ∫_F (u − g_D) · s + Σ_E ∫_E η_λ (h_F h_E / μ) ⟦λ⟧ · s = 0.
//! These terms are linear and live on the boundary alone, so they are kept as small matrices.

use super::{BlockRows, Change, FaceState, FaceTerm, MatrixLevel};
use crate::br2::{Model, Stabilization, Support};
use crate::mesh::{Face, FacePoint, Position, Shape, position, rule};
use crate::space::{Basis, Frame, MAX_MODES, Space, modes};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::collections::HashMap;

/// Faces are coplanar if their normals differ by less than this, plus [`NOISE`] times the mesh's.
const COPLANAR: f64 = 1e-9;
const NOISE: f64 = 4.0;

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
    pub fn new(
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
                && (normals[0] - normals[1]).amax() < COPLANAR + NOISE * noise;
            let eta = stabilization.eta_multiplier(faces[a].directions.len() == space.dim);
            if !smooth || eta == 0.0 {
                continue;
            }
            let [from, to] = ends.map(|node| space.mesh().nodes[node as usize]);
            let length =
                facets.map(|facet| 0.5 * space.side(face_at(facet)).diameter).iter().sum::<f64>();
            let depth = space.mesh().geometry.depth(from.x);
            let edge = if space.dim == 2 { length * depth } else { (to - from).norm_squared() };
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

    /// The multipliers of a boundary face, if it has any.
    fn of_face(&self, face: FaceState) -> Option<&MultiplierFace> {
        self.of_cell(face.cell()).filter(|own| own.facet == face.facet)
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

impl FaceTerm for Multipliers {
    fn add_residual(&self, face: FaceState, rows: &mut [f64]) {
        // The terms are linear, so they are their own derivative.
        self.add_product(face, Change { x: face.state.x, loads: Some(face.state.loads) }, rows);
    }

    fn add_product(&self, face: FaceState, change: Change, rows: &mut [f64]) {
        let Some(own) = self.of_face(face) else { return };
        let (momentum, constraint) = rows.split_at_mut(own.start);
        own.couple(face.model, change.x, momentum, constraint);
        for (other, matrix) in &own.edges {
            own.penalize_jumps(matrix, &change.x[self.faces[*other].range(face.model)], constraint);
        }
        if let Some(loads) = change.loads {
            own.subtract_data(&face.model.space, &loads.displacement, constraint);
        }
    }

    fn assemble(&self, face: FaceState, rows: &mut dyn BlockRows, level: MatrixLevel) {
        let Some(own) = self.of_face(face).filter(|_| !level.is_coarse) else { return };
        let space = &face.model.space;
        let rank = own.directions.len();
        // The coupling of the multipliers, by rows, with the displacement.
        let coupling = DMatrix::from_fn(own.len(), space.modes * space.dim, |row, column| {
            own.coupling[(row / rank, column / space.dim)]
                * own.directions[row % rank][column % space.dim]
        });
        let mut add = |other: usize, corner: [usize; 2], matrix: &DMatrix<f64>| {
            for (column, values) in matrix.as_slice().chunks_exact(matrix.nrows()).enumerate() {
                rows.add_to_column([own.cell, other], corner[1] + column, corner[0], values);
            }
        };
        add(own.cell, [own.start, 0], &coupling);
        add(own.cell, [0, own.start], &-coupling.transpose());
        for (other, penalty) in &own.edges {
            let other = &self.faces[*other];
            let in_each_direction = penalty.kronecker(&DMatrix::identity(rank, rank));
            add(other.cell, [own.start, other.start], &in_each_direction);
        }
    }

    fn add_traction(&self, face: FaceState, sums: &mut [Position]) {
        let Some(own) = self.of_face(face) else { return };
        let modes = face.state.x[own.range(face.model)].chunks(own.directions.len());
        for (s, mode) in modes.enumerate() {
            let vector: Position =
                own.directions.iter().zip(mode).map(|(direction, &x)| direction * x).sum();
            for (q, sum) in sums.iter_mut().enumerate() {
                *sum += vector * own.values[(s, q)];
            }
        }
    }

    /// The penalty on edges reaches cells that need not share a face.
    fn coupled_cells(&self, cell: usize) -> Vec<usize> {
        let edges = self.of_cell(cell).into_iter().flat_map(|face| &face.edges);
        edges.map(|(other, _)| self.faces[*other].cell).collect()
    }
}

impl MultiplierFace {
    /// Adds −∫_F λ · v to the momentum's rows, and ∫_F u · s to the constraint's.
    fn couple(&self, model: &Model, x: &[f64], momentum: &mut [f64], constraint: &mut [f64]) {
        let dim = model.space.dim;
        let rank = self.directions.len();
        let displacement = &x[model.displacement(self.cell)];
        let multipliers = &x[self.range(model)];
        for (d, direction) in self.directions.iter().enumerate() {
            let columns = self.coupling.as_slice().chunks_exact(self.coupling.nrows());
            for (a, column) in columns.enumerate() {
                let held = direction.dot(&position(&displacement[a * dim..][..dim]));
                let mut force = 0.0;
                for (s, entry) in column.iter().enumerate() {
                    force += entry * multipliers[s * rank + d];
                    constraint[s * rank + d] += entry * held;
                }
                (0..dim).for_each(|i| momentum[a * dim + i] -= force * direction[i]);
            }
        }
    }

    /// Adds one face's part of the penalty on ⟦λ⟧, from its `matrix` and its `multipliers`.
    fn penalize_jumps(&self, matrix: &DMatrix<f64>, multipliers: &[f64], constraint: &mut [f64]) {
        let rank = self.directions.len();
        for d in 0..rank {
            for (t, column) in matrix.as_slice().chunks_exact(matrix.nrows()).enumerate() {
                for (s, entry) in column.iter().enumerate() {
                    constraint[s * rank + d] += entry * multipliers[t * rank + d];
                }
            }
        }
    }

    /// Adds −∫_F g_D · s.
    fn subtract_data(&self, space: &Space, data: &[Position], constraint: &mut [f64]) {
        let rank = self.directions.len();
        for (d, direction) in self.directions.iter().enumerate() {
            for (q, at) in space.boundary[self.facet].points.clone().enumerate() {
                let held = space.boundary_points[at].point.weight * direction.dot(&data[at]);
                for (s, value) in self.values.column(q).iter().enumerate() {
                    constraint[s * rank + d] -= value * held;
                }
            }
        }
    }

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
