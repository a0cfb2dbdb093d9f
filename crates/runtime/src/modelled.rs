//! Stand-ins for tables of atomics when loom checks the code that uses them. loom's atomics cannot
//! be made of zero bytes.

use crate::Result;
pub use loom::sync::atomic::{AtomicPtr, AtomicU16, AtomicU32};

pub trait Zero {
    fn zero() -> Self;
}

impl<T> Zero for AtomicPtr<T> {
    fn zero() -> Self {
        Self::default()
    }
}

impl Zero for AtomicU32 {
    fn zero() -> Self {
        Self::default()
    }
}

impl<const N: usize> Zero for [AtomicU16; N] {
    fn zero() -> Self {
        std::array::from_fn(|_| AtomicU16::new(0))
    }
}

pub struct Atomics<T>(Vec<T>);

impl<T: Zero> Atomics<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn zeroed(len: usize) -> Result<Self> {
        Ok(Self((0..len).map(|_| T::zero()).collect()))
    }

    pub fn resize_stale(&mut self, len: usize) -> Result {
        self.0.resize_with(len, T::zero);
        Ok(())
    }
}

impl<T> std::ops::Deref for Atomics<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// Stands beside plain memory that is published, which loom does not see. It fails the model if
/// it is read by a thread that its writing does not happen before.
#[derive(Clone, Copy)]
pub struct Witness(&'static loom::cell::UnsafeCell<()>);

impl Witness {
    pub fn written() -> Self {
        let cell = Box::leak(Box::new(loom::cell::UnsafeCell::new(())));
        cell.with_mut(|_| ());
        Self(cell)
    }

    pub fn read(self) {
        self.0.with(|_| ());
    }
}
