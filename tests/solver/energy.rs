//! Time steps gain no energy, keep what they resolve, and account for the rest.

use crate::dynamics::{massive, start_with};
use crate::*;
use sinew::{Components, Load};
use std::f64::consts::{FRAC_PI_2, TAU};

fn energy(solver: &Solver) -> f64 {
    ["kinetic_energy", "strain_energy", "jump_energy"].iter().map(|it| statistic(solver, it)).sum()
}

/// The energy after each step of a free body that spins, over its first. `lengths` are in turns.
fn spin(mut solver: Solver, rate: [f64; 3], lengths: impl Iterator<Item = f64>) -> Vec<f64> {
    let [p, q, r] = rate;
    start_with(&mut solver, Field::Velocity, |[x, y, z]| {
        [q * z - r * y, r * x - p * z, p * y - q * x]
    });
    let period = TAU / (p * p + q * q + r * r).sqrt();
    let first = energy(&solver);
    let step = |length: f64| {
        solver.advance(1.0, length * period).unwrap();
        energy(&solver) / first
    };
    lengths.map(step).collect()
}

fn centered(grid: Grid, law: &str, parameters: &[(&str, f64)]) -> Solver {
    let mesh = grid.mapped(|x| [0, 1, 2].map(|i| x[i] - 0.5 * grid.size[i]));
    let mut solver = Solver::new(&mesh, 2).unwrap();
    solver.set_material(ALL, law, parameters).unwrap();
    solver
}

const STEEL: [(&str, f64); 3] = [("young", 2e11), ("poisson", 0.3), ("density", 7800.0)];

fn greatest(values: &[f64]) -> f64 {
    common::max_size(values)
}

#[test]
fn a_steel_plate_spins_for_ten_turns_of_thirty_steps() {
    let plate = centered(Grid::unit(CellType::Quad4, 2), "neo-hookean", &STEEL);
    let energies = spin(plate, [0.0, 0.0, 50.0], [1.0 / 30.0; 300].into_iter());
    println!("greatest {}, last {}", greatest(&energies), energies[299]);
    assert!(greatest(&energies) <= 1.001 && energies[299] > 0.95);
}

#[test]
fn a_rubber_block_tumbles_at_twenty_steps_a_turn() {
    let rubber = [("c10", 5e5), ("c01", 0.0), ("density", 1100.0), ("bulk", 1e9)];
    for (cell_type, parameters, rate) in
        [(CellType::Tet4, &rubber[..3], 10.0), (CellType::Hex8, &rubber[..], 30.0)]
    {
        let grid = Grid { size: [1.0, 0.4, 0.2], ..Grid::of(cell_type, &[2, 1, 1]) };
        let block = centered(grid, "mooney-rivlin", parameters);
        let axis = [0.1, 0.2, 0.975].map(|share| share * rate);
        let energies = spin(block, axis, [0.05; 200].into_iter());
        println!("{cell_type:?}: greatest {}, last {}", greatest(&energies), energies[199]);
        assert!(greatest(&energies) <= 1.001 && energies[199] > 0.8);
    }
}

#[test]
fn a_steel_bar_gains_no_energy_in_steps_that_are_coarse_or_ragged() {
    let patterns: [&[f64]; 4] = [&[0.1], &[0.04, 0.008], &[0.04, 0.02, 0.02], &[0.03, 0.03, 3e-4]];
    for pattern in patterns {
        let grid = Grid { size: [1.0, 0.4, 0.2], ..Grid::of(CellType::Hex8, &[2, 1, 1]) };
        let bar = centered(grid, "neo-hookean", &STEEL);
        let energies = spin(bar, [5.0, 10.0, 48.0], pattern.iter().copied().cycle().take(120));
        assert!(greatest(&energies) <= 1.001, "{pattern:?}: {}", greatest(&energies));
    }
}

