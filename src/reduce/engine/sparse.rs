//! Sparse reduction on all threads, without locks (Morozov and Nigmetov, "Towards lockfree
//! persistent homology"). It can stop when a budget of work is spent, and go on later.
//!
//! A table holds, for each row, the column that claims it as its pivot so far. A column adds the
//! claimant if that lies to its left. If not, it takes over the claim and goes on with the column
//! that it displaced. All additions are left-to-right, so the pivots end up the same in any order.

use super::PairList;
use crate::Result;
use crate::column::{Field, RunTable, TableWriter, WorkingColumn};
use crate::complex::{Block, Source};
use crate::runtime::{Buf, Context, Run, Ticker, concatenate};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub struct Sparse<F: Field> {
    field: F,
    claims: RunTable<F::Entry>,
    /// The columns before this one have been taken.
    next: AtomicUsize,
    claimed: AtomicUsize,
    work: AtomicUsize,
}

/// One thread's part in the reduction.
pub struct Worker<'a, F: Field> {
    field: F,
    block: &'a Block<F>,
    claims: &'a RunTable<F::Entry>,
    writer: TableWriter<'a, F::Entry>,
    working: WorkingColumn<F>,
    result: Buf<F::Entry>,
    ticker: Ticker<'a>,
    additions: u64,
    work: usize,
}

impl<'a, F: Field> Worker<'a, F> {
    /// A claim without entries stands for the column as it is in the block.
    #[inline(always)]
    fn column_of(&self, claim: Run<'a, F::Entry>) -> &'a [F::Entry] {
        if claim.values().is_empty() { self.block.column(claim.label()) } else { claim.values() }
    }

    /// Reduces column j and any that it displaces. Returns whether one more row is claimed now.
    #[inline(always)]
    pub fn reduce(&mut self, mut j: usize) -> Result<bool> {
        let column = self.block.column(j);
        let Some(&last) = column.last() else { return Ok(false) };
        // A short column is copied beside its claim, which saves two cache misses in each addition.
        let copy = if column.len() <= 14 { column } else { &[] };
        if self.claims.get(F::row(last)).is_none() && self.writer.replace(F::row(last), None, j, copy)? {
            return Ok(true);
        }
        self.working.add(column, 1);
        while let Some(pivot) = self.working.pivot() {
            let claim = self.claims.get(F::row(pivot));
            if let Some(claimant) = claim.filter(|claimant| claimant.label() < j) {
                let (&last, rest) = self.column_of(claimant).split_last().expect("a claim has a pivot");
                rest.iter().rev().take(3).for_each(|&next| self.claims.prefetch_slot(F::row(next)));
                self.working.remove(F::row(pivot));
                self.working.add(rest, self.field.cancelling(pivot, last));
                self.additions += 1;
                self.work += rest.len() + 8;
                self.ticker.tick(rest.len() + 8)?;
                continue;
            }
            self.working.drain(&mut self.result)?;
            self.work += self.result.len();
            match (self.writer.replace(F::row(pivot), claim, j, &self.result)?, claim) {
                (false, _) => self.working.add(&self.result, 1),
                (true, None) => return Ok(true),
                (true, Some(displaced)) => {
                    j = displaced.label();
                    self.working.add(self.column_of(displaced), 1);
                }
            }
        }
        Ok(false)
    }
}

impl<F: Field> Sparse<F> {
    pub fn new(context: &Context<'_>, field: F, rows: usize) -> Result<Self> {
        let zero = || AtomicUsize::new(0);
        Ok(Self { field, claims: RunTable::new(context, rows)?, next: zero(), claimed: zero(), work: zero() })
    }

    pub fn worker<'a>(&'a self, context: &'a Context<'a>, block: &'a Block<F>) -> Result<Worker<'a, F>> {
        Ok(Worker {
            field: self.field,
            block,
            claims: &self.claims,
            writer: self.claims.writer(),
            working: WorkingColumn::new(self.field, block.rows)?,
            result: Buf::new(),
            ticker: context.ticker(),
            additions: 0,
            work: 0,
        })
    }

    /// The entries added so far, with a charge for each addition.
    pub fn work(&self) -> usize {
        self.work.load(Relaxed)
    }

    /// Goes on until the block is reduced, which it then says, or the work reaches `budget`.
    pub fn advance(&self, context: &Context<'_>, block: &Block<F>, budget: usize) -> Result<bool> {
        let columns = block.columns();
        // Once every row is claimed, the columns not yet taken all reduce to zero.
        let is_done = || self.next.load(Relaxed) >= columns || self.claimed.load(Relaxed) == block.rows;
        context.tasks(
            context.threads().min(1 + block.entries.len() / (context.tuning.grain / 8)),
            || Ok(()),
            #[inline(always)]
            |(), _| {
                let (mut worker, mut batch) = (self.worker(context, block)?, 1);
                while !is_done() && self.work() < budget {
                    let first = self.next.fetch_add(batch, Relaxed);
                    let mut claimed = 0;
                    for j in first..columns.min(first + batch) {
                        if j + 4 < columns {
                            block.column(j + 4).last().inspect(|&&last| self.claims.prefetch_slot(F::row(last)));
                            block.column(j + 2).last().inspect(|&&last| self.claims.prefetch_run(F::row(last)));
                        }
                        claimed += usize::from(worker.reduce(j)?);
                    }
                    self.claimed.fetch_add(claimed, Relaxed);
                    self.work.fetch_add(worker.work, Relaxed);
                    // Cheap columns go in batches; costly ones singly, so that threads stay close.
                    batch = if std::mem::take(&mut worker.work) < 1 << 13 {
                        (2 * batch).min(256)
                    } else {
                        batch.div_ceil(2)
                    };
                    context.advance(first, columns)?;
                }
                context.count_additions(worker.additions);
                Ok(())
            },
        )?;
        Ok(is_done())
    }

    pub fn pairs(&self, context: &Context<'_>, rows: usize) -> Result<PairList> {
        let size = context.tuning.grain;
        let lists = context.map(
            rows.div_ceil(size),
            || Ok(Buf::new()),
            |found, task| {
                found.clear();
                for row in task * size..rows.min((task + 1) * size) {
                    self.claims.prefetch_run((row + 16).min(rows - 1));
                    if let Some(claim) = self.claims.get(row) {
                        found.push([row as u32, claim.label() as u32])?;
                    }
                }
                Buf::copy_of(found)
            },
        )?;
        concatenate(context, &lists)
    }
}
