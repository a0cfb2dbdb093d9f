//! Persistence on many ranks, none of which holds the whole input.
//!
//! `link` and `group` are the collectives, over whatever MPI the host has. `pairing` and `reduction`
//! are the chunk algorithm. `matrix` feeds it directly; `image`, `rips` and weighted cells go
//! through `sorting`.

mod bars;
mod check;
mod columns;
pub mod files;
mod group;
pub mod image;
mod link;
pub mod matrix;
mod pairing;
mod ranges;
mod reduction;
pub mod rips;
mod sorting;
mod transpose;

pub use bars::Bar;
pub use group::{Group, run};
pub use link::{Traffic, Transport};

use crate::reduce::Chunks;
use crate::{Checks, Options};
use group::Call;
use runtime::{Result, ensure};

/// The largest dimension of a cell that the options need.
fn ceiling(options: &Options) -> usize {
    options.max_dimension.map_or(usize::MAX, |dimension| dimension.saturating_add(1))
}

/// Refuses options that cannot be served, and those that shape the result if the ranks differ in them.
fn admit(group: &Group<'_>, call: Call) -> Result {
    let options = group.context.options;
    ensure!(options.checks != Checks::AnyMatrix, InvalidArgument, "a distributed matrix must be a chain complex");
    ensure!(
        matches!(options.chunks, Chunks::SquareRoot),
        InvalidArgument,
        "chunks cannot be set for a distributed call: the ranks' ranges are the chunks"
    );
    group.insist(&[
        call.setting(),
        ("the modulus", options.modulus.into()),
        ("the largest dimension", ceiling(options) as u64),
        ("the choice of checks", options.checks as u64),
        ("the order of the pairs", options.order as u64),
        ("the threshold", options.threshold.map_or(u64::MAX, f64::to_bits)),
        ("the least persistence", options.min_persistence.to_bits()),
    ])
}
