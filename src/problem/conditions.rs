//! The materials, constraints and loads as the host has set them, and the model that they make.

use super::constraints::{self, Components, Hold, Method};
use super::loads::{Load, LoadKey, Source, points_of_tag};
use super::rigid_faces::RigidSetting;
use crate::br2::{
    Cavity, CavityShape, Description, Fibres, Model, Pin, Scheme, Spring, Stabilization, Support,
};
use crate::error::{Result, bail};
use crate::material::{Form, Material};
use crate::ranks::Ranks;
use crate::space::{Space, modes};
use nalgebra::Matrix3;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The options that are part of a model.
#[derive(Clone, Copy, Default)]
pub struct Discretization {
    pub stabilization: Stabilization,
    pub form: Form,
    /// In static steps.
    pub removes_rigid_motion: bool,
}

pub struct Conditions {
    materials: Vec<Material>,
    material_of: Vec<Option<u32>>,
    pub constraints: BTreeMap<i32, (Method, Components)>,
    /// Each tag's springs and dashpots, and its added mass, at its quadrature points.
    pub springs: BTreeMap<i32, Vec<Spring>>,
    pub added_masses: BTreeMap<i32, Vec<Spring>>,
    pub fibres: Fibres,
    pub loads: BTreeMap<LoadKey, Source>,
    pub rigid: BTreeMap<i32, RigidSetting>,
    /// The mass and the inertia of rigid faces.
    pub rigid_inertias: BTreeMap<i32, (f64, Matrix3<f64>)>,
    pub pins: Vec<Pin>,
    /// Across periodic joints, at a load factor of 1.
    pub mean_gradient: Matrix3<f64>,
    /// Whether the model is for time steps, in which no rigid motion is removed.
    pub is_in_motion: bool,
}

/// A region that has a cell, for messages.
fn region_of(space: &Space, cell: usize) -> String {
    let mesh = space.mesh();
    let host = space.cells[cell].host;
    let region = mesh.regions.iter().find(|(_, cells)| cells.binary_search(&host).is_ok());
    region.map_or("the body".into(), |(&region, _)| mesh.describe_region(region))
}

/// A material as a model of this space has it.
fn discretized(space: &Space, material: &Material, form: Form) -> Result<Material> {
    match space.mesh().geometry.is_plane_stress() {
        true => material.as_sheet(),
        false => material.in_form(form),
    }
}

impl Conditions {
    pub fn new(space: &Space) -> Self {
        let material_of = vec![None; space.cells.len()];
        Self {
            materials: Vec::new(),
            material_of,
            constraints: BTreeMap::new(),
            springs: BTreeMap::new(),
            added_masses: BTreeMap::new(),
            fibres: Arc::new(vec![None; space.cells.len()]),
            loads: BTreeMap::new(),
            rigid: BTreeMap::new(),
            rigid_inertias: BTreeMap::new(),
            pins: Vec::new(),
            mean_gradient: Matrix3::zeros(),
            is_in_motion: false,
        }
    }

    /// Gives a material to the `hosts`, which are numbered as in the mesh, and to their ghosts.
    pub fn set_material(&mut self, space: &Space, hosts: &[u32], material: Material) -> Result<()> {
        /// The share by which rounding may set the ranks' moduli apart.
        const ROUNDING: f64 = 1e-12;
        // A host's law may differ between ranks, and the scale of the pressure must not.
        let modulus = material.properties.shear_modulus;
        let [most, least] = space.ranks().maxima([modulus, -modulus]).map(f64::abs);
        if most > (1.0 + ROUNDING) * least {
            bail!(
                Argument,
                "a law must be the same on all ranks, but its shear modulus runs from {least} to {most}"
            );
        }
        let mut members = vec![0_u8; space.owned];
        hosts.iter().for_each(|&host| members[space.cell_of_host[host as usize] as usize] = 1);
        members.extend(space.halo.fetch(|cell| members[cell]));
        let cells = (0..members.len()).filter(|&cell| members[cell] == 1);
        let index =
            self.materials.iter().position(|other| *other == material).unwrap_or_else(|| {
                self.materials.push(material);
                self.materials.len() - 1
            });
        cells.for_each(|cell| self.material_of[cell] = Some(index as u32));
        Ok(())
    }

