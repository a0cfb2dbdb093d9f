//! `phc_array`.

use super::boundary::*;
use crate::array::span;
use crate::{Array, Element};
use runtime::{Result, ensure, error, product, try_collect};
use std::ffi::c_void;

/// Items of the type double.
pub const PHC_TYPE_FLOAT64: i32 = 0;
/// Items of the type float.
pub const PHC_TYPE_FLOAT32: i32 = 1;
/// Items of the type uint8_t.
pub const PHC_TYPE_UINT8: i32 = 2;
/// Items of the type int8_t.
pub const PHC_TYPE_INT8: i32 = 3;
/// Items of the type uint16_t.
pub const PHC_TYPE_UINT16: i32 = 4;
/// Items of the type int16_t.
pub const PHC_TYPE_INT16: i32 = 5;
/// Items of the type uint32_t.
pub const PHC_TYPE_UINT32: i32 = 6;
/// Items of the type int32_t.
pub const PHC_TYPE_INT32: i32 = 7;
/// Items of the type uint64_t. As values they must fit a double exactly.
pub const PHC_TYPE_UINT64: i32 = 8;
/// Items of the type int64_t. As values they must fit a double exactly.
pub const PHC_TYPE_INT64: i32 = 9;

/// An array as it lies in the host's memory. Begin with zeros, and set `size` and what else applies.
/// Later versions may add fields at the end. No call keeps a pointer from it.
#[repr(C)]
pub struct phc_array {
    /// sizeof(phc_array), which tells the library which fields the host knows.
    pub size: usize,
    /// The item whose indices are all 0.
    pub data: *const c_void,
    /// One of PHC_TYPE_*.
    pub item_type: i32,
    /// The number of axes.
    pub axes: usize,
    /// The side length of each axis.
    pub shape: *const i64,
    /// For each axis, how many items one step along it moves; these may be negative or 0. NULL means
    /// that the last axis is fastest, as in C. A table of n rows from R, Julia or Fortran has {1, n}.
    pub strides: *const i64,
}

unsafe fn typed<'a, E: Element + 'a>(given: &phc_array, shape: &'a [usize], name: &str) -> Result<Array<'a>> {
    let (start, count) = (given.data.cast::<E>(), product(shape));
    let strides = optional_array(given.strides.cast::<isize>(), shape.len(), "the strides")?;
    let Some(strides) = strides.filter(|_| count > 0) else { return Array::new(array(start, count, name)?, shape) };
    check_pointer(start, name)?;
    let is_possible = |&[below, above]: &[usize; 2]| below < start.addr() / size_of::<E>() && above >> 60 == 0;
    let refusal = || error!(InvalidArgument, "{name}: the strides {strides:?} reach outside memory");
    span(shape, strides).filter(is_possible).filter(|_| count <= isize::MAX as usize).ok_or_else(refusal)?;
    Ok(Array::from_origin(start, shape, strides))
}

unsafe fn size_of_description(given: *const phc_array, name: &str) -> Result<usize> {
    let size = *shared(given.cast::<usize>(), name)?;
    ensure!(
        (size_of::<phc_array>()..=4096).contains(&size) && size.is_multiple_of(align_of::<phc_array>()),
        InvalidArgument,
        "{name}: the field `size` is {size}, and must be sizeof(phc_array)"
    );
    Ok(size)
}

pub unsafe fn borrowed<'a>(given: *const phc_array, name: &str) -> Result<Array<'a>> {
    let newer_bytes = size_of_description(given, name)? - size_of::<phc_array>();
    let newer = array(given.add(1).cast::<u8>(), newer_bytes, name)?;
    ensure!(newer.iter().all(|&byte| byte == 0), InvalidArgument, "{name}: a field of a later version is set");
    let given = &*given;
    let shape = array(given.shape, given.axes, "the shape")?;
    shape.iter().try_for_each(|&side| count(side, "a side length").map(drop))?;
    let typed = match given.item_type {
        PHC_TYPE_FLOAT64 => typed::<f64>,
        PHC_TYPE_FLOAT32 => typed::<f32>,
        PHC_TYPE_UINT8 => typed::<u8>,
        PHC_TYPE_INT8 => typed::<i8>,
        PHC_TYPE_UINT16 => typed::<u16>,
        PHC_TYPE_INT16 => typed::<i16>,
        PHC_TYPE_UINT32 => typed::<u32>,
        PHC_TYPE_INT32 => typed::<i32>,
        PHC_TYPE_UINT64 => typed::<u64>,
        PHC_TYPE_INT64 => typed::<i64>,
        code => return Err(error!(InvalidArgument, "{name}: {code} is not a PHC_TYPE code")),
    };
    typed(given, bytemuck::cast_slice(shape), name)
}

/// Description `k` of some that lie one after the other, each as long as the first says.
unsafe fn description(first: *const phc_array, k: usize, name: &str) -> Result<*const phc_array> {
    Ok(first.byte_add(k * size_of_description(first, name)?))
}

pub unsafe fn has_data(first: *const phc_array, k: usize, name: &str) -> Result<bool> {
    Ok(!(*description(first, k, name)?).data.is_null())
}

pub unsafe fn borrowed_at<'a>(first: *const phc_array, k: usize, name: &str) -> Result<Array<'a>> {
    borrowed(description(first, k, name)?, name)
}

pub unsafe fn all_borrowed<'a>(first: *const phc_array, count: usize, name: &str) -> Result<Vec<Array<'a>>> {
    try_collect((0..count).map(|k| borrowed_at(first, k, name)))
}
