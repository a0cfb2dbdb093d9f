//! Substituting pairs away as they are found, by sparse annotations (de Silva, Morozov and
//! Vejdemo-Johansson's persistent cohomology algorithm, without a transpose).
//!
//! A row's annotation expresses it, modulo the columns so far, in the rows that are still alive. So the
//! annotation of a column is that column exhaustively reduced, and its last row is the column's pivot.
//! Stored annotations may name rows that have died since; they are brought up to date when they are next read.

use crate::column::{Field, combine};
use crate::matrix::check_cell_count;
use runtime::{Bits, Buf, Result, Ticker};
use std::ops::Range;

/// Appends the column with this number.
pub type Fetch<'a, F> = dyn FnMut(usize, &mut Buf<<F as Field>::Entry>) -> Result + 'a;

pub struct Annotations<'a, F: Field> {
    field: F,
    /// The rows that are no pivot yet. Each is its own annotation.
    pub alive: Bits,
    /// The rows whose annotation is not known to be zero.
    pub marked: Bits,
    /// Holds the rows that have been marked since it was last emptied.
    pub fresh: Range<u32>,
    /// For a row that is marked and not alive, the place of its record in `records`.
    places: &'a mut [F::Entry],
    /// A record is a length, a capacity and an annotation; or 0 and the column that will give it.
    records: Buf<F::Entry>,
    stack: Buf<u32>,
    /// The annotation of the column that was expressed last.
    pub sum: Buf<F::Entry>,
    pub work: usize,
    pub budget: usize,
}

impl<'a, F: Field> Annotations<'a, F> {
    /// The rows in both sets, which must be equal, are alive, and all others zero. `places` may hold anything.
    pub fn new(field: F, [alive, marked]: [Bits; 2], places: &'a mut [F::Entry]) -> Self {
        let (records, stack, sum) = Default::default();
        Self { field, alive, marked, fresh: 0..0, places, records, stack, sum, work: 0, budget: usize::MAX }
    }

    #[inline]
    fn header(&self, row: usize) -> [usize; 2] {
        [0, 1].map(|k| F::row(self.records[F::row(self.places[row]) + k]))
    }

    #[inline]
    fn stored(&self, row: usize) -> &[F::Entry] {
        &self.records[F::row(self.places[row]) + 2..][..self.header(row)[0]]
    }

    #[inline]
    fn is_stored(&self, row: usize) -> bool {
        self.marked.contains(row) && !self.alive.contains(row)
    }

    #[inline]
    fn is_stale(&self, row: usize) -> bool {
        let is_dead = |&entry: &F::Entry| !self.alive.contains(F::row(entry));
        self.is_stored(row) && (self.stored(row).is_empty() || self.stored(row).iter().any(is_dead))
    }

    /// Sets `sum` to the annotation of a column, none of whose rows is stale.
    #[inline]
    fn add_up(&self, column: &[F::Entry], sum: &mut Buf<F::Entry>) -> Result<usize> {
        sum.clear();
        for &entry in column.iter().filter(|&&entry| self.marked.contains(F::row(entry))) {
            if self.alive.contains(F::row(entry)) {
                sum.push(entry)?;
            } else {
                let mut terms = self.stored(F::row(entry)).iter();
                terms.try_for_each(|&term| sum.push(self.field.scale(term, F::coefficient(entry))))?;
            }
        }
        let work = sum.len();
        combine(self.field, sum);
        Ok(work)
    }

    #[inline]
    fn open_record(&mut self, row: usize, second: usize, capacity: usize) -> Result {
        check_cell_count(self.records.len() / 2)?;
        self.places[row] = F::entry(self.records.len(), 1);
        self.records.append_stale(2 + capacity)?[..2].copy_from_slice(&[F::entry(0, 1), F::entry(second, 1)]);
        Ok(())
    }

    /// Makes `factor · sum` the annotation of a row, which then is not alive.
    #[inline]
    fn store(&mut self, row: usize, factor: u32) -> Result {
        let (len, header) = (self.sum.len(), if self.is_stored(row) { self.header(row) } else { [0; 2] });
        let capacity = if header[0] == 0 { 0 } else { header[1] };
        if len > 0 && !self.marked.contains(row) {
            let (row, fresh) = (row as u32, &self.fresh);
            self.fresh = if fresh.is_empty() { row..row + 1 } else { fresh.start.min(row)..fresh.end.max(row + 1) };
        }
        self.alive.set_unshared(row, false);
        self.marked.set_unshared(row, len > 0);
        if len > capacity {
            self.open_record(row, len + capacity / 2, len + capacity / 2)?;
        }
        if len > 0 {
            let record = &mut self.records[F::row(self.places[row])..];
            record[0] = F::entry(len, 1);
            record[2..].iter_mut().zip(&*self.sum).for_each(|(place, &term)| *place = self.field.scale(term, factor));
        }
        Ok(())
    }

    /// Takes `sum + pivot` for a column, and so solves it for that row.
    #[inline]
    pub fn solve(&mut self, pivot: F::Entry) -> Result {
        self.store(F::row(pivot), self.field.cancelling(F::entry(0, 1), pivot))
    }

    /// Pairs a row that is alive with column j, whose last row it is. The column is fetched when it is needed.
    pub fn defer(&mut self, row: usize, j: usize) -> Result {
        self.alive.set_unshared(row, false);
        self.open_record(row, j, 0)
    }

    /// Stacks the stale ones among these rows, and returns the work of finding them.
    #[inline]
    fn stack_stale(&self, entries: &[F::Entry], stack: &mut Buf<u32>) -> Result<usize> {
        let mut work = 0;
        for row in entries.iter().map(|&entry| F::row(entry)).filter(|&row| self.is_stored(row)) {
            work += self.stored(row).len();
            if self.is_stale(row) {
                stack.push(row as u32)?;
            }
        }
        Ok(work)
    }

    /// Counts work, and says whether the budget allows more.
    #[inline]
    fn spend(&mut self, work: usize, ticker: &mut Ticker<'_>) -> Result<bool> {
        self.work += work;
        ticker.tick(8 * work).map(|()| self.work <= self.budget)
    }

    /// Sets `sum` to the annotation of a column. Returns false if the budget runs out first.
    #[inline]
    pub fn express(&mut self, column: &[F::Entry], fetch: &mut Fetch<'_, F>, ticker: &mut Ticker<'_>) -> Result<bool> {
        let (mut stack, mut sum) = (std::mem::take(&mut self.stack), std::mem::take(&mut self.sum));
        let scanned = self.stack_stale(column, &mut stack)?;
        while let Some(row) = stack.last().map(|&row| row as usize) {
            if !self.is_stale(row) {
                stack.pop();
                continue;
            }
            if let [0, j] = self.header(row) {
                self.sum.clear();
                fetch(j, &mut self.sum)?;
                let pivot = self.sum.pop().expect("the column has that row");
                self.solve(pivot)?;
                continue;
            }
            let depth = stack.len();
            let mut work = self.stored(row).len() + self.stack_stale(self.stored(row), &mut stack)?;
            if stack.len() == depth {
                work = work.max(self.add_up(self.stored(row), &mut sum)?);
                std::mem::swap(&mut self.sum, &mut sum);
                self.store(row, 1)?;
            }
            if !self.spend(work, ticker)? {
                return Ok(false);
            }
        }
        let work = self.add_up(column, &mut sum)?.max(scanned);
        (self.stack, self.sum) = (stack, sum);
        self.spend(work, ticker)
    }
}
