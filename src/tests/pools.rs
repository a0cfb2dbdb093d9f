//! Calls in a rayon pool.

use super::{complexes, listed, naive, small};
use crate::context::Context;
use crate::{Options, compute_pairs};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

fn pool(threads: usize) -> Arc<ThreadPool> {
    Arc::new(ThreadPoolBuilder::new().num_threads(threads).thread_name(|k| format!("lent {k}")).build().unwrap())
}

/// The names of the threads that run three tasks, which wait for each other.
fn workers(options: &Options) -> BTreeSet<String> {
    let barrier = Barrier::new(3);
    let meet = |(): &mut (), _| Ok((barrier.wait(), std::thread::current().name().unwrap_or_default().to_owned()).1);
    Context::run(options, 1 << 20, |context| context.map(3, || Ok(()), meet)).unwrap().into_iter().collect()
}

#[test]
fn work_runs_in_the_callers_pool_or_in_the_one_that_is_passed() {
    let (pool, mut options) = (pool(3), small(0, 2));
    assert!(pool.install(|| workers(&options)).iter().eq(["lent 0", "lent 1", "lent 2"]));
    let names = workers(options.set_pool(Some(pool)));
    assert_eq!((names.len(), names.iter().filter(|name| name.starts_with("lent")).count()), (3, 2));
}

#[test]
fn a_callback_that_runs_the_pools_jobs_is_not_entered_twice() {
    let (pool, mut options, entered) = (pool(2), small(0, 2), Mutex::new(()));
    options.resources.report_interval = Duration::ZERO;
    options.set_progress(move |_| {
        let _only_one = entered.try_lock().unwrap();
        rayon::yield_now();
        ControlFlow::Continue(())
    });
    let done = Barrier::new(2);
    // The other worker is kept busy, so the call's jobs stay with the caller.
    let sums = pool.broadcast(|worker| {
        let work = || Context::run(&options, 1 << 20, |context| context.tabulate(1000, |k| k));
        let sum = (worker.index() == 0).then(|| work().unwrap().iter().sum::<usize>());
        done.wait();
        sum
    });
    assert_eq!(sums, [Some(499_500), None]);
}

#[test]
fn calls_that_fill_a_pool_do_not_wait_for_each_other() {
    let pool = pool(3);
    pool.install(|| {
        (0..200).into_par_iter().for_each(|seed| {
            let (matrix, mut options) = (complexes::matrix(&complexes::complex(seed, 6)), small(0, 3));
            options.set_pool((seed % 2 == 0).then(|| pool.clone()));
            assert_eq!(listed(&compute_pairs(&matrix, &options).unwrap()), naive::pairs(&matrix, 3));
        });
    });
}
