//! The dual of a whole matrix: the coboundary matrix of the reversed filtration.

use super::{Block, Source, Tile, View, Whole, anti_transpose};
use crate::column::{Field, Z2, Zp};
use crate::context::Context;
use crate::matrix::{Column, Encoder, Store};
use crate::{Matrix, Options};
use runtime::{Result, ensure};
use std::ops::Range;
use std::sync::atomic::AtomicU8;

impl Matrix {
    /// The anti-transpose: entry (i, j) moves to (n − 1 − j, n − 1 − i), and a cell of dimension d
    /// gets the largest dimension minus d. Its pairs are (n − 1 − death, n − 1 − birth).
    pub fn dualized(&self, options: &Options) -> Result<Self> {
        Context::run(options, self.column_count(), |context| {
            let view = View { ceiling: usize::MAX, ..View::new(context, self) };
            Ok(dualized(context, view)?.meaning(view.joint_meaning(context)?))
        })
    }
}

/// The dual of the columns in view. Those above its ceiling count as empty. The caller answers for their signs.
pub fn dualized(context: &Context<'_>, view: View<'_>) -> Result<Matrix> {
    context.phase(c"dualize")?;
    let (n, store) = (view.len(), &view.matrix.store);
    let top = View { ceiling: usize::MAX, ..view }.top();
    let rows = view.rows_in_use(context)?;
    ensure!(rows == n, InvalidInput, "row {} is past the {n} columns: only a square matrix has a dual", rows - 1);
    let dual = if store.has_coefficients() || top > view.ceiling {
        let block = anti_transpose(context, &Integers(view))?;
        Store::build(
            context,
            n,
            || Ok(Encoder::default()),
            |encoder, mut range, sink| {
                let terms = |index| block.column(index).iter().map(|&e| (Zp::row(e), Zp::coefficient(e) as i32));
                range.try_for_each(|index| sink.push(encoder.encode_sorted(terms(index))?))
            },
        )?
    } else {
        let block = anti_transpose(context, &Whole { field: Z2, store, columns: n, rows: n })?;
        Store::build(
            context,
            n,
            || Ok(()),
            |(), mut range, sink| range.try_for_each(|index| sink.push(Column::of(block.column(index)))),
        )?
    };
    let dimensions = context.tabulate(n, |index| AtomicU8::new(top as u8 - view.dimensions[n - 1 - index]))?;
    Ok(Matrix::from_parts(dual, dimensions))
}

/// Columns with the bits of their integer coefficients in the place of residues. Transposing does
/// no arithmetic, so they arrive unchanged.
struct Integers<'a>(View<'a>);

impl Source<Zp> for Integers<'_> {
    fn columns(&self) -> usize {
        self.0.len()
    }

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn column_len(&self, index: usize) -> usize {
        self.0.matrix.store.column(index).words.len()
    }

    fn tile<'a>(&'a self, columns: Range<usize>, tile: &'a mut Block<Zp>) -> Result<Tile<'a, Zp>> {
        tile.reset(columns.len())?;
        for (index, end) in columns.zip(&mut tile.starts[1..]) {
            if usize::from(self.0.dimensions[index]) <= self.0.ceiling {
                let mut terms = self.0.matrix.store.column(index).terms();
                terms.try_for_each(|(row, weight)| tile.entries.push(Zp::entry(row, weight as u32)))?;
            }
            *end = tile.entries.len();
        }
        Ok(tile.as_tile())
    }
}
