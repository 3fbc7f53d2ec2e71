//! A cheap start for the first step: follow the load path at degree 1, and take the solver's own
//! degree from there. The start only ever gives a first guess, so the result does not depend on it.
//!
//! On a bulky mesh of simplices it first tries the continuous functions of degree 1 alone. They have
//! some twenty times fewer unknowns, and are too stiff to start a thin body.

use super::continuation::{Advance, follow};
use super::controller::Acceptance;
use super::degree_transfer::{prolong, restrict};
use super::failure::Rejection;
use super::increment::{Purpose, check_stable, converge};
use super::{Context, Workspace};
use crate::br2::{Description, Model, Spring};
use crate::counters::Counters;
use crate::error::{ErrorKind, Result};
use crate::linear::Subspace;
use crate::material::Material;
use crate::problem::LoadPath;
use crate::space::Space;
use crate::state::State;
use std::sync::Arc;

/// A law whose stiffest mode is at most this many shear moduli counts as compressible.
const COMPRESSIBLE: f64 = 25.0;

/// A mesh is bulky if at most this share of its cells' faces is on the boundary. A plate of tetrahedra
/// that is three cells thick has about that.
const BULKY: f64 = 0.1;
/// A smaller mesh is soon solved either way.
const FEWEST_CELLS: f64 = 2000.0;

/// Solves as much of the path as can be solved this way, which may be none of it.
pub fn start_at_degree_one(
    context: &mut Context,
    path: &mut LoadPath,
    start: &State,
) -> Result<Advance> {
    let fine = context.model();
    let settings = context.settings;
    if fine.space.degree == 1 || settings.needs_exact_increments() || settings.substeps.is_some() {
        return Ok(Advance::default());
    }
    let coarse = Arc::new(context.pool.run(|| model_of_degree_one(&fine))?);
    if let Some(subspace) = context.pool.run(|| continuous_subspace(&coarse))? {
        let advance = follow_at_degree_one(context, path, start, &coarse, Some(subspace))?;
        if advance.reach.fraction == 1.0
            && let refined @ Advance { state: Some(_), .. } = refine(context, start, advance)?
        {
            return Ok(refined);
        }
    }
    let advance = follow_at_degree_one(context, path, start, &coarse, None)?;
    refine(context, start, advance)
}

/// The continuous functions, if they are likely to give a good start.
fn continuous_subspace(model: &Model) -> Result<Option<Subspace>> {
    let space = &*model.space;
    let (mesh, dim) = (space.mesh(), space.dim as f64);
    let [cells, boundary] =
        [space.owned, space.boundary.len()].map(|it| model.ranks().total(it) as f64);
    // Where a face is curved, functions that are linear on both sides jump.
    let is_straight = (0..space.owned).all(|cell| mesh.is_simplex(cell)) && !mesh.has_curved_cell();
    let is_bulky = cells >= FEWEST_CELLS && boundary <= BULKY * (dim + 1.0) * cells;
    let is_plain = model.multipliers.is_empty() && mesh.joints.is_empty() && !model.has_border();
    if !model.ranks().all(is_bulky && is_straight && is_plain) {
        return Ok(None);
    }
    Subspace::new(model)
}

/// Takes what has been reached at degree 1 to the solver's own degree. That may fail, and reach nothing.
fn refine(
    context: &mut Context,
    start: &State,
    Advance { state, reach }: Advance,
) -> Result<Advance> {
    let fine = context.model();
    let Some(State { model: coarse, iterate, level, .. }) = state else {
        return Ok(Advance::default());
    };
    let (x, loads) = context.pool.run(|| prolong(&coarse, &fine, &iterate, &level.loads));
    let guess = context.evaluate(&Arc::new(x), loads, start.iterate.start_floor);
    if !guess.is_usable()? {
        return Ok(Advance::default());
    }

    // To the host these are further iterations of the start's last sub-step.
    context.reporter.substep = reach.increments;
    let acceptance = Acceptance { rough: reach.fraction < 1.0, stable: true, membrane_share: None };
    let solved = converge(context, &guess, &level, acceptance, Purpose::Solution)
        .and_then(|(end, _)| check_stable(context, &start.iterate, &end).map(|()| end));
    match solved {
        Ok(iterate) => Ok(Advance { state: Some(State::new(fine, iterate, level)), reach }),
        Err(Rejection::Failed(..)) => {
            context.counters.failed_substeps += 1;
            context.workspace.linear.expire();
            Ok(Advance::default())
        }
        Err(Rejection::Fatal(error)) => Err(error),
    }
}

fn model_of_degree_one(fine: &Model) -> Result<Model> {
    let space = Arc::new(Space::new(fine.space.topology.clone(), 1, fine.space.isa)?);
    // Levels matter under a pressure of several shear moduli, which a compressible body seldom
    // reaches. A mere guess is cheaper without them.
    let stiffest = fine.materials.iter().map(Material::stiffness_ratio).fold(0.0, f64::max);
    let uses_levels = fine.uses_levels && stiffest > COMPRESSIBLE;
    let springs = mean_springs(fine, &space);
    Ok(Model::new(space, Description { uses_levels, springs, ..fine.description.clone() }))
}

/// The mean of each face's springs, at the points that it has in another space.
fn mean_springs(fine: &Model, space: &Space) -> Vec<Spring> {
    let mut springs = Vec::new();
    for (facet, face) in space.boundary.iter().enumerate().filter(|_| !fine.springs.is_empty()) {
        let area = fine.space.side(fine.space.boundary[facet].face).area;
        let mut mean = Spring::default();
        for (spring, at) in fine.springs_of(facet).iter().zip(fine.space.points_of(facet)) {
            mean.add(at.point.weight / area, spring);
        }
        springs.resize(face.points.end, mean);
    }
    springs
}

fn follow_at_degree_one(
    context: &mut Context,
    path: &mut LoadPath,
    start: &State,
    coarse: &Arc<Model>,
    subspace: Option<Subspace>,
) -> Result<Advance> {
    let fine = context.model();
    let mut counters = Counters::default();
    let (mut workspace, rest) = context.pool.run(|| -> Result<_> {
        let x = Arc::new(vec![0.0; coarse.unknowns()]);
        let loads = Arc::new(restrict(&fine, coarse, &start.iterate.loads));
        let mut workspace = Workspace::new(coarse.clone())?;
        workspace.subspace = subspace;
        let rest = workspace.evaluate(x, loads, 0.0, &mut counters);
        Ok((workspace, State::new(coarse.clone(), rest, start.level.clone())))
    })?;
    let mut coarse = Context {
        workspace: &mut workspace,
        counters: &mut counters,
        functions: context.functions,
        reporter: context.reporter,
        ..*context
    };
    let mut advance = Advance::default();
    let outcome = follow(&mut coarse, path, &rest, &mut advance, Purpose::Start { fine: &fine });
    context.counters.add_start(&counters);
    context.workspace.stability = workspace.stability;
    match outcome {
        Err(error) if error.kind() != ErrorKind::NotConverged => Err(error),
        _ => Ok(advance),
    }
}
