//! Stress, tangent and spectrum of any energy W(e, q, j), where e = tr E, q = E : E / 2 and
//! j = J − 1. These all vanish at rest, and keep their meaning in plane strain.

use super::tensor::{
    Tensor, cofactor, cofactor_change, contract, deformation, each_axis, eigenvalues, green_strain,
    product, tensor, trace, transpose, volume_change,
};
use super::{Bulk, Law, Points, Properties, Response};
use crate::parallel::memory;
use crate::parallel::simd::{Lanes, Single, dispatch_dim, vectorized, view, view_mut};

#[derive(Clone, Copy)]
pub struct Invariants<V> {
    pub e: V,
    pub q: V,
    pub j: V,
}

/// Partial derivatives of W, named for their variables.
#[derive(Clone, Copy)]
pub struct Derivatives<V> {
    pub e: V,
    pub q: V,
    /// ∂W/∂e + ∂W/∂j. The two cancel at rest, so a law forms their sum by hand.
    pub e_plus_j: V,
    pub ee: V,
    pub ej: V,
    pub qj: V,
    pub jj: V,
}

impl<V: Lanes> Derivatives<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        let zero = V::zero();
        Self { e: zero, q: zero, e_plus_j: zero, ee: zero, ej: zero, qj: zero, jj: zero }
    }
}

/// An isotropic strain energy. Implementations inline their methods on lanes.
pub trait Energy: Send + Sync {
    /// Whether W depends on q, and whether it is nonlinear in e. Other laws skip those terms.
    const USES_Q: bool;
    const CURVED_IN_E: bool;
    /// Whether ∂W/∂q depends on j.
    const COUPLES_Q: bool = false;

    fn energy<V: Lanes>(&self, at: Invariants<V>) -> V;
    fn derivatives<V: Lanes>(&self, at: Invariants<V>) -> Derivatives<V>;
}

/// The [`Law`] of an [`Energy`].
pub struct Isotropic<W> {
    pub energy: W,
    pub mu: f64,
    pub lambda: f64,
    /// If the pressure is an unknown.
    pub bulk: Option<Bulk>,
    pub rest_pressure: f64,
}

impl<W: Energy> Law for Isotropic<W> {
    fn respond(&self, points: Points, response: Response, out: &mut [f64]) {
        dispatch_dim!(points.isa, points.dim, V, D => {
            respond::<W, V, D>(&self.energy, points, response, out)
        })
    }

    fn properties(&self) -> Properties {
        let (stiffness, zero) = (2.0 * self.mu + self.lambda.max(0.0), Single::zero());
        let at_rest = self.energy.derivatives(Invariants { e: zero, q: zero, j: zero }).e_plus_j;
        Properties {
            rest_strain: at_rest.abs().lanes()[0] / stiffness,
            rest_pressure: self.rest_pressure,
            ..Properties::new(self.mu, stiffness, self.bulk)
        }
    }
}

fn respond<W: Energy, V: Lanes, const D: usize>(
    law: &W,
    points: Points,
    response: Response,
    out: &mut [f64],
) {
    let (gradient, pressure): (&[Tensor<V, D>], &[V]) =
        (view(points.gradient), view(points.pressure));
    macro_rules! each_point {
        ($output:ty, |$point:ident, $index:ident, $out:ident| $write:expr) => {
            vectorized!(V, {
                let out = &mut view_mut::<f64, $output>(out)[..gradient.len()];
                for $index in 0..gradient.len() {
                    // The points of the next batch follow these.
                    let later = gradient.as_ptr().wrapping_add($index + 4).cast::<V>();
                    (0..D * D).for_each(|entry| memory::prefetch(later.wrapping_add(entry)));
                    let p = if pressure.is_empty() { V::zero() } else { pressure[$index] };
                    let $point = Point::new(law, &gradient[$index], p);
                    let $out = &mut out[$index];
                    $write;
                }
            })
        };
    }
    match response {
        Response::Energy => each_point!(V, |point, i, out| *out = law.energy(point.invariants)),
        Response::Stress => {
            each_point!(Tensor<V, D>, |point, i, out| *out = point.stress::<W>(&gradient[i]))
        }
        Response::StressChange(change) => {
            let change: &[Tensor<V, D>] = view(change);
            each_point!(Tensor<V, D>, |point, i, out| *out = point.stress_change::<W>(&change[i]))
        }
        Response::Tangent => {
            each_point!([[Tensor<V, D>; D]; D], |point, i, out| point.tangent::<W>(out))
        }
        Response::MinEigenvalue => each_point!(V, |point, i, out| *out = point.min_eigenvalue()),
    }
}

