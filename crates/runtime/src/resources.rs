//! What a call may use, and whom it reports to.

use crate::Pool;
use std::ffi::CStr;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

/// How far a call has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub(crate) phase: &'static CStr,
    pub(crate) fraction: f64,
}

impl Progress {
    /// What is being done, in a word or two.
    pub fn phase(&self) -> &'static str {
        self.phase.to_str().unwrap_or_default()
    }

    /// [`Self::phase`] for C.
    #[doc(hidden)]
    pub fn c_phase(&self) -> &'static CStr {
        self.phase
    }

    /// The share of the current pass that is done, from 0 to 1. A phase may have several passes.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

#[derive(Clone)]
pub struct Resources {
    /// The most threads, the caller's included, or 0 for the default.
    pub threads: usize,
    pub pool: Option<Pool>,
    /// The most bytes that the call's buffers may hold at once.
    pub memory_budget: Option<usize>,
    pub progress: Option<Arc<Callback>>,
    /// Items in one parallel task; a multiple of 64. It decides how work is shared out, and never which method runs.
    pub grain: usize,
    /// A call takes one thread for every so many items of its input, or with 0 all that it may.
    pub weight_per_thread: usize,
    /// The least time between two calls of the progress callback within a phase.
    pub report_interval: Duration,
    /// The allocation of a call with a budget that is made to fail.
    #[cfg(feature = "faults")]
    pub failing_allocation: Option<usize>,
}

impl Default for Resources {
    fn default() -> Self {
        Self {
            threads: 0,
            pool: None,
            memory_budget: None,
            progress: None,
            grain: 1 << 13,
            weight_per_thread: 1 << 14,
            report_interval: Duration::from_millis(15),
            #[cfg(feature = "faults")]
            failing_allocation: None,
        }
    }
}
