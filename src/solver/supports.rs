//! Rigid faces, pins, cavities and periodic cells.

use super::Solver;
use crate::br2::Pin;
use crate::error::{Result, bail, check_finite, show};
use crate::mesh::{JointKind, Locator, position};
use crate::problem::{Components, Load, RigidSetting, checked_inertia};
use crate::results::{self, CavityState, MeanStress};
use nalgebra::Matrix3;

impl Solver {
    /// Makes a tag move as one rigid body about `point`. Its `held` components follow `motion`, which is a
    /// translation and then a rotation vector. The others bear `wrench`, a force and then a moment about
    /// the moved point. The load factor multiplies both.
    ///
    /// This replaces the tag's constraint and displacement, and [`Solver::set_constraint`] undoes it.
    pub fn set_rigid(
        &mut self,
        tag: i32,
        point: [f64; 3],
        held: Components,
        motion: [f64; 6],
        wrench: [f64; 6],
    ) -> Result<()> {
        self.ranks().same(format_args!(
            "set_rigid {point:?} {held:?} {motion:?} {wrench:?} on tag {tag}"
        ))?;
        self.check_has_faces(tag)?;
        let (space, facets) = (&self.space, self.space.topology.tagged(tag)?);
        if self
            .ranks()
            .all(facets.iter().all(|&it| space.mesh().is_on_axis(space.host_face(it as usize))))
        {
            bail!(
                Argument,
                "{} lies on the axis, and has no area to hold",
                space.mesh().describe_tag(tag)
            );
        }
        let setting = RigidSetting::new(space, point, held, motion, wrench)?;
        self.conditions.rigid.insert(tag, setting);
        self.conditions.constraints.remove(&tag);
        self.clear_load(Load::Displacement, tag)
    }

    /// Gives a rigid face a mass, whose centre is at the face's point, and a tensor of inertia about that
    /// point in the reference axes, row-major. They count in time steps. Zeros remove them.
    pub fn set_rigid_inertia(&mut self, tag: i32, mass: f64, inertia: [f64; 9]) -> Result<()> {
        self.ranks().same(format_args!("set_rigid_inertia {mass} {inertia:?} on tag {tag}"))?;
        self.check_is_rigid(tag)?;
        let mut inertia = checked_inertia(mass, &inertia)?;
        if self.space.dim == 2 {
            inertia = Matrix3::from_diagonal(&[0.5, 0.5, 1.0].into()) * inertia[(2, 2)];
        }
        self.conditions.rigid_inertias.insert(tag, (mass, inertia));
        Ok(())
    }

    /// The translation of a rigid face's point, and then the face's rotation vector.
    pub fn rigid_motion(&self, tag: i32) -> Result<[f64; 6]> {
        self.ranks().same(format_args!("get_rigid_motion of tag {tag}"))?;
        let Some(state) = self.timeline.current() else {
            return self.check_is_rigid(tag).map(|()| [0.0; 6]);
        };
        let mut faces = state.model.rigid_faces.iter().zip(&state.iterate.evaluation.loads.rigid);
        match faces.find(|(face, _)| face.tag == tag) {
            Some((_, load)) => Ok(load.motion.add_scalar(0.0).into()),
            None => {
                self.check_is_rigid(tag)?;
                bail!(
                    Argument,
                    "{} has taken no step as a rigid face yet",
                    self.space.mesh().describe_tag(tag)
                )
            }
        }
    }

    fn check_is_rigid(&self, tag: i32) -> Result<()> {
        self.space.topology.tagged(tag)?;
        if !self.conditions.rigid.contains_key(&tag) {
            bail!(
                Argument,
                "{} is not rigid: call set_rigid first",
                self.space.mesh().describe_tag(tag)
            );
        }
        Ok(())
    }

    /// Holds components of the displacement at zero, at a reference position. [`Components::NONE`] frees
    /// it. A pin is meant to stop a drift: under a real force the solution is singular there.
    pub fn pin(&mut self, at: &[f64], components: Components) -> Result<()> {
        self.ranks().same(format_args!("pin of {components:?} at {at:?}"))?;
        self.check_value(at, self.space.dim)?;
        if components.has(Components::NORMAL | Components::TURNS) {
            bail!(Argument, "a pin holds a point, which has no normal and no turn; hold axes");
        }
        if components == Components::Z && self.space.dim == 2 {
            bail!(Argument, "a 2D body has no z component to hold");
        }
        let (mesh, position) = (self.space.mesh(), position(at));
        let hits = self.locator.get_or_init(|| Locator::new(mesh)).cells_at(mesh, &position);
        let best = -self.ranks().max(hits.iter().map(|hit| -hit.excess).fold(f64::MIN, f64::max));
        if best == f64::MAX {
            bail!(Argument, "the pin's position, {}, is outside the body", show(at));
        }
        let hits = hits.iter().filter(|hit| hit.is_as_good_as(best));
        let cells = hits.map(|hit| self.space.cell_of_host[hit.what] as usize).collect();
        self.conditions.pins.retain(|pin| pin.position != position);
        if components != Components::NONE {
            let axes = components.directions(self.space.dim).axes;
            self.conditions.pins.push(Pin { position, axes, cells });
        }
        Ok(())
    }

    /// The force on the body from the pin at a position. It has three entries, in 2D too.
    pub fn pin_reaction(&self, at: &[f64]) -> Result<[f64; 3]> {
        self.ranks().same(format_args!("get_pin_reaction at {at:?}"))?;
        self.check_value(at, self.space.dim)?;
        let find = |pins: &[Pin]| pins.iter().position(|pin| pin.position == position(at));
        let state = self.timeline.current();
        match state
            .and_then(|state| Some(state.iterate.evaluation.pin_forces[find(&state.model.pins)?]))
        {
            Some(force) => Ok(force.into()),
            None if find(&self.conditions.pins).is_some() => Ok([0.0; 3]),
            None => bail!(Argument, "there is no pin at {}", show(at)),
        }
    }

    /// Sets the mean of ∂uᵢ/∂Xⱼ across periodic faces: 9 entries, row-major, in 2D too. The load factor
    /// multiplies it.
    pub fn set_mean_gradient(&mut self, gradient: [f64; 9]) -> Result<()> {
        self.ranks().same(format_args!("set_mean_gradient {gradient:?}"))?;
        check_finite("the gradient", &gradient)?;
        if !self.space.mesh().joints.iter().any(|joint| joint.kind == JointKind::Periodic) {
            bail!(Argument, "a mean gradient needs periodic faces, and the mesh has none");
        }
        let gradient = Matrix3::from_row_slice(&gradient);
        if self.space.dim == 2 && gradient.row(2).amax() + gradient.column(2).amax() > 0.0 {
            bail!(Argument, "the mean gradient of a 2D body has zeros in its third row and column");
        }
        self.conditions.mean_gradient = gradient;
        Ok(())
    }

    /// The mean stress over the body, or over its cell if it is periodic in every direction.
    pub fn mean_stress(&self) -> Result<MeanStress> {
        self.ranks().same(format_args!("get_mean_stress"))?;
        results::mean_stress(self.view())
    }

    /// The volume and the pressure of the cavity that a tag bounds. Planes of symmetry, or one flat
    /// opening, may close it.
    pub fn cavity(&self, tag: i32) -> Result<CavityState> {
        self.ranks().same(format_args!("get_cavity of tag {tag}"))?;
        self.check_has_faces(tag)?;
        results::cavity(self.view(), tag)
    }
}
