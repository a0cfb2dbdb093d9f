//! Retrospective reduction (Bauer, Bin Masood, Giunti, Houry, Kerber and Rathod): exhaustive
//! reduction in which a column, before it is added, loses the entries that have been paired since.
//!
//! Those updates add from right to left, so they are kept as revisions. R keeps each
//! column as it was first reduced, when it was still a sum of columns to its left.

use super::reduction::{Reducer, Reduction};
use super::revisions::Revisions;
use crate::column::Field;
use crate::context::Context;
use runtime::{Buf, Result};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let (mut reducer, mut revisions) = (reduction.reducer(context)?, Revisions::new(reduction)?);
    // The recursion, as (column, whether the columns that it needs are up to date).
    let mut stack = Buf::<(usize, bool)>::new();
    for j in 0..reduction.len() {
        reducer.reach(j)?;
        if reducer.compress(j)? {
            reducer.save(j)?;
        }
        stack.push((j, false))?;
        while let Some((k, is_ready)) = stack.pop() {
            if is_ready {
                eliminate_paired(reduction, &mut reducer, &revisions, k)?;
                if k == j { reducer.save(j).map(drop) } else { revisions.set(k, &reducer.result) }?;
                continue;
            }
            let column = revisions.column(k, &mut reducer.scratch)?;
            reducer.ticker.tick(column.len())?;
            let mut needed =
                column.iter().filter_map(|&entry| reduction.killers.get(F::row(entry))).filter(|&l| l != k).peekable();
            if needed.peek().is_some() {
                stack.push((k, true))?;
                needed.try_for_each(|l| stack.push((l, false)))?;
            }
        }
        if let Some(&pivot) = reduction.column(j, &mut reducer.scratch)?.last() {
            reduction.pair(F::row(pivot), j);
        }
    }
    Ok(())
}

/// Leaves in `reducer.result` column k without the pivots of other columns. Those columns are up
/// to date, so adding them brings in no further paired entry.
fn eliminate_paired<F: Field>(
    reduction: &Reduction<'_, F>,
    reducer: &mut Reducer<'_, F>,
    revisions: &Revisions<'_, F>,
    k: usize,
) -> Result {
    let column = revisions.column(k, &mut reducer.result)?;
    let mut work = 0;
    reducer.working.add(column, 1);
    for &entry in column {
        if let Some(l) = reduction.killers.get(F::row(entry)).filter(|&l| l != k) {
            let source = revisions.column(l, &mut reducer.scratch)?;
            reducer.working.add(source, reduction.field.cancelling(entry, source[source.len() - 1]));
            (reducer.additions, work) = (reducer.additions + 1, work + source.len());
            reducer.ticker.tick(source.len())?;
        }
    }
    reducer.work += work;
    reducer.working.drain(&mut reducer.result)
}
