//! The rayon pools that a call can run in.

use super::thread::Thread;
use crate::{Result, error};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Weak};

#[derive(Clone)]
pub enum Pool {
    /// The one whose worker makes the call.
    Current,
    Rust(Arc<ThreadPool>),
    Host(Arc<HostPool>),
}

/// A pool that does not keep its threads alive, for work that a result may do later.
#[derive(Clone)]
pub enum WeakPool {
    Rust(Weak<ThreadPool>),
    Host(Weak<HostPool>),
}

/// A pool for a host in C. Its threads are joined when it is dropped, so that the library can then be unloaded.
pub struct HostPool {
    /// The pool comes first, as dropping it tells the threads to end.
    workers: Option<(ThreadPool, Vec<Thread>)>,
    process: u32,
}

impl HostPool {
    pub fn new(count: usize) -> Result<Self> {
        let mut threads = Vec::new();
        let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
            threads.push(Thread::start(move || worker.run()).ok_or(std::io::ErrorKind::WouldBlock)?);
            Ok(())
        });
        let pool = builder.build().map_err(|_| error!(OutOfMemory, "the system does not grant {count} threads"))?;
        Ok(Self { workers: Some((pool, threads)), process: std::process::id() })
    }

    /// None in a forked child, which has no workers.
    fn get(&self) -> Option<&ThreadPool> {
        self.workers.as_ref().filter(|_| self.process == std::process::id()).map(|(pool, _)| pool)
    }
}

impl Drop for HostPool {
    fn drop(&mut self) {
        if self.get().is_none() {
            std::mem::forget(self.workers.take());
        }
    }
}

impl Pool {
    /// The pool for a call: the one that is `lent`, if its threads are alive, or else the caller's own.
    pub fn for_call(lent: Option<&Self>) -> Option<Self> {
        match lent {
            Some(Self::Host(pool)) if pool.get().is_none() => None,
            Some(pool) => Some(pool.clone()),
            None => rayon::current_thread_index().map(|_| Self::Current),
        }
    }

    fn named(&self) -> Option<&ThreadPool> {
        match self {
            Self::Current => None,
            Self::Rust(pool) => Some(pool),
            Self::Host(pool) => pool.get(),
        }
    }

    pub fn threads(&self) -> usize {
        self.named().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
    }

    pub fn spawn(&self, job: impl FnOnce() + Send + 'static) {
        match self.named() {
            Some(pool) => pool.spawn(job),
            None => rayon::spawn(job),
        }
    }

    pub fn downgrade(&self) -> Option<WeakPool> {
        match self {
            Self::Current => None,
            Self::Rust(pool) => Some(WeakPool::Rust(Arc::downgrade(pool))),
            Self::Host(pool) => Some(WeakPool::Host(Arc::downgrade(pool))),
        }
    }
}

impl WeakPool {
    pub fn upgrade(&self) -> Option<Pool> {
        match self {
            Self::Rust(pool) => pool.upgrade().map(Pool::Rust),
            Self::Host(pool) => pool.upgrade().map(Pool::Host),
        }
    }
}
