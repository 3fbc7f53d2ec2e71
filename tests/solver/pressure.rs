//! The level of the pressure: it costs no stability, changes no answer, and tears nothing unnoticed.

use crate::benchmarks::{Material, body};
use crate::common::{max_size, voronoi};
use crate::rubber::{assert_within, rubber, strip};
use crate::*;
use sinew::{Components, ErrorKind, Load, Mesh};

/// Each shape of cell in a box whose sides x = 0 and x = 1 are flat, and whose others are not.
fn boxes(plane: usize, solid: [usize; 3]) -> Vec<(String, Mesh)> {
    let bend = |[x, y, z]: [f64; 3]| [x, y + 0.15 * x * x + 0.1 * x * z, z + 0.15 * x * y];
    let of_type = |cell_type: CellType| {
        let counts = if Grid::unit(cell_type, 1).dim() == 2 { [plane; 3] } else { solid };
        (format!("{cell_type:?}"), Grid::of(cell_type, &counts).distorted(0.18).mapped(bend))
    };
    let polytopes = |(dim, n): (usize, usize)| {
        let (nodes, cells) = voronoi::cells(dim, n);
        let shear = |[x, y, z]: [f64; 3]| [x, y + 0.15 * x, z];
        (format!("polytopes in {dim}D"), voronoi::polytopes(dim, &nodes, &cells, shear))
    };
    let standard = CELL_TYPES.into_iter().chain(OTHER_CELL_TYPES).map(of_type);
    standard.chain([(2, plane), (3, solid[0])].map(polytopes)).collect()
}

/// On rollers at x = 0 and x = 1, and clamped on its other sides but the top, which bears a pressure.
fn confined(
    mesh: &Mesh,
    degree: usize,
    material: Material,
    method: Method,
    pressure: f64,
) -> Solver {
    let mut solver = body(mesh, degree, material, &[]);
    for tag in [1, 2, 3, 5, 6].into_iter().filter(|&tag| tag <= 2 * mesh.dim() as i32) {
        let held = if tag <= 2 { Components::NORMAL } else { Components::ALL };
        solver.set_constraint(tag, method, held).unwrap();
    }
    solver.set_load(Load::Pressure, 4, &[pressure]).unwrap();
    solver
}

/// The least eigenvalue of the symmetric part of the Jacobian's block for the displacement.
fn least_eigenvalue(mut solver: Solver) -> f64 {
    solver.solve(1.0).unwrap();
    solver.begin_step(1.0, 0.0).unwrap();
    let (kinds, jacobian) = (solver.unknown_owners().unwrap().1, solver.jacobian().unwrap());
    let kept: Vec<usize> = (0..kinds.len()).filter(|&at| kinds[at] == 0).collect();
    let mut block = faer::Mat::<f64>::zeros(kept.len(), kept.len());
    for (i, &row) in kept.iter().enumerate() {
        for at in jacobian.row_starts[row] as usize..jacobian.row_starts[row + 1] as usize {
            if let Ok(j) = kept.binary_search(&(jacobian.columns[at] as usize)) {
                block[(i, j)] += 0.5 * jacobian.values[at];
                block[(j, i)] += 0.5 * jacobian.values[at];
            }
        }
    }
    faer::set_global_parallelism(faer::Par::Seq);
    block.self_adjoint_eigenvalues(faer::Side::Lower).unwrap()[0]
}

#[test]
fn a_confined_blocks_least_eigenvalue_is_level_from_minus_fifty_to_fifty_shear_moduli() {
    for degree in 1..=3 {
        for (name, mesh) in boxes(4, [2, 2, if degree < 3 { 2 } else { 1 }]) {
            let at = |pressure: f64| {
                least_eigenvalue(confined(
                    &mesh,
                    degree,
                    rubber(1.0, None),
                    Method::Nitsche,
                    pressure,
                ))
            };
            let at_rest = at(0.0);
            assert!(at_rest > 0.0, "{name}, k = {degree}: {at_rest}");
            for found in [-50.0, 5.0, 50.0].map(at) {
                assert!(
                    (found / at_rest - 1.0).abs() < 1e-5,
                    "{name}, k = {degree}: {found}, {at_rest}"
                );
            }
        }
    }
}

