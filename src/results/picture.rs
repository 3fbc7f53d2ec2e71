//! The state as a picture: each cell cut into linear pieces with points of its own, so that the
//! jumps between cells and the variation within them both show.

use super::sampler::Sampler;
use super::{Field, View};
use crate::error::Result;
use crate::io::series;
use crate::io::vtu::{Data, Grid, index_path, piece_name};
use crate::mesh::Position;
use crate::parallel::split_by;
use crate::problem::global_cells;
use rayon::prelude::*;
use std::path::Path;

const FIELDS: [(&str, Field); 9] = [
    ("displacement", Field::Displacement),
    ("velocity", Field::Velocity),
    ("acceleration", Field::Acceleration),
    ("cauchy_stress", Field::CauchyStress),
    ("von_mises", Field::VonMises),
    ("pressure", Field::Pressure),
    ("volume_ratio", Field::VolumeRatio),
    ("min_eigenvalue", Field::MinEigenvalue),
    ("constraint_pressure", Field::ConstraintPressure),
];

/// An upper bound on the memory that a picture takes for each quadrature point.
const BYTES_PER_POINT: usize = 400;

/// Writes one file, or each rank's piece with an index.
pub fn write_vtu(view: View, path: &Path) -> Result<()> {
    let ranks = view.space.ranks();
    let grid = picture(view)?;
    if !is_in_pieces(view) && path.extension().is_none_or(|end| end != "pvtu") {
        return grid.draft(path)?.publish();
    }
    let names: Vec<_> = (0..ranks.size()).map(|it| piece_name(path, it)).collect::<Result<_>>()?;
    let counts = ranks.collect([view.space.owned as f64]);
    let listed = names.iter().zip(counts).filter(|(_, [cells])| *cells > 0.0);
    let listed = listed.map(|(name, _)| name.as_str());
    let own =
        (view.space.owned > 0).then(|| grid.draft(&path.with_file_name(&names[ranks.rank()])));
    let index = (ranks.rank() == 0).then(|| grid.draft_index(&index_path(path), listed));
    // No file takes its name before all are written.
    let drafts = ranks.agree(own.into_iter().chain(index).collect::<Result<Vec<_>>>())?;
    ranks.agree(drafts.into_iter().try_for_each(|draft| draft.publish()))
}

fn is_in_pieces(view: View) -> bool {
    view.space.mesh().distribution.is_some()
}

fn picture(view: View) -> Result<Grid> {
    let space = view.space;
    let mesh = view.space.mesh();
    let points: usize = (0..space.owned).map(|cell| mesh.point_count(cell, 2 * space.degree)).sum();
    space.ranks().check_memory(BYTES_PER_POINT * points, "the VTU file")?;
    let global = global_cells(space);
    let subdivide = |host: usize| mesh.map(host).subdivide(space.degree);
    let pieces: Vec<_> =
        view.pool.run(|| (0..space.owned).into_par_iter().map(subdivide).collect());
    let mut region_of = vec![0; space.owned];
    for (&region, cells) in mesh.regions.iter().rev() {
        cells.iter().for_each(|&cell| region_of[cell as usize] = region);
    }

    let mut grid = Grid::default();
    let mut numbers = Vec::new();
    let mut regions = Vec::new();
    for (host, pieces) in pieces.iter().enumerate() {
        let first = grid.points.len() / 3;
        let origin = space.cells[space.cell_of_host[host] as usize].origin;
        grid.points
            .extend(pieces.points.iter().flat_map(|offset| <[f64; 3]>::from(origin + offset)));
        for (cell_type, points) in &pieces.cells {
            grid.add_cell(*cell_type as u8, points.iter().map(|point| first + point));
            numbers.push(global[host] as i32);
            regions.push(region_of[host]);
        }
    }
    let ranks = vec![space.ranks().rank() as i32; numbers.len()];
    grid.cell_data = vec![("cell", 1, Data::Int32(numbers)), ("region", 1, Data::Int32(regions))];
    grid.cell_data.extend(is_in_pieces(view).then_some(("rank", 1, Data::Int32(ranks))));
    let estimate = view.state.map(|state| state.estimate(view.pool)).transpose()?;
    let share = |cell: &u32| estimate.map_or(0.0, |it| it.cells[*cell as usize]);
    let cells = space.host_order().iter().zip(&pieces);
    let shares =
        cells.flat_map(|(cell, pieces)| std::iter::repeat_n(share(cell), pieces.cells.len()));
    grid.cell_data.push(("error_estimate", 1, Data::Float64(shares.collect())));
    let at_rest = view.state.is_none_or(|state| state.kinetics.is_none());
    for (name, field) in FIELDS {
        if at_rest && matches!(field, Field::Velocity | Field::Acceleration) {
            continue;
        }
        // Before the first step, a body with no material yet has no stress to show.
        let sampler = match Sampler::new(view, field) {
            Err(_) if view.state.is_none() => continue,
            sampler => sampler?,
        };
        // Viewers want three components in a vector.
        let width = field.width(3);
        let mut values = vec![0.0; grid.points.len() / 3 * width];
        let shares = split_by(&mut values, pieces.iter().map(|pieces| pieces.points.len() * width));
        let sample = |(&cell, points, values): (&u32, &[Position], &mut [f64])| {
            sampler.in_cell(cell as usize, || {
                for (offset, out) in points.iter().zip(values.chunks_exact_mut(width)) {
                    sampler.sample(cell as usize, offset, &mut out[..sampler.width()]);
                }
            })
        };
        let points = pieces.par_iter().map(|pieces| &pieces.points[..]);
        view.pool.run(|| (space.host_order(), points, shares).into_par_iter().for_each(sample));
        sampler.check()?;
        grid.point_data.push((name, width, Data::Float64(values)));
    }
    Ok(grid)
}

/// Adds a frame to the series that `index` lists.
pub fn write_series(view: View, index: &Path, time: f64) -> Result<()> {
    let ranks = view.space.ranks();
    // Only the first rank touches the index.
    let ending = if is_in_pieces(view) { "pvtu" } else { "vtu" };
    let frame = (ranks.rank() == 0).then(|| series::Frame::new(index, time, ending));
    let frame = ranks.agree(frame.transpose())?;
    let name = ranks.first_text(frame.as_ref().map(|frame| frame.name.clone()));
    write_vtu(view, &index.with_file_name(name.unwrap_or_default().1))?;
    ranks.agree(frame.map_or(Ok(()), series::Frame::list))
}
