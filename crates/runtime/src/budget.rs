//! The memory budget of one call. The threads of the call enter it, and every buffer that they
//! allocate meanwhile is charged to it until that buffer is freed.

use crate::{Result, error};
use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

thread_local! {
    // A raw pointer has no destructor, so this leaves nothing behind on the host's threads.
    static CURRENT: Cell<*const Budget> = const { Cell::new(std::ptr::null()) };
}

pub struct Budget {
    limit: usize,
    used: AtomicUsize,
    #[cfg(feature = "faults")]
    pub allocations_left: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self {
            limit,
            used: AtomicUsize::new(0),
            #[cfg(feature = "faults")]
            allocations_left: AtomicUsize::new(usize::MAX),
        })
    }

    /// Runs `work` with `budget` in force on this thread.
    pub fn enter<T>(budget: Option<&Arc<Self>>, work: impl FnOnce() -> T) -> T {
        struct Restore(*const Budget, PhantomData<*const ()>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _restore = Restore(CURRENT.replace(budget.map_or(std::ptr::null(), Arc::as_ptr)), PhantomData);
        work()
    }

    /// Charges `bytes` to the budget in force, if there is one, and returns it for the refund.
    pub fn charge(bytes: usize) -> Result<Option<Arc<Self>>> {
        let current = CURRENT.get();
        if current.is_null() {
            return Ok(None);
        }
        // SAFETY: `enter` stored this pointer from an `Arc` that it borrows until it removes it.
        let budget = unsafe {
            Arc::increment_strong_count(current);
            Arc::from_raw(current)
        };
        #[cfg(feature = "faults")]
        if budget.allocations_left.fetch_sub(1, Relaxed) == 0 {
            return Err(error!(OutOfMemory, "this allocation was chosen to fail"));
        }
        let limit = budget.limit;
        match budget.used.fetch_update(Relaxed, Relaxed, |used| used.checked_add(bytes).filter(|&sum| sum <= limit)) {
            Ok(_) => Ok(Some(budget)),
            Err(used) => Err(error!(
                OutOfMemory,
                "the memory budget of {limit} bytes is too small: {used} are in use and {bytes} more are needed"
            )),
        }
    }

    pub fn refund(&self, bytes: usize) {
        self.used.fetch_sub(bytes, Relaxed);
    }
}

/// The most memory that a call can hope for: the least of the budget in force and of what the
/// machine, the cgroups and the process's limits leave. It reads several files of the system.
pub fn available_memory() -> usize {
    budget_in_force().min(super::limits::memory())
}

/// The memory that is available, if that is less than `needed`. Cheap enough for every call: a
/// small need is held against the budget alone, and left to fail when it is allocated.
pub fn memory_short_of(needed: u128) -> Option<usize> {
    const WORTH_ASKING: u128 = 16 << 20;
    let available = if needed < WORTH_ASKING { budget_in_force() } else { available_memory() };
    (needed > available as u128).then_some(available)
}

fn budget_in_force() -> usize {
    // SAFETY: as in `charge`, the budget lives as long as the pointer is stored.
    unsafe { CURRENT.get().as_ref() }.map_or(usize::MAX, |budget| budget.limit)
}
