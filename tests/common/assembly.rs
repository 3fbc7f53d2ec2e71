//! Meshes of several boxes that share no node, and of boxes whose ends meet.

use super::grid::{Grid, Parts};
use sinew::Mesh;

/// The sides of the second box have the tags of the first one's, plus this.
pub const SECOND: i32 = 10;

/// A box with each node moved by `map`.
pub fn placed(grid: Grid, map: impl Fn([f64; 3]) -> [f64; 3]) -> Parts {
    let mut parts = grid.parts();
    parts.positions.iter_mut().for_each(|x| *x = map(*x));
    parts
}

/// The boxes are regions 0 and 1.
pub fn two_boxes(boxes: [Parts; 2]) -> Mesh {
    let dim = boxes[0].dim;
    let positions = boxes.iter().flat_map(|parts| &parts.positions);
    let coordinates: Vec<f64> = positions.flat_map(|x| x[..dim].to_vec()).collect();
    let mut mesh = Mesh::new(dim, 0, &coordinates).unwrap();
    for (region, parts) in (0..).zip(&boxes) {
        let first = if region == 0 { 0 } else { boxes[0].positions.len() };
        let numbers =
            |nodes: &[usize]| nodes.iter().map(|it| (first + it) as i32).collect::<Vec<_>>();
        for (_, nodes) in &parts.cells {
            mesh.add_cells(parts.cell_type, region, &numbers(nodes)).unwrap();
        }
        for (side, nodes) in (1..).zip(&parts.sides) {
            mesh.tag_nodes(side + SECOND * region, &numbers(nodes)).unwrap();
        }
    }
    mesh
}

/// The unit square or cube, cut along a slanted plane that `bulge` bends, and tied there.
pub fn tied_halves([left, right]: [Grid; 2], bulge: f64) -> Mesh {
    let cut = |y: f64, z: f64| 0.4 + 0.2 * y + 0.1 * z + 4.0 * bulge * y * (1.0 - y);
    let mut mesh = two_boxes([
        placed(left, |[x, y, z]| [x * cut(y, z), y, z]),
        placed(right, |[x, y, z]| [x + (1.0 - x) * cut(y, z), y, z]),
    ]);
    mesh.tie(2, SECOND + 1).unwrap();
    mesh
}

/// Makes one node of those at one place.
pub fn welded(mut parts: Parts) -> Parts {
    let place = |x: &[f64; 3]| x.map(|it| (it * 1e7 + 0.123).round() as i64);
    let mut firsts = std::collections::HashMap::new();
    let positions = parts.positions.iter().enumerate();
    let same: Vec<usize> = positions.map(|(at, x)| *firsts.entry(place(x)).or_insert(at)).collect();
    let cells = parts.cells.iter_mut().map(|cell| &mut cell.1);
    cells.chain(&mut parts.sides).flatten().for_each(|node| *node = same[*node]);
    parts
}
