//! Reduction of a graph by union-find: each edge, in order, kills the younger root of its ends.

use super::forest::{Edge, Forest};
use crate::column::Field;
use crate::context::Context;
use crate::reduce::engine::PairList;
use runtime::{Bits, Buf, RankedBits, Result, cpu};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The node that stands for zero. It never dies.
const GROUND: usize = 0;
/// Between two windows, most paths to a root have no more than so many steps.
const STEPS: usize = 2;
/// On two threads, union-find takes a quarter longer with reservations.
const LEAST_RESERVING_THREADS: usize = 3;
/// The edges are taken in at most so many windows, with reservations and without.
const RESERVED_WINDOWS: usize = 64;
const JUDGED_WINDOWS: usize = 32;

/// The pairs (node − 1, edge) of a graph on the ground 0 and the nodes 1 to `nodes`, oldest first. They come in no
/// particular order.
pub fn pairs<F: Field>(context: &Context<'_>, field: F, nodes: usize, edges: &mut [Edge<F>]) -> Result<PairList> {
    match context.threads() >= LEAST_RESERVING_THREADS && nodes >= context.tuning.reserved_nodes {
        true => reserved_pairs(context, field, nodes, edges),
        false => judged_pairs(context, field, nodes, edges, |_, _| Ok(Verdict::Pair)),
    }
}

/// Moves the ends of some edges to their roots.
#[inline]
fn move_to_roots<F: Field>(context: &Context<'_>, forest: &Forest<'_, F>, edges: &mut [Edge<F>]) {
    context.count_work(forest.find_all(edges.as_flattened_mut(), STEPS) / 2);
}

/// An edge's right to a node. Tickets grow from window to window, and fall within each. So the greatest is that of the
/// first edge in the latest window, and no node needs to be reset. No edge has the ticket 0.
#[derive(Clone, Copy)]
struct Ticket(u32);

impl Ticket {
    /// That of the edge at a `place` in the window that begins with edge `first`.
    #[inline]
    fn new(first: usize, place: usize, window_len: usize) -> Self {
        Self((first + window_len - place) as u32)
    }

    fn edge(self, window_len: usize) -> usize {
        let from_zero = self.0 as usize - 1;
        let first = from_zero - from_zero % window_len;
        first + (first + window_len - self.0 as usize)
    }
}

