//! A wide block in one sweep from left to right, by sparse annotations: the persistent cohomology
//! algorithm of de Silva, Morozov and Vejdemo-Johansson, without a transpose.
//!
//! A row's annotation expresses it, modulo the columns so far, in the critical rows that are still
//! alive. Where cocycles are small, nearly all annotations are zero, and a column costs one bit
//! test per entry. Stored annotations may name rows that have died since; they are brought up to
//! date when they are next read.

use super::{PairList, Task};
use crate::Result;
use crate::column::{Field, combine};
use crate::complex::{Block, Source};
use crate::runtime::{Bits, Buf, Context, Ticker, cpu};

struct Annotations<'a, F: Field> {
    field: F,
    /// The critical rows that are no pivot yet. Each is its own annotation.
    alive: Bits,
    /// The rows whose annotation is not known to be zero.
    marked: Bits,
    /// For a row that is marked and not alive, its place in `lists`.
    places: &'a mut [F::Entry],
    /// Annotations, each after its length.
    lists: Buf<F::Entry>,
    stack: Buf<u32>,
    sum: Buf<F::Entry>,
    work: usize,
    budget: usize,
}

impl<F: Field> Annotations<'_, F> {
    #[inline(always)]
    fn stored(&self, row: usize) -> &[F::Entry] {
        let place = F::row(self.places[row]);
        &self.lists[place + 1..][..F::row(self.lists[place])]
    }

    #[inline(always)]
    fn is_stored(&self, row: usize) -> bool {
        self.marked.contains(row) && !self.alive.contains(row)
    }

    #[inline(always)]
    fn is_stale(&self, row: usize) -> bool {
        self.is_stored(row) && self.stored(row).iter().any(|&entry| !self.alive.contains(F::row(entry)))
    }

    /// Sets `sum` to the annotation of a column, none of whose rows is stale.
    #[inline(always)]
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

    /// Makes `factor · sum` the annotation of a row that is not alive.
    #[inline(always)]
    fn store(&mut self, row: usize, factor: u32) -> Result {
        let word = self.marked.word(row / 64) & !(1 << (row % 64));
        self.marked.set_word(row / 64, word | u64::from(!self.sum.is_empty()) << (row % 64));
        if !self.sum.is_empty() {
            self.places[row] = F::entry(self.lists.len(), 1);
            self.lists.push(F::entry(self.sum.len(), 1))?;
            self.sum.iter().try_for_each(|&term| self.lists.push(self.field.scale(term, factor)))?;
        }
        Ok(())
    }

    /// Stacks the stale ones among these rows, and returns the work of finding them.
    #[inline(always)]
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
    #[inline(always)]
    fn spend(&mut self, work: usize, ticker: &mut Ticker<'_>) -> Result<bool> {
        self.work += work;
        ticker.tick(8 * work).map(|()| self.work <= self.budget)
    }

    /// Sets `sum` to the annotation of a column. Returns false if the budget runs out first.
    #[inline(always)]
    fn express(&mut self, column: &[F::Entry], ticker: &mut Ticker<'_>) -> Result<bool> {
        let (mut stack, mut sum) = (std::mem::take(&mut self.stack), std::mem::take(&mut self.sum));
        let scanned = self.stack_stale(column, &mut stack)?;
        while let Some(row) = stack.last().map(|&row| row as usize) {
            if !self.is_stale(row) {
                stack.pop();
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

/// The pairs that are not apparent and the work that they took, or `None` if that exceeds `budget`.
/// The source is triangular.
pub fn pairs<F: Field>(
    context: &Context<'_>,
    task: &mut Task<'_, F>,
    budget: usize,
) -> Result<Option<(PairList, usize)>> {
    let (field, source, tiling) = (task.field, task.source, task.source.tiling(context));
    let (alive, marked) = (task.critical_rows(context)?, task.critical_rows(context)?);
    let (columns, apparent) = (&task.columns, &task.apparent.columns);
    let mut annotations = Annotations {
        field,
        alive,
        marked,
        places: F::unshared(task.table),
        lists: Buf::new(),
        stack: Buf::new(),
        sum: Buf::new(),
        work: 0,
        // The lists grow by at most twice the work, and their places must fit in a row.
        budget: budget.min(1 << 29),
    };
    let (mut pairs, mut block, mut ticker, mut oldest) = (PairList::new(), Block::default(), context.ticker(), 0);

    for range in (0..tiling.count()).map(|index| tiling.tile(index)) {
        context.advance(range.start, source.columns())?;
        let Some(row) = annotations.alive.members(oldest..source.rows()).next() else { break };
        oldest = row;
        // Until a class is born, every annotation is zero.
        if oldest >= range.end || columns.members(range.clone()).next().is_none() {
            continue;
        }
        let is_within_budget = cpu::accelerated(
            #[inline(always)]
            || -> Result<bool> {
                let (tile, mut k, mut next) = (source.tile(range.clone(), &mut block)?, 0, 0);
                while let Some(skipped) =
                    tile.entries[next..].iter().position(|&e| annotations.marked.contains(F::row(e)))
                {
                    while tile.starts[k + 1] <= next + skipped {
                        k += 1;
                    }
                    next = tile.starts[k + 1];
                    let (j, column) = (range.start + k, &tile.entries[tile.starts[k]..next]);
                    if !columns.contains(j) {
                        continue;
                    }
                    if !annotations.express(column, &mut ticker)? {
                        return Ok(false);
                    }
                    let pivot = if apparent.contains(j) {
                        column[column.len() - 1]
                    } else {
                        let Some(pivot) = annotations.sum.pop() else { continue };
                        annotations.alive.remove(F::row(pivot));
                        pairs.push([F::row(pivot) as u32, j as u32])?;
                        pivot
                    };
                    annotations.store(F::row(pivot), field.cancelling(F::entry(0, 1), pivot))?;
                }
                Ok(true)
            },
        )?;
        if !is_within_budget {
            return Ok(None);
        }
    }
    Ok(Some((pairs, annotations.work)))
}
