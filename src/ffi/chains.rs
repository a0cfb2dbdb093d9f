//! `phc_chains`.

use super::boundary::*;
use super::diagram::phc_diagram;
use super::filtration::{phc_filtration, sorted};
use super::matrix::{contents, phc_matrix};
use super::options::{phc_options, settings};
use super::pairs::phc_pairs;
use crate::{Chains, Representative, Result};

/// Chains or cochains, end to end. It never changes.
pub struct phc_chains(Chains);

/// A cycle whose last cell is the birth. If the class dies, it becomes a boundary then.
pub const PHC_REPRESENTATIVE_CYCLE: i32 = 0;
/// The chain whose last cell is the death and whose boundary is that cycle; empty for an essential class.
pub const PHC_REPRESENTATIVE_KILLING_CHAIN: i32 = 1;
/// A cochain whose first cell is the birth and whose coboundary begins with the death, or is zero
/// for an essential class.
pub const PHC_REPRESENTATIVE_COCYCLE: i32 = 2;

unsafe fn request<'a>(kind: i32, births: *const i64, len: usize) -> Result<(Representative, &'a [usize])> {
    let kinds = [
        (PHC_REPRESENTATIVE_CYCLE, Representative::Cycle),
        (PHC_REPRESENTATIVE_KILLING_CHAIN, Representative::KillingChain),
        (PHC_REPRESENTATIVE_COCYCLE, Representative::Cocycle),
    ];
    Ok((decode(kind, "PHC_REPRESENTATIVE", &kinds)?, array(births.cast(), len, "the array of births")?))
}

/// Computes one of PHC_REPRESENTATIVE_* for each class that is born with one of the columns
/// `births`, over the field of the pairs. The matrix must be the one that they came from. Only the
/// columns that these classes depend on are reduced, so ask for all that you need in one call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_pairs_representatives(
    pairs: *const phc_pairs,
    matrix: *const phc_matrix,
    kind: i32,
    births: *const i64,
    len: usize,
    options: *const phc_options,
    out: *mut *mut phc_chains,
) -> phc_status {
    create(out, || {
        let (pairs, (kind, births)) = (&shared(pairs, "the pairs handle")?.0, request(kind, births, len)?);
        pairs.representatives(contents(matrix)?, kind, births, settings(options)).map(phc_chains)
    })
}

/// Like phc_pairs_representatives, with `births` and the result in the caller's numbering of cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_diagram_representatives(
    diagram: *const phc_diagram,
    filtration: *const phc_filtration,
    kind: i32,
    births: *const i64,
    len: usize,
    options: *const phc_options,
    out: *mut *mut phc_chains,
) -> phc_status {
    create(out, || {
        let (diagram, (kind, births)) = (&shared(diagram, "the diagram handle")?.0, request(kind, births, len)?);
        diagram.representatives(sorted(filtration)?, kind, births, settings(options)).map(phc_chains)
    })
}

/// Frees chains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_chains_free(chains: *mut phc_chains) {
    free(chains);
}

/// The number of chains.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_chains_count(chains: *const phc_chains) -> usize {
    chains.as_ref().map_or(0, |chains| chains.0.iter().len())
}

/// One offset more than there are chains: chain k has the terms from offsets[k] up to offsets[k + 1].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_chains_offsets(chains: *const phc_chains) -> *const i64 {
    chains.as_ref().map_or(std::ptr::null(), |chains| chains.0.offsets.as_ptr().cast())
}

/// The cell of each term. Within a chain they are in the order of the filtration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_chains_cells(chains: *const phc_chains) -> *const i64 {
    chains.as_ref().map_or(std::ptr::null(), |chains| chains.0.cells.as_ptr().cast())
}

/// The coefficient of each term, from 1 to p - 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_chains_coefficients(chains: *const phc_chains) -> *const i32 {
    chains.as_ref().map_or(std::ptr::null(), |chains| chains.0.coefficients.as_ptr().cast())
}
