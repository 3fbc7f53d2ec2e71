//! Between a grid and its agglomerates: vectors both ways, and the inherited operator.

use super::agglomerate::agglomerate;
use super::grid::{Element, Grid};
use crate::br2::PenaltyBlocks;
use crate::linalg::{BlockMatrix, Pattern, Rows};
use crate::parallel::split_by;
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

    /// `block * self`.
    #[inline(always)]
    fn after<const D: usize, const N: usize>(&self, block: &Square<N>) -> Square<N> {
        let mut product = [[0.0; N]; N];
        self.for_each::<D>(
            (N, N),
            #[inline(always)]
            |own, other, factor| {
                let (sum, column) = (product[other], &block[own]);
                product[other] = std::array::from_fn(|row| sum[row] + column[row] * factor);
            },
        );
        product
    }

    /// `leftᵀ * block * self`, transposed.
    fn between<const D: usize, const N: usize>(&self, left: &Self, block: &Square<N>) -> Square<N> {
        left.after::<D, N>(&transposed(&self.after::<D, N>(block)))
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

fn square<const N: usize>(block: &[f64], rows: usize) -> Square<N> {
    let mut square = [[0.0; N]; N];
    match block.len() == N * N {
        true => square.as_flattened_mut().copy_from_slice(block),
        false => square
            .iter_mut()
            .zip(block.chunks_exact(rows))
            .for_each(|(to, from)| to[..rows].copy_from_slice(from)),
    }
    square
}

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
        blocks.into_par_iter().zip(&self.children).with_min_len(128).for_each(|(out, children)| {
            out.fill(0.0);
            for &child in children {
                let (embedding, own) =
                    (&self.embeddings[child as usize], &fine[from.range(child as usize)]);
                match self.dim {
                    2 => embedding.restrict::<2>(own, out),
                    _ => embedding.restrict::<3>(own, out),
                }
            }
        });
    }

    /// `fine += P coarse`.
    pub fn prolong(&self, (from, coarse): (&Pattern, &[f64]), (to, fine): (&Pattern, &mut [f64])) {
        let blocks = split_by(fine, (0..to.rows()).map(|row| to.size(row)));
        (blocks, &self.parents, &self.embeddings).into_par_iter().with_min_len(1024).for_each(
            |(out, &parent, embedding)| {
                let parent = &coarse[from.range(parent as usize)];
                let (sizes, term) =
                    ((out.len(), parent.len()), |own: usize, other: usize, factor: f64| {
                        out[own] += factor * parent[other]
                    });
                match self.dim {
                    2 => embedding.for_each::<2>(sizes, term),
                    _ => embedding.for_each::<3>(sizes, term),
                }
            },
        );
    }

    /// Sets the coarse matrix to Pᵀ A P with the penalty rescaled, and the coarse penalty with it.
    pub fn inherit(
        &self,
        fine: (&BlockMatrix<f64>, &PenaltyBlocks),
        (matrix, penalty): (&mut BlockMatrix<f64>, &mut PenaltyBlocks),
    ) {
        let (runs, stride) = (matrix.pattern.tasks(), penalty.stride);
        let penalties = penalty.split(&matrix.pattern, &runs);
        let inherit_row = match (self.dim, stride.isqrt()) {
            (2, 6) => Self::inherit_row::<2, 6>,
            (2, _) => Self::inherit_row::<2, 9>,
            (_, 12) => Self::inherit_row::<3, 12>,
            _ => Self::inherit_row::<3, 16>,
        };
        matrix.split_rows(&runs).into_par_iter().zip(penalties).for_each(
            |(mut rows, penalties)| {
                let first = rows.pattern.blocks(rows.rows.start).start;
                for row in rows.rows.clone() {
                    let penalties =
                        &mut penalties[(rows.pattern.blocks(row).start - first) * stride..];
                    inherit_row(self, row, fine, &mut rows, penalties);
                }
            },
        );
    }

    fn inherit_row<const D: usize, const N: usize>(
        &self,
        row: usize,
        (matrix, penalty): (&BlockMatrix<f64>, &PenaltyBlocks),
        rows: &mut Rows<f64>,
        penalties: &mut [f64],
    ) {
        let (fine, coarse) = (&*matrix.pattern, rows.pattern);
        let (size, first) = (coarse.size(row), coarse.blocks(row).start);
        // For each coarse block, transposed: Pᵀ A P, the rescaled penalty, and its change.
        let mut sums = vec![[[[0.0; N]; N]; 3]; coarse.blocks(row).len()];
        for child in self.children[row].iter().map(|&child| child as usize) {
            let (own, n) = (&self.embeddings[child], fine.size(child));
            for block in fine.blocks(child) {
                let column = fine.column(block);
                let parent = self.parents[column] as usize;
                let [product, kept, change] = &mut sums[coarse.find(row, parent) - first];
                accumulate(
                    product,
                    &self.embeddings[column].between::<D, N>(own, &square(matrix.block(block), n)),
                    1.0,
                );
                // Coarse functions do not jump inside an agglomerate.
                if let Some(factor) =
                    self.rescalings[block].filter(|_| parent != row || column == child)
                {
                    let jump = own.between::<D, N>(
                        own,
                        &square(&penalty.values[block * N * N..][..n * n], n),
                    );
                    accumulate(kept, &jump, factor);
                    accumulate(change, &jump, factor - 1.0);
                }
            }
        }
        let mut diagonal = transposed(&sums[coarse.diagonal(row) - first][0]);
        for (block, [product, kept, change]) in coarse.blocks(row).zip(&sums) {
            let (mut product, change) = (transposed(product), transposed(change));
            store(
                &transposed(kept),
                size,
                &mut penalties[(block - first) * N * N..][..size * size],
            );
            accumulate(&mut diagonal, &change, 1.0);
            accumulate(&mut product, &self.neighbours[block].after::<D, N>(&change), -1.0);
            store(&product, size, rows.block_mut(block));
        }
        store(&diagonal, size, rows.block_mut(coarse.diagonal(row)));
    }
}

/// Each block of a pattern with its row, in order.
fn blocks(pattern: &Pattern) -> impl Iterator<Item = (usize, usize)> + '_ {
    (0..pattern.rows()).flat_map(|row| pattern.blocks(row).map(move |block| (row, block)))
}
