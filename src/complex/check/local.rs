//! A tile over Z/2 is *local* if all its faces belong to the thread that has it. As in the paper's first step, such a
//! chunk is finished while it is in the cache: it gets both checks, and gives up its apparent pairs.
//!
//! The second check reads the fingerprint of every face. The same access sets that word's lowest bit, the *flag*, to
//! say that a column has touched the row. A column whose last row had no flag is the first local one to touch it.

use super::{Checker, Scratch, agree, fingerprint, running_sums, times_dimension};
use crate::column::Field;
use crate::complex::Tile;
use runtime::{cpu, kernel};
use std::ops::Range;

impl<F: Field> Checker<'_, F> {
    /// Whether the faces of a tile of short columns lie among the thread's `own` cells, and [`Self::finish`] serves it.
    pub fn is_local(&self, tile: Tile<'_, F>, own: Range<usize>) -> bool {
        let is_own = |all: bool, &entry: &F::Entry| {
            all & ((F::row(entry) as u32).wrapping_sub(own.start as u32) < own.len() as u32)
        };
        F::BINARY && self.fingerprints.is_some() && kernel!(tile.entries.iter().fold(true, is_own))
    }

    /// Whether a local tile has touched a row.
    #[inline]
    pub fn is_flagged(&self, row: usize) -> bool {
        F::BINARY && self.fingerprints.is_some_and(|fingerprints| fingerprint::<F>(&fingerprints[row]) & 1 == 1)
    }

    #[inline]
    pub fn prefetch(&self, row: usize) {
        cpu::prefetch(self.fingerprints.filter(|_| F::BINARY).unwrap_or_default(), row);
    }

    /// Makes the second pass over a local tile, directly after the first. Sets `is_first` for each column that is not
    /// empty to whether its last row had no flag. A fault is left for the second pass to find again.
    pub fn finish(&self, range: Range<usize>, tile: Tile<'_, F>, scratch: &mut Scratch, is_first: &mut [u8]) {
        kernel!({
            let Scratch { running, sums: expected, words: sums } = scratch;
            let (running, expected, sums) = (&mut **running, &mut **expected, &mut **sums);
            times_dimension::<F>(expected, &self.view.dimensions[range.clone()], 1);
            running_sums::<F, true>(self.fingerprints.unwrap_or_default(), tile.entries, running);
            sums.iter_mut().zip(&tile.starts[1..]).for_each(|(sum, &end)| *sum = running[end]);
            is_first.iter_mut().zip(&*sums).for_each(|(is_first, sum)| *is_first = !sum as u8 & 1);
            let mut faults = sums[0] ^ expected[0];
            for k in 1..sums.len().min(expected.len()) {
                faults |= sums[k] ^ sums[k - 1] ^ expected[k];
            }
            if agree::<F>(faults, 0) {
                self.finished.insert(range.start / 64);
            }
        })
    }
}
