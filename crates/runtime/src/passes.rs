//! The parallel passes of a [`Call`]. Tasks start in ascending order, and each gives the host a chance to cancel.

use crate::{Buf, Call, Error, Result, cpu, pages, try_vec};
use bytemuck::Zeroable;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

impl Call<'_> {
    /// Runs tasks `0..count`, starting them in ascending order, with one `state` per thread. Of
    /// several failures the first task's is returned, so errors do not depend on the schedule.
    #[inline]
    pub fn tasks<S>(
        &self,
        count: usize,
        state: impl Fn() -> Result<S> + Sync,
        task: impl Fn(&mut S, usize) -> Result + Sync,
    ) -> Result {
        self.schedule(count, &|next| {
            let mut state = state()?;
            while let Some(index) = next()? {
                cpu::accelerated(
                    #[inline(always)]
                    || task(&mut state, index),
                )?;
            }
            Ok(())
        })
    }

    fn schedule(&self, count: usize, worker: &(dyn Fn(&mut NextTask<'_>) -> Result + Sync)) -> Result {
        if count == 0 {
            return Ok(());
        }
        let cursor = AtomicUsize::new(0);
        let failure: Mutex<Option<(usize, Error)>> = Mutex::new(None);
        self.broadcast(self.threads().min(count), &|| {
            let mut index = usize::MAX;
            let mut next = || {
                // Polling first means that a task once taken is run: later ones may wait for it.
                self.advance(cursor.load(Relaxed), count)?;
                index = cursor.fetch_add(1, Relaxed);
                Ok((index < count).then_some(index))
            };
            if cursor.load(Relaxed) < count
                && let Err(error) = worker(&mut next)
            {
                cursor.store(count, Relaxed);
                let mut first = failure.lock().unwrap_or_else(PoisonError::into_inner);
                if first.as_ref().is_none_or(|(earliest, _)| index < *earliest) {
                    *first = Some((index, error));
                }
            }
        });
        match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some((_, error)) => Err(error),
            None => self.check_cancelled(),
        }
    }

    /// Like [`Self::tasks`], and returns what each task made.
    #[inline]
    pub fn map<S, T: Send + Default>(
        &self,
        count: usize,
        state: impl Fn() -> Result<S> + Sync,
        task: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results = try_vec((0..count).map(|_| T::default()))?;
        self.chunks_with(
            &mut results,
            1,
            state,
            #[inline(always)]
            |state, index, result| task(state, index).map(|made| result[0] = made),
        )?;
        Ok(results)
    }

    /// Runs `task` on consecutive ranges that cover `0..len`.
    #[inline]
    pub fn ranges(&self, len: usize, task: impl Fn(Range<usize>) -> Result + Sync) -> Result {
        let grain = self.grain();
        self.tasks(
            len.div_ceil(grain),
            || Ok(()),
            #[inline(always)]
            |(), index| task(index * grain..len.min((index + 1) * grain)),
        )
    }

    /// Runs `task(state, offset, piece)` on the pieces of `values`, `size` elements each.
    #[inline]
    pub fn chunks_with<S, T: Send>(
        &self,
        values: &mut [T],
        size: usize,
        state: impl Fn() -> Result<S> + Sync,
        task: impl Fn(&mut S, usize, &mut [T]) -> Result + Sync,
    ) -> Result {
        let (len, start) = (values.len(), values.as_mut_ptr().expose_provenance());
        self.tasks(
            len.div_ceil(size),
            state,
            #[inline(always)]
            |state, index| {
                let (start, offset) = (std::ptr::with_exposed_provenance_mut::<T>(start), index * size);
                // SAFETY: each index is handed out once, and their ranges are disjoint and in bounds.
                task(state, offset, unsafe {
                    std::slice::from_raw_parts_mut(start.add(offset), size.min(len - offset))
                })
            },
        )
    }

    /// The values `value(0)..value(len)`, computed in parallel.
    #[inline]
    pub fn tabulate<T: Zeroable + Send>(&self, len: usize, value: impl Fn(usize) -> T + Sync) -> Result<Buf<T>> {
        let mut table = self.zeroed(len)?;
        self.chunks_with(
            &mut table,
            self.grain(),
            || Ok(()),
            #[inline(always)]
            |(), offset, piece| {
                for (k, slot) in piece.iter_mut().enumerate() {
                    *slot = value(offset + k);
                }
                Ok(())
            },
        )?;
        Ok(table)
    }

    /// A table of zeros whose pages are already mapped. Without this, threads that write at random
    /// all clear the same huge page, and a read before a write faults twice.
    pub fn zeroed<T: Zeroable + Send>(&self, len: usize) -> Result<Buf<T>> {
        let mut is_stale = false;
        let allocate = |bytes| pages::reclaim(bytes).inspect(|_| is_stale = true).or_else(|| pages::reserve(bytes));
        // SAFETY: a stale block is cleared below, or else dropped unused.
        let mut table = unsafe { Buf::<T>::in_block(len, allocate) }?;
        let (block, bytes) = (table.start().expose_provenance(), len * size_of::<T>());
        let size = if is_stale { pages::PAGE / 8 } else { pages::PAGE };
        let prepare = |(): &mut (), k: usize| {
            let block = std::ptr::with_exposed_provenance_mut::<u8>(block);
            // SAFETY: the table was allocated with this size, and only this task has this piece of it.
            unsafe {
                if is_stale {
                    block.add(k * size).write_bytes(0, size.min(bytes - k * size));
                } else {
                    pages::touch(block, bytes, k * size);
                }
            }
            Ok(())
        };
        self.tasks(if is_stale || bytes >= size { bytes.div_ceil(size) } else { 0 }, || Ok(()), prepare)?;
        table.resize_stale(len)?;
        Ok(table)
    }
}

/// Hands a worker its next task, or `None` at the end.
type NextTask<'a> = dyn FnMut() -> Result<Option<usize>> + 'a;

#[test]
fn a_pass_can_be_started_inside_another() {
    let resources = crate::Resources { threads: 3, grain: 64, ..Default::default() };
    let sums = Call::run(&resources, 1 << 20, |call| {
        call.map(40, || Ok(()), |(), k| Ok(call.tabulate(1000, |j| j * k)?.iter().sum::<usize>()))
    });
    assert!(sums.unwrap().into_iter().eq((0..40).map(|k| 499_500 * k)));
}
