//! The helpers of one call: the workers of a rayon pool where the caller has one, and else threads of its own.
//!
//! A call without a pool must leave nothing behind: a pool that outlived it would be dead in a forked child, and would
//! run unmapped code after `dlclose`. A rayon pool for just that call does not serve either. Its deques register with
//! crossbeam-epoch's global collector, whose heap is never freed, so a plugin would lose it each time it is unloaded:
//! 13 KB, as the test `reload_pool` measures.

use super::Pool;
use super::cores::{self, Cores};
use super::thread::Thread;
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Waking a thread costs more than many passes last, so both sides wait this long before they sleep.
const PATIENCE: Duration = Duration::from_micros(300);

type Work<'a> = dyn Fn() + Sync + 'a;

/// Where the caller posts the work of a pass, for the helpers that come by while it lasts.
#[derive(Default)]
struct Board {
    notice: Mutex<Notice>,
    posted: Condvar,
    all_left: Condvar,
    /// The number of the latest pass. It changes only under the lock.
    pass: AtomicUsize,
    /// The helpers at work. It changes only under the lock.
    busy: AtomicUsize,
    has_own_cores: bool,
}

#[derive(Default)]
struct Notice {
    work: Option<&'static Work<'static>>,
    /// How many more helpers the work can use.
    vacancies: usize,
    sleepers: usize,
    /// The jobs that have been given to a pool and have not ended.
    visitors: usize,
    is_closed: bool,
    panic: Option<Box<dyn Any + Send>>,
}

impl Board {
    fn notice(&self) -> MutexGuard<'_, Notice> {
        self.notice.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Spins only if that keeps no other thread of the team from a core.
    fn spin_while(&self, condition: impl Fn() -> bool) {
        let began = Instant::now();
        // A new helper may sit on its parent's core until it is moved, so none spins before the first pass.
        while self.has_own_cores && self.pass.load(Relaxed) > 0 && condition() && began.elapsed() < PATIENCE {
            (0..32).for_each(|_| std::hint::spin_loop());
        }
    }

    /// Begins a pass, and wakes helpers for its vacancies. Where they share cores, each wakes the next as it begins, so
    /// that none is woken that would get no core before the pass is over.
    fn post(&self, notice: MutexGuard<'_, Notice>) {
        self.pass.fetch_add(1, Relaxed);
        let wanted = if self.has_own_cores || notice.is_closed { notice.vacancies } else { 1 };
        self.wake(notice, wanted);
    }

    fn wake(&self, notice: MutexGuard<'_, Notice>, most: usize) {
        let (vacancies, sleepers) = (notice.vacancies.min(most), notice.sleepers);
        drop(notice);
        if vacancies < sleepers {
            (0..vacancies).for_each(|_| self.posted.notify_one());
        } else if sleepers > 0 {
            self.posted.notify_all();
        }
    }

    /// Takes a share in the work that is posted, if that can use one more. Whoever runs out of it ends the offer.
    fn work(&self, mut notice: MutexGuard<'_, Notice>) {
        let Some(work) = notice.work.filter(|_| notice.vacancies > 0) else { return };
        notice.vacancies -= 1;
        self.busy.fetch_add(1, Relaxed);
        self.wake(notice, usize::from(!self.has_own_cores));
        let panic = panic::catch_unwind(AssertUnwindSafe(work)).err();
        let mut notice = self.notice();
        (notice.work, notice.panic) = (None, notice.panic.take().or(panic));
        if self.busy.fetch_sub(1, Relaxed) == 1 {
            self.all_left.notify_one();
        }
    }

    /// The life of a thread of the call's own.
    fn help(&self) {
        let mut seen = 0;
        loop {
            self.spin_while(|| self.pass.load(Relaxed) == seen);
            let mut notice = self.notice();
            notice.sleepers += 1;
            let woken = self.posted.wait_while(notice, |_| self.pass.load(Relaxed) == seen);
            let mut notice = woken.unwrap_or_else(PoisonError::into_inner);
            notice.sleepers -= 1;
            if notice.is_closed {
                return;
            }
            seen = self.pass.load(Relaxed);
            self.work(notice);
        }
    }

    /// A job in a pool. It stays for as long as passes follow each other closely, and never sleeps.
    fn visit(&self) {
        let mut seen = 0;
        loop {
            self.spin_while(|| self.pass.load(Relaxed) == seen);
            let mut notice = self.notice();
            if notice.is_closed || self.pass.load(Relaxed) == seen {
                notice.visitors -= 1;
                return;
            }
            seen = self.pass.load(Relaxed);
            self.work(notice);
        }
    }
}

#[derive(Default)]
pub struct Team {
    board: Option<Arc<Board>>,
    threads: Vec<Thread>,
    /// A pool, and how many of its workers may help.
    lent: Option<(Pool, usize)>,
}

