//! Materials, fibres, supports and options.

use super::Solver;
use crate::error::{Result, bail, error};
use crate::flow::Flow;
use crate::material::{LawFlags, LawPoints, Material};
use crate::parallel::{Pool, default_threads, float_mode};
use crate::problem::{Components, Method, Place, fibres};
use crate::results::Field;

impl Solver {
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
        let hosts = self.space.topology.region(region)?;
        let material = self.space.ranks().agree(material())?;
        self.conditions.set_material(&self.space, &hosts, material)
    }

    /// Gives a region up to three families of fibres, each by a direction in the reference
    /// configuration. A direction has 3 entries, in 2D too, and any length.
    pub fn set_fibres(&mut self, region: i32, directions: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_fibres in region {region}"))?;
        let count = self.count(Place::Cells, region)?;
        self.store_fibres(region, fibres::uniform(directions, count))
    }

    /// Gives a region fibres as [`Solver::set_fibres`] does, for each node, cell or cell point.
    pub fn set_fibre_values(
        &mut self,
        place: Place,
        region: i32,
        directions: &[f64],
    ) -> Result<()> {
        self.ranks().same(format_args!("set_fibre_values at {place:?} of region {region}"))?;
        self.store_fibres(
            region,
            fibres::at_place(&self.space, &self.pool, place, region, directions),
        )
    }

    /// Gives a region fibres from a function, which is called once, now. It gets reference positions,
    /// and fills in 3 entries for each family at each.
    pub fn set_fibre_function(
        &mut self,
        region: i32,
        families: usize,
        function: impl FnOnce(&[f64], &mut [f64]) -> Flow,
    ) -> Result<()> {
        self.ranks().same(format_args!("set_fibre_function of {families} in region {region}"))?;
        if !(1..=3).contains(&families) {
            bail!(Argument, "there may be 1 to 3 families of fibres, not {families}");
        }
        let positions = self.field(Field::Position, Place::CellPoints, region)?;
        let mut directions = vec![0.0; positions.len() / self.space.dim * 3 * families];
        let modes = match float_mode::as_host(|| function(&positions, &mut directions)) {
            Flow::Continue => {
                fibres::at_place(&self.space, &self.pool, Place::CellPoints, region, &directions)
            }
            _ => {
                let region = self.space.mesh().describe_region(region);
                Err(error!(Callback, "the function for the fibres of {region} gave up"))
            }
        };
        self.store_fibres(region, modes)
    }

    /// Keeps the modes of a region's cells, if every rank has found its own.
    fn store_fibres(&mut self, region: i32, modes: Result<fibres::Modes>) -> Result<()> {
        let modes = self.ranks().agree(modes)?;
        fibres::store(&self.space, &mut self.conditions.fibres, region, modes)
    }

    /// Says how a tag's displacement is imposed, and on which components. Without a displacement
    /// load the displacement is zero. [`Components::NONE`] frees the tag.
    pub fn set_constraint(
        &mut self,
        tag: i32,
        method: Method,
        components: Components,
    ) -> Result<()> {
        self.ranks().same(format_args!("set_constraint {method:?} {components:?} on tag {tag}"))?;
        self.check_has_faces(tag)?;
        if components == Components::Z && self.space.dim == 2 {
            bail!(Argument, "a 2D body has no z component to hold");
        }
        if components.has(Components::TURNS) {
            bail!(
                Argument,
                "components {} hold a turn, which only a rigid face has: see set_rigid",
                components.0
            );
        }
        self.conditions.rigid.remove(&tag);
        self.conditions.rigid_inertias.remove(&tag);
        self.conditions.constraints.insert(tag, (method, components));
        Ok(())
    }

    /// Sets an option from text, as an input deck would give it.
    pub fn set_option(&mut self, name: &str, value: &str) -> Result<()> {
        let ranks = self.ranks().clone();
        let mut options = self.options.clone();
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
            self.workspace = None;
        }
        pool.into_iter().for_each(|pool| self.pool = pool);
        if options.stepping.linear.choice != self.options.stepping.linear.choice {
            self.workspace = None;
        }
        self.options = options;
        Ok(())
    }

    /// Sets an option that takes a number.
    pub fn set_option_real(&mut self, name: &str, value: f64) -> Result<()> {
        self.set_option(name, &format!("{value:?}"))
    }
}
