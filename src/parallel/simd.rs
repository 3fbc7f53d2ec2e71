//! SIMD lanes chosen at run time. Kernels are written as scalar code over a [`Lanes`] type, with
//! one cell in each lane, and [`dispatch`] compiles them once for each instruction set.
//!
//! Code gets its instruction set only when it is inlined into [`vectorized`]. So helpers that
//! do arithmetic on lanes are `#[inline(always)]`, and plain loops stand in for closures.

use super::memory;
use bytemuck::{Pod, Zeroable};
use pulp::Simd;
use std::ops::{Add, AddAssign, Deref, DerefMut, Div, Mul, Neg, Sub, SubAssign};

/// The most lanes of any instruction set.
pub const MAX_LANES: usize = 8;

/// An instruction set that this processor has been seen to support.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl Isa {
    /// Every supported set, narrowest first.
    pub fn supported() -> Vec<Self> {
        let mut sets = vec![Self::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            sets.extend(pulp::x86::V3::try_new().map(Self::Avx2));
            sets.extend(pulp::x86::V4::try_new().map(Self::Avx512));
        }
        #[cfg(target_arch = "aarch64")]
        sets.extend(pulp::aarch64::Neon::try_new().map(Self::Neon));
        sets
    }

    /// The widest supported set, of at most `SINEW_MAX_LANES` doubles if that is set.
    pub fn detect() -> Self {
        let limit = std::env::var("SINEW_MAX_LANES").ok().and_then(|text| text.parse().ok());
        let allowed = |isa: &Self| isa.lanes() <= limit.unwrap_or(MAX_LANES);
        Self::supported().into_iter().rfind(allowed).unwrap_or(Self::Portable)
    }

    pub fn lanes(self) -> usize {
        dispatch!(self, V => V::LANES)
    }
}

/// Evaluates an expression with `$lanes` bound to the [`Lanes`] type of an [`Isa`].
macro_rules! dispatch {
    ($isa:expr, $lanes:ident => $body:expr) => {{
        use $crate::parallel::simd::{Isa, Wide};
        match $isa {
            Isa::Portable => {
                type $lanes = Wide<pulp::Scalar>;
                $body
            }

            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_proof) => {
                type $lanes = Wide<pulp::x86::V3>;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_proof) => {
                type $lanes = Wide<pulp::x86::V4>;
                $body
            }
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_proof) => {
                type $lanes = Wide<pulp::aarch64::Neon>;
                $body
            }
        }
    }};
}

/// Like [`dispatch`], and binds `$dim` to the space dimension as a constant too.
macro_rules! dispatch_dim {
    ($isa:expr, $dimension:expr, $lanes:ident, $dim:ident => $body:expr) => {
        if $dimension == 2 {
            const $dim: usize = 2;
            $crate::parallel::simd::dispatch!($isa, $lanes => $body)
        } else {
            const $dim: usize = 3;
            $crate::parallel::simd::dispatch!($isa, $lanes => $body)
        }
    };
}

/// Compiles a block for the instruction set of a [`Lanes`] type. The functions are local so that
/// each kernel is compiled with its own module, and not all in one unit of the compiler's work.
macro_rules! vectorized {
    ($lanes:ty, $body:expr) => {{
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt"))]
        unsafe fn avx2<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        #[cfg_attr(
            target_arch = "x86_64",
            target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,bmi1,bmi2,lzcnt")
        )]
        unsafe fn avx512<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        let kernel = $crate::parallel::simd::once(
            #[inline(always)]
            || $body,
        );
        // SAFETY: a type of so many lanes exists only where `dispatch` holds the proof of its set.
        unsafe {
            if const { <$lanes as $crate::parallel::simd::Lanes>::LANES == 8 } {
                avx512(kernel)
            } else if const { <$lanes as $crate::parallel::simd::Lanes>::LANES == 4 } {
                avx2(kernel)
            } else {
                kernel()
            }
        }
    }};
}

