//! The one table of options. It gives the defaults, the checks, the errors and the reference page.

use crate::br2::{Jacobian, Scheme, Stabilization};
use crate::error::{Result, bail, unknown_name};
use crate::linear::Choice;
use crate::material::Form;
use crate::problem::Discretization;
use crate::stepping::{Integrator, Settings};

#[derive(Clone, Default)]
pub struct Options {
    /// `None` stands for "auto".
    pub threads: Option<usize>,
    pub exact_jacobian: bool,
    pub discretization: Discretization,
    pub stepping: Settings,
}

/// The numbers that an option takes, besides its words.
#[derive(Clone, Copy)]
enum Numbers {
    None,
    /// Whole numbers from 1 to this.
    Count(u32),
    /// Strictly between 0 and 1.
    Fraction,
    /// From one to the other.
    Between(f64, f64),
    Positive,
    NotNegative,
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Word(&'static str),
    Number(f64),
}

struct Entry {
    name: &'static str,
    words: &'static [&'static str],
    numbers: Numbers,
    default: &'static str,
    #[cfg_attr(not(test), expect(dead_code, reason = "it goes into the reference page"))]
    meaning: &'static str,
    store: fn(&mut Options, Value),
}

const OPTIONS: &[Entry] = &[
    Entry {
        name: "threads",
        words: &["auto"],
        numbers: Numbers::Count(1024),
        default: "auto",
        meaning: "The size of this solver's thread pool. `auto` is `SINEW_NUM_THREADS`, then \
                  `OMP_NUM_THREADS`, then the cores that the process may use, at most its rank's share of \
                  the machine's",
        store: |options, value| options.threads = value.count(),
    },
    Entry {
        name: "tolerance",
        words: &[],
        numbers: Numbers::Fraction,
        default: "1e-8",
        meaning: "Newton's residual, relative to the applied, inertial and reaction forces",
        store: |options, value| options.stepping.tolerance = value.real(),
    },
    Entry {
        name: "nonlinear_solver",
        words: &["auto", "newton"],
        numbers: Numbers::None,
        default: "auto",
        meaning: "`auto` allows every saving. `newton` factors a fresh Jacobian in each iteration \
                  and solves every sub-step to the full tolerance",
        store: |options, value| {
            options.stepping.plain_newton = value == Value::Word("newton");
            options.stepping.linear.reuses_preconditioner = !options.stepping.plain_newton;
        },
    },
    Entry {
        name: "max_iterations",
        words: &[],
        numbers: Numbers::Count(100_000),
        default: "50",
        meaning: "The Newton iterations of one sub-step, after which it has failed",
        store: |options, value| options.stepping.max_iterations = value.real() as usize,
    },
    Entry {
        name: "substeps",
        words: &["auto"],
        numbers: Numbers::Count(1_000_000),
        default: "auto",
        meaning: "`auto` splits a step that fails or whose load functions turn. A count gives that \
                  many equal sub-steps, and none is split",
        store: |options, value| options.stepping.substeps = value.count(),
    },
    Entry {
        name: "min_substep",
        words: &[],
        numbers: Numbers::Fraction,
        default: "2e-4",
        meaning: "The fraction of a step below which automatic splitting gives up",
        store: |options, value| options.stepping.min_substep = value.real(),
    },
    Entry {
        name: "on_failure",
        words: &["revert", "keep"],
        numbers: Numbers::None,
        default: "revert",
        meaning: "Whether a failed step goes back to its start, or keeps its last accepted sub-step",
        store: |options, value| options.stepping.keep_on_failure = value == Value::Word("keep"),
    },
    Entry {
        name: "rigid_motion",
        words: &["refuse", "remove"],
        numbers: Numbers::None,
        default: "refuse",
        meaning: "What a static step does with a part that its supports leave free. With `remove` the \
                  part keeps its mean position and orientation, and its loads must balance",
        store: |options, value| {
            options.discretization.removes_rigid_motion = value == Value::Word("remove")
        },
    },
    Entry {
        name: "linear_solver",
        words: &["auto", "multigrid", "direct"],
        numbers: Numbers::None,
        default: "auto",
        meaning: "The preconditioner of FGMRES: multigrid, or faer's sparse LU. `auto` takes \
                  multigrid, unless multifrontal LU is cheaper from the start or once multigrid struggles",
        store: |options, value| {
            options.stepping.linear.choice = match value {
                Value::Word("multigrid") => Choice::Multigrid,
                Value::Word("direct") => Choice::Direct,
                _ => Choice::Auto,
            }
        },
    },
    Entry {
        name: "linear_tolerance",
        words: &["auto"],
        numbers: Numbers::Fraction,
        default: "auto",
        meaning: "The relative residual of each linear solve. `auto` asks only for what Newton's \
                  method can use",
        store: |options, value| options.stepping.linear_tolerance = value.number(),
    },
    Entry {
        name: "max_linear_iterations",
        words: &[],
        numbers: Numbers::Count(1_000_000),
        default: "300",
        meaning: "The iterations of one linear solve",
        store: |options, value| options.stepping.linear.max_iterations = value.real() as usize,
    },
    Entry {
        name: "scheme",
        words: &["auto", "paper"],
        numbers: Numbers::None,
        default: "auto",
        meaning: "`auto` is stable at any pressure, in thin walls and between materials. `paper` is the \
                  scheme of Botti and Verzeroli, which is not",
        store: |options, value| {
            options.discretization.stabilization.scheme = match value {
                Value::Word("paper") => Scheme::Paper,
                _ => Scheme::Levelled,
            }
        },
    },
    Entry {
        name: "jacobian",
        words: &["fixed-stabilization", "exact"],
        numbers: Numbers::None,
        default: "fixed-stabilization",
        meaning: "Whether the Jacobian that a host reads or applies has the derivative of the adaptive \
                  stabilisation. Sinew's own Newton's method always has it, except in the paper's scheme",
        store: |options, value| options.exact_jacobian = value == Value::Word("exact"),
    },
    Entry {
        name: "stabilization",
        words: &["auto", "fixed"],
        numbers: Numbers::None,
        default: "auto",
        meaning: "`auto` raises an automatic ε, by up to 16, for a step whose shortest sub-steps fail. \
                  `fixed` never does",
        store: |options, value| {
            options.stepping.fixed_stabilization = value == Value::Word("fixed")
        },
    },
    Entry {
        name: "beta",
        words: &[],
        numbers: Numbers::NotNegative,
        default: "1",
        meaning: "β: the adaptive penalty on jumps, per unit of the levelled stress. In the paper's scheme, per \
                  unit of negative eigenvalue of the elasticity tensor",
        store: |options, value| options.discretization.stabilization.beta = value.real(),
    },
    Entry {
        name: "epsilon",
        words: &["auto"],
        numbers: Numbers::NotNegative,
        default: "auto",
        meaning: "ε: a constant penalty on jumps, in units of the shear modulus. A number is kept as \
                  set. `auto` is 1, or 0 in the paper's scheme, until a step needs more",
        store: |options, value| options.discretization.stabilization.epsilon = value.number(),
    },
    Entry {
        name: "eta_pressure",
        words: &["auto"],
        numbers: Numbers::Positive,
        default: "auto",
        meaning: "η_LBB: the penalty on pressure jumps within a material. `auto` is 0.3, or 1 in the \
                  paper's scheme",
        store: |options, value| options.discretization.stabilization.eta_pressure = value.number(),
    },
    Entry {
        name: "eta_multiplier",
        words: &["auto"],
        numbers: Numbers::NotNegative,
        default: "auto",
        meaning: "η_λ: the penalty on jumps of the multipliers between faces of one smooth patch. \
                  `auto` is 0.01, but 0 on faces with a free direction, except in the paper's scheme",
        store: |options, value| {
            options.discretization.stabilization.eta_multiplier = value.number()
        },
    },
    Entry {
        name: "formulation",
        words: &["auto", "displacement", "mixed"],
        numbers: Numbers::None,
        default: "auto",
        meaning: "Whether the pressure is an unknown for a law with a finite bulk modulus. `auto` makes it one \
                  where that modulus, or λ, is above 20.5 shear moduli",
        store: |options, value| {
            options.discretization.form = match value {
                Value::Word("displacement") => Form::Displacement,
                Value::Word("mixed") => Form::Mixed,
                _ => Form::Auto,
            }
        },
    },
    Entry {
        name: "time_integrator",
        words: &["auto", "generalized-alpha", "newmark"],
        numbers: Numbers::None,
        default: "auto",
        meaning: "The scheme of dynamic steps. `auto` is generalised-α, and also damps the velocity's \
                  jumps between strained cells",
        store: |options, value| {
            options.stepping.dynamics.integrator = match value {
                Value::Word("newmark") => Integrator::Newmark,
                Value::Word("generalized-alpha") => Integrator::GeneralizedAlpha,
                _ => Integrator::Auto,
            }
        },
    },
    Entry {
        name: "spectral_radius",
        words: &["auto"],
        numbers: Numbers::Between(0.0, 1.0),
        default: "auto",
        meaning: "Generalised-α: the share of an unresolved mode that a step leaves. 1 damps nothing. \
                  `auto` is 0.8, and with the integrator `auto` it is less in fast turns and after a jolt",
        store: |options, value| options.stepping.dynamics.spectral_radius = value.number(),
    },
    Entry {
        name: "newmark_beta",
        words: &[],
        numbers: Numbers::Between(0.01, 1.0),
        default: "0.25",
        meaning: "Newmark's β. Any step is stable if it is at least γ / 2",
        store: |options, value| options.stepping.dynamics.newmark_beta = value.real(),
    },
    Entry {
        name: "newmark_gamma",
        words: &[],
        numbers: Numbers::Between(0.5, 1.5),
        default: "0.5",
        meaning: "Newmark's γ. Above 0.5 it damps, and the order is one",
        store: |options, value| options.stepping.dynamics.newmark_gamma = value.real(),
    },
    Entry {
        name: "rayleigh_mass",
        words: &[],
        numbers: Numbers::NotNegative,
        default: "0",
        meaning: "The damping force per unit of momentum, in 1 / time",
        store: |options, value| options.stepping.dynamics.rayleigh_mass = value.real(),
    },
    Entry {
        name: "rayleigh_stiffness",
        words: &[],
        numbers: Numbers::NotNegative,
        default: "0",
        meaning: "The damping force per unit rate of the internal force, in time",
        store: |options, value| options.stepping.dynamics.rayleigh_stiffness = value.real(),
    },
];

