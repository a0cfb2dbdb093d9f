//! Small matrices, where setting up the engine would cost more than the reduction: one pass that
//! copies and checks, then twist, on one thread and in a handful of allocations.
//!
//! It declines what fails a check, for the engine to name the fault, and what outgrows a budget.

use super::{Pairing, WORK_PER_ADDITION, WORK_PER_STORED};
use crate::column::{Field, with_field};
use crate::complex::{View, Words};
use crate::context::Context;
use crate::matrix::{Column, GROUP};
use crate::{Algorithm, Checks, Order, Result};
use bytemuck::Zeroable;
use runtime::{Bits, Buf, kernel};

/// From this size on, a top dimension with more cells than the one below goes to the engine. Twist
/// has nothing to clear there, and reduces most of them to zero.
const LARGEST_WIDE: usize = 1 << 11;
/// Twist may do this much work per entry, and this much more, before the engine takes over.
const WORK_PER_ENTRY: usize = 48;
const WORK_TO_START: usize = 1 << 16;

// What is kept of each cell. Cells and rows are kept plus one, with 0 for none.
/// Where its column starts and ends.
const START: usize = 0;
const END: usize = 1;
/// The column whose pivot it is, and its own pivot.
const KILLER: usize = 2;
const PIVOT: usize = 3;
/// The next cell of its dimension.
const NEXT: usize = 4;
type Cell = [u32; 5];

/// The pairs of a small matrix.
pub struct Small<'a> {
    view: View<'a>,
    cells: Buf<Cell>,
    count: usize,
}

impl<'a> Small<'a> {
    /// Every pairing begins here. `None` if this method declines. A `trusted` matrix is a chain complex by construction.
    pub fn reduce(context: &Context<'_>, view: View<'a>, trusted: bool) -> Result<Option<Self>> {
        let is_wide = || {
            let (top, count) = (view.top(), |d: usize| view.dimensions.iter().filter(|&&own| own == d as u8).count());
            top > 0 && count(top) > count(top - 1)
        };
        context.options.chunks.check_span(view.matrix.column_count())?;
        let is_large = view.len() > context.tuning.tiny.min(u16::MAX.into()) || view.len() > LARGEST_WIDE && is_wide();
        if is_large || context.options.algorithm != Algorithm::Auto {
            return Ok(None);
        }
        context.phase(c"reduce")?;
        view.check_signs(context)?;
        let mut small = Self { view, cells: Buf::zeroed(view.len())?, count: 0 };
        let is_done = with_field!(context.options.modulus, |field| small.run(context, field, trusted))?;
        Ok(is_done.then_some(small))
    }

    fn run<F: Field>(&mut self, context: &Context<'_>, field: F, trusted: bool) -> Result<bool> {
        let Some(mut entries) = self.copy(field)? else { return Ok(false) };
        let is_complex = trusted || self.is_complex(field, &entries)?;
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
        let (mut firsts, mut top) = ([0u16; 256], 0);
        for (j, (cell, &dimension)) in self.cells.iter_mut().zip(self.view.dimensions).enumerate().rev() {
            let dimension = if is_complex { usize::from(dimension) } else { 1 };
            (cell[NEXT], firsts[dimension], top) = (firsts[dimension].into(), j as u16 + 1, top.max(dimension));
        }
        self.twist(context, field, &mut entries, &firsts[1..=top.min(self.view.ceiling)], is_complex)
    }

    /// All columns end to end, unless they are too long.
    fn copy<F: Field>(&mut self, field: F) -> Result<Option<Buf<F::Entry>>> {
        let (store, mut entries, mut ends) =
            (&self.view.matrix.store, Buf::with_capacity(6 * self.view.len())?, [0; GROUP]);
        kernel!({
            for (first, cells) in (0..).step_by(GROUP).zip(self.cells.chunks_mut(GROUP)) {
                let (start, ends) = (entries.len(), &mut ends[..cells.len()]);
                if let Some(packed) = store.packed(first..first + cells.len()).filter(|_| cells.len() >= 16)
                    && let Some(words) = packed.run(first, ends)
                {
                    Column::of(words).append_to(field, &mut entries)?;
                } else {
                    for (j, end) in (first..).zip(&mut *ends) {
                        store.column(j).append_to(field, &mut entries)?;
                        *end = entries.len() - start;
                    }
                }
                let mut before = start as u32;
                for (cell, end) in cells.iter_mut().zip(ends.iter().map(|end| (start + end) as u32)) {
                    (cell[START], cell[END], before) = (before, end, end);
                }
                if entries.len() > 1 << 20 {
                    return Ok(None);
                }
            }
            Ok(Some(entries))
        })
    }

    fn is_complex<F: Field>(&self, field: F, entries: &[F::Entry]) -> Result<bool> {
        let (words, mut storage) = (Words::new(field), Buf::<[u64; 2]>::zeroed(self.view.len())?);
        // Each cell's word and fingerprint.
        for (j, (cell, &dimension)) in self.cells.iter().zip(self.view.dimensions).enumerate() {
            let (known, dimensions) = (&storage[..j], &self.view.dimensions[..j]);
            let (mut sums, below) = ([0; 2], u32::from(dimension).wrapping_sub(1));
            for &entry in &entries[cell[START] as usize..cell[END] as usize] {
                let row = F::row(entry);
                if row >= j || u32::from(dimensions[row]) != below {
                    return Ok(false);
                }
                sums = std::array::from_fn(|k| words.add_multiple(sums[k], known[row][k], F::coefficient(entry)));
            }
            if sums[1] != 0 {
                return Ok(false);
            }
            storage[j] = [words.of(j), sums[0]];
        }
        Ok(true)
    }

