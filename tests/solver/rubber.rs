//! Rubber and tissue as engineers bring them, with default options. 2D is plane strain.
//!
//! References are closed forms, or NGSolve's Taylor–Hood elements of order 3 (2 in 3D) on the same
//! mesh. A bound on Newton's iterations is what those elements take at order 2.

use crate::benchmarks::{Material, body, law_a, moved};
use crate::common::grid::Parts;
use crate::common::{Random, max_size};
use crate::problems::drive;
use crate::*;
use sinew::CellType::*;
use sinew::{Components, Flow, Load, Mesh};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_3};

const X: Components = Components::X;
const Y: Components = Components::Y;
const Z: Components = Components::Z;
const CLAMPED: Components = Components::ALL;

pub fn rubber(mu: f64, bulk: Option<f64>) -> Material {
    let bulk = bulk.map(|bulk| ("bulk", bulk));
    ("mooney-rivlin", [("c10", 0.5 * mu), ("c01", 0.0)].into_iter().chain(bulk).collect())
}

pub fn block(cell_type: CellType, counts: &[usize], size: [f64; 3]) -> Mesh {
    Grid { size, ..Grid::of(cell_type, counts) }.mesh()
}

#[track_caller]
pub fn assert_within(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not within {share} of {expected}");
}

/// A solver that counts the Newton iterations of all its steps.
struct Run {
    solver: Solver,
    iterations: f64,
}

impl Run {
    fn new(solver: Solver) -> Self {
        Self { solver, iterations: 0.0 }
    }

    fn solve(&mut self, load_factor: f64) -> &Solver {
        self.solver.solve(load_factor).unwrap();
        self.iterations += statistic(&self.solver, "newton_iterations");
        &self.solver
    }

    fn force(&mut self, load_factor: f64, tag: i32, axis: usize) -> f64 {
        self.solve(load_factor).reaction(tag).unwrap().force[axis]
    }

    #[track_caller]
    fn assert_effort(&self, most: f64) {
        assert!(self.iterations <= most, "{} Newton iterations", self.iterations);
        assert_eq!(statistic(&self.solver, "raised_epsilon"), 0.0);
    }
}

/// A quarter of a strip, 1 thick, bonded between plates. The load factor is its compression.
pub fn strip(half_width: usize, layers: usize) -> Solver {
    let counts = [3 * layers * half_width / 2, layers];
    let mesh = block(Quad4, &counts, [half_width as f64, 0.5, 1.0]);
    let mut solver = body(&mesh, 2, rubber(1.0, Some(1e3)), &[(1, X), (3, Y)]);
    solver.set_load(Load::Displacement, 4, &[0.0, -0.5]).unwrap();
    solver
}

