//! An image as the caller holds it, and its way into a [`Grid`].

use super::grid::{Coding, Grid, Keys};
use super::signal::keys_and_falls;
use crate::array::{Array, Element, Items};
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Lane, Result, ensure, error, kernel, product};

/// The direction in which the values of an image are swept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sweep {
    /// From low values to high.
    #[default]
    Sublevel,
    /// From high values to low. Births are then above deaths, and essential classes die at −∞.
    Superlevel,
}

impl Sweep {
    /// What makes the values ascend.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Superlevel { -1.0 } else { 1.0 }
    }
}

/// A type of pixel: an integer of 8, 16 or 32 bits, `f32` or `f64`.
pub trait Pixel: Element {}

macro_rules! pixels {
    ($($name:ident: $type:ty => $keys:ident, $coding:ident, $key:expr;)*) => {
        $(impl Pixel for $type {})*

        impl Image<'_> {
            /// Gives a layout its keys.
            pub(super) fn fill(&self, context: &Context<'_>, grid: Grid) -> Result<Grid> {
                match self.pixels.items {
                    $(Items::$name(pixels) => {
                        pad(context, self, &grid, pixels, $key).map(|keys| grid.with_keys(Keys::$keys, keys, Coding::$coding))
                    })*
                    Items::U64(_) | Items::I64(_) => {
                        let reals = self.pixels.reals(context, "the image")?;
                        Image { pixels: Array::unchecked(&reals, self.pixels.shape), ..*self }.fill(context, grid)
                    }
                }
            }
        }
    };
}

// Every key has room above and below for a pixel that is absent.
pixels! {
    U8: u8 => Short, Integer, i16::from;
    I8: i8 => Short, Integer, i16::from;
    U16: u16 => Middle, Integer, i32::from;
    I16: i16 => Middle, Integer, i32::from;
    U32: u32 => Long, Integer, i64::from;
    I32: i32 => Long, Integer, i64::from;
    F32: f32 => Middle, Single, |pixel| Coding::single((pixel + 0.0).to_bits() as i32);
    F64: f64 => Long, Double, |pixel| Coding::double((pixel + 0.0).to_bits() as i64);
}

/// Borrowed pixels, and how they make a cubical complex.
///
/// ```
/// use phchunk::{Filtration, Image, Options};
///
/// let (pixels, options) = ([1u8, 5, 5, 2], Options::new());
/// let filtration = Filtration::from_pixels(&Image::new(&pixels, &[2, 2]).top_cells(true), &options)?;
/// // Top cells touch at their corners, so there is one component only.
/// assert_eq!(filtration.diagram(&options)?.bars(0), [[1.0, f64::INFINITY]]);
/// # Ok::<(), phchunk::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    pub(super) pixels: Array<'a>,
    pub(super) sweep: Sweep,
    pub(super) top_cells: bool,
    pub(super) periodic: Option<&'a [u8]>,
    mask: Option<&'a [u8]>,
    mask_nan: bool,
}

impl<'a> Image<'a> {
    /// Pixels as vertices with the last axis fastest, swept from low values to high, with no periodic axis
    /// and no mask.
    pub fn new<P: Pixel>(pixels: &'a [P], shape: &'a [usize]) -> Self {
        Self::from_array(Array::unchecked(pixels, shape))
    }

    /// The same for an array with any strides. A mask, and the places of pixels, still have the last axis fastest.
    pub fn from_array(pixels: Array<'a>) -> Self {
        Self { pixels, sweep: Sweep::Sublevel, top_cells: false, periodic: None, mask: None, mask_nan: false }
    }

    /// Chooses the direction of the sweep.
    pub fn sweep(self, sweep: Sweep) -> Self {
        Self { sweep, ..self }
    }

    /// Takes the pixels as the cells of top dimension, each entering with all its faces.
    pub fn top_cells(self, top_cells: bool) -> Self {
        Self { top_cells, ..self }
    }

    /// For each axis, whether its two ends are joined.
    pub fn periodic(self, axes: &'a [bool]) -> Self {
        Self { periodic: Some(bytemuck::cast_slice(axes)), ..self }
    }

    /// For each pixel, whether it never enters.
    pub fn mask(self, mask: &'a [bool]) -> Self {
        Self { mask: Some(bytemuck::cast_slice(mask)), ..self }
    }

