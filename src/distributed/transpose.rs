//! The rows of columns that are spread over the ranks.
//!
//! A row goes to the rank that owns its cell. But if cells are ordered by dimension, a few ranks own
//! all rows of a block. So a rank with far more than the mean *lends* rows to ranks with less, and
//! passes their terms on as they arrive.

use super::columns::{Columns, Wide, from};
use super::group::{Group, Inbox};
use super::ranges::{Ranges, mirror};
use crate::matrix::check_cell_count;
use runtime::{Buf, Result, bounds, exclusive_sums};

/// Where a row is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Nowhere,
    /// On the rank that owns its cell.
    AtHome,
    Anywhere,
}

/// The rows that a rank holds, each as a column.
pub struct Rows<F: Wide> {
    /// One for each of its cells. It is empty if it is lent or not needed.
    pub own: Columns<F>,
    pub borrowed: Borrowed<F>,
}

/// The columns of other ranks' cells.
pub struct Borrowed<F: Wide> {
    pub indices: Buf<u64>,
    pub columns: Columns<F>,
}

impl<F: Wide> Rows<F> {
    /// The same, as columns of the dual.
    pub fn mirrored(self) -> Self {
        let Borrowed { mut indices, columns } = self.borrowed;
        indices.reverse();
        indices.iter_mut().for_each(|index| *index = mirror(*index));
        Self { own: self.own.mirrored(), borrowed: Borrowed { indices, columns: columns.mirrored() } }
    }
}

/// The part of a rank's columns that is to be transposed.
pub struct Part<'a, F: Wide> {
    pub columns: &'a Columns<F>,
    /// The index of the first column.
    pub first: u64,
    /// The places of the columns that count, and the first row that does.
    pub keeps: &'a dyn Fn(usize) -> bool,
    pub floor: u64,
}

/// What becomes of a rank's rows.
struct Loans {
    /// For each row [`Loans::KEPT`], [`Loans::DROPPED`], or its number among those that are lent.
    fates: Buf<u32>,
    /// Rank k borrows the numbers from `bounds[k]` up to `bounds[k + 1]`.
    bounds: Vec<usize>,
    /// The index and the length of each row that this rank borrows.
    borrowed: Inbox<[u64; 2]>,
    /// Whether any rank lends a row.
    is_any: bool,
}

impl Loans {
    const KEPT: u32 = u32::MAX;
    const DROPPED: u32 = u32::MAX - 1;

    /// Takes the length of each row, and sets it to 0 unless the row is kept.
    fn arrange(group: &Group<'_>, ranges: &Ranges, lens: &mut [usize], need: &dyn Fn(usize) -> Need) -> Result<Self> {
        let (mut fates, mut load, mut movable) = (Buf::zeroed(lens.len())?, 0, 0);
        for (place, (len, fate)) in lens.iter_mut().zip(&mut *fates).enumerate() {
            let need = need(place);
            (*len, *fate) = if need == Need::Nowhere { (0, Self::DROPPED) } else { (*len, Self::KEPT) };
            load += *len as u64;
            movable += if need == Need::Anywhere { *len as u64 } else { 0 };
        }
        let all = group.all([load, movable])?;
        let mean = all.iter().map(|words| words[0]).sum::<u64>().div_ceil(group.size as u64);
        // A small excess is not worth sending twice.
        let excess = |&[load, movable]: &[u64; 2]| if load > mean + mean / 4 { movable.min(load - mean) } else { 0 };

        // The excesses are laid end to end, beside the room that the ranks have, which is no less in all.
        let rooms: Vec<_> = bounds(all.iter().map(|words| mean.saturating_sub(words[0]) as usize)).collect();
        let mut at = all[..group.rank].iter().map(excess).sum::<u64>() as usize;
        let (end, mut outbox, mut lent) = (at + excess(&all[group.rank]) as usize, group.outbox::<[u64; 2]>(), 0);
        for (place, len) in lens.iter_mut().enumerate() {
            if at < end && *len > 0 && need(place) == Need::Anywhere {
                outbox[rooms.partition_point(|&start| start <= at) - 1].push([ranges.index(place), *len as u64])?;
                (fates[place], lent) = (lent, lent + 1);
                at += std::mem::take(len);
            }
        }
        let bounds = bounds(outbox.iter().map(|rows| rows.len())).collect();
        let borrowed = group.post(&mut outbox)?;
        check_cell_count(borrowed.items.len()).map_err(|error| error.at("on one rank"))?;
        Ok(Self { fates, bounds, borrowed, is_any: all.iter().any(|words| excess(words) > 0) })
    }

