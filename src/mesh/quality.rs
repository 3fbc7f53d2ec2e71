//! Figures that sum up a mesh.

use super::faults::determinants;
use super::geometry::Form;
use super::{Mesh, Topology};
use crate::error::{Result, unknown_name};
use crate::parallel::{Pool, default_threads};
use crate::ranks::Ranks;
use rayon::prelude::*;

/// What is measured of each cell.
struct Measures {
    volume: f64,
    diameter: f64,
    aspect: f64,
    jacobian: f64,
    curved: bool,
}

type Figure = fn(&Topology, &[Measures]) -> f64;

fn least(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).expect("a checked mesh has cells")
}

/// Each figure's name and its meaning, as the manual has them, and its value.
const FIGURES: &[(&str, &str, Figure)] = &[
    ("nodes", "The nodes, used or not", |at, _| at.mesh.nodes.len() as f64),
    ("unused_nodes", "The nodes of no cell", |at, _| {
        let mut used = vec![false; at.mesh.nodes.len()];
        at.mesh.cell_nodes.iter().for_each(|&node| used[node as usize] = true);
        used.iter().filter(|&&used| !used).count() as f64
    }),
    ("cells", "The cells", |_, cells| cells.len() as f64),
    ("curved_cells", "The cells with a node off the middle of its edge or face", |_, cells| {
        cells.iter().filter(|cell| cell.curved).count() as f64
    }),
    ("parts", "The parts that share no face and no joint", |at, _| at.count_parts() as f64),
    ("volume", "The volume: in 2D that of the whole thickness or ring", |_, cells| {
        cells.iter().map(|at| at.volume).sum()
    }),
    ("boundary_faces", "The faces that only one cell has", |at, _| at.boundary.len() as f64),
    ("boundary_area", "Their area, likewise", |at, _| {
        let points = |face: &super::Face| at.mesh.map(face.cell()).face_points(face.index(), 5);
        at.boundary.iter().flat_map(points).map(|at| at.point.weight).sum()
    }),
    ("min_diameter", "The diameter of the smallest cell", |_, cells| {
        least(cells.iter().map(|cell| cell.diameter)).1
    }),
    ("max_diameter", "And of the largest", |_, cells| {
        -least(cells.iter().map(|at| -at.diameter)).1
    }),
    (
        "max_aspect_ratio",
        "The greatest ratio of a cell's longest axis of inertia to its shortest; 1 if regular",
        |_, cells| -least(cells.iter().map(|cell| -cell.aspect)).1,
    ),
    ("max_aspect_ratio_cell", "The cell that has it", |at, cells| {
        at.mesh.cell_label(least(cells.iter().map(|cell| -cell.aspect)).0) as f64
    }),
    (
        "min_jacobian_ratio",
        "The least ratio of a cell's smallest det J to its largest; 1 if affine, and for polytopes",
        |_, cells| least(cells.iter().map(|cell| cell.jacobian)).1,
    ),
    ("min_jacobian_ratio_cell", "The cell that has it", |at, cells| {
        at.mesh.cell_label(least(cells.iter().map(|cell| cell.jacobian)).0) as f64
    }),
];

impl Mesh {
    /// A figure of the mesh's size or quality, such as "volume" or "max_aspect_ratio". The first
    /// call after a change checks the whole mesh, as making a solver does. On a distributed mesh it
    /// is of this rank's part alone, and 0 if that is empty.
    pub fn quality(&self, name: &str) -> Result<f64> {
        let Some(index) = FIGURES.iter().position(|figure| figure.0 == name) else {
            return Err(unknown_name("figure of quality", name, FIGURES.iter().map(|at| at.0)));
        };
        if self.distribution.is_some() && self.cell_count() == 0 {
            return Ok(0.0);
        }
        let summarize = || {
            let topology = Topology::new(self, &Ranks::default())?;
            let cells: Vec<_> =
                (0..self.cell_count()).into_par_iter().map(|at| self.measure(at)).collect();
            Ok(FIGURES.iter().map(|figure| figure.2(&topology, &cells)).collect())
        };
        Ok(self.figures.get_or_try_init(|| {
            Pool::new(default_threads(self.ranks().on_this_machine()))?.run(summarize)
        })?[index])
    }

    fn measure(&self, cell: usize) -> Measures {
        let map = self.map(cell);
        let points = map.points(3);
        let volume: f64 = points.iter().map(|point| point.weight).sum();
        let centroid: super::Position =
            points.iter().map(|at| at.offset * (at.weight / volume)).sum();
        let moment = |at: &super::Point| {
            (at.offset - centroid) * (at.offset - centroid).transpose() * at.weight
        };
        let mut axes =
            points.iter().map(moment).sum::<nalgebra::Matrix3<f64>>().symmetric_eigenvalues();
        axes.as_mut_slice().sort_by(f64::total_cmp);
        let (least, most) = match &map.form {
            Form::Standard(mapping) => determinants(mapping, map.affine().is_some()),
            Form::Polytope(..) => (1.0, 1.0),
        };
        let aspect = (axes[2] / axes[3 - self.dim].max(1e-16 * axes[2])).sqrt();
        Measures {
            volume,
            diameter: map.diameter(),
            aspect,
            jacobian: least / most,
            curved: map.is_curved(),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_figure() {
        let rows =
            super::FIGURES.iter().map(|(name, meaning, _)| format!("| `{name}` | {meaning} |\n"));
        let table: String = rows.collect();
        assert!(
            include_str!("../../docs/meshes.md").contains(&table),
            "docs/meshes.md needs:\n{table}"
        );
    }
}
