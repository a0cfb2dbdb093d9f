//! Compression (section 3 of the paper): a negative cell is never a pivot, so its row is deleted
//! from each column before that column is reduced.

use super::table::Table;
use crate::Result;
use crate::column::Field;
use crate::runtime::Context;

pub fn reduce<F: Field>(context: &Context<'_>, table: &Table<'_, F>) -> Result {
    let mut reducer = table.reducer(context)?;
    for j in 0..table.len() {
        reducer.reach(j)?;
        if reducer.compress(j)? {
            reducer.save(j)?;
        }
        if let Some(i) = reducer.reduce(j, 0)? {
            table.pair(i, j);
        }
    }
    Ok(())
}
