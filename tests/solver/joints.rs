//! Ties and periodic pairs.

use crate::benchmarks::{Material, body, moved};
use crate::common::assembly::{SECOND, placed, tied_halves, two_boxes};
use crate::common::grid::Grid;
use crate::common::l2_error;
use crate::common::laws::times;
use crate::models::{self, PATCH_GRADIENT, lame, rubber, with_geometry};
use crate::problems::drive;
use crate::{assert_consistent, assert_fails, assert_near, assert_repeats, statistic};
use sinew::CellType::{self, *};
use sinew::{ALL, Components, ErrorKind, Field, Geometry, Load, Mesh, Place, Solver};

fn half(cell_type: CellType, n: usize) -> Grid {
    Grid::of(cell_type, &[n.div_ceil(2), n, n])
}

fn error<const N: usize>(solver: &Solver, exact: impl Fn([f64; 3]) -> [f64; N]) -> f64 {
    l2_error(solver, Field::Displacement, Place::CellPoints, ALL, exact)
}

#[test]
fn a_uniform_strain_passes_between_tetrahedra_and_hexahedra() {
    for degree in [1, 2] {
        let mesh = tied_halves([half(Tet4, 2).distorted(0.2), half(Hex8, 3).distorted(0.2)], 0.0);
        let mut solver = body(&mesh, degree, lame("neo-hookean"), &[]);
        drive(&mut solver, ALL, |load, x| times(&PATCH_GRADIENT, x).map(|it| load * it));
        solver.solve(1.0).unwrap();
        assert!(error(&solver, |x| times(&PATCH_GRADIENT, x)) < 1e-9);
        assert_consistent(&mut solver, 0.0);
    }
}

#[test]
fn pure_bending_passes_through_a_tie_at_degree_two() {
    let exact = |[x, y, _]: [f64; 3]| [0.91 * x * y, -0.5 * (0.91 * x * x + 0.39 * y * y), 0.0];
    for counts in [[4, 6], [2, 10]] {
        let law = ("linear-elastic", vec![("young", 1.0), ("poisson", 0.3)]);
        let mut solver = body(&tied_halves(counts.map(|n| half(Quad4, n)), 0.0), 2, law, &[]);
        drive(&mut solver, ALL, move |load, x| exact(x).map(|it| load * it));
        solver.solve(1.0).unwrap();
        assert!(error(&solver, exact) < 1e-9);
    }
}

#[test]
fn flat_and_curved_ties_converge_at_full_order() {
    // It is harmonic and keeps the volume, so it needs no body force.
    let exact = |[x, y, _]: [f64; 3]| {
        [(2.0 * y).cos(), -(2.0 * y).sin(), 0.0].map(|it| 0.05 * (2.0 * x).exp() * it)
    };
    for (cell_type, bulge, counts) in [(Quad4, 0.0, [1, 5]), (Tri6, 0.1, [2, 3])] {
        for degree in 1..=3 {
            let [coarse, fine] = [4, 8].map(|n| {
                let mesh = tied_halves(counts.map(|it| half(cell_type, n * it)), bulge);
                let mut solver = body(&mesh, degree, lame("linear-elastic"), &[]);
                drive(&mut solver, ALL, move |load, x| exact(x).map(|it| load * it));
                solver.solve(1.0).unwrap();
                error(&solver, exact)
            });
            let order = (coarse / fine).log2();
            assert!(order > degree as f64 + 0.8, "{cell_type:?} at degree {degree}: {order}");
        }
    }
}

/// Clamped at x = 0, and pulled aslant by the tag `end`.
fn cantilever(mesh: &Mesh, material: Material, end: i32) -> Solver {
    let mut solver = body(mesh, 2, material, &[(1, Components::ALL)]);
    solver.set_load(Load::Traction, end, &[0.02, 0.03, 0.0][..solver.dim()]).unwrap();
    solver
}

#[test]
fn multigrid_takes_a_tie_in_its_stride_and_the_forces_balance() {
    let per_step = |mut solver: Solver| {
        solver.set_option("linear_solver", "multigrid").unwrap();
        solver.solve(1.0).unwrap();
        assert_near(&solver.reaction(1).unwrap().force, &[-0.02, -0.03, 0.0], 1e-9);
        statistic(&solver, "linear_iterations") / statistic(&solver, "newton_iterations")
    };
    for (cell_type, counts) in [(Quad4, [24, 36]), (Tri3, [8, 40]), (Hex8, [6, 9])] {
        for material in [lame("neo-hookean"), rubber(1.0)] {
            let whole = Grid::unit(cell_type, counts[1]).distorted(0.1).mesh();
            let matching = per_step(cantilever(&whole, material.clone(), 2));
            let mesh = tied_halves(counts.map(|n| half(cell_type, n)), 0.0);
            let tied = per_step(cantilever(&mesh, material, SECOND + 2));
            assert!(tied <= 1.5 * matching, "{cell_type:?}: {tied} against {matching}");
        }
    }
}

#[test]
fn a_pressure_all_round_does_not_change_how_tied_rubber_bends() {
    for cell_type in [Quad4, Hex8] {
        let deflections = [0.0, 50.0, -50.0, 500.0].map(|pressure| {
            let mesh = tied_halves([4, 6].map(|n| half(cell_type, n)), 0.0);
            let mut solver = cantilever(&mesh, rubber(1.0), SECOND + 2);
            solver.set_load(Load::Pressure, ALL, &[pressure]).unwrap();
            solver.solve(1.0).unwrap();
            assert_consistent(&mut solver, 0.0);
            moved(&solver, &[1.0; 3][..solver.dim()], 1)
        });
        assert_near(&deflections, &[deflections[0]; 4], 0.005 * deflections[0]);
    }
}

