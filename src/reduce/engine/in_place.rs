//! The critical columns of a block, read where they lie, with the apparent ones looked up by pivot.
//! Nothing is copied, and a block of few long columns is reduced without touching most of its entries.

use super::names::{LocalPairs, Names, Submatrix};
use super::sparse::Columns;
use super::{PairList, Task, Workspace};
use crate::column::Field;
use crate::context::Context;
use crate::matrix::GROUP;
use crate::statistics::Side;
use runtime::{Bits, Buf, RankedBits, Result, cpu, ensure, kernel};
use std::sync::atomic::Ordering::Relaxed;

/// The column of each row that is in an apparent pair of the block.
struct Partners<'a, F: Field> {
    rows: Bits,
    /// By row. Only the places of `rows` are written.
    columns: &'a [F::AtomicEntry],
    count: usize,
}

impl<'a, F: Field> Partners<'a, F> {
    fn new(context: &Context<'_>, task: &Task<'_, F>, workspace: &'a mut Workspace<F>) -> Result<Self> {
        let store = task.source.store;
        let columns = &*workspace.stale();
        let apparent = task.apparent_columns(context)?;
        let count = apparent.count();
        context.ranges(apparent.len(), |range| {
            kernel!({
                // The columns of a small block lie far apart.
                for j in apparent.members(range.clone()).take_while(|_| task.is_scattered()) {
                    cpu::prefetch(store.column(j).words, store.column(j).words.len() - 1);
                }
                let pivots = &mut [0; GROUP];
                for group in range.start / GROUP..range.end.div_ceil(GROUP) {
                    store.pivots(task.field, group, apparent.word(group), pivots);
                    for (j, &row) in apparent.members(GROUP * group..GROUP * (group + 1)).zip(&*pivots) {
                        F::store(&columns[row as usize], F::entry(j, 1), Relaxed);
                    }
                }
                Ok(())
            })
        })?;
        context.count_work(count);
        Ok(Self { rows: task.apparent_rows(context)?, columns, count })
    }

    #[inline]
    fn of(&self, row: usize) -> Option<usize> {
        self.rows.contains(row).then(|| F::row(F::load(&self.columns[row], Relaxed)))
    }
}

pub struct InPlace<'a, F: Field> {
    task: &'a Task<'a, F>,
    partners: Partners<'a, F>,
    /// The columns that are reduced. The rows keep the numbers that they have in the matrix.
    critical: Buf<u32>,
    /// The cells that are known to be negative, if the matrix is a complex.
    deaths: Option<&'a Bits>,
}

impl<'a, F: Field> InPlace<'a, F> {
    pub fn new(
        context: &Context<'_>,
        task: &'a Task<'_, F>,
        workspace: &'a mut Workspace<F>,
        deaths: Option<&'a Bits>,
    ) -> Result<Self> {
        let critical = RankedBits::new(context, &task.critical_columns(context)?)?.list(context, |j| j as u32)?;
        Ok(Self { task, partners: Partners::new(context, task, workspace)?, critical, deaths })
    }

    /// The pairs of these columns as pairs of the matrix.
    pub fn restore(&self, context: &Context<'_>, pairs: PairList) -> Result<PairList> {
        // After the cheap checks a pivot could be a row of another block, and paired there.
        let is_sound = pairs.iter().all(|&[row, _]| self.task.rows.contains(row as usize));
        ensure!(is_sound, InvalidInput, "the matrix is no chain complex");
        let submatrix = Submatrix { rows: Names::Same(self.task.ground()), columns: Names::Listed(&self.critical) };
        LocalPairs { pairs, side: Side::Primal }.restore(context, submatrix)
    }
}

impl<F: Field> Columns<F> for InPlace<'_, F> {
    fn shape(&self) -> (usize, usize) {
        (self.task.ground(), self.critical.len())
    }

    fn pivot_rows(&self, context: &Context<'_>) -> Result<Option<RankedBits>> {
        RankedBits::new(context, &self.task.critical_rows(context)?).map(Some)
    }

    fn most_pivots(&self) -> usize {
        self.task.shape.rows - self.partners.count
    }

    #[inline(always)]
    fn get<'a>(&'a self, j: usize, scratch: &'a mut Buf<F::Entry>) -> Result<&'a [F::Entry]> {
        self.task.source.store.entries(self.task.field, self.critical[j] as usize, scratch)
    }

    #[inline(always)]
    fn settled<'a>(&'a self, row: usize, scratch: &'a mut Buf<F::Entry>) -> Result<Option<&'a [F::Entry]>> {
        let Some(j) = self.partners.of(row) else { return Ok(None) };
        self.task.source.store.entries(self.task.field, j, scratch).map(Some)
    }

    #[inline]
    fn is_deleted(&self, row: usize) -> bool {
        !self.task.rows.contains(row) && self.deaths.is_some_and(|deaths| deaths.contains(row))
    }
}
