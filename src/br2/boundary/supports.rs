//! Which directions are held on the boundary, and by which method.

use crate::mesh::Position;
use crate::space::Space;
use nalgebra::Matrix3;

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
    let own: Vec<_> = supports.iter().map(|it| it.map_or([0; 2], Support::to_words)).collect();
    supports.extend(space.of_ghost_facets(&own).into_iter().map(Support::of_words));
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
