//! Newton's linear systems: which preconditioner to use, and when to compute it anew.
//!
//! FGMRES always works on the exact Jacobian, so an old preconditioner costs iterations and never
//! accuracy. The choices count iterations, not seconds, so that runs repeat bit for bit.

use super::options::{LinearSolver, Options};
use super::statistics::{Counters, timed};
use crate::br2::{Model, Operator};
use crate::error::{Result, bail};
use crate::linalg::{BlockMatrix, Fgmres, LinearSystem, Progress, SparseLu, Stop};
use crate::multigrid::{Multigrid, pin_pressure};
use std::sync::Arc;

/// The smoothers' ω. Full ILU is on the edge of stability for this scheme, and beyond it under load.
pub const RELAXATION: f32 = 0.8;

enum Preconditioner {
    Direct(BlockMatrix<f64>, Box<SparseLu>),
    Multigrid(Box<Multigrid>),
}

impl Preconditioner {
    fn new(model: &Model, direct: bool) -> Result<Self> {
        if !direct {
            return Ok(Self::Multigrid(Box::new(Multigrid::new(model)?)));
        }
        let pattern = Arc::new(model.pattern());
        let factors = Box::new(SparseLu::new(&pattern)?);
        Ok(Self::Direct(BlockMatrix::zeros(pattern)?, factors))
    }

    /// Returns false if a matrix is singular.
    fn update(&mut self, operator: &Operator, relaxation: f32) -> Result<bool> {
        match self {
            Self::Multigrid(multigrid) => multigrid.update(operator, relaxation),
            Self::Direct(matrix, factors) => {
                operator.assemble(matrix);
                let model = &operator.model;
                for part in &model.enclosures.0 {
                    pin_pressure(matrix, part.cells[0], model.displacement(part.cells[0]).len());
                }
                factors.factor(matrix)
            }
        }
    }

    /// What an update costs, in iterations.
    fn price(&self) -> f64 {
        match self {
            Self::Direct(..) => crate::tune("LUPRICE", 20.0),
            Self::Multigrid(_) => crate::tune("PRICE", 6.0),
        }
    }
}

struct System<'a>(&'a mut Operator, &'a mut Preconditioner);

impl LinearSystem for System<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.0.apply(x, None, y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        match self.1 {
            Preconditioner::Direct(_, factors) => factors.solve(r, z),
            Preconditioner::Multigrid(multigrid) => multigrid.apply(self.0, r, z),
        }
        self.0.model.enclosures.center_pressure(&self.0.model, z);
    }
}

/// How a preconditioner has done since it was computed.
#[derive(Clone, Copy)]
struct Record {
    /// Iterations for each digit gained, when it was fresh.
    pace: f64,
    /// Iterations spent since then beyond that pace.
    excess: f64,
    /// The motion since then, as a sum of changes of the displacement gradient.
    drift: f64,
}

#[derive(Default)]
pub struct Linear {
    fgmres: Fgmres,
    preconditioner: Option<Preconditioner>,
    /// `None` if the preconditioner must be computed before its next use.
    record: Option<Record>,
    /// The builds for which the smoothers are to keep their safer, weaker form.
    cautious: usize,
}

impl Linear {
    /// Has the preconditioner computed anew for the next system.
    pub fn expire(&mut self) {
        self.record = None;
    }

    /// Notes how far the state has moved.
    pub fn moved(&mut self, gradient_change: f64) {
        self.record.iter_mut().for_each(|record| record.drift += gradient_change);
    }