/// The kinetic energy of a ring under a constant load after a nudge, over that of the nudge.
fn nudged_ring(counts: [usize; 2], bulk: f64, load: (Load, f64), radius: &str, dt: f64) -> f64 {
    const BORE: i32 = 1;
    let mesh = Grid::of(CellType::Tri3, &counts).mapped(|[across, along, _]| {
        let (sin, cos) = (FRAC_PI_2 * along).sin_cos();
        [cos, sin, 0.0].map(|direction| direction * (3e-3 + 0.6e-3 * across))
    });
    let mut solver = Solver::new(&mesh, 2).unwrap();
    let rubber =
        [("c10", 1e6 / 6.0), ("c01", 0.0), ("bulk", bulk * 1e6 / 3.0), ("density", 1100.0)];
    solver.set_material(ALL, "mooney-rivlin", &rubber).unwrap();
    solver.set_constraint(3, Method::Auto, Components::Y).unwrap();
    solver.set_constraint(4, Method::Auto, Components::X).unwrap();
    solver.set_option("spectral_radius", radius).unwrap();
    if load.0 == Load::Pressure {
        solver.set_load(Load::Pressure, BORE, &[load.1]).unwrap();
    } else {
        let normals = solver.field(Field::Normal, Place::BoundaryPoints, BORE).unwrap();
        let tractions: Vec<f64> = normals.iter().map(|normal| -load.1 * normal).collect();
        solver.set_load_values(load.0, Place::BoundaryPoints, BORE, &tractions).unwrap();
    }
    solver.solve(1.0).unwrap();
    start_with(&mut solver, Field::Velocity, |[x, y, _]| {
        [1e-3 * (1e7 * x).sin(), 1e-3 * (3e7 * y).sin(), 0.0]
    });
    let first = statistic(&solver, "kinetic_energy");
    (0..20_000).for_each(|_| solver.advance(1.0, dt).unwrap());
    statistic(&solver, "kinetic_energy") / first
}

#[test]
fn a_nudge_of_a_ring_under_a_dead_load_does_not_grow() {
    assert!(nudged_ring([1, 4], 10.0, (Load::Traction, 4e4), "auto", 1e-6) <= 1.0);
}

#[test]
fn a_nudge_of_an_artery_does_not_grow_with_a_spectral_radius_of_one() {
    assert!(nudged_ring([2, 8], 1000.0, (Load::Pressure, 16000.0), "1", 1e-5) <= 1.0);
}

/// The tangent of so coarse a mesh is 10% unsymmetric. Without the damping of jumps, it flutters.
#[test]
fn a_nudge_of_a_squeezed_bonded_pad_does_not_grow() {
    let rubber = [("c10", 0.5), ("c01", 0.0), ("density", 1.0), ("bulk", 200.0)];
    for (cell_type, rubber, squeeze, dt, steps) in [
        (CellType::Quad4, &rubber[..], 0.1, 0.02, 2000),
        (CellType::Tri3, &rubber[..], 0.1, 0.02, 2000),
        (CellType::Quad4, &rubber[..3], 0.15, 0.15, 8000),
    ] {
        let grid = Grid { size: [4.0, 1.0, 1.0], ..Grid::of(cell_type, &[4, 2]) };
        let mut solver = Solver::new(&grid.mesh(), 2).unwrap();
        solver.set_material(ALL, "mooney-rivlin", rubber).unwrap();
        solver.set_constraint(3, Method::Auto, Components::ALL).unwrap();
        solver.set_load(Load::Displacement, 4, &[0.0, -squeeze]).unwrap();
        solver.solve(1.0).unwrap();
        start_with(&mut solver, Field::Velocity, |[x, y, _]| {
            [1e-6 * (37.0 * x + 11.0 * y).sin(), 1e-6 * (53.0 * y + 7.0 * x).sin(), 0.0]
        });
        let first = statistic(&solver, "kinetic_energy");
        for _ in 0..steps {
            solver.advance(1.0, dt).unwrap();
            assert!(statistic(&solver, "kinetic_energy") <= first, "{cell_type:?}");
        }
    }
}

/// A layer of unit depth has the lowest shear mode sin(π x / 2), with ω = (π / 2) √(μ / ρ).
#[test]
fn a_mode_of_twenty_steps_keeps_its_amplitude_whatever_comes_between() {
    let omega = FRAC_PI_2 * 0.5_f64.sqrt();
    let patterns: [&[f64]; 4] = [&[1.0], &[1.0, 0.2], &[1.0, 1.0, 0.01], &[1.0, 0.5, 0.25, 0.5]];
    for pattern in patterns {
        let mut solver = massive(Grid::of(CellType::Quad4, &[4, 1]), 3, Law::NhkI);
        solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
        for tag in [3, 4] {
            solver.set_constraint(tag, Method::Nitsche, Components::X).unwrap();
        }
        start_with(&mut solver, Field::Displacement, |[x, ..]| {
            [0.0, 1e-4 * (FRAC_PI_2 * x).sin(), 0.0]
        });
        let first = energy(&solver);
        for share in pattern.iter().cycle().take(100) {
            solver.advance(1.0, share * TAU / omega / 20.0).unwrap();
        }
        println!("{pattern:?}: {}", energy(&solver) / first);
        assert_near(&[energy(&solver) / first], &[0.997], 0.004);
    }
}

