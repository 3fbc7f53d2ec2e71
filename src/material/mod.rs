//! Hyperelastic laws, evaluated on batches of displacement gradients.

mod cavitating;
mod isotropic;
mod neo_hookean;
mod neo_hookean_incompressible;
mod parameters;
mod saint_venant_kirchhoff;
pub mod tensor;
#[cfg(test)]
mod tests;

use crate::error::{Result, bail, unknown_name};
use crate::parallel::simd::Isa;
use parameters::Parameters;
use std::sync::Arc;

type Builder = fn(&Parameters) -> Result<Box<dyn Law>>;

/// Each law's name, the parameters that it takes besides the density, and its builder.
const LAWS: &[(&str, &[&str], Builder)] = &[
    ("neo-hookean", parameters::ELASTIC, neo_hookean::build),
    ("neo-hookean-incompressible", parameters::ELASTIC, neo_hookean_incompressible::build),
    ("neo-hookean-cavitating", parameters::ELASTIC, cavitating::build),
    ("saint-venant-kirchhoff", parameters::ELASTIC, saint_venant_kirchhoff::compressible),
    (
        "saint-venant-kirchhoff-incompressible",
        parameters::ELASTIC,
        saint_venant_kirchhoff::incompressible,
    ),
];

/// The state at a batch of points. Every array holds one SIMD vector for each entry, point by
/// point, and tensors are `dim` by `dim`, row-major.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub isa: Isa,
    pub dim: usize,
    /// H = F − I, which keeps the digits of small strains.
    pub gradient: &'a [f64],
    /// The constraint pressure less its value at rest. Empty means zero.
    pub pressure: &'a [f64],
}

/// What to compute at each point, with the pressure's share −p cof F included.
#[derive(Clone, Copy)]
pub enum Response<'a> {
    /// The strain energy per reference volume.
    Energy,
    /// The first Piola–Kirchhoff stress P.
    Stress,
    /// 𝔸 : δH, for the given δH.
    StressChange(&'a [f64]),
    /// 𝔸ᵢⱼₖₗ = ∂Pᵢⱼ/∂Fₖₗ.
    Tangent,
    /// The smallest eigenvalue of 𝔸.
    MinEigenvalue,
}

/// A constitutive law with its parameter values.
pub trait Law: Send + Sync {
    fn respond(&self, points: Points, response: Response, out: &mut [f64]);

    /// The small-strain shear modulus, which scales the stabilisation.
    fn shear_modulus(&self) -> f64;

    /// The small-strain modulus of the stiffest mode, which scales round-off.
    fn stiffness(&self) -> f64;

    /// For an incompressible law, the pressure that leaves it free of stress at rest.
    fn rest_pressure(&self) -> Option<f64> {
        None
    }
}

/// A law as the host set it. Two materials are equal if they were given alike.
#[derive(Clone)]
pub struct Material {
    pub law: Arc<dyn Law>,
    parameters: Parameters,
}

impl Material {
    pub fn new(law: &str, values: &[(&str, f64)]) -> Result<Self> {
        let Some((name, known, build)) = LAWS.iter().find(|entry| entry.0 == law) else {
            return Err(unknown_name("law", law, LAWS.iter().map(|entry| entry.0)));
        };
        let parameters = Parameters::new(name, known, values)?;
        let law = build(&parameters)?;
        // The smoothers work in single precision.
        if law.shear_modulus() < 1e-20 || law.stiffness() > 1e24 {
            bail!(
                Argument,
                "{name}: the moduli must lie between 1e-20 and 1e24; choose other units"
            );
        }
        Ok(Self { law: law.into(), parameters })
    }

    pub fn is_incompressible(&self) -> bool {
        self.law.rest_pressure().is_some()
    }
}

impl PartialEq for Material {
    fn eq(&self, other: &Self) -> bool {
        self.parameters == other.parameters
    }
}
