//! Results at places and over boundaries.

use super::fields::Sampler;
use super::places::{Member, Sites};
use super::{Field, Place, Solver};
use crate::error::{Result, bail, check_length};
use crate::mesh::{Position, position};
use crate::parallel::{memory, split_by};
use rayon::prelude::*;

/// The force on the body through a boundary, applied loads included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reaction {
    /// Three entries, in 2D too.
    pub force: [f64; 3],
    /// About the origin, in the deformed configuration.
    pub moment: [f64; 3],
}

impl Solver {
    /// A field at a place of a region or tag. Where cells meet, a node gets the mean of their values.
    pub fn field(&self, field: Field, place: Place, tag: i32) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("get_field of {field:?} at {place:?} of {tag}"))?;
        let len = self.count(place, tag)? * field.width(self.space.dim);
        self.ranks().agree(memory::check(8 * len, "the values of the field"))?;
        let mut values = memory::zeros(len);
        self.field_into(field, place, tag, &mut values)?;
        Ok(values)
    }

    pub(crate) fn field_into(
        &self,
        field: Field,
        place: Place,
        tag: i32,
        values: &mut [f64],
    ) -> Result<()> {
        self.ranks().same(format_args!("get_field of {field:?} at {place:?} of {tag}"))?;
        if field.is_on_boundary() && !place.is_boundary() {
            bail!(Argument, "the normal, the traction and the force exist at boundary places only");
        }
        let (sites, sampler) = (self.sites(place, tag)?, self.sampler(field)?);
        let width = sampler.width();
        self.ranks().agree(check_length(
            "the array of values",
            values.len(),
            sites.count(),
            width,
        ))?;
        self.pool.run(|| {
            if place.is_nodal() {
                return sampler.at_nodes(&sites, values);
            }
            let lengths = sites
                .members
                .iter()
                .map(|&member| width * if place.is_mean() { 1 } else { sites.point_count(member) });
            split_by(values, lengths)
                .into_par_iter()
                .zip(&sites.members[..])
                .with_min_len(16)
                .for_each(|(out, &member)| {
                    let member = sites.member(member);
                    sampler.in_cell(member.cell, || match place.is_mean() {
                        true => sampler.mean(&member, out),
                        false => sampler.at_points(&member, out),
                    })
                });
        });
        sampler.check()
    }

    /// The force and the moment on the body through a tag's faces.
    pub fn reaction(&self, tag: i32) -> Result<Reaction> {
        self.ranks().same(format_args!("get_reaction of tag {tag}"))?;
        let (space, places) = (&self.space, self.space.topology.tagged(tag)?);
        let (mut force, mut moment) = (Position::zeros(), Position::zeros());
        for face in places.iter().map(|&place| &space.boundary[place as usize]) {
            let (Some(state), cell) = (self.current(), face.face.cell()) else { break };
            for at in face.points.clone() {
                let point = &space.boundary_points[at].point;
                let moved = point.offset
                    + state.model.displacement_at(&state.iterate.x, cell, &point.offset);
                let share = state.traction[at] * point.weight;
                force += share;
                moment += (space.cells[cell].origin + moved).cross(&share);
            }
        }
        let [force, moment] = [force, moment].map(|share| self.ranks().sums(share.into()));
        Ok(Reaction { force, moment })
    }

    pub(super) fn strain_energy(&self) -> Result<f64> {
        let Some(state) = self.current() else { return Ok(0.0) };
        let cells = &state.reconstruction(&self.pool)?.integrals;
        Ok(self.ranks().sum(cells.iter().map(|cell| cell.energy).sum()))
    }
}

