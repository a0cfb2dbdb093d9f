//! A sparse matrix over a field in arrays of its own.

use super::{Source, Tile};
use crate::column::Field;
use crate::context::Context;
use runtime::{Buf, Pieces, Result, bounds, kernel};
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
    #[inline]
    pub fn reset(&mut self, columns: usize) -> Result {
        self.entries.clear();
        self.starts.resize_stale(columns + 1)?;
        self.starts[0] = 0;
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, column: &[F::Entry]) -> Result {
        if self.starts.is_empty() {
            self.starts.push(0)?;
        }
        self.entries.extend_from_slice(column)?;
        self.starts.push(self.entries.len())
    }

    #[inline]
    pub fn column(&self, index: usize) -> &[F::Entry] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    #[inline]
    pub fn as_tile(&self) -> Tile<'_, F> {
        Tile { starts: &self.starts, entries: &self.entries }
    }

    /// Puts `pieces` side by side, with their rows renumbered by the increasing map `row`.
    #[inline]
    pub fn join(
        context: &Context<'_>,
        pieces: &[Self],
        rows: usize,
        row: impl Fn(usize) -> usize + Sync,
    ) -> Result<Self> {
        let first_entries = Buf::try_collect(bounds(pieces.iter().map(|piece| piece.entries.len())))?;
        let mut starts = context.zeroed(pieces.iter().map(Self::columns).sum::<usize>() + 1)?;
        let mut entries = context.zeroed(first_entries[pieces.len()])?;
        let ends = Pieces::new(&mut starts[1..], bounds(pieces.iter().map(Self::columns)))?;
        let places = Pieces::new(&mut entries, first_entries.iter().copied())?;
        context.tasks(
            pieces.len(),
            || Ok(()),
            |(), k| {
                kernel!({
                    let (piece, entry, ends, places) = (&pieces[k], first_entries[k], ends.take(k), places.take(k));
                    ends.iter_mut().zip(piece.starts.iter().skip(1)).for_each(|(place, end)| *place = entry + end);
                    places
                        .iter_mut()
                        .zip(&*piece.entries)
                        .for_each(|(place, &e)| *place = F::with_row(e, row(F::row(e))));
                    Ok(())
                })
            },
        )?;
        Ok(Self { rows, starts, entries, ..Self::default() })
    }
}

impl<F: Field> Source<F> for Block<F> {
    #[inline]
    fn columns(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn entries(&self) -> usize {
        self.entries.len()
    }

    fn column_len(&self, index: usize) -> usize {
        self.column(index).len()
    }

    fn tile<'a>(&'a self, columns: Range<usize>, scratch: &'a mut Self) -> Result<Tile<'a, F>> {
        kernel!({
            scratch.reset(columns.len())?;
            let (first, end) = (self.starts[columns.start], self.starts[columns.end]);
            scratch
                .starts
                .iter_mut()
                .zip(&self.starts[columns.start..])
                .for_each(|(place, start)| *place = start - first);
            Ok(Tile { starts: &scratch.starts, entries: &self.entries[first..end] })
        })
    }
}
