//! Substituting pairs away as they are found, by sparse annotations (de Silva, Morozov and
//! Vejdemo-Johansson's persistent cohomology algorithm, without a transpose).
//!
//! A row's annotation expresses it, modulo the columns so far, in the rows that are still alive. So the
//! annotation of a column is that column exhaustively reduced, and its last row is the column's pivot.
//! Stored annotations may name rows that have died since; they are brought up to date when they are next read.

use crate::MAX_CELLS;
use crate::column::{Field, append_multiple, combine};
use runtime::{Bits, Buf, Result, Ticker, ensure};
use std::ops::Range;

/// Appends the column with this number.
pub type Fetch<'a, F> = dyn FnMut(usize, &mut Buf<<F as Field>::Entry>) -> Result + 'a;

/// The entries of a record before its annotation: its length and its capacity. A deferred one has the length 0, and
/// then the number of its column.
const HEADER: usize = 2;

/// About the memory accesses that one entry costs, by which the host is polled.
const ACCESSES_PER_ENTRY: usize = 8;

/// What the header of a record says.
#[derive(Clone, Copy)]
enum Record {
    /// It is not zero, as a row whose annotation is zero has no mark.
    Stored {
        len: usize,
        capacity: usize,
    },
    Deferred {
        column: usize,
    },
}

/// Invariant: a row that is alive is marked, and a row that is marked and not alive has a record. An annotation
/// names only earlier rows, so bringing one up to date comes to an end.
pub struct Annotations<'a, F: Field> {
    field: F,
    /// The rows that are no pivot yet. Each is its own annotation. The caller may leave out a row that no column has
    /// before the one whose pivot it is, and solve it when that column comes.
    pub alive: Bits,
    /// The rows whose annotation is not known to be zero.
    pub marked: Bits,
    /// Holds the rows that have been marked since it was last emptied.
    pub fresh: Range<u32>,
    /// For a row that is marked and not alive, the place of its record in `records`.
    places: &'a mut [F::Entry],
    records: Buf<F::Entry>,
    /// The stale rows that are being brought up to date. Each waits for those after it.
    stack: Buf<u32>,
    /// The annotation of the column that was expressed last.
    pub sum: Buf<F::Entry>,
    pub work: usize,
    pub budget: usize,
}

impl<'a, F: Field> Annotations<'a, F> {
    /// The rows in both sets, which must be equal, are alive, and all others zero. `places` may hold anything.
    pub fn new(field: F, [alive, marked]: [Bits; 2], places: &'a mut [F::Entry]) -> Self {
        debug_assert_eq!(alive.count(), marked.count());
        Self {
            field,
            alive,
            marked,
            fresh: 0..0,
            places,
            records: Buf::new(),
            stack: Buf::new(),
            sum: Buf::new(),
            work: 0,
            budget: usize::MAX,
        }
    }

    #[inline]
    fn has_record(&self, row: usize) -> bool {
        self.marked.contains(row) && !self.alive.contains(row)
    }

    /// Where the record of a row begins.
    #[inline]
    fn place(&self, row: usize) -> usize {
        F::row(self.places[row])
    }

    #[inline]
    fn record(&self, row: usize) -> Record {
        match [0, 1].map(|k| F::row(self.records[self.place(row) + k])) {
            [0, column] => Record::Deferred { column },
            [len, capacity] => Record::Stored { len, capacity },
        }
    }

    /// The annotation in the record of a row. It is empty if that is deferred.
    #[inline]
    fn stored(&self, row: usize) -> &[F::Entry] {
        let len = F::row(self.records[self.place(row)]);
        &self.records[self.place(row) + HEADER..][..len]
    }

    /// Whether a row's annotation is deferred, or names a row that has died.
    #[inline]
    fn is_stale(&self, row: usize) -> bool {
        let is_dead = |&entry: &F::Entry| !self.alive.contains(F::row(entry));
        self.has_record(row) && (self.stored(row).is_empty() || self.stored(row).iter().any(is_dead))
    }

    /// Sets `sum` to the annotation of a column, none of whose rows is stale. Returns how many terms that took.
    #[inline]
    fn add_up(&self, column: &[F::Entry], sum: &mut Buf<F::Entry>) -> Result<usize> {
        sum.clear();
        for &entry in column.iter().filter(|&&entry| self.marked.contains(F::row(entry))) {
            if self.alive.contains(F::row(entry)) {
                sum.push(entry)?;
            } else {
                append_multiple(self.field, self.stored(F::row(entry)).iter().copied(), F::coefficient(entry), sum)?;
            }
        }
        let work = sum.len();
        combine(self.field, sum);
        Ok(work)
    }

