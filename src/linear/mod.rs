//! Solves with a [`Linearization`], by FGMRES.
//!
//! FGMRES always works on the current Jacobian, so an old preconditioner costs iterations and never
//! accuracy. A solve tries the old preconditioner, then a fresh one, then LU in place of multigrid, and
//! last a safer smoother.

mod bordered;
mod preconditioner;
mod reuse;

pub use crate::multigrid::Subspace;
pub use preconditioner::{Choice, RELAXATION};

use crate::br2::{Jacobian, Linearization, Model, Operator};
use crate::counters::{Counters, timed};
use crate::error::{Result, bail};
use crate::linalg::{Fgmres, LinearSystem, Progress, Stop};
use crate::multigrid::Multigrid;
use bordered::Directions;
use preconditioner::Preconditioner;
use reuse::Account;

/// The iterations after which multigrid gives way to LU, as indefinite tangents make it do.
const MULTIGRID_PATIENCE: usize = 60;
/// If multigrid leaves more of a residual than this, its smoothers may be unstable.
const POOR_REDUCTION: f64 = 0.1;
/// The builds for which they then keep a safer and weaker form.
const CAUTIOUS_BUILDS: usize = 4;
/// A solution that leaves at most this much of the residual is of use, if only as a start.
const USEFUL_REDUCTION: f64 = 0.5;
/// The iterations before a solve with an old preconditioner may be abandoned as too slow.
const GRACE_OF_REUSE: usize = 2;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub choice: Choice,
    pub max_iterations: usize,
    /// Whether a preconditioner may serve more than one state.
    pub reuses_preconditioner: bool,
}

/// J x = b, to be solved to a relative residual of `tolerance`.
pub struct Request<'a> {
    pub b: &'a [f64],
    pub x: &'a mut [f64],
    pub tolerance: f64,
}

pub struct LinearSolver {
    fgmres: Fgmres,
    /// That of the cells, and what the border adds to it.
    preconditioner: Option<Preconditioner>,
    directions: Directions,
    /// `None` if the preconditioner must be computed before its next use.
    account: Option<Account>,
    cautious_builds: usize,
    /// Whether LU has been found too dear for this model.
    lu_refused: bool,
}

/// One solve in progress.
struct Solve<'a> {
    operator: &'a mut Operator,
    /// With its rows weighed.
    request: Request<'a>,
    settings: &'a Settings,
    counters: &'a mut Counters,
    iterations: usize,
}

/// The Jacobian with its rows weighed.
struct Weighed<'a> {
    operator: &'a mut Operator,
    preconditioner: &'a mut Preconditioner,
    directions: &'a Directions,
}

impl LinearSystem for Weighed<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.operator.apply(Jacobian::Exact, x, None, y);
        self.operator.weigh(y, false);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let r = self.operator.weighed(r, true);
        self.directions.precondition(self.operator, self.preconditioner, &r, z);
    }
}

impl LinearSolver {
    pub fn new(model: &Model) -> Self {
        let fgmres = Fgmres::new(model.ranks(), model.unknowns());
        Self {
            fgmres,
            preconditioner: None,
            directions: Directions::default(),
            account: None,
            cautious_builds: 0,
            lu_refused: false,
        }
    }

    /// The memory of the usual preconditioner.
    pub fn bytes(model: &Model) -> usize {
        Multigrid::bytes(model)
    }

    /// A lower bound on that, from the unknowns of a cell, and the counts of cells and of their faces.
    pub fn least_bytes(size: usize, cells: usize, faces: usize) -> usize {
        // At least half of the faces of a large mesh have a neighbour.
        2 * size * size * (2 * cells + faces / 2)
    }

    /// Makes the next system compute its preconditioner anew.
    pub fn expire(&mut self) {
        self.account = None;
    }

    /// z ≈ J⁻¹ r, for a host's own Krylov method.
    pub fn precondition(
        &mut self,
        at: &mut Linearization,
        r: &[f64],
        settings: &Settings,
        counters: &mut Counters,
    ) -> Result<Vec<f64>> {
        let operator = &mut *at.operator;
        self.choose(operator, settings, counters)?;
        let is_fresh = self.account.as_ref().is_some_and(|account| {
            account.drift(operator).is_some()
                && (settings.reuses_preconditioner || account.is_of_state(operator))
        });
        if !is_fresh {
            self.account = None;
            if !self.build(operator, RELAXATION, counters)? {
                bail!(NotConverged, "the Jacobian is singular");
            }
            self.account = Some(Account::unmeasured(operator));
        }
        let mut z = vec![0.0; r.len()];
        let chosen = self.preconditioner.as_mut().expect("it is chosen before each use");
        self.directions.precondition(operator, chosen, r, &mut z);
        Ok(z)
    }

    /// Meets the tolerance if it can, and at any rate solves well enough for Newton's method to gain.
    /// Returns the iterations taken.
    pub fn solve(
        &mut self,
        at: &mut Linearization,
        Request { b, x, tolerance }: Request,
        settings: &Settings,
        counters: &mut Counters,
    ) -> Result<usize> {
        self.choose(at.operator, settings, counters)?;
        let b = at.operator.weighed(b, false);
        let request = Request { b: &b, x, tolerance };
        let mut solve = Solve { operator: at.operator, request, settings, counters, iterations: 0 };
        let reduction = self.escalate(&mut solve);
        let iterations = solve.iterations;
        counters.add_linear_solve(iterations);
        match reduction? {
            Some(reduction) if reduction <= tolerance.max(USEFUL_REDUCTION) => Ok(iterations),
            Some(reduction) => bail!(
                NotConverged,
                "the linear solver left {reduction:.1e} of its residual after {iterations} iterations"
            ),
            None => bail!(NotConverged, "the Jacobian is singular"),
        }
    }

