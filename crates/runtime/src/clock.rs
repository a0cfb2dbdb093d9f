//! How long a call and each of its phases take.

use std::ffi::CStr;
use std::time::{Duration, Instant};

/// The times of a call, in seconds.
#[derive(Clone, Debug, Default)]
pub struct Timings {
    /// In the order in which they first began.
    pub phases: Vec<(&'static CStr, f64)>,
    pub total: f64,
    /// The time outside the parallel passes.
    pub serial: f64,
}

pub struct Clock {
    pub phase: Option<&'static CStr>,
    /// The share of the current pass that is done.
    pub fraction: f64,
    /// When the host last heard of the call.
    pub reported: Instant,
    pub in_parallel: Duration,
    call_began: Instant,
    phase_began: Instant,
    ended_phases: Vec<(&'static CStr, f64)>,
}

impl Clock {
    pub fn start() -> Self {
        let now = Instant::now();
        Self {
            phase: None,
            fraction: 0.0,
            reported: now,
            in_parallel: Duration::ZERO,
            call_began: now,
            phase_began: now,
            ended_phases: Vec::new(),
        }
    }

    pub fn begin_phase(&mut self, name: &'static CStr) {
        self.phase_began = self.end_phase();
        self.phase = Some(name);
        self.fraction = 0.0;
    }

    fn end_phase(&mut self) -> Instant {
        let now = Instant::now();
        if let Some(phase) = self.phase.take() {
            let seconds = (now - self.phase_began).as_secs_f64();
            match self.ended_phases.iter_mut().find(|(name, _)| *name == phase) {
                Some((_, sum)) => *sum += seconds,
                None => self.ended_phases.push((phase, seconds)),
            }
        }
        now
    }

    pub fn stop(mut self) -> Timings {
        let total = self.end_phase() - self.call_began;
        let serial = total.saturating_sub(self.in_parallel);
        // Small results are kept in great numbers.
        self.ended_phases.shrink_to_fit();
        Timings { phases: self.ended_phases, total: total.as_secs_f64(), serial: serial.as_secs_f64() }
    }
}
