//! The chunks that a caller asks for.

use crate::cells::MAX_CELLS;
use runtime::{Result, ensure, try_vec};
use std::fmt::Display;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Chunks {
    SquareRoot,
    Size(usize),
    /// Strictly ascending from 0.
    Boundaries(Arc<Vec<u32>>),
}

impl Chunks {
    /// Whether the caller has chosen them.
    pub fn are_set(&self) -> bool {
        !matches!(self, Self::SquareRoot)
    }

    pub fn from_boundaries<T: Copy + Display + TryInto<u32>>(given: &[T]) -> Result<Self> {
        let Some(&first) = given.first() else { return Ok(Self::SquareRoot) };
        let narrow = |boundary: T| boundary.try_into().unwrap_or(u32::MAX);
        ensure!(narrow(first) == 0, InvalidArgument, "chunk boundary 0 is {first}, but the first must be 0");
        for (k, pair) in (1..).zip(given.windows(2)) {
            let (before, boundary) = (pair[0], pair[1]);
            ensure!(
                narrow(boundary) as usize <= MAX_CELLS,
                InvalidArgument,
                "chunk boundary {k} is {boundary}, which is out of range"
            );
            ensure!(
                narrow(before) < narrow(boundary),
                InvalidArgument,
                "chunk boundary {k} is {boundary}, after {before}: boundaries must be strictly ascending"
            );
        }
        Ok(Self::Boundaries(Arc::new(try_vec(given.iter().copied().map(narrow))?)))
    }
}
