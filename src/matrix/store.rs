//! The columns of a matrix: packed where a thread wrote a run of them in order, else in the overlay.
//!
//! The unsafe methods write through a shared reference, because hosts fill and edit distinct
//! columns from many threads. Their one condition is that nothing else uses the written column.

use super::addition::add_rows;
use super::encoding::{Column, Index};
use super::lanes::claim;
use super::overlay::Overlay;
use super::packed::{Cursor, GROUP, Packed};
use crate::column::{Field, Z2};
use crate::context::Context;
use runtime::{Buf, Result, cpu, kernel};
use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub struct Store {
    packed: Packed,
    overlay: OnceLock<Box<Overlay>>,
    capacity: usize,
    /// The token of the one thread that may use `cursor`: the first that wrote. The others have
    /// theirs in the overlay's lanes.
    owner: AtomicUsize,
    cursor: UnsafeCell<Cursor>,
    has_coefficients: AtomicBool,
}

// SAFETY: the cursor is reached only by the thread whose token is in `owner`.
unsafe impl Sync for Store {}

impl Store {
    pub fn new(columns: usize) -> Result<Self> {
        let mut store = Self {
            packed: Packed::new(),
            overlay: OnceLock::new(),
            capacity: 0,
            owner: AtomicUsize::new(0),
            cursor: UnsafeCell::new(Cursor::new(3 * columns)),
            has_coefficients: AtomicBool::new(false),
        };
        store.grow(columns)?;
        Ok(store)
    }

    pub fn grow(&mut self, columns: usize) -> Result {
        self.packed.grow(columns)?;
        self.overlay.get_mut().map_or(Ok(()), |overlay| overlay.grow(columns))?;
        self.capacity = self.capacity.max(columns);
        Ok(())
    }

    /// Whether a coefficient other than 1 was ever stored.
    pub fn has_coefficients(&self) -> bool {
        self.has_coefficients.load(Relaxed)
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> Column<'_> {
        match self.overlay.get().and_then(|overlay| overlay.column(index)) {
            Some(column) => column,
            None => Column::of(self.packed.column(index)),
        }
    }

    /// The last row of a column over Z/2.
    #[inline(always)]
    pub fn pivot(&self, index: usize) -> Option<usize> {
        self.overlay
            .get()
            .and_then(|overlay| overlay.unsettled_pivot(index))
            .unwrap_or_else(|| self.column(index).pivot(Z2))
    }

    /// Lists the last rows over `field` of the columns of a group that are in `mask`. None may be zero.
    #[inline(always)]
    pub fn pivots<F: Field>(&self, field: F, group: usize, mut mask: u64, rows: &mut [u32; GROUP]) {
        let rows = &mut rows[..mask.count_ones() as usize];
        match self.packed(GROUP * group..self.capacity.min(GROUP * (group + 1))) {
            _ if mask == 0 => {}
            Some(packed) => packed.last_rows(group, mask, rows),
            None => {
                for row in rows.iter_mut() {
                    let column = self.column(GROUP * group + mask.trailing_zeros() as usize);
                    (*row, mask) = (column.pivot(field).expect("the column is not zero") as u32, mask & (mask - 1));
                }
            }
        }
    }

