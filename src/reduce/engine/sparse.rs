//! Sparse reduction on all threads, without locks (Morozov and Nigmetov, "Towards lockfree
//! persistent homology"). It can stop when a budget of work is spent, and go on later.
//!
//! A table holds, for each row, the column that claims it as its pivot so far. A column adds the
//! claimant if that lies to its left. If not, it takes over the claim and goes on with the column
//! that it displaced. All additions are left-to-right, so the pivots end up the same in any order.
//!
//! One column can displace all others in turn, so a thread must be able to stop in the middle of it.

use super::PairList;
use crate::column::{Compact, Field, RunTable, TableWriter, WorkingColumn};
use crate::complex::{Block, Source};
use crate::context::Context;
use crate::reduce::{WORK_PER_ADDITION, WORK_PER_STORED};
use runtime::{Buf, RankedBits, Result, Run, concatenate, kernel};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// The columns to reduce, left to right.
pub trait Columns<F: Field>: Sync {
    /// The number of rows and of columns.
    fn shape(&self) -> (usize, usize);
    fn get<'a>(&'a self, j: usize, scratch: &'a mut Buf<F::Entry>) -> Result<&'a [F::Entry]>;

    /// Whether all columns are at hand in the cache, so that a copy of one is no nearer.
    #[inline]
    fn is_near(&self) -> bool {
        false
    }

    /// The rows that can be pivots, if those are only some.
    fn pivot_rows(&self, _context: &Context<'_>) -> Result<Option<RankedBits>> {
        Ok(None)
    }

    /// A bound on the rank. Once so many rows are claimed, the other columns all reduce to zero.
    fn most_pivots(&self) -> usize {
        self.shape().0
    }

    /// Whether the entries of this row, which the columns still have, count as zero.
    #[inline]
    fn is_deleted(&self, _row: usize) -> bool {
        false
    }

    /// A further column with its pivot in `row`, if there is one that lies to the left of all that
    /// can reach that row.
    #[inline]
    fn settled<'a>(&'a self, _row: usize, _scratch: &'a mut Buf<F::Entry>) -> Result<Option<&'a [F::Entry]>> {
        Ok(None)
    }

    /// The last row of column j, if that is known and the column is costly to get.
    #[inline]
    fn known_pivot(&self, _j: usize) -> Option<usize> {
        None
    }

    /// The last row of column j, if that is quick to find.
    #[inline]
    fn peek(&self, _j: usize) -> Option<usize> {
        None
    }
}

impl<F: Field> Columns<F> for Block<F> {
    fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns())
    }

    #[inline]
    fn is_near(&self) -> bool {
        size_of_val(&*self.entries) < 1 << 22
    }

    #[inline]
    fn get<'a>(&'a self, j: usize, _: &'a mut Buf<F::Entry>) -> Result<&'a [F::Entry]> {
        Ok(self.column(j))
    }

    #[inline]
    fn peek(&self, j: usize) -> Option<usize> {
        self.entries.get(self.starts.get(j + 1)?.wrapping_sub(1)).map(|&entry| F::row(entry))
    }
}

pub struct Sparse<F: Field> {
    field: F,
    claims: RunTable<F::Entry>,
    /// The rows that have been claimed.
    pub claimed: Vec<Buf<u32>>,
    /// The columns before this one have been taken.
    next: AtomicUsize,
    count: AtomicUsize,
    work: AtomicUsize,
    bytes: AtomicUsize,
    parked: Vec<Parked<F::Entry>>,
}

/// Columns that a thread had taken when the budget ran out. The first is reduced as far as `entries`.
struct Parked<E> {
    first: usize,
    entries: Buf<E>,
    others: Range<usize>,
}

/// A thread looks at the budget after this much work.
const WORK_BETWEEN_LOOKS: usize = 1 << 13;

