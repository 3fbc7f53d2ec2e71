//! The assembled levels of degree 1, each of which owns the next coarser one.

use super::continuous::Continuous;
use super::gathered::Gathered;
use super::grid::Grid;
use super::transfer::Transfer;
use crate::br2::{Model, PenaltyBlocks, Scheme};
use crate::error::{Result, error};
use crate::linalg::{BlockIlu, BlockMatrix, Lu, Pattern, Precision, vector};
use crate::parallel::memory;
use crate::parallel::simd::Isa;
use nalgebra::{Matrix2, Vector2};
use std::sync::Arc;

/// The most unknowns that go to the direct solver.
const COARSEST: usize = 250;
/// Agglomerates go there too if they form a chain, with this few neighbours each. That costs little,
/// and longer agglomerates would lock in bending.
const CHAIN: f64 = 3.5;

/// The continuous level is taken if its LU costs at most this many operations for each entry of the
/// matrix above it, which is about the cost of assembling at degree 2.
const CONTINUOUS: f64 = 3000.0;

/// Nor is it tried on several ranks beyond this many cells, since one of them must hold it.
const GATHERED_CELLS: usize = 1_000_000;

/// A level moves onto fewer ranks if they have fewer rows than this each, or if the ranks' borders
/// leave this many times the agglomerates of a regular grid.
const ROWS_PER_RANK: usize = 100;
const RAGGED: f64 = 2.0;

/// An ε of 1 adds about this share to the liftings' penalty. Agglomerates do without it.
const EPSILON_SHARE: f64 = 0.3;

/// What all levels have in common.
#[derive(Clone, Copy)]
pub struct Setting {
    pub isa: Isa,
    /// The rows of the largest block.
    pub block: usize,
}

pub struct Level {
    pub matrix: BlockMatrix<f64>,
    /// Where agglomerates are to inherit it.
    pub penalty: Option<PenaltyBlocks>,
    /// For agglomerates with a pressure: a row, and what its slopes get on the diagonal.
    compliances: Vec<(usize, f64)>,
    isa: Isa,
    method: Method,
}

enum Method {
    Direct(Box<Lu>),
    Gathered(Box<Gathered>),
    Cycle(Box<Cycle>),
}

enum Coarsening {
    Agglomerates(Transfer),
    Nodes(Continuous),
}

struct Cycle {
    smoother: Option<BlockIlu>,
    coarsening: Coarsening,
    coarse: Level,
    residual: Vec<f64>,
    /// The coarse right-hand side, then two search directions and their images.
    krylov: [Vec<f64>; 5],
}

impl Level {
    /// The level of the model's cells, and all below it.
    pub fn of_cells(
        model: &Model,
        grid: Grid,
        smoothed: bool,
        precisions: &[Precision],
    ) -> Result<Self> {
        let (pattern, space) = (grid.pattern.clone(), &model.space);
        let setting = Setting { isa: space.isa, block: (space.dim + 1) * model.components };
        if let Some(budget) = affordable_operations(&pattern)
            && let Some((hats, nodes)) = Continuous::new(model, &grid)
            && let Some(coarse) = Self::direct(Arc::new(nodes), budget, setting)?
        {
            return Self::above(
                coarse,
                Coarsening::Nodes(hats),
                pattern,
                (setting, smoothed),
                precisions,
            );
        }
        // The liftings' penalty grows as (k + 2)², and agglomerates need only that of degree 1.
        let mut relief = (3.0 / (space.degree as f64 + 2.0)).powi(2);
        if model.stabilization.scheme == Scheme::Levelled {
            relief /= 1.0 + EPSILON_SHARE * model.stabilization.epsilon().min(1.0);
        }
        Self::new(grid, (setting, smoothed), relief, precisions)
    }

