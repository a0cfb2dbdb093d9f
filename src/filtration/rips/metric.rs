//! What a Rips filtration keeps of its input: when each vertex and each edge enters.
//!
//! Invariant: an edge enters no earlier than its ends, and none is NaN or −∞.

use super::points::Points;
use crate::context::Context;
use crate::filtration::allowance::Allowance;
use crate::filtration::sort_key;
use bytemuck::Zeroable;
use runtime::{Buf, Result, argsort, concatenate, kernel};
use std::ops::Range;

#[derive(Clone, Copy, Zeroable)]
pub struct Edge {
    pub length: f64,
    /// Ascending.
    pub ends: [u32; 2],
}

impl Edge {
    /// Later than every edge.
    pub const NONE: Self = Self { length: f64::INFINITY, ends: [u32::MAX; 2] };

    #[inline]
    pub fn between([a, b]: [u32; 2], length: f64) -> Self {
        Self { length, ends: [a.min(b), a.max(b)] }
    }

    #[inline]
    pub fn exists(self) -> bool {
        self.ends != Self::NONE.ends
    }

    /// Edges enter by length, and then in lexicographic order.
    #[inline]
    pub fn order(self) -> u128 {
        u128::from(sort_key(self.length)) << 64 | u128::from(lexicographic(self))
    }
}

/// The places of some edges, in the order in which they enter.
pub fn in_order(context: &Context<'_>, count: usize, edge: impl Fn(usize) -> Edge + Sync) -> Result<Buf<u32>> {
    let mut order = argsort(context, count, |k| sort_key(edge(k).length))?;
    let mut ticker = context.ticker();
    for ties in order.chunk_by_mut(|&a, &b| edge(a as usize).length == edge(b as usize).length) {
        ties.sort_unstable_by_key(|&k| edge(k as usize).ends);
        ticker.tick(ties.len())?;
    }
    Ok(order)
}

/// Edges in lexicographic order.
pub struct Graph {
    pub edges: Buf<Edge>,
    starts: Buf<usize>,
}

impl Graph {
    /// For edges in any order. Those that join the same points keep theirs.
    pub fn new(context: &Context<'_>, points: usize, edges: Buf<Edge>) -> Result<Self> {
        Self::of_sorted(context, points, lexicographically(context, edges)?)
    }

    pub fn of_sorted(context: &Context<'_>, points: usize, edges: Buf<Edge>) -> Result<Self> {
        let starts = context.tabulate(points + 1, |a| edges.partition_point(|edge| (edge.ends[0] as usize) < a))?;
        Ok(Self { edges, starts })
    }

    /// Where the edges from `a` to later vertices lie.
    #[inline]
    pub fn range(&self, a: usize) -> Range<usize> {
        self.starts[a]..self.starts[a + 1]
    }

    #[inline]
    pub fn from(&self, a: usize) -> &[Edge] {
        &self.edges[self.range(a)]
    }

    /// Where the edge from `a` to a later `b` lies.
    pub fn find(&self, a: usize, b: usize) -> Option<usize> {
        let offset = self.from(a).binary_search_by_key(&(b as u32), |edge| edge.ends[1]).ok()?;
        Some(self.starts[a] + offset)
    }
}

/// The edges by a key; those with one key stay in their order.
pub fn sorted_by(context: &Context<'_>, edges: &[Edge], key: impl Fn(Edge) -> u64 + Sync) -> Result<Buf<Edge>> {
    crate::matrix::check_cell_count(edges.len())?;
    let order = argsort(context, edges.len(), |k| key(edges[k]))?;
    context.tabulate(edges.len(), |k| edges[order[k] as usize])
}

pub fn lexicographically(context: &Context<'_>, edges: Buf<Edge>) -> Result<Buf<Edge>> {
    if edges.is_sorted_by_key(|&edge| lexicographic(edge)) {
        Ok(edges)
    } else {
        sorted_by(context, &edges, lexicographic)
    }
}

#[inline]
pub fn lexicographic(edge: Edge) -> u64 {
    u64::from(edge.ends[0]) << 32 | u64::from(edge.ends[1])
}

pub enum Lengths {
    /// A symmetric square, with the births on its diagonal.
    Table(Buf<f64>),
    Points(Points),
    /// Only the edges within reach.
    Graph(Graph),
}

pub struct Metric {
    pub births: Buf<f64>,
    pub lengths: Lengths,
    /// No longer edge enters. It is finite, so an infinite length is no edge.
    pub reach: f64,
}

/// Lengths that can be read a row at a time.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    Table(usize, &'a [f64]),
    Points(&'a Points),
}

