//! Compression (section 3 of the paper): a negative cell is never a pivot, so its row is deleted
//! from each column before that column is reduced.

use super::reduction::Reduction;
use crate::column::Field;
use crate::context::Context;
use runtime::Result;

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let mut reducer = reduction.reducer(context)?;
    for j in 0..reduction.len() {
        reducer.reach(j)?;
        if reducer.compress(j)? {
            reducer.save(j)?;
        }
        if let Some(i) = reducer.reduce(j, 0)? {
            reduction.pair(i, j);
        }
    }
    Ok(())
}
