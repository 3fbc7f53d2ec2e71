//! Multifrontal LU, which pivots within small groups of blocks only.
//!
//! That keeps the fill of a symmetric ordering, and makes it many times faster than sparse LU with
//! row pivoting. It serves as a preconditioner, so the Krylov method mends what it may lose.

use super::dense::{self, SLACK, padded};
use super::direct::check_product_buffers;
use super::elimination::{Elimination, Front, Task};
use super::{BlockMatrix, Pattern};
use crate::error::Result;
use crate::parallel::simd::{Isa, Lanes, dispatch, vectorized};
use crate::parallel::{AwakeLoops, memory, room, split_by};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;
use std::sync::Arc;

pub struct Multifrontal {
    pattern: Arc<Pattern>,
    fronts: Vec<Factored>,
    task: Task,
    isa: Isa,
}

struct Factored {
    plan: Front,
    /// For each panel, D⁻¹ and then L; and in the reverse order of the panels, −D⁻¹U.
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The whole front, until its parent has taken the Schur complement.
    matrix: Vec<f64>,
    vector: Vec<f64>,
}

impl Multifrontal {
    pub fn new(pattern: Arc<Pattern>, elimination: Elimination, isa: Isa) -> Result<Self> {
        let Elimination { fronts, task, entries, .. } = elimination;
        let largest = fronts.iter().map(|front| front.size.pow(2)).max().unwrap_or(0);
        room::check(8 * (entries + 4 * largest), "the LU factors")?;
        check_product_buffers()?;
        let allocate = |plan: Front| {
            let upper: usize = panels(&plan).map(|(_, width, rest)| width * rest).sum();
            let inverses: usize = plan.panels.iter().map(|width| width * width).sum();
            Factored {
                lower: memory::zeros(inverses + upper + SLACK),
                upper: memory::zeros(upper + SLACK),
                matrix: Vec::new(),
                vector: vec![0.0; plan.size + SLACK],
                plan,
            }
        };
        Ok(Self { pattern, fronts: fronts.into_par_iter().map(allocate).collect(), task, isa })
    }

    /// Returns false if a pivot block turns out singular.
    pub fn factor(&mut self, matrix: &BlockMatrix<f64>) -> bool {
        let isa = self.isa;
        let regular = traverse(&self.task, &mut self.fronts, true, &|front, earlier| {
            front.factor(earlier, matrix, isa)
        });
        self.fronts.iter_mut().for_each(|front| front.matrix = Vec::new());
        regular
    }

    /// `x = A⁻¹ b`.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        let (pattern, isa) = (&*self.pattern, self.isa);
        traverse(&self.task, &mut self.fronts, true, &|front, earlier| {
            dispatch!(isa, V => vectorized!(V, front.forward::<V>(earlier, pattern, b)));
            true
        });
        traverse(&self.task, &mut self.fronts, false, &|front, earlier| {
            dispatch!(isa, V => vectorized!(V, front.backward::<V>(earlier)));
            true
        });
        for Factored { plan, vector, .. } in &self.fronts {
            let mut own = vector.iter();
            for &row in &plan.rows[..plan.pivots] {
                x[pattern.range(row as usize)].iter_mut().zip(&mut own).for_each(|(x, y)| *x = *y);
            }
        }
    }
}

type Visit<'a> = dyn Fn(&mut Factored, &mut [Factored]) -> bool + Sync + 'a;

/// Visits each front with those before it, children or parents first, until a visit fails.
fn traverse(task: &Task, fronts: &mut [Factored], upward: bool, visit: &Visit) -> bool {
    let branches = |fronts: &mut [Factored]| {
        let shares = split_by(fronts, task.branches.iter().map(|branch| branch.fronts));
        (&task.branches, shares)
            .into_par_iter()
            .map_awake(|(branch, fronts)| traverse(branch, fronts, upward, visit))
            .into_iter()
            .all(|regular| regular)
    };
    let mut own = task.branches.iter().map(|branch| branch.fronts).sum()..fronts.len();
    let one = |fronts: &mut [Factored], index: usize| {
        let (earlier, rest) = fronts.split_at_mut(index);
        visit(&mut rest[0], earlier)
    };
    match upward {
        true => branches(fronts) && own.all(|index| one(fronts, index)),
        false => own.rev().all(|index| one(fronts, index)) && branches(fronts),
    }
}

