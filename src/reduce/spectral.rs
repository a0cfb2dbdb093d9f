//! The spectral sequence algorithm, with clearing. The columns are cut into stripes, and phase r
//! finds the pairs whose ends are r − 1 stripes apart. Within a phase each stripe of columns works
//! on a stripe of rows of its own, so all stripes run in parallel.

use super::Chunks;
use super::reduction::Reduction;
use crate::column::Field;
use crate::context::Context;
use runtime::{Bits, Result, kernel};

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>) -> Result {
    let size = reduction.len().div_ceil(4 * context.threads()).max(1);
    let stripes = Chunks::Size(size).boundaries(context, reduction.len(), false)?;
    for columns in reduction.descending_dimensions(context) {
        let columns = columns?;
        (1..stripes.len()).try_for_each(|r| phase(context, reduction, &columns, &stripes, r))?;
    }
    Ok(())
}

/// Phase `r` on the given columns, for the stripes between the `boundaries`.
pub fn phase<F: Field>(
    context: &Context<'_>,
    reduction: &Reduction<'_, F>,
    columns: &Bits,
    boundaries: &[u32],
    r: usize,
) -> Result {
    // A task takes the stripes that start within its share of the columns, however small they are.
    let (n, share) = (reduction.len(), context.grain());
    let first_stripe = |task: usize| boundaries.partition_point(|&t| (t as usize) < n.min(task * share)).max(r - 1);
    context.tasks(
        if r < boundaries.len() { n.div_ceil(share) } else { 0 },
        || reduction.reducer(context),
        |reducer, task| {
            kernel!({
                let mut b = first_stripe(task);
                for j in columns.members(boundaries[b] as usize..boundaries[first_stripe(task + 1)] as usize) {
                    reducer.ticker.tick(1)?;
                    if reduction.is_paired(j) {
                        continue;
                    }
                    while boundaries[b + 1] as usize <= j {
                        b += 1;
                    }
                    if let Some(i) = reducer.reduce(j, boundaries[b + 1 - r] as usize)? {
                        reduction.pair_and_clear(i, j)?;
                    }
                }
                Ok(())
            })
        },
    )
}
