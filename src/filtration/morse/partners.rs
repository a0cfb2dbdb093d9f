//! The persistence pairs among critical cells.

use super::Index;
use crate::context::Context;
use runtime::{Buf, Result};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The partner of a critical cell, by its index in the dimension above or below.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Partner {
    None,
    Above(Index),
    Below(Index),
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
    pub fn get(&self, index: Index) -> Partner {
        match self.0[index].load(Relaxed) {
            0 => Partner::None,
            above @ ..BELOW => Partner::Above(above as Index - 1),
            below => Partner::Below((below - BELOW) as Index - 1),
        }
    }

    #[inline]
    pub fn is_free(&self, index: Index) -> bool {
        self.get(index) == Partner::None
    }

    /// Pairs a cell of this dimension with one of the next.
    #[inline]
    pub fn pair(&self, index: Index, next: &Self, above: Index) {
        debug_assert!(self.is_free(index) && next.is_free(above), "a cell is in one pair at most");
        self.0[index].store(above as u32 + 1, Relaxed);
        next.0[above].store(BELOW + index as u32 + 1, Relaxed);
    }
}
