//! The chunk algorithm of Bauer, Kerber and Reininghaus, "Clear and Compress": Algorithm 5.

mod active;
mod compress;
mod local;

use super::table::Table;
use super::twist;
use crate::Result;
use crate::column::Field;
use crate::runtime::{Bits, Context};

pub fn reduce<F: Field>(context: &Context<'_>, table: &Table<'_, F>, boundaries: &[u32]) -> Result {
    // Step 1: reduce the local columns.
    local::reduce(context, table, boundaries)?;
    let global = Bits::from_fn(context, table.len(), |j| !table.is_paired(j))?;
    context.note(|statistics| statistics.chunks = Some((boundaries.len() - 1, global.count())));

    context.phase(c"mark")?;
    let activity = active::mark(context, table, &global)?;
    for columns in table.descending_dimensions(context) {
        let columns = columns?;
        let columns = Bits::from_words(context, table.len(), |k| columns.word(k) & global.word(k))?;
        // Step 2: compress the global columns that step 3 has not cleared.
        context.phase(c"compress")?;
        compress::compress(context, table, &activity, &columns)?;
        // Step 3: reduce them, with clearing.
        context.phase(c"global")?;
        twist::reduce_and_clear(table, &mut table.reducer(context)?, &columns)?;
    }
    Ok(())
}
