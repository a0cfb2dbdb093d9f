//! A rank's columns, whose rows are indices on all ranks.

use super::group::Group;
use super::ranges::{Ranges, mirror};
use crate::column::{Field, Z2, Zp};
use crate::matrix::MAX_COLUMN_ENTRIES;
use bytemuck::Pod;
use runtime::{Buf, Result, ensure};
use std::ops::Range;

/// A field's entries with rows of 64 bits.
pub trait Wide: Field {
    /// A row with a coefficient. Terms order by row.
    type Term: Pod + Ord + From<u32> + Send + Sync;

    fn term(index: u64, coefficient: u32) -> Self::Term;
    fn index(term: Self::Term) -> u64;
    fn weight(term: Self::Term) -> u32;

    /// Turns the terms from `start` on, in any order and with repeats, into the column that is their sum.
    #[inline]
    fn combine(self, terms: &mut Buf<Self::Term>, start: usize) {
        if terms[start..].is_sorted_by(|&a, &b| Self::index(a) < Self::index(b)) {
            return;
        }
        terms[start..].sort_unstable();
        let mut len = start;
        for k in start..terms.len() {
            let term = terms[k];
            if len > start && Self::index(terms[len - 1]) == Self::index(term) {
                let sum = self.add(Self::weight(terms[len - 1]), Self::weight(term));
                terms[len - 1] = Self::term(Self::index(term), sum);
                len -= usize::from(sum == 0);
            } else {
                terms[len] = term;
                len += 1;
            }
        }
        terms.truncate(len);
    }
}

impl Wide for Z2 {
    type Term = u64;

    #[inline(always)]
    fn term(index: u64, _: u32) -> u64 {
        index
    }
    #[inline(always)]
    fn index(term: u64) -> u64 {
        term
    }
    #[inline(always)]
    fn weight(_: u64) -> u32 {
        1
    }
}

impl Wide for Zp {
    type Term = u128;

    #[inline(always)]
    fn term(index: u64, coefficient: u32) -> u128 {
        u128::from(index) << 64 | u128::from(coefficient)
    }
    #[inline(always)]
    fn index(term: u128) -> u64 {
        (term >> 64) as u64
    }
    #[inline(always)]
    fn weight(term: u128) -> u32 {
        term as u32
    }
}

/// The terms of a column from row `floor` on.
#[inline(always)]
pub fn from<F: Wide>(floor: u64, column: &[F::Term]) -> &[F::Term] {
    &column[column.iter().filter(|&&term| F::index(term) < floor).count()..]
}

/// Compressed sparse columns, each with ascending rows.
pub struct Columns<F: Wide> {
    /// One more than there are columns.
    pub starts: Buf<usize>,
    pub terms: Buf<F::Term>,
}

/// Columns with a dimension for each.
pub struct Cells<F: Wide> {
    pub columns: Columns<F>,
    pub dimensions: Buf<u8>,
}

impl<F: Wide> Cells<F> {
    pub fn with_capacity(cells: usize, terms: usize) -> Result<Self> {
        let mut columns = Columns { starts: Buf::with_capacity(cells + 1)?, terms: Buf::with_capacity(terms)? };
        columns.starts.push(0)?;
        Ok(Self { columns, dimensions: Buf::with_capacity(cells)? })
    }

    pub fn len(&self) -> usize {
        self.dimensions.len()
    }

    #[inline(always)]
    pub fn check_dimension(index: u64, dimension: i64) -> Result<u8> {
        u8::try_from(dimension).or_else(|_| crate::matrix::check_dimension(index as usize, dimension))
    }

    /// Makes a cell of the terms that were pushed since the last one. Messages call it `index`.
    #[inline(always)]
    pub fn close(&mut self, field: F, index: u64, dimension: u8) -> Result {
        let (start, terms) = (self.columns.starts[self.len()], &mut self.columns.terms);
        field.combine(terms, start);
        let len = terms.len() - start;
        ensure!(
            len <= MAX_COLUMN_ENTRIES,
            Limit,
            "column {index}: {len} entries are past the limit of {MAX_COLUMN_ENTRIES}"
        );
        self.columns.starts.push(terms.len())?;
        self.dimensions.push(dimension)
    }
}

impl<F: Wide> Columns<F> {
    #[inline(always)]
    pub fn span(&self, places: Range<usize>) -> Range<usize> {
        self.starts[places.start]..self.starts[places.end]
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> &[F::Term] {
        &self.terms[self.span(place..place + 1)]
    }

    /// Divides the columns that have terms into batches, equally many on every rank. There are enough
    /// that no rank has much more than one to send, or than a few to hear about its own rows in `ranges`.
    pub fn batches(&self, group: &Group<'_>, ranges: &Ranges) -> Result<Vec<Range<usize>>> {
        // A prime, so that the sample does not fall in step with columns of one length.
        const STEP: usize = 257;
        const FEW: usize = 4;
        let (len, mut aimed) = (self.terms.len(), vec![0; group.size]);
        let homes = self.terms.iter().skip(STEP / 2).step_by(STEP).filter_map(|&term| ranges.find(F::index(term)));
        homes.for_each(|(rank, _)| aimed[rank] += STEP);
        let heard: usize = group.exchange(&|rank| &aimed[rank..=rank])?.items.iter().sum();
        let count = group.max(len.max(heard / FEW).div_ceil(group.batch::<F::Term>()) as u64)? as usize;
        let size = len.div_ceil(count.max(1));
        let place = |batch: usize| self.starts.partition_point(|&start| start < len.min(batch * size));
        Ok((0..count).map(|batch| place(batch)..place(batch + 1)).collect())
    }

    /// Reverses the columns and the rows.
    pub fn mirrored(mut self) -> Self {
        let len = self.terms.len();
        self.starts.reverse();
        self.starts.iter_mut().for_each(|start| *start = len - *start);
        self.terms.reverse();
        self.terms.iter_mut().for_each(|term| *term = F::term(mirror(F::index(*term)), F::weight(*term)));
        self
    }
}
