//! The lower stars of many pixels at once: a plane of bits for each of the 3ᵈ cells around a pixel.
//!
//! Vector comparisons say which neighbours come earlier. A cell is in the star if its far corner does
//! and its faces are. Striking out the apparent pairs then leaves the critical cells.

use super::cell::Direction;
use super::grid::{Bounded, Grid, Keys};
use crate::context::Context;
use runtime::{Buf, Lane, Result, members};
use std::ops::Range;

/// What the cells around any pixel are to each other. They are numbered by ascending code.
pub struct Pattern<'a> {
    grid: &'a Grid,
    pub codes: Buf<u64>,
    /// From the pixel to the far corner, plus the grid's origin.
    steps: Buf<usize>,
    /// The cells by dimension, and then by code.
    pub in_order: Buf<u32>,
    /// Each cell with each of its faces at the pixel, after those of the faces.
    faces: Buf<[u32; 2]>,
    /// Each cell with its last face, in the order in which that face tries its cofaces.
    candidates: Buf<[u32; 2]>,
    vector_bits: usize,
    /// How many words of a plane are worked on together.
    pub words: usize,
}

/// The planes of some consecutive places.
#[derive(Default)]
pub struct Planes {
    bits: Buf<u64>,
    words: usize,
    neighbours: Buf<usize>,
}

impl Planes {
    #[inline]
    pub fn of(&self, cell: usize) -> &[u64] {
        &self.bits[cell * self.words..][..self.words]
    }

    #[inline]
    pub fn word(&self, cell: usize, word: usize) -> u64 {
        self.bits[cell * self.words + word]
    }

    /// The places, counted from the first, whose star has this cell.
    pub fn members(&self, cell: usize) -> impl Iterator<Item = usize> {
        let plane = self.of(cell);
        members(0..64 * self.words, 64, |k| plane[k])
    }

    #[inline]
    fn pair(&mut self, cells: [u32; 2]) -> impl Iterator<Item = (&mut u64, &mut u64)> {
        let planes = cells.map(|cell| cell as usize * self.words..(cell as usize + 1) * self.words);
        let [first, second] = self.bits.get_disjoint_mut(planes).expect("a cell is not its own face");
        first.iter_mut().zip(second)
    }
}

impl<'a> Pattern<'a> {
    pub fn new(context: &Context<'_>, grid: &'a Grid) -> Result<Self> {
        let (axes, count) = (grid.axes.len(), 3usize.pow(grid.axes.len() as u32));
        let (mut codes, mut steps) = (Buf::<u64>::zeroed(count)?, Buf::<usize>::zeroed(count)?);
        for (k, axis) in grid.axes.iter().enumerate() {
            let known = 3usize.pow(k as u32);
            for cell in known..3 * known {
                codes[cell] = codes[cell - known] + (1 << (2 * k));
                steps[cell] = steps[cell - known] + axis.stride;
            }
        }
        let mut in_order = Buf::try_collect(0..count as u32)?;
        in_order.sort_unstable_by_key(|&cell| (grid.dimension(codes[cell as usize]), cell));
        let without = |cell: u32, direction: Direction| {
            let unit = 3u32.pow(direction.axis as u32);
            if direction.is_up { cell - unit } else { cell + unit }
        };
        let (mut faces, mut candidates) = (Buf::with_capacity(2 * axes * count / 3)?, Buf::with_capacity(count)?);
        for (cell, code) in in_order[1..].iter().map(|&cell| (cell, codes[cell as usize])) {
            grid.directions(code).try_for_each(|direction| faces.push([cell, without(cell, direction)]))?;
            candidates.push([cell, without(cell, grid.ranked(grid.first_rank(code)))])?;
        }
        let (vector_bits, words) = (context.tuning.vector_bits, (context.grain() / 8 / count).clamp(1, 32));
        Ok(Self { grid, codes, steps, in_order, faces, candidates, vector_bits, words })
    }

    /// Sets the planes to the stars of the places in these words, counted from the origin.
    pub fn stars(&self, words: Range<usize>, planes: &mut Planes) -> Result {
        planes.words = words.len();
        planes.bits.resize_stale(self.codes.len() * words.len())?;
        match &self.grid.keys {
            Keys::Short(keys) => self.compare(&keys[64 * words.start..], planes),
            Keys::Middle(keys) => self.compare(&keys[64 * words.start..], planes),
            Keys::Long(keys) => self.compare(&keys[64 * words.start..], planes),
        }
        if self.grid.is_periodic() {
            self.mend_seams(self.grid.origin + 64 * words.start, planes)?;
        }
        self.faces.iter().for_each(|&cells| planes.pair(cells).for_each(|(cell, face)| *cell &= *face));
        Ok(())
    }