    /// Solves J x = b at the operator's state, to a relative residual of `tolerance` if it can, and
    /// at any rate well enough for Newton's method to gain.
    pub fn solve(
        &mut self,
        operator: &mut Operator,
        (b, x): (&[f64], &mut [f64]),
        tolerance: f64,
        options: &Options,
        counters: &mut Counters,
    ) -> Result<()> {
        const USEFUL: f64 = 0.5;
        let (model, before) = (operator.model.clone(), counters.linear_iterations);
        let operations = || SparseLu::cost(&model.pattern()).1;
        if self.preconditioner.is_none() {
            let direct = match options.linear_solver {
                LinearSolver::Auto => operations() < crate::tune("DIRECT", 2e7),
                choice => choice == LinearSolver::Direct,
            };
            self.preconditioner = Some(timed(&mut counters.preconditioner_time, || {
                Preconditioner::new(&model, direct)
            })?);
        }
        let mut reduction = self.attempt(operator, (b, x), tolerance, options, counters)?;
        let stuck = |reduction: Option<f64>| {
            reduction.is_none_or(|reduction| reduction > tolerance.max(0.1))
        };
        let multigrid = matches!(self.preconditioner, Some(Preconditioner::Multigrid(_)));
        if stuck(reduction) && multigrid && self.cautious == 0 {
            self.cautious = 4;
            reduction = self.attempt(operator, (b, x), tolerance, options, counters)?;
        }
        let may_switch = options.linear_solver == LinearSolver::Auto
            && multigrid;
        if stuck(reduction) && may_switch && operations() < crate::tune("FALLBACK", 2e10) {
            self.record = None;
            self.preconditioner = Some(Preconditioner::new(&model, true)?);
            reduction = self.attempt(operator, (b, x), tolerance, options, counters)?;
        }
        let iterations = counters.linear_iterations - before;
        counters.most_linear_iterations = counters.most_linear_iterations.max(iterations);
        match reduction {
            Some(reduction) if reduction <= tolerance.max(USEFUL) => Ok(()),
            Some(reduction) => bail!(
                NotConverged,
                "the linear solver left {reduction:.1e} of its residual after {iterations} iterations, \
                 as near buckling or a limit load"
            ),
            None => bail!(NotConverged, "the Jacobian is singular"),
        }
    }

    /// Tries the old preconditioner for as long as that is cheaper, then a fresh one. Returns the
    /// residual's reduction, or `None` if the Jacobian is singular.
    fn attempt(
        &mut self,
        operator: &mut Operator,
        (b, x): (&[f64], &mut [f64]),
        tolerance: f64,
        options: &Options,
        counters: &mut Counters,
    ) -> Result<Option<f64>> {
        let preconditioner = self.preconditioner.as_mut().expect("made by the caller");
        counters.multigrid_levels = match preconditioner {
            Preconditioner::Direct(..) => 1,
            Preconditioner::Multigrid(multigrid) => multigrid.levels(),
        };
        let (price, mut limit, mut warm) =
            (preconditioner.price(), options.max_linear_iterations, false);
        let digits = |reduction: f64| -reduction.clamp(1e-16, 1.0).log10();
        let mut run = |system: &mut System,
                       counters: &mut Counters,
                       warm: bool, iterations: usize, grace: usize|
         -> Result<Progress> {
            let progress = timed(&mut counters.linear_time, || {
                self.fgmres.solve(system, (b, x), warm, Stop { tolerance, iterations, grace })
            })?;
            counters.linear_iterations += progress.iterations;
            if crate::tune("TRACE", 0.0) > 1.0 {
                eprintln!(
                    "      linear {} its to {:.1e} (asked {tolerance:.1e}) warm {warm}",
                    progress.iterations, progress.reduction
                );
            }
            Ok(progress)
        };
        let mut left = 1.0;
        if let Some(record) =
            self.record.take().filter(|record| !options.plain_newton && record.excess < price && record.drift < crate::tune("DRIFT", 0.15))
        {
            let allowance = (record.pace * digits(tolerance) + price).ceil() as usize;
            let progress = run(
                &mut System(operator, preconditioner),
                counters,
                false,
                allowance.min(limit.div_ceil(2)), 2,
            )?;
            if progress.reduction <= tolerance {
                let excess = progress.iterations as f64 - record.pace * digits(progress.reduction);
                self.record = Some(Record { excess: (record.excess + excess).max(0.0), ..record });
                return Ok(Some(progress.reduction));
            }
            (limit, warm) = ((limit - progress.iterations).max(1), progress.reduction < 0.5);
            left = if warm { progress.reduction } else { 1.0 };
        }
        counters.preconditioner_builds += 1;
        let relaxation = if self.cautious > 0 { 0.0 } else { RELAXATION };
        self.cautious = self.cautious.saturating_sub(1);
        if crate::tune("TRACE", 0.0) > 1.0 {
            eprintln!("      build");
        }
        if !timed(&mut counters.preconditioner_time, || preconditioner.update(operator, relaxation))? {
            return Ok(None);
        }
        let progress = run(&mut System(operator, preconditioner), counters, warm, limit, limit.div_ceil(10).max(20))?;
        if progress.reduction <= tolerance {
            let pace = progress.iterations as f64 / digits(progress.reduction / left).max(0.5);
            self.record = Some(Record { pace, excess: 0.0, drift: 0.0 });
        }
        Ok(Some(progress.reduction).filter(|reduction| {
            reduction.is_finite() && progress.iterations > 0 || *reduction <= tolerance
        }))
    }
}
