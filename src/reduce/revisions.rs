//! Newer versions of a table's columns, for the serial algorithms that rewrite a column many times.
//! A version is overwritten in place when the next one fits.

use super::table::Table;
use crate::Result;
use crate::column::Field;
use crate::runtime::Buf;

pub struct Revisions<'a, F: Field> {
    table: &'a Table<'a, F>,
    /// Start, length and capacity within `entries`; a capacity of 0 means no revision.
    spans: Buf<[usize; 3]>,
    entries: Buf<F::Entry>,
}

impl<'a, F: Field> Revisions<'a, F> {
    pub fn new(table: &'a Table<'a, F>) -> Result<Self> {
        Ok(Self { table, spans: Buf::zeroed(table.len())?, entries: Buf::new() })
    }

    #[inline]
    pub fn revised(&self, j: usize) -> Option<&[F::Entry]> {
        let [start, len, capacity] = self.spans[j];
        (capacity > 0).then(|| &self.entries[start..start + len])
    }

    /// The newest version of column j.
    #[inline]
    pub fn column<'b>(&'b self, j: usize, scratch: &'b mut Buf<F::Entry>) -> Result<&'b [F::Entry]> {
        self.revised(j).map_or_else(|| self.table.column(j, scratch), Ok)
    }

    #[inline]
    pub fn set(&mut self, j: usize, column: &[F::Entry]) -> Result {
        let [start, len, capacity] = &mut self.spans[j];
        if *capacity < column.len().max(1) {
            (*start, *capacity) = (self.entries.len(), column.len().max(2 * *capacity).max(1));
            self.entries.append_stale(*capacity)?;
        }
        *len = column.len();
        self.entries[*start..][..*len].copy_from_slice(column);
        Ok(())
    }
}
