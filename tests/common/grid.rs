//! Boxes of cells. Side 1 is x = 0, 2 is the far x side, 3 and 4 are those in y, 5 and 6 in z.

use sinew::CellType::{self, *};
use sinew::Mesh;
use std::collections::HashMap;

#[derive(Clone, Copy)]
pub struct Grid {
    pub cell_type: CellType,
    pub counts: [usize; 3],
    pub size: [f64; 3],
    /// Inner nodes move at random by up to this share of a cell, and boundary nodes along their side.
    pub distortion: f64,
    /// Cells beyond this x are in region 1, and the others in region 0.
    pub split: f64,
}

impl Grid {
    /// The unit square or cube, with `n` cells along each edge.
    pub fn unit(cell_type: CellType, n: usize) -> Self {
        Self { cell_type, counts: [n; 3], size: [1.0; 3], distortion: 0.0, split: f64::INFINITY }
    }

    /// The unit square or cube, with these counts of cells along its two or three axes.
    pub fn of(cell_type: CellType, counts: &[usize]) -> Self {
        let counts = [counts[0], counts[1], counts.get(2).copied().unwrap_or(1)];
        Self { counts, ..Self::unit(cell_type, 1) }
    }

    pub fn distorted(self, distortion: f64) -> Self {
        Self { distortion, ..self }
    }

    pub fn dim(&self) -> usize {
        if matches!(self.cell_type, Tri3 | Quad4 | Tri6 | Quad8 | Quad9) { 2 } else { 3 }
    }

    pub fn cells(&self) -> usize {
        pieces(self.cell_type).len() * self.counts[..self.dim()].iter().product::<usize>()
    }

    pub fn mesh(&self) -> Mesh {
        self.mapped(|x| x)
    }

    /// The mesh with each node moved by `map`.
    pub fn mapped(&self, map: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
        self.parts().mesh(map)
    }

    pub fn parts(&self) -> Parts {
        let (dim, [nx, ny, nz]) = (self.dim(), self.counts);
        let layers = if dim == 2 { 0 } else { nz };
        let lattice = |[nx, ny, nz]: [usize; 3]| {
            (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / nx / ny])
        };
        let nodes: Vec<[usize; 3]> = lattice([nx + 1, ny + 1, layers + 1]).collect();
        let mut seed = 12345_u64;
        let mut positions = Vec::new();
        for node in &nodes {
            let position = [0, 1, 2].map(|axis| {
                seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                let h = self.size[axis] / self.counts[axis] as f64;
                let pinned = node[axis] % self.counts[axis] == 0
                    || (axis == 0 && (node[0] as f64 * h - self.split).abs() < 1e-9);
                let shift =
                    if pinned { 0.0 } else { (seed >> 11) as f64 / (1_u64 << 52) as f64 - 1.0 };
                h * (node[axis] as f64 + self.distortion * shift)
            });
            positions.push(position);
        }
        let on_side =
            |node: &[usize; 3], side: usize| node[side / 2] == side % 2 * self.counts[side / 2];
        let side = |side: usize| (0..nodes.len()).filter(|&at| on_side(&nodes[at], side)).collect();
        let (sides, mut cells, mut middles) =
            ((0..2 * dim).map(side).collect(), Vec::new(), HashMap::new());
        let mut middle = |mut corners: Vec<usize>| {
            corners.sort_unstable();
            *middles.entry(corners).or_insert_with_key(|corners| {
                let mean = |i: usize| {
                    corners.iter().map(|&at| positions[at][i]).sum::<f64>() / corners.len() as f64
                };
                positions.push([0, 1, 2].map(mean));
                positions.len() - 1
            })
        };
        for [i, j, k] in lattice([nx, ny, layers.max(1)]) {
            let corner = |bits: usize| {
                i + (bits & 1) + (nx + 1) * (j + (bits >> 1 & 1) + (ny + 1) * (k + (bits >> 2)))
            };
            let region = i32::from((i as f64 + 0.5) * self.size[0] / nx as f64 > self.split);
            for piece in pieces(self.cell_type) {
                let node = |&bits: &usize| {
                    if bits == 8 { middle((0..8).map(corner).collect()) } else { corner(bits) }
                };
                let mut cell: Vec<usize> = piece.iter().map(node).collect();
                for corners in amid(self.cell_type) {
                    cell.push(middle(corners.into_iter().map(|at| cell[at]).collect()));
                }
                cells.push((region, cell));
            }
        }
        Parts { cell_type: self.cell_type, dim, positions, cells, sides }
    }
}

