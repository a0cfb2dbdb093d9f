//! `phc_matrix` as a whole.

use super::boundary::*;
use super::options::{phc_options, settings};
use crate::{Csc, Index, Input, Matrix};
use runtime::{Result, ensure};
use std::ffi::c_char;

/// A sparse matrix whose column j is the boundary of the jth cell of a filtration.
///
/// Functions that name a column may run on many threads at once, as long as a column that one of
/// them changes is used by no other. Any other function must not overlap with a change.
pub struct phc_matrix(pub(super) Matrix);

#[inline(always)]
pub unsafe fn contents<'a>(matrix: *const phc_matrix) -> Result<&'a Matrix> {
    shared(matrix, "the matrix handle").map(|matrix| &matrix.0)
}

/// Creates a square matrix of empty columns of dimension 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_new(columns: i64, out: *mut *mut phc_matrix) -> phc_status {
    create(out, || Matrix::new(count(columns, "the number of columns")?).map(phc_matrix))
}

/// Frees a matrix. Results that were computed from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_free(matrix: *mut phc_matrix) {
    free(matrix);
}

/// The n + 1 offsets of n lists, and the items that they reach.
pub unsafe fn lists<'a, I: Index>(
    n: i64,
    offsets: *const I,
    items: *const I,
    len: usize,
) -> Result<(&'a [I], &'a [I])> {
    let n = count(n, "the number of cells")?;
    crate::matrix::check_cell_count(n)?;
    let offsets = array(offsets, if n == 0 && offsets.is_null() { 0 } else { n + 1 }, "the array of offsets")?;
    Ok((offsets, array(items, len, "the array of entries")?))
}

unsafe fn from_csc<I: Index>(
    (offsets, rows): (&[I], &[I]),
    coefficients: *const i32,
    dimensions: *const i32,
    options: *const phc_options,
) -> Result<phc_matrix> {
    let coefficients = optional_array(coefficients, rows.len(), "the array of coefficients")?;
    let dimensions = optional_array(dimensions, offsets.len().saturating_sub(1), "the array of dimensions")?;
    Matrix::from_csc(&Csc { offsets, rows, coefficients, dimensions }, settings(options)).map(phc_matrix)
}

/// Creates a square matrix from compressed sparse columns, in parallel. Column j has the rows from
/// rows[offsets[j]] up to rows[offsets[j + 1]], so there are columns + 1 offsets, from 0 to `entries`.
/// `coefficients` has one for each entry, or is NULL for all ones. `dimensions` has one for each
/// column; if it is NULL, a cell has one dimension more than its last face, and 0 without faces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_from_csc64(
    columns: i64,
    offsets: *const i64,
    rows: *const i64,
    entries: usize,
    coefficients: *const i32,
    dimensions: *const i32,
    options: *const phc_options,
    out: *mut *mut phc_matrix,
) -> phc_status {
    create(out, || from_csc(lists(columns, offsets, rows, entries)?, coefficients, dimensions, options))
}

/// phc_matrix_from_csc64 for 32-bit offsets and rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_from_csc32(
    columns: i64,
    offsets: *const i32,
    rows: *const i32,
    entries: usize,
    coefficients: *const i32,
    dimensions: *const i32,
    options: *const phc_options,
    out: *mut *mut phc_matrix,
) -> phc_status {
    create(out, || from_csc(lists(columns, offsets, rows, entries)?, coefficients, dimensions, options))
}

/// Creates a matrix from one of PHAT's files, in one of PHC_FORMAT_*. Whether it is a chain complex is
/// checked when it is reduced, or by phc_matrix_check.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_read(
    path: *const c_char,
    format: i32,
    options: *const phc_options,
    out: *mut *mut phc_matrix,
) -> phc_status {
    create(out, || {
        Matrix::read(Input::open(to_path(path)?)?, format_to_read(format)?, settings(options)).map(phc_matrix)
    })
}

