//! The iterations of multigrid to 1e-8, and its agreement with the direct solver.

use crate::common::manufactured::Manufactured;
use crate::problems::count_multigrid;
use crate::*;
use sinew::Load;

fn most_iterations(law: Law, grid: Grid, degree: usize, method: Method) -> f64 {
    let mut solver = Manufactured { law, dim: grid.dim() }.solver(grid, degree, method);
    count_multigrid(&mut solver);
    solver.set_option("tolerance", "1e-2").unwrap();
    solver.solve(1.0).unwrap();
    assert!(statistic(&solver, "multigrid_levels") >= 3.0);
    statistic(&solver, "most_linear_iterations")
}

#[test]
fn iterations_are_few_and_level_on_the_cube() {
    for (law, method) in
        [Law::NhkC, Law::NhkI].into_iter().flat_map(|law| METHODS.map(|method| (law, method)))
    {
        let bound = if (law, method) == (Law::NhkC, Method::Nitsche) { 25.0 } else { 35.0 };
        let [small, large, quadratic, cubic] = [(8, 1), (16, 1), (8, 2), (6, 3)]
            .map(|(n, degree)| most_iterations(law, Grid::unit(CellType::Hex8, n), degree, method));
        assert!(
            large <= 1.3 * small && large.max(quadratic).max(cubic) <= bound,
            "{law:?} {method:?}: {small} {large} {quadratic} {cubic}"
        );
    }
}

#[test]
fn multigrid_and_lu_agree_on_every_cell_type() {
    for (cell_type, law) in CELL_TYPES.into_iter().zip(Law::FOUR.into_iter().rev()) {
        let grid = Grid::unit(cell_type, if cell_type <= CellType::Quad4 { 12 } else { 3 })
            .distorted(0.15);
        let [multigrid, direct] = ["multigrid", "direct"].map(|choice| {
            let mut solver =
                Manufactured { law, dim: grid.dim() }.solver(grid, 2, Method::Multipliers);
            solver.set_option("linear_solver", choice).unwrap();
            solver.solve(1.0).unwrap();
            assert_eq!(statistic(&solver, "multigrid_levels") > 1.0, choice == "multigrid");
            displacements(&solver)
        });
        assert_near(&multigrid, &direct, 1e-8);
    }
}

#[test]
fn a_slender_beam_bends_as_euler_says() {
    let grid =
        Grid { counts: [100, 2, 2], size: [100.0, 1.0, 1.0], ..Grid::unit(CellType::Hex8, 0) };
    let mut solver = Solver::new(&grid.mesh(), 2).unwrap();
    solver
        .set_material(ALL, "saint-venant-kirchhoff", &[("young", 1e9), ("poisson", 0.0)])
        .unwrap();
    solver.set_option("linear_solver", "multigrid").unwrap();
    solver.set_load(Load::Displacement, 1, &[0.0; 3]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.0, 0.0, 25.0]).unwrap();
    solver.solve(1.0).unwrap();
    // F L³ / 3 E I.
    assert_near(&solver.probe(Field::Displacement, &[100.0, 0.5, 0.5]).unwrap()[2..], &[0.1], 1e-4);
}

#[test]
fn a_second_grip_on_an_incompressible_bar_costs_few_iterations() {
    use CellType::*;
    for (cell_type, counts) in [(Hex8, [40, 4, 4]), (Tet4, [20, 2, 2]), (Quad4, [80, 8, 1])] {
        let grid = Grid { counts, size: [10.0, 1.0, 1.0], ..Grid::unit(cell_type, 0) };
        let [free, gripped] = [Load::Traction, Load::Displacement].map(|load| {
            let mut solver = body(grid, 1, Law::NhkI);
            count_multigrid(&mut solver);
            solver.set_load(Load::Displacement, 1, &[0.0; 3][..grid.dim()]).unwrap();
            solver.set_load(load, 2, &[1e-2, 1e-4, 0.0][..grid.dim()]).unwrap();
            solver.solve(1.0).unwrap();
            statistic(&solver, "most_linear_iterations")
        });
        assert!(gripped <= 1.3 * free && gripped <= 40.0, "{cell_type:?}: {free} {gripped}");
    }
}

#[test]
fn results_repeat_bit_for_bit_on_any_number_of_threads() {
    let [one, two, three] = ["1", "2", "3"].map(|threads| {
        let mut solver = Manufactured { law: Law::NhkI, dim: 3 }.solver(
            Grid::unit(CellType::Hex8, 7),
            2,
            Method::Multipliers,
        );
        solver.set_option("threads", threads).unwrap();
        solver.solve(1.0).unwrap();
        displacements(&solver)
    });
    assert!(one == two && two == three);
}
