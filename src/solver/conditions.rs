//! The materials, constraints and loads as the host has set them, and the model that they make.

use super::Solver;
use super::loads::{Load, LoadKey, Source};
use super::options::Options;
use crate::br2::{Description, Directions, Fibres, Model, Scheme, Spring, Support};
use crate::error::{Result, bail, check_finite};
use crate::material::{Form, Material};
use crate::ranks::Ranks;
use crate::space::{Space, modes};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// How a displacement is imposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Sinew's choice, which is Nitsche's method.
    Auto,
    /// Weakly, through the same liftings and fluxes as between cells.
    Nitsche,
    /// With the traction as an unknown.
    Multipliers,
}

/// The components of a displacement that are held. Combine them with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Components(pub(crate) u8);

impl Components {
    /// None: the boundary is free.
    pub const NONE: Self = Self(0);
    /// Along x.
    pub const X: Self = Self(1);
    /// Along y.
    pub const Y: Self = Self(2);
    /// Along z.
    pub const Z: Self = Self(4);
    /// Every component, in 2D too.
    pub const ALL: Self = Self(7);
    /// Along the reference normal: a roller or a plane of symmetry.
    pub const NORMAL: Self = Self(8);

    fn directions(self, dim: usize) -> Directions {
        Directions {
            axes: [0, 1, 2].map(|axis| axis < dim && self.0 >> axis & 1 == 1),
            normal: self.0 & 8 != 0,
        }
    }
}

impl std::ops::BitOr for Components {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A tag that holds some direction.
#[derive(Clone, Copy)]
pub struct Hold {
    pub tag: i32,
    pub directions: Directions,
    multipliers: bool,
}

pub struct Conditions {
    materials: Vec<Material>,
    material_of: Vec<Option<u32>>,
    constraints: BTreeMap<i32, (Method, Components)>,
    springs: BTreeMap<i32, Spring>,
    pub fibres: Fibres,
    pub loads: BTreeMap<LoadKey, Source>,
}

/// A region that has a cell, for messages.
fn region_of(space: &Space, cell: usize) -> String {
    let (mesh, host) = (space.mesh(), space.cells[cell].host);
    let region = mesh.regions.iter().find(|(_, cells)| cells.binary_search(&host).is_ok());
    region.map_or("the body".into(), |(&region, _)| mesh.describe_region(region))
}

impl Conditions {
    pub fn new(space: &Space) -> Self {
        let material_of = vec![None; space.cells.len()];
        Self {
            materials: Vec::new(),
            material_of,
            constraints: BTreeMap::new(),
            springs: BTreeMap::new(),
            fibres: Arc::new(vec![None; space.cells.len()]),
            loads: BTreeMap::new(),
        }
    }

