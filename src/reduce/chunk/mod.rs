//! The chunk algorithm of Bauer, Kerber and Reininghaus, "Clear and Compress": Algorithm 5.

mod active;
mod compress;
mod global;
mod local;

use super::reduction::Reduction;
use crate::column::Field;
use crate::context::Context;
use runtime::{Bits, RankedBits, Result};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>, boundaries: &[u32]) -> Result {
    // Step 1: reduce the local columns.
    local::reduce(context, reduction, boundaries)?;
    let global = Bits::from_fn(context, reduction.len(), |j| !reduction.is_paired(j))?;
    context.note(|statistics| statistics.chunks = Some((boundaries.len() - 1, global.count())));

    context.phase(c"mark")?;
    let activity = active::mark(context, reduction, &global)?;
    for columns in reduction.descending_dimensions(context) {
        let columns = columns?;
        let columns = Bits::from_words(context, reduction.len(), |k| columns.word(k) & global.word(k))?;
        // Step 2: compress the global columns that step 3 has not cleared.
        context.phase(c"compress")?;
        let columns = RankedBits::new(context, &reduction.unpaired(context, &columns)?)?.list(context, |j| j as u32)?;
        compress::compress(context, reduction, &activity, &columns)?;
        // Step 3: reduce them, with clearing.
        context.phase(c"global")?;
        global::reduce(context, reduction, &columns)?;
    }
    Ok(())
}
