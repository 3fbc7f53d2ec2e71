//! Why a try of an increment failed, and how the host is told.

use crate::br2::Model;
use crate::error::{Error, ErrorKind, error, show};
use crate::nonlinear::{Divergence, Failure};
use crate::state::Iterate;

/// Beyond this ratio of its stiffest mode to its shear modulus, a law needs a pressure unknown.
const NEARLY_INCOMPRESSIBLE: f64 = 1e4;

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    Diverged(Divergence),
    /// It converged, to an equilibrium past buckling.
    Unstable,
    /// It converged, to a solution whose cells have come apart. The text says how many.
    Torn(String),
    /// It converged, to a motion with more energy than it was given. The text says how much.
    MadeEnergy(String),
}

impl Cause {
    /// Whether the iteration itself went astray, so that more stabilisation may help. The other causes
    /// lie with the body or with the host.
    pub fn is_numerical(&self) -> bool {
        use Divergence::*;
        matches!(
            self,
            Self::Torn(_)
                | Self::Diverged(IterationLimit { .. } | Obstructed | GivesWay | Stagnated)
        )
    }

    pub fn describe(&self) -> String {
        use Divergence::*;
        match self {
            Self::Diverged(Inadmissible(text) | LinearSolve(text) | CutByHost(text))
            | Self::Torn(text)
            | Self::MadeEnergy(text) => text,
            Self::Unstable => "the equilibrium is unstable",
            Self::Diverged(Uphill) => "Newton's method heads for an unstable equilibrium",
            Self::Diverged(Obstructed) => {
                "Newton's steps would turn cells inside out, or leave the range of their law"
            }
            Self::Diverged(GivesWay) => {
                "the body gives way along one of Newton's steps, as at a limit load or at buckling"
            }
            Self::Diverged(Stagnated) => "Newton's method does not reduce the residual",
            Self::Diverged(IterationLimit { iterations, residual }) => {
                return format!(
                    "the residual is still {residual:.1e} after {iterations} Newton iterations"
                );
            }
        }
        .to_owned()
    }
}

/// What a failed try has shown.
#[derive(Clone, Debug)]
pub struct Symptoms {
    pub cause: Cause,
    /// If Newton's method gave up on its predictor: the share of it that it could take.
    pub predictor_share: Option<f64>,
    /// If the predictor may have been a membrane's: the share of it that balances the loads.
    pub membrane_share: Option<f64>,
}

impl From<Cause> for Symptoms {
    fn from(cause: Cause) -> Self {
        Self { cause, predictor_share: None, membrane_share: None }
    }
}

pub enum Rejection {
    /// Another try may succeed. The error is for the host, if none does.
    Failed(Symptoms, Error),
    Fatal(Error),
}

impl Rejection {
    /// A try that ended at this iterate. A numerical failure says where the body is most compressed.
    pub fn at(model: &Model, iterate: &Iterate, symptoms: Symptoms) -> Self {
        let mut message = symptoms.cause.describe();
        if symptoms.cause.is_numerical() {
            message += &describe_worst_cell(model, iterate);
        }
        Self::Failed(symptoms, error!(NotConverged, "{message}"))
    }

    /// An error that a shorter step may get round if it is one of convergence, and else a fatal one.
    pub fn of(error: Error, cause: impl FnOnce(String) -> Cause) -> Self {
        if error.kind() != ErrorKind::NotConverged {
            return Self::Fatal(error);
        }
        Self::Failed(cause(error.to_string()).into(), error)
    }
}

/// The failure of a single iteration, which the host has asked for.
pub fn to_error(failure: Failure) -> Error {
    match failure {
        Failure::Diverged(why) => error!(NotConverged, "{}", Cause::Diverged(why).describe()),
        Failure::Fatal(error) => error,
    }
}

fn describe_worst_cell(model: &Model, iterate: &Iterate) -> String {
    let space = &model.space;
    let (jacobian, cell) = iterate.evaluation.least_jacobian;
    let place = space.describe_first(cell, |cell| {
        let center = space.cells[cell].origin + space.cells[cell].frame.centroid;
        format!("{} near {}", space.describe_cell(cell), show(&center.as_slice()[..space.dim]))
    });
    let law = cell.map(|cell| model.material(cell).properties);
    let is_stiff = law.is_some_and(|law| law.stiffness > NEARLY_INCOMPRESSIBLE * law.shear_modulus);
    let advice = match space.ranks().any(is_stiff) {
        true => {
            "; this material is so nearly incompressible that it needs the mixed formulation, or an incompressible law"
        }
        false => "",
    };
    format!("; the least J is {jacobian:.3}, in {place}{advice}")
}
