//! A table of immutable labelled columns that threads read and replace without locks.
//!
//! A column is written in full before its pointer is released, and is never changed or freed while
//! the table lives, so a reader sees a whole column, old or new.

use crate::Result;
use crate::runtime::modelled::{AtomicPtr, Table};
use crate::runtime::{Arena, Context, Run, RunWriter, cpu};
use bytemuck::Pod;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

pub struct RunTable<T> {
    slots: Table<AtomicPtr<T>>,
    arena: Arena<T>,
}

/// One thread's access to a [`RunTable`] for writing.
pub struct TableWriter<'a, T> {
    table: &'a RunTable<T>,
    runs: RunWriter<'a, T>,
}

impl<T: Pod + From<u32> + Send + Sync> RunTable<T> {
    pub fn new(context: &Context<'_>, len: usize) -> Result<Self> {
        #[cfg(phchunk_loom)]
        return context.poll().and_then(|()| Self::sparse(len));
        #[cfg(not(phchunk_loom))]
        Ok(Self { slots: context.zeroed(len)?, arena: Arena::new() })
    }

    /// A table that costs memory only where it is written.
    pub fn sparse(len: usize) -> Result<Self> {
        Ok(Self { slots: Table::zeroed(len)?, arena: Arena::new() })
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Run<'_, T>> {
        // SAFETY: slots hold only runs of this table's arena, released after they were written.
        unsafe { Run::from_raw(self.slots[index].load(Acquire)) }
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, index: usize) {
        cpu::prefetch(&self.slots, index);
    }

    #[inline(always)]
    pub fn prefetch_run(&self, index: usize) {
        cpu::prefetch_address(self.slots[index].load(Relaxed));
    }

    pub fn writer(&self) -> TableWriter<'_, T> {
        TableWriter { table: self, runs: self.arena.writer() }
    }
}

impl<T: Pod + From<u32> + Send + Sync> TableWriter<'_, T> {
    #[inline(always)]
    pub fn set(&mut self, index: usize, label: usize, values: &[T]) -> Result {
        self.table.slots[index].store(self.runs.store(label as u32, values)?.into_raw(), Release);
        Ok(())
    }

    /// Sets the slot only if it still holds `expected`, and says whether it did.
    #[inline(always)]
    pub fn replace(&mut self, index: usize, expected: Option<Run<'_, T>>, label: usize, values: &[T]) -> Result<bool> {
        let old = expected.map_or(std::ptr::null_mut(), Run::into_raw);
        let new = self.runs.store(label as u32, values)?.into_raw();
        Ok(self.table.slots[index].compare_exchange(old, new, Release, Relaxed).is_ok())
    }
}