/// One thread's part in the reduction.
pub struct Worker<'a, F: Field, C> {
    field: F,
    columns: &'a C,
    claims: &'a RunTable<F::Entry>,
    writer: TableWriter<'a, F::Entry>,
    working: WorkingColumn<F>,
    scratch: Buf<F::Entry>,
    pub claimed: Buf<u32>,
    context: &'a Context<'a>,
    additions: u64,
    work: usize,
    bytes: usize,
    packed: Buf<u32>,
    shortest_packed: usize,
}

/// Set in the label of a claim whose column is [`Compact`]. Its pivot is left out.
const PACKED: usize = 1 << 31;

#[inline]
fn index_of<T>(claim: Run<'_, T>) -> usize {
    claim.label() & !PACKED
}

#[inline]
fn compact_of<F: Field>(claim: Run<'_, F::Entry>) -> Option<Compact<'_>> {
    (F::BINARY && claim.label() >= PACKED).then(|| Compact::of(bytemuck::cast_slice(claim.values())))
}

/// The column of a claim that is not packed. One without entries stands for the column as it was given.
#[inline(always)]
fn column_of<'a, F: Field>(
    claim: Run<'a, F::Entry>,
    columns: &'a impl Columns<F>,
    scratch: &'a mut Buf<F::Entry>,
) -> Result<&'a [F::Entry]> {
    match claim.values() {
        [] => columns.get(claim.label(), scratch),
        entries => Ok(entries),
    }
}

impl<F: Field, C: Columns<F>> Worker<'_, F, C> {
    /// Lets column j claim its pivot, or else makes it the working column and returns true.
    #[inline(always)]
    pub fn begin(&mut self, j: usize) -> Result<bool> {
        let mut spare = Buf::new();
        if let Some(row) = self.columns.known_pivot(j)
            && self.claims.get(row).is_none()
            && self.writer.replace(row, None, j, &[])?
        {
            return self.claimed.push(row as u32).map(|()| false);
        }
        let column = self.columns.get(j, &mut self.scratch)?;
        let Some(row) = column.last().map(|&last| F::row(last)) else { return Ok(false) };
        // A short column is copied beside its claim, which saves two cache misses in each addition.
        let copy = if column.len() <= 14 && !self.columns.is_near() { column } else { &[] };
        if self.claims.get(row).is_none()
            && self.columns.settled(row, &mut spare)?.is_none()
            && self.writer.replace(row, None, j, copy)?
        {
            self.bytes += size_of_val(copy);
            return self.claimed.push(row as u32).map(|()| false);
        }
        self.working.add(column, 1);
        Ok(true)
    }

    /// Reduces the working column, which is column j, and any that it displaces. If that gets long,
    /// it returns the column that it has in hand, to be called again.
    #[inline(always)]
    pub fn go_on(&mut self, mut j: usize) -> Result<Option<usize>> {
        let (field, columns, claims, limit) = (self.field, self.columns, self.claims, self.work + WORK_BETWEEN_LOOKS);
        while self.work <= limit {
            let Some(pivot) = self.working.pop() else { return Ok(None) };
            let (row, claim) = (F::row(pivot), claims.get(F::row(pivot)));
            let to_the_left = match claim {
                Some(claimant) if index_of(claimant) < j => {
                    if let Some(rest) = compact_of::<F>(claimant) {
                        self.working.add_compact(rest);
                        self.additions += 1;
                        self.work += rest.work() + 1 + WORK_PER_ADDITION;
                        continue;
                    }
                    Some(column_of(claimant, columns, &mut self.scratch)?)
                }
                Some(_) => None,
                None => columns.settled(row, &mut self.scratch)?,
            };
            if let Some((&last, rest)) = to_the_left.and_then(<[_]>::split_last) {
                if claims.is_large() {
                    for &next in &rest[rest.len().saturating_sub(3)..] {
                        claims.prefetch_slot(F::row(next));
                    }
                }
                self.working.add(rest, field.cancelling(pivot, last));
                self.additions += 1;
                self.work += rest.len() + 1 + WORK_PER_ADDITION;
                continue;
            }
            if claim.is_none() && columns.is_deleted(row) {
                continue;
            }
            self.working.drain_where(&mut self.scratch, |row| !self.columns.is_deleted(row))?;
            let is_long = F::BINARY && self.scratch.len() >= self.shortest_packed;
            let is_packed = is_long && Compact::pack(bytemuck::cast_slice(&self.scratch), &mut self.packed)?;
            #[cfg(test)]
            self.context.note(|statistics| statistics.packed += usize::from(is_packed));
            self.scratch.push(pivot)?;
            let (label, kept) =
                if is_packed { (j | PACKED, bytemuck::cast_slice(&self.packed)) } else { (j, &*self.scratch) };
            self.work += WORK_PER_STORED * self.scratch.len();
            self.bytes += size_of_val(kept);
            match (self.writer.replace(row, claim, label, kept)?, claim) {
                (false, _) => self.working.add(&self.scratch, 1),
                (true, None) => return self.claimed.push(row as u32).map(|()| None),
                (true, Some(displaced)) => {
                    j = index_of(displaced);
                    match compact_of::<F>(displaced) {
                        Some(rest) => {
                            self.working.add(&[pivot], 1);
                            self.working.add_compact(rest);
                        }
                        None => self.working.add(column_of(displaced, self.columns, &mut self.scratch)?, 1),
                    }
                }
            }
        }
        Ok(Some(j))
    }
}

