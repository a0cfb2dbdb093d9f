//! Clearing (Chen and Kerber): by descending dimension, each pivot names a column that would
//! reduce to zero, so it is set to zero at once.

use super::reduction::{Reducer, Reduction};
use crate::column::Field;
use crate::context::Context;
use runtime::{Result, kernel};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let mut reducer = reduction.reducer(context)?;
    reduction
        .descending_dimensions(context)
        .try_for_each(|columns| reduce_and_clear(reduction, &mut reducer, columns?.members(0..reduction.len())))
}

/// Reduces those of the columns that are not paired yet, from left to right.
pub fn reduce_and_clear<F: Field>(
    reduction: &Reduction<'_, F>,
    reducer: &mut Reducer<'_, F>,
    columns: impl Iterator<Item = usize>,
) -> Result {
    kernel!({
        for j in columns {
            reducer.reach(j)?;
            if !reduction.is_paired(j)
                && let Some(i) = reducer.reduce(j, 0)?
            {
                reduction.pair_and_clear(i, j)?;
            }
        }
        Ok(())
    })
}
