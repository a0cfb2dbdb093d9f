//! What `phchunk_mpi.h` declares. That header is written by hand, since it holds the only code that
//! sees MPI: the host compiles it against its own, and passes in the table of collectives.

use super::boundary::*;
use super::matrix::lists;
use super::options::{phc_options, settings};
use crate::distributed::matrix::Class;
use crate::distributed::{self, Bar, Group, Traffic, Transport};
use crate::{Csc, Sweep};
use runtime::{Buf, Result, ensure, product};
use std::borrow::Cow;
use std::ffi::{c_char, c_int, c_void};

#[repr(C)]
pub struct phc_mpi_bridge {
    user: *mut c_void,
    rank: c_int,
    /// The number of ranks, negated if MPI allows this process no second thread.
    size: c_int,
    all_to_all: unsafe extern "C" fn(*mut c_void, *const u8, *mut u8, c_int) -> c_int,
    send_receive: unsafe extern "C" fn(*mut c_void, c_int, *const u8, c_int, c_int, *mut u8, c_int) -> c_int,
}

fn check(code: c_int) -> Result {
    ensure!(code == 0, Io, "an MPI call failed with the code {code}");
    Ok(())
}

impl Transport for phc_mpi_bridge {
    fn rank(&self) -> usize {
        self.rank as usize
    }

    fn size(&self) -> usize {
        self.size.unsigned_abs() as usize
    }

    fn all_to_all(&self, sent: &[u8], received: &mut [u8]) -> Result {
        let each = (sent.len() / self.size()) as c_int;
        // SAFETY: both slices have a part of that size for every rank.
        check(unsafe { (self.all_to_all)(self.user, sent.as_ptr(), received.as_mut_ptr(), each) })
    }

    fn send_receive(&self, to: usize, sent: &[u8], from: usize, received: &mut [u8]) -> Result {
        let (out, room) = (sent.len() as c_int, received.len() as c_int);
        // SAFETY: the lengths are the slices', and no more than a batch.
        check(unsafe {
            (self.send_receive)(self.user, to as c_int, sent.as_ptr(), out, from as c_int, received.as_mut_ptr(), room)
        })
    }
}

#[derive(Default)]
pub struct phc_mpi_result {
    pairs: Buf<Class>,
    intervals: Buf<Bar>,
    traffic: Traffic,
}

/// Runs a body on all ranks. Whatever one rank could get wrong is checked inside, where all hear of it.
unsafe fn collectively(
    bridge: *const phc_mpi_bridge,
    (options, cells): (*const phc_options, usize),
    out: *mut *mut phc_mpi_result,
    body: &dyn Fn(&Group<'_>, &mut phc_mpi_result) -> Result,
) -> phc_status {
    let mut made = std::ptr::null_mut();
    let status = answer(&mut made, || {
        let bridge = shared(bridge, "the bridge")?;
        ensure!(
            bridge.size != 0,
            InvalidArgument,
            "MPI is not running, or the communicator is null or an intercommunicator"
        );
        let mut options = Cow::Borrowed(settings(options));
        if bridge.size < 0 {
            options.to_mut().set_threads(1);
        }
        let (result, traffic) = distributed::run(bridge, &options, cells, |group| {
            let mut result = phc_mpi_result::default();
            check_pointer(out, "the output")?;
            body(group, &mut result)?;
            runtime::Reserve::check().map(|()| result)
        })?;
        Ok(Box::into_raw(Box::new(phc_mpi_result { traffic, ..result })))
    });
    if status == PHC_OK {
        out.write(made);
    }
    status
}

fn sweep(superlevel: i32) -> Sweep {
    if superlevel == 0 { Sweep::Sublevel } else { Sweep::Superlevel }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_bridge_pairs(
    bridge: *const phc_mpi_bridge,
    first: i64,
    columns: i64,
    offsets: *const i64,
    rows: *const i64,
    entries: usize,
    coefficients: *const i32,
    dimensions: *const i32,
    options: *const phc_options,
    out: *mut *mut phc_mpi_result,
) -> phc_status {
    collectively(bridge, (options, columns.max(0) as usize), out, &|group, result| {
        let (offsets, rows) = lists(columns, offsets, rows, entries)?;
        let coefficients = optional_array(coefficients, entries, "the array of coefficients")?;
        let dimensions = Some(array(dimensions, columns as usize, "the array of dimensions")?);
        result.pairs =
            distributed::matrix::classes(group, first as u64, &Csc { offsets, rows, coefficients, dimensions })?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_bridge_image(
    bridge: *const phc_mpi_bridge,
    pixels: *const f64,
    shape: *const i64,
    axes: usize,
    superlevel: i32,
    options: *const phc_options,
    out: *mut *mut phc_mpi_result,
) -> phc_status {
    let sides = || -> Result<Vec<usize>> {
        array(shape, axes, "the shape")?.iter().map(|&side| count(side, "a side of the image")).collect()
    };
    collectively(bridge, (options, sides().map_or(0, |sides| product(&sides))), out, &|group, result| {
        let shape = sides()?;
        let pixels = array(pixels, product(&shape), "the array of pixels")?;
        let mut slab =
            Buf::with_capacity(pixels.len() + pixels.len() / shape.first().map_or(1, |&layers| layers.max(1)))?;
        slab.extend_from_slice(pixels)?;
        result.intervals = distributed::image::diagram(group, slab, &shape, sweep(superlevel))?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_bridge_gather(
    bridge: *const phc_mpi_bridge,
    share: *const phc_mpi_result,
    root: c_int,
    options: *const phc_options,
    out: *mut *mut phc_mpi_result,
) -> phc_status {
    collectively(bridge, (options, 0), out, &|group, result| {
        let share = shared(share, "the result handle")?;
        result.pairs = group.gather(&share.pairs, root.into())?;
        result.intervals = group.gather(&share.intervals, root.into())?;
        Ok(())
    })
}

/// For `phchunk-mpi` alone. Its result holds only the traffic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_bridge_files(
    bridge: *const phc_mpi_bridge,
    input: *const c_char,
    output: *const c_char,
    superlevel: i32,
    options: *const phc_options,
    out: *mut *mut phc_mpi_result,
) -> phc_status {
    collectively(bridge, (options, usize::MAX), out, &|group, _| {
        distributed::files::convert(group, &to_path(input)?, &to_path(output)?, sweep(superlevel))
    })
}

unsafe fn listed<T>(list: Option<&[T]>, count: *mut usize) -> *const T {
    if let Some(count) = count.as_mut() {
        *count = list.map_or(0, <[T]>::len);
    }
    list.map_or(std::ptr::null(), <[T]>::as_ptr)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_result_pairs(result: *const phc_mpi_result, count: *mut usize) -> *const Class {
    listed(result.as_ref().map(|result| &*result.pairs), count)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_result_intervals(result: *const phc_mpi_result, count: *mut usize) -> *const Bar {
    listed(result.as_ref().map(|result| &*result.intervals), count)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_result_bytes_sent(result: *const phc_mpi_result) -> u64 {
    result.as_ref().map_or(0, |result| result.traffic.bytes)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_result_rounds(result: *const phc_mpi_result) -> u64 {
    result.as_ref().map_or(0, |result| result.traffic.rounds)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_mpi_result_free(result: *mut phc_mpi_result) {
    free(result);
}
