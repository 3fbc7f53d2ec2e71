//! Incompressible parts whose whole boundary is held in the normal direction.
//!
//! Their pressure is fixed only up to a constant, and their constraint J = 1 has one equation too
//! many. So the mean pressure keeps its value at rest, and J − 1 need only be uniform.

use super::free_motion::Anchor;
use super::{Model, Motion, Rigid, joined};
use crate::error::{Result, bail};
use crate::mesh::Face;
use crate::space::{Part, Space};
use nalgebra::Matrix3;

/// Each enclosed part is listed with its whole volume.
pub struct PressureNullSpace {
    enclosed: Vec<(Part, f64)>,
    /// One cell of each part that is held all round, but by a rigid face that can push into it.
    plugged: Vec<usize>,
}

/// Whether a free motion of a rigid face changes the volume of a part.
fn is_pushed(space: &Space, part: &Part, rigid: &Rigid) -> bool {
    let mut is_member = vec![false; space.owned];
    part.cells.iter().for_each(|&cell| is_member[cell] = true);
    let cells = rigid.facets.iter().map(|&facet| &space.boundary[facet]);
    let cells = cells.flat_map(|face| face.points.clone().map(|_| face.face.cell()));
    let (mut swept, mut area) = (Motion::zeros(), 0.0);
    for ((at, arm), _) in rigid.arms(space).zip(cells).filter(|it| is_member[it.1]) {
        let point = &space.boundary_points[at];
        swept += joined([point.normal, arm.cross(&point.normal)]) * point.point.weight;
        area += point.point.weight;
    }
    space.ranks().sum_each(swept.as_mut_slice());
    let area = space.ranks().sum(area);
    rigid.rows(swept).any(|swept| swept.abs() > 1e-6 * area)
}

impl Model {
    /// Refuses prescribed volumes whose walls can give nowhere else. Any pressure would fit them.
    pub fn check_cavities(&self) -> Result<()> {
        let (space, cavities) = (&*self.space, &self.border.cavities);
        let Some(first) = cavities.first() else { return Ok(()) };
        let sealed = PressureNullSpace::with_sealed(
            space,
            |cell| self.material(cell).is_incompressible(),
            &self.projectors,
            &self.border.rigid,
            |facet| cavities.iter().any(|cavity| cavity.facets.binary_search(&facet).is_ok()),
        );
        let mut is_enclosed = vec![false; space.owned];
        sealed.enclosed.iter().flat_map(|it| &it.0.cells).for_each(|&it| is_enclosed[it] = true);
        let mut walls = cavities.iter().flat_map(|cavity| &cavity.facets);
        if self.ranks().all(walls.all(|&facet| is_enclosed[space.boundary[facet].face.cell()])) {
            bail!(
                Model,
                "the cavity of {} lies in an incompressible part that is held everywhere else, so its \
                 volume cannot be prescribed; give it a pressure, or free some of the boundary",
                space.mesh().describe_tag(first.shape.tag)
            );
        }
        Ok(())
    }
}

impl PressureNullSpace {
    pub(super) fn new(
        space: &Space,
        incompressible: impl Fn(usize) -> bool + Copy,
        projectors: &[Matrix3<f64>],
        rigid: &[Rigid],
    ) -> Self {
        Self::with_sealed(space, incompressible, projectors, rigid, |_| false)
    }

    /// As if the facets that are `sealed` were held too.
    fn with_sealed(
        space: &Space,
        incompressible: impl Fn(usize) -> bool + Copy,
        projectors: &[Matrix3<f64>],
        rigid: &[Rigid],
        sealed: impl Fn(usize) -> bool,
    ) -> Self {
        let mut open = vec![false; space.cells.len()];
        let outer = space.boundary.iter().enumerate().filter(|it| !space.topology.is_inside(it.0));
        for (facet, face) in outer.filter(|it| !sealed(it.0)) {
            let mut points = space.points_of(facet).iter().zip(&projectors[face.points.clone()]);
            open[Face::cell(face.face)] |=
                points.any(|(point, held)| (held * point.normal - point.normal).norm() > 1e-6);
        }
        let closed = |&cell: &usize| !open[cell] && space.contacts(cell).all(incompressible);
        let parts = match space.ranks().any((0..space.owned).any(incompressible)) {
            true => space.parts(incompressible),
            false => Vec::new(),
        };
        let figures = |part: &Part| {
            let volume = part.cells.iter().map(|&cell| space.cells[cell].volume).sum();
            [f64::from(!part.cells.iter().all(closed)), volume]
        };
        let mut figures: Vec<[f64; 2]> = parts.iter().map(figures).collect();
        space.ranks().sum_each(figures.as_flattened_mut());
        let enclosed =
            |(part, [open, volume]): (Part, [f64; 2])| (open == 0.0).then_some((part, volume));
        let (plugged, enclosed): (Vec<_>, _) =
            (parts.into_iter().zip(figures).filter_map(enclosed))
                .partition(|(part, _)| rigid.iter().any(|rigid| is_pushed(space, part, rigid)));
        Self { enclosed, plugged: plugged.iter().filter_map(|(part, _)| part.first).collect() }
    }

    /// The cells' own system is singular in a plugged part. These springs make it regular.
    pub(super) fn anchors(&self, model: &Model) -> Vec<Anchor> {
        let anchor = |&cell: &usize| {
            let compliance =
                model.space.cells[cell].volume / model.material(cell).properties.shear_modulus;
            Anchor { cell, entry: None, stiffness: compliance * model.pressure_unit[cell].powi(2) }
        };
        self.plugged.iter().map(anchor).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.enclosed.is_empty()
    }

    /// One cell of each enclosed part, on some rank.
    pub fn pinned(&self) -> impl Iterator<Item = usize> + '_ {
        self.enclosed.iter().filter_map(|(part, _)| part.first)
    }

    /// Over each enclosed part, the mean of what has these integrals over the cells.
    pub fn means(&self, model: &Model, integral: impl Fn(usize) -> f64) -> Vec<f64> {
        let share = |(part, volume): &(Part, f64)| {
            part.cells.iter().map(|&cell| integral(cell)).sum::<f64>() / volume
        };
        let mut means: Vec<f64> = self.enclosed.iter().map(share).collect();
        model.ranks().sum_each(&mut means);
        means
    }

    /// Removes the mean pressure of each enclosed part from a vector of unknowns.
    pub fn center_pressure(&self, model: &Model, x: &mut [f64]) {
        let cells = &model.space.cells;
        let units = &model.pressure_unit;
        let integral =
            |cell: usize| x[model.pressure(cell).start] * units[cell] * cells[cell].volume;
        for ((part, _), mean) in self.enclosed.iter().zip(self.means(model, integral)) {
            part.cells.iter().for_each(|&cell| x[model.pressure(cell).start] -= mean / units[cell]);
        }
    }

    /// Removes the mean of J − 1 over each enclosed part from a residual.
    pub(super) fn center_residual(&self, model: &Model, r: &mut [f64]) {
        let cells = &model.space.cells;
        let units = &model.pressure_unit;
        let integral = |cell: usize| r[model.pressure(cell).start] / units[cell];
        for ((part, _), mean) in self.enclosed.iter().zip(self.means(model, integral)) {
            for &cell in &part.cells {
                r[model.pressure(cell).start] -= mean * units[cell] * cells[cell].volume;
            }
        }
    }
}
