//! The terms that live on boundary faces, besides Nitsche's fluxes and dead tractions.
//!
//! Each is a [`FaceTerm`]. The residual, the product, the assembly, the pattern and the reactions all
//! go through [`Model::face_terms`], so a new term is one file and one entry there.
//!
//! A *facet* is the number of a boundary face in `Space::boundary`.

mod edge_gaps;
mod followers;
mod multipliers;
mod springs;
pub mod supports;
mod surface;
mod thinning;

pub use multipliers::Multipliers;
pub use springs::Spring;
pub use surface::value_and_gradient;
pub use thinning::Thinning;

use super::{Loads, Model};
use crate::linalg::{Real, Rows};
use crate::mesh::Position;
use edge_gaps::EdgeGaps;
use followers::Followers;
use springs::Springs;

/// The unknowns, with the ghosts', and the loads at which terms are taken.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub x: &'a [f64],
    pub loads: &'a Loads,
    /// See [`Model::loaded_thinnings`].
    pub thinnings: &'a [Vec<Thinning>],
}

/// A change of the unknowns, and perhaps one of the loads.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub x: &'a [f64],
    pub loads: Option<&'a Loads>,
}

/// One boundary face at a state.
#[derive(Clone, Copy)]
pub struct FaceState<'a> {
    pub model: &'a Model,
    pub facet: usize,
    pub state: Data<'a>,
}

impl FaceState<'_> {
    pub fn cell(&self) -> usize {
        self.model.space.boundary[self.facet].face.cell()
    }
}

/// A term of the residual that is an integral over boundary faces. It is called for every face, and
/// does nothing on those where it does not act. `rows` are those of the face's cell.
pub trait FaceTerm: Sync {
    fn add_residual(&self, face: FaceState, rows: &mut [f64]);

    /// Adds the exact derivative of the residual along a change.
    fn add_product(&self, face: FaceState, change: Change, rows: &mut [f64]);

    /// Adds the derivative to a preconditioner's matrix, where it may be approximate.
    fn assemble(&self, face: FaceState, rows: &mut dyn BlockRows, level: MatrixLevel);

    /// Adds the term's traction on the body, at the face's points.
    fn add_traction(&self, face: FaceState, traction: &mut [Position]);

    /// The cells, besides its neighbours, in whose columns `assemble` has entries for a cell.
    fn coupled_cells(&self, _cell: usize) -> Vec<usize> {
        Vec::new()
    }
}

impl Model {
    pub(super) fn face_terms(&self) -> [&dyn FaceTerm; 4] {
        [&self.multipliers, &EdgeGaps, &Followers, &Springs]
    }
}

/// The unknowns that a matrix has.
#[derive(Clone, Copy)]
pub struct MatrixLevel {
    /// The basis functions of each cell.
    pub modes: usize,
    /// Whether it is multigrid's level of degree 1, where Nitsche's method stands in for multipliers.
    pub is_coarse: bool,
}

/// Some block rows of a matrix, of either precision.
pub trait BlockRows {
    /// Adds `values` to one column of the block of two cells, from row `first` on.
    fn add_to_column(&mut self, cells: [usize; 2], column: usize, first: usize, values: &[f64]);
}

impl<T: Real> BlockRows for Rows<'_, T> {
    fn add_to_column(&mut self, cells: [usize; 2], column: usize, first: usize, values: &[f64]) {
        let [row_cell, column_cell] = cells;
        let size = self.pattern.size(row_cell);
        let block = self.block_mut(self.pattern.find(row_cell, column_cell));
        let entries = &mut block[column * size..][first..size];
        entries.iter_mut().zip(values).for_each(|(entry, &value)| *entry += T::from_f64(value));
    }
}
