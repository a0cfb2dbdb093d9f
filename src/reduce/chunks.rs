//! How the columns are divided into chunks.

use super::Pairing;
use crate::Pair;
use crate::complex::View;
use crate::context::Context;
use crate::options::Chunks;
use runtime::{Bits, Buf, RankedBits, Result, ensure};

impl Chunks {
    pub fn check_span(&self, columns: usize) -> Result {
        if let Self::Boundaries(boundaries) = self {
            let (k, last) = (boundaries.len() - 1, boundaries[boundaries.len() - 1]);
            ensure!(
                last as usize == columns,
                InvalidArgument,
                "chunk boundary {k} is {last}, but the last must be the number of columns, {columns}"
            );
        }
        Ok(())
    }

    fn size(&self, columns: usize) -> usize {
        if let Self::Size(size) = *self { size } else { columns.isqrt().max(1) }
    }

    fn count(&self, columns: usize) -> usize {
        match self {
            Self::Boundaries(boundaries) => boundaries.partition_point(|&boundary| (boundary as usize) < columns),
            _ => columns.div_ceil(self.size(columns)),
        }
    }

    /// The boundaries within the first `columns` columns. For the dual they are mirrored, so that
    /// each chunk holds the same cells in both directions.
    pub fn boundaries(&self, context: &Context<'_>, columns: usize, mirrored: bool) -> Result<Buf<u32>> {
        let (count, boundary) = (self.count(columns), |chunk: usize| self.start(columns, chunk));
        context.tabulate(count + 1, |k| if mirrored { columns - boundary(count - k) } else { boundary(k) } as u32)
    }

    /// The chunk of a cell.
    fn of(&self, columns: usize, cell: usize) -> usize {
        match self {
            Self::Boundaries(boundaries) => boundaries.partition_point(|&boundary| boundary as usize <= cell) - 1,
            _ => cell / self.size(columns),
        }
    }

    /// The first cell of a chunk, or the end.
    fn start(&self, columns: usize, chunk: usize) -> usize {
        match self {
            Self::Boundaries(boundaries) => boundaries.get(chunk).map_or(columns, |&start| columns.min(start as usize)),
            _ => columns.min(chunk.saturating_mul(self.size(columns))),
        }
    }

    /// The first boundary from a column on, if chunks are set and it is `within` so many columns.
    pub fn boundary_near(&self, columns: usize, column: usize, within: usize) -> Option<usize> {
        let next = column.checked_sub(1).filter(|_| self.are_set()).map(|before| self.of(columns, before) + 1);
        next.map(|chunk| self.start(columns, chunk)).filter(|&boundary| boundary <= column + within)
    }

    /// The number of chunks, and g: the columns that are not in a local pair.
    pub fn count_global(&self, columns: usize, pairs: &[Pair]) -> (usize, usize) {
        // The square root is taken once.
        let chunks = if self.are_set() { self } else { &Self::Size(self.size(columns)) };
        let local = pairs.iter().filter(|pair| is_local([pair.birth, pair.death].map(|cell| chunks.of(columns, cell))));
        (self.count(columns), columns.saturating_sub(2 * local.count()))
    }

    /// The same in parallel, for a pairing.
    pub fn count_global_in(&self, context: &Context<'_>, view: View<'_>, pairing: &Pairing) -> Result<(usize, usize)> {
        let (columns, starts) = (view.len(), Bits::new(view.len())?);
        (0..self.count(columns)).for_each(|chunk| starts.insert_unshared(self.start(columns, chunk), true));
        let starts = RankedBits::new(context, &starts)?;
        let is_global = |birth: usize, death: usize| !is_local([birth, death].map(|cell| starts.rank(cell + 1)));
        let local = pairing.deaths.count() - pairing.filter(context, view.matrix, is_global)?.len();
        Ok((starts.count(), columns.saturating_sub(2 * local)))
    }
}

/// Whether a pair whose ends lie in these chunks is local.
#[inline]
fn is_local([first, second]: [usize; 2]) -> bool {
    first.abs_diff(second) <= 1
}
