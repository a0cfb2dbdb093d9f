//! The two blocks of an image that are graphs. One V-path leads from any vertex down to a critical one, and
//! from any cube up to a critical one; either may end at the ground instead.
//!
//! So the Morse boundary of an edge has two terms at most, and so has the Morse coboundary of a cube's face.
//! [`graphs`](super::graphs) reduces those blocks.

use super::code::{Code, Direction, Id};
use super::critical::Critical;
use super::cubical::Cubical;
use super::gradient::{Vector, VectorField};
use super::grid::{Grid, Place};
use crate::context::Context;
use crate::filtration::morse::Index;
use bytemuck::Zeroable;
use runtime::{Buf, Result, Ticker, kernel};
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
    /// The critical nodes of an image.
    pub fn of(self, image: &Cubical) -> &Critical {
        &image.cells[if self == Self::Cubes { image.grid.axes.len() } else { 0 }]
    }

    /// The critical edges between those.
    pub fn edges_of(self, image: &Cubical) -> &Critical {
        &image.cells[if self == Self::Cubes { image.grid.axes.len() - 1 } else { 1 }]
    }

    /// The places of the two nodes that an edge joins.
    #[inline(always)]
    fn ends(self, grid: &Grid, edge: Id) -> [Place; 2] {
        let place = grid.place_of(edge);
        let code = grid.code_of(edge);
        match self {
            Self::Vertices => [place, grid.step(place, grid.first_direction(code))],
            Self::Cubes => {
                let anchor = grid.anchor_of(place, code);
                [anchor, grid.step(anchor, Direction { axis: grid.flat_axis(code), is_up: false })]
            }
        }
    }
}

/// Where a V-path ends: 0 for the ground, and else the number of a critical node plus one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[repr(transparent)]
pub struct Node(pub u32);

impl Node {
    pub const GROUND: Self = Self(0);

    #[inline]
    pub fn of(number: usize) -> Self {
        Self(number as u32 + 1)
    }

    /// For the ground, a number past all others.
    #[inline]
    pub fn number(self) -> usize {
        (self.0 as usize).wrapping_sub(1)
    }
}

/// One place in every 16 is a *milestone*, which remembers where its path ends. So long paths are walked once, at a
/// quarter of a byte per pixel. Where there are many paths, up to one in 4 is.
const WIDEST_SPACING: usize = 16;
const NARROWEST_SPACING: usize = 4;
/// Most paths end before this many steps, which are taken without milestones.
const SHORT: usize = 12;

struct Paths<'a> {
    grid: &'a Grid,
    vectors: &'a [Vector],
    /// What each vector adds to a place, unless an axis is periodic.
    offsets: Option<[usize; 256]>,
    /// The code of a critical node, as seen from its place.
    code: Code,
    nodes: &'a Critical,
    /// For every 2^`shift` places: the node that their milestone leads to, plus one; or 0 if that is not known.
    milestones: Buf<AtomicU32>,
    shift: u32,
}

