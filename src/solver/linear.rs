//! Newton's linear systems: which preconditioner to use, and when to compute it anew.
//!
//! FGMRES always works on the exact Jacobian, so an old preconditioner costs iterations and never
//! accuracy. The choices count iterations, not seconds, so that runs repeat bit for bit.

use super::options::{LinearSolver, Options};
use super::statistics::{Counters, timed};
use crate::br2::{Jacobian, Model, Operator};
use crate::error::{Result, bail};
use crate::linalg::{BlockMatrix, Fgmres, LinearSystem, Lu, Pattern, Progress, Stop, vector};
use crate::multigrid::{Multigrid, pin_pressure};
use std::sync::Arc;

/// The smoothers' ω. Full ILU is on the edge of stability for this scheme, and beyond it under load.
pub const RELAXATION: f32 = 0.8;

/// The operations of a factorisation that take as long as one multigrid iteration, for each entry
/// of the Jacobian.
const OPERATIONS_PER_ITERATION: f64 = 100.0;

/// Multifrontal LU is taken from the start if it costs no more than this many iterations in 2D and 3D, and after
/// multigrid has struggled for that long on one system, if it costs no more than the last figure.
const AFFORDABLE: [f64; 2] = [10.0, 4.0];
const STRUGGLE: usize = 60;
const LAST_RESORT: f64 = 500.0;

/// On several ranks, LU is never tried beyond this many cells, since one of them must hold it.
const GATHERED_CELLS: usize = 1_000_000;

/// The iterations that a good multigrid takes for each digit.
const USUAL_PACE: f64 = 2.2;

enum Preconditioner {
    Multigrid(Box<Multigrid>),
    Lu(BlockMatrix<f64>, Box<Lu>),
}

impl Preconditioner {
    fn new(model: &Model, choice: LinearSolver) -> Result<Self> {
        if choice == LinearSolver::Direct {
            let pattern = Arc::new(model.pattern());
            return Self::with_factors(Lu::pivoted(&pattern)?, pattern);
        }
        // A large solid is not worth the analysis.
        let (cells, dim) = (model.ranks().total(model.space.owned), model.space.dim);
        let hopeful = choice == LinearSolver::Auto && cells < if dim == 2 { 50_000 } else { 5000 };
        match hopeful.then(|| Self::multifrontal(model, AFFORDABLE[dim - 2])).flatten() {
            Some(factors) => Ok(factors),
            None => Ok(Self::Multigrid(Box::new(Multigrid::new(model)?))),
        }
    }

    fn with_factors(factors: Lu, pattern: Arc<Pattern>) -> Result<Self> {
        let matrix = pattern.ranks().agree(BlockMatrix::zeros(pattern.clone()))?;
        Ok(Self::Lu(matrix, Box::new(factors)))
    }

    /// Multifrontal LU, if it fits in memory and takes no longer than `iterations` of multigrid.
    fn multifrontal(model: &Model, iterations: f64) -> Option<Self> {
        let (pattern, ranks) = (Arc::new(model.pattern()), model.ranks());
        if !ranks.is_alone() && ranks.total(pattern.rows()) > GATHERED_CELLS {
            return None;
        }
        let budget =
            iterations * OPERATIONS_PER_ITERATION * ranks.total(pattern.owned_len()) as f64;
        Self::with_factors(Lu::multifrontal(&pattern, budget, model.space.isa).ok()??, pattern).ok()
    }

    /// Returns false if a matrix is singular.
    fn update(&mut self, operator: &Operator, relaxation: f32) -> Result<bool> {
        match self {
            Self::Multigrid(multigrid) => Ok(multigrid.update(operator, relaxation)),
            Self::Lu(matrix, factors) => {
                operator.assemble(matrix);
                for cell in operator.model.enclosures.pinned() {
                    pin_pressure(matrix, cell, operator.model.displacement(cell).len());
                }
                factors.factor(matrix)
            }
        }
    }

    /// What an update costs, in iterations.
    fn price(&self) -> f64 {
        match self {
            Self::Multigrid(_) => 6.0,
            Self::Lu(_, factors) => factors.operations.map_or(25.0, |it| 4.0 + it.sqrt() / 8.0),
        }
    }
}

/// The Jacobian with its rows weighed.
struct System<'a>(&'a mut Operator, &'a mut Preconditioner);

