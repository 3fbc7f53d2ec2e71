//! The paper's stresses, written from its formulas and sharing nothing with the library.

use num_dual::DualNum;
use sinew::Solver;
use std::array::from_fn;

pub type Tensor<T = f64> = [[T; 3]; 3];

/// A real number, or one with derivatives.
pub trait Number: DualNum<f64> + Copy {}
impl<T: DualNum<f64> + Copy> Number for T {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    NhkC,
    SvkC,
    NhkI,
    SvkI,
    NhkCav,
}

impl Law {
    pub const ALL: [Self; 5] = [Self::NhkC, Self::SvkC, Self::NhkI, Self::SvkI, Self::NhkCav];
    /// Those that are free of stress at rest.
    pub const FOUR: [Self; 4] = [Self::NhkC, Self::SvkC, Self::NhkI, Self::SvkI];

    pub fn name(self) -> &'static str {
        match self {
            Self::NhkC => "neo-hookean",
            Self::SvkC => "saint-venant-kirchhoff",
            Self::NhkI => "neo-hookean-incompressible",
            Self::SvkI => "saint-venant-kirchhoff-incompressible",
            Self::NhkCav => "neo-hookean-cavitating",
        }
    }

    pub fn is_incompressible(self) -> bool {
        matches!(self, Self::NhkI | Self::SvkI)
    }

    pub fn set(self, solver: &mut Solver, region: i32, (mu, lambda): (f64, f64)) {
        solver.set_material(region, self.name(), &[("mu", mu), ("lambda", lambda)]).unwrap();
    }

    /// P = F S − p J F⁻ᵀ.
    pub fn stress<T: Number>(
        self,
        (mu, lambda): (f64, f64),
        f: &Tensor<T>,
        pressure: T,
    ) -> Tensor<T> {
        let (cofactor, j) = (cofactor(f), determinant(f));
        let c: Tensor<T> = tensor(|a, b| f[0][a] * f[0][b] + f[1][a] * f[1][b] + f[2][a] * f[2][b]);
        let trace = c[0][0] + c[1][1] + c[2][2];
        let volumetric = if matches!(self, Self::NhkC | Self::NhkCav) {
            (j.ln() * lambda - mu) / j
        } else {
            T::from(0.0)
        };
        tensor(|a, b| {
            let along_f = match self {
                Self::NhkC | Self::NhkI => f[a][b] * mu,
                Self::NhkCav => f[a][b] * (trace * 3.0).powf(-0.25) * mu,
                Self::SvkC | Self::SvkI => {
                    let fc = f[a][0] * c[0][b] + f[a][1] * c[1][b] + f[a][2] * c[2][b];
                    (fc - f[a][b]) * mu + f[a][b] * (trace - 3.0) * (0.5 * lambda)
                }
            };
            along_f + cofactor[a][b] * (volumetric - pressure)
        })
    }
}

pub fn tensor<T>(entry: impl Fn(usize, usize) -> T) -> Tensor<T> {
    from_fn(|i| from_fn(|j| entry(i, j)))
}

pub fn cofactor<T: Number>(f: &Tensor<T>) -> Tensor<T> {
    let entry = |i: usize, j: usize| f[i % 3][j % 3];
    tensor(|i, j| {
        entry(i + 1, j + 1) * entry(i + 2, j + 2) - entry(i + 1, j + 2) * entry(i + 2, j + 1)
    })
}

pub fn determinant<T: Number>(f: &Tensor<T>) -> T {
    let cofactor = cofactor(f);
    f[0][0] * cofactor[0][0] + f[0][1] * cofactor[0][1] + f[0][2] * cofactor[0][2]
}

pub fn times(tensor: &Tensor, vector: [f64; 3]) -> [f64; 3] {
    tensor.map(|row| row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
}
