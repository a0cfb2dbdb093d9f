//! What the numbers in each column stand for, and so over which fields the column holds.
//!
//! The columns that a matrix was made with share one meaning, and all others list faces. A table of exceptions is made
//! when a column first departs from that.
//!
//! Invariant: a column that has never been written lists faces. The quick way of filling writes only such columns, and
//! only once a list of faces has been admitted, so it has nothing to note.

use super::Column;
use crate::context::Context;
use runtime::{Buf, Result};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A list of faces, which says nothing of their signs. A column that [shows](Column::may_lack_signs) its signs
    /// holds over every field nonetheless.
    Faces,
    /// Stated coefficients, which hold over every field.
    Integers,
    /// The result of arithmetic modulo this number, which holds over that field alone.
    Residues(u32),
}

/// The meanings that an entry of the table stands for, from 1 on. With 0 a column means what it meant at first.
const EXCEPTIONS: [Meaning; 3] = [Meaning::Faces, Meaning::Integers, Meaning::Residues(2)];
/// The entry of a column that has the meaning of the first columns, wherever it lies.
const ORIGINAL: u8 = EXCEPTIONS.len() as u8 + 1;

pub struct Meanings {
    /// That of the first `original_columns` columns.
    original: Meaning,
    original_columns: usize,
    exceptions: OnceLock<Buf<AtomicU8>>,
    /// The length that the table has, or will have.
    capacity: usize,
    /// All ones if a column may have been given as a list of faces. While it is 0, no column needs to be looked at.
    lists_mask: AtomicUsize,
}

impl Column<'_> {
    /// Whether this could be a list of faces whose signs matter. The sign of a lone face changes no pair, and repeats are
    /// a way to state a coefficient. Only the two ends of a loop are repeats that should have cancelled.
    #[inline]
    pub fn may_lack_signs(self, dimension: u8) -> bool {
        match self.weights {
            [] => self.words.len() > 1 && self.is_plain(),
            [2] => dimension == 1,
            _ => false,
        }
    }
}

impl Meanings {
    /// For columns that have never been written.
    pub fn unwritten(columns: usize) -> Self {
        Self { lists_mask: AtomicUsize::new(0), ..Self::uniform(Meaning::Faces, columns) }
    }

    pub fn uniform(original: Meaning, columns: usize) -> Self {
        let lists_mask = AtomicUsize::new(if original == Meaning::Faces { usize::MAX } else { 0 });
        Self { original, original_columns: columns, exceptions: OnceLock::new(), capacity: columns, lists_mask }
    }

    /// To be called before a column is given as a list of faces that is not empty.
    #[inline]
    pub fn admit_lists(&self) {
        if !self.has_lists() {
            self.lists_mask.store(usize::MAX, Relaxed);
        }
    }

    #[inline]
    fn has_lists(&self) -> bool {
        self.lists_mask.load(Relaxed) != 0
    }

    /// How many of a matrix's rows the quick way of filling may use: none, until lists have been admitted.
    #[inline(always)]
    pub fn quick_rows(&self, rows: usize) -> usize {
        rows & self.lists_mask.load(Relaxed)
    }

    /// Whether all of the first `columns` columns are known to have one meaning.
    pub fn is_uniform(&self, columns: usize) -> bool {
        (self.original == Meaning::Faces || columns <= self.original_columns) && self.exceptions.get().is_none()
    }

    /// Whether all columns are known to hold over every field.
    pub fn all_hold_everywhere(&self) -> bool {
        !matches!(self.original, Meaning::Residues(_)) && !self.has_lists() && self.exceptions.get().is_none()
    }

    /// Whether the first `columns` columns are known to hold modulo this prime.
    pub fn all_hold(&self, modulus: u32, columns: usize) -> bool {
        match self.original {
            // Every exception holds over Z/2.
            Meaning::Faces | Meaning::Integers => modulus == 2 || self.all_hold_everywhere(),
            Meaning::Residues(only) => only == modulus && self.is_uniform(columns),
        }
    }

    #[inline]
    fn at_first(&self, index: usize) -> Meaning {
        if index < self.original_columns { self.original } else { Meaning::Faces }
    }

    #[inline]
    pub fn of(&self, index: usize) -> Meaning {
        match self.exceptions.get().map_or(0, |table| table[index].load(Relaxed)) {
            0 => self.at_first(index),
            ORIGINAL => self.original,
            entry => EXCEPTIONS[usize::from(entry) - 1],
        }
    }

    #[inline]
    fn entry(meaning: Meaning) -> u8 {
        EXCEPTIONS.iter().position(|&other| other == meaning).map_or(ORIGINAL, |place| place as u8 + 1)
    }

    /// Gives each of these columns its meaning if `write` succeeds. If anything fails, no meaning has changed.
    #[inline(always)]
    pub fn change<const N: usize>(&self, changes: [(usize, Meaning); N], write: impl FnOnce() -> Result) -> Result {
        let is_change = changes.iter().any(|&(index, meaning)| self.of(index) != meaning);
        let table = if is_change { Some(self.table()?) } else { None };
        write()?;
        if let Some(table) = table {
            changes.iter().for_each(|&(index, meaning)| table[index].store(Self::entry(meaning), Relaxed));
        }
        Ok(())
    }

    fn table(&self) -> Result<&[AtomicU8]> {
        if let Some(table) = self.exceptions.get() {
            return Ok(table);
        }
        let fresh = Buf::zeroed(self.capacity)?;
        Ok(self.exceptions.get_or_init(|| fresh))
    }

    /// Makes room for `columns` columns. It never shrinks, so what it adds is zero.
    pub fn grow(&mut self, columns: usize) -> Result {
        let capacity = self.capacity.max(columns);
        if let Some(table) = self.exceptions.get_mut() {
            table.resize_stale(capacity)?;
        }
        self.capacity = capacity;
        Ok(())
    }

    /// Lets the columns from this one on list faces again.
    pub fn truncate(&mut self, columns: usize) {
        self.original_columns = self.original_columns.min(columns);
        if let Some(table) = self.exceptions.get_mut() {
            runtime::unshared(table)[columns..].fill(0);
        }
    }

    /// The meanings of a matrix whose column j is column `source(j)` of this one, which has as many.
    pub fn permuted(
        &self,
        context: &Context<'_>,
        columns: usize,
        source: impl Fn(usize) -> usize + Sync,
    ) -> Result<Self> {
        let lists_mask = AtomicUsize::new(self.lists_mask.load(Relaxed));
        let mut permuted = Self { lists_mask, ..Self::uniform(self.original, columns) };
        if !self.is_uniform(columns) {
            let table = context.tabulate(columns, |index| AtomicU8::new(Self::entry(self.of(source(index)))))?;
            permuted.exceptions = table.into();
        }
        Ok(permuted)
    }
}