impl LinearSystem for System<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.0.apply(Jacobian::Exact, x, None, y);
        self.0.weigh(y, false);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let r = &*self.0.weighed(r, true);
        match self.1 {
            Preconditioner::Lu(_, factors) => factors.solve(r, z),
            Preconditioner::Multigrid(multigrid) => multigrid.apply(self.0, r, z),
        }
        self.0.model.enclosures.center_pressure(&self.0.model, z);
    }
}

/// How a preconditioner has done since it was computed.
#[derive(Clone)]
struct Record {
    /// Iterations for each digit gained, when it was fresh.
    pace: f64,
    /// Iterations spent since then beyond that pace.
    excess: f64,
    /// The unknowns then, and the weight of the mass.
    x: Arc<Vec<f64>>,
    mass: f64,
}

impl Record {
    fn new(operator: &Operator, pace: f64) -> Self {
        Self { pace, excess: 0.0, x: operator.x.clone(), mass: operator.loads.weights.mass }
    }

    /// How far the operator has moved, as a change of the displacement gradient, if it is still so
    /// near that the preconditioner is worth a try. A restored state may find it good again.
    fn drift(&self, operator: &Operator) -> Option<f64> {
        const FAR: f64 = 0.15;
        if !(0.5 * self.mass..=2.0 * self.mass).contains(&operator.loads.weights.mass) {
            return None;
        }
        if Arc::ptr_eq(&self.x, &operator.x) {
            return Some(0.0);
        }
        let mut change = operator.x.to_vec();
        vector::add_scaled(&mut change, -1.0, &self.x);
        Some(operator.model.motion(&self.x, &change).gradient).filter(|&drift| drift < FAR)
    }
}

pub struct Linear {
    fgmres: Fgmres,
    preconditioner: Option<Preconditioner>,
    /// `None` if the preconditioner must be computed before its next use.
    record: Option<Record>,
    /// The builds for which the smoothers are to keep their safer, weaker form.
    cautious: usize,
    lu_refused: bool,
}

impl Linear {
    pub fn new(model: &Model) -> Self {
        let fgmres = Fgmres::new(model.ranks(), model.unknowns());
        Self { fgmres, preconditioner: None, record: None, cautious: 0, lu_refused: false }
    }

    /// Has the preconditioner computed anew for the next system.
    pub fn expire(&mut self) {
        self.record = None;
    }

    fn choose(&mut self, model: &Model, options: &Options, counters: &mut Counters) -> Result<()> {
        if self.preconditioner.is_none() {
            let new = || Preconditioner::new(model, options.linear_solver);
            self.preconditioner = Some(timed(&mut counters.preconditioner_time, new)?);
        }
        Ok(())
    }

