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

impl<F: Field> Workspace<F> {
    /// A place for each of the rows, and one for [`Task::ground`].
    pub fn new(context: &Context<'_>, rows: usize) -> Result<Self> {
        context.zeroed(rows + 1).map(Self)
    }

    /// The places with whatever they hold, for a view that writes each before it reads it.
    pub fn stale(&mut self) -> &mut [F::AtomicEntry] {
        &mut self.0
    }

    /// The places, with `code(row, is live, is apparent)` for every row that [`Task::gather`] gives.
    pub fn filled(
        &mut self,
        context: &Context<'_>,
        task: &Task<'_, F>,
        code: impl Fn(u32, bool, bool) -> F::Entry + Sync + Copy,
    ) -> Result<&[F::AtomicEntry]> {
        let (rows, apparent, ground) = (&task.rows, &task.apparent.rows, task.ground());
        self.0[ground] = F::atomic(code(ground as u32, false, false));
        let fill = |(): &mut (), offset: usize, piece: &mut [F::AtomicEntry]| {
            kernel!({
                let (code, offset) = (code, offset);
                if task.is_scattered() {
                    for row in rows.members(offset..offset + piece.len()) {
                        piece[row - offset] = F::atomic(code(row as u32, true, apparent.contains(row)));
                    }
                    return Ok(());
                }
                for (k, places) in (offset / 32..).zip(F::unshared(piece).chunks_mut(32)) {
                    let half = |set: &Bits| (set.word(k / 2) >> (32 * (k % 2))) as u32;
                    let (live, apparent) = (half(rows), half(apparent));
                    for (b, place) in (0u32..).zip(places) {
                        *place = code(32 * k as u32 + b, live >> b & 1 != 0, apparent >> b & 1 != 0);
                    }
                }
                Ok(())
            })
        };
        context.chunks_with(&mut self.0[..ground], 4 * context.grain(), || Ok(()), fill)?;
        Ok(&self.0)
    }
}
