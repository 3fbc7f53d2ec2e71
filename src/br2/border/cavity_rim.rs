//! What closes a cavity where its faces end: planes of symmetry, and a flat opening.
//!
//! The volume is the flux of a field G (x − x₀) of unit divergence. G and the apex x₀ are chosen here so
//! that the field runs along every closing plane, which then needs no integral.

use crate::br2::Support;
use crate::error::{Result, bail, show};
use crate::mesh::Position;
use crate::space::Space;
use nalgebra::Matrix3;

/// Normals are parallel, and points lie in a plane, to this share of their size.
const FLAT: f64 = 1e-4;

/// A cavity with its closure, for any degree.
#[derive(Clone, PartialEq)]
pub struct CavityShape {
    pub tag: i32,
    /// G, and x₀ at rest.
    pub(super) field: Matrix3<f64>,
    pub(super) apex: Position,
    /// x₀ follows the rim. These are its own points: a facet, a position, and x₀'s share of the
    /// displacement there.
    pub(super) rim: Vec<(usize, Position, Matrix3<f64>)>,
    /// The projector on the directions in which the cavity's faces must have no net area.
    pub(super) unclosed: Matrix3<f64>,
    /// For each facet, the ghosts' too.
    pub(super) is_member: Vec<bool>,
}

/// What a facet is to a cavity.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Other,
    Member,
    /// Tied: the cavity's wall goes on across the tie.
    Seam,
    Periodic,
}

/// An edge at which the cavity's faces end. In 2D its ends are one point.
struct RimEdge {
    ends: [Position; 2],
    /// That of the face beyond it.
    normal: Position,
    is_on_plane: bool,
}

impl RimEdge {
    fn middle(&self) -> Position {
        0.5 * (self.ends[0] + self.ends[1])
    }

    fn length(&self, dim: usize) -> f64 {
        if dim == 2 { 1.0 } else { (self.ends[1] - self.ends[0]).norm() }
    }

    fn is_parallel(&self, other: &Self) -> bool {
        self.normal.cross(&other.normal).norm() < FLAT
    }
}

fn roles(space: &Space, tag: i32) -> Result<Vec<Role>> {
    const ALL: [Role; 4] = [Role::Other, Role::Member, Role::Seam, Role::Periodic];
    let mut roles = vec![Role::Other as u8; space.boundary.len()];
    space
        .topology
        .tagged(tag)?
        .iter()
        .for_each(|&facet| roles[facet as usize] = Role::Member as u8);
    for joined in space.joints.faces.iter().filter(|joined| joined.is_whole) {
        let role = if joined.links[0].is_periodic { Role::Periodic } else { Role::Seam };
        joined.facet.into_iter().for_each(|facet| roles[facet] = role as u8);
    }
    roles.extend(space.of_ghost_facets(&roles));
    Ok(roles.into_iter().map(|role| ALL[usize::from(role)]).collect())
}

/// This rank's edges of the rim, each with its facet.
fn own_rim(space: &Space, supports: &[Option<Support>], roles: &[Role]) -> Vec<(usize, RimEdge)> {
    let mut rim = Vec::new();
    for facet in (0..space.boundary.len()).filter(|&facet| roles[facet] == Role::Member) {
        for (ends, other) in space.faces_across(facet) {
            if matches!(roles[other], Role::Member | Role::Seam) {
                continue;
            }
            let side = space.side(space.face_of_host(space.host_face(other)));
            let held =
                supports[other].unwrap_or_default().directions.projector(space.dim, &side.normal);
            let is_roller = (held * side.normal - side.normal).norm() < FLAT
                && held.trace() < space.dim as f64 - 0.5;
            let is_on_plane = side.flat && (is_roller || roles[other] == Role::Periodic);
            let ends = ends.map(|node| space.mesh().nodes[node as usize]);
            rim.push((facet, RimEdge { ends, normal: side.normal, is_on_plane }));
        }
    }
    rim
}

