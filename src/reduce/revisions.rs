//! Newer versions of the columns of R, for the serial algorithms that rewrite a column many times.
//! A version is overwritten in place when the next one fits.

use super::reduction::Reduction;
use crate::column::Field;
use runtime::{Buf, Result, error};

pub struct Revisions<'a, F: Field> {
    reduction: &'a Reduction<'a, F>,
    /// Slab, start, length and capacity; a capacity of 0 means no revision.
    spans: Buf<[u32; 4]>,
    /// Slabs never grow: copying all entries would keep the callback waiting.
    slabs: Vec<Buf<F::Entry>>,
    /// What is left of the last slab.
    room: usize,
}

impl<'a, F: Field> Revisions<'a, F> {
    pub fn new(reduction: &'a Reduction<'a, F>) -> Result<Self> {
        Ok(Self { reduction, spans: Buf::zeroed(reduction.len())?, slabs: Vec::new(), room: 0 })
    }

    #[inline]
    pub fn revised(&self, j: usize) -> Option<&[F::Entry]> {
        let [slab, start, len, capacity] = self.spans[j].map(|number| number as usize);
        (capacity > 0).then(|| &self.slabs[slab][start..start + len])
    }

    /// The newest version of column j.
    #[inline]
    pub fn column<'b>(&'b self, j: usize, scratch: &'b mut Buf<F::Entry>) -> Result<&'b [F::Entry]> {
        self.revised(j).map_or_else(|| self.reduction.column(j, scratch), Ok)
    }

    #[inline]
    pub fn set(&mut self, j: usize, column: &[F::Entry]) -> Result {
        let [mut slab, mut start, _, mut capacity] = self.spans[j].map(|number| number as usize);
        if capacity < column.len().max(1) {
            capacity = column.len().max(2 * capacity).max(1);
            if self.room < capacity {
                let size = capacity.max(1024 << self.slabs.len().min(10));
                self.slabs.try_reserve(1).map_err(|_| error!(OutOfMemory, "out of memory: no room for column {j}"))?;
                self.slabs.push(Buf::zeroed(size)?);
                self.room = size;
            }
            slab = self.slabs.len() - 1;
            start = self.slabs[slab].len() - self.room;
            self.room -= capacity;
        }
        self.spans[j] = [slab, start, column.len(), capacity].map(|number| number as u32);
        self.slabs[slab][start..][..column.len()].copy_from_slice(column);
        Ok(())
    }
}
