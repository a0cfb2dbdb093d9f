//! One block of the Morse complex: the Morse boundaries of the critical cells of one dimension, by rank.
//!
//! A boundary flows down the V-paths, always at its last cell, so it meets the critical cells from the
//! last to the first and can stop at the pivot. A long flow is finished only if the reduction comes to need
//! its column, which on plateaus it seldom does. The pairs that other blocks have found clear columns and
//! delete rows, as the gradient's do.

use super::heap::{Heap, Term};
use super::{Flow, Gradient, Ordinal, Partners};
use crate::column::{Field, RunTable, combine};
use crate::context::Context;
use crate::reduce::{Columns, Sparse};
use runtime::{Buf, Result, Ticker, invert, kernel};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// What a flow works in, and the column that it sets.
type Scratch<'a, 'b, F> = (&'a mut Heap, &'a mut Buf<<F as Field>::Entry>, &'a mut Ticker<'b>);

/// Sets the column of the cell with an index, or its pivot and more if over so many steps are left after that.
/// Says whether it is whole.
type Follow<'a, F> = dyn Fn(usize, usize, Scratch<'_, '_, F>) -> Result<bool> + Sync + 'a;

/// The critical cells of one dimension, and the index of each rank.
type Side<'a> = (&'a Partners, &'a [u32]);

pub struct MorseBoundary<'a, F: Field> {
    context: &'a Context<'a>,
    field: F,
    rows: Side<'a>,
    columns: Side<'a>,
    follow: Box<Follow<'a, F>>,
    /// The row of each pivot plus one, or 0 for a column that is zero or left out.
    pivots: Buf<AtomicU32>,
    finished: RunTable<F::Entry>,
}

#[inline(always)]
fn follow<F: Field>(
    field: F,
    (gradient, flow): (&impl Gradient, &impl Flow),
    (cell, row_of): (Ordinal, impl Fn(Ordinal) -> Option<usize>),
    mut patience: usize,
    (heap, column, ticker): Scratch<'_, '_, F>,
) -> Result<bool> {
    let term = |face: Ordinal, coefficient: u32, is_negated: bool| {
        Term::new(face, if is_negated { field.negate(coefficient) } else { coefficient })
    };
    let (mut is_whole, mut is_descending) = (true, true);
    heap.clear();
    column.clear();
    gradient.for_faces(cell, |face, is_negative| heap.push(term(face, 1, is_negative)))?;
    while let Some(last) = heap.pop(field) {
        if flow.step(last.cell(), |other, is_negated| heap.push(term(other, last.coefficient, is_negated)))? {
            if patience == 0 && !column.is_empty() {
                is_whole = false;
                break;
            }
            patience -= usize::from(!column.is_empty());
            ticker.tick(16)?;
        } else if let Some(row) = row_of(last.cell()) {
            if flow.may_rise_past(last.cell()) {
                // The first row found may then be no pivot.
                (is_descending, patience) = (false, if column.is_empty() { usize::MAX } else { patience });
            }
            column.push(F::entry(row, last.coefficient))?;
        }
    }
    if is_descending {
        column.reverse()
    } else {
        combine(field, column)
    }
    Ok(is_whole)
}

