//! Results of the whole of a cavity, and of a periodic cell.

use super::sampler::Sampler;
use super::{Field, View};
use crate::br2::{Cavity, CavityShape};
use crate::error::{Result, bail};
use crate::mesh::{ALL, Position};
use crate::problem::{Place, Sites, loads_of_forces};
use crate::state::State;
use nalgebra::Matrix3;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// The state of the cavity that a tag bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CavityState {
    /// For the whole thickness or ring, and between any planes of symmetry.
    pub volume: f64,
    /// The mean of the follower pressure on its faces, with the unknown one of a prescribed volume.
    pub pressure: f64,
}

/// The mean stress over the body or, if it is periodic in every direction, over its cell with the voids.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanStress {
    /// The first Piola–Kirchhoff stress, row-major, over the reference volume.
    pub nominal: [f64; 9],
    /// The Cauchy stress, over the deformed volume.
    pub cauchy: [f64; 9],
}

pub fn cavity(view: View, tag: i32) -> Result<CavityState> {
    let View { space, state, conditions, pool } = view;
    pool.run(|| {
        let supports =
            state.map_or_else(|| conditions.supports(space), |it| it.model.supports.clone());
        let shape = CavityShape::new(space, &supports, tag)?;
        let cavity = Cavity::new(space, state.map(|state| &state.model.description), &shape);
        cavity.check(space)?;
        let Some(state) = state else {
            return Ok(CavityState { volume: cavity.reference_volume, pressure: 0.0 });
        };
        let (loads, mut sums) = (loads_of_forces(&state.model, &state.level.forces), [0.0; 2]);
        for (at, exposure) in cavity.facets.iter().flat_map(|&facet| space.exposures(facet)) {
            let weight = space.boundary_points[at].point.weight;
            sums = [sums[0] + weight * loads.follower(at).pressure, sums[1] + weight * exposure];
        }
        let [force, area] = space.ranks().sums(sums);
        let volume = cavity.checked_volume(&state.model, &state.iterate.x)?;
        Ok(CavityState { volume, pressure: force / area + state.cavity_pressure(tag) })
    })
}

/// The volume that periodic translations span, with `more` added to each. `None` unless they span the space.
fn spanned(view: View, more: impl Fn(usize) -> Position) -> Option<f64> {
    /// Translations are independent if they span this share of the box of their lengths.
    const INDEPENDENT: f64 = 1e-6;
    let (translations, dim) = (&view.space.topology.translations, view.space.dim);
    let (mut chosen, mut directions) = (Vec::new(), Vec::<Position>::new());
    for (at, translation) in translations.iter().enumerate() {
        let rest =
            translation - directions.iter().map(|it| it * it.dot(translation)).sum::<Position>();
        if rest.norm() > INDEPENDENT * translation.norm() {
            directions.push(rest.normalize());
            chosen.push(translation + more(at));
        }
    }
    (chosen.len() == dim).then(|| {
        chosen.resize(3, Position::z() * view.space.mesh().geometry.depth(0.0));
        Matrix3::from_columns(&chosen).determinant().abs()
    })
}