    fn choose(
        &mut self,
        operator: &Operator,
        settings: &Settings,
        counters: &mut Counters,
    ) -> Result<()> {
        if self.preconditioner.is_none() {
            let new = || Preconditioner::new(operator, settings.choice);
            self.preconditioner = Some(timed(&mut counters.preconditioner_time, new)?);
        }
        Ok(())
    }

    fn chosen(&mut self) -> &mut Preconditioner {
        self.preconditioner.as_mut().expect("it is chosen before each use")
    }

    /// Computes the preconditioner. Returns false if the Jacobian is singular.
    fn build(
        &mut self,
        operator: &mut Operator,
        relaxation: f32,
        counters: &mut Counters,
    ) -> Result<bool> {
        counters.preconditioner_builds += 1;
        timed(&mut counters.preconditioner_time, || {
            let chosen = self.preconditioner.take().expect("it is chosen before each use");
            let chosen = self.preconditioner.insert(chosen.suited(operator, relaxation)?);
            Ok(chosen.update(operator, relaxation)?
                && self.directions.update(operator, chosen, &mut self.fgmres)?)
        })
    }

    /// Tries ever more robust preconditioners. Returns the residual's reduction, or `None` if the
    /// Jacobian is singular.
    fn escalate(&mut self, solve: &mut Solve) -> Result<Option<f64>> {
        let tolerance = solve.request.tolerance;
        let limit = solve.settings.max_iterations;
        let misses = |reduction: Option<f64>, goal: f64| reduction.is_none_or(|left| left > goal);
        let is_multigrid = self.chosen().is_multigrid();
        let may_switch = is_multigrid && solve.settings.choice == Choice::Auto && !self.lu_refused;

        let first_limit = if may_switch { limit.min(MULTIGRID_PATIENCE) } else { limit };
        let mut reduction = self.attempt(solve, first_limit)?;
        if may_switch && misses(reduction, tolerance) {
            match Preconditioner::last_resort(&solve.operator.model) {
                Some(factors) => self.preconditioner = Some(factors),
                None => self.lu_refused = true,
            }
            reduction = self.attempt(solve, limit)?;
        }
        let is_poor = misses(reduction, tolerance.max(POOR_REDUCTION));
        if is_multigrid && is_poor && self.cautious_builds == 0 {
            self.cautious_builds = CAUTIOUS_BUILDS;
            reduction = self.attempt(solve, limit)?;
        }
        Ok(reduction)
    }

    /// Tries the old preconditioner for as long as that is cheaper, and then a fresh one. Returns the
    /// residual's reduction, or `None` if the Jacobian is singular.
    fn attempt(&mut self, solve: &mut Solve, mut limit: usize) -> Result<Option<f64>> {
        let tolerance = solve.request.tolerance;
        let price = self.chosen().price();
        let is_multigrid = self.chosen().is_multigrid();
        solve.counters.multigrid_levels = self.chosen().levels();

        // What the old preconditioner has left of the residual, if its solution is worth going on from.
        let mut head_start = None;
        let account = self.account.take().filter(|_| solve.settings.reuses_preconditioner);
        if let Some(reuse) = account.and_then(|it| it.reuse(solve.operator, price, is_multigrid)) {
            let iterations = reuse.allowance(tolerance).min(limit.div_ceil(2));
            let old =
                self.run(solve, false, Stop { tolerance, iterations, grace: GRACE_OF_REUSE })?;
            if old.reduction <= tolerance {
                self.account = Some(reuse.settle(&old));
                return Ok(Some(old.reduction));
            }
            limit = (limit - old.iterations).max(1);
            head_start = Some(old.reduction).filter(|&left| left < USEFUL_REDUCTION);
        }

        let relaxation = if self.cautious_builds > 0 { 0.0 } else { RELAXATION };
        self.cautious_builds = self.cautious_builds.saturating_sub(1);
        if !self.build(solve.operator, relaxation, solve.counters)? {
            return Ok(None);
        }
        let stop = Stop { tolerance, iterations: limit, grace: limit.div_ceil(2) };
        let fresh = self.run(solve, head_start.is_some(), stop)?;
        if fresh.reduction <= tolerance {
            let own_reduction = fresh.reduction / head_start.unwrap_or(1.0);
            self.account = Some(Account::measured(solve.operator, fresh.iterations, own_reduction));
            return Ok(Some(fresh.reduction));
        }
        Ok((fresh.reduction.is_finite() && fresh.iterations > 0).then_some(fresh.reduction))
    }

    /// Runs FGMRES, from the present solution if it `continues` and else from zero.
    fn run(&mut self, solve: &mut Solve, continues: bool, stop: Stop) -> Result<Progress> {
        let preconditioner = self.preconditioner.as_mut().expect("it is chosen before each use");
        let mut system =
            Weighed { operator: solve.operator, preconditioner, directions: &self.directions };
        let vectors = (solve.request.b, &mut *solve.request.x);
        let progress = timed(&mut solve.counters.linear_time, || {
            self.fgmres.solve(&mut system, vectors, continues, stop)
        })?;
        solve.iterations += progress.iterations;
        Ok(progress)
    }
}
