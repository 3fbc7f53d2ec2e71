//! The directions of fibres, kept as a polynomial on each cell.

use super::places::{Place, Sites};
use super::projection::{at_cell_points, project};
use crate::br2::Fibres;
use crate::error::{Result, bail, check_finite};
use crate::material::{FIBRE_WIDTH, Material, Points, Response, unit_fibres};
use crate::parallel::Pool;
use crate::parallel::simd::Isa;
use crate::space::Space;
use std::sync::Arc;

/// The modes of the fibres, for each cell of a region.
pub type Modes = Vec<Arc<[f64]>>;

/// Fibres that run the same way in all of `count` cells.
pub fn uniform(directions: &[f64], count: usize) -> Result<Modes> {
    Ok(vec![Arc::from(checked(directions)?); count])
}

/// Fibres that are given at each entry of a place.
pub fn at_place(
    space: &Space,
    pool: &Pool,
    place: Place,
    region: i32,
    directions: &[f64],
) -> Result<Modes> {
    let len = directions.len();
    let count = Sites::new(space, place, region)?.count();
    let Some(width) = [3, 6, 9].into_iter().find(|width| width * count == len) else {
        bail!(
            Argument,
            "the directions have length {len}, but need {} ({count} times 3) for each of up to 3 families",
            3 * count
        );
    };
    if place == Place::Cells {
        return directions.chunks(width).map(|own| checked(own).map(Arc::from)).collect();
    }
    let at_points = at_cell_points(space, place, region, directions, width)?;
    let mut units = Vec::new();
    let mut rest = at_points.chunks(width);
    for &host in space.topology.region(region)?.iter() {
        let first = units.len();
        for point in rest.by_ref().take(space.mesh().point_count(host as usize, space.rules.fine)) {
            let start = units.len();
            units.extend(checked(point)?);
            // A fibre has no sense, so within a cell all are turned the way of the first.
            for family in (0..FIBRE_WIDTH).step_by(3) {
                let along: f64 =
                    (0..3).map(|i| units[first + family + i] * units[start + family + i]).sum();
                units[start + family..][..3].iter_mut().for_each(|x| *x *= 1.0_f64.copysign(along));
            }
        }
    }
    let modes = project(space, pool, region, &units, FIBRE_WIDTH);
    Ok(modes.chunks(space.modes * FIBRE_WIDTH).map(Arc::from).collect())
}

/// Gives the cells of a region their modes, and their ghosts too.
pub fn store(space: &Space, fibres: &mut Fibres, region: i32, cells: Modes) -> Result<()> {
    let hosts = space.topology.region(region)?;
    let fibres = Arc::make_mut(fibres);
    for (&host, modes) in hosts.iter().zip(cells) {
        fibres[space.cell_of_host[host as usize] as usize] = Some(modes);
    }
    let theirs =
        space.halo.fetch_lists(|cell| fibres[cell].as_deref().unwrap_or_default().to_vec());
    for (ghost, modes) in fibres[space.owned..].iter_mut().zip(theirs) {
        *ghost = (!modes.is_empty()).then(|| modes.into());
    }
    Ok(())
}

/// Refuses fibres that would shear a sheet out of its plane, or twist a body of revolution. Their mirror
/// image in the mesh's plane must be the same fibres.
pub fn check_mirror_symmetry(
    space: &Space,
    cell: usize,
    material: &Material,
    modes: &[f64],
) -> Result<()> {
    /// The stress out of the plane may be this share of the deviatoric one.
    const NEGLIGIBLE: f64 = 1e-3;
    /// A strain in the plane that stretches a fibre of any direction.
    const GRADIENT: [f64; 9] = [0.04, 0.013, 0.0, 0.007, 0.03, 0.0, 0.0, 0.0, 0.02];
    let geometry = space.mesh().geometry;
    if !(geometry.is_axisymmetric() || geometry.is_plane_stress()) {
        return Ok(());
    }
    let fibres = unit_fibres(&modes[..FIBRE_WIDTH]).unwrap_or_default();
    let points = Points { fibres: &fibres, ..Points::new(Isa::Portable, 3, &GRADIENT, &[]) };
    let mut stress = [0.0; 9];
    material.law.respond(points, Response::Stress, &mut stress);
    let deviator = (stress[0] - stress[8]).abs() + (stress[4] - stress[8]).abs() + stress[1].abs();
    if stress[2].abs() + stress[5].abs() > NEGLIGIBLE * deviator {
        bail!(
            Model,
            "the fibres of {} shear the body out of the mesh's plane, which {} cannot follow; give \
             each family that leaves the plane its mirror image, or use a 3D mesh",
            space.describe_cell(cell),
            geometry.describe()
        );
    }
    Ok(())
}

fn checked(directions: &[f64]) -> Result<[f64; FIBRE_WIDTH]> {
    check_finite("the directions", directions)?;
    match unit_fibres(directions)? {
        [0.0, 0.0, 0.0, ..] => {
            bail!(Argument, "the direction of the first family of fibres is missing or zero")
        }
        fibres => Ok(fibres),
    }
}
