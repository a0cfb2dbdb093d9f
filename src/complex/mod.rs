//! A matrix seen as a chain complex over a field: its blocks, their transposes, and the checks
//! that it is one.

mod block;
pub mod check;
mod dual;
mod fingerprint;
mod restriction;
mod signs;
mod source;
mod transpose;
mod whole;

pub use block::Block;
pub(crate) use dual::dualized;
pub use fingerprint::Words;
pub use restriction::Restriction;
pub use source::{Outline, Source, Tile, Tiling};
pub use transpose::anti_transpose;
pub use whole::Whole;

use crate::Matrix;
use crate::context::Context;
use runtime::{Bits, cpu, kernel};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The part of a matrix that a call works on: its first columns, up to a dimension.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub matrix: &'a Matrix,
    /// The dimensions of the columns in view. They need not be the matrix's own.
    pub dimensions: &'a [u8],
    /// Columns above this dimension are left alone.
    pub ceiling: usize,
    /// What the caller calls each cell, for messages, if that is not its place in the filtration.
    pub names: Option<&'a [u32]>,
}

impl<'a> View<'a> {
    /// The whole matrix, as far as the options' largest dimension needs it.
    pub fn new(context: &Context<'_>, matrix: &'a Matrix) -> Self {
        let ceiling = context.options.max_dimension.map_or(usize::MAX, |dimension| dimension.saturating_add(1));
        Self { matrix, dimensions: matrix.dimensions(), ceiling, names: None }
    }

    pub fn len(&self) -> usize {
        self.dimensions.len()
    }

    /// What the caller calls a cell.
    pub fn name(&self, cell: usize) -> usize {
        self.names.and_then(|names| names.get(cell)).map_or(cell, |&name| name as usize)
    }

    /// The size of the smallest square that holds every entry.
    pub fn rows_in_use(&self, context: &Context<'_>) -> crate::Result<usize> {
        let rows = AtomicUsize::new(self.len());
        context.ranges(self.len(), |range| {
            let ends = range.filter_map(|index| self.matrix.store.column(index).terms().next_back());
            rows.fetch_max(ends.map(|(row, _)| row + 1).max().unwrap_or(0), Relaxed);
            Ok(())
        })?;
        Ok(rows.into_inner())
    }

    /// The largest dimension to be reduced.
    pub fn top(&self) -> usize {
        let largest = kernel!(self.dimensions.iter().fold(0, |largest, &dimension| largest.max(dimension)));
        usize::from(largest).min(self.ceiling)
    }

    /// The cells that have the given dimension.
    pub fn cells(&self, context: &Context<'_>, dimension: usize) -> crate::Result<Bits> {
        let (whole, rest) = self.dimensions.as_chunks::<64>();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        Bits::from_words(context, self.len(), |k| cpu::equal_bytes(whole.get(k).unwrap_or(&last), dimension as u8))
    }
}