impl Team {
    /// Up to `helpers` workers of a pool. The caller takes the place of one, whether it is among them or not.
    pub fn within(pool: Pool, helpers: usize) -> Self {
        let helpers = helpers.min(pool.threads() - 1);
        let board = Arc::new(Board { has_own_cores: helpers < cores::count(), ..Board::default() });
        Self { board: Some(board), threads: Vec::new(), lent: Some((pool, helpers)) }
    }

    /// Starts `helpers` threads, or as many as `OMP_THREAD_LIMIT` and the system grant.
    pub fn start(mut helpers: usize) -> Self {
        if helpers > 0 {
            helpers = helpers.min(number_in("OMP_THREAD_LIMIT").map_or(usize::MAX, |limit| limit - 1));
        }
        while helpers > 0 {
            let cores = Cores::for_helpers(helpers);
            let board = Arc::new(Board { has_own_cores: cores.are_enough, ..Board::default() });
            let threads = (0..helpers).map_while(|_| {
                let board = board.clone();
                Thread::start(move || board.help()).inspect(|thread| cores.receive(thread))
            });
            let team = Self { threads: threads.collect(), board: Some(board), lent: None };
            if team.helpers() == helpers {
                return team;
            }
            // Halving leaves the work some of whatever ran out.
            helpers = team.helpers() / 2;
        }
        Self::default()
    }

    /// Runs `work` here and on those of `helpers` helpers that get to it before it is done here; on
    /// a busy machine, one that has no core holds nobody up. Calls `idle` while it waits for them.
    pub fn share(&self, helpers: usize, work: &Work<'_>, idle: &dyn Fn()) {
        let Some(board) = &self.board else { return work() };
        let mut notice = board.notice();
        // SAFETY: helpers take the work from the notice, and count as busy, under one lock. Below,
        // whatever panics, the notice is withdrawn and no helper is busy before `work` can end.
        notice.work = Some(unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) });
        notice.vacancies = helpers;
        // Nobody waits for a job that has not begun, so a pool that is busy elsewhere holds nothing up.
        let jobs = self.lent.as_ref().map_or(0, |_| helpers.saturating_sub(notice.visitors));
        notice.visitors += jobs;
        board.post(notice);
        for ((pool, _), board) in self.lent.iter().cycle().take(jobs).map(|lent| (lent, board.clone())) {
            pool.spawn(move || board.visit());
        }

        let mut panic = panic::catch_unwind(AssertUnwindSafe(work)).err();
        board.notice().work = None;
        board.spin_while(|| board.busy.load(Relaxed) > 0);
        loop {
            let is_busy = |_: &mut Notice| board.busy.load(Relaxed) > 0;
            let waited = board.all_left.wait_timeout_while(board.notice(), Duration::from_millis(5), is_busy);
            let mut notice = waited.unwrap_or_else(PoisonError::into_inner).0;
            if !is_busy(&mut notice) {
                panic = panic.or(notice.panic.take());
                break;
            }
            drop(notice);
            panic = panic.or(panic::catch_unwind(AssertUnwindSafe(idle)).err());
        }
        if let Some(payload) = panic {
            panic::resume_unwind(payload);
        }
    }

    pub fn helpers(&self) -> usize {
        self.lent.as_ref().map_or(self.threads.len(), |&(_, helpers)| helpers)
    }
}

impl Drop for Team {
    /// Sends the helpers home. Dropping their handles then joins them.
    fn drop(&mut self) {
        if let Some(board) = &self.board {
            let mut notice = board.notice();
            (notice.is_closed, notice.vacancies) = (true, usize::MAX);
            board.post(notice);
        }
    }
}

/// The first number of one of OpenMP's variables, if it is positive.
fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.split(',').next()?.trim().parse().ok().filter(|&number| number > 0)
}

/// The first number of `OMP_NUM_THREADS`, or else the cores that this process may use.
pub fn default_threads() -> usize {
    number_in("OMP_NUM_THREADS").unwrap_or_else(cores::count)
}

#[test]
fn a_pass_gets_the_helpers_it_asks_for_and_hands_their_panic_to_the_caller() {
    let team = Team::start(3);
    let caller = super::cpu::thread_token();
    for helpers in (0..=team.helpers()).cycle().take(40) {
        // Every other round finds the helpers asleep.
        std::thread::sleep(PATIENCE * 3 * (helpers as u32 % 2));
        let arrived = AtomicUsize::new(0);
        let work = || {
            arrived.fetch_add(1, Relaxed);
            while arrived.load(Relaxed) <= helpers {
                std::thread::yield_now();
            }
            if super::cpu::thread_token() != caller {
                panic::resume_unwind(Box::new(7));
            }
        };
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| team.share(helpers, &work, &|| ())));
        assert_eq!(outcome.err().map(|payload| *payload.downcast::<i32>().unwrap()), (helpers > 0).then_some(7));
        assert_eq!(arrived.into_inner(), helpers + 1);
    }
}
