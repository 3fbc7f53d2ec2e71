//! What fixes the equations and their unknowns: materials, supports and stabilisation.

use super::border::Border;
use super::boundary::Multipliers;
use super::boundary::supports::{self, Support};
use super::face_weights::FaceWeights;
use super::free_motion::Anchor;
use super::joints::{self, Shares};
use super::loose_parts::{self, LoosePart};
use super::pins::{self, Pinned};
use super::pressure_null_space::PressureNullSpace;
use super::walls::Walls;
use super::{CavityShape, Fibres, Pin, RigidFace, Spring};
use crate::error::Result;
use crate::linalg::Pattern;
use crate::material::Material;
use crate::mesh::{Face, Position};
use crate::ranks::Ranks;
use crate::space::{Batch, Space};
use nalgebra::Matrix3;
use once_cell::sync::OnceCell;
use std::ops::Range;
use std::sync::Arc;

/// Which equations are solved.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Scheme {
    /// The paper's, with each cell's pressure level taken out, fluxes that are weighted between
    /// materials, and a compliance of the pressure's highest modes.
    #[default]
    Levelled,
    Paper,
}

/// The paper's parameters, made dimensionless with the shear modulus and the face's diameter.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Stabilization {
    pub scheme: Scheme,
    pub beta: f64,
    /// `None` leaves these to the scheme.
    pub epsilon: Option<f64>,
    pub eta_pressure: Option<f64>,
    pub eta_multiplier: Option<f64>,
}

impl Stabilization {
    pub fn epsilon(&self) -> f64 {
        self.epsilon.unwrap_or(match self.scheme {
            Scheme::Levelled => 1.0,
            Scheme::Paper => 0.0,
        })
    }

    pub fn eta_pressure(&self) -> f64 {
        self.eta_pressure.unwrap_or(match self.scheme {
            Scheme::Levelled => 0.3,
            Scheme::Paper => 1.0,
        })
    }

    /// For a face that is held in every direction, or else only in some. A face that can stretch has
    /// jumps of its traction that grow with the pressure's level, and those must not be penalised.
    pub fn eta_multiplier(&self, is_clamped: bool) -> f64 {
        let is_penalised = is_clamped || self.scheme == Scheme::Paper;
        self.eta_multiplier.unwrap_or(if is_penalised { 0.01 } else { 0.0 })
    }
}

/// All that a model is made from, besides its space.
#[derive(Clone, PartialEq)]
pub struct Description {
    pub materials: Vec<Material>,
    pub material_of: Vec<u32>,
    pub fibres: Fibres,
    pub stabilization: Stabilization,
    /// Whether the cells of nonlinear laws leave out their pressure levels.
    pub uses_levels: bool,
    /// For each boundary face, and then for those of the ghosts.
    pub supports: Vec<Option<Support>>,
    /// For each boundary point. Empty if there are none.
    pub springs: Vec<Spring>,
    /// By ascending tag.
    pub rigid_faces: Vec<RigidFace>,
    /// Those whose volume is prescribed, by ascending tag.
    pub cavities: Vec<CavityShape>,
    pub pins: Vec<Pin>,
    /// Whether loose parts keep their mean position and orientation, and are not refused.
    pub removes_rigid_motion: bool,
}

impl Description {
    pub fn material(&self, cell: usize) -> &Material {
        &self.materials[self.material_of[cell] as usize]
    }

    /// Whether a cell's equations leave out its pressure level.
    pub(super) fn has_level(&self, cell: usize) -> bool {
        self.uses_levels && !self.material(cell).properties.is_linear
    }
}

impl std::ops::Deref for Model {
    type Target = Description;
    fn deref(&self) -> &Description {
        &self.description
    }
}

