//! What every computation of phchunk runs on: errors, fallible memory, threads, progress and bit sets.
//!
//! It knows nothing of persistence, and its interface changes with the needs of the `phchunk` crate.

#![allow(clippy::len_without_is_empty, reason = "a set of bits is empty if it has no member, whatever its length")]

mod arena;
mod argsort;
mod arrays;
mod bits;
mod budget;
mod buffer;
mod call;
#[cfg(target_os = "linux")]
mod cgroup;
mod clock;
mod compare;
mod cores;
pub mod cpu;
mod error;
#[cfg(feature = "faults")]
pub mod faults;
mod groups;
mod helpers;
mod limits;
#[cfg(phchunk_loom)]
pub mod modelled;
mod pages;
mod passes;
mod pool;
mod reserve;
mod resources;
mod run_table;
mod shared;
mod sort;
#[cfg(target_os = "linux")]
mod spares;
mod stretches;
mod thread;

pub use arena::{Arena, Run};
pub use argsort::argsort;
pub use arrays::{accumulate, invert, product};
pub use bits::{Bits, Links, RankedBits, members};
pub use budget::{available_memory, memory_short_of};
pub use buffer::{Buf, try_collect, try_vec};
pub use call::{Call, MOST_THREADS, Ticker};
pub use clock::Timings;
pub use compare::Lane;
pub use error::{Error, ErrorKind, Result, panic_text};
pub use groups::Groups;
pub use pool::{JoinedPool, Pool, default_threads};
pub use reserve::Reserve;
pub use resources::{Progress, Resources};
pub use run_table::{RunTable, TableWriter};
pub use shared::{Pieces, Shared, concatenate, unshared};
pub use sort::{bounds, bucket_bounds, exclusive_sums, sort};
pub use stretches::stretches;

/// Tables of the atomics that lock-free protocols publish through.
#[cfg(not(phchunk_loom))]
pub mod modelled {
    pub use super::Buf as Atomics;
    pub use std::sync::atomic::{AtomicPtr, AtomicU16, AtomicU32};

    /// Stands beside plain memory that is published, for loom to watch.
    #[derive(Clone, Copy)]
    pub struct Witness;

    impl Witness {
        pub fn written() -> Self {
            Self
        }

        pub fn read(self) {}
    }
}
