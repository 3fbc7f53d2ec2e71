//! Small versions of the paper's cases. `make validation` runs them at full size.

use crate::problems::{self, Axis};
use crate::*;
use sinew::{ErrorKind, Mesh};

fn coarse(name: &str) -> Mesh {
    Mesh::read(format!("{}/validation/meshes/{name}-coarse.msh", env!("CARGO_MANIFEST_DIR")), 1)
        .unwrap()
}

/// Solves in at most `substeps`, and checks that the supports balance. Returns the strain energy.
#[track_caller]
fn energy(mut solver: Solver, substeps: f64) -> f64 {
    solver.solve(1.0).unwrap();
    assert!(
        statistic(&solver, "substeps") <= substeps,
        "{} sub-steps",
        statistic(&solver, "substeps")
    );
    assert_near(&solver.reaction(ALL).unwrap().force, &[0.0; 3], 1e-6);
    statistic(&solver, "strain_energy")
}

/// Both Dirichlet methods get there in time, and agree to within the discretisation.
#[track_caller]
fn assert_methods_agree(problem: impl Fn(Method) -> Solver, substeps: f64) {
    let [nitsche, multipliers] = METHODS.map(|method| energy(problem(method), substeps));
    assert!((multipliers / nitsche - 1.0).abs() < 0.03, "{nitsche} against {multipliers}");
}

#[test]
fn the_indentation_takes_at_most_three_substeps() {
    for law in [Law::NhkC, Law::NhkI, Law::SvkI] {
        assert_methods_agree(|method| problems::indentation(16, law, method), 3.0);
    }
}

#[test]
fn the_svk_indentation_stops_near_half_way_and_says_where() {
    let mut solver = problems::indentation(16, Law::SvkC, Method::Nitsche);
    assert_fails(solver.solve(1.0), ErrorKind::NotConverged, &["% of its way", "J", "cell"]);
    assert_near(&[statistic(&solver, "reached")], &[0.5], 0.1);
}

#[test]
fn the_beam_takes_at_most_fifteen_substeps() {
    assert_methods_agree(problems::beam, 15.0);
}

#[test]
fn the_voids_grow_to_full_size_with_no_tuning() {
    assert_methods_agree(|method| problems::voids(&coarse("voids"), 2, method, 4.7), 20.0);
}

#[test]
fn epsilon_is_raised_and_reported_unless_the_user_has_set_it() {
    for (epsilon, raises) in [("auto", true), ("0", false)] {
        let mut solver = problems::voids(&coarse("voids"), 1, Method::Nitsche, 3.0);
        solver.set_option("scheme", "paper").unwrap();
        solver.set_option("epsilon", epsilon).unwrap();
        assert_eq!(solver.solve(1.0).is_ok(), raises);
        assert_eq!(statistic(&solver, "raised_epsilon") > 0.0, raises);
    }
}

#[test]
fn the_bar_turns_with_every_law_and_matches_ngsolve_at_order_five() {
    for law in Law::FOUR {
        let mut solver = problems::torsion([2, 2, 10], 2, law, Method::Auto);
        solver.solve(1.0).unwrap();
        // Half way up, the section has turned by 180°.
        assert_near(
            &solver.probe(Field::Displacement, &[1.0, 0.5, 2.5]).unwrap()[1..2],
            &[0.0],
            0.02,
        );
        assert!(solver.probe(Field::Displacement, &[1.0, 0.5, 2.5]).unwrap()[0] < -0.9);
    }
    let mut solver = problems::torsion([4, 4, 25], 3, Law::NhkC, Method::Auto);
    solver.solve(1.0).unwrap();
    assert_near(
        &[statistic(&solver, "strain_energy") / 0.554175, problems::torque(&solver) / 0.173903],
        &[1.0; 2],
        0.003,
    );
}

#[test]
fn the_cylinder_turns_about_its_axis_and_about_a_diameter() {
    for axis in [Axis::Cylinder, Axis::Diameter] {
        assert_methods_agree(
            |method| problems::cylinder(&coarse("cylinder"), axis, Law::NhkC, method),
            60.0,
        );
    }
}

#[test]
fn the_beam_bends_alike_with_a_mild_and_a_strong_penalty() {
    // With the growth of the paper's counts.
    for (epsilon, growth) in [(0.0, 1.25), (1.0, 1.25), (20.0, 7.0 / 6.0)] {
        let [mild, strong] = [4.0, 200.0].map(|beta| {
            let mut solver = problems::beam(Method::Nitsche);
            problems::sweep_options(&mut solver, (beta, epsilon), problems::BEAM_POISSON);
            solver.solve(1.0).unwrap();
            let iterations =
                statistic(&solver, "linear_iterations") / statistic(&solver, "newton_iterations");
            (iterations, solver.probe(Field::Displacement, &[0.1, 0.55]).unwrap())
        });
        assert!(strong.0 <= growth * mild.0, "{mild:?} against {strong:?}");
        assert_near(&strong.1, &mild.1, 0.02);
    }
}
