//! The two blocks of an image that are graphs. One V-path leads from any vertex down to a critical one, and
//! from any cube up to a critical one; either may end at the ground instead.
//!
//! So the Morse boundary of an edge has two terms at most, and so has the Morse coboundary of a cube's face.
//! [`graphs`](super::graphs) reduces those blocks.

use super::cell::Direction;
use super::critical::Critical;
use super::gradient::{Vector, VectorField};
use super::grid::Grid;
use crate::context::Context;
use runtime::{Buf, Result, kernel};
use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The cells that paths run through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nodes {
    Vertices,
    /// The later of two is the older, and their faces are the edges.
    Cubes,
}

impl Nodes {
    /// The places of the two nodes that an edge joins.
    #[inline(always)]
    fn ends(self, grid: &Grid, id: u64) -> [usize; 2] {
        let (place, code) = (grid.place_of(id), grid.code_of(id));
        let (place, direction) = match self {
            Self::Vertices => (place, grid.ranked(grid.first_rank(code))),
            Self::Cubes => {
                let axis = (code & grid.center).trailing_zeros() as usize / 2;
                (grid.anchor_of(place, code, true), Direction { axis, is_up: false })
            }
        };
        [place, grid.step(place, direction)]
    }
}

/// One place in every 16 remembers where its path ends, so that long paths are walked once at a quarter of a byte per
/// pixel; where there are many paths, up to one in 4. It is chosen by a hash, which no path can keep clear of.
const SPACINGS: [usize; 2] = [4, 16];
/// Most paths end before this many steps, which are taken without that table.
const SHORT: usize = 12;

struct Paths<'a> {
    grid: &'a Grid,
    vectors: &'a [Vector],
    /// The step of each vector, unless an axis is periodic.
    steps: Option<[usize; 256]>,
    /// The code of a critical node, as seen from its place.
    code: u64,
    nodes: &'a Critical,
    /// For every 2^`shift` places: a node's number plus one, or 0.
    known: Buf<AtomicU32>,
    shift: u32,
}

impl Paths<'_> {
    #[inline]
    fn advance(&self, place: usize, vector: Vector) -> usize {
        match &self.steps {
            Some(steps) => place.wrapping_add(steps[vector.index()]),
            None => vector.rank().map_or(place, |rank| self.grid.step(place, self.grid.ranked(rank))),
        }
    }

    /// The number of the node at which the path from a place ends.
    #[inline(always)]
    fn follow(&self, mut place: usize, trail: &mut Buf<usize>, steps: &mut usize) -> Result<u32> {
        trail.clear();
        let node = loop {
            match self.vectors[place] {
                Vector::GROUND => break 0,
                Vector::CRITICAL => {
                    // Only at the end of a slab can a critical cube belong to another corner than its anchor.
                    let settled = || self.nodes.index(self.grid.id(self.grid.settle(place, self.code)));
                    let index = self.nodes.index(self.grid.id_at(place, self.code)).or_else(settled);
                    break index.expect("the stars listed this cell") as u32 + 1;
                }
                vector => place = self.advance(place, vector),
            }
            *steps += 1;
            let slot = place >> self.shift;
            if place - (slot << self.shift) == slot.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.shift) {
                match self.known[slot].load(Relaxed) {
                    0 => trail.push(slot)?,
                    known => break known - 1,
                }
            }
        };
        trail.iter().for_each(|&slot| self.known[slot].store(node + 1, Relaxed));
        Ok(node)
    }

    /// Moves many places along their paths side by side, without a branch on any. The few long
    /// paths are left to [`Self::follow`].
    #[inline(always)]
    fn hasten(&self, places: &mut [usize], moving: &mut Buf<u32>) -> Result {
        moving.clear();
        (0..places.len() as u32).try_for_each(|k| moving.push(k))?;
        let (moving, mut count) = (&mut **moving, places.len());
        for step in 0..SHORT {
            // Long paths that lie close together soon meet a place that knows.
            if step > 1 && 4 * count > 3 * places.len() && 1 << self.shift == SPACINGS[0] {
                break;
            }
            for at in 0..std::mem::take(&mut count) {
                let (k, place) = (moving[at], &mut places[moving[at] as usize]);
                let vector = self.vectors[*place];
                (*place, moving[count]) = (self.advance(*place, vector), k);
                count += usize::from(vector.rank().is_some());
            }
        }
        Ok(())
    }
}

/// For each edge without a partner, the numbers of the two nodes that it joins: 0 for the ground, and else the index
/// plus one. Any other edge, and a loop, has 0 and 0.
pub fn ends(
    context: &Context<'_>,
    grid: &Grid,
    (kind, field): (Nodes, &VectorField),
    [nodes, edges]: [&Critical; 2],
) -> Result<Buf<[u32; 2]>> {
    context.phase(c"paths")?;
    let steps = (!grid.is_periodic()).then(|| {
        let mut steps = [0; 256];
        (0..2 * grid.axes.len()).for_each(|rank| steps[Vector::along(rank).index()] = grid.step(0, grid.ranked(rank)));
        steps
    });
    let code = if kind == Nodes::Cubes { 2 * grid.center } else { grid.center };
    let shift = (grid.padded_len() / edges.len().max(1)).clamp(SPACINGS[0], SPACINGS[1]).ilog2();
    let known = Buf::zeroed(grid.padded_len().div_ceil(1 << shift))?;
    let paths = Paths { grid, vectors: field.vectors(), steps, code, nodes, known, shift };

    let mut ends = context.zeroed::<[u32; 2]>(edges.len())?;
    context.chunks_with(
        &mut ends,
        context.grain() / 16,
        || Ok((Buf::new(), Buf::<[usize; 2]>::new(), Buf::new(), Buf::new(), context.ticker())),
        |(open, places, moving, trail, ticker), first, ends| {
            kernel!({
                let mut count = 0;
                open.resize_stale(ends.len())?;
                for k in 0..ends.len() {
                    open[count] = k;
                    count += usize::from(edges.partners.is_free(first + k));
                }
                places.resize_stale(count)?;
                for (places, &k) in places.iter_mut().zip(&**open) {
                    *places = kind.ends(grid, edges.id(first + k));
                }
                paths.hasten(places.as_flattened_mut(), moving)?;
                let mut steps = 0;
                for (&[a, b], &k) in places.iter().zip(&**open) {
                    let (a, b) = (paths.follow(a, trail, &mut steps)?, paths.follow(b, trail, &mut steps)?);
                    ends[k] = select_unpredictable(a == b, [0, 0], [a, b]);
                    ticker.tick(std::mem::take(&mut steps))?;
                }
                Ok(())
            })
        },
    )?;
    Ok(ends)
}