/// A cell's block of unknowns holds the displacement (mode by mode, `dim` entries each), then the
/// pressure if its material is mixed, then the multipliers of at most one face. On the first rank, the
/// border's unknowns follow the cells'.
pub struct Model {
    pub space: Arc<Space>,
    pub description: Description,
    /// Whether the operator stores the tangents, because a law is dear to evaluate or is asked in 3D.
    pub stores_tangents: bool,
    /// Whether any pressure has a finite bulk modulus.
    pub has_compliance: bool,
    pub(super) has_linear_law: bool,
    /// Whether any cell has a pressure level.
    pub(super) has_levels: bool,
    /// For each boundary point, the projector onto its held directions.
    pub projectors: Vec<Matrix3<f64>>,
    /// The pressure that a unit unknown stands for in each cell; zero where there is none.
    pub pressure_unit: Vec<f64>,
    /// The components that the kernels carry: `dim`, and one more if any cell has a pressure.
    pub components: usize,
    /// Where each cell's block starts, the ghosts' too.
    pub offsets: Vec<usize>,
    pub multipliers: Multipliers,
    pub pressure_null_space: PressureNullSpace,
    pub border: Border,
    pub(super) pinned: Vec<Pinned>,
    /// The parts whose rigid motion is removed.
    pub(super) loose: Vec<LoosePart>,
    pub(super) anchors: Vec<Anchor>,
    pub(super) face_weights: FaceWeights,
    /// For each link of each joined face.
    pub(super) joint_shares: Vec<Vec<Shares>>,
    /// See [`Model::highest_pressures`].
    highest_compliances: Vec<f64>,
    /// Empty without levels.
    pub(super) walls: Walls,
    /// See `closure::knot_shares`. Empty without levels.
    pub(super) knot_shares: Vec<(usize, f64)>,
    /// The verdicts of [`Model::check_held`] without inertia and with it, once they are known.
    held: [OnceCell<Result<()>>; 2],
}

impl Model {
    pub fn new(space: Arc<Space>, description: Description) -> Self {
        let Description { materials, material_of, supports, stabilization, .. } = &description;
        let material = |cell: usize| &materials[material_of[cell] as usize];
        let modulus = |cell: usize| material(cell).properties.shear_modulus;
        let cells = 0..space.cells.len();
        let unit = |cell: usize| modulus(cell) / (space.cells[cell].thickness * space.dim as f64);
        let pressure_unit: Vec<f64> = cells
            .clone()
            .map(|cell| if material(cell).is_mixed() { unit(cell) } else { 0.0 })
            .collect();

        let projectors = supports::projectors(&space, supports);
        let mut sizes: Vec<usize> = cells
            .map(|cell| space.modes * (space.dim + usize::from(pressure_unit[cell] > 0.0)))
            .collect();
        let multipliers =
            Multipliers::new(&space, supports, material_of, modulus, stabilization, &mut sizes);
        let mut offsets = vec![0];
        sizes.iter().for_each(|size| offsets.push(offsets[offsets.len() - 1] + size));

        let components = space.dim + usize::from(materials.iter().any(Material::is_mixed));
        let incompressible = |cell: usize| material(cell).is_incompressible();
        let border = Border::new(&space, &description);
        let pressure_null_space =
            PressureNullSpace::new(&space, incompressible, &projectors, &border.rigid);
        let has_levels = description.uses_levels
            && materials.iter().any(|material| !material.properties.is_linear);
        let (mut walls, mut knot_shares) = Default::default();
        if has_levels {
            space.make_wireframe();
            walls = Walls::new(&space, &description);
            knot_shares = super::closure::knot_shares(&space, components, modulus);
        }
        let joint_shares = joints::shares(&space, &description);
        let stores_tangents = space.is_axisymmetric()
            || materials.iter().any(|material| material.properties.is_stored);
        let mut model = Self {
            border,
            pinned: pins::pinned(&space, &description),
            loose: Vec::new(),
            anchors: Vec::new(),
            face_weights: FaceWeights::new(&space, &description),
            highest_compliances: super::pressure_modes::compliances(
                &space,
                &description,
                &pressure_unit,
                &joint_shares,
            ),
            joint_shares,
            walls,
            knot_shares,
            has_levels,
            has_linear_law: materials.iter().any(|material| material.properties.is_linear),
            space,
            stores_tangents,
            has_compliance: materials.iter().any(|material| material.compliance() > 0.0),
            description,
            projectors,
            pressure_unit,
            components,
            offsets,
            multipliers,
            pressure_null_space,
            held: Default::default(),
        };
        (model.loose, model.anchors) = model.removed_motions();
        let plugs = model.pressure_null_space.anchors(&model);
        model.anchors.extend(plugs);
        model
    }

    /// The count of this rank's unknowns.
    pub fn unknowns(&self) -> usize {
        self.cell_unknowns() + if self.ranks().rank() == 0 { self.border.len } else { 0 }
    }