/// Marks a closure as one to be called once.
#[inline(always)]
pub fn once<T, F: FnOnce() -> T>(kernel: F) -> F {
    kernel
}

pub(crate) use {dispatch, dispatch_dim, vectorized};

/// Several doubles that are computed on together.
pub trait Lanes:
    Pod
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const LANES: usize;
    /// The instruction set, for kernels that use it directly.
    type Simd: Simd;

    fn simd() -> Self::Simd;
    fn splat(value: f64) -> Self;
    /// `self * a + b`.
    fn mul_add(self, a: Self, b: Self) -> Self;
    fn sqrt(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// `then` where `self > other`, and `otherwise` elsewhere, NaN included.
    fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::zeroed()
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.max(-self)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    #[inline(always)]
    fn any_positive(self) -> bool {
        self.lanes().iter().fold(false, |any, &x| any | (x > 0.0))
    }

    /// exp(x) − 1 to a few ulps.
    #[inline(always)]
    fn exp_m1(self) -> Self {
        // x = k ln 2 + r. Adding this rounds k into the low bits, with the exponent's bias.
        const ROUNDER: f64 = (3_u64 << 51) as f64 + 1023.0;
        const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
        let x = self.max(Self::splat(-700.0)).min(Self::splat(709.0));
        let mut power = x * std::f64::consts::LOG2_E + ROUNDER;
        let (k, mut series) = (power - ROUNDER, Self::splat(1.0));
        let r = x - k * LN_2[0] - k * LN_2[1];
        for term in (2..14).rev() {
            series = (r * (1.0 / f64::from(term))).mul_add(series, Self::splat(1.0));
        }
        power.lanes_mut().iter_mut().for_each(|x| *x = f64::from_bits(x.to_bits() << 52));
        // The last term carries a NaN through.
        power.mul_add(r * series, power - 1.0) + self * 0.0
    }

    /// ln(1 + x) to a few ulps, and NaN for x ≤ −1.
    #[inline(always)]
    fn ln_1p(self) -> Self {
        // 1 + x = 2^e m with m in [√½, √2), and ln m = 2 atanh((m − 1) / (m + 1)).
        const SQRT_HALF: u64 = 0x3fe6_a09e_667f_3bcd;
        const ONE: u64 = 0x3ff0_0000_0000_0000;
        const TWO_TO_52: u64 = 0x4330_0000_0000_0000;
        let whole = self + 1.0;
        let (mut mantissa, mut exponent) = (whole, whole);
        for lane in 0..Self::LANES {
            let bits = whole.lanes()[lane].to_bits().wrapping_add(ONE - SQRT_HALF);
            mantissa.lanes_mut()[lane] = f64::from_bits((bits & ((1 << 52) - 1)) + SQRT_HALF);
            exponent.lanes_mut()[lane] = f64::from_bits(bits >> 52 | TWO_TO_52);
        }
        let exponent = exponent - (f64::from_bits(TWO_TO_52) + 1023.0);
        // Near 1 the rounding of 1 + x would lose the digits of x.
        let excess = exponent.abs().if_above(Self::zero(), mantissa - 1.0, self);
        let s = excess / (excess + 2.0);
        let square = s * s;
        // Even and odd terms apart, since every product with the Jacobian waits for this chain.
        let (fourth, mut halves) =
            (square * square, [Self::splat(2.0 / 21.0), Self::splat(2.0 / 19.0)]);
        for term in (0..9).rev() {
            let sum = &mut halves[term % 2];
            *sum = sum.mul_add(fourth, Self::splat(2.0 / (2 * term + 1) as f64));
        }
        let series = halves[1].mul_add(square, halves[0]);
        let ln = series.mul_add(s, exponent * std::f64::consts::LN_2);
        whole.if_above(Self::zero(), ln, Self::splat(f64::NAN))
    }
}

