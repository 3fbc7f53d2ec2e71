//! From the unknowns of a batch to its discrete gradients: traces, jumps and their liftings.

use super::levels::LevelShare;
use super::scratch::{Scratch, with_scratch};
use super::{Loads, Model};
use crate::linalg::vector;
use crate::material::tensor::{Tensor, dot, tensor};
use crate::mesh::{Face, Position};
use crate::parallel::lanes_io::{Strided, gather, interleave};
use crate::parallel::memory::Ahead;
use crate::parallel::simd::{Lanes, MAX_LANES, dispatch_dim, vectorized, view, view_mut};
use crate::parallel::{AwakeLoops, split_by};
use crate::space::{Batch, BatchView};
use rayon::prelude::*;
use std::ops::Range;

/// Batches that one task takes at least, to be worth its scheduling.
pub const TASK: usize = 4;

/// A vector that a sweep works on.
pub enum Unknowns<'a> {
    /// This rank's entries, and room for a copy with the ghosts'.
    Own(&'a [f64], &'a mut Vec<f64>),
    WithGhosts(&'a [f64]),
}

/// What [`Model::gradients`] finds on its way.
pub struct Modes<'a, V, const D: usize> {
    /// Modes by components.
    pub unknowns: &'a [V],
    pub half_jumps: &'a [V],
    pub broken: &'a [Tensor<V, D>],
    pub lifted: &'a [Tensor<V, D>],
}

impl<V: Lanes, const D: usize> Modes<'_, V, D> {
    /// Sets the pressure at the cells' own points, in a model that has one.
    #[inline(always)]
    pub fn pressures(&self, cells: &BatchView<V, D>, out: &mut [V], scratch: &mut Scratch) {
        let modes = scratch.take::<V>(cells.layout.modes[1]);
        modes.iter_mut().zip(self.unknowns.chunks_exact(D + 1)).for_each(|(p, mode)| *p = mode[D]);
        cells.cell_values.multiply(modes, 1, out);
    }
}