    /// The same without the border's.
    pub fn cell_unknowns(&self) -> usize {
        self.offsets[self.space.owned]
    }

    /// The cells' entries of a vector, and then the ghosts'.
    pub fn with_ghosts(&self, x: &[f64]) -> Vec<f64> {
        let mut whole = x[..self.cell_unknowns()].to_vec();
        whole.resize(self.offsets[self.space.cells.len()], 0.0);
        self.space.halo.start(&self.offsets, x)(&mut whole[self.cell_unknowns()..]);
        whole
    }

    pub fn has_loose_parts(&self) -> bool {
        !self.loose.is_empty()
    }

    pub fn ranks(&self) -> &Ranks {
        self.space.ranks()
    }

    #[inline(always)]
    pub fn has_pressure(&self, cell: usize) -> bool {
        self.pressure_unit[cell] > 0.0
    }

    #[inline(always)]
    pub fn displacement(&self, cell: usize) -> Range<usize> {
        self.offsets[cell]..self.offsets[cell] + self.space.modes * self.space.dim
    }

    /// Empty for a compressible cell.
    #[inline(always)]
    pub fn pressure(&self, cell: usize) -> Range<usize> {
        let start = self.displacement(cell).end;
        start..start + if self.has_pressure(cell) { self.space.modes } else { 0 }
    }

    /// The pressure's modes of degree k, and what the constraint of each gets per unit of it. The
    /// displacement's divergence does not see them, so they need this compliance.
    #[inline(always)]
    pub(super) fn highest_pressures(&self, cell: usize) -> (Range<usize>, f64) {
        let space = &self.space;
        let all = self.pressure(cell);
        if all.is_empty() || self.stabilization.scheme == Scheme::Paper {
            return (all.end..all.end, 0.0);
        }
        let first = all.start + crate::space::modes(space.dim, space.degree - 1);
        (first..all.end, self.highest_compliances[cell])
    }

    /// The entries at each point for the pressure less the level: 1, or 0 if there is neither.
    pub(super) fn pressure_width(&self) -> usize {
        usize::from(self.has_levels || self.components > self.space.dim)
    }

    /// The entries on each side of a face for the derivative of its penalty.
    pub(super) fn penalty_slope_width(&self) -> usize {
        if self.has_levels { self.space.dim.pow(2) } else { 0 }
    }

    /// The unknowns of a batch's own cells.
    pub(super) fn unknowns_of(&self, batch: &Batch) -> Range<usize> {
        self.offsets[batch.owned.start]..self.offsets[batch.owned.end]
    }

    /// Whether Nitsche's method holds a boundary face.
    #[inline(always)]
    pub(super) fn is_nitsche(&self, facet: usize) -> bool {
        self.supports[facet].is_some_and(|support| !support.multipliers)
    }

    /// The blocks of the Jacobian.
    pub fn pattern(&self) -> Pattern {
        let neighbours = |cell: usize| {
            let terms = self.face_terms().into_iter();
            let coupled = terms.flat_map(move |term| term.coupled_cells(cell));
            self.space.cells[cell].neighbours().chain(coupled).chain(self.coupled_by_joints(cell))
        };
        Pattern::new(self.space.halo.clone(), self.offsets.clone(), neighbours)
    }