/// The worst imbalance of a cantilever that is loaded in every way, over the greatest work.
fn imbalance(mut solver: Solver, method: Method, is_damped: bool) -> f64 {
    let dim = solver.dim();
    solver.set_constraint(1, method, Components::ALL).unwrap();
    solver.set_load(Load::Pressure, 4, &[0.004]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.02, 0.0, 0.0][..dim]).unwrap();
    solver.set_load(Load::BodyForce, ALL, &[0.0, -0.004, 0.0][..dim]).unwrap();
    if is_damped {
        solver.set_option("rayleigh_mass", "0.05").unwrap();
        solver.set_option("rayleigh_stiffness", "0.2").unwrap();
        solver.set_spring(3, [0.01; 2], [0.01; 2]).unwrap();
        solver.set_added_mass(2, [0.3, 0.1]).unwrap();
    }
    let mut works = Vec::new();
    let mut gaps = Vec::new();
    for step in 1..=80 {
        let lift = 0.04 * (1.0 - (f64::from(step) / 12.0).cos());
        solver.set_load(Load::Displacement, 1, &[0.0, lift, 0.0][..dim]).unwrap();
        solver.advance(1.0, 0.35).unwrap();
        let [work, damped, lost] = ["external_work", "dissipation", "numerical_dissipation"]
            .map(|name| statistic(&solver, name));
        assert!(damped > 0.0 || !is_damped);
        works.push(work);
        gaps.push(work - energy(&solver) - damped - lost);
    }
    // The steps resolve all but the highest modes, which hold little of the energy.
    let lost = statistic(&solver, "numerical_dissipation") / greatest(&works);
    assert!(lost.abs() < 0.02, "{lost}");
    greatest(&gaps) / greatest(&works)
}

#[test]
fn work_energy_and_dissipation_balance() {
    let cases = [
        (CellType::Quad4, Law::NhkC, Method::Nitsche, false),
        (CellType::Tri3, Law::NhkI, Method::Multipliers, false),
        (CellType::Quad4, Law::SvkI, Method::Nitsche, true),
        (CellType::Tet4, Law::NhkC, Method::Multipliers, true),
        (CellType::Hex8, Law::NhkI, Method::Nitsche, false),
    ];
    for (cell_type, law, method, is_damped) in cases {
        for degree in [1, 2] {
            let grid = Grid { size: [3.0, 1.0, 1.0], ..Grid::of(cell_type, &[4, 2, 1]) };
            let share = imbalance(massive(grid, degree, law), method, is_damped);
            println!("{cell_type:?} {law:?} at degree {degree}: {:.3}%", 100.0 * share);
            assert!(share < 0.005, "{cell_type:?} {law:?} at degree {degree}: {share}");
        }
    }
}

/// Clapeyron's theorem.
#[test]
fn the_stored_energies_are_half_the_work_of_a_small_static_load() {
    for (law, method) in [(Law::NhkC, Method::Nitsche), (Law::NhkI, Method::Multipliers)] {
        let mut solver = body(Grid::of(CellType::Quad4, &[4, 2]).distorted(0.2), 1, law);
        solver.set_constraint(1, method, Components::ALL).unwrap();
        solver.set_load(Load::Traction, 2, &[0.0, 1e-5]).unwrap();
        solver.solve(1.0).unwrap();
        let [areas, tip] = [Field::Weight, Field::Displacement]
            .map(|field| solver.field(field, Place::BoundaryFaces, 2).unwrap());
        let work: f64 = areas.iter().zip(tip.chunks(2)).map(|(area, u)| 1e-5 * area * u[1]).sum();
        assert_near(&[energy(&solver) / work], &[0.5], 1e-4);
        assert!(statistic(&solver, "jump_energy") > 0.005 * work);
    }
}
