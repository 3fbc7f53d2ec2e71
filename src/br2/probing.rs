//! The Jacobian itself in compressed rows, for a host that wants a matrix.
//!
//! Its entries are read off products with sums of unit vectors, of cells so far apart that no row
//! sees two of them. Only the net force on each cell reaches further, to all cells that share a knot
//! of the wire frame with it, and those entries are added by formula. The small force that a joint
//! spreads over all its faces is left out, since it would couple them all.

use super::{Jacobian, Model, Operator};
use crate::mesh::{Face, Position};
use crate::parallel::{AwakeLoops, memory, split_by};
use crate::space::MAX_MODES;
use nalgebra::Matrix3;
use rayon::prelude::*;
use std::ops::Range;

/// The columns of some rows: cells in the order of the host's columns, and where each one starts.
struct Reach {
    cells: Vec<(usize, usize)>,
    len: usize,
}

impl Reach {
    fn new(model: &Model, mut cells: Vec<usize>, first_columns: &[usize]) -> Self {
        cells.sort_unstable_by_key(|&cell| first_columns[cell]);
        cells.dedup();
        let mut len = 0;
        let with_start = |cell: usize| {
            let start = len;
            len += model.offsets[cell + 1] - model.offsets[cell];
            (cell, start)
        };
        Self { cells: cells.into_iter().map(with_start).collect(), len }
    }

    fn start_of(&self, cell: usize) -> usize {
        self.cells.iter().find(|entry| entry.0 == cell).expect("the rows reach that cell").1
    }
}

/// Where the Jacobian has entries among the cells' unknowns.
pub struct Sparsity<'a> {
    model: &'a Model,
    /// Each cell's first unknown among those of all ranks.
    first_columns: Vec<usize>,
    /// For each own cell: the columns of the rows of its net force, and those of its other rows.
    reaches: Vec<[Reach; 2]>,
    /// A pin mixes a cell's rows, so that all reach as far as those of its net force.
    is_pinned: Vec<bool>,
}

impl<'a> Sparsity<'a> {
    pub fn new(model: &'a Model) -> Self {
        let space = &*model.space;
        let pattern = model.pattern();
        let first = model.ranks().before(model.unknowns());
        let mut first_columns: Vec<_> =
            model.offsets[..space.owned].iter().map(|it| first + it).collect();
        first_columns.extend(space.halo.fetch(|cell| first_columns[cell]));
        let mut near: Vec<Vec<usize>> =
            (0..space.owned).map(|it| pattern.neighbours(it).collect()).collect();
        for (facet, face) in space.boundary.iter().enumerate() {
            near[face.face.cell()].extend(space.across_edges(facet).map(|edge| edge.1));
        }
        let reach = |(cell, near): (usize, Vec<usize>)| {
            let mut far = near.clone();
            if model.has_levels {
                let frame = space.wireframe();
                let knots =
                    frame.sides.of(cell).iter().flat_map(|it| frame.rims.of(it.rim as usize));
                let members = knots.flat_map(|&knot| frame.members.of(knot as usize));
                far.extend(members.map(|member| member.cell as usize));
            }
            [far, near].map(|cells| Reach::new(model, cells, &first_columns))
        };
        let reaches = near.into_iter().enumerate().map(reach).collect();
        let mut is_pinned = vec![false; space.owned];
        model.pins.iter().flat_map(|pin| &pin.cells).for_each(|&cell| is_pinned[cell] = true);
        Self { model, first_columns, reaches, is_pinned }
    }

    /// The columns of a cell's rows other than those of its net force.
    fn other_reach(&self, cell: usize) -> &Reach {
        &self.reaches[cell][usize::from(!self.is_pinned[cell])]
    }

    fn unknowns(&self, cell: usize) -> Range<usize> {
        self.model.offsets[cell]..self.model.offsets[cell + 1]
    }

