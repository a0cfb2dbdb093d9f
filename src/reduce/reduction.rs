//! The matrix R and the lookup table L of the paper, which the named algorithms work on.
//!
//! R starts as the host's matrix and holds only the columns that have changed. Threads may work on
//! it together as long as each column, and each row of L, has one writer in a pass.

use super::{WORK_PER_STORED, work_of_adding};
use crate::column::{Field, RunTable, TableWriter, WorkingColumn};
use crate::complex::View;
use crate::context::Context;
use crate::matrix::{Encoder, Store};
use runtime::{Bits, Buf, Links, Result, Ticker, cpu, ensure, kernel, members};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// What the caller wants from a reduction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Pairs,
    /// R = DV, which deleting entries would break.
    Columns,
}

const CHANGED: u8 = 1;
const CLEARED: u8 = 2;
const NEGATIVE: u8 = 4;

pub struct Reduction<'a, F: Field> {
    pub field: F,
    pub view: View<'a>,
    pub goal: Goal,
    /// L: for each row, the reduced column that has it as its pivot.
    pub killers: Links,
    flags: Buf<AtomicU8>,
    changed: RunTable<F::Entry>,
}

impl<'a, F: Field> Reduction<'a, F> {
    pub fn new(context: &Context<'_>, field: F, view: View<'a>, rows: usize, goal: Goal) -> Result<Self> {
        let flags = context.tabulate(view.len(), |j| {
            AtomicU8::new(if usize::from(view.dimensions[j]) > view.ceiling { CLEARED } else { 0 })
        })?;
        Ok(Self {
            field,
            view,
            goal,
            killers: Links::new(context, rows)?,
            flags,
            changed: RunTable::sparse(view.len())?,
        })
    }

    pub fn len(&self) -> usize {
        self.view.len()
    }

    /// The columns of each dimension, from the top down to 1.
    pub fn descending_dimensions<'b>(&'b self, context: &'b Context<'_>) -> impl Iterator<Item = Result<Bits>> + 'b {
        (1..=self.view.top()).rev().map(|dimension| self.view.cells(context, dimension))
    }

    #[inline]
    fn flags(&self, j: usize) -> u8 {
        self.flags[j].load(Relaxed)
    }

    #[inline]
    fn raise(&self, j: usize, flag: u8) {
        self.flags[j].store(self.flags(j) | flag, Relaxed);
    }

    /// Asks for what tells where column j lies.
    #[inline]
    pub fn prefetch(&self, j: usize) {
        cpu::prefetch(&self.flags, j);
        self.view.matrix.store.prefetch(j);
    }

    #[inline(always)]
    pub fn column<'b>(&'b self, j: usize, scratch: &'b mut Buf<F::Entry>) -> Result<&'b [F::Entry]> {
        match self.flags(j) & (CHANGED | CLEARED) {
            0 => self.view.matrix.store.entries(self.field, j, scratch),
            CHANGED => Ok(self.changed.get(j).map_or(&[], |run| run.values())),
            _ => Ok(&[]),
        }
    }

    /// Records the pair (i, j).
    #[inline]
    pub fn pair(&self, i: usize, j: usize) {
        self.killers.set(i, j);
        self.raise(j, NEGATIVE);
    }

    /// Records the pair (i, j) and clears column i, which would reduce to zero.
    #[inline]
    pub fn pair_and_clear(&self, i: usize, j: usize) -> Result {
        // After the cheap checks this can fail, and column i could be one that others still add.
        let is_sound = self.view.dimensions[j].checked_sub(1) == Some(self.view.dimensions[i]) && !self.is_negative(i);
        ensure!(is_sound, InvalidInput, "column {j}: its pivot {i} shows that the matrix is no chain complex");
        self.pair(i, j);
        self.flags[i].store(CLEARED, Relaxed);
        Ok(())
    }

    /// Whether column j is negative or has been cleared.
    #[inline]
    pub fn is_paired(&self, j: usize) -> bool {
        self.flags(j) & (NEGATIVE | CLEARED) != 0
    }

    /// Those of some columns that are not paired.
    pub fn unpaired(&self, context: &Context<'_>, columns: &Bits) -> Result<Bits> {
        Bits::from_words(context, self.len(), |k| {
            let open = members(0..64, 64, |_| columns.word(k)).filter(|bit| !self.is_paired(64 * k + bit));
            open.fold(0, |word, bit| word | 1 << bit)
        })
    }

    #[inline]
    pub fn is_negative(&self, j: usize) -> bool {
        self.flags(j) & NEGATIVE != 0
    }

    /// Whether compression may delete the entries of this row.
    #[inline]
    pub fn is_deletable(&self, row: usize) -> bool {
        self.goal == Goal::Pairs && self.is_negative(row)
    }

    pub fn reducer<'b>(&'b self, context: &'b Context<'b>) -> Result<Reducer<'b, F>> {
        Ok(Reducer {
            reduction: self,
            context,
            working: WorkingColumn::new(self.field, self.killers.len())?,
            result: Buf::new(),
            scratch: Buf::new(),
            kept: Buf::new(),
            writer: self.changed.writer(),
            ticker: context.ticker(),
            additions: 0,
            work: 0,
        })
    }

    pub fn to_store(&self, context: &Context<'_>) -> Result<Store> {
        Store::build(
            context,
            self.len(),
            || Ok((Buf::new(), Encoder::default())),
            |(scratch, encoder), mut range, sink| {
                kernel!({ range.try_for_each(|j| sink.push(encoder.encode_entries::<F>(self.column(j, scratch)?)?)) })
            },
        )
    }
}

