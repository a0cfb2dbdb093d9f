//! A submatrix, with its rows and columns numbered afresh.

use super::{Block, Source, Tile, Whole};
use crate::column::Field;
use runtime::{RankedBits, Result, kernel};
use std::ops::Range;

pub struct Restriction<'a, F> {
    pub source: &'a Whole<'a, F>,
    pub rows: &'a RankedBits,
    pub columns: &'a RankedBits,
}

impl<F: Field> Source<F> for Restriction<'_, F> {
    fn columns(&self) -> usize {
        self.columns.count()
    }

    fn rows(&self) -> usize {
        self.rows.count()
    }

    fn column_len(&self, index: usize) -> usize {
        self.source.column_len(self.columns.select(index))
    }

    fn tile<'a>(&'a self, columns: Range<usize>, scratch: &'a mut Block<F>) -> Result<Tile<'a, F>> {
        kernel!({
            let (first, last) = (self.columns.select(columns.start), self.columns.select(columns.end - 1));
            let chosen = |k: usize| {
                let from_first = if k == first / 64 { u64::MAX << (first % 64) } else { u64::MAX };
                let to_last = if k == last / 64 { u64::MAX >> (63 - last % 64) } else { u64::MAX };
                self.columns.word(k) & from_first & to_last
            };
            self.source.gather(first - first % 64..last + 1, chosen, scratch)?;
            let (entries, mut read, mut kept) = (&mut *scratch.entries, 0, 0);
            for end in &mut scratch.starts[1..] {
                for k in read..*end {
                    let (rank, is_kept) = self.rows.find(F::row(entries[k]));
                    entries[kept] = F::with_row(entries[k], rank);
                    kept += usize::from(is_kept);
                }
                read = std::mem::replace(end, kept);
            }
            scratch.entries.truncate(kept);
            Ok(scratch.as_tile())
        })
    }
}
