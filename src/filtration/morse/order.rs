//! Critical cells in the order of the filtration.

use super::{Index, Rank};
use crate::context::Context;
use runtime::{Buf, Result, invert};

/// The index of each rank.
#[derive(Default)]
pub struct Order(pub Buf<u32>);

impl Order {
    /// For cells that are listed in the order of the filtration.
    pub fn identity(context: &Context<'_>, len: usize) -> Result<Self> {
        context.tabulate(len, |rank| rank as u32).map(Self)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn index(&self, rank: Rank) -> Index {
        self.0[rank] as Index
    }

    /// The cell that has so many older ones. Where time runs backwards, the last is the oldest.
    #[inline]
    pub fn by_age(&self, age: usize, is_backwards: bool) -> Index {
        self.index(if is_backwards { self.len() - 1 - age } else { age })
    }

    /// The rank of each index.
    pub fn ranks(&self, context: &Context<'_>) -> Result<Buf<u32>> {
        invert(context, self.len(), |rank| self.index(rank))
    }
}

/// The rows and the columns of the block of the Morse complex that maps a dimension to the one below.
#[derive(Clone, Copy)]
pub struct Orders<'a> {
    pub dimension: usize,
    pub faces: &'a Order,
    pub cells: &'a Order,
}

impl<'a> Orders<'a> {
    /// From the orders of all dimensions.
    pub fn of(all: &'a [Order], dimension: usize) -> Self {
        Self { dimension, faces: &all[dimension - 1], cells: &all[dimension] }
    }
}