impl Paths<'_> {
    /// The next place along a vector, or the same at the end of a path.
    #[inline]
    fn advance(&self, place: Place, vector: Vector) -> Place {
        match &self.offsets {
            Some(offsets) => place.wrapping_add(offsets[vector.index()]),
            None => vector.direction().map_or(place, |along| self.grid.step(place, self.grid.direction(along))),
        }
    }

    /// The number of a place that is a milestone. They are chosen by a hash, which no path can keep clear of.
    #[inline(always)]
    fn milestone(&self, place: Place) -> Option<usize> {
        let number = place >> self.shift;
        let chosen = (number as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - self.shift);
        (place - (number << self.shift) == chosen as usize).then_some(number)
    }

    #[inline(always)]
    fn critical_at(&self, place: Place) -> Node {
        // Only at the end of a slab can a critical cube belong to another corner than its anchor.
        let settled = || self.nodes.index(self.grid.id(self.grid.settle(place, self.code)));
        let index = self.nodes.index(self.grid.id_at(place, self.code)).or_else(settled);
        Node::of(index.expect("the stars listed this cell"))
    }

    /// The node at which the path from a place ends.
    #[inline(always)]
    fn follow(&self, mut place: Place, passed: &mut Buf<usize>, ticker: &mut Ticker<'_>) -> Result<Node> {
        passed.clear();
        let node = loop {
            match self.vectors[place] {
                Vector::GROUND => break Node::GROUND,
                Vector::CRITICAL => break self.critical_at(place),
                vector => place = self.advance(place, vector),
            }
            if let Some(milestone) = self.milestone(place) {
                if let Some(known) = self.milestones[milestone].load(Relaxed).checked_sub(1) {
                    break Node(known);
                }
                passed.push(milestone)?;
                ticker.tick(WIDEST_SPACING)?;
            }
        };
        passed.iter().for_each(|&milestone| self.milestones[milestone].store(node.0 + 1, Relaxed));
        Ok(node)
    }

    /// Moves many places along their paths side by side, without a branch on any. The few long
    /// paths are left to [`Self::follow`].
    #[inline(always)]
    fn hasten(&self, places: &mut [Place], moving: &mut Buf<u32>) -> Result {
        moving.clear();
        (0..places.len() as u32).try_for_each(|path| moving.push(path))?;
        let moving = &mut **moving;
        let mut count = places.len();
        for step in 0..SHORT {
            // Long paths that lie close together soon meet a milestone that knows.
            let are_most_long = step > 1 && 4 * count > 3 * places.len();
            if are_most_long && 1 << self.shift == NARROWEST_SPACING {
                break;
            }
            let mut still_moving = 0;
            for k in 0..count {
                let path = moving[k];
                let place = &mut places[path as usize];
                let vector = self.vectors[*place];
                *place = self.advance(*place, vector);
                moving[still_moving] = path;
                still_moving += usize::from(vector.direction().is_some());
            }
            count = still_moving;
        }
        Ok(())
    }
}

/// What a thread keeps from one batch of edges to the next.
#[derive(Default)]
struct Scratch {
    /// The edges without a partner, counted from the first of the batch.
    free: Buf<usize>,
    /// How far their ends have come.
    places: Buf<[Place; 2]>,
    moving: Buf<u32>,
    passed: Buf<usize>,
}

/// For each edge without a partner, the two nodes that it joins, by their indices. Any other edge, and a loop, has the
/// ground twice.
pub fn ends(context: &Context<'_>, image: &Cubical, kind: Nodes, field: &VectorField) -> Result<Buf<[Node; 2]>> {
    context.phase(c"paths")?;
    let grid = &*image.grid;
    let edges = kind.edges_of(image);
    let offsets = (!grid.is_periodic()).then(|| {
        let mut offsets = [0; 256];
        for precedence in 0..grid.direction_count() {
            offsets[Vector::along(precedence).index()] = grid.offset(grid.direction(precedence));
        }
        offsets
    });
    let code = if kind == Nodes::Cubes { grid.cube() } else { grid.vertex };
    let shift = (grid.padded_len() / edges.len().max(1)).clamp(NARROWEST_SPACING, WIDEST_SPACING).ilog2();
    let milestones = Buf::zeroed(grid.padded_len().div_ceil(1 << shift))?;
    let paths = Paths { grid, vectors: field.vectors(), offsets, code, nodes: kind.of(image), milestones, shift };

    let mut ends = context.zeroed::<[Node; 2]>(edges.len())?;
    context.chunks_with(
        &mut ends,
        context.grain() / 16,
        || Ok((Scratch::default(), context.ticker())),
        |(Scratch { free, places, moving, passed }, ticker), first: Index, ends| {
            kernel!({
                let mut count = 0;
                free.resize_stale(ends.len())?;
                for edge in 0..ends.len() {
                    free[count] = edge;
                    count += usize::from(edges.partners.is_free(first + edge));
                }
                places.resize_stale(count)?;
                for (places, &edge) in places.iter_mut().zip(&**free) {
                    *places = kind.ends(grid, edges.id(first + edge));
                }
                paths.hasten(places.as_flattened_mut(), moving)?;
                for (&[from, to], &edge) in places.iter().zip(&**free) {
                    let from = paths.follow(from, passed, ticker)?;
                    let to = paths.follow(to, passed, ticker)?;
                    ends[edge] = select_unpredictable(from == to, [Node::GROUND; 2], [from, to]);
                }
                Ok(())
            })
        },
    )?;
    Ok(ends)
}