/// Each panel's first unknown, its width, and the unknowns after it.
fn panels(front: &Front) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
    front.panels.iter().scan(0, |end, &width| {
        *end += width;
        Some((*end - width, width, front.size - *end))
    })
}

impl Factored {
    fn factor(&mut self, earlier: &mut [Self], original: &BlockMatrix<f64>, isa: Isa) -> bool {
        let (plan, n) = (&self.plan, self.plan.size);
        self.matrix = memory::zeros(n * n);
        for &(block, place) in &plan.blocks {
            let [row, column, height] = place.map(|n| n as usize);
            for (j, from) in original.block(block).chunks_exact(height).enumerate() {
                self.matrix[(column + j) * n + row..][..height].copy_from_slice(from);
            }
        }
        for back in &plan.children {
            let child = &mut earlier[earlier.len() - back];
            let (update, Front { runs, size, .. }) =
                (std::mem::take(&mut child.matrix), &child.plan);
            for (from, to) in runs.iter().flat_map(|(run, to)| run.clone().zip(*to..)) {
                add_runs(&child.plan, &update[from * size..], &mut self.matrix[to * n..]);
            }
        }
        if plan.panels.is_empty() {
            return true;
        }
        let mut front = MatMut::from_column_major_slice_mut(&mut self.matrix, n, n);
        if !eliminate(front.as_mut(), &plan.panels, isa) {
            return false;
        }
        let (_, upper, lower, rest) = front.split_at_mut(plan.pivot_size, plan.pivot_size);
        add_product(rest, lower.as_ref(), upper.as_ref(), 0);
        self.keep_factors();
        true
    }

    /// Copies the factors out in the order that the solves read them.
    fn keep_factors(&mut self) {
        let (n, matrix) = (self.plan.size, &self.matrix);
        let copy = |to: &mut [f64], (row, height): (usize, usize), column: usize| {
            for (j, to) in to.chunks_exact_mut(height.max(1)).enumerate() {
                to.copy_from_slice(&matrix[(column + j) * n + row..][..height]);
            }
        };
        let (mut lower, mut upper) = (0, self.upper.len() - SLACK);
        for (start, width, rest) in panels(&self.plan) {
            let (inverse, below) =
                self.lower[lower..][..width * (width + rest)].split_at_mut(width * width);
            (lower, upper) = (lower + width * (width + rest), upper - width * rest);
            copy(inverse, (start, width), start);
            copy(below, (start + width, rest), start);
            copy(&mut self.upper[upper..][..width * rest], (start, width), start + width);
        }
    }

    #[inline(always)]
    fn forward<V: Lanes>(&mut self, earlier: &[Self], pattern: &Pattern, b: &[f64]) {
        let (plan, vector) = (&self.plan, &mut self.vector[..]);
        vector.fill(0.0);
        let rows = plan.rows[..plan.pivots].iter().map(|&row| &b[pattern.range(row as usize)]);
        vector.iter_mut().zip(rows.flatten()).for_each(|(to, from)| *to = *from);
        for child in plan.children.iter().map(|back| &earlier[earlier.len() - back]) {
            add_runs(&child.plan, &child.vector, vector);
        }
        let (mut factors, mut y) = (&self.lower[..], Vec::new());
        for (start, width, rest) in panels(plan) {
            let (own, after) = vector[start..].split_at_mut(width);
            y.clear();
            y.resize(padded(width), 0.0);
            dense::multiply_add(V::simd(), factors, width, own, &mut y);
            own.iter_mut().zip(&mut y).for_each(|(own, y)| (*own, *y) = (*y, -*y));
            dense::multiply_add(V::simd(), &factors[width * width..], rest, &y[..width], after);
            factors = &factors[width * (width + rest)..];
        }
    }