    pub fn material(&self, space: &Space, cell: usize) -> Result<&Material> {
        let Some(index) = self.material_of[cell] else {
            bail!(
                Model,
                "{} has no material, for instance in {}",
                region_of(space, cell),
                space.describe_cell(cell)
            );
        };
        Ok(&self.materials[index as usize])
    }

    /// Forgets the materials that no cell has any more, so that a long run does not hoard them.
    /// The others go in the order of their first cells, so that equal settings make equal models.
    fn drop_unused_materials(&mut self, ranks: &Ranks) {
        let mut earliness = vec![f64::MIN; self.materials.len()];
        for (cell, index) in self.material_of.iter().enumerate().rev() {
            index
                .iter()
                .for_each(|&at| earliness[at as usize] = -((ranks.rank() << 32 | cell) as f64));
        }
        ranks.max_each(&mut earliness);
        let mut used: Vec<usize> =
            (0..earliness.len()).filter(|&at| earliness[at] > f64::MIN).collect();
        used.sort_by(|&a, &b| earliness[b].total_cmp(&earliness[a]));
        let mut numbers = vec![0; earliness.len()];
        used.iter().zip(0..).for_each(|(&old, new)| numbers[old] = new);
        self.material_of.iter_mut().flatten().for_each(|index| *index = numbers[*index as usize]);
        self.materials = used.into_iter().map(|old| self.materials[old].clone()).collect();
    }

    /// Refuses a cell without a material, or without the fibres that it needs.
    fn check_cells(&self, space: &Space) -> Result<()> {
        for cell in space.host_order().iter().map(|&cell| cell as usize) {
            let material = self.material(space, cell)?;
            if material.properties.families > 0 && self.fibres[cell].is_none() {
                let region = region_of(space, cell);
                let law = material.name();
                let cell = space.describe_cell(cell);
                bail!(
                    Model,
                    "{region} has no fibres, which {law} needs, for instance in {cell}; set their directions"
                );
            }
            if let Some(modes) =
                self.fibres[cell].as_ref().filter(|_| material.properties.families > 0)
            {
                super::fibres::check_mirror_symmetry(space, cell, material, modes)?;
            }
        }
        Ok(())
    }

    /// A displacement load holds all components of its tag, unless a constraint says otherwise.
    pub fn holds(&self, dim: usize) -> Vec<Hold> {
        let moved = self.loads.keys().filter(|key| key.0 == Load::Displacement);
        let mut tags: BTreeMap<_, _> =
            moved.map(|key| (key.1, (Method::Auto, Components::ALL))).collect();
        tags.extend(&self.constraints);
        let hold = |(tag, (method, components))| Hold::new(tag, method, components, dim);
        tags.into_iter().filter_map(hold).collect()
    }

    /// The support of each own facet.
    fn own_supports(&self, space: &Space) -> Vec<Option<Support>> {
        let rigid = self
            .rigid
            .keys()
            .filter_map(|&tag| Hold::new(tag, Method::Nitsche, Components::ALL, space.dim));
        constraints::supports(
            space,
            &self.holds(space.dim).into_iter().chain(rigid).collect::<Vec<_>>(),
        )
    }

    /// The same, followed by the ghosts'.
    pub fn supports(&self, space: &Space) -> Vec<Option<Support>> {
        let mut supports = self.own_supports(space);
        crate::br2::add_ghost_supports(space, &mut supports);
        supports
    }

