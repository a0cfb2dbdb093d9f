//! One block of the matrix, as a method of the engine gets it.

use super::apparent::Apparent;
use crate::Result;
use crate::column::Field;
use crate::complex::{Block, Source, Tiling, Whole};
use crate::runtime::{Bits, Context};
use std::ops::Range;

pub struct Task<'a, F: Field> {
    pub field: F,
    pub source: &'a Whole<'a, F>,
    /// The rows that are not deleted and the columns that are not cleared, and their numbers.
    pub rows: Bits,
    pub columns: Bits,
    pub height: usize,
    pub width: usize,
    pub apparent: &'a Apparent,
    /// A place for each row of the source, and one for [`Self::ground`].
    pub table: &'a mut [F::AtomicEntry],
}

impl<'a, F: Field> Task<'a, F> {
    pub fn new(
        source: &'a Whole<'a, F>,
        rows: Bits,
        columns: Bits,
        apparent: &'a Apparent,
        table: &'a mut [F::AtomicEntry],
    ) -> Self {
        Self {
            field: source.field,
            source,
            height: rows.count(),
            width: columns.count(),
            rows,
            columns,
            apparent,
            table,
        }
    }

    /// A row past all others, which stands for zero.
    #[inline(always)]
    pub fn ground(&self) -> usize {
        self.source.rows
    }

    /// Whether the block is so small a part of the matrix that filling the whole table would show.
    #[inline(always)]
    fn is_scattered(&self) -> bool {
        self.height.max(self.width) < self.ground() / 16
    }

    pub fn tiling(&self, context: &Context<'_>) -> Tiling {
        self.source.tiling(context).thinned(self.width)
    }

    /// The live columns within a tile. Each of their rows has a place that [`Self::fill_table`] set.
    #[inline(always)]
    pub fn gather(&self, range: Range<usize>, block: &mut Block<F>) -> Result {
        self.source.gather(range, |k| self.columns.word(k), block)?;
        if self.is_scattered() {
            for entry in block.entries.iter_mut().filter(|entry| !self.rows.contains(F::row(**entry))) {
                *entry = F::with_row(*entry, self.ground());
            }
        }
        Ok(())
    }

    /// Sets the table to `code(row, is live, is apparent)`.
    #[inline(always)]
    pub fn fill_table(&mut self, context: &Context<'_>, code: impl Fn(u32, bool, bool) -> F::Entry + Sync) -> Result {
        let (rows, apparent, ground, is_scattered) =
            (&self.rows, &self.apparent.rows, self.ground(), self.is_scattered());
        self.table[ground] = F::atomic(code(ground as u32, false, false));
        context.chunks_with(
            &mut self.table[..ground],
            4 * context.tuning.grain,
            || Ok(()),
            #[inline(always)]
            |(), offset, piece| {
                if is_scattered {
                    for row in rows.members(offset..offset + piece.len()) {
                        piece[row - offset] = F::atomic(code(row as u32, true, apparent.contains(row)));
                    }
                    return Ok(());
                }
                for (k, places) in (offset / 32..).zip(F::unshared(piece).chunks_mut(32)) {
                    let half = |set: &Bits| (set.word(k / 2) >> (32 * (k % 2))) as u32;
                    let (live, apparent) = (half(rows), half(apparent));
                    for (b, place) in (0u32..).zip(places) {
                        *place = code(32 * k as u32 + b, live >> b & 1 != 0, apparent >> b & 1 != 0);
                    }
                }
                Ok(())
            },
        )
    }

    /// The live rows that are in no apparent pair.
    pub fn critical_rows(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.rows.len(), |k| self.rows.word(k) & !self.apparent.rows.word(k))
    }

    pub fn critical_columns(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.columns.len(), |k| self.columns.word(k) & !self.apparent.columns.word(k))
    }
}
