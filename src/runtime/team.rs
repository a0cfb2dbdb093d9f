//! The helper threads of one call: a private rayon pool that is joined before the call returns.
//! rayon's global pool would be dead in a forked child and would outlive `dlclose`.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// No algorithm recurses on its input; this much is for the frames of unoptimised builds.
const STACK_BYTES: usize = 1 << 20;

/// Waking a thread costs more than many passes last, so both sides wait this long before they sleep.
const PATIENCE: Duration = Duration::from_micros(300);

type Work<'a> = dyn Fn() + Sync + 'a;

/// Where the caller posts the work of a pass, for the helpers that come by while it lasts.
#[derive(Default)]
struct Board {
    notice: Mutex<Notice>,
    all_left: Condvar,
    /// The number of the latest pass.
    pass: AtomicUsize,
    /// The helpers at work. It changes only under the lock.
    busy: AtomicUsize,
}

#[derive(Default)]
struct Notice {
    work: Option<&'static Work<'static>>,
    panic: Option<Box<dyn Any + Send>>,
}

fn spin_while(condition: impl Fn() -> bool) {
    let began = Instant::now();
    while condition() && began.elapsed() < PATIENCE {
        (0..32).for_each(|_| std::hint::spin_loop());
    }
}

impl Board {
    fn notice(&self) -> MutexGuard<'_, Notice> {
        self.notice.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn help(&self, pass: usize, has_own_core: bool) {
        let notice = self.notice();
        if let Some(work) = notice.work.filter(|_| self.pass.load(Relaxed) == pass) {
            self.busy.fetch_add(1, Relaxed);
            drop(notice);
            let panic = panic::catch_unwind(AssertUnwindSafe(work)).err();
            let mut notice = self.notice();
            notice.panic = notice.panic.take().or(panic);
            if self.busy.fetch_sub(1, Relaxed) == 1 {
                self.all_left.notify_one();
            }
        } else {
            drop(notice);
        }
        spin_while(|| has_own_core && self.pass.load(Relaxed) == pass);
    }
}

#[derive(Default)]
pub struct Team {
    pool: Option<(ThreadPool, Arc<Board>)>,
    has_own_cores: bool,
    threads: Vec<JoinHandle<()>>,
}

impl Team {
    /// Starts `helpers` threads, or as many as the system grants.
    pub fn start(mut helpers: usize) -> Self {
        while helpers > 0 {
            let mut team = Self::default();
            let built = ThreadPoolBuilder::new()
                .num_threads(helpers)
                .spawn_handler(|worker| {
                    let builder = thread::Builder::new().name("phchunk".into()).stack_size(STACK_BYTES);
                    team.threads.push(builder.spawn(|| worker.run())?);
                    Ok(())
                })
                .build();
            if let Ok(pool) = built {
                team.pool = Some((pool, Arc::default()));
                team.has_own_cores = team.keep_off_this_core();
                return team;
            }
            // Halving leaves the work some of whatever ran out.
            helpers = team.threads.len() / 2;
        }
        Self::default()
    }

    /// Runs `work` here and on those of `helpers` helpers that get to it before it is done here; on
    /// a busy machine, one that has no core holds nobody up. Calls `idle` while it waits for them.
    pub fn share(&self, helpers: usize, work: &Work<'_>, idle: &dyn Fn()) {
        let Some((pool, board)) = &self.pool else { return work() };
        let pass = board.pass.load(Relaxed) + 1;
        let mut notice = board.notice();
        for _ in 0..helpers {
            let (board, has_own_core) = (board.clone(), self.has_own_cores);
            pool.spawn(move || board.help(pass, has_own_core));
        }
        board.pass.store(pass, Relaxed);
        // SAFETY: helpers take the work from the notice, and count as busy, under one lock. Below,
        // whatever panics, the notice is withdrawn and no helper is busy before `work` can end.
        notice.work = Some(unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) });
        drop(notice);

        let mut panic = panic::catch_unwind(AssertUnwindSafe(work)).err();
        board.notice().work = None;
        spin_while(|| self.has_own_cores && board.busy.load(Relaxed) > 0);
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
        self.threads.len()
    }

    /// The scheduler can leave a new thread on its parent's core for tens of milliseconds, longer
    /// than many calls last. If there is a core for everyone, the helpers take the other ones.
    #[cfg(target_os = "linux")]
    fn keep_off_this_core(&self) -> bool {
        use std::os::unix::thread::JoinHandleExt;
        // SAFETY: the set is plain data of the stated size, the core is checked to be within it,
        // and the threads have not been joined.
        unsafe {
            let mut cores: libc::cpu_set_t = std::mem::zeroed();
            let (size, here) = (size_of_val(&cores), libc::sched_getcpu() as usize);
            let has_room = here < 8 * size
                && libc::sched_getaffinity(0, size, &mut cores) == 0
                && libc::CPU_COUNT(&cores) as usize > self.threads.len();
            if has_room {
                libc::CPU_CLR(here, &mut cores);
                for thread in &self.threads {
                    libc::pthread_setaffinity_np(thread.as_pthread_t() as libc::pthread_t, size, &cores);
                }
            }
            has_room
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn keep_off_this_core(&self) -> bool {
        thread::available_parallelism().is_ok_and(|cores| cores.get() > self.threads.len())
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        if let Some((_pool, board)) = self.pool.take() {
            board.pass.fetch_add(1, Relaxed);
        }
        for thread in self.threads.drain(..) {
            // A panic in a task has already been carried to the caller by `share`.
            let _ = thread.join();
        }
    }
}

/// The first number of `OMP_NUM_THREADS`, or else the cores that this process may use.
pub fn default_threads() -> usize {
    std::env::var("OMP_NUM_THREADS")
        .ok()
        .and_then(|value| value.split(',').next()?.trim().parse().ok())
        .filter(|&threads| threads > 0)
        .unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from))
}
