//! The change of thickness at the edge of a sheet, which follower loads act on.

use super::surface::value_and_gradient;
use crate::br2::{Loads, Model};
use crate::material::{FIBRE_WIDTH, Points, unit_fibres};
use crate::parallel::AwakeLoops;
use crate::parallel::simd::Isa;
use nalgebra::Matrix3;
use rayon::prelude::*;

/// F₃₃ at one point, and its derivative by the gradient in the plane.
#[derive(Clone, Copy)]
pub struct Thinning {
    pub stretch: f64,
    pub slope: Matrix3<f64>,
}

impl Default for Thinning {
    fn default() -> Self {
        Self { stretch: 1.0, slope: Matrix3::zeros() }
    }
}

impl Model {
    /// At each point of a boundary face, from the cell's own gradient. It is empty unless the cell is a
    /// sheet of a nonlinear law.
    pub(in crate::br2) fn thinnings(&self, x: &[f64], facet: usize) -> Vec<Thinning> {
        let space = &*self.space;
        let cell = space.boundary[facet].face.cell();
        let material = self.material(cell);
        let Some(sheet) = material.sheet.as_ref().filter(|_| !material.properties.is_linear) else {
            return Vec::new();
        };
        let (mut gradients, mut fibres) = (Vec::new(), Vec::new());
        for shapes in space.shapes_of(facet).chunks_exact(space.modes) {
            let (_, mut gradient) = value_and_gradient(shapes, &x[self.displacement(cell)], 2);
            // At a sharp corner the polynomial may turn inside out, where no law holds.
            if (gradient + Matrix3::identity()).determinant() <= 0.0 {
                gradient = Matrix3::zeros();
            }
            gradients.extend([(0, 0), (0, 1), (1, 0), (1, 1)].map(|entry| gradient[entry]));
            if let Some(modes) = &self.fibres[cell] {
                let mut sums = [0.0; FIBRE_WIDTH];
                for (mode, shape) in modes.chunks_exact(FIBRE_WIDTH).zip(shapes) {
                    sums.iter_mut().zip(mode).for_each(|(sum, entry)| *sum += entry * shape[0]);
                }
                fibres.extend(unit_fibres(&sums).unwrap_or_default());
            }
        }
        let points = Points { fibres: &fibres, ..Points::new(Isa::Portable, 2, &gradients, &[]) };
        let thinning = |&[change, xx, xy, yx, yy]: &[f64; 5]| Thinning {
            stretch: 1.0 + change,
            slope: Matrix3::new(xx, xy, 0.0, yx, yy, 0.0, 0.0, 0.0, 0.0),
        };
        sheet.thickness_changes(points).as_chunks().0.iter().map(thinning).collect()
    }

    /// [`Model::thinnings`] of each face that bears a follower load. All are empty but in plane stress.
    pub(in crate::br2) fn loaded_thinnings(&self, x: &[f64], loads: &Loads) -> Vec<Vec<Thinning>> {
        if !self.space.mesh().geometry.is_plane_stress() || loads.followers.is_empty() {
            return Vec::new();
        }
        let of_face = |facet: usize| {
            let followers = &loads.followers[self.space.boundary[facet].points.clone()];
            let is_loaded = followers.iter().any(|load| *load != Default::default());
            if is_loaded { self.thinnings(x, facet) } else { Vec::new() }
        };
        (0..self.space.boundary.len()).into_par_iter().with_min_len(16).map_awake(of_face)
    }
}
