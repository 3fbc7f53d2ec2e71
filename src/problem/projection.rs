//! Values given in a region, as polynomials on its cells.

use super::places::{Place, Sites};
use crate::error::{Result, bail};
use crate::parallel::{AwakeLoops, Pool, room};
use crate::space::Space;
use rayon::prelude::*;
use std::borrow::Cow;

/// Takes values at a region's nodes, cells or cell points to its cell points.
pub fn at_cell_points<'a>(
    space: &Space,
    place: Place,
    region: i32,
    values: &'a [f64],
    width: usize,
) -> Result<Cow<'a, [f64]>> {
    if place.is_boundary() {
        bail!(Argument, "these values must be given at nodes, cells or cell points");
    }
    let sites = Sites::new(space, place, region)?;
    sites.check_values(values, width)?;
    if place == Place::CellPoints {
        return Ok(values.into());
    }
    let points = Sites::new(space, Place::CellPoints, region)?.count();
    room::check(16 * width * points, "the values at the quadrature points")?;
    Ok(sites.interpolate(values, width).into())
}

/// The integrals against the basis of values at a region's cell points, cell by cell.
pub fn integrate(
    space: &Space,
    pool: &Pool,
    region: i32,
    values: &[f64],
    width: usize,
) -> Vec<f64> {
    let hosts = space.topology.region(region).expect("checked when set");
    let mesh = space.mesh();
    let mut moments = vec![0.0; hosts.len() * space.modes * width];
    let mut rest = values;
    let share =
        |&host: &u32| rest.split_off(..width * mesh.point_count(host as usize, space.rules.fine));
    let values: Vec<&[f64]> = hosts.iter().map_while(share).collect();
    let integrate = |(&host, values, moments): (&u32, &[f64], &mut [f64])| {
        let cell = &space.cells[space.cell_of_host[host as usize] as usize];
        cell.integrate(&mesh.map(host as usize).points(space.rules.fine), values, moments);
    };
    pool.run(|| {
        (&hosts[..], values, moments.par_chunks_mut(space.modes * width))
            .into_par_iter()
            .for_each_awake(integrate)
    });
    moments
}

/// The modes of the polynomials nearest to values at a region's cell points.
pub fn project(space: &Space, pool: &Pool, region: i32, values: &[f64], width: usize) -> Vec<f64> {
    let mut modes = integrate(space, pool, region, values, width);
    let hosts = space.topology.region(region).expect("checked with the values");
    for (&host, modes) in hosts.iter().zip(modes.chunks_exact_mut(space.modes * width)) {
        let volume = space.cells[space.cell_of_host[host as usize] as usize].volume;
        modes.iter_mut().for_each(|mode| *mode /= volume);
    }
    modes
}
