//! The memory budget of one call. The threads of the call enter it, and every buffer that they
//! allocate meanwhile is charged to it until that buffer is freed.

use crate::error::{Result, error};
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
    #[cfg(test)]
    pub allocations_left: AtomicUsize,
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self {
            limit,
            used: AtomicUsize::new(0),
            #[cfg(test)]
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
        #[cfg(test)]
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

/// The most memory that a call can hope for: the budget in force, or else all that the machine has.
pub fn available_memory() -> usize {
    // SAFETY: as in `charge`, the budget lives as long as the pointer is stored.
    let budget = unsafe { CURRENT.get().as_ref() }.map_or(usize::MAX, |budget| budget.limit);
    budget.min(physical_memory())
}

#[cfg(unix)]
fn physical_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    if pages > 0 && size > 0 { (pages as usize).saturating_mul(size as usize) } else { usize::MAX }
}

#[cfg(not(unix))]
fn physical_memory() -> usize {
    usize::MAX
}
