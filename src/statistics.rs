//! What a computation did and how long it took.

use crate::Algorithm;
use std::ffi::CStr;
use std::fmt;
use std::time::Duration;

/// Figures about one computation. Displayed, it is one `name: value` per line.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub(crate) algorithm: Algorithm,
    pub(crate) dual: bool,
    pub(crate) columns: usize,
    /// The number of chunks and of global columns, once known.
    pub(crate) chunks: Option<(usize, usize)>,
    /// What was chosen and why, under the name of the part of the matrix that it concerns.
    pub(crate) choices: Vec<(String, String)>,
    threads: usize,
    additions: u64,
    phases: Vec<(&'static CStr, Duration)>,
    total: Duration,
    serial: Duration,
}

impl Statistics {
    pub(crate) fn add_time(&mut self, phase: &'static CStr, time: Duration) {
        match self.phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, sum)) => *sum += time,
            None => self.phases.push((phase, time)),
        }
    }

    pub(crate) fn close(&mut self, threads: usize, additions: u64, total: Duration, serial: Duration) {
        (self.threads, self.additions, self.total, self.serial) = (threads, additions, total, serial);
    }

    fn numbers(&self) -> impl Iterator<Item = (String, f64)> {
        let counts = [
            ("columns", Some(self.columns)),
            ("chunks", self.chunks.map(|(chunks, _)| chunks)),
            ("global_columns", self.chunks.map(|(_, global)| global)),
            ("column_additions", Some(self.additions as usize)),
            ("threads", Some(self.threads)),
        ];
        let times = self.phases.iter().copied().chain([(c"serial", self.serial), (c"total", self.total)]);
        let times = times.map(|(name, time)| (format!("seconds_{}", name.to_string_lossy()), time.as_secs_f64()));
        counts.into_iter().filter_map(|(name, count)| Some((name.to_owned(), count? as f64))).chain(times)
    }

    /// A figure by name: `columns`, `chunks`, `global_columns`, `column_additions`, `threads`,
    /// `seconds_total`, `seconds_serial` (outside the parallel passes), or `seconds_` and a phase.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.numbers().find(|(known, _)| known == name).map(|(_, value)| value)
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "algorithm: {}", self.algorithm.name())?;
        if self.algorithm != Algorithm::Auto {
            writeln!(f, "direction: {}", if self.dual { "dual" } else { "primal" })?;
        }
        for (name, value) in self.numbers() {
            writeln!(f, "{name}: {value:.*}", if name.starts_with("seconds") { 6 } else { 0 })?;
        }
        self.choices.iter().try_for_each(|(name, choice)| writeln!(f, "{name}: {choice}"))
    }
}