    /// The mass of each of these cells, which is the whole of its mass matrix.
    pub fn masses(&self, cells: Range<usize>) -> impl Iterator<Item = (usize, f64)> + '_ {
        cells.map(|cell| {
            (cell, self.material(cell).density.unwrap_or(0.0) * self.space.cells[cell].volume)
        })
    }

    /// The displacement of a cell at an offset from its origin.
    pub fn displacement_at(&self, x: &[f64], cell: usize, offset: &Position) -> Position {
        self.space.vector_at(&x[self.displacement(cell)], cell, offset)
    }

    /// The displacement's entries alone, cell by cell.
    pub fn displacements(&self, x: &[f64]) -> Vec<f64> {
        let mut entries = Vec::with_capacity(self.space.owned * self.space.modes * self.space.dim);
        (0..self.space.owned)
            .for_each(|cell| entries.extend_from_slice(&x[self.displacement(cell)]));
        entries
    }

    /// Unknowns with these entries of the displacement, and zeros elsewhere.
    pub fn with_displacements(&self, entries: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.unknowns()];
        for (cell, modes) in entries.chunks_exact(self.space.modes * self.space.dim).enumerate() {
            x[self.displacement(cell)].copy_from_slice(modes);
        }
        x
    }

    /// Whether any rank has a pressure or a multiplier among its unknowns.
    pub fn has_constraints(&self) -> bool {
        let space = &self.space;
        let in_cells = self.cell_unknowns() > space.owned * space.modes * space.dim;
        self.ranks().any(in_cells) || !self.cavities.is_empty()
    }

    /// The displacement at each boundary point, in its held directions.
    pub fn held_traces(&self, x: &[f64]) -> Vec<Position> {
        let space = &self.space;
        let mut traces = vec![Position::zeros(); self.projectors.len()];
        for (face, _) in space.boundary.iter().zip(&self.supports).filter(|entry| entry.1.is_some())
        {
            for at in face.points.clone() {
                let own = self.displacement_at(
                    x,
                    face.face.cell(),
                    &space.boundary_points[at].point.offset,
                );
                traces[at] = self.projectors[at] * own;
            }
        }
        traces
    }

    /// The unknowns of another model on the same space, with its boundary traction, as this one's.
    pub fn adopt(&self, other: &Self, x: &[f64], traction: &[Position]) -> Vec<f64> {
        let mut own = vec![0.0; self.unknowns()];
        for cell in 0..self.space.owned {
            own[self.displacement(cell)].copy_from_slice(&x[other.displacement(cell)]);
            let ratio = other.pressure_unit[cell] / self.pressure_unit[cell];
            self.pressure(cell)
                .zip(other.pressure(cell))
                .for_each(|(to, from)| own[to] = ratio * x[from]);
        }
        self.multipliers.project(self, traction, &mut own);
        self.pressure_null_space.center_pressure(self, &mut own);
        own
    }

    /// Refuses a body that its supports leave free to move rigidly. With inertia, a part that has
    /// mass needs none.
    pub fn check_held(&self, with_inertia: bool) -> Result<()> {
        if self.removes_rigid_motion {
            return Ok(());
        }
        self.held[usize::from(with_inertia)]
            .get_or_init(|| loose_parts::check_held(self, with_inertia))
            .clone()
    }

    /// This rank's share of the square of the residual that rounding alone leaves at `x`, with this
    /// weight of the mass.
    pub(super) fn round_off(&self, x: &[f64], mass: f64) -> f64 {
        let space = &self.space;
        let square = |cell: usize| {
            let geometry = &space.cells[cell];
            let own = &x[self.offsets[cell]..self.offsets[cell + 1]];
            let rest = self.material(cell).properties.rest_strain * geometry.thickness;
            // Across a face, these unknowns meet the neighbour's modulus too.
            let moduli = space
                .contacts(cell)
                .chain([cell])
                .map(|cell| self.material(cell).properties.stiffness);
            let stiffness =
                moduli.fold(0.0, f64::max) * geometry.volume / geometry.thickness.powi(2);
            let stiffness = stiffness
                + 0.1 * mass * self.material(cell).density.unwrap_or(0.0) * geometry.volume;
            stiffness * stiffness * (crate::linalg::vector::serial_dot(own, own) + rest * rest)
        };
        let sum = crate::parallel::sum(space.owned, |cells| cells.map(square).sum());
        let volumes = self.border.cavities.iter().filter(|_| self.ranks().rank() == 0);
        let sum = sum + volumes.map(|it| (it.unit * it.reference_volume).powi(2)).sum::<f64>();
        (f64::EPSILON * (space.degree as f64 + 2.0).powi(2)).powi(2) * sum
    }

    /// The norm of the forces that a unit strain would put on the held and the joined faces.
    pub fn boundary_stiffness(&self) -> f64 {
        let held = self.space.boundary.iter().zip(&self.supports).filter(|entry| entry.1.is_some());
        let force = |face: Face| {
            self.material(face.cell()).properties.shear_modulus * self.space.side(face).area
        };
        let joined = self.space.joints.faces[..self.space.joints.owned].iter().map(|it| it.face);
        let faces = held.map(|(boundary, _)| boundary.face).chain(joined);
        let squares = self.ranks().sum(faces.map(|face| force(face).powi(2)).sum());
        // With nothing held, no data can strain the cells.
        if squares > 0.0 { squares.sqrt() } else { f64::INFINITY }
    }
}
