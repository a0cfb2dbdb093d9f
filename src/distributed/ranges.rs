//! Which rank owns which cells, and questions to the owners.
//!
//! A cell has an *index* of 63 bits, the same on all ranks, and a *place* of 31 bits on its owner.
//! The ranges ascend with the ranks, and may leave gaps.

use super::group::Group;
use crate::context::Context;
use crate::matrix::check_cell_count;
use bytemuck::Pod;
use runtime::{Buf, Result, cpu, ensure};
use std::ops::Range;

/// No index is as large.
pub const END: u64 = i64::MAX as u64;

#[derive(Clone)]
pub struct Ranges {
    /// The ranges that are not empty, ascending, each with its rank.
    held: Vec<(Range<u64>, usize)>,
    /// The index of this rank's first cell, and how many it has.
    pub first: u64,
    pub len: usize,
}

impl Ranges {
    pub fn new(group: &Group<'_>, first: u64, len: usize) -> Result<Self> {
        check_cell_count(len).map_err(|error| error.at("on one rank"))?;
        ensure!(first <= END - len as u64, InvalidArgument, "the first column, {}, is out of range", first as i64);
        let all = group.all([first, len as u64])?;
        let held: Vec<_> = all
            .iter()
            .zip(0..)
            .filter(|(words, _)| words[1] > 0)
            .map(|(&[at, len], rank)| (at..at + len, rank))
            .collect();
        for pair in held.windows(2) {
            let ((before, other), (range, rank)) = (&pair[0], &pair[1]);
            ensure!(
                before.end <= range.start,
                InvalidArgument,
                "the columns of rank {rank} begin at {}, but those of rank {other} reach {}: ranges must ascend",
                range.start,
                before.end - 1
            );
        }
        Ok(Self { held, first, len })
    }

    /// Ranges that follow one another from 0.
    pub fn consecutive(group: &Group<'_>, len: usize) -> Result<Self> {
        Self::new(group, group.sums(len)?.0, len)
    }

    /// How many ranks have cells.
    pub fn chunks(&self) -> usize {
        self.held.len()
    }

    /// The same cells in the opposite order, under the indices that [`mirror`] gives.
    pub fn mirrored(&self) -> Self {
        let held = self.held.iter().rev().map(|(range, rank)| (END - range.end..END - range.start, *rank)).collect();
        Self { held, first: END - (self.first + self.len as u64), len: self.len }
    }

    #[inline(always)]
    pub fn index(&self, place: usize) -> u64 {
        self.first + place as u64
    }

    /// The place of a cell, if it is this rank's.
    #[inline(always)]
    pub fn place(&self, index: u64) -> Option<usize> {
        Some(index.wrapping_sub(self.first) as usize).filter(|&place| place < self.len)
    }

    /// The owner of a cell and its place there, if there is such a cell.
    #[inline(always)]
    pub fn find(&self, index: u64) -> Option<(usize, u32)> {
        let (range, rank) = self.held.get(self.held.partition_point(|(range, _)| range.end <= index))?;
        index.checked_sub(range.start).map(|place| (*rank, place as u32))
    }

    #[inline(always)]
    pub fn home(&self, index: u64) -> (usize, u32) {
        self.find(index).expect("every face has been found to exist")
    }

    /// For one batch of `count` cells, what their owners have at their places in `table`.
    pub fn ask<T: Pod + Send + Sync>(
        &self,
        group: &Group<'_>,
        count: usize,
        cell: impl Fn(usize) -> u64 + Sync,
        table: &[T],
    ) -> Result<Buf<T>> {
        // Whose a cell is and where it lies are as good as random, so these loops do not branch.
        let (mut foreign, mut len) = (Buf::<usize>::zeroed(count)?, 0);
        for k in 0..count {
            foreign[len] = k;
            len += usize::from(self.place(cell(k)).is_none());
        }
        let (mut questions, mut askers) = (group.outbox::<u32>(), group.outbox::<usize>());
        for &k in &foreign[..len] {
            let (rank, place) = self.home(cell(k));
            questions[rank].push(place)?;
            askers[rank].push(k)?;
        }
        let asked = group.post(&mut questions)?;
        let own = |k: usize| (cell(k).wrapping_sub(self.first) as usize).min(self.len - 1);
        let mut answers = if len < count { look_up(group.context, table, count, own) } else { Buf::zeroed(count) }?;
        let places = &*asked.items;
        let replies = look_up(group.context, table, places.len(), |k| places[k] as usize)?;
        let heard = group.exchange(&|rank| &replies[asked.places(rank)])?;
        askers.iter().flat_map(|askers| askers.iter()).zip(&*heard.items).for_each(|(&k, &reply)| answers[k] = reply);
        Ok(answers)
    }
}

/// The items at `count` places that lie anywhere in a large table.
fn look_up<T: Pod + Send + Sync>(
    context: &Context<'_>,
    table: &[T],
    count: usize,
    place: impl Fn(usize) -> usize + Sync,
) -> Result<Buf<T>> {
    const AHEAD: usize = 48;
    context.tabulate(count, |k| {
        cpu::prefetch(table, place((k + AHEAD).min(count - 1)));
        table[place(k)]
    })
}

/// The index of a cell in the dual, and back.
#[inline(always)]
pub fn mirror(index: u64) -> u64 {
    END - 1 - index
}