    /// `precisions` are those of the smoother's rows. Empty, they are all single: coarser levels are too
    /// small to repay less.
    pub(super) fn new(
        grid: Grid,
        (setting, smoothed): (Setting, bool),
        relief: f64,
        precisions: &[Precision],
    ) -> Result<Self> {
        let (pattern, ranks) = (grid.pattern.clone(), grid.pattern.ranks().clone());
        let [rows, unknowns, blocks] = ranks
            .sums([pattern.rows(), pattern.unknowns(), pattern.block_count()].map(|n| n as f64));
        let direct = || {
            let level =
                Self::direct(pattern.clone(), f64::INFINITY, setting)?.ok_or_else(|| {
                    error!(Memory, "not enough memory for the coarsest level of multigrid")
                })?;
            Ok(Self { compliances: compliances(&grid), ..level })
        };
        let gathered = |group: usize| {
            let gathered = Gathered::new(&grid, group, (setting, smoothed), relief)?;
            let penalty = gathered.inherits;
            Self::with(pattern.clone(), Method::Gathered(Box::new(gathered)), penalty, setting)
        };
        if unknowns <= COARSEST as f64 || (grid.agglomerated && blocks / rows - 1.0 <= CHAIN) {
            return direct();
        }
        let sparsity = (ROWS_PER_RANK * ranks.size()) as f64 / rows;
        if !ranks.is_alone() && sparsity > 1.0 {
            // Much fewer, so that the next level need not move again.
            return gathered((4.0 * sparsity).ceil() as usize);
        }
        let (transfer, coarse) = Transfer::new(&grid, relief);
        let share = ranks.total(coarse.pattern.rows()) as f64 / rows;
        if !ranks.is_alone() && share * f64::from(1 << grid.dim) > RAGGED {
            return gathered(2);
        }
        // Pairing stalls only on many separate parts, which cost a direct solver little.
        if share > 2.0 / 3.0 {
            return direct();
        }
        let coarse = Self::new(coarse, (setting, true), 1.0, &[])?;
        let level = Self::above(
            coarse,
            Coarsening::Agglomerates(transfer),
            pattern,
            (setting, smoothed),
            precisions,
        )?;
        Ok(Self { compliances: compliances(&grid), ..level })
    }

    /// `None` if it takes more than `budget` operations.
    fn direct(pattern: Arc<Pattern>, budget: f64, setting: Setting) -> Result<Option<Self>> {
        let factors = Lu::multifrontal(&pattern, budget, setting.isa)?;
        factors
            .map(|it| Self::with(pattern, Method::Direct(Box::new(it)), false, setting))
            .transpose()
    }

    fn with(
        pattern: Arc<Pattern>,
        method: Method,
        penalty: bool,
        setting: Setting,
    ) -> Result<Self> {
        let allocate = || {
            let penalty = penalty.then(|| PenaltyBlocks::zeros(&pattern, setting.block));
            Ok((penalty.transpose()?, BlockMatrix::zeros(pattern.clone())?))
        };
        let (penalty, matrix) = pattern.ranks().agree(allocate())?;
        Ok(Self { matrix, penalty, compliances: Vec::new(), isa: setting.isa, method })
    }

    fn above(
        mut coarse: Self,
        coarsening: Coarsening,
        pattern: Arc<Pattern>,
        (setting, smoothed): (Setting, bool),
        precisions: &[Precision],
    ) -> Result<Self> {
        let precision = |row: usize| precisions.get(row).copied().unwrap_or(Precision::Single);
        let inherited = matches!(coarsening, Coarsening::Agglomerates(_));
        if inherited && coarse.penalty.is_none() {
            let penalty = PenaltyBlocks::zeros(&coarse.matrix.pattern, setting.block);
            coarse.penalty = Some(pattern.ranks().agree(penalty)?);
        }
        let smoother =
            || BlockIlu::new(pattern.clone(), |row| pattern.size(row), precision, setting.isa);
        let method = Method::Cycle(Box::new(Cycle {
            smoother: smoothed.then(smoother).transpose()?,
            coarsening,
            residual: memory::zeros(pattern.unknowns()),
            krylov: coarse.vectors(),
            coarse,
        }));
        Self::with(pattern, method, inherited, setting)
    }

