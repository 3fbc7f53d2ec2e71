//! Which way the load functions go along a step.
//!
//! A function is opaque. One that turns a boundary by a full circle ends where it began, and a single
//! sub-step would miss the turn. So each is sampled along the step, and sub-steps end where it bends.

use super::loads::{self, Function, LoadKey, LoadPoints};
use crate::error::{ErrorKind, Result};
use crate::linalg::vector::serial_dot;
use crate::ranks::Ranks;
use crate::space::Space;

/// A function is sampled at the ends of this many intervals of the step, at up to [`POINTS`] points.
const INTERVALS: usize = 32;
const POINTS: usize = 48;
/// The share of an interval by which its end may be shifted, so that periodic data cannot hide.
const JITTER: f64 = 0.3;
/// A stretch is straight if its arc is at most this many times its chord, as in a turn of about 50°.
const ARC_OVER_CHORD: f64 = 1.035;
/// An arc below this share of the values is rounding.
const ROUNDING: f64 = 1e-12;

/// A sequence that fills 0 to 1 evenly, and has no period.
fn golden_sequence(index: usize) -> f64 {
    (index as f64 * 0.618_033_988_749_895).fract()
}

/// The fractions of a step at which functions are sampled.
fn fractions() -> impl Iterator<Item = f64> {
    let shifted = |index| (index as f64 + JITTER * golden_sequence(index)) / INTERVALS as f64;
    (0..INTERVALS).map(shifted).chain([1.0])
}

/// One function's values at a few points, at each fraction of the step at which it gave any.
pub struct Probe(Vec<(f64, Vec<f64>)>);

impl Probe {
    /// `all` are the function's points. `load_factor` gives that of a fraction of the step.
    pub fn new(
        space: &Space,
        key: LoadKey,
        function: &mut Function,
        all: LoadPoints,
        load_factor: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let count = all.positions.len() / space.dim;
        let pick = |index: usize| {
            let spread = (golden_sequence(index) * count as f64) as usize;
            let point = if count <= POINTS { index } else { spread };
            &all.positions[point * space.dim..][..space.dim]
        };
        let positions: Vec<f64> = (0..POINTS.min(count)).flat_map(pick).copied().collect();
        let mut samples = Vec::new();
        for fraction in fractions() {
            let at =
                LoadPoints { load_factor: load_factor(fraction), positions: &positions, ..all };
            let values = tolerate(loads::call(space, key, function, at))?;
            samples.extend(values.map(|values| (fraction, values)));
        }
        Ok(Self(samples))
    }

    /// The furthest fraction to which the function runs nearly straight from `start`.
    pub fn straight_until(&self, ranks: &Ranks, start: f64) -> f64 {
        let first = fractions().take_while(|&fraction| fraction <= start).last().unwrap_or(0.0);
        let samples = &self.0[self.0.partition_point(|(fraction, _)| *fraction < first)..];
        let distance_squared =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        // For each interval: its length, the chord from the start to its end, and the size there.
        let squares = |pair: &[(f64, Vec<f64>)]| {
            let to = &pair[1].1;
            [
                distance_squared(&pair[0].1, to),
                distance_squared(&samples[0].1, to),
                serial_dot(to, to),
            ]
        };
        let mut squares: Vec<_> = samples.windows(2).map(squares).collect();
        ranks.sum_each(squares.as_flattened_mut());
        let mut arc = 0.0;
        for (&(from, _), squares) in samples.iter().zip(squares) {
            let [length, chord, size] = squares.map(f64::sqrt);
            arc += length;
            if from > start && arc > ARC_OVER_CHORD * chord + ROUNDING * size {
                return from;
            }
        }
        1.0
    }
}

/// For a call of a function that no sub-step has asked for. Only giving up counts: anything else that
/// is wrong will show again if a sub-step comes this way.
pub fn tolerate<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Callback => Err(error),
        outcome => Ok(outcome.ok()),
    }
}
