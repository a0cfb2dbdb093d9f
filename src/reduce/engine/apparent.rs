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
use crate::complex::{Block, Outline, Source, Tile, Tiling, View};
use crate::context::Context;
use crate::reduce::Pairing;
use runtime::{Bits, Buf, Result, cpu, kernel, stretches};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Apparent {
    pub rows: Bits,
    pub columns: Bits,
}

/// What one thread has found in consecutive tiles.
struct Part {
    /// The rows that it has marked.
    touched: Bits,
    /// As `[row, column]`. Their columns count as apparent until they are judged.
    proposals: Buf<[u32; 2]>,
}

/// What a thread keeps from tile to tile.
struct Buffers<F: Field> {
    block: Block<F>,
    outline: Buf<u32>,
    for_checker: Scratch,
    /// For each column of the tile, and for each entry: 1 if it is the first of its part to touch its last row.
    is_first: Buf<u8>,
    is_first_entry: Buf<u8>,
}

/// What the threads share.
struct Search<'a, F: Field, S> {
    context: &'a Context<'a>,
    source: &'a S,
    checker: Option<&'a Checker<'a, F>>,
    tiling: Tiling,
    found: Apparent,
}

impl<F: Field, S: Source<F>> Search<'_, F, S> {
    #[inline(always)]
    fn is_flagged(&self, row: usize) -> bool {
        self.checker.is_some_and(|checker| checker.is_flagged(row))
    }

    /// Goes through all tiles, and returns the parts from left to right.
    fn walk(&self) -> Result<Vec<Part>> {
        let Self { context, tiling, .. } = *self;
        // A part begins with the tile of a chunk boundary, unless the chunks are too long to share out.
        let columns = self.source.columns();
        let tile_len = tiling.tile(0).len().max(1);
        let farthest = columns / 8 / context.threads();
        let cut = |tile: usize| {
            let boundary = context.options.chunks.boundary_near(columns, tile * tile_len, farthest);
            boundary.map_or(tile, |column| tile.max(column / tile_len))
        };
        let buffers = || {
            Ok(Buffers {
                block: Block::default(),
                outline: Buf::new(),
                for_checker: Scratch::default(),
                is_first: Buf::new(),
                is_first_entry: Buf::new(),
            })
        };
        stretches(context, (tiling.count(), &cut), buffers, |buffers, tiles, stretch| {
            let columns = tiling.tile(tiles.start).start..tiling.tile(tiles.end).start;
            self.walk_part(columns, std::iter::from_fn(|| stretch.take()), buffers)
        })
    }

    /// Goes through tiles that begin with the first of `columns`. They end sooner if another thread takes the rest.
    fn walk_part(
        &self,
        columns: Range<usize>,
        tiles: impl Iterator<Item = usize>,
        buffers: &mut Buffers<F>,
    ) -> Result<Part> {
        let Self { checker, found, .. } = self;
        // Unless the matrix is triangular, a part can touch any row and owns none.
        let own_rows = if checker.is_some() { columns.clone() } else { self.source.rows()..self.source.rows() };
        let mut touched = Bits::new(own_rows.end)?;
        let mut proposals = Buf::new();
        // No row from these on has a mark, or a flag, of this part.
        let mut unmarked = 0;
        let mut unflagged = 0;
        for range in tiles.map(|index| self.tiling.tile(index)) {
            let tile = self.source.tile(range.clone(), &mut buffers.block)?;
            let outline = tile.outline(&mut buffers.outline)?;
            if let Some(checker) = checker {
                checker.first_pass(range.clone(), tile, outline, &mut buffers.for_checker)?;
            }
            let is_short = matches!(outline, Outline::Short(_));
            let finisher = checker.filter(|checker| is_short && checker.is_local(tile, columns.start..range.end));
            buffers.is_first.resize_stale(range.len().next_multiple_of(64))?;
            if let Some(checker) = finisher {
                checker.finish(range.clone(), tile, &mut buffers.for_checker, &mut buffers.is_first);
                unflagged = range.end;
            } else {
                mark(tile, outline, touched.words_mut(), &mut buffers.is_first_entry, &mut buffers.is_first)?;
                unmarked = range.end;
            }
            choose(
                tile,
                outline,
                &mut buffers.is_first,
                &found.columns.words()[range.start / 64..],
                #[inline(always)]
                |row, place| {
                    if row < own_rows.start {
                        proposals.push([row as u32, (range.start + place) as u32])?;
                        return Ok(true);
                    }
                    // The column is the first by the flags or by the marks, and the other kind is still to be asked.
                    let is_touched = match finisher {
                        Some(_) => row < unmarked && touched.contains(row),
                        None => row < unflagged && self.is_flagged(row),
                    };
                    found.rows.insert_unshared(row, !is_touched);
                    Ok(!is_touched)
                },
            )?;
            self.context.advance(range.start - columns.start, columns.len())?;
        }
        Ok(Part { touched, proposals })
    }

    /// Lets each part's marks include those of all earlier parts.
    fn accumulate_marks(&self, parts: &[Part]) -> Result {
        self.context.ranges(self.source.rows().div_ceil(64), |words| {
            for (earlier, later) in parts.iter().zip(parts.iter().skip(1)) {
                let end = words.end.min(earlier.touched.words().len()).min(later.touched.words().len());
                for k in words.start..end {
                    later.touched.set_word(k, later.touched.word(k) | earlier.touched.word(k));
                }
            }
            Ok(())
        })
    }

    /// Confirms each proposal whose row no earlier part has touched, and withdraws the others. A row is flagged only by
    /// the part that owns it, and that is earlier than any that proposes it.
    fn judge(&self, parts: &[Part]) -> Result {
        const AHEAD: usize = 16;
        let size = self.context.grain();
        let pieces =
            (0..parts.len()).flat_map(|part| (0..parts[part].proposals.len()).step_by(size).map(move |k| [part, k]));
        let pieces = Buf::try_collect(pieces)?;
        let judge = |(): &mut (), piece: usize| {
            let [part, first] = pieces[piece];
            let touched_earlier = parts[..part].last().map(|earlier| &earlier.touched);
            let proposals = &parts[part].proposals[first..];
            for (k, &[row, column]) in proposals.iter().enumerate().take(size) {
                if let Some((checker, &[coming, _])) = self.checker.zip(proposals.get(k + AHEAD)) {
                    checker.prefetch(coming as usize);
                }
                let row = row as usize;
                if touched_earlier.is_some_and(|touched| touched.contains(row)) || self.is_flagged(row) {
                    self.found.columns.remove(column as usize)
                } else {
                    self.found.rows.insert(row)
                }
            }
            Ok(())
        };
        self.context.tasks(pieces.len(), || Ok(()), judge)
    }
}