    pub fn set_material(&mut self, cells: impl Iterator<Item = usize>, material: Material) {
        let index =
            self.materials.iter().position(|other| *other == material).unwrap_or_else(|| {
                self.materials.push(material);
                self.materials.len() - 1
            });
        cells.for_each(|cell| self.material_of[cell] = Some(index as u32));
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
                let (region, law, cell) =
                    (region_of(space, cell), material.name(), space.describe_cell(cell));
                bail!(
                    Model,
                    "{region} has no fibres, which {law} needs, for instance in {cell}; set their directions"
                );
            }
        }
        Ok(())
    }

    pub fn holds(&self, dim: usize) -> Vec<Hold> {
        let moved = self.loads.keys().filter(|key| key.0 == Load::Displacement);
        let mut tags: BTreeMap<_, _> =
            moved.map(|key| (key.1, (Method::Auto, Components::ALL))).collect();
        tags.extend(&self.constraints);
        let hold = |(tag, (method, components)): (i32, (Method, Components))| Hold {
            tag,
            directions: components.directions(dim),
            multipliers: method == Method::Multipliers,
        };
        tags.into_iter().map(hold).filter(|hold| hold.directions != Directions::default()).collect()
    }

    /// Where tags overlap their directions combine, and multipliers win over Nitsche's method.
    fn supports(&self, space: &Space) -> Vec<Option<Support>> {
        let mut supports = vec![None; space.boundary.len()];
        for hold in self.holds(space.dim) {
            for &place in space.topology.tagged(hold.tag).expect("checked when set") {
                let support: &mut Support = supports[place as usize].get_or_insert_default();
                (0..3).for_each(|axis| support.directions.axes[axis] |= hold.directions.axes[axis]);
                support.directions.normal |= hold.directions.normal;
                support.multipliers |= hold.multipliers;
                // A hash of the tags, which every rank finds alike.
                let mut hasher = DefaultHasher::new();
                (support.patch, hold.tag).hash(&mut hasher);
                support.patch = hasher.finish();
            }
        }
        crate::br2::limit_multipliers(space, &mut supports);
        supports
    }

    /// The model of the present settings: one of the `known` ones, if nothing in it has changed.
    pub fn model(
        &mut self,
        space: &Arc<Space>,
        options: &Options,
        known: &[Arc<Model>],
    ) -> Result<Arc<Model>> {
        self.drop_unused_materials(space.ranks());
        space.ranks().agree(self.check_cells(space))?;
        let mut supports = self.supports(space);
        crate::br2::add_ghost_supports(space, &mut supports);
        let mut springs = vec![Spring::default(); space.boundary.len()];
        for (&tag, spring) in &self.springs {
            for (&place, at) in
                space.topology.tagged(tag)?.iter().flat_map(|place| [(place, 0), (place, 1)])
            {
                springs[place as usize].stiffness[at] += spring.stiffness[at];
                springs[place as usize].damping[at] += spring.damping[at];
            }
        }
        let description = Description {
            materials: self
                .materials
                .iter()
                .map(|it| it.in_form(options.form))
                .collect::<Result<_>>()?,
            material_of: self.material_of.iter().flatten().copied().collect(),
            fibres: self.fibres.clone(),
            stabilization: options.stabilization,
            uses_levels: options.stabilization.scheme == Scheme::Levelled,
            supports,
            springs,
        };
        let fits = |model: &&Arc<Model>| space.ranks().all(model.description == description);
        let unchanged = known.iter().find(fits).cloned();
        Ok(unchanged.unwrap_or_else(|| Arc::new(Model::new(space.clone(), description))))
    }

    /// This rank's size of the model, taking cells with no material yet as compressible.
    pub fn unknowns(&self, space: &Space, form: Form) -> usize {
        let is_mixed = |material: &Material| material.in_form(form).is_ok_and(|it| it.is_mixed());
        let mixed: Vec<bool> = self.materials.iter().map(is_mixed).collect();
        let pressures = self.material_of[..space.owned]
            .iter()
            .flatten()
            .filter(|&&index| mixed[index as usize]);
        let fields = space.owned * space.dim + pressures.count();
        let directions = |(place, support): (usize, Option<Support>)| match support {
            Some(support) if support.multipliers => {
                support.directions.basis(space.dim, &space.points_of(place)[0].normal).count()
            }
            _ => 0,
        };
        let multipliers: usize = self.supports(space).into_iter().enumerate().map(directions).sum();
        fields * space.modes + multipliers * modes(space.dim - 1, space.degree)
    }
}

impl Solver {
    /// Says how a tag's displacement is imposed, and on which components. Without a displacement
    /// load the displacement is zero. [`Components::NONE`] frees the tag.
    pub fn set_constraint(
        &mut self,
        tag: i32,
        method: Method,
        components: Components,
    ) -> Result<()> {
        self.ranks().same(format_args!("set_constraint {method:?} {components:?} on tag {tag}"))?;
        self.loaded_faces(tag)?;
        if components == Components::Z && self.space.dim == 2 {
            bail!(Argument, "a 2D body has no z component to hold");
        }
        self.conditions.constraints.insert(tag, (method, components));
        Ok(())
    }

    /// Rests a tag on springs and dashpots, which pull it back with −k u − c u̇ per reference area.
    /// Each of k and c has a value along the reference normal and one across it. Zeros remove them.
    pub fn set_spring(&mut self, tag: i32, stiffness: [f64; 2], damping: [f64; 2]) -> Result<()> {
        self.ranks().same(format_args!("set_spring {stiffness:?} {damping:?} on tag {tag}"))?;
        self.loaded_faces(tag)?;
        for (what, values) in [("the stiffness", stiffness), ("the damping", damping)] {
            check_finite(what, &values)?;
            if values[0].min(values[1]) < 0.0 {
                bail!(Argument, "{what} must not be negative, but is {}", values[0].min(values[1]));
            }
        }
        self.conditions.springs.insert(tag, Spring { stiffness, damping });
        Ok(())
    }
}
