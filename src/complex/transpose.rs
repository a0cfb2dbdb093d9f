//! The anti-transpose, by a two-pass radix sort: entries go to buckets of rows, then each bucket is
//! sorted in cache. No two threads write the same place, and columns come out ascending.

use super::{Block, Source};
use crate::Result;
use crate::column::Field;
use crate::runtime::{Buf, Context, Scatter};

/// The matrix with entry (i, j) at (columns − 1 − j, rows − 1 − i).
pub fn anti_transpose<F: Field>(context: &Context<'_>, source: &impl Source<F>) -> Result<Block<F>> {
    let (rows, columns, tiling) = (source.rows(), source.columns(), source.tiling(context));
    if rows == 0 {
        return Ok(Block { rows: columns, ..Block::default() });
    }
    let expected = (source.sample().0 * columns as f64) as usize;
    let wanted = (expected / (4 * context.tuning.grain)).clamp(1, 1024);
    // A few rows can be buckets of their own, and need no second pass.
    let is_direct = rows <= context.tuning.grain;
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
        #[inline(always)]
        |scratch, offset, counts| {
            for range in tiles(offset) {
                source
                    .tile(range, scratch)?
                    .entries
                    .iter()
                    .for_each(|&entry| counts[(rows - 1 - F::row(entry)) >> shift] += 1);
                context.poll()?;
            }
            Ok(())
        },
    )?;
    let bounds = crate::runtime::bucket_bounds(&mut cursors, buckets)?;
    let mut entries = context.zeroed::<F::Entry>(bounds[buckets])?;
    let mut keys = context.zeroed::<u16>(if shift == 0 { 0 } else { bounds[buckets] })?;
    let (entry_places, key_places) = (Scatter::new(&mut entries), Scatter::new(&mut keys));
    context.chunks_with(
        &mut cursors,
        buckets,
        || Ok(Block::default()),
        #[inline(always)]
        |scratch, offset, cursors| {
            for range in tiles(offset) {
                let tile = source.tile(range.clone(), scratch)?;
                for (old, ends) in range.zip(tile.starts.windows(2)).rev() {
                    for &entry in &tile.entries[ends[0]..ends[1]] {
                        let column = rows - 1 - F::row(entry);
                        let cursor = &mut cursors[column >> shift];
                        // SAFETY: the counts gave every part its own stretch of every bucket.
                        unsafe {
                            entry_places.write(*cursor, F::with_row(entry, columns - 1 - old));
                            if shift > 0 {
                                key_places.write(*cursor, (column & ((1 << shift) - 1)) as u16);
                            }
                        }
                        *cursor += 1;
                    }
                }
                context.poll()?;
            }
            Ok(())
        },
    )?;
    if shift == 0 {
        return Ok(Block { rows: columns, starts: bounds, entries, ..Block::default() });
    }

    let mut starts = context.zeroed::<usize>(rows + 1)?;
    context.chunks_with(
        &mut starts[1..],
        1 << shift,
        || Ok(Buf::new()),
        #[inline(always)]
        |unsorted, offset, ends| {
            let range = bounds[offset >> shift]..bounds[(offset >> shift) + 1];
            // SAFETY: buckets are disjoint, and each is one task.
            let (keys, sorted) = (&keys[range.clone()], unsafe { entry_places.slice(range.clone()) });
            unsorted.clear();
            unsorted.extend_from_slice(sorted)?;
            keys.iter().for_each(|&key| ends[usize::from(key)] += 1);
            crate::runtime::exclusive_sums(&mut *ends);
            for (keys, entries) in keys.chunks(1 << 20).zip(unsorted.chunks(1 << 20)) {
                for (&key, &entry) in keys.iter().zip(entries) {
                    sorted[ends[usize::from(key)]] = entry;
                    ends[usize::from(key)] += 1;
                }
                context.poll()?;
            }
            ends.iter_mut().for_each(|end| *end += range.start);
            Ok(())
        },
    )?;
    Ok(Block { rows: columns, starts, entries, ..Block::default() })
}
