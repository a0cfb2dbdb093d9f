//! One call into the library: its threads, its memory budget, its progress and its clock.
//!
//! The calling thread is always one of the workers, and the only one that runs the host's callback.

use super::budget::Budget;
use super::team::{Team, default_threads};
use super::{Buf, Pool, cpu, pages, try_vec};
use crate::error::{Error, Result, error};
use crate::options::Tuning;
use crate::{Options, Progress, Statistics};
use bytemuck::Zeroable;
use std::ffi::CStr;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub const MOST_THREADS: usize = 1024;

pub struct Context<'a> {
    pub options: &'a Options,
    pub tuning: Tuning,
    team: Team,
    budget: Option<Arc<Budget>>,
    caller: usize,
    /// The call that this is one item of, which hears its polls.
    whole: Option<&'a Context<'a>>,
    cancelled: AtomicBool,
    /// Whether the team is at work on a pass.
    is_busy: AtomicBool,
    additions: AtomicU64,
    work: AtomicUsize,
    log: Mutex<Log>,
}

struct Log {
    statistics: Statistics,
    phase: Option<&'static CStr>,
    call_began: Instant,
    phase_began: Instant,
    reported: Instant,
    fraction: f64,
    in_parallel: Duration,
}

impl Log {
    fn end_phase(&mut self) -> Instant {
        let now = Instant::now();
        if let Some(phase) = self.phase.take() {
            self.statistics.add_time(phase, now - self.phase_began);
        }
        now
    }
}

impl<'a> Context<'a> {
    /// Runs `work` on an input of about `cells` cells, which decides how many threads are worth starting.
    pub fn run<T>(options: &'a Options, cells: usize, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let tuning = options.tuning;
        let useful = cells.checked_div(tuning.cells_per_thread).unwrap_or(MOST_THREADS).min(MOST_THREADS);
        let team = match (options.threads, Pool::for_call(options.pool.as_ref())) {
            (threads, _) if useful <= 1 || threads == 1 => Team::default(),
            (0, Some(pool)) => Team::within(pool, useful - 1),
            (threads, Some(pool)) => Team::within(pool, threads.min(useful) - 1),
            (0, None) => Team::start(default_threads().min(useful) - 1),
            (threads, None) => Team::start(threads.min(useful) - 1),
        };
        let budget = options.memory_budget.map(Budget::new);
        #[cfg(test)]
        if let (Some(budget), Some(nth)) = (&budget, tuning.failing_allocation) {
            budget.allocations_left.store(nth, Relaxed);
        }
        let context = Self::new(options, team, budget, None);
        // A budget would not see the blocks that are kept for reuse.
        pages::during(context.budget.is_none(), || Budget::enter(context.budget.as_ref(), || work(&context)))
    }

