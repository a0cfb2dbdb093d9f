//! Columns that were written out of order, into another thread's group, with weights, or more than once.
//!
//! A slot is null, or points to a record: capacity, length with flags, the words, then any weights.
//! A column's first record comes from an arena and has capacity 0. Later ones are heap blocks that
//! are changed in place and freed when replaced, so that editing a matrix does not leak.
//!
//! Adding a short column to a long one would move half of it. So a long heap record collects such
//! rows apart, in its last words, and is *unsettled* until they are merged in: when they have
//! become many, or when the column is read. Readers may be several, so they settle it under a lock.

use super::MAX_COLUMN_ENTRIES;
use super::addition::add_rows;
use super::encoding::{Column, Index};
use super::lanes::Lanes;
use super::packed::GROUP;
use runtime::{Buf, Result, cpu, ensure, error};
use std::alloc::{self, Layout};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32};
use std::sync::{Mutex, MutexGuard, PoisonError};

const HEADER: usize = 2;
const WEIGHTED: u32 = 1 << 31;
const SIGNED: u32 = 1 << 30;
const UNSETTLED: u32 = WEIGHTED | SIGNED;
const LENGTH: u32 = SIGNED - 1;
/// The room for the rows that are kept apart, and the length from which that pays.
const APART: usize = 128;
const LONG: usize = 8 * APART;
static EMPTY: [AtomicU32; HEADER] = [const { AtomicU32::new(0) }; HEADER];

pub struct Overlay {
    slots: Buf<AtomicPtr<u32>>,
    /// Whether each group of columns has a record. The slots of the others are never looked at.
    is_used: Buf<AtomicBool>,
    pub lanes: Lanes,
    /// Columns spread over the locks, so that their readers seldom wait for each other.
    locks: [Mutex<()>; 16],
    has_heap_records: AtomicBool,
}

fn layout(capacity: usize) -> Layout {
    Layout::array::<u32>(HEADER + capacity).expect("a capacity is below 2^32")
}

/// # Safety
/// `record` is whole and outlives `'a`.
#[inline(always)]
unsafe fn flags<'a>(record: *mut u32) -> &'a AtomicU32 {
    // SAFETY: as this function. The shared empty record is only ever loaded from.
    unsafe { AtomicU32::from_ptr(record.add(1)) }
}

/// The words of a long heap record. Its column is the sum of the two lists, whose last rows differ.
///
/// Readers take the words without a lock as soon as the flags say that the record is settled. So what changes the
/// record consumes this borrow and returns the new flags, which the caller stores once the borrow has ended.
struct Unsettled<'a> {
    rows: &'a mut [u32],
    len: usize,
    apart: &'a mut [u32],
    count: &'a mut u32,
}

impl Unsettled<'_> {
    /// # Safety
    /// The record is on the heap, has room for `2 * APART + 1` more words, and is the caller's alone.
    unsafe fn of(record: *mut u32) -> Self {
        // SAFETY: as this function.
        let flags = unsafe { flags(record) }.load(Relaxed);
        // SAFETY: as this function. The words begin after the flags.
        let words = unsafe { std::slice::from_raw_parts_mut(record.add(HEADER), *record as usize) };
        let (count, words) = words.split_last_mut().expect("the record has room");
        let (rows, apart) = words.split_at_mut(words.len() - APART);
        if flags & UNSETTLED != UNSETTLED {
            *count = 0;
        }
        Self { rows, len: (flags & LENGTH) as usize, apart, count }
    }

    fn tops(&self) -> [Option<u32>; 2] {
        [self.rows[..self.len].last().copied(), self.apart[..*self.count as usize].last().copied()]
    }

    #[must_use]
    fn settle(self) -> u32 {
        let apart = &self.apart[..*self.count as usize];
        add_rows(&mut self.rows[..self.len + apart.len()], self.len, apart) as u32
    }

    #[must_use]
    fn add(mut self, source: &[u32]) -> u32 {
        let count = *self.count as usize;
        *self.count = add_rows(&mut self.apart[..count + source.len()], count, source) as u32;
        while matches!(self.tops(), [Some(a), Some(b)] if a == b) {
            self.len -= 1;
            *self.count -= 1;
        }
        if *self.count as usize > APART / 2 { self.settle() } else { self.len as u32 | UNSETTLED }
    }
}

impl Overlay {
    pub fn new(columns: usize) -> Result<Self> {
        let (slots, is_used) = (Buf::zeroed(columns)?, Buf::zeroed(columns.div_ceil(GROUP))?);
        Ok(Self {
            slots,
            is_used,
            lanes: Lanes::new(),
            locks: Default::default(),
            has_heap_records: AtomicBool::new(false),
        })
    }

