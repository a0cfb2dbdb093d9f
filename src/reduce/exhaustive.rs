//! Exhaustive reduction with compression: a column loses every entry that is the pivot of an
//! earlier column, not just those at its end.

use super::reduction::{Reduction, unfiltered};
use crate::column::Field;
use crate::context::Context;
use runtime::Result;

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let mut reducer = reduction.reducer(context)?;
    for j in 0..reduction.len() {
        reducer.reach(j)?;
        reducer.compress(j)?;
        reducer.working.add(&reducer.result, 1);
        reducer.sweep(|row| reduction.killers.get(row), unfiltered)?;
        if let Some(i) = reducer.save(j)? {
            reduction.pair(i, j);
        }
    }
    Ok(())
}