impl<'a> Rows<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Table(points, _) => points,
            Self::Points(points) => points.len(),
        }
    }

    /// The lengths from `a` to the vertices from `first` on.
    #[inline]
    pub fn get<'b>(self, a: usize, first: usize, scratch: &'b mut Buf<f64>) -> Result<&'b [f64]>
    where
        'a: 'b,
    {
        match self {
            Self::Table(points, table) => Ok(&table[a * points..][first..points]),
            Self::Points(points) => points.row(a, first, scratch),
        }
    }

    #[inline]
    pub fn length(self, a: usize, b: usize) -> f64 {
        match self {
            Self::Table(points, table) => table[a * points + b],
            Self::Points(points) => points.distance(a, b),
        }
    }

    /// How many rows make a task.
    pub fn share(self, context: &Context<'_>) -> usize {
        (4 * context.grain() / self.len().max(1)).max(1)
    }

    /// The edges longer than `above` and no longer than `up_to`, in lexicographic order.
    pub fn band(self, context: &Context<'_>, above: f64, up_to: f64) -> Result<Buf<Edge>> {
        collect_edges(context, self.len(), self.share(context), |a, scratch, edges| {
            select(self.get(a, a + 1, scratch)?, a, (above, up_to), edges)
        })
    }
}

/// Appends the edges from `a` whose lengths, given from the next vertex on, are in a band.
fn select(lengths: &[f64], a: usize, band: (f64, f64), edges: &mut Buf<Edge>) -> Result {
    kernel!({
        let is_within = |length: f64| (length > band.0) & (length <= band.1);
        for (first, lengths) in (a + 1..).step_by(64).zip(lengths.chunks(64)) {
            let mut word =
                lengths.iter().enumerate().fold(0, |word, (k, &length)| word | u64::from(is_within(length)) << k);
            for edge in edges.append_stale(word.count_ones() as usize)? {
                let k = word.trailing_zeros() as usize;
                (*edge, word) = (Edge { length: lengths[k], ends: [a as u32, (first + k) as u32] }, word & (word - 1));
            }
        }
        Ok(())
    })
}

/// The edges that `append(k, scratch, edges)` gives for each k below `count`, in that order. It ends
/// early if they cannot fit.
pub fn collect_edges<S: Default>(
    context: &Context<'_>,
    count: usize,
    share: usize,
    append: impl Fn(usize, &mut S, &mut Buf<Edge>) -> Result + Sync,
) -> Result<Buf<Edge>> {
    let allowance = Allowance::default();
    let pieces = context.map(
        count.div_ceil(share),
        || Ok((S::default(), Buf::new())),
        |(scratch, edges), task| {
            edges.clear();
            (task * share..count.min((task + 1) * share)).try_for_each(|k| append(k, scratch, edges))?;
            allowance.take_edges(edges.len())?;
            Buf::copy_of(edges)
        },
    )?;
    concatenate(context, &pieces)
}

impl Metric {
    pub fn len(&self) -> usize {
        self.births.len()
    }

    /// The rows, or else the graph that stands in their place.
    pub fn rows(&self) -> std::result::Result<Rows<'_>, &Graph> {
        match &self.lengths {
            Lengths::Table(table) => Ok(Rows::Table(self.len(), table)),
            Lengths::Points(points) => Ok(Rows::Points(points)),
            Lengths::Graph(graph) => Err(graph),
        }
    }

    /// The points, if they have so few axes that a k-d tree helps to search them.
    pub fn searchable(&self, context: &Context<'_>) -> Option<&Points> {
        let Lengths::Points(points) = &self.lengths else { return None };
        (points.is_boxed() && points.dimension <= context.tuning.measured_axes).then_some(points)
    }

    /// The length from `a` to a later `b`.
    // Inlined into a loop, one variant's bounds check is hoisted onto another's unset bytes. That
    // is harmless, but a host's valgrind reports it.
    #[inline(never)]
    pub fn length(&self, a: usize, b: usize) -> f64 {
        match &self.lengths {
            Lengths::Table(table) => table[a * self.len() + b],
            Lengths::Points(points) => points.distance(a, b),
            Lengths::Graph(graph) => graph.find(a, b).map_or(f64::INFINITY, |k| graph.edges[k].length),
        }
    }

    /// The last edge of a simplex with ascending vertices; for a vertex, its birth and itself twice.
    pub fn last_edge(&self, simplex: &[usize]) -> Edge {
        let mut last = Edge { length: self.births[simplex[0]], ends: [simplex[0] as u32; 2] };
        for (k, &a) in simplex.iter().enumerate() {
            for (b, length) in simplex[k + 1..].iter().map(|&b| (b, self.length(a, b))) {
                if length >= last.length {
                    last = Edge { length, ends: [a as u32, b as u32] };
                }
            }
        }
        last
    }

    /// Where the input has an edge's length: at the edge, or at an end whose birth it has waited for.
    pub fn position(&self, Edge { length, ends }: Edge) -> [usize; 2] {
        let ends = ends.map(|end| end as usize);
        ends.into_iter().rfind(|&end| length != 0.0 && self.births[end] == length).map_or(ends, |end| [end; 2])
    }

    /// The edges no longer than `limit`, in lexicographic order.
    pub fn edges(&self, context: &Context<'_>, limit: f64) -> Result<Buf<Edge>> {
        match self.rows() {
            Ok(rows) => rows.band(context, f64::NEG_INFINITY, limit.min(self.reach)),
            Err(graph) => {
                let size = context.grain();
                collect_edges(context, graph.edges.len().div_ceil(size), 1, |k, (): &mut (), edges| {
                    let mut own = graph.edges[k * size..].iter().take(size).filter(|edge| edge.length <= limit);
                    own.try_for_each(|&edge| edges.push(edge))
                })
            }
        }
    }
}
