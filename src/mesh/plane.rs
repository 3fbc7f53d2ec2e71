//! The body that a 2D mesh stands for: a slice of a long one, a sheet, or a body of revolution.

use super::{Face, Mesh};
use crate::error::{Result, bail, show_number};
use std::f64::consts::TAU;

/// A node lies on the axis if its radius is within this share of its cell's size.
const ON_AXIS: f64 = 1e-6;

/// The body that a 2D mesh stands for. Forces, volumes and energies are for the whole thickness, or
/// the whole ring.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Geometry {
    /// A slice of this thickness, with no strain across it.
    PlaneStrain(f64),
    /// A sheet of this thickness, with no stress across it.
    PlaneStress(f64),
    /// x is the radius, y the axis, and a tensor's third index the hoop.
    Axisymmetric,
    /// As the element types and the sections of the mesh's file say.
    FromFile,
}

impl Default for Geometry {
    fn default() -> Self {
        Self::PlaneStrain(1.0)
    }
}

impl Geometry {
    pub(crate) fn is_axisymmetric(self) -> bool {
        self == Self::Axisymmetric
    }

    pub(crate) fn is_plane_stress(self) -> bool {
        matches!(self, Self::PlaneStress(_))
    }

    /// The body's extent across the plane, at this x. It is 1 for a 3D mesh.
    pub(crate) fn depth(self, x: f64) -> f64 {
        match self {
            Self::PlaneStrain(thickness) | Self::PlaneStress(thickness) => thickness,
            _ => TAU * x,
        }
    }

    /// For messages.
    pub(crate) fn describe(self) -> String {
        match self {
            Self::PlaneStrain(it) => format!("plane strain of thickness {}", show_number(it)),
            Self::PlaneStress(it) => format!("plane stress of thickness {}", show_number(it)),
            _ => "axisymmetry".into(),
        }
    }
}

impl Mesh {
    /// Says what body a 2D mesh stands for. Without this call it is in plane strain, of unit depth.
    pub fn set_geometry(&mut self, geometry: Geometry) -> Result<()> {
        /// Far from where the squares of forces overflow.
        const THICKNESSES: std::ops::RangeInclusive<f64> = 1e-12..=1e12;
        let geometry = match (geometry, &self.labels.geometry) {
            // So that a host can ask this of any file.
            (Geometry::FromFile, _) if self.dim == 3 => return Ok(()),
            _ if self.dim == 3 => {
                bail!(Argument, "only a 2D mesh has a choice of geometry, and this one is 3D")
            }
            (Geometry::FromFile, Some(Ok(of_file))) => *of_file,
            (Geometry::FromFile, Some(Err(why))) => {
                bail!(Mesh, "the file gives no single geometry: {why}")
            }
            (Geometry::FromFile, None) => bail!(
                Argument,
                "only an Abaqus or CalculiX deck tells its geometry, and this mesh is not from one"
            ),
            _ => geometry,
        };
        if let Geometry::PlaneStrain(thickness) | Geometry::PlaneStress(thickness) = geometry
            && !THICKNESSES.contains(&thickness)
        {
            bail!(Argument, "the thickness must be positive, from 1e-12 to 1e12, not {thickness}");
        }
        self.geometry = geometry;
        self.figures.take();
        Ok(())
    }

    /// Refuses a cell of a body of revolution that reaches across the axis.
    pub(super) fn check_radius(&self, cell: usize) -> Result<()> {
        if !self.geometry.is_axisymmetric() {
            return Ok(());
        }
        let least = -ON_AXIS * self.map(cell).diameter();
        if let Some(&node) = self.cell(cell).iter().find(|&&it| self.nodes[it as usize].x < least) {
            bail!(
                Mesh,
                "node {} of {} has a negative radius, x = {}; an axisymmetric mesh must lie in x >= 0",
                self.node_label(node),
                self.describe_cell(cell),
                show_number(self.nodes[node as usize].x)
            );
        }
        Ok(())
    }

    /// Puts the nodes that rounding has left beside the axis exactly on it.
    pub(super) fn snap_to_axis(&mut self) {
        if !self.geometry.is_axisymmetric() {
            return;
        }
        for cell in 0..self.cell_count() {
            let reach = ON_AXIS * self.map(cell).diameter();
            for node in self.cell(cell).to_vec() {
                let radius = &mut self.nodes[node as usize].x;
                if radius.abs() <= reach {
                    *radius = 0.0;
                }
            }
        }
    }

    /// Whether a face lies on the axis of a body of revolution, and so has no area.
    pub(crate) fn is_on_axis(&self, face: Face) -> bool {
        self.geometry.is_axisymmetric()
            && self.face_nodes(face).all(|node| self.nodes[node as usize].x == 0.0)
    }

    /// Whether a cell of a body of revolution has a node on the axis.
    pub(crate) fn touches_axis(&self, cell: usize) -> bool {
        self.geometry.is_axisymmetric()
            && self.cell(cell).iter().any(|&node| self.nodes[node as usize].x == 0.0)
    }
}
