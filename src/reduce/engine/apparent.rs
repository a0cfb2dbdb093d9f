//! Apparent pairs: a column and its last row, when no earlier column touches that row. Nothing to
//! the left can take the pivot away, so the pair is certain, for any matrix.
//!
//! The columns are cut into a few parts, and each part marks the rows that it touches. In a
//! triangular matrix no earlier part can touch the part's own rows, so pairs in those are final.
//! The others are proposals, which stand if no earlier part touched their row.
//!
//! A tile whose rows are all its part's own is finished by the checker, which flags those rows in a table of its own.
//! A row is untouched if it has neither a mark nor a flag.

use crate::column::Field;
use crate::complex::check::{Checker, Scratch};
use crate::complex::{Block, Outline, Source, Tile, View};
use crate::context::Context;
use crate::reduce::Pairing;
use runtime::{Bits, Buf, Result, cpu, kernel, stretches};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Apparent {
    pub rows: Bits,
    pub columns: Bits,
}

struct Part {
    touched: Bits,
    proposals: Buf<[u32; 2]>,
}

impl Apparent {
    /// Finds the pairs. A `checker` makes its first pass alongside, and vouches for triangularity.
    pub fn find<F: Field>(
        context: &Context<'_>,
        source: &impl Source<F>,
        checker: Option<&Checker<'_, F>>,
    ) -> Result<Self> {
        let tiling = source.tiling(context);
        let found = Self { rows: Bits::new(source.rows())?, columns: Bits::new(source.columns())? };
        // A part begins with the tile of a chunk boundary, unless the chunks are too long to share out.
        let (columns, size) = (source.columns(), tiling.tile(0).len().max(1));
        let cut = |tile: usize| {
            let boundary = context.options.chunks.boundary_near(columns, tile * size, columns / 8 / context.threads());
            boundary.map_or(tile, |column| tile.max(column / size))
        };
        let is_flagged = |row: usize| checker.is_some_and(|checker| checker.is_flagged(row));
        let parts = stretches(
            context,
            (tiling.count(), &cut),
            || Ok((Block::default(), Buf::new(), Scratch::default(), Buf::<u8>::new(), Buf::new())),
            |(block, places, scratch, is_first, by_entry), tiles, stretch| {
                let (start, end) = (tiling.tile(tiles.start).start, tiling.tile(tiles.end).start);
                let (own_rows, rows) = if checker.is_some() { (start, end) } else { (source.rows(), source.rows()) };
                let (mut touched, mut proposals) = (Bits::new(rows)?, Buf::new());
                // No row from these on has a mark, or a flag.
                let (mut unmarked, mut unflagged) = (0, 0);
                while let Some(range) = stretch.take().map(|index| tiling.tile(index)) {
                    let tile = source.tile(range.clone(), block)?;
                    let outline = tile.outline(places)?;
                    checker.map_or(Ok(()), |checker| checker.first_pass(range.clone(), tile, outline, scratch))?;
                    let is_short = matches!(outline, Outline::Short(_));
                    let local = checker.filter(|checker| is_short && checker.is_local(tile, start..range.end));
                    is_first.resize_stale(range.len().next_multiple_of(64))?;
                    if let Some(checker) = local {
                        checker.finish(range.clone(), tile, scratch, is_first);
                        unflagged = range.end;
                    } else {
                        mark(tile, outline, touched.words_mut(), by_entry, is_first)?;
                        unmarked = range.end;
                    }
                    let chosen = &found.columns.words()[range.start / 64..];
                    choose(
                        tile,
                        outline,
                        is_first,
                        chosen,
                        #[inline(always)]
                        |row, k| {
                            if row < own_rows {
                                return proposals.push([row as u32, (range.start + k) as u32]).map(|()| true);
                            }
                            let is_touched = match local {
                                Some(_) => row < unmarked && touched.contains(row),
                                None => row < unflagged && is_flagged(row),
                            };
                            found.rows.insert_unshared(row, !is_touched);
                            Ok(!is_touched)
                        },
                    )?;
                    context.advance(range.start - start, end - start)?;
                }
                Ok(Part { touched, proposals })
            },
        )?;

        // Each part's marks come to include those of all earlier parts.
        context.ranges(source.rows().div_ceil(64), |words| {
            for pair in parts.windows(2) {
                let (before, own) = (&pair[0].touched, &pair[1].touched);
                (words.start..words.end.min(before.words().len()).min(own.words().len()))
                    .for_each(|k| own.set_word(k, own.word(k) | before.word(k)));
            }
            Ok(())
        })?;
        let size = context.grain();
        let pieces =
            parts.iter().enumerate().flat_map(|(k, part)| part.proposals.chunks(size).map(move |own| (k, Some(own))));
        let pieces = Buf::try_collect(pieces)?;
        let judge = |(): &mut (), piece: usize| {
            let (part, proposals) = (pieces[piece].0, pieces[piece].1.unwrap_or_default());
            for (k, &[row, column]) in proposals.iter().enumerate() {
                checker.zip(proposals.get(k + 16)).inspect(|(checker, later)| checker.prefetch(later[0] as usize));
                if (part > 0 && parts[part - 1].touched.contains(row as usize)) || is_flagged(row as usize) {
                    found.columns.remove(column as usize)
                } else {
                    found.rows.insert(row as usize)
                }
            }
            Ok(())
        };
        context.tasks(pieces.len(), || Ok(()), judge)?;
        Ok(found)
    }

