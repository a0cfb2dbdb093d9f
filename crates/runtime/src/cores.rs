//! The cores that a call's helpers run on.
//!
//! They are the caller's, with one exception. An OpenMP runtime that binds threads pins the caller
//! to one of its places, and then the helpers get all of them. The runtime drew its places from
//! the set that the process was started with, so that set is never left.

use super::thread::Thread;

#[cfg(target_os = "linux")]
pub use linux::{Cores, count};

fn count_for_caller() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// How many threads can run at once.
#[cfg(not(target_os = "linux"))]
pub fn count() -> usize {
    count_for_caller()
}

#[cfg(not(target_os = "linux"))]
pub struct Cores {
    /// Whether the caller and each helper can have a core of its own.
    pub are_enough: bool,
}

#[cfg(not(target_os = "linux"))]
impl Cores {
    pub fn for_helpers(helpers: usize) -> Self {
        Self { are_enough: count() > helpers }
    }

    pub fn receive(&self, _: &Thread) {}
}

#[cfg(target_os = "linux")]
mod linux {
    use super::super::limits;
    use super::{Thread, count_for_caller};
    use std::ffi::{CStr, CString, c_int, c_ulong, c_void};

    /// A `cpu_set_t`, with room for as many cores as Linux can have.
    #[derive(Clone, PartialEq)]
    struct Set([c_ulong; 128]);

    impl Set {
        const EMPTY: Self = Self([0; 128]);

        fn of_caller() -> Option<Self> {
            let mut set = Self::EMPTY;
            // SAFETY: the set is plain data of the stated size.
            (unsafe { libc::sched_getaffinity(0, size_of::<Self>(), set.0.as_mut_ptr().cast()) } == 0).then_some(set)
        }

        fn len(&self) -> usize {
            self.0.iter().map(|word| word.count_ones() as usize).sum()
        }

        fn put(&mut self, core: c_int, is_member: bool) {
            let (word, bit) = (core as u32 / c_ulong::BITS, core as u32 % c_ulong::BITS);
            if let Some(word) = self.0.get_mut(word as usize) {
                *word = *word & !(1 << bit) | c_ulong::from(is_member) << bit;
            }
        }
    }

    /// How many threads can run at once.
    pub fn count() -> usize {
        match Set::of_caller().as_ref().and_then(openmp_cores) {
            Some(cores) => cores.len().min(limits::cores()),
            None => count_for_caller(),
        }
    }

    pub struct Cores {
        /// Whether the caller and each helper can have a core of its own.
        pub are_enough: bool,
        set: Option<Set>,
    }

    impl Cores {
        /// The scheduler can leave a new thread on its parent's core for tens of milliseconds, longer
        /// than many calls last. If there is a core for everyone, the helpers take the other ones.
        pub fn for_helpers(helpers: usize) -> Self {
            let Some(own) = Set::of_caller() else { return Self { are_enough: false, set: None } };
            let mut set = openmp_cores(&own).unwrap_or_else(|| own.clone());
            let are_enough = set.len() > helpers;
            if are_enough {
                // SAFETY: `sched_getcpu` has no preconditions.
                set.put(unsafe { libc::sched_getcpu() }, false);
            }
            Self { are_enough, set: (set != own).then_some(set) }
        }

        /// Moves a new helper to these cores. If the system refuses, it stays on the caller's.
        pub fn receive(&self, helper: &Thread) {
            if let Some(set) = &self.set {
                // SAFETY: the set is plain data of the stated size, and the thread has not been joined.
                unsafe { libc::pthread_setaffinity_np(helper.0, size_of::<Set>(), set.0.as_ptr().cast()) };
            }
        }
    }

    /// All the cores of the OpenMP runtime that pinned the caller to `own`, if one did.
    fn openmp_cores(own: &Set) -> Option<Set> {
        let binding = ["OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"];
        binding.iter().find_map(std::env::var_os)?;
        // Python's extensions bring private copies, which only their file names give away.
        let cores = loaded_runtimes().into_iter().filter_map(|name| {
            // SAFETY: nothing is loaded, and the handle keeps the runtime mapped while it is asked.
            unsafe {
                let library = libc::dlopen(name.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
                if library.is_null() {
                    return None;
                }
                let cores = places(library, own);
                libc::dlclose(library);
                cores
            }
        });
        cores.max_by_key(Set::len)
    }

    fn loaded_runtimes() -> Vec<CString> {
        unsafe extern "C" fn visit(object: *mut libc::dl_phdr_info, _: usize, found: *mut c_void) -> c_int {
            // SAFETY: the loader describes a live object, and `found` is the vector below.
            let (path, found) = unsafe { ((*object).dlpi_name, &mut *found.cast::<Vec<CString>>()) };
            // SAFETY: a name that is not null is a C string.
            let path = if path.is_null() { c"" } else { unsafe { CStr::from_ptr(path) } };
            let name = path.to_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or_default();
            let runtimes = ["libgomp", "libomp.", "libomp-", "libomp5", "libiomp", "libnvomp"];
            if runtimes.iter().any(|runtime| name.starts_with(runtime.as_bytes())) {
                found.push(path.to_owned());
            }
            0
        }
        let mut found = Vec::new();
        // SAFETY: `visit` gets the vector that it expects.
        unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast()) };
        found
    }

    /// The union of a runtime's places, if `own` is one of them and the others are free to use.
    ///
    /// # Safety
    /// `library` is an open handle, in which OpenMP's names have OpenMP's meanings.
    unsafe fn places(library: *mut c_void, own: &Set) -> Option<Set> {
        /// `omp_proc_bind_primary`, which asks that all threads stay in the caller's place.
        const PRIMARY: c_int = 2;
        macro_rules! find {
            ($name:literal, fn($($parameter:ty),*) -> $result:ty) => {{
                type Function = unsafe extern "C" fn($($parameter),*) -> $result;
                // SAFETY: each use states the type that the OpenMP standard gives the function.
                unsafe { std::mem::transmute::<*mut c_void, Option<Function>>(libc::dlsym(library, $name.as_ptr()))? }
            }};
        }
        let in_parallel = find!(c"omp_in_parallel", fn() -> c_int);
        let policy = find!(c"omp_get_proc_bind", fn() -> c_int);
        let given = find!(c"omp_get_num_procs", fn() -> c_int);
        let count = find!(c"omp_get_num_places", fn() -> c_int);
        let size = find!(c"omp_get_place_num_procs", fn(c_int) -> c_int);
        let members = find!(c"omp_get_place_proc_ids", fn(c_int, *mut c_int) -> ());
        let (mut all, mut is_pinned, mut cores) = (Set::EMPTY, false, Vec::new());
        // SAFETY: these only ask, and `cores` has the length that the runtime named.
        unsafe {
            // In a parallel region the other places are taken by the host's own threads.
            if in_parallel() != 0 || policy() == PRIMARY {
                return None;
            }
            for place in 0..count() {
                cores.resize(usize::try_from(size(place)).ok()?, 0);
                members(place, cores.as_mut_ptr());
                let mut set = Set::EMPTY;
                for &core in &cores {
                    set.put(core, true);
                    all.put(core, true);
                }
                is_pinned |= set == *own;
            }
            // GOMP_CPU_AFFINITY can name more cores than the process was given.
            (is_pinned && all.len() <= given() as usize).then_some(all)
        }
    }
}