#[test]
fn a_pressure_acts_only_on_what_a_smaller_part_leaves_bare() {
    let stud = placed(Grid::unit(Quad4, 5), |[x, y, z]| [0.31 + 0.42 * x, 1.0 + y, z]);
    let mut mesh = two_boxes([Grid::unit(Tri3, 4).parts(), stud]);
    mesh.tie(4, SECOND + 3).unwrap();
    let mut solver = body(&mesh, 2, lame("linear-elastic"), &[(3, Components::ALL)]);
    solver.set_load(Load::Pressure, 4, &[1.0]).unwrap();
    solver.set_load(Load::Force, SECOND + 4, &[0.1, 0.0]).unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.reaction(3).unwrap().force, &[-0.1, 0.58, 0.0], 1e-9);
    assert_near(&solver.reaction(SECOND + 3).unwrap().force, &[-0.1, 0.0, 0.0], 1e-9);
}

#[test]
fn a_tied_rod_of_revolution_and_a_tied_sheet_stretch_uniformly() {
    for geometry in [Geometry::Axisymmetric, Geometry::PlaneStress(0.2)] {
        let mesh = with_geometry(tied_halves([half(Quad4, 4), half(Tri3, 6)], 0.0), geometry);
        let rollers = [3, 4, SECOND + 3, SECOND + 4].map(|tag| (tag, Components::Y));
        let mut solver = body(&mesh, 2, rubber(1.0), &rollers);
        if geometry != Geometry::Axisymmetric {
            solver.pin(&[0.0, 0.0], Components::X).unwrap();
        }
        for top in [4, SECOND + 4] {
            solver.set_load(Load::Displacement, top, &[0.0, 3.0]).unwrap();
        }
        solver.solve(1.0).unwrap();
        assert!(error(&solver, |[x, y, _]| [-0.5 * x, 3.0 * y]) < 1e-8, "{geometry:?}");
        assert_consistent(&mut solver, 0.0);
    }
}

#[test]
fn a_periodic_cube_of_one_material_has_that_material_s_stress() {
    let mut mesh = Grid::unit(Tet4, 2).distorted(0.2).mesh();
    [1, 3, 5].into_iter().for_each(|tag| mesh.set_periodic(tag, tag + 1).unwrap());
    let mut solver = body(&mesh, 1, lame("neo-hookean"), &[]);
    solver.set_option("rigid_motion", "remove").unwrap();
    solver.set_mean_gradient(PATCH_GRADIENT.as_flattened().try_into().unwrap()).unwrap();
    solver.solve(1.0).unwrap();
    let nominal = solver.mean_stress().unwrap().nominal;
    let exact = [0.82099504, 0.29355445, 0.01289110, 0.20810394];
    assert_near(&[0, 1, 3, 4].map(|at| nominal[at]), &exact, 1e-7);
}

#[test]
fn the_mean_stress_counts_the_fluid_in_a_void() {
    let mut parts = Grid::unit(Quad4, 3).parts();
    let (_, middle) = parts.cells.remove(4);
    parts.sides.push(middle);
    let mut mesh = parts.mesh(|x| x);
    [1, 3].into_iter().for_each(|tag| mesh.set_periodic(tag, tag + 1).unwrap());
    let mut solver = body(&mesh, 2, lame("neo-hookean"), &[]);
    solver.set_option("rigid_motion", "remove").unwrap();
    // The pressure that the solid has at the stretch 0.8, so that the whole cell is uniform.
    let volume = 0.64_f64;
    let pressure = (1.0 - volume - 1.5 * volume.ln()) / volume;
    solver.set_load(Load::Pressure, 5, &[pressure]).unwrap();
    solver.set_mean_gradient([-0.2, 0.0, 0.0, 0.0, -0.2, 0.0, 0.0, 0.0, 0.0]).unwrap();
    solver.solve(1.0).unwrap();
    let mean = solver.mean_stress().unwrap();
    let found = [mean.cauchy[0], mean.cauchy[4], mean.nominal[0]];
    assert_near(&found, &[-pressure, -pressure, -0.8 * pressure], 1e-7);
    let across = (8.0 * 1.5 * volume.ln() / volume - pressure) / 9.0;
    assert_near(&[mean.cauchy[8], mean.nominal[8]], &[across, across * volume], 1e-7);
}

#[test]
fn a_periodic_laminate_has_a_consistent_jacobian_and_restarts() {
    let mut solver = models::laminate();
    solver.solve(1.0).unwrap();
    assert_consistent(&mut solver, 0.0);
    assert_repeats(solver, models::laminate(), |it| {
        it.solve(1.0).unwrap();
        it.mean_stress().unwrap().cauchy.to_vec()
    });
}

#[test]
fn impossible_joints_say_where_they_fail() {
    let solver_with = |join: fn(&mut Mesh) -> sinew::Result<()>| {
        let mut mesh = Grid::unit(Quad4, 2).mesh();
        join(&mut mesh).and_then(|()| Solver::new(&mesh, 1))
    };
    assert_fails(solver_with(|it| it.tie(1, 2)), ErrorKind::Mesh, &["no partner", "(0, 0.25)"]);
    assert_fails(solver_with(|it| it.set_periodic(1, 3)), ErrorKind::Mesh, &["not translates"]);
    assert_fails(solver_with(|it| it.tie(1, 9)), ErrorKind::Argument, &["tag 9"]);
    let plain = solver_with(|_| Ok(())).unwrap().set_mean_gradient([0.1; 9]);
    assert_fails(plain, ErrorKind::Argument, &["periodic"]);
}