    /// Drops the pairs whose columns are above the view's ceiling.
    pub fn forget_above(&self, context: &Context<'_>, view: View<'_>) -> Result {
        context.ranges(view.len(), |range| {
            for (k, dimensions) in (range.start / 64..).zip(view.dimensions[range].chunks(64)) {
                let below = |bound: usize| {
                    dimensions.iter().rev().fold(0, |word, &d| word << 1 | u64::from(usize::from(d) < bound))
                };
                self.rows.set_word(k, self.rows.word(k) & below(view.ceiling));
                self.columns.set_word(k, self.columns.word(k) & below(view.ceiling + 1));
            }
            Ok(())
        })
    }

    /// The pairing that holds just these pairs.
    pub fn pairing(&self, context: &Context<'_>, modulus: u32, ceiling: usize) -> Result<Pairing> {
        let copy = |set: &Bits| Bits::from_words(context, set.len(), |k| set.word(k));
        let (births, deaths, apparent) = (copy(&self.rows)?, copy(&self.columns)?, copy(&self.columns)?);
        Ok(Pairing { births, deaths, apparent, listed: Vec::new(), modulus, ceiling })
    }
}

/// Marks the tile's rows. Sets `is_first` for each column that is not empty to whether its last row had no mark.
fn mark<F: Field>(
    tile: Tile<'_, F>,
    outline: Outline<'_>,
    touched: &mut [u64],
    by_entry: &mut Buf<u8>,
    is_first: &mut [u8],
) -> Result {
    kernel!({
        if let Outline::Long(places) = outline {
            for (k, column) in places.iter().map(|&k| (k as usize, tile.column(k as usize))) {
                let last = F::row(column[column.len() - 1]);
                is_first[k] = (!touched[last / 64] >> (last % 64) & 1) as u8;
                column.iter().for_each(|&entry| touched[F::row(entry) / 64] |= 1 << (F::row(entry) % 64));
            }
            return Ok(());
        }
        // Place k + 1 is for entry k.
        by_entry.resize_stale(tile.entries.len() + 1)?;
        let by_entry = &mut **by_entry;
        mark_entries::<F>(tile.entries, bytemuck::cast_slice_mut(touched), &mut by_entry[1..]);
        is_first.iter_mut().zip(&tile.starts[1..]).for_each(|(is_first, &end)| *is_first = by_entry[end]);
        Ok(())
    })
}

/// Asks `stands(last row, place)` of each column that `is_first`, and if so sets its bit in `chosen`.
fn choose<F: Field>(
    tile: Tile<'_, F>,
    outline: Outline<'_>,
    is_first: &mut [u8],
    chosen: &[AtomicU64],
    mut stands: impl FnMut(usize, usize) -> Result<bool>,
) -> Result {
    kernel!({
        let last_rows = match outline {
            Outline::Short(last_rows) => last_rows,
            Outline::Long(places) => {
                for k in places.iter().map(|&k| k as usize).filter(|&k| is_first[k] == 1) {
                    let bit = u64::from(stands(F::row(tile.entries[tile.starts[k + 1] - 1]), k)?) << (k % 64);
                    chosen[k / 64].store(chosen[k / 64].load(Relaxed) | bit, Relaxed);
                }
                return Ok(());
            }
        };
        is_first.iter_mut().zip(last_rows).for_each(|(flag, &last)| *flag &= u8::from(last != Tile::<F>::NO_ROW));
        is_first[last_rows.len()..].fill(0);
        for (k, flags) in is_first.as_chunks().0.iter().enumerate() {
            let mut word = cpu::equal_bytes(flags, 1);
            let mut left = word;
            while left != 0 {
                let b = left.trailing_zeros() as usize;
                word ^= u64::from(!stands(last_rows[64 * k + b] as usize, 64 * k + b)?) << b;
                left &= left - 1;
            }
            chosen[k].store(word, Relaxed);
        }
        Ok(())
    })
}

/// Marks the rows of the entries, and notes which entries were the first in theirs. It takes the words by bytes, as
/// neighbouring rows then wait less for each other.
#[inline(always)]
fn mark_entries<F: Field>(entries: &[F::Entry], touched: &mut [u8], is_first: &mut [u8]) {
    const AHEAD: usize = 96;
    // Up to a quarter of a megabyte, the marks stay in the cache.
    let ahead = if touched.len() > 1 << 18 { entries.get(AHEAD..).unwrap_or_default() } else { &[] };
    let step = |touched: &mut [u8], entry: F::Entry| {
        let byte = &mut touched[(F::row(entry) / 8) ^ (7 * usize::from(cfg!(target_endian = "big")))];
        let (before, bit) = (u32::from(*byte), F::row(entry) % 8);
        *byte = (before | 1 << bit) as u8;
        (!before >> bit & 1) as u8
    };
    let (eights, mut done) = (is_first.as_chunks_mut::<8>().0.iter_mut().zip(entries.as_chunks::<8>().0), 0);
    for (is_first, entries) in eights {
        if let Some(coming) = ahead.get(done..done + 8) {
            coming.iter().for_each(|&entry| cpu::prefetch(touched, F::row(entry) / 8));
        }
        for k in 0..8 {
            is_first[k] = step(touched, entries[k]);
        }
        done += 8;
    }
    is_first[done..].iter_mut().zip(&entries[done..]).for_each(|(is_first, &entry)| *is_first = step(touched, entry));
}
