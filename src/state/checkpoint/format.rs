//! The arrays of a state's record. `docs/states.md` describes each.

use crate::io::state_file::Identity;
use crate::mesh::Geometry;
use crate::problem::loads;
use crate::space::Space;
use crate::state::{Ledger, StepHistory};

// The kinds of arrays. Rates take four numbers, and a load's is `LOADS` plus its constant in C.
pub const SCALARS: u32 = 1;
pub const FRAMES: u32 = 2;
pub const DISPLACEMENT: u32 = 3;
pub const HAS_PRESSURE: u32 = 4;
pub const PRESSURE: u32 = 5;
pub const ANCHORS: u32 = 6;
pub const TRACTION: u32 = 7;
pub const MULTIPLIERS: u32 = 8;
pub const STAMP: u32 = 9;
pub const MOTION: u32 = 10;
pub const JERK: u32 = 14;
pub const STEP_HISTORY: u32 = 15;
pub const LEDGER: u32 = 16;
pub const START_TIME: u32 = 17;
pub const GEOMETRY: u32 = 18;
pub const JUMPS: u32 = 19;
pub const INTERNAL_FORCE: u32 = 20;
pub const SUPPORT_TRACTION: u32 = 30;
// These have the tag of a rigid face or of a cavity.
pub const RIGID_FACE: u32 = 40;
pub const RIGID_RATES: u32 = 41;
pub const CAVITY_PRESSURE: u32 = 42;
pub const LOADS: u32 = 100;

/// The entries of a cell's frame: its centroid, and then its axes row by row.
pub const FRAME_LEN: usize = 12;

/// The array of kind [`SCALARS`].
#[derive(Clone, Copy)]
pub struct Scalars {
    pub load_factor: f64,
    pub time: f64,
    /// The length of the last time step, or 0 if there was none.
    pub dt: f64,
    pub raised_epsilon: f64,
    pub has_stepped: bool,
    pub has_stale_acceleration: bool,
}

impl Scalars {
    pub const LEN: usize = 6;

    pub fn to_array(self) -> Vec<f64> {
        let flags = [self.has_stepped, self.has_stale_acceleration].map(f64::from);
        vec![self.load_factor, self.time, self.dt, self.raised_epsilon, flags[0], flags[1]]
    }

    pub fn from_array(values: &[f64]) -> Self {
        Self {
            load_factor: values[0],
            time: values[1],
            dt: values[2],
            raised_epsilon: values[3].max(0.0),
            has_stepped: values[4] != 0.0,
            has_stale_acceleration: values[5] != 0.0,
        }
    }
}

/// The array of kind [`STEP_HISTORY`].
impl StepHistory {
    pub(super) const LEN: usize = 4;

    pub(super) fn to_array(self) -> Vec<f64> {
        vec![self.radius, self.damped_steps as f64, self.slivers as f64, self.supports_moved.into()]
    }

    pub(super) fn from_array(values: &[f64]) -> Self {
        Self {
            radius: values[0].clamp(0.0, 1.0),
            damped_steps: values[1] as usize,
            slivers: values[2] as usize,
            supports_moved: values[3] != 0.0,
        }
    }
}

/// The array of kind [`LEDGER`].
impl Ledger {
    pub(super) const LEN: usize = 3;

    pub(super) fn to_array(self) -> Vec<f64> {
        vec![self.external_work, self.dissipation, self.numerical_dissipation]
    }

    pub(super) fn from_array(values: &[f64]) -> Self {
        Self { external_work: values[0], dissipation: values[1], numerical_dissipation: values[2] }
    }
}

/// The array of kind [`GEOMETRY`]: its constant in C, and the thickness. Plane strain of unit depth has none.
pub fn geometry(space: &Space) -> Option<Vec<f64>> {
    match space.mesh().geometry {
        plain if plain == Geometry::default() => None,
        Geometry::PlaneStrain(thickness) => Some(vec![0.0, thickness]),
        Geometry::PlaneStress(thickness) => Some(vec![1.0, thickness]),
        _ => Some(vec![2.0, 0.0]),
    }
}

pub fn identity(space: &Space) -> Identity {
    let dim = space.dim as u32;
    let degree = space.degree as u32;
    Identity { dim, degree, cells: space.owned as u64, fingerprint: space.mesh().fingerprint() }
}

/// A tag's samples in the order of the whole boundary, which does not depend on how it was tagged.
pub fn boundary_order(space: &Space, tag: i32) -> Vec<usize> {
    let points: Vec<usize> = loads::points_of_tag(space, tag).collect();
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|&at| points[at]);
    order
}
