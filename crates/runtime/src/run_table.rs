//! A table of immutable labelled columns that threads read and replace without locks.
//!
//! A column is written in full before its pointer is released, and is never changed or freed while
//! the table lives, so a reader sees a whole column, old or new.

use super::arena::RunWriter;
use super::modelled::{AtomicPtr, AtomicU32, Atomics};
use super::{Arena, Call, RankedBits, Run, cpu};
use crate::{Result, error};
use bytemuck::Pod;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

pub struct RunTable<T> {
    slots: Atomics<AtomicPtr<T>>,
    /// Empty if every index has a slot. Else the slots are a hash table, and this is the index plus
    /// one that each was taken for. A key never changes, so at worst a reader misses a new column.
    keys: Atomics<AtomicU32>,
    /// The only indices that can be written, if not all can. Their ranks then stand for them.
    members: Option<RankedBits>,
    arena: Arena<T>,
}

/// One thread's access to a [`RunTable`] for writing.
pub struct TableWriter<'a, T> {
    table: &'a RunTable<T>,
    runs: RunWriter<'a, T>,
}

impl<T: Pod + From<u32> + Send + Sync> RunTable<T> {
    pub fn new(call: &Call<'_>, len: usize) -> Result<Self> {
        #[cfg(phchunk_loom)]
        return call.poll().and_then(|()| Self::sparse(len));
        #[cfg(not(phchunk_loom))]
        Ok(Self { slots: call.zeroed(len)?, keys: Atomics::new(), members: None, arena: Arena::new() })
    }

    /// A table that costs memory only where it is written.
    pub fn sparse(len: usize) -> Result<Self> {
        Ok(Self { slots: Atomics::zeroed(len)?, keys: Atomics::new(), members: None, arena: Arena::new() })
    }

    /// A table in which at most `count` indices will be written, however large they are.
    pub fn hashed(count: usize) -> Result<Self> {
        let len = (2 * count + 2).next_power_of_two();
        Ok(Self { slots: Atomics::zeroed(len)?, keys: Atomics::zeroed(len)?, members: None, arena: Arena::new() })
    }

    /// Lets the table's indices be the ranks of these, the only ones that will be written.
    pub fn among(self, members: Option<RankedBits>) -> Self {
        Self { members, ..self }
    }

    #[inline]
    fn rank(&self, index: usize) -> Option<usize> {
        let (rank, is_member) = self.members.as_ref().map_or((index, true), |members| members.find(index));
        is_member.then_some(rank)
    }

    /// The places where a hashed index can lie, in order. One of them is always free.
    #[inline]
    fn probes(&self, index: usize) -> impl Iterator<Item = usize> {
        let len = self.keys.len();
        let first = index.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (usize::BITS - len.ilog2());
        (first..first + len).map(move |place| place & (len - 1))
    }

    #[inline]
    fn slot(&self, index: usize) -> Option<&AtomicPtr<T>> {
        let index = self.rank(index)?;
        if self.keys.is_empty() {
            return Some(&self.slots[index]);
        }
        let keys = self.probes(index).map(|place| (place, self.keys[place].load(Relaxed) as usize));
        keys.take_while(|&(_, key)| key != 0).find(|&(_, key)| key == index + 1).map(|(place, _)| &self.slots[place])
    }

    #[inline]
    fn slot_to_write(&self, index: usize) -> Result<&AtomicPtr<T>> {
        let index = self.rank(index).ok_or_else(|| error!(InvalidInput, "row {index} can have no column"))?;
        if self.keys.is_empty() {
            return Ok(&self.slots[index]);
        }
        let key = index as u32 + 1;
        let takes = |&place: &usize| {
            self.keys[place].compare_exchange(0, key, Relaxed, Relaxed).err().is_none_or(|other| other == key)
        };
        Ok(&self.slots[self.probes(index).find(takes).expect("no more indices are written than were announced")])
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<Run<'_, T>> {
        // SAFETY: slots hold only runs of this table's arena, released after they were written.
        unsafe { Run::from_raw(self.slot(index)?.load(Acquire)) }
    }

    /// Whether the slots outgrow the cache, so that asking for them ahead repays.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.slots.len() > 1 << 17
    }

    #[inline]
    pub fn prefetch_slot(&self, index: usize) {
        if let Some(index) = self.rank(index).filter(|_| self.keys.is_empty()) {
            cpu::prefetch(&self.slots, index);
        }
    }

    #[inline]
    pub fn prefetch_run(&self, index: usize) {
        self.slot(index).inspect(|slot| cpu::prefetch_address(slot.load(Relaxed)));
    }

    pub fn writer(&self) -> TableWriter<'_, T> {
        TableWriter { table: self, runs: self.arena.writer() }
    }
}

impl<T: Pod + From<u32> + Send + Sync> TableWriter<'_, T> {
    #[inline]
    pub fn set(&mut self, index: usize, label: usize, values: &[T]) -> Result {
        self.table.slot_to_write(index)?.store(self.runs.store(label as u32, values)?.into_raw(), Release);
        Ok(())
    }

    /// Sets the slot only if it still holds `expected`, and says whether it did.
    #[inline(always)]
    pub fn replace(&mut self, index: usize, expected: Option<Run<'_, T>>, label: usize, values: &[T]) -> Result<bool> {
        let old = expected.map_or(std::ptr::null_mut(), Run::into_raw);
        let new = self.runs.store(label as u32, values)?.into_raw();
        Ok(self.table.slot_to_write(index)?.compare_exchange(old, new, Release, Relaxed).is_ok())
    }
}
