//! Between degree 1 on simplices and its continuous part, which has some twenty times fewer
//! unknowns in 3D. Those functions do not jump, so no penalty needs rescaling.
//!
//! Each rank has the nodes of its cells and ghosts, and its own cells' share of their rows.

use super::grid::Grid;
use crate::br2::Model;
use crate::linalg::{BlockMatrix, Pattern, Rows};
use crate::mesh::Face;
use crate::parallel::simd::{Isa, dispatch_dim, vectorized};
use crate::parallel::{AwakeLoops, split_by};
use crate::ranks::Halo;
use nalgebra::Matrix4;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The hat functions of one cell's corners.
struct Hats {
    nodes: [u32; 4],
    /// Column c holds the modes of corner c's function.
    modes: Matrix4<f64>,
    /// Each corner's pressure within its node's block, and the cell's unknown for a unit one.
    pressures: Option<[(usize, f64); 4]>,
    /// Continuous pressures have no jumps to penalise, so their variation in the cell takes over.
    stabilization: f64,
}

pub struct Continuous {
    dim: usize,
    cells: Vec<Hats>,
    /// The own cells around each node, with its corner in each.
    stars: Vec<Vec<(u32, u8)>>,
}

/// A node has a pressure for each mixed material around it. These are their units, by both.
fn pressure_units(model: &Model) -> BTreeMap<(u32, u32), f64> {
    let (space, mut units) = (&model.space, BTreeMap::new());
    for (index, cell) in space.cells.iter().enumerate().filter(|_| model.components > space.dim) {
        for &node in &space.mesh().cell(cell.host as usize)[..=space.dim] {
            let unit = units.entry((node, model.material_of[index])).or_insert(0.0);
            *unit = model.pressure_unit[index].max(*unit);
        }
    }
    if !space.ranks().is_alone() {
        let entry = |(&(node, material), unit): (&(u32, u32), &f64)| {
            (node, [space.mesh().global_node(node), material.into(), unit.to_bits()])
        };
        let (nodes, entries): (Vec<_>, Vec<_>) = units.iter().map(entry).unzip();
        for (place, _, [_, material, theirs]) in space.ranks().meet(&entries) {
            let unit = units.entry((nodes[place], material as u32)).or_insert(0.0);
            *unit = f64::from_bits(theirs).max(*unit);
        }
    }
    units.retain(|_, unit| *unit > 0.0);
    units
}

impl Continuous {
    /// With the pattern of the nodes. `None` unless all cells are simplices.
    pub fn new(model: &Model, grid: &Grid) -> Option<(Self, Pattern)> {
        let (space, mesh, dim) = (&*model.space, model.space.mesh(), model.space.dim);
        let ranks = space.ranks().coarser().coarser();
        if !ranks.all((0..mesh.cell_count()).all(|cell| mesh.is_simplex(cell))) {
            return None;
        }
        let (mut numbers, mut stars) = (vec![u32::MAX; mesh.nodes.len()], Vec::new());
        let (mut sizes, mut names, pressures) = (Vec::new(), Vec::new(), pressure_units(model));
        let pressures_at = |node: u32| pressures.range((node, 0)..(node + 1, 0));
        let mut cells = Vec::with_capacity(space.cells.len());
        for (index, (cell, element)) in space.cells.iter().zip(&grid.elements).enumerate() {
            let (mut nodes, mut values, unit) =
                ([0; 4], Matrix4::identity(), element.pressure_unit);
            let mut entries = [(0, 0.0); 4];
            for (corner, &node) in mesh.cell(cell.host as usize)[..=dim].iter().enumerate() {
                if numbers[node as usize] == u32::MAX {
                    numbers[node as usize] = stars.len() as u32;
                    stars.push(Vec::new());
                    sizes.push(dim + pressures_at(node).count());
                    names.push(mesh.global_node(node));
                }
                let number = numbers[node as usize] as usize;
                nodes[corner] = number as u32;
                stars[number].push((index as u32, corner as u8));
                let at = cell.frame.apply(&(mesh.nodes[node as usize] - cell.origin));
                values.row_mut(corner).copy_from_slice(&[1.0, at.x, at.y, at.z]);
                if unit > 0.0 {
                    let mut own = (dim..).zip(pressures_at(node));
                    let own = own.find(|(_, (key, _))| key.1 == model.material_of[index]);
                    let (entry, (_, own_unit)) = own.expect("each has been listed");
                    entries[corner] = (entry, own_unit / unit);
                }
            }
            cells.push(Hats {
                nodes,
                modes: values.try_inverse().expect("a checked simplex has a volume"),
                pressures: (unit > 0.0).then_some(entries),
                stabilization: element.volume * unit * unit / element.modulus,
            });
        }
        let mut offsets = vec![0];
        sizes.iter().for_each(|size| offsets.push(offsets[offsets.len() - 1] + size));
        // Across a flat face, the two far corners' functions vanish and do not meet.
        let reach = |cell: usize| {
            let (geometry, sides) =
                (&space.cells[cell], space.cells[cell].sides.iter().enumerate());
            let curved =
                sides.filter(|(face, _)| mesh.is_curved(Face::new(geometry.host as usize, *face)));
            let across = curved.filter_map(|(_, side)| side.opposite).map(Face::cell);
            across.chain(space.joints.across(cell)).chain([cell])
        };
        let halo = Arc::new(Halo { ranks, names, ..Halo::alone(sizes.len()) });
        let pattern = Pattern::new(halo, offsets, |node| {
            let near = stars[node].iter().flat_map(|&(cell, _)| reach(cell as usize));
            near.flat_map(|cell| cells[cell].nodes[..=dim].iter().map(|&node| node as usize))
        });
        stars.iter_mut().for_each(|star| star.retain(|&(cell, _)| (cell as usize) < space.owned));
        Some((Self { dim, cells, stars }, pattern))
    }

