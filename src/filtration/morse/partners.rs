//! The persistence pairs among critical cells.

use crate::context::Context;
use runtime::{Buf, Result};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The partner of a critical cell, by its index in the dimension above or below.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Partner {
    None,
    Above(usize),
    Below(usize),
}

/// For each index of one dimension: 0, or the partner's index plus one, with [`BELOW`] if its dimension is less.
pub struct Partners(Buf<AtomicU32>);

const BELOW: u32 = 1 << 31;

impl Partners {
    pub fn new(context: &Context<'_>, count: usize) -> Result<Self> {
        context.zeroed(count).map(Self)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Partner {
        match self.0[index].load(Relaxed) {
            0 => Partner::None,
            above @ ..BELOW => Partner::Above(above as usize - 1),
            below => Partner::Below((below - BELOW) as usize - 1),
        }
    }

    #[inline]
    pub fn is_free(&self, index: usize) -> bool {
        self.get(index) == Partner::None
    }

    /// Pairs a cell of this dimension with one of the next.
    #[inline]
    pub fn pair(&self, index: usize, next: &Self, above: usize) {
        self.0[index].store(above as u32 + 1, Relaxed);
        next.0[above].store(BELOW + index as u32 + 1, Relaxed);
    }
}