    /// `z ≈ J⁻¹ r`, for a host's own Krylov method.
    pub fn precondition(
        &mut self,
        operator: &mut Operator,
        (r, z): (&[f64], &mut [f64]),
        options: &Options,
        counters: &mut Counters,
    ) -> Result<()> {
        self.choose(&operator.model, options, counters)?;
        let preconditioner = self.preconditioner.as_mut().expect("chosen above");
        let fresh = |record: &Record| {
            record.drift(operator).is_some()
                && (!options.plain_newton || Arc::ptr_eq(&record.x, &operator.x))
        };
        if !self.record.as_ref().is_some_and(fresh) {
            (self.record, counters.preconditioner_builds) =
                (None, counters.preconditioner_builds + 1);
            if !timed(&mut counters.preconditioner_time, || {
                preconditioner.update(operator, RELAXATION)
            })? {
                bail!(NotConverged, "the Jacobian is singular");
            }
            self.record = Some(Record::new(operator, 2.0));
        }
        let r = operator.weighed(r, false);
        System(operator, preconditioner).precondition(&r, z);
        Ok(())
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
        self.choose(&model, options, counters)?;
        let multigrid = matches!(self.preconditioner, Some(Preconditioner::Multigrid(_)));
        let on_trial = multigrid && options.linear_solver == LinearSolver::Auto && !self.lu_refused;
        let (limit, b) = (options.max_linear_iterations, &*operator.weighed(b, false));
        let mut attempt = |linear: &mut Self, limit| {
            linear.attempt(operator, (b, x), (tolerance, limit), options, counters)
        };
        let mut reduction = attempt(self, if on_trial { limit.min(STRUGGLE) } else { limit })?;
        let misses =
            |reduction: Option<f64>, goal: f64| reduction.is_none_or(|reduction| reduction > goal);
        // Indefinite tangents defeat multigrid. Then LU takes over, if it can be afforded.
        if on_trial && misses(reduction, tolerance) {
            match Preconditioner::multifrontal(&model, LAST_RESORT) {
                Some(factors) => self.preconditioner = Some(factors),
                None => self.lu_refused = true,
            }
            reduction = attempt(self, limit)?;
        }
        if multigrid && self.cautious == 0 && misses(reduction, tolerance.max(0.1)) {
            self.cautious = 4;
            reduction = attempt(self, limit)?;
        }
        let iterations = counters.linear_iterations - before;
        counters.most_linear_iterations = counters.most_linear_iterations.max(iterations);
        match reduction {
            Some(reduction) if reduction <= tolerance.max(USEFUL) => Ok(()),
            Some(reduction) => bail!(
                NotConverged,
                "the linear solver left {reduction:.1e} of its residual after {iterations} iterations"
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
        (tolerance, mut limit): (f64, usize),
        options: &Options,
        counters: &mut Counters,
    ) -> Result<Option<f64>> {
        let preconditioner = self.preconditioner.as_mut().expect("made by the caller");
        counters.multigrid_levels = match preconditioner {
            Preconditioner::Multigrid(multigrid) => multigrid.levels(),
            _ => 1,
        };
        let (price, mut warm) = (preconditioner.price(), false);
        let digits = |reduction: f64| -reduction.clamp(1e-16, 1.0).log10();
        let mut run = |system: &mut System,
                       counters: &mut Counters,
                       warm: bool,
                       iterations: usize,
                       grace: usize|
         -> Result<Progress> {
            let progress = timed(&mut counters.linear_time, || {
                self.fgmres.solve(system, (b, x), warm, Stop { tolerance, iterations, grace })
            })?;
            counters.linear_iterations += progress.iterations;
            Ok(progress)
        };
        let mut left = 1.0;
        let kept =
            self.record.take().filter(|record| !options.plain_newton && record.excess < price);
        if let Some((drift, record)) = kept.and_then(|it| Some((it.drift(operator)?, it))) {
            // A first right-hand side is rough, and flatters multigrid. Near its state, a new one
            // would not keep that pace either.
            let is_near = drift < 0.05 && matches!(preconditioner, Preconditioner::Multigrid(_));
            let pace = record.pace.max(if is_near { USUAL_PACE } else { 0.0 });
            let allowance = (pace * digits(tolerance) + price).ceil() as usize;
            let progress = run(
                &mut System(operator, preconditioner),
                counters,
                false,
                allowance.min(limit.div_ceil(2)),
                2,
            )?;
            if progress.reduction <= tolerance {
                // A new one would do no better for a body that moves to and fro about this state.
                let (least, memory) = if drift < 0.02 { (2.0, 0.5) } else { (0.0, 1.0) };
                let expected = (pace * digits(progress.reduction)).max(least);
                let excess = memory * record.excess + progress.iterations as f64 - expected;
                self.record = Some(Record { excess: excess.max(0.0), ..record });
                return Ok(Some(progress.reduction));
            }
            (limit, warm) = ((limit - progress.iterations).max(1), progress.reduction < 0.5);
            left = if warm { progress.reduction } else { 1.0 };
        }
        counters.preconditioner_builds += 1;
        let relaxation = if self.cautious > 0 { 0.0 } else { RELAXATION };
        self.cautious = self.cautious.saturating_sub(1);
        if !timed(&mut counters.preconditioner_time, || {
            preconditioner.update(operator, relaxation)
        })? {
            return Ok(None);
        }
        let progress =
            run(&mut System(operator, preconditioner), counters, warm, limit, limit.div_ceil(2))?;
        if progress.reduction <= tolerance {
            let pace = progress.iterations as f64 / digits(progress.reduction / left).max(0.5);
            self.record = Some(Record::new(operator, pace));
        }
        Ok(Some(progress.reduction).filter(|reduction| {
            reduction.is_finite() && progress.iterations > 0 || *reduction <= tolerance
        }))
    }
}
