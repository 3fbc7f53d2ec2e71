//! Results of the whole of a cavity, and of a periodic cell.

use super::sampler::Sampler;
use super::{Field, View};
use crate::br2::{Cavity, CavityShape};
use crate::error::Result;
use crate::mesh::{ALL, Position};
use crate::problem::{Place, Sites, loads_of_forces};
use nalgebra::Matrix3;
use rayon::prelude::*;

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
    let volume = spanned(view, |_| Position::zeros()).unwrap_or(solid);
    let deformed = spanned(view, |at| state.iterate.loads.jumps[at] * moves)
        .map_or(deformed_solid, |it| it * thinning);
    Ok(MeanStress {
        nominal: std::array::from_fn(|at| sums[at] / volume),
        cauchy: std::array::from_fn(|at| sums[9 + at] / deformed),
    })
}
