//! Which directions are held on the boundary, by which method, and whether that holds the body.

use crate::br2::{Model, Spring, Weights};
use crate::error::{Result, bail, show};
use crate::mesh::Position;
use crate::space::Space;
use nalgebra::{DMatrix, Matrix3, Matrix3x6, Matrix6};

/// A set of held directions: any of the axes, and the normal.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Directions {
    pub axes: [bool; 3],
    pub normal: bool,
}

impl Directions {
    /// What the normal has beyond the held axes, unless they already hold it.
    pub fn normal_remainder(&self, normal: &Position) -> Option<Position> {
        let remainder = Position::from_fn(|i, _| if self.axes[i] { 0.0 } else { normal[i] });
        (self.normal && remainder.norm() > 1e-6).then_some(remainder)
    }

    /// An orthonormal basis of the held directions at a point.
    pub fn basis(&self, dim: usize, normal: &Position) -> impl Iterator<Item = Position> + '_ {
        let axes = (0..dim).filter(|&axis| self.axes[axis]).map(|axis| Position::ith(axis, 1.0));
        axes.chain(self.normal_remainder(normal).map(|remainder| remainder.normalize()))
    }

    /// The projector on the held directions at a point.
    pub fn projector(&self, dim: usize, normal: &Position) -> Matrix3<f64> {
        self.basis(dim, normal).map(|direction| direction * direction.transpose()).sum()
    }
}

/// The Dirichlet condition of one boundary face.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Support {
    pub directions: Directions,
    /// Lagrange multipliers, or else Nitsche's method.
    pub multipliers: bool,
    /// Equal for faces that the same tags hold. The traction may jump between patches.
    pub patch: u64,
}

impl Support {
    fn to_words(self) -> [u64; 2] {
        let Directions { axes: [x, y, z], normal } = self.directions;
        let flags = [true, x, y, z, normal, self.multipliers];
        [flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u64::from(flag)), self.patch]
    }

    fn of_words([bits, patch]: [u64; 2]) -> Option<Self> {
        let [present, x, y, z, normal, multipliers] =
            [0, 1, 2, 3, 4, 5].map(|at| bits >> at & 1 == 1);
        present.then_some(Self {
            directions: Directions { axes: [x, y, z], normal },
            multipliers,
            patch,
        })
    }
}

/// Appends the supports of the ghosts' boundary faces.
pub fn add_ghost_supports(space: &Space, supports: &mut Vec<Option<Support>>) {
    let halo = &space.topology.halo;
    let faces = &space.topology.boundary;
    let of_cell = |cell: usize| {
        let [start, end] =
            [cell, cell + 1].map(|cell| faces.partition_point(|it| it.cell() < cell));
        supports[start..end].iter().map(|it| it.map_or([0; 2], Support::to_words)).collect()
    };
    let theirs = halo.fetch_lists(of_cell);
    supports.extend(theirs.into_iter().flatten().map(Support::of_words));
}

/// Falls back on Nitsche's method where multipliers would fail: on a cell with several such faces,
/// which has spurious modes, and on a face that is not flat, where a uniform stress gives a
/// traction outside their space.
pub fn limit_multipliers(space: &Space, supports: &mut [Option<Support>]) {
    let mut counts = vec![0_u32; space.cells.len()];
    for (face, support) in space.boundary.iter().zip(&*supports) {
        counts[face.face.cell()] += u32::from(support.is_some_and(|support| support.multipliers));
    }
    for (facet, support) in supports.iter_mut().enumerate() {
        if let Some(support) = support {
            let cell = space.boundary[facet].face.cell();
            // Without a neighbour, nothing ties a mode that the pressure shares with the multipliers.
            let alone = counts[cell] == 1 && space.cells[cell].neighbours().next().is_some();
            support.multipliers &= alone && space.side(space.boundary[facet].face).flat;
        }
    }
}

pub fn projectors(space: &Space, supports: &[Option<Support>]) -> Vec<Matrix3<f64>> {
    let mut projectors = Vec::with_capacity(space.boundary_points.len());
    for (facet, support) in supports[..space.boundary.len()].iter().enumerate() {
        let directions = support.map_or(Directions::default(), |support| support.directions);
        let points = space.points_of(facet).iter();
        projectors.extend(points.map(|point| directions.projector(space.dim, &point.normal)));
    }
    projectors
}

