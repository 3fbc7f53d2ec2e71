//! Between a grid and its agglomerates: vectors both ways, and the inherited operator.

use super::agglomerate::agglomerate;
use super::grid::{Element, Grid};
use crate::br2::PenaltyBlocks;
use crate::linalg::{BlockMatrix, Pattern, Rows};
use crate::parallel::simd::{Isa, dispatch, vectorized};
use crate::parallel::{AwakeLoops, split_by};
use nalgebra::Matrix4;
use rayon::prelude::*;

/// How one element's functions read in another's basis, for all components.
#[derive(Clone, Copy)]
struct Embedding {
    modes: Matrix4<f64>,
    pressure_ratio: f64,
}

impl Embedding {
    fn new(own: &Element, other: &Element) -> Self {
        let pressure_ratio =
            if own.pressure_unit > 0.0 { other.pressure_unit / own.pressure_unit } else { 0.0 };
        Self { modes: own.embedding(other), pressure_ratio }
    }

    /// Calls `term(own entry, other's entry, factor)` for each nonzero, between blocks of `sizes`.
    #[inline(always)]
    fn for_each<const D: usize>(
        &self,
        sizes: (usize, usize),
        mut term: impl FnMut(usize, usize, f64),
    ) {
        let motion = D * (D + 1);
        for j in 0..=D {
            for i in 0..if j == 0 { 1 } else { D + 1 } {
                for c in 0..D {
                    term(i * D + c, j * D + c, self.modes[(i, j)]);
                }
                if sizes.0 > motion && sizes.1 > motion {
                    term(motion + i, motion + j, self.modes[(i, j)] * self.pressure_ratio);
                }
            }
        }
    }

    /// `sum += scale * block * self`.
    #[inline(always)]
    fn after<const D: usize, const N: usize>(
        &self,
        block: &Square<N>,
        scale: f64,
        sum: &mut Square<N>,
    ) {
        for c in 0..N / (D + 1) {
            let entry = |mode: usize| if c < D { mode * D + c } else { D * (D + 1) + mode };
            let scale = if c < D { scale } else { scale * self.pressure_ratio };
            for j in 0..=D {
                let mut column = sum[entry(j)];
                for i in 0..if j == 0 { 1 } else { D + 1 } {
                    let (own, factor) = (block[entry(i)], scale * self.modes[(i, j)]);
                    for row in 0..N {
                        column[row] += own[row] * factor;
                    }
                }
                sum[entry(j)] = column;
            }
        }
    }

    /// `sum += (selfᵀ * block)ᵀ`.
    #[inline(always)]
    fn before<const D: usize, const N: usize>(&self, block: &Square<N>, sum: &mut Square<N>) {
        self.after::<D, N>(&transposed(block), 1.0, sum);
    }

    /// `out += selfᵀ * vector`.
    #[inline(always)]
    fn restrict<const D: usize>(&self, vector: &[f64], out: &mut [f64]) {
        self.for_each::<D>((vector.len(), out.len()), |own, other, factor| {
            out[other] += factor * vector[own]
        });
    }
}

/// A block, column by column, padded with zeros to a size known when compiling.
type Square<const N: usize> = [[f64; N]; N];

/// A block of full size is read where it lies.
#[inline(always)]
fn square<'a, const N: usize>(
    block: &'a [f64],
    rows: usize,
    room: &'a mut Square<N>,
) -> &'a Square<N> {
    if let Ok(whole) = block.as_chunks().0.try_into() {
        return whole;
    }
    *room = [[0.0; N]; N];
    room.iter_mut()
        .zip(block.chunks_exact(rows))
        .for_each(|(to, from)| to[..rows].copy_from_slice(from));
    room
}

#[inline(always)]
fn transposed<const N: usize>(block: &Square<N>) -> Square<N> {
    let mut transposed = [[0.0; N]; N];
    for j in 0..N {
        for i in 0..N {
            transposed[j][i] = block[i][j];
        }
    }
    transposed
}

