//! Small matrices, where setting up the engine would cost more than the reduction: one pass that
//! copies and checks, then twist, on one thread and in a handful of allocations.
//!
//! It has the working column and the fingerprints of the other algorithms, but keeps its columns and pairs in two plain
//! arrays: the tables of a [`Reduction`](super::reduction::Reduction) are made for many threads.
//!
//! It declines what fails a check, for the engine to name the fault, and what outgrows a budget.

use super::{Pairing, WORK_PER_STORED, work_of_adding};
use crate::column::{Field, WorkingColumn, with_field};
use crate::complex::{View, Words};
use crate::context::Context;
use crate::matrix::{Column, GROUP};
use crate::{Algorithm, Checks, MAX_DIMENSION, Order, Result};
use bytemuck::Zeroable;
use runtime::{Bits, Buf, kernel};
use std::ops::Range;

/// From this size on, a top dimension with more cells than the one below goes to the engine. Twist
/// has nothing to clear there, and reduces most of them to zero.
const LARGEST_WIDE: usize = 1 << 11;
/// Twist may do this much work per entry, and this much more, before the engine takes over.
const WORK_PER_ENTRY: usize = 48;
const WORK_TO_START: usize = 1 << 16;
/// A matrix with more entries goes to the engine.
const MOST_ENTRIES: usize = 1 << 20;
/// The room for each cell's entries at first, before and after its reduction.
const ENTRIES_PER_CELL: usize = 6;
/// Fewer columns are copied one by one, and not as a run.
const SHORTEST_RUN: usize = 16;

/// A cell, or none. Zeros are none.
#[derive(Clone, Copy, Zeroable)]
struct Link(u32);

impl Link {
    #[inline]
    fn to(cell: usize) -> Self {
        Self(cell as u32 + 1)
    }

    #[inline]
    fn get(self) -> Option<usize> {
        (self.0 as usize).checked_sub(1)
    }
}

#[derive(Clone, Copy, Zeroable)]
struct Cell {
    /// Where its column lies among the entries.
    start: u32,
    end: u32,
    /// The column whose pivot it is.
    killer: Link,
    pivot: Link,
    /// The next cell of its dimension.
    next: Link,
}

impl Cell {
    #[inline]
    fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The pairs of a small matrix.
pub struct Small<'a> {
    view: View<'a>,
    cells: Buf<Cell>,
    pair_count: usize,
}

impl<'a> Small<'a> {
    /// Every pairing begins here. `None` if this method declines. A `trusted` matrix is a chain complex by construction.
    pub fn reduce(context: &Context<'_>, view: View<'a>, trusted: bool) -> Result<Option<Self>> {
        let is_wide = || {
            let top = view.top();
            let count = |dimension: usize| view.dimensions.iter().filter(|&&own| own == dimension as u8).count();
            top > 0 && count(top) > count(top - 1)
        };
        context.options.chunks.check_span(view.matrix.column_count())?;
        let is_large = view.len() > context.tuning.tiny.min(u16::MAX.into()) || view.len() > LARGEST_WIDE && is_wide();
        if is_large || context.options.algorithm != Algorithm::Auto {
            return Ok(None);
        }
        context.phase(c"reduce")?;
        view.check_signs(context)?;
        let mut small = Self { view, cells: Buf::zeroed(view.len())?, pair_count: 0 };
        let is_done = with_field!(context.options.modulus, |field| small.run(context, field, trusted))?;
        Ok(is_done.then_some(small))
    }

    fn run<F: Field>(&mut self, context: &Context<'_>, field: F, trusted: bool) -> Result<bool> {
        let Some(mut entries) = self.copy(field)? else { return Ok(false) };
        let columns = self.cells.iter().map(|cell| &entries[cell.span()]);
        let is_complex = trusted || Words::new(field).is_complex(self.view.dimensions, columns)?;
        if !is_complex && (context.options.checks != Checks::AnyMatrix || self.view.ceiling != usize::MAX) {
            return Ok(false);
        }
        if !is_complex {
            if entries.iter().any(|&entry| F::row(entry) >= self.view.len()) {
                return Ok(false);
            }
            context.note(|statistics| statistics.remark = Some(super::NO_COMPLEX));
        }
        // What is no complex is reduced from left to right, as if it had one dimension.
        let mut firsts = [Link::zeroed(); MAX_DIMENSION + 1];
        let mut top = 0;
        for (j, (cell, &dimension)) in self.cells.iter_mut().zip(self.view.dimensions).enumerate().rev() {
            let dimension = if is_complex { usize::from(dimension) } else { 1 };
            cell.next = firsts[dimension];
            firsts[dimension] = Link::to(j);
            top = top.max(dimension);
        }
        self.twist(context, field, &mut entries, &firsts[1..=top.min(self.view.ceiling)], is_complex)
    }

