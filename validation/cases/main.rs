//! Runs the paper's cases through the public API, and leaves one JSON file for each run.
//!
//! Usage: `validation FOLDER [PATTERN ...] [option=value ...]`. A run is chosen if its name holds
//! one of the patterns, and skipped if its file is already in the folder.

mod benchmarks;
#[path = "../../tests/common/mod.rs"]
mod common;
mod models;
mod parts;
mod problems;
mod runner;

use common::grid::Grid;
use common::laws::Law;
use common::manufactured::Manufactured;
use problems::Axis;
use runner::Runner;
use sinew::{CellType, Method, Solver};

const METHODS: [Method; 2] = [Method::Nitsche, Method::Multipliers];

fn no_figures(_: &Solver) -> Vec<(String, f64)> {
    Vec::new()
}

fn main() {
    let runner = Runner::new(std::env::args().skip(1));
    for method in METHODS {
        for law in Law::FOUR {
            runner.run(
                &format!("indentation-{law:?}-{method:?}"),
                || problems::indentation(16, law, method),
                no_figures,
            );
        }
        runner.run(&format!("beam-{method:?}"), || problems::beam(method), no_figures);
    }
    for (law, degree) in
        Law::FOUR.into_iter().flat_map(|law| (1..=3).map(move |degree| (law, degree)))
    {
        let figures = |solver: &Solver| vec![("torque", problems::torque(solver))];
        runner.run(
            &format!("torsion-{law:?}-k{degree}"),
            || problems::torsion([4, 4, 25], degree, law, Method::Auto),
            figures,
        );
    }
    for method in METHODS {
        for degree in 1..=3 {
            let problem = || problems::voids(&runner.mesh("voids"), degree, method, 4.7);
            runner.run(&format!("voids-{method:?}-k{degree}"), problem, no_figures);
        }
        for (axis, law) in [Axis::Cylinder, Axis::Diameter]
            .into_iter()
            .flat_map(|axis| [(axis, Law::NhkC), (axis, Law::NhkI)])
        {
            let problem = || problems::cylinder(&runner.mesh("cylinder"), axis, law, method);
            runner.run(&format!("cylinder-{law:?}-{method:?}-{axis:?}"), problem, no_figures);
        }
    }
    for case in benchmarks::ALL {
        runner.run(
            &format!("benchmark-{}", case.name),
            || (case.build)(false),
            |solver| vec![("value", (case.read)(solver)), ("reference", case.reference)],
        );
    }
    for part in parts::ALL {
        runner.run(&format!("part-{}", part.name), part.build, |solver| {
            vec![("value", (part.read)(solver)), ("reference", part.reference)]
        });
    }
    for case in models::CASES {
        runner.run(&format!("model-{}", case.name), case.build, |solver| {
            let entries = |models::Figure(what, read, reference, aim): &models::Figure| {
                let entries = [("value", read(solver)), ("reference", *reference), ("aim", *aim)];
                entries.map(|(entry, number)| (format!("{entry} of {what}"), number))
            };
            case.figures.iter().flat_map(entries).collect()
        });
    }
    sweeps(&runner);
    multigrid(&runner);
    convergence(&runner);
}

fn multigrid(runner: &Runner) {
    for (n, degree) in [(8, 1), (32, 1), (16, 2), (16, 3)] {
        for (law, method) in
            [Law::NhkC, Law::NhkI].into_iter().flat_map(|law| METHODS.map(|method| (law, method)))
        {
            let problem = || {
                let mut solver = Manufactured { law, dim: 3 }.solver(
                    Grid::unit(CellType::Hex8, n),
                    degree,
                    method,
                );
                problems::count_multigrid(&mut solver);
                solver
            };
            runner.run(
                &format!("multigrid-n{n}-k{degree}-{law:?}-{method:?}"),
                problem,
                no_figures,
            );
        }
    }
}

fn sweeps(runner: &Runner) {
    for epsilon in [0.0, 1.0, 20.0] {
        for beta in [0.0, 4.0, 50.0, 200.0] {
            let swept = |mut solver: Solver, poisson: f64| {
                problems::sweep_options(&mut solver, (beta, epsilon), poisson);
                solver
            };
            let beam = || swept(problems::beam(Method::Nitsche), problems::BEAM_POISSON);
            runner.run(&format!("sweep-beam-b{beta}-e{epsilon}"), beam, no_figures);
            let cylinder = || {
                let solver = problems::cylinder(
                    &runner.mesh("cylinder"),
                    Axis::Diameter,
                    Law::NhkC,
                    Method::Nitsche,
                );
                swept(solver, problems::CYLINDER_POISSON)
            };
            runner.run(&format!("sweep-tube-b{beta}-e{epsilon}"), cylinder, no_figures);
        }
    }
}

fn convergence(runner: &Runner) {
    for (n, degree) in
        [4, 8, 16, 32].into_iter().flat_map(|n| (1..=3).map(move |degree| (n, degree)))
    {
        for (law, method) in
            Law::FOUR.into_iter().flat_map(|law| METHODS.map(|method| (law, method)))
        {
            let exact = Manufactured { law, dim: 3 };
            let figures = |solver: &Solver| {
                let errors = exact.errors(solver);
                vec![
                    ("u", errors.displacement),
                    ("gradient", errors.gradient),
                    ("p", errors.pressure),
                    ("traction", errors.traction),
                ]
            };
            let problem = || exact.solver(Grid::unit(CellType::Hex8, n), degree, method);
            runner.run(&format!("convergence-n{n}-k{degree}-{law:?}-{method:?}"), problem, figures);
        }
    }
}
