//! How a column's integer coefficients are kept, and how a caller's rows become such a column.
//!
//! A column is a list of words with strictly ascending rows in their low 31 bits. If all its
//! coefficients are ±1, the top bit marks −1; otherwise a list of weights, none zero, stands beside.

use super::MAX_COLUMN_ENTRIES;
use crate::column::Field;
use runtime::{Buf, Result, ensure, error};

pub const NEGATIVE: u32 = 1 << 31;
pub const ROW: u32 = NEGATIVE - 1;

/// An integer type that indices can be given in: `i32`, `i64`, `u32`, `u64` or `usize`.
pub trait Index: sealed::Wide {}

pub(crate) mod sealed {
    pub trait Wide: Copy + Send + Sync + std::fmt::Display {
        /// The value, or one of 2⁶³ or more if it is negative.
        fn wide(self) -> usize;
    }
}

macro_rules! indices {
    ($($type:ty),*) => {$(
        impl Index for $type {}
        impl sealed::Wide for $type {
            #[inline(always)]
            fn wide(self) -> usize {
                self as usize
            }
        }
    )*};
}
indices!(i32, i64, u32, u64, usize);

#[derive(Clone, Copy, Default)]
pub struct Column<'a> {
    pub words: &'a [u32],
    /// Empty, or one for each word.
    pub weights: &'a [i32],
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn of(words: &'a [u32]) -> Self {
        Self { words, weights: &[] }
    }

    /// Whether every coefficient is 1, so that the words are the rows.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.weights.is_empty() && self.words.iter().fold(0, |any, word| any | word) & NEGATIVE == 0
    }

    /// The rows with their integer coefficients.
    #[inline(always)]
    pub fn terms(self) -> impl DoubleEndedIterator<Item = (usize, i32)> + ExactSizeIterator + 'a {
        self.words.iter().enumerate().map(move |(k, &word)| {
            ((word & ROW) as usize, self.weights.get(k).copied().unwrap_or(word as i32 >> 31 | 1))
        })
    }

    /// The entries over `field`.
    #[inline(always)]
    pub fn entries<F: Field>(self, field: F) -> impl DoubleEndedIterator<Item = F::Entry> + 'a {
        self.words.iter().enumerate().filter_map(move |(k, &word)| match self.weights.get(k) {
            None => Some(unit_entry(field, word)),
            Some(&weight) => {
                Some(field.residue(weight)).filter(|&c| c != 0).map(|c| F::entry((word & ROW) as usize, c))
            }
        })
    }

    /// Appends the entries over `field`.
    #[inline(always)]
    pub fn append_to<F: Field>(self, field: F, entries: &mut Buf<F::Entry>) -> Result {
        if !self.weights.is_empty() {
            return self.entries(field).try_for_each(|entry| entries.push(entry));
        }
        let places = entries.append_stale(self.words.len())?;
        places.iter_mut().zip(self.words).for_each(|(place, &word)| *place = unit_entry(field, word));
        Ok(())
    }

    #[inline(always)]
    pub fn pivot<F: Field>(self, field: F) -> Option<usize> {
        if self.weights.is_empty() {
            return self.words.last().map(|word| (word & ROW) as usize);
        }
        self.entries(field).next_back().map(F::row)
    }
}

#[inline(always)]
fn unit_entry<F: Field>(field: F, word: u32) -> F::Entry {
    F::entry((word & ROW) as usize, if word & NEGATIVE == 0 { 1 } else { field.modulus() - 1 })
}

/// Turns rows in any order, with repeats and coefficients, into a [`Column`].
#[derive(Default)]
pub struct Encoder {
    short: [u32; 32],
    words: Buf<u32>,
    weights: Buf<i32>,
    terms: Buf<[i32; 2]>,
}

impl Encoder {
    /// Encodes column `index` of a matrix with `row_count` rows. No coefficients means all ones.
    #[inline]
    pub fn encode<R: Index>(
        &mut self,
        index: usize,
        row_count: usize,
        rows: &[R],
        coefficients: Option<&[i32]>,
    ) -> Result<Column<'_>> {
        let len = rows.len();
        if rows.iter().any(|row| row.wide() >= row_count) || len > MAX_COLUMN_ENTRIES {
            return Err(refusal(index, row_count, rows));
        }
        let given = coefficients.map_or(len, <[i32]>::len);
        ensure!(given == len, InvalidArgument, "column {index}: {len} rows but {given} coefficients");
        if len <= self.short.len() && coefficients.is_none_or(|all| all.iter().all(|c| c.unsigned_abs() == 1)) {
            let words = &mut self.short[..len];
            for (k, word) in words.iter_mut().enumerate() {
                *word = rows[k].wide() as u32 | coefficients.map_or(0, |all| all[k] as u32 & NEGATIVE);
            }
            let ascending = |words: &[u32]| words.is_sorted_by(|a, b| a & ROW < b & ROW);
            if ascending(words) || {
                words.sort_unstable_by_key(|word| word & ROW);
                ascending(words)
            } {
                return Ok(Column::of(&self.short[..len]));
            }
        }
        self.terms.resize_stale(len)?;
        for (k, term) in self.terms.iter_mut().enumerate() {
            *term = [rows[k].wide() as i32, coefficients.map_or(1, |all| all[k])];
        }
        self.terms.sort_unstable();
        self.words.clear();
        self.weights.clear();
        for repeats in self.terms.chunk_by(|a, b| a[0] == b[0]) {
            let (row, sum) = (repeats[0][0], repeats.iter().map(|term| i64::from(term[1])).sum::<i64>());
            if sum != 0 {
                let overflow =
                    |_| error!(Limit, "column {index}: the coefficients of row {row} add up to {sum}, past 32 bits");
                self.weights.push(sum.try_into().map_err(overflow)?)?;
                self.words.push(row as u32)?;
            }
        }
        Ok(self.finish())
    }

    /// Encodes terms that have ascending rows and no zero coefficient.
    #[inline]
    pub fn encode_sorted(&mut self, terms: impl Iterator<Item = (usize, i32)>) -> Result<Column<'_>> {
        self.words.clear();
        self.weights.clear();
        for (row, weight) in terms {
            self.words.push(row as u32)?;
            self.weights.push(weight)?;
        }
        Ok(self.finish())
    }

    /// Encodes entries over `field`, with coefficients from 1 to p − 1.
    #[inline]
    pub fn encode_entries<'a, F: Field>(&'a mut self, entries: &'a [F::Entry]) -> Result<Column<'a>> {
        if F::BINARY {
            return Ok(Column::of(bytemuck::cast_slice(entries)));
        }
        self.encode_sorted(entries.iter().map(|&entry| (F::row(entry), F::coefficient(entry) as i32)))
    }

    #[inline]
    fn finish(&mut self) -> Column<'_> {
        if self.weights.iter().all(|weight| weight.unsigned_abs() == 1) {
            self.words.iter_mut().zip(&*self.weights).for_each(|(word, &weight)| *word |= weight as u32 & NEGATIVE);
            self.weights.clear();
        }
        Column { words: &self.words, weights: &self.weights }
    }
}

#[cold]
fn refusal<R: Index>(index: usize, row_count: usize, rows: &[R]) -> crate::Error {
    match rows.iter().find(|row| row.wide() >= row_count) {
        Some(row) if row.to_string().starts_with('-') => error!(InvalidInput, "column {index}: row {row} is negative"),
        Some(row) => error!(InvalidInput, "column {index}: row {row} is out of range: the matrix has {row_count} rows"),
        None => error!(Limit, "column {index}: {} entries are past the limit of {MAX_COLUMN_ENTRIES}", rows.len()),
    }
}