impl Model {
    /// Cuts an array with `width` lane vectors for each item into the share of each batch.
    pub(super) fn split<'a>(
        &self,
        data: &'a mut [f64],
        width: usize,
        items: impl Fn(&Batch) -> usize,
    ) -> Vec<&'a mut [f64]> {
        split_by(
            data,
            self.space.batches.iter().map(|batch| items(batch) * width * self.space.lanes),
        )
    }

    /// Sets the fields at the face points of every cell, with all the model's components. Returns `x`
    /// with the ghosts' unknowns, which travel meanwhile. `room` holds it if there are any.
    pub(super) fn trace<'a>(
        &self,
        x: &'a [f64],
        room: &'a mut Vec<f64>,
        traces: &mut [f64],
    ) -> &'a [f64] {
        self.trace_with_levels(Unknowns::Own(x, room), traces, Vec::new())
    }

    /// As [`Model::trace`]. Batches that have an entry in `levels` also get that set.
    pub(super) fn trace_with_levels<'a>(
        &self,
        x: Unknowns<'a>,
        traces: &mut [f64],
        levels: Vec<LevelShare>,
    ) -> &'a [f64] {
        let space = &self.space;
        let traces = self.split(traces, self.components, |batch| batch.face_points.len());
        let mut levels = levels.into_iter();
        let mut shares: Vec<_> = traces.into_iter().map(|it| (it, levels.next())).collect();
        let sweep =
            |batches: &[Batch], x: &[f64], shares: &mut [(&mut [f64], Option<LevelShare>)]| {
                batches.par_iter().zip(shares).with_min_len(TASK).for_each_awake(
                    |(batch, (traces, level))| {
                        with_scratch(|scratch| {
                            dispatch_dim!(space.isa, space.dim, V, D => vectorized!(V, {
                                space.prefetch_after(batch);
                                scratch.upcoming.add_following(traces, 1);
                                scratch.upcoming.add_following(self.entries_of(batch, x), 1);
                                scratch.upcoming.fetch_some();
                                let modes = self.gather_modes::<V>(batch, x, scratch);
                                scratch.upcoming.fetch_some();
                                let values = batch.face_values::<V>().with_columns(0..space.modes);
                                values.multiply(modes, self.components, view_mut(traces));
                                scratch.upcoming.fetch_some();
                                if let Some(share) = level {
                                    self.find_level::<V, D>(batch, modes, share, scratch);
                                }
                            }))
                        });
                    },
                )
            };
        let (x, room) = match x {
            Unknowns::Own(x, room) => (&x[..self.cell_unknowns()], room),
            Unknowns::WithGhosts(x) => {
                sweep(&space.batches, x, &mut shares);
                return x;
            }
        };
        let fetch = space.halo.start(&self.offsets, x);
        let own = space.batches.partition_point(|batch| batch.owned == batch.cells);
        sweep(&space.batches[..own], x, &mut shares[..own]);
        if own == space.batches.len() {
            fetch(&mut []);
            return x;
        }
        room.resize(self.offsets[space.cells.len()], 0.0);
        vector::combine(&mut room[..x.len()], x, |_, x| x);
        fetch(&mut room[x.len()..]);
        sweep(&space.batches[own..], room, &mut shares[own..]);
        room
    }

    /// A batch's entries of a vector that has the ghosts' too, if the batch has any.
    #[inline(always)]
    pub(super) fn entries_of<'a>(&self, batch: &Batch, x: &'a [f64]) -> &'a [f64] {
        &x[self.offsets[batch.cells.start]..self.offsets[batch.cells.end]]
    }

    /// The batch's displacement and pressure: modes by components.
    #[inline(never)]
    fn gather_modes<'a, V: Lanes>(
        &self,
        batch: &Batch,
        x: &[f64],
        scratch: &mut Scratch<'a>,
    ) -> &'a [V] {
        vectorized!(V, {
            let dim = self.space.dim;
            let width = self.components;
            let modes = scratch.take::<V>(self.space.modes * width);
            if width == dim {
                let mut lanes = [Strided::default(); MAX_LANES];
                for (lane, cell) in batch.cells.clone().enumerate() {
                    lanes[lane] = Strided { entries: &x[self.displacement(cell)], step: 1 };
                }
                interleave(&lanes, modes.len(), modes, 1);
                return modes;
            }
            modes.fill(V::zero());
            for (lane, cell) in batch.cells.clone().enumerate() {
                let displacement = &x[self.displacement(cell)];
                for (mode, x) in modes.chunks_exact_mut(width).zip(displacement.chunks_exact(dim)) {
                    mode.iter_mut().zip(x).for_each(|(mode, &x)| mode.lanes_mut()[lane] = x);
                }
                for (mode, x) in modes.chunks_exact_mut(width).zip(&x[self.pressure(cell)]) {
                    mode[dim].lanes_mut()[lane] = x * self.pressure_unit[cell];
                }
            }
            modes
        })
    }

    /// The gradients of `x`, whose traces are known, at all points of a batch. Also sets Rᵏ n at the
    /// face points.
    #[inline(always)]
    pub(super) fn gradients<'a, V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        (x, loads, traces): (&[f64], Option<&Loads>, &[f64]),
        (gradients, liftings): (&mut [Tensor<V, D>], &mut [[V; D]]),
        scratch: &mut Scratch<'a>,
    ) -> Modes<'a, V, D> {
        let width = self.components;
        let unknowns = self.gather_modes::<V>(batch, x, scratch);
        let half_jumps = self.half_jumps::<V, D>(batch, (x, loads, traces), scratch);
        scratch.upcoming.fetch_some();
        let broken = broken_gradient(cells, (unknowns, width), cells.layout.modes[0], scratch);
        let at_faces = (&mut gradients[cells.layout.cell_points..], liftings);
        let lifted = lifted_gradient(cells, broken, (half_jumps, width), at_faces, scratch);
        scratch.upcoming.fetch_some();
        cells.cell_values.multiply(view(lifted), D * D, view_mut(gradients));
        if batch.owned != batch.cells {
            self.clear_ghosts(batch, view_mut(gradients));
        }
        Modes { unknowns, half_jumps, broken, lifted }
    }

    /// A ghost lacks its far neighbours, so its gradient is right only on the faces that it shares
    /// or has joined with own cells, where just that face's jump enters. Elsewhere a law must not see it.
    #[inline(never)]
    fn clear_ghosts(&self, batch: &Batch, gradients: &mut [f64]) {
        let space = &self.space;
        let layout = batch.layout();
        let width = space.dim * space.dim * space.lanes;
        for cell in batch.owned.end..batch.cells.start + space.lanes {
            let sides = &space.cells[cell.min(batch.cells.end - 1)].sides;
            let is_shared = |face: usize| {
                sides.get(face).and_then(|it| it.opposite).is_some_and(|it| it.cell() < space.owned)
                    || space.joints.find(Face::new(cell, face)).is_some()
            };
            let faces = (0..layout.faces()).filter(|&face| !is_shared(face));
            let on_faces = faces.flat_map(|face| layout.face(face)).map(|q| layout.cell_points + q);
            for q in (0..layout.cell_points).chain(on_faces) {
                let entries = &mut gradients[q * width..][..width][cell - batch.cells.start..];
                entries.iter_mut().step_by(space.lanes).for_each(|entry| *entry = 0.0);
            }
        }
    }

    /// Each boundary face of a batch: its facet, its lane, and its points in the batch and in the
    /// space.
    #[inline(always)]
    pub(super) fn boundary_of<'a>(
        &'a self,
        batch: &'a Batch,
    ) -> impl Iterator<Item = (usize, usize, std::iter::Zip<Range<usize>, Range<usize>>)> + 'a {
        batch.boundary.iter().map(|&facet| {
            let boundary = &self.space.boundary[facet as usize];
            let points = batch.layout().face(boundary.face.index()).zip(boundary.points.clone());
            (facet as usize, boundary.face.cell() - batch.cells.start, points)
        })
    }

    /// Multiplies the displacement's components at a batch's face points by 2 ω, which turns a plain
    /// half into this side's share.
    #[inline(always)]
    pub(super) fn weigh_sides<V: Lanes, const D: usize>(&self, batch: &Batch, values: &mut [V]) {
        if self.face_weights.is_even {
            return;
        }
        let shares = &view::<f64, V>(&self.face_weights.shares)[batch.faces.clone()];
        for (face, &share) in shares.iter().enumerate() {
            for q in batch.layout().face(face) {
                for value in &mut values[q * self.components..][..D] {
                    *value = *value * (share + share);
                }
            }
        }
    }

    /// This side's share of each jump: ω ⟦u⟧ and ⟦p⟧ / 2 between cells and at joints, Π (u − g_D) under Nitsche's
    /// method, else zero.
    #[inline(never)]
    fn half_jumps<'a, V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        (x, loads, traces): (&[f64], Option<&Loads>, &[f64]),
        scratch: &mut Scratch<'a>,
    ) -> &'a [V] {
        vectorized!(V, {
            let width = self.components;
            let jumps = half_differences::<V>(batch, traces, width, scratch);
            self.weigh_sides::<V, D>(batch, jumps);
            let own = &view::<f64, V>(traces)[batch.face_points.start * width..];
            for (_, lane, points) in self.boundary_of(batch).filter(|face| self.is_nitsche(face.0))
            {
                for (q, at) in points {
                    let data = loads.map_or(Position::zeros(), |loads| loads.displacement[at]);
                    let jump =
                        self.projectors[at] * read_lane::<V, D>(&own[q * width..], lane) - data;
                    write_lane::<V, D>(&mut jumps[q * width..], lane, &jump);
                }
            }
            for joined in batch.joined.clone() {
                let face = self.space.joints.faces[joined].face;
                let lane = face.cell() - batch.cells.start;
                let points = batch.layout().face(face.index());
                for (q, (jump, pressure)) in points.zip(self.joint_jumps(joined, x, loads)) {
                    write_lane::<V, D>(&mut jumps[q * width..], lane, &jump);
                    if width > D {
                        jumps[q * width + D].lanes_mut()[lane] = pressure;
                    }
                }
            }
            jumps
        })
    }
}

