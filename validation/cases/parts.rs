//! Parts of rubber and tissue, each ready for `solve(1.0)`. The references are NGSolve's Taylor–Hood
//! elements on finer meshes, from `validation/taylor_hood.py`, which defines the same parts.
//!
//! Each is a map of the unit square or cube, whose sides are tags 1 to 6.

use crate::benchmarks::{Material, body, moved};
use crate::common::grid::Grid;
use crate::common::{point, voronoi};
use crate::problems::{drive, turn};
use sinew::CellType::*;
use sinew::{Components, Field, Load, Method, Place, Solver};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_3, PI};

pub struct Part {
    pub name: &'static str,
    pub build: fn() -> Solver,
    pub read: fn(&Solver) -> f64,
    pub reference: f64,
}

pub const ALL: [Part; 12] = [
    Part { name: "bushing", build: bushing, read: |it| force(it, 1, 1), reference: -87.998 },
    Part { name: "buffer", build: buffer, read: |it| force(it, 4, 1), reference: -1.5434 },
    Part { name: "artery", build: artery, read: |it| moved(it, &[0.0, 0.8], 1), reference: 1.0332 },
    Part { name: "deep", build: deep_block, read: |it| force(it, 4, 0), reference: 0.90247 },
    Part { name: "patchwork", build: patchwork, read: |it| force(it, 2, 0), reference: 1.8271 },
    Part { name: "gland", build: gland, read: |it| moved(it, &[1.0, 0.0], 0), reference: 0.1217 },
    Part { name: "bearing", build: bearing, read: |it| force(it, 6, 2), reference: -32.064 },
    Part { name: "mount", build: mount, read: |it| force(it, 6, 2), reference: -15.040 },
    Part {
        name: "hose",
        build: hose,
        read: |it| moved(it, &[1.0, 0.0, 0.0], 0),
        reference: 0.32339,
    },
    Part { name: "coupling", build: coupling, read: torque, reference: 0.17563 },
    Part { name: "muscle", build: muscle, read: |it| force(it, 6, 2), reference: 8.7906 },
    Part {
        name: "diaphragm",
        build: diaphragm,
        read: |it| moved(it, &[0.0; 3], 2),
        reference: 0.51786,
    },
];

const X: Components = Components::X;
const Y: Components = Components::Y;
const Z: Components = Components::Z;
const CLAMPED: Components = Components::ALL;

fn force(solver: &Solver, tag: i32, axis: usize) -> f64 {
    solver.reaction(tag).unwrap().force[axis]
}

fn torque(solver: &Solver) -> f64 {
    solver.reaction(6).unwrap().moment[2]
}

fn mooney(c10: f64, c01: f64, bulk: f64) -> Material {
    ("mooney-rivlin", vec![("c10", c10), ("c01", c01), ("bulk", bulk)])
}

fn yeoh(scale: f64) -> Material {
    let terms = [("c10", 0.5), ("c20", -0.02), ("c30", 0.004), ("bulk", 2000.0)];
    ("yeoh", terms.map(|(name, value)| (name, scale * value)).into())
}

fn ogden() -> Material {
    let moduli = [("mu1", 0.7), ("mu2", 0.1), ("mu3", 0.2)];
    ("ogden", [moduli, [("alpha1", 2.0), ("alpha2", 4.0), ("alpha3", -2.0)]].concat())
}

fn fibred(c10: f64, k1: f64, k2: f64) -> Material {
    ("holzapfel-gasser-ogden", vec![("c10", c10), ("k1", k1), ("k2", k2)])
}

fn assign(solver: &mut Solver, region: i32, (law, parameters): Material) {
    solver.set_material(region, law, &parameters).unwrap();
}

/// Moves the points of the unit interval toward its ends, where bonded corners are singular.
fn crowded(x: f64) -> f64 {
    0.3 * x + 0.35 * (1.0 - (PI * x).cos())
}

fn polar(radius: f64, angle: f64, z: f64) -> [f64; 3] {
    [radius * angle.cos(), radius * angle.sin(), z]
}

