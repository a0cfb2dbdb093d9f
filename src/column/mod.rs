//! Arithmetic on sparse columns. A column is a slice of entries with ascending rows and no zero
//! coefficient, so its pivot is its last entry.

mod field;
mod merge;
mod run_table;
mod working;

pub(crate) use field::with_field;
pub use field::{Field, Z2, Zp, check_modulus};
pub use merge::{combine, merge};
pub use run_table::{RunTable, TableWriter};
pub use working::WorkingColumn;
