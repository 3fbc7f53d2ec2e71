//! A field at a place: at points, as means over cells or faces, or at nodes.

use super::sampler::Sampler;
use super::{Field, View};
use crate::error::{Result, bail, check_length};
use crate::mesh::{Position, position};
use crate::parallel::split_by;
use crate::problem::{Member, Place, Sites};
use rayon::prelude::*;

/// The fewest cells or faces that are worth a task.
const TASK: usize = 16;
/// Nodal values are summed for this many cells or faces at a time, to bound the memory.
const CHUNK: usize = 4096;

/// Sets `values` to a field at a place of a region or tag.
pub fn field_into(
    view: View,
    field: Field,
    place: Place,
    tag: i32,
    values: &mut [f64],
) -> Result<()> {
    if field.is_on_boundary() && !place.is_boundary() {
        bail!(
            Argument,
            "normals, deformed areas, tractions and forces exist at boundary places only"
        );
    }
    let sites = Sites::new(view.space, place, tag)?;
    let sampler = Sampler::new(view, field)?;
    let width = sampler.width();
    view.space.ranks().agree(check_length(
        "the array of values",
        values.len(),
        sites.count(),
        width,
    ))?;
    view.pool.run(|| {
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
            .with_min_len(TASK)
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

impl Sampler<'_> {
    /// For a field of the deformed surface: the normal times the area per reference area, at each
    /// point of a face. Otherwise it is empty.
    fn area_vectors(&self, member: &Member) -> Vec<Position> {
        let is_deformed = matches!(self.field, Field::DeformedNormal | Field::DeformedArea);
        let Some(facet) = member.facet.filter(|_| is_deformed) else { return Vec::new() };
        match self.state {
            Some(state) => state.model.area_vectors(&state.iterate.x, facet),
            None => self.space.points_of(facet).iter().map(|point| point.normal).collect(),
        }
    }

    /// The volume or area that each of a member's points stands for.
    fn measures(&self, member: &Member) -> Vec<f64> {
        let mut measures: Vec<f64> = member.points.iter().map(|point| point.weight).collect();
        let areas = self.area_vectors(member);
        measures.iter_mut().zip(areas).for_each(|(measure, area)| *measure *= area.norm());
        measures
    }

    fn at_points(&self, member: &Member, out: &mut [f64]) {
        let first = member.facet.map_or(0, |facet| self.space.boundary[facet].points.start);
        let areas = self.area_vectors(member);
        for (q, (point, out)) in
            member.points.iter().zip(out.chunks_exact_mut(self.width())).enumerate()
        {
            let vector = match self.field {
                Field::Weight => Position::repeat(point.weight),
                Field::Normal => self.space.boundary_points[first + q].normal,
                Field::DeformedNormal => areas[q].normalize(),
                Field::DeformedArea => Position::repeat(areas[q].norm() * point.weight),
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
        let measures = self.measures(member);
        let total: f64 = measures.iter().sum();
        if self.field.is_measure() {
            return out.fill(total);
        }
        out.fill(0.0);
        for (measure, value) in
            measures.iter().zip(self.point_values(member).chunks_exact(out.len()))
        {
            let share = if self.field == Field::Force { 1.0 } else { measure / total };
            out.iter_mut().zip(value).for_each(|(out, value)| *out += value * share);
        }
        if self.field.is_normal() {
            normalize(out);
        }
    }

    /// One member's values at its own nodes. Weights, normals and forces are shares, to be summed.
    fn at_own_nodes(&self, member: &Member) -> Vec<f64> {
        let width = self.width();
        let mut values = vec![0.0; member.nodes.len() * width];
        let nodes = member.nodes.iter().zip(values.chunks_exact_mut(width));
        if self.field.is_measure() {
            let measures = self.measures(member);
            // With mid-side nodes, the integral of a corner's function is not even positive. The
            // integrals of their squares share out the whole instead.
            let power = if member.map.has_middle_nodes() { 2 } else { 1 };
            for (point, measure) in member.points.iter().zip(&measures) {
                let shares = member.map.node_shares(point);
                let weights = values.iter_mut().zip(&member.nodes);
                weights.for_each(|(sum, node)| *sum += measure * shares[node.0].powi(power));
            }
            let whole: f64 = measures.iter().sum();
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
        } else if let Some(facet) = member.facet.filter(|_| self.field.is_on_boundary()) {
            let face = self.space.boundary[facet].face;
            let fit = member.map.face_extrapolation(face.index(), self.space.rules.face);
            let at_points = self.point_values(member);
            let scale = match self.field {
                Field::Normal => self.space.side(face).area,
                Field::DeformedNormal => self.measures(member).iter().sum(),
                _ => 1.0,
            };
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
        let width = self.width();
        let mesh = self.space.mesh();
        if self.field == Field::Position {
            let nodes = values.chunks_exact_mut(width).zip(&sites.nodes);
            return nodes.for_each(|(out, &node)| {
                out.copy_from_slice(&mesh.nodes[node as usize].as_slice()[..width])
            });
        }
        values.fill(0.0);
        let mut counts = vec![0.0; sites.nodes.len()];
        // Sums run in the members' order, so that they repeat bit for bit.
        for members in sites.members.chunks(CHUNK) {
            let evaluate = |&member: &u32| {
                let member = sites.member(member);
                (self.in_cell(member.cell, || self.at_own_nodes(&member)), member.nodes)
            };
            for (own, nodes) in
                members.par_iter().with_min_len(TASK).map(evaluate).collect::<Vec<_>>()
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
                field if field.is_measure() => {}
                field if field.is_normal() => normalize(value),
                _ => value.iter_mut().for_each(|value| *value /= f64::max(count, 1.0)),
            }
        }
    }
}

fn normalize(vector: &mut [f64]) {
    let length = position(vector).norm().max(f64::MIN_POSITIVE);
    vector.iter_mut().for_each(|entry| *entry /= length);
}
