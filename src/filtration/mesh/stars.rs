//! The lower link of each vertex, as its *parts*: what each cell at the vertex has of earlier vertices. The
//! link is the faces of those, and the lower star is the same faces with the vertex.
//!
//! The parts of a vertex are sorted by their first vertices. So the first part that has a face also has the
//! earliest vertex that can be added to it.

use super::packing::{Digit, Packing};
use super::word::{U256, Word};
use super::{Simplices, VertexRank, grouping};
use crate::context::Context;
use runtime::{Buf, Groups, Result, Ticker, bounds};
use std::ops::Range;

/// So many slots are cleared between two chances to cancel.
const SLOTS_AT_ONCE: usize = 1 << 16;

pub struct Stars<W>(Groups<W>);

/// What some consecutive stars hold.
pub struct Harvest<S> {
    /// The critical simplices of each dimension.
    pub critical: Vec<Buf<S>>,
    /// The tails in the stars of hubs, each with the vertex that its head adds.
    pub tails: Buf<(S, Digit)>,
}

impl<S> Default for Harvest<S> {
    fn default() -> Self {
        Self { critical: Vec::new(), tails: Buf::new() }
    }
}

/// What a thread keeps from one star to the next.
pub struct Search<'a, W> {
    /// A hash table: for each face of the link that has been met, the first vertex of the first part that has it.
    slots: Buf<(W, Digit)>,
    /// The faces of a part that lack its first vertex, each with its size. The first is the empty one.
    subsets: Buf<(W, u32)>,
    ticker: Ticker<'a>,
}

