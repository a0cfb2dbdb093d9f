//! Cancelling a call by the functions that a host's runtime already has.

use super::boundary::phc_status;
use super::options::{change, phc_options};
use runtime::ensure;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Returns 0 to go on, and anything else to cancel. It must return normally, and not change the
/// handles that the call uses.
pub type phc_check_fn = Option<unsafe extern "C" fn(user: *mut c_void) -> c_int>;

/// Takes a lock of the host, and returns what its phc_unlock_fn needs.
pub type phc_lock_fn = Option<unsafe extern "C" fn() -> c_int>;

/// Releases that lock.
pub type phc_unlock_fn = Option<unsafe extern "C" fn(state: c_int)>;

/// Below the interval of the progress reports, so that a long pass checks at each of them.
const LEAST_INTERVAL: Duration = Duration::from_millis(10);

thread_local! {
    static LAST_CHECK: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Whether this thread should check now. A lock may be long in coming, and so is not taken for each short phase.
fn is_due() -> bool {
    LAST_CHECK.get().is_none_or(|last| last.elapsed() >= LEAST_INTERVAL)
}

/// Has each call with these options ask `check`, on the calling thread and about every 15 ms, whether
/// to cancel. A short call may never ask. If `lock` and `unlock` are not NULL, they run before and
/// after it. This suits an interpreter that has released its global lock for the call: it can pass
/// functions of its runtime, and need not generate a callback. The check takes the place of any
/// progress callback, and NULL removes either.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_options_set_interrupt_check(
    options: *mut phc_options,
    check: phc_check_fn,
    user: *mut c_void,
    lock: phc_lock_fn,
    unlock: phc_unlock_fn,
) -> phc_status {
    let user = user.expose_provenance();
    change(options, |options| {
        ensure!(lock.is_some() == unlock.is_some(), InvalidArgument, "only one of lock and unlock is NULL");
        options.resources.progress = None;
        let Some(check) = check else { return Ok(options) };
        Ok(options.set_progress(move |_| {
            if !is_due() {
                return ControlFlow::Continue(());
            }
            let state = lock.map(|lock| lock());
            let answer = check(std::ptr::with_exposed_provenance_mut(user));
            if let Some((unlock, state)) = unlock.zip(state) {
                unlock(state);
            }
            LAST_CHECK.set(Some(Instant::now()));
            if answer == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }))
    })
}

#[test]
fn a_check_runs_under_the_lock_and_cancels() {
    use super::boundary::{PHC_ERROR_INVALID_ARGUMENT, PHC_OK};
    use super::options::{phc_options_free, phc_options_new, settings};
    use crate::{ErrorKind, Filtration, Image};

    thread_local! {
        static LOCK: Cell<c_int> = const { Cell::new(0) };
    }
    unsafe extern "C" fn lock() -> c_int {
        LOCK.replace(7) + 1
    }
    unsafe extern "C" fn unlock(state: c_int) {
        LOCK.set(state);
    }
    unsafe extern "C" fn check(user: *mut c_void) -> c_int {
        *user.cast() = LOCK.get();
        -1
    }
    let mut options = std::ptr::null_mut();
    let mut seen: c_int = 0;
    let user = (&raw mut seen).cast();
    // SAFETY: the handle lives until the end of this block, and `user` points to an integer.
    unsafe {
        phc_options_new(&mut options);
        let run = || {
            LAST_CHECK.set(None);
            let image = Image::new(&[1u8, 2], &[2]);
            Filtration::from_pixels(&image, settings(options)).err().map(|error| error.kind())
        };
        assert_eq!(phc_options_set_interrupt_check(options, Some(check), user, Some(lock), Some(unlock)), PHC_OK);
        let status = phc_options_set_interrupt_check(options, None, user, Some(lock), None);
        assert_eq!(status, PHC_ERROR_INVALID_ARGUMENT);
        assert_eq!(run(), Some(ErrorKind::Cancelled));
        assert_eq!(phc_options_set_interrupt_check(options, None, user, None, None), PHC_OK);
        assert_eq!(run(), None);
        phc_options_free(options);
    }
    assert_eq!((seen, LOCK.get()), (7, 1));
}
