//! The global columns of one block, each reduced by the rank that owns its pivot.
//!
//! A column's *head* is its terms in this rank's rows, and its *tail* the earlier ones. A rank adds
//! columns until the pivot is free, or the head is zero and the tail travels on. On a collision the
//! earlier column stays, so all additions are left-to-right and the order of arrival is of no
//! account, nor that of the threads. A local column is reduced only once a global one needs it.

use super::columns::{Columns, Wide, from};
use super::group::{Group, Outbox};
use super::pairing::Partners;
use super::ranges::{Ranges, mirror};
use super::transpose::Borrowed;
use crate::column::{RunTable, TableWriter, WorkingColumn};
use crate::context::Context;
use runtime::{Buf, Error, Result, Ticker, cpu, error, try_vec};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// This rank's part of a block, or of its dual, whose ranges and columns are mirrored.
pub struct Block<'a, F: Wide> {
    pub ranges: &'a Ranges,
    pub columns: &'a Columns<F>,
    /// Global columns that set out from here, and that their own ranks have as empty.
    pub borrowed: Option<&'a Borrowed<F>>,
    pub partners: &'a Partners,
    pub is_dual: bool,
    /// No global row is earlier, so those that are can be left out.
    pub floor: u64,
}

impl<'a, F: Wide> Block<'a, F> {
    /// A column with its index. The places of the borrowed ones follow those of the rank's own.
    #[inline(always)]
    fn column(&self, place: usize) -> (u64, &'a [F::Term]) {
        match self.borrowed.zip(place.checked_sub(self.ranges.len)) {
            Some((borrowed, place)) => (borrowed.indices[place], borrowed.columns.get(place)),
            None => (self.ranges.index(place), self.columns.get(place)),
        }
    }

    #[inline(always)]
    fn unmirrored(&self, place: usize) -> usize {
        if self.is_dual { self.ranges.len - 1 - place } else { place }
    }

    #[inline(always)]
    fn partner(&self, place: usize) -> Option<u64> {
        self.partners.get(self.unmirrored(place)).map(|partner| if self.is_dual { mirror(partner) } else { partner })
    }
}

/// The column that has each row as its pivot so far: its index, and then its terms.
type Claims<F> = RunTable<<F as Wide>::Term>;

/// What one thread keeps from round to round.
struct Worker<F: Wide> {
    field: F,
    head: WorkingColumn<F>,
    /// In any order and with repeats, but for the first `combined`.
    tail: Buf<F::Term>,
    combined: usize,
    entries: Buf<F::Entry>,
    /// The columns that wait for a local one, end to end, each as in [`Claims`].
    parked: Buf<F::Term>,
    /// Where each of those begins.
    stack: Buf<usize>,
    /// Columns as their length, and then as in [`Claims`].
    outbox: Outbox<F::Term>,
    claimed: Buf<u32>,
}

#[cold]
fn no_complex() -> Error {
    error!(InvalidInput, "the matrix is not a chain complex: the full checks name a column at fault")
}

impl<F: Wide> Worker<F> {
    /// Adds a multiple of a column. One that is `raw` may still have rows that do not matter, which
    /// go: those of negative cells, and those below the floor.
    #[inline(always)]
    fn add(&mut self, block: &Block<'_, F>, column: &[F::Term], factor: u32, raw: bool) -> Result {
        let (field, first) = (self.field, block.ranges.first);
        let column = if raw { from::<F>(block.floor, column) } else { column };
        let (tail, head) = column.split_at(column.len() - from::<F>(first, column).len());
        for (place, &term) in self.tail.append_stale(tail.len())?.iter_mut().zip(tail) {
            *place = F::term(F::index(term), field.multiply(F::weight(term), factor));
        }
        if self.tail.len() > 4 * self.combined + 4096 {
            field.combine(&mut self.tail, 0);
            self.combined = self.tail.len();
        }
        self.entries.resize_stale(head.len())?;
        let mut len = 0;
        for &term in head {
            let row = (F::index(term) - first) as usize;
            self.entries[len] = F::entry(row, F::weight(term));
            let partner = if raw { block.partner(row) } else { None }.unwrap_or(u64::MAX);
            cpu::prefetch(&block.columns.starts, (partner.wrapping_sub(first) as usize).min(block.ranges.len));
            len += usize::from(partner > F::index(term));
        }
        self.head.add(&self.entries[..len], factor);
        Ok(())
    }

    /// Moves the working column, which is column `j`, to the end of `parked`. Returns where it begins.
    fn park(&mut self, first: u64, j: u64) -> Result<usize> {
        let start = self.parked.len();
        self.field.combine(&mut self.tail, 0);
        self.head.drain(&mut self.entries)?;
        self.parked.push(F::term(j, 0))?;
        self.parked.extend_from_slice(&self.tail)?;
        for (place, &entry) in self.parked.append_stale(self.entries.len())?.iter_mut().zip(&*self.entries) {
            *place = F::term(first + F::row(entry) as u64, F::coefficient(entry));
        }
        self.tail.clear();
        self.combined = 0;
        Ok(start)
    }