    /// Room for the arguments of [`Level::solve`].
    pub fn vectors(&self) -> [Vec<f64>; 5] {
        [self.matrix.pattern.unknowns(); 5].map(memory::zeros)
    }

    /// The levels from this one down that smooth or solve.
    pub fn depth(&self) -> usize {
        match &self.method {
            Method::Direct(_) => 1,
            Method::Gathered(gathered) => gathered.depth,
            Method::Cycle(cycle) => usize::from(cycle.smoother.is_some()) + cycle.coarse.depth(),
        }
    }

    pub fn smoother(&mut self) -> Option<&mut BlockIlu> {
        match &mut self.method {
            Method::Cycle(cycle) => cycle.smoother.as_mut(),
            _ => None,
        }
    }

    /// Factors this level's matrix and derives the coarser ones. `pinned` has a row and its entry
    /// for each pressure that is fixed only up to a constant. Returns false if this rank has found a
    /// matrix singular.
    pub fn update(&mut self, pinned: &[(usize, usize)], relaxation: f32) -> bool {
        for &(row, compliance) in &self.compliances {
            let (size, block) = (self.matrix.pattern.size(row), self.matrix.pattern.diagonal(row));
            // A block has (dim + 1)² rows, of which the slopes are the last dim.
            let diagonal = self.matrix.block_mut(block).iter_mut().step_by(size + 1);
            diagonal.skip(size + 1 - size.isqrt()).for_each(|entry| *entry += compliance);
        }
        let Cycle { smoother, coarsening, coarse, .. } = match &mut self.method {
            Method::Direct(factors) => {
                pinned.iter().for_each(|&(row, entry)| pin_pressure(&mut self.matrix, row, entry));
                return factors.factor(&self.matrix).unwrap_or(false);
            }
            Method::Gathered(gathered) => {
                return gathered.update((&self.matrix, self.penalty.as_ref()), pinned, relaxation);
            }
            Method::Cycle(cycle) => &mut **cycle,
        };
        let update_coarse = || {
            let pinned: Vec<_> = match coarsening {
                Coarsening::Agglomerates(transfer) => {
                    let penalties = self.penalty.as_ref().zip(coarse.penalty.as_mut());
                    let (own, theirs) = penalties.expect("agglomerates inherit a penalty");
                    transfer.inherit(self.isa, (&self.matrix, own), (&mut coarse.matrix, theirs));
                    pinned.iter().map(|&(row, at)| (transfer.parents[row] as usize, at)).collect()
                }
                Coarsening::Nodes(hats) => {
                    hats.inherit(self.isa, &self.matrix, &mut coarse.matrix);
                    pinned.iter().map(|&(row, _)| hats.pressure_of(row)).collect()
                }
            };
            coarse.update(&pinned, relaxation)
        };
        let factor = || {
            smoother.as_mut().is_none_or(|smoother| {
                smoother.matrix.copy_from(&self.matrix);
                smoother.factor(relaxation)
            })
        };
        self.matrix.pattern.ranks().join(update_coarse, factor) == (true, true)
    }

    /// `x ≈ A⁻¹ b`: smooths, corrects from the coarser level, and smooths again.
    pub fn cycle(&mut self, b: &[f64], x: &mut [f64]) {
        let (matrix, isa) = (&self.matrix, self.isa);
        let Cycle { smoother, coarsening, coarse, residual, krylov } = match &mut self.method {
            Method::Direct(factors) => return factors.solve(b, x),
            Method::Gathered(gathered) => return gathered.solve(b, x, false),
            Method::Cycle(cycle) => &mut **cycle,
        };
        let left = match smoother {
            Some(smoother) => {
                smoother.solve(b, x, false);
                smoother.remainder(residual);
                &residual[..]
            }
            None => {
                x.fill(0.0);
                b
            }
        };
        let (own, below) = (&*matrix.pattern, coarse.matrix.pattern.clone());
        match coarsening {
            Coarsening::Agglomerates(by) => by.restrict((own, left), (&below, &mut krylov[0])),
            Coarsening::Nodes(by) => by.restrict((own, left), (&below, &mut krylov[0])),
        }
        coarse.solve(krylov, true);
        match coarsening {
            Coarsening::Agglomerates(by) => by.prolong((&below, &krylov[1]), (own, x)),
            Coarsening::Nodes(by) => by.prolong((&below, &krylov[1]), (own, x)),
        }
        if let Some(smoother) = smoother {
            matrix.multiply(isa, x, residual);
            vector::combine(residual, b, |product, b| b - product);
            smoother.solve(residual, x, true);
        }
    }