    /// Makes room for `columns` columns. It never shrinks, so what it adds is null.
    pub fn grow(&mut self, columns: usize) -> Result {
        self.is_used.resize_stale(columns.div_ceil(GROUP).max(self.is_used.len()))?;
        self.slots.resize_stale(columns.max(self.slots.len()))
    }

    /// Whether none of the groups that these columns reach has a record.
    #[inline(always)]
    pub fn is_unused(&self, columns: Range<usize>) -> bool {
        !self.is_used[columns.start / GROUP..columns.end.div_ceil(GROUP)].iter().any(|is_used| is_used.load(Relaxed))
    }

    #[inline(always)]
    fn record(&self, index: usize) -> Option<*mut u32> {
        let slot = self.is_used.get(index / GROUP)?.load(Relaxed).then(|| self.slots.get(index))??;
        NonNull::new(slot.load(Acquire)).map(NonNull::as_ptr)
    }

    #[inline(always)]
    pub fn has(&self, index: usize) -> bool {
        self.record(index).is_some()
    }

    /// Whoever may read the column after this also sees its group as used.
    #[inline(always)]
    fn publish(&self, index: usize, record: *mut u32) {
        let is_used = &self.is_used[index / GROUP];
        if !is_used.load(Relaxed) {
            is_used.store(true, Relaxed);
        }
        self.slots[index].store(record, Release);
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> Option<Column<'_>> {
        let record = self.record(index)?;
        // SAFETY: the slot points to a whole record, which changes only under the unsafe methods
        // below, whose callers rule out readers of this column.
        unsafe {
            if let Some(_lock) = self.lock_if_unsettled(index, record) {
                let settled = Unsettled::of(record).settle();
                flags(record).store(settled, Release);
            }
            let (flags, words) = (flags(record).load(Acquire), record.add(HEADER));
            let len = (flags & LENGTH) as usize;
            let weights =
                std::slice::from_raw_parts(words.add(len).cast(), if flags & WEIGHTED == 0 { 0 } else { len });
            Some(Column { words: std::slice::from_raw_parts(words, len), weights })
        }
    }

