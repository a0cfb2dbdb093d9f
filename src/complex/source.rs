//! Sparse matrices over a field, as the parallel passes read them: a cache-sized tile at a time.

use super::Block;
use crate::column::Field;
use crate::context::Context;
use runtime::{Buf, Result, kernel};
use std::ops::Range;

/// A matrix that hands out runs of its columns. Ranges start at multiples of 64.
pub trait Source<F: Field>: Sync {
    fn columns(&self) -> usize;
    fn rows(&self) -> usize;
    /// The length of one column, or a bound on it.
    fn column_len(&self, index: usize) -> usize;
    /// These columns, in place if they lie end to end, else copied into `scratch`.
    fn tile<'a>(&'a self, columns: Range<usize>, scratch: &'a mut Block<F>) -> Result<Tile<'a, F>>;

    /// The mean length among a sample of the columns.
    fn mean_len(&self) -> f64 {
        let sample = sample(self.columns(), 128);
        let count = sample.len().max(1);
        sample.map(|index| self.column_len(index)).sum::<usize>() as f64 / count as f64
    }

    /// About how many entries there are.
    fn entries(&self) -> usize {
        (self.mean_len() * self.columns() as f64) as usize
    }

    fn tiling(&self, context: &Context<'_>) -> Tiling {
        let size = (context.grain() as f64 / self.mean_len().max(2.0)) as usize;
        Tiling { columns: self.columns(), size: size.max(1).next_multiple_of(64) }
    }
}

/// Indices spread over `0..len`: up to `most`, but few enough not to show beside a pass over all.
pub fn sample(len: usize, most: usize) -> impl ExactSizeIterator<Item = usize> {
    let count = len.min(most).min(32 + len / 32);
    (0..count).map(move |k| (k * len + k * 7919 % len) / count)
}

/// Some columns, end to end.
#[derive(Clone, Copy)]
pub struct Tile<'a, F: Field> {
    /// From 0 to `entries.len()`, one more than there are columns.
    pub starts: &'a [usize],
    pub entries: &'a [F::Entry],
}

impl<'a, F: Field> Tile<'a, F> {
    /// The last row of an empty column.
    pub const NO_ROW: u32 = u32::MAX;

    #[inline]
    pub fn columns(self) -> impl Iterator<Item = &'a [F::Entry]> {
        self.starts.windows(2).map(move |ends| &self.entries[ends[0]..ends[1]])
    }

    #[inline]
    pub fn column(self, k: usize) -> &'a [F::Entry] {
        &self.entries[self.starts[k]..self.starts[k + 1]]
    }

    /// Whether the columns are long or empty, like those of a coboundary matrix, as judged by the first.
    #[inline]
    pub fn has_long_columns(self) -> bool {
        let sample = &self.starts[..self.starts.len().min(129)];
        12 * sample.windows(2).filter(|ends| ends[0] != ends[1]).count() <= sample[sample.len() - 1]
    }

    pub fn outline(self, buffer: &mut Buf<u32>) -> Result<Outline<'_>> {
        kernel!({
            buffer.resize_stale(self.starts.len() - 1)?;
            let places = &mut **buffer;
            if self.has_long_columns() {
                let mut count = 0;
                for (k, ends) in (0..).zip(self.starts.windows(2)) {
                    places[count] = k;
                    count += usize::from(ends[0] != ends[1]);
                }
                return Ok(Outline::Long(&places[..count]));
            }
            let top = self.entries.len() - 1;
            for (row, ends) in places.iter_mut().zip(self.starts.windows(2)) {
                let last = F::row(self.entries[ends[1].wrapping_sub(1).min(top)]) as u32;
                *row = last | u32::from(ends[0] == ends[1]).wrapping_neg();
            }
            Ok(Outline::Short(places))
        })
    }
}

/// How a pass should go through a tile.
#[derive(Clone, Copy)]
pub enum Outline<'a> {
    /// With no branch on the length of a column. This is the last row of each.
    Short(&'a [u32]),
    /// Column by column. These are the places of those that are not empty.
    Long(&'a [u32]),
}

/// A division of columns into tiles that start at multiples of 64, so that each owns whole words
/// of a bit set.
#[derive(Clone, Copy)]
pub struct Tiling {
    columns: usize,
    size: usize,
}

impl Tiling {
    pub fn count(self) -> usize {
        self.columns.div_ceil(self.size)
    }

    pub fn tile(self, index: usize) -> Range<usize> {
        self.columns.min(index * self.size)..self.columns.min((index + 1) * self.size)
    }

    /// The tiles in one of `parts` consecutive shares.
    pub fn share(self, part: usize, parts: usize) -> Range<usize> {
        part * self.count() / parts..(part + 1) * self.count() / parts
    }

    /// Larger tiles, for a pass that takes only `chosen` of the columns.
    pub fn thinned(self, chosen: usize) -> Self {
        Self { size: self.size * (self.columns / chosen.max(1) / 2).clamp(1, 64), ..self }
    }
}
