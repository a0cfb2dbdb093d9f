//! The lower link of each vertex, as its *parts*: what each cell at the vertex has of earlier vertices. The
//! link is the faces of those, and the lower star is the same faces with the vertex.
//!
//! The parts of a vertex are sorted by their first vertices. So the first part that has a face also has the
//! earliest vertex that can be added to it.

use super::Simplices;
use super::packing::{Packing, Word};
use crate::context::Context;
use crate::filtration::morse::Ordinal;
use runtime::{Buf, Groups, Result, Ticker, bounds};
use std::ops::Range;

pub struct Stars<W>(Groups<W>);

/// What some consecutive stars hold.
#[derive(Default)]
pub struct Found {
    /// The critical simplices of each dimension, ascending.
    pub critical: Vec<Buf<Ordinal>>,
    /// The tails in the stars of hubs, each with the field that its head adds.
    pub tails: Buf<(Ordinal, u32)>,
}

/// For each face of a link that has been met, the first field of the first part that has it.
pub struct Faces<W> {
    slots: Buf<(W, u32)>,
    subsets: Buf<(W, u32)>,
}

impl<W: Word> Faces<W> {
    pub fn new() -> Self {
        Self { slots: Buf::new(), subsets: Buf::new() }
    }

    /// Enters a face that is not empty, unless it has been met. Then it returns what the face has.
    #[inline(always)]
    fn meet(&mut self, face: W, first: u32) -> Option<u32> {
        let (wide, slots): (u128, _) = (face.into(), &mut *self.slots);
        let hash = (wide as u64 ^ ((wide >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut place = (hash >> (64 - slots.len().trailing_zeros())) as usize;
        while slots[place].1 != 0 {
            if slots[place].0 == face {
                return Some(slots[place].1);
            }
            place = (place + 1) & (slots.len() - 1);
        }
        slots[place] = (face, first);
        None
    }
}

impl<W: Word> Stars<W> {
    pub(super) fn new(context: &Context<'_>, packing: &Packing, vertices: usize, cells: &[Simplices]) -> Result<Self> {
        let starts: Vec<_> = bounds(cells.iter().map(Simplices::len)).collect();
        let emit = |range: Range<usize>, batch: &mut Buf<(u32, W)>| {
            for (cells, ends) in cells.iter().zip(starts.windows(2)) {
                let [start, end] = [range.start, range.end].map(|k| k.clamp(ends[0], ends[1]) - ends[0]);
                let slots = batch.append_stale((end - start) * (cells.size - 1))?;
                for (k, slots) in (start..end).zip(slots.chunks_exact_mut(cells.size - 1)) {
                    let (cell, mut part) = (cells.get(k), W::from(0));
                    for (at, slot) in slots.iter_mut().enumerate() {
                        part = part | W::from(cell[at] + 1) << (at as u32 * packing.width);
                        *slot = (cell[at + 1], part);
                    }
                }
            }
            Ok(())
        };
        let sort = |parts: &mut [W]| parts.sort_unstable_by_key(|&part| packing.first(part));
        Groups::new(context, (vertices, starts[cells.len()]), &emit, sort).map(Self)
    }

    #[inline]
    pub fn parts(&self, rank: u32) -> &[W] {
        self.0.of(rank)
    }

    /// The first field of the first part that has a face, if it is below `bound`.
    #[inline]
    pub fn earliest(&self, packing: &Packing, parts: &[W], face: W, bound: u32) -> Option<u32> {
        let earlier = parts.iter().take_while(|&&part| packing.first(part) < bound);
        let mut having = earlier.filter(|&&part| packing.fields(face).all(|field| packing.has(part, field)));
        having.next().map(|&part| packing.first(part))
    }

    /// Adds the critical simplices of one star, and its tails if it has more than `hub` parts.
    ///
    /// Take a face of a part that lacks its first vertex w. If no part with an earlier vertex has that face, it is
    /// paired with the same face and w. If one has, the face is a tail already, and the face with w is no head.
    /// That is then critical, unless it is in such a part too.
    #[inline]
    pub fn search(
        &self,
        packing: &Packing,
        (rank, hub): (u32, usize),
        faces: &mut Faces<W>,
        found: &mut Found,
        ticker: &mut Ticker<'_>,
    ) -> Result {
        let parts = self.parts(rank);
        let Some(least) = parts.first().map(|&part| packing.first(part)) else {
            return found.critical[0].push(packing.join(0, rank));
        };
        let most = parts.iter().map(|&part| 2 << packing.dimension(part.into()).min(40)).fold(0, usize::saturating_add);
        faces.slots.resize_stale(most.min(1 << 60).next_power_of_two())?;
        faces.slots.fill((W::from(0), 0));
        for &part in parts {
            let first = packing.first(part);
            // Each subset of the other vertices, with the bits that it takes.
            faces.subsets.clear();
            faces.subsets.push((W::from(0), 0))?;
            for field in packing.fields(part >> packing.width) {
                for k in 0..faces.subsets.len() {
                    let (subset, bits) = faces.subsets[k];
                    faces.subsets.push((subset | W::from(field) << bits, bits + packing.width))?;
                }
            }
            for k in 0..faces.subsets.len() {
                let face = faces.subsets[k].0;
                let coface = face << packing.width | W::from(first);
                if faces.meet(coface, first).is_some() {
                    continue;
                }
                match if k == 0 { Some(least) } else { faces.meet(face, first) } {
                    Some(earlier) if earlier < first => {
                        let simplex = packing.join(coface.into(), rank);
                        found.critical.get_mut(packing.dimension(simplex)).map_or(Ok(()), |list| list.push(simplex))?;
                    }
                    _ if parts.len() > hub => found.tails.push((packing.join(face.into(), rank), first))?,
                    _ => {}
                }
            }
            ticker.tick(faces.subsets.len())?;
        }
        Ok(())
    }
}