    /// The rank that borrows a row, and the row's number among those that it borrows from this one.
    #[inline]
    fn borrower(&self, number: u32) -> (usize, u32) {
        let rank = self.bounds.partition_point(|&start| start <= number as usize) - 1;
        (rank, number - self.bounds[rank] as u32)
    }
}

/// Columns of known lengths that get their terms in any order. Until then, the start of each next
/// column is where the next term goes.
struct Filling<F: Wide>(Columns<F>);

impl<F: Wide> Filling<F> {
    /// `starts` is 0 and then the lengths.
    fn new(group: &Group<'_>, mut starts: Buf<usize>) -> Result<Self> {
        Ok(Self(Columns { terms: group.context.zeroed(exclusive_sums(&mut starts[1..]))?, starts }))
    }

    #[inline(always)]
    fn push(&mut self, place: usize, term: F::Term) {
        let end = &mut self.0.starts[place + 1];
        self.0.terms[*end] = term;
        *end += 1;
    }

    fn finish(mut self, group: &Group<'_>) -> Result<Columns<F>> {
        let mut ticker = group.context.ticker();
        for ends in self.0.starts.windows(2) {
            self.0.terms[ends[0]..ends[1]].sort_unstable();
            ticker.tick(1 + ends[1] - ends[0])?;
        }
        Ok(self.0)
    }
}

/// The rows of all ranks' parts, which are cells of `ranges`. `need` takes the place of this rank's.
pub fn transpose<F: Wide>(
    group: &Group<'_>,
    part: &Part<'_, F>,
    ranges: &Ranges,
    need: &dyn Fn(usize) -> Need,
) -> Result<Rows<F>> {
    let (batches, firsts) = (part.columns.batches(group, ranges)?, group.all([part.first, 0])?);
    let column = |place: usize| if (part.keeps)(place) { from::<F>(part.floor, part.columns.get(place)) } else { &[] };
    // Counting first costs a second pass, and spares a second copy of the rows.
    let (mut starts, mut outbox) = (group.context.zeroed::<usize>(ranges.len + 1)?, group.outbox::<u32>());
    for batch in &batches {
        for &term in batch.clone().flat_map(column) {
            let (rank, row) = ranges.home(F::index(term));
            outbox[rank].push(row)?;
        }
        group.post(&mut outbox)?.items.iter().for_each(|&row| starts[row as usize + 1] += 1);
    }
    let loans = Loans::arrange(group, ranges, &mut starts[1..], need)?;
    let lens = Buf::try_collect([0].into_iter().chain(loans.borrowed.items.iter().map(|row| row[1] as usize)))?;
    let (mut own, mut borrowed) = (Filling::<F>::new(group, starts)?, Filling::<F>::new(group, lens)?);

    let (mut outbox, mut passed_on) = (group.outbox::<F::Term>(), group.outbox::<[F::Term; 2]>());
    for batch in batches {
        for place in batch {
            for &term in column(place) {
                let (rank, row) = ranges.home(F::index(term));
                outbox[rank].push(F::term(u64::from(row) << 32 | place as u64, F::weight(term)))?;
            }
        }
        let inbox = group.post(&mut outbox)?;
        for (rank, [first, _]) in firsts.iter().enumerate() {
            for &term in inbox.from(rank) {
                let (row, place) = ((F::index(term) >> 32) as usize, F::index(term) as u32);
                let term = F::term(first + u64::from(place), F::weight(term));
                match loans.fates[row] {
                    Loans::KEPT => own.push(row, term),
                    Loans::DROPPED => {}
                    number => {
                        let (borrower, number) = loans.borrower(number);
                        passed_on[borrower].push([F::term(number.into(), 0), term])?;
                    }
                }
            }
        }
        if loans.is_any {
            let inbox = group.post(&mut passed_on)?;
            for lender in 0..group.size {
                let first = loans.borrowed.places(lender).start;
                inbox.from(lender).iter().for_each(|&[row, term]| borrowed.push(first + F::index(row) as usize, term));
            }
        }
    }
    let indices = Buf::try_collect(loans.borrowed.items.iter().map(|row| row[0]))?;
    Ok(Rows { own: own.finish(group)?, borrowed: Borrowed { indices, columns: borrowed.finish(group)? } })
}
