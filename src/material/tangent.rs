//! Tangents kept as their lower triangle, and the laws whose responses all follow from that.

use super::spectrum::min_eigenvalue;
use super::tensor::{Tensor, cofactor, deformation, tensor};
use super::{Law, Points, Properties, Response};
use crate::flow::Flow;
use crate::parallel::memory;
use crate::parallel::simd::{
    Aligned, Isa, Lanes, dispatch, dispatch_dim, vectorized, view, view_mut,
};

/// Where entry (row, column) of a lower triangle is. `pack(n, 0)` is the size of `n` rows.
#[inline(always)]
pub const fn pack(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

/// The entries of one point's packed tangent.
pub const fn packed_len(dim: usize) -> usize {
    pack(dim * dim, 0)
}

/// What to compute at each point. An empty array is not wanted.
#[derive(Default)]
pub struct Outputs<'a> {
    pub energy: &'a mut [f64],
    pub stress: &'a mut [f64],
    /// Packed.
    pub tangent: &'a mut [f64],
}

/// A law whose tangent costs more to compute than to read.
pub trait StoredLaw: Send + Sync {
    fn properties(&self) -> Properties;
    fn evaluate(&self, points: Points, out: Outputs);

    fn take_refusal(&self) -> Flow {
        Flow::Continue
    }
}

impl<L: StoredLaw> Law for L {
    fn properties(&self) -> Properties {
        StoredLaw::properties(self)
    }

    fn respond(&self, points: Points, response: Response, out: &mut [f64]) {
        match response {
            Response::Energy => {
                self.evaluate(points, Outputs { energy: out, ..Outputs::default() })
            }
            Response::Stress => {
                self.evaluate(points, Outputs { stress: out, ..Outputs::default() })
            }
            _ => {
                let mut packed =
                    Aligned::zeros(points.count() * packed_len(points.dim) * points.isa.lanes());
                self.evaluate(points, Outputs { tangent: &mut packed, ..Outputs::default() });
                respond_from((points.isa, points.dim), &packed, response, out);
            }
        }
    }

    fn linearize(&self, points: Points, stress: &mut [f64], tangent: &mut [f64]) {
        // Every solver starts at rest, where one point tells all.
        let (count, is_zero) =
            (points.count(), |entries: &[f64]| entries.iter().all(|&x| x == 0.0));
        if !(points.fibres.is_empty() && is_zero(points.gradient) && is_zero(points.pressure)) {
            return self.evaluate(points, Outputs { stress, tangent, energy: &mut [] });
        }
        let (width, packed) = (stress.len() / count, packed_len(points.dim) * points.isa.lanes());
        let first = Points { gradient: &points.gradient[..width], pressure: &[], ..points };
        let (own, tangents) = (&mut stress[..width], &mut tangent[..packed]);
        self.evaluate(first, Outputs { stress: own, tangent: tangents, energy: &mut [] });
        for point in 1..count {
            stress.copy_within(..width, point * width);
            tangent.copy_within(..packed, point * packed);
        }
    }

    fn take_refusal(&self) -> Flow {
        StoredLaw::take_refusal(self)
    }
}

/// Adds the terms of the points' pressure, −p cof F and its derivative, to the outputs of a law.
#[inline(always)]
pub fn add_pressure<V: Lanes, const D: usize>(points: Points, out: Outputs) {
    let (stresses, tangents) =
        (view_mut::<f64, Tensor<V, D>>(out.stress), view_mut::<f64, V>(out.tangent));
    let states =
        view::<f64, Tensor<V, D>>(points.gradient).iter().zip(view::<f64, V>(points.pressure));
    for (q, (gradient, &pressure)) in states.enumerate() {
        let f = deformation(gradient);
        if let Some(stress) = stresses.get_mut(q) {
            let area = cofactor(&f);
            *stress = tensor!(V, D, |i, j| stress[i][j] - pressure * area[i][j]);
        }
        let Some(packed) = tangents.get_mut(q * packed_len(D)..(q + 1) * packed_len(D)) else {
            continue;
        };
        // ∂(cof F)ᵢⱼ/∂Fₖₗ = εᵢₖₘ εⱼₗₙ Fₘₙ. The packed triangle has it for k < i.
        for (i, k) in (0..D).flat_map(|i| (0..i).map(move |k| (i, k))) {
            for (j, l) in (0..D).flat_map(|j| (0..j).map(move |l| (j, l))) {
                let mut term = pressure;
                if D == 3 {
                    term = term
                        * f[D - i - k][D - j - l]
                        * if (i + k + j + l) % 2 == 0 { 1.0 } else { -1.0 };
                }
                packed[pack(i * D + j, k * D + l)] -= term;
                packed[pack(i * D + l, k * D + j)] += term;
            }
        }
    }
}

