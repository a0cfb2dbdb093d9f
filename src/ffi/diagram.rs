//! `phc_diagram`.

use super::boundary::*;
use super::filtration::{phc_filtration, sorted};
use super::options::{phc_options, settings};
use crate::{Diagram, Interval, OutputFile};
use std::ffi::c_char;

/// One class of a diagram.
#[repr(C)]
pub struct phc_interval {
    /// The dimension of the class.
    pub dimension: i64,
    /// The value at which it is born.
    pub birth: f64,
    /// The value at which it dies; infinite for an essential class.
    pub death: f64,
    /// The cell that creates it, in the caller's numbering.
    pub birth_cell: i64,
    /// The cell that kills it, or -1.
    pub death_cell: i64,
}

const _: () = assert!(size_of::<phc_interval>() == size_of::<Interval>());

/// The intervals of a filtration. It never changes, and does not depend on the filtration living on.
pub struct phc_diagram(pub(super) Diagram);

/// Computes the diagram, subject to the options' largest dimension, threshold and least persistence.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_compute_diagram(
    filtration: *const phc_filtration,
    options: *const phc_options,
    out: *mut *mut phc_diagram,
) -> phc_status {
    create(out, || sorted(filtration)?.diagram(settings(options)).map(phc_diagram))
}

/// Frees a diagram.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_diagram_free(diagram: *mut phc_diagram) {
    free(diagram);
}

/// The number of intervals, essential ones included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_diagram_count(diagram: *const phc_diagram) -> usize {
    diagram.as_ref().map_or(0, |diagram| diagram.0.intervals().len())
}

/// The intervals, by dimension and then in the order of their births.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_diagram_data(diagram: *const phc_diagram) -> *const phc_interval {
    diagram.as_ref().map_or(std::ptr::null(), |diagram| diagram.0.intervals().as_ptr().cast())
}

/// Like phc_pairs_report, for the computation of a diagram.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_diagram_report(
    diagram: *const phc_diagram,
    buffer: *mut c_char,
    capacity: usize,
    len: *mut usize,
) -> phc_status {
    answer(len, || fill_text(buffer, capacity, &shared(diagram, "the diagram handle")?.0.statistics().to_string()))
}

/// Saves a DIPHA diagram. An essential class of dimension d has dimension -d - 1 there, and dies
/// at the filtration's last value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_diagram_save_dipha(
    diagram: *const phc_diagram,
    path: *const c_char,
    options: *const phc_options,
) -> phc_status {
    guard(|| {
        let diagram = &shared(diagram, "the diagram handle")?.0;
        OutputFile::save(to_path(path)?, |file| diagram.write_dipha(file, settings(options)))
    })
}
