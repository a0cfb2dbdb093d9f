//! For tests: calls that run out of memory, or are cancelled, at every step in turn.

use crate::{ErrorKind, Resources, Result};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// Resources under which the smallest input gets all its threads and many tasks.
pub fn eager(threads: usize) -> Resources {
    Resources { threads, grain: 64, weight_per_thread: 1, ..Resources::default() }
}

fn short_of_memory_at(step: usize, threads: usize) -> Resources {
    Resources { memory_budget: Some(usize::MAX), failing_allocation: Some(step), ..eager(threads) }
}

fn cancelled_at(step: usize, threads: usize) -> Resources {
    let reports = AtomicUsize::new(0);
    let callback = move |_| match reports.fetch_add(1, Relaxed) == step {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    Resources { progress: Some(Arc::new(callback)), report_interval: Duration::ZERO, ..eager(threads) }
}

/// Breaks a call at each allocation and at each report, until it succeeds with the right result.
pub fn sweep<T: PartialEq>(call: impl Fn(&Resources) -> Result<T>) {
    let expected = call(&eager(1)).unwrap();
    for threads in [1, 3] {
        for kind in [ErrorKind::OutOfMemory, ErrorKind::Cancelled] {
            let broken_at = if kind == ErrorKind::Cancelled { cancelled_at } else { short_of_memory_at };
            let attempt = |step: usize| match call(&broken_at(step, threads)) {
                Ok(result) => Some((result, step)),
                Err(error) if error.kind() == kind => None,
                Err(error) => panic!("step {step} should give {kind:?}, and gave: {error}"),
            };
            let (result, failures) = (0..).find_map(attempt).unwrap();
            assert!(result == expected && failures > 0, "{kind:?} on {threads} threads");
        }
    }
}
