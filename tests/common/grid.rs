//! Boxes of cells. Side 1 is x = 0, 2 is the far x side, 3 and 4 are those in y, 5 and 6 in z.

use sinew::{CellType, Mesh};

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

    pub fn distorted(self, distortion: f64) -> Self {
        Self { distortion, ..self }
    }

    pub fn dim(&self) -> usize {
        if matches!(self.cell_type, CellType::Tri3 | CellType::Quad4) { 2 } else { 3 }
    }

    pub fn cells(&self) -> usize {
        let pieces = match self.cell_type {
            CellType::Tri3 => 2,
            CellType::Tet4 => 6,
            _ => 1,
        };
        pieces * self.counts[..self.dim()].iter().product::<usize>()
    }

    pub fn mesh(&self) -> Mesh {
        self.mapped(|x| x)
    }

    /// The mesh with each node moved by `map`.
    pub fn mapped(&self, map: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
        let (dim, [nx, ny, nz]) = (self.dim(), self.counts);
        let layers = if dim == 2 { 0 } else { nz };
        let lattice = |[nx, ny, nz]: [usize; 3]| {
            (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / nx / ny])
        };
        let nodes: Vec<[usize; 3]> = lattice([nx + 1, ny + 1, layers + 1]).collect();
        let mut seed = 12345_u64;
        let mut coordinates = Vec::new();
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
            coordinates.extend(&map(position)[..dim]);
        }
        let mut mesh = Mesh::new(dim, 0, &coordinates).unwrap();

        // Corners of a box are numbered by their bits: x is 1, y is 2 and z is 4.
        let pieces: &[&[usize]] = match self.cell_type {
            CellType::Tri3 => &[&[0, 1, 3], &[0, 3, 2]],
            CellType::Quad4 => &[&[0, 1, 3, 2]],
            CellType::Tet4 => &[
                &[0, 1, 3, 7],
                &[0, 1, 5, 7],
                &[0, 2, 3, 7],
                &[0, 2, 6, 7],
                &[0, 4, 5, 7],
                &[0, 4, 6, 7],
            ],
            _ => &[&[0, 1, 3, 2, 4, 5, 7, 6]],
        };
        for [i, j, k] in lattice([nx, ny, layers.max(1)]) {
            let node = |&bits: &usize| {
                (i + (bits & 1) + (nx + 1) * (j + (bits >> 1 & 1) + (ny + 1) * (k + (bits >> 2))))
                    as i32
            };
            let nodes: Vec<i32> = pieces.iter().flat_map(|piece| piece.iter().map(node)).collect();
            let region = i32::from((i as f64 + 0.5) * self.size[0] / nx as f64 > self.split);
            mesh.add_cells(self.cell_type, region, &nodes).unwrap();
        }
        for side in 0..2 * dim {
            let on_side =
                |&node: &i32| nodes[node as usize][side / 2] == side % 2 * self.counts[side / 2];
            mesh.tag_nodes(
                side as i32 + 1,
                &(0..nodes.len() as i32).filter(on_side).collect::<Vec<_>>(),
            )
            .unwrap();
        }
        mesh
    }
}