impl<F: Field> Sparse<F> {
    pub fn new(context: &Context<'_>, field: F, columns: &impl Columns<F>) -> Result<Self> {
        let ((rows, count), members) = (columns.shape(), columns.pivot_rows(context)?);
        let rows = members.as_ref().map_or(rows, RankedBits::count);
        let claims = if rows > 16 * count { RunTable::hashed(count) } else { RunTable::new(context, rows) }?;
        let zero = || AtomicUsize::new(0);
        Ok(Self {
            field,
            claims: claims.among(members),
            claimed: Vec::new(),
            next: zero(),
            count: zero(),
            work: zero(),
            bytes: zero(),
            parked: Vec::new(),
        })
    }

    pub fn worker<'a, C: Columns<F>>(&'a self, context: &'a Context<'a>, columns: &'a C) -> Result<Worker<'a, F, C>> {
        Ok(Worker {
            field: self.field,
            columns,
            claims: &self.claims,
            writer: self.claims.writer(),
            working: WorkingColumn::new(self.field, columns.shape().0)?,
            scratch: Buf::new(),
            claimed: Buf::new(),
            context,
            additions: 0,
            work: 0,
            bytes: 0,
            packed: Buf::new(),
            shortest_packed: context.tuning.shortest_packed,
        })
    }

    /// The entries added so far, with a charge for each addition.
    pub fn work(&self) -> usize {
        self.work.load(Relaxed)
    }

    /// The memory of the reduced columns so far.
    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// How many columns have been reduced, or more once all are.
    pub fn taken(&self) -> usize {
        self.next.load(Relaxed)
    }

