//! The hoop direction of a body of revolution, in the kernels.
//!
//! The kernels' tensors stay plane. The hoop strain u_r / R goes beside them at each point, from that
//! side's own displacement and with no lifting. Laws are asked in 3D, and their tangents are stored.
//! In any other body the arrays of this file are empty.

use super::Model;
use super::gradient::Modes;
use super::scratch::Scratch;
use crate::material::Points;
use crate::material::tangent::{pack, packed_len};
use crate::material::tensor::{Tensor, embedded, tensor};
use crate::parallel::simd::{Lanes, vectorized, view, view_mut};
use crate::space::{Batch, BatchView};
use bytemuck::{Pod, Zeroable};

/// The state of the hoop direction at one point.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Hoop<V> {
    /// u_r / R, or zero under a linear law, for which the geometry does not change.
    pub strain: V,
    /// The slopes of the hoop stress: by its own strain, and by the gradient in the plane. The latter
    /// are also those of the plane's stress by the hoop strain.
    pub stiffness: V,
    pub coupling: [[V; 2]; 2],
}

// SAFETY: all fields are arrays of one plain type, so there is no padding.
unsafe impl<V: Lanes> Zeroable for Hoop<V> {}
// SAFETY: all fields are arrays of one plain type, so there is no padding.
unsafe impl<V: Lanes> Pod for Hoop<V> {}

/// The lane vectors of a [`Hoop`].
pub const HOOP_LEN: usize = 6;

/// Where the stress and the tangent of some points go.
pub struct Responses<'a, V, const D: usize> {
    pub stresses: &'a mut [Tensor<V, D>],
    pub tangents: &'a mut [f64],
    pub hoop_stresses: &'a mut [V],
    pub hoops: &'a mut [Hoop<V>],
}

/// The entry of a point in an array that is empty but in a body of revolution. It costs 3D nothing.
#[inline(always)]
pub fn if_revolved<T: Copy, const D: usize>(entries: &[T], q: usize) -> Option<T> {
    if D == 2 { entries.get(q).copied() } else { None }
}

/// J − 1, from that of the plane and the hoop strain.
#[inline(always)]
pub fn with_hoop<V: Lanes>(plane: V, hoop: V) -> V {
    plane.mul_add(hoop, plane + hoop)
}

/// Plane gradients with their hoop strains, as 3D ones.
#[inline(always)]
pub fn in_three_dimensions<'a, V: Lanes, const D: usize>(
    gradients: &[Tensor<V, D>],
    strains: &[V],
    scratch: &mut Scratch<'a>,
) -> &'a [Tensor<V, 3>] {
    let solid = scratch.take::<Tensor<V, 3>>(gradients.len());
    for (q, gradient) in gradients.iter().enumerate() {
        solid[q] = embedded(gradient, strains[q]);
    }
    solid
}

impl Model {
    /// The lane vectors that the operator keeps of the hoop at each point.
    pub(super) fn hoop_width(&self) -> usize {
        if self.space.is_axisymmetric() { HOOP_LEN } else { 0 }
    }

