//! A parallel sample sort that can be cancelled, and runs on the threads of the call.

use super::{Buf, Call, Pieces};
use crate::Result;
use bytemuck::Zeroable;

/// Replaces each count by the sum of those before it, and returns the total.
pub fn exclusive_sums<'a>(counts: impl IntoIterator<Item = &'a mut usize>) -> usize {
    counts.into_iter().fold(0, |sum, count| sum + std::mem::replace(count, sum))
}

/// Where each of some consecutive lists starts, and where the last one ends.
pub fn bounds(lens: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    std::iter::once(0).chain(lens).scan(0, |sum, len| {
        *sum += len;
        Some(*sum)
    })
}

/// Turns a table of counts, a row for each part and a column for each bucket, into the places where
/// each part starts writing each bucket. Returns the bounds of the buckets.
pub fn bucket_bounds(counts: &mut [usize], buckets: usize) -> Result<Buf<usize>> {
    let (mut bounds, mut total) = (Buf::zeroed(buckets + 1)?, 0);
    for bucket in 0..buckets {
        for count in counts.iter_mut().skip(bucket).step_by(buckets) {
            total += std::mem::replace(count, total);
        }
        bounds[bucket + 1] = total;
    }
    Ok(bounds)
}

/// Sorts values that are pairwise distinct, or nearly so: equal ones share a bucket.
pub fn sort<T: Ord + Copy + Zeroable + Send + Sync>(call: &Call<'_>, values: &mut Buf<T>) -> Result {
    const OVERSAMPLING: usize = 16;
    let len = values.len();
    let buckets = (len / call.grain()).min(1 << 12);
    if buckets < 2 {
        values.sort_unstable();
        return Ok(());
    }
    let pick =
        |k: usize| values[(((k as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) as u128 * len as u128) >> 64) as usize];
    let mut sample = Buf::try_collect((0..buckets * OVERSAMPLING).map(pick))?;
    sample.sort_unstable();
    let splitters = Buf::try_collect(sample.iter().copied().step_by(OVERSAMPLING).skip(1))?;
    let homes = call.tabulate(len, |k| splitters.partition_point(|splitter| *splitter <= values[k]) as u16)?;

    let size = len.div_ceil(4 * call.threads()).min(1 << 20);
    let parts = len.div_ceil(size);
    let part = |index: usize| index * size..len.min((index + 1) * size);
    let mut cursors = Buf::<usize>::zeroed(parts * buckets)?;
    call.chunks_with(
        &mut cursors,
        buckets,
        || Ok(()),
        |(), offset, counts| {
            homes[part(offset / buckets)].iter().for_each(|&home| counts[usize::from(home)] += 1);
            Ok(())
        },
    )?;
    let starts = bucket_bounds(&mut cursors, buckets)?;
    let mut sorted = call.zeroed::<T>(len)?;
    let target = sorted.start().expose_provenance();
    call.chunks_with(
        &mut cursors,
        buckets,
        || Ok(()),
        |(), offset, cursors| {
            for k in part(offset / buckets) {
                let cursor = &mut cursors[usize::from(homes[k])];
                // SAFETY: the counts gave every part its own stretch of every bucket.
                unsafe { std::ptr::with_exposed_provenance_mut::<T>(target).add(*cursor).write(values[k]) };
                *cursor += 1;
            }
            Ok(())
        },
    )?;
    let pieces = Pieces::new(&mut sorted, starts.iter().copied())?;
    call.tasks(
        buckets,
        || Ok(()),
        |(), bucket| {
            pieces.take(bucket).sort_unstable();
            Ok(())
        },
    )?;
    *values = sorted;
    Ok(())
}
