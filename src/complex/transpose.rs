//! The anti-transpose, by a two-pass radix sort: entries go to buckets of rows, then each bucket is
//! sorted in cache. No two threads write the same place, and columns come out ascending.

use super::{Block, Source};
use crate::column::Field;
use crate::context::Context;
use runtime::{Buf, Pieces, Result, Shared, kernel};

/// The matrix with entry (i, j) at (columns − 1 − j, rows − 1 − i).
pub fn anti_transpose<F: Field>(context: &Context<'_>, source: &dyn Source<F>) -> Result<Block<F>> {
    let (rows, columns, tiling) = (source.rows(), source.columns(), source.tiling(context));
    if rows == 0 {
        return Ok(Block { rows: columns, ..Block::default() });
    }
    let wanted = (source.entries() / (4 * context.grain())).clamp(1, 1024);
    // A few rows can be buckets of their own, and need no second pass.
    let is_direct = rows <= context.tuning.direct_rows;
    let shift = if is_direct { 0 } else { rows.div_ceil(wanted).next_power_of_two().ilog2().min(16) };
    let (buckets, parts) =
        (rows.div_ceil(1 << shift), tiling.count().min(context.threads() * if is_direct { 1 } else { 4 }));
    // The last columns come first.
    let tiles = |offset: usize| tiling.share(parts - 1 - offset / buckets, parts).rev().map(|index| tiling.tile(index));

    let mut cursors = context.zeroed::<usize>(parts * buckets)?;
    context.chunks_with(
        &mut cursors,
        buckets,
        || Ok(Block::default()),
        |scratch, offset, counts| {
            kernel!({
                for range in tiles(offset) {
                    source
                        .tile(range, scratch)?
                        .entries
                        .iter()
                        .for_each(|&entry| counts[(rows - 1 - F::row(entry)) >> shift] += 1);
                    context.poll()?;
                }
                Ok(())
            })
        },
    )?;
    let bounds = runtime::bucket_bounds(&mut cursors, buckets)?;
    context.count_work(4 * bounds[buckets]);
    let mut entries = context.zeroed::<F::Entry>(bounds[buckets])?;
    let mut keys = context.zeroed::<u16>(if shift == 0 { 0 } else { bounds[buckets] })?;
    let (entry_places, key_places) = (Shared::new(&mut entries), Shared::new(&mut keys));
    context.chunks_with(
        &mut cursors,
        buckets,
        || Ok(Block::default()),
        |scratch, offset, cursors| {
            kernel!({
                for range in tiles(offset) {
                    let tile = source.tile(range.clone(), scratch)?;
                    for (old, ends) in range.zip(tile.starts.windows(2)).rev() {
                        for &entry in &tile.entries[ends[0]..ends[1]] {
                            let column = rows - 1 - F::row(entry);
                            let cursor = &mut cursors[column >> shift];
                            entry_places.set(*cursor, F::with_row(entry, columns - 1 - old));
                            if shift > 0 {
                                key_places.set(*cursor, (column & ((1 << shift) - 1)) as u16);
                            }
                            *cursor += 1;
                        }
                    }
                    context.poll()?;
                }
                Ok(())
            })
        },
    )?;
    if shift == 0 {
        return Ok(Block { rows: columns, starts: bounds, entries, ..Block::default() });
    }

    let mut starts = context.zeroed::<usize>(rows + 1)?;
    let by_bucket = Pieces::new(&mut entries, bounds.iter().copied())?;
    context.chunks_with(
        &mut starts[1..],
        1 << shift,
        || Ok(Buf::new()),
        |unsorted, offset, ends| {
            kernel!({
                let range = bounds[offset >> shift]..bounds[(offset >> shift) + 1];
                let (keys, sorted) = (&keys[range.clone()], by_bucket.take(offset >> shift));
                unsorted.clear();
                unsorted.extend_from_slice(sorted)?;
                keys.iter().for_each(|&key| ends[usize::from(key)] += 1);
                runtime::exclusive_sums(&mut *ends);
                for (keys, entries) in keys.chunks(1 << 20).zip(unsorted.chunks(1 << 20)) {
                    for (&key, &entry) in keys.iter().zip(entries) {
                        sorted[ends[usize::from(key)]] = entry;
                        ends[usize::from(key)] += 1;
                    }
                    context.poll()?;
                }
                ends.iter_mut().for_each(|end| *end += range.start);
                Ok(())
            })
        },
    )?;
    Ok(Block { rows: columns, starts, entries, ..Block::default() })
}