    /// Gives a row a new record, whose annotation is still to be written.
    #[inline]
    fn open_record(&mut self, row: usize, record: Record) -> Result {
        let (header, room) = match record {
            Record::Stored { len, capacity } => ([len, capacity], capacity),
            Record::Deferred { column } => ([0, column], 0),
        };
        // A place must fit in the row of an entry, which has one bit more than a cell needs.
        ensure!(
            self.records.len() / 2 <= MAX_CELLS,
            Limit,
            "the annotations are past the limit of {} entries",
            2 * MAX_CELLS
        );
        self.places[row] = F::entry(self.records.len(), 1);
        self.records.append_stale(HEADER + room)?[..HEADER].copy_from_slice(&header.map(|number| F::entry(number, 1)));
        Ok(())
    }

    /// Makes `factor · sum` the annotation of a row, which then is not alive.
    #[inline]
    fn store(&mut self, row: usize, factor: u32) -> Result {
        let len = self.sum.len();
        let capacity = match self.has_record(row).then(|| self.record(row)) {
            Some(Record::Stored { capacity, .. }) => capacity,
            Some(Record::Deferred { .. }) | None => 0,
        };
        if len > 0 && !self.marked.contains(row) {
            self.note_fresh(row as u32);
        }
        self.alive.set_unshared(row, false);
        self.marked.set_unshared(row, len > 0);
        if len > capacity {
            // A record that has outgrown its room once is likely to grow again.
            let spare = capacity / 2;
            self.open_record(row, Record::Stored { len, capacity: len + spare })?;
        }
        if len > 0 {
            let record = &mut self.records[F::row(self.places[row])..];
            record[0] = F::entry(len, 1);
            for (place, &term) in record[HEADER..].iter_mut().zip(&*self.sum) {
                *place = self.field.scale(term, factor);
            }
        }
        Ok(())
    }

    #[inline]
    fn note_fresh(&mut self, row: u32) {
        let Range { start, end } = self.fresh;
        self.fresh = if start < end { start.min(row)..end.max(row + 1) } else { row..row + 1 };
    }

    /// Takes `sum + pivot` for a column, and so solves it for that row.
    #[inline]
    pub fn solve(&mut self, pivot: F::Entry) -> Result {
        self.store(F::row(pivot), self.field.solving(pivot))
    }

    /// Pairs a row that is alive with column j, whose last row it is. The column is fetched when it is needed.
    pub fn defer(&mut self, row: usize, j: usize) -> Result {
        debug_assert!(self.alive.contains(row));
        self.alive.set_unshared(row, false);
        self.open_record(row, Record::Deferred { column: j })
    }

    /// Stacks the stale ones among these rows, and returns the work of finding them.
    #[inline]
    fn stack_stale(&self, entries: &[F::Entry], stack: &mut Buf<u32>) -> Result<usize> {
        let mut work = 0;
        for row in entries.iter().map(|&entry| F::row(entry)).filter(|&row| self.has_record(row)) {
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
        ticker.tick(ACCESSES_PER_ENTRY * work)?;
        Ok(self.work <= self.budget)
    }

    /// Sets `sum` to the annotation of a column. Returns false if the budget runs out first.
    #[inline]
    pub fn express(&mut self, column: &[F::Entry], fetch: &mut Fetch<'_, F>, ticker: &mut Ticker<'_>) -> Result<bool> {
        let mut stack = std::mem::take(&mut self.stack);
        let mut sum = std::mem::take(&mut self.sum);
        let scanned = self.stack_stale(column, &mut stack)?;
        while let Some(row) = stack.last().map(|&row| row as usize) {
            if !self.is_stale(row) {
                stack.pop();
                continue;
            }
            if let Record::Deferred { column } = self.record(row) {
                self.sum.clear();
                fetch(column, &mut self.sum)?;
                let pivot = self.sum.pop().expect("the column has that row");
                self.solve(pivot)?;
                continue;
            }
            let depth = stack.len();
            let mut work = self.stored(row).len() + self.stack_stale(self.stored(row), &mut stack)?;
            let is_ready = stack.len() == depth;
            if is_ready {
                work = work.max(self.add_up(self.stored(row), &mut sum)?);
                std::mem::swap(&mut self.sum, &mut sum);
                self.store(row, 1)?;
            }
            if !self.spend(work, ticker)? {
                return Ok(false);
            }
        }
        let work = self.add_up(column, &mut sum)?.max(scanned);
        self.stack = stack;
        self.sum = sum;
        self.spend(work, ticker)
    }
}
