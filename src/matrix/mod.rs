//! The boundary matrix that a host builds: integer columns, and a dimension for each.
//!
//! Invariant: rows ascend within a column. Nothing else is promised here; whether the matrix is a
//! filtered chain complex is checked when it is reduced.

mod addition;
mod bulk;
mod encoding;
mod lanes;
mod meaning;
mod overlay;
pub(crate) mod packed;
mod store;

pub use crate::cells::{MAX_CELLS, MAX_COLUMN_ENTRIES, MAX_DIMENSION};
pub use bulk::Csc;
pub(crate) use bulk::infer_dimensions;
pub use encoding::Index;
pub(crate) use encoding::{Column, Encoder, NEGATIVE, ROW};
pub(crate) use meaning::{Meaning, Meanings};
pub(crate) use packed::GROUP;
pub(crate) use store::Store;

use runtime::{Buf, Error, Result, ensure, error};
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

/// A sparse matrix whose column `j` is the boundary of the `j`th cell of a filtration.
///
/// Columns start empty with dimension 0 and can be set in any order; ascending order is the
/// fastest and smallest. Rows can come in any order, and repeated rows add up.
///
/// An odd modulus needs signs in every column with several faces. It refuses a column that was set
/// without coefficients, or that has been edited over Z/2 since.
pub struct Matrix {
    pub(crate) store: Store,
    dimensions: Buf<AtomicU8>,
    /// The number of rows, where it exceeds the number of columns.
    tall: AtomicUsize,
    pub(crate) meanings: Meanings,
}

pub(crate) fn check_cell_count(cells: usize) -> Result {
    ensure!(cells <= MAX_CELLS, Limit, "{cells} cells are past the limit of {MAX_CELLS}");
    Ok(())
}

pub(crate) fn check_dimension(column: usize, dimension: impl Index) -> Result<u8> {
    ensure!(dimension.wide() as i64 >= 0, InvalidInput, "column {column}: dimension {dimension} is negative");
    let limit = MAX_DIMENSION;
    ensure!(dimension.wide() <= limit, Limit, "column {column}: dimension {dimension} is past the limit of {limit}");
    Ok(dimension.wide() as u8)
}

impl Matrix {
    /// A square matrix of empty columns.
    pub fn new(columns: usize) -> Result<Self> {
        check_cell_count(columns)?;
        Ok(Self {
            meanings: Meanings::unwritten(columns),
            ..Self::from_parts(Store::new(columns)?, Buf::zeroed(columns)?)
        })
    }

    /// A matrix with integer coefficients, all of whose columns have been written.
    pub(crate) fn from_parts(store: Store, dimensions: Buf<AtomicU8>) -> Self {
        let meanings = Meanings::uniform(Meaning::Integers, dimensions.len());
        Self { store, dimensions, tall: AtomicUsize::new(0), meanings }
    }

    /// Gives all columns this meaning.
    pub(crate) fn meaning(self, meaning: Meaning) -> Self {
        Self { meanings: Meanings::uniform(meaning, self.column_count()), ..self }
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.dimensions.len()
    }

