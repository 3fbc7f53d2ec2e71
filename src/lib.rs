//! Large deformations of elastic solids, by BR2 discontinuous Galerkin with agglomeration
//! multigrid. C, C++ and Fortran hosts use this same API through `sinew.h`.
//!
//! ```
//! use sinew::{ALL, CellType, Load, Mesh, Solver};
//!
//! let mut mesh = Mesh::new(2, 0, &[0., 0., 1., 0., 1., 1., 0., 1.])?;
//! mesh.add_cells(CellType::Quad4, 0, &[0, 1, 2, 3])?;
//! mesh.tag_nodes(1, &[0, 3])?;
//! mesh.tag_nodes(2, &[1, 2])?;
//!
//! let mut solver = Solver::new(&mesh, 2)?;
//! solver.set_material(ALL, "neo-hookean", &[("young", 1.0), ("poisson", 0.3)])?;
//! solver.set_load(Load::Displacement, 1, &[0.0, 0.0])?;
//! solver.set_load(Load::Traction, 2, &[0.25, 0.0])?;
//! solver.solve(1.0)?;
//! assert!((solver.reaction(1)?.force[0] + 0.25).abs() < 1e-7);
//! # Ok::<(), sinew::Error>(())
//! ```

#![cfg_attr(test, allow(dead_code, unused_imports, unused_macros))]

mod br2;
#[cfg(not(test))]
mod capi;
// The exported functions would have the unit tests compile every kernel a second time.
#[cfg(test)]
mod capi {
    mod constants;
    mod guard;
}
mod counters;
mod error;
mod flow;
mod io;
mod linalg;
mod linear;
mod material;
mod mesh;
mod multigrid;
mod nonlinear;
mod parallel;
mod problem;
mod ranks;
mod results;
mod solver;
mod space;
mod state;
mod stepping;

#[doc(hidden)]
pub use solver::kernels as __kernels;

pub use error::{Error, ErrorKind, Result};
pub use flow::Flow;
pub use material::{LawErrors, LawFlags, LawPoints, LawResponse, check_law, evaluate_law};
pub use mesh::{ALL, CellType, Geometry, Mesh, NodeOrder};
pub use problem::{Components, Load, LoadPoints, Method, Place};
pub use results::{CavityState, Field, MeanStress, Reaction};
pub use solver::{SavedState, Solver, SparseMatrix};
pub use stepping::Iteration;
