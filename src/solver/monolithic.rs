//! The discrete system itself, for a host that solves it together with its own.
//!
//! All of this works within an open step, at its present unknowns and with the loads as they are set.
//! On a distributed mesh, vectors and rows are those of this rank's cells.

use super::Solver;
use crate::br2::{BorderSparsity, Rows, Sparsity};
use crate::error::{Result, bail, check_finite, check_length};
use crate::state::Iterate;
use crate::stepping::{Context, open_step};

/// A matrix in compressed rows, numbered from the mesh's index base.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SparseMatrix {
    /// Where each row starts in the other two, and where the last ends.
    pub row_starts: Vec<i64>,
    /// Ascending within each row. They count the unknowns of all ranks, one rank after another.
    pub columns: Vec<i64>,
    /// The entry at each of those.
    pub values: Vec<f64>,
}

impl Solver {
    /// The unknowns of the open step, or else of the last accepted one. Each is a length.
    pub fn unknowns(&mut self) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("get_unknowns"))?;
        let model = self.model()?;
        Ok(match self.timeline.current() {
            None => vec![0.0; model.unknowns()],
            Some(state) => state.unknowns_for(&model).to_vec(),
        })
    }

    /// For each unknown, its cell and what it stands for: 0 for displacement, 1 for pressure and 2
    /// for a multiplier. A cell's unknowns are consecutive. On the first rank, the free motions of rigid
    /// faces (3) and the pressures of cavities (4) come last, with the cell −1.
    pub fn unknown_owners(&mut self) -> Result<(Vec<i32>, Vec<i32>)> {
        self.ranks().same(format_args!("get_unknown_owners"))?;
        let model = self.model()?;
        let base = self.space.mesh().index_base as i32;
        let of_cell = |cell: usize| {
            let host = model.space.cells[cell].host as i32 + base;
            let pressure = model.pressure(cell);
            let rows = model.offsets[cell]..model.offsets[cell + 1];
            rows.map(move |row| {
                (host, i32::from(row >= pressure.start) + i32::from(row >= pressure.end))
            })
        };
        let border = 0..model.unknowns() - model.cell_unknowns();
        let border =
            border.map(|at| (-1, if model.border.pressures().contains(&at) { 4 } else { 3 }));
        Ok((0..model.space.owned).flat_map(of_cell).chain(border).unzip())
    }

    /// Replaces the open step's unknowns. Values that turn a cell inside out are refused.
    pub fn set_unknowns(&mut self, unknowns: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_unknowns"))?;
        self.check_unknowns("the array of unknowns", "the unknowns", unknowns)?;
        let (mut context, timeline) = self.stepper()?;
        open_step::set_unknowns(&mut context, timeline, unknowns.to_vec())
    }

    /// The open step's unknowns under its loads, where the residual and the Jacobian are taken.
    fn linearize(&mut self) -> Result<(Context<'_>, Iterate)> {
        self.timeline.open_step()?;
        let (mut context, timeline) = self.stepper()?;
        let iterate = open_step::linearize(&mut context, timeline)?;
        Ok((context, iterate))
    }

    /// The count of this rank's unknowns, if a step is open.
    pub(crate) fn unknown_count(&mut self) -> Result<usize> {
        self.ranks().same(format_args!("a call on the unknowns"))?;
        self.timeline.open_step()?;
        Ok(self.model()?.unknowns())
    }

    /// Refuses a vector that does not have a finite entry for each unknown. The names are for messages.
    fn check_unknowns(&mut self, array: &str, entries: &str, vector: &[f64]) -> Result<()> {
        let fits = check_length(array, vector.len(), self.unknown_count()?, 1);
        self.ranks().agree(fits.and_then(|()| check_finite(entries, vector)))
    }

    /// The residual of the open step. Each entry is a force.
    pub fn residual(&mut self) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("get_residual"))?;
        let (mut context, iterate) = self.linearize()?;
        Ok(context.linearized(&iterate, |at| at.residual.to_vec()))
    }

    /// The residual's derivative along a vector, with the adaptive stabilisation held fixed unless
    /// the option "jacobian" is "exact".
    pub fn apply_jacobian(&mut self, vector: &[f64]) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("apply_jacobian"))?;
        self.check_unknowns("the vector", "the vector", vector)?;
        let jacobian = self.options.host_jacobian()?;
        let (mut context, iterate) = self.linearize()?;
        Ok(context.linearized(&iterate, |mut at| at.product(jacobian, vector, None)))
    }

    /// An approximation of the Jacobian's inverse, applied to a vector. Multigrid is not quite linear,
    /// so it needs a flexible Krylov method.
    pub fn apply_preconditioner(&mut self, vector: &[f64]) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("apply_preconditioner"))?;
        self.check_unknowns("the vector", "the vector", vector)?;
        let (mut context, iterate) = self.linearize()?;
        context.precondition(&iterate, vector)
    }

    /// The number of entries that [`Solver::jacobian`] has.
    pub fn jacobian_len(&mut self) -> Result<usize> {
        self.ranks().same(format_args!("count_jacobian"))?;
        let model = self.model()?;
        let cells = Sparsity::new(&model);
        Ok(cells.len() + BorderSparsity::new(&model, &cells).len(&model))
    }

    /// The Jacobian of the open step. Its pattern changes only with the materials and constraints.
    pub fn jacobian(&mut self) -> Result<SparseMatrix> {
        self.ranks().same(format_args!("get_jacobian"))?;
        let jacobian = self.options.host_jacobian()?;
        let (mut context, iterate) = self.linearize()?;
        let model = context.model();
        let base = model.space.mesh().index_base as i64;
        let cells = Sparsity::new(&model);
        let border = BorderSparsity::new(&model, &cells);
        let ranks = model.ranks();
        // A border makes a second copy of the rows.
        let copies = if model.border.len > 0 { 2 } else { 1 };
        let bytes = 16 * copies * (cells.len() + border.len(&model));
        ranks.check_memory(bytes, "the Jacobian in compressed rows")?;
        let (starts, columns) = (cells.row_starts().collect(), cells.columns().collect());
        let rows = context.linearized(&iterate, |at| {
            let values = at.operator.entries(jacobian, &cells);
            at.operator.with_border(jacobian, &border, Rows { starts, columns, values })
        });
        let [row_starts, columns] = [rows.starts, rows.columns]
            .map(|numbers| numbers.into_iter().map(|it| it as i64 + base).collect());
        let matrix = SparseMatrix { row_starts, columns, values: rows.values };
        if ranks.any(matrix.values.iter().any(|value| !value.is_finite())) {
            bail!(NotConverged, "the Jacobian is not finite");
        }
        Ok(matrix)
    }
}