    /// While a record is unsettled, readers reach its words only under this lock.
    ///
    /// # Safety
    /// `record` is that of column `index`.
    #[inline(always)]
    unsafe fn lock_if_unsettled(&self, index: usize, record: *mut u32) -> Option<MutexGuard<'_, ()>> {
        // SAFETY: as this function.
        let is_unsettled = || unsafe { flags(record) }.load(Acquire) & UNSETTLED == UNSETTLED;
        if !is_unsettled() {
            return None;
        }
        let lock = self.locks[index % self.locks.len()].lock().unwrap_or_else(PoisonError::into_inner);
        is_unsettled().then_some(lock)
    }

    /// The pivot of a column, if it is unsettled; it stays so.
    #[inline(always)]
    pub fn unsettled_pivot(&self, index: usize) -> Option<Option<usize>> {
        let record = self.record(index)?;
        // SAFETY: the record is this column's. An unsettled one is on the heap and has room, and the lock is held.
        unsafe {
            let _lock = self.lock_if_unsettled(index, record)?;
            let tops = Unsettled::of(record).tops();
            Some(tops.into_iter().flatten().max().map(|row| row as usize))
        }
    }

    /// Adds a short `source` to a long column over Z/2, if that is the case and there is room.
    ///
    /// # Safety
    /// Nothing else uses column `index`.
    #[inline(always)]
    pub unsafe fn try_add_apart(&self, index: usize, source: &[u32]) -> bool {
        let Some(record) = self.record(index) else { return false };
        // SAFETY: as this function; a record with a capacity is on the heap.
        unsafe {
            let state = flags(record);
            let flags = state.load(Relaxed);
            let len = (flags & LENGTH) as usize;
            let has_room =
                flags == len as u32 && len >= LONG && len + 2 * APART < (*record as usize).min(MAX_COLUMN_ENTRIES);
            let applies = source.len() <= APART / 2 && (has_room || flags & UNSETTLED == UNSETTLED);
            if applies {
                let added = Unsettled::of(record).add(source);
                state.store(added, Release);
            }
            applies
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.record(index).inspect(|&record| cpu::prefetch_address(record));
    }

    /// Gives a column that has no record yet these rows, which ascend, and says whether it had none.
    ///
    /// # Safety
    /// Nothing else uses column `index`.
    #[inline(always)]
    pub unsafe fn try_begin<R: Index>(&self, index: usize, rows: &[R]) -> Result<bool> {
        if rows.len() > MAX_COLUMN_ENTRIES || self.has(index) {
            return Ok(false);
        }
        let record = self.lanes.take(HEADER + rows.len())?;
        // SAFETY: the record has room for its header and the rows, and nobody else knows it yet.
        unsafe {
            *record.add(1) = rows.len() as u32;
            rows.iter().enumerate().for_each(|(k, row)| *record.add(HEADER + k) = row.wide() as u32);
        }
        self.publish(index, record);
        Ok(true)
    }

    /// A zeroed heap record with room for at least `words` words.
    fn take_from_heap(&self, words: usize) -> Result<*mut u32> {
        let capacity = (words + words / 2 + 4).min(u32::MAX as usize);
        // SAFETY: the layout is never empty, and the block is as long as what is written to it.
        unsafe {
            let record = alloc::alloc(layout(capacity)).cast::<u32>();
            if record.is_null() {
                return Err(error!(OutOfMemory, "out of memory: no room for a column of {words} entries"));
            }
            record.write_bytes(0, HEADER + capacity);
            *record = capacity as u32;
            if !self.has_heap_records.load(Relaxed) {
                self.has_heap_records.store(true, Relaxed);
            }
            Ok(record)
        }
    }

    /// Points the slot to `record` and frees the record that it replaces.
    ///
    /// # Safety
    /// Nothing else uses column `index`, and `record` is null or a whole record that no slot owns.
    unsafe fn install(&self, index: usize, record: *mut u32) {
        let old = self.slots[index].load(Relaxed);
        self.publish(index, record);
        // SAFETY: a record with a capacity is a heap block of that layout, owned by this slot.
        unsafe {
            if !old.is_null() && old != record && *old > 0 {
                alloc::dealloc(old.cast(), layout(*old as usize));
            }
        }
    }

    /// # Safety
    /// Nothing else uses column `index`; in particular `column` is not borrowed from it.
    pub unsafe fn set(&self, index: usize, column: Column<'_>) -> Result {
        let (len, size) = (column.words.len(), column.words.len() + column.weights.len());
        ensure!(len <= MAX_COLUMN_ENTRIES, Limit, "column {index}: {len} entries are past the limit");
        let old = self.slots[index].load(Relaxed);
        let flags = match column {
            _ if size > len => WEIGHTED,
            _ if column.is_plain() => 0,
            _ => SIGNED,
        };
        // SAFETY: the chosen record has room for `size` words, and only this call reaches it.
        unsafe {
            let record = match old.as_ref() {
                Some(&capacity) if capacity > 0 && capacity as usize >= size => old,
                _ if size == 0 => {
                    self.install(index, EMPTY.as_ptr().cast_mut().cast());
                    return Ok(());
                }
                None => self.lanes.take(HEADER + size)?,
                Some(_) => self.take_from_heap(size)?,
            };
            *record.add(1) = len as u32 | flags;
            record.add(HEADER).copy_from_nonoverlapping(column.words.as_ptr(), len);
            record.add(HEADER + len).cast::<i32>().copy_from_nonoverlapping(column.weights.as_ptr(), size - len);
            self.install(index, record);
        }
        Ok(())
    }

    /// Edits column `index`, now `current`, in place over Z/2. `change` gets its rows followed by
    /// `extra` spare words, and the number of rows, and returns the new number.
    ///
    /// # Safety
    /// Nothing else uses column `index`, and `current` yields what it holds.
    #[inline(always)]
    pub unsafe fn edit<'a>(
        &self,
        index: usize,
        extra: usize,
        current: impl Fn() -> Column<'a>,
        change: impl FnOnce(&mut [u32], usize) -> usize,
    ) -> Result {
        let mut record = self.slots[index].load(Relaxed);
        let stored = current().words.len();
        ensure!(stored + extra <= MAX_COLUMN_ENTRIES, Limit, "column {index} would grow past the limit on entries");
        // SAFETY: the record is this column's own heap block, initialised throughout, with room
        // for its rows and the spare words. The old record is read before it is freed.
        unsafe {
            if record.is_null() || *record as usize <= stored + extra || *record.add(1) & !LENGTH != 0 {
                record = self.take_from_heap(stored + extra + 1)?;
                for row in current().entries(crate::column::Z2) {
                    *record.add(HEADER + *record.add(1) as usize) = row;
                    *record.add(1) += 1;
                }
                self.install(index, record);
            }
            let len = *record.add(1) as usize;
            let edited = change(std::slice::from_raw_parts_mut(record.add(HEADER), len + extra), len);
            *record.add(1) = edited.min(len + extra) as u32;
        }
        Ok(())
    }

    /// # Safety
    /// Both columns have records, and nothing else uses them.
    pub unsafe fn swap(&self, a: usize, b: usize) {
        let first = self.slots[a].load(Relaxed);
        self.slots[a].store(self.slots[b].load(Relaxed), Release);
        self.slots[b].store(first, Release);
    }
}

impl Drop for Overlay {
    fn drop(&mut self) {
        if *self.has_heap_records.get_mut() {
            for index in 0..self.slots.len() {
                if self.has(index) {
                    // SAFETY: the overlay is borrowed exclusively.
                    unsafe { self.install(index, std::ptr::null_mut()) };
                }
            }
        }
    }
}
