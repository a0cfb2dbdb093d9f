//! `phc_image` and `phc_space`: contiguous data with its settings in one record.

use super::batch::{deliver, each};
use super::boundary::*;
use super::diagram::phc_diagram;
use super::filtration::phc_filtration;
use super::inputs::with_image_flags;
use super::options::{phc_options, settings};
use crate::{Filtration, Image, Pixel, Space, image_diagrams, rips_diagrams};
use runtime::{Result, ensure, error};
use std::ffi::c_void;

/// Pixels of the type double.
pub const PHC_PIXEL_FLOAT64: i32 = 0;
/// Pixels of the type float.
pub const PHC_PIXEL_FLOAT32: i32 = 1;
/// Pixels of the type uint8_t.
pub const PHC_PIXEL_UINT8: i32 = 2;
/// Pixels of the type int8_t.
pub const PHC_PIXEL_INT8: i32 = 3;
/// Pixels of the type uint16_t.
pub const PHC_PIXEL_UINT16: i32 = 4;
/// Pixels of the type int16_t.
pub const PHC_PIXEL_INT16: i32 = 5;
/// Pixels of the type uint32_t.
pub const PHC_PIXEL_UINT32: i32 = 6;
/// Pixels of the type int32_t.
pub const PHC_PIXEL_INT32: i32 = 7;

/// An image. Begin with zeros, and set what applies. No call keeps a pointer from it.
#[repr(C)]
pub struct phc_image {
    /// The pixels, the last axis fastest.
    pub pixels: *const c_void,
    /// One of PHC_PIXEL_*.
    pub pixel_type: i32,
    /// A sum of PHC_IMAGE_*.
    pub flags: i32,
    /// The side length of each axis.
    pub shape: *const i64,
    /// The number of axes.
    pub axes: usize,
    /// NULL, or a byte for each axis. Where it is not 0, the two ends of the axis are joined.
    pub periodic: *const u8,
    /// NULL, or a byte for each pixel. Where it is not 0, the pixel never enters.
    pub mask: *const u8,
}

impl phc_image {
    unsafe fn borrowed<'a>(&self) -> Result<Image<'a>> {
        unsafe fn typed<'a, P: Pixel + 'a>(pixels: *const c_void, len: usize, shape: &'a [usize]) -> Result<Image<'a>> {
            Ok(Image::new(array(pixels.cast::<P>(), len, "the array of pixels")?, shape))
        }
        let shape = array(self.shape, self.axes, "the shape")?;
        let multiply = |len: usize, &side| count(side, "a side length").map(|side| len.saturating_mul(side));
        let (len, most) = (shape.iter().try_fold(1, multiply)?, crate::MAX_PIXELS);
        ensure!(len <= most, Limit, "an image of shape {shape:?} is past the limit of {most} pixels");
        let image = match self.pixel_type {
            PHC_PIXEL_FLOAT64 => typed::<f64>,
            PHC_PIXEL_FLOAT32 => typed::<f32>,
            PHC_PIXEL_UINT8 => typed::<u8>,
            PHC_PIXEL_INT8 => typed::<i8>,
            PHC_PIXEL_UINT16 => typed::<u16>,
            PHC_PIXEL_INT16 => typed::<i16>,
            PHC_PIXEL_UINT32 => typed::<u32>,
            PHC_PIXEL_INT32 => typed::<i32>,
            code => return Err(error!(InvalidArgument, "{code} is not a PHC_PIXEL code")),
        }(self.pixels, len, bytemuck::cast_slice(shape))?;
        let periodic = optional_array(self.periodic, self.axes, "the periodic axes")?;
        Ok(with_image_flags(image, self.flags)?.with_flags(periodic, optional_array(self.mask, len, "the mask")?))
    }
}

/// The values are the coordinates of one point after another, in the options' metric.
pub const PHC_SPACE_POINTS: i32 = 0;
/// The values are a square matrix of distances, or its entries above the diagonal, row by row. The
/// diagonal gives the births of the points, and an infinite entry is no edge.
pub const PHC_SPACE_DISTANCES: i32 = 1;
/// The values are entries of that matrix, from either side of the diagonal or both, at `rows` and
/// `columns`. A missing entry is no edge, or on the diagonal a birth at 0.
pub const PHC_SPACE_SPARSE: i32 = 2;

/// The data of a Rips filtration. Begin with zeros, and set what applies. No call keeps a pointer from it.
#[repr(C)]
pub struct phc_space {
    /// One of PHC_SPACE_*.
    pub kind: i32,
    /// The number of points.
    pub points: i64,
    /// The coordinates or distances.
    pub values: *const f64,
    /// The number of values.
    pub len: usize,
    /// For sparse distances, the row of each value.
    pub rows: *const i64,
    /// For sparse distances, the column of each value.
    pub columns: *const i64,
}

impl phc_space {
    unsafe fn borrowed<'a>(&self) -> Result<Space<'a>> {
        let (points, len) = (count(self.points, "the number of points")?, self.len);
        let values = array(self.values, len, "the array of values")?;
        Ok(match self.kind {
            PHC_SPACE_POINTS => {
                let dimension = len.checked_div(points).unwrap_or(1);
                ensure!(dimension * points == len, InvalidArgument, "{len} coordinates do not make {points} points");
                Space::Points { coordinates: values, dimension }
            }
            PHC_SPACE_DISTANCES => Space::Distances { distances: values, points },
            PHC_SPACE_SPARSE => Space::Sparse {
                rows: array(self.rows.cast(), len, "the array of rows")?,
                columns: array(self.columns.cast(), len, "the array of columns")?,
                distances: values,
                points,
            },
            code => return Err(error!(InvalidArgument, "{code} is not a PHC_SPACE code")),
        })
    }
}

/// Like phc_filtration_from_point_array, for a phc_space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_filtration_from_space(
    space: *const phc_space,
    options: *const phc_options,
    out: *mut *mut phc_filtration,
) -> phc_status {
    create(out, || {
        Filtration::from_space(&shared(space, "the space")?.borrowed()?, settings(options)).map(phc_filtration)
    })
}

/// Like phc_compute_image_array_diagrams, for images that each have their own flags.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_compute_image_diagrams(
    images: *const phc_image,
    count: usize,
    options: *const phc_options,
    filtrations: *mut *mut phc_filtration,
    diagrams: *mut *mut phc_diagram,
) -> phc_status {
    guard(|| {
        let images = array(images, count, "the array of images")?;
        let images = each(count, "image", |k| images[k].borrowed())?;
        deliver(count, filtrations, diagrams, || image_diagrams(&images, settings(options)))
    })
}

/// Like phc_compute_point_array_diagrams, for spaces of any kinds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn phc_compute_rips_diagrams(
    spaces: *const phc_space,
    count: usize,
    options: *const phc_options,
    filtrations: *mut *mut phc_filtration,
    diagrams: *mut *mut phc_diagram,
) -> phc_status {
    guard(|| {
        let spaces = array(spaces, count, "the array of spaces")?;
        let spaces = each(count, "item", |k| spaces[k].borrowed())?;
        deliver(count, filtrations, diagrams, || rips_diagrams(&spaces, settings(options)))
    })
}