/// Saves the matrix over Z/2, as PHC_FORMAT_TEXT or PHC_FORMAT_BINARY. PHAT's files have no coefficients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_save(
    matrix: *const phc_matrix,
    path: *const c_char,
    format: i32,
    options: *const phc_options,
) -> phc_status {
    guard(|| contents(matrix)?.save(to_path(path)?, format_to_write(format)?, settings(options)))
}

/// Creates a copy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_copy(
    matrix: *const phc_matrix,
    options: *const phc_options,
    out: *mut *mut phc_matrix,
) -> phc_status {
    create(out, || contents(matrix)?.try_clone(settings(options)).map(phc_matrix))
}

/// The number of columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_column_count(matrix: *const phc_matrix) -> i64 {
    matrix.as_ref().map_or(0, |matrix| matrix.0.column_count() as i64)
}

/// Changes the number of columns. Those that remain keep their contents; new ones are empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_resize(matrix: *mut phc_matrix, columns: i64) -> phc_status {
    guard(|| exclusive(matrix, "the matrix handle")?.0.resize(count(columns, "the number of columns")?))
}

/// Admits more rows than columns, for PHC_CHECKS_ANY_MATRIX. Lowering the count fails if a row in
/// use would be lost. Raising it may overlap with changes to columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_set_row_count(matrix: *mut phc_matrix, rows: i64) -> phc_status {
    guard(|| contents(matrix)?.set_row_count_shared(count(rows, "the number of rows")?))
}

/// The dimension of every column. Valid until the matrix is resized or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_dimensions(matrix: *const phc_matrix) -> *const u8 {
    matrix.as_ref().map_or(std::ptr::null(), |matrix| matrix.0.dimensions_start())
}

/// Sets the dimension of every column; `len` is the number of columns. It may overlap with reading
/// single columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_set_dimensions(
    matrix: *mut phc_matrix,
    dimensions: *const u8,
    len: usize,
) -> phc_status {
    guard(|| {
        let (matrix, given) = (contents(matrix)?, array(dimensions, len, "the array of dimensions")?.as_ptr());
        ensure!(
            len == matrix.column_count(),
            InvalidArgument,
            "there are {} columns but {len} dimensions",
            matrix.column_count()
        );
        // The host may pass the matrix's own array.
        std::ptr::copy(given, matrix.dimensions_start(), len);
        Ok(())
    })
}

/// Applies the checks that the options ask for, without reducing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_check(matrix: *const phc_matrix, options: *const phc_options) -> phc_status {
    guard(|| contents(matrix)?.check(settings(options)))
}

/// Creates the anti-transpose: entry (i, j) moves to (n - 1 - j, n - 1 - i), and a cell of
/// dimension d gets the largest dimension minus d.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_dualized(
    matrix: *const phc_matrix,
    options: *const phc_options,
    out: *mut *mut phc_matrix,
) -> phc_status {
    create(out, || contents(matrix)?.dualized(settings(options)).map(phc_matrix))
}

/// Creates the reduced matrix R = DV that the options' algorithm arrives at; with the dual option,
/// that of the dual matrix. V is upper triangular after every algorithm, so each column is a cycle.
/// The automatic engine keeps no columns, so twist stands in for it, or with chunks the chunk algorithm.
/// What PHC_CHECKS_ANY_MATRIX finds to be no chain complex gets the standard algorithm, whichever is named.
/// R serves only the modulus that it was made with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_reduced(
    matrix: *const phc_matrix,
    options: *const phc_options,
    out: *mut *mut phc_matrix,
) -> phc_status {
    create(out, || contents(matrix)?.reduced(settings(options)).map(phc_matrix))
}

/// Creates the whole decomposition R = DV of the matrix D: R is reduced, and V is upper triangular
/// with ones on its diagonal. Coefficients run from 1 to p - 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_decompose(
    matrix: *const phc_matrix,
    options: *const phc_options,
    r: *mut *mut phc_matrix,
    v: *mut *mut phc_matrix,
) -> phc_status {
    create(r, || {
        check_pointer(v, "the output")?;
        let (reduced, basis) = contents(matrix)?.decompose(settings(options))?;
        v.write(Box::into_raw(Box::new(phc_matrix(basis))));
        Ok(phc_matrix(reduced))
    })
}
