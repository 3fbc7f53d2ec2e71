//! The paper's problems, each ready for `solve(1.0)`. The tests run small versions of the same.

use crate::common::grid::Grid;
use crate::common::laws::Law;
use crate::common::{point, set_load_at_points};
use sinew::{ALL, CellType, Components, Flow, Load, Mesh, Method, Solver};
use std::f64::consts::{FRAC_PI_2, TAU};

/// μ and λ from Young's modulus 1 and Poisson's ratio.
pub fn lame(poisson: f64) -> (f64, f64) {
    let mu = 0.5 / (1.0 + poisson);
    (mu, 2.0 * mu * poisson / (1.0 - 2.0 * poisson))
}

fn held(
    mesh: &Mesh,
    degree: usize,
    (law, lame): (Law, (f64, f64)),
    method: Method,
    tags: &[i32],
) -> Solver {
    let mut solver = Solver::new(mesh, degree).unwrap();
    law.set(&mut solver, ALL, lame);
    tags.iter().for_each(|&tag| solver.set_constraint(tag, method, Components::ALL).unwrap());
    solver
}

/// Moves a tag by a displacement that depends on the load factor and the position.
pub fn drive(
    solver: &mut Solver,
    tag: i32,
    motion: impl Fn(f64, [f64; 3]) -> [f64; 3] + Send + 'static,
) {
    let dim = solver.dim();
    let function = move |at: sinew::LoadPoints, values: &mut [f64]| {
        for (x, value) in at.positions.chunks(dim).zip(values.chunks_mut(dim)) {
            value.copy_from_slice(&motion(at.load_factor, point(x))[..dim]);
        }
        Flow::Continue
    };
    solver.set_load_function(Load::Displacement, tag, function).unwrap();
}

/// The displacement of a point of a plane that turns counter-clockwise about its origin.
pub fn turn(angle: f64, [x, y]: [f64; 2]) -> [f64; 2] {
    let (sin, cos) = angle.sin_cos();
    [(cos - 1.0) * x - sin * y, sin * x + (cos - 1.0) * y]
}

/// The unit square of 2 n² triangles, clamped below, with its top pulled up to 3 (X − ½)².
pub fn indentation(n: usize, law: Law, method: Method) -> Solver {
    let mut solver =
        held(&Grid::unit(CellType::Tri3, n).mesh(), 1, (law, (0.4, 0.4)), method, &[3, 4]);
    set_load_at_points(&mut solver, Load::Displacement, 4, |[x, ..]| {
        [0.0, 3.0 * (x - 0.5).powi(2), 0.0]
    });
    solver
}

pub const BEAM_POISSON: f64 = 0.3;

/// A beam of 110 triangles, 0.2 by 1.1, clamped below. Its top turns by 90° about its middle, and
/// then moves 0.55 across the beam, the way that it faces.
pub fn beam(method: Method) -> Solver {
    let grid = Grid { counts: [5, 11, 1], size: [0.2, 1.1, 1.0], ..Grid::unit(CellType::Tri3, 1) };
    let mut solver = held(&grid.mesh(), 1, (Law::NhkC, lame(BEAM_POISSON)), method, &[3, 4]);
    drive(&mut solver, 4, |load, [x, ..]| {
        let [u, v] = turn(-FRAC_PI_2 * (2.0 * load).min(1.0), [x - 0.1, 0.0]);
        [u + 0.55 * (2.0 * load - 1.0).max(0.0), v, 0.0]
    });
    solver
}

/// The disk with two holes, its rim stretched by a factor `alpha`.
pub fn voids(mesh: &Mesh, degree: usize, method: Method, alpha: f64) -> Solver {
    let rim = mesh.find_tag("rim").unwrap();
    let mut solver = held(mesh, degree, (Law::NhkCav, (0.1, 1.0)), method, &[rim]);
    set_load_at_points(&mut solver, Load::Displacement, rim, |x| x.map(|x| (alpha - 1.0) * x));
    solver
}

/// The bar, 1 by 1 by 5, clamped below, with its top turned by 360°.
pub fn torsion(counts: [usize; 3], degree: usize, law: Law, method: Method) -> Solver {
    let grid = Grid { counts, size: [1.0, 1.0, 5.0], ..Grid::unit(CellType::Hex8, 1) };
    let mut solver = held(&grid.mesh(), degree, (law, (1.0, 1.0)), method, &[5, 6]);
    drive(&mut solver, 6, |load, [x, y, _]| {
        let [u, v] = turn(TAU * load, [x - 0.5, y - 0.5]);
        [u, v, 0.0]
    });
    solver
}

/// The torque on the bar's top, about its axis.
pub fn torque(solver: &Solver) -> f64 {
    let top = solver.reaction(6).unwrap();
    top.moment[2] - 0.5 * top.force[1] + 0.5 * top.force[0]
}

pub const CYLINDER_POISSON: f64 = 0.25;

/// About what the cylinder's top turns.
#[derive(Clone, Copy, Debug)]
pub enum Axis {
    Cylinder,
    Diameter,
}

/// The hollow cylinder, clamped below, with its top turned by 90°.
pub fn cylinder(mesh: &Mesh, axis: Axis, law: Law, method: Method) -> Solver {
    let [bottom, top] = ["bottom", "top"].map(|name| mesh.find_tag(name).unwrap());
    let mut solver = held(mesh, 1, (law, lame(CYLINDER_POISSON)), method, &[bottom, top]);
    drive(&mut solver, top, move |load, [x, y, _]| match axis {
        Axis::Cylinder => {
            let [u, v] = turn(FRAC_PI_2 * load, [x, y]);
            [u, v, 0.0]
        }
        Axis::Diameter => {
            let [u, w] = turn(FRAC_PI_2 * load, [x, 0.0]);
            [u, 0.0, w]
        }
    });
    solver
}

/// Sets the paper's β and ε, and has every system solved to 1e-8 by a fresh multigrid.
pub fn sweep_options(solver: &mut Solver, (beta, epsilon): (f64, f64), poisson: f64) {
    solver.set_option_real("beta", beta).unwrap();
    // The paper's ε has the units of a modulus.
    solver.set_option_real("epsilon", epsilon / lame(poisson).0).unwrap();
    solver.set_option("stabilization", "fixed").unwrap();
    count_multigrid(solver);
}

pub fn count_multigrid(solver: &mut Solver) {
    for (name, value) in [
        ("linear_solver", "multigrid"),
        ("linear_tolerance", "1e-8"),
        ("nonlinear_solver", "newton"),
    ] {
        solver.set_option(name, value).unwrap();
    }
}