impl<'a, W: Word> Search<'a, W> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { slots: Buf::new(), subsets: Buf::new(), ticker: context.ticker() }
    }

    /// Empties the table, and makes room for the faces of some parts.
    #[inline(always)]
    fn forget_faces(&mut self, packing: &Packing, parts: &[W]) -> Result {
        let faces: usize = parts.iter().map(|&part| 2 << packing.dimension(part)).sum();
        self.slots.clear();
        // Parts that share no face would fill just as many slots, and each search would then run through most of them.
        self.slots.resize_stale((faces + faces / 4).next_power_of_two())?;
        for slots in self.slots.chunks_mut(SLOTS_AT_ONCE) {
            slots.fill((W::ZERO, Digit::NONE));
            self.ticker.tick(slots.len())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn list_subsets(&mut self, packing: &Packing, part: W) -> Result {
        self.subsets.clear();
        self.subsets.push((W::ZERO, 0))?;
        for vertex in packing.digits(packing.without_first(part)) {
            for known in 0..self.subsets.len() {
                let (subset, size) = self.subsets[known];
                self.subsets.push((packing.with_last(subset, size, vertex), size + 1))?;
                self.ticker.tick(1)?;
            }
        }
        Ok(())
    }

    /// Enters a face that is not empty, unless it has been met. Then it returns what the face has.
    #[inline(always)]
    fn meet(&mut self, face: W, first: Digit) -> Option<Digit> {
        let slots = &mut *self.slots;
        let U256 { high, low } = face.widened();
        let folded = low ^ high.rotate_left(13);
        let hash = (folded as u64 ^ ((folded >> 64) as u64).rotate_left(29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut slot = (hash >> (u64::BITS - slots.len().trailing_zeros())) as usize;
        while slots[slot].1 != Digit::NONE {
            if slots[slot].0 == face {
                return Some(slots[slot].1);
            }
            slot = (slot + 1) & (slots.len() - 1);
        }
        slots[slot] = (face, first);
        None
    }
}

impl<W: Word> Stars<W> {
    pub(super) fn new(context: &Context<'_>, packing: &Packing, vertices: usize, tables: &[Simplices]) -> Result<Self> {
        let starts: Vec<_> = bounds(tables.iter().map(Simplices::len)).collect();
        let emit = |range: Range<usize>, batch: &mut Buf<(VertexRank, W)>| {
            for (table, ends) in tables.iter().zip(starts.windows(2)) {
                let [start, end] = [range.start, range.end].map(|k| k.clamp(ends[0], ends[1]) - ends[0]);
                let slots = batch.append_stale((end - start) * (table.size - 1))?;
                for (row, slots) in (start..end).zip(slots.chunks_exact_mut(table.size - 1)) {
                    let simplex = table.get(row);
                    let mut part = W::ZERO;
                    for (at, slot) in slots.iter_mut().enumerate() {
                        part = packing.with_last(part, at as u32, Digit::of(simplex[at]));
                        *slot = (simplex[at + 1], part);
                    }
                }
            }
            Ok(())
        };
        let sort = |parts: &mut [W]| grouping::sort_by_vertex(context, parts, |part| packing.first(part).rank());
        grouping::by_vertex(context, vertices, starts[tables.len()], emit, sort).map(Self)
    }

    #[inline]
    pub fn parts(&self, vertex: VertexRank) -> &[W] {
        self.0.of(vertex)
    }

    /// The earliest neighbour of a vertex, or itself if it has no earlier one.
    #[inline]
    pub fn lowest(&self, packing: &Packing, vertex: VertexRank) -> VertexRank {
        self.parts(vertex).first().map_or(vertex, |&part| packing.first(part).rank())
    }

    /// Adds the critical simplices of one star, and its tails if it has more than `hub_parts` parts.
    ///
    /// Take a face of a part that lacks its first vertex w. If no part with an earlier vertex has that face, it is
    /// paired with the same face and w. If one has, the face is a tail already, and the face with w is no head.
    /// That is then critical, unless it is in such a part too.
    #[inline]
    pub fn search<S: Word>(
        &self,
        packing: &Packing,
        vertex: VertexRank,
        hub_parts: usize,
        search: &mut Search<'_, W>,
        harvest: &mut Harvest<S>,
    ) -> Result {
        let parts = self.parts(vertex);
        let in_star = |face: W| packing.join(face.resized::<S>(), vertex);
        let Some(earliest) = parts.first().map(|&part| packing.first(part)) else {
            return harvest.critical[0].push(in_star(W::ZERO));
        };
        search.forget_faces(packing, parts)?;
        for &part in parts {
            let first = packing.first(part);
            search.list_subsets(packing, part)?;
            for subset in 0..search.subsets.len() {
                search.ticker.tick(1)?;
                let (face, _) = search.subsets[subset];
                let coface = packing.with_first(face, first);
                if search.meet(coface, first).is_some() {
                    continue;
                }
                // Every part has the empty face.
                let added = if subset == 0 { Some(earliest) } else { search.meet(face, first) };
                if added.is_some_and(|added| added < first) {
                    let critical = in_star(coface);
                    if let Some(list) = harvest.critical.get_mut(packing.dimension(critical)) {
                        list.push(critical)?;
                    }
                } else if parts.len() > hub_parts {
                    harvest.tails.push((in_star(face), first))?;
                }
            }
        }
        Ok(())
    }
}

/// The first vertex of the first of some parts that has a face, if that comes before `bound`.
#[inline]
pub fn earliest_addition<W: Word>(packing: &Packing, parts: &[W], face: W, bound: Digit) -> Option<Digit> {
    let has_face = |part: W| packing.digits(face).all(|vertex| packing.has(part, vertex));
    let mut earlier = parts.iter().copied().take_while(|&part| packing.first(part) < bound);
    earlier.find(|&part| has_face(part)).map(|part| packing.first(part))
}

#[test]
fn the_faces_of_one_large_part_leave_slots_free() {
    let packing = Packing::new(12, 12);
    let part: u64 = packing.pack(&Vec::from_iter(0..11));
    let slots = Context::run(&crate::Options::new(), 0, |context| {
        let mut search = Search::new(context);
        search.forget_faces(&packing, &[part]).map(|()| search.slots.len())
    });
    assert!(slots.unwrap() >= (1 << 11) * 5 / 4);
}
