//! Springs, dashpots and added mass on the boundary.

use super::Solver;
use crate::br2::Spring;
use crate::error::{Result, bail, check_finite};
use crate::problem::{Place, Sites};

impl Solver {
    /// Rests a tag on springs and dashpots, which pull it back with −k u − c u̇ per reference area.
    /// Each of k and c has a value along the reference normal and one across it. Zeros remove them.
    pub fn set_spring(&mut self, tag: i32, stiffness: [f64; 2], damping: [f64; 2]) -> Result<()> {
        self.ranks().same(format_args!("set_spring {stiffness:?} {damping:?} on tag {tag}"))?;
        self.check_has_faces(tag)?;
        check_not_negative("the stiffness", &stiffness)?;
        check_not_negative("the damping", &damping)?;
        let spring = Spring { stiffness, damping, ..Spring::default() };
        let count = self.count(Place::BoundaryPoints, tag)?;
        self.conditions.springs.insert(tag, vec![spring; count]);
        Ok(())
    }

    /// Sets springs and dashpots as [`Solver::set_spring`] does, for each node, face or point of a
    /// tag. Each has four entries: k along the normal and across it, and then c likewise.
    pub fn set_spring_values(&mut self, place: Place, tag: i32, values: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_spring_values at {place:?} of tag {tag}"))?;
        let at_points = self.at_boundary_points("a stiffness or damping", place, tag, values)?;
        let spring = |[k_along, k_across, c_along, c_across]: [f64; 4]| Spring {
            stiffness: [k_along, k_across],
            damping: [c_along, c_across],
            ..Spring::default()
        };
        self.conditions.springs.insert(tag, at_points.into_iter().map(spring).collect());
        Ok(())
    }

    /// Gives a tag a mass per reference area, which holds it back with −m ü in time steps. It has a
    /// value along the reference normal and one across it. Zeros remove it.
    pub fn set_added_mass(&mut self, tag: i32, mass: [f64; 2]) -> Result<()> {
        self.ranks().same(format_args!("set_added_mass {mass:?} on tag {tag}"))?;
        self.check_has_faces(tag)?;
        check_not_negative("the added mass", &mass)?;
        let count = self.count(Place::BoundaryPoints, tag)?;
        self.conditions.added_masses.insert(tag, vec![Spring { mass, ..Spring::default() }; count]);
        Ok(())
    }

    /// Sets an added mass as [`Solver::set_added_mass`] does, with two entries for each node, face or
    /// point of a tag.
    pub fn set_added_mass_values(&mut self, place: Place, tag: i32, values: &[f64]) -> Result<()> {
        self.ranks().same(format_args!("set_added_mass_values at {place:?} of tag {tag}"))?;
        let at_points = self.at_boundary_points("an added mass", place, tag, values)?;
        let masses = at_points.into_iter().map(|mass| Spring { mass, ..Spring::default() });
        self.conditions.added_masses.insert(tag, masses.collect());
        Ok(())
    }

    /// Takes coefficients from a boundary place to the tag's quadrature points.
    fn at_boundary_points<const WIDTH: usize>(
        &self,
        what: &str,
        place: Place,
        tag: i32,
        values: &[f64],
    ) -> Result<Vec<[f64; WIDTH]>> {
        if !place.is_boundary() {
            bail!(Argument, "{what} is given at boundary nodes, faces or points");
        }
        self.check_has_faces(tag)?;
        let sites = Sites::new(&self.space, place, tag)?;
        let fits = sites.check_values(values, WIDTH);
        self.ranks().agree(fits.and_then(|()| check_not_negative(what, values)))?;
        let at_points = sites.interpolate(values, WIDTH);
        // Between the nodes of a second-order face, an interpolant may dip below zero.
        let clamped = |entries: &[f64; WIDTH]| entries.map(|entry| entry.max(0.0));
        Ok(at_points.as_chunks().0.iter().map(clamped).collect())
    }
}

fn check_not_negative(what: &str, values: &[f64]) -> Result<()> {
    check_finite(what, values)?;
    if let Some(value) = values.iter().find(|&&value| value < 0.0) {
        bail!(Argument, "{what} must not be negative, but is {value}");
    }
    Ok(())
}
