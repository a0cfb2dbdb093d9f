//! Algorithm 2, local chunk reduction: two phases of the spectral sequence algorithm, with clearing.
//! Afterwards exactly the pairs within a chunk or between neighbouring chunks are known.

use crate::column::Field;
use crate::context::Context;
use crate::reduce::{reduction::Reduction, spectral};
use runtime::Result;

pub fn reduce<F: Field>(context: &Context<'_>, reduction: &Reduction<'_, F>, boundaries: &[u32]) -> Result {
    for columns in reduction.descending_dimensions(context) {
        let columns = columns?;
        for r in [1, 2] {
            spectral::phase(context, reduction, &columns, boundaries, r)?;
        }
    }
    Ok(())
}