/// [`Law::linearize`] by way of [`Law::respond`].
pub fn linearize(
    law: &(impl Law + ?Sized),
    points: Points,
    stress: &mut [f64],
    tangent: &mut [f64],
) {
    let (n, lanes) = (points.dim * points.dim, points.isa.lanes());
    let mut whole = Aligned::zeros(points.count() * n * n * lanes);
    law.respond(points, Response::Stress, stress);
    law.respond(points, Response::Tangent, &mut whole);
    let rows = whole.chunks_exact(n * lanes).zip((0..n).cycle());
    let lower = rows.flat_map(|(entries, row)| entries[..(row + 1) * lanes].chunks_exact(lanes));
    tangent.chunks_exact_mut(lanes).zip(lower).for_each(|(to, from)| to.copy_from_slice(from));
}

/// Any response that needs the tangent alone.
#[inline(never)]
pub fn respond_from((isa, dim): (Isa, usize), packed: &[f64], response: Response, out: &mut [f64]) {
    let (n, len) = (dim * dim, packed_len(dim));
    match response {
        Response::StressChange(change) => {
            dispatch_dim!(isa, dim, V, D => vectorized!(V, multiply::<V, D>(view(packed), view(change), view_mut(out))))
        }
        Response::Tangent => dispatch!(isa, V => vectorized!(V, {
            for (packed, out) in view::<f64, V>(packed).chunks_exact(len).zip(view_mut(out).chunks_exact_mut(n * n)) {
                for row in 0..n {
                    for column in 0..=row {
                        (out[row * n + column], out[column * n + row]) = (packed[pack(row, column)], packed[pack(row, column)]);
                    }
                }
            }
        })),
        Response::MinEigenvalue => dispatch_dim!(isa, dim, V, D => vectorized!(V, {
            let (mut last, mut least) = (&packed[..0], V::zero());
            for (packed, out) in packed.chunks_exact(len * V::LANES).zip(view_mut::<f64, V>(out)) {
                // Points are alike at rest, where a triple root is slow to find.
                if std::mem::replace(&mut last, packed) != packed {
                    least = min_eigenvalue::<V, D>(view(packed));
                }
                *out = least;
            }
        })),
        Response::Energy | Response::Stress => unreachable!("these come from the law"),
    }
}

#[inline(always)]
fn multiply<V: Lanes, const D: usize>(
    packed: &[V],
    change: &[[[V; D]; D]],
    out: &mut [[[V; D]; D]],
) {
    for (q, (change, out)) in change.iter().zip(out).enumerate() {
        let (packed, change) =
            (&packed[q * packed_len(D)..][..packed_len(D)], change.as_flattened());
        let mut sums = [V::zero(); 9];
        for row in 0..D * D {
            for column in 0..=row {
                let entry = &packed[pack(row, column)];
                memory::prefetch(std::ptr::from_ref(entry).wrapping_add(64));
                sums[row] = entry.mul_add(change[column], sums[row]);
                if column < row {
                    sums[column] = entry.mul_add(change[row], sums[column]);
                }
            }
        }
        out.as_flattened_mut().copy_from_slice(&sums[..D * D]);
    }
}