    /// Makes the last parked column, which begins at `start`, the working column. Returns its index.
    fn resume(&mut self, block: &Block<'_, F>, start: usize) -> Result<u64> {
        let parked = std::mem::take(&mut self.parked);
        let j = F::index(parked[start]);
        self.add(block, &parked[start + 1..], 1, false)?;
        self.parked = parked;
        self.parked.truncate(start);
        Ok(j)
    }

    /// Reduces the working column, which is column `j`, and any that it needs or displaces.
    fn reduce(&mut self, pass: &mut Pass<'_, F>, mut j: u64) -> Result {
        let (block, first) = (pass.block, pass.block.ranges.first);
        while let Some(pivot) = self.head.pivot() {
            let row = F::row(pivot);
            let (claim, killer) = (pass.claims.get(row), block.partner(row));
            let (other, column, raw) = match (claim.map(|claim| claim.values()), killer) {
                (Some(claim), _) => (F::index(claim[0]), &claim[1..], false),
                (None, Some(killer)) => {
                    (killer, block.columns.get(block.ranges.place(killer).ok_or_else(no_complex)?), true)
                }
                (None, None) => (u64::MAX, &[][..], false),
            };
            pass.ticker.tick(column.len() + 8)?;
            if other < j {
                match column.split_last() {
                    Some((&last, rest)) if F::index(last) == first + row as u64 => {
                        for &next in rest.iter().rev().take(3) {
                            block.ranges.place(F::index(next)).inspect(|&next| pass.claims.prefetch_slot(next));
                        }
                        self.head.remove(row);
                        self.add(block, rest, self.field.cancelling(pivot, F::entry(row, F::weight(last))), raw)?;
                    }
                    _ => {
                        let start = self.park(first, std::mem::replace(&mut j, other))?;
                        self.stack.push(start)?;
                        self.add(block, column, 1, true)?;
                    }
                }
                continue;
            }
            // A local column ends at the row that the engine found for it, and no other column does.
            if killer != (!self.stack.is_empty()).then_some(j) {
                return Err(no_complex());
            }
            let start = self.park(first, j)?;
            // Another thread may have reduced the same local column meanwhile.
            let is_known = other == j && !raw;
            if !is_known && !pass.writer.replace(row, claim, 0, &self.parked[start..])? {
                self.resume(block, start)?;
                continue;
            }
            self.parked.truncate(start);
            match self.stack.pop() {
                Some(start) => j = self.resume(block, start)?,
                None if claim.is_none() => return self.claimed.push(row as u32),
                None => {
                    j = other;
                    self.add(block, column, 1, false)?;
                }
            }
        }
        if !self.stack.is_empty() {
            return Err(no_complex());
        }
        self.park(first, j)?;
        pass.post(&mut self.outbox, j, &self.parked[1..])?;
        self.parked.clear();
        Ok(())
    }
}

/// One thread's access to what the threads share in a round.
struct Pass<'a, F: Wide> {
    block: &'a Block<'a, F>,
    claims: &'a Claims<F>,
    writer: TableWriter<'a, F::Term>,
    /// The terms in all outboxes.
    posted: &'a AtomicUsize,
    ticker: Ticker<'a>,
}

impl<F: Wide> Pass<'_, F> {
    /// Sends column `j` to the owner of its pivot, unless it is zero.
    #[inline(always)]
    fn post(&self, outbox: &mut Outbox<F::Term>, j: u64, column: &[F::Term]) -> Result {
        let Some(&last) = column.last() else { return Ok(()) };
        let outbox = &mut outbox[self.block.ranges.home(F::index(last)).0];
        outbox.extend_from_slice(&[F::term(1 + column.len() as u64, 0), F::term(j, 0)])?;
        self.posted.fetch_add(2 + column.len(), Relaxed);
        outbox.extend_from_slice(column)
    }
}

/// The columns that wait on this rank.
struct Queue<F: Wide> {
    /// The places of the global columns that set out from here, by ascending index, and how many have been taken.
    own: Buf<u32>,
    own_taken: AtomicUsize,
    /// The columns that have come from other ranks, as in an outbox.
    terms: Buf<F::Term>,
    /// The index of each and where it begins, ascending, and how many have been taken.
    arrived: Buf<[u64; 2]>,
    arrived_taken: AtomicUsize,
}

impl<F: Wide> Queue<F> {
    fn is_empty(&self) -> bool {
        self.own_taken.load(Relaxed) >= self.own.len() && self.arrived_taken.load(Relaxed) >= self.arrived.len()
    }

    /// Replaces the columns that have come, all of which have been taken.
    fn receive(&mut self, terms: Buf<F::Term>) -> Result {
        self.arrived.clear();
        let mut start = 0;
        while start < terms.len() {
            self.arrived.push([F::index(terms[start + 1]), start as u64])?;
            start += 1 + F::index(terms[start]) as usize;
        }
        self.arrived.sort_unstable();
        (self.terms, self.arrived_taken) = (terms, AtomicUsize::new(0));
        Ok(())
    }

