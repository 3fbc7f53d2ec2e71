//! The residual, the Jacobian and the preconditioner in a host's hands, for every law and cell.

use crate::common::{Random, max_difference, max_size, voronoi};
use crate::laws::CASES;
use crate::*;
use sinew::{Components, Load, Mesh};

type Material<'a> = (&'a str, &'a [(&'a str, f64)]);

/// An open time step on two materials, with every kind of load and support.
fn open(mesh: &Mesh, degree: usize, material: Material, method: Method) -> Solver {
    let mut solver = Solver::new(mesh, degree).unwrap();
    solver.set_option("jacobian", "exact").unwrap();
    begin(&mut solver, mesh, material, method);
    solver
}

fn begin(solver: &mut Solver, mesh: &Mesh, (law, parameters): Material, method: Method) {
    let dim = mesh.dim();
    solver.set_material(ALL, law, &[parameters, &[("density", 1.0)]].concat()).unwrap();
    if mesh.regions().contains(&1) {
        solver
            .set_material(1, "neo-hookean", &[("mu", 2.0), ("lambda", 1.0), ("density", 3.0)])
            .unwrap();
    }
    solver.set_fibres(ALL, &[1.0, 0.5, 0.2]).unwrap();
    solver.set_constraint(1, method, Components::ALL).unwrap();
    solver.set_constraint(3, method, Components::NORMAL).unwrap();
    solver.set_load(Load::Pressure, 4, &[0.05]).unwrap();
    solver.set_load(Load::CauchyTraction, 2, &[0.3, 0.1, 0.05][..dim]).unwrap();
    solver.set_load(Load::Pressure, 3, &[0.07]).unwrap();
    solver.set_spring(3, [0.7, 0.2], [0.1, 0.3]).unwrap();
    for (name, value) in [("rayleigh_stiffness", 0.1), ("rayleigh_mass", 0.2)] {
        solver.set_option_real(name, value).unwrap();
    }
    solver.begin_step(1.0, 1.0).unwrap();
    solver.iterate().unwrap();
}

fn plus(x: &[f64], factor: f64, y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + factor * y).collect()
}

fn meshes() -> Vec<Mesh> {
    let bend = |[x, y, z]: [f64; 3]| [x + 0.2 * y * y, y + 0.3 * x + 0.1 * z, z + 0.1 * x * y];
    let grid = |cell| {
        Grid { counts: [3, 2, 1], split: 2.0 / 3.0, ..Grid::unit(cell, 0) }
            .distorted(0.1)
            .mapped(bend)
    };
    let mut meshes: Vec<Mesh> = CELL_TYPES.into_iter().chain(OTHER_CELL_TYPES).map(grid).collect();
    meshes.extend([voronoi::mesh(2, 3), voronoi::mesh(3, 2)]);
    meshes
}

#[test]
fn the_jacobian_equals_differences_and_its_own_rows() {
    let meshes = meshes();
    for number in 0..4 * CASES.len() {
        let (case, mesh, mut random) =
            (&CASES[number / 4], &meshes[number % meshes.len()], Random(number as u64));
        let degree = 1 + number / 2 % if mesh.dim() == 2 { 5 } else { 3 };
        let mut solver = open(mesh, degree, (case.law, case.parameters), METHODS[number % 2]);
        // Without an adaptive penalty there is nothing to hold fixed, in either scheme.
        if number % 7 < 2 {
            let options = [("beta", "0"), ("epsilon", "0.5"), ("jacobian", "fixed-stabilization")];
            for (name, value) in
                options.into_iter().chain([("scheme", ["auto", "paper"][number % 7])])
            {
                solver.set_option(name, value).unwrap();
            }
        }
        let x = solver.unknowns().unwrap();
        let direction: Vec<f64> =
            x.iter().map(|_| 2e-7 / (degree * degree) as f64 * random.signed()).collect();
        let (product, matrix) =
            (solver.apply_jacobian(&direction).unwrap(), solver.jacobian().unwrap());
        let entry =
            |at: i64| matrix.values[at as usize] * direction[matrix.columns[at as usize] as usize];
        let by_rows: Vec<f64> =
            matrix.row_starts.windows(2).map(|row| (row[0]..row[1]).map(entry).sum()).collect();
        let [ahead, behind] = [0.5, -0.5].map(|step| {
            solver.set_unknowns(&plus(&x, step, &direction)).unwrap();
            solver.residual().unwrap()
        });
        let gaps = [by_rows, plus(&ahead, -1.0, &behind)]
            .map(|other| max_difference(&other, &product) / max_size(&product));
        assert!(
            gaps[0] < 1e-12 && gaps[1] < 1e-7,
            "{number}, {}, k = {degree}: {gaps:?}",
            case.law
        );
        assert_eq!(matrix.values.len(), solver.jacobian_len().unwrap());
    }
}

#[test]
fn the_predictor_is_exact_to_first_order_in_the_data() {
    for (number, (mesh, case)) in meshes().iter().zip(CASES.iter().cycle()).enumerate() {
        let mut solver = open(mesh, 2, (case.law, case.parameters), METHODS[number % 2]);
        solver.set_option("linear_tolerance", "1e-9").unwrap();
        solver.set_option("tolerance", "1e-12").unwrap();
        assert!((0..30).any(|_| solver.iterate().unwrap().residual < 1e-11), "{number}");
        solver.set_load(Load::Displacement, 1, &[1e-7, -2e-7, 1e-7][..mesh.dim()]).unwrap();
        solver.set_load(Load::Pressure, 4, &[0.05 + 1e-7]).unwrap();
        solver.set_load(Load::Pressure, 2, &[1e-7]).unwrap();
        let residual = solver.iterate().unwrap().residual;
        assert!(residual < 2e-10, "{number}, {}: {residual}", case.law);
    }
}

