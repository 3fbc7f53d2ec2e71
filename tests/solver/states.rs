//! Saved states: in memory, in other solvers, and in files.

use crate::dynamics::{massive, start_with};
use crate::*;
use sinew::ErrorKind::{Io, Model};
use sinew::{Components, Load, SavedState};

const GRID: Grid = Grid {
    cell_type: CellType::Quad4,
    counts: [4, 2, 1],
    size: [2.0, 1.0, 1.0],
    distortion: 0.1,
    split: 1.0,
};

/// A body with every kind of history: both kinds of material, multipliers, damping and all loads.
fn flap() -> Solver {
    let mut solver = massive(GRID, 2, Law::NhkC);
    solver
        .set_material(1, "yeoh", &[("c10", 0.5), ("c20", 0.1), ("c30", 0.0), ("density", 1.0)])
        .unwrap();
    solver.set_constraint(1, Method::Multipliers, Components::ALL).unwrap();
    solver.set_load(Load::Displacement, 1, &[0.01, 0.02]).unwrap();
    solver.set_load(Load::Pressure, 3, &[0.05]).unwrap();
    solver.set_load(Load::Force, 2, &[0.05, 0.0]).unwrap();
    solver.set_load(Load::BodyForce, 1, &[0.0, -0.03]).unwrap();
    solver.set_spring(4, [0.1, 0.0], [0.05, 0.02]).unwrap();
    solver.set_option("rayleigh_stiffness", "0.02").unwrap();
    solver.set_option("tolerance", "1e-11").unwrap();
    solver
}

/// Steps with a growing load, in sub-steps that blend from the last one. Returns the results.
fn window(solver: &mut Solver, steps: usize) -> Vec<f64> {
    solver.set_option("substeps", "2").unwrap();
    for _ in 0..steps {
        solver
            .advance(0.5 + statistic(solver, "time"), 0.1 + 0.1 * statistic(solver, "time"))
            .unwrap();
    }
    let fields = [Field::Displacement, Field::Velocity, Field::Acceleration, Field::Pressure];
    let mut results = fields.map(|field| solver.field(field, Place::Nodes, ALL).unwrap()).concat();
    results
        .extend(solver.reaction(1).unwrap().force.into_iter().chain([statistic(solver, "time")]));
    results
}

#[test]
fn any_number_of_states_repeat_their_windows_and_keep_the_preconditioner() {
    let mut solver = flap();
    let windows: Vec<_> = (0..3).map(|_| (solver.save_state(), window(&mut solver, 3))).collect();
    for at in [1, 0, 2, 2] {
        solver.begin_step(3.0, 0.1).unwrap();
        solver.restore_state(&windows[at].0).unwrap();
        assert_near(&window(&mut solver, 3), &windows[at].1, 1e-8);
    }
    let (saved, mut builds) = (solver.save_state(), 0.0);
    for _ in 0..10 {
        solver.advance(1.6, 0.01).unwrap();
        builds += statistic(&solver, "preconditioner_builds");
        solver.restore_state(&saved).unwrap();
    }
    assert_eq!(builds, 1.0);
}

#[test]
fn another_solver_goes_on_from_a_state_or_its_file() {
    let (mut solver, folder) = (flap(), tempfile::tempdir().unwrap());
    let file = folder.path().join("flap.state");
    for moment in 0..4 {
        match moment {
            1 => {
                solver = flap();
                start_with(&mut solver, Field::Velocity, |[x, ..]| [0.0, 0.1 * x * x, 0.0]);
            }
            3 => solver.solve(0.2).unwrap(),
            _ => {}
        }
        let (saved, now, next) =
            (solver.save_state(), window(&mut solver, 0), window(&mut solver, 3));
        saved.write(&file).unwrap();
        for state in [saved, SavedState::read(&file).unwrap()] {
            let mut other = flap();
            other.restore_state(&state).unwrap();
            assert_near(&window(&mut other, 0), &now, 1e-11);
            assert_near(&window(&mut other, 3), &next, 1e-8);
        }
    }
}

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/solver/version-1.state");

/// The fixture is `flap` after a window of 3 steps of the paper's scheme and of plain
/// generalised-α, in format version 1. It must never be rewritten.
#[test]
fn a_file_of_version_one_opens_whole() {
    let [mut fresh, mut restored, mut new_scheme, mut new_steps] = [(); 4].map(|()| flap());
    for solver in [&mut fresh, &mut restored] {
        solver.set_option("scheme", "paper").unwrap();
        solver.set_option("time_integrator", "generalized-alpha").unwrap();
    }
    new_scheme.set_option("time_integrator", "generalized-alpha").unwrap();
    new_steps.set_option("scheme", "paper").unwrap();
    let expected = window(&mut fresh, 3);
    for solver in [&mut restored, &mut new_scheme, &mut new_steps] {
        solver.restore_state(&SavedState::read(FIXTURE).unwrap()).unwrap();
        assert_near(&window(solver, 0), &expected, 1e-8);
    }
    assert_near(&window(&mut restored, 2), &window(&mut fresh, 2), 1e-8);
    // The default scheme and the default steps each go on from it with their own error.
    let size = common::max_size(&displacements(&fresh));
    for (solver, share) in [(&mut new_scheme, 0.02), (&mut new_steps, 0.03)] {
        window(solver, 2);
        assert_near(&displacements(solver), &displacements(&fresh), share * size);
    }
}