    /// Leaves the critical cells of the stars.
    #[inline]
    pub fn strike_apparent_pairs(&self, planes: &mut Planes) {
        for &cells in self.candidates.iter() {
            for (cell, face) in planes.pair(cells) {
                let both = *cell & *face;
                (*cell, *face) = (*cell ^ both, *face ^ both);
            }
        }
    }

    /// `keys` begins at the first neighbour of the first place.
    fn compare<K: Lane + Bounded>(&self, keys: &[K], planes: &mut Planes) {
        let (grid, bits) = (self.grid, self.vector_bits);
        let (own, absent) = (&keys[grid.origin..], [K::absent(grid.is_dual); 64]);
        for (plane, &step) in planes.bits.chunks_mut(planes.words).zip(&*self.steps) {
            if step > grid.origin {
                K::less(&keys[step..], own, plane, bits);
            } else if step < grid.origin {
                K::less(own, &keys[step..], plane, bits);
                plane.iter_mut().for_each(|word| *word = !*word);
            } else {
                for (word, own) in plane.chunks_mut(1).zip(own.chunks(64)) {
                    let (left, right) = if grid.is_dual { (&absent[..], own) } else { (own, &absent[..]) };
                    K::less(left, right, word, bits);
                }
            }
        }
    }

    /// Compares afresh at the ends of periodic axes, whose neighbours lie at the other end.
    fn mend_seams(&self, first: usize, planes: &mut Planes) -> Result {
        let (grid, end, mut place) = (self.grid, first + 64 * planes.words, first);
        let along = grid.axes[0];
        while place < end {
            let (len, pixel) = grid.stretch_at(place);
            let line = place..end.min(place + len);
            if pixel.is_some() {
                let at_end =
                    |(axis, at): (&super::grid::Axis, usize)| axis.is_periodic && (at == 0 || at == axis.side - 1);
                let (is_all, left) = (grid.coordinates(place).skip(1).any(at_end), place + len - along.side);
                for seam in line.clone().filter(|&other| is_all || at_end((&along, other - left))) {
                    self.compare_around(seam, seam - first, planes)?;
                }
            }
            place = line.end;
        }
        Ok(())
    }

    fn compare_around(&self, place: usize, bit: usize, planes: &mut Planes) -> Result {
        let (grid, neighbours) = (self.grid, &mut planes.neighbours);
        neighbours.resize_stale(self.codes.len())?;
        // A loop counts as going down only, so that its cells are in one star once.
        let (mut known, mut loops) = (1, 0);
        neighbours[0] = place;
        for axis in 0..grid.axes.len() {
            let [down, up] = [false, true].map(|is_up| grid.step(place, Direction { axis, is_up }).wrapping_sub(place));
            for k in 0..known {
                let other = neighbours[k];
                (neighbours[k], neighbours[k + known]) = (other.wrapping_add(down), other);
                neighbours[k + 2 * known] = other.wrapping_add(up);
            }
            (known, loops) = (3 * known, loops | u64::from(up == 0) << (2 * axis + 1));
        }
        for (cell, (&other, &code)) in neighbours.iter().zip(&*self.codes).enumerate() {
            if code != grid.center {
                let is_earlier = (grid.key(other), other) <= (grid.key(place), place) && code & loops == 0;
                let word = &mut planes.bits[cell * planes.words + bit / 64];
                *word = *word & !(1 << (bit % 64)) | u64::from(is_earlier) << (bit % 64);
            }
        }
        Ok(())
    }

    /// Calls `visit(state, first place, planes)` on the stars of consecutive shares of the grid, in
    /// parallel, and returns the state of each share.
    pub fn sweep<T: Send + Default>(
        &self,
        context: &Context<'_>,
        visit: impl Fn(&mut T, usize, &mut Planes) -> Result + Sync,
    ) -> Result<Vec<T>> {
        let total = self.grid.places.div_ceil(64);
        let share = self.words * (total / (self.words * 16 * context.threads())).clamp(1, 256);
        context.map(
            total.div_ceil(share),
            || Ok(Planes::default()),
            |planes, task| {
                let (mut state, end) = (T::default(), total.min((task + 1) * share));
                for first in (task * share..end).step_by(self.words) {
                    self.stars(first..end.min(first + self.words), planes)?;
                    visit(&mut state, self.grid.origin + 64 * first, planes)?;
                    context.poll()?;
                }
                Ok(state)
            },
        )
    }
}
