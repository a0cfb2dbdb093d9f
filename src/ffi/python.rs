//! What only the wheel's library has: the progress callback that lets Ctrl-C stop a call from Python,
//! and the handing over of large arrays.
//!
//! A callback written in Python would need memory that is both writable and executable, which
//! hardened systems forbid. The library does not link to Python, so it is handed the functions.

use crate::ffi::diagram::phc_diagram;
use runtime::Buf;
use std::ffi::{c_char, c_int, c_void};

/// What `python/phchunk/_signals.py` lays out: four of CPython's functions, and room for an exception.
/// cbindgen:ignore
#[repr(C)]
struct Interpreter {
    take_lock: unsafe extern "C" fn() -> c_int,
    release_lock: unsafe extern "C" fn(c_int),
    run_handlers: unsafe extern "C" fn() -> c_int,
    fetch_exception: unsafe extern "C" fn(*mut *mut c_void, *mut *mut c_void, *mut *mut c_void),
    exception: [*mut c_void; 3],
}

/// Runs Python's signal handlers. If one raises, it keeps the exception and cancels the call.
///
/// # Safety
/// `user` points to an `Interpreter`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phchunk_python_signals(user: *mut c_void, _phase: *const c_char, _fraction: f64) -> i32 {
    let python = user.cast::<Interpreter>();
    // SAFETY: the functions are called with the lock held, and only the main thread runs handlers,
    // so no other writes the exception. A handler may come back here, so no reference is held.
    unsafe {
        let state = ((*python).take_lock)();
        let has_raised = ((*python).run_handlers)() != 0;
        if has_raised {
            let parts = (&raw mut (*python).exception).cast::<*mut c_void>();
            ((*python).fetch_exception)(parts, parts.add(1), parts.add(2));
        }
        ((*python).release_lock)(state);
        has_raised.into()
    }
}

/// The bars of one dimension, which NumPy holds without a copy.
#[allow(non_camel_case_types)]
pub struct phchunk_python_bars(#[expect(dead_code, reason = "it is kept to be freed")] Buf<[f64; 2]>);

/// Moves the bars of a dimension to a new owner, or returns NULL if memory is short. They stay where
/// `phc_diagram_bars` gave them, and may be written. The diagram then serves all but the values of those bars.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phchunk_python_take_bars(
    diagram: *mut phc_diagram,
    dimension: usize,
) -> *mut phchunk_python_bars {
    // SAFETY: the package calls this on a new diagram, which no other thread has.
    let taken = unsafe { &mut *diagram }.0.take_bars(dimension);
    taken.map_or(std::ptr::null_mut(), |bars| Box::into_raw(Box::new(phchunk_python_bars(bars))))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phchunk_python_free_bars(bars: *mut phchunk_python_bars) {
    // SAFETY: the package passes what `phchunk_python_take_bars` gave it, once.
    drop(unsafe { Box::from_raw(bars) });
}