#[test]
fn a_state_with_wild_numbers_and_a_right_checksum_does_no_harm() {
    let (bytes, folder, mut random) =
        (std::fs::read(FIXTURE).unwrap(), tempfile::tempdir().unwrap(), common::Random(5));
    let (path, mut solver, mut refused) = (folder.path().join("state"), flap(), 0);
    for round in 0..400 {
        let mut changed = bytes[..bytes.len() - 4].to_vec();
        // The scalars and the frames come first, and get a fair share.
        let words = if round % 3 == 0 { 20 } else { (changed.len() - 48) / 8 };
        let at = 40 + 8 * (random.signed().abs() * words as f64) as usize;
        let wild = [0.0, -1.0, 1e300, -1e300, 1e-300, 5e-324, 1e9][round % 7];
        changed[at..at + 8].copy_from_slice(&f64::to_le_bytes(wild));
        changed.extend(crc32fast::hash(&changed).to_le_bytes());
        std::fs::write(&path, changed).unwrap();
        solver.set_option("min_substep", "0.5").unwrap();
        let outcome = SavedState::read(&path).and_then(|state| solver.restore_state(&state));
        refused += usize::from(outcome.is_err());
        if outcome.and_then(|()| solver.advance(1.0, 0.1)).is_ok() {
            assert!(displacements(&solver).iter().all(|x| x.is_finite()), "{wild} at {at}");
        }
    }
    assert!((20..380).contains(&refused), "{refused}");
}

#[test]
fn a_damaged_newer_or_foreign_state_is_refused_with_the_reason() {
    let (bytes, folder) = (std::fs::read(FIXTURE).unwrap(), tempfile::tempdir().unwrap());
    let read = |bytes: &[u8]| {
        std::fs::write(folder.path().join("state"), bytes).unwrap();
        SavedState::read(folder.path().join("state"))
    };
    for at in (0..bytes.len()).step_by(97).chain(0..60) {
        let mut changed = bytes.clone();
        changed[at] ^= 0x10;
        assert_fails(
            read(&changed),
            Io,
            &[if (8..12).contains(&at) { "newer" } else { "damaged" }],
        );
        assert_fails(read(&bytes[..at]), Io, &["damaged"]);
    }
    let state = read(&bytes).unwrap();
    for (mut other, why) in [
        (massive(Grid { counts: [3, 2, 1], ..GRID }, 2, Law::NhkC), "8 cells"),
        (massive(GRID, 1, Law::NhkC), "degree is 2"),
        (massive(GRID.distorted(0.2), 2, Law::NhkC), "other nodes"),
        (massive(GRID, 2, Law::NhkC), "pressure"),
        (Solver::new(&GRID.mesh(), 2).unwrap(), "materials set first"),
    ] {
        assert_fails(other.restore_state(&state), Model, &[why]);
        assert_eq!(statistic(&other, "time"), 0.0);
    }
}

/// A square of this size, a million from the origin, with two loaded faces.
fn distant(size: f64, loaded: [i32; 4]) -> Solver {
    let mut mesh =
        sinew::Mesh::new(2, 0, &[0., 0., 1., 0., 1., 1., 0., 1.].map(|x| 1e6 + size * x)).unwrap();
    mesh.add_cells(CellType::Quad4, 0, &[0, 1, 2, 3]).unwrap();
    mesh.tag_faces(1, 2, &loaded).unwrap();
    let mut solver = Solver::new(&mesh, 2).unwrap();
    solver
        .set_material(ALL, "neo-hookean", &[("mu", 1.0), ("lambda", 1.0), ("density", 1.0)])
        .unwrap();
    solver.set_option("substeps", "2").unwrap();
    solver
}

#[test]
fn a_file_keeps_loads_on_their_faces_and_tells_distant_meshes_apart() {
    let (mut first, mut second) = (distant(1.0, [1, 2, 2, 3]), distant(1.0, [2, 3, 1, 2]));
    common::set_load_at_points(&mut first, Load::Traction, 1, |x| x.map(|x| 0.02 * (x - 1e6)));
    first.advance(1.0, 0.3).unwrap();
    let folder = tempfile::tempdir().unwrap();
    first.save_state().write(folder.path().join("state")).unwrap();
    let state = SavedState::read(folder.path().join("state")).unwrap();
    second.restore_state(&state).unwrap();
    for solver in [&mut first, &mut second] {
        solver.set_load(Load::Traction, 1, &[0.0; 2]).unwrap();
        solver.advance(1.0, 1.0).unwrap();
    }
    assert_near(&displacements(&second), &displacements(&first), 1e-8);
    assert_fails(distant(1.02, [1, 2, 2, 3]).restore_state(&state), Model, &["other nodes"]);
}
