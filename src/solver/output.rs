//! The state as a picture: each cell cut into linear pieces with points of its own, so that the
//! jumps between cells and the variation within them both show.

use super::{Field, Solver};
use crate::error::{Result, check_finite};
use crate::io::series;
use crate::io::vtu::{Data, Grid, index_path, piece_name};
use crate::mesh::Position;
use crate::parallel::{memory, split_by};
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

impl Solver {
    /// Writes the current state as a VTK unstructured grid, in the reference configuration. A
    /// failure leaves any earlier file whole.
    ///
    /// For a distributed mesh, or a path that ends in `.pvtu`, each rank writes its piece beside an
    /// index, which has that ending whichever the path has.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, ranks) = (path.as_ref(), self.ranks());
        ranks.same(format_args!("write_vtu to {}", path.display()))?;
        let grid = self.picture()?;
        if !self.is_in_pieces() && path.extension().is_none_or(|end| end != "pvtu") {
            return grid.draft(path)?.publish();
        }
        let names: Vec<_> =
            (0..ranks.size()).map(|it| piece_name(path, it)).collect::<Result<_>>()?;
        let counts = ranks.collect([self.space.owned as f64]);
        let listed = names.iter().zip(counts).filter(|(_, [cells])| *cells > 0.0);
        let listed = listed.map(|(name, _)| name.as_str());
        let own =
            (self.space.owned > 0).then(|| grid.draft(&path.with_file_name(&names[ranks.rank()])));
        let index = (ranks.rank() == 0).then(|| grid.draft_index(&index_path(path), listed));
        // No file takes its name before all are written.
        let drafts = ranks.agree(own.into_iter().chain(index).collect::<Result<Vec<_>>>())?;
        ranks.agree(drafts.into_iter().try_for_each(|draft| draft.publish()))
    }

    fn is_in_pieces(&self) -> bool {
        self.space.mesh().distribution.is_some()
    }

    fn picture(&self) -> Result<Grid> {
        let (space, mesh) = (&*self.space, self.space.mesh());
        let points: usize =
            (0..space.owned).map(|cell| mesh.point_count(cell, 2 * space.degree)).sum();
        space.ranks().agree(memory::check(400 * points, "the VTU file"))?;
        let global = self.global_cells();
        let subdivide = |host: usize| mesh.map(host).subdivide(space.degree);
        let pieces: Vec<_> =
            self.pool.run(|| (0..space.owned).into_par_iter().map(subdivide).collect());
        let mut region_of = vec![0; space.owned];
        for (&region, cells) in mesh.regions.iter().rev() {
            cells.iter().for_each(|&cell| region_of[cell as usize] = region);
        }

        let (mut grid, mut numbers, mut regions) = (Grid::default(), Vec::new(), Vec::new());
        for (host, pieces) in pieces.iter().enumerate() {
            let (first, origin) =
                (grid.points.len() / 3, space.cells[space.cell_of_host[host] as usize].origin);
            grid.points
                .extend(pieces.points.iter().flat_map(|offset| <[f64; 3]>::from(origin + offset)));
            for (cell_type, points) in &pieces.cells {
                grid.add_cell(*cell_type as u8, points.iter().map(|point| first + point));
                numbers.push(global[host] as i32);
                regions.push(region_of[host]);
            }
        }
        let ranks = vec![space.ranks().rank() as i32; numbers.len()];
        grid.cell_data =
            vec![("cell", 1, Data::Int32(numbers)), ("region", 1, Data::Int32(regions))];
        grid.cell_data.extend(self.is_in_pieces().then_some(("rank", 1, Data::Int32(ranks))));
        let estimate = self.current().map(|state| state.estimate(&self.pool)).transpose()?;
        let share = |cell: &u32| estimate.map_or(0.0, |it| it.cells[*cell as usize]);
        let cells = space.host_order().iter().zip(&pieces);
        let shares =
            cells.flat_map(|(cell, pieces)| std::iter::repeat_n(share(cell), pieces.cells.len()));
        grid.cell_data.push(("error_estimate", 1, Data::Float64(shares.collect())));
        let at_rest = self.current().is_none_or(|state| state.kinetics.is_none());
        for (name, field) in FIELDS {
            if at_rest && matches!(field, Field::Velocity | Field::Acceleration) {
                continue;
            }
            // Before the first step, a body with no material yet has no stress to show.
            let sampler = match self.sampler(field) {
                Err(_) if self.current().is_none() => continue,
                sampler => sampler?,
            };
            // Viewers want three components in a vector.
            let width = field.width(3);
            let mut values = vec![0.0; grid.points.len() / 3 * width];
            let shares =
                split_by(&mut values, pieces.iter().map(|pieces| pieces.points.len() * width));
            let sample = |(&cell, points, values): (&u32, &[Position], &mut [f64])| {
                sampler.in_cell(cell as usize, || {
                    for (offset, out) in points.iter().zip(values.chunks_exact_mut(width)) {
                        sampler.sample(cell as usize, offset, &mut out[..sampler.width()]);
                    }
                })
            };
            let points = pieces.par_iter().map(|pieces| &pieces.points[..]);
            self.pool.run(|| (space.host_order(), points, shares).into_par_iter().for_each(sample));
            sampler.check()?;
            grid.point_data.push((name, width, Data::Float64(values)));
        }
        Ok(grid)
    }

    /// Adds the current state to a series, as the frame of this time. `index` is a `.pvd` file, and
    /// the frames are written beside it. They replace any that it lists for this time or later.
    pub fn write_series(&self, index: impl AsRef<Path>, time: f64) -> Result<()> {
        let (index, ranks) = (index.as_ref(), self.ranks());
        ranks.same(format_args!("write_series to {} at time {time}", index.display()))?;
        check_finite("the time", &[time])?;
        // Only the first rank touches the index.
        let ending = if self.is_in_pieces() { "pvtu" } else { "vtu" };
        let frame = (ranks.rank() == 0).then(|| series::Frame::new(index, time, ending));
        let frame = ranks.agree(frame.transpose())?;
        let name = ranks.first_text(frame.as_ref().map(|frame| frame.name.clone()));
        self.write_vtu(index.with_file_name(name.unwrap_or_default().1))?;
        ranks.agree(frame.map_or(Ok(()), series::Frame::list))
    }
}