#[inline(always)]
pub fn read_lane<V: Lanes, const D: usize>(vector: &[V], lane: usize) -> Position {
    Position::from_fn(|i, _| if i < D { vector[i].lanes()[lane] } else { 0.0 })
}

#[inline(always)]
pub fn write_lane<V: Lanes, const D: usize>(vector: &mut [V], lane: usize, value: &Position) {
    (0..D).for_each(|i| vector[i].lanes_mut()[lane] = value[i]);
}

/// Half of the own value less the partner's, for an array with `width` entries at each face point.
#[inline(never)]
pub fn half_differences<'a, V: Lanes>(
    batch: &Batch,
    all: &[f64],
    width: usize,
    scratch: &mut Scratch<'a>,
) -> &'a mut [V] {
    vectorized!(V, {
        let differences = scratch.take::<V>(batch.face_points.len() * width);
        match width {
            2 => subtract_partners::<V, 2>(batch, all, view_mut(differences)),
            3 => subtract_partners::<V, 3>(batch, all, view_mut(differences)),
            _ => subtract_partners::<V, 4>(batch, all, view_mut(differences)),
        }
        differences
    })
}

#[inline(always)]
fn subtract_partners<V: Lanes, const N: usize>(batch: &Batch, all: &[f64], out: &mut [[V; N]]) {
    let own = &view::<f64, [V; N]>(all)[batch.face_points.clone()];
    let mut ahead = Ahead::new(&view::<f64, [V; N]>(all)[batch.upcoming.clone()]);
    for ((out, own), partners) in out.iter_mut().zip(own).zip(batch.partners.chunks_exact(V::LANES))
    {
        (0..2 * N).for_each(|_| ahead.step());
        let theirs = gather::<V, N>(all, partners);
        for c in 0..N {
            out[c] = (own[c] - theirs[c]) * 0.5;
        }
    }
}

