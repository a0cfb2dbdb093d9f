//! Left-to-right reduction of single columns, when the pairs are known.
//!
//! Knowing which column owns each pivot, a column needs only the ones that it adds, and those the
//! ones that they add. V is not stored: each column keeps the list of its additions, and a column of
//! V is expanded from those lists when it is asked for.

use crate::Matrix;
use crate::column::{Field, RunTable, TableWriter, WorkingColumn};
use crate::error::{Result, ensure};
use crate::runtime::{Buf, Context, Links, Ticker};

/// What is known of R and V so far.
pub struct Decomposition<'a, F: Field> {
    pub field: F,
    pub matrix: &'a Matrix,
    /// For each row, the column whose pivot it is.
    pub killers: &'a Links,
    /// At 2j, column j of R; at 2j + 1, the multiples of columns of R that were added to get it.
    /// Both are missing for a column that is not reduced yet, or needs no addition.
    columns: RunTable<F::Entry>,
}

impl<'a, F: Field> Decomposition<'a, F> {
    pub fn new(field: F, matrix: &'a Matrix, killers: &'a Links) -> Result<Self> {
        Ok(Self { field, matrix, killers, columns: RunTable::sparse(2 * matrix.column_count())? })
    }

    /// Column j of R, if it is at hand.
    fn reduced<'b>(&'b self, j: usize, scratch: &'b mut Buf<F::Entry>) -> Result<Option<&'b [F::Entry]>> {
        if let Some(run) = self.columns.get(2 * j) {
            return Ok(Some(run.values()));
        }
        let column = self.matrix.store.entries(self.field, j, scratch)?;
        let row = column.last().map(|&pivot| F::row(pivot));
        ensure!(row.is_none_or(|row| row < self.killers.len()), InvalidArgument, "{MISMATCH}");
        Ok(row.is_none_or(|row| self.killers.get(row) == Some(j)).then_some(column))
    }
}

const MISMATCH: &str = "the pairs do not belong to this matrix, or it has changed since";

pub struct Reducer<'a, F: Field> {
    shared: &'a Decomposition<'a, F>,
    writer: TableWriter<'a, F::Entry>,
    working: WorkingColumn<F>,
    ticker: Ticker<'a>,
    scratch: Buf<F::Entry>,
    result: Buf<F::Entry>,
    /// The columns that wait for another, each with where its part of the next two stacks begins.
    waiting: Buf<[usize; 3]>,
    partial_columns: Buf<F::Entry>,
    additions: Buf<F::Entry>,
}

impl<'a, F: Field> Reducer<'a, F> {
    pub fn new(context: &'a Context<'a>, shared: &'a Decomposition<'a, F>) -> Result<Self> {
        Ok(Self {
            shared,
            writer: shared.columns.writer(),
            working: WorkingColumn::new(shared.field, shared.killers.len())?,
            ticker: context.ticker(),
            scratch: Buf::new(),
            result: Buf::new(),
            waiting: Buf::new(),
            partial_columns: Buf::new(),
            additions: Buf::new(),
        })
    }

    /// Column j of R.
    pub fn r(&mut self, j: usize) -> Result<&[F::Entry]> {
        if self.shared.reduced(j, &mut self.scratch)?.is_none() {
            self.reduce(j)?;
        }
        Ok(self.shared.reduced(j, &mut self.scratch)?.unwrap_or_default())
    }

    /// Column j of V.
    pub fn v(&mut self, j: usize) -> Result<&[F::Entry]> {
        self.r(j)?;
        self.result.clear();
        self.working.add(&[F::entry(j, 1)], 1);
        while let Some(entry) = self.working.pop() {
            self.result.push(entry)?;
            let added = self.shared.columns.get(2 * F::row(entry) + 1).map_or(&[][..], |run| run.values());
            self.working.add(added, F::coefficient(entry));
            self.ticker.tick(added.len() + 1)?;
        }
        self.result.reverse();
        Ok(&self.result)
    }

    fn begin(&mut self, j: usize) -> Result {
        self.working.add(self.shared.matrix.store.entries(self.shared.field, j, &mut self.scratch)?, 1);
        self.waiting.push([j, self.partial_columns.len(), self.additions.len()])
    }

    /// Reduces column j, and first any that it needs. The last of `waiting` is in the working column.
    fn reduce(&mut self, j: usize) -> Result {
        let Decomposition { field, killers, .. } = *self.shared;
        self.begin(j)?;
        while let Some(&[j, partial, added]) = self.waiting.last() {
            if let Some(pivot) = self.working.pivot().filter(|&pivot| killers.get(F::row(pivot)) != Some(j)) {
                let k = killers.get(F::row(pivot)).unwrap_or(j);
                ensure!(k < j, InvalidArgument, "{MISMATCH}");
                if let Some(source) = self.shared.reduced(k, &mut self.scratch)? {
                    ensure!(
                        source.last().is_some_and(|&last| F::row(last) == F::row(pivot)),
                        InvalidArgument,
                        "{MISMATCH}"
                    );
                    let factor = field.cancelling(pivot, source[source.len() - 1]);
                    self.working.add(source, factor);
                    self.additions.push(F::entry(k, factor))?;
                    self.ticker.tick(source.len())?;
                } else {
                    self.working.drain(&mut self.result)?;
                    self.partial_columns.extend_from_slice(&self.result)?;
                    self.ticker.tick(self.result.len())?;
                    self.begin(k)?;
                }
                continue;
            }
            debug_assert_eq!(partial, self.partial_columns.len());
            self.working.drain(&mut self.result)?;
            self.additions[added..].sort_unstable();
            self.writer.set(2 * j + 1, j, &self.additions[added..])?;
            self.writer.set(2 * j, j, &self.result)?;
            self.additions.truncate(added);
            self.waiting.pop();
            if let Some(&[_, partial, _]) = self.waiting.last() {
                self.working.add(&self.partial_columns[partial..], 1);
                self.partial_columns.truncate(partial);
            }
        }
        Ok(())
    }
}