/// `sum += factor * block`.
#[inline(always)]
fn accumulate<const N: usize>(sum: &mut Square<N>, block: &Square<N>, factor: f64) {
    for j in 0..N {
        for i in 0..N {
            sum[j][i] += factor * block[j][i];
        }
    }
}

fn store<const N: usize>(square: &Square<N>, rows: usize, block: &mut [f64]) {
    block
        .chunks_exact_mut(rows)
        .zip(square)
        .for_each(|(to, from)| to.copy_from_slice(&from[..rows]));
}

pub struct Transfer {
    dim: usize,
    pub parents: Vec<u32>,
    children: Vec<Vec<u32>>,
    /// For each fine element, of its parent.
    embeddings: Vec<Embedding>,
    /// For each fine block that has faces, the factor of its penalty: about h_fine / h_coarse.
    rescalings: Vec<Option<f64>>,
    /// For each coarse block, of its column in its row.
    neighbours: Vec<Embedding>,
}

impl Transfer {
    /// Agglomerates a grid. `relief` lowers the inherited penalty further.
    pub fn new(fine: &Grid, relief: f64) -> (Self, Grid) {
        let (mut parents, families) = agglomerate(fine);
        let mut children =
            vec![Vec::new(); parents.iter().max().map_or(0, |&last| last as usize + 1)];
        parents.iter().zip(0..).for_each(|(&parent, child)| children[parent as usize].push(child));
        let coarse = fine.coarsened(&mut parents, &children, &families);
        let parent = |row: usize| &coarse.elements[parents[row] as usize];
        let embeddings = (0..parents.len())
            .map(|row| Embedding::new(&fine.elements[row], parent(row)))
            .collect();

        let rescaling = |(row, block): (usize, usize)| {
            let (column, surface) = (fine.pattern.column(block), &fine.surfaces[block]);
            let penalty = |a: &Element, b: &Element| {
                a.modulus / a.width(surface) + b.modulus / b.width(surface)
            };
            let ratio = penalty(parent(row), parent(column))
                / penalty(&fine.elements[row], &fine.elements[column]);
            (surface.trace() > 0.0).then_some(relief * ratio.min(1.0))
        };
        let rescalings = blocks(&fine.pattern).map(rescaling).collect();
        let neighbour = |(row, block)| {
            Embedding::new(&coarse.elements[row], &coarse.elements[coarse.pattern.column(block)])
        };
        let neighbours = blocks(&coarse.pattern).map(neighbour).collect();
        (Self { dim: fine.dim, parents, children, embeddings, rescalings, neighbours }, coarse)
    }

    /// `coarse = Pᵀ fine`.
    pub fn restrict(&self, (from, fine): (&Pattern, &[f64]), (to, coarse): (&Pattern, &mut [f64])) {
        let blocks = split_by(coarse, (0..to.rows()).map(|row| to.size(row)));
        blocks.into_par_iter().zip(&self.children).with_min_len(128).for_each_awake(
            |(out, children)| {
                out.fill(0.0);
                for &child in children {
                    let (embedding, own) =
                        (&self.embeddings[child as usize], &fine[from.range(child as usize)]);
                    match self.dim {
                        2 => embedding.restrict::<2>(own, out),
                        _ => embedding.restrict::<3>(own, out),
                    }
                }
            },
        );
    }

    /// `fine += P coarse`.
    pub fn prolong(&self, (from, coarse): (&Pattern, &[f64]), (to, fine): (&Pattern, &mut [f64])) {
        let blocks = split_by(fine, (0..to.rows()).map(|row| to.size(row)));
        (blocks, &self.parents, &self.embeddings)
            .into_par_iter()
            .with_min_len(1024)
            .for_each_awake(|(out, &parent, embedding)| {
                let parent = &coarse[from.range(parent as usize)];
                let (sizes, term) =
                    ((out.len(), parent.len()), |own: usize, other: usize, factor: f64| {
                        out[own] += factor * parent[other]
                    });
                match self.dim {
                    2 => embedding.for_each::<2>(sizes, term),
                    _ => embedding.for_each::<3>(sizes, term),
                }
            });
    }

