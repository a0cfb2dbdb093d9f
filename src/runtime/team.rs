//! The helper threads of one call: a private rayon pool that is joined before the call returns.
//! rayon's global pool would be dead in a forked child and would outlive `dlclose`.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::thread::{self, JoinHandle};

/// No algorithm recurses on its input.
const STACK_BYTES: usize = 512 << 10;

#[derive(Default)]
pub struct Team {
    pool: Option<ThreadPool>,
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
                team.pool = Some(pool);
                #[cfg(target_os = "linux")]
                team.keep_off_this_core();
                return team;
            }
            // Halving leaves the work some of whatever ran out.
            helpers = team.threads.len() / 2;
        }
        Self::default()
    }

    pub fn pool(&self) -> Option<&ThreadPool> {
        self.pool.as_ref()
    }

    pub fn helpers(&self) -> usize {
        self.threads.len()
    }

    /// The scheduler can leave a new thread on its parent's core for tens of milliseconds, longer
    /// than many calls last. If there is a core for everyone, the helpers take the other ones.
    #[cfg(target_os = "linux")]
    fn keep_off_this_core(&self) {
        use std::os::unix::thread::JoinHandleExt;
        // SAFETY: the set is plain data of the stated size, the core is checked to be within it,
        // and the threads have not been joined.
        unsafe {
            let mut cores: libc::cpu_set_t = std::mem::zeroed();
            let (size, here) = (size_of_val(&cores), libc::sched_getcpu() as usize);
            if here < 8 * size
                && libc::sched_getaffinity(0, size, &mut cores) == 0
                && libc::CPU_COUNT(&cores) as usize > self.threads.len()
            {
                libc::CPU_CLR(here, &mut cores);
                for thread in &self.threads {
                    libc::pthread_setaffinity_np(thread.as_pthread_t() as libc::pthread_t, size, &cores);
                }
            }
        }
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.pool = None;
        for thread in self.threads.drain(..) {
            // A panic in a task has already been carried to the caller by rayon.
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
