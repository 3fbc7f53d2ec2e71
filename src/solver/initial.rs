//! Initial displacements and velocities.

use super::dynamics::Kinetics;
use super::path::Path;
use super::state::State;
use super::{Field, Place, Solver};
use crate::error::{Result, bail, error};
use std::sync::Arc;

impl Solver {
    /// Gives a region one [`Field::Displacement`] or [`Field::Velocity`], from which the next step
    /// starts. The materials must be set first. It may also come between steps.
    pub fn set_initial(&mut self, field: Field, region: i32, value: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_initial of {field:?} in region {region}"))?;
        self.check_value(value, self.space.dim)?;
        let values = value.repeat(self.count(Place::Cells, region)?);
        self.set_initial_values(field, Place::Cells, region, &values)
    }

    /// The same with one vector for each node, cell or cell point.
    pub fn set_initial_values(
        &mut self,
        field: Field,
        place: Place,
        region: i32,
        values: &[f64],
    ) -> Result<()> {
        let call = format_args!("set_initial_values of {field:?} at {place:?} of region {region}");
        self.ranks().same(call)?;
        if !matches!(field, Field::Displacement | Field::Velocity) {
            bail!(Argument, "an initial condition is a displacement or a velocity");
        }
        self.check_closed()?;
        let dim = self.space.dim;
        let at_points = self.ranks().agree(self.at_cell_points(place, region, values, dim))?;
        let modes = self.project(region, &at_points, dim);
        let model = self
            .refresh_model()
            .map_err(|error| error.context("an initial condition needs the materials set first"))?;
        let (last, len) = (self.state.clone(), self.space.modes * dim);
        let load_factor = last.as_ref().map_or(0.0, |last| last.stage.load_factor);
        let path = Path::new(model.clone(), &self.conditions, last.as_ref(), load_factor, 0.0);
        let mut iterate = self.carry_over(last.as_ref(), path.start());
        let kinetics = last.as_ref().and_then(|last| last.kinetics.as_deref().cloned());
        let mut kinetics = kinetics.unwrap_or_else(|| Kinetics::at_rest(&model, &iterate.x));
        let (motion, mut x) = (&mut kinetics.motion, iterate.x.to_vec());
        for (&host, modes) in
            self.space.topology.region(region)?.iter().zip(modes.chunks_exact(len))
        {
            let cell = self.space.cell_of_host[host as usize] as usize;
            let track = if field == Field::Velocity { &mut motion.rate } else { &mut motion.value };
            track[cell * len..][..len].copy_from_slice(modes);
            x[model.displacement(cell)].copy_from_slice(&motion.value[cell * len..][..len]);
        }
        if field == Field::Displacement {
            // The supports start where the body is, and the next step takes them to their data.
            let loads = crate::br2::Loads { displacement: model.held_traces(&x), ..path.start() };
            iterate = self.driver().evaluate(&Arc::new(x), loads, 0.0);
        }
        iterate.check().map_err(|error| match error.kind() {
            crate::ErrorKind::NotConverged => {
                error!(Argument, "the initial condition is impossible: {error}")
            }
            _ => error,
        })?;
        kinetics.motion.lead.fill(0.0);
        let stage = path.first_stage(iterate.loads.clone());
        let mut state = State::new(model, iterate, stage);
        state.kinetics = Some(Arc::new(Kinetics { internal: None, is_stale: true, ..kinetics }));
        state.has_stepped = last.is_some_and(|last| last.has_stepped);
        self.state = Some(state);
        Ok(())
    }
}
