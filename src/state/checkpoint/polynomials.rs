//! Fields as monomials in each cell's frame, in the host's order of cells.

use super::format::FRAME_LEN;
use crate::mesh::position;
use crate::space::{Frame, Space};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// A field that is a polynomial on some cells.
#[derive(Clone, Copy)]
pub struct Polynomials<'a> {
    pub space: &'a Space,
    pub hosts: &'a [u32],
    pub width: usize,
    /// Whether the solver has it as integrals against the basis.
    pub is_tested: bool,
    /// Whether the solver has it in its own order of cells, and not in that of `hosts`.
    pub is_reordered: bool,
}

impl<'a> Polynomials<'a> {
    /// A vector field on all the cells, as the unknowns have the displacement.
    pub fn vectors(space: &'a Space, hosts: &'a [u32]) -> Self {
        Self { space, hosts, width: space.dim, is_tested: false, is_reordered: true }
    }

    /// A body force on the cells of a region, as its samples have it.
    pub fn body_force(space: &'a Space, hosts: &'a [u32]) -> Self {
        Self { space, hosts, width: space.dim, is_tested: true, is_reordered: false }
    }

    pub fn len(&self) -> usize {
        self.hosts.len() * self.space.modes * self.width
    }

    /// For one of `hosts`: its cell, its entries in the solver's array, and their scale.
    fn locate(&self, index: usize) -> (usize, std::ops::Range<usize>, f64) {
        let cell = self.space.cell_of_host[self.hosts[index] as usize] as usize;
        let len = self.space.modes * self.width;
        let start = len * if self.is_reordered { cell } else { index };
        (cell, start..start + len, if self.is_tested { self.space.cells[cell].volume } else { 1.0 })
    }

    /// From the solver's modes to factors of monomials.
    pub fn export(&self, modes: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.len()];
        out.par_chunks_mut(self.space.modes * self.width).enumerate().for_each(|(index, out)| {
            let (cell, own, scale) = self.locate(index);
            self.space.cells[cell].basis.expand(&modes[own], self.width, out);
            out.iter_mut().for_each(|x| *x /= scale);
        });
        out
    }

    /// From factors of monomials in these frames to the solver's modes.
    pub fn import(&self, monomials: &[f64], frames: &[f64]) -> Vec<f64> {
        let space = self.space;
        let len = self.space.modes * self.width;
        let convert = |(index, monomials): (usize, &[f64])| {
            let cell = self.locate(index).0;
            let entries = &frames[FRAME_LEN * self.hosts[index] as usize..];
            let frame = Frame {
                centroid: position(&entries[..3]),
                axes: Matrix3::from_row_slice(&entries[3..FRAME_LEN]),
            };
            let points = space.mesh().map(self.hosts[index] as usize).points(space.rules.fine);
            let mut values = vec![0.0; points.len() * self.width];
            let mut powers = vec![0.0; space.modes];
            for (point, values) in points.iter().zip(values.chunks_exact_mut(self.width)) {
                space.cells[cell].basis.monomials(&frame.apply(&point.offset), &mut powers);
                for (power, factors) in powers.iter().zip(monomials.chunks_exact(self.width)) {
                    values
                        .iter_mut()
                        .zip(factors)
                        .for_each(|(value, factor)| *value += power * factor);
                }
            }
            let mut moments = vec![0.0; len];
            space.cells[cell].integrate(&points, &values, &mut moments);
            moments
        };
        let mut out = vec![0.0; self.len()];
        for (index, moments) in monomials
            .par_chunks(len)
            .enumerate()
            .map(convert)
            .collect::<Vec<_>>()
            .iter()
            .enumerate()
        {
            let (cell, own, scale) = self.locate(index);
            out[own]
                .iter_mut()
                .zip(moments)
                .for_each(|(x, moment)| *x = moment * scale / space.cells[cell].volume);
        }
        out
    }
}
