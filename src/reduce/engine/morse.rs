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

use super::{Task, Workspace};
use crate::column::{Field, combine, merge_by};
use crate::complex::{Block, Source};
use crate::context::Context;
use runtime::{Buf, RankedBits, Result, concatenate, cpu, kernel, try_vec};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// What is left of a block.
pub struct Compressed<F: Field> {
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
    lists: &'a [F::AtomicEntry],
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
    work: usize,
}

pub enum Verdict {
    Waiting,
    Gone,
    /// The column stays, as `Scratch::sum`.
    Stays,
}

impl<'s, F: Field> Substitutes<'s, F> {
    /// The first content of a row's slot.
    #[inline]
    pub fn code(row: u32, is_live: bool, is_apparent: bool) -> F::Entry {
        let code = if is_apparent { PENDING as u32 } else { ROW as u32 + row };
        F::entry(if is_live { code } else { ZERO as u32 } as usize, 1)
    }

    /// Substitutes of up to `longest` rows each.
    pub fn new(field: F, slots: &'s [F::AtomicEntry], lists: &'s [F::AtomicEntry], longest: usize) -> Self {
        let first_list = ROW + slots.len();
        let lists = &lists[..lists.len().min(u32::MAX as usize - first_list)];
        Self { field, slots, lists, claimed: AtomicUsize::new(0), first_list, longest }
    }

    #[inline]
    fn read(place: &F::AtomicEntry) -> F::Entry {
        F::load(place, Relaxed)
    }

    /// The rows that a term's code stands for, without the term's coefficient.
    #[inline]
    fn expand<'a>(&'a self, term: F::Entry, single: &'a mut F::AtomicEntry) -> &'a [F::AtomicEntry] {
        let Some(place) = F::row(term).checked_sub(self.first_list) else {
            *single = F::atomic(F::entry(F::row(term) - ROW, 1));
            return std::slice::from_ref(single);
        };
        &self.lists[place + 1..][..F::row(Self::read(&self.lists[place]))]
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
            F::store(&self.lists[place], F::entry(len, 1), Relaxed);
            self.lists[place + 1..].iter().zip(&*scratch.sum).for_each(|(slot, &entry)| F::store(slot, entry, Relaxed));
            F::entry(self.first_list + place, 1)
        })
    }

    /// Sets `scratch.sum` to what the terms stand for.
    #[inline(always)]
    fn add_up(&self, scratch: &mut Scratch<F::Entry>) -> Result {
        let (field, Scratch { terms, sum, spare, work, .. }) = (self.field, scratch);
        let [mut first, mut second] = [(); 2].map(|()| F::atomic(F::entry(0, 1)));
        sum.clear();
        if terms.len() > 6 {
            for &term in terms.iter() {
                let mut entries = self.expand(term, &mut first).iter().map(Self::read);
                entries.try_for_each(|entry| sum.push(field.scale(entry, F::coefficient(term))))?;
            }
            *work += 4 * sum.len();
            combine(field, sum);
            return Ok(());
        }
        let mut rest = &**terms;
        if let (true, &[a, b, ..]) = (F::BINARY, rest) {
            merge_by(
                field,
                (self.expand(a, &mut first), Self::read),
                (self.expand(b, &mut second), Self::read),
                1,
                sum,
            )?;
            (rest, *work) = (&rest[2..], *work + sum.len());
        }
        for &term in rest {
            let source = (self.expand(term, &mut first), Self::read);
            merge_by(field, (sum, |&entry| entry), source, F::coefficient(term), spare)?;
            *work += spare.len();
            std::mem::swap(sum, spare);
        }
        Ok(())
    }

    /// Asks for the slots of these entries, and for the lists that they name.
    fn prefetch(&self, entries: &[F::Entry]) {
        kernel!({
            const AHEAD: usize = 128;
            let (slots, lists, first_list) = (self.slots, self.lists, self.first_list);
            entries.iter().take(AHEAD).for_each(|&entry| cpu::prefetch(slots, F::row(entry)));
            for (&entry, &coming) in entries.iter().zip(entries.get(AHEAD..).unwrap_or_default()) {
                cpu::prefetch(slots, F::row(coming));
                let code = F::row(F::load(&slots[F::row(entry)], Relaxed));
                cpu::prefetch(lists, code.saturating_sub(first_list));
            }
        })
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

pub fn compress<F: Field>(
    context: &Context<'_>,
    task: &Task<'_, F>,
    workspace: &mut Workspace<F>,
) -> Result<Compressed<F>> {
    let slots = workspace.filled(context, task, Substitutes::<F>::code)?;
    let (longest, staying_rows) = (context.tuning.longest_substitute, task.critical_rows(context)?);
    let room = 4 * (task.height - staying_rows.count()) + 64 * longest * context.threads();
    let lists = Buf::zeroed(room)?;
    let substitutes = Substitutes::new(task.field, slots, &lists, longest);
    let (tiling, abandoned) = (task.tiling(context), AtomicBool::new(false));

    let mut pieces = context.map(
        tiling.count(),
        || {
            let scratch = Scratch { terms: Buf::new(), sum: Buf::new(), spare: Buf::new(), room: 0..0, work: 0 };
            Ok((Block::default(), scratch, Block::<F>::default(), Buf::<[u32; 2]>::new(), Buf::<[u32; 2]>::new()))
        },
        |(tile, scratch, staying, order, queue), index| {
            kernel!({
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
                context.count_work(tile.entries.len() + std::mem::take(&mut scratch.work));

                order.sort_unstable();
                let mut piece = Block::default();
                if !order.is_empty() {
                    (piece.starts, piece.entries) =
                        (Buf::with_capacity(order.len() + 1)?, Buf::with_capacity(staying.entries.len())?);
                    order.iter().try_for_each(|&[_, k]| piece.push(staying.column(k as usize)))?;
                }
                Ok((piece, Buf::try_collect(order.iter().map(|&[j, _]| j))?))
            })
        },
    )?;
    drop(lists);

    let rows = RankedBits::new(context, &staying_rows)?;
    let columns = concatenate(context, &try_vec(pieces.iter_mut().map(|piece| std::mem::take(&mut piece.1)))?)?;
    let block =
        Block::join(context, &try_vec(pieces.into_iter().map(|piece| piece.0))?, rows.count(), |row| rows.rank(row))?;
    Ok(Compressed { block, rows, columns })
}
