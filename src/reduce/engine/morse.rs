//! Compression by the apparent pairs, which leaves the Morse complex of their discrete gradient.
//!
//! The column of an apparent pair says that its last row equals a sum of earlier rows, and every
//! other column that touches this row comes later. So the row can be replaced by that sum
//! everywhere, and the pair leaves the matrix. Deleted rows are replaced by zero. Where a sum grows
//! long, its row and column stay instead, which bounds both time and memory.
//!
//! Each row has a slot with its substitute, written once. Threads take tiles in ascending order. A
//! column that meets a slot not yet written is put off to the end of its tile, and there it waits;
//! as it can only wait for an earlier column, the earliest unfinished tile always goes on.

use super::Task;
use crate::Result;
use crate::column::{Field, combine, merge};
use crate::complex::{Block, Source};
use crate::runtime::{Buf, Context, RankedBits, concatenate, cpu, try_vec};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// What is left of a block.
pub struct Residue<F: Field> {
    pub block: Block<F>,
    /// The rows of the source that are the block's rows.
    pub rows: RankedBits,
    /// The column of the source that each of the block's columns came from.
    pub columns: Buf<u32>,
}

// The row of a slot's entry is a code, and its coefficient multiplies what the code stands for.
const PENDING: usize = 0;
const ZERO: usize = 1;
/// This plus a row is that row. Codes past the rows are places in `lists`.
const ROW: usize = 2;

pub struct Substitutes<'a, F: Field> {
    field: F,
    slots: &'a [F::AtomicEntry],
    /// Sums of several rows, each after its length. A sum is written before its code is released.
    lists: Buf<F::Entry>,
    claimed: AtomicUsize,
    first_list: usize,
    longest: usize,
}

#[derive(Default)]
pub struct Scratch<E> {
    terms: Buf<E>,
    pub sum: Buf<E>,
    spare: Buf<E>,
    /// The stretch of `lists` that this thread fills.
    room: std::ops::Range<usize>,
}

pub enum Verdict {
    Waiting,
    Gone,
    /// The column stays, as `Scratch::sum`.
    Stays,
}

impl<'s, F: Field> Substitutes<'s, F> {
    /// The first content of a row's slot.
    #[inline(always)]
    pub fn code(row: u32, is_live: bool, is_apparent: bool) -> F::Entry {
        let code = if is_apparent { PENDING as u32 } else { ROW as u32 + row };
        F::entry(if is_live { code } else { ZERO as u32 } as usize, 1)
    }

    /// Substitutes of up to `longest` rows each, with `room` for their lists.
    pub fn new(field: F, slots: &'s [F::AtomicEntry], longest: usize, room: usize) -> Result<Self> {
        let first_list = ROW + slots.len();
        let lists = Buf::zeroed(room.min(u32::MAX as usize - first_list))?;
        Ok(Self { field, slots, lists, claimed: AtomicUsize::new(0), first_list, longest })
    }

    /// The rows that a term's code stands for, without the term's coefficient.
    #[inline(always)]
    fn expand<'a>(&'a self, term: F::Entry, single: &'a mut F::Entry) -> &'a [F::Entry] {
        let Some(place) = F::row(term).checked_sub(self.first_list) else {
            *single = F::entry(F::row(term) - ROW, 1);
            return std::slice::from_ref(single);
        };
        // SAFETY: the code was acquired from a slot, so `store` has written a length and that many
        // entries at this place, and nothing writes there again.
        unsafe {
            let list = self.lists.start().add(place);
            std::slice::from_raw_parts(list.add(1), F::row(*list))
        }
    }