    /// Reduces the lists of columns that start at `firsts`, last list first. Says whether the budget sufficed.
    fn twist<F: Field>(
        &mut self,
        context: &Context<'_>,
        field: F,
        entries: &mut Buf<F::Entry>,
        firsts: &[u16],
        clears: bool,
    ) -> Result<bool> {
        let (n, budget) = (self.view.len(), WORK_PER_ENTRY * entries.len() + WORK_TO_START);
        let (mut bits, mut coefficients) =
            (Buf::zeroed(n / 64 + n / 4096 + 2)?, Buf::zeroed(if F::BINARY { 0 } else { n })?);
        let (work, additions, count) = kernel!({
            let (leaves, twigs) = bits.split_at_mut(n / 64 + 1);
            let mut working = Working { field, leaves, twigs, coefficients: &mut coefficients };
            let (cells, mut work, mut additions, mut count) = (&mut *self.cells, 0, 0, 0);
            let span = |cell: &Cell| cell[START] as usize..cell[END] as usize;
            for &first in firsts.iter().rev() {
                let mut next = first as usize;
                while next != 0 && work <= budget {
                    let (j, cell) = (next - 1, cells[next - 1]);
                    next = cell[NEXT] as usize;
                    if cell[START] == cell[END] || clears && cell[KILLER] != 0 {
                        continue;
                    }
                    let mut pivot = Some(entries[cell[END] as usize - 1]);
                    if pivot.is_some_and(|pivot| cells[F::row(pivot)][KILLER] != 0) {
                        working.add(&entries[span(&cell).start..span(&cell).end - 1], 1);
                        while let Some(entry) = pivot
                            && let Some(k) = (cells[F::row(entry)][KILLER] as usize).checked_sub(1)
                            && let Some((&last, rest)) = entries[span(&cells[k])].split_last()
                        {
                            working.add(rest, field.cancelling(entry, last));
                            (work, additions) = (work + rest.len() + 1 + WORK_PER_ADDITION, additions + 1);
                            pivot = working.pop(F::row(entry));
                        }
                        let (start, mut rest) = (entries.len(), pivot);
                        while let Some(entry) = rest {
                            entries.push(entry)?;
                            rest = working.pop(F::row(entry));
                        }
                        entries[start..].reverse();
                        (cells[j][START], cells[j][END]) = (start as u32, entries.len() as u32);
                        work += WORK_PER_STORED * (entries.len() - start);
                    }
                    if let Some(row) = pivot.map(F::row) {
                        (cells[row][KILLER], cells[j][PIVOT], count) = (j as u32 + 1, row as u32 + 1, count + 1);
                    }
                }
            }
            Result::Ok((work, additions, count))
        })?;
        context.count_work(work);
        context.count_additions(additions);
        self.count = count;
        Ok(work <= budget)
    }

    /// `item(birth, death)` of every pair, in the given order.
    pub fn sorted<T: Zeroable>(&self, order: Order, item: impl Fn(usize, usize) -> T) -> Result<Buf<T>> {
        let (mut items, by_birth) = (Buf::zeroed(self.count)?, order == Order::Birth);
        let partners = self.cells.iter().map(|cell| cell[if by_birth { KILLER } else { PIVOT }] as usize);
        for (place, (j, partner)) in items.iter_mut().zip(partners.enumerate().filter(|&(_, partner)| partner != 0)) {
            *place = if by_birth { item(j, partner - 1) } else { item(partner - 1, j) };
        }
        Ok(items)
    }

    /// The cells below the ceiling that are in no pair.
    pub fn essential(&self) -> impl Iterator<Item = usize> {
        let is_unpaired = |&j: &usize| self.cells[j][KILLER] | self.cells[j][PIVOT] == 0;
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

/// The working column, as a bit tree of two levels. A twig may claim a leaf that has become zero.
struct Working<'a, F> {
    field: F,
    leaves: &'a mut [u64],
    twigs: &'a mut [u64],
    /// Empty over Z/2.
    coefficients: &'a mut [u32],
}

impl<F: Field> Working<'_, F> {
    #[inline(always)]
    fn add(&mut self, entries: &[F::Entry], factor: u32) {
        for &entry in entries {
            let row = F::row(entry);
            let leaf = &mut self.leaves[row / 64];
            if F::BINARY {
                *leaf ^= 1 << (row % 64);
            } else {
                let slot = &mut self.coefficients[row];
                *slot = self.field.add(*slot, self.field.multiply(F::coefficient(entry), factor));
                *leaf = *leaf & !(1 << (row % 64)) | u64::from(*slot != 0) << (row % 64);
            }
            self.twigs[row / 4096] |= 1 << (row / 64 % 64);
        }
    }

    /// Takes out the last entry, whose row is known to be below `bound`.
    #[inline(always)]
    fn pop(&mut self, bound: usize) -> Option<F::Entry> {
        let mut leaf = bound / 64;
        while self.leaves[leaf] == 0 {
            let mut twig = leaf / 64;
            self.twigs[twig] &= !(1 << (leaf % 64));
            while self.twigs[twig] == 0 {
                twig = twig.checked_sub(1)?;
            }
            leaf = 64 * twig + self.twigs[twig].ilog2() as usize;
        }
        let row = 64 * leaf + self.leaves[leaf].ilog2() as usize;
        self.leaves[leaf] ^= 1 << (row % 64);
        Some(F::entry(row, if F::BINARY { 1 } else { std::mem::take(&mut self.coefficients[row]) }))
    }
}
