//! The pixels of an image as integer keys that order like the sweep, in a padded array.
//!
//! The grid always takes pixels as vertices. Top cells are the dual problem: the keys are reversed,
//! a cell of dimension k stands for the one of dimension d − k that it crosses, and births and
//! deaths change places. A pixel that is masked or outside is *absent*. It has the last key, or in
//! the dual the first, and a cell whose latest pixel is absent does not exist.

use super::Image;
use runtime::{Buf, Result, ensure};

/// The most pixels of an image with up to 11 axes.
pub const MAX_PIXELS: usize = 1 << 40;

pub enum Keys {
    Short(Buf<i16>),
    Middle(Buf<i32>),
    Long(Buf<i64>),
}

pub trait Bounded {
    fn absent(is_dual: bool) -> Self;
}

macro_rules! bounded {
    ($($type:ty),*) => {$(
        impl Bounded for $type {
            fn absent(is_dual: bool) -> Self {
                if is_dual { Self::MIN } else { Self::MAX }
            }
        }
    )*};
}
bounded!(i16, i32, i64);

/// How a key stands for a value.
#[derive(Clone, Copy)]
pub enum Coding {
    Integer,
    Single,
    Double,
}

impl Coding {
    /// Turns the bits of a float into an integer that orders as it does, and back.
    #[inline]
    pub fn single(bits: i32) -> i32 {
        bits ^ (bits >> 31 & i32::MAX)
    }

    #[inline]
    pub fn double(bits: i64) -> i64 {
        bits ^ (bits >> 63 & i64::MAX)
    }
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub side: usize,
    /// The side with its padding, and the step in the padded array.
    pub extent: usize,
    pub stride: usize,
    /// The side of the grid of cells that the caller numbers along.
    pub cells: usize,
    pub is_periodic: bool,
}

pub struct Grid {
    pub keys: Keys,
    /// For a long signal, a bit for each place whose key is above the next.
    pub falls: Buf<u64>,
    pub coding: Coding,
    pub absent: i64,
    /// Fastest first. Those of length 1 that add no cell are left out.
    pub axes: Vec<Axis>,
    /// Where the first pixel lies, which is also how far a neighbour can be; and how many places follow.
    pub origin: usize,
    pub places: usize,
    pub is_dual: bool,
    /// −1 if the sweep goes down.
    pub sign: f64,
    /// The code of a vertex.
    pub center: u64,
}

impl Grid {
    /// The layout, without keys yet.
    pub(super) fn lay_out(image: &Image<'_>, pixels: usize) -> Result<Self> {
        let is_periodic = |axis: usize| image.periodic.is_some_and(|flags| flags[axis] != 0);
        let given = image.pixels.shape.iter().enumerate().rev().map(|(axis, &side)| (side, is_periodic(axis)));
        let mut sides: Vec<_> =
            given.filter(|&(side, is_periodic)| pixels > 0 && (side > 1 || is_periodic || image.top_cells)).collect();
        if sides.is_empty() {
            sides.push((pixels, false));
        }
        // Lines share one place of padding, unless coordinates must be read off padded places too.
        let padding = if sides.iter().any(|side| side.1) { 2 } else { 1 };
        let (mut axes, mut origin, mut places) = (Vec::new(), 0usize, 1usize);
        for (side, is_periodic) in sides {
            let cells = match (is_periodic || side == 0, image.top_cells) {
                (true, _) => 2 * side,
                (false, true) => 2 * side + 1,
                (false, false) => 2 * side - 1,
            };
            axes.push(Axis { side, extent: side + padding, stride: places, cells, is_periodic });
            (origin, places) = (origin.saturating_add(places), places.saturating_mul(side + padding));
        }
        ensure!(pixels <= MAX_PIXELS, Limit, "{pixels} pixels are past the limit of {MAX_PIXELS}");
        // A cell is known by its pixel and two bits for each axis.
        let bits = origin.saturating_mul(2).saturating_add(places).ilog2() as usize + 1 + 2 * axes.len();
        ensure!(bits <= 64, Limit, "an image of shape {:?} has too many axes to number its cells", image.pixels.shape);
        Ok(Self {
            keys: Keys::Short(Buf::new()),
            falls: Buf::new(),
            coding: Coding::Integer,
            absent: 0,
            center: 0x5555_5555_5555_5555 >> (64 - 2 * axes.len()),
            axes,
            origin,
            places,
            is_dual: image.top_cells,
            sign: image.sweep.sign(),
        })
    }

