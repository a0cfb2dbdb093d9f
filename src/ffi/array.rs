//! `phc_array`, and the filtrations that are made from arrays.

use super::boundary::*;
use super::data::with_image_flags;
use super::filtration::phc_filtration;
use super::options::{phc_options, settings};
use crate::array::span;
use crate::context::Context;
use crate::{Alpha, Array, Element, Filtration, Image, Mesh, Space, Sweep};
use runtime::{Result, ensure, error, product, try_vec};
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
    let [below, above] = span(shape, strides).filter(is_possible).ok_or_else(refusal)?;
    Array::strided(array(start.sub(below), below + above + 1, name)?, below, shape, strides)
}

unsafe fn borrowed<'a>(given: *const phc_array, name: &str) -> Result<Array<'a>> {
    let (size, known) = (*shared(given.cast::<usize>(), name)?, size_of::<phc_array>());
    ensure!(
        (known..=4096).contains(&size) && size.is_multiple_of(align_of::<phc_array>()),
        InvalidArgument,
        "{name}: the field `size` is {size}, and must be sizeof(phc_array)"
    );
    let newer = array(given.add(1).cast::<u8>(), size - known, name)?;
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

/// Descriptions that lie one after the other, each as long as the first says.
unsafe fn all_borrowed<'a>(first: *const phc_array, count: usize, name: &str) -> Result<Vec<Array<'a>>> {
    if count > 0 {
        borrowed(first, name)?;
    }
    try_vec((0..count).map(|k| borrowed(first.byte_add(k * (*first).size), name)))?.into_iter().collect()
}

/// Makes the cubical filtration of an image with any number of axes. `flags` is a sum of PHC_IMAGE_*.
/// `periodic` is NULL, or has a byte for each axis: where that is not 0, the two ends of the axis are
/// joined. `mask` is NULL, or has the image's shape: where it is not 0, a pixel never enters.
///
/// A pixel's place counts with the last axis fastest, whatever the strides. Cells are numbered along a
/// grid with the sides 2s - 1 that has the pixels at even places; for top cells, with the sides 2s + 1
/// and the pixels at odd places. A periodic axis has the side 2s.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_image_array(
    pixels: *const phc_array,
    flags: i32,
    periodic: *const u8,
    mask: *const phc_array,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let (pixels, options) = (borrowed(pixels, "the image")?, settings(options));
        let (shape, periodic) = (pixels.shape, optional_array(periodic, pixels.shape.len(), "the periodic axes")?);
        let image = with_image_flags(Image::from_array(pixels), flags)?;
        let mask = (!mask.is_null()).then(|| {
            let mask = borrowed(mask, "the mask")?;
            ensure!(
                mask.shape == shape,
                InvalidArgument,
                "the mask has shape {:?}, but the image {shape:?}",
                mask.shape
            );
            Context::run(options, mask.len() / 8, |context| mask.flags(context))
        });
        Filtration::from_pixels(&image.with_flags(periodic, mask.transpose()?.as_deref()), options).map(phc_filtration)
    })
}

/// Makes the Rips filtration of the points in the rows of an array, in the options' metric. It stops
/// at their threshold, and serves homology up to their largest dimension, or else 1. Cells are
/// numbered by dimension, then lexicographically.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_point_array(
    points: *const phc_array,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let space = Space::PointArray(borrowed(points, "the array of points")?);
        Filtration::from_space(&space, settings(options)).map(phc_filtration)
    })
}

/// Like phc_filtration_from_point_array, for a square matrix of distances, or a list of its entries
/// above the diagonal, row by row. The diagonal gives the births of the points, and an infinite entry
/// is no edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_distance_array(
    distances: *const phc_array,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let space = Space::DistanceArray(borrowed(distances, "the array of distances")?);
        Filtration::from_space(&space, settings(options)).map(phc_filtration)
    })
}

/// The values of an alpha complex, and with them the threshold, are radii and not their squares.
pub const PHC_ALPHA_RADII: i32 = 1;

/// Makes the alpha filtration of the points in the rows of an array, which have up to three axes.
/// `flags` is 0 or PHC_ALPHA_RADII. Cells are numbered by dimension, and the first are the points.
/// A position is a cell, whose points phc_filtration_vertices gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_alpha(
    points: *const phc_array,
    flags: i32,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let radii = decode(flags, "PHC_ALPHA", &[(0, false), (PHC_ALPHA_RADII, true)])?;
        let alpha = Alpha::from_array(borrowed(points, "the array of points")?).radii(radii);
        Filtration::from_alpha(&alpha, settings(options)).map(phc_filtration)
    })
}

/// Sweep a mesh from high values to low.
pub const PHC_MESH_SUPERLEVEL: i32 = 1;

/// Makes the lower-star filtration of a mesh. Each of the `count` arrays `cells` has a simplex in each
/// row, by the places of its vertices among the `values`. Faces need not be listed, and a vertex in no
/// cell is a component. `flags` is 0 or PHC_MESH_SUPERLEVEL. Cells are numbered by dimension, then
/// lexicographically. A position is a vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_mesh(
    cells: *const phc_array,
    count: usize,
    values: *const phc_array,
    flags: i32,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let sweep = decode(flags, "PHC_MESH", &[(0, Sweep::Sublevel), (PHC_MESH_SUPERLEVEL, Sweep::Superlevel)])?;
        let (cells, values) = (all_borrowed(cells, count, "the cells")?, borrowed(values, "the values")?);
        Filtration::from_mesh(&Mesh::new(&cells, values).sweep(sweep), settings(options)).map(phc_filtration)
    })
}

/// Like phc_filtration_from_simplices, for `count` arrays with a simplex in each row, such as one for
/// each dimension, and as many lists of their values. Cells are numbered through the arrays in turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_simplex_arrays(
    simplices: *const phc_array,
    values: *const phc_array,
    count: usize,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        let (simplices, values) =
            (all_borrowed(simplices, count, "the simplices")?, all_borrowed(values, count, "the values")?);
        Filtration::from_simplex_arrays(&simplices, &values, settings(options)).map(phc_filtration)
    })
}
