//! The [`Reducer`] on a stored matrix.

use super::reducer::{Ledger, MISMATCH, Reducer, Working};
use crate::Matrix;
use crate::column::{Field, RunTable, TableWriter, WorkingColumn};
use crate::context::Context;
use runtime::{Buf, Links, Result, error};

/// What is known of R and V so far. Threads can read it together.
pub struct Decomposition<'a, F: Field> {
    pub field: F,
    pub matrix: &'a Matrix,
    /// For each row, the column whose pivot it is.
    pub killers: &'a Links,
    /// At 2j, column j of R; at 2j + 1, its additions. Both are missing for a column that is not
    /// reduced yet, or needs no addition.
    columns: RunTable<F::Entry>,
}

type Access<'a, F> = (&'a Decomposition<'a, F>, TableWriter<'a, <F as Field>::Entry>);

impl<'a, F: Field> Decomposition<'a, F> {
    pub fn new(field: F, matrix: &'a Matrix, killers: &'a Links) -> Result<Self> {
        Ok(Self { field, matrix, killers, columns: RunTable::sparse(2 * matrix.column_count())? })
    }

    pub fn reducer(&'a self, context: &'a Context<'a>) -> Result<Reducer<'a, F, Stack<F>, Access<'a, F>>> {
        let (suspended, starts) = Default::default();
        let stack = Stack { column: WorkingColumn::new(self.field, self.killers.len())?, suspended, starts };
        Ok(Reducer::new(context, self.field, stack, (self, self.columns.writer()), true))
    }
}

impl<F: Field> Ledger<F::Entry> for Access<'_, F> {
    fn given<'a>(&'a self, j: u128, scratch: &'a mut Buf<F::Entry>) -> Result<&'a [F::Entry]> {
        let column = self.0.matrix.store.entries(self.0.field, j as usize, scratch)?;
        let fits = column.last().is_none_or(|&pivot| F::row(pivot) < self.0.killers.len());
        fits.then_some(column).ok_or_else(|| error!(InvalidArgument, "{MISMATCH}"))
    }

    fn owner(&self, row: u128, j: u128) -> Result<u128> {
        let owner = self.0.killers.get(row as usize).map(|k| k as u128).filter(|&k| k <= j);
        owner.ok_or_else(|| error!(InvalidArgument, "{MISMATCH}"))
    }

    fn kept(&self, j: u128) -> Option<[&[F::Entry]; 2]> {
        let list = |k: usize| self.0.columns.get(2 * j as usize + k).map(|run| run.values());
        Some([list(0)?, list(1)?])
    }

    fn keep(&mut self, j: u128, [column, added]: [&[F::Entry]; 2]) -> Result {
        self.1.set(2 * j as usize + 1, 0, added).and_then(|()| self.1.set(2 * j as usize, 0, column))
    }
}

pub struct Stack<F: Field> {
    column: WorkingColumn<F>,
    /// The columns that wait, end to end, and where each begins.
    suspended: Buf<F::Entry>,
    starts: Buf<usize>,
}

impl<F: Field> Working for Stack<F> {
    type Term = F::Entry;

    fn term(row: u128, coefficient: u32) -> F::Entry {
        F::entry(row as usize, coefficient)
    }

    fn parts(entry: F::Entry) -> (u128, u32) {
        (F::row(entry) as u128, F::coefficient(entry))
    }

    fn add(&mut self, entries: &[F::Entry], factor: u32) -> Result {
        self.column.add(entries, factor);
        Ok(())
    }

    fn pop(&mut self) -> Option<F::Entry> {
        self.column.pop()
    }

    fn suspend(&mut self) -> Result {
        let start = self.suspended.len();
        std::iter::from_fn(|| self.column.pop()).try_for_each(|entry| self.suspended.push(entry))?;
        self.suspended[start..].reverse();
        self.starts.push(start)
    }

    fn resume(&mut self) -> Result {
        let start = self.starts.pop().expect("a column was suspended");
        self.column.add(&self.suspended[start..], 1);
        self.suspended.truncate(start);
        Ok(())
    }
}
