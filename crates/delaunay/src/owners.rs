//! Numbers for faces that several cells share. The first cell that has a face *owns* it, and faces
//! are numbered in the order of their owners.

use crate::MAX_SIMPLICES;
use runtime::{Buf, Call, Result, bounds, ensure, members};
use std::ops::Range;

pub struct Owners {
    /// For each cell, a bit for each face that it owns.
    masks: Buf<u8>,
    /// How many cells make a part, which is one parallel task.
    size: usize,
    /// The number of the first face of each part, and the count of all.
    pub starts: Buf<usize>,
}

impl Owners {
    #[inline]
    pub(super) fn new(call: &Call<'_>, cells: usize, mask: impl Fn(usize) -> u8 + Sync) -> Result<Self> {
        let (masks, size) = (call.tabulate(cells, mask)?, call.grain() / 4);
        let counts = call.map(
            cells.div_ceil(size),
            || Ok(()),
            |(), part| Ok(masks[part * size..].iter().take(size).map(|mask| mask.count_ones() as usize).sum()),
        )?;
        let owners = Self { masks, size, starts: Buf::try_collect(bounds(counts.into_iter()))? };
        let count = cells + owners.count();
        ensure!(
            count <= MAX_SIMPLICES,
            Limit,
            "the triangulation has at least {count} simplices, past the limit of {MAX_SIMPLICES}"
        );
        Ok(owners)
    }

    pub fn count(&self) -> usize {
        self.starts[self.parts()]
    }

    pub fn parts(&self) -> usize {
        self.starts.len() - 1
    }

    /// The cell and the bit of each face of a part, in the order of their numbers.
    #[inline]
    pub fn faces(&self, part: usize) -> impl Iterator<Item = (usize, usize)> {
        let Range { start, end } = part * self.size..self.masks.len().min((part + 1) * self.size);
        let word =
            |k: usize| self.masks[8 * k..].iter().take(8).rev().fold(0, |word, &mask| word << 8 | u64::from(mask));
        members(8 * start..8 * end, 64, word).map(|bit| (bit / 8, bit % 8))
    }
}