/// The native vector of one instruction set. Name it only through [`dispatch`].
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Wide<S: Simd>(S::f64s);

/// One double, for code that is written for lanes.
pub type Single = Wide<pulp::Scalar>;

// SAFETY: a transparent wrapper of plain data.
unsafe impl<S: Simd> Zeroable for Wide<S> {}
// SAFETY: a transparent wrapper of plain data.
unsafe impl<S: Simd> Pod for Wide<S> {}

impl<S: Simd> Lanes for Wide<S> {
    const LANES: usize = S::F64_LANES;
    type Simd = S;

    #[inline(always)]
    fn simd() -> S {
        const { assert!(size_of::<S>() == 0) };
        // SAFETY: `S` holds no data, and only `dispatch` names a `Wide` of a processor-specific
        // set, in the arm that holds the proof of its support.
        unsafe { std::mem::zeroed() }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(Self::simd().splat_f64s(value))
    }

    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        Self(Self::simd().mul_add_e_f64s(self.0, a.0, b.0))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(Self::simd().sqrt_f64s(self.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(Self::simd().min_f64s(self.0, other.0))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(Self::simd().max_f64s(self.0, other.0))
    }

    #[inline(always)]
    fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
        let simd = Self::simd();
        Self(simd.select_f64s(simd.greater_than_f64s(self.0, other.0), then.0, otherwise.0))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $simd:ident) => {
        impl<S: Simd> $trait for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(Self::simd().$simd(self.0, other.0))
            }
        }
        impl<S: Simd> $trait<f64> for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(Self::simd().neg_f64s(self.0))
    }
}

impl<S: Simd> AddAssign for Wide<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> SubAssign for Wide<S> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// Doubles aligned for any [`Lanes`] type. Lane `l` of vector `i` is entry `i * LANES + l`.
#[derive(Default)]
pub struct Aligned {
    data: Vec<f64>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        // A vector of over-aligned elements would be zeroed by hand, on one thread.
        let data = memory::zeros::<f64>(len + MAX_LANES);
        let start = (data.as_ptr() as usize).wrapping_neg() % (8 * MAX_LANES) / 8;
        Self { data, start, len }
    }
}

impl Deref for Aligned {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.data[self.start..self.start + self.len]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.data[self.start..self.start + self.len]
    }
}

/// Views plain data as another kind: doubles as lanes, lanes as tensors of lanes, and back.
#[inline(always)]
pub fn view<A: Pod, B: Pod>(data: &[A]) -> &[B] {
    if data.is_empty() { &[] } else { bytemuck::cast_slice(data) }
}

/// The mutable twin of [`view`].
#[inline(always)]
pub fn view_mut<A: Pod, B: Pod>(data: &mut [A]) -> &mut [B] {
    if data.is_empty() { &mut [] } else { bytemuck::cast_slice_mut(data) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithm_and_exponential_match_the_standard_library_at_every_width() {
        for isa in Isa::supported() {
            let ln = |x: f64| dispatch!(isa, V => V::splat(x).ln_1p().lanes()[0]);
            for x in [0.0, 1e-18, -3e-10, 0.1, -0.29, -0.3, 0.414, 0.415, -0.999_999, 7.0, 1e12] {
                assert!((ln(x) - x.ln_1p()).abs() <= 1e-15 * x.ln_1p().abs(), "{isa:?} at {x}");
            }
            let exp = |x: f64| dispatch!(isa, V => V::splat(x).exp_m1().lanes()[0]);
            for x in [0.0, 1e-18, -3e-10, 0.346, 0.347, -0.35, -40.0, 7.0, 700.0] {
                assert!((exp(x) - x.exp_m1()).abs() <= 1e-15 * x.exp_m1().abs(), "{isa:?} at {x}");
            }
            assert!(exp(f64::NAN).is_nan());
            assert!(ln(-1.0).is_nan() && ln(-2.5).is_nan() && ln(f64::NAN).is_nan());
        }
    }
}
