//! Laws that the host computes.

use crate::common::laws::{Tensor, cofactor, determinant, tensor};
use crate::common::manufactured::Manufactured;
use crate::*;
use sinew::ErrorKind::{Argument, Callback, NotConverged};
use sinew::{Flow, LawFlags, LawPoints, Load, check_law};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// μ/2 (tr C − 3) − m ln J + λ/2 (ln J)², with μ = 1.
fn neo_hookean(m: f64, lambda: f64) -> impl Fn(LawPoints) -> Flow + Copy {
    move |at| {
        for (point, entries) in at.deformation_gradients.chunks(9).enumerate() {
            let f: Tensor = tensor(|i, j| entries[3 * i + j]);
            let (ln, dual) =
                (determinant(&f).ln(), cofactor(&f).map(|row| row.map(|x| x / determinant(&f))));
            at.energies[point] = 0.5 * (entries.iter().map(|x| x * x).sum::<f64>() - 3.0) - m * ln
                + 0.5 * lambda * ln * ln;
            (0..9).for_each(|n| {
                at.stresses[9 * point + n] = entries[n] + (lambda * ln - m) * dual[n / 3][n % 3]
            });
            for (n, entry) in at.tangents.iter_mut().skip(81 * point).take(81).enumerate() {
                let [i, j, k, l] = [n / 27, n / 9 % 3, n / 3 % 3, n % 3];
                *entry = f64::from((i, j) == (k, l))
                    + lambda * dual[i][j] * dual[k][l]
                    + (m - lambda * ln) * dual[i][l] * dual[k][j];
            }
        }
        Flow::Continue
    }
}

#[test]
fn a_hosts_neo_hookean_law_gives_the_built_in_result_on_the_thread_that_it_asks_for() {
    for (cell_type, law, flags) in [
        (CellType::Hex8, Law::NhkC, LawFlags::TANGENT),
        (CellType::Tet4, Law::NhkC, LawFlags::TANGENT | LawFlags::THREAD_SAFE),
        (CellType::Quad4, Law::NhkC, LawFlags::NONE),
        (CellType::Tri3, Law::NhkI, LawFlags::TANGENT | LawFlags::INCOMPRESSIBLE),
    ] {
        let (grid, strays) = (
            Grid { split: 1.0 / 3.0, ..Grid::unit(cell_type, 3) }.distorted(0.15),
            Arc::new(AtomicUsize::new(0)),
        );
        let [built_in, own] = [false, true].map(|own| {
            let mut solver = Manufactured { law, dim: grid.dim() }.solver(grid, 2, Method::Nitsche);
            let (caller, strays) = (std::thread::current().id(), strays.clone());
            let function = move |at: LawPoints| {
                strays.fetch_add(
                    usize::from(std::thread::current().id() != caller),
                    Ordering::Relaxed,
                );
                if law == Law::NhkI {
                    neo_hookean(0.0, 0.0)(at)
                } else {
                    neo_hookean(1.0, 10.0)(at)
                }
            };
            if own {
                // Across two materials the pressure's jumps would go unpenalised.
                solver
                    .set_material_function(
                        if law == Law::NhkI { ALL } else { 1 },
                        function,
                        flags,
                        &[],
                    )
                    .unwrap();
            }
            solver.set_option("tolerance", "1e-11").unwrap();
            solver.solve(1.0).unwrap();
            let fields = [Field::Displacement, Field::CauchyStress, Field::ConstraintPressure];
            [
                fields.map(|it| solver.field(it, Place::Nodes, ALL).unwrap()).concat(),
                vec![statistic(&solver, "strain_energy")],
            ]
            .concat()
        });
        println!("{cell_type:?}: off by {:.1e}", common::max_difference(&own, &built_in));
        assert_near(&own, &built_in, 1e-9);
        assert_eq!(strays.load(Ordering::Relaxed) > 0, cell_type == CellType::Tet4);
    }
}

