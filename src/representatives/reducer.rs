//! Left-to-right reduction of single columns, when the pairs are known.
//!
//! Knowing which column owns each pivot, a column needs only the ones that it adds, and those the
//! ones that they add. V is not stored: each column keeps the list of its additions, and a column of
//! V is expanded from those lists when it is asked for.
//!
//! Rows and columns are any ascending numbers `N`, so this serves a stored matrix and one that is worked
//! out from the data alike. All lists of terms ascend.

use crate::column::Field;
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result, Ticker, ensure};

pub const MISMATCH: &str = "the pairs do not belong to this matrix, or it has changed since";

/// A stack of columns, of which the last is being worked on.
pub trait Working<N = u128> {
    type Term: Copy + Zeroable;

    fn term(row: N, coefficient: u32) -> Self::Term;
    fn parts(term: Self::Term) -> (N, u32);
    fn add(&mut self, terms: &[Self::Term], factor: u32) -> Result;
    /// Takes out the pivot.
    fn pop(&mut self) -> Option<Self::Term>;
    /// Sets the column aside for a new one, which is zero.
    fn suspend(&mut self) -> Result;
    /// Goes back from a column that is zero to the one before.
    fn resume(&mut self) -> Result;
}

/// A matrix D with its pairs, and what is known of R and V so far.
pub trait Ledger<T, N = u128> {
    /// Column j of D.
    fn given<'a>(&'a self, j: N, scratch: &'a mut Buf<T>) -> Result<&'a [T]>;
    /// The column whose pivot is a row that column j has come to.
    fn owner(&self, row: N, j: N) -> Result<N>;
    /// Column j of R, and the multiples of columns of R that were added to get it.
    fn kept(&self, j: N) -> Option<[&[T]; 2]>;
    fn keep(&mut self, j: N, lists: [&[T]; 2]) -> Result;
}

pub struct Reducer<'a, F, W: Working<N>, L, N = u128> {
    field: F,
    working: W,
    ledger: L,
    /// Whether the additions are kept, which only V needs.
    is_recording: bool,
    ticker: Ticker<'a>,
    scratch: Buf<W::Term>,
    result: Buf<W::Term>,
    /// The columns on the stack, each with where its additions begin.
    waiting: Buf<(N, usize)>,
    additions: Buf<W::Term>,
}

impl<'a, F: Field, W: Working<N>, L: Ledger<W::Term, N>, N: Copy + Ord + Zeroable> Reducer<'a, F, W, L, N> {
    pub fn new(context: &'a Context<'a>, field: F, working: W, ledger: L, is_recording: bool) -> Self {
        let (scratch, result, waiting, additions) = Default::default();
        Self { field, working, ledger, is_recording, ticker: context.ticker(), scratch, result, waiting, additions }
    }

    /// Column j of R.
    pub fn r(&mut self, j: N) -> Result<&[W::Term]> {
        if self.ledger.kept(j).is_none()
            && let Some(&pivot) = self.ledger.given(j, &mut self.scratch)?.last()
            && self.ledger.owner(W::parts(pivot).0, j)? != j
        {
            self.reduce(j)?;
        }
        self.ledger.kept(j).map_or_else(|| self.ledger.given(j, &mut self.scratch), |[column, _]| Ok(column))
    }

    /// Column j of V.
    pub fn v(&mut self, j: N) -> Result<&[W::Term]> {
        self.r(j)?;
        self.result.clear();
        self.working.add(&[W::term(j, 1)], 1)?;
        while let Some(term) = self.working.pop() {
            let (k, factor) = W::parts(term);
            let added = self.ledger.kept(k).map_or(&[][..], |[_, added]| added);
            self.result.push(term).and_then(|()| self.working.add(added, factor))?;
            self.ticker.tick(added.len() + 1)?;
        }
        self.result.reverse();
        Ok(&self.result)
    }

    fn begin(&mut self, j: N) -> Result {
        self.working.add(self.ledger.given(j, &mut self.scratch)?, 1)?;
        self.waiting.push((j, self.additions.len()))
    }

    /// Reduces column j, and first any that it needs.
    fn reduce(&mut self, j: N) -> Result {
        self.begin(j)?;
        while let Some(&(j, first_added)) = self.waiting.last() {
            let pivot = self.working.pop();
            let k = pivot.map_or(Ok(j), |pivot| self.ledger.owner(W::parts(pivot).0, j))?;
            let Some(pivot) = pivot.filter(|_| k != j) else {
                self.finish(j, pivot, first_added)?;
                continue;
            };
            let ((row, coefficient), kept) = (W::parts(pivot), self.ledger.kept(k));
            let source = kept.map_or_else(|| self.ledger.given(k, &mut self.scratch), |[column, _]| Ok(column))?;
            let Some((&last, rest)) = source.split_last().filter(|(last, _)| W::parts(**last).0 == row) else {
                ensure!(kept.is_none(), InvalidArgument, "{MISMATCH}");
                self.working.add(&[pivot], 1).and_then(|()| self.working.suspend())?;
                self.begin(k)?;
                continue;
            };
            let factor = self.field.cancelling(F::entry(0, coefficient), F::entry(0, W::parts(last).1));
            self.working.add(rest, factor)?;
            self.ticker.tick(4 * source.len())?;
            if self.is_recording {
                self.additions.push(W::term(k, factor))?;
            }
        }
        Ok(())
    }

    /// Keeps the working column, whose pivot has been taken out, as column j of R.
    fn finish(&mut self, j: N, pivot: Option<W::Term>, first_added: usize) -> Result {
        self.result.clear();
        for term in pivot.into_iter().chain(std::iter::from_fn(|| self.working.pop())) {
            self.result.push(term).and_then(|()| self.ticker.tick(4))?;
        }
        self.result.reverse();
        self.additions[first_added..].sort_unstable_by_key(|&term| W::parts(term).0);
        self.ledger.keep(j, [&self.result, &self.additions[first_added..]])?;
        self.additions.truncate(first_added);
        self.waiting.pop();
        if self.waiting.is_empty() { Ok(()) } else { self.working.resume() }
    }
}
