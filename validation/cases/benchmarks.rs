//! Published problems for the laws of rubber and tissue, each ready for `solve(1.0)`.

use crate::common::grid::Grid;
use crate::common::set_load_at_points;
use sinew::{CellType, Components, Field, Load, Method, Solver};

pub struct Benchmark {
    pub name: &'static str,
    /// On a coarser mesh, if asked.
    pub build: fn(bool) -> Solver,
    pub read: fn(&Solver) -> f64,
    pub reference: f64,
}

pub const ALL: [Benchmark; 6] = [
    Benchmark {
        name: "cook",
        build: |coarse| cook(if coarse { 16 } else { 64 }, 3, law_a(0.4225, 0.3), 0.0625),
        read: |solver| moved(solver, &[48.0, 52.0], 1),
        reference: 14.74,
    },
    Benchmark {
        name: "locking",
        build: |_| {
            cook(32, 1, ("neo-hookean", vec![("young", 240.565), ("poisson", 0.4999)]), 6.25)
        },
        read: |solver| moved(solver, &[48.0, 60.0], 1),
        reference: 6.92,
    },
    Benchmark {
        name: "block",
        build: |coarse| block(if coarse { 6 } else { 12 }),
        read: |solver| -moved(solver, &[0.0, 1.0, 0.0], 1),
        reference: 0.696,
    },
    Benchmark {
        name: "wall-x",
        build: |_| wall(),
        read: |solver| moved(solver, &[1.0, 2.0], 0),
        reference: -0.1675,
    },
    Benchmark {
        name: "wall-y",
        build: |_| wall(),
        read: |solver| moved(solver, &[1.0, 2.0], 1),
        reference: 0.4025,
    },
    Benchmark {
        name: "cardiac",
        build: |coarse| cardiac_beam(if coarse { [20, 2, 2] } else { [40, 4, 4] }),
        read: |solver| 1.0 + moved(solver, &[10.0, 0.5, 1.0], 2),
        reference: 4.17,
    },
];

pub type Material = (&'static str, Vec<(&'static str, f64)>);

/// μ/2 (Ī₁ − 3) + κ/4 (J² − 1 − 2 ln J).
pub fn law_a(mu: f64, poisson: f64) -> Material {
    let bulk = 2.0 * mu * (1.0 + poisson) / (3.0 - 6.0 * poisson);
    ("mooney-rivlin", vec![("c10", 0.5 * mu), ("c01", 0.0), ("bulk_simo_miehe", bulk)])
}

pub fn moved(solver: &Solver, position: &[f64], axis: usize) -> f64 {
    solver.probe(Field::Displacement, position).unwrap()[axis]
}

/// A solver of one material, with some components of some tags held.
pub fn body(
    mesh: &sinew::Mesh,
    degree: usize,
    (law, parameters): Material,
    holds: &[(i32, Components)],
) -> Solver {
    let mut solver = Solver::new(mesh, degree).unwrap();
    solver.set_material(sinew::ALL, law, &parameters).unwrap();
    holds.iter().for_each(|&(tag, held)| solver.set_constraint(tag, Method::Auto, held).unwrap());
    solver
}

fn cook(n: usize, degree: usize, material: Material, traction: f64) -> Solver {
    let mesh = Grid::unit(CellType::Quad4, n)
        .mapped(|[x, y, _]| [48.0 * x, 44.0 * x + y * (44.0 - 28.0 * x), 0.0]);
    let mut solver = body(&mesh, degree, material, &[(1, Components::ALL)]);
    solver.set_load(Load::Traction, 2, &[0.0, traction]).unwrap();
    solver
}

/// Reese's block, pressed on a quarter of its top.
fn block(n: usize) -> Solver {
    let holds = [
        (1, Components::X),
        (3, Components::Y),
        (5, Components::Z),
        (4, Components::X | Components::Z),
    ];
    let mut solver = body(&Grid::unit(CellType::Hex8, n).mesh(), 2, law_a(80.194, 0.4999), &holds);
    set_load_at_points(&mut solver, Load::Traction, 4, |[x, _, z]| {
        [0.0, if x.max(z) < 0.5 { -320.0 } else { 0.0 }, 0.0]
    });
    solver
}

fn wall() -> Solver {
    let grid = Grid { size: [1.0, 2.0, 1.0], ..Grid::unit(CellType::Quad4, 4) };
    let material = ("mooney-rivlin", vec![("c10", 80.0), ("c01", 20.0)]);
    let mut solver = body(&grid.mesh(), 1, material, &[(1, Components::X), (3, Components::Y)]);
    solver.set_load(Load::Pressure, 2, &[50.0]).unwrap();
    solver.set_load(Load::CauchyTraction, 4, &[0.0, 100.0]).unwrap();
    solver
}

fn cardiac_beam(counts: [usize; 3]) -> Solver {
    let grid = Grid { counts, size: [10.0, 1.0, 1.0], ..Grid::unit(CellType::Hex8, 1) };
    let material = ("guccione", vec![("c", 2.0), ("b_f", 8.0), ("b_t", 2.0), ("b_fs", 4.0)]);
    let mut solver = body(&grid.mesh(), 2, material, &[(1, Components::ALL)]);
    solver.set_fibres(sinew::ALL, &[1.0, 0.0, 0.0]).unwrap();
    solver.set_load(Load::Pressure, 5, &[0.004]).unwrap();
    solver
}
