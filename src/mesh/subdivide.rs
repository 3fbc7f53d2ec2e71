//! A cell cut into linear pieces, on which any viewer can draw a polynomial field.

use super::CellType;
use super::geometry::{CellMap, Position};
use super::quadrature::permutations;
use nalgebra::Matrix3;

pub struct Pieces {
    /// From the cell's origin.
    pub points: Vec<Position>,
    /// Each piece's type and its points, positively oriented.
    pub cells: Vec<(CellType, Vec<usize>)>,
}

impl CellMap {
    /// Cuts each edge into `n`.
    pub fn subdivide(&self, n: usize) -> Pieces {
        let (shape, dim) = (self.cell_type.shape(), self.dim());
        let lattice = |side: usize| {
            let digit = move |index: usize, axis: u32| (index / side.pow(axis) % side) as f64;
            (0..side.pow(dim as u32))
                .map(move |i| Position::new(digit(i, 0), digit(i, 1), digit(i, 2)))
        };
        let mut pieces: Vec<Vec<Position>> = Vec::new();
        for start in lattice(n) {
            if !shape.is_simplex() {
                pieces.push(
                    shape.corners().iter().map(|&corner| start + Position::from(corner)).collect(),
                );
                continue;
            }
            // Kuhn's simplices of the cube, of which those with x ≥ y ≥ z shear onto our simplex.
            for order in permutations(dim) {
                let mut path = vec![start];
                for axis in order {
                    path.push(path[path.len() - 1] + Position::ith(axis, 1.0));
                }
                let shear = |p: &Position| Position::new(p.x - p.y, p.y - p.z, p.z);
                let mut piece: Vec<Position> = path.iter().map(shear).collect();
                let edge = |i: usize| piece.get(i).map_or(Position::z(), |p| p - piece[0]);
                if Matrix3::from_columns(&[edge(1), edge(2), edge(3)]).determinant() < 0.0 {
                    piece.swap(0, 1);
                }
                if piece.iter().all(|p| p.min() >= 0.0) {
                    pieces.push(piece);
                }
            }
        }
        let mut numbers = vec![usize::MAX; (n + 1).pow(3)];
        let mut points = Vec::new();
        let mut number = |mut p: Position| {
            if self.is_mirrored() {
                p.swap_rows(0, 1);
            }
            let side = (n + 1) as f64;
            let number = &mut numbers[(p.x + side * (p.y + side * p.z)) as usize];
            if *number == usize::MAX {
                *number = points.len();
                points.push(self.at(&(p / n as f64)).0);
            }
            *number
        };
        let cell =
            |piece: Vec<Position>| (self.cell_type, piece.into_iter().map(&mut number).collect());
        let cells = pieces.into_iter().map(cell).collect();
        Pieces { points, cells }
    }
}