/// Two families of fibres that wind round the z axis, at this angle to the hoop.
fn wind_fibres(solver: &mut Solver, pitch: f64) {
    let positions = solver.field(Field::Position, Place::CellPoints, sinew::ALL).unwrap();
    let families = |[x, y, _]: [f64; 3]| {
        let rise = x.hypot(y) * pitch.tan();
        [-y, x, rise, -y, x, -rise]
    };
    let values: Vec<f64> = positions.chunks(solver.dim()).map(point).flat_map(families).collect();
    solver.set_fibre_values(Place::CellPoints, sinew::ALL, &values).unwrap();
}

/// Half a ring between two sleeves, the inner one pushed aside by 30% of the rubber's thickness.
fn bushing() -> Solver {
    let mesh = Grid::of(Quad9, &[6, 24]).mapped(|[r, a, _]| polar(2.0 + r, PI * (a - 0.5), 0.0));
    let mut solver = body(&mesh, 2, mooney(0.4, 0.1, 2000.0), &[(2, CLAMPED), (3, X), (4, X)]);
    solver.set_load(Load::Displacement, 1, &[0.0, -0.3]).unwrap();
    solver
}

/// A tapered block between plates, compressed by 5% and sheared by 15%.
fn buffer() -> Solver {
    let tapered = |at: [f64; 3]| {
        let [x, y, _] = at.map(crowded);
        [(2.0 * x - 1.0) * (1.5 - 0.3 * y), y, 0.0]
    };
    let mut solver = body(&Grid::of(Tri6, &[16, 6]).mapped(tapered), 3, ogden(), &[(3, CLAMPED)]);
    solver.set_load(Load::Displacement, 4, &[0.15, -0.05]).unwrap();
    solver
}

/// A quarter of an oval vessel of two layers, inflated until its fibres bear most of the load.
fn artery() -> Solver {
    let parts = Grid::of(Quad8, &[4, 16]).parts().with_regions(|[r, ..]| i32::from(r > 0.5));
    let mesh = parts.mesh(|[r, a, _]| {
        let [x, y, _] = polar(1.0 + 0.3 * r, FRAC_PI_2 * a, 0.0);
        [x, 0.8 * y, 0.0]
    });
    let mut solver = body(&mesh, 2, fibred(1.5, 2.4, 0.8), &[(3, Y), (4, X)]);
    assign(&mut solver, 1, fibred(0.15, 0.6, 0.7));
    wind_fibres(&mut solver, 0.5);
    solver.set_load(Load::Pressure, 1, &[15.0]).unwrap();
    solver
}

/// A block of polygons between plates, sheared by 50% under an ambient 40 shear moduli.
fn deep_block() -> Solver {
    let (nodes, cells) = voronoi::cells(2, 14);
    let mesh = voronoi::polytopes(2, &nodes, &cells, |[x, y, _]| [2.0 * x, y, 0.0]);
    let mut solver = body(&mesh, 2, ("neo-hookean-incompressible", vec![("mu", 1.0)]), &[]);
    for tag in [3, 4] {
        solver.set_constraint(tag, Method::Multipliers, CLAMPED).unwrap();
    }
    solver.set_load(Load::Displacement, 4, &[0.5, 0.0]).unwrap();
    [1, 2].into_iter().for_each(|tag| solver.set_load(Load::Pressure, tag, &[40.0]).unwrap());
    solver
}

/// Sixteen patches of four rubbers, stretched by 80% at degree 1.
fn patchwork() -> Solver {
    let patch = |[x, y, _]: [f64; 3]| ((4.0 * x) as i32 + 2 * (4.0 * y) as i32) % 4;
    let mesh = Grid::unit(Tri3, 24).parts().with_regions(patch).mesh(|x| x);
    let mut solver = body(&mesh, 1, yeoh(1.0), &[(1, X), (2, X), (3, Y)]);
    for (region, scale) in [(1, 1.1), (2, 3.0), (3, 0.6)] {
        assign(&mut solver, region, yeoh(scale));
    }
    solver.set_load(Load::Displacement, 2, &[0.8, 0.0]).unwrap();
    solver
}

/// A bonded packing with no pressure unknown, between 16 and 14 shear moduli on its two ends.
fn gland() -> Solver {
    let mesh = Grid::of(Quad4, &[16, 8]).distorted(0.2).mapped(|[x, y, _]| [2.0 * x, 0.5 * y, 0.0]);
    let mut solver = body(&mesh, 3, mooney(0.5, 0.0, 200.0), &[(3, Y), (4, CLAMPED)]);
    solver.set_option("formulation", "displacement").unwrap();
    solver.set_load(Load::Pressure, 1, &[16.0]).unwrap();
    solver.set_load(Load::Pressure, 2, &[14.0]).unwrap();
    solver
}

