//! The solver that hosts hold: its settings, its steps and its results.

mod anderson;
mod conditions;
mod dynamics;
mod fibres;
mod fields;
mod forces;
mod forcing;
mod initial;
pub mod kernels;
mod linear;
mod loads;
mod monolithic;
mod nested;
mod newmark;
mod newton;
mod options;
mod output;
mod path;
mod places;
mod portable;
mod probes;
mod results;
mod state;
mod statistics;
mod step;
mod substeps;
mod trail;

pub use conditions::{Components, Method};
pub use fields::Field;
pub use loads::{Load, LoadPoints};
pub use monolithic::SparseMatrix;
pub use newton::Iteration;
pub use places::Place;
pub use results::Reaction;
pub use state::SavedState;

use crate::error::{Result, bail};
use crate::flow::Flow;
use crate::material::{LawFlags, LawPoints, Material};
use crate::mesh::{Locator, Mesh, Topology};
use crate::parallel::simd::Isa;
use crate::parallel::{Pool, default_threads};
use crate::ranks::Ranks;
use crate::space::{MAX_DEGREE, Space};
use conditions::Conditions;
use newton::Newton;
use once_cell::sync::OnceCell;
use options::Options;
use state::State;
use statistics::{Counters, timed};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use step::OpenStep;

type Progress = Box<dyn FnMut(&Iteration) -> Flow + Send>;

/// One body with its materials, loads and state. A call that fails changes nothing but statistics.
pub struct Solver {
    space: Arc<Space>,
    options: Options,
    conditions: Conditions,
    functions: loads::Functions,
    progress: Option<Progress>,
    /// The last accepted step; `None` before the first.
    state: Option<State>,
    open: Option<OpenStep>,
    /// Kept between steps for its preconditioner and its storage.
    newton: Option<Newton>,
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
        let (host, mut setup_time) = (mesh.ranks(), 0.0);
        host.same(format_args!("solver_create of degree {degree}"))?;
        if !(1..=MAX_DEGREE).contains(&degree) {
            bail!(Argument, "the degree must be from 1 to {MAX_DEGREE}, not {degree}");
        }
        let pool = host.agree(Pool::new(default_threads(host.on_this_machine())))?;
        // Solvers are independent of each other, so each has a communicator of its own.
        let ranks = host.duplicate();
        let build = || Space::new(Arc::new(Topology::new(mesh, &ranks)?), degree, isa);
        let space = Arc::new(timed(&mut setup_time, || ranks.call(|| pool.run(build)))?);
        Ok(Self {
            conditions: Conditions::new(&space),
            space,
            options: Options::new(),
            functions: loads::Functions::new(),
            progress: None,
            state: None,
            open: None,
            newton: None,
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

    /// Gives a region a law and its parameters. Where regions overlap, the last one set wins.
    pub fn set_material(
        &mut self,
        region: i32,
        law: &str,
        parameters: &[(&str, f64)],
    ) -> Result<()> {
        self.ranks()
            .same(format_args!("set_material of {law} {parameters:?} in region {region}"))?;
        self.assign(region, || Material::new(law, parameters))
    }

    /// Gives a region the host's own law, which is called once now, at rest. `parameters` may have a
    /// "density", and a "bulk" or "bulk_simo_miehe" for Sinew to add that U(J). The law may reject a
    /// point with [`Flow::Cut`], which shortens the step.
    pub fn set_material_function(
        &mut self,
        region: i32,
        law: impl Fn(LawPoints) -> Flow + Send + Sync + 'static,
        flags: LawFlags,
        parameters: &[(&str, f64)],
    ) -> Result<()> {
        let call =
            format_args!("set_material_function {flags:?} {parameters:?} in region {region}");
        self.ranks().same(call)?;
        self.assign(region, || Material::of_host(law, flags, parameters))
    }

    fn assign(&mut self, region: i32, material: impl FnOnce() -> Result<Material>) -> Result<()> {
        let (space, hosts) = (&self.space, self.space.topology.region(region)?);
        let material = space.ranks().agree(material())?;
        // A host's law may differ between ranks, and the scale of the pressure must not.
        let modulus = material.properties.shear_modulus;
        let [most, least] = space.ranks().maxima([modulus, -modulus]).map(f64::abs);
        if most > (1.0 + 1e-12) * least {
            bail!(
                Argument,
                "a law must be the same on all ranks, but its shear modulus runs from {least} to {most}"
            );
        }
        let mut members = vec![0_u8; space.owned];
        hosts.iter().for_each(|&host| members[space.cell_of_host[host as usize] as usize] = 1);
        members.extend(space.halo.fetch(|cell| members[cell]));
        self.conditions
            .set_material((0..members.len()).filter(|&cell| members[cell] == 1), material);
        Ok(())
    }

    /// Sets an option from text, as an input deck would give it.
    pub fn set_option(&mut self, name: &str, value: &str) -> Result<()> {
        let (ranks, mut options) = (self.ranks().clone(), self.options.clone());
        // Only the count of threads may differ between ranks.
        let shown = if name.trim().eq_ignore_ascii_case("threads") { "" } else { value.trim() };
        ranks.same(format_args!("set_option {} {shown}", name.trim()))?;
        let mut pool = || {
            options.set(name, value)?;
            let threads =
                options.threads.unwrap_or_else(|| default_threads(ranks.on_this_machine()));
            let changes = options.threads != self.options.threads && threads != self.pool.threads();
            changes.then(|| Pool::new(threads)).transpose()
        };
        let pool = ranks.agree(pool())?;
        // The smoother's sweeps are cut up for a number of threads.
        if ranks.any(pool.is_some()) {
            self.newton = None;
        }
        pool.into_iter().for_each(|pool| self.pool = pool);
        if options.linear_solver != self.options.linear_solver {
            self.newton = None;
        }
        self.options = options;
        Ok(())
    }

    /// Sets an option that takes a number.
    pub fn set_option_real(&mut self, name: &str, value: f64) -> Result<()> {
        self.set_option(name, &format!("{value:?}"))
    }

    /// Has `progress` called after each Newton iteration, on the calling thread.
    pub fn set_progress(&mut self, progress: impl FnMut(&Iteration) -> Flow + Send + 'static) {
        self.progress = Some(Box::new(progress));
    }

    /// Ends the calls that [`Solver::set_progress`] asked for.
    pub fn clear_progress(&mut self) {
        self.progress = None;
    }

    /// The state that results show: an open step's iterate, or else the last accepted one.
    fn current(&self) -> Option<&State> {
        self.open.as_ref().map(|open| &open.state).or(self.state.as_ref())
    }
}
