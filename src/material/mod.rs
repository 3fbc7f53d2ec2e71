//! Hyperelastic laws, evaluated on batches of displacement gradients.

mod bulk;
mod cavitating;
mod guccione;
mod holzapfel_gasser_ogden;
mod host;
mod isochoric;
mod isotropic;
mod linear_elastic;
mod mooney_rivlin;
mod neo_hookean;
mod neo_hookean_incompressible;
mod ogden;
mod parameters;
mod plane_stress;
mod polynomial;
mod probe;
mod saint_venant_kirchhoff;
pub mod spectrum;
pub mod tangent;
pub mod tensor;
#[cfg(test)]
mod tests;
mod yeoh;

pub use bulk::{Bulk, Form};
pub use host::{LawFlags, LawPoints};
pub use probe::{LawErrors, LawResponse, check_law, evaluate_law, unit_fibres};

use crate::error::{Result, bail, unknown_name};
use crate::flow::Flow;
use crate::parallel::simd::Isa;
use parameters::{ELASTIC, Parameters};
use plane_stress::PlaneStress;
use std::sync::Arc;

type Builder = fn(&Parameters) -> Result<Box<dyn Law>>;

/// Each law's name, the parameters that it takes besides the density, and its builder.
const LAWS: &[(&str, &[&str], Builder)] = &[
    ("neo-hookean", ELASTIC, neo_hookean::build),
    ("neo-hookean-incompressible", ELASTIC, neo_hookean_incompressible::build),
    ("neo-hookean-cavitating", ELASTIC, cavitating::build),
    ("saint-venant-kirchhoff", ELASTIC, saint_venant_kirchhoff::compressible),
    ("saint-venant-kirchhoff-incompressible", ELASTIC, saint_venant_kirchhoff::incompressible),
    ("linear-elastic", ELASTIC, linear_elastic::build),
    ("mooney-rivlin", mooney_rivlin::NAMES, mooney_rivlin::build),
    ("yeoh", yeoh::NAMES, yeoh::build),
    ("ogden", ogden::NAMES, ogden::build),
    ("holzapfel-gasser-ogden", holzapfel_gasser_ogden::NAMES, holzapfel_gasser_ogden::build),
    ("guccione", guccione::NAMES, guccione::build),
];

/// The entries for a point's fibres: three families, of three components in 2D too.
pub const FIBRE_WIDTH: usize = 9;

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
    /// Unit or zero vectors, for a law that has fibres.
    pub fibres: &'a [f64],
    /// The lanes that are of this law, as bits. It may leave the others as they are.
    pub mask: u8,
}

impl<'a> Points<'a> {
    pub fn new(isa: Isa, dim: usize, gradient: &'a [f64], pressure: &'a [f64]) -> Self {
        Self { isa, dim, gradient, pressure, fibres: &[], mask: u8::MAX }
    }

    pub fn count(&self) -> usize {
        self.gradient.len() / (self.dim * self.dim * self.isa.lanes())
    }
}

/// What to compute at each point, with the pressure's share −p cof F included.
#[derive(Clone, Copy)]
pub enum Response<'a> {
    /// The strain energy per reference volume, without U(J) where the pressure is an unknown.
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

/// What the solver must know of a law besides its responses.
#[derive(Clone, Copy)]
pub struct Properties {
    /// At small strain. It scales the stabilisation.
    pub shear_modulus: f64,
    /// The small-strain modulus of the displacement's stiffest mode, which scales round-off.
    pub stiffness: f64,
    /// The strain whose rounding error the stress has even at rest.
    pub rest_strain: f64,
    /// If the pressure is an unknown.
    pub bulk: Option<Bulk>,
    /// The constraint pressure that leaves the law free of stress.
    pub rest_pressure: f64,
    /// The families of fibres that it needs at least.
    pub families: usize,
    /// Whether its tangent is better stored than computed for each product.
    pub is_stored: bool,
    /// Whether it knows no change of geometry, so that F stays I in all but its stress.
    pub is_linear: bool,
    pub on_calling_thread: bool,
}

impl Properties {
    fn new(shear_modulus: f64, stiffness: f64, bulk: Option<Bulk>) -> Self {
        let (rest_strain, rest_pressure, families) = (0.0, 0.0, 0);
        let (is_stored, is_linear, on_calling_thread) = (false, false, false);
        Self {
            shear_modulus,
            stiffness,
            rest_strain,
            bulk,
            rest_pressure,
            families,
            is_stored,
            is_linear,
            on_calling_thread,
        }
    }

    /// Of a stored law, to which `bulk` adds its U(J).
    fn stored(shear_modulus: f64, stiffness: f64, bulk: Option<Bulk>) -> Self {
        let stiffness = stiffness + bulk.map_or(0.0, |bulk| bulk.kept_modulus());
        let plain = Self::new(shear_modulus, stiffness, bulk.filter(|bulk| bulk.mixed));
        Self { is_stored: true, rest_strain: 1.0, ..plain }
    }
}

/// A constitutive law with its parameter values.
pub trait Law: Send + Sync {
    fn properties(&self) -> Properties;
    fn respond(&self, points: Points, response: Response, out: &mut [f64]);

