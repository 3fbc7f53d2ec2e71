//! Between a grid and its agglomerates: vectors both ways, and the inherited operator.

use super::agglomerate::agglomerate;
use super::grid::{Element, Grid};
use crate::br2::PenaltyBlocks;
use crate::linalg::{BlockMatrix, Pattern};
use crate::parallel::split_by;
use nalgebra::Matrix4;
use rayon::prelude::*;

/// The entries of the largest block, with pressure in 3D.
const MOST: usize = 16;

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
                (0..D).for_each(|c| term(i * D + c, j * D + c, self.modes[(i, j)]));
                if sizes.0 > motion && sizes.1 > motion {
                    term(motion + i, motion + j, self.modes[(i, j)] * self.pressure_ratio);
                }
            }
        }
    }

    /// `out += block * self`, for column-major blocks with `rows` rows.
    #[inline(always)]
    fn multiply<const D: usize>(&self, block: &[f64], rows: usize, out: &mut [f64]) {
        self.for_each::<D>((block.len() / rows, out.len() / rows), |own, other, factor| {
            let columns = out[other * rows..][..rows].iter_mut().zip(&block[own * rows..][..rows]);
            columns.for_each(|(out, entry)| *out += entry * factor);
        });
    }

    /// `out += selfᵀ * block`, for column-major blocks with `rows` rows each.
    #[inline(always)]
    fn restrict<const D: usize>(&self, block: &[f64], rows: (usize, usize), out: &mut [f64]) {
        for (column, out) in block.chunks_exact(rows.0).zip(out.chunks_exact_mut(rows.1)) {
            self.for_each::<D>(rows, |own, other, factor| out[other] += factor * column[own]);
        }
    }
}

pub struct Transfer {
    dim: usize,
    pub parents: Vec<u32>,
    children: Vec<Vec<u32>>,
    /// For each fine element, of its parent.
    embeddings: Vec<Embedding>,
    /// For each fine block, h_fine / h_coarse across its faces.
    rescalings: Vec<f64>,
    /// For each coarse block, of its column in its row.
    neighbours: Vec<Embedding>,
}

impl Transfer {
    /// Agglomerates a grid.
    pub fn new(fine: &Grid) -> (Self, Grid) {
        let parents = agglomerate(fine, crate::tune("PASSES", fine.dim as f64) as usize);
        let mut children =
            vec![Vec::new(); parents.iter().max().map_or(0, |&last| last as usize + 1)];
        parents.iter().zip(0..).for_each(|(&parent, child)| children[parent as usize].push(child));
        let coarse = fine.coarsened(&parents, &children);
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
            if ratio < 1.0 { ratio.powf(crate::tune("THETA", 1.0)) } else { 1.0 }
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
                    2 => embedding.restrict::<2>(own, (own.len(), out.len()), out),
                    _ => embedding.restrict::<3>(own, (own.len(), out.len()), out),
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
        matrix.split_rows(&runs).into_par_iter().zip(penalties).for_each(
            |(mut rows, penalties)| {
                rows.clear();
                penalties.fill(0.0);
                let first = rows.pattern.blocks(rows.rows.start).start;
                for row in rows.rows.clone() {
                    let penalties = (
                        &mut penalties[(rows.pattern.blocks(row).start - first) * stride..],
                        stride,
                    );
                    match self.dim {
                        2 => self.inherit_row::<2>(row, fine, &mut rows, penalties),
                        _ => self.inherit_row::<3>(row, fine, &mut rows, penalties),
                    }
                }
            },
        );
    }

    fn inherit_row<const D: usize>(
        &self,
        row: usize,
        (matrix, penalty): (&BlockMatrix<f64>, &PenaltyBlocks),
        rows: &mut crate::linalg::Rows<f64>,
        (penalties, stride): (&mut [f64], usize),
    ) {
        let (fine, coarse, motion) = (&*matrix.pattern, rows.pattern, D * (D + 1));
        let (size, first) = (coarse.size(row), coarse.blocks(row).start);
        let mut changes = vec![[0.0; MOST * MOST]; coarse.blocks(row).len()];
        for child in self.children[row].iter().map(|&child| child as usize) {
            let (own, n) = (&self.embeddings[child], fine.size(child));
            for block in fine.blocks(child) {
                let column = fine.column(block);
                let parent = self.parents[column] as usize;
                let (target, half) =
                    (coarse.find(row, parent), &mut [0.0; MOST * MOST][..n * coarse.size(parent)]);
                self.embeddings[column].multiply::<D>(matrix.block(block), n, half);
                own.restrict::<D>(half, (n, size), rows.block_mut(target));
                // Coarse functions do not jump inside an agglomerate.
                if parent == row && column != child {
                    continue;
                }
                let (half, jump) =
                    (&mut [0.0; MOST * MOST][..n * size], &mut [0.0; MOST * MOST][..size * size]);
                own.multiply::<D>(&penalty.values[block * penalty.stride..][..n * n], n, half);
                own.restrict::<D>(half, (n, size), jump);
                let terms = penalties[(target - first) * stride..]
                    .iter_mut()
                    .zip(&mut changes[target - first]);
                for (entry, ((kept, change), jump)) in terms.zip(jump).enumerate() {
                    // The displacement's penalty goes as 1 / h, and the pressure's as h.
                    let ratio = self.rescalings[block];
                    let factor = if entry < motion * size { ratio } else { 1.0 / ratio };
                    *kept += factor * *jump;
                    *change += (factor - 1.0) * *jump;
                }
            }
        }
        for (block, change) in coarse.blocks(row).zip(&mut changes) {
            let change = &mut change[..size * size];
            rows.at(row, row).iter_mut().zip(&*change).for_each(|(entry, change)| *entry += change);
            if coarse.column(block) != row {
                change.iter_mut().for_each(|change| *change = -*change);
                self.neighbours[block].multiply::<D>(change, size, rows.block_mut(block));
            }
        }
    }
}

/// Each block of a pattern with its row, in order.
fn blocks(pattern: &Pattern) -> impl Iterator<Item = (usize, usize)> + '_ {
    (0..pattern.rows()).flat_map(|row| pattern.blocks(row).map(move |block| (row, block)))
}
