//! The lower stars of many pixels at once: a plane of bits for each of the 3ᵈ cells around a pixel.
//!
//! Vector comparisons say which neighbours come earlier. A cell is in the star if its far corner does
//! and its faces are. Striking out the apparent pairs then leaves the critical cells.

use super::code::{Code, Direction};
use super::grid::{Axis, Grid, Place};
use super::keys::{KeyType, with_keys};
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result, members};
use std::cmp::Ordering;
use std::ops::Range;

/// The most words of a plane that are worked on together.
const MOST_WORDS: usize = 32;
/// A thread gets about so many shares of a grid, each of no more than so many sets of planes.
const SHARES_PER_THREAD: usize = 16;
const MOST_SETS_PER_SHARE: usize = 256;

/// One of the cells around a pixel: its code, read as a number in base 3.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
#[repr(transparent)]
pub struct Plane(u32);

impl Plane {
    pub fn of(grid: &Grid, code: Code) -> Self {
        Self((0..grid.axes.len()).rev().fold(0, |plane, axis| 3 * plane + code.digit(axis) as u32))
    }

    /// The face at the same pixel that lacks one of the cell's directions.
    fn without(self, direction: Direction) -> Self {
        let unit = 3u32.pow(direction.axis as u32);
        Self(if direction.is_up { self.0 - unit } else { self.0 + unit })
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A cell with one of its faces at the same pixel.
#[derive(Clone, Copy, Zeroable)]
pub struct Incidence {
    cell: Plane,
    face: Plane,
}

/// What the cells around any pixel are to each other.
pub struct Pattern<'a> {
    grid: &'a Grid,
    /// By plane.
    codes: Buf<Code>,
    /// By plane: from the pixel to the far corner, plus the grid's origin.
    far_corners: Buf<usize>,
    /// The cells by dimension, and then by code.
    pub in_order: Buf<Plane>,
    /// Each cell with each of its faces at the pixel, after those of the faces.
    faces: Buf<Incidence>,
    vector_bits: usize,
    /// How many words of a plane are worked on together.
    pub words: usize,
}

/// The planes of some consecutive places.
#[derive(Default)]
pub struct Planes {
    bits: Buf<u64>,
    words: usize,
    /// By plane: the far corner as seen from a place at a seam.
    far_corners: Buf<Place>,
}

impl Planes {
    /// The length of each plane.
    #[inline]
    pub fn words(&self) -> usize {
        self.words
    }

    #[inline]
    pub fn of(&self, plane: Plane) -> &[u64] {
        &self.bits[plane.index() * self.words..][..self.words]
    }

    #[inline]
    pub fn word(&self, plane: Plane, word: usize) -> u64 {
        self.bits[plane.index() * self.words + word]
    }

    /// Whether the star of a place, counted from the first, has a cell.
    #[inline]
    pub fn has(&self, plane: Plane, place: usize) -> bool {
        self.word(plane, place / 64) >> (place % 64) & 1 == 1
    }

    /// The places, counted from the first, whose star has a cell.
    pub fn members(&self, plane: Plane) -> impl Iterator<Item = usize> {
        let words = self.of(plane);
        members(0..64 * self.words, 64, |k| words[k])
    }

    /// Each word of a cell's plane with that of its face's.
    #[inline]
    fn side_by_side(&mut self, Incidence { cell, face }: Incidence) -> impl Iterator<Item = (&mut u64, &mut u64)> {
        let ranges = [cell, face].map(|plane| plane.index() * self.words..(plane.index() + 1) * self.words);
        let [cell, face] = self.bits.get_disjoint_mut(ranges).expect("a cell is not its own face");
        cell.iter_mut().zip(face)
    }

