//! A slice that several threads write at once, each to places of its own.

use super::{Buf, Context, exclusive_sums};
use crate::Result;
use bytemuck::Zeroable;
use std::marker::PhantomData;
use std::ops::Range;

pub struct Scatter<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: the methods' callers promise that no element is reached from two threads.
unsafe impl<T: Send> Sync for Scatter<'_, T> {}

impl<'a, T> Scatter<'a, T> {
    pub fn new(values: &'a mut [T]) -> Self {
        Self { start: values.as_mut_ptr(), len: values.len(), borrow: PhantomData }
    }

    /// # Safety
    /// Nothing else reaches these elements while the result lives.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the caller guarantees exclusion")]
    pub unsafe fn slice(&self, range: Range<usize>) -> &mut [T] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, and exclusive by the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(range.start), range.len()) }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        super::cpu::prefetch_address(self.start.wrapping_add(index));
    }

    /// # Safety
    /// No other thread reaches this element.
    #[inline(always)]
    pub unsafe fn write(&self, index: usize, value: T) {
        assert!(index < self.len);
        // SAFETY: the index is in bounds, and exclusive by the caller's promise.
        unsafe { *self.start.add(index) = value };
    }
}

/// Puts lists end to end.
pub fn concatenate<T: Copy + Zeroable + Send + Sync>(context: &Context<'_>, lists: &[Buf<T>]) -> Result<Buf<T>> {
    let mut starts = Buf::try_collect(lists.iter().map(|list| list.len()))?;
    let mut all = context.zeroed(exclusive_sums(&mut *starts))?;
    let places = Scatter::new(&mut all);
    context.tasks(
        lists.len(),
        || Ok(()),
        |(), k| {
            // SAFETY: the sums give each list its own stretch.
            unsafe { places.slice(starts[k]..starts[k] + lists[k].len()) }.copy_from_slice(&lists[k]);
            Ok(())
        },
    )?;
    Ok(all)
}