    /// Masks the pixels that are NaN, which are otherwise an error.
    pub fn mask_nan(self, mask_nan: bool) -> Self {
        Self { mask_nan, ..self }
    }

    /// Periodic axes and a mask as bytes, of which any but 0 is true.
    pub(crate) fn with_flags(self, periodic: Option<&'a [u8]>, mask: Option<&'a [u8]>) -> Self {
        Self { periodic, mask, ..self }
    }

    /// About as many cells of a stored matrix as would take the same time.
    pub(crate) fn weight(&self) -> usize {
        self.pixels.len().saturating_mul(2)
    }

    pub(crate) fn grid(&self, context: &Context<'_>) -> Result<Grid> {
        self.fill(context, self.layout(context)?)
    }

    /// The grid without its keys.
    pub(super) fn layout(&self, context: &Context<'_>) -> Result<Grid> {
        context.phase(c"build")?;
        let (shape, count) = (self.pixels.shape, self.pixels.len());
        ensure!(product(shape) == count, InvalidArgument, "an image of shape {shape:?} does not have {count} pixels");
        let (flags, masked) = (self.periodic.map_or(shape.len(), <[u8]>::len), self.mask.map_or(count, <[u8]>::len));
        ensure!(flags == shape.len(), InvalidArgument, "{flags} periodic flags do not fit an image of shape {shape:?}");
        ensure!(masked == count, InvalidArgument, "the mask has {masked} entries, but the image {count} pixels");
        Grid::lay_out(self, count)
    }

    #[cold]
    fn refuse_nan(&self, pixel: usize) -> crate::Error {
        let divide = |rest: &mut usize, side: &usize| Some(std::mem::replace(rest, *rest / side) % side);
        let mut place: Vec<usize> = self.pixels.shape.iter().rev().scan(pixel, divide).collect();
        place.reverse();
        error!(InvalidInput, "pixel {place:?} has the value NaN")
    }
}

/// The keys of the pixels in the grid's layout, absent around the image and under the mask.
fn pad<P, K>(
    context: &Context<'_>,
    image: &Image<'_>,
    grid: &Grid,
    pixels: &[P],
    key: impl Fn(P) -> K + Sync,
) -> Result<(Buf<K>, Buf<u64>)>
where
    P: Element + Zeroable,
    K: Lane + Zeroable + From<i8> + std::ops::BitXor<Output = K> + super::grid::Bounded,
{
    let (absent, flip) = (K::absent(grid.is_dual), K::from(-i8::from(grid.is_flipped())));
    let is_nan = |pixel: &P| pixel.partial_cmp(pixel).is_none();
    keys_and_falls(
        context,
        grid,
        || Ok(Buf::new()),
        |line, mut at, mut rest: &mut [K]| {
            while !rest.is_empty() {
                let (len, first) = grid.stretch_at(at);
                let (keys, later) = rest.split_at_mut(len.min(rest.len()));
                (at, rest) = (at + keys.len(), later);
                let Some(first) = first else {
                    keys.fill(absent);
                    continue;
                };
                if !image.pixels.is_contiguous() {
                    line.resize_stale(keys.len())?;
                    image.pixels.read(pixels, first, line, |slot, pixel| *slot = pixel);
                }
                let pixels = if image.pixels.is_contiguous() { &pixels[first..][..keys.len()] } else { &**line };
                let has_nan = kernel!({
                    let mut has_nan = false;
                    for (place, pixel) in keys.iter_mut().zip(pixels) {
                        *place = key(*pixel) ^ flip;
                        has_nan |= is_nan(pixel);
                    }
                    has_nan
                });
                let mask = image.mask.map_or(&[][..], |mask| &mask[first..]);
                keys.iter_mut().zip(mask).for_each(|(place, &flag)| *place = if flag == 0 { *place } else { absent });
                for k in (0..if has_nan { pixels.len() } else { 0 }).filter(|&k| is_nan(&pixels[k])) {
                    if !image.mask_nan && mask.get(k).is_none_or(|&flag| flag == 0) {
                        return Err(image.refuse_nan(first + k));
                    }
                    keys[k] = absent;
                }
            }
            Ok(())
        },
    )
}