    /// Sets the coarse matrix to Pᵀ A P with the penalty rescaled, and the coarse penalty with it.
    pub fn inherit(
        &self,
        isa: Isa,
        fine: (&BlockMatrix<f64>, &PenaltyBlocks),
        (matrix, penalty): (&mut BlockMatrix<f64>, &mut PenaltyBlocks),
    ) {
        let (runs, stride) = (matrix.pattern.tasks(), penalty.stride);
        let penalties = penalty.split(&matrix.pattern, &runs);
        matrix.split_rows(&runs).into_par_iter().zip(penalties).for_each_awake(
            |(mut rows, penalties)| {
                let first = rows.pattern.blocks(rows.rows.start).start;
                for row in rows.rows.clone() {
                    let penalties =
                        &mut penalties[(rows.pattern.blocks(row).start - first) * stride..];
                    let out = (&mut rows, penalties);
                    dispatch!(isa, V => vectorized!(V, match (self.dim, stride.isqrt()) {
                        (2, 6) => self.inherit_row::<2, 6>(row, fine, out),
                        (2, _) => self.inherit_row::<2, 9>(row, fine, out),
                        (_, 12) => self.inherit_row::<3, 12>(row, fine, out),
                        _ => self.inherit_row::<3, 16>(row, fine, out),
                    }));
                }
            },
        );
    }

    #[inline(always)]
    fn inherit_row<const D: usize, const N: usize>(
        &self,
        row: usize,
        (matrix, penalty): (&BlockMatrix<f64>, &PenaltyBlocks),
        (rows, penalties): (&mut Rows<f64>, &mut [f64]),
    ) {
        let (fine, coarse) = (&*matrix.pattern, rows.pattern);
        let (size, first) = (coarse.size(row), coarse.blocks(row).start);
        let (mut diagonal, mut room) = ([[0.0; N]; N], [[0.0; N]; N]);
        for block in coarse.blocks(row) {
            let parent = coarse.column(block);
            // Transposed: Pᵀ A P, the rescaled penalty, and its change.
            let [product, kept, change] = &mut [[[0.0; N]; N]; 3];
            for child in self.children[row].iter().map(|&child| child as usize) {
                let (own, n) = (&self.embeddings[child], fine.size(child));
                let toward = |&at: &usize| self.parents[fine.column(at)] as usize == parent;
                if !fine.blocks(child).any(|at| toward(&at)) {
                    continue;
                }
                let mut part = [[0.0; N]; N];
                for at in fine.blocks(child).filter(toward) {
                    let column = fine.column(at);
                    let values = square(matrix.block(at), n, &mut room);
                    self.embeddings[column].after::<D, N>(values, 1.0, &mut part);
                    // Coarse functions do not jump inside an agglomerate.
                    if let Some(factor) =
                        self.rescalings[at].filter(|_| parent != row || column == child)
                    {
                        let values = square(&penalty.values[at * N * N..][..n * n], n, &mut room);
                        let [half, jump] = &mut [[[0.0; N]; N]; 2];
                        own.after::<D, N>(values, 1.0, half);
                        own.before::<D, N>(half, jump);
                        accumulate(kept, jump, factor);
                        accumulate(change, jump, factor - 1.0);
                    }
                }
                own.before::<D, N>(&part, product);
            }
            store(
                &transposed(kept),
                size,
                &mut penalties[(block - first) * N * N..][..size * size],
            );
            let (mut product, change) = (transposed(product), transposed(change));
            accumulate(&mut diagonal, &change, 1.0);
            if parent == row {
                accumulate(&mut diagonal, &product, 1.0);
            } else {
                self.neighbours[block].after::<D, N>(&change, -1.0, &mut product);
                store(&product, size, rows.block_mut(block));
            }
        }
        store(&diagonal, size, rows.block_mut(coarse.diagonal(row)));
    }
}

/// Each block of a pattern with its row, in order.
fn blocks(pattern: &Pattern) -> impl Iterator<Item = (usize, usize)> + '_ {
    (0..pattern.rows()).flat_map(|row| pattern.blocks(row).map(move |block| (row, block)))
}