impl Value {
    fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::Word(_) => None,
        }
    }

    fn count(self) -> Option<usize> {
        self.number().map(|number| number as usize)
    }

    fn real(self) -> f64 {
        self.number().expect("this option has no words")
    }
}

impl Entry {
    fn accepts(&self, x: f64) -> bool {
        match self.numbers {
            Numbers::None => false,
            Numbers::Count(most) => x.fract() == 0.0 && (1.0..=most.into()).contains(&x),
            Numbers::Fraction => 0.0 < x && x < 1.0,
            Numbers::Between(least, most) => (least..=most).contains(&x),
            Numbers::Positive => 0.0 < x && x.is_finite(),
            Numbers::NotNegative => 0.0 <= x && x.is_finite(),
        }
    }

    fn describe_values(&self) -> String {
        let numbers = match self.numbers {
            Numbers::None => None,
            Numbers::Count(most) => Some(format!("a whole number from 1 to {most}")),
            Numbers::Fraction => Some("a number above 0 and below 1".into()),
            Numbers::Between(least, most) => Some(format!("a number from {least} to {most}")),
            Numbers::Positive => Some("a number above 0".into()),
            Numbers::NotNegative => Some("a number of 0 or more".into()),
        };
        let words = self.words.iter().map(|word| format!("\"{word}\""));
        words.chain(numbers).collect::<Vec<_>>().join(" or ")
    }
}

