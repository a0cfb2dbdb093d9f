//! The edges so far in the order of the filtration, by length and then lexicographically, and the
//! way from two vertices to their edge's *rank* in it.

use super::metric::{Edge, sorted_by};
use crate::context::Context;
use crate::filtration::sort_key;
use bytemuck::{Pod, Zeroable};
use runtime::{Bits, Buf, Groups, Result, concatenate};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The rank of two vertices that have no edge.
pub const NEVER: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Neighbour {
    pub vertex: u32,
    /// That of the edge.
    pub rank: u32,
}

/// For each vertex, its neighbours, ascending.
pub struct Lists(Groups<Neighbour>);

impl Lists {
    pub fn new(context: &Context<'_>, points: usize, edges: &[Edge]) -> Result<Self> {
        let emit = |ranks: Range<usize>, batch: &mut Buf<(u32, Neighbour)>| {
            for (rank, both) in ranks.clone().zip(batch.append_stale(2 * ranks.len())?.chunks_mut(2)) {
                let (ends, rank) = (edges[rank].ends, rank as u32);
                both.copy_from_slice(&[0, 1].map(|k| (ends[k], Neighbour { vertex: ends[1 - k], rank })));
            }
            Ok(())
        };
        let sort = |list: &mut [Neighbour]| list.sort_unstable_by_key(|neighbour| neighbour.vertex);
        Groups::new(context, (points, edges.len()), &emit, sort).map(Self)
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> &[Neighbour] {
        self.0.of(vertex)
    }

    /// All vertices, in an order in which most lie near the ones before: that of depth-first searches,
    /// one on each thread, which note them as they first see them.
    pub fn tour(&self, context: &Context<'_>) -> Result<Buf<u32>> {
        let (points, size) = (self.0.len(), self.0.len().div_ceil(context.threads()).max(1));
        let seen = Bits::new(points)?;
        let search = |(): &mut (), task: usize| {
            let (mut tour, mut stack, mut ticker) = (Buf::new(), Buf::new(), context.ticker());
            for root in task * size..points.min((task + 1) * size) {
                let mut neighbours = &[Neighbour { vertex: root as u32, rank: NEVER }][..];
                loop {
                    for neighbour in neighbours.iter().filter(|neighbour| seen.claim(neighbour.vertex as usize)) {
                        tour.push(neighbour.vertex).and_then(|()| stack.push(neighbour.vertex))?;
                        self.prefetch(neighbour.vertex);
                    }
                    ticker.tick(neighbours.len())?;
                    let Some(next) = stack.pop() else { break };
                    neighbours = self.of(next);
                }
            }
            Ok(tour)
        };
        concatenate(context, &context.map(points.div_ceil(size), || Ok(()), search)?)
    }

    #[inline]
    pub fn prefetch(&self, vertex: u32) {
        self.0.prefetch(vertex);
    }

    #[inline]
    pub fn rank(&self, a: u32, b: u32) -> u32 {
        let list = self.of(a);
        list.binary_search_by_key(&b, |neighbour| neighbour.vertex).map_or(NEVER, |k| list[k].rank)
    }
}

enum Ranks {
    /// For each two vertices, the rank plus one.
    Triangle(Buf<AtomicU32>),
    Lists(Lists),
}

/// An edge by its rank and its ends.
#[derive(Clone, Copy, Zeroable)]
pub struct Ranked {
    pub rank: u32,
    pub ends: [u32; 2],
}

pub struct Skeleton {
    pub points: usize,
    pub edges: Buf<Edge>,
    ranks: Ranks,
    /// Whether most edges lie in dense parts, such as large cliques, although the whole is sparse.
    is_clumped: bool,
}

#[inline]
fn in_triangle(a: u32, b: u32) -> usize {
    b as usize * (b as usize - 1) / 2 + a as usize
}

impl Skeleton {
    pub fn new(points: usize) -> Self {
        Self { points, edges: Buf::new(), ranks: Ranks::Triangle(Buf::new()), is_clumped: false }
    }

