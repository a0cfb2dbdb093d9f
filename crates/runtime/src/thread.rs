//! A thread that leaves nothing behind once it is joined.
//!
//! The standard library's threads take a key of thread-local storage and never give it back. A
//! process has about a thousand, and a plugin that contains us would take one each time it is loaded.

/// No algorithm recurses on its input; this much is for the frames of unoptimised builds.
const STACK_BYTES: usize = 1 << 20;

/// Dropping it waits for the thread to end.
#[cfg(unix)]
pub struct Thread(pub(super) libc::pthread_t);

// SAFETY: any thread may use the identifier, which is a pointer on some systems.
#[cfg(unix)]
unsafe impl Send for Thread {}
// SAFETY: as above; only `drop` ends its life.
#[cfg(unix)]
unsafe impl Sync for Thread {}

impl Thread {
    /// The address space that a thread takes.
    pub fn stack_bytes() -> usize {
        STACK_BYTES + host_storage()
    }
}

#[cfg(unix)]
impl Thread {
    /// Starts `work`, which must not panic, unless the system refuses.
    pub fn start<F: FnOnce() + Send + 'static>(work: F) -> Option<Self> {
        extern "C" fn run<F: FnOnce()>(work: *mut libc::c_void) -> *mut libc::c_void {
            // SAFETY: the name is a short C string, and `start` gave this thread the box.
            unsafe {
                #[cfg(target_os = "linux")]
                libc::prctl(libc::PR_SET_NAME, c"phchunk".as_ptr());
                Box::from_raw(work.cast::<F>())();
            }
            std::ptr::null_mut()
        }
        // SAFETY: the attributes are used only while initialised, and the box is taken back only if
        // no thread got it.
        unsafe {
            let (mut attributes, mut thread) = (std::mem::zeroed(), std::mem::zeroed());
            if libc::pthread_attr_init(&mut attributes) != 0 {
                return None;
            }
            libc::pthread_attr_setstacksize(&mut attributes, Self::stack_bytes());
            let work = Box::into_raw(Box::new(work));
            let status = libc::pthread_create(&mut thread, &attributes, run::<F>, work.cast());
            libc::pthread_attr_destroy(&mut attributes);
            if status != 0 {
                drop(Box::from_raw(work));
                return None;
            }
            Some(Self(thread))
        }
    }
}

/// What glibc takes out of every stack for the thread-local variables of the host, in whole pages.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn host_storage() -> usize {
    type Least = unsafe extern "C" fn(*const libc::pthread_attr_t) -> usize;
    // SAFETY: where glibc has this function, that is its type. It reads only the size of the guard, which may be zero.
    unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"__pthread_get_minstack".as_ptr());
        let least = std::mem::transmute::<*mut libc::c_void, Option<Least>>(symbol);
        least.map_or(0, |least| least(&std::mem::zeroed()).next_multiple_of(1 << 16))
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn host_storage() -> usize {
    0
}

#[cfg(unix)]
impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: the thread is joinable, and only this joins it.
        unsafe { libc::pthread_join(self.0, std::ptr::null_mut()) };
    }
}

/// Dropping it waits for the thread to end.
#[cfg(not(unix))]
pub struct Thread(Option<std::thread::JoinHandle<()>>);

#[cfg(not(unix))]
impl Thread {
    /// Starts `work`, which must not panic, unless the system refuses.
    pub fn start<F: FnOnce() + Send + 'static>(work: F) -> Option<Self> {
        let builder = std::thread::Builder::new().name("phchunk".into()).stack_size(STACK_BYTES);
        builder.spawn(work).ok().map(|handle| Self(Some(handle)))
    }
}

#[cfg(not(unix))]
impl Drop for Thread {
    fn drop(&mut self) {
        let _ = self.0.take().map(std::thread::JoinHandle::join);
    }
}
