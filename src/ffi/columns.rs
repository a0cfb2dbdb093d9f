//! Single columns of a `phc_matrix`. They take shared references, as hosts call them from many
//! threads; the rule on `phc_matrix` is the condition of the store's unsafe methods.

use super::boundary::*;
use super::matrix::{contents, lists, phc_matrix};
use crate::Csc;
use crate::column::Z2;

/// Sets a column to the sum of `rows`, which may come in any order; a repeated row adds up, and so
/// over Z/2 cancels. Columns can be set in any order and more than once; long ascending runs, from
/// one thread or several, are the fastest and smallest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_set_column(
    matrix: *mut phc_matrix,
    column: i64,
    dim: i32,
    rows: *const i64,
    len: usize,
) -> phc_status {
    if try_continue::<true>(matrix, column, dim, rows, len) {
        return PHC_OK;
    }
    set_any_column(matrix, column, dim, rows, len)
}

/// Sets `count` columns from column `first` on, as phc_matrix_set_column does. Column first + k has the
/// rows from rows[offsets[k]] up to rows[offsets[k + 1]], so there are count + 1 offsets, from 0 to
/// `entries`. `dimensions` has one for each column, or is NULL for all 0. The batch is not undone: if a column
/// fails, those before it are set, and it and those after it hold what they held.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_set_columns(
    matrix: *mut phc_matrix,
    first: i64,
    count: i64,
    offsets: *const i64,
    rows: *const i64,
    entries: usize,
    dimensions: *const i32,
) -> phc_status {
    guard(|| {
        let (own, (offsets, rows)) = (contents(matrix)?, lists(count, offsets, rows, entries)?);
        let batch = Csc { offsets, rows, coefficients: None, dimensions: None };
        let dimensions = optional_array(dimensions, batch.column_count()?, "the array of dimensions")?;
        for (k, ends) in offsets.windows(2).enumerate() {
            let rows =
                rows.get(ends[0] as usize..ends[1] as usize).map_or_else(|| batch.column(k).map(|_| rows), Ok)?;
            let (column, dim) = (first.wrapping_add(k as i64), dimensions.map_or(0, |all| all[k]));
            if !own.try_continue::<true>(column, dim, rows) && !own.try_continue::<false>(column, dim, rows) {
                own.set_column_shared(column, dim, rows, None)?;
            }
        }
        Ok(())
    })
}

#[inline(always)]
unsafe fn try_continue<const IS_ALONE: bool>(
    matrix: *mut phc_matrix,
    column: i64,
    dim: i32,
    rows: *const i64,
    len: usize,
) -> bool {
    let is_plausible = matrix.is_aligned() && rows.is_aligned() && len <= u16::MAX.into() && !matrix.is_null();
    let rows = if !IS_ALONE && len == 0 { std::ptr::dangling() } else { rows };
    is_plausible
        && !rows.is_null()
        && (*matrix).0.try_continue::<IS_ALONE>(column, dim, std::slice::from_raw_parts(rows, len))
}

/// Out of line and with C's convention, so that the quick case needs no stack frame.
#[inline(never)]
unsafe extern "C" fn set_any_column(
    matrix: *mut phc_matrix,
    column: i64,
    dim: i32,
    rows: *const i64,
    len: usize,
) -> phc_status {
    if try_continue::<false>(matrix, column, dim, rows, len) {
        return PHC_OK;
    }
    guard(
        #[inline(always)]
        || contents(matrix)?.set_column_shared(column, dim, array(rows, len, "the array of rows")?, None),
    )
}

/// Sets a column to the sum of coefficients[k] times rows[k]. Coefficients are kept as integers
/// and taken modulo p by each computation; 1 and -1 are the fastest. An odd modulus refuses a matrix
/// in which any column with several faces was set without coefficients.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_set_column_with_coefficients(
    matrix: *mut phc_matrix,
    column: i64,
    dim: i32,
    rows: *const i64,
    coefficients: *const i32,
    len: usize,
) -> phc_status {
    guard(|| {
        let (rows, coefficients) =
            (array(rows, len, "the array of rows")?, array(coefficients, len, "the array of coefficients")?);
        contents(matrix)?.set_column_shared(column, dim, rows, Some(coefficients))
    })
}

