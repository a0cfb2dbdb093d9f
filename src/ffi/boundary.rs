//! Statuses, the one panic boundary, and the checks on the host's pointers.

use crate::{ErrorKind, Format};
use runtime::{Reserve, Result, error, panic_text};
use std::cell::UnsafeCell;
use std::ffi::{CStr, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

/// The outcome of a call: PHC_OK or one of PHC_ERROR_*. The numbers never change.
pub type phc_status = i32;

/// Success.
pub const PHC_OK: phc_status = 0;
/// A pointer is NULL, or an index, code or option is out of range.
pub const PHC_ERROR_INVALID_ARGUMENT: phc_status = 1;
/// The matrix, complex or data breaks a rule of filtrations.
pub const PHC_ERROR_INVALID_INPUT: phc_status = 2;
/// A file is not in the format it was read as.
pub const PHC_ERROR_FORMAT: phc_status = 3;
/// The operating system could not read or write a file.
pub const PHC_ERROR_IO: phc_status = 4;
/// The input is past one of the limits PHC_MAX_*.
pub const PHC_ERROR_LIMIT: phc_status = 5;
/// Memory ran out, or the memory budget would be exceeded.
pub const PHC_ERROR_OUT_OF_MEMORY: phc_status = 6;
/// The progress callback asked to stop.
pub const PHC_ERROR_CANCELLED: phc_status = 7;
/// A fault in the library itself.
pub const PHC_ERROR_INTERNAL: phc_status = 8;

/// The most cells in a matrix.
pub const PHC_MAX_CELLS: i64 = 2147483646;
/// The largest dimension of a cell.
pub const PHC_MAX_DIMENSION: i32 = 255;
/// The most entries in one column.
pub const PHC_MAX_COLUMN_ENTRIES: i64 = 1073741823;

const _: () = assert!(
    PHC_MAX_CELLS as usize == crate::MAX_CELLS
        && PHC_MAX_DIMENSION as usize == crate::MAX_DIMENSION
        && PHC_MAX_COLUMN_ENTRIES as usize == crate::MAX_COLUMN_ENTRIES
);

/// When reading: whichever of the two the file is.
pub const PHC_FORMAT_DETECT: i32 = 0;
/// PHAT's text format.
pub const PHC_FORMAT_TEXT: i32 = 1;
/// PHAT's binary format.
pub const PHC_FORMAT_BINARY: i32 = 2;

thread_local! {
    // An array has no destructor, so this leaves nothing behind on the host's threads.
    static MESSAGE: UnsafeCell<[u8; 2048]> = const { UnsafeCell::new([0; 2048]) };
}

/// This thread's last failure in words, or "" if it has had none. Valid until its next failure.
#[unsafe(no_mangle)]
pub extern "C" fn phc_last_error() -> *const c_char {
    MESSAGE.with(|message| message.get().cast())
}

/// The version of the library, such as "0.3.0". PHC_VERSION_* are those of the header.
#[unsafe(no_mangle)]
pub extern "C" fn phc_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cold]
fn fail(outcome: std::thread::Result<crate::Error>) -> phc_status {
    let (status, text) = match outcome {
        Ok(error) => (
            match error.kind() {
                ErrorKind::InvalidArgument => PHC_ERROR_INVALID_ARGUMENT,
                ErrorKind::InvalidInput => PHC_ERROR_INVALID_INPUT,
                ErrorKind::Format => PHC_ERROR_FORMAT,
                ErrorKind::Io => PHC_ERROR_IO,
                ErrorKind::Limit => PHC_ERROR_LIMIT,
                ErrorKind::OutOfMemory => PHC_ERROR_OUT_OF_MEMORY,
                ErrorKind::Cancelled => PHC_ERROR_CANCELLED,
                _ => PHC_ERROR_INTERNAL,
            },
            error.to_string(),
        ),
        Err(payload) => (PHC_ERROR_INTERNAL, format!("internal error in phchunk: {}", panic_text(&*payload))),
    };
    // SAFETY: the buffer is this thread's own, and no reference to it outlives this block.
    MESSAGE.with(|message| unsafe { copy_text(&text, &mut *message.get()) });
    status
}

/// Copies as many whole characters as fit, and a NUL.
fn copy_text(text: &str, buffer: &mut [u8]) {
    if let Some(len) = (0..buffer.len().min(text.len() + 1)).rfind(|&len| text.is_char_boundary(len)) {
        buffer[..len].copy_from_slice(&text.as_bytes()[..len]);
        buffer[len] = 0;
    }
}

/// Runs the body of an entry point. The panic hook belongs to the host, and is left as it is.
#[inline(always)]
pub fn guard(body: impl FnOnce() -> Result) -> phc_status {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => PHC_OK,
        Ok(Err(error)) => fail(Ok(error)),
        Err(payload) => fail(Err(payload)),
    }
}

/// Runs a body that yields a value, and writes it on success.
#[inline(always)]
pub unsafe fn answer<T>(out: *mut T, body: impl FnOnce() -> Result<T>) -> phc_status {
    guard(|| {
        check_pointer(out, "the output")?;
        out.write(body()?);
        Ok(())
    })
}

/// Runs a body that yields a new handle.
pub unsafe fn create<T>(out: *mut *mut T, body: impl FnOnce() -> Result<T>) -> phc_status {
    answer(out, || {
        let handle = Box::new(body()?);
        Reserve::check().map(|()| Box::into_raw(handle))
    })
}

pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(Box::from_raw(handle));
    }
}

#[inline(always)]
pub fn check_pointer<T>(pointer: *const T, name: &str) -> Result {
    if !pointer.is_null() && pointer.is_aligned() { Ok(()) } else { Err(bad_pointer(pointer.is_null(), name)) }
}

#[cold]
fn bad_pointer(is_null: bool, name: &str) -> crate::Error {
    error!(InvalidArgument, "{name} is {}", if is_null { "NULL" } else { "not aligned" })
}

#[inline(always)]
pub unsafe fn shared<'a, T>(handle: *const T, name: &str) -> Result<&'a T> {
    check_pointer(handle, name).map(|()| &*handle)
}

#[inline(always)]
pub unsafe fn exclusive<'a, T>(handle: *mut T, name: &str) -> Result<&'a mut T> {
    check_pointer(handle, name).map(|()| &mut *handle)
}

#[inline(always)]
pub unsafe fn array<'a, T>(start: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check_pointer(start, name)?;
    if len <= isize::MAX as usize / size_of::<T>() {
        Ok(std::slice::from_raw_parts(start, len))
    } else {
        Err(bad_length(len, name))
    }
}

#[cold]
fn bad_length(len: usize, name: &str) -> crate::Error {
    error!(InvalidArgument, "{name} cannot have {} items", len as isize)
}

/// An array that may be left out by passing NULL.
#[inline(always)]
pub unsafe fn optional_array<'a, T>(start: *const T, len: usize, name: &str) -> Result<Option<&'a [T]>> {
    (!start.is_null()).then(|| array(start, len, name)).transpose()
}

/// Writes the first `capacity` of `items` to an array that need not be initialised, and counts all.
#[inline(always)]
pub unsafe fn fill<T>(start: *mut T, capacity: usize, name: &str, items: impl Iterator<Item = T>) -> Result<usize> {
    if capacity > 0 {
        check_pointer(start, name)?;
    }
    Ok(items.fold(0, |k, item| {
        if k < capacity {
            start.add(k).write(item);
        }
        k + 1
    }))
}

/// Like `snprintf`: writes what fits with a NUL, and returns the length of the whole text.
pub unsafe fn fill_text(buffer: *mut c_char, capacity: usize, text: &str) -> Result<usize> {
    let fitting = text.bytes().take(capacity.saturating_sub(1)).chain([0]);
    fill(buffer.cast(), capacity, "the buffer", fitting).map(|_| text.len())
}

pub unsafe fn text<'a>(start: *const c_char, name: &str) -> Result<&'a CStr> {
    check_pointer(start, name).map(|()| CStr::from_ptr(start))
}

pub unsafe fn to_path(path: *const c_char) -> Result<PathBuf> {
    let bytes = text(path, "the path")?.to_bytes();
    #[cfg(unix)]
    return Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into());
    #[cfg(windows)]
    str::from_utf8(bytes).map_or_else(|_| from_code_page(bytes), |path| Ok(path.into()))
}

/// A name as `fopen` and the arguments of `main` have it on Windows.
#[cfg(windows)]
fn from_code_page(bytes: &[u8]) -> Result<PathBuf> {
    use std::os::windows::ffi::OsStringExt;
    use windows_sys::Win32::Globalization::{CP_ACP, MB_ERR_INVALID_CHARS, MultiByteToWideChar};
    let (mut wide, len) = (vec![0; bytes.len()], i32::try_from(bytes.len()).unwrap_or(0));
    // SAFETY: both arrays have `len` items.
    let len = unsafe { MultiByteToWideChar(CP_ACP, MB_ERR_INVALID_CHARS, bytes.as_ptr(), len, wide.as_mut_ptr(), len) };
    runtime::ensure!(len > 0, InvalidArgument, "the path is neither UTF-8 nor in the system's code page");
    Ok(std::ffi::OsString::from_wide(&wide[..len as usize]).into())
}

/// The choice that a code from the host stands for.
pub fn decode<T: Copy>(code: i32, family: &str, choices: &[(i32, T)]) -> Result<T> {
    let choice = choices.iter().find(|choice| choice.0 == code);
    choice
        .map(|choice| choice.1)
        .ok_or_else(|| error!(InvalidArgument, "{code} is not a {family} code that applies here"))
}

pub fn format_to_write(code: i32) -> Result<Format> {
    decode(code, "PHC_FORMAT", &[(PHC_FORMAT_TEXT, Format::Text), (PHC_FORMAT_BINARY, Format::Binary)])
}

pub fn format_to_read(code: i32) -> Result<Option<Format>> {
    (code != PHC_FORMAT_DETECT).then(|| format_to_write(code)).transpose()
}

pub fn count(value: i64, name: &str) -> Result<usize> {
    usize::try_from(value).map_err(|_| error!(InvalidArgument, "{name} is {value}, which is negative"))
}

#[test]
fn a_panic_becomes_a_status_with_its_message() {
    assert_eq!(guard(|| panic!("step {} failed", std::hint::black_box(7))), PHC_ERROR_INTERNAL);
    // SAFETY: the message is a NUL-terminated string of this thread.
    assert_eq!(unsafe { CStr::from_ptr(phc_last_error()) }, c"internal error in phchunk: step 7 failed");
}
