//! The host's matrix as a [`Source`], without a copy of it.

use super::source::sample;
use super::{Block, Source, Tile};
use crate::column::Field;
use crate::matrix::{Column, GROUP, Store};
use runtime::{Bits, RankedBits, Result, kernel};
use std::ops::Range;

/// The first `columns` columns of a store.
pub struct Whole<'a, F> {
    pub field: F,
    pub store: &'a Store,
    pub columns: usize,
    pub rows: usize,
}

/// What a sample says of a block.
pub struct Survey {
    /// With all its rows.
    pub longest_column: usize,
    pub entries: f64,
}

impl<F: Field> Whole<'_, F> {
    /// Whether the stored words are the entries over this field.
    fn is_verbatim(&self) -> bool {
        F::BINARY && !self.store.has_coefficients()
    }

    /// Estimates what these columns have in these rows.
    pub fn survey(&self, rows: &Bits, columns: &RankedBits) -> Survey {
        let ranks = sample(columns.count(), 256);
        let sampled = ranks.len().max(1);
        let mut longest_column = 0;
        let mut entries = 0;
        for column in ranks.map(|rank| self.store.column(columns.select(rank))) {
            entries += column.entries(self.field).filter(|&entry| rows.contains(F::row(entry))).count();
            longest_column = longest_column.max(column.words.len());
        }
        Survey { longest_column, entries: entries as f64 * columns.count() as f64 / sampled as f64 }
    }

    /// Replaces `out` with some of these columns: bit b of `chosen(k)` stands for column 64k + b.
    /// The range starts at a multiple of 64, and none past its end may be chosen.
    pub fn gather(&self, columns: Range<usize>, chosen: impl Fn(usize) -> u64, out: &mut Block<F>) -> Result {
        kernel!({
            out.reset(0)?;
            let groups = columns.start / GROUP..columns.end.div_ceil(GROUP);
            let Some(packed) = self.store.packed(columns.clone()) else {
                for index in runtime::members(columns, 64, &chosen) {
                    self.store.prefetch(index + 32);
                    self.store.column(index).append_to(self.field, &mut out.entries)?;
                    out.starts.push(out.entries.len())?;
                }
                return Ok(());
            };
            let words = &mut out.words;
            words.clear();
            for group in groups.clone() {
                if group + 3 < groups.end && chosen(group + 3) != 0 {
                    packed.prefetch(group + 3);
                }
                let mask = chosen(group);
                if mask != 0 {
                    packed.gather(group, mask, words, &mut out.starts)?;
                }
            }
            Column::of(words).append_to(self.field, &mut out.entries)
        })
    }
}

impl<F: Field> Source<F> for Whole<'_, F> {
    fn columns(&self) -> usize {
        self.columns
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn column_len(&self, index: usize) -> usize {
        self.store.column(index).words.len()
    }

    fn tile<'a>(&'a self, columns: Range<usize>, scratch: &'a mut Block<F>) -> Result<Tile<'a, F>> {
        kernel!({
            scratch.reset(columns.len())?;
            let run = match self.store.packed(columns.clone()) {
                Some(packed) => packed.run(columns.start, &mut scratch.starts[1..]),
                None => None,
            };
            match run {
                Some(words) if self.is_verbatim() => {
                    return Ok(Tile { starts: &scratch.starts, entries: bytemuck::cast_slice(words) });
                }
                Some(words) => Column::of(words).append_to(self.field, &mut scratch.entries)?,
                None => {
                    for (index, end) in columns.zip(&mut scratch.starts[1..]) {
                        self.store.prefetch(index + 16);
                        self.store.column(index).append_to(self.field, &mut scratch.entries)?;
                        *end = scratch.entries.len();
                    }
                }
            }
            Ok(scratch.as_tile())
        })
    }
}