/// The first `count` modes of the gradient within each cell, which has degree k − 1.
#[inline(never)]
pub fn broken_gradient<'a, V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    (modes, width): (&[V], usize),
    count: usize,
    scratch: &mut Scratch<'a>,
) -> &'a [Tensor<V, D>] {
    vectorized!(V, {
        let local = scratch.take::<V>(count * D * width);
        let gradient = scratch.take::<Tensor<V, D>>(count);
        cells.derivative.with_rows(0..count * D).multiply(modes, width, local);
        for (gradient, local) in gradient.iter_mut().zip(local.chunks_exact(D * width)) {
            *gradient = tensor!(V, D, |i, j| {
                let mut sum = local[i] * cells.axes[0][j];
                for r in 1..D {
                    sum = local[r * width + i].mul_add(cells.axes[r][j], sum);
                }
                sum
            });
        }
        gradient
    })
}

/// Returns the modes of Gᵏ = ∇u − Σ_F Rᵏ_F(⟦u⟧). At the face points, sets `gradients` to
/// ∇u − Rᵏ⁺¹_F(⟦u⟧) and `liftings` to Rᵏ_F(⟦u⟧) n. A lifting is of the jump ⊗ n.
#[inline(never)]
fn lifted_gradient<'a, V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    broken: &[Tensor<V, D>],
    (half_jumps, width): (&[V], usize),
    (gradients, liftings): (&mut [Tensor<V, D>], &mut [[V; D]]),
    scratch: &mut Scratch<'a>,
) -> &'a [Tensor<V, D>] {
    vectorized!(V, {
        let layout = cells.layout;
        let [lower, own, higher] = cells.layout.modes;
        let lifted = scratch.take::<Tensor<V, D>>(own);
        lifted[..lower].copy_from_slice(broken);
        lifted[lower..].fill([[V::zero(); D]; D]);
        scratch.upcoming.fetch_some();
        cells.face_values.with_columns(0..lower).multiply(view(broken), D * D, view_mut(gradients));

        // On flat faces the normal factors out, and a vector is lifted instead of a tensor.
        let entries = if cells.flat { D } else { D * D };
        let at_points = scratch.take::<V>(layout.face_points() * entries);
        let modes = scratch.take::<V>(higher * entries);
        let inverse_volume = cells.volume.recip();
        for face in 0..layout.faces() {
            scratch.upcoming.fetch_some();
            let points = layout.face(face);
            let values = cells.face_values.with_rows(points.clone());
            let at_points = &mut at_points[..points.len() * entries];
            for (out, q) in at_points.chunks_exact_mut(entries).zip(points.clone()) {
                let weight = cells.face_weight(face, q) * inverse_volume;
                let normal = cells.normal(face, q);
                for (i, &jump) in half_jumps[q * width..][..D].iter().enumerate() {
                    if cells.flat {
                        out[i] = jump * weight;
                    } else {
                        for j in 0..D {
                            out[i * D + j] = jump * weight * normal[j];
                        }
                    }
                }
            }
            values.transposed().multiply(at_points, entries, modes);
            subtract(
                lifted,
                &modes[..own * entries],
                cells.flat.then_some(cells.normal(face, points.start)),
            );
            scratch.upcoming.fetch_some();
            values.with_columns(0..own).multiply(modes, entries, at_points);
            if cells.flat {
                liftings[points.clone()].copy_from_slice(view(at_points));
            } else {
                for (lifting, q) in view::<V, Tensor<V, D>>(at_points).iter().zip(points.clone()) {
                    for i in 0..D {
                        liftings[q][i] = dot(&lifting[i], cells.normal(face, q));
                    }
                }
            }
            values.with_columns(own..higher).multiply_add(
                &modes[own * entries..],
                entries,
                at_points,
            );
            at_points.iter_mut().for_each(|lifting| *lifting = *lifting * cells.crowding[face]);
            subtract(
                &mut gradients[points.clone()],
                at_points,
                cells.flat.then_some(cells.normal(face, points.start)),
            );
        }
        lifted
    })
}

/// Subtracts liftings: tensors, or else vectors to be multiplied by a flat face's normal.
#[inline(always)]
fn subtract<V: Lanes, const D: usize>(
    from: &mut [Tensor<V, D>],
    liftings: &[V],
    normal: Option<&[V; D]>,
) {
    if let Some(&normal) = normal {
        for (from, lifting) in from.iter_mut().zip(view::<V, [V; D]>(liftings)) {
            *from = tensor!(V, D, |i, j| (-lifting[i]).mul_add(normal[j], from[i][j]));
        }
    } else {
        for (from, &lifting) in view_mut::<_, V>(from).iter_mut().zip(liftings) {
            *from -= lifting;
        }
    }
}
