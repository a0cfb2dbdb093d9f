//! Running sums, inverses and sizes of plain arrays.

use super::{Buf, Call};
use crate::Result;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// How many items an array of this shape has, or `usize::MAX`.
pub fn product(shape: &[usize]) -> usize {
    shape.iter().fold(1, |product, &side| product.saturating_mul(side))
}

/// Replaces each count by the sum up to and including it.
pub fn accumulate(call: &Call<'_>, counts: &mut [u32]) -> Result {
    let mut sum = 0;
    counts.chunks_mut(1 << 20).try_for_each(|counts| {
        for count in counts {
            sum += *count;
            *count = sum;
        }
        call.poll()
    })
}

/// The inverse of a permutation of `0..len`.
pub fn invert(call: &Call<'_>, len: usize, permutation: impl Fn(usize) -> usize + Sync) -> Result<Buf<u32>> {
    let inverse = call.zeroed::<AtomicU32>(len)?;
    call.ranges(len, |range| {
        range.for_each(|k| inverse[permutation(k)].store(k as u32, Relaxed));
        Ok(())
    })?;
    Ok(inverse.into_plain())
}