pub fn mean_stress(view: View) -> Result<MeanStress> {
    let Some(state) = view.state else {
        return Ok(MeanStress { nominal: [0.0; 9], cauchy: [0.0; 9] });
    };
    let mut nominal = Sampler::new(view, Field::CauchyStress)?;
    nominal.wants_nominal = true;
    let others = [Field::CauchyStress, Field::VolumeRatio, Field::DisplacementGradient]
        .map(|it| Sampler::new(view, it));
    let [cauchy, ratio, gradient] = others;
    let (cauchy, ratio, gradient) = (cauchy?, ratio?, gradient?);
    let sites = Sites::new(view.space, Place::CellPoints, ALL)?;
    // The integrals of P, of J σ, of 1, of J and of F₃₃.
    let of_cell = |&member: &u32| {
        let member = sites.member(member);
        let moves = f64::from(!state.model.material(member.cell).properties.is_linear);
        let mut sums = [0.0; 21];
        cauchy.in_cell(member.cell, || {
            for point in &member.points {
                let mut values = [0.0; 21];
                gradient.sample(member.cell, &point.offset, &mut values[..9]);
                (values[18], values[20]) = (1.0, 1.0 + moves * values[8]);
                ratio.sample(member.cell, &point.offset, &mut values[19..20]);
                values[19] = 1.0 + moves * (values[19] - 1.0);
                nominal.sample(member.cell, &point.offset, &mut values[..9]);
                cauchy.sample(member.cell, &point.offset, &mut values[9..18]);
                (9..18).for_each(|at| values[at] *= values[19]);
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * point.weight);
            }
        });
        sums
    };
    let cells: Vec<_> = view.pool.run(|| sites.members.par_iter().map(of_cell).collect());
    cauchy.check()?;
    let sums = view
        .space
        .ranks()
        .sums::<21>(std::array::from_fn(|at| cells.iter().map(|it| it[at]).sum()));
    let [.., solid, deformed_solid, thickness] = sums;
    let moves = f64::from(state.model.materials.iter().any(|it| !it.properties.is_linear));
    let thinning = if view.space.dim == 2 { thickness / solid } else { 1.0 };
    let cell = spanned(view, |_| Position::zeros());
    let volume = cell.unwrap_or(solid);
    let [filling, deformed_filling] = match cell {
        Some(_) => stress_in_voids(view, state, moves)?.map(|it| it.transpose()),
        None => Default::default(),
    };
    let deformed = spanned(view, |at| state.iterate.loads.jumps[at] * moves)
        .map_or(deformed_solid, |it| it * thinning);
    Ok(MeanStress {
        nominal: std::array::from_fn(|at| (sums[at] + filling[at]) / volume),
        cauchy: std::array::from_fn(|at| (sums[9 + at] + deformed_filling[at]) / deformed),
    })
}

/// The integrals of P and of σ over what fills the voids of a periodic cell. That is in balance with
/// the tractions t that it exerts on the solid, so they are −∮ t ⊗ X and −∮ t ⊗ x.
fn stress_in_voids(view: View, state: &State, moves: f64) -> Result<[Matrix3<f64>; 2]> {
    let (space, topology) = (view.space, &view.space.topology);
    let nodes = |facet: usize| space.mesh().face_nodes(topology.boundary[facet]);
    let joined = &space.joints.faces[..space.joints.owned];
    let periodic = joined.iter().filter(|it| it.links.iter().any(|link| link.is_periodic));
    let on_the_outline: BTreeSet<u32> =
        periodic.filter_map(|it| it.facet).flat_map(nodes).collect();
    let (mut sums, mut weighed, mut is_cut) = ([Matrix3::zeros(); 2], [0.0; 10], false);
    for (facet, face) in space.boundary.iter().enumerate().filter(|it| !topology.is_inside(it.0)) {
        for at in face.points.clone().filter(|&at| state.traction[at] != Position::zeros()) {
            let (cell, point) = (face.face.cell(), &space.boundary_points[at].point);
            let position = space.cells[cell].origin + point.offset;
            let motion = state.model.displacement_at(&state.iterate.x, cell, &point.offset);
            let (moved, force) = (position + motion * moves, state.traction[at] * point.weight);
            sums[0] -= force * position.transpose();
            sums[1] -= force * moved.transpose();
            let size = force.norm();
            let terms = [force, position * size, moved * size];
            let terms = terms.iter().flatten().chain([&size]);
            weighed.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            is_cut |=
                space.joints.of_cells(cell..cell + 1).all(|it| joined[it].facet != Some(facet))
                    && nodes(facet).any(|node| on_the_outline.contains(&node));
        }
    }
    if space.ranks().any(is_cut) {
        bail!(
            Model,
            "a loaded or held void crosses the boundary of the periodic cell, so the stress in it is \
             unknown; move the cell so that the void lies inside"
        );
    }
    // Any net force is taken about the middle of the loads, so that the origin does not matter.
    let weighed = space.ranks().sums(weighed);
    let [force, centres @ ..] =
        [0, 3, 6].map(|at| Position::from_column_slice(&weighed[at..at + 3]));
    for (sum, centre) in sums.iter_mut().zip(centres) {
        space.ranks().sum_each(sum.as_mut_slice());
        *sum += force * centre.transpose() / weighed[9].max(f64::MIN_POSITIVE);
    }
    if space.dim == 2 && !space.mesh().geometry.is_plane_stress() {
        // A filling that keeps its volume in plane strain has the mean of its plane stresses across.
        let across = 0.5 * sums[1].trace();
        sums.iter_mut().for_each(|sum| sum[(2, 2)] = across);
    }
    Ok(sums)
}
