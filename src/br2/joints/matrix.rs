//! What joints add to the matrices of the preconditioners.
//!
//! The cell's lifting is taken with the face's tangent, which makes it the transpose of the flux's own
//! slope. On the level of degree 1 the penalty acts point by point, as agglomerates need it to.

use crate::br2::boundary::{BlockRows, MatrixLevel};
use crate::br2::hoop::HOOP_LEN;
use crate::br2::{Operator, PenaltyBlocks};
use crate::linalg::Pattern;
use crate::material::Response;
use crate::material::tangent::{packed_len, respond_from};
use crate::mesh::Position;
use crate::parallel::AwakeLoops;
use crate::parallel::simd::{Aligned, Lanes, dispatch};
use crate::space::{Batch, JoinedFace, modes};
use nalgebra::{DMatrix, Matrix3};
use rayon::prelude::*;

/// The derivatives of a joined face's flux. Its rows are the components at each point.
pub struct FluxSlopes {
    /// By the cell's own unknowns at a fixed jump: its displacement, and its pressure.
    by_displacement: DMatrix<f64>,
    by_pressure: DMatrix<f64>,
    /// By the side's share of the jump at each point times that point's weight, and negated.
    by_jump: DMatrix<f64>,
    /// The same for a uniform jump, in the mean over the face.
    by_uniform_jump: DMatrix<f64>,
    pressure_penalty: f64,
}

/// The state at one point of a face.
struct PointState {
    /// For each row i of the flux, its slope by the gradient. The hoop strain is entry (2, 2).
    stiffness: [Matrix3<f64>; 3],
    area: Position,
}

fn add_block(
    rows: &mut dyn BlockRows,
    cells: [usize; 2],
    corner: [usize; 2],
    block: &DMatrix<f64>,
) {
    for (column, values) in block.as_slice().chunks_exact(block.nrows()).enumerate() {
        rows.add_to_column(cells, corner[1] + column, corner[0], values);
    }
}

impl Operator {
    /// For each joined face.
    pub(in crate::br2) fn flux_slopes(&self) -> Vec<FluxSlopes> {
        self.model.space.joints.faces.par_iter().map_awake(|joined| self.slopes_of(joined))
    }

    fn point_states(&self, joined: &JoinedFace, batch: &Batch) -> Vec<PointState> {
        let (model, space) = (&*self.model, &*self.model.space);
        let (dim, lanes, lane) = (space.dim, space.lanes, joined.face.cell() % space.lanes);
        let first = batch.points.start
            + batch.layout().cell_points
            + batch.layout().face(joined.face.index()).start;
        let count = joined.points.len();
        let [gradients, pressures, packed, hoops] = [
            (&self.gradients, dim * dim),
            (&self.pressures, 1),
            (&self.tangents, packed_len(dim)),
            (&self.hoops, HOOP_LEN),
        ]
        .map(|(all, width)| {
            all.get(first * width * lanes..(first + count) * width * lanes).unwrap_or_default()
        });
        let [mut tangents, mut spare] = [count * dim.pow(4) * lanes; 2].map(Aligned::zeros);
        match model.stores_tangents {
            true => respond_from((space.isa, dim), packed, Response::Tangent, &mut tangents),
            false => {
                let (at, out) = (model.points(gradients, pressures), (&mut *tangents, &mut *spare));
                model.respond(&model.mixture(batch), at, Response::Tangent, out)
            }
        }
        let moves = f64::from(!model.material(joined.face.cell()).properties.is_linear);
        let state = |q: usize| {
            let plane = |entries: &[f64], start: usize| {
                let entry = |i, j| entries[(start + i * dim + j) * lanes + lane];
                Matrix3::from_fn(|i, j| if i < dim && j < dim { entry(i, j) } else { 0.0 })
            };
            let hoop = |entry: usize| hoops.get((q * HOOP_LEN + entry) * lanes + lane).copied();
            let normal = joined.points[q].normal;
            let mut stiffness = [Matrix3::zeros(); 3];
            for (i, j) in (0..dim).flat_map(|i| (0..dim).map(move |j| (i, j))) {
                stiffness[i] += plane(&tangents, ((q * dim + i) * dim + j) * dim * dim) * normal[j];
                stiffness[i][(2, 2)] += hoop(2 + 2 * i + j).unwrap_or(0.0) * normal[j];
            }
            let mut gradient = plane(gradients, q * dim * dim) * moves;
            gradient[(2, 2)] += hoop(0).unwrap_or(0.0);
            PointState { stiffness, area: joined.points[q].area_vector(dim, &gradient) }
        };
        (0..count).map(state).collect()
    }

