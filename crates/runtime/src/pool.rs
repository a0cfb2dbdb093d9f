//! The rayon pools that calls run in.
//!
//! A call that is lent no pool makes one and joins it. A pool that outlived the call, such as rayon's global one,
//! would be dead in a forked child.

use crate::cores::{self, Cores};
use crate::helpers::Helpers;
use crate::thread::Thread;
use crate::{Result, error, limits};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Barrier};

#[derive(Clone)]
pub enum Pool {
    /// The one whose worker makes the call.
    Current,
    Rust(Arc<ThreadPool>),
    Joined(Arc<JoinedPool>),
}

/// A pool whose threads are joined when it is dropped.
pub struct JoinedPool {
    /// The pool comes first, as dropping it tells the threads to end.
    workers: Option<(ThreadPool, Vec<Thread>)>,
    process: u32,
}

/// More than rayon and the C library allocate for a worker, which they do without a way to fail.
const HEAP_PER_WORKER: usize = 16 << 10;
/// More than the C library maps at once to serve a small allocation.
const HEAP_GROWTH: usize = 2 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    /// Nobody waits for the workers.
    AtOnce,
    /// Each worker gets room to spare, and has finished starting before anything else happens. A new worker has the C
    /// library allocate for it, and glibc aborts if that fails. It also holds a lock that a forked child would inherit.
    OneByOne,
}

impl JoinedPool {
    pub fn new(count: usize) -> Result<Self> {
        Self::start(count, Start::OneByOne, |_| ())
            .map_err(|_| error!(OutOfMemory, "the system does not grant {count} threads"))
    }

    /// Shows each new thread to `place`. A failure says how many threads the system has granted.
    fn start(count: usize, start: Start, place: impl Fn(&Thread)) -> std::result::Result<Self, usize> {
        let mut threads = Vec::new();
        let has_room = |workers: usize| {
            start == Start::AtOnce || limits::can_map(Thread::stack_bytes() + HEAP_GROWTH + workers * HEAP_PER_WORKER)
        };
        if !has_room(count) {
            return Err(0);
        }
        let started = Arc::new(Barrier::new(2));
        let worker_started = started.clone();
        let builder = ThreadPoolBuilder::new().num_threads(count).start_handler(move |_| {
            if start == Start::OneByOne {
                // The first search for a job registers the thread with the collector of rayon's queues.
                rayon::yield_now();
                worker_started.wait();
            }
        });
        let builder = builder.spawn_handler(|worker| {
            let thread = has_room(1).then(|| Thread::start(move || worker.run())).flatten();
            let thread = thread.ok_or(std::io::ErrorKind::WouldBlock)?;
            place(&thread);
            threads.push(thread);
            if start == Start::OneByOne {
                started.wait();
            }
            Ok(())
        });
        match builder.build() {
            Ok(pool) => Ok(Self { workers: Some((pool, threads)), process: std::process::id() }),
            Err(_) => Err(threads.len()),
        }
    }

    /// None in a forked child, which has no workers.
    fn get(&self) -> Option<&ThreadPool> {
        self.workers.as_ref().filter(|_| self.process == std::process::id()).map(|(pool, _)| pool)
    }
}

impl Drop for JoinedPool {
    fn drop(&mut self) {
        if self.get().is_none() {
            std::mem::forget(self.workers.take());
        }
    }
}

impl Pool {
    /// The pool that is `lent`, if its threads are alive, or else the caller's own.
    fn at_hand(lent: Option<&Self>) -> Option<Self> {
        match lent {
            Some(Self::Joined(pool)) if pool.get().is_none() => None,
            Some(pool) => Some(pool.clone()),
            None => rayon::current_thread_index().map(|_| Self::Current),
        }
    }

    fn named(&self) -> Option<&ThreadPool> {
        match self {
            Self::Current => None,
            Self::Rust(pool) => Some(pool),
            Self::Joined(pool) => pool.workers.as_ref().map(|(pool, _)| pool),
        }
    }

    fn threads(&self) -> usize {
        self.named().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
    }

    pub(crate) fn spawn(&self, job: impl FnOnce() + Send + 'static) {
        match self.named() {
            Some(pool) => pool.spawn(job),
            None => rayon::spawn(job),
        }
    }
}

/// The helpers of a call that may have so many `threads`, or 0 for the default, and has work for `useful` ones.
/// The caller is one of those threads.
pub fn helpers_for(lent: Option<&Pool>, threads: usize, useful: usize) -> Option<Helpers> {
    if useful <= 1 || threads == 1 {
        return None;
    }
    let Some(pool) = Pool::at_hand(lent) else {
        let threads = if threads == 0 { default_threads() } else { threads };
        return new_helpers(threads.min(useful).min(number_in("OMP_THREAD_LIMIT").unwrap_or(usize::MAX)) - 1);
    };
    // The caller takes the place of one worker, whether it is among them or not.
    let threads = if threads == 0 { pool.threads() } else { threads.min(pool.threads()) };
    let count = threads.min(useful) - 1;
    (count > 0).then(|| Helpers::new(pool, count, count < cores::count()))
}

/// A pool of `count` workers, or of fewer if the system refuses.
fn new_helpers(mut count: usize) -> Option<Helpers> {
    let start = if limits::is_limited() { Start::OneByOne } else { Start::AtOnce };
    while count > 0 {
        let cores = Cores::for_helpers(count);
        match JoinedPool::start(count, start, |thread| cores.receive(thread)) {
            Ok(pool) => return Some(Helpers::new(Pool::Joined(Arc::new(pool)), count, cores.are_enough)),
            // Halving leaves the work some of whatever ran out.
            Err(granted) => count = granted / 2,
        }
    }
    None
}

/// The first number of one of OpenMP's variables, if it is positive.
fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.split(',').next()?.trim().parse().ok().filter(|&number| number > 0)
}

/// The first number of `OMP_NUM_THREADS`, or else the cores that this process may use.
pub fn default_threads() -> usize {
    number_in("OMP_NUM_THREADS").unwrap_or_else(cores::count)
}
