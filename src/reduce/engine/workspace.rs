//! The one table with a place for every cell, which the methods borrow in turn. A fresh one would
//! cost more in page faults than most methods take.
//!
//! Only a method's own view gives the places a meaning: `Forest`, `Substitutes`, `Partners`,
//! `Annotations`, or the `Checker`. It borrows the workspace exclusively, and keeps nothing there after.

use super::Task;
use crate::column::Field;
use crate::context::Context;
use runtime::{Bits, Buf, Result, kernel};

pub struct Workspace<F: Field>(Buf<F::AtomicEntry>);

/// A row of the matrix, with its part in a block.
#[derive(Clone, Copy)]
pub struct Row {
    pub index: u32,
    pub is_live: bool,
    /// Whether it is in an apparent pair. If it is not live, that pair belongs to another block.
    pub is_apparent: bool,
}

impl<F: Field> Workspace<F> {
    /// A place for each of the rows, and one for [`Task::ground`].
    pub fn new(context: &Context<'_>, rows: usize) -> Result<Self> {
        context.zeroed(rows + 1).map(Self)
    }

    /// The places with whatever they hold, for a view that writes each before it reads it.
    pub fn stale(&mut self) -> &mut [F::AtomicEntry] {
        &mut self.0
    }

    /// The places, with `content(row)` for every row that [`Task::gather`] gives.
    pub fn filled(
        &mut self,
        context: &Context<'_>,
        task: &Task<'_, F>,
        content: impl Fn(Row) -> F::Entry + Sync + Copy,
    ) -> Result<&[F::AtomicEntry]> {
        let ground = task.ground();
        self.0[ground] = F::atomic(content(Row { index: ground as u32, is_live: false, is_apparent: false }));
        let fill = |(): &mut (), first: usize, places: &mut [F::AtomicEntry]| {
            kernel!({
                let places = F::unshared(places);
                match task.is_scattered() {
                    true => fill_live(&task.rows, &task.apparent.rows, first, places, content),
                    false => fill_all(&task.rows, &task.apparent.rows, first, places, content),
                }
                Ok(())
            })
        };
        context.chunks_with(&mut self.0[..ground], 4 * context.grain(), || Ok(()), fill)?;
        Ok(&self.0)
    }
}

/// Fills those places that belong to live rows. The first is that of row `first`.
#[inline(always)]
fn fill_live<E>(live: &Bits, apparent: &Bits, first: usize, places: &mut [E], content: impl Fn(Row) -> E) {
    for row in live.members(first..first + places.len()) {
        places[row - first] = content(Row { index: row as u32, is_live: true, is_apparent: apparent.contains(row) });
    }
}

/// Fills all places, without a branch. It takes the sets by half words, which are as wide as a lane of a vector.
#[inline(always)]
fn fill_all<E>(live: &Bits, apparent: &Bits, first: usize, places: &mut [E], content: impl Fn(Row) -> E) {
    debug_assert!(first.is_multiple_of(32));
    for (half, places) in (first / 32..).zip(places.chunks_mut(32)) {
        let bits_of = |set: &Bits| (set.word(half / 2) >> (32 * (half % 2))) as u32;
        let live = bits_of(live);
        let apparent = bits_of(apparent);
        for (bit, place) in (0u32..).zip(places) {
            let index = 32 * half as u32 + bit;
            *place = content(Row { index, is_live: live >> bit & 1 != 0, is_apparent: apparent >> bit & 1 != 0 });
        }
    }
}

#[test]
fn filling_by_words_agrees_with_asking_for_each_row() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let [live, apparent] = [(); 2].map(|()| Bits::new(300).unwrap());
    (0..300).for_each(|row| [&live, &apparent].into_iter().for_each(|set| set.insert_unshared(row, rng.bool())));
    for first in [0, 32, 192] {
        let mut places = vec![(0, false, false); 300 - first];
        fill_all(&live, &apparent, first, &mut places, |row| (row.index as usize, row.is_live, row.is_apparent));
        assert!(places.into_iter().eq((first..300).map(|row| (row, live.contains(row), apparent.contains(row)))));
    }
}
