//! The rayon workers that help one call with its passes.
//!
//! Each pass spawns a rayon job for each helper, and the caller works beside them. `rayon::scope` would do the same, but
//! it waits for jobs that have not even begun, so a pool that is busy elsewhere would hold the call up; and it waits
//! without a way to run the host's callback. Here a job that comes too late finds the pass over, and does nothing.

use crate::{Pool, cpu};
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Waking a thread costs more than many passes last, so both sides wait this long before they sleep.
const PATIENCE: Duration = Duration::from_micros(300);
/// How often a caller that waits for its helpers looks after the host.
const IDLE_INTERVAL: Duration = Duration::from_millis(5);

type Work<'a> = dyn Fn() + Sync + 'a;

pub struct Helpers {
    pool: Pool,
    count: usize,
    meeting: Arc<Meeting>,
}

/// Where the jobs of a call find its current pass.
#[derive(Default)]
struct Meeting {
    pass: Mutex<Pass>,
    all_left: Condvar,
    /// The jobs that are inside the pass. It changes only under the lock.
    working: AtomicUsize,
    /// Counts the passes, and the end of the call.
    changes: AtomicUsize,
    /// Whether a waiting thread keeps no other of the call from a core.
    may_spin: bool,
    /// The token of the thread that makes the call.
    caller: usize,
}

#[derive(Default)]
struct Pass {
    /// None once any thread has run out of it.
    work: Option<&'static Work<'static>>,
    /// How many more helpers it can use.
    vacancies: usize,
    /// The jobs that were spawned, for this pass or an earlier one, and have not begun.
    queued: usize,
    panic: Option<Box<dyn Any + Send>>,
}

impl Meeting {
    fn pass(&self) -> MutexGuard<'_, Pass> {
        self.pass.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn spin_while(&self, condition: impl Fn() -> bool) {
        let began = Instant::now();
        while self.may_spin && condition() && began.elapsed() < PATIENCE {
            (0..32).for_each(|_| std::hint::spin_loop());
        }
    }

    /// The job of one helper.
    fn help(&self) {
        let mut pass = self.pass();
        let seen = self.changes.load(Relaxed);
        pass.queued -= 1;
        // A callback that uses rayon can have the caller run this job, on top of a task that later ones wait for.
        let is_wanted = pass.vacancies > 0 && cpu::thread_token() != self.caller;
        let Some(work) = pass.work.filter(|_| is_wanted) else { return };
        pass.vacancies -= 1;
        self.working.fetch_add(1, Relaxed);
        drop(pass);

        let panic = panic::catch_unwind(AssertUnwindSafe(work)).err();

        let mut pass = self.pass();
        pass.work = None;
        pass.panic = pass.panic.take().or(panic);
        if self.working.fetch_sub(1, Relaxed) == 1 {
            self.all_left.notify_one();
        }
        drop(pass);
        // rayon would put this worker to sleep within microseconds, and the next pass is seldom far.
        self.spin_while(|| self.changes.load(Relaxed) == seen);
    }

    /// Ends the pass, and waits until no job is inside it. Gives the first panic of a job or of `idle`.
    fn close(&self, idle: &dyn Fn()) -> Option<Box<dyn Any + Send>> {
        self.pass().work = None;
        let is_working = || self.working.load(Relaxed) > 0;
        self.spin_while(is_working);
        let mut idle_panic = None;
        loop {
            let waited = self.all_left.wait_timeout_while(self.pass(), IDLE_INTERVAL, |_| is_working());
            let mut pass = waited.unwrap_or_else(PoisonError::into_inner).0;
            if !is_working() {
                return pass.panic.take().or(idle_panic);
            }
            drop(pass);
            idle_panic = idle_panic.or(panic::catch_unwind(AssertUnwindSafe(idle)).err());
        }
    }
}

impl Helpers {
    /// `count` workers of a pool. They `have_cores` if each, and the caller, can have one of its own.
    pub fn new(pool: Pool, count: usize, have_cores: bool) -> Self {
        let meeting = Meeting { may_spin: have_cores, caller: cpu::thread_token(), ..Meeting::default() };
        Self { pool, count, meeting: Arc::new(meeting) }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Runs `work` here, and on those of `wanted` helpers that get to it before it is done. Calls `idle` while it
    /// waits for them.
    pub fn share(&self, wanted: usize, work: &Work<'_>, idle: &dyn Fn()) {
        let mut pass = self.meeting.pass();
        // SAFETY: a job takes the work and counts as working under one lock. Whatever panics, `close` below withdraws
        // the work and waits for those jobs. Spawning cannot unwind.
        pass.work = Some(unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) });
        pass.vacancies = wanted;
        let new_jobs = wanted.saturating_sub(pass.queued);
        pass.queued += new_jobs;
        self.meeting.changes.fetch_add(1, Relaxed);
        drop(pass);
        for _ in 0..new_jobs {
            let meeting = self.meeting.clone();
            self.pool.spawn(move || meeting.help());
        }

        let own_panic = panic::catch_unwind(AssertUnwindSafe(work)).err();
        let other_panic = self.meeting.close(idle);
        if let Some(payload) = own_panic.or(other_panic) {
            panic::resume_unwind(payload);
        }
    }
}

impl Drop for Helpers {
    /// Lets the waiting jobs end. A pool of the call's own is joined after that.
    fn drop(&mut self) {
        self.meeting.changes.fetch_add(1, Relaxed);
    }
}

#[test]
fn a_pass_gets_the_helpers_it_asks_for_and_hands_their_panic_to_the_caller() {
    let helpers = crate::pool::helpers_for(None, 4, 4).unwrap();
    let caller = cpu::thread_token();
    for wanted in (0..=helpers.count()).cycle().take(40) {
        // Every other round finds the helpers asleep.
        std::thread::sleep(PATIENCE * 3 * (wanted as u32 % 2));
        let arrived = AtomicUsize::new(0);
        let work = || {
            arrived.fetch_add(1, Relaxed);
            while arrived.load(Relaxed) <= wanted {
                std::thread::yield_now();
            }
            if cpu::thread_token() != caller {
                panic::resume_unwind(Box::new(7));
            }
        };
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| helpers.share(wanted, &work, &|| ())));
        assert_eq!(outcome.err().map(|payload| *payload.downcast::<i32>().unwrap()), (wanted > 0).then_some(7));
        assert_eq!(arrived.into_inner(), wanted + 1);
    }
}