impl<'a, F: Field> MorseBoundary<'a, F> {
    /// The block from dimension d, with all its columns left out. `orders` has the index of each rank, for the
    /// rows and for the columns.
    pub fn new(
        context: &'a Context<'a>,
        field: F,
        (gradient, flow): (&'a impl Gradient, impl Flow + 'a),
        d: usize,
        orders: [&'a [u32]; 2],
    ) -> Result<Self> {
        let (rows, columns) = ((gradient.partners(d - 1), orders[0]), (gradient.partners(d), orders[1]));
        let ranks = invert(context, rows.1.len(), |rank| rows.1[rank] as usize)?;
        let follow = move |index: usize, patience: usize, scratch: Scratch<'_, '_, F>| {
            let free = |face| gradient.index(d - 1, face).filter(|&index| rows.0.is_free(index));
            let start = (gradient.critical(d, index), |face| free(face).map(|index| ranks[index] as usize));
            kernel!(follow(field, (gradient, &flow), start, patience, scratch))
        };
        let (pivots, finished) = (context.zeroed(columns.1.len())?, RunTable::new(context, columns.1.len())?);
        Ok(Self { context, field, rows, columns, follow: Box::new(follow), pivots, finished })
    }

    /// Finds the pivot of each cell that has no partner and whose index `is_wanted`, and its whole column if
    /// that takes no more than `patience` further steps.
    pub fn begin(&self, patience: usize, is_wanted: &(dyn Fn(usize) -> bool + Sync)) -> Result {
        let (context, (cells, order)) = (self.context, self.columns);
        let ranks = invert(context, order.len(), |rank| order[rank] as usize)?;
        let size = order.len().div_ceil(8 * context.threads()).clamp(1, context.grain() / 16);
        context.tasks(
            order.len().div_ceil(size),
            || Ok((Heap::default(), Buf::new(), context.ticker(), self.finished.writer())),
            |(heap, column, ticker, writer), task| {
                let indices = task * size..order.len().min((task + 1) * size);
                for index in indices.filter(|&index| cells.is_free(index) && is_wanted(index)) {
                    let is_whole = (self.follow)(index, patience, (heap, column, ticker))?;
                    let (Some(&pivot), rank) = (column.last(), ranks[index] as usize) else { continue };
                    self.pivots[rank].store(F::row(pivot) as u32 + 1, Relaxed);
                    if is_whole {
                        writer.set(rank, rank, column)?;
                    }
                }
                Ok(())
            },
        )
    }

    #[inline]
    fn pivot(&self, j: usize) -> Option<usize> {
        (self.pivots.get(j)?.load(Relaxed) as usize).checked_sub(1)
    }

    /// Reduces the block, and gives the cells their partners.
    pub fn reduce(&self) -> Result {
        self.context.phase(c"sparse")?;
        let pairs = Sparse::new(self.context, self.field, self)?.advance(self.context, self, usize::MAX)?;
        self.record(&pairs.expect("no budget ends it"))
    }

    /// Gives partners to the cells of some pairs of a row and a column.
    pub fn record(&self, pairs: &[[u32; 2]]) -> Result {
        let ((rows, row_order), (columns, order)) = (self.rows, self.columns);
        self.context.ranges(pairs.len(), |range| {
            for &[row, column] in &pairs[range] {
                rows.pair(row_order[row as usize] as usize, columns, order[column as usize] as usize);
            }
            Ok(())
        })
    }
}

impl<F: Field> Columns<F> for MorseBoundary<'_, F> {
    fn shape(&self) -> (usize, usize) {
        (self.rows.1.len(), self.columns.1.len())
    }

    #[inline]
    fn get<'a>(&'a self, j: usize, scratch: &'a mut Buf<F::Entry>) -> Result<&'a [F::Entry]> {
        if let Some(run) = self.finished.get(j) {
            return Ok(run.values());
        }
        scratch.clear();
        if self.pivot(j).is_some() {
            let index = self.columns.1[j] as usize;
            (self.follow)(index, usize::MAX, (&mut Heap::default(), scratch, &mut self.context.ticker()))?;
            self.finished.writer().set(j, j, scratch)?;
        }
        Ok(scratch)
    }

    #[inline]
    fn known_pivot(&self, j: usize) -> Option<usize> {
        self.pivot(j).filter(|_| self.finished.get(j).is_none())
    }

    /// The pivot of any column that is not zero, with the column on its way into the cache.
    #[inline]
    fn peek(&self, j: usize) -> Option<usize> {
        self.pivot(j).inspect(|_| self.finished.prefetch_run(j))
    }
}
