//! A graph as a list of neighbours for each vertex.

use super::edge::Edge;
use super::indices::{Rank, Vertex};
use crate::context::Context;
use bytemuck::{Pod, Zeroable};
use runtime::{Bits, Buf, Groups, Result, concatenate};
use std::ops::Range;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Neighbour {
    pub vertex: Vertex,
    /// That of the edge.
    pub rank: Rank,
}

/// For each vertex, its neighbours, ascending.
pub struct Lists(Groups<Neighbour>);

impl Lists {
    /// For `edges` by rank.
    pub fn new(context: &Context<'_>, points: usize, edges: &[Edge]) -> Result<Self> {
        let emit = |ranks: Range<usize>, batch: &mut Buf<(Vertex, Neighbour)>| {
            for (rank, both) in ranks.clone().map(Rank::new).zip(batch.append_stale(2 * ranks.len())?.chunks_mut(2)) {
                let [a, b] = edges[rank.index()].ends;
                both.copy_from_slice(&[(a, Neighbour { vertex: b, rank }), (b, Neighbour { vertex: a, rank })]);
            }
            Ok(())
        };
        let sort = |list: &mut [Neighbour]| list.sort_unstable_by_key(|neighbour| neighbour.vertex);
        Groups::new(context, (points, edges.len()), &emit, sort).map(Self)
    }

    #[inline]
    pub fn of(&self, vertex: Vertex) -> &[Neighbour] {
        self.0.of(vertex)
    }

    /// Asks for what [`Self::prefetch`] reads.
    #[inline]
    pub fn foresee(&self, vertex: Vertex) {
        self.0.foresee(vertex);
    }

    #[inline]
    pub fn prefetch(&self, vertex: Vertex) {
        self.0.prefetch(vertex);
    }

    #[inline]
    pub fn rank(&self, a: Vertex, b: Vertex) -> Rank {
        let list = self.of(a);
        list.binary_search_by_key(&b, |neighbour| neighbour.vertex).map_or(Rank::NEVER, |k| list[k].rank)
    }

    /// All vertices, in an order in which most lie near the ones before: that of depth-first searches,
    /// one on each thread, which note them as they first see them.
    pub fn tour(&self, context: &Context<'_>) -> Result<Buf<Vertex>> {
        let points = self.0.len();
        let share = points.div_ceil(context.threads()).max(1);
        let seen = Bits::new(points)?;
        let search = |(): &mut (), task: usize| {
            let mut ticker = context.ticker();
            let mut tour = Buf::new();
            let mut stack = Buf::new();
            for root in task * share..points.min((task + 1) * share) {
                let mut neighbours = &[Neighbour { vertex: root as Vertex, rank: Rank::NEVER }][..];
                loop {
                    for neighbour in neighbours.iter().filter(|neighbour| seen.claim(neighbour.vertex as usize)) {
                        tour.push(neighbour.vertex)?;
                        stack.push(neighbour.vertex)?;
                        self.prefetch(neighbour.vertex);
                    }
                    ticker.tick(neighbours.len())?;
                    let Some(next) = stack.pop() else { break };
                    neighbours = self.of(next);
                }
            }
            Ok(tour)
        };
        concatenate(context, &context.map(points.div_ceil(share), || Ok(()), search)?)
    }
}
