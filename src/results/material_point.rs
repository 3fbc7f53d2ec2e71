//! The state of the material at one point, in 3D whatever the mesh.

use crate::material::{FIBRE_WIDTH, Material, Points, Response};
use crate::parallel::simd::Isa;
use nalgebra::Matrix3;

pub struct MaterialPoint<'a> {
    /// It may be missing only for what needs no law.
    material: Option<&'a Material>,
    /// F − I.
    pub gradient: Matrix3<f64>,
    pressure: f64,
    fibres: [f64; FIBRE_WIDTH],
    /// P in a sheet, which comes with its thickness.
    sheet_stress: Option<Matrix3<f64>>,
}

pub fn volume_ratio(gradient: &Matrix3<f64>) -> f64 {
    (gradient + Matrix3::identity()).determinant()
}

/// The first rows and columns of a tensor, row-major.
fn entries(tensor: &Matrix3<f64>, dim: usize) -> [f64; 9] {
    std::array::from_fn(|at| tensor[(at / dim % dim, at % dim)])
}

impl<'a> MaterialPoint<'a> {
    /// In a sheet, the gradient across it and the pressure are found here.
    pub fn new(
        material: Option<&'a Material>,
        gradient: Matrix3<f64>,
        pressure: f64,
        fibres: [f64; FIBRE_WIDTH],
    ) -> Self {
        let point = Self { material, gradient, pressure, fibres, sheet_stress: None };
        let Some(sheet) = material.and_then(|it| it.sheet.as_ref()) else { return point };
        let plane = &entries(&gradient, 2)[..4];
        let at = Points { fibres: &fibres, ..Points::new(Isa::Portable, 2, plane, &[]) };
        let (gradient, stress, pressure) = sheet.solid_state(at);
        let [gradient, stress] = [gradient, stress].map(|it| Matrix3::from_row_slice(&it));
        Self { gradient, pressure, sheet_stress: Some(stress), ..point }
    }

    fn material(&self) -> &Material {
        self.material.expect("checked with the sampler")
    }

    fn respond(&self, dim: usize, response: Response, out: &mut [f64]) {
        let gradient = &entries(&self.gradient, dim)[..dim * dim];
        // A sheet's law has its own pressure in it.
        let pressure = [if self.sheet_stress.is_some() { 0.0 } else { self.pressure }];
        let points = Points::new(Isa::Portable, dim, gradient, &pressure);
        self.material().law.respond(Points { fibres: &self.fibres, ..points }, response, out);
    }

    pub fn volume_ratio(&self) -> f64 {
        volume_ratio(&self.gradient)
    }

    pub fn constraint_pressure(&self) -> f64 {
        self.pressure + self.material.map_or(0.0, |it| it.properties.rest_pressure)
    }

    /// Of the tangent in so many dimensions.
    pub fn min_eigenvalue(&self, dim: usize) -> f64 {
        let mut least = [0.0];
        self.respond(dim, Response::MinEigenvalue, &mut least);
        least[0]
    }

    /// P. Plane strain has a stress across the plane, so the law is asked in 3D.
    pub fn nominal_stress(&self) -> Matrix3<f64> {
        self.sheet_stress.unwrap_or_else(|| {
            let mut stress = [0.0; 9];
            self.respond(3, Response::Stress, &mut stress);
            Matrix3::from_row_slice(&stress)
        })
    }

    pub fn cauchy(&self) -> Matrix3<f64> {
        let stress = self.nominal_stress();
        match self.material().properties.is_linear {
            true => stress,
            false => {
                stress * ((self.gradient + Matrix3::identity()).transpose() / self.volume_ratio())
            }
        }
    }
}
