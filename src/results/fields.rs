//! The results that have a value at each point.

/// A result. A vector has `dim` entries, and a tensor always 9, row-major. Stresses and J come
/// from the lifted gradient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// Vector: the reference position.
    Position,
    /// Scalar: the reference volume or area that an entry stands for.
    Weight,
    /// Vector: the outward unit normal in the reference configuration. On the boundary only.
    Normal,
    /// Vector.
    Displacement,
    /// Tensor: ∂uᵢ/∂Xⱼ within the cell, with no lifting.
    DisplacementGradient,
    /// Scalar: −tr σ / 3, for every law.
    Pressure,
    /// Vector: P N on the body, from the multiplier, the flux or the load. On the boundary only.
    Traction,
    /// Tensor: σ.
    CauchyStress,
    /// Scalar: the von Mises stress.
    VonMises,
    /// Scalar: J.
    VolumeRatio,
    /// Scalar: the smallest eigenvalue of the elasticity tensor ∂P/∂F.
    MinEigenvalue,
    /// Vector. Zero after a static step.
    Velocity,
    /// Vector. Zero after a static step.
    Acceleration,
    /// Scalar: the unknown p of an incompressible law or of the mixed form, and zero elsewhere.
    ConstraintPressure,
    /// Vector: the share of the traction's integral that an entry stands for. At nodes these are the
    /// nodal forces of a finite-element code. On the boundary only.
    Force,
    /// Scalar, constant in each cell: its share of the statistic "error_estimate". The squares of
    /// the cells' shares add up to the square of that.
    ErrorEstimate,
    /// Vector: the outward unit normal of the deformed surface. On the boundary only.
    DeformedNormal,
    /// Scalar: the deformed area that an entry stands for. On the boundary only.
    DeformedArea,
}

impl Field {
    /// The entries of one value, in a space of `dim` dimensions.
    pub fn width(self, dim: usize) -> usize {
        match self {
            Self::Position
            | Self::Normal
            | Self::DeformedNormal
            | Self::Displacement
            | Self::Traction
            | Self::Velocity
            | Self::Acceleration
            | Self::Force => dim,
            Self::DisplacementGradient | Self::CauchyStress => 9,
            _ => 1,
        }
    }

    pub(super) fn is_on_boundary(self) -> bool {
        self.is_normal() || matches!(self, Self::Traction | Self::Force | Self::DeformedArea)
    }

    pub(super) fn is_normal(self) -> bool {
        matches!(self, Self::Normal | Self::DeformedNormal)
    }

    /// Whether it is the volume or the area that an entry stands for.
    pub(super) fn is_measure(self) -> bool {
        matches!(self, Self::Weight | Self::DeformedArea)
    }

    pub(super) fn needs_law(self) -> bool {
        matches!(self, Self::Pressure | Self::CauchyStress | Self::VonMises | Self::MinEigenvalue)
    }
}