    /// The node and the entry in its block of a pressure of a cell.
    pub fn pressure_of(&self, cell: usize) -> (usize, usize) {
        let hats = &self.cells[cell];
        (hats.nodes[0] as usize, hats.pressures.expect("the cell has a pressure")[0].0)
    }

    /// `coarse = Pᵀ fine`.
    pub fn restrict(&self, (from, fine): (&Pattern, &[f64]), (to, coarse): (&Pattern, &mut [f64])) {
        let blocks = split_by(coarse, (0..to.rows()).map(|row| to.size(row)));
        blocks.into_par_iter().zip(&self.stars).with_min_len(128).for_each_awake(|(out, star)| {
            out.fill(0.0);
            for &(cell, corner) in star {
                let own = &fine[from.range(cell as usize)];
                self.terms(cell as usize, corner.into(), |mode, entry, x| {
                    out[entry] += x * own[mode]
                });
            }
        });
    }

    /// `fine += P coarse`.
    pub fn prolong(&self, (from, coarse): (&Pattern, &[f64]), (to, fine): (&Pattern, &mut [f64])) {
        let blocks = split_by(fine, (0..to.rows()).map(|row| to.size(row)));
        blocks.into_par_iter().enumerate().with_min_len(512).for_each_awake(|(cell, out)| {
            for (corner, &node) in self.cells[cell].nodes[..=self.dim].iter().enumerate() {
                let own = &coarse[from.range(node as usize)];
                self.terms(cell, corner, |mode, entry, x| out[mode] += x * own[entry]);
            }
        });
    }

    /// Calls `term(entry of the cell, entry of the node, factor)` for each nonzero of P.
    #[inline(always)]
    fn terms(&self, cell: usize, corner: usize, mut term: impl FnMut(usize, usize, f64)) {
        let hats = &self.cells[cell];
        let mut with = |dim: usize| {
            for mode in 0..=dim {
                (0..dim).for_each(|i| term(mode * dim + i, i, hats.modes[(mode, corner)]));
            }
        };
        // Constant bounds let the loops unroll.
        if self.dim == 2 {
            with(2)
        } else {
            with(3)
        }
        if let Some((entry, ratio)) = hats.pressures.map(|pressures| pressures[corner]) {
            for mode in 0..=self.dim {
                term(self.dim * (self.dim + 1) + mode, entry, hats.modes[(mode, corner)] * ratio);
            }
        }
    }

