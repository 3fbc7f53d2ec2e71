//! Multigrid or LU: which to take, and what each costs.

use crate::br2::{Model, Operator};
use crate::error::Result;
use crate::linalg::{BlockMatrix, Lu, Pattern};
use crate::multigrid::{Multigrid, pin_pressure};
use std::sync::Arc;

/// The smoothers' ω. Full ILU is on the edge of stability for this scheme, and beyond it under load.
pub const RELAXATION: f32 = 0.8;

/// The operations of a factorisation that take as long as one multigrid iteration, for each entry
/// of the Jacobian.
const OPERATIONS_PER_ITERATION: f64 = 100.0;
/// LU is taken from the start if it costs at most this many multigrid iterations, in 2D and in 3D.
const AFFORDABLE: [f64; 2] = [10.0, 4.0];
/// From this many cells on, in 2D and in 3D, it never does, and is not worth the analysis.
const HOPELESS_CELLS: [usize; 2] = [50_000, 5000];
/// Once multigrid has failed, LU may cost this many iterations.
const LAST_RESORT: f64 = 500.0;
/// On several ranks, LU is never tried beyond this many cells, since one of them must hold it.
const MOST_CELLS_ON_ONE_RANK: usize = 1_000_000;

/// What an update costs, in iterations: for multigrid, and for LU with pivoting.
const MULTIGRID_PRICE: f64 = 6.0;
const PIVOTED_PRICE: f64 = 25.0;
/// Multifrontal LU costs its assembly, and a share of the root of its operations for each entry.
const ASSEMBLY_PRICE: f64 = 4.0;
const FACTORING_PRICE: f64 = 0.125;

/// The host's choice of preconditioner.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Choice {
    #[default]
    Auto,
    Multigrid,
    Direct,
}

pub enum Preconditioner {
    Multigrid(Box<Multigrid>),
    Lu(BlockMatrix<f64>, Box<Lu>),
}

impl Preconditioner {
    pub fn new(operator: &Operator, choice: Choice) -> Result<Self> {
        let model = &*operator.model;
        if choice == Choice::Direct {
            let pattern = Arc::new(model.pattern());
            return Self::with_factors(Lu::pivoted(&pattern)?, pattern);
        }
        let cells = model.ranks().total(model.space.owned);
        let by_dimension = model.space.dim - 2;
        if choice == Choice::Auto
            && cells < HOPELESS_CELLS[by_dimension]
            && let Some(factors) = Self::multifrontal(model, AFFORDABLE[by_dimension])
        {
            return Ok(factors);
        }
        Ok(Self::Multigrid(Box::new(Multigrid::new(operator)?)))
    }

    /// LU for a system that has defeated multigrid, if it can be afforded.
    pub fn last_resort(model: &Model) -> Option<Self> {
        Self::multifrontal(model, LAST_RESORT)
    }

    fn with_factors(factors: Lu, pattern: Arc<Pattern>) -> Result<Self> {
        let matrix = pattern.ranks().agree(BlockMatrix::zeros(pattern.clone()))?;
        Ok(Self::Lu(matrix, Box::new(factors)))
    }

    /// Multifrontal LU, if it fits in memory and takes no longer than `iterations` of multigrid.
    fn multifrontal(model: &Model, iterations: f64) -> Option<Self> {
        let pattern = Arc::new(model.pattern());
        let ranks = model.ranks();
        if !ranks.is_alone() && ranks.total(pattern.rows()) > MOST_CELLS_ON_ONE_RANK {
            return None;
        }
        let entries = ranks.total(pattern.owned_len()) as f64;
        let budget = iterations * OPERATIONS_PER_ITERATION * entries;
        let factors = Lu::multifrontal(&pattern, budget, model.space.isa).ok()??;
        Self::with_factors(factors, pattern).ok()
    }

    /// Replaces a multigrid that has too few digits for its next update. The old one goes first, to make
    /// room.
    pub fn suited(self, operator: &Operator, relaxation: f32) -> Result<Self> {
        match self {
            Self::Multigrid(old) if !old.suits(operator, relaxation) => {
                drop(old);
                Ok(Self::Multigrid(Box::new(Multigrid::in_single_precision(&operator.model)?)))
            }
            _ => Ok(self),
        }
    }

    pub fn is_multigrid(&self) -> bool {
        matches!(self, Self::Multigrid(_))
    }

    pub fn levels(&self) -> usize {
        match self {
            Self::Multigrid(multigrid) => multigrid.levels(),
            Self::Lu(..) => 1,
        }
    }

    /// Assembles and factors at the operator's state. Returns false if a matrix is singular.
    pub fn update(&mut self, operator: &Operator, relaxation: f32) -> Result<bool> {
        match self {
            Self::Multigrid(multigrid) => Ok(multigrid.update(operator, relaxation)),
            Self::Lu(matrix, factors) => {
                operator.assemble(matrix);
                for cell in operator.model.pressure_null_space.pinned() {
                    pin_pressure(matrix, cell, operator.model.displacement(cell).len());
                }
                factors.factor(matrix)
            }
        }
    }

    /// z ≈ J⁻¹ r.
    pub fn apply(&mut self, operator: &mut Operator, r: &[f64], z: &mut [f64]) {
        match self {
            Self::Multigrid(multigrid) => multigrid.apply(operator, r, z),
            Self::Lu(_, factors) => factors.solve(r, z),
        }
        operator.model.pressure_null_space.center_pressure(&operator.model, z);
    }

    /// What an update costs, in iterations.
    pub fn price(&self) -> f64 {
        match self {
            Self::Multigrid(_) => MULTIGRID_PRICE,
            Self::Lu(_, factors) => factors.operations.map_or(PIVOTED_PRICE, |operations| {
                ASSEMBLY_PRICE + FACTORING_PRICE * operations.sqrt()
            }),
        }
    }
}
