//! The few unknowns that belong to no cell: the free motions of rigid faces, and the pressures of
//! cavities whose volume is prescribed. They border the cells' system.
//!
//! The first rank keeps them, after its cells' unknowns. They act on the cells as loads do, so the
//! sweeps see the host's loads with theirs added: the *effective* loads.

mod cavity;
mod cavity_rim;
mod matrix;
mod rigid;
mod rigid_rows;

pub use cavity::Cavity;
pub use cavity_rim::CavityShape;
pub use matrix::{BorderSparsity, Rows};
pub use rigid::{Motion, Pose, Rigid, RigidFace, RigidLoad, joined, parts};

use super::{Description, Jacobian, Loads, Model, Operator};
use crate::mesh::Position;
use crate::space::Space;
use std::ops::Range;
use std::sync::Arc;

/// What the operator keeps of the border at its state.
#[derive(Default)]
pub struct BorderState {
    /// For each rigid face, the traction at each of its points.
    tractions: Vec<Vec<Position>>,
    /// For each cavity, see [`Cavity::sums`].
    cavities: Vec<cavity::Sums>,
}

pub struct Border {
    pub rigid: Vec<Rigid>,
    pub cavities: Vec<Cavity>,
    /// The count of its unknowns.
    pub len: usize,
}

impl Border {
    pub(super) fn new(space: &Space, description: &Description) -> Self {
        let mut len = 0;
        let mut rigid = Vec::new();
        for face in &description.rigid_faces {
            rigid.push(Rigid::new(space, description, face, len));
            len += face.held.iter().filter(|&&held| !held).count();
        }
        let cavity = |shape| Cavity::new(space, Some(description), shape);
        let cavities: Vec<_> = description.cavities.iter().map(cavity).collect();
        Self { len: len + cavities.len(), rigid, cavities }
    }

    /// The places of the cavities' pressures among its unknowns.
    pub fn pressures(&self) -> Range<usize> {
        self.len - self.cavities.len()..self.len
    }

    /// The rigid face that a facet belongs to.
    pub fn rigid_at(&self, facet: usize) -> Option<&Rigid> {
        self.rigid.iter().find(|rigid| rigid.facets.binary_search(&facet).is_ok())
    }
}

impl Model {
    pub fn has_border(&self) -> bool {
        !(self.border.rigid.is_empty() && self.border.cavities.is_empty())
    }

    /// The border's entries of a vector, on every rank.
    pub fn border_of(&self, x: &[f64]) -> Vec<f64> {
        let mut entries = x[self.cell_unknowns()..].to_vec();
        entries.resize(self.border.len, 0.0);
        self.ranks().sum_each(&mut entries);
        entries
    }

