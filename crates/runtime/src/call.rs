//! One call into the library: its threads, its memory budget, its progress and its clock.
//!
//! The calling thread is always one of the workers, and the only one that runs the host's callback.

use crate::budget::Budget;
use crate::clock::Clock;
use crate::helpers::Helpers;
use crate::pool::helpers_for;
use crate::{Progress, Reserve, Resources, Result, Timings, cpu, error, pages};
use std::ffi::CStr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub const MOST_THREADS: usize = 1024;

pub struct Call<'a> {
    resources: &'a Resources,
    helpers: Option<Helpers>,
    budget: Option<Arc<Budget>>,
    caller: usize,
    /// The call that this is one item of, which hears its polls.
    whole: Option<&'a Call<'a>>,
    cancelled: AtomicBool,
    /// Whether the helpers are at work on a pass.
    is_busy: AtomicBool,
    clock: Mutex<Clock>,
}

impl<'a> Call<'a> {
    /// Runs `work` on an input of about `weight` items, which decides how many threads are worth starting.
    pub fn run<T>(resources: &'a Resources, weight: usize, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let useful = weight.checked_div(resources.weight_per_thread).unwrap_or(MOST_THREADS).min(MOST_THREADS);
        let helpers = helpers_for(resources.pool.as_ref(), resources.threads, useful);
        let budget = resources.memory_budget.map(Budget::new);
        #[cfg(feature = "faults")]
        if let (Some(budget), Some(nth)) = (&budget, resources.failing_allocation) {
            budget.allocations_left.store(nth, Relaxed);
        }
        let call = Self::new(resources, helpers, budget, None);
        // A budget would not see the blocks that are kept for reuse.
        pages::during(call.budget.is_none(), || Budget::enter(call.budget.as_ref(), || work(&call)))
    }

    /// Runs `work`, one item of a batch, on this thread alone. It has a clock of its own, and
    /// shares this call's budget and cancellation.
    pub fn alone<T>(&self, work: impl FnOnce(&Call<'_>) -> Result<T>) -> Result<T> {
        Reserve::check()?;
        work(&Call::new(self.resources, None, self.budget.clone(), Some(self)))
    }

    fn new(
        resources: &'a Resources,
        helpers: Option<Helpers>,
        budget: Option<Arc<Budget>>,
        whole: Option<&'a Self>,
    ) -> Self {
        Self {
            resources,
            helpers,
            budget,
            caller: cpu::thread_token(),
            whole,
            cancelled: AtomicBool::new(false),
            is_busy: AtomicBool::new(false),
            clock: Mutex::new(Clock::start()),
        }
    }

    /// Whether this is one of many items, on a thread alone.
    pub fn is_item(&self) -> bool {
        self.whole.is_some()
    }

    pub fn threads(&self) -> usize {
        self.helpers.as_ref().map_or(0, Helpers::count) + 1
    }

    /// The items in one parallel task.
    #[inline]
    pub fn grain(&self) -> usize {
        self.resources.grain
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the current phase and begins the named one.
    pub fn phase(&self, name: &'static CStr) -> Result {
        let mut clock = self.clock();
        clock.begin_phase(name);
        self.report(clock)
    }

    /// Hands over the times so far, and starts the clock anew.
    pub fn take_timings(&self) -> Timings {
        std::mem::replace(&mut *self.clock(), Clock::start()).stop()
    }

    fn report(&self, mut clock: MutexGuard<'_, Clock>) -> Result {
        if let Some(whole) = self.whole {
            return whole.poll();
        }
        if let Some(callback) = &self.resources.progress {
            clock.reported = Instant::now();
            let progress = Progress { phase: clock.phase.unwrap_or(c"starting"), fraction: clock.fraction };
            drop(clock);
            // Whatever the callback allocates through this library is not part of this call.
            if !self.cancelled.load(Relaxed) && Budget::enter(None, || callback(progress)).is_break() {
                self.cancelled.store(true, Relaxed);
            }
        }
        self.check_cancelled()
    }

    #[inline]
    pub(crate) fn check_cancelled(&self) -> Result {
        if self.cancelled.load(Relaxed) { Err(error!(Cancelled, "cancelled by the progress callback")) } else { Ok(()) }
    }

    /// Gives the host a chance to cancel. Every loop that can run long calls this, on any thread.
    #[inline]
    pub fn poll(&self) -> Result {
        self.advance(0, 0)
    }

    /// Like [`Self::poll`], and records that `done` of the phase's `total` steps are done.
    pub fn advance(&self, done: usize, total: usize) -> Result {
        if let Some(whole) = self.whole {
            return whole.poll();
        }
        if self.resources.progress.is_none() || cpu::thread_token() != self.caller {
            return self.check_cancelled();
        }
        let mut clock = self.clock();
        if total > 0 {
            clock.fraction = (done as f64 / total as f64).min(1.0);
        }
        let is_due = clock.reported.elapsed() >= self.resources.report_interval;
        if is_due { self.report(clock) } else { self.check_cancelled() }
    }

    pub fn ticker(&self) -> Ticker<'_> {
        Ticker { call: self, grain: self.grain(), work: 0, steps: 0 }
    }

    /// Runs `work` on this thread and on up to `workers - 1` helpers. They serve one pass at a time,
    /// so a pass that is started inside another stays on its thread.
    pub(crate) fn broadcast(&self, workers: usize, work: &(dyn Fn() + Sync)) {
        let Some(helpers) = self.helpers.as_ref().filter(|_| workers > 1) else { return work() };
        if self.is_busy.swap(true, Relaxed) {
            return work();
        }
        let began = Instant::now();
        // Polling meanwhile keeps the callback answered while a helper is in a long column.
        helpers.share(workers - 1, &|| Budget::enter(self.budget.as_ref(), work), &|| drop(self.poll()));
        self.is_busy.store(false, Relaxed);
        self.clock().in_parallel += began.elapsed();
    }
}

/// Polls a [`Call`] from an inner loop, once enough work has been done.
pub struct Ticker<'a> {
    call: &'a Call<'a>,
    grain: usize,
    work: usize,
    steps: usize,
}

impl Ticker<'_> {
    /// Counts `work` memory accesses or so.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result {
        self.work += work;
        if self.work < self.grain {
            return Ok(());
        }
        self.work = 0;
        self.call.poll()
    }

    /// Counts step `done` of the `total` steps of a serial pass.
    #[inline]
    pub fn reach(&mut self, done: usize, total: usize) -> Result {
        self.steps += 1;
        if self.steps < self.grain {
            return Ok(());
        }
        self.steps = 0;
        self.call.advance(done, total)
    }
}
