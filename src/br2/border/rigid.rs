//! The kinematics of a rigid face: Nitsche's method holds it at g_D = c + (Q − I)(X − X₀).

use crate::br2::Description;
use crate::mesh::Position;
use crate::space::Space;
use nalgebra::{Matrix3, Matrix3x4, Matrix3x6, Matrix6, Vector6};

/// A translation, and then a rotation vector. Also their rates, or a force and a moment.
pub type Motion = Vector6<f64>;

/// Q − I and then c, by columns. It takes a point's arm, with a 1 after it, to its displacement.
pub type Pose = Matrix3x4<f64>;

/// A rigid face as the host has set it.
#[derive(Clone, PartialEq)]
pub struct RigidFace {
    pub tag: i32,
    pub point: Position,
    /// Those that the mesh's geometry does not have count as held.
    pub held: [bool; 6],
    /// Its centre is at `point`.
    pub mass: f64,
    pub inertia: Matrix3<f64>,
}

impl RigidFace {
    pub fn has_inertia(&self) -> bool {
        self.mass > 0.0 || self.inertia != Matrix3::zeros()
    }

    /// The mass's second moments and the mass itself, such that ½ tr(Ṗ M Ṗᵀ) is the kinetic energy of
    /// a [`Pose`] P.
    pub fn moments(&self) -> nalgebra::Matrix4<f64> {
        let second = Matrix3::from_diagonal_element(0.5 * self.inertia.trace()) - self.inertia;
        let mut moments = second.fixed_resize::<4, 4>(0.0);
        moments[(3, 3)] = self.mass;
        moments
    }
}

/// The loads of a rigid face.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct RigidLoad {
    /// In the held components. Effective loads have the free ones too.
    pub motion: Motion,
    pub wrench: Motion,
    /// In a time step, the pose at which it would end with no acceleration. Without one it is the
    /// present pose. Like the weights, it is no part of a change of data.
    pub coasting: Option<Pose>,
}

pub struct Rigid {
    pub face: RigidFace,
    /// Ascending.
    pub facets: Vec<usize>,
    /// The free components, and the place of the first among the border's unknowns.
    pub free: Vec<usize>,
    pub first: usize,
    /// The reach of the face from its point. It turns a rotation into a length.
    pub radius: f64,
    /// The thickness of its thinnest cell.
    thickness: f64,
    /// Whether all its cells have linear laws, for which rotations are small too.
    pub is_linear: bool,
}

/// sin θ / θ, (1 − cos θ) / θ² and (θ − sin θ) / θ³.
fn rodrigues(angle: f64) -> [f64; 3] {
    /// Below this angle the quotients lose more digits than their series do.
    const SMALL: f64 = 0.01;
    let square = angle * angle;
    if angle < SMALL {
        let series = |[a, b, c]: [f64; 3]| 1.0 / a - square / b + square * square / c;
        return [[1.0, 6.0, 120.0], [2.0, 24.0, 720.0], [6.0, 120.0, 5040.0]].map(series);
    }
    [
        angle.sin() / angle,
        2.0 * (0.5 * angle).sin().powi(2) / square,
        (angle - angle.sin()) / (square * angle),
    ]
}

pub fn parts(motion: &Motion) -> [Position; 2] {
    [0, 3].map(|first| motion.fixed_rows::<3>(first).into())
}

pub fn joined([first, second]: [Position; 2]) -> Motion {
    Motion::from_iterator(first.iter().chain(&second).copied())
}

fn pose_of(turn: Matrix3<f64>, translation: &Position) -> Pose {
    let mut pose = turn.fixed_resize::<3, 4>(0.0);
    pose.set_column(3, translation);
    pose
}

impl Rigid {
    pub(super) fn new(
        space: &Space,
        description: &Description,
        face: &RigidFace,
        first: usize,
    ) -> Self {
        let tagged = space.topology.tagged(face.tag).expect("checked when set");
        let mut facets: Vec<usize> = tagged.iter().map(|&facet| facet as usize).collect();
        facets.retain(|&it| {
            !space.topology.is_inside(it) && !space.mesh().is_on_axis(space.host_face(it))
        });
        facets.sort_unstable();
        let (mut reach, mut thinness, mut moves) = (0.0_f64, f64::MIN, false);
        for &facet in &facets {
            let cell = space.boundary[facet].face.cell();
            for node in space.mesh().corners(space.host_face(facet)) {
                reach = reach.max((space.mesh().nodes[node as usize] - face.point).norm());
            }
            thinness = thinness.max(-space.cells[cell].thickness);
            moves |= !description.material(cell).properties.is_linear;
        }
        let [radius, thinness, moves] = space.ranks().maxima([reach, thinness, moves.into()]);
        let free = (0..6).filter(|&at| !face.held[at]).collect();
        Self {
            face: face.clone(),
            facets,
            free,
            first,
            radius,
            thickness: -thinness,
            is_linear: moves == 0.0,
        }
    }

    /// Each of its boundary points, with its reference arm from the face's point.
    pub fn arms<'a>(&'a self, space: &'a Space) -> impl Iterator<Item = (usize, Position)> + 'a {
        self.facets.iter().flat_map(move |&facet| {
            let face = &space.boundary[facet];
            let origin = space.cells[face.face.cell()].origin - self.face.point;
            face.points.clone().map(move |at| (at, origin + space.boundary_points[at].point.offset))
        })
    }

    /// The length that a unit of a component stands for.
    pub fn scale(&self, component: usize) -> f64 {
        if component < 3 { 1.0 } else { self.radius }
    }

    /// The border's unknowns for a motion.
    pub fn unknowns<'a>(&'a self, motion: &'a Motion) -> impl Iterator<Item = f64> + 'a {
        self.free.iter().map(|&at| motion[at] * self.scale(at))
    }