    /// Asks for what the first step of a column that has come will read, while earlier ones are reduced.
    #[inline]
    fn anticipate(&self, block: &Block<'_, F>, claims: &Claims<F>) {
        let next = self.arrived_taken.load(Relaxed);
        let rows = |ahead: usize| {
            let column = self.arrived.get(next + ahead).map_or(&[][..], |&[_, start]| self.column(start as usize));
            column.iter().rev().take(6).map_while(|&term| block.ranges.place(F::index(term)))
        };
        self.arrived.get(next + 8).inspect(|arrived| cpu::prefetch(&self.terms, arrived[1] as usize));
        for row in rows(4) {
            block.partners.prefetch(block.unmirrored(row));
            claims.prefetch_slot(row);
        }
        let killer = |row: usize| block.ranges.place(block.partner(row)?);
        rows(2).filter_map(killer).for_each(|killer| cpu::prefetch(&block.columns.starts, killer));
        for row in rows(1) {
            claims.prefetch_run(row);
            killer(row).inspect(|&killer| cpu::prefetch(&block.columns.terms, block.columns.starts[killer]));
        }
    }

    #[inline]
    fn column(&self, start: usize) -> &[F::Term] {
        &self.terms[start + 2..=start + F::index(self.terms[start]) as usize]
    }

    /// The next column. All that have come are taken, and then this rank's own while there is `room`.
    fn take<'a>(&'a self, block: &Block<'a, F>, room: bool) -> Option<(u64, &'a [F::Term])> {
        if let Some(&[j, start]) = self.arrived.get(self.arrived_taken.fetch_add(1, Relaxed)) {
            return Some((j, self.column(start as usize)));
        }
        let place = *room.then(|| self.own.get(self.own_taken.fetch_add(1, Relaxed)))?? as usize;
        Some(block.column(place))
    }
}

/// Lets all threads reduce columns until the queue is empty or the outboxes hold `batch` terms.
fn work<F: Wide>(
    context: &Context<'_>,
    workers: &mut [Worker<F>],
    (block, claims, queue): (&Block<'_, F>, &Claims<F>, &Queue<F>),
    batch: usize,
) -> Result {
    let posted = &AtomicUsize::new(0);
    context.chunks_with(
        workers,
        1,
        || Ok(Pass { block, claims, writer: claims.writer(), posted, ticker: context.ticker() }),
        |pass, _, worker| {
            while let Some((j, column)) = queue.take(block, posted.load(Relaxed) < batch) {
                // Only a borrowed column can end past this rank's rows.
                if column.last().is_some_and(|&last| F::index(last) >= block.ranges.index(block.ranges.len)) {
                    pass.post(&mut worker[0].outbox, j, column)?;
                    continue;
                }
                queue.anticipate(block, claims);
                worker[0].add(block, column, 1, true)?;
                worker[0].reduce(pass, j)?;
            }
            Ok(())
        },
    )
}

/// Reduces the columns of all ranks whose places `is_global` accepts. Returns the pairs whose row is
/// this rank's, as the indices of the row and of the column.
pub fn reduce<F: Wide>(
    group: &Group<'_>,
    field: F,
    block: &Block<'_, F>,
    is_global: &dyn Fn(usize) -> bool,
) -> Result<Buf<[u64; 2]>> {
    let (context, len) = (group.context, block.ranges.len);
    let claims = Claims::<F>::new(context, len)?;
    let borrowed = len..len + block.borrowed.map_or(0, |borrowed| borrowed.indices.len());
    let mut own =
        Buf::try_collect((0..len).filter(|&place| is_global(place)).chain(borrowed).map(|place| place as u32))?;
    own.sort_unstable_by_key(|&place| block.column(place as usize).0);
    let (own_taken, arrived_taken) = Default::default();
    let mut queue = Queue { own, own_taken, terms: Buf::new(), arrived: Buf::new(), arrived_taken };
    let worker = |_| {
        Ok(Worker {
            field,
            head: WorkingColumn::new(field, len)?,
            tail: Buf::new(),
            combined: 0,
            entries: Buf::new(),
            parked: Buf::new(),
            stack: Buf::new(),
            outbox: group.outbox(),
            claimed: Buf::new(),
        })
    };
    let mut workers = try_vec((0..context.threads()).map(worker))?.into_iter().collect::<Result<Vec<_>>>()?;
    while group.max((!queue.is_empty()).into())? > 0 {
        work(context, &mut workers, (block, &claims, &queue), group.batch::<F::Term>())?;
        let (first, others) = workers.split_first_mut().expect("there is always a thread");
        for worker in others {
            for (all, part) in first.outbox.iter_mut().zip(&mut worker.outbox) {
                all.extend_from_slice(part)?;
                part.clear();
            }
        }
        queue.receive(group.post(&mut first.outbox)?.items)?;
    }
    let rows = workers.iter().flat_map(|worker| worker.claimed.iter().map(|&row| row as usize));
    Buf::try_collect(rows.map(|row| {
        [block.ranges.index(row), F::index(claims.get(row).expect("a claim is never withdrawn").values()[0])]
    }))
}
