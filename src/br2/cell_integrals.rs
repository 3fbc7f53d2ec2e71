//! The integrals of the second sweep that need no neighbour. They go to a batch's `terms`, which have
//! `width` entries for each mode: the momentum's, and then any constraint's.

use super::scratch::Scratch;
use crate::material::tensor::{Tensor, dot, tensor};
use crate::parallel::simd::{Lanes, vectorized, view, view_mut};
use crate::space::BatchView;

/// Sets the terms to ∫_T P : ∇v. ∇v has degree k − 1, so P is projected there first.
#[inline(never)]
pub fn stress_term<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    stresses: &mut [Tensor<V, D>],
    terms: &mut [V],
    width: usize,
    scratch: &mut Scratch,
) {
    vectorized!(V, {
        let [lower, ..] = cells.layout.modes;
        for (q, stress) in stresses.iter_mut().enumerate() {
            let weight = cells.cell_weight(q);
            *stress = tensor!(V, D, |i, j| stress[i][j] * weight);
        }
        let moments = scratch.take::<Tensor<V, D>>(lower);
        let local = scratch.take::<V>(lower * D * width);
        cells.cell_values.with_columns(0..lower).transposed().multiply(
            view(stresses),
            D * D,
            view_mut(moments),
        );
        for (moment, local) in moments.iter().zip(local.chunks_exact_mut(D * width)) {
            for r in 0..D {
                for i in 0..D {
                    local[r * width + i] = dot(&moment[i], &cells.axes[r]);
                }
            }
        }
        cells.derivative.transposed().multiply(local, width, terms);
    })
}

/// Sets the constraint's terms to ∫_T c q, where c is J − 1, or its like for a finite bulk modulus.
#[inline(never)]
pub fn constraint_term<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    constraint: &mut [V],
    terms: &mut [V],
    scratch: &mut Scratch,
) {
    vectorized!(V, {
        for (q, constraint) in constraint.iter_mut().enumerate() {
            *constraint = *constraint * cells.cell_weight(q);
        }
        let moments = scratch.take::<V>(cells.layout.modes[1]);
        cells.cell_values.transposed().multiply(constraint, 1, moments);
        terms.chunks_exact_mut(D + 1).zip(moments).for_each(|(term, moment)| term[D] = *moment);
    })
}

/// Subtracts Σ_F ∫_F (ℓ_T − ℓ_F) a · v, for the modes from `first` on. Leaving out the constant mode
/// gives v − v̄ in place of v.
#[inline(never)]
pub fn level_term<V: Lanes, const D: usize>(
    cells: &BatchView<V, D>,
    forces: &mut [[V; D]],
    first: usize,
    terms: &mut [V],
    width: usize,
    scratch: &mut Scratch,
) {
    vectorized!(V, {
        for face in 0..cells.layout.faces() {
            for q in cells.layout.face(face) {
                let weight = cells.face_weight(face, q);
                for i in 0..D {
                    forces[q][i] = forces[q][i] * weight;
                }
            }
        }
        let tests = cells.face_values.with_columns(first..cells.layout.modes[1]).transposed();
        let moments = scratch.take::<[V; D]>(cells.layout.modes[1]);
        tests.multiply(view(forces), D, view_mut(moments));
        for (term, moment) in terms[first * width..].chunks_exact_mut(width).zip(&*moments) {
            for i in 0..D {
                term[i] -= moment[i];
            }
        }
    })
}
