//! Each load as a constant, an array at each place, and a function.

use crate::*;
use sinew::{Components, ErrorKind, Flow, Load};

/// A block clamped at x = 0.
fn block(cell_type: CellType) -> Solver {
    let mut solver =
        body(Grid { split: 0.5, ..Grid::unit(cell_type, 2) }.distorted(0.15), 2, Law::NhkC);
    solver.set_constraint(1, Method::Auto, Components::ALL).unwrap();
    solver
}

#[test]
fn constants_arrays_and_functions_agree() {
    let boundary = [Place::BoundaryNodes, Place::BoundaryPoints, Place::BoundaryFaces];
    let loads = [
        (Load::Displacement, 2, boundary),
        (Load::Traction, 2, boundary),
        (Load::BodyForce, 1, [Place::Nodes, Place::CellPoints, Place::Cells]),
    ];
    for (cell_type, (load, tag, places)) in
        CELL_TYPES.into_iter().flat_map(|cell| loads.map(|load| (cell, load)))
    {
        // Nodes and points carry a linear field exactly, and means only a constant one.
        for (slope, places) in [(0.0, &places[..]), (0.05, &places[..2])] {
            let formula =
                move |x: &[f64]| x.iter().rev().map(|x| 0.04 + slope * x).collect::<Vec<_>>();
            let solved = |set: &dyn Fn(&mut Solver) -> sinew::Result<()>| {
                let mut solver = block(cell_type);
                set(&mut solver).unwrap();
                solver.solve(0.5).unwrap();
                displacements(&solver)
            };
            let by_function = solved(&|solver| {
                let dim = solver.dim();
                solver.set_load_function(load, tag, move |at, values| {
                    let scaled = at
                        .positions
                        .chunks(dim)
                        .flat_map(formula)
                        .map(|value| at.load_factor * value);
                    values.iter_mut().zip(scaled).for_each(|(value, scaled)| *value = scaled);
                    Flow::Continue
                })
            });
            assert!(common::max_size(&by_function) > 1e-3);
            for &place in places {
                let by_array = solved(&|solver| {
                    let values: Vec<f64> = solver
                        .field(Field::Position, place, tag)?
                        .chunks(solver.dim())
                        .flat_map(formula)
                        .collect();
                    solver.set_load_values(load, place, tag, &values)
                });
                assert_near(&by_array, &by_function, 1e-9);
            }
            if slope == 0.0 {
                assert_near(
                    &solved(&|solver| solver.set_load(load, tag, &vec![0.04; solver.dim()])),
                    &by_function,
                    1e-9,
                );
            }
        }
    }
}

#[test]
fn forces_add_where_tags_overlap_and_the_reactions_balance_them() {
    let mut solver = block(CellType::Hex8);
    solver.set_load(Load::Traction, 2, &[9.0; 3]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.1, 0.0, 0.02]).unwrap();
    solver.set_load(Load::Traction, ALL, &[0.0, 0.01, 0.0]).unwrap();
    solver.set_load(Load::BodyForce, ALL, &[0.0, 0.0, -0.1]).unwrap();
    solver.set_load(Load::BodyForce, 1, &[0.0, 0.0, 0.04]).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.reaction(2).unwrap().force, &[0.1, 0.01, 0.02], 1e-14);
    assert_near(&solver.reaction(1).unwrap().force, &[-0.1, -0.05, 0.06], 1e-8);
    assert_near(&solver.reaction(ALL).unwrap().force, &[0.0, 0.0, 0.08], 1e-8);

    solver.clear_load(Load::Traction, ALL).unwrap();
    solver.clear_load(Load::BodyForce, ALL).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.reaction(1).unwrap().force, &[-0.1, 0.0, -0.04], 1e-8);
}

#[test]
fn constraints_combine_by_component_unless_they_conflict() {
    let mut mesh = Grid::unit(CellType::Quad4, 2).mesh();
    mesh.tag_nodes(7, &[2, 5, 8]).unwrap();
    let mut solver = Solver::new(&mesh, 1).unwrap();
    Law::NhkC.set(&mut solver, ALL, LAME);
    solver.set_constraint(2, Method::Auto, Components::NORMAL).unwrap();
    solver.set_constraint(7, Method::Multipliers, Components::Y).unwrap();
    solver.set_load(Load::Displacement, 2, &[0.1, 9.0]).unwrap();
    solver.set_load(Load::Displacement, 7, &[9.0, 0.2]).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&displacements(&solver), &[0.1, 0.2].repeat(9), 1e-12);

    for components in [Components::ALL, Components::NORMAL] {
        solver.set_constraint(7, Method::Auto, components | Components::Y).unwrap();
        assert_fails(solver.solve(1.0), ErrorKind::Model, &["tag 2", "tag 7", "conflict"]);
    }
    solver.set_load(Load::Displacement, 7, &[0.1, 0.3]).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&displacements(&solver), &[0.1, 0.3].repeat(9), 1e-12);
}

#[test]
fn a_function_can_cut_the_step_give_up_or_be_caught_returning_nan() {
    let mut solver = block(CellType::Quad4);
    let mut limited = |flow: Flow, beyond: f64| {
        let function = move |at: sinew::LoadPoints, values: &mut [f64]| {
            values.fill(if at.load_factor > 0.6 { beyond } else { 0.05 * at.load_factor });
            if at.load_factor > 0.6 { flow } else { Flow::Continue }
        };
        solver.set_load_function(Load::Traction, 2, function).unwrap();
        (solver.solve(1.0), statistic(&solver, "reached"))
    };
    assert_fails(
        limited(Flow::Stop, 0.0).0,
        ErrorKind::Callback,
        &["traction on tag 2", "gave up"],
    );
    assert_fails(
        limited(Flow::Continue, f64::NAN).0,
        ErrorKind::Argument,
        &["traction on tag 2", "NaN"],
    );
    let (outcome, reached) = limited(Flow::Cut, 0.0);
    assert_fails(outcome, ErrorKind::NotConverged, &["asked for a smaller step"]);
    assert_near(&[reached], &[0.6], 1e-3);
}
