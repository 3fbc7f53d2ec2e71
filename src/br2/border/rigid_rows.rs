//! The balance of a rigid face: the traction on the body, and the face's own inertia, against its wrench.

use super::rigid::{Motion, Rigid, RigidLoad, joined, parts};
use crate::br2::{Jacobian, Loads, Operator};
use crate::mesh::Position;

impl Operator {
    /// The rows of all rigid faces, and the traction at each one's points.
    pub(super) fn rigid_residuals(&self) -> (Vec<f64>, Vec<Vec<Position>>) {
        let space = &*self.model.space;
        let (mut rows, mut all) = (Vec::new(), Vec::new());
        for (rigid, load) in self.model.border.rigid.iter().zip(&self.loads.rigid) {
            let mut tractions = Vec::new();
            for &facet in rigid.facets.iter().filter(|_| !rigid.free.is_empty()) {
                let level = self.level_of(facet, &self.levels.values);
                let terms = self.nitsche_fluxes(facet).zip(self.rigid_areas(rigid, load, facet));
                tractions.extend(terms.map(|(flux, area)| flux - area * level));
            }
            let rotation = rigid.rotation(&load.motion);
            let mut wrench = Motion::zeros();
            for ((at, arm), traction) in rigid.arms(space).zip(&tractions) {
                let force = traction * space.boundary_points[at].point.weight;
                wrench += joined([force, (rotation * arm).cross(&force)]);
            }
            space.ranks().sum_each(wrench.as_mut_slice());
            let inertia = rigid.inertial_wrench(&rotation, &self.acceleration_of(rigid, load));
            rows.extend(rigid.rows(wrench + inertia - load.wrench));
            all.push(tractions);
        }
        (rows, all)
    }

    /// The changes of those rows, after the sweeps of a product with this change of the effective loads.
    pub(super) fn rigid_products(&self, jacobian: Jacobian, change: &Loads) -> Vec<f64> {
        let space = &*self.model.space;
        let mut rows = Vec::new();
        for (at, rigid) in
            self.model.border.rigid.iter().enumerate().filter(|it| !it.1.free.is_empty())
        {
            let (load, change) = (&self.loads.rigid[at], &change.rigid[at]);
            let twist = rigid.twist(&load.motion, &change.motion);
            let turn = if rigid.is_linear { Position::zeros() } else { parts(&twist)[1] };
            let changes = rigid
                .facets
                .iter()
                .flat_map(|&it| self.traction_changes((rigid, load), it, &turn, jacobian));
            let rotation = rigid.rotation(&load.motion);
            let mut wrench = Motion::zeros();
            for (((point, arm), traction), change) in
                rigid.arms(space).zip(&self.border.tractions[at]).zip(changes)
            {
                let arm = rotation * arm;
                let moment = arm.cross(&change) + turn.cross(&arm).cross(traction);
                wrench += joined([change, moment]) * space.boundary_points[point].point.weight;
            }
            space.ranks().sum_each(wrench.as_mut_slice());
            let speedup = rigid.pose_change(&load.motion, &twist) * self.loads.weights.mass;
            let turned = rigid.inertial_wrench(
                &(turn.cross_matrix() * rotation),
                &self.acceleration_of(rigid, load),
            );
            let inertia = rigid.inertial_wrench(&rotation, &speedup)
                + joined([Position::zeros(), parts(&turned)[1]]);
            rows.extend(rigid.rows(wrench + inertia - change.wrench));
        }
        rows
    }

    fn acceleration_of(&self, rigid: &Rigid, load: &RigidLoad) -> super::Pose {
        let beyond = |coasting| (rigid.pose(&load.motion) - coasting) * self.loads.weights.mass;
        load.coasting.map(beyond).unwrap_or_default()
    }

    /// The entry of a facet's cell, or zero if that has no level.
    fn level_of(&self, facet: usize, levels: &[f64]) -> f64 {
        let cell = self.model.space.boundary[facet].face.cell();
        if self.model.has_level(cell) { levels[cell] } else { 0.0 }
    }

    /// The deformed area vector at each point of a facet, with its share of the gap to the wire frame.
    fn rigid_areas(&self, rigid: &Rigid, load: &RigidLoad, facet: usize) -> Vec<Position> {
        let space = &*self.model.space;
        let face = space.boundary[facet].face;
        let framed = self.model.has_level(face.cell()).then(|| self.closure.area(space, face));
        let rotation = rigid.rotation(&load.motion);
        self.with_gap(facet, |normal| rotation * normal, framed)
    }

    /// `area` of each point's normal, shifted so that they add up to the `framed` area, if there is one.
    fn with_gap(
        &self,
        facet: usize,
        area: impl Fn(&Position) -> Position,
        framed: Option<Position>,
    ) -> Vec<Position> {
        let space = &*self.model.space;
        let points = space.points_of(facet);
        let own: Position = points.iter().map(|at| area(&at.normal) * at.point.weight).sum();
        let gap = (framed.unwrap_or(own) - own) / space.side(space.boundary[facet].face).area;
        points.iter().map(|at| area(&at.normal) + gap).collect()
    }

    fn traction_changes(
        &self,
        (rigid, load): (&Rigid, &RigidLoad),
        facet: usize,
        turn: &Position,
        jacobian: Jacobian,
    ) -> Vec<Position> {
        let space = &*self.model.space;
        let face = space.boundary[facet].face;
        let mut changes: Vec<Position> = self.nitsche_fluxes(facet).collect();
        if !self.model.has_level(face.cell()) {
            return changes;
        }
        let [level, rise] = [&self.levels.values, &self.levels.changes].map(|it| it[face.cell()]);
        let rotation = rigid.rotation(&load.motion);
        let framed = (!jacobian.is_local()).then(|| self.closure.area_change(space, face));
        let growths = self.with_gap(facet, |normal| turn.cross(&(rotation * normal)), framed);
        for ((change, area), growth) in
            changes.iter_mut().zip(self.rigid_areas(rigid, load, facet)).zip(growths)
        {
            *change -= area * rise + growth * level;
        }
        changes
    }
}