    /// Runs `work`, one item of a batch, on this thread alone. It has statistics of its own, and
    /// shares this call's budget and cancellation.
    pub fn alone<T>(&self, work: impl FnOnce(&Context<'_>) -> Result<T>) -> Result<T> {
        work(&Context::new(self.options, Team::default(), self.budget.clone(), Some(self)))
    }

    fn new(options: &'a Options, team: Team, budget: Option<Arc<Budget>>, whole: Option<&'a Self>) -> Self {
        let now = Instant::now();
        Self {
            options,
            tuning: options.tuning,
            team,
            budget,
            caller: cpu::thread_token(),
            whole,
            cancelled: AtomicBool::new(false),
            is_busy: AtomicBool::new(false),
            additions: AtomicU64::new(0),
            work: AtomicUsize::new(0),
            log: Mutex::new(Log {
                statistics: Statistics::default(),
                phase: None,
                call_began: now,
                phase_began: now,
                reported: now,
                fraction: 0.0,
                in_parallel: Duration::ZERO,
            }),
        }
    }

    /// Whether this is one of many items, on a thread alone.
    pub fn is_item(&self) -> bool {
        self.whole.is_some()
    }

    pub fn threads(&self) -> usize {
        self.team.helpers() + 1
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the current phase and begins the named one.
    pub fn phase(&self, name: &'static CStr) -> Result {
        let mut log = self.log();
        log.phase_began = log.end_phase();
        (log.phase, log.fraction) = (Some(name), 0.0);
        self.report(log)
    }

    /// Lets `record` write to the statistics of the call.
    pub fn note(&self, record: impl FnOnce(&mut Statistics)) {
        record(&mut self.log().statistics);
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

    /// Stops the clock and hands over the statistics.
    pub fn finish(&self) -> Statistics {
        let mut log = self.log();
        let total = log.end_phase() - log.call_began;
        let mut statistics = std::mem::take(&mut log.statistics);
        statistics.work = self.work();
        statistics.close(self.threads(), self.additions.load(Relaxed), total, total.saturating_sub(log.in_parallel));
        statistics
    }

    /// Begins the statistics anew, for the next item of a batch.
    pub fn restart(&self) {
        let mut log = self.log();
        (log.call_began, log.in_parallel) = (log.end_phase(), Duration::ZERO);
        log.statistics = Statistics::default();
        self.additions.store(0, Relaxed);
        self.work.store(0, Relaxed);
    }

    fn report(&self, mut log: MutexGuard<'_, Log>) -> Result {
        if let Some(whole) = self.whole {
            return whole.poll();
        }
        if let Some(callback) = &self.options.progress {
            log.reported = Instant::now();
            let progress = Progress { phase: log.phase.unwrap_or(c"starting"), fraction: log.fraction };
            drop(log);
            // Whatever the callback allocates through this library is not part of this call.
            if !self.cancelled.load(Relaxed) && Budget::enter(None, || callback(progress)).is_break() {
                self.cancelled.store(true, Relaxed);
            }
        }
        self.check_cancelled()
    }

    #[inline]
    fn check_cancelled(&self) -> Result {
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
        if self.options.progress.is_none() || cpu::thread_token() != self.caller {
            return self.check_cancelled();
        }
        let mut log = self.log();
        if total > 0 {
            log.fraction = (done as f64 / total as f64).min(1.0);
        }
        if log.reported.elapsed() >= self.tuning.report_interval { self.report(log) } else { self.check_cancelled() }
    }

    pub fn ticker(&self) -> Ticker<'_> {
        Ticker { context: self, work: 0, steps: 0 }
    }

    /// Runs `work` on this thread and on up to `workers - 1` helpers. The team serves one pass at a time,
    /// so a pass that is started inside another stays on its thread.
    fn broadcast(&self, workers: usize, work: &(dyn Fn() + Sync)) {
        if workers.min(self.threads()) <= 1 || self.is_busy.swap(true, Relaxed) {
            return work();
        }
        let began = Instant::now();
        // Polling meanwhile keeps the callback answered while a helper is in a long column.
        self.team.share(workers - 1, &|| Budget::enter(self.budget.as_ref(), work), &|| drop(self.poll()));
        self.is_busy.store(false, Relaxed);
        self.log().in_parallel += began.elapsed();
    }

    /// Runs tasks `0..count`, starting them in ascending order, with one `state` per thread. Of
    /// several failures the first task's is returned, so errors do not depend on the schedule.
    #[inline]
    pub fn tasks<S>(
        &self,
        count: usize,
        state: impl Fn() -> Result<S> + Sync,
        task: impl Fn(&mut S, usize) -> Result + Sync,
    ) -> Result {
        self.schedule(count, &|next| {
            let mut state = state()?;
            while let Some(index) = next()? {
                cpu::accelerated(
                    #[inline(always)]
                    || task(&mut state, index),
                )?;
            }
            Ok(())
        })
    }

    fn schedule(&self, count: usize, worker: &(dyn Fn(&mut NextTask<'_>) -> Result + Sync)) -> Result {
        if count == 0 {
            return Ok(());
        }
        let cursor = AtomicUsize::new(0);
        let failure: Mutex<Option<(usize, Error)>> = Mutex::new(None);
        self.broadcast(self.threads().min(count), &|| {
            let mut index = usize::MAX;
            let mut next = || {
                // Polling first means that a task once taken is run: later ones may wait for it.
                self.advance(cursor.load(Relaxed), count)?;
                index = cursor.fetch_add(1, Relaxed);
                Ok((index < count).then_some(index))
            };
            if cursor.load(Relaxed) < count
                && let Err(error) = worker(&mut next)
            {
                cursor.store(count, Relaxed);
                let mut first = failure.lock().unwrap_or_else(PoisonError::into_inner);
                if first.as_ref().is_none_or(|(earliest, _)| index < *earliest) {
                    *first = Some((index, error));
                }
            }
        });
        match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some((_, error)) => Err(error),
            None => self.check_cancelled(),
        }
    }

    /// Like [`Self::tasks`], and returns what each task made.
    #[inline]
    pub fn map<S, T: Send + Default>(
        &self,
        count: usize,
        state: impl Fn() -> Result<S> + Sync,
        task: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results = try_vec((0..count).map(|_| T::default()))?;
        self.chunks_with(
            &mut results,
            1,
            state,
            #[inline(always)]
            |state, index, result| task(state, index).map(|made| result[0] = made),
        )?;
        Ok(results)
    }

    /// Runs `task` on consecutive ranges that cover `0..len`.
    #[inline]
    pub fn ranges(&self, len: usize, task: impl Fn(Range<usize>) -> Result + Sync) -> Result {
        let grain = self.tuning.grain;
        self.tasks(
            len.div_ceil(grain),
            || Ok(()),
            #[inline(always)]
            |(), index| task(index * grain..len.min((index + 1) * grain)),
        )
    }

    /// Runs `task(state, offset, piece)` on the pieces of `values`, `size` elements each.
    #[inline]
    pub fn chunks_with<S, T: Send>(
        &self,
        values: &mut [T],
        size: usize,
        state: impl Fn() -> Result<S> + Sync,
        task: impl Fn(&mut S, usize, &mut [T]) -> Result + Sync,
    ) -> Result {
        let (len, start) = (values.len(), values.as_mut_ptr().expose_provenance());
        self.tasks(
            len.div_ceil(size),
            state,
            #[inline(always)]
            |state, index| {
                let (start, offset) = (std::ptr::with_exposed_provenance_mut::<T>(start), index * size);
                // SAFETY: each index is handed out once, and their ranges are disjoint and in bounds.
                task(state, offset, unsafe {
                    std::slice::from_raw_parts_mut(start.add(offset), size.min(len - offset))
                })
            },
        )
    }

    /// The values `value(0)..value(len)`, computed in parallel.
    #[inline]
    pub fn tabulate<T: Zeroable + Send>(&self, len: usize, value: impl Fn(usize) -> T + Sync) -> Result<Buf<T>> {
        let mut table = self.zeroed(len)?;
        self.chunks_with(
            &mut table,
            self.tuning.grain,
            || Ok(()),
            #[inline(always)]
            |(), offset, piece| {
                for (k, slot) in piece.iter_mut().enumerate() {
                    *slot = value(offset + k);
                }
                Ok(())
            },
        )?;
        Ok(table)
    }

    /// A table of zeros whose pages are already mapped. Without this, threads that write at random
    /// all clear the same huge page, and a read before a write faults twice.
    pub fn zeroed<T: Zeroable + Send>(&self, len: usize) -> Result<Buf<T>> {
        let mut is_stale = false;
        let allocate = |bytes| pages::reclaim(bytes).inspect(|_| is_stale = true).or_else(|| pages::reserve(bytes));
        // SAFETY: a stale block is cleared below, or else dropped unused.
        let mut table = unsafe { Buf::<T>::in_block(len, allocate) }?;
        let (block, bytes) = (table.start().expose_provenance(), len * size_of::<T>());
        let size = if is_stale { pages::PAGE / 8 } else { pages::PAGE };
        let prepare = |(): &mut (), k: usize| {
            let block = std::ptr::with_exposed_provenance_mut::<u8>(block);
            // SAFETY: the table was allocated with this size, and only this task has this piece of it.
            unsafe {
                if is_stale {
                    block.add(k * size).write_bytes(0, size.min(bytes - k * size));
                } else {
                    pages::touch(block, bytes, k * size);
                }
            }
            Ok(())
        };
        self.tasks(if is_stale || bytes >= size { bytes.div_ceil(size) } else { 0 }, || Ok(()), prepare)?;
        table.resize_stale(len)?;
        Ok(table)
    }
}

/// Hands a worker its next task, or `None` at the end.
type NextTask<'a> = dyn FnMut() -> Result<Option<usize>> + 'a;

/// Polls a [`Context`] from an inner loop, once enough work has been done.
pub struct Ticker<'a> {
    context: &'a Context<'a>,
    work: usize,
    steps: usize,
}

impl Ticker<'_> {
    /// Counts `work` memory accesses or so.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result {
        self.work += work;
        if self.work < self.context.tuning.grain {
            return Ok(());
        }
        self.work = 0;
        self.context.poll()
    }

    /// Counts step `done` of the `total` steps of a serial pass.
    #[inline]
    pub fn reach(&mut self, done: usize, total: usize) -> Result {
        self.steps += 1;
        if self.steps < self.context.tuning.grain {
            return Ok(());
        }
        self.steps = 0;
        self.context.advance(done, total)
    }
}

#[test]
fn a_pass_can_be_started_inside_another() {
    let mut options = Options::new();
    options.set_threads(3).tuning.grain = 64;
    let sums = Context::run(&options, 1 << 20, |context| {
        context.map(40, || Ok(()), |(), k| Ok(context.tabulate(1000, |j| j * k)?.iter().sum::<usize>()))
    });
    assert!(sums.unwrap().into_iter().eq((0..40).map(|k| 499_500 * k)));
}