    fn slopes_of(&self, joined: &JoinedFace) -> FluxSlopes {
        let (model, space) = (&*self.model, &*self.model.space);
        let (dim, cell, points) = (space.dim, joined.face.cell(), &joined.points);
        let batch = &space.batches[cell / space.lanes];
        let states = self.point_states(joined, batch);
        let first = batch.layout().face(joined.face.index()).start;
        let values = DMatrix::from_fn(
            points.len(),
            modes(dim, space.degree + 1),
            |q, m| dispatch!(space.isa, V => batch.face_values::<V>().get(first + q, m).lanes()[cell % space.lanes]),
        );
        // The liftings of degree k and k + 1, from one point to another.
        let [low, high] = [space.modes, values.ncols()].map(|count| {
            values.columns(0, count) * values.columns(0, count).transpose()
                / space.cells[cell].volume
        });
        let (slot, side) = (space.face_slot(joined.face), space.side(joined.face));
        let rows = points.len() * dim;
        let by_jump = DMatrix::from_fn(rows, rows, |row, column| {
            let (p, i, q, k) = (row / dim, row % dim, column / dim, column % dim);
            let consistent = states[p].stiffness[i].row(k).transpose().dot(&points[q].normal);
            let penalty =
                f64::from(i == k) * self.penalties[slot] * points[p].normal.dot(&points[q].normal);
            consistent * high[(p, q)] * side.crowding + penalty * low[(p, q)]
        });
        let weights = DMatrix::from_fn(rows, dim, |row, i| {
            f64::from(row % dim == i) * points[row / dim].point.weight
        });
        let shapes: Vec<Vec<_>> =
            points.iter().map(|at| space.shapes_at(cell, &at.point.offset).collect()).collect();
        let by_displacement = DMatrix::from_fn(rows, space.modes * dim, |row, column| {
            let (shape, k) = (shapes[row / dim][column / dim], column % dim);
            let stiffness = &states[row / dim].stiffness[row % dim];
            let hoop = if dim == 2 && k == 0 { stiffness[(2, 2)] * shape[3] } else { 0.0 };
            (0..dim).map(|l| stiffness[(k, l)] * shape[1 + l]).sum::<f64>() + hoop
        });
        FluxSlopes {
            by_pressure: DMatrix::from_fn(rows, model.pressure(cell).len(), |row, m| {
                -states[row / dim].area[row % dim]
                    * values[(row / dim, m)]
                    * model.pressure_unit[cell]
            }),
            by_displacement,
            by_uniform_jump: weights.tr_mul(&by_jump) * &weights / side.area,
            by_jump,
            pressure_penalty: model.face_weights.pressure_penalties[slot]
                * self.levels.softness(space, cell),
        }
    }

    /// From a cell's first modes to a face's weighted jumps at its points: of the displacement,
    /// component by component, and of the pressure.
    fn jump_maps(&self, joined: usize, cell: usize, modes: usize) -> [DMatrix<f64>; 2] {
        let model = &*self.model;
        let face = &model.space.joints.faces[joined];
        let [mut motion, mut pressure] = [(); 2].map(|()| DMatrix::zeros(face.points.len(), modes));
        for (link, shares) in model.links(joined) {
            let sides = [(face.face.cell(), 1.0), (link.partner.cell(), -1.0)];
            for ((_, sign), moments) in
                sides.into_iter().zip(&link.moments).filter(|it| it.0.0 == cell)
            {
                let moments = moments.rows(0, modes).transpose();
                pressure += &moments * (sign * shares.pressure * model.pressure_unit[cell]);
                motion += moments * (sign * shares.flux);
            }
        }
        [motion.kronecker(&DMatrix::identity(model.space.dim, model.space.dim)), pressure]
    }