    /// Stores `scratch.sum` and returns its code, unless it is too long or the lists are full.
    #[inline(always)]
    fn store(&self, scratch: &mut Scratch<F::Entry>) -> Option<F::Entry> {
        let len = scratch.sum.len();
        match *scratch.sum {
            [] => return Some(F::entry(ZERO, 1)),
            [single] => return Some(F::with_row(single, F::row(single) + ROW)),
            _ if len > self.longest => return None,
            _ => {}
        }
        if scratch.room.len() <= len {
            let size = 64 * self.longest;
            let start = self.claimed.fetch_add(size, Relaxed);
            scratch.room = start..(start + size).min(self.lists.len());
        }
        let place = scratch.room.start;
        (scratch.room.len() > len).then(|| {
            scratch.room.start += len + 1;
            // SAFETY: the room lies within the lists and is this thread's alone until it is released.
            unsafe {
                let list = self.lists.start().add(place);
                *list = F::entry(len, 1);
                list.add(1).copy_from_nonoverlapping(scratch.sum.as_ptr(), len);
            }
            F::entry(self.first_list + place, 1)
        })
    }

    /// Sets `scratch.sum` to what the terms stand for.
    #[inline(always)]
    fn add_up(&self, scratch: &mut Scratch<F::Entry>) -> Result {
        let (field, Scratch { terms, sum, spare, .. }) = (self.field, scratch);
        let (mut first, mut second) = (F::entry(0, 1), F::entry(0, 1));
        sum.clear();
        if F::BINARY && (2..=6).contains(&terms.len()) {
            merge(field, self.expand(terms[0], &mut first), self.expand(terms[1], &mut second), 1, sum)?;
            for &term in &terms[2..] {
                merge(field, sum, self.expand(term, &mut first), 1, spare)?;
                std::mem::swap(sum, spare);
            }
        } else if terms.len() <= 6 {
            for &term in terms.iter() {
                merge(field, sum, self.expand(term, &mut first), F::coefficient(term), spare)?;
                std::mem::swap(sum, spare);
            }
        } else {
            for &term in terms.iter() {
                self.expand(term, &mut first)
                    .iter()
                    .try_for_each(|&e| sum.push(field.scale(e, F::coefficient(term))))?;
            }
            combine(field, sum);
        }
        Ok(())
    }

    /// Asks for the slots of these entries, and for the lists that they name.
    #[inline(always)]
    fn prefetch(&self, entries: &[F::Entry]) {
        const AHEAD: usize = 48;
        entries.iter().take(AHEAD).for_each(|&entry| cpu::prefetch(self.slots, F::row(entry)));
        for (&entry, &coming) in entries.iter().zip(entries.get(AHEAD..).unwrap_or_default()) {
            cpu::prefetch(self.slots, F::row(coming));
            let code = F::row(F::load(&self.slots[F::row(entry)], Relaxed));
            cpu::prefetch_address(self.lists.start().wrapping_add(code.saturating_sub(self.first_list)));
        }
    }

    /// Rewrites a column. That of an apparent pair gives its last row a substitute.
    #[inline(always)]
    pub fn rewrite(&self, column: &[F::Entry], is_apparent: bool, scratch: &mut Scratch<F::Entry>) -> Result<Verdict> {
        let (field, rest) = (self.field, &column[..column.len() - usize::from(is_apparent)]);
        scratch.terms.resize_stale(rest.len())?;
        let (terms, mut count, mut waiting) = (&mut *scratch.terms, 0, false);
        for &entry in rest {
            let term = F::load(&self.slots[F::row(entry)], Acquire);
            terms[count] = field.scale(term, F::coefficient(entry));
            count += usize::from(F::row(term) != ZERO);
            waiting |= F::row(term) == PENDING;
        }
        if waiting {
            return Ok(Verdict::Waiting);
        }
        if count == 2
            && F::row(terms[0]) == F::row(terms[1])
            && field.add(F::coefficient(terms[0]), F::coefficient(terms[1])) == 0
        {
            count = 0;
        }
        scratch.terms.truncate(count);
        if !is_apparent {
            if count > 0 {
                self.add_up(scratch)?;
            }
            return Ok(if count == 0 || scratch.sum.is_empty() { Verdict::Gone } else { Verdict::Stays });
        }
        let pivot = column[column.len() - 1];
        let substitute = match *scratch.terms {
            [] => Some(F::entry(ZERO, 1)),
            [term] => Some(term),
            _ => self.add_up(scratch).map(|()| self.store(scratch))?,
        };
        let slot = &self.slots[F::row(pivot)];
        if let Some(term) = substitute {
            F::store(slot, F::entry(F::row(term), field.cancelling(term, pivot)), Release);
            return Ok(Verdict::Gone);
        }
        F::store(slot, F::entry(F::row(pivot) + ROW, 1), Release);
        scratch.sum.push(pivot)?;
        Ok(Verdict::Stays)
    }
}