/// Sets *len to the number of entries of a column, and writes the first `capacity` of its rows,
/// ascending, and of their coefficients. If `coefficients` is NULL, it reads the column over Z/2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_get_column(
    matrix: *const phc_matrix,
    column: i64,
    rows: *mut i64,
    coefficients: *mut i32,
    capacity: usize,
    len: *mut usize,
) -> phc_status {
    answer(len, || {
        let matrix = contents(matrix)?;
        let column = matrix.store.column(matrix.check_index(column)?);
        if !coefficients.is_null() {
            check_pointer(coefficients, "the array of coefficients")?;
            fill(rows, capacity, "the array of rows", column.terms().map(|(row, _)| row as i64))?;
            fill(
                coefficients,
                capacity,
                "the array of coefficients",
                column.terms().map(|(_, coefficient)| coefficient),
            )
        } else if column.weights.is_empty() {
            let first = column.words.iter().take(capacity).map(|word| i64::from(word & crate::matrix::ROW));
            fill(rows, capacity, "the array of rows", first).map(|_| column.words.len())
        } else {
            fill(rows, capacity, "the array of rows", column.entries(Z2).map(i64::from))
        }
    })
}

/// Gives the largest row of a column over Z/2, or -1 if it is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_get_pivot(matrix: *const phc_matrix, column: i64, out: *mut i64) -> phc_status {
    answer(out, || {
        let matrix = contents(matrix)?;
        Ok(matrix.store.pivot(matrix.check_index(column)?).map_or(-1, |row| row as i64))
    })
}

/// Adds column `source` to column `target` over Z/2. The target then serves only the modulus 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_add_column(matrix: *mut phc_matrix, source: i64, target: i64) -> phc_status {
    guard(|| contents(matrix)?.add_column_shared(source, target))
}

/// Removes the largest row of a column over Z/2, if it has one. The column then serves only the modulus 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_remove_pivot(matrix: *mut phc_matrix, column: i64) -> phc_status {
    guard(|| contents(matrix)?.remove_pivot_shared(column))
}

/// Exchanges the entries of two columns; their dimensions stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_matrix_swap_columns(matrix: *mut phc_matrix, a: i64, b: i64) -> phc_status {
    guard(|| contents(matrix)?.swap_columns_shared(a, b))
}

#[test]
fn a_batch_that_fails_has_set_just_the_columns_before_the_fault() {
    let mut matrix = phc_matrix(crate::Matrix::new(5).unwrap());
    (2..5).for_each(|index| matrix.0.set_column(index, 7, &[0]).unwrap());
    let (offsets, rows, dimensions) = ([0, 2, 4, 6], [0, 1, 1, 9, 0, 1], [1; 3]);
    // SAFETY: the arrays have the stated lengths, and nothing else has the matrix.
    let status =
        unsafe { phc_matrix_set_columns(&mut matrix, 2, 3, offsets.as_ptr(), rows.as_ptr(), 6, dimensions.as_ptr()) };
    assert_eq!(status, PHC_ERROR_INVALID_INPUT);
    let rows = |index: usize| Vec::from_iter(matrix.0.column(index).unwrap().map(|(row, _)| row));
    assert_eq!([2, 3, 4].map(rows), [vec![0, 1], vec![0], vec![0]]);
    assert_eq!(matrix.0.dimensions()[2..], [1, 7, 7]);
}

#[test]
fn a_list_of_faces_that_continues_signed_columns_has_no_signs() {
    let mut options = crate::Options::new();
    options.set_modulus(3).unwrap();
    for listed in 3..6 {
        let mut triangle = phc_matrix(crate::Matrix::new(6).unwrap());
        for (column, rows) in (0..).zip([&[][..], &[], &[], &[0, 1], &[0, 2], &[1, 2]]) {
            let (dim, start, len) = (i32::from(column >= 3), rows.as_ptr(), rows.len());
            // SAFETY: the arrays have the stated lengths, and nothing else has the matrix.
            let status = unsafe {
                match column < 3 || column == listed {
                    true => phc_matrix_set_column(&mut triangle, column, dim, start, len),
                    false => phc_matrix_set_column_with_coefficients(
                        &mut triangle,
                        column,
                        dim,
                        start,
                        [-1, 1].as_ptr(),
                        len,
                    ),
                }
            };
            assert_eq!(status, PHC_OK);
        }
        let error = triangle.0.check(&options).unwrap_err().to_string();
        assert!(error.starts_with(&format!("column {listed}: the matrix has no signs")), "{error}");
    }
}
