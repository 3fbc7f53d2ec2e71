//! The directions of fibres, kept as a polynomial on each cell.

use super::{Field, Place, Solver};
use crate::error::{Result, bail, check_finite, error};
use crate::flow::Flow;
use crate::material::{FIBRE_WIDTH, unit_fibres};
use crate::parallel::float_mode;
use std::sync::Arc;

impl Solver {
    /// Gives a region up to three families of fibres, each by a direction in the reference
    /// configuration. A direction has 3 entries, in 2D too, and any length.
    pub fn set_fibres(&mut self, region: i32, directions: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_fibres in region {region}"))?;
        let count = self.count(Place::Cells, region)?;
        self.store_fibres(region, checked(directions).map(|it| vec![Arc::from(it); count]))
    }

    /// The same for each node, cell or cell point.
    pub fn set_fibre_values(
        &mut self,
        place: Place,
        region: i32,
        directions: &[f64],
    ) -> Result<()> {
        self.ranks().same(format_args!("set_fibre_values at {place:?} of region {region}"))?;
        self.store_fibres(region, self.fibre_modes(place, region, directions))
    }

    fn fibre_modes(
        &self,
        place: Place,
        region: i32,
        directions: &[f64],
    ) -> Result<Vec<Arc<[f64]>>> {
        let (len, count) = (directions.len(), self.count(place, region)?);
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
        let at_points = self.at_cell_points(place, region, directions, width)?;
        let (mut units, mut rest) = (Vec::new(), at_points.chunks(width));
        for &host in self.space.topology.region(region)?.iter() {
            let first = units.len();
            for point in rest
                .by_ref()
                .take(self.space.mesh().point_count(host as usize, self.space.rules.fine))
            {
                let start = units.len();
                units.extend(checked(point)?);
                // A fibre has no sense, so within a cell all are turned the way of the first.
                for family in (0..FIBRE_WIDTH).step_by(3) {
                    let along: f64 =
                        (0..3).map(|i| units[first + family + i] * units[start + family + i]).sum();
                    units[start + family..][..3]
                        .iter_mut()
                        .for_each(|x| *x *= 1.0_f64.copysign(along));
                }
            }
        }
        let modes = self.project(region, &units, FIBRE_WIDTH);
        Ok(modes.chunks(self.space.modes * FIBRE_WIDTH).map(Arc::from).collect())
    }

    /// The same from a function, which is called once, now. It gets reference positions, and fills in
    /// 3 entries for each family at each.
    pub fn set_fibre_function(
        &mut self,
        region: i32,
        families: usize,
        function: impl FnOnce(&[f64], &mut [f64]) -> Flow,
    ) -> Result<()> {
        self.ranks().same(format_args!("set_fibre_function of {families} in region {region}"))?;
        if !(1..=3).contains(&families) {
            bail!(Argument, "there may be 1 to 3 families of fibres, not {families}");
        }
        let positions = self.field(Field::Position, Place::CellPoints, region)?;
        let mut directions = vec![0.0; positions.len() / self.space.dim * 3 * families];
        let modes = match float_mode::as_host(|| function(&positions, &mut directions)) {
            Flow::Continue => self.fibre_modes(Place::CellPoints, region, &directions),
            _ => {
                let region = self.space.mesh().describe_region(region);
                Err(error!(Callback, "the function for the fibres of {region} gave up"))
            }
        };
        self.store_fibres(region, modes)
    }

    /// Keeps the modes of a region's cells, if every rank has found its own.
    fn store_fibres(&mut self, region: i32, cells: Result<Vec<Arc<[f64]>>>) -> Result<()> {
        let (space, cells) = (&self.space, self.space.ranks().agree(cells)?);
        let (hosts, fibres) =
            (space.topology.region(region)?, Arc::make_mut(&mut self.conditions.fibres));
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