    /// The bound on the rows that columns can be given.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.column_count().max(self.tall.load(Relaxed))
    }

    /// Changes the number of columns. Those that remain keep their contents; new ones are empty.
    pub fn resize(&mut self, columns: usize) -> Result {
        check_cell_count(columns)?;
        let old = self.column_count();
        if old == 0 || columns == 0 {
            *self = Self { tall: AtomicUsize::new(*self.tall.get_mut()), ..Self::new(columns)? };
            return Ok(());
        }
        self.store.grow(columns)?;
        self.meanings.grow(columns)?;
        // Only the first column that is not empty can fail, and it does so before anything has changed.
        // SAFETY: the matrix is borrowed exclusively.
        (columns..old).try_for_each(|index| unsafe { self.store.clear(index) })?;
        self.dimensions.resize_stale(columns)?;
        self.meanings.truncate(columns.min(old));
        self.dimensions.iter_mut().skip(old).for_each(|dimension| *dimension.get_mut() = 0);
        Ok(())
    }

    /// Admits more rows than columns, for plain elimination. It fails if a row in use would be lost.
    pub fn set_row_count(&mut self, rows: usize) -> Result {
        self.set_row_count_shared(rows)
    }

    /// Withdraws extra rows that are known to be unused.
    pub(crate) fn make_square(&mut self) {
        *self.tall.get_mut() = 0;
    }

    /// Raising the count reads no column, so others may be writing meanwhile.
    pub(crate) fn set_row_count_shared(&self, rows: usize) -> Result {
        check_cell_count(rows)?;
        let bound = rows.max(self.column_count());
        if bound < self.row_count() {
            for index in 0..self.column_count() {
                if let Some((row, _)) = self.store.column(index).terms().next_back() {
                    ensure!(
                        row < bound,
                        InvalidInput,
                        "column {index}: row {row} is out of range: the matrix has {bound} rows"
                    );
                }
            }
        }
        self.tall.store(rows, Relaxed);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn check_index(&self, index: impl Index) -> Result<usize> {
        // Formatting stays out of line, as hosts call this for every column.
        #[cold]
        fn refusal(index: impl Index, count: usize) -> Error {
            error!(InvalidArgument, "column {index} is out of range: the matrix has {count} columns")
        }
        if index.wide() < self.column_count() { Ok(index.wide()) } else { Err(refusal(index, self.column_count())) }
    }

    /// Sets a column to the sum of `rows`. On an error the column keeps what it had.
    pub fn set_column(&mut self, index: usize, dimension: usize, rows: &[usize]) -> Result {
        // SAFETY: the matrix is borrowed exclusively.
        unsafe { self.set_column_shared(index, dimension, rows, None) }
    }

    /// Sets a column to the sum of `coefficients[k]` times `rows[k]`. Coefficients are kept as
    /// integers and taken modulo p by each computation.
    pub fn set_column_with_coefficients(
        &mut self,
        index: usize,
        dimension: usize,
        rows: &[usize],
        coefficients: &[i32],
    ) -> Result {
        // SAFETY: the matrix is borrowed exclusively.
        unsafe { self.set_column_shared(index, dimension, rows, Some(coefficients)) }
    }

    /// Sets a column if it continues an orderly filling. This cannot fail or panic, and is as short
    /// as it can be: hosts call it for every column.
    ///
    /// # Safety
    /// Nothing else uses this column, nor the matrix as a whole.
    #[inline(always)]
    pub(crate) unsafe fn try_continue<const IS_ALONE: bool>(&self, index: i64, dimension: i32, rows: &[i64]) -> bool {
        let (Some(place), Ok(dimension)) = (self.dimensions.get(index as usize), u8::try_from(dimension)) else {
            return false;
        };
        let row_count = self.meanings.quick_rows(self.column_count());
        // SAFETY: as this function.
        let is_set = unsafe { self.store.try_continue::<_, IS_ALONE>(index as usize, rows, row_count) };
        if is_set {
            place.store(dimension, Relaxed);
        }
        is_set
    }

    /// # Safety
    /// Nothing else uses this column, nor the matrix as a whole.
    #[inline(always)]
    pub(crate) unsafe fn set_column_shared<R: Index>(
        &self,
        index: impl Index,
        dimension: impl Index,
        rows: &[R],
        coefficients: Option<&[i32]>,
    ) -> Result {
        let index = self.check_index(index)?;
        let dimension =
            if dimension.wide() <= MAX_DIMENSION { dimension.wide() as u8 } else { check_dimension(index, dimension)? };
        // SAFETY: as this function.
        unsafe {
            if coefficients.is_some() {
                self.encode_and_set(index, rows, coefficients)?;
            } else {
                self.set_faces_shared(index, rows)?;
            }
        }
        self.dimensions[index].store(dimension, Relaxed);
        Ok(())
    }

    /// # Safety
    /// Nothing else uses this column.
    #[inline(always)]
    unsafe fn set_faces_shared<R: Index>(&self, index: usize, rows: &[R]) -> Result {
        if !rows.is_empty() {
            self.meanings.admit_lists();
        }
        // SAFETY: as this function.
        unsafe {
            if self.meanings.of(index) == Meaning::Faces && self.store.try_set_rows(index, rows, self.row_count())? {
                return Ok(());
            }
            self.encode_and_set(index, rows, None)
        }
    }

    /// # Safety
    /// Nothing else uses this column.
    #[inline(never)]
    unsafe fn encode_and_set<R: Index>(&self, index: usize, rows: &[R], coefficients: Option<&[i32]>) -> Result {
        let mut encoder;
        let column = if rows.is_empty() && coefficients.is_none_or(<[i32]>::is_empty) {
            Column::default()
        } else {
            encoder = Encoder::default();
            encoder.encode(index, self.row_count(), rows, coefficients)?
        };
        // Nearly every boundary shows its signs, so that most matrices need no table of exceptions. The test is
        // made as for an edge, since the dimension can be changed later.
        let shows_signs = self.meanings.of(index) == Meaning::Faces && !column.may_lack_signs(1);
        let meaning = if coefficients.is_none() || shows_signs { Meaning::Faces } else { Meaning::Integers };
        // SAFETY: as this function.
        self.meanings.change([(index, meaning)], || unsafe { self.store.set(index, column) })
    }

    pub(crate) fn dimensions_start(&self) -> *mut u8 {
        self.dimensions.start().cast()
    }

    /// The dimension of every column.
    pub fn dimensions(&self) -> &[u8] {
        // SAFETY: `AtomicU8` has the layout of `u8`. Dimensions are written only through an
        // exclusive borrow or by C calls whose rules forbid use of the whole matrix.
        unsafe { std::slice::from_raw_parts(self.dimensions_start(), self.column_count()) }
    }

    /// The dimension of every column, to change.
    pub fn dimensions_mut(&mut self) -> &mut [u8] {
        // SAFETY: `AtomicU8` has the layout of `u8`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.dimensions_start(), self.column_count()) }
    }

    /// The rows of a column, ascending, each with its integer coefficient.
    pub fn column(&self, index: usize) -> Result<impl DoubleEndedIterator<Item = (usize, i32)> + '_> {
        Ok(self.store.column(self.check_index(index)?).terms())
    }

    /// The largest row of a column over Z/2.
    pub fn pivot(&self, index: usize) -> Result<Option<usize>> {
        Ok(self.store.pivot(self.check_index(index)?))
    }

    /// Adds one column to another over Z/2. The target then serves only the modulus 2.
    pub fn add_column(&mut self, source: usize, target: usize) -> Result {
        // SAFETY: the matrix is borrowed exclusively.
        unsafe { self.add_column_shared(source, target) }
    }

    /// # Safety
    /// Nothing else uses `target`, and nothing writes `source`.
    #[inline]
    pub(crate) unsafe fn add_column_shared(&self, source: impl Index, target: impl Index) -> Result {
        let (source, target) = (self.check_index(source)?, self.check_index(target)?);
        // SAFETY: as this function.
        self.meanings.change([(target, Meaning::Residues(2))], || unsafe { self.store.add(source, target) })
    }

    /// Removes the largest row of a column over Z/2, if it has one. The column then serves only the modulus 2.
    pub fn remove_pivot(&mut self, index: usize) -> Result {
        // SAFETY: the matrix is borrowed exclusively.
        unsafe { self.remove_pivot_shared(index) }
    }

    /// # Safety
    /// Nothing else uses this column.
    #[inline]
    pub(crate) unsafe fn remove_pivot_shared(&self, index: impl Index) -> Result {
        let index = self.check_index(index)?;
        // SAFETY: as this function.
        self.meanings.change([(index, Meaning::Residues(2))], || unsafe { self.store.remove_pivot(index) })
    }

    /// Exchanges the entries of two columns; their dimensions stay.
    pub fn swap_columns(&mut self, a: usize, b: usize) -> Result {
        // SAFETY: the matrix is borrowed exclusively.
        unsafe { self.swap_columns_shared(a, b) }
    }

    /// # Safety
    /// Nothing else uses the two columns.
    #[inline]
    pub(crate) unsafe fn swap_columns_shared(&self, a: impl Index, b: impl Index) -> Result {
        let (a, b) = (self.check_index(a)?, self.check_index(b)?);
        let exchanged = [(a, self.meanings.of(b)), (b, self.meanings.of(a))];
        // SAFETY: as this function.
        self.meanings.change(exchanged, || unsafe { self.store.swap(a, b) })
    }

    /// Empties a column; its dimension stays.
    pub fn clear_column(&mut self, index: usize) -> Result {
        let index = self.check_index(index)?;
        // SAFETY: the matrix is borrowed exclusively.
        self.meanings.change([(index, Meaning::Faces)], || unsafe { self.store.clear(index) })
    }
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        self.dimensions() == other.dimensions()
            && (0..self.column_count()).all(|j| self.store.column(j).terms().eq(other.store.column(j).terms()))
    }
}

impl std::fmt::Debug for Matrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Matrix").field("columns", &self.column_count()).finish_non_exhaustive()
    }
}
