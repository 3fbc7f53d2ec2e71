//! The displacement at each held boundary point, from all the tags that hold it.

use super::constraints::Hold;
use super::loads::points_of_tag;
use crate::br2::Model;
use crate::error::{Result, bail, show};
use crate::mesh::Position;
use crate::space::Space;

/// Two tags conflict if they differ by more than this share of the largest displacement.
const CONFLICT: f64 = 1e-9;
/// Held axes count as holding the normal if they leave out up to a millionth of it. So a normal
/// displacement may differ from theirs by this share of the largest.
const NORMAL_SLACK: f64 = 2e-6;
/// The components that a tag can give. The axes come first.
const COMPONENTS: [&str; 4] = ["x", "y", "z", "normal"];
const NORMAL: usize = 3;

/// The value of one component at one point, and the tag that gave it.
#[derive(Clone, Copy)]
struct Given {
    value: f64,
    tag: i32,
}

/// Two values for one component at one boundary point.
struct Disagreement {
    at: usize,
    component: usize,
    values: [Given; 2],
}

impl Disagreement {
    fn gap(&self) -> f64 {
        (self.values[0].value - self.values[1].value).abs()
    }
}

/// The displacements of all tags, combined by component.
pub struct HeldDisplacements {
    pub values: Vec<Position>,
    worst: Option<Disagreement>,
    /// The largest entry on any rank.
    size: f64,
}

impl HeldDisplacements {
    /// `value(tag, index, at)` is the displacement of a tag's point `index`, which is the boundary's
    /// point `at`. Where tags overlap, the first wins.
    pub fn combine(
        model: &Model,
        holds: &[Hold],
        value: impl Fn(i32, usize, usize) -> Position,
    ) -> Self {
        let space = &*model.space;
        let points = space.boundary_points.len();
        let mut held = Self { values: vec![Position::zeros(); points], worst: None, size: 0.0 };
        let mut given = vec![[None; COMPONENTS.len()]; points];
        for hold in holds {
            let [x, y, z] = hold.directions.axes;
            let is_held = [x, y, z, hold.directions.normal];
            for (index, at) in points_of_tag(space, hold.tag).enumerate() {
                let value = value(hold.tag, index, at);
                held.size = held.size.max(value.amax());
                let normal = value.dot(&space.boundary_points[at].normal);
                let components = [value.x, value.y, value.z, normal];
                for component in (0..COMPONENTS.len()).filter(|&component| is_held[component]) {
                    let new = Given { value: components[component], tag: hold.tag };
                    let first = *given[at][component].get_or_insert(new);
                    held.note(Disagreement { at, component, values: [first, new] });
                }
            }
        }
        held.size = space.ranks().max(held.size);
        held.add_up_components(model, &given);
        held
    }

    fn note(&mut self, disagreement: Disagreement) {
        if self.worst.as_ref().is_none_or(|worst| disagreement.gap() > worst.gap()) {
            self.worst = Some(disagreement);
        }
    }

    /// Takes the axes as given, and meets the normal component in the direction that they leave free.
    fn add_up_components(&mut self, model: &Model, given: &[[Option<Given>; COMPONENTS.len()]]) {
        let space = &model.space;
        for (facet, (face, support)) in space.boundary.iter().zip(&model.supports).enumerate() {
            let is_on_axis = || space.mesh().is_on_axis(space.host_face(facet));
            let Some(support) = support.filter(|_| !is_on_axis()) else { continue };
            for at in face.points.clone() {
                self.values[at] =
                    Position::from_fn(|axis, _| given[at][axis].map_or(0.0, |given| given.value));
                let Some(wanted) = given[at][NORMAL] else { continue };
                let normal = model.space.boundary_points[at].normal;
                let along = self.values[at].dot(&normal);
                if let Some(free) = support.directions.normal_remainder(&normal) {
                    self.values[at] += free * ((wanted.value - along) / free.norm_squared());
                } else if (wanted.value - along).abs() > NORMAL_SLACK * self.size {
                    let axis = given[at][normal.iamax()].expect("the axes hold the normal");
                    let values = [Given { value: along, tag: axis.tag }, wanted];
                    self.note(Disagreement { at, component: NORMAL, values });
                }
            }
        }
    }

    /// Refuses tags that give one component two values.
    pub fn check_agreement(&self, space: &Space) -> Result<()> {
        let conflict = self.worst.as_ref().filter(|worst| worst.gap() > CONFLICT * self.size);
        let Some(&Disagreement { at, component, values: [first, second] }) = conflict else {
            return Ok(());
        };
        let facet = space.boundary.partition_point(|face| face.points.end <= at);
        let origin = space.cells[space.boundary[facet].face.cell()].origin;
        let position = origin + space.boundary_points[at].point.offset;
        bail!(
            Model,
            "{} and {} conflict: they give the {} displacement at {} two values, {} and {}",
            space.mesh().describe_tag(first.tag),
            space.mesh().describe_tag(second.tag),
            COMPONENTS[component],
            show(&position.as_slice()[..space.dim]),
            first.value,
            second.value
        )
    }
}