/// A mesh as plain arrays.
#[derive(Clone)]
pub struct Parts {
    pub cell_type: CellType,
    pub dim: usize,
    pub positions: Vec<[f64; 3]>,
    /// Each with its region.
    pub cells: Vec<(i32, Vec<usize>)>,
    /// The corner nodes of each side.
    pub sides: Vec<Vec<usize>>,
}

impl Parts {
    /// Gives each cell the region that the mean of its nodes lies in.
    pub fn with_regions(mut self, region_at: impl Fn([f64; 3]) -> i32) -> Self {
        for (region, nodes) in &mut self.cells {
            let sum = |axis: usize| nodes.iter().map(|&at| self.positions[at][axis]).sum::<f64>();
            *region = region_at([0, 1, 2].map(|axis| sum(axis) / nodes.len() as f64));
        }
        self
    }

    pub fn mesh(&self, map: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
        let coordinates: Vec<f64> =
            self.positions.iter().flat_map(|&x| map(x).into_iter().take(self.dim)).collect();
        let numbers = |nodes: &[usize]| nodes.iter().map(|&node| node as i32).collect::<Vec<_>>();
        let mut mesh = Mesh::new(self.dim, 0, &coordinates).unwrap();
        for (region, nodes) in &self.cells {
            mesh.add_cells(self.cell_type, *region, &numbers(nodes)).unwrap();
        }
        (1..)
            .zip(&self.sides)
            .for_each(|(tag, nodes)| mesh.tag_nodes(tag, &numbers(nodes)).unwrap());
        mesh
    }
}

/// The cells of one box. Its corners are numbered by their bits, x as 1, y as 2 and z as 4; and 8 is
/// its centre.
fn pieces(cell_type: CellType) -> &'static [&'static [usize]] {
    match cell_type {
        Tri3 | Tri6 => &[&[0, 1, 3], &[0, 3, 2]],
        Quad4 | Quad8 | Quad9 => &[&[0, 1, 3, 2]],
        Tet4 | Tet10 => &[
            &[0, 1, 3, 7],
            &[0, 1, 5, 7],
            &[0, 2, 3, 7],
            &[0, 2, 6, 7],
            &[0, 4, 5, 7],
            &[0, 4, 6, 7],
        ],
        Wedge6 | Wedge15 => &[&[0, 1, 3, 4, 5, 7], &[0, 2, 3, 4, 6, 7]],
        Pyramid5 => &[
            &[0, 1, 3, 2, 8],
            &[4, 5, 7, 6, 8],
            &[0, 1, 5, 4, 8],
            &[2, 3, 7, 6, 8],
            &[0, 2, 6, 4, 8],
            &[1, 3, 7, 5, 8],
        ],
        _ => &[&[0, 1, 3, 2, 4, 5, 7, 6]],
    }
}

/// The corners that each further node lies amid, in the order of VTK's manual.
pub fn amid(cell_type: CellType) -> Vec<Vec<usize>> {
    let list = match cell_type {
        Tri6 => "01 12 02",
        Quad8 => "01 12 23 03",
        Quad9 => "01 12 23 03 0123",
        Tet10 => "01 12 02 03 13 23",
        Wedge15 => "01 12 02 34 45 35 03 14 25",
        Hex20 => "01 12 23 03 45 56 67 47 04 15 26 37",
        Hex27 => "01 12 23 03 45 56 67 47 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
        _ => "",
    };
    list.split_whitespace()
        .map(|word| word.bytes().map(|digit| usize::from(digit - b'0')).collect())
        .collect()
}
