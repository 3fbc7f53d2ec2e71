//! The order of the cells.

use crate::linalg::order::cuthill_mckee;
use crate::mesh::Topology;
use rayon::prelude::*;

/// Neighbours close together, in fronts that suit incomplete LU, and the ghosts last. Like cells are
/// gathered so that they can share a batch's tables.
pub fn cell_order(topology: &Topology) -> Vec<u32> {
    const WINDOW: usize = 256;
    let (mesh, halo) = (&topology.mesh, &topology.halo);
    let (mut order, mut ghosts) = match halo.ranks.is_alone() {
        true => (cuthill_mckee(halo.owned, |cell| topology.neighbours(cell)), Vec::new()),
        false => halo.by_name().into_iter().partition(|&cell| (cell as usize) < halo.owned),
    };
    // Ghosts that touch own cells only at an edge or a node need little work, in batches of their own.
    ghosts.sort_by_key(|&cell| topology.neighbours(cell as usize).all(|it| it >= halo.owned));
    order.par_chunks_mut(WINDOW).chain(ghosts.par_chunks_mut(WINDOW)).for_each(|window| {
        window.sort_by_cached_key(|&cell| {
            let map = mesh.map(cell as usize);
            let affine = map.affine().map(|affine| affine.0);
            (affine.is_none(), affine, map.face_count(), map.point_count(2))
        });
    });
    order.append(&mut ghosts);
    order
}
