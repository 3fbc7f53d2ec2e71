//! Between arrays that belong to one cell each, and vectors with one cell in each lane.

use super::simd::{Lanes, MAX_LANES};

/// Transposes the first `V::LANES` vectors.
#[inline(always)]
pub fn transpose<V: Lanes>(tile: &mut [V; MAX_LANES]) {
    #[cfg(target_arch = "x86_64")]
    if const { V::LANES == 8 } {
        use std::arch::x86_64::*;
        let mut rows: [__m512d; 8] = bytemuck::cast(*tile);
        let mut other = rows;
        // SAFETY: a type of eight lanes exists only where AVX-512 does.
        unsafe {
            for i in [0, 2, 4, 6] {
                other[i] = _mm512_unpacklo_pd(rows[i], rows[i + 1]);
                other[i + 1] = _mm512_unpackhi_pd(rows[i], rows[i + 1]);
            }
            for i in [0, 1, 4, 5] {
                let (a, b) = (other[i], other[i + 2]);
                other[i] = _mm512_shuffle_f64x2::<0x88>(a, b);
                other[i + 2] = _mm512_shuffle_f64x2::<0xdd>(a, b);
            }
            for i in 0..4 {
                rows[i] = _mm512_shuffle_f64x2::<0x88>(other[i], other[i + 4]);
                rows[i + 4] = _mm512_shuffle_f64x2::<0xdd>(other[i], other[i + 4]);
            }
        }
        *tile = bytemuck::cast(rows);
        return;
    }
    #[cfg(target_arch = "x86_64")]
    if const { V::LANES == 4 } {
        use std::arch::x86_64::*;
        let [a, b, c, d]: [__m256d; 4] = bytemuck::cast([tile[0], tile[1], tile[2], tile[3]]);
        // SAFETY: a type of four lanes exists only where AVX2 does.
        let rows = unsafe {
            let (even, odd) = (
                [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)],
                [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)],
            );
            [
                _mm256_permute2f128_pd::<0x20>(even[0], even[1]),
                _mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
                _mm256_permute2f128_pd::<0x31>(even[0], even[1]),
                _mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
            ]
        };
        [tile[0], tile[1], tile[2], tile[3]] = bytemuck::cast::<_, [V; 4]>(rows);
        return;
    }
    let rows = *tile;
    for i in 0..V::LANES {
        for j in 0..V::LANES {
            tile[i].lanes_mut()[j] = rows[j].lanes()[i];
        }
    }
}

/// One lane's entries: every `step`th of a slice. An empty one stands for zeros.
#[derive(Clone, Copy, Default)]
pub struct Strided<'a> {
    pub entries: &'a [f64],
    pub step: usize,
}

/// Puts the first `count` entries of each lane into every `step`th vector of `out`.
#[inline(always)]
pub fn interleave<V: Lanes>(
    lanes: &[Strided; MAX_LANES],
    count: usize,
    out: &mut [V],
    step: usize,
) {
    if count < V::LANES || lanes.iter().any(|lane| lane.step > 1) {
        for (lane, from) in lanes[..V::LANES].iter().enumerate() {
            for at in 0..count {
                let entry = from.entries.get(at * from.step);
                out[at * step].lanes_mut()[lane] = entry.copied().unwrap_or(0.0);
            }
        }
        return;
    }
    for tile in 0..count.div_ceil(V::LANES) {
        // The last tile overlaps the one before it.
        let (start, mut rows) = ((tile * V::LANES).min(count - V::LANES), [V::zero(); MAX_LANES]);
        for lane in 0..V::LANES {
            if let Some(entries) = lanes[lane].entries.get(start..start + V::LANES) {
                rows[lane].lanes_mut().copy_from_slice(entries);
            }
        }
        transpose(&mut rows);
        for at in 0..V::LANES {
            out[(start + at) * step] = rows[at];
        }
    }
}

/// Copies each lane of `vectors` to its own start in `out`.
#[inline(always)]
pub fn separate<V: Lanes>(vectors: &[V], starts: &[usize], out: &mut [f64]) {
    if vectors.len() < V::LANES {
        for (lane, start) in starts.iter().enumerate() {
            out[*start..].iter_mut().zip(vectors).for_each(|(to, from)| *to = from.lanes()[lane]);
        }
        return;
    }
    for tile in 0..vectors.len().div_ceil(V::LANES) {
        let first = (tile * V::LANES).min(vectors.len() - V::LANES);
        let mut rows = [V::zero(); MAX_LANES];
        rows[..V::LANES].copy_from_slice(&vectors[first..][..V::LANES]);
        transpose(&mut rows);
        for (row, start) in rows.iter().zip(starts) {
            out[start + first..][..V::LANES].copy_from_slice(row.lanes());
        }
    }
}

/// From an array of items of `N` vectors, each lane takes one lane of some item. Its place is
/// `item * V::LANES + lane`.
#[inline(always)]
pub fn gather<V: Lanes, const N: usize>(all: &[f64], places: &[u32]) -> [V; N] {
    let places = &places[..V::LANES];
    let last = places.iter().fold(0, |last, &place| last.max(place)) as usize;
    assert!((last / V::LANES + 1) * N * V::LANES <= all.len());
    let mut gathered = [V::zero(); N];
    for (lane, &place) in places.iter().enumerate() {
        let first = place as usize / V::LANES * (N * V::LANES) + place as usize % V::LANES;
        for c in 0..N {
            // SAFETY: the last of the items lies within the array, as asserted.
            gathered[c].lanes_mut()[lane] = unsafe { *all.get_unchecked(first + c * V::LANES) };
        }
    }
    gathered
}