    /// The stress and the packed tangent together.
    fn linearize(&self, points: Points, stress: &mut [f64], packed: &mut [f64]) {
        tangent::linearize(self, points, stress, packed);
    }

    /// The worst that a host's law has answered since this was last asked. Its values were NaN then.
    fn take_refusal(&self) -> Flow {
        Flow::Continue
    }
}

#[derive(Clone)]
enum Source {
    BuiltIn(Builder),
    Host(Arc<host::Function>),
}

/// A law as the host set it. Two materials are equal if they were given alike.
#[derive(Clone)]
pub struct Material {
    pub law: Arc<dyn Law>,
    pub properties: Properties,
    pub density: Option<f64>,
    /// In plane stress, the same as `law`. It then takes 2D points alone.
    pub sheet: Option<Arc<PlaneStress>>,
    parameters: Parameters,
    source: Source,
}

impl Material {
    pub fn new(law: &str, values: &[(&str, f64)]) -> Result<Self> {
        let Some((name, known, build)) = LAWS.iter().find(|entry| entry.0 == law) else {
            return Err(unknown_name("law", law, LAWS.iter().map(|entry| entry.0)));
        };
        Self::build(Source::BuiltIn(*build), Parameters::new(name, known, values)?)
    }

    /// Calls the function, at rest.
    pub fn of_host(
        function: impl Fn(LawPoints) -> Flow + Send + Sync + 'static,
        flags: LawFlags,
        values: &[(&str, f64)],
    ) -> Result<Self> {
        let parameters = Parameters::new("the host's law", host::NAMES, values)?;
        Self::build(
            Source::Host(Arc::new(host::Function::new(function, flags).measured()?)),
            parameters,
        )
    }

    pub fn in_form(&self, form: Form) -> Result<Self> {
        Self::build(self.source.clone(), Parameters { form, ..self.parameters.clone() })
    }

    fn build(source: Source, parameters: Parameters) -> Result<Self> {
        let law: Arc<dyn Law> = match &source {
            Source::BuiltIn(build) => build(&parameters)?.into(),
            Source::Host(function) => Arc::new(host::HostLaw::new(function.clone(), &parameters)?),
        };
        let (properties, name) = (law.properties(), parameters.law);
        let bulk = properties.bulk.map(|bulk| bulk.modulus).filter(|modulus| modulus.is_finite());
        // The smoothers work in single precision.
        if !(properties.shear_modulus >= 1e-20
            && properties.stiffness + bulk.unwrap_or(0.0) <= 1e24)
        {
            bail!(
                Argument,
                "{name}: the moduli must lie between 1e-20 and 1e24; choose other units"
            );
        }
        let density = parameters.get("density");
        Ok(Self { law, properties, density, sheet: None, parameters, source })
    }

    /// The same material in plane stress.
    pub fn as_sheet(&self) -> Result<Self> {
        let solid = self.in_form(Form::Auto)?;
        let sheet = Arc::new(PlaneStress::new(solid.law.clone()));
        Ok(Self { properties: sheet.properties(), law: sheet.clone(), sheet: Some(sheet), ..solid })
    }

    pub fn name(&self) -> &'static str {
        self.parameters.law
    }

    pub fn is_hosts(&self) -> bool {
        matches!(self.source, Source::Host(_))
    }

    /// Whether its pressure is an unknown.
    pub fn is_mixed(&self) -> bool {
        self.properties.bulk.is_some()
    }

    /// The greatest relative difference between the elastic parameters of two materials. It is
    /// infinite for different laws.
    pub fn distance(&self, other: &Self) -> f64 {
        let [own, theirs] = [self, other]
            .map(|it| it.parameters.values.iter().filter(|(name, _)| **name != "density"));
        let same_names = own.clone().map(|it| it.0).eq(theirs.clone().map(|it| it.0));
        if !(self.has_law_of(other) && same_names) {
            return f64::INFINITY;
        }
        let pairs = own.zip(theirs).map(|(own, theirs)| (own.1, theirs.1));
        let differences =
            pairs.filter(|(a, b)| a != b).map(|(a, b)| (a - b).abs() / a.abs().max(b.abs()));
        differences.fold(0.0, f64::max)
    }

    fn has_law_of(&self, other: &Self) -> bool {
        match (&self.source, &other.source) {
            (Source::Host(own), Source::Host(theirs)) => Arc::ptr_eq(own, theirs),
            _ => self.name() == other.name(),
        }
    }

    /// The modulus of its stiffest mode over its shear modulus, which is infinite if it is incompressible.
    pub fn stiffness_ratio(&self) -> f64 {
        let Properties { stiffness, bulk, shear_modulus, .. } = self.properties;
        (stiffness + bulk.map_or(0.0, |bulk| bulk.modulus)) / shear_modulus
    }

    /// 1 / K in the mixed form, which is zero for an incompressible law.
    pub fn compliance(&self) -> f64 {
        self.properties.bulk.map_or(0.0, |bulk| 1.0 / bulk.modulus)
    }

    pub fn is_incompressible(&self) -> bool {
        self.is_mixed() && self.compliance() == 0.0
    }
}

impl PartialEq for Material {
    fn eq(&self, other: &Self) -> bool {
        self.parameters == other.parameters && self.has_law_of(other)
    }
}