    /// Asks for a column that may lie anywhere in memory. The index may be out of range.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.packed.prefetch_ends(index);
        self.overlay.get().inspect(|overlay| overlay.prefetch(index));
    }

    /// The packed part, if it holds all of these columns.
    #[inline(always)]
    pub fn packed(&self, columns: Range<usize>) -> Option<&Packed> {
        self.overlay.get().is_none_or(|overlay| overlay.is_unused(columns)).then_some(&self.packed)
    }

    #[inline]
    fn overlay(&self) -> Result<&Overlay> {
        if let Some(overlay) = self.overlay.get() {
            return Ok(overlay);
        }
        let fresh = Box::new(Overlay::new(self.capacity)?);
        Ok(self.overlay.get_or_init(|| fresh))
    }

    /// Appends through this thread's cursor, if it has one and the column is open to it.
    #[inline(always)]
    fn try_append(&self, index: usize, len: usize, fill: impl FnOnce(&mut [u32]) -> bool) -> Result<bool> {
        let cursor =
            if claim(&self.owner, cpu::thread_token()) { Some(&self.cursor) } else { self.overlay()?.lanes.cursor() };
        // SAFETY: the cursor is this thread's alone, and `fill` does not call back into the store.
        let Some(cursor) = cursor.map(|cursor| unsafe { &mut *cursor.get() }) else { return Ok(false) };
        if !self.packed.is_open(cursor, index) || self.overlay.get().is_some_and(|overlay| overlay.has(index)) {
            return Ok(false);
        }
        // SAFETY: the cursor belongs to this store.
        unsafe { self.packed.append(cursor, index, len, fill) }
    }

    /// The common case of filling: a column's first rows, ascending and below `row_count`.
    /// Returns false, having changed nothing, in any other case.
    ///
    /// # Safety
    /// Nothing else uses column `index`.
    #[inline(always)]
    pub unsafe fn try_set_rows<R: Index>(&self, index: usize, rows: &[R], row_count: usize) -> Result<bool> {
        if self.try_append(index, rows.len(), ascending(rows, row_count))? {
            return Ok(true);
        }
        let is_plain =
            rows.last().is_some_and(|last| last.wide() < row_count) && rows.is_sorted_by(|a, b| a.wide() < b.wide());
        match self.overlay.get().filter(|_| is_plain) {
            // SAFETY: as this function.
            Some(overlay) => unsafe { overlay.try_begin(index, rows) },
            None => Ok(false),
        }
    }

    /// The commonest case of [`Self::try_set_rows`], in which nothing can fail or panic. With
    /// `IS_ALONE` it is shorter still, and serves only short columns that one thread sets in order.
    ///
    /// # Safety
    /// Nothing else uses column `index`.
    #[inline(always)]
    pub unsafe fn try_continue<R: Index, const IS_ALONE: bool>(
        &self,
        index: usize,
        rows: &[R],
        row_count: usize,
    ) -> bool {
        let overlay = self.overlay.get();
        if IS_ALONE && (rows.len() >= LONG || overlay.is_some()) {
            return false;
        }
        let is_owner = self.owner.load(Relaxed) == cpu::thread_token();
        let cursor = if is_owner { Some(&self.cursor) } else { overlay.and_then(|overlay| overlay.lanes.cursor()) };
        let Some(cursor) = cursor else { return false };
        // SAFETY: the cursor is this thread's alone, and belongs to this store.
        unsafe {
            let cursor = &mut *cursor.get();
            cursor.is_ready_for(index, rows.len())
                && overlay.is_none_or(|overlay| !overlay.has(index))
                && self.packed.write(cursor, rows.len(), ascending(rows, row_count))
        }
    }

    #[inline(always)]
    fn note_coefficients(&self, column: Column<'_>) {
        if !self.has_coefficients() && !column.is_plain() {
            self.has_coefficients.store(true, Relaxed);
        }
    }

    /// # Safety
    /// Nothing else uses column `index`.
    pub unsafe fn set(&self, index: usize, column: Column<'_>) -> Result {
        self.note_coefficients(column);
        if column.weights.is_empty() && self.try_append(index, column.words.len(), copy_from(column.words))? {
            return Ok(());
        }
        if column.words.is_empty() && self.column(index).words.is_empty() {
            return Ok(());
        }
        // SAFETY: as this function.
        unsafe { self.overlay()?.set(index, column) }
    }

    /// # Safety
    /// Nothing else uses column `index`.
    pub unsafe fn clear(&self, index: usize) -> Result {
        if self.column(index).words.is_empty() {
            return Ok(());
        }
        // SAFETY: as this function.
        unsafe { self.overlay()?.set(index, Column::default()) }
    }

    /// Adds column `source` to column `target` over Z/2. Like every edit, it leaves the column in the overlay.
    ///
    /// # Safety
    /// Nothing else uses `target`, and nothing writes `source`.
    pub unsafe fn add(&self, source: usize, target: usize) -> Result {
        if source == target {
            // SAFETY: as this function.
            return unsafe { self.overlay()?.set(target, Column::default()) };
        }
        let mut scratch = Buf::new();
        let rows = self.entries(Z2, source, &mut scratch)?;
        let overlay = self.overlay()?;
        // SAFETY: as this function; `rows` belongs to another column.
        unsafe {
            if overlay.try_add_apart(target, rows) {
                return Ok(());
            }
            overlay.edit(target, rows.len(), || self.column(target), |all, len| add_rows(all, len, rows))
        }
    }

    /// # Safety
    /// Nothing else uses column `index`.
    pub unsafe fn remove_pivot(&self, index: usize) -> Result {
        // SAFETY: as this function.
        unsafe { self.overlay()?.edit(index, 0, || self.column(index), |_, len| len.saturating_sub(1)) }
    }

    /// # Safety
    /// Nothing else uses the two columns.
    pub unsafe fn swap(&self, a: usize, b: usize) -> Result {
        let overlay = self.overlay()?;
        for index in [a, b] {
            if !overlay.has(index) {
                // SAFETY: as this function; the words are borrowed from the packed part.
                unsafe { overlay.set(index, Column::of(self.packed.column(index))) }?;
            }
        }
        // SAFETY: as this function; both have records now.
        unsafe { overlay.swap(a, b) };
        Ok(())
    }

    /// Column `index` over `field`: in place where the words are the entries, else in `scratch`.
    #[inline(always)]
    pub fn entries<'a, F: Field>(
        &'a self,
        field: F,
        index: usize,
        scratch: &'a mut Buf<F::Entry>,
    ) -> Result<&'a [F::Entry]> {
        let column = self.column(index);
        if F::BINARY && !self.has_coefficients() {
            return Ok(bytemuck::cast_slice(column.words));
        }
        scratch.clear();
        column.append_to(field, scratch)?;
        Ok(scratch)
    }

    /// A store whose columns `fill` writes in parallel, one range of them at a time.
    #[inline(always)]
    pub fn build<S>(
        context: &Context<'_>,
        columns: usize,
        state: impl Fn() -> Result<S> + Sync,
        fill: impl Fn(&mut S, Range<usize>, &mut Sink<'_>) -> Result + Sync,
    ) -> Result<Self> {
        let store = Self::new(columns)?;
        let size = context.grain().next_multiple_of(GROUP);
        context.tasks(
            columns.div_ceil(size),
            || Ok((state()?, Cursor::new(3 * columns / context.threads()))),
            #[inline(always)]
            |(state, cursor), task| {
                let range = task * size..columns.min((task + 1) * size);
                let mut sink = Sink { store: &store, cursor, ahead: range.clone(), ticker: context.ticker() };
                fill(state, range, &mut sink)
            },
        )?;
        Ok(store)
    }
}