    /// Adds edges that are in lexicographic order, and longer than all so far.
    pub fn extend(&mut self, context: &Context<'_>, band: &[Edge]) -> Result {
        context.phase(c"sort")?;
        let (mut known, band) = (self.edges.len(), sorted_by(context, band, |edge| sort_key(edge.length))?);
        crate::matrix::check_cell_count(known + band.len())?;
        self.edges = if known == 0 { band } else { concatenate(context, &[std::mem::take(&mut self.edges), band])? };
        let (pairs, edges) = (self.points * self.points.saturating_sub(1) / 2, &self.edges);
        if pairs > context.tuning.pairs_per_edge * edges.len() {
            self.ranks = Ranks::Triangle(Buf::new());
            let (lists, most) = (Lists::new(context, self.points, edges)?, context.tuning.pairs_per_edge * edges.len());
            // The same rule for the degree at the end of an average edge, if the bits take under 64 bytes for each.
            let squares = || (0..self.points as u32).map(|a| lists.of(a).len().pow(2)).sum::<usize>();
            self.is_clumped =
                pairs < 8 * most && squares() / self.points * context.tuning.pairs_per_edge > 2 * edges.len();
            self.ranks = Ranks::Lists(lists);
            return Ok(());
        }
        if !matches!(&self.ranks, Ranks::Triangle(ranks) if ranks.len() == pairs) {
            (self.ranks, known) = (Ranks::Triangle(context.zeroed(pairs)?), 0);
        }
        let Ranks::Triangle(ranks) = &self.ranks else { return Ok(()) };
        context.ranges(edges.len() - known, |range| {
            for rank in known + range.start..known + range.end {
                ranks[in_triangle(edges[rank].ends[0], edges[rank].ends[1])].store(rank as u32 + 1, Relaxed);
            }
            Ok(())
        })
    }

    /// The lists, if links are to come from them and not from a matrix of bits.
    #[inline]
    pub fn lists(&self) -> Option<&Lists> {
        if let (Ranks::Lists(lists), false) = (&self.ranks, self.is_clumped) { Some(lists) } else { None }
    }

    #[inline]
    pub fn ranked(&self, rank: usize) -> Ranked {
        Ranked { rank: rank as u32, ends: self.edges[rank].ends }
    }

    /// Asks for what the links of these edges will read, as they are about to be taken in turn.
    #[inline]
    pub fn foresee(&self, edges: &[Ranked]) {
        if let (Some(lists), [_, _, near, _, _, _, far, ..]) = (self.lists(), edges) {
            far.ends.into_iter().for_each(|end| lists.0.foresee(end));
            near.ends.into_iter().for_each(|end| lists.prefetch(end));
        }
    }

    /// The rank of the edge from `a` to a later `b`.
    #[inline]
    pub fn rank(&self, a: u32, b: u32) -> u32 {
        match &self.ranks {
            Ranks::Triangle(ranks) => ranks[in_triangle(a, b)].load(Relaxed).wrapping_sub(1),
            Ranks::Lists(lists) => lists.rank(a, b),
        }
    }

    /// Calls `visit` on each edge at a vertex.
    pub fn for_neighbours(&self, a: u32, mut visit: impl FnMut(Neighbour) -> Result) -> Result {
        if let Ranks::Lists(lists) = &self.ranks {
            return lists.of(a).iter().copied().try_for_each(visit);
        }
        let others = (0..self.points as u32).filter(|&b| b != a);
        let all = others.map(|vertex| Neighbour { vertex, rank: self.rank(a.min(vertex), a.max(vertex)) });
        all.filter(|neighbour| neighbour.rank != NEVER).try_for_each(&mut visit)
    }

    /// The rank of the last edge of a simplex with ascending vertices.
    #[inline]
    pub fn last_rank(&self, simplex: &[u32]) -> u32 {
        let after = |k: usize| simplex[k + 1..].iter().fold(0, |last, &b| last.max(self.rank(simplex[k], b)));
        (0..simplex.len() - 1).map(after).fold(0, u32::max)
    }
}
