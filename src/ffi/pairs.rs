//! `phc_pairs`.

use super::boundary::*;
use super::matrix::{contents, phc_matrix};
use super::options::{phc_options, settings};
use crate::formats::write_pairs;
use crate::{Input, OutputFile, Pair, Pairs, compute_pairs};
use runtime::error;
use std::ffi::c_char;

/// A class that is born with one cell and dies with another.
#[repr(C)]
pub struct phc_pair {
    /// The column that creates the class.
    pub birth: i64,
    /// The column that kills it.
    pub death: i64,
}

const _: () = assert!(size_of::<phc_pair>() == size_of::<Pair>() && align_of::<phc_pair>() == align_of::<Pair>());

/// The persistence pairs and essential classes of a matrix. It never changes, and does not depend
/// on the matrix or the options living on.
pub struct phc_pairs(pub(super) Pairs);

unsafe fn data<T, U>(pairs: *const phc_pairs, part: impl FnOnce(&Pairs) -> &[T]) -> *const U {
    pairs.as_ref().map_or(std::ptr::null(), |pairs| part(&pairs.0).as_ptr().cast())
}

/// Computes the pairs of a matrix. They never depend on the algorithm, the threads or the chunks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_compute_pairs(
    matrix: *const phc_matrix,
    options: *const phc_options,
    out: *mut *mut phc_pairs,
) -> phc_status {
    create(out, || compute_pairs(contents(matrix)?, settings(options)).map(phc_pairs))
}

/// Frees pairs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_free(pairs: *mut phc_pairs) {
    free(pairs);
}

/// The number of finite pairs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_count(pairs: *const phc_pairs) -> usize {
    pairs.as_ref().map_or(0, |pairs| pairs.0.pairs().len())
}

/// The finite pairs, sorted by birth unless the options said otherwise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_data(pairs: *const phc_pairs) -> *const phc_pair {
    data(pairs, Pairs::pairs)
}

/// The dimension of the class of each finite pair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_dimensions(pairs: *const phc_pairs) -> *const u8 {
    data(pairs, Pairs::dimensions)
}

/// The number of essential classes, which never die.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_essential_count(pairs: *const phc_pairs) -> usize {
    pairs.as_ref().map_or(0, |pairs| pairs.0.essential().len())
}

/// The columns that create the essential classes, ascending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_essential_data(pairs: *const phc_pairs) -> *const i64 {
    data(pairs, Pairs::essential)
}

/// The dimension of each essential class.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_essential_dimensions(pairs: *const phc_pairs) -> *const u8 {
    data(pairs, Pairs::essential_dimensions)
}

/// Gives a figure by name: "columns", "chunks", "global_columns", "column_additions", "threads",
/// "seconds_total", "seconds_serial", or "seconds_" and a phase that phc_pairs_report lists.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_statistic(
    pairs: *const phc_pairs,
    name: *const c_char,
    out: *mut f64,
) -> phc_status {
    answer(out, || {
        let (statistics, name) =
            (shared(pairs, "the pairs handle")?.0.statistics(), text(name, "the name")?.to_string_lossy());
        statistics.get(&name).ok_or_else(|| error!(InvalidArgument, "this result has no statistic named {name:?}"))
    })
}

/// Writes all statistics, and what the engine chose and why, as one "name: value" per line. Like
/// snprintf it writes what fits with a NUL, and sets *len to the length of the whole text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_report(
    pairs: *const phc_pairs,
    buffer: *mut c_char,
    capacity: usize,
    len: *mut usize,
) -> phc_status {
    answer(len, || fill_text(buffer, capacity, &shared(pairs, "the pairs handle")?.0.statistics().to_string()))
}

/// Saves an array of pairs as PHAT does, sorted by birth, as PHC_FORMAT_TEXT or PHC_FORMAT_BINARY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_save(
    pairs: *const phc_pair,
    len: usize,
    path: *const c_char,
    format: i32,
    options: *const phc_options,
) -> phc_status {
    guard(|| {
        let (pairs, format) = (array(pairs.cast::<Pair>(), len, "the array of pairs")?, format_to_write(format)?);
        OutputFile::save(&to_path(path)?, |file| write_pairs(pairs, file, format, settings(options)))
    })
}

/// Reads one of PHAT's files of pairs, in one of PHC_FORMAT_*, in the order of the file. It holds
/// no dimensions, so all are 0, and no essential classes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_read(
    path: *const c_char,
    format: i32,
    options: *const phc_options,
    out: *mut *mut phc_pairs,
) -> phc_status {
    create(out, || Pairs::read(Input::open(to_path(path)?)?, format_to_read(format)?, settings(options)).map(phc_pairs))
}
