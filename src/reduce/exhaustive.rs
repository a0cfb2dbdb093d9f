//! Exhaustive reduction with compression: a column loses every entry that is the pivot of an
//! earlier column, not just those at its end.

use super::table::{Table, Treatment};
use crate::Result;
use crate::column::Field;
use crate::runtime::Context;

pub fn reduce<F: Field>(context: &Context<'_>, table: &Table<'_, F>) -> Result {
    let mut reducer = table.reducer(context)?;
    for j in 0..table.len() {
        reducer.reach(j)?;
        reducer.compress(j)?;
        reducer.working.add(&reducer.result, 1);
        reducer.sweep(|row| table.killers.get(row).map_or(Treatment::Keep, Treatment::Add))?;
        if let Some(i) = reducer.save(j)? {
            table.pair(i, j);
        }
    }
    Ok(())
}
