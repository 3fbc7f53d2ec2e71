//! The start of a first step among the continuous functions, which bulky meshes of simplices get.

use crate::*;
use sinew::Load;

/// The smallest boxes that count as bulky.
fn bulky_grids() -> [Grid; 2] {
    [Grid::unit(CellType::Tet4, 8), Grid::unit(CellType::Tri3, 32)].map(|grid| grid.distorted(0.1))
}

#[test]
fn a_bulky_block_is_stretched_as_the_closed_form_says() {
    const STRETCH: f64 = 1.6;
    for grid in bulky_grids() {
        let dim = grid.dim();
        let mut solver = body(grid, 2, Law::NhkI);
        let sideways = STRETCH.powf(-1.0 / (dim - 1) as f64);
        let motion = |x: [f64; 3]| {
            [(STRETCH - 1.0) * x[0], (sideways - 1.0) * x[1], (sideways - 1.0) * x[2]]
        };
        for tag in [1, 2] {
            common::set_load_at_points(&mut solver, Load::Displacement, tag, motion);
        }
        solver.solve(1.0).unwrap();
        assert!(statistic(&solver, "start_iterations") > 0.0);
        let found = solver.probe(Field::Displacement, &[0.5, 1.0, 0.7][..dim]).unwrap();
        assert_near(&found, &motion([0.5, 1.0, 0.7])[..dim], 1e-7);
    }
}

#[test]
fn the_result_does_not_depend_on_the_start() {
    for (grid, law) in bulky_grids().into_iter().zip([Law::NhkC, Law::NhkI]) {
        // Fixed sub-steps have no start.
        let [started, stepped] = ["auto", "2"].map(|substeps| {
            let mut solver = body(grid, 2, law);
            solver.set_option("substeps", substeps).unwrap();
            solver.set_load(Load::Displacement, 1, &[0.0; 3][..grid.dim()]).unwrap();
            solver.set_load(Load::Traction, 2, &[0.2, 0.1, 0.05][..grid.dim()]).unwrap();
            solver.solve(1.0).unwrap();
            assert_eq!(statistic(&solver, "start_iterations") > 0.0, substeps == "auto");
            displacements(&solver)
        });
        assert_near(&started, &stepped, 1e-6);
    }
}
