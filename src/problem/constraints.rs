//! Which displacements of a boundary are held, and by which method.

use crate::br2::{Directions, Support};
use crate::space::Space;
use std::hash::{DefaultHasher, Hash, Hasher};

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

    /// For a rigid face: its turn about x.
    pub const TURN_X: Self = Self(16);
    /// For a rigid face: its turn about y.
    pub const TURN_Y: Self = Self(32);
    /// For a rigid face: its turn about z.
    pub const TURN_Z: Self = Self(64);
    pub(crate) const TURNS: Self = Self(112);

    /// Whether it has any of these.
    pub(crate) fn has(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    pub(crate) fn directions(self, dim: usize) -> Directions {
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

impl Hold {
    /// `None` if the constraint holds nothing in `dim` dimensions.
    pub fn new(tag: i32, method: Method, components: Components, dim: usize) -> Option<Self> {
        let directions = components.directions(dim);
        let multipliers = method == Method::Multipliers;
        (directions != Directions::default()).then_some(Self { tag, directions, multipliers })
    }
}

/// The support of each facet. Where tags overlap their directions combine, and multipliers win over
/// Nitsche's method.
pub fn supports(space: &Space, holds: &[Hold]) -> Vec<Option<Support>> {
    let mut supports = vec![None; space.boundary.len()];
    for hold in holds {
        for &facet in space.topology.tagged(hold.tag).expect("checked when set") {
            if space.topology.is_inside(facet as usize) {
                continue;
            }
            let support: &mut Support = supports[facet as usize].get_or_insert_default();
            (0..3).for_each(|axis| support.directions.axes[axis] |= hold.directions.axes[axis]);
            support.directions.normal |= hold.directions.normal;
            support.multipliers |= hold.multipliers;
            // A hash of the tags, which every rank finds alike.
            let mut hasher = DefaultHasher::new();
            (support.patch, hold.tag).hash(&mut hasher);
            support.patch = hasher.finish();
        }
    }
    // A face on the axis has no area, so this exerts no force. It keeps the wire frame on the axis.
    let radial = Support { directions: Components::X.directions(space.dim), ..Support::default() };
    for (support, &face) in supports.iter_mut().zip(&space.topology.boundary) {
        if space.mesh().is_on_axis(face) {
            *support = Some(radial);
        }
    }
    crate::br2::limit_multipliers(space, &mut supports);
    supports
}