impl Sampler<'_> {
    fn at_points(&self, member: &Member, out: &mut [f64]) {
        let first = member.boundary.map_or(0, |place| self.space.boundary[place].points.start);
        for (q, (point, out)) in
            member.points.iter().zip(out.chunks_exact_mut(self.width())).enumerate()
        {
            let vector = match self.field {
                Field::Weight => Position::repeat(point.weight),
                Field::Normal => self.space.boundary_points[first + q].normal,
                Field::Traction => {
                    self.state.map_or(Position::zeros(), |state| state.traction[first + q])
                }
                Field::Force => self
                    .state
                    .map_or(Position::zeros(), |state| state.traction[first + q] * point.weight),
                _ => {
                    self.sample(member.cell, &point.offset, out);
                    continue;
                }
            };
            out.copy_from_slice(&vector.as_slice()[..out.len()]);
        }
    }

    fn point_values(&self, member: &Member) -> Vec<f64> {
        let mut values = vec![0.0; member.points.len() * self.width()];
        self.at_points(member, &mut values);
        values
    }

    fn mean(&self, member: &Member, out: &mut [f64]) {
        let total: f64 = member.points.iter().map(|point| point.weight).sum();
        if self.field == Field::Weight {
            return out.fill(total);
        }
        out.fill(0.0);
        for (point, value) in
            member.points.iter().zip(self.point_values(member).chunks_exact(out.len()))
        {
            let share = if self.field == Field::Force { 1.0 } else { point.weight / total };
            out.iter_mut().zip(value).for_each(|(out, value)| *out += value * share);
        }
        if self.field == Field::Normal {
            normalize(out);
        }
    }

    /// One member's values at its own nodes. Weights, normals and forces are shares, to be summed.
    fn at_own_nodes(&self, member: &Member) -> Vec<f64> {
        let width = self.width();
        let mut values = vec![0.0; member.nodes.len() * width];
        let nodes = member.nodes.iter().zip(values.chunks_exact_mut(width));
        if self.field == Field::Weight {
            // With mid-side nodes, the integral of a corner's function is not even positive. The
            // integrals of their squares share out the whole instead.
            let power = if member.map.has_middle_nodes() { 2 } else { 1 };
            for point in &member.points {
                let shares = member.map.node_shares(point);
                let weights = values.iter_mut().zip(&member.nodes);
                weights.for_each(|(sum, node)| *sum += point.weight * shares[node.0].powi(power));
            }
            let whole: f64 = member.points.iter().map(|point| point.weight).sum();
            let scale = whole / values.iter().sum::<f64>();
            values.iter_mut().for_each(|weight| *weight *= scale);
        } else if self.field == Field::Force {
            for (point, force) in
                member.points.iter().zip(self.point_values(member).chunks_exact(width))
            {
                let shares = member.map.node_shares(point);
                for (node, out) in member.nodes.iter().zip(values.chunks_exact_mut(width)) {
                    out.iter_mut()
                        .zip(force)
                        .for_each(|(out, force)| *out += shares[node.0] * force);
                }
            }
        } else if let (Field::Normal | Field::Traction, Some(place)) = (self.field, member.boundary)
        {
            let face = self.space.boundary[place].face;
            let (fit, at_points) = (
                member.map.face_extrapolation(face.index(), self.space.rules.face),
                self.point_values(member),
            );
            let scale = if self.field == Field::Normal { self.space.side(face).area } else { 1.0 };
            for (row, (_, out)) in nodes.enumerate() {
                for (q, value) in at_points.chunks_exact(width).enumerate() {
                    out.iter_mut()
                        .zip(value)
                        .for_each(|(out, value)| *out += scale * fit[(row, q)] * value);
                }
            }
        } else {
            nodes.for_each(|(node, out)| self.sample(member.cell, &member.map.nodes[node.0], out));
        }
        values
    }

    fn at_nodes(&self, sites: &Sites, values: &mut [f64]) {
        let (width, mesh) = (self.width(), self.space.mesh());
        if self.field == Field::Position {
            let nodes = values.chunks_exact_mut(width).zip(&sites.nodes);
            return nodes.for_each(|(out, &node)| {
                out.copy_from_slice(&mesh.nodes[node as usize].as_slice()[..width])
            });
        }
        values.fill(0.0);
        let mut counts = vec![0.0; sites.nodes.len()];
        // Sums run in the members' order, so that they repeat bit for bit.
        for members in sites.members.chunks(4096) {
            let evaluate = |&member: &u32| {
                let member = sites.member(member);
                (self.in_cell(member.cell, || self.at_own_nodes(&member)), member.nodes)
            };
            for (own, nodes) in
                members.par_iter().with_min_len(16).map(evaluate).collect::<Vec<_>>()
            {
                for ((_, node), own) in nodes.into_iter().zip(own.chunks_exact(width)) {
                    values[node * width..].iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
                    counts[node] += 1.0;
                }
            }
        }
        // Forces stay each rank's share.
        if self.field == Field::Force {
            return;
        }
        self.space.topology.shared_nodes.add_up(&sites.nodes, values, width);
        self.space.topology.shared_nodes.add_up(&sites.nodes, &mut counts, 1);
        for (value, count) in values.chunks_exact_mut(width).zip(counts) {
            match self.field {
                Field::Weight => {}
                Field::Normal => normalize(value),
                _ => value.iter_mut().for_each(|value| *value /= f64::max(count, 1.0)),
            }
        }
    }
}

fn normalize(vector: &mut [f64]) {
    let length = position(vector).norm().max(f64::MIN_POSITIVE);
    vector.iter_mut().for_each(|entry| *entry /= length);
}
