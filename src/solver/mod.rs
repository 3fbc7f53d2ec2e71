//! The solver that hosts hold.
//!
//! Each call checks its arguments, checks that all ranks make it alike, and hands the work to a layer
//! below. No numerical decision is made here.

pub mod kernels;
mod loads;
mod monolithic;
mod options;
mod results;
mod setup;
mod springs;
mod states;
mod statistics;
mod steps;
mod supports;

pub use monolithic::SparseMatrix;
pub use states::SavedState;

use crate::br2::Model;
use crate::counters::{Counters, timed};
use crate::error::{Result, bail, check_finite, check_length};
use crate::mesh::{Locator, Mesh, Topology};
use crate::parallel::simd::Isa;
use crate::parallel::{Pool, default_threads};
use crate::problem::{Conditions, Functions};
use crate::ranks::Ranks;
use crate::results::View;
use crate::space::{MAX_DEGREE, Space};
use crate::stepping::{Context, Reporter, Timeline, Workspace};
use once_cell::sync::OnceCell;
use options::Options;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// One body with its materials, loads and state. A call that fails changes nothing but statistics.
pub struct Solver {
    space: Arc<Space>,
    options: Options,
    conditions: Conditions,
    functions: Functions,
    reporter: Reporter,
    timeline: Timeline,
    /// `None` until a call needs it.
    workspace: Option<Workspace>,
    locator: OnceCell<Locator>,
    /// The states saved so far, by which ranks know that theirs belong together.
    saves: AtomicU64,
    counters: Counters,
    setup_time: f64,
    pool: Pool,
}

impl Solver {
    /// Checks the mesh and builds polynomials of `degree`, 1 to 5, on its cells.
    pub fn new(mesh: &Mesh, degree: usize) -> Result<Self> {
        Self::with_isa(mesh, degree, Isa::detect())
    }

    fn with_isa(mesh: &Mesh, degree: usize, isa: Isa) -> Result<Self> {
        let host = mesh.ranks();
        let mut setup_time = 0.0;
        host.same(format_args!("solver_create of degree {degree}"))?;
        if !(1..=MAX_DEGREE).contains(&degree) {
            bail!(Argument, "the degree must be from 1 to {MAX_DEGREE}, not {degree}");
        }
        let pool = host.agree(Pool::new(default_threads(host.on_this_machine())))?;
        // Solvers are independent of each other, so each has a communicator of its own.
        let ranks = host.duplicate();
        let build = || {
            Workspace::refuse_if_hopeless(mesh, degree, &ranks)?;
            Space::new(Arc::new(Topology::new(mesh, &ranks)?), degree, isa)
        };
        let space = Arc::new(timed(&mut setup_time, || ranks.call(|| pool.run(build)))?);
        Ok(Self {
            conditions: Conditions::new(&space),
            space,
            options: Options::new(),
            functions: Functions::new(),
            reporter: Reporter::default(),
            timeline: Timeline::default(),
            workspace: None,
            locator: OnceCell::new(),
            saves: AtomicU64::new(0),
            counters: Counters::default(),
            setup_time,
            pool,
        })
    }

    /// The space dimension, 2 or 3.
    pub fn dim(&self) -> usize {
        self.space.dim
    }

    pub(crate) fn ranks(&self) -> &Ranks {
        self.space.ranks()
    }

    /// The model of the materials, constraints and options as they are set, with a workspace for it.
    fn model(&mut self) -> Result<Arc<Model>> {
        let kept = self.workspace.as_ref().map(|workspace| workspace.model().clone());
        let current = self.timeline.current().map(|state| state.model.clone());
        let known: Vec<_> = current.into_iter().chain(kept.clone()).collect();
        let Self { conditions, space, options, pool, .. } = self;
        let model = pool.run(|| conditions.model(space, options.discretization, &known))?;
        if kept.is_none_or(|kept| !Arc::ptr_eq(&kept, &model)) {
            // The old storage goes first, to make room.
            self.workspace = None;
            self.workspace = Some(Workspace::new(model.clone())?);
        }
        Ok(model)
    }

    /// What steps work with, for the settings as they are.
    fn stepper(&mut self) -> Result<(Context<'_>, &mut Timeline)> {
        self.model()?;
        let context = Context {
            workspace: self.workspace.as_mut().expect("it is made with the model"),
            conditions: &self.conditions,
            functions: &mut self.functions,
            settings: &self.options.stepping,
            reporter: &mut self.reporter,
            counters: &mut self.counters,
            pool: &self.pool,
            start_time: self.timeline.time(),
        };
        Ok((context, &mut self.timeline))
    }

    /// What results are read from.
    fn view(&self) -> View<'_> {
        let state = self.timeline.current();
        View { space: &self.space, state, conditions: &self.conditions, pool: &self.pool }
    }

    /// Refuses, on every rank, a value that does not have `width` finite entries on one.
    fn check_value(&self, value: &[f64], width: usize) -> Result<()> {
        let fits = check_length("the value", value.len(), 1, width);
        self.ranks().agree(fits.and_then(|()| check_finite("the value", value)))
    }

    /// Refuses a tag with no faces, on which a load or a constraint would silently do nothing.
    fn check_has_faces(&self, tag: i32) -> Result<()> {
        let (topology, name) = (&self.space.topology, || self.space.mesh().describe_tag(tag));
        let facets = topology.tagged(tag)?;
        if self.ranks().all(facets.is_empty()) {
            bail!(Argument, "{} has no boundary faces", name());
        }
        if self.ranks().all(facets.iter().all(|&facet| topology.is_inside(facet as usize))) {
            bail!(Argument, "{} is tied or periodic all over, so it lies inside the body", name());
        }
        Ok(())
    }
}
