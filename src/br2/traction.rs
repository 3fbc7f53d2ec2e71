//! The traction on the body at each boundary point, at the operator's state.

use super::Operator;
use super::hoop::HOOP_LEN;
use crate::mesh::{Face, FacePoint, Position};
use nalgebra::Matrix3;
use std::sync::Arc;

impl Operator {
    /// The traction with the forces on the gaps to the faces' rims, and without them. It must follow
    /// the residual's sweeps, whose fluxes it reads.
    pub(super) fn tractions(&self) -> [Arc<Vec<Position>>; 2] {
        let model = &*self.model;
        let space = &*self.model.space;
        let mut traction = self.loads.traction.clone();
        self.add_nitsche_fluxes(&mut traction);
        self.add_joint_tractions(&mut traction);
        for (facet, face) in space.boundary.iter().enumerate() {
            for term in model.face_terms() {
                term.add_traction(self.face(facet), &mut traction[face.points.clone()]);
            }
        }
        let mut on_rims = Vec::new();
        for (facet, face) in
            space.boundary.iter().enumerate().filter(|it| model.has_level(it.1.face.cell()))
        {
            let own = &mut traction[face.points.clone()];
            // A wall's fluxes lack the level, and a free face's loads lack their mean pressure.
            let is_wall = model.supports[facet].is_some();
            let pressure = match is_wall {
                true => self.levels.values[face.face.cell()],
                false => model.outer_level(facet, &self.loads),
            };
            if !is_wall && pressure == 0.0 {
                continue;
            }
            let (areas, gap) = self.deformed_areas(facet);
            own.iter_mut().zip(areas).for_each(|(sum, area)| *sum -= area * pressure);
            own.iter_mut().zip(self.wall_tractions(facet)).for_each(|(sum, term)| *sum += term);
            let closing = self.wall_force(facet, None) / space.side(face.face).area;
            on_rims.push((face.points.clone(), closing - gap * pressure));
        }
        let plain = Arc::new(traction);
        let mut whole = plain.clone();
        for (points, on_rim) in on_rims {
            Arc::make_mut(&mut whole)[points].iter_mut().for_each(|sum| *sum += on_rim);
        }
        [whole, plain]
    }

    fn add_nitsche_fluxes(&self, traction: &mut [Position]) {
        let model = &*self.model;
        for (facet, face) in
            model.space.boundary.iter().enumerate().filter(|it| model.is_nitsche(it.0))
        {
            for (at, flux) in face.points.clone().zip(self.nitsche_fluxes(facet)) {
                traction[at] += model.projectors[at] * flux;
            }
        }
    }

    /// The last second sweep's flux at each point of a boundary face.
    pub(super) fn nitsche_fluxes(&self, facet: usize) -> impl Iterator<Item = Position> + '_ {
        let face = &self.model.space.boundary[facet];
        self.side_flux(face.face, face.points.len()).map(|flux| flux.0)
    }

    /// That of momentum and that of the constraint, at the first points of any face.
    pub(super) fn side_flux(
        &self,
        face: Face,
        points: usize,
    ) -> impl Iterator<Item = (Position, f64)> + '_ {
        let (model, space) = (&*self.model, &*self.model.space);
        let (batch, lane) = (&space.batches[face.cell() / space.lanes], face.cell() % space.lanes);
        let first = batch.face_points.start + batch.layout().face(face.index()).start;
        (first..first + points).map(move |at| {
            let entry = |i: usize| self.fluxes[(at * model.components + i) * space.lanes + lane];
            let momentum = Position::from_fn(|i, _| if i < space.dim { entry(i) } else { 0.0 });
            (momentum, if model.components > space.dim { entry(space.dim) } else { 0.0 })
        })
    }

    /// The deformed area vector at each point of a boundary face of a cell with a level, and what the
    /// gap to its rim in the wire frame adds to each.
    pub(super) fn deformed_areas(&self, facet: usize) -> (Vec<Position>, Position) {
        let space = &*self.model.space;
        let face = space.boundary[facet].face;
        let points = space.points_of(facet);
        let areas = self.wall_areas(facet).unwrap_or_else(|| self.own_areas(facet));
        let whole: Position =
            areas.iter().zip(points).map(|(area, at)| area * at.point.weight).sum();
        (areas, (self.closure.area(space, face) - whole) / space.side(face).area)
    }

    /// cof F n at the points of a boundary face.
    fn own_areas(&self, facet: usize) -> Vec<Position> {
        let space = &*self.model.space;
        let face = space.boundary[facet].face;
        let dim = space.dim;
        let batch = &space.batches[face.cell() / space.lanes];
        let lane = face.cell() % space.lanes;
        let first = batch.points.start
            + batch.layout().cell_points
            + batch.layout().face(face.index()).start;
        let area = |(point, at): (&FacePoint, usize)| {
            let entry = |i, j| self.gradients[((at * dim + i) * dim + j) * space.lanes + lane];
            let mut gradient =
                Matrix3::from_fn(|i, j| if i < dim && j < dim { entry(i, j) } else { 0.0 });
            gradient[(2, 2)] += self.hoops.get(at * HOOP_LEN * space.lanes + lane).unwrap_or(&0.0);
            point.area_vector(dim, &gradient)
        };
        space.points_of(facet).iter().zip(first..).map(area).collect()
    }
}
