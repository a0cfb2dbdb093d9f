//! Append-only storage that threads fill side by side, with no allocation per column.
//!
//! Invariant: memory once handed out stays in place until the arena is dropped.

use super::Buf;
use super::modelled::Witness;
use crate::{Result, error};
use bytemuck::{Pod, Zeroable};
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::{Mutex, PoisonError};

pub struct Arena<T>(Mutex<Slabs<T>>);

struct Slabs<T> {
    // The first slab stands apart so that a small arena costs one allocation.
    newest: Buf<T>,
    older: Vec<Buf<T>>,
    /// What writers have left unused, for the next ones: the address, the room, and the slab's length.
    leftovers: Vec<[usize; 3]>,
}

impl<T: Zeroable> Default for Arena<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Zeroable> Arena<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Slabs { newest: Buf::new(), older: Vec::new(), leftovers: Vec::new() }))
    }

    /// A fresh stretch of at least `needed` zeros, with its length. A writer passes the length of
    /// its `previous` stretch, so that stretches double up to a few huge pages.
    pub fn slab(&self, needed: usize, previous: usize) -> Result<(NonNull<T>, usize)> {
        let len = needed.max((2 * previous).clamp(64, 2 * super::pages::PAGE / size_of::<T>()));
        let slab = Buf::zeroed(len)?;
        let start = NonNull::new(slab.start()).unwrap_or(NonNull::dangling());
        let slabs = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !slabs.newest.is_empty() {
            slabs.older.try_reserve(1).map_err(|_| error!(OutOfMemory, "out of memory: cannot extend an arena"))?;
            slabs.older.push(std::mem::take(&mut slabs.newest));
        }
        slabs.newest = slab;
        Ok((start, len))
    }

    pub fn writer(&self) -> RunWriter<'_, T> {
        let leftover = self.0.lock().unwrap_or_else(PoisonError::into_inner).leftovers.pop();
        let [address, room, previous] = leftover.unwrap_or([0, 0, 512]);
        let next = NonNull::new(std::ptr::with_exposed_provenance_mut(address)).unwrap_or(NonNull::dangling());
        RunWriter { arena: self, next, room, previous }
    }
}

/// Stores runs in an [`Arena`] from one thread.
pub struct RunWriter<'a, T> {
    arena: &'a Arena<T>,
    next: NonNull<T>,
    room: usize,
    previous: usize,
}

impl<T> Drop for RunWriter<'_, T> {
    fn drop(&mut self) {
        let leftovers = &mut self.arena.0.lock().unwrap_or_else(PoisonError::into_inner).leftovers;
        if self.room > 0 && leftovers.try_reserve(1).is_ok() {
            leftovers.push([self.next.as_ptr().expose_provenance(), self.room, self.previous]);
        }
    }
}

impl<'a, T: Pod + From<u32>> RunWriter<'a, T> {
    /// Stores fewer than 2³² values under a `label`.
    #[inline]
    pub fn store(&mut self, label: u32, values: &[T]) -> Result<Run<'a, T>> {
        let header = Run::<T>::HEADER;
        let needed = header + values.len();
        if self.room < needed {
            // Growing by a quarter, and to one huge page, keeps the unused end small.
            let half = (self.previous * 5 / 8).min(super::pages::PAGE / 2 / size_of::<T>());
            (self.next, self.room) = self.arena.slab(needed, half)?;
            self.previous = self.room;
        }
        let start = self.next;
        // SAFETY: the slab has room for the header and the values, is aligned for `u32` as for any
        // `T`, and belongs to this writer alone from `next` on.
        unsafe {
            start.cast().write(Header { label, len: values.len() as u32, witness: Witness::written() });
            start.add(header).as_ptr().copy_from_nonoverlapping(values.as_ptr(), values.len());
            self.next = start.add(needed);
        }
        self.room -= needed;
        Ok(Run(start, PhantomData))
    }
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Header {
    label: u32,
    len: u32,
    witness: Witness,
}

/// An immutable labelled slice behind one thin pointer, which an atomic can hold.
#[derive(Clone, Copy)]
pub struct Run<'a, T>(NonNull<T>, PhantomData<&'a [T]>);

impl<'a, T> Run<'a, T> {
    const HEADER: usize = size_of::<Header>().div_ceil(size_of::<T>());

    pub fn into_raw(self) -> *mut T {
        self.0.as_ptr()
    }

    /// # Safety
    /// `raw` is null, or came from `into_raw` on a run whose arena lives for `'a` and whose
    /// writing happened before this call.
    pub unsafe fn from_raw(raw: *mut T) -> Option<Self> {
        NonNull::new(raw).map(|start| Self(start, PhantomData))
    }

    #[inline]
    fn header(&self) -> Header {
        // SAFETY: `store` wrote the header here, and nothing changes it.
        let header: Header = unsafe { self.0.cast().read() };
        { header.witness }.read();
        header
    }

    #[inline]
    pub fn label(&self) -> usize {
        self.header().label as usize
    }

    #[inline]
    pub fn values(&self) -> &'a [T] {
        // SAFETY: `store` wrote this many values after the header, and nothing changes them.
        unsafe { std::slice::from_raw_parts(self.0.add(Self::HEADER).as_ptr(), self.header().len as usize) }
    }
}