fn whole_rim(space: &Space, own: &[(usize, RimEdge)]) -> Vec<RimEdge> {
    let numbers = |(_, edge): &(usize, RimEdge)| {
        let vectors = edge.ends.iter().chain([&edge.normal]).flatten().copied();
        vectors.chain([f64::from(edge.is_on_plane)]).map(f64::to_bits).collect::<Vec<_>>()
    };
    let words = space.ranks().concatenate(own.iter().flat_map(numbers).collect());
    let edge = |numbers: &[f64]| {
        let [from, to, normal] =
            [0, 3, 6].map(|at| Position::from_column_slice(&numbers[at..at + 3]));
        RimEdge { ends: [from, to], normal, is_on_plane: numbers[9] > 0.0 }
    };
    bytemuck::cast_slice(&words).chunks_exact(10).map(edge).collect()
}

/// The inverse of a sum of n ⊗ n, on the span of the normals.
fn pseudo_inverse(sum: &Matrix3<f64>) -> Matrix3<f64> {
    sum.pseudo_inverse(FLAT).unwrap_or_default()
}

/// One way to close a rim.
struct Closure<'a> {
    rim: &'a [RimEdge],
    dim: usize,
    size: f64,
    /// The projector on the directions in which the field acts. It leaves out those of parallel planes.
    range: Matrix3<f64>,
    /// An edge of each of the other planes, the inverse of the sum of their n ⊗ n, and the projector
    /// on the directions along them all.
    planes: Vec<&'a RimEdge>,
    inverse: Matrix3<f64>,
    along: Matrix3<f64>,
}

impl<'a> Closure<'a> {
    /// The field also runs along the planes with the normal `also`, wherever they are.
    fn new(rim: &'a [RimEdge], dim: usize, size: f64, also: Position) -> Self {
        let mut planes: Vec<&RimEdge> = Vec::new();
        let mut paired = also * also.transpose();
        for edge in rim.iter().filter(|edge| edge.is_on_plane) {
            match planes.iter().find(|plane| plane.is_parallel(edge)) {
                None => planes.push(edge),
                Some(plane)
                    if (edge.middle() - plane.middle()).dot(&plane.normal).abs() > FLAT * size =>
                {
                    paired += edge.normal * edge.normal.transpose()
                }
                Some(_) => {}
            }
        }
        let whole = Matrix3::from_fn(|i, j| f64::from(i == j && i < dim));
        paired /= paired.trace().max(1.0);
        let range = whole - paired * pseudo_inverse(&paired);
        planes.retain(|plane| (range * plane.normal).norm() > FLAT);
        let sum = planes.iter().map(|plane| plane.normal * plane.normal.transpose()).sum();
        let inverse = pseudo_inverse(&sum);
        Self { rim, dim, size, range, planes, inverse, along: whole - inverse * sum }
    }

    fn opening(&self) -> impl Iterator<Item = &RimEdge> {
        self.rim.iter().filter(|edge| !edge.is_on_plane)
    }

    /// x₀ is the middle of the opening, moved onto the planes. This gives each edge's share in it.
    fn shares(&self) -> impl Fn(&RimEdge) -> Matrix3<f64> {
        let length = |edges: &mut dyn Iterator<Item = &RimEdge>| {
            edges.map(|it| it.length(self.dim)).sum::<f64>()
        };
        let of_opening = length(&mut self.opening());
        let on = |plane: &RimEdge| {
            length(&mut self.rim.iter().filter(|it| it.is_on_plane && it.is_parallel(plane)))
        };
        let of_planes: Vec<f64> = self.planes.iter().map(|plane| on(plane)).collect();
        move |edge| {
            let share = match self.planes.iter().position(|plane| plane.is_parallel(edge)) {
                _ if !edge.is_on_plane => self.along / of_opening,
                Some(at) => self.inverse * edge.normal * edge.normal.transpose() / of_planes[at],
                None => Matrix3::zeros(),
            };
            share * edge.length(self.dim)
        }
    }

    /// x₀. Along the planes it is near `centre`, unless there is an opening.
    fn apex(&self, centre: &Position) -> Position {
        let shares = self.shares();
        centre
            + self.rim.iter().map(|edge| shares(edge) * (edge.middle() - centre)).sum::<Position>()
    }

