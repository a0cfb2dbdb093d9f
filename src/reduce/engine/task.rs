//! One block of the matrix, as a method of the engine gets it.

use super::apparent::Apparent;
use crate::column::Field;
use crate::complex::{Block, Source, Tiling, Whole};
use crate::context::Context;
use crate::reduce::Pairing;
use runtime::{Bits, Result, kernel};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

pub struct Task<'a, F: Field> {
    pub field: F,
    pub source: &'a Whole<'a, F>,
    /// The rows that are not deleted and the columns that are not cleared, and their numbers.
    pub rows: Bits,
    pub columns: Bits,
    pub height: usize,
    pub width: usize,
    pub apparent: &'a Apparent,
}

impl<'a, F: Field> Task<'a, F> {
    /// The block of these faces and cells, less what the pairs so far delete and clear.
    pub fn new(
        context: &Context<'_>,
        source: &'a Whole<'a, F>,
        [faces, cells]: [&Bits; 2],
        apparent: &'a Apparent,
        pairing: &Pairing,
    ) -> Result<Self> {
        // On a matrix with ∂∂ ≠ 0 that was not checked, an apparent pair could be cleared or deleted.
        let live = |cells: &Bits, settled: &Bits, apparent: &Bits| {
            Bits::from_words(context, cells.len(), |k| cells.word(k) & (apparent.word(k) | !settled.word(k)))
        };
        let (rows, columns) =
            (live(faces, &pairing.deaths, &apparent.rows)?, live(cells, &pairing.births, &apparent.columns)?);
        Ok(Self::whole(source, rows, columns, apparent))
    }

    /// The block of just these rows and columns.
    pub fn whole(source: &'a Whole<'a, F>, rows: Bits, columns: Bits, apparent: &'a Apparent) -> Self {
        Self { field: source.field, source, height: rows.count(), width: columns.count(), rows, columns, apparent }
    }

    /// A row past all others, which stands for zero.
    #[inline]
    pub fn ground(&self) -> usize {
        self.source.rows
    }

    /// Whether the block is so small a part of the matrix that filling the whole table would show.
    #[inline]
    pub fn is_scattered(&self) -> bool {
        self.height.max(self.width) < self.ground() / 16
    }

    pub fn tiling(&self, context: &Context<'_>) -> Tiling {
        self.source.tiling(context).thinned(self.width)
    }

    /// The live columns within a tile. Each of their rows has a place that [`Workspace::filled`](super::Workspace::filled) sets.
    pub fn gather(&self, range: Range<usize>, block: &mut Block<F>) -> Result {
        kernel!({
            self.source.gather(range, |k| self.columns.word(k), block)?;
            if self.is_scattered() {
                for entry in block.entries.iter_mut().filter(|entry| !self.rows.contains(F::row(**entry))) {
                    *entry = F::with_row(*entry, self.ground());
                }
            }
            Ok(())
        })
    }

    /// How many of the live columns are in apparent pairs.
    pub fn apparent_count(&self) -> usize {
        let words = self.columns.words().iter().zip(self.apparent.columns.words());
        kernel!(words.map(|(live, apparent)| (live.load(Relaxed) & apparent.load(Relaxed)).count_ones() as usize).sum())
    }

    /// The live rows that are in no apparent pair.
    pub fn critical_rows(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.rows.len(), |k| self.rows.word(k) & !self.apparent.rows.word(k))
    }

    pub fn critical_columns(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.columns.len(), |k| self.columns.word(k) & !self.apparent.columns.word(k))
    }
}