/// The kinematics of one point. What a response does not use is compiled away.
struct Point<V, const D: usize> {
    f: Tensor<V, D>,
    cofactor: Tensor<V, D>,
    strain: Tensor<V, D>,
    invariants: Invariants<V>,
    /// With the pressure's term −p j included.
    w: Derivatives<V>,
    w_j: V,
}

impl<V: Lanes, const D: usize> Point<V, D> {
    #[inline(always)]
    fn new<W: Energy>(law: &W, h: &Tensor<V, D>, pressure: V) -> Self {
        let (f, strain) = (deformation(h), green_strain(h));
        let invariants = Invariants {
            e: trace(&strain),
            q: contract(&strain, &strain) * 0.5,
            j: volume_change(h),
        };
        let mut w = law.derivatives(invariants);
        w.e_plus_j -= pressure;
        Self { f, cofactor: cofactor(&f), strain, invariants, w, w_j: w.e_plus_j - w.e }
    }

    /// P = W_e (F − cof F) + (W_e + W_j) cof F + W_q F E.
    #[inline(always)]
    fn stress<W: Energy>(&self, h: &Tensor<V, D>) -> Tensor<V, D> {
        let (w, stretch, second_order) = (&self.w, trace(h), cofactor(h));
        let f_strain = product(&self.f, &self.strain);
        tensor!(V, D, |i, j| {
            let mut difference = h[i][j] + h[j][i];
            if i == j {
                difference -= stretch;
            }
            if D == 3 {
                difference -= second_order[i][j];
            }
            let stress = w.e.mul_add(difference, w.e_plus_j * self.cofactor[i][j]);
            if W::USES_Q { w.q.mul_add(f_strain[i][j], stress) } else { stress }
        })
    }

    #[inline(always)]
    fn stress_change<W: Energy>(&self, change: &Tensor<V, D>) -> Tensor<V, D> {
        let (w, f) = (&self.w, &self.f);
        let (de, dj) = (contract(f, change), contract(&self.cofactor, change));
        let (mut dw_e, mut dw_j) = (V::zero(), w.jj * dj);
        if W::CURVED_IN_E {
            (dw_e, dw_j) = (w.ee.mul_add(de, w.ej * dj), w.ej.mul_add(de, dw_j));
        }
        let f_strain = product(f, &self.strain);
        if W::COUPLES_Q {
            dw_j = w.qj.mul_add(contract(&f_strain, change), dw_j);
        }
        let d_cofactor = cofactor_change(f, change);
        let (mut first, mut second) = (*change, *change);
        if W::USES_Q {
            let half = product(&transpose(f), change);
            let d_strain = tensor!(V, D, |i, j| (half[i][j] + half[j][i]) * 0.5);
            (first, second) = (product(change, &self.strain), product(f, &d_strain));
        }
        tensor!(V, D, |i, j| {
            let mut sum = w.e.mul_add(change[i][j], dw_j * self.cofactor[i][j]);
            sum = self.w_j.mul_add(d_cofactor[i][j], sum);
            if W::CURVED_IN_E {
                sum = dw_e.mul_add(f[i][j], sum);
            }
            if W::COUPLES_Q {
                sum = (w.qj * dj).mul_add(f_strain[i][j], sum);
            }
            if W::USES_Q { w.q.mul_add(first[i][j] + second[i][j], sum) } else { sum }
        })
    }

