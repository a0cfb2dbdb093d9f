//! The columns of a matrix: packed where they came in order from one thread, else in the overlay.
//!
//! The unsafe methods write through a shared reference, because hosts fill and edit distinct
//! columns from many threads. Their one condition is that nothing else uses the written column.

use super::addition::add_rows;
use super::encoding::{Column, Index};
use super::overlay::Overlay;
use super::packed::{Cursor, GROUP, Packed};
use crate::Result;
use crate::column::{Field, Z2};
use crate::runtime::{Buf, Context, cpu};
use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub struct Store {
    packed: Packed,
    overlay: OnceLock<Box<Overlay>>,
    capacity: usize,
    /// The token of the one thread that may use `cursor`: the first that wrote.
    owner: AtomicUsize,
    cursor: UnsafeCell<Cursor>,
    has_coefficients: AtomicBool,
}

// SAFETY: the cursor is reached only by the thread whose token is in `owner`.
unsafe impl Sync for Store {}

/// An owner that no thread can be, for a store whose packed part was filled in bulk.
const NOBODY: usize = 1;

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

    /// Asks for a column that may lie anywhere in memory. The index may be out of range.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.overlay.get().inspect(|overlay| overlay.prefetch(index));
    }

    /// The packed part, if it holds every column.
    #[inline(always)]
    pub fn all_packed(&self) -> Option<&Packed> {
        self.overlay.get().is_none().then_some(&self.packed)
    }

    #[inline]
    fn overlay(&self) -> Result<&Overlay> {
        if let Some(overlay) = self.overlay.get() {
            return Ok(overlay);
        }
        let fresh = Box::new(Overlay::new(self.capacity)?);
        Ok(self.overlay.get_or_init(|| fresh))
    }

    /// Appends through the owner's cursor, if this thread is the owner and the column still ahead.
    #[inline(always)]
    fn try_append(&self, index: usize, len: usize, fill: impl FnOnce(&mut [u32]) -> bool) -> Result<bool> {
        let (me, owner) = (cpu::thread_token(), self.owner.load(Relaxed));
        if owner != me && (owner != 0 || self.owner.compare_exchange(0, me, Relaxed, Relaxed).is_err()) {
            return Ok(false);
        }
        // SAFETY: only the owner comes here, and `fill` does not call back into the store.
        let cursor = unsafe { &mut *self.cursor.get() };
        if index < cursor.next() || self.overlay.get().is_some_and(|overlay| overlay.column(index).is_some()) {
            return Ok(false);
        }
        // SAFETY: a store with an owner has this one cursor.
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

    /// The commonest case of [`Self::try_set_rows`], in which nothing can fail or panic.
    #[inline(always)]
    pub fn try_continue<R: Index>(&self, index: usize, rows: &[R], row_count: usize) -> bool {
        if self.owner.load(Relaxed) != cpu::thread_token() || self.overlay.get().is_some() {
            return false;
        }
        // SAFETY: only the owner comes here, and a store with an owner has this one cursor.
        unsafe {
            let cursor = &mut *self.cursor.get();
            cursor.is_ready_for(index, rows.len()) && self.packed.write(cursor, rows.len(), ascending(rows, row_count))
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

    /// Adds column `source` to column `target` over Z/2.
    ///
    /// # Safety
    /// Nothing else uses `target`, and nothing writes `source`.
    pub unsafe fn add(&self, source: usize, target: usize) -> Result {
        if source == target {
            // SAFETY: as this function.
            return unsafe { self.set(target, Column::default()) };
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
            if overlay.column(index).is_none() {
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
        let store = Self { owner: AtomicUsize::new(NOBODY), ..Self::new(columns)? };
        let size = context.tuning.grain.next_multiple_of(GROUP);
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
    ticker: crate::runtime::Ticker<'a>,
}

impl Sink<'_> {
    #[inline(always)]
    pub fn push(&mut self, column: Column<'_>) -> Result {
        let index = self.ahead.next().expect("no more columns than the range holds");
        self.store.note_coefficients(column);
        let words = column.words;
        // SAFETY: ranges are whole groups, each has one sink, and nothing reads the store yet.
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

/// Copies rows, and agrees if they ascend and are below `row_count`.
#[inline(always)]
fn ascending<R: Index>(rows: &[R], row_count: usize) -> impl FnOnce(&mut [u32]) -> bool {
    #[inline(always)]
    move |words| {
        let mut least = 0;
        for (word, row) in words.iter_mut().zip(rows) {
            if row.wide() < least || row.wide() >= row_count {
                return false;
            }
            (*word, least) = (row.wide() as u32, row.wide() + 1);
        }
        true
    }
}