    /// Those entries of a vector that are these of the border's. Only the first rank has any.
    pub fn border_mut<'a>(&self, x: &'a mut [f64], entries: Range<usize>) -> &'a mut [f64] {
        x[self.cell_unknowns()..].get_mut(entries).unwrap_or_default()
    }

    /// Sets the border's unknowns from the whole motion of each rigid face, and each cavity's pressure.
    pub fn set_border(&self, x: &mut [f64], motions: &[Motion], pressures: &[f64]) {
        let of_faces =
            self.border.rigid.iter().zip(motions).flat_map(|(it, motion)| it.unknowns(motion));
        let of_cavities = self.border.cavities.iter().zip(pressures).map(|(it, p)| p / it.unit);
        x[self.cell_unknowns()..]
            .iter_mut()
            .zip(of_faces.chain(of_cavities))
            .for_each(|(to, from)| *to = from);
    }

    /// The unknown pressure of each cavity.
    pub(super) fn cavity_pressures(&self, x: &[f64]) -> Vec<f64> {
        let entries = &self.border_of(x)[self.border.pressures()];
        self.border
            .cavities
            .iter()
            .zip(entries)
            .map(|(cavity, entry)| cavity.unit * entry)
            .collect()
    }

    /// The loads with those of the border's unknowns. Each rigid face gets its whole motion too.
    pub fn effective_loads(&self, x: &[f64], loads: &Arc<Loads>) -> Arc<Loads> {
        if !self.has_border() {
            return loads.clone();
        }
        let (entries, mut effective) = (self.border_of(x), Loads::clone(loads));
        for (rigid, load) in self.border.rigid.iter().zip(&mut effective.rigid) {
            load.motion = rigid.whole_motion(&load.motion, &entries);
            rigid.add_pose(&self.space, &rigid.pose(&load.motion), &mut effective.displacement);
        }
        self.add_cavity_pressures(&entries, loads.weights.springs, &mut effective);
        Arc::new(effective)
    }

    /// `scale` is the factor that a time step has given all forces.
    fn add_cavity_pressures(&self, entries: &[f64], scale: f64, loads: &mut Loads) {
        for (cavity, entry) in self.border.cavities.iter().zip(&entries[self.border.pressures()]) {
            loads.followers.resize(self.space.boundary_points.len(), Default::default());
            for (at, exposure) in cavity.facets.iter().flat_map(|&it| self.space.exposures(it)) {
                loads.followers[at].pressure += cavity.unit * entry * scale * exposure;
            }
        }
    }

    /// Turns displacements at the boundary points into data: on rigid faces, what they have beyond these
    /// motions.
    pub fn beyond_rigid_motions(
        &self,
        mut displacement: Vec<Position>,
        motions: &[Motion],
    ) -> Vec<Position> {
        /// Less than this share of the motion is rounding.
        const ROUNDING: f64 = 1e-12;
        for (rigid, motion) in self.border.rigid.iter().zip(motions) {
            let pose = rigid.pose(motion);
            rigid.add_pose(&self.space, &-pose, &mut displacement);
            let noise = ROUNDING
                * (pose.column(3).norm() + rigid.radius * motion.fixed_rows::<3>(3).norm());
            for (at, _) in rigid.arms(&self.space) {
                if displacement[at].norm() <= noise {
                    displacement[at].fill(0.0);
                }
            }
        }
        displacement
    }

    /// The unknowns and the data of a motion from the `state`'s effective loads: the cells' displacement
    /// changes by `modes`, and the supports' by `data`. Rigid faces and periodic jumps go along.
    pub fn moving_with(
        &self,
        state: &Loads,
        modes: &[f64],
        data: Vec<Position>,
    ) -> (Vec<f64>, Loads) {
        let mut x = self.with_displacements(modes);
        let mut loads =
            Loads { displacement: data, jumps: self.mean_periodic_jumps(&x), ..Loads::zero(self) };
        if self.border.rigid.is_empty() {
            return (x, loads);
        }
        let traces = self.held_traces(&x);
        let mut motions = Vec::new();
        for ((rigid, state), load) in
            self.border.rigid.iter().zip(&state.rigid).zip(&mut loads.rigid)
        {
            let fit = |values: &[Position]| {
                rigid.rate_of(&state.motion, &rigid.fit(&self.space, &state.motion, values))
            };
            motions.push(fit(&traces));
            load.motion = fit(&loads.displacement);
            rigid.arms(&self.space).for_each(|(at, _)| loads.displacement[at].fill(0.0));
        }
        self.set_border(&mut x, &motions, &[]);
        (x, loads)
    }
}

impl Operator {
    /// The change of the effective loads, for a change of the unknowns and one of the loads.
    pub(super) fn effective_change(&self, x: &[f64], loads: Option<&Loads>) -> Loads {
        let model = &*self.model;
        let entries = model.border_of(x);
        let mut change = loads.cloned().unwrap_or_else(|| Loads::zero_on_faces(model));
        for ((rigid, state), load) in
            model.border.rigid.iter().zip(&self.loads.rigid).zip(&mut change.rigid)
        {
            load.motion = rigid.whole_motion(&load.motion, &entries);
            let pose = rigid.pose_change(&state.motion, &rigid.twist(&state.motion, &load.motion));
            rigid.add_pose(&model.space, &pose, &mut change.displacement);
        }
        model.add_cavity_pressures(&entries, self.loads.weights.springs, &mut change);
        change
    }

    /// Sets the border's rows of the residual. `x` has the ghosts' unknowns.
    pub(super) fn set_border_residual(&mut self, x: &[f64], r: &mut [f64]) {
        let model = self.model.clone();
        let (mut rows, tractions) = self.rigid_residuals();
        let cavities: Vec<_> = model.border.cavities.iter().map(|it| it.sums(&model, x)).collect();
        for ((cavity, sums), ratio) in
            model.border.cavities.iter().zip(&cavities).zip(&self.loads.volumes)
        {
            rows.push(
                cavity.unit * (cavity.volume(sums) - cavity.reference_volume * (1.0 + ratio)),
            );
        }
        self.border = BorderState { tractions, cavities };
        set_rows(&model, &rows, &self.loads, r);
    }

    /// Sets the border's rows of a product, for this change of the effective loads.
    pub(super) fn set_border_product(
        &self,
        jacobian: Jacobian,
        x: &[f64],
        change: &Loads,
        r: &mut [f64],
    ) {
        let model = &*self.model;
        let mut rows = self.rigid_products(jacobian, change);
        for ((cavity, sums), ratio) in
            model.border.cavities.iter().zip(&self.border.cavities).zip(&change.volumes)
        {
            let growth = cavity.volume_change(model, (self.state().x, sums), x);
            rows.push(cavity.unit * (growth - cavity.reference_volume * ratio));
        }
        set_rows(model, &rows, change, r);
    }
}

fn set_rows(model: &Model, rows: &[f64], loads: &Loads, r: &mut [f64]) {
    for (at, row) in (model.cell_unknowns()..r.len()).zip(rows) {
        r[at] = row - loads.force.get(at).unwrap_or(&0.0);
    }
}
