//! faer's sparse LU of a block matrix.

use super::{BlockMatrix, Pattern};
use crate::error::{Error, Result, error};
use crate::parallel::{memory, room};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};
use std::cell::Cell;

/// The analysis of a pattern, and the factors of the last matrix.
pub struct SparseLu {
    structure: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
}

fn out_of_memory(unknowns: usize) -> Error {
    error!(Memory, "not enough memory for the LU factors of {unknowns} unknowns; use multigrid")
}

/// faer's dense product takes twice the largest cache on each thread that first runs it, and would
/// abort if it could not.
pub(super) fn check_product_buffers() -> Result<()> {
    thread_local! {
        static CHECKED: Cell<bool> = const { Cell::new(false) };
    }
    if !CHECKED.get() {
        let (each, threads) = (2 * memory::largest_cache(), rayon::current_num_threads());
        room::check_address_space(
            each * threads,
            each * (threads - 1),
            "the buffers of dense products",
        )?;
        CHECKED.set(true);
    }
    Ok(())
}

impl SparseLu {
    pub fn new(pattern: &Pattern) -> Result<Self> {
        // The factors take about the room of a band, or less where a good ordering beats that.
        let band = |row: usize| {
            pattern.offsets[row + 1] - pattern.offsets[pattern.column(pattern.blocks(row).start)]
        };
        let entries: usize = (0..pattern.rows()).map(|row| 2 * pattern.size(row) * band(row)).sum();
        room::check(
            48 * pattern.len() + 10 * entries.min(100 * pattern.len()),
            "the sparse LU factors",
        )?;
        let n = pattern.unknowns();
        let (mut starts, mut rows) = (vec![0], Vec::with_capacity(pattern.len()));
        for column in 0..pattern.rows() {
            for _ in pattern.range(column) {
                rows.extend(pattern.neighbours(column).flat_map(|row| pattern.range(row)));
                starts.push(rows.len());
            }
        }
        let structure = SymbolicSparseColMat::new_checked(n, n, starts, None, rows);
        let symbolic = factorize_symbolic_lu(structure.as_ref(), Default::default())
            .map_err(|_| out_of_memory(n))?;
        Ok(Self { structure, symbolic, numeric: NumericLu::new() })
    }

    /// Returns false if the matrix is seen to be singular. Other singular ones give NaN later.
    pub fn factor(&mut self, matrix: &BlockMatrix<f64>) -> Result<bool> {
        let pattern = &*matrix.pattern;
        let mut values = Vec::with_capacity(pattern.len());
        for column in 0..pattern.rows() {
            let blocks: Vec<_> = (pattern.neighbours(column))
                .map(|row| (matrix.block(pattern.find(row, column)), pattern.size(row)))
                .collect();
            for j in 0..pattern.size(column) {
                for &(block, rows) in &blocks {
                    values.extend_from_slice(&block[j * rows..][..rows]);
                }
            }
        }
        let n = pattern.unknowns();
        let parallel = if pattern.len() > 1 << 20 { Par::rayon(0) } else { Par::Seq };
        check_product_buffers()?;
        let scratch =
            self.symbolic.factorize_numeric_lu_scratch::<f64>(parallel, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| out_of_memory(n))?;
        let factors = self.symbolic.factorize_numeric_lu(
            &mut self.numeric,
            SparseColMatRef::new(self.structure.as_ref(), &values),
            parallel,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        match factors {
            Ok(_) => Ok(true),
            Err(LuError::SymbolicSingular { .. }) => Ok(false),
            Err(LuError::Generic(_)) => Err(out_of_memory(n)),
        }
    }

    /// `x = A⁻¹ b`, after a successful [`SparseLu::factor`].
    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        x.copy_from_slice(b);
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, b.len(), 1),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }
}