    /// Pairs each candidate cell with its face wherever both are still there, and leaves the critical cells.
    #[inline]
    pub fn strike_pairs(&mut self, candidates: &[Incidence]) {
        for &candidate in candidates {
            for (cell, face) in self.side_by_side(candidate) {
                let paired = *cell & *face;
                *cell ^= paired;
                *face ^= paired;
            }
        }
    }
}

impl<'a> Pattern<'a> {
    pub fn new(context: &Context<'_>, grid: &'a Grid) -> Result<Self> {
        let axes = grid.axes.len();
        let count = 3usize.pow(axes as u32);
        let mut codes = Buf::<Code>::zeroed(count)?;
        let mut far_corners = Buf::<usize>::zeroed(count)?;
        for (number, axis) in grid.axes.iter().enumerate() {
            let unit = 3usize.pow(number as u32);
            for plane in unit..3 * unit {
                codes[plane] = codes[plane - unit].with_digit(number, plane / unit);
                far_corners[plane] = far_corners[plane - unit] + axis.stride;
            }
            context.poll()?;
        }
        let mut in_order = Buf::try_collect((0..count as u32).map(Plane))?;
        in_order.sort_unstable_by_key(|&plane| (grid.dimension(codes[plane.index()]), plane));
        let mut faces = Buf::with_capacity(2 * axes * count / 3)?;
        let mut ticker = context.ticker();
        for &cell in in_order.iter() {
            for direction in grid.directions(codes[cell.index()]) {
                faces.push(Incidence { cell, face: cell.without(direction) })?;
            }
            ticker.tick(axes)?;
        }
        let words = (context.grain() / 8 / count).clamp(1, MOST_WORDS);
        Ok(Self { grid, codes, far_corners, in_order, faces, vector_bits: context.tuning.vector_bits, words })
    }

    #[inline]
    pub fn code(&self, plane: Plane) -> Code {
        self.codes[plane.index()]
    }

    /// Each cell with the one face that it may be paired with, which lacks the direction that `dropped` gives. A face
    /// meets its cofaces in the order of the filtration.
    pub fn candidates(&self, dropped: impl Fn(Code) -> Option<Direction>) -> Result<Buf<Incidence>> {
        let mut candidates = Buf::with_capacity(self.in_order.len())?;
        for &cell in self.in_order.iter() {
            if let Some(direction) = dropped(self.code(cell)) {
                candidates.push(Incidence { cell, face: cell.without(direction) })?;
            }
        }
        Ok(candidates)
    }

    /// Sets the planes to the stars of the places in these words, counted from the origin.
    pub fn stars(&self, words: Range<usize>, planes: &mut Planes) -> Result {
        planes.words = words.len();
        planes.bits.resize_stale(self.codes.len() * words.len())?;
        with_keys!(self.grid, |keys| self.compare(&keys[64 * words.start..], planes));
        if self.grid.is_periodic() {
            self.mend_seams(self.grid.origin + 64 * words.start, planes)?;
        }
        for &incidence in self.faces.iter() {
            planes.side_by_side(incidence).for_each(|(cell, face)| *cell &= *face);
        }
        Ok(())
    }

    /// Sets each plane to whether its far corner is earlier than the pixel, and that of the vertex to whether the
    /// pixel is present. `keys` begins at the first neighbour of the first place.
    fn compare<K: KeyType>(&self, keys: &[K], planes: &mut Planes) {
        let grid = self.grid;
        let pixels = &keys[grid.origin..];
        let absent = [K::absent(grid.is_dual); 64];
        for (plane, &far_corner) in planes.bits.chunks_mut(planes.words).zip(&*self.far_corners) {
            // Of two equal keys, the one at the lesser place is the earlier.
            match far_corner.cmp(&grid.origin) {
                Ordering::Greater => K::less(&keys[far_corner..], pixels, plane, self.vector_bits),
                Ordering::Less => {
                    K::less(pixels, &keys[far_corner..], plane, self.vector_bits);
                    plane.iter_mut().for_each(|word| *word = !*word);
                }
                Ordering::Equal => {
                    for (word, pixels) in plane.chunks_mut(1).zip(pixels.chunks(64)) {
                        let [lesser, greater] =
                            if grid.is_dual { [&absent[..], pixels] } else { [pixels, &absent[..]] };
                        K::less(lesser, greater, word, self.vector_bits);
                    }
                }
            }
        }
    }