/// [`pairs`] with most joins in parallel. In each window of edges, every root is reserved by its first edge.
///
/// Claim: an edge that holds its younger root kills that root. Why: once the earlier windows are reduced, the root is
/// the pivot of the edge, and no earlier column has that row. So they are an apparent pair of what is left, and the
/// other edges, which are joined in order afterwards, reach that row only if they come later.
fn reserved_pairs<F: Field>(context: &Context<'_>, field: F, nodes: usize, edges: &mut [Edge<F>]) -> Result<PairList> {
    let parents = Forest::<F>::roots(context, nodes + 1)?;
    let forest = Forest { field, parents: &parents, ground: GROUND };
    let task_len = context.grain() / 8;
    let window_len = (edges.len() / RESERVED_WINDOWS).max(4 * task_len * context.threads());
    // The greatest ticket at each root. A dead node keeps its killer's.
    let tickets = context.zeroed::<AtomicU32>(nodes + 1)?;
    let mut ticker = context.ticker();

    for (first, window) in (0..).step_by(window_len).zip(edges.chunks_mut(window_len)) {
        let ticket = |place: usize| Ticket::new(first, place, window_len).0;
        let reserve = |(): &mut (), offset: usize, edges: &mut [Edge<F>]| {
            move_to_roots(context, &forest, edges);
            edges.as_flattened().iter().for_each(|&end| cpu::prefetch(&tickets, F::row(end)));
            for (place, edge) in (offset..).zip(&*edges).filter(|(_, edge)| !forest.is_zero(**edge)) {
                for held in edge.map(|end| &tickets[F::row(end)]) {
                    if held.load(Relaxed) < ticket(place) {
                        held.fetch_max(ticket(place), Relaxed);
                    }
                }
            }
            Ok(())
        };
        context.chunks_with(window, task_len, || Ok(()), reserve)?;

        let join_holders = |(): &mut (), task: usize| {
            let mut others = Buf::new();
            for (place, &[a, b]) in window.iter().enumerate().skip(task * task_len).take(task_len) {
                if tickets[F::row(a.max(b))].load(Relaxed) == ticket(place) {
                    forest.join([a, b]);
                } else if !forest.is_zero([a, b]) {
                    others.push((place, [a, b]))?;
                }
            }
            Ok(others)
        };
        let others = context.map(window.len().div_ceil(task_len), || Ok(()), join_holders)?;

        for &(place, edge) in others.iter().flat_map(|others| others.iter()) {
            if let Some(dead) = forest.unite(edge) {
                tickets[dead].store(ticket(place), Relaxed);
            }
            ticker.tick(4)?;
        }
    }
    let dead_rows = Bits::from_fn(context, nodes, |row| !forest.is_root(row + 1))?;
    let killer = |row: usize| Ticket(tickets[row + 1].load(Relaxed)).edge(window_len);
    RankedBits::new(context, &dead_rows)?.list(context, |row| [row as u32, killer(row) as u32])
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
    const AHEAD: usize = 12;
    let parents = Forest::<F>::roots(context, nodes + 1)?;
    let forest = Forest { field, parents: &parents, ground: GROUND };
    let task_len = context.grain() / 8;
    let window_len = (edges.len() / JUDGED_WINDOWS).max(8 * task_len * context.threads());
    let mut pairs = Buf::with_capacity(nodes.min(edges.len()))?;
    let mut places = Buf::<u32>::zeroed(window_len.min(edges.len()))?;
    let mut ticker = context.ticker();

    for (first, window) in (0..).step_by(window_len).zip(edges.chunks_mut(window_len)) {
        if first > 0 {
            let task = |(): &mut (), _, edges: &mut [Edge<F>]| {
                move_to_roots(context, &forest, edges);
                Ok(())
            };
            context.chunks_with(window, task_len, || Ok(()), task)?;
        }
        // Every edge is listed, and one that is zero is overwritten by the next.
        let mut count = 0;
        for (place, &edge) in window.iter().enumerate() {
            places[count] = place as u32;
            count += usize::from(!forest.is_zero(edge));
        }
        let survivors = &places[..count];
        context.count_work(2 * survivors.len());

        for (k, &place) in survivors.iter().enumerate() {
            if let Some(&coming) = survivors.get(k + AHEAD) {
                window[coming as usize].iter().for_each(|&end| cpu::prefetch(&parents, F::row(end)));
            }
            let edge = first + place as usize;
            let roots = window[place as usize].map(|end| forest.find(end));
            let verdict = if forest.is_zero(roots) { Verdict::Skip } else { judge(edge, roots)? };
            if verdict != Verdict::Skip {
                let dead = forest.join(roots);
                if verdict == Verdict::Pair {
                    pairs.push([dead as u32 - 1, edge as u32])?;
                }
            }
            ticker.tick(4)?;
        }
        if pairs.len() == nodes {
            break;
        }
    }
    Ok(pairs)
}

#[test]
fn both_drivers_agree_with_uniting_edge_by_edge() {
    use crate::column::Zp;
    let rng = &mut fastrand::Rng::with_seed(1);
    let field = Zp::new(3);
    let options = crate::Options { resources: runtime::faults::eager(3), ..crate::Options::new() };
    for nodes in [1, 30, 400] {
        let edges =
            Vec::from_iter((0..2 * nodes).map(|_| [(); 2].map(|()| Zp::entry(rng.usize(..=nodes), rng.u32(1..3)))));
        Context::run(&options, edges.len(), |context| {
            let parents = Forest::<Zp>::roots(context, nodes + 1)?;
            let forest = Forest { field, parents: &parents, ground: GROUND };
            let pair = |(k, &edge): (u32, &Edge<Zp>)| Some([forest.unite(edge)? as u32 - 1, k]);
            let mut expected = Vec::from_iter((0..).zip(&edges).filter_map(pair));
            assert_eq!(*judged_pairs(context, field, nodes, &mut edges.clone(), |_, _| Ok(Verdict::Pair))?, expected);
            expected.sort_unstable();
            assert_eq!(*reserved_pairs(context, field, nodes, &mut edges.clone())?, expected);
            Ok(())
        })
        .unwrap();
    }
}
