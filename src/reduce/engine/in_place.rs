//! The critical columns of a block, read where they lie, with the apparent ones looked up by pivot.
//! A block of few long columns is reduced this way without touching most of its entries.

use super::Task;
use super::sparse::Columns;
use crate::Result;
use crate::column::Field;
use crate::matrix::Store;
use crate::runtime::{Bits, Buf, Context, RankedBits};
use std::sync::atomic::Ordering::Relaxed;

pub struct InPlace<'a, F: Field> {
    field: F,
    store: &'a Store,
    /// The rows of this block's apparent pairs, and at each of them in `partners` its column.
    settled: Bits,
    partners: &'a [F::AtomicEntry],
    pub critical: RankedBits,
}

impl<'a, F: Field> InPlace<'a, F> {
    pub fn new(context: &Context<'_>, task: &'a Task<'_, F>) -> Result<Self> {
        let (field, store, partners) = (task.field, task.source.store, &*task.table);
        let both = |a: &Bits, b: &Bits| Bits::from_words(context, a.len(), |k| a.word(k) & b.word(k));
        let apparent = both(&task.columns, &task.apparent.columns)?;
        context.ranges(apparent.len(), |range| {
            apparent
                .members(range.clone())
                .for_each(|j| crate::runtime::cpu::prefetch(store.column(j).words, store.column(j).words.len() - 1));
            for (j, row) in apparent.members(range).filter_map(|j| Some((j, store.column(j).pivot(field)?))) {
                F::store(&partners[row], F::entry(j, 1), Relaxed);
            }
            Ok(())
        })?;
        let critical = RankedBits::new(context, &task.critical_columns(context)?)?;
        Ok(Self { field, store, settled: both(&task.rows, &task.apparent.rows)?, partners, critical })
    }
}

impl<F: Field> Columns<F> for InPlace<'_, F> {
    fn shape(&self) -> (usize, usize) {
        (self.settled.len(), self.critical.count())
    }

    #[inline(always)]
    fn get<'a>(&'a self, j: usize, scratch: &'a mut Buf<F::Entry>) -> Result<&'a [F::Entry]> {
        self.store.entries(self.field, self.critical.select(j), scratch)
    }

    #[inline(always)]
    fn settled<'a>(&'a self, row: usize, scratch: &'a mut Buf<F::Entry>) -> Result<Option<&'a [F::Entry]>> {
        let partner = || F::row(F::load(&self.partners[row], Relaxed));
        self.settled.contains(row).then(|| self.store.entries(self.field, partner(), scratch)).transpose()
    }
}
