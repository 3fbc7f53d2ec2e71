//! A cell cut into linear pieces, on which any viewer can draw a polynomial field.

use super::CellType;
use super::geometry::{CellMap, Position};
use super::quadrature::{Shape, permutations};
use nalgebra::Matrix3;
use std::collections::HashMap;

#[derive(Default)]
pub struct Pieces {
    /// From the cell's origin.
    pub points: Vec<Position>,
    /// Each piece's type and its points, oriented as VTK has it.
    pub cells: Vec<(CellType, Vec<usize>)>,
}

impl CellMap<'_> {
    /// Cuts each edge into `n`, or more if it is curved. A polytope's own pieces are small already.
    pub fn subdivide(&self, n: usize) -> Pieces {
        let n = if self.is_polytope() { 1 } else { n.max(1 + usize::from(self.is_curved())) };
        let mut pieces = Pieces::default();
        for (_, map) in self.mappings() {
            let (cell_type, lattice) = lattice(map.cell_type.straight(), n);
            let mirror = map.determinant() < 0.0;
            let mut numbers = HashMap::new();
            let mut number = |mut at: Position| {
                if mirror {
                    at.swap_rows(0, 1);
                }
                *numbers.entry(at.map(|x| x as u8)).or_insert_with(|| {
                    pieces.points.push(map.at(&(at / n as f64)).0);
                    pieces.points.len() - 1
                })
            };
            for piece in lattice {
                pieces.cells.push((cell_type, piece.into_iter().map(&mut number).collect()));
            }
        }
        pieces
    }
}

/// The pieces of a reference cell that is `n` long, and their type.
fn lattice(cell_type: CellType, n: usize) -> (CellType, Vec<Vec<Position>>) {
    let (shape, dim) = (cell_type.shape(), cell_type.shape().dim());
    let digit = |index: usize, axis: u32| (index / n.pow(axis) % n) as f64;
    let starts =
        (0..n.pow(dim as u32)).map(|i| Position::new(digit(i, 0), digit(i, 1), digit(i, 2)));
    let copy =
        |start: Position| shape.corners().iter().map(|&at| start + Position::from(at)).collect();
    match shape {
        // VTK 9.7 turned its wedge inside out, so no order of the nodes suits every version. A
        // hexahedron that repeats two corners has the same shape, warped faces included.
        Shape::Wedge => {
            let layers = |base: Vec<Position>| {
                (0..n).map(move |z| {
                    let lifted =
                        |z: usize| [0, 1, 2, 2].map(|at| base[at] + Position::z() * z as f64);
                    [lifted(z), lifted(z + 1)].concat()
                })
            };
            (CellType::Hex8, lattice(CellType::Tri3, n).1.into_iter().flat_map(layers).collect())
        }
        Shape::Pyramid if n > 1 => {
            // Two tetrahedra, on either side of the base's diagonal.
            let halves = [
                Matrix3::new(1., 1., 0., 0., 1., 0., 0., 0., 1.),
                Matrix3::new(1., 0., 0., 1., 1., 0., 0., 0., 1.),
            ];
            let both = |piece: Vec<Position>| {
                halves.map(|half| piece.iter().map(|at| half * at).collect())
            };
            (CellType::Tet4, lattice(CellType::Tet4, n).1.into_iter().flat_map(both).collect())
        }
        _ if shape.is_simplex() => (cell_type, starts.flat_map(|at| simplices(at, dim)).collect()),
        _ => (cell_type, starts.map(copy).collect()),
    }
}

/// Kuhn's simplices of a unit cube, of which those with x ≥ y ≥ z shear onto our simplex.
fn simplices(start: Position, dim: usize) -> impl Iterator<Item = Vec<Position>> {
    permutations(dim).into_iter().filter_map(move |order| {
        let mut path = vec![start];
        order.iter().for_each(|&axis| path.push(path[path.len() - 1] + Position::ith(axis, 1.0)));
        let shear = |p: &Position| Position::new(p.x - p.y, p.y - p.z, p.z);
        let mut piece: Vec<Position> = path.iter().map(shear).collect();
        let edge = |i: usize| piece.get(i).map_or(Position::z(), |p| p - piece[0]);
        if Matrix3::from_columns(&[edge(1), edge(2), edge(3)]).determinant() < 0.0 {
            piece.swap(0, 1);
        }
        piece.iter().all(|p| p.min() >= 0.0).then_some(piece)
    })
}