    pub(super) fn with_keys<K>(
        self,
        wrap: fn(Buf<K>) -> Keys,
        (keys, falls): (Buf<K>, Buf<u64>),
        coding: Coding,
    ) -> Self {
        let keys = wrap(keys);
        let absent = match keys {
            Keys::Short(_) => i16::absent(self.is_dual).into(),
            Keys::Middle(_) => i32::absent(self.is_dual).into(),
            Keys::Long(_) => i64::absent(self.is_dual),
        };
        Self { keys, falls, coding, absent, ..self }
    }

    /// Room for every place, its neighbours, and the rest of its 64.
    pub fn padded_len(&self) -> usize {
        2 * self.origin + self.places.next_multiple_of(64)
    }

    /// Whether keys descend as values ascend.
    pub fn is_flipped(&self) -> bool {
        self.is_dual != (self.sign < 0.0)
    }

    pub fn is_periodic(&self) -> bool {
        self.axes.iter().any(|axis| axis.is_periodic)
    }

    /// Whether an axis joins its one pixel to itself, so that a cell can be its own opposite face.
    pub fn has_loops(&self) -> bool {
        self.axes.iter().any(|axis| axis.is_periodic && axis.side == 1)
    }

    /// The size of the 3ᵈ planes of all stars.
    pub fn plane_bits(&self) -> u128 {
        3u128.pow(self.axes.len() as u32) * self.places as u128
    }

    /// Whether it has so many short axes that the words of the planes outnumber its cells. Listing
    /// those is then the quicker way.
    pub fn is_crowded(&self) -> bool {
        self.plane_bits() > 128 * self.cell_count().max(1) as u128
    }

    /// The grid's dimension for one of the caller's, and the other way round.
    #[inline]
    pub fn mirrored(&self, dimension: usize) -> usize {
        if self.is_dual { self.axes.len() - dimension } else { dimension }
    }

    pub fn pixel_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.side).product()
    }

    /// How many cells have numbers, the masked ones included.
    pub fn cell_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.cells).product()
    }

    #[inline]
    pub fn key(&self, place: usize) -> i64 {
        match &self.keys {
            Keys::Short(keys) => keys[place].into(),
            Keys::Middle(keys) => keys[place].into(),
            Keys::Long(keys) => keys[place],
        }
    }

    /// The caller's value for a key.
    #[inline]
    pub fn value(&self, key: i64) -> f64 {
        let key = key ^ -i64::from(self.is_flipped());
        match self.coding {
            Coding::Integer => key as f64,
            Coding::Single => f32::from_bits(Coding::single(key as i32) as u32).into(),
            Coding::Double => f64::from_bits(Coding::double(key) as u64),
        }
    }

    /// Each axis with the coordinate of a place from the origin on.
    #[inline]
    pub fn coordinates(&self, place: usize) -> impl Iterator<Item = (&Axis, usize)> {
        let divide = |rest: &mut usize, extent: usize| std::mem::replace(rest, *rest / extent) % extent;
        self.axes.iter().scan(place - self.origin, move |rest, axis| Some((axis, divide(rest, axis.extent))))
    }

    /// Where the pixel at a place lies in the caller's array, unless the place is padding.
    pub fn pixel_at(&self, place: usize) -> Option<usize> {
        place.checked_sub(self.origin).filter(|&offset| offset < self.places)?;
        let step = |(pixel, stride), (axis, at): (&Axis, usize)| {
            (at < axis.side).then_some((pixel + at * stride, stride * axis.side))
        };
        self.coordinates(place).try_fold((0, 1), step).map(|(pixel, _)| pixel)
    }

    /// How many places from this one on are all padding or all pixels of one line, and the first pixel.
    pub fn stretch_at(&self, place: usize) -> (usize, Option<usize>) {
        let Some(offset) = place.checked_sub(self.origin) else { return (self.origin - place, None) };
        let (Axis { side, extent, .. }, pixel) = (self.axes[0], self.pixel_at(place));
        (if pixel.is_some() { side } else { extent } - offset % extent, pixel)
    }
}
