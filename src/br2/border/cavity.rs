//! The volume of a cavity, and its derivative.
//!
//! It counts the gaps between the deformed faces, as follower loads do. Otherwise the surface would
//! leak, and the volume would depend on the origin.

use super::CavityShape;
use crate::br2::boundary::value_and_gradient;
use crate::br2::{Description, Model};
use crate::error::{Result, bail};
use crate::mesh::Position;
use crate::parallel::AwakeLoops;
use crate::space::{Shapes, Space};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// The volume may be this uncertain, where the cavity's ends no longer close it.
const UNCERTAIN: f64 = 0.02;

/// Over a cavity's deformed surface, or else the changes of these.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// The flux of G (x − x₀), with x₀ at rest.
    flux: f64,
    /// The vector area, which points into the cavity.
    area: Position,
    /// The displacement of x₀.
    apex: Position,
}

/// A displacement, as the modes of each cell. They are empty for none.
type Field<'a> = &'a (dyn Fn(usize) -> &'a [f64] + Sync);

/// A small part of the surface: where it is, and the two vectors that span it.
struct Element {
    arm: Position,
    sides: [Position; 2],
}

pub struct Cavity {
    pub shape: CavityShape,
    pub facets: Vec<usize>,
    pub reference_volume: f64,
    /// The pressure that a unit unknown stands for.
    pub unit: f64,
    /// The volume over the area.
    width: f64,
    /// Whether all its cells have linear laws, for which the volume is linear too.
    is_linear: bool,
}

impl Cavity {
    /// Without a `description`, only its volume at rest is known.
    pub fn new(space: &Space, description: Option<&Description>, shape: &CavityShape) -> Self {
        let facets: Vec<usize> =
            (0..space.boundary.len()).filter(|&it| shape.is_member[it]).collect();
        let mut sums = [0.0; 3];
        for face in facets.iter().map(|&facet| space.boundary[facet].face) {
            let law = description.map(|it| it.material(face.cell()).properties);
            let terms = [
                1.0,
                law.map_or(0.0, |it| it.shear_modulus),
                law.is_some_and(|it| !it.is_linear).into(),
            ];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * space.side(face).area);
        }
        let [area, moduli, moves] = space.ranks().sums(sums);
        let mut cavity = Self {
            shape: shape.clone(),
            facets,
            reference_volume: 0.0,
            unit: 0.0,
            width: 0.0,
            is_linear: moves == 0.0,
        };
        cavity.reference_volume = cavity.volume(&cavity.integrate(space, &|_| &[], None));
        cavity.width = cavity.reference_volume.abs() / area;
        cavity.unit = moduli / (area * cavity.width);
        cavity
    }

    /// Refuses faces that enclose nothing at rest.
    pub fn check(&self, space: &Space) -> Result<()> {
        let is_closed = self.is_closed(&self.integrate(space, &|_| &[], None));
        if !(is_closed && self.reference_volume > 0.0) {
            let why = if self.reference_volume < 0.0 && is_closed {
                "its faces look outward"
            } else {
                "it is open"
            };
            bail!(
                Model,
                "{} bounds no cavity: {why}; only planes of symmetry and one flat opening may close one",
                space.mesh().describe_tag(self.shape.tag)
            );
        }
        Ok(())
    }

    fn is_closed(&self, sums: &Sums) -> bool {
        (self.shape.unclosed * sums.area).norm() * self.width < UNCERTAIN * self.volume(sums).abs()
    }

    /// The volume at unknowns that lack the ghosts'. It is refused if the cavity's ends have tilted.
    pub fn checked_volume(&self, model: &Model, x: &[f64]) -> Result<f64> {
        let sums = self.sums(model, &model.with_ghosts(x));
        if !self.is_closed(&sums) {
            let tag = model.space.mesh().describe_tag(self.shape.tag);
            bail!(
                Model,
                "the open ends of the cavity of {tag} have tilted, so it has no volume; close them"
            );
        }
        Ok(self.volume(&sums))
    }

    pub fn volume(&self, sums: &Sums) -> f64 {
        (self.shape.field * sums.apex).dot(&sums.area) - sums.flux
    }

    /// At `x`, which has the ghosts' unknowns.
    pub fn sums(&self, model: &Model, x: &[f64]) -> Sums {
        if !self.is_linear {
            return self.integrate(&model.space, &|cell| &x[model.displacement(cell)], None);
        }
        let rest = self.integrate(&model.space, &|_| &[], None);
        Sums { flux: rest.flux - self.volume_change(model, (x, &rest), x), ..rest }
    }

    /// The change of the volume for a `change` of the unknowns, at `x` with its sums.
    pub fn volume_change(&self, model: &Model, (x, sums): (&[f64], &Sums), change: &[f64]) -> f64 {
        let state = |cell: usize| if self.is_linear { &[] } else { &x[model.displacement(cell)] };
        let changes =
            self.integrate(&model.space, &state, Some(&|cell| &change[model.displacement(cell)]));
        let field = &self.shape.field;
        (field * changes.apex).dot(&sums.area) + (field * sums.apex).dot(&changes.area)
            - changes.flux
    }

    fn integrate<'a>(&self, space: &Space, state: Field<'a>, change: Option<Field<'a>>) -> Sums {
        let field = &self.shape.field;
        let of_facet = |&facet: &usize| {
            let elements = self.elements(space, facet, state, 1.0);
            let changes = change.map(|change| self.elements(space, facet, change, 0.0));
            let mut sums = Sums::default();
            for (at, Element { arm, sides: [first, second] }) in elements.iter().enumerate() {
                let mut area = first.cross(second);
                if let Some(change) = changes.as_ref().map(|changes| &changes[at]) {
                    sums.flux += (field * change.arm).dot(&area);
                    area = change.sides[0].cross(second) + first.cross(&change.sides[1]);
                }
                sums.flux += (field * arm).dot(&area);
                sums.area += area;
            }
            sums
        };
        let facets = self.facets.par_iter().with_min_len(16).map_awake(of_facet);
        let mut numbers = [0.0; 7];
        for sums in facets {
            numbers
                .iter_mut()
                .zip([sums.flux].iter().chain(&sums.area))
                .for_each(|(sum, term)| *sum += term);
        }
        for (facet, position, share) in &self.shape.rim {
            let cell = space.boundary[*facet].face.cell();
            let moved = share
                * space.vector_at(
                    change.unwrap_or(state)(cell),
                    cell,
                    &(position - space.cells[cell].origin),
                );
            numbers[4..].iter_mut().zip(&moved).for_each(|(sum, term)| *sum += term);
        }
        let [flux, x, y, z, apex @ ..] = space.ranks().sums(numbers);
        Sums { flux, area: Position::new(x, y, z), apex: apex.into() }
    }

    /// The parts of a facet and of its halves of the gaps: `rest` times what they are at rest, plus
    /// what a displacement adds.
    fn elements(&self, space: &Space, facet: usize, field: Field, rest: f64) -> Vec<Element> {
        let cell = space.boundary[facet].face.cell();
        let origin = space.cells[cell].origin - self.shape.apex;
        let at = |cell: usize, shapes: &Shapes, point: usize| {
            value_and_gradient(
                &shapes[point * space.modes..][..space.modes],
                field(cell),
                space.dim,
            )
        };
        let image =
            |gradient: &Matrix3<f64>, tangent: &Position| tangent * rest + gradient * tangent;
        let mut elements = Vec::new();
        for (q, (point, exposure)) in space.exposures(facet).enumerate() {
            let point = &space.boundary_points[point];
            let (value, gradient) = at(cell, space.shapes_of(facet), q);
            let [first, second] =
                point.tangents(space.dim).map(|tangent| image(&gradient, &tangent));
            let arm = (origin + point.point.offset) * rest + value;
            elements
                .push(Element { arm, sides: [first * (point.point.weight * exposure), second] });
        }
        for edge in
            space.boundary_edges_of(facet).iter().filter(|edge| self.shape.is_member[edge.facet])
        {
            for (q, (offset, weight)) in edge.offsets.iter().zip(&edge.weights).enumerate() {
                let (value, gradient) = at(cell, &edge.shapes[0], q);
                let half = 0.5 * (at(edge.other, &edge.shapes[1], q).0 - value);
                let arm = (origin + offset) * rest + value + 0.5 * half;
                elements.push(Element {
                    arm,
                    sides: [half * *weight, image(&gradient, &edge.tangents[1])],
                });
            }
        }
        elements
    }
}
