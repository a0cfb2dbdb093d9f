//! Whole matrices at once, in parallel: from compressed sparse columns, and from other matrices.

use super::{Encoder, Index, Matrix, Meaning, ROW, Store, check_cell_count, check_dimension};
use crate::Options;
use crate::context::Context;
use runtime::{Buf, Result, ensure};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

/// A square matrix as compressed sparse columns, borrowed from the caller.
#[derive(Clone, Copy, Debug)]
pub struct Csc<'a, I> {
    /// n + 1 offsets, from 0 to `rows.len()`: column `j` has `rows[offsets[j]..offsets[j + 1]]`.
    pub offsets: &'a [I],
    /// The rows of all columns. Within a column they can come in any order, and repeats add up.
    pub rows: &'a [I],
    /// One for each row; without them, all are 1, and the matrix has no signs.
    pub coefficients: Option<&'a [i32]>,
    /// One for each column. Without them, a cell has one dimension more than its faces, also where
    /// their coefficients cancel, and dimension 0 if it has none.
    pub dimensions: Option<&'a [i32]>,
}

impl<I: Index> Csc<'_, I> {
    pub(crate) fn column_count(&self) -> Result<usize> {
        let (columns, entries) = (self.offsets.len().saturating_sub(1), self.rows.len());
        check_cell_count(columns)?;
        if let (Some(first), Some(last)) = (self.offsets.first(), self.offsets.last()) {
            ensure!(first.wide() == 0, InvalidInput, "the first offset is {first}, not 0: indices start at 0");
            ensure!(last.wide() == entries, InvalidInput, "the last offset is {last}, but there are {entries} entries");
        } else {
            ensure!(entries == 0, InvalidInput, "there are {entries} entries but no offsets");
        }
        let given = self.coefficients.map_or(entries, <[i32]>::len);
        ensure!(given == entries, InvalidArgument, "there are {entries} entries but {given} coefficients");
        let given = self.dimensions.map_or(columns, <[i32]>::len);
        ensure!(given == columns, InvalidArgument, "there are {columns} columns but {given} dimensions");
        Ok(columns)
    }

    #[inline(always)]
    pub(crate) fn column(&self, index: usize) -> Result<(&[I], Option<&[i32]>)> {
        let (start, end, entries) = (self.offsets[index], self.offsets[index + 1], self.rows.len());
        ensure!(
            start.wide() <= end.wide() && end.wide() <= entries,
            InvalidInput,
            "column {index}: its offsets {start} and {end} do not ascend within the {entries} entries"
        );
        let range = start.wide()..end.wide();
        Ok((&self.rows[range.clone()], self.coefficients.map(|all| &all[range])))
    }

    /// The dimensions that the rows show as they are listed, if `store` has lost all faces of a cell
    /// because they cancel. Zeros that fit no grading are left over from arithmetic, and are no faces.
    fn grading(&self, context: &Context<'_>, store: &Store) -> Result<Option<Buf<u8>>> {
        let columns = self.column_count()?;
        let has_cancelled = |index: usize| {
            self.offsets[index].wide() < self.offsets[index + 1].wide() && store.column(index).words.is_empty()
        };
        let any = AtomicBool::new(false);
        if self.coefficients.is_some() {
            context.ranges(columns, |mut range| {
                any.fetch_or(range.any(has_cancelled), Relaxed);
                Ok(())
            })?;
        }
        if !any.into_inner() {
            return Ok(None);
        }
        let (mut dimensions, mut ticker) = (Buf::<u8>::zeroed(columns)?, context.ticker());
        for index in 0..columns {
            let faces = self.column(index)?.0;
            ticker.tick(1 + faces.len())?;
            let Some(below) = faces.first().map(|face| dimensions[face.wide()]) else { continue };
            if faces.iter().any(|face| face.wide() >= index || dimensions[face.wide()] != below) {
                return Ok(None);
            }
            dimensions[index] = below.saturating_add(1);
        }
        Ok(Some(dimensions))
    }
}

impl Matrix {
    /// Builds a matrix from compressed sparse columns.
    pub fn from_csc<I: Index>(csc: &Csc<'_, I>, options: &Options) -> Result<Self> {
        Context::run(options, csc.offsets.len(), |context| Self::build(context, csc))
    }

    pub(crate) fn build<I: Index>(context: &Context<'_>, csc: &Csc<'_, I>) -> Result<Self> {
        context.phase(c"build")?;
        let columns = csc.column_count()?;
        let mut dimensions = context.zeroed::<AtomicU8>(columns)?;
        let store = Store::build(
            context,
            columns,
            || Ok(Encoder::default()),
            #[inline(always)]
            |encoder, range, sink| {
                for index in range {
                    let (rows, coefficients) = csc.column(index)?;
                    sink.push(encoder.encode(index, columns, rows, coefficients)?)?;
                    if let Some(given) = csc.dimensions {
                        dimensions[index].store(check_dimension(index, given[index])?, Relaxed);
                    }
                }
                Ok(())
            },
        )?;
        if csc.dimensions.is_none() {
            let inferred = match csc.grading(context, &store)? {
                Some(dimensions) => dimensions,
                None => infer_dimensions(context, &store, columns)?,
            };
            dimensions = context.tabulate(columns, |index| AtomicU8::new(inferred[index]))?;
        }
        let meaning = if csc.coefficients.is_some() { Meaning::Integers } else { Meaning::Faces };
        Ok(Self::from_parts(store, dimensions).meaning(meaning))
    }

    /// Sets a column from numbers as a file has them.
    #[inline]
    pub(crate) fn set_faces(&mut self, index: usize, dimension: i64, rows: &[i64]) -> Result {
        // SAFETY: the matrix is borrowed exclusively.
        unsafe { self.set_column_shared(index, dimension, rows, None) }
    }

    /// A copy. Unlike `Clone`, it reports a lack of memory.
    pub fn try_clone(&self, options: &Options) -> Result<Self> {
        Context::run(options, self.column_count(), |context| {
            context.phase(c"build")?;
            let store = Store::build(
                context,
                self.column_count(),
                || Ok(()),
                |(), mut range, sink| range.try_for_each(|index| sink.push(self.store.column(index))),
            )?;
            let meanings = self.meanings.permuted(context, self.column_count(), |index| index)?;
            Ok(Self { meanings, ..self.with_store(context, store)? })
        })
    }

    /// A matrix of the same shape and dimensions with other columns, which were worked out over the options' field.
    pub(crate) fn with_store(&self, context: &Context<'_>, store: Store) -> Result<Self> {
        let dimensions = self.dimensions();
        let copy =
            Self::from_parts(store, context.tabulate(dimensions.len(), |index| AtomicU8::new(dimensions[index]))?);
        copy.tall.store(self.tall.load(Relaxed), Relaxed);
        Ok(copy.meaning(Meaning::Residues(context.options.modulus)))
    }
}

/// Gives each cell one dimension more than its last face, and 0 without one that comes before it.
pub(crate) fn infer_dimensions(context: &Context<'_>, store: &Store, columns: usize) -> Result<Buf<u8>> {
    let (mut dimensions, mut ticker) = (Buf::<u8>::zeroed(columns)?, context.ticker());
    for index in 0..columns {
        let face = store.column(index).words.last().map_or(index, |word| (word & ROW) as usize);
        dimensions[index] = if face < index { dimensions[face].saturating_add(1) } else { 0 };
        ticker.tick(1)?;
    }
    Ok(dimensions)
}
