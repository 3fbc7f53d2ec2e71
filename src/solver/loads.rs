//! Loads as constants, arrays and functions.

use super::Solver;
use crate::error::{Result, bail, show};
use crate::flow::Flow;
use crate::problem::loads::{Source, describe, samples_at_place, uniform_samples};
use crate::problem::{Load, LoadKey, LoadPoints, Place};
use crate::results::Field;
use std::sync::Arc;

impl Solver {
    /// Sets a load to one value, which the load factor multiplies.
    pub fn set_load(&mut self, load: Load, tag: i32, value: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_load of {load:?} on {tag}"))?;
        self.check_loadable(load, tag)?;
        self.check_value(value, load.width(self.space.dim))?;
        if load == Load::Force {
            self.ranks().same(format_args!("a total force of {}", show(value)))?;
        }
        if load == Load::Volume {
            self.ranks().same(format_args!("a change of volume of {}", show(value)))?;
        }
        let samples = uniform_samples(&self.space, (load, tag), value)?;
        self.set_samples((load, tag), samples);
        Ok(())
    }

    /// Sets a load to one value for each entry of a place, which the load factor multiplies.
    /// Values at nodes are interpolated, and those of cells or faces are constant on each.
    pub fn set_load_values(
        &mut self,
        load: Load,
        place: Place,
        tag: i32,
        values: &[f64],
    ) -> Result<()> {
        self.ranks().same(format_args!("set_load_values of {load:?} at {place:?} of {tag}"))?;
        check_can_vary(load)?;
        if place.is_boundary() != load.points().is_boundary() {
            let wanted = if place.is_boundary() {
                "nodes, cells or cell points"
            } else {
                "a boundary place"
            };
            bail!(Argument, "{} must be given at {wanted}", describe(&self.space, (load, tag)));
        }
        self.check_loadable(load, tag)?;
        let samples = samples_at_place(&self.space, &self.pool, (load, tag), place, values)?;
        self.set_samples((load, tag), samples);
        Ok(())
    }

    /// Sets a load to a function, whose values are used as they are. It is called on the calling
    /// thread at each sub-step, and along a step to see which way the load goes.
    pub fn set_load_function(
        &mut self,
        load: Load,
        tag: i32,
        function: impl FnMut(LoadPoints, &mut [f64]) -> Flow + Send + 'static,
    ) -> Result<()> {
        self.ranks().same(format_args!("set_load_function of {load:?} on {tag}"))?;
        check_can_vary(load)?;
        self.check_loadable(load, tag)?;
        let positions = self.field(Field::Position, load.points(), tag)?;
        self.conditions.loads.insert((load, tag), Source::Function(Arc::new(positions)));
        self.functions.insert((load, tag), Box::new(function));
        Ok(())
    }

    /// Removes a load, if it is set.
    pub fn clear_load(&mut self, load: Load, tag: i32) -> Result<()> {
        self.ranks().same(format_args!("clear_load of {load:?} on {tag}"))?;
        self.count(load.points(), tag)?;
        self.conditions.loads.remove(&(load, tag));
        self.functions.remove(&(load, tag));
        Ok(())
    }

    fn set_samples(&mut self, key: LoadKey, samples: Vec<f64>) {
        self.conditions.loads.insert(key, Source::Fixed(Arc::new(samples)));
        self.functions.remove(&key);
    }

    fn check_loadable(&self, load: Load, tag: i32) -> Result<()> {
        match load {
            Load::BodyForce => self.space.topology.region(tag).map(drop),
            _ => self.check_has_faces(tag),
        }
    }
}

fn check_can_vary(load: Load) -> Result<()> {
    if load == Load::Volume {
        bail!(Argument, "a cavity's volume is one constant; set it with set_load");
    }
    Ok(())
}