    /// The columns of each row of a cell.
    fn rows(&self, cell: usize) -> impl Iterator<Item = &Reach> {
        let rows = 0..self.unknowns(cell).len();
        rows.map(move |row| match row < self.model.space.dim {
            true => &self.reaches[cell][0],
            false => self.other_reach(cell),
        })
    }

    fn all_rows(&self) -> impl Iterator<Item = &Reach> {
        (0..self.reaches.len()).flat_map(|cell| self.rows(cell))
    }

    pub fn len(&self) -> usize {
        self.all_rows().map(|reach| reach.len).sum()
    }

    /// Where each row starts, and where the last ends.
    pub fn row_starts(&self) -> impl Iterator<Item = usize> {
        let ends = self.all_rows().scan(0, |end, reach| {
            *end += reach.len;
            Some(*end)
        });
        [0].into_iter().chain(ends)
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.all_rows().flat_map(|reach| self.columns_of(reach))
    }

    /// The columns of an own cell's widest rows.
    pub(super) fn columns_around(&self, cell: usize) -> impl Iterator<Item = usize> {
        self.columns_of(&self.reaches[cell][0])
    }

    fn columns_of(&self, reach: &Reach) -> impl Iterator<Item = usize> {
        let cells = reach.cells.iter();
        cells.flat_map(|&(cell, _)| (self.first_columns[cell]..).take(self.unknowns(cell).len()))
    }

    /// A colour for each cell and ghost, such that the near columns of any row differ in it.
    fn colours(&self) -> Vec<usize> {
        let mut rows_of = vec![Vec::new(); self.first_columns.len()];
        for [_, near] in &self.reaches {
            near.cells.iter().for_each(|&(cell, _)| rows_of[cell].push(near));
        }
        let mut colours = vec![usize::MAX; rows_of.len()];
        for (cell, rows) in rows_of.iter().enumerate() {
            let rivals = rows.iter().flat_map(|reach| &reach.cells);
            let taken: Vec<usize> = rivals.map(|rival| colours[rival.0]).collect();
            colours[cell] = (0..).find(|colour| !taken.contains(colour)).unwrap_or_default();
        }
        colours
    }
}

impl Operator {
    /// The entries of the Jacobian at the state, row by row.
    pub fn entries(&mut self, jacobian: Jacobian, sparsity: &Sparsity) -> Vec<f64> {
        let model = sparsity.model;
        let colours = sparsity.colours();
        let mut values = memory::zeros(sparsity.len());
        let lengths = (0..model.space.owned).map(|cell| sparsity.rows(cell).map(|it| it.len).sum());
        let mut blocks = split_by(&mut values, lengths);
        let mut x = vec![0.0; model.offsets[colours.len()]];
        let mut y = vec![0.0; model.unknowns()];
        for colour in 0..colours.iter().max().map_or(0, |last| last + 1) {
            let cells = (0..colours.len()).filter(|&cell| colours[cell] == colour);
            let probed: Vec<_> = cells.map(|cell| sparsity.unknowns(cell)).collect();
            for entry in 0..probed.iter().map(Range::len).max().unwrap_or(0) {
                x.fill(0.0);
                probed.iter().filter_map(|it| it.clone().nth(entry)).for_each(|at| x[at] = 1.0);
                self.apply_locally(jacobian, &x, &mut y);
                blocks.par_iter_mut().enumerate().with_min_len(64).for_each_awake(
                    |(cell, block)| {
                        let [far, near] = &sparsity.reaches[cell];
                        let is_probed = |it: &&(usize, usize)| {
                            colours[it.0] == colour && entry < sparsity.unknowns(it.0).len()
                        };
                        let Some(&(other, _)) = near.cells.iter().find(is_probed) else {
                            return;
                        };
                        let (net, rest) = block.split_at_mut(model.space.dim * far.len);
                        let net = net[far.start_of(other) + entry..].iter_mut().step_by(far.len);
                        let reach = sparsity.other_reach(cell);
                        let rest = rest[reach.start_of(other) + entry..].iter_mut();
                        let column = net.chain(rest.step_by(reach.len));
                        column.zip(&y[sparsity.unknowns(cell)]).for_each(|(to, from)| *to = *from);
                    },
                );
            }
        }
        if model.has_levels {
            self.add_wire_frame(sparsity, &mut blocks);
        }
        for cell in (0..model.space.owned).filter(|&cell| sparsity.is_pinned[cell]) {
            let reach = sparsity.other_reach(cell);
            self.pin_rows(cell, (reach.len, reach.start_of(cell)), blocks[cell]);
        }
        values
    }