#[test]
fn a_rejected_point_cuts_the_step_and_giving_up_ends_it() {
    for (flow, kind, words) in
        [(Flow::Cut, NotConverged, "law"), (Flow::Stop, Callback, "law gave up")]
    {
        let mut solver = Solver::new(&Grid::unit(CellType::Quad4, 2).mesh(), 2).unwrap();
        let brittle =
            move |at: LawPoints| match at.deformation_gradients.chunks(9).any(|f| f[0] > 1.5) {
                true => flow,
                false => neo_hookean(1.0, 0.0)(at),
            };
        solver.set_material_function(ALL, brittle, LawFlags::TANGENT, &[]).unwrap();
        solver.set_load(Load::Displacement, 1, &[0.0, 0.0]).unwrap();
        solver.set_load(Load::Displacement, 2, &[1.0, 0.0]).unwrap();
        assert_fails(solver.solve(1.0), kind, &[words]);
        assert!(flow == Flow::Stop || (statistic(&solver, "reached") - 0.5).abs() < 0.01);
        solver.solve(0.25).unwrap();
        assert_near(&solver.reaction(2).unwrap().force[..1], &[1.25 - 1.0 / 1.25], 1e-7);
    }
}

#[test]
fn a_law_that_gives_up_once_ends_a_repeated_step_and_a_sliver_too() {
    use std::sync::atomic::{AtomicBool, Ordering};
    static GIVES_UP: AtomicBool = AtomicBool::new(false);
    let law = |at: LawPoints| match GIVES_UP.swap(false, Ordering::Relaxed) {
        true => Flow::Stop,
        false => neo_hookean(1.0, 0.0)(at),
    };
    let mut solver = Solver::new(&Grid::unit(CellType::Quad4, 2).mesh(), 1).unwrap();
    solver.set_material_function(ALL, law, LawFlags::TANGENT, &[("density", 1.0)]).unwrap();
    solver.set_load(Load::Traction, 2, &[0.1, 0.0]).unwrap();
    solver.advance(1.0, 0.1).unwrap();
    let start = solver.save_state();
    solver.advance(1.0, 0.1).unwrap();
    solver.restore_state(&start).unwrap();
    for dt in [0.1, 1e-6, 0.01, 1.0] {
        GIVES_UP.store(true, Ordering::Relaxed);
        assert_fails(solver.advance(1.0, dt), Callback, &["law gave up"]);
    }
}

#[test]
fn the_check_finds_a_wrong_stress_or_tangent() {
    let f = [1.2, 0.1, 0.0, -0.2, 0.9, 0.1, 0.05, 0.0, 1.1];
    let right = check_law(neo_hookean(1.0, 2.0), LawFlags::TANGENT, &[], &f).unwrap();
    assert!(right.stress < 1e-8 && right.tangent < 1e-8, "{right:?}");
    // W = |F|² / 2, with P = F scaled wrongly, and a tangent that has a stray entry.
    let wrong = |at: LawPoints| {
        at.energies[0] = 0.5 * at.deformation_gradients.iter().map(|x| x * x).sum::<f64>();
        at.stresses.iter_mut().zip(at.deformation_gradients).for_each(|(p, f)| *p = 1.25 * f);
        at.tangents.iter_mut().enumerate().for_each(|(n, entry)| {
            *entry = if n % 10 == 0 { 1.25 } else { 0.5 * f64::from(n == 7) }
        });
        Flow::Continue
    };
    let wrong = check_law(wrong, LawFlags::TANGENT, &[], &f).unwrap();
    assert_near(&[wrong.stress, wrong.tangent], &[0.25, 0.4], 1e-8);
    let mut solver = Solver::new(&Grid::unit(CellType::Quad4, 1).mesh(), 1).unwrap();
    assert_fails(
        solver.set_material_function(ALL, |_| Flow::Continue, LawFlags::TANGENT, &[]),
        Argument,
        &["shear modulus"],
    );
}

#[test]
fn a_change_of_the_laws_own_parameters_is_seen_at_the_same_load() {
    let lambda = Arc::new(AtomicUsize::new(0));
    let (mut solver, shared) = (body(Grid::unit(CellType::Quad4, 2), 1, Law::NhkC), lambda.clone());
    let law = move |at: LawPoints| neo_hookean(1.0, shared.load(Ordering::Relaxed) as f64)(at);
    solver.set_material_function(ALL, law, LawFlags::TANGENT, &[]).unwrap();
    (1..=4).for_each(|tag| {
        solver.set_constraint(tag, Method::Auto, sinew::Components::NORMAL).unwrap()
    });
    solver.set_load(sinew::Load::Displacement, 2, &[1.0, 0.0]).unwrap();
    for value in [0, 3] {
        lambda.store(value, Ordering::Relaxed);
        solver.solve(1.0).unwrap();
        assert_near(
            &solver.reaction(2).unwrap().force[..1],
            &[1.5 + value as f64 * 0.5 * 2.0_f64.ln()],
            1e-7,
        );
    }
}
