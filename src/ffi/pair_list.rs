//! `phc_pair_list`.

use super::boundary::*;
use super::matrix::{contents, phc_matrix};
use super::options::{phc_options, settings};
use crate::reduce::compute_pair_list;
use runtime::Buf;

/// A phc_pair in half the space. Every column's index fits.
#[repr(C)]
pub struct phc_pair32 {
    /// The column that creates the class.
    pub birth: i32,
    /// The column that kills it.
    pub death: i32,
}

/// The finite pairs of a matrix and nothing else. It never changes, and does not depend on the
/// matrix or the options living on.
pub struct phc_pair_list(Buf<[u32; 2]>);

/// Like phc_compute_pairs, for a host that needs no essential classes, dimensions or statistics.
/// The result takes less than half the memory and is ready sooner.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_compute_pair_list(
    matrix: *const phc_matrix,
    options: *const phc_options,
    out: *mut *mut phc_pair_list,
) -> phc_status {
    create(out, || compute_pair_list(contents(matrix)?, settings(options)).map(phc_pair_list))
}

/// Frees a list of pairs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pair_list_free(list: *mut phc_pair_list) {
    free(list);
}

/// The number of pairs in a list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pair_list_count(list: *const phc_pair_list) -> usize {
    list.as_ref().map_or(0, |list| list.0.len())
}

/// The pairs in a list, sorted by birth unless the options said otherwise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pair_list_data(list: *const phc_pair_list) -> *const phc_pair32 {
    list.as_ref().map_or(std::ptr::null(), |list| list.0.as_ptr().cast())
}