    #[inline(always)]
    fn tangent<W: Energy>(&self, tangent: &mut [[Tensor<V, D>; D]; D]) {
        let (w, f, cofactor) = (&self.w, &self.f, &self.cofactor);
        let f_strain = product(f, &self.strain);
        each_axis!(D, |i| {
            each_axis!(D, |j| {
                let along_f = w.ee.mul_add(f[i][j], w.ej * cofactor[i][j]);
                let mut along_cofactor = w.jj * cofactor[i][j];
                if W::CURVED_IN_E {
                    along_cofactor = w.ej.mul_add(f[i][j], along_cofactor);
                }
                if W::COUPLES_Q {
                    along_cofactor = w.qj.mul_add(f_strain[i][j], along_cofactor);
                }
                tangent[i][j] = tensor!(V, D, |k, l| {
                    let mut sum = along_cofactor * cofactor[k][l];
                    if W::COUPLES_Q {
                        sum = (w.qj * cofactor[i][j]).mul_add(f_strain[k][l], sum);
                    }
                    if W::CURVED_IN_E {
                        sum = along_f.mul_add(f[k][l], sum);
                    }
                    if W::USES_Q { (w.q * 0.5 * f[i][l]).mul_add(f[k][j], sum) } else { sum }
                });
                tangent[i][j][i][j] += w.e;
                // ∂(cof F)ᵢⱼ/∂Fₖₗ = εᵢₖₘ εⱼₗₙ Fₘₙ.
                if D == 2 {
                    tangent[i][j][1 - i][1 - j] += if i == j { self.w_j } else { -self.w_j };
                } else {
                    let (i1, i2, j1, j2) = ((i + 1) % D, (i + 2) % D, (j + 1) % D, (j + 2) % D);
                    tangent[i][j][i1][j1] += self.w_j * f[i2][j2];
                    tangent[i][j][i2][j2] += self.w_j * f[i1][j1];
                    tangent[i][j][i1][j2] -= self.w_j * f[i2][j1];
                    tangent[i][j][i2][j1] -= self.w_j * f[i1][j2];
                }
            });
        });
        if W::USES_Q {
            let left = product(f, &transpose(f));
            for i in 0..D {
                for j in 0..D {
                    for m in 0..D {
                        tangent[i][j][i][m] += w.q * self.strain[j][m];
                        tangent[i][j][m][j] += w.q * 0.5 * left[i][m];
                    }
                }
            }
        }
    }

    /// In the principal frames 𝔸 splits into a twist and a flip for each pair of stretches, and a
    /// block of `D` scaling modes, so no eigenproblem is larger than `D` by `D`.
    #[inline(always)]
    fn min_eigenvalue(&self) -> V {
        let w = &self.w;
        let strains = eigenvalues(&self.strain);
        let mut s = [V::splat(1.0); 3];
        for i in 0..D {
            s[i] = (strains[i] * 2.0 + 1.0).max(V::zero()).sqrt();
        }
        let c = [s[1] * s[2], s[2] * s[0], s[0] * s[1]];
        let mut smallest = V::splat(f64::INFINITY);
        let mut scaling = [[V::zero(); D]; D];
        for i in 0..D {
            for j in 0..=i {
                let mut entry =
                    w.ee * s[i] * s[j] + w.ej * (s[i] * c[j] + c[i] * s[j]) + w.jj * c[i] * c[j];
                entry += w.qj * (s[i] * strains[i] * c[j] + c[i] * s[j] * strains[j]);
                if i == j {
                    entry += w.e + w.q * (strains[i] * 3.0 + 1.0);
                } else {
                    let third = self.w_j * s[3 - i - j];
                    let mean = w.e + w.q * (strains[i] + strains[j] + 0.5);
                    smallest = smallest.min(mean - (w.q * s[i] * s[j] * 0.5 - third).abs());
                    entry += third;
                }
                (scaling[i][j], scaling[j][i]) = (entry, entry);
            }
        }
        for value in eigenvalues(&scaling) {
            smallest = smallest.min(value);
        }
        smallest
    }
}
