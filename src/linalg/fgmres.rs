//! Flexible GMRES, preconditioned on the right and restarted.

use super::vector;
use crate::error::Result;
use crate::parallel::memory;
use crate::ranks::Ranks;

/// An operator with its preconditioner, which need not be linear.
pub trait LinearSystem {
    /// `y = A x`.
    fn apply(&mut self, x: &[f64], y: &mut [f64]);
    /// `z ≈ A⁻¹ r`.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]);
}

/// How far a solve got.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub iterations: usize,
    /// The residual's norm over that of the right-hand side.
    pub reduction: f64,
}

/// When a solve ends.
#[derive(Clone, Copy)]
pub struct Stop {
    /// The reduction of the residual to reach.
    pub tolerance: f64,
    pub iterations: usize,
    /// After this many iterations, give up as soon as the rate is plainly too slow to get there.
    pub grace: usize,
}

impl Stop {
    fn is_hopeless(&self, start: f64, progress: Progress) -> bool {
        let share = (progress.reduction / start).ln() / (self.tolerance / start).ln();
        progress.iterations >= self.grace
            && share < 0.6 * progress.iterations as f64 / self.iterations as f64
    }
}

/// The Krylov vectors, kept between solves and allocated as they are needed.
pub struct Fgmres {
    ranks: Ranks,
    len: usize,
    restart: usize,
    basis: Vec<Vec<f64>>,
    directions: Vec<Vec<f64>>,
}

impl Fgmres {
    /// For vectors of which this rank has `len` entries.
    pub fn new(ranks: &Ranks, len: usize) -> Self {
        // Long recurrences help hard problems, and only those get far enough to allocate them.
        let restart = ((1 << 28) / (2 * ranks.max(len as f64) as usize).max(1)).clamp(30, 100);
        Self { ranks: ranks.clone(), len, restart, basis: Vec::new(), directions: Vec::new() }
    }

    /// Makes sure of so many directions, and of one basis vector more.
    fn grow(&mut self, count: usize) -> Result<()> {
        while self.basis.len() <= count {
            self.ranks.check_memory(16 * self.len, "two more Krylov vectors")?;
            self.directions.resize_with(self.basis.len(), || memory::zeros(self.len));
            self.basis.push(memory::zeros(self.len));
        }
        Ok(())
    }

    /// Improves `x`, which is taken as zero unless `warm`, until `stop` says so.
    pub fn solve(
        &mut self,
        system: &mut dyn LinearSystem,
        (b, x): (&[f64], &mut [f64]),
        warm: bool,
        stop: Stop,
    ) -> Result<Progress> {
        let (restart, size) = (self.restart, vector::norm(&self.ranks, b));
        let mut progress = Progress { iterations: 0, reduction: 1.0 };
        if !warm || size == 0.0 {
            x.fill(0.0);
        }
        if size == 0.0 {
            return Ok(Progress { reduction: 0.0, ..progress });
        }
        let mut first = None;
        loop {
            self.grow(0)?;
            let residual = &mut self.basis[0];
            if warm || progress.iterations > 0 {
                system.apply(x, residual);
                vector::combine(residual, b, |product, b| b - product);
            } else {
                residual.copy_from_slice(b);
            }
            let start = vector::norm(&self.ranks, residual);
            progress.reduction = start / size;
            if progress.reduction <= stop.tolerance || !start.is_finite() {
                return Ok(progress);
            }
            let (first, before) = (*first.get_or_insert(progress.reduction), progress.iterations);
            let after = |steps: usize, norm: f64| Progress {
                iterations: before + steps,
                reduction: norm / size,
            };
            let done = |now: Progress| {
                now.reduction <= stop.tolerance
                    || now.iterations >= stop.iterations
                    || stop.is_hopeless(first, now)
            };
            let (steps, end) = self.cycle(system, x, start, |steps, norm| {
                steps == restart || done(after(steps, norm))
            })?;
            progress = after(steps, end);
            if steps < restart || done(progress) {
                return Ok(progress);
            }
        }
    }

    /// One run of Arnoldi's process from the residual in `basis[0]`, of norm `start`. Returns the
    /// iterations that went into `x` and the residual's norm after them.
    fn cycle(
        &mut self,
        system: &mut dyn LinearSystem,
        x: &mut [f64],
        start: f64,
        done: impl Fn(usize, f64) -> bool,
    ) -> Result<(usize, f64)> {
        vector::scale(&mut self.basis[0], 1.0 / start);
        let mut triangle: Vec<Vec<f64>> = Vec::new();
        let (mut rotations, mut rotated): (Vec<(f64, f64)>, _) = (Vec::new(), vec![start]);
        for j in 0.. {
            self.grow(j + 1)?;
            let (basis, next) = self.basis.split_at_mut(j + 1);
            let next = &mut next[0];
            system.precondition(&basis[j], &mut self.directions[j]);
            system.apply(&self.directions[j], next);
            let (mut column, height) = orthogonalize(&self.ranks, basis, next);
            for (i, &(cos, sin)) in rotations.iter().enumerate() {
                let (a, b) = (column[i], column[i + 1]);
                (column[i], column[i + 1]) = (cos * a + sin * b, cos * b - sin * a);
            }
            let pivot = column[j].hypot(height);
            if !pivot.is_normal() {
                break;
            }
            let (cos, sin) = (column[j] / pivot, height / pivot);
            column[j] = pivot;
            triangle.push(column);
            rotations.push((cos, sin));
            rotated.push(-sin * rotated[j]);
            rotated[j] *= cos;
            if done(j + 1, rotated[j + 1].abs()) {
                break;
            }
            vector::scale(next, 1.0 / height);
        }
        let count = triangle.len();
        for j in (0..count).rev() {
            rotated[j] /= triangle[j][j];
            for i in 0..j {
                rotated[i] -= triangle[j][i] * rotated[j];
            }
        }
        vector::add_combination(x, &rotated[..count], &self.directions);
        Ok((count, rotated[count].abs()))
    }
}

/// Classical Gram–Schmidt, repeated if it cancels much. Returns the coefficients and what is left.
fn orthogonalize(ranks: &Ranks, basis: &[Vec<f64>], next: &mut [f64]) -> (Vec<f64>, f64) {
    let mut column = vec![0.0; basis.len()];
    let mut height = 0.0;
    for _ in 0..2 {
        let negated: Vec<f64> = vector::dots(ranks, basis, next).iter().map(|dot| -dot).collect();
        vector::add_combination(next, &negated, basis);
        column.iter_mut().zip(&negated).for_each(|(sum, dot)| *sum -= dot);
        height = vector::norm(ranks, next);
        if height > 0.01 * vector::serial_dot(&negated, &negated).sqrt() {
            break;
        }
    }
    (column, height)
}