impl Options {
    pub fn new() -> Self {
        let mut options = Self::default();
        for entry in OPTIONS {
            options.set(entry.name, entry.default).expect("the defaults are valid");
        }
        options
    }

    /// The derivative that the monolithic calls give.
    pub fn host_jacobian(&self) -> Result<Jacobian> {
        let Stabilization { scheme, beta, .. } = self.discretization.stabilization;
        if self.exact_jacobian && scheme == Scheme::Paper && beta > 0.0 {
            bail!(
                Argument,
                "the paper's adaptive penalty has kinks, and so no derivative: with the scheme \"paper\", \
                 an exact Jacobian needs a beta of 0"
            );
        }
        Ok(if self.exact_jacobian { Jacobian::Exact } else { Jacobian::FixedPenalty })
    }

    /// Text is taken as input decks have it: padded, in any case, and with Fortran's exponents.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let Some(entry) = OPTIONS.iter().find(|entry| entry.name.eq_ignore_ascii_case(name.trim()))
        else {
            return Err(unknown_name("option", name, OPTIONS.iter().map(|entry| entry.name)));
        };
        let word = entry.words.iter().find(|word| word.eq_ignore_ascii_case(text.trim()));
        let number =
            text.trim().replace(['d', 'D'], "e").parse().ok().filter(|&x| entry.accepts(x));
        match word.map(|word| Value::Word(word)).or(number.map(Value::Number)) {
            Some(value) => (entry.store)(self, value),
            None => bail!(
                Argument,
                "option \"{}\" takes {}, not \"{text}\"",
                entry.name,
                entry.describe_values()
            ),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_page_lists_every_option() {
        let row = |entry: &super::Entry| {
            let values = entry.describe_values().replace('"', "`");
            format!("| `{}` | {values} | `{}` | {} |\n", entry.name, entry.default, entry.meaning)
        };
        let table: String = super::OPTIONS.iter().map(row).collect();
        assert!(
            include_str!("../../docs/options.md").contains(&table),
            "docs/options.md needs:\n{table}"
        );
    }
}