    /// Adds to the rows of each cell's net force what comes from the motion of the wire frame.
    fn add_wire_frame(&self, sparsity: &Sparsity, blocks: &mut [&mut [f64]]) {
        let model = &*self.model;
        let space = &*self.model.space;
        let dim = self.model.space.dim;
        let frame = space.wireframe();
        let levels = &*self.levels.values;
        let mut closures = vec![Vec::new(); space.owned];
        for (facet, boundary) in space.boundary.iter().enumerate() {
            let closure = self.wall_closure(facet, levels, Some(&self.loads));
            closures[boundary.face.cell()].push((boundary.face.index(), closure));
        }
        let outlines =
            (0..space.cells.len()).into_par_iter().map_awake(|it| space.outline(it).points);
        blocks.par_iter_mut().enumerate().for_each_awake(|(cell, block)| {
            // The residual's change for a unit motion of each knot.
            let mut by_knot = std::collections::BTreeMap::<u32, Matrix3<f64>>::new();
            for (index, side) in frame.sides.of(cell).iter().enumerate() {
                let drop =
                    model.face_weights.drop(levels, cell, space.face_slot(Face::new(cell, index)));
                let mut joined = space.joints.of_cells(cell..cell + 1);
                let joined = joined.find(|&at| space.joints.faces[at].face.index() == index);
                let drop = drop + joined.map_or(0.0, |at| self.joint_drop(at));
                let wall = closures[cell].iter().find(|it| it.0 == index).map(|it| it.1);
                let factor = (Matrix3::from_diagonal_element(drop) + wall.unwrap_or_default())
                    * f64::from(side.sign);
                for at in frame.rims.range(side.rim as usize) {
                    *by_knot.entry(frame.rims.items[at]).or_default() -=
                        factor * frame.area_slope(&self.closure.levers[at]);
                }
            }
            let far = &sparsity.reaches[cell][0];
            let mut add = |other: usize, offset: &Position, factor: Matrix3<f64>| {
                let start = far.start_of(other);
                let values = &mut [0.0; MAX_MODES][..space.modes];
                space.cells[other].values(offset, values);
                for (i, column) in
                    (0..dim).flat_map(|i| (0..space.modes * dim).map(move |it| (i, it)))
                {
                    block[i * far.len + start + column] +=
                        factor[(i, column % dim)] * values[column / dim];
                }
            };
            for (knot, factor) in by_knot {
                let holds = model.walls.holds(knot as usize);
                let members = frame.members.range(knot as usize);
                let loose =
                    factor - factor * holds.iter().map(|hold| hold.gain).sum::<Matrix3<f64>>();
                for (member, (_, share)) in
                    frame.members.items[members.clone()].iter().zip(&model.knot_shares[members])
                {
                    let other = member.cell as usize;
                    add(other, &outlines[other][member.point as usize].offset, loose * *share);
                }
                for (hold, wall) in holds.iter().map(|hold| (hold, &model.walls.faces[hold.wall])) {
                    for (q, (offset, free)) in wall.offsets.iter().zip(&wall.free).enumerate() {
                        add(
                            wall.face.cell(),
                            offset,
                            factor * hold.gain * free * wall.to_rim[(q, hold.column)],
                        );
                    }
                }
            }
        });
    }
}