/// Tells waiting threads, however a task ends early, that its slots will never be written.
struct Abandon<'a>(Option<&'a AtomicBool>);

impl Drop for Abandon<'_> {
    fn drop(&mut self) {
        self.0.inspect(|abandoned| abandoned.store(true, Relaxed));
    }
}

pub fn compress<F: Field>(context: &Context<'_>, task: &mut Task<'_, F>) -> Result<Residue<F>> {
    task.fill_table(context, Substitutes::<F>::code)?;
    let (longest, staying_rows) = (context.tuning.longest_substitute, task.critical_rows(context)?);
    let room = 4 * (task.height - staying_rows.count()) + 64 * longest * context.threads();
    let substitutes = Substitutes::new(task.field, task.table, longest, room)?;
    let (tiling, abandoned) = (task.tiling(context), AtomicBool::new(false));

    let mut pieces = context.map(
        tiling.count(),
        || {
            let scratch = Scratch { terms: Buf::new(), sum: Buf::new(), spare: Buf::new(), room: 0..0 };
            Ok((Block::default(), scratch, Block::<F>::default(), Buf::<[u32; 2]>::new(), Buf::<[u32; 2]>::new()))
        },
        #[inline(always)]
        |(tile, scratch, staying, order, queue), index| {
            let mut guard = Abandon(Some(&abandoned));
            let range = tiling.tile(index);
            task.gather(range.clone(), tile)?;
            substitutes.prefetch(&tile.entries);
            staying.reset(0)?;
            order.clear();
            // Each column with its place in the tile. One that is put off joins the end.
            let count = tile.columns();
            queue.resize_stale(count)?;
            task.columns
                .members(range)
                .zip(queue.iter_mut().enumerate())
                .for_each(|(j, (k, item))| *item = [j as u32, k as u32]);
            let (mut next, mut spins) = (0, 0usize);
            while let Some(&[j, k]) = queue.get(next) {
                let (column, is_apparent) = (tile.column(k as usize), task.apparent.columns.contains(j as usize));
                match substitutes.rewrite(column, is_apparent, scratch)? {
                    Verdict::Gone => {}
                    Verdict::Stays => {
                        if is_apparent {
                            staying_rows.insert(F::row(column[column.len() - 1]));
                        }
                        order.push([j, staying.columns() as u32])?;
                        staying.push(&scratch.sum)?;
                    }
                    Verdict::Waiting if next < count => queue.push([j, k])?,
                    Verdict::Waiting if abandoned.load(Relaxed) => return Ok(Default::default()),
                    Verdict::Waiting => {
                        context.poll()?;
                        spins += 1;
                        if spins % 256 == 0 {
                            std::thread::yield_now()
                        } else {
                            std::hint::spin_loop()
                        }
                        continue;
                    }
                }
                next += 1;
            }
            guard.0 = None;

            order.sort_unstable();
            let mut piece = Block::default();
            if !order.is_empty() {
                (piece.starts, piece.entries) =
                    (Buf::with_capacity(order.len() + 1)?, Buf::with_capacity(staying.entries.len())?);
                order.iter().try_for_each(|&[_, k]| piece.push(staying.column(k as usize)))?;
            }
            Ok((piece, Buf::try_collect(order.iter().map(|&[j, _]| j))?))
        },
    )?;
    drop(substitutes);

    let rows = RankedBits::new(context, &staying_rows)?;
    let columns = concatenate(context, &try_vec(pieces.iter_mut().map(|piece| std::mem::take(&mut piece.1)))?)?;
    let block = Block::join(
        context,
        &try_vec(pieces.into_iter().map(|piece| piece.0))?,
        rows.count(),
        #[inline(always)]
        |row| rows.rank(row),
    )?;
    Ok(Residue { block, rows, columns })
}