/// Takes the columns of one range of a store that is being built, in order.
pub struct Sink<'a> {
    store: &'a Store,
    cursor: &'a mut Cursor,
    ahead: Range<usize>,
    ticker: runtime::Ticker<'a>,
}

impl Sink<'_> {
    #[inline(always)]
    pub fn push(&mut self, column: Column<'_>) -> Result {
        let index = self.ahead.next().expect("no more columns than the range holds");
        self.store.note_coefficients(column);
        let words = column.words;
        // SAFETY: the cursor is for this store, each column has one sink, and nothing reads it yet.
        unsafe {
            if !(column.weights.is_empty()
                && self.store.packed.append(self.cursor, index, words.len(), copy_from(words))?)
            {
                self.store.overlay()?.set(index, column)?;
            }
        }
        self.ticker.tick(words.len() / 8)
    }
}

#[inline(always)]
fn copy_from(source: &[u32]) -> impl FnOnce(&mut [u32]) -> bool {
    move |words| {
        words.copy_from_slice(source);
        true
    }
}

/// From this many rows on, vector instructions repay their call; at 64 they save a fifth of the time.
const LONG: usize = 24;

/// Copies rows, and agrees if they ascend and are below `row_count`.
#[inline(always)]
fn ascending<R: Index>(rows: &[R], row_count: usize) -> impl FnOnce(&mut [u32]) -> bool {
    #[inline(always)]
    move |words| {
        // As signed numbers, rows that ascend from above −1 need only their last tested against the count.
        if let Some(last) = rows.last().filter(|_| rows.len() >= LONG) {
            let signed = |row: &R| row.wide() as isize;
            return kernel!({
                words.iter_mut().zip(rows).for_each(|(word, row)| *word = row.wide() as u32);
                let ascend = rows.iter().zip(&rows[1..]).fold(true, |all, (a, b)| all & (signed(a) < signed(b)));
                ascend && signed(&rows[0]) >= 0 && signed(last) < row_count as isize
            });
        }
        let mut before = -1;
        for (word, row) in words.iter_mut().zip(rows) {
            if row.wide() as isize <= before {
                return false;
            }
            (*word, before) = (row.wide() as u32, row.wide() as isize);
        }
        before < row_count as isize
    }
}