    /// u_r / R at all points of a batch, from its modes and the traces of all cells.
    #[inline(always)]
    pub(super) fn hoop_strains<'a, V: Lanes, const D: usize>(
        &self,
        (batch, cells): (&Batch, &BatchView<V, D>),
        modes: &Modes<V, D>,
        traces: &[f64],
        scratch: &mut Scratch<'a>,
    ) -> &'a mut [V] {
        if D == 3 || batch.inverse_radii.is_empty() {
            return &mut [];
        }
        let width = self.components;
        let strains = scratch.take::<V>(batch.points.len());
        let radial = scratch.take::<V>(cells.layout.modes[1]);
        radial.iter_mut().zip(modes.unknowns.chunks_exact(width)).for_each(|(to, it)| *to = it[0]);
        cells.cell_values.multiply(radial, 1, strains);
        let traces = view::<f64, V>(traces)[batch.face_points.start * width..].chunks_exact(width);
        let at_faces = &mut strains[cells.layout.cell_points..];
        at_faces.iter_mut().zip(traces).for_each(|(to, trace)| *to = trace[0]);
        for (strain, &inverse) in strains.iter_mut().zip(view::<f64, V>(&batch.inverse_radii)) {
            *strain = *strain * inverse;
        }
        strains
    }

    /// The hoop strain at the centroid of each cell of a batch, from the mean radial displacement.
    #[inline(always)]
    pub(super) fn mean_hoop_strain<V: Lanes>(&self, batch: &Batch, mut radial: V) -> V {
        for (lane, strain) in radial.lanes_mut().iter_mut().enumerate() {
            let cell = &self.space.cells[(batch.cells.start + lane).min(batch.cells.end - 1)];
            *strain *= cell.inverse_radius(&cell.frame.centroid);
        }
        radial
    }

    /// The laws at the first points of a batch, which have these hoop strains.
    #[inline(never)]
    pub(super) fn linearize_revolved<V: Lanes, const D: usize>(
        &self,
        batch: &Batch,
        (points, strains): (Points, &[V]),
        out: Responses<V, D>,
        scratch: &mut Scratch,
    ) {
        /// The places in a 3D tensor of the plane's entries, and of the hoop's.
        const IN_PLANE: [usize; 4] = [0, 1, 3, 4];
        const HOOP: usize = 8;
        vectorized!(V, {
            let gradients = in_three_dimensions::<V, D>(view(points.gradient), strains, scratch);
            let stresses = scratch.take::<Tensor<V, 3>>(gradients.len());
            let tangents = scratch.take::<[V; packed_len(3)]>(gradients.len());
            let solid = Points { dim: 3, gradient: view(gradients), ..points };
            self.linearize::<V>(batch, solid, (view_mut(stresses), view_mut(tangents)), scratch);
            let moves: V = self.mixture(batch).moves(self);
            let planes = view_mut::<f64, [V; packed_len(2)]>(out.tangents);
            for (q, (stress, tangent)) in stresses.iter().zip(&*tangents).enumerate() {
                out.stresses[q] = tensor!(V, D, |i, j| stress[i][j]);
                out.hoop_stresses[q] = stress[2][2];
                for row in 0..4 {
                    for column in 0..=row {
                        planes[q][pack(row, column)] =
                            tangent[pack(IN_PLANE[row], IN_PLANE[column])];
                    }
                }
                out.hoops[q] = Hoop {
                    strain: strains[q] * moves,
                    stiffness: tangent[pack(HOOP, HOOP)],
                    coupling: tensor!(V, 2, |i, j| tangent[pack(HOOP, IN_PLANE[2 * i + j])]),
                };
            }
        })
    }
}

/// Adds what the changes of the hoop strain give to those of the stress, and sets the hoop stress's.
#[inline(always)]
pub fn add_hoop_changes<V: Lanes, const D: usize>(
    hoops: &[Hoop<V>],
    (gradients, strains): (&[Tensor<V, D>], &[V]),
    (stresses, hoop_stresses): (&mut [Tensor<V, D>], &mut [V]),
) {
    for (q, hoop) in hoops.iter().enumerate() {
        hoop_stresses[q] = hoop.stiffness * strains[q];
        for i in 0..2 {
            for j in 0..2 {
                stresses[q][i][j] += hoop.coupling[i][j] * strains[q];
                hoop_stresses[q] += hoop.coupling[i][j] * gradients[q][i][j];
            }
        }
    }
}

/// Adds ∫_T P_θθ v_r / R to a batch's terms.
#[inline(always)]
pub fn hoop_term<V: Lanes, const D: usize>(
    (batch, cells): (&Batch, &BatchView<V, D>),
    stresses: &mut [V],
    (terms, width): (&mut [V], usize),
    scratch: &mut Scratch,
) {
    let inverses = view::<f64, V>(&batch.inverse_radii);
    for q in 0..cells.layout.cell_points {
        stresses[q] = stresses[q] * inverses[q] * cells.cell_weight(q);
    }
    let moments = scratch.take::<V>(cells.layout.modes[1]);
    cells.cell_values.transposed().multiply(stresses, 1, moments);
    terms.chunks_exact_mut(width).zip(moments).for_each(|(term, moment)| term[0] += *moment);
}
