//! A sparse matrix over a field in arrays of its own.

use super::{Source, Tile};
use crate::Result;
use crate::column::Field;
use crate::runtime::{Buf, Context, Scatter, exclusive_sums};
use std::ops::Range;

/// Compressed sparse columns.
pub struct Block<F: Field> {
    pub rows: usize,
    /// One more than there are columns, or none.
    pub starts: Buf<usize>,
    pub entries: Buf<F::Entry>,
    /// Room for stored words on their way to becoming entries.
    pub words: Buf<u32>,
}

impl<F: Field> Default for Block<F> {
    fn default() -> Self {
        Self { rows: 0, starts: Buf::new(), entries: Buf::new(), words: Buf::new() }
    }
}

impl<F: Field> Block<F> {
    /// Empties the block and makes room for the starts of `columns` columns.
    #[inline(always)]
    pub fn reset(&mut self, columns: usize) -> Result {
        self.entries.clear();
        self.starts.resize_stale(columns + 1)?;
        self.starts[0] = 0;
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, column: &[F::Entry]) -> Result {
        if self.starts.is_empty() {
            self.starts.push(0)?;
        }
        self.entries.extend_from_slice(column)?;
        self.starts.push(self.entries.len())
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> &[F::Entry] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    #[inline(always)]
    pub fn as_tile(&self) -> Tile<'_, F> {
        Tile { starts: &self.starts, entries: &self.entries }
    }

    /// A copy of `source`.
    pub fn collect(context: &Context<'_>, source: &impl Source<F>) -> Result<Self> {
        let tiling = source.tiling(context);
        let pieces = context.map(
            tiling.count(),
            || Ok(Self::default()),
            #[inline(always)]
            |scratch, index| {
                let tile = source.tile(tiling.tile(index), scratch)?;
                Ok(Self { starts: Buf::copy_of(tile.starts)?, entries: Buf::copy_of(tile.entries)?, ..Self::default() })
            },
        )?;
        Self::join(context, &pieces, source.rows(), |row| row)
    }

    /// Puts `pieces` side by side, with their rows renumbered by the increasing map `row`.
    #[inline(always)]
    pub fn join(
        context: &Context<'_>,
        pieces: &[Self],
        rows: usize,
        row: impl Fn(usize) -> usize + Sync,
    ) -> Result<Self> {
        let mut first_columns = Buf::try_collect(pieces.iter().map(Self::columns))?;
        let mut first_entries = Buf::try_collect(pieces.iter().map(|piece| piece.entries.len()))?;
        let mut starts = context.zeroed(exclusive_sums(&mut *first_columns) + 1)?;
        let mut entries = context.zeroed(exclusive_sums(&mut *first_entries))?;
        let (ends, places) = (Scatter::new(&mut starts[1..]), Scatter::new(&mut entries));
        context.tasks(
            pieces.len(),
            || Ok(()),
            #[inline(always)]
            |(), k| {
                let (piece, column, entry) = (&pieces[k], first_columns[k], first_entries[k]);
                // SAFETY: the sums give each piece its own stretch of both arrays.
                let (ends, places) = unsafe {
                    (ends.slice(column..column + piece.columns()), places.slice(entry..entry + piece.entries.len()))
                };
                ends.iter_mut().zip(piece.starts.iter().skip(1)).for_each(|(place, end)| *place = entry + end);
                places.iter_mut().zip(&*piece.entries).for_each(|(place, &e)| *place = F::with_row(e, row(F::row(e))));
                Ok(())
            },
        )?;
        Ok(Self { rows, starts, entries, ..Self::default() })
    }
}

impl<F: Field> Source<F> for Block<F> {
    #[inline(always)]
    fn columns(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn column_len(&self, index: usize) -> usize {
        self.column(index).len()
    }

    #[inline(always)]
    fn tile<'a>(&'a self, columns: Range<usize>, scratch: &'a mut Self) -> Result<Tile<'a, F>> {
        scratch.reset(columns.len())?;
        let (first, end) = (self.starts[columns.start], self.starts[columns.end]);
        scratch.starts.iter_mut().zip(&self.starts[columns.start..]).for_each(|(place, start)| *place = start - first);
        Ok(Tile { starts: &scratch.starts, entries: &self.entries[first..end] })
    }
}