/// An eighth of a square bearing with a steel shim between two layers, compressed by 6% of them.
fn bearing() -> Solver {
    let parts = Grid::of(Hex8, &[8, 8, 4]).parts().with_regions(|[.., z]| i32::from(z < 0.25));
    let width = |x: f64| 4.0 * (FRAC_PI_2 * x).sin();
    let height = |z: f64| if z < 0.25 { 0.4 * z } else { 0.1 + (z - 0.25) / 0.75 };
    let mesh = parts.mesh(|[x, y, z]| [width(x), width(y), height(z)]);
    let mut solver = body(&mesh, 2, mooney(0.5, 0.0, 2000.0), &[(1, X), (3, Y), (5, Z)]);
    assign(&mut solver, 1, ("saint-venant-kirchhoff", vec![("mu", 8e4), ("lambda", 12e4)]));
    solver.set_load(Load::Displacement, 6, &[0.0, 0.0, -0.06]).unwrap();
    solver
}

/// An eighth of a ring between bonded plates, on curved tetrahedra, compressed by 8%.
fn mount() -> Solver {
    let mesh = Grid::of(Tet10, &[12, 6, 4])
        .mapped(|[r, a, z]| polar(1.0 + 3.0 * crowded(r), FRAC_PI_2 * a, 0.5 * z));
    let mut solver = body(&mesh, 2, yeoh(1.0), &[(3, Y), (4, X), (5, Z)]);
    solver.set_load(Load::Displacement, 6, &[0.0, 0.0, -0.04]).unwrap();
    solver
}

/// An eighth of a braided hose, one cell thick and clamped at its ends.
fn hose() -> Solver {
    let mesh = Grid::of(Hex20, &[1, 8, 12])
        .mapped(|[r, a, z]| polar(1.0 + 0.1 * r, FRAC_PI_2 * a, 2.0 * z));
    let mut solver = body(&mesh, 2, fibred(0.5, 5.0, 2.0), &[(3, Y), (4, X), (5, Z), (6, CLAMPED)]);
    wind_fibres(&mut solver, 0.6);
    solver.set_load(Load::Pressure, 1, &[1.0]).unwrap();
    solver
}

/// A block of wedges between plates, one of which turns by 60° and comes 10% nearer.
fn coupling() -> Solver {
    let mesh = Grid::of(Wedge6, &[4, 4, 4]).mapped(|[x, y, z]| [x - 0.5, y - 0.5, z]);
    let mut solver = body(&mesh, 3, ogden(), &[(5, CLAMPED)]);
    drive(&mut solver, 6, |load, [x, y, _]| {
        let [u, v] = turn(FRAC_PI_3 * load, [x, y]);
        [u, v, -0.1 * load]
    });
    solver
}

/// A slab of polyhedra with slanting fibres, bonded to plates that move 15% apart.
fn muscle() -> Solver {
    let (nodes, cells) = voronoi::cells(3, 5);
    let mesh = voronoi::polytopes(3, &nodes, &cells, |[x, y, z]| [1.5 * x, 1.5 * y, z]);
    let law = ("guccione", vec![("c", 2.0), ("b_f", 8.0), ("b_t", 2.0), ("b_fs", 4.0)]);
    let mut solver = body(&mesh, 2, law, &[(5, CLAMPED)]);
    solver.set_fibres(sinew::ALL, &[0.6, 0.0, 0.8]).unwrap();
    solver.set_load(Load::Displacement, 6, &[0.0, 0.0, 0.15]).unwrap();
    solver
}

/// A quarter of a flat square sheet, 200 times as wide as thick, blown up.
fn diaphragm() -> Solver {
    let mesh = Grid::of(Hex8, &[8, 8, 1]).mapped(|[x, y, z]| [x, y, 0.01 * z]);
    let holds = [(1, X), (2, CLAMPED), (3, Y), (4, CLAMPED)];
    let mut solver = body(&mesh, 3, mooney(0.4, 0.1, 2000.0), &holds);
    solver.set_load(Load::Pressure, 5, &[0.008]).unwrap();
    solver
}