impl Apparent {
    /// Finds the pairs. A `checker` makes its first pass alongside, and vouches for triangularity.
    pub fn find<F: Field>(
        context: &Context<'_>,
        source: &impl Source<F>,
        checker: Option<&Checker<'_, F>>,
    ) -> Result<Self> {
        let found = Self { rows: Bits::new(source.rows())?, columns: Bits::new(source.columns())? };
        let search = Search { context, source, checker, tiling: source.tiling(context), found };
        let parts = search.walk()?;
        search.accumulate_marks(&parts)?;
        search.judge(&parts)?;
        debug_assert_eq!(search.found.rows.count(), search.found.columns.count());
        Ok(search.found)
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
        Ok(Pairing {
            births: copy(&self.rows)?,
            deaths: copy(&self.columns)?,
            apparent: copy(&self.columns)?,
            listed: Vec::new(),
            modulus,
            ceiling,
        })
    }
}

/// Marks the tile's rows. Sets `is_first` for each column that is not empty to whether its last row had no mark.
fn mark<F: Field>(
    tile: Tile<'_, F>,
    outline: Outline<'_>,
    touched: &mut [u64],
    is_first_entry: &mut Buf<u8>,
    is_first: &mut [u8],
) -> Result {
    kernel!({
        if let Outline::Long(places) = outline {
            for &place in places {
                let column = tile.column(place as usize);
                let last = F::row(column[column.len() - 1]);
                is_first[place as usize] = (!touched[last / 64] >> (last % 64) & 1) as u8;
                column.iter().for_each(|&entry| touched[F::row(entry) / 64] |= 1 << (F::row(entry) % 64));
            }
            return Ok(());
        }
        // Place k + 1 is for entry k, so that a column's end is the place of its last entry.
        is_first_entry.resize_stale(tile.entries.len() + 1)?;
        let is_first_entry = &mut **is_first_entry;
        mark_entries::<F>(tile.entries, bytemuck::cast_slice_mut(touched), &mut is_first_entry[1..]);
        is_first.iter_mut().zip(&tile.starts[1..]).for_each(|(is_first, &end)| *is_first = is_first_entry[end]);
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
                for place in places.iter().map(|&place| place as usize).filter(|&place| is_first[place] == 1) {
                    let last_row = F::row(tile.entries[tile.starts[place + 1] - 1]);
                    let bit = u64::from(stands(last_row, place)?) << (place % 64);
                    chosen[place / 64].store(chosen[place / 64].load(Relaxed) | bit, Relaxed);
                }
                return Ok(());
            }
        };
        is_first.iter_mut().zip(last_rows).for_each(|(flag, &last)| *flag &= u8::from(last != Tile::<F>::NO_ROW));
        is_first[last_rows.len()..].fill(0);
        for (k, flags) in is_first.as_chunks().0.iter().enumerate() {
            let mut word = cpu::equal_bytes(flags, 1);
            let mut unasked = word;
            while unasked != 0 {
                let bit = unasked.trailing_zeros() as usize;
                let place = 64 * k + bit;
                word ^= u64::from(!stands(last_rows[place] as usize, place)?) << bit;
                unasked &= unasked - 1;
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
    /// Up to so many bytes of marks stay in the cache.
    const CACHED: usize = 1 << 18;
    /// Turns the place of a byte, counted from the least in each word, into its place in memory.
    const BYTE_ORDER: usize = if cfg!(target_endian = "big") { 7 } else { 0 };
    let ahead = if touched.len() > CACHED { entries.get(AHEAD..).unwrap_or_default() } else { &[] };
    let mark = |touched: &mut [u8], entry: F::Entry| {
        let byte = &mut touched[(F::row(entry) / 8) ^ BYTE_ORDER];
        let bit = F::row(entry) % 8;
        let before = u32::from(*byte);
        *byte = (before | 1 << bit) as u8;
        (!before >> bit & 1) as u8
    };
    let mut done = 0;
    for (is_first, entries) in is_first.as_chunks_mut::<8>().0.iter_mut().zip(entries.as_chunks::<8>().0) {
        if let Some(coming) = ahead.get(done..done + 8) {
            coming.iter().for_each(|&entry| cpu::prefetch(touched, F::row(entry) / 8));
        }
        for k in 0..8 {
            is_first[k] = mark(touched, entries[k]);
        }
        done += 8;
    }
    is_first[done..].iter_mut().zip(&entries[done..]).for_each(|(is_first, &entry)| *is_first = mark(touched, entry));
}

#[test]
fn the_pairs_are_those_of_the_definition_with_marks_with_flags_and_in_any_parts() {
    use crate::column::Z2;
    use crate::complex::Whole;
    use crate::tests::{complexes, naive};
    for seed in 0..60 {
        let cells = match seed % 6 {
            0 => complexes::anti_transposed(&complexes::crowded(&mut fastrand::Rng::with_seed(seed))),
            _ => complexes::complex(seed, 3 * seed as usize + 1),
        };
        let matrix = complexes::matrix(&cells);
        let n = cells.len();
        let mut is_touched = vec![false; n];
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for (j, column) in naive::columns(&matrix, 2).iter().enumerate() {
            if let Some(row) = naive::pivot(column).filter(|&row| !is_touched[row]) {
                rows.push(row);
                columns.push(j);
            }
            column.keys().for_each(|&row| is_touched[row] = true);
        }
        rows.sort_unstable();

        let options =
            crate::Options { resources: runtime::faults::eager(1 + seed as usize % 4), ..crate::Options::new() };
        Context::run(&options, n, |context| {
            let source = Whole { field: Z2, store: &matrix.store, columns: n, rows: n };
            let fingerprints = context.zeroed(n)?;
            let checker = |fingerprints| Checker::new(Z2, View::new(context, &matrix), fingerprints);
            for checker in [None, Some(checker(None)?), Some(checker(Some(&*fingerprints))?)] {
                let found = Apparent::find(context, &source, checker.as_ref())?;
                assert_eq!(Vec::from_iter(found.rows.members(0..n)), rows, "seed {seed}");
                assert_eq!(Vec::from_iter(found.columns.members(0..n)), columns, "seed {seed}");
            }
            Ok(())
        })
        .unwrap();
    }
}