    /// The tags whose volume is prescribed.
    fn filled_tags(&self) -> impl Iterator<Item = i32> {
        self.loads.keys().filter(|key| key.0 == Load::Volume).map(|key| key.1)
    }

    /// The springs at each boundary point, if there are any. Where tags overlap they add up.
    fn springs(&self, space: &Space) -> Vec<Spring> {
        let mut sums = Vec::new();
        for (&tag, springs) in self.springs.iter().chain(&self.added_masses) {
            sums.resize(space.boundary_points.len(), Spring::default());
            points_of_tag(space, tag)
                .zip(springs)
                .for_each(|(at, spring)| sums[at].add(1.0, spring));
        }
        for facet in space
            .joints
            .faces
            .iter()
            .filter_map(|it| it.facet)
            .filter(|_| !self.springs.is_empty() || !self.added_masses.is_empty())
        {
            for (at, exposure) in space.exposures(facet) {
                let whole = std::mem::take(&mut sums[at]);
                sums[at].add(exposure.clamp(0.0, 1.0), &whole);
            }
        }
        if sums.iter().all(|sum| *sum == Spring::default()) { Vec::new() } else { sums }
    }

    /// The model of the present settings: one of the `known` ones, if nothing in it has changed.
    pub fn model(
        &mut self,
        space: &Arc<Space>,
        options: Discretization,
        known: &[Arc<Model>],
    ) -> Result<Arc<Model>> {
        self.drop_unused_materials(space.ranks());
        space.ranks().agree(self.check_cells(space))?;
        let supports = self.supports(space);
        space.ranks().agree(self.check_overlaps(space, &supports))?;
        let cavity = |tag: i32| {
            let shape = CavityShape::new(space, &supports, tag)?;
            Cavity::new(space, None, &shape).check(space).map(|()| shape)
        };
        let cavities = self.filled_tags().map(cavity).collect::<Result<_>>()?;
        let description = Description {
            materials: (self.materials.iter())
                .map(|it| discretized(space, it, options.form))
                .collect::<Result<_>>()?,
            material_of: self.material_of.iter().flatten().copied().collect(),
            fibres: self.fibres.clone(),
            stabilization: options.stabilization,
            uses_levels: options.stabilization.scheme == Scheme::Levelled,
            supports,
            springs: self.springs(space),
            rigid_faces: self.rigid_faces(),
            cavities,
            pins: self.pins.clone(),
            removes_rigid_motion: options.removes_rigid_motion && !self.is_in_motion,
        };
        let fits = |model: &&Arc<Model>| space.ranks().all(model.description == description);
        if let Some(unchanged) = known.iter().find(fits) {
            return Ok(unchanged.clone());
        }
        let model = Model::new(space.clone(), description);
        model.check_cavities()?;
        Ok(Arc::new(model))
    }

    /// This rank's size of the model, taking cells with no material yet as compressible.
    pub fn unknowns(&self, space: &Space, form: Form) -> usize {
        let is_mixed =
            |material: &Material| discretized(space, material, form).is_ok_and(|it| it.is_mixed());
        let mixed: Vec<bool> = self.materials.iter().map(is_mixed).collect();
        let pressures = self.material_of[..space.owned]
            .iter()
            .flatten()
            .filter(|&&index| mixed[index as usize]);
        let fields = space.owned * space.dim + pressures.count();
        let directions = |(facet, support): (usize, Option<Support>)| match support {
            Some(support) if support.multipliers => {
                support.directions.basis(space.dim, &space.points_of(facet)[0].normal).count()
            }
            _ => 0,
        };
        let multipliers: usize =
            self.own_supports(space).into_iter().enumerate().map(directions).sum();
        let free = self.rigid.values().flat_map(|rigid| rigid.held).filter(|&held| !held);
        let border =
            if space.ranks().rank() == 0 { free.count() + self.filled_tags().count() } else { 0 };
        fields * space.modes + multipliers * modes(space.dim - 1, space.degree) + border
    }
}