/// Looks, in each connected part, for a rigid motion that moves no held point in a held direction.
pub fn check_held(model: &Model, with_inertia: bool) -> Result<()> {
    let space = &model.space;
    let dim = model.space.dim;
    let parts = space.parts(|_| true);
    let ranks = space.ranks();
    let mut part_of = vec![0; space.cells.len()];
    parts
        .iter()
        .enumerate()
        .for_each(|(index, part)| part.cells.iter().for_each(|&cell| part_of[cell] = index));
    let mut held = vec![Vec::new(); parts.len()];
    for (facet, face) in space.boundary.iter().enumerate() {
        let origin = space.cells[face.face.cell()].origin;
        for (at, point) in face.points.clone().zip(space.points_of(facet)) {
            let stiffness = model.springs.get(at).map_or([0.0; 2], |spring| spring.stiffness);
            if model.supports[facet].is_none() && stiffness == [0.0; 2] {
                continue;
            }
            let stiffness = stiffness.map(|stiffness| f64::from(stiffness > 0.0));
            let sprung = Spring { stiffness, ..Spring::default() };
            let directions = model.projectors[at] + sprung.matrix(&point.normal, Weights::STATIC);
            held[part_of[face.face.cell()]].push((directions, origin + point.point.offset));
        }
    }
    for (part, held) in parts.iter().zip(held) {
        let has_mass = |&cell: &usize| model.material(cell).density > Some(0.0);
        if with_inertia && ranks.any(part.cells.iter().any(has_mass)) {
            continue;
        }
        let body = || match parts.len() {
            1 => "the body".to_owned(),
            count => format!(
                "the part with {}, one of {count} that share no face,",
                space.describe_first(part.first, |cell| space.describe_cell(cell))
            ),
        };
        let sum: Position = held.iter().map(|point| point.1).sum();
        let [count, sum @ ..] = ranks.sums([held.len() as f64, sum.x, sum.y, sum.z]);
        if count == 0.0 {
            bail!(
                Model,
                "{} is free to drift: none of its boundary has a displacement, a constraint or a spring",
                body()
            );
        }
        let center = Position::from(sum) / count;
        let radius = ranks.max(held.iter().map(|it| (it.1 - center).norm()).fold(0.0, f64::max));
        let mut gram = Matrix6::zeros();
        for (projector, position) in &held {
            let mut motion = Matrix3x6::identity();
            motion
                .fixed_columns_mut::<3>(3)
                .copy_from(&((center - position) / radius).cross_matrix());
            gram += motion.transpose() * projector * motion / count;
        }
        ranks.sum_each(gram.as_mut_slice());
        let free_mode = |modes: &[usize]| {
            let gram =
                DMatrix::from_fn(modes.len(), modes.len(), |i, j| gram[(modes[i], modes[j])]);
            let spectrum = gram.symmetric_eigen();
            let (index, least) = spectrum.eigenvalues.argmin();
            let mode = spectrum.eigenvectors.column(index);
            (least < 1e-12).then(|| (mode * mode[mode.iamax()].signum()).as_slice().to_vec())
        };
        let advice = "hold more of its boundary, or more components";
        if let Some(direction) = free_mode(&[0, 1, 2][usize::from(space.is_axisymmetric())..dim]) {
            bail!(Model, "{} is free to drift along {}: {advice}", body(), show(&direction));
        }
        if space.is_axisymmetric() {
            continue;
        }
        if let Some(mode) = free_mode(if dim == 2 { &[0, 1, 5] } else { &[0, 1, 2, 3, 4, 5] }) {
            let axis = if dim == 2 {
                Position::z()
            } else {
                crate::mesh::position(&mode[3..]).normalize()
            };
            bail!(
                Model,
                "{} is free to drift: it can rotate about an axis along {}; {advice}",
                body(),
                show(axis.as_slice())
            );
        }
    }
    Ok(())
}
