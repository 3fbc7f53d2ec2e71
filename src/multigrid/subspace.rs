//! Linear solves within the continuous functions of degree 1, on simplices.
//!
//! Those functions do not jump, so the faces between cells add nothing to their matrix. It is the sum
//! of each cell's own block, and is small enough for LU.

use super::continuous::Continuous;
use super::grid::Grid;
use super::level::{affordable_operations, pin_pressure};
use crate::br2::{Model, Operator};
use crate::error::Result;
use crate::linalg::{BlockMatrix, Lu, Pattern};
use std::sync::Arc;

pub struct Subspace {
    hats: Continuous,
    /// Each cell's block, as if it had no neighbours.
    cells: BlockMatrix<f64>,
    nodes: BlockMatrix<f64>,
    factors: Lu,
    forces: Vec<f64>,
    solution: Vec<f64>,
}

impl Subspace {
    /// For a model of degree 1 without multipliers. `None` unless its cells are simplices, and LU can be
    /// afforded.
    pub fn new(model: &Model) -> Result<Option<Self>> {
        let grid = Grid::of_cells(model);
        let Some(budget) = affordable_operations(&grid.pattern) else { return Ok(None) };
        let Some((hats, nodes)) = Continuous::new(model, &grid) else { return Ok(None) };
        let nodes = Arc::new(nodes);
        let Some(factors) = Lu::multifrontal(&nodes, budget, model.space.isa)? else {
            return Ok(None);
        };
        let apart =
            Pattern::new(model.space.halo.clone(), model.offsets.clone(), |_| std::iter::empty());
        let [forces, solution] = [(); 2].map(|()| vec![0.0; nodes.unknowns()]);
        let cells = model.ranks().agree(BlockMatrix::zeros(Arc::new(apart)))?;
        let nodes = model.ranks().agree(BlockMatrix::zeros(nodes))?;
        Ok(Some(Self { hats, cells, nodes, factors, forces, solution }))
    }

    /// Assembles and factors at the operator's state. Returns false if the matrix is singular.
    pub fn update(&mut self, operator: &Operator) -> Result<bool> {
        operator.assemble_apart(&mut self.cells);
        self.hats.inherit(operator.model.space.isa, &self.cells, &mut self.nodes);
        for cell in operator.model.pressure_null_space.pinned() {
            let (node, entry) = self.hats.pressure_of(cell);
            pin_pressure(&mut self.nodes, node, entry);
        }
        self.factors.factor(&self.nodes)
    }

    /// The continuous `x` whose residual J x − b does no work on any continuous function.
    pub fn solve(&mut self, model: &Model, b: &[f64], x: &mut [f64]) {
        self.gather_forces(b);
        self.factors.solve(&self.forces, &mut self.solution);
        x.fill(0.0);
        self.hats.prolong((&self.nodes.pattern, &self.solution), (&self.cells.pattern, x));
        model.pressure_null_space.center_pressure(model, x);
    }

    /// The norm of the nodal forces of a residual.
    pub fn norm(&mut self, residual: &[f64]) -> f64 {
        self.gather_forces(residual);
        self.factors.norm(&self.forces)
    }

    fn gather_forces(&mut self, residual: &[f64]) {
        self.hats
            .restrict((&self.cells.pattern, residual), (&self.nodes.pattern, &mut self.forces));
    }
}
