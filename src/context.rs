//! A [`Call`] with what is particular to persistence: the caller's options, and the statistics.

use crate::options::Tuning;
use crate::{Options, Statistics};
use runtime::{Call, Result};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct Context<'a> {
    call: &'a Call<'a>,
    pub options: &'a Options,
    pub tuning: Tuning,
    additions: AtomicU64,
    work: AtomicUsize,
    statistics: Mutex<Statistics>,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = Call<'a>;

    #[inline]
    fn deref(&self) -> &Call<'a> {
        self.call
    }
}

impl<'a> Context<'a> {
    /// Runs `work` on an input of about `cells` cells, which decides how many threads are worth starting.
    pub fn run<T>(options: &Options, cells: usize, work: impl FnOnce(&Context<'_>) -> Result<T>) -> Result<T> {
        Call::run(&options.resources, cells, |call| work(&Context::new(call, options)))
    }

    /// Runs `work`, one item of a batch, on this thread alone. It has statistics of its own, and
    /// shares this call's budget and cancellation.
    pub fn alone<T>(&self, work: impl FnOnce(&Context<'_>) -> Result<T>) -> Result<T> {
        self.call.alone(|call| work(&Context::new(call, self.options)))
    }

    fn new(call: &'a Call<'a>, options: &'a Options) -> Self {
        Self {
            call,
            options,
            tuning: options.tuning,
            additions: AtomicU64::new(0),
            work: AtomicUsize::new(0),
            statistics: Mutex::default(),
        }
    }

    /// The cells that make one more thread worth starting.
    pub fn cells_per_thread(&self) -> usize {
        self.options.resources.weight_per_thread
    }

    fn statistics(&self) -> MutexGuard<'_, Statistics> {
        self.statistics.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets `record` write to the statistics of the call.
    pub fn note(&self, record: impl FnOnce(&mut Statistics)) {
        record(&mut self.statistics());
    }

    pub fn count_additions(&self, additions: u64) {
        self.additions.fetch_add(additions, Relaxed);
    }

    /// Counts steps of a reduction that each handle about one entry.
    pub fn count_work(&self, work: usize) {
        self.work.fetch_add(work, Relaxed);
    }

    /// The work counted so far.
    pub fn work(&self) -> usize {
        self.work.load(Relaxed)
    }

    /// Hands over the statistics, and begins them anew.
    pub fn finish(&self) -> Statistics {
        let mut statistics = std::mem::take(&mut *self.statistics());
        statistics.threads = self.threads();
        statistics.additions = self.additions.swap(0, Relaxed);
        statistics.work = self.work.swap(0, Relaxed);
        statistics.timings = self.take_timings();
        statistics
    }
}
