//! The border's rows and columns, for a host that wants the Jacobian as a matrix.
//!
//! Each is read off whole products: one for each of the border's unknowns, and one for each unknown of
//! the cells around its faces.

use crate::br2::{Jacobian, Model, Operator, Sparsity};
use std::collections::BTreeSet;
use std::ops::Range;

/// Compressed rows, numbered from 0.
#[derive(Default)]
pub struct Rows {
    pub starts: Vec<usize>,
    pub columns: Vec<usize>,
    pub values: Vec<f64>,
}

/// Where the border adds entries. Columns count the unknowns of all ranks.
pub struct BorderSparsity {
    /// Those of the border's unknowns, which every row has.
    own: Range<usize>,
    /// Those of the border's rows, ascending.
    reach: Vec<usize>,
}

impl BorderSparsity {
    pub fn new(model: &Model, cells: &Sparsity) -> Self {
        let (border, ranks) = (&model.border, model.ranks());
        let first = ranks.broadcast(0, &[model.cell_unknowns()])[0];
        let own = first..first + border.len;
        let rigid = border.rigid.iter().filter(|it| !it.free.is_empty()).flat_map(|it| &it.facets);
        let facets = rigid.chain(border.cavities.iter().flat_map(|it| &it.facets));
        let around =
            facets.flat_map(|&it| cells.columns_around(model.space.boundary[it].face.cell()));
        let around: Vec<usize> = around.collect::<BTreeSet<_>>().into_iter().collect();
        let of_all = (0..ranks.size()).flat_map(|rank| ranks.broadcast(rank, &around));
        let reach: BTreeSet<usize> = of_all.chain(own.clone()).collect();
        Self { own, reach: reach.into_iter().collect() }
    }

    /// The entries that it adds on this rank.
    pub fn len(&self, model: &Model) -> usize {
        let border_rows = model.unknowns() - model.cell_unknowns();
        model.cell_unknowns() * self.own.len() + border_rows * self.reach.len()
    }
}

impl Operator {
    /// The whole Jacobian, from the rows and columns of the cells.
    pub fn with_border(
        &mut self,
        jacobian: Jacobian,
        border: &BorderSparsity,
        cells: Rows,
    ) -> Rows {
        if border.own.is_empty() {
            return cells;
        }
        let (len, first_row) = (self.model.unknowns(), self.model.cell_unknowns());
        let first = self.model.ranks().before(len);
        let (mut unit, mut product) = (vec![0.0; len], vec![0.0; len]);
        let (mut columns, mut rows) = (Vec::new(), vec![Vec::new(); len - first_row]);
        for column in &border.reach {
            unit.iter_mut().zip(first..).for_each(|(it, at)| *it = f64::from(at == *column));
            self.apply(jacobian, &unit, None, &mut product);
            rows.iter_mut().zip(&product[first_row..]).for_each(|(row, entry)| row.push(*entry));
            columns.extend(border.own.contains(column).then(|| product.clone()));
        }
        let mut whole = Rows { starts: vec![0], ..Rows::default() };
        for (row, ends) in cells.starts.windows(2).enumerate() {
            let before =
                cells.columns[ends[0]..ends[1]].partition_point(|it| *it < border.own.start);
            let (left, right) = (ends[0]..ends[0] + before, ends[0] + before..ends[1]);
            whole.columns.extend(&cells.columns[left.clone()]);
            whole.columns.extend(border.own.clone());
            whole.columns.extend(&cells.columns[right.clone()]);
            whole.values.extend(&cells.values[left]);
            whole.values.extend(columns.iter().map(|column| column[row]));
            whole.values.extend(&cells.values[right]);
            whole.starts.push(whole.values.len());
        }
        for row in rows {
            whole.columns.extend(&border.reach);
            whole.values.extend(row);
            whole.starts.push(whole.values.len());
        }
        whole
    }
}