    /// All columns end to end, unless they are too long.
    fn copy<F: Field>(&mut self, field: F) -> Result<Option<Buf<F::Entry>>> {
        let store = &self.view.matrix.store;
        let mut entries = Buf::with_capacity(ENTRIES_PER_CELL * self.view.len())?;
        let mut ends = [0; GROUP];
        kernel!({
            for (first, cells) in (0..).step_by(GROUP).zip(self.cells.chunks_mut(GROUP)) {
                let group_start = entries.len();
                let ends = &mut ends[..cells.len()];
                if let Some(packed) = store.packed(first..first + cells.len()).filter(|_| cells.len() >= SHORTEST_RUN)
                    && let Some(words) = packed.run(first, ends)
                {
                    Column::of(words).append_to(field, &mut entries)?;
                } else {
                    for (j, end) in (first..).zip(&mut *ends) {
                        store.column(j).append_to(field, &mut entries)?;
                        *end = entries.len() - group_start;
                    }
                }
                let mut start = group_start as u32;
                for (cell, end) in cells.iter_mut().zip(ends.iter().map(|end| (group_start + end) as u32)) {
                    cell.start = start;
                    cell.end = end;
                    start = end;
                }
                if entries.len() > MOST_ENTRIES {
                    return Ok(None);
                }
            }
            Ok(Some(entries))
        })
    }

    /// Reduces the lists of columns that start at `firsts`, last list first. Says whether the budget sufficed.
    fn twist<F: Field>(
        &mut self,
        context: &Context<'_>,
        field: F,
        entries: &mut Buf<F::Entry>,
        firsts: &[Link],
        clears: bool,
    ) -> Result<bool> {
        let budget = WORK_PER_ENTRY * entries.len() + WORK_TO_START;
        let mut working = WorkingColumn::new(field, self.view.len())?;
        let tally = kernel!({
            let cells = &mut *self.cells;
            let mut tally = Tally::default();
            for &first in firsts.iter().rev() {
                let mut next = first;
                while let Some(j) = next.get().filter(|_| tally.work <= budget) {
                    let cell = cells[j];
                    next = cell.next;
                    if cell.start == cell.end || clears && cell.killer.get().is_some() {
                        continue;
                    }
                    let mut pivot = Some(entries[cell.end as usize - 1]);
                    if pivot.is_some_and(|pivot| cells[F::row(pivot)].killer.get().is_some()) {
                        working.add(&entries[cell.start as usize..cell.end as usize - 1], 1);
                        while let Some(entry) = pivot
                            && let Some(killer) = cells[F::row(entry)].killer.get()
                            && let Some((&last, rest)) = entries[cells[killer].span()].split_last()
                        {
                            working.cancel(entry, last, rest);
                            tally.work += work_of_adding(rest.len() + 1);
                            tally.additions += 1;
                            pivot = working.pop();
                        }
                        // The reduced column goes to the end of the entries.
                        let start = entries.len();
                        let mut top = pivot;
                        while let Some(entry) = top {
                            entries.push(entry)?;
                            top = working.pop();
                        }
                        entries[start..].reverse();
                        cells[j].start = start as u32;
                        cells[j].end = entries.len() as u32;
                        tally.work += WORK_PER_STORED * (entries.len() - start);
                    }
                    if let Some(row) = pivot.map(F::row) {
                        cells[row].killer = Link::to(j);
                        cells[j].pivot = Link::to(row);
                        tally.pairs += 1;
                    }
                }
            }
            Result::Ok(tally)
        })?;
        context.count_work(tally.work);
        context.count_additions(tally.additions);
        self.pair_count = tally.pairs;
        Ok(tally.work <= budget)
    }

    /// `item(birth, death)` of every pair, in the given order.
    pub fn sorted<T: Zeroable>(&self, order: Order, item: impl Fn(usize, usize) -> T) -> Result<Buf<T>> {
        let by_birth = order == Order::Birth;
        let mut items = Buf::zeroed(self.pair_count)?;
        let partners = self.cells.iter().map(|cell| if by_birth { cell.killer } else { cell.pivot });
        let pairs = partners.enumerate().filter_map(|(j, partner)| Some((j, partner.get()?)));
        for (place, (j, partner)) in items.iter_mut().zip(pairs) {
            *place = if by_birth { item(j, partner) } else { item(partner, j) };
        }
        Ok(items)
    }

    /// The cells below the ceiling that are in no pair.
    pub fn essential(&self) -> impl Iterator<Item = usize> {
        let is_unpaired = |&j: &usize| self.cells[j].killer.0 | self.cells[j].pivot.0 == 0;
        (0..self.view.len()).filter(is_unpaired).filter(|&j| usize::from(self.view.dimensions[j]) < self.view.ceiling)
    }

    pub fn pairing(&self, context: &Context<'_>) -> Result<Pairing> {
        let (births, deaths) = (Bits::new(self.view.len())?, Bits::new(self.view.len())?);
        let listed = self.sorted(Order::Birth, |birth, death| {
            births.insert_unshared(birth, true);
            deaths.insert_unshared(death, true);
            [birth as u32, death as u32]
        })?;
        let (modulus, ceiling) = (context.options.modulus, self.view.ceiling);
        Ok(Pairing { births, deaths, apparent: Bits::default(), listed: vec![listed], modulus, ceiling })
    }
}

#[derive(Default)]
struct Tally {
    work: usize,
    additions: u64,
    pairs: usize,
}
