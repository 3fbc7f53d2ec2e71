//! Bodies of revolution, sheets, joints, rigid faces and cavities, each ready for `solve(1.0)`. The
//! references are closed forms, but for NAFEMS's LE1.

use crate::benchmarks::{Material, body, moved};
use crate::common::assembly::{placed, tied_halves, welded};
use crate::common::grid::Grid;
use crate::common::laws::times;
use crate::problems::drive;
use sinew::CellType::*;
use sinew::{ALL, Components, Field, Geometry, Load, Mesh, Solver};
use std::f64::consts::{FRAC_PI_2, TAU};

pub struct Case {
    pub name: &'static str,
    pub build: fn() -> Solver,
    pub figures: &'static [Figure],
}

/// Its name, how it is read, its reference, and the relative difference that it must keep within.
pub struct Figure(pub &'static str, pub fn(&Solver) -> f64, pub f64, pub f64);

pub const CASES: [Case; 14] = [
    Case {
        name: "tube",
        build: rivlin_tube,
        figures: &[
            Figure("inner radius", |it| radius(it, 1.0), 1.5, 1e-5),
            Figure("outer radius", |it| radius(it, 1.5), 1.81429509, 1e-5),
            Figure("axial force", |it| it.reaction(4).unwrap().force[1], 3.52830302, 1e-5),
        ],
    },
    Case {
        name: "sphere",
        build: || inflated_sphere(&hemisphere(Grid::of(Quad9, &[12, 48])), 2),
        figures: &[
            Figure("inner radius, equator", |it| radius(it, 1.0), SPHERE_RADIUS, 1e-5),
            Figure("inner radius, pole", |it| 1.0 + moved(it, &[0.0, 1.0], 1), SPHERE_RADIUS, 1e-5),
            Figure("outer radius, pole", |it| 1.5 + moved(it, &[0.0, 1.5], 1), 1.63372434, 1e-5),
        ],
    },
    Case {
        name: "membrane",
        build: elliptic_membrane,
        figures: &[
            Figure("stress", |it| tensor(it, Field::CauchyStress, 2.0)[4], 92.7, 3e-3),
            Figure("displacement", |it| moved(it, &[2.0, 0.0], 0), -1.022085e-4, 1e-4),
        ],
    },
    Case {
        name: "sheet",
        build: sheet_with_a_hole,
        figures: &[
            Figure("radius of the hole", |it| radius(it, 1.0), 2.500171, 1e-4),
            Figure("thickness there", thickness_at_the_hole, 0.632434, 1e-4),
            Figure("rim's force", |it| it.reaction(2).unwrap().force[0] / 4.0, 1.169198, 1e-4),
            Figure("energy", |it| 4.0 * energy(it), 35.5364, 1e-4),
        ],
    },
    Case { name: "tie-2-3", build: || patch(4, 6), figures: PATCH },
    Case { name: "tie-1-5", build: || patch(2, 10), figures: PATCH },
    Case {
        name: "laminate",
        build: laminate,
        figures: &[
            Figure("energy", energy, 0.419955099, 1e-7),
            Figure("mean shear stress", |it| mean_stress(it)[1], 0.570776256, 1e-7),
            Figure("σ_xx − σ_yy", |it| mean_stress(it)[0] - mean_stress(it)[4], 3.10102131, 1e-7),
        ],
    },
    Case {
        name: "sleeve-turned",
        build: || sleeve(rubber(1.0), [0.0, 0.0, 0.0, 0.0, 0.0, 6.0]),
        figures: &[Figure("angle", |it| it.rigid_motion(1).unwrap()[5], 0.35809862, 1e-4)],
    },
    Case {
        name: "sleeve-pushed",
        build: || sleeve(lame("linear-elastic"), [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]),
        figures: &[Figure(
            "stiffness",
            |it| 1.0 / it.rigid_motion(1).unwrap()[0],
            19.2412895,
            1e-4,
        )],
    },
    Case { name: "cavity-1.5", build: || cavity(1.5), figures: &[pressure(0.2875183)] },
    Case { name: "cavity-2", build: || cavity(2.0), figures: &[pressure(0.4021890)] },
    Case { name: "cavity-peak", build: || cavity(4.122433), figures: &[pressure(0.4935189)] },
    Case { name: "cavity-8", build: || cavity(8.0), figures: &[pressure(0.4561060)] },
    Case { name: "cavity-27", build: || cavity(27.0), figures: &[pressure(0.3273768)] },
];

/// The inner radius of the sphere under its pressure.
pub const SPHERE_RADIUS: f64 = 1.25686896;

/// The displacement gradient of the patch tests.
pub const PATCH_GRADIENT: [[f64; 3]; 3] = [[0.3, 0.4, 0.0], [-0.2, -0.1, 0.0], [0.0; 3]];

const PATCH: &[Figure] = &[
    Figure("energy", energy, 0.164201232, 1e-9),
    Figure("displacement on the tie", |it| moved(it, &[0.5, 0.5], 0), 0.35, 1e-9),
];

const fn pressure(reference: f64) -> Figure {
    Figure("pressure", |it| it.cavity(1).unwrap().pressure, reference, 1e-4)
}

pub fn rubber(mu: f64) -> Material {
    ("neo-hookean-incompressible", vec![("mu", mu)])
}

pub fn lame(law: &'static str) -> Material {
    (law, vec![("mu", 1.0), ("lambda", 1.5)])
}

fn radius(solver: &Solver, at_rest: f64) -> f64 {
    at_rest + moved(solver, &[at_rest, 0.0], 0)
}

fn tensor(solver: &Solver, field: Field, x: f64) -> Vec<f64> {
    solver.probe(field, &[x, 0.0]).unwrap()
}

fn thickness_at_the_hole(solver: &Solver) -> f64 {
    1.0 + tensor(solver, Field::DisplacementGradient, 1.0)[8]
}

fn energy(solver: &Solver) -> f64 {
    solver.statistic("strain_energy").unwrap()
}

fn mean_stress(solver: &Solver) -> [f64; 9] {
    solver.mean_stress().unwrap().cauchy
}

fn polar(radius: f64, angle: f64) -> [f64; 3] {
    [radius * angle.cos(), radius * angle.sin(), 0.0]
}

pub fn with_geometry(mut mesh: Mesh, geometry: Geometry) -> Mesh {
    mesh.set_geometry(geometry).unwrap();
    mesh
}

fn rivlin_tube() -> Solver {
    let mesh = Grid::of(Quad4, &[6, 2]).mapped(|[x, y, z]| [1.0 + 0.5 * x, y, z]);
    let law = ("mooney-rivlin", vec![("c10", 0.4), ("c01", 0.1)]);
    let ends = [(3, Components::Y), (4, Components::Y)];
    let mut solver = body(&with_geometry(mesh, Geometry::Axisymmetric), 2, law, &ends);
    solver.set_load(Load::Displacement, 4, &[0.0, 0.2]).unwrap();
    solver.set_load(Load::Pressure, 1, &[0.285471386]).unwrap();
    solver
}

/// Of radii 1 and 1.5. Tag 1 is inside, 3 the equator's plane and 4 the axis.
pub fn hemisphere(grid: Grid) -> Mesh {
    let mesh = grid.mapped(|[x, y, _]| polar(1.0 + 0.5 * x, FRAC_PI_2 * y));
    with_geometry(mesh, Geometry::Axisymmetric)
}

pub fn inflated_sphere(mesh: &Mesh, degree: usize) -> Solver {
    let mut solver = body(mesh, degree, rubber(1.0), &[(3, Components::Y)]);
    solver.set_load(Load::Pressure, 1, &[0.4]).unwrap();
    solver
}

pub fn cavity(volume_ratio: f64) -> Solver {
    let mesh = hemisphere(Grid::of(Quad9, &[4, 12]));
    let mut solver = body(&mesh, 3, rubber(1.0), &[(3, Components::Y)]);
    solver.set_load(Load::Volume, 1, &[volume_ratio - 1.0]).unwrap();
    solver
}

const QUARTER: [(i32, Components); 2] = [(3, Components::Y), (4, Components::X)];

fn elliptic_membrane() -> Solver {
    let mesh = Grid::of(Quad9, &[16, 32]).mapped(|[x, y, _]| {
        let [cos, sin, _] = polar(1.0, FRAC_PI_2 * y);
        [(2.0 + 1.25 * x) * cos, (1.0 + 1.75 * x) * sin, 0.0]
    });
    let steel = ("linear-elastic", vec![("young", 210000.0), ("poisson", 0.3)]);
    let mut solver = body(&with_geometry(mesh, Geometry::PlaneStress(0.1)), 3, steel, &QUARTER);
    solver.set_load(Load::Pressure, 2, &[-10.0]).unwrap();
    solver
}

/// The cells are graded toward the hole, where the thickness changes fast.
fn sheet_with_a_hole() -> Solver {
    let mesh = Grid::of(Quad9, &[32, 48])
        .mapped(|[x, y, _]| polar(1.0 + 3.0 * (30.0_f64.powf(x) - 1.0) / 29.0, FRAC_PI_2 * y));
    let mut solver =
        body(&with_geometry(mesh, Geometry::PlaneStress(1.0)), 3, rubber(1.0), &QUARTER);
    drive(&mut solver, 2, |load, x| x.map(|it| 0.5 * load * it));
    solver
}

fn patch(left: usize, right: usize) -> Solver {
    let mesh = tied_halves([left, right].map(|n| Grid::of(Quad4, &[n / 2, n])), 0.0);
    let mut solver = body(&mesh, 1, lame("neo-hookean"), &[]);
    drive(&mut solver, ALL, |load, x| times(&PATCH_GRADIENT, x).map(|it| load * it));
    solver
}

/// The nodes of its top and its bottom do not match.
pub fn laminate() -> Solver {
    let parts = Grid::of(Quad4, &[4, 10]).parts().with_regions(|[_, y, _]| i32::from(y < 0.3));
    let mut mesh = parts.mesh(|[x, y, z]| [x + 0.3 * x * (1.0 - x) * y, y, z]);
    mesh.set_periodic(1, 2).unwrap();
    mesh.set_periodic(3, 4).unwrap();
    let mut solver = body(&mesh, 1, rubber(1.0), &[]);
    let (law, stiff) = rubber(10.0);
    solver.set_material(1, law, &stiff).unwrap();
    solver.pin(&[0.0, 0.0], Components::ALL).unwrap();
    solver.set_mean_gradient([0.2, 0.5, 0.0, 0.0, 1.0 / 1.2 - 1.0, 0.0, 0.0, 0.0, 0.0]).unwrap();
    solver
}

pub fn sleeve(material: Material, wrench: [f64; 6]) -> Solver {
    let ring = placed(Grid::of(Quad9, &[4, 32]), |[x, y, _]| polar(1.0 + x, TAU * y));
    let mut solver = body(&welded(ring).mesh(|x| x), 3, material, &[(2, Components::ALL)]);
    solver.set_rigid(1, [0.0; 3], Components::NONE, [0.0; 6], wrench).unwrap();
    solver
}