    /// An edge on a plane that the field would cross.
    fn stray(&self, apex: &Position) -> Option<&RimEdge> {
        let crosses = |edge: &&RimEdge| {
            let flux = |end: &Position| (self.range * (end - apex)).dot(&edge.normal).abs();
            edge.is_on_plane && edge.ends.iter().any(|end| flux(end) > 10.0 * FLAT * self.size)
        };
        self.rim.iter().find(crosses)
    }

    /// Whether the opening lies in one plane with the apex.
    fn has_flat_opening(&self, apex: &Position) -> bool {
        let arms: Vec<_> = self
            .opening()
            .flat_map(|edge| edge.ends)
            .map(|end| self.range * (end - apex) / self.size)
            .collect();
        let spread: Matrix3<f64> =
            arms.iter().map(|arm| arm * arm.transpose() / arms.len() as f64).sum();
        let least = (spread + Matrix3::identity() - self.range).symmetric_eigenvalues().min();
        least < (10.0 * FLAT).powi(2)
    }
}

impl CavityShape {
    /// `supports` has the ghosts' too.
    pub fn new(space: &Space, supports: &[Option<Support>], tag: i32) -> Result<Self> {
        let roles = roles(space, tag)?;
        let is_member = roles.iter().map(|&role| role == Role::Member).collect();
        if space.is_axisymmetric() {
            // This field runs along every disc about the axis.
            let field = Matrix3::from_diagonal(&(Position::x() * 0.5));
            return Ok(Self {
                tag,
                field,
                apex: Position::zeros(),
                rim: Vec::new(),
                unclosed: Matrix3::zeros(),
                is_member,
            });
        }
        let (centre, size) = extent(space, &roles);
        let own = own_rim(space, supports, &roles);
        let rim = whole_rim(space, &own);
        let refuse = |why: &str, edge: &RimEdge| {
            let at = show(&edge.middle().as_slice()[..space.dim]);
            bail!(Model, "{} bounds no cavity: {why}, as at {at}", space.mesh().describe_tag(tag))
        };
        let mut closure = Closure::new(&rim, space.dim, size, Position::zeros());
        let mut has_cap = closure.opening().next().is_some();
        if let Some(first) = rim.iter().find(|edge| !edge.is_on_plane)
            && !closure.has_flat_opening(&closure.apex(&centre))
        {
            // The ends of a tube are closed as parallel planes are.
            let leans = |edge: &&RimEdge| {
                !edge.is_parallel(first)
                    || (edge.ends[1] - edge.ends[0]).dot(&first.normal).abs() > FLAT * size
            };
            if let Some(edge) = closure.opening().find(leans) {
                return refuse("its rim is not flat, and lies on no plane of symmetry", edge);
            }
            (closure, has_cap) = (Closure::new(&rim, space.dim, size, first.normal), false);
        }
        let apex = closure.apex(&centre);
        if let Some(edge) =
            closure.stray(&apex).or(rim.first().filter(|_| closure.range.trace() < 0.5))
        {
            return refuse("the rollers at its rim are not planes of symmetry that close it", edge);
        }
        let shares = closure.shares();
        Ok(Self {
            tag,
            field: closure.range / closure.range.trace(),
            apex,
            rim: own.iter().map(|(facet, edge)| (*facet, edge.middle(), shares(edge))).collect(),
            unclosed: if has_cap { Matrix3::zeros() } else { closure.along * closure.range },
            is_member,
        })
    }
}

/// The middle of the box round a cavity's faces, and its diagonal.
fn extent(space: &Space, roles: &[Role]) -> (Position, f64) {
    let (mut high, mut low) = (Position::repeat(f64::MIN), Position::repeat(f64::MIN));
    for facet in (0..space.boundary.len()).filter(|&facet| roles[facet] == Role::Member) {
        for node in
            space.mesh().corners(space.host_face(facet)).map(|it| space.mesh().nodes[it as usize])
        {
            (high, low) = (high.sup(&node), low.sup(&-node));
        }
    }
    let [high, low] = [high, low].map(|it| Position::from(space.ranks().maxima(it.into())));
    (0.5 * (high - low), (high + low).norm())
}
