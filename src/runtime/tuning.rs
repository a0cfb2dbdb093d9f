//! The sizes at which the library changes its method. They never change a result, and the tests
//! shrink them to send small inputs down the paths meant for large ones.

use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Items in one parallel task; a multiple of 64.
    pub grain: usize,
    /// A call starts one thread for every so many cells.
    pub cells_per_thread: usize,
    /// Matrices up to this size are reduced as machine words.
    pub tiny: usize,
    /// The longest expression that replaces the row of an apparent pair.
    pub longest_substitute: usize,
    /// Work per entry that sparse reduction gets before another method is tried.
    pub probe_work: usize,
    /// The most rows that dense elimination takes; it needs rows² / 8 bytes.
    pub dense_rows: usize,
    /// The widest vectors, in bits, that dense elimination may use.
    pub vector_bits: usize,
    /// The least time between two calls of the progress callback within a phase.
    pub report_interval: Duration,
    /// The allocation of this call that is made to fail.
    #[cfg(test)]
    pub failing_allocation: Option<usize>,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            grain: 1 << 13,
            cells_per_thread: 1 << 14,
            tiny: 256,
            longest_substitute: 16,
            probe_work: 64,
            dense_rows: 1 << 16,
            vector_bits: 512,
            report_interval: Duration::from_millis(15),
            #[cfg(test)]
            failing_allocation: None,
        }
    }
}