#[test]
fn every_simd_width_agrees_with_the_portable_kernels() {
    for (number, (mesh, case)) in meshes().iter().zip(CASES.iter().rev().cycle()).enumerate() {
        let run = |mut solver: Solver| {
            solver.set_option("linear_solver", "multigrid").unwrap();
            solver.set_option("linear_tolerance", "1e-12").unwrap();
            begin(&mut solver, mesh, (case.law, case.parameters), METHODS[number % 2]);
            let second = solver.iterate().unwrap();
            (displacements(&solver), second.linear_iterations)
        };
        let solvers = sinew::__kernels::solvers_of_every_width(mesh, 2).unwrap();
        let runs: Vec<_> = solvers.into_iter().map(run).collect();
        for (values, iterations) in &runs {
            assert_near(values, &runs[0].0, 1e-10);
            // The smoother works in single precision, and in the order of the batches.
            assert!(
                iterations.abs_diff(runs[0].1) <= 1 + runs[0].1 / 5,
                "{number}: {iterations}, {}",
                runs[0].1
            );
        }
    }
}

#[test]
fn a_hosts_own_iteration_reaches_the_solvers_answer() {
    let law = ("neo-hookean-incompressible", &[("mu", 1.0)][..]);
    let [mut own, mut theirs] =
        [(); 2].map(|()| open(&Grid::unit(CellType::Quad4, 4).mesh(), 2, law, Method::Multipliers));
    assert!((0..20).any(|_| own.iterate().unwrap().converged));
    assert_fails(theirs.end_step(), sinew::ErrorKind::NotConverged, &["not converged"]);
    for _ in 0..40 {
        let (x, residual) = (theirs.unknowns().unwrap(), theirs.residual().unwrap());
        let step = theirs.apply_preconditioner(&residual).unwrap();
        theirs.set_unknowns(&plus(&x, -1.0, &step)).unwrap();
    }
    theirs.end_step().unwrap();
    assert_near(&displacements(&theirs), &displacements(&own), 1e-8);
    let (cells, kinds) = theirs.unknown_owners().unwrap();
    let counts = [0, 1, 2].map(|kind| kinds.iter().filter(|&&other| other == kind).count());
    // The corner's cell has two held faces, and so no multipliers.
    assert_eq!((counts, cells.iter().max()), ([16 * 12, 16 * 6, 3 * 6 + 3 * 3], Some(&15)));
    assert_fails(theirs.residual(), sinew::ErrorKind::Argument, &["begin_step"]);
}

#[test]
fn a_hosts_jacobian_holds_the_adaptive_penalty_fixed_unless_it_asks_for_the_exact_one() {
    let mut solver = problems::beam(Method::Nitsche);
    solver.solve(1.0).unwrap();
    solver.begin_step(1.0, 0.0).unwrap();
    let x = solver.unknowns().unwrap();
    let fixed = solver.apply_jacobian(&x).unwrap();
    solver.set_option("jacobian", "exact").unwrap();
    let exact = solver.apply_jacobian(&x).unwrap();
    let [ahead, behind] = [1e-6, -1e-6].map(|step| {
        solver.set_unknowns(&plus(&x, step, &x)).unwrap();
        solver.residual().unwrap()
    });
    let slope: Vec<f64> = plus(&ahead, -1.0, &behind).iter().map(|it| it / 2e-6).collect();
    let [fixed, exact] = [fixed, exact].map(|it| max_difference(&it, &slope) / max_size(&slope));
    assert!(exact < 1e-7 && fixed > 1e-4, "{exact} and {fixed}");

    solver.set_option("scheme", "paper").unwrap();
    assert_fails(solver.apply_jacobian(&x), sinew::ErrorKind::Argument, &["paper", "derivative"]);
}

#[test]
fn newtons_method_ends_quadratically() {
    let cases = [
        (problems::indentation(8, Law::NhkI, Method::Nitsche), 1.0),
        (problems::beam(Method::Multipliers), 1.0),
        (rubber::strip(2, 4), 0.2),
    ];
    for (mut solver, load) in cases {
        solver.set_option("linear_tolerance", "1e-10").unwrap();
        solver.solve(load).unwrap();
        solver.set_option("tolerance", "1e-12").unwrap();
        solver.begin_step(load * (1.0 - 1e-4), 0.0).unwrap();
        let [first, second] = [(); 2].map(|()| solver.iterate().unwrap().residual);
        assert!(second < (100.0 * first * first).max(1e-12), "{first} and then {second}");
    }
}

#[test]
fn the_preconditioners_matrix_equals_its_product() {
    for (number, (mesh, case)) in meshes().iter().zip(CASES.iter().cycle()).enumerate() {
        let mut solver = open(mesh, 2, (case.law, case.parameters), METHODS[number % 2]);
        // The matrix leaves out the gaps' share of this load.
        solver.set_load(Load::CauchyTraction, 2, &[0.0; 3][..mesh.dim()]).unwrap();
        solver.iterate().unwrap();
        let (x, mut random) = (solver.unknowns().unwrap(), Random(3));
        let gap = sinew::__kernels::Kernels::new(&solver)
            .unwrap()
            .assembly_error(&x.iter().map(|_| random.signed()).collect::<Vec<_>>())
            .unwrap();
        assert!(gap < 1e-12, "{number}, {}: {gap}", case.law);
    }
}