    /// Goes on until all columns are reduced, and then gives the pairs, or the work reaches `budget`.
    pub fn advance(
        &mut self,
        context: &Context<'_>,
        columns: &impl Columns<F>,
        budget: usize,
    ) -> Result<Option<PairList>> {
        let (len, most_pivots, before) = (columns.shape().1, columns.most_pivots(), self.work());
        // Counted apart, so that a thread takes the lock only when there is something to fetch or to leave.
        let (waiting, parked) = (AtomicUsize::new(self.parked.len()), Mutex::new(std::mem::take(&mut self.parked)));
        let parked = || parked.lock().unwrap_or_else(PoisonError::into_inner);
        let is_all_taken = || self.next.load(Relaxed) >= len || self.count.load(Relaxed) >= most_pivots;
        let work = |(): &mut (), _| {
            let (mut worker, mut batch) = (self.worker(context, columns)?, 1);
            while self.work() < budget {
                let is_waiting = waiting.fetch_update(Relaxed, Relaxed, |count| count.checked_sub(1)).is_ok();
                let resumed = is_waiting.then(|| parked().pop()).flatten();
                let (in_hand, others) = match resumed {
                    Some(Parked { first, entries, others }) => {
                        worker.working.add(&entries, 1);
                        (Some(first), others)
                    }
                    None if is_all_taken() => break,
                    None => {
                        let first = self.next.fetch_add(batch, Relaxed);
                        (None, first..len.min(first + batch))
                    }
                };
                let (before, done) = (self.work(), others.start);
                if let Some(left) = self.take_batch(&mut worker, in_hand, others, budget)? {
                    parked().push(left);
                    waiting.fetch_add(1, Relaxed);
                }
                // Cheap columns go in batches; costly ones singly, so that threads stay close.
                let is_cheap = self.work() - before < WORK_BETWEEN_LOOKS * context.threads();
                batch = if is_cheap { (2 * batch).min(256) } else { batch.div_ceil(2) };
                context.advance(done, len)?;
            }
            context.count_additions(worker.additions);
            Ok(worker.claimed)
        };
        let claimed = context.map(context.threads().min(1 + len / (context.grain() / 64)), || Ok(()), work)?;
        let is_all_taken = is_all_taken();
        context.count_work(self.work() - before);
        self.claimed.extend(claimed);
        self.parked = std::mem::take(&mut parked());
        (is_all_taken && self.parked.is_empty()).then(|| self.pairs(context)).transpose()
    }

    /// Finishes the column that the worker has `in_hand`, and then the `others`. Returns what is left
    /// if the budget runs out.
    fn take_batch<C: Columns<F>>(
        &self,
        worker: &mut Worker<'_, F, C>,
        mut in_hand: Option<usize>,
        mut others: Range<usize>,
        budget: usize,
    ) -> Result<Option<Parked<F::Entry>>> {
        let report = |worker: &mut Worker<'_, F, C>| {
            self.bytes.fetch_add(std::mem::take(&mut worker.bytes), Relaxed);
            self.work.fetch_add(std::mem::take(&mut worker.work), Relaxed);
        };
        let claimed = worker.claimed.len();
        let left = kernel!(loop {
            if let Some(j) = in_hand {
                in_hand = worker.go_on(j)?;
                if let Some(first) = in_hand.filter(|_| self.work() + worker.work >= budget) {
                    let mut entries = Buf::new();
                    worker.working.drain(&mut entries)?;
                    break Result::Ok(Some(Parked { first, entries, others }));
                }
                if worker.work >= WORK_BETWEEN_LOOKS {
                    report(worker);
                    worker.context.poll()?;
                }
            } else if let Some(j) = others.next() {
                worker.columns.peek(j + 8).inspect(|&row| self.claims.prefetch_slot(row));
                worker.columns.peek(j + 3).inspect(|&row| self.claims.prefetch_run(row));
                in_hand = worker.begin(j)?.then_some(j);
            } else {
                break Ok(None);
            }
        });
        self.count.fetch_add(worker.claimed.len() - claimed, Relaxed);
        report(worker);
        left
    }

    pub fn pairs(&self, context: &Context<'_>) -> Result<PairList> {
        let rows = concatenate(context, &self.claimed)?;
        context.tabulate(rows.len(), |k| {
            rows.get(k + 32).inspect(|&&row| self.claims.prefetch_slot(row as usize));
            rows.get(k + 16).inspect(|&&row| self.claims.prefetch_run(row as usize));
            [rows[k], index_of(self.claims.get(rows[k] as usize).expect("a claim is never withdrawn")) as u32]
        })
    }
}