    #[inline(always)]
    fn backward<V: Lanes>(&mut self, earlier: &mut [Self]) {
        let (plan, vector) = (&self.plan, &mut self.vector[..self.plan.size]);
        let (mut factors, mut end, mut sum) = (&self.upper[..], plan.pivot_size, Vec::new());
        for &width in plan.panels.iter().rev() {
            let (own, after) = vector[end - width..].split_at_mut(width);
            sum.clear();
            sum.resize(padded(width), 0.0);
            dense::multiply_add(V::simd(), factors, width, after, &mut sum);
            own.iter_mut().zip(&sum).for_each(|(own, sum)| *own += sum);
            (factors, end) = (&factors[width * after.len()..], end - width);
        }
        for back in &plan.children {
            let child = &mut earlier[earlier.len() - back];
            for (run, from) in &child.plan.runs {
                child.vector[run.clone()].copy_from_slice(&vector[*from..][..run.len()]);
            }
        }
    }
}

/// Adds a child's entries beyond its pivots to its parent's.
#[inline(always)]
fn add_runs(child: &Front, from: &[f64], to: &mut [f64]) {
    for (run, start) in &child.runs {
        to[*start..].iter_mut().zip(&from[run.clone()]).for_each(|(to, from)| *to += from);
    }
}

/// Factors the first rows and columns, and leaves the rest of the front as it is.
fn eliminate(mut front: MatMut<f64>, panels: &[usize], isa: Isa) -> bool {
    if let [width] = *panels {
        let (mut pivot, upper, _, _) = front.split_at_mut(width, width);
        let (mut inverse, mut swaps) = (vec![0.0; padded(width) * width], Vec::new());
        let mut view = MatMut::from_column_major_slice_mut(&mut inverse, padded(width), width);
        view.as_mut().subrows_mut(0, width).copy_from(pivot.as_ref());
        if !dispatch!(isa, V => vectorized!(V, dense::invert(V::simd(), &mut inverse, width, &mut swaps)))
        {
            return false;
        }
        let view = MatRef::from_column_major_slice(&inverse, padded(width), width);
        pivot.copy_from(view.subrows(0, width));
        let original = upper.to_owned();
        matmul(upper, Accum::Replace, pivot.as_ref(), original.as_ref(), -1.0, Par::Seq);
        return true;
    }
    let (first, second) = panels.split_at(panels.len() / 2);
    if !eliminate(front.as_mut(), first, isa) {
        return false;
    }
    let [done, next] = [first, second].map(|panels| panels.iter().sum::<usize>());
    let (_, upper, lower, mut rest) = front.split_at_mut(done, done);
    let (near, far) = upper.as_ref().split_at_col(next);
    let (columns, beyond) = rest.as_mut().split_at_col_mut(next);
    add_product(columns, lower.as_ref(), near, 0);
    add_product(beyond.subrows_mut(0, next), lower.as_ref().subrows(0, next), far, 0);
    eliminate(rest, second, isa)
}

/// `out += left * right`. Its pieces do not depend on the threads, so neither does the rounding.
fn add_product(out: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>, splits: usize) {
    let (rows, columns) = (out.nrows(), out.ncols());
    if splits == 5 || rows.max(columns) < 128 || rows * columns * left.ncols() < 1 << (20 + splits)
    {
        return matmul(out, Accum::Add, left, right, 1.0, Par::Seq);
    }
    let half = (rows.max(columns) / 2).next_multiple_of(8);
    let ((first, second), lefts, rights) = match rows > columns {
        true => (out.split_at_row_mut(half), left.split_at_row(half), (right, right)),
        false => (out.split_at_col_mut(half), (left, left), right.split_at_col(half)),
    };
    crate::parallel::join(
        || add_product(first, lefts.0, rights.0, splits + 1),
        || add_product(second, lefts.1, rights.1, splits + 1),
    );
}