    /// Compares afresh at the ends of periodic axes, whose neighbours lie at the other end.
    fn mend_seams(&self, first: Place, planes: &mut Planes) -> Result {
        let grid = self.grid;
        let is_at_seam = |axis: &Axis, coordinate| axis.is_periodic && (coordinate == 0 || coordinate == axis.side - 1);
        let fastest = &grid.axes[0];
        let end = first + 64 * planes.words;
        let mut start = first;
        while start < end {
            let stretch = grid.stretch_at(start);
            let places = start..end.min(start + stretch.len);
            if stretch.pixel.is_some() {
                let is_line_at_seam = grid.coordinates(start).skip(1).any(|(axis, at)| is_at_seam(axis, at));
                let line_start = start + stretch.len - fastest.side;
                for place in places.clone().filter(|&place| is_line_at_seam || is_at_seam(fastest, place - line_start))
                {
                    self.compare_around(place, place - first, planes)?;
                }
            }
            start = places.end;
        }
        Ok(())
    }

    /// [`Self::compare`] for one place, which has this bit of each plane, by steps that heed the seams.
    fn compare_around(&self, place: Place, bit: usize, planes: &mut Planes) -> Result {
        let grid = self.grid;
        let far_corners = &mut planes.far_corners;
        far_corners.resize_stale(self.codes.len())?;
        far_corners[0] = place;
        // A loop counts as going down only, so that its cells are in one star once. These bits of a code go up one.
        let mut up_a_loop = 0;
        let mut unit = 1;
        for axis in 0..grid.axes.len() {
            let [down, up] = [false, true].map(|is_up| grid.step(place, Direction { axis, is_up }).wrapping_sub(place));
            for plane in 0..unit {
                let flat = far_corners[plane];
                far_corners[plane] = flat.wrapping_add(down);
                far_corners[plane + unit] = flat;
                far_corners[plane + 2 * unit] = flat.wrapping_add(up);
            }
            if up == 0 {
                up_a_loop |= Code(0).with_digit(axis, Code::FLAT + 1).0;
            }
            unit *= 3;
        }
        for (plane, (&far_corner, &code)) in far_corners.iter().zip(&*self.codes).enumerate() {
            if code != grid.vertex {
                let is_earlier = (grid.key(far_corner), far_corner) <= (grid.key(place), place);
                let word = &mut planes.bits[plane * planes.words + bit / 64];
                *word = *word & !(1 << (bit % 64)) | u64::from(is_earlier && code.0 & up_a_loop == 0) << (bit % 64);
            }
        }
        Ok(())
    }

    /// Calls `visit(state, first place, planes)` on the stars of consecutive shares of the grid, in
    /// parallel, and returns the state of each share.
    pub fn sweep<T: Send + Default>(
        &self,
        context: &Context<'_>,
        visit: impl Fn(&mut T, Place, &mut Planes) -> Result + Sync,
    ) -> Result<Vec<T>> {
        let total_words = self.grid.places.div_ceil(64);
        let sets = total_words / (self.words * SHARES_PER_THREAD * context.threads());
        let share_words = self.words * sets.clamp(1, MOST_SETS_PER_SHARE);
        context.map(
            total_words.div_ceil(share_words),
            || Ok(Planes::default()),
            |planes, share| {
                let mut state = T::default();
                let end = total_words.min((share + 1) * share_words);
                for first in (share * share_words..end).step_by(self.words) {
                    self.stars(first..end.min(first + self.words), planes)?;
                    visit(&mut state, self.grid.origin + 64 * first, planes)?;
                    context.poll()?;
                }
                Ok(state)
            },
        )
    }
}