    /// The border's rows for a wrench.
    pub fn rows(&self, wrench: Motion) -> impl Iterator<Item = f64> + '_ {
        self.free.iter().map(move |&at| wrench[at] / self.scale(at))
    }

    /// The `held` components, with the free ones from the border's unknowns.
    pub fn whole_motion(&self, held: &Motion, border: &[f64]) -> Motion {
        let mut motion = *held;
        for (&at, entry) in self.free.iter().zip(&border[self.first..]) {
            motion[at] = entry / self.scale(at);
        }
        motion
    }

    pub fn pose(&self, motion: &Motion) -> Pose {
        let [translation, turn] = parts(motion);
        let cross = turn.cross_matrix();
        let [first, second, _] =
            if self.is_linear { [1.0, 0.0, 0.0] } else { rodrigues(turn.norm()) };
        pose_of(cross * first + cross * cross * second, &translation)
    }

    /// What turns arms and normals: Q, or I under linear laws.
    pub fn rotation(&self, motion: &Motion) -> Matrix3<f64> {
        match self.is_linear {
            true => Matrix3::identity(),
            false => Matrix3::identity() + self.pose(motion).fixed_columns::<3>(0),
        }
    }

    /// From a change of the rotation vector to the small turn that it makes.
    fn spin(&self, motion: &Motion) -> Matrix3<f64> {
        let [_, turn] = parts(motion);
        let cross = turn.cross_matrix();
        let [_, first, second] = if self.is_linear { [0.0; 3] } else { rodrigues(turn.norm()) };
        Matrix3::identity() + cross * first + cross * cross * second
    }

    /// The velocity and the angular velocity, for a `rate` of the motion.
    pub fn twist(&self, motion: &Motion, rate: &Motion) -> Motion {
        let [translation, turn] = parts(rate);
        joined([translation, self.spin(motion) * turn])
    }

    /// The inverse of [`Rigid::twist`].
    pub fn rate_of(&self, motion: &Motion, twist: &Motion) -> Motion {
        let [translation, turn] = parts(twist);
        // After whole turns the spin is singular across the axis, and a turn about that is all there is.
        let inverse = self.spin(motion).pseudo_inverse(1e-9).unwrap_or_default();
        joined([translation, inverse * turn])
    }

    pub fn pose_change(&self, motion: &Motion, twist: &Motion) -> Pose {
        let [translation, turn] = parts(twist);
        pose_of(turn.cross_matrix() * self.rotation(motion), &translation)
    }

    /// Adds the displacement of a pose at the face's boundary points.
    pub fn add_pose(&self, space: &Space, pose: &Pose, displacement: &mut [Position]) {
        self.arms(space).for_each(|(at, arm)| displacement[at] += pose * arm.push(1.0));
    }

    /// What the displacement would have beyond its pose `to`, if it went there from `from` along the
    /// tangent. It is `None` if that is too little to strain the cells.
    pub fn overshoot(&self, space: &Space, from: &Motion, to: &Motion) -> Option<Pose> {
        const NEGLIGIBLE_STRAIN: f64 = 0.02;
        let along = self.pose(from) + self.pose_change(from, &self.twist(from, &(to - from)));
        let overshoot = along - self.pose(to);
        let strain =
            overshoot.amax() * self.radius * (space.degree as f64 + 1.0).powi(2) / self.thickness;
        (strain > NEGLIGIBLE_STRAIN * space.dim as f64).then_some(overshoot)
    }

    /// The twist about the moved point that best fits velocities at the boundary points.
    pub fn fit(&self, space: &Space, motion: &Motion, velocities: &[Position]) -> Motion {
        let rotation = self.rotation(motion);
        let mut sums = Matrix6::zeros().insert_column(6, 0.0);
        for (at, arm) in self.arms(space) {
            let mut modes = Matrix3x6::identity();
            modes
                .fixed_columns_mut::<3>(3)
                .copy_from(&(rotation * arm / -self.radius).cross_matrix());
            let mut terms = modes.insert_column(6, 0.0);
            terms.set_column(6, &velocities[at]);
            sums += modes.tr_mul(&terms) * space.boundary_points[at].point.weight;
        }
        space.ranks().sum_each(sums.as_mut_slice());
        let mut gram: Matrix6<f64> = sums.fixed_columns::<6>(0).into();
        let mut load: Motion = sums.column(6).into();
        for at in (0..6).filter(|at| !space.rigid_components().contains(at)) {
            gram.row_mut(at).fill(0.0);
            gram.column_mut(at).fill(0.0);
            (gram[(at, at)], load[at]) = (1.0, 0.0);
        }
        let [translation, turn] = parts(&gram.lu().solve(&load).unwrap_or_default());
        joined([translation, turn / self.radius])
    }

    /// The motion that best fits displacements at the boundary points, by Gauss and Newton's method.
    pub fn nearest_motion(&self, space: &Space, displacements: &[Position]) -> Motion {
        const ITERATIONS: usize = 20;
        let mut motion = Motion::zeros();
        for _ in 0..ITERATIONS {
            let mut misfits = displacements.to_vec();
            self.add_pose(space, &-self.pose(&motion), &mut misfits);
            motion += self.rate_of(&motion, &self.fit(space, &motion, &misfits));
        }
        motion
    }

    /// The force and the moment that give the face's mass these accelerations of its pose.
    pub fn inertial_wrench(&self, axes: &Matrix3<f64>, acceleration: &Pose) -> Motion {
        let momenta = acceleration * self.face.moments();
        let moment = (0..3).map(|axis| axes.column(axis).cross(&momenta.column(axis))).sum();
        joined([momenta.column(3).into(), moment])
    }
}