    /// Solves for `b` into `x`: exactly on the last level, and else by one cycle, or by the Galerkin
    /// combination of two. The least residual would undervalue the soft modes of a slender body.
    pub fn solve(&mut self, [b, x, image, second, second_image]: &mut [Vec<f64>; 5], twice: bool) {
        if let Method::Gathered(gathered) = &mut self.method {
            return gathered.solve(b, x, twice);
        }
        self.cycle(b, x);
        if matches!(self.method, Method::Direct(_)) || !twice {
            return;
        }
        self.matrix.multiply(self.isa, x, image);
        let first_load = vector::own_dot(x, b);
        vector::add_scaled(b, -1.0, image);
        self.cycle(b, second);
        self.matrix.multiply(self.isa, second, second_image);
        let product =
            |i: usize, j: usize| vector::own_dot([&*x, &*second][i], [&*image, &*second_image][j]);
        let own = [
            first_load,
            vector::own_dot(second, b),
            product(0, 0),
            product(0, 1),
            product(1, 0),
            product(1, 1),
        ];
        let [first_load, second_load, products @ ..] = self.matrix.pattern.ranks().sums(own);
        let matrix = Matrix2::from_row_slice(&products);
        let loads = Vector2::new(first_load, second_load + matrix[(1, 0)]);
        // Where the level is not definite, the plain sum of the two is safer.
        let definite = matrix[(0, 0)] > 0.0
            && matrix.symmetric_part().determinant() > 1e-9 * matrix[(0, 0)] * matrix[(1, 1)].abs();
        let steps = matrix
            .try_inverse()
            .filter(|_| definite)
            .map_or(Vector2::repeat(1.0), |inverse| inverse * loads);
        vector::combine(x, second, |first, second| steps[0] * first + steps[1] * second);
    }
}

/// What the LU of the continuous level may cost, below the level of degree 1 with this pattern. `None`
/// if it is not worth trying.
pub(super) fn affordable_operations(pattern: &Pattern) -> Option<f64> {
    let [cells, unknowns, entries] = (pattern.ranks())
        .sums([pattern.rows(), pattern.unknowns(), pattern.owned_len()].map(|n| n as f64));
    let fits = pattern.ranks().is_alone() || cells <= GATHERED_CELLS as f64;
    (unknowns > COARSEST as f64 && fits).then_some(CONTINUOUS * entries)
}

/// A pressure's slope would bulge an agglomerate, which a displacement of degree 1 cannot follow.
/// This compliance stands in for that. Without it, a chain that is held at both ends is singular.
fn compliances(grid: &Grid) -> Vec<(usize, f64)> {
    const SHARE: f64 = 0.4;
    let own = grid.elements[..grid.pattern.rows()].iter().enumerate();
    own.filter(|(_, it)| grid.agglomerated && it.pressure_unit > 0.0)
        .map(|(row, it)| (row, SHARE * it.volume * it.pressure_unit.powi(2) / it.modulus))
        .collect()
}

/// Makes a matrix regular whose pressure is free by a constant, by a spring on the mean pressure,
/// which is entry `pressure` of block `row`. The Krylov method undoes this change of rank one.
pub fn pin_pressure(matrix: &mut BlockMatrix<f64>, row: usize, pressure: usize) {
    let (size, block) = (matrix.pattern.size(row), matrix.pattern.find(row, row));
    let block = matrix.block_mut(block);
    block[pressure * size + pressure] +=
        block[pressure * size + pressure].abs().max(0.01 * block[0].abs());
}
