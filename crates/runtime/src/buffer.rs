//! A vector of plain values whose every allocation can fail and is charged to the call's budget.
//!
//! Invariant: the whole capacity is initialised, because it starts as zeros and zero is a valid `T`.

use super::{budget::Budget, pages};
use crate::{Reserve, Result, ensure, error};
use bytemuck::Zeroable;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

pub struct Buf<T> {
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    budget: Option<Arc<Budget>>,
}

// SAFETY: a `Buf` owns its elements, like a `Vec`.
unsafe impl<T: Send> Send for Buf<T> {}
// SAFETY: a shared `Buf` gives out only shared references to its elements.
unsafe impl<T: Sync> Sync for Buf<T> {}

impl<T> Default for Buf<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Buf<T> {
    pub const fn new() -> Self {
        Self { start: NonNull::dangling(), len: 0, capacity: 0, budget: None }
    }

    /// The first element, without forming a reference to any.
    #[inline]
    pub fn start(&self) -> *mut T {
        self.start.as_ptr()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl<T: Zeroable> Buf<T> {
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        // SAFETY: the block is zeros.
        unsafe { Self::in_block(capacity, pages::allocate) }
    }

    /// # Safety
    /// `allocate` is one of those of [`pages`]. The block is zeros before the buffer is used.
    pub(super) unsafe fn in_block(
        capacity: usize,
        allocate: impl FnOnce(usize) -> Option<NonNull<u8>>,
    ) -> Result<Self> {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= pages::ALIGN && !std::mem::needs_drop::<T>()) };
        if capacity == 0 {
            return Ok(Self::new());
        }
        let bytes = capacity.saturating_mul(size_of::<T>());
        let budget = Budget::charge(bytes)?;
        let Some(block) = allocate(bytes) else {
            budget.inspect(|budget| budget.refund(bytes));
            return Err(error!(OutOfMemory, "out of memory: could not allocate {bytes} bytes"));
        };
        Ok(Self { start: block.cast(), len: 0, capacity, budget })
    }

    pub fn zeroed(len: usize) -> Result<Self> {
        let mut buffer = Self::with_capacity(len)?;
        buffer.len = len;
        Ok(buffer)
    }

    #[inline]
    pub fn reserve(&mut self, additional: usize) -> Result {
        if self.capacity - self.len < additional { self.grow(additional) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, additional: usize) -> Result {
        let mut grown = Self::with_capacity(self.len.saturating_add(additional).max(2 * self.capacity).max(16))?;
        // SAFETY: the blocks are distinct, both hold `len` elements, and `T` has no destructor.
        unsafe { self.start.copy_to_nonoverlapping(grown.start, self.len) };
        grown.len = self.len;
        *self = grown;
        Ok(())
    }

    /// Sets the length. Elements past the old length hold stale values, for the caller to overwrite.
    #[inline]
    pub fn resize_stale(&mut self, len: usize) -> Result {
        self.reserve(len.saturating_sub(self.len))?;
        self.len = len;
        Ok(())
    }

    /// Appends `count` stale elements and returns them.
    #[inline]
    pub fn append_stale(&mut self, count: usize) -> Result<&mut [T]> {
        self.reserve(count)?;
        self.len += count;
        // SAFETY: these are the last `count` elements, within the initialised capacity.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.start().add(self.len - count), count) })
    }

    #[inline]
    pub fn push(&mut self, value: T) -> Result {
        self.append_stale(1)?[0] = value;
        Ok(())
    }

    pub fn try_collect(values: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut values = values.into_iter();
        let mut buffer = Self::with_capacity(values.size_hint().0)?;
        values.try_for_each(|value| buffer.push(value))?;
        Ok(buffer)
    }
}

impl<T: Zeroable + Copy> Buf<T> {
    pub fn copy_of(values: &[T]) -> Result<Self> {
        let mut buffer = Self::zeroed(values.len())?;
        buffer.copy_from_slice(values);
        Ok(buffer)
    }

    #[inline]
    pub fn extend_from_slice(&mut self, values: &[T]) -> Result {
        self.append_stale(values.len())?.copy_from_slice(values);
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let last = *self.last()?;
        self.len -= 1;
        Some(last)
    }
}

impl Buf<AtomicU32> {
    /// The same numbers, once no thread writes them any more.
    pub fn into_plain(self) -> Buf<u32> {
        let mut atomic = std::mem::ManuallyDrop::new(self);
        Buf { start: atomic.start.cast(), len: atomic.len, capacity: atomic.capacity, budget: atomic.budget.take() }
    }
}

impl<T> Deref for Buf<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: `len <= capacity`, and the capacity is initialised.
        unsafe { std::slice::from_raw_parts(self.start(), self.len) }
    }
}

impl<T> DerefMut for Buf<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.len) }
    }
}

impl<T> Drop for Buf<T> {
    fn drop(&mut self) {
        let bytes = self.capacity * size_of::<T>();
        if bytes > 0 {
            // SAFETY: the block was allocated with this size, and nothing borrows it any more.
            unsafe { pages::release(self.start.cast(), bytes) };
            self.budget.as_ref().inspect(|budget| budget.refund(bytes));
        }
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Buf<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.deref().fmt(f)
    }
}

/// Collects values that a [`Buf`] cannot hold, such as other buffers, without aborting on failure.
pub fn try_vec<T>(values: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    try_collect(values.map(Ok))
}

/// Like [`try_vec`], for values that can each fail.
pub fn try_collect<T>(values: impl ExactSizeIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let (mut vector, count) = (Vec::<T>::new(), values.len());
    let has_room = vector.try_reserve_exact(count).is_ok() && !Reserve::holds(vector.as_ptr().cast());
    ensure!(has_room, OutOfMemory, "out of memory: no room for {count} items");
    for value in values {
        vector.push(value?);
    }
    Ok(vector)
}