/// Chooses the entries of a column that are added, and may put them in the buffer.
pub trait Filter<E>: for<'a> Fn(&'a [E], &'a mut Buf<E>) -> Result<&'a [E]> {}
impl<E, T: for<'a> Fn(&'a [E], &'a mut Buf<E>) -> Result<&'a [E]>> Filter<E> for T {}

/// The [`Filter`] that keeps all entries.
#[inline(always)]
pub fn unfiltered<'a, E>(entries: &'a [E], _: &'a mut Buf<E>) -> Result<&'a [E]> {
    Ok(entries)
}

/// One thread's means of changing columns of a [`Reduction`].
pub struct Reducer<'a, F: Field> {
    reduction: &'a Reduction<'a, F>,
    context: &'a Context<'a>,
    /// Zero between columns.
    pub working: WorkingColumn<F>,
    /// The column that [`Self::save`] stores.
    pub result: Buf<F::Entry>,
    pub scratch: Buf<F::Entry>,
    kept: Buf<F::Entry>,
    writer: TableWriter<'a, F::Entry>,
    pub ticker: Ticker<'a>,
    pub additions: u64,
    pub work: usize,
}

impl<F: Field> Reducer<'_, F> {
    /// Lets the callback know that a serial pass has reached column j.
    #[inline]
    pub fn reach(&mut self, j: usize) -> Result {
        self.ticker.reach(j, self.reduction.len())
    }

    /// Counts the addition of so many entries.
    #[inline]
    pub fn count_addition(&mut self, entries: usize) -> Result {
        self.additions += 1;
        self.work += work_of_adding(entries);
        self.ticker.tick(entries)
    }

    /// Makes `result` column j, and returns its pivot.
    #[inline]
    pub fn save(&mut self, j: usize) -> Result<Option<usize>> {
        self.work += WORK_PER_STORED * self.result.len();
        self.writer.set(j, j, &self.result)?;
        self.reduction.raise(j, CHANGED);
        Ok(self.result.last().map(|&entry| F::row(entry)))
    }

    /// Puts into `result` what compression leaves of column j, and says whether that is less.
    #[inline]
    pub fn compress(&mut self, j: usize) -> Result<bool> {
        let column = self.reduction.column(j, &mut self.scratch)?;
        self.result.clear();
        for &entry in column.iter().filter(|&&entry| !self.reduction.is_deletable(F::row(entry))) {
            self.result.push(entry)?;
        }
        Ok(self.result.len() < column.len())
    }

    /// Cancels the pivot of the working column for as long as it has a `partner`, the column with that pivot. Takes out
    /// the first that has none, and returns it.
    #[inline(always)]
    fn chase(
        &mut self,
        partner: &impl Fn(usize) -> Option<usize>,
        filter: &impl Filter<F::Entry>,
    ) -> Result<Option<F::Entry>> {
        const LIKELY_PIVOTS: usize = 4;
        while let Some(pivot) = self.working.pop() {
            let Some(k) = partner(F::row(pivot)) else { return Ok(Some(pivot)) };
            let source = self.reduction.column(k, &mut self.scratch)?;
            let (&last, rest) = source.split_last().expect("a paired column has a pivot");
            rest.iter().rev().take(LIKELY_PIVOTS).for_each(|&next| self.reduction.killers.prefetch(F::row(next)));
            self.working.cancel(pivot, last, filter(rest, &mut self.kept)?);
            let len = source.len();
            self.count_addition(len)?;
        }
        Ok(None)
    }

    /// Adds reduced columns to column j until its pivot is new or lies before row `floor`.
    /// Returns the pivot if it is new.
    #[inline(always)]
    pub fn reduce(&mut self, j: usize, floor: usize) -> Result<Option<usize>> {
        let column = self.reduction.column(j, &mut self.scratch)?;
        let pivot = column.last().map(|&entry| F::row(entry)).filter(|&row| row >= floor);
        // The range comes first: L before the floor belongs to another thread.
        if pivot.is_none_or(|row| self.reduction.killers.get(row).is_none()) {
            return Ok(pivot);
        }
        self.working.add(column, 1);
        let killers = &self.reduction.killers;
        let pivot = self.chase(&|row| if row >= floor { killers.get(row) } else { None }, &unfiltered)?;
        self.working.drain(&mut self.result)?;
        if let Some(pivot) = pivot {
            self.result.push(pivot)?;
        }
        Ok(self.save(j)?.filter(|&row| row >= floor))
    }

    /// Empties the working column into `result`, from the top down. A row that has a `partner` is cancelled with that
    /// column, also if an addition has brought it in.
    #[inline(always)]
    pub fn sweep(&mut self, partner: impl Fn(usize) -> Option<usize>, filter: impl Filter<F::Entry>) -> Result {
        self.result.clear();
        while let Some(entry) = self.chase(&partner, &filter)? {
            self.result.push(entry)?;
        }
        self.result.reverse();
        Ok(())
    }
}

impl<F: Field> Drop for Reducer<'_, F> {
    fn drop(&mut self) {
        self.context.count_additions(self.additions);
        self.context.count_work(self.work);
    }
}