#[test]
fn a_finite_bulk_modulus_keeps_it_level_in_both_forms_and_the_papers_scheme_does_not() {
    for (name, mesh) in boxes(4, [2, 2, 1]) {
        let at = |pressure: f64, option: (&str, &str)| {
            let mut solver = confined(&mesh, 2, rubber(1.0, Some(1e4)), Method::Nitsche, pressure);
            solver.set_option(option.0, option.1).unwrap();
            least_eigenvalue(solver)
        };
        for form in ["mixed", "displacement"] {
            let [pulled, at_rest, pressed] =
                [-50.0, 0.0, 50.0].map(|it| at(it, ("formulation", form)));
            // The block changes its volume by 0.5%, and is sheared by that at the clamped sides.
            let worst = (pulled / at_rest - 1.0).abs().max((pressed / at_rest - 1.0).abs());
            assert!(at_rest > 0.0 && worst < 0.1, "{name}, {form}: {pulled}, {at_rest}, {pressed}");
        }
    }
    let mesh = Grid::unit(CellType::Quad4, 5).mesh();
    let mut papers = confined(&mesh, 2, rubber(1.0, None), Method::Nitsche, 50.0);
    papers.set_option("scheme", "paper").unwrap();
    assert!(least_eigenvalue(papers) < 0.0);
}

#[test]
fn multigrid_takes_at_most_twice_its_count_at_rest_under_fifty_shear_moduli() {
    for (degree, method) in [(1, 0), (2, 0), (3, 0), (1, 1), (2, 1)].map(|it| (it.0, METHODS[it.1]))
    {
        for (name, mesh) in boxes(12, [if degree < 3 { 4 } else { 3 }; 3]) {
            let [at_rest, pulled, pressed] = [0.0, -50.0, 50.0].map(|pressure| {
                let mut solver = confined(&mesh, degree, rubber(1.0, None), method, pressure);
                solver.set_option("linear_solver", "multigrid").unwrap();
                solver.solve(1.0).unwrap();
                problems::count_multigrid(&mut solver);
                solver.set_load(Load::Traction, 4, &[0.01, 0.0, 0.01][..mesh.dim()]).unwrap();
                solver.begin_step(1.0, 0.0).unwrap();
                solver.iterate().unwrap().linear_iterations
            });
            println!("{name} {method:?} k = {degree}: {pulled}, {at_rest}, {pressed}");
            assert!(
                pulled.max(pressed) <= 2 * at_rest,
                "{name} {method:?} k = {degree}: {pulled}, {at_rest}, {pressed}"
            );
        }
    }
}

#[test]
fn an_ambient_pressure_changes_no_displacement_and_forces_balance() {
    for (number, (name, mesh)) in boxes(3, [2; 3]).into_iter().enumerate() {
        for (method, dim) in METHODS.map(|method| (method, mesh.dim())) {
            let [in_vacuum, at_depth] = [0.0, 50.0].map(|ambient| {
                let mut solver = body(&mesh, 1 + number % 3, rubber(1.0, None), &[]);
                solver.set_constraint(1, method, Components::NORMAL).unwrap();
                solver.set_constraint(3, method, Components::ALL).unwrap();
                solver.set_load(Load::Pressure, ALL, &[ambient]).unwrap();
                solver.set_load(Load::Traction, 4, &[0.3, 0.2, 0.1][..dim]).unwrap();
                solver.set_option("tolerance", "1e-11").unwrap();
                solver.solve(1.0).unwrap_or_else(|error| panic!("{name} {method:?}: {error}"));
                assert_near(&solver.reaction(ALL).unwrap().force, &[0.0; 3], 1e-8);
                displacements(&solver)
            });
            let gap = common::max_difference(&in_vacuum, &at_depth);
            assert!(gap < 1e-7 * max_size(&in_vacuum), "{name} {method:?}: {gap}");
        }
    }
}

#[test]
fn a_step_that_tears_goes_on_to_a_sound_solution_or_says_so() {
    // The paper's scheme finds a torn equilibrium here, whose force is 10% low.
    let papers = |epsilon: &str| {
        let mut solver = strip(2, 4);
        solver.set_option("scheme", "paper").unwrap();
        solver.set_option("epsilon", epsilon).unwrap();
        solver.solve(0.1).unwrap();
        solver
    };
    let mut free = papers("auto");
    free.solve(0.2).unwrap();
    assert_within(free.reaction(4).unwrap().force[1], -11.95, 0.05);
    assert_fails(papers("0").solve(0.2), ErrorKind::NotConverged, &["torn", "come apart"]);
}
