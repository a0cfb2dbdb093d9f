//! Persistent homology, exact and fast.

#[cfg(not(target_pointer_width = "64"))]
compile_error!("phchunk needs a 64-bit target");

mod column;
mod complex;
mod error;
mod ffi;
mod filtration;
mod formats;
mod matrix;
mod options;
mod pairs;
mod reduce;
mod representatives;
mod runtime;
mod statistics;
#[cfg(test)]
mod tests;

pub use error::{Error, ErrorKind, Result};
pub use filtration::{Diagram, Filtration, Interval, Sweep};
pub use formats::{DataKind, Format, Input, OutputFile};
pub use matrix::{Csc, Index, MAX_CELLS, MAX_COLUMN_ENTRIES, MAX_DIMENSION, Matrix};
pub use options::{Algorithm, Checks, Options, Order, Progress};
pub use pairs::{Pair, Pairs};
pub use reduce::compute_pairs;
pub use representatives::{Chains, Representative};
pub use statistics::Statistics;