    /// Sets the coarse matrix to Pᵀ A P, with the pressure stabilised.
    pub fn inherit(&self, isa: Isa, fine: &BlockMatrix<f64>, coarse: &mut BlockMatrix<f64>) {
        // A cell is worked on by each run that has a corner of it, so the runs are few.
        let (nodes, threads) = (coarse.pattern.rows(), rayon::current_num_threads());
        let runs: Vec<_> =
            (0..threads).map(|at| at * nodes / threads..(at + 1) * nodes / threads).collect();
        coarse.split_rows(&runs).into_par_iter().for_each_awake(|mut rows| {
            rows.clear();
            let mut columns = Vec::new();
            for (cell, hats) in self.cells[..fine.pattern.rows()].iter().enumerate() {
                if !hats.nodes[..=self.dim].iter().any(|&node| rows.rows.contains(&(node as usize)))
                {
                    continue;
                }
                dispatch_dim!(isa, self.dim, V, D => vectorized!(V, {
                    self.multiply_row::<D>(cell, fine, &mut columns);
                    self.add_tested::<D>(cell, &columns, &mut rows);
                }));
            }
        });
    }

    /// Sets `columns` to a cell's rows of A P.
    #[inline(always)]
    fn multiply_row<const D: usize>(
        &self,
        cell: usize,
        fine: &BlockMatrix<f64>,
        columns: &mut Vec<NodeColumns>,
    ) {
        let (pattern, motion) = (&*fine.pattern, D * (D + 1));
        let n = pattern.size(cell);
        let mut whole = [[0.0; LARGEST]; LARGEST];
        columns.clear();
        for block in pattern.blocks(cell) {
            let other = pattern.column(block);
            let theirs = &self.cells[other];
            for (to, from) in whole.iter_mut().zip(fine.block(block).chunks_exact(n)) {
                to[..motion].copy_from_slice(&from[..motion]);
                if n > motion {
                    to[motion..motion + D + 1].copy_from_slice(&from[motion..]);
                }
            }
            if other == cell {
                (motion + 1..n).for_each(|at| whole[at][at] += theirs.stabilization);
            }
            for (corner, &node) in theirs.nodes[..=D].iter().enumerate() {
                let (entry, ratio) = theirs.pressures.map_or((0, 0.0), |all| all[corner]);
                let known = columns.iter().position(|it| (it.node, it.pressure) == (node, entry));
                let at = known.unwrap_or(columns.len());
                if known.is_none() {
                    columns.push(NodeColumns {
                        node,
                        pressure: entry,
                        values: [[0.0; LARGEST]; 4],
                    });
                }
                for k in 0..D + usize::from(entry > 0) {
                    let mut sum = columns[at].values[k];
                    for mode in 0..=D {
                        let hat = theirs.modes[(mode, corner)];
                        let (own, factor) =
                            if k < D { (mode * D + k, hat) } else { (motion + mode, hat * ratio) };
                        for row in 0..LARGEST {
                            sum[row] += factor * whole[own][row];
                        }
                    }
                    columns[at].values[k] = sum;
                }
            }
        }
    }

    /// Adds to the rows of a cell's corners what their functions get from the cell's rows of A P.
    #[inline(always)]
    fn add_tested<const D: usize>(
        &self,
        cell: usize,
        columns: &[NodeColumns],
        rows: &mut Rows<f64>,
    ) {
        let (hats, motion) = (&self.cells[cell], D * (D + 1));
        for (corner, node) in hats.nodes[..=D].iter().map(|&node| node as usize).enumerate() {
            if !rows.rows.contains(&node) {
                continue;
            }
            let (hat, size) = (hats.modes.column(corner), rows.pattern.size(node));
            for theirs in columns {
                let Some(block) = rows.pattern.search(node, theirs.node as usize) else { continue };
                let block = rows.block_mut(block);
                for k in 0..D + usize::from(theirs.pressure > 0) {
                    let (values, column) =
                        (&theirs.values[k], if k < D { k } else { theirs.pressure });
                    let (out, mut sums) = (&mut block[column * size..][..size], [0.0; 4]);
                    for mode in 0..=D {
                        for i in 0..4 {
                            sums[i] += hat[mode] * values[mode * D + i];
                        }
                    }
                    for i in 0..D {
                        out[i] += sums[i];
                    }
                    if let Some((row, ratio)) = hats.pressures.map(|all| all[corner]) {
                        out[row] += ratio
                            * (0..=D).map(|mode| hat[mode] * values[motion + mode]).sum::<f64>();
                    }
                }
            }
        }
    }
}

/// The rows of the largest block of degree 1.
const LARGEST: usize = 16;

/// One cell's rows of the columns of a node's displacement, and then of one of its pressures.
struct NodeColumns {
    node: u32,
    /// That pressure's entry in the node's block, or 0 for none.
    pressure: usize,
    values: [[f64; LARGEST]; 4],
}