/// Second-order simplices from a Gmsh 2.2 file, with the sides of their bounding box.
fn read(name: &str) -> Parts {
    let path = format!("{}/validation/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).unwrap();
    let rows = |section: &str| -> Vec<Vec<f64>> {
        let lines = text.lines().skip_while(|line| *line != section).skip(2);
        let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
        lines.take_while(|line| !line.starts_with('$')).map(numbers).collect()
    };
    let positions: Vec<[f64; 3]> = rows("$Nodes").iter().map(|it| [it[1], it[2], it[3]]).collect();
    let cell = |row: &Vec<f64>| {
        let mut nodes: Vec<usize> = row[5..].iter().map(|&node| node as usize - 1).collect();
        // Gmsh and VTK differ in a tetrahedron's last two nodes.
        nodes.get_mut(8..).unwrap_or_default().reverse();
        (row[3] as i32 - 1, nodes)
    };
    let cells: Vec<_> = rows("$Elements").iter().map(cell).collect();
    let (cell_type, dim) = if cells[0].1.len() == 6 { (Tri6, 2) } else { (Tet10, 3) };
    let side = |side: usize| {
        let outward = |at: usize| positions[at][side / 2] * [-1.0, 1.0][side % 2];
        let end = (0..positions.len()).map(outward).fold(f64::MIN, f64::max);
        (0..positions.len()).filter(|&at| outward(at) > end - 1e-7).collect()
    };
    Parts { cell_type, dim, sides: (0..2 * dim).map(side).collect(), positions, cells }
}

#[test]
fn bonded_strips_bear_the_right_force_in_compression() {
    let mut pad = Run::new(strip(2, 4));
    assert_within(pad.force(0.1, 4, 1), -4.763, 0.025);
    assert_within(pad.force(0.2, 4, 1), -11.95, 0.05);
    pad.solve(0.3);
    pad.assert_effort(67.0);

    let mut finer = Run::new(strip(2, 8));
    assert_within(finer.force(0.1, 4, 1), -4.763, 0.015);
    assert_within(finer.force(0.2, 4, 1), -11.95, 0.05);

    let mut wide = Run::new(strip(5, 4));
    assert_within(wide.force(0.1, 4, 1), -57.74, 0.025);
    wide.solve(0.15);
}

#[test]
fn a_poker_chip_bears_the_right_force_in_tension() {
    let mut chip = Run::new(strip(5, 4));
    for (strain, force) in [(0.05, 19.881), (0.1, 34.326), (0.2, 51.08)] {
        assert_within(chip.force(-strain, 4, 1), force, 0.003);
    }
    chip.assert_effort(38.0);
}

#[test]
fn a_square_pad_bears_the_right_force() {
    let mesh = block(Hex8, &[8, 8, 2], [4.0, 4.0, 0.5]);
    let mut pad = Run::new(body(&mesh, 2, rubber(1.0, Some(1e3)), &[(1, X), (3, Y), (5, Z)]));
    pad.solver.set_load(Load::Displacement, 6, &[0.0, 0.0, -0.5]).unwrap();
    assert_within(pad.force(0.1, 6, 2), -57.9, 0.03);
    assert_within(pad.force(0.2, 6, 2), -142.0, 0.06);
    pad.assert_effort(28.0);
}

#[test]
fn a_laminated_bearing_is_right_in_compression_and_shear() {
    // Four layers of rubber, 10 thick in four rows of cells, and three of steel, 3 thick in one.
    let row = |y: f64| (19.0 * y + 1e-9) as i32;
    let parts =
        Grid::of(Quad4, &[32, 19]).parts().with_regions(|[_, y, _]| i32::from(row(y) % 5 == 4));
    let height = |row: i32| f64::from(13 * (row / 5)) + 2.5 * f64::from(row % 5);
    let mesh = parts.mesh(|[x, y, _]| [160.0 * x, height(row(y)), 0.0]);
    let mut solver = body(&mesh, 2, rubber(0.8, Some(2000.0)), &[(3, CLAMPED)]);
    solver.set_material(1, "saint-venant-kirchhoff", &[("mu", 8e4), ("lambda", 12e4)]).unwrap();
    drive(&mut solver, 4, |load, _| [60.0 * (load - 1.0).max(0.0), -1.6 * load.min(1.0), 0.0]);
    let mut bearing = Run::new(solver);
    assert_within(bearing.force(1.0, 4, 1), -1294.0, 0.03);
    assert_within(bearing.force(2.0, 4, 0), 178.8, 0.01);
    bearing.assert_effort(34.0);
}

#[test]
fn rubber_in_a_die_follows_a_ripple_on_fifty_shear_moduli() {
    let mesh = Grid::unit(Quad4, 12).distorted(0.2).mesh();
    let mut die = Run::new(body(&mesh, 2, rubber(1.0, Some(1e3)), &[(1, X), (2, X), (3, Y)]));
    let ripple = |at: sinew::LoadPoints, values: &mut [f64]| {
        for (value, x) in values.iter_mut().zip(at.positions.iter().step_by(2)) {
            *value = at.load_factor * (49.5 + x);
        }
        Flow::Continue
    };
    die.solver.set_load_function(Load::Pressure, 4, ripple).unwrap();
    assert_within(moved(die.solve(1.0), &[1.0, 1.0], 1), -0.11169, 0.02);
    die.assert_effort(15.0);
}

#[test]
fn an_atmosphere_round_a_soft_flap_changes_nothing() {
    for (counts, degree) in [([3, 20], 2), ([3, 20], 1), ([8, 80], 1)] {
        let [in_vacuum, in_air] = [0.0, 1e5].map(|ambient| {
            let mesh = block(Quad4, &counts, [0.002, 0.02, 1.0]);
            let mut solver = body(&mesh, degree, rubber(1e4, None), &[(3, CLAMPED)]);
            for (tag, excess) in [(1, 5.0), (2, 0.0), (4, 0.0)] {
                solver.set_load(Load::Pressure, tag, &[ambient + excess]).unwrap();
            }
            solver.solve(1.0).unwrap();
            (moved(&solver, &[0.0, 0.02], 0), statistic(&solver, "linear_iterations"))
        });
        assert_within(in_air.0, in_vacuum.0, 1e-4);
        assert!(in_air.1 <= 3.0 * in_vacuum.1, "{in_air:?} against {in_vacuum:?}");
    }
}

#[test]
fn stiff_particles_do_not_lock_the_rubber_round_them() {
    let filled = |degree: usize| {
        let mesh = read("particles").mesh(|x| x);
        let mut solver = body(&mesh, degree, rubber(1.0, Some(1e3)), &[(1, X), (2, X), (3, Y)]);
        solver.set_material(1, "neo-hookean", &[("mu", 1e4), ("lambda", 1.5e4)]).unwrap();
        solver.set_load(Load::Displacement, 2, &[1.0, 0.0]).unwrap();
        Run::new(solver)
    };
    assert_within(filled(1).force(0.002, 2, 0), 0.022643, 0.15);
    assert_within(filled(2).force(0.002, 2, 0), 0.022643, 0.02);
    let mut stretched = filled(2);
    assert_within(stretched.force(0.5, 2, 0), 2.77, 0.05);
    stretched.assert_effort(31.0);
}

#[test]
fn a_plate_with_a_hole_stretches_fourfold() {
    let law = ("yeoh", vec![("c10", 0.18), ("c20", -2e-3), ("c30", 5e-5), ("bulk", 1000.0)]);
    let mut plate = Run::new(body(&read("hole").mesh(|x| x), 2, law, &[(1, X), (2, X), (3, Y)]));
    plate.solver.set_load(Load::Displacement, 2, &[3.0, 0.0]).unwrap();
    assert_within(plate.force(1.0, 2, 0), 1.1296, 0.001);
    plate.assert_effort(52.0);
}

/// A quarter of problem 2 of Land and others (2015).
#[test]
fn a_ventricle_inflates() {
    let mut parts = read("ventricle");
    let radius = |[x, y, z]: [f64; 3]| (x / 7.0).hypot(y / 7.0).hypot(z / 17.0);
    let inside =
        (0..parts.positions.len()).filter(|&at| (radius(parts.positions[at]) - 1.0).abs() < 1e-4);
    parts.sides.push(inside.collect());
    let law = ("guccione", vec![("c", 10.0), ("b_f", 1.0), ("b_t", 1.0), ("b_fs", 1.0)]);
    let mut heart = Run::new(body(&parts.mesh(|x| x), 2, law, &[(1, X), (3, Y), (6, CLAMPED)]));
    heart.solver.set_fibres(ALL, &[1.0, 0.0, 0.0]).unwrap();
    heart.solver.set_load(Load::Pressure, 7, &[10.0]).unwrap();
    let apex = parts.positions.iter().position(|at| at[2] < -20.0 + 1e-7).unwrap();
    assert_within(displacements(heart.solve(1.0))[3 * apex + 2], -8.279, 0.005);
    heart.assert_effort(48.0);
}

fn greatest_pressure(solver: &Solver) -> f64 {
    max_size(&solver.field(Field::Pressure, Place::CellPoints, ALL).unwrap())
}

#[test]
fn incompressible_walls_one_cell_thick_do_not_lock() {
    // The pressure that stretches the bore of a tube of radii 1 and 1.1 by 1.2.
    let outer = (1.0 + 0.44 / 1.21_f64).sqrt();
    let pressure = (1.2 / outer).ln() + 0.5 * (outer.powi(-2) - 1.2_f64.powi(-2));
    for (cell_type, degree) in [Quad4, Hex8, Wedge6].into_iter().flat_map(|it| [(it, 1), (it, 2)]) {
        let mesh = Grid::of(cell_type, &[1, 12, 1]).mapped(|[r, a, z]| {
            let (sin, cos) = (FRAC_PI_2 * a).sin_cos();
            [(1.0 + 0.1 * r) * cos, (1.0 + 0.1 * r) * sin, 0.1 * z]
        });
        let holds = &[(3, Y), (4, X), (5, Z), (6, Z)][..2 * mesh.dim() - 2];
        let mut tube = body(&mesh, degree, rubber(1.0, None), holds);
        tube.set_load(Load::Pressure, 1, &[pressure]).unwrap();
        tube.solve(1.0).unwrap();
        assert_within(moved(&tube, &[1.0, 0.0, 0.05][..mesh.dim()], 0), 0.2, 0.015);
        assert_within(greatest_pressure(&tube), 0.305, 0.1);
    }
    // Timoshenko's beam.
    let mesh = block(Quad4, &[10, 1], [10.0, 1.0, 1.0]);
    let mut beam = body(&mesh, 2, rubber(1.0, None), &[(1, CLAMPED), (2, CLAMPED)]);
    beam.set_load(Load::Pressure, 3, &[1e-4]).unwrap();
    beam.solve(1.0).unwrap();
    assert_within(moved(&beam, &[5.0, 0.0], 1), 0.0093, 0.1);
}

#[test]
fn a_material_for_each_cell_changes_only_what_its_moduli_change() {
    let cook = |degree: usize, spread: f64| {
        let number = |[x, y, _]: [f64; 3]| (12.0 * x) as i32 + 12 * (12.0 * y) as i32;
        let parts = Grid::unit(Quad4, 12).parts().with_regions(number);
        let mesh = parts.mesh(|[x, y, _]| [48.0 * x, 44.0 * x + y * (44.0 - 28.0 * x), 0.0]);
        let (mut solver, mut random) =
            (body(&mesh, degree, law_a(1.0, 0.3), &[(1, CLAMPED)]), Random(1));
        for region in 0..144 {
            let mu = 1.0 + spread * random.signed();
            solver
                .set_material(region, "neo-hookean", &[("mu", mu), ("lambda", 5e3 * mu)])
                .unwrap();
        }
        solver.set_load(Load::Traction, 2, &[0.0, 0.05]).unwrap();
        solver.solve(1.0).unwrap();
        (moved(&solver, &[48.0, 60.0], 1), greatest_pressure(&solver))
    };
    for degree in [1, 2] {
        let [even, graded, speckled] = [0.0, 1e-6, 0.1].map(|spread| cook(degree, spread));
        assert_within(graded.0, even.0, 0.001);
        assert_within(graded.1, even.1, 0.01);
        // The moduli scatter about the same mean.
        assert_within(speckled.0, even.0, 0.03);
    }
}

#[test]
fn flat_sheets_are_blown_into_arcs() {
    let cases = [(0.005, FRAC_PI_3), (0.002, FRAC_PI_3), (0.002, 0.4), (0.01, 0.4)];
    for ((thickness, angle), form) in
        cases.into_iter().flat_map(|it| [(it, "mixed"), (it, "displacement")])
    {
        let mesh = block(Quad4, &[50, 2], [1.0, thickness, 1.0]);
        let bulk = if form == "mixed" { 2000.0 } else { 20.0 };
        let mut sheet = body(&mesh, 2, rubber(1.0, Some(bulk)), &[(1, X), (2, CLAMPED)]);
        // The tension of an incompressible arc, over its radius.
        let stretch = angle / angle.sin();
        let pressure = thickness * (stretch - stretch.powi(-3)) * angle.sin();
        sheet.set_load(Load::Pressure, 3, &[pressure]).unwrap();
        sheet.solve(1.0).unwrap_or_else(|error| panic!("{thickness} {angle} {form}: {error}"));
        let rise = moved(&sheet, &[0.0, 0.5 * thickness], 1);
        assert_within(rise, (0.5 * angle).tan(), if form == "mixed" { 0.01 } else { 0.03 });
    }
}

#[test]
fn twelve_parts_agree_with_taylor_hood_elements() {
    for part in crate::parts::ALL {
        let mut solver = (part.build)();
        solver.solve(1.0).unwrap_or_else(|error| panic!("{}: {error}", part.name));
        let found = (part.read)(&solver);
        assert!((found / part.reference - 1.0).abs() < 0.02, "{}: {found}", part.name);
        assert_eq!(statistic(&solver, "raised_epsilon"), 0.0, "{}", part.name);
    }
}
