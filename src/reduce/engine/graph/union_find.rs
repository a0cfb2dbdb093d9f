//! Reduction of a graph by union-find: each edge, in order, kills the younger root of its ends.

use super::forest::{Edge, Forest};
use crate::column::Field;
use crate::context::Context;
use crate::reduce::engine::PairList;
use runtime::{Bits, Buf, RankedBits, Result, cpu};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The pairs (node − 1, edge) of a graph on the ground 0 and the nodes 1 to `nodes`, oldest first. They come in no
/// particular order.
pub fn pairs<F: Field>(context: &Context<'_>, field: F, nodes: usize, edges: &mut [Edge<F>]) -> Result<PairList> {
    // On two threads, this step takes a quarter longer with reservations.
    match context.threads() > 2 && nodes >= context.grain().pow(2) / 1024 {
        true => reserved_pairs(context, field, nodes, edges),
        false => judged_pairs(context, field, nodes, edges, |_, _| Ok(Verdict::Pair)),
    }
}

/// [`pairs`] with most joins in parallel. In each window of edges, every root is reserved by its first edge.
///
/// Claim: an edge that holds its younger root kills that root. Why: once the earlier windows are reduced, the root is
/// the pivot of the edge, and no earlier column has that row. So they are an apparent pair of what is left, and the
/// other edges, which are joined in order afterwards, reach that row only if they come later.
fn reserved_pairs<F: Field>(context: &Context<'_>, field: F, nodes: usize, edges: &mut [Edge<F>]) -> Result<PairList> {
    let parents = context.tabulate(nodes + 1, |node| F::atomic(F::entry(node, 1)))?;
    let (forest, size) = (Forest { field, parents: &parents, ground: 0 }, context.grain() / 8);
    let (window, mut ticker) = ((edges.len() / 64).max(4 * size * context.threads()), context.ticker());
    // The greatest ticket is that of the first edge in the latest window. A dead node keeps its killer's.
    let tickets = context.zeroed::<AtomicU32>(nodes + 1)?;
    let ticket = |first: usize, k: usize| (first + window - k) as u32;

    for (first, edges) in (0..).step_by(window).zip(edges.chunks_mut(window)) {
        let own = |k: usize| ticket(first, k);
        let reserve = |(): &mut (), offset: usize, edges: &mut [Edge<F>]| {
            context.count_work(forest.find_all(edges.as_flattened_mut(), 2) / 2);
            edges.as_flattened().iter().for_each(|&end| cpu::prefetch(&tickets, F::row(end)));
            for (k, edge) in (offset..).zip(&*edges).filter(|(_, edge)| !forest.is_zero(**edge)) {
                for held in edge.map(|end| &tickets[F::row(end)]) {
                    if held.load(Relaxed) < own(k) {
                        held.fetch_max(own(k), Relaxed);
                    }
                }
            }
            Ok(())
        };
        context.chunks_with(edges, size, || Ok(()), reserve)?;
        let join = |(): &mut (), task: usize| {
            let mut left = Buf::new();
            for (k, &[a, b]) in edges.iter().enumerate().skip(task * size).take(size) {
                match tickets[F::row(a.max(b))].load(Relaxed) == own(k) {
                    true => forest.link(a.min(b), a.max(b)),
                    false if forest.is_zero([a, b]) => {}
                    false => left.push((k, [a, b]))?,
                }
            }
            Ok(left)
        };
        for &(k, edge) in context.map(edges.len().div_ceil(size), || Ok(()), join)?.iter().flat_map(|left| left.iter())
        {
            let [a, b] = edge.map(|end| forest.find(end));
            if !forest.is_zero([a, b]) {
                forest.link(a.min(b), a.max(b));
                tickets[F::row(a.max(b))].store(own(k), Relaxed);
            }
            ticker.tick(4)?;
        }
    }
    let dead = Bits::from_fn(context, nodes, |node| F::row(forest.lift(F::entry(node + 1, 1))) != node + 1)?;
    // Within its window a ticket counts down as the edge counts up, so the same map leads back.
    let edge_of = |held: usize| ticket(held - held % window, held % window) - 1;
    RankedBits::new(context, &dead)?
        .list(context, |node| [node as u32, edge_of(tickets[node + 1].load(Relaxed) as usize - 1)])
}

/// What becomes of an edge that is not zero.
#[derive(PartialEq, Eq)]
pub enum Verdict {
    Pair,
    /// It joins its ends, but is not listed.
    Join,
    Skip,
}

/// [`pairs`], where `judge(edge, its roots)` decides on each.
///
/// The edges are taken in windows. In parallel, those that are already zero are dropped; the rest
/// are done in order.
#[inline]
pub fn judged_pairs<F: Field>(
    context: &Context<'_>,
    field: F,
    nodes: usize,
    edges: &mut [Edge<F>],
    mut judge: impl FnMut(usize, Edge<F>) -> Result<Verdict>,
) -> Result<PairList> {
    let parents = context.tabulate(nodes + 1, |node| F::atomic(F::entry(node, 1)))?;
    let forest = Forest { field, parents: &parents, ground: 0 };
    let (size, mut ticker) = (context.grain() / 8, context.ticker());
    let window = (edges.len() / 32).max(8 * size * context.threads());
    let mut pairs = Buf::with_capacity(nodes.min(edges.len()))?;
    let mut survivors = Buf::<u32>::zeroed(window.min(edges.len()))?;

    for (first, edges) in (0..).step_by(window).zip(edges.chunks_mut(window)) {
        if first > 0 {
            context.chunks_with(
                edges,
                size,
                || Ok(()),
                |(), _, edges| {
                    context.count_work(forest.find_all(edges.as_flattened_mut(), 2) / 2);
                    Ok(())
                },
            )?;
        }
        let mut count = 0;
        for (k, &edge) in edges.iter().enumerate() {
            survivors[count] = k as u32;
            count += usize::from(!forest.is_zero(edge));
        }
        context.count_work(2 * count);
        for (place, &k) in survivors[..count].iter().enumerate() {
            if let Some(&ahead) = survivors[..count].get(place + 12) {
                edges[ahead as usize].iter().for_each(|&end| cpu::prefetch(&parents, F::row(end)));
            }
            let [a, b] = edges[k as usize].map(|end| forest.find(end));
            let verdict = if forest.is_zero([a, b]) { Verdict::Skip } else { judge(first + k as usize, [a, b])? };
            if verdict != Verdict::Skip {
                forest.link(a.min(b), a.max(b));
            }
            if verdict == Verdict::Pair {
                pairs.push([F::row(a.max(b)) as u32 - 1, first as u32 + k])?;
            }
            ticker.tick(4)?;
        }
        if pairs.len() == nodes {
            break;
        }
    }
    Ok(pairs)
}
