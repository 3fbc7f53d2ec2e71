//! The traction on the body at each boundary point, at the operator's state.

use super::Operator;
use crate::mesh::Position;
use nalgebra::Matrix3;
use std::sync::Arc;

impl Operator {
    /// The traction with the forces on the rims of supported faces, and without them. It must follow
    /// the residual's sweeps, whose fluxes it reads.
    pub(super) fn tractions(&self) -> [Arc<Vec<Position>>; 2] {
        let (model, space) = (&*self.model, &*self.model.space);
        let mut traction = self.loads.traction.clone();
        self.add_nitsche_fluxes(&mut traction);
        model.multipliers.add_tractions(model, &self.x, &mut traction);
        model.add_surface_tractions(self.state(), &mut traction);
        let mut on_rims = Vec::new();
        for (place, face) in space.boundary.iter().enumerate() {
            let own = &mut traction[face.points.clone()];
            if let Some((at_points, on_rim)) = self.wall_reaction(place) {
                own.iter_mut().zip(at_points).for_each(|(sum, term)| *sum += term);
                on_rims.push((face.points.clone(), on_rim));
            } else if model.has_level(face.face.cell()) {
                self.add_outer_level(place, own);
            }
        }
        let plain = Arc::new(traction);
        let mut whole = plain.clone();
        for (points, on_rim) in on_rims {
            Arc::make_mut(&mut whole)[points].iter_mut().for_each(|sum| *sum += on_rim);
        }
        [whole, plain]
    }

    fn add_nitsche_fluxes(&self, traction: &mut [Position]) {
        let (model, space) = (&*self.model, &*self.model.space);
        for batch in &space.batches {
            for (_, lane, points) in model.boundary_of(batch).filter(|face| model.is_nitsche(face.0)) {
                for (q, at) in points {
                    let first = (batch.face_points.start + q) * model.components;
                    let entry = |i: usize| self.fluxes[(first + i) * space.lanes + lane];
                    let flux = Position::from_fn(|i, _| if i < space.dim { entry(i) } else { 0.0 });
                    traction[at] += model.projectors[at] * flux;
                }
            }
        }
    }

    /// Adds the traction of a free face's mean pressure. That on the gap to its rim is spread evenly.
    fn add_outer_level(&self, place: usize, traction: &mut [Position]) {
        let (space, pressure) = (&*self.model.space, self.model.outer_level(place, &self.loads));
        if pressure == 0.0 {
            return;
        }
        let (face, dim) = (space.boundary[place].face, space.dim);
        let (batch, lane) = (&space.batches[face.cell() / space.lanes], face.cell() % space.lanes);
        let first = batch.points.start + batch.layout().cell_points + batch.layout().face(face.index()).start;
        let mut gap = self.closure.area(space, face);
        for (q, (point, sum)) in space.points_of(place).iter().zip(&mut *traction).enumerate() {
            let entry = |i, j| self.gradients[(((first + q) * dim + i) * dim + j) * space.lanes + lane];
            let gradient = Matrix3::from_fn(|i, j| if i < dim && j < dim { entry(i, j) } else { 0.0 });
            let [across, along] = point.tangents(dim).map(|tangent| tangent + gradient * tangent);
            let area = across.cross(&along);
            *sum -= area * pressure;
            gap -= area * point.point.weight;
        }
        traction.iter_mut().for_each(|sum| *sum -= gap * (pressure / space.side(face).area));
    }
}
