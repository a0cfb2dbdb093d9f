//! One block of the matrix, as a method of the engine gets it.
//!
//! A row or a column is *live* unless a known pair has deleted or cleared it. A live one is either in an apparent pair or
//! *critical*. All are numbered as in the matrix.

use super::apparent::Apparent;
use crate::column::Field;
use crate::complex::{Block, Source, Tiling, Whole};
use crate::context::Context;
use crate::reduce::Pairing;
use runtime::{Bits, Result, kernel};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// A block with less than this share of the matrix's cells is scattered.
const SCATTERED_BELOW: usize = 16;

/// How many rows and columns a block has.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    pub fn short_side(self) -> usize {
        self.rows.min(self.columns)
    }

    pub fn long_side(self) -> usize {
        self.rows.max(self.columns)
    }
}

pub struct Task<'a, F: Field> {
    pub field: F,
    pub source: &'a Whole<'a, F>,
    /// The live rows and columns, and how many they are.
    pub rows: Bits,
    pub columns: Bits,
    pub shape: Shape,
    pub apparent: &'a Apparent,
}

impl<'a, F: Field> Task<'a, F> {
    /// The block of these faces and cells, less what the pairs so far delete and clear.
    pub fn new(
        context: &Context<'_>,
        source: &'a Whole<'a, F>,
        faces: &Bits,
        cells: &Bits,
        apparent: &'a Apparent,
        pairing: &Pairing,
    ) -> Result<Self> {
        // On a matrix with ∂∂ ≠ 0 that was not checked, an apparent pair could be cleared or deleted.
        let live = |all: &Bits, settled: &Bits, apparent: &Bits| {
            Bits::from_words(context, all.len(), |k| all.word(k) & (apparent.word(k) | !settled.word(k)))
        };
        let rows = live(faces, &pairing.deaths, &apparent.rows)?;
        let columns = live(cells, &pairing.births, &apparent.columns)?;
        Ok(Self::whole(source, rows, columns, apparent))
    }

    /// The block of just these rows and columns.
    pub fn whole(source: &'a Whole<'a, F>, rows: Bits, columns: Bits, apparent: &'a Apparent) -> Self {
        let shape = Shape { rows: rows.count(), columns: columns.count() };
        Self { field: source.field, source, rows, columns, shape, apparent }
    }

    /// A row past all others, which stands for zero.
    #[inline]
    pub fn ground(&self) -> usize {
        self.source.rows
    }

    /// Whether the block is so small a part of the matrix that filling the whole table would show.
    #[inline]
    pub fn is_scattered(&self) -> bool {
        self.shape.long_side() < self.ground() / SCATTERED_BELOW
    }

    pub fn tiling(&self, context: &Context<'_>) -> Tiling {
        self.source.tiling(context).thinned(self.shape.columns)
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

    pub fn apparent_rows(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.rows.len(), |k| self.rows.word(k) & self.apparent.rows.word(k))
    }

    pub fn apparent_columns(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.columns.len(), |k| self.columns.word(k) & self.apparent.columns.word(k))
    }

    pub fn critical_rows(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.rows.len(), |k| self.rows.word(k) & !self.apparent.rows.word(k))
    }

    pub fn critical_columns(&self, context: &Context<'_>) -> Result<Bits> {
        Bits::from_words(context, self.columns.len(), |k| self.columns.word(k) & !self.apparent.columns.word(k))
    }
}