    /// Adds the joints' blocks to the rows of an own cell.
    pub(in crate::br2) fn assemble_joints(
        &self,
        cell: usize,
        slopes: &[FluxSlopes],
        level: MatrixLevel,
        rows: &mut dyn BlockRows,
    ) {
        let model = &*self.model;
        let (modes, motion) = (level.modes, level.modes * model.space.dim);
        for joined in model.fluxes_on(cell) {
            let (slopes, cells) = (&slopes[joined], model.cells_of_flux(joined));
            let by_displacement = slopes.by_displacement.columns(0, motion);
            let by_pressure =
                model.has_pressure(cells[0]).then(|| slopes.by_pressure.columns(0, modes));
            let [test, pressure_test] = self.jump_maps(joined, cell, modes);
            add_block(rows, [cell, cells[0]], [0, 0], &-test.tr_mul(&by_displacement));
            if let Some(by_pressure) = &by_pressure {
                add_block(rows, [cell, cells[0]], [0, motion], &-test.tr_mul(by_pressure));
            }
            let tested = test.tr_mul(&slopes.by_jump);
            let mut pressure_test = pressure_test.transpose() * (0.5 * slopes.pressure_penalty);
            for (mut column, at) in
                pressure_test.column_iter_mut().zip(&model.space.joints.faces[joined].points)
            {
                column /= at.point.weight;
            }
            for &other in cells.iter().filter(|_| cell == cells[0] || !level.is_coarse) {
                let [trial, pressure_trial] = self.jump_maps(joined, other, modes);
                if cell == cells[0] {
                    add_block(rows, [cell, other], [0, 0], &-by_displacement.tr_mul(&trial));
                    by_pressure.iter().for_each(|it| {
                        add_block(rows, [cell, other], [motion, 0], &it.tr_mul(&trial))
                    });
                }
                if !level.is_coarse {
                    add_block(rows, [cell, other], [0, 0], &(&tested * trial));
                    if model.has_pressure(cell) && model.has_pressure(other) {
                        add_block(
                            rows,
                            [cell, other],
                            [motion, motion],
                            &(&pressure_test * pressure_trial),
                        );
                    }
                }
            }
        }
        if level.is_coarse {
            self.each_linear_penalty(cell, slopes, |partner, _, [own, across]| {
                add_block(rows, [cell, cell], [0, 0], &own);
                add_block(rows, [cell, partner], [0, 0], &across);
            });
        }
    }

    /// Visits each link at an own cell with the cell across it, whether it is periodic, and the blocks
    /// of its penalties on the functions of degree 1: the diagonal one, and the one across.
    fn each_linear_penalty(
        &self,
        cell: usize,
        slopes: &[FluxSlopes],
        mut visit: impl FnMut(usize, bool, [DMatrix<f64>; 2]),
    ) {
        let (model, joints) = (&*self.model, &self.model.space.joints);
        let (linear, motion) = (model.space.dim + 1, (model.space.dim + 1) * model.space.dim);
        let size = |cell: usize| motion + if model.has_pressure(cell) { linear } else { 0 };
        for at in joints.of_cells(cell..cell + 1) {
            let outgoing = (0..joints.faces[at].links.len()).map(|link| ((at, link), 0));
            for ((source, number), side) in
                outgoing.chain(joints.faces[at].incoming.iter().map(|&it| (it, 1)))
            {
                let (link, shares) =
                    (&joints.faces[source].links[number], model.joint_shares[source][number]);
                let cells = [joints.faces[source].face.cell(), link.partner.cell()];
                let block = |other: usize, sign: f64| {
                    let products = link
                        .linear_products
                        .view((side * linear, other * linear), (linear, linear))
                        * sign;
                    let mut block = DMatrix::zeros(size(cell), size(cells[other]));
                    let penalty = &slopes[source].by_uniform_jump * shares.flux.powi(2);
                    block
                        .view_mut((0, 0), (motion, motion))
                        .copy_from(&products.kronecker(&penalty));
                    let units = model.pressure_unit[cell] * model.pressure_unit[cells[other]];
                    if units > 0.0 {
                        let penalty =
                            0.5 * slopes[source].pressure_penalty * shares.pressure.powi(2) * units;
                        block
                            .view_mut((motion, motion), (linear, linear))
                            .copy_from(&(products * penalty));
                    }
                    block
                };
                visit(cells[1 - side], link.is_periodic, [block(side, 1.0), block(1 - side, -1.0)]);
            }
        }
    }

    /// Records the ties' penalties on the displacement, for agglomerates to rescale. They do so by
    /// comparing polynomials at one place, which periodic partners are not at.
    pub(in crate::br2) fn add_tie_penalties(
        &self,
        slopes: &[FluxSlopes],
        pattern: &Pattern,
        penalty: &mut PenaltyBlocks,
    ) {
        let space = &*self.model.space;
        let motion = (space.dim + 1) * space.dim;
        let mut cells: Vec<_> =
            space.joints.faces[..space.joints.owned].iter().map(|it| it.face.cell()).collect();
        cells.dedup();
        for cell in cells {
            self.each_linear_penalty(cell, slopes, |partner, is_periodic, [own, _]| {
                let block = &mut penalty.values[pattern.find(cell, partner) * penalty.stride..];
                for (row, column) in (0..motion * motion)
                    .map(|at| (at % motion, at / motion))
                    .filter(|_| !is_periodic)
                {
                    block[column * own.nrows() + row] += own[(row, column)];
                }
            });
        }
    }
}
