//! `phc_pool`.

use super::boundary::*;
use runtime::{JoinedPool, MOST_THREADS, default_threads, ensure};
use std::sync::Arc;

/// Threads that wait for work between calls, so that a call need not start its own. Any number of
/// calls, from any threads, can share one pool.
///
/// A forked child has none of its threads: there, calls make their own pools, and the handle can be freed.
/// Before a plugin that holds the static library is unloaded, free the pool and all options that have it.
pub struct phc_pool(pub(super) Arc<JoinedPool>);

/// Starts a pool. A call then works on up to `threads` threads, its own included. 0 means
/// OMP_NUM_THREADS, or else all cores.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pool_new(threads: usize, out: *mut *mut phc_pool) -> phc_status {
    create(out, || {
        ensure!(threads <= MOST_THREADS, InvalidArgument, "{threads} threads are past the limit of {MOST_THREADS}");
        let threads = if threads == 0 { default_threads().min(MOST_THREADS) } else { threads };
        JoinedPool::new(threads).map(|pool| phc_pool(Arc::new(pool)))
    })
}

/// Frees the handle. The threads are joined once no options have the pool either.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pool_free(pool: *mut phc_pool) {
    free(pool);
}
