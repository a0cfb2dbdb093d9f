//! The minimum spanning forest, whose edges are those that join components, by Borůvka's method: in rounds, each
//! component takes its first edge to another. The order of the edges has no ties, so there is only one such forest.
//!
//! A point keeps its nearest stranger for as long as that is one, and is not searched from while its component has
//! a shorter edge than it could find.

use super::bounds::first_least;
use super::kd_tree::{Node, Tree, summarise};
use super::metric::{Edge, Metric, Rows, in_order, lexicographic};
use super::points::TILE;
use crate::column::Z2;
use crate::context::Context;
use crate::filtration::{sort_key, value_of};
use crate::matrix::check_cell_count;
use crate::reduce::{Forest, union_find};
use runtime::{Buf, Result, argsort, invert};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

/// A node with points of several components.
const MIXED: u32 = u32::MAX;

/// How the points are searched. They are known by their places in the tree, or else by their numbers.
enum Search<'a> {
    Rows(Rows<'a>),
    Tree {
        tree: Tree,
        places: Buf<u32>,
        /// By level and node: the least number of a point, and the component of all.
        firsts: Vec<Buf<u32>>,
        components: Vec<Buf<u32>>,
    },
}

#[derive(Default)]
struct Scratch {
    row: Buf<f64>,
    stack: Buf<(f64, Node)>,
}

fn by_node(context: &Context<'_>, labels: &[u32], join: fn(u32, u32) -> u32) -> Result<Vec<Buf<u32>>> {
    let leaf = |leaf: usize| labels[leaf * TILE..].iter().take(TILE).copied().fold(labels[leaf * TILE], join);
    summarise(context, (context.tabulate(labels.len().div_ceil(TILE), leaf)?, 1), join)
}

impl Search<'_> {
    #[inline]
    fn place(&self, number: u32) -> usize {
        if let Self::Tree { places, .. } = self { places[number as usize] as usize } else { number as usize }
    }

    /// The first edge from a point to another component, if that is no longer than `reach`.
    fn nearest(&self, place: usize, of: &[u32], reach: f64, scratch: &mut Scratch) -> Result<Edge> {
        let (own, mut best) = (of[place], Edge { length: reach, ..Edge::NONE });
        let (tree, firsts, components) = match self {
            Self::Tree { tree, firsts, components, .. } => (tree, firsts, components),
            Self::Rows(rows) => {
                let row = &rows.get(place, 0, &mut scratch.row)?[..of.len()];
                let (length, other) = first_least(row, of, |length, of| if of == own { f64::INFINITY } else { length });
                return Ok(if length <= reach { Edge::between([place as u32, other as u32], length) } else { best });
            }
        };
        scratch.stack.push((0.0, tree.root()))?;
        while let Some((distance, node)) = scratch.stack.pop() {
            let first =
                |node: Node, distance| Edge::between([tree.numbers[place], firsts[node.level][node.index]], distance);
            if distance > best.length || (distance == best.length && first(node, distance).ends > best.ends) {
                continue;
            }
            if node.level == 0 {
                let (distances, near) = tree.near(place, node.index, best.length);
                for edge in near.filter(|&k| of[k] != own).map(|k| tree.edge([place, k], distances[k % TILE])) {
                    best = if edge.order() < best.order() { edge } else { best };
                }
                continue;
            }
            let known = scratch.stack.len();
            for child in tree.children(node).filter(|child| components[child.level][child.index] != own) {
                scratch.stack.push((tree.distance_to(place, child), child))?;
            }
            if let [a, b] = &mut scratch.stack[known..]
                && (a.0 < b.0 || (a.0 == b.0 && first(a.1, 0.0).ends < first(b.1, 0.0).ends))
            {
                std::mem::swap(a, b);
            }
        }
        Ok(best)
    }
}

/// The components so far.
struct Components {
    /// By place: the place that stands for the component, and the first edge to another. Where that is not
    /// known, its length is a lower bound.
    of: Buf<u32>,
    nearest: Buf<Edge>,
    /// The places that stand for one.
    roots: Buf<u32>,
}

impl Components {
    /// The first edge of each component: the key of its length, and its ends.
    fn first_edges(&mut self, context: &Context<'_>, search: &Search<'_>, limit: f64) -> Result<[Buf<AtomicU64>; 2]> {
        let (n, of) = (self.of.len(), &*self.of);
        let [lengths, ends] = [sort_key(limit), u64::MAX].map(|most| context.tabulate(n, |_| AtomicU64::new(most)));
        let (lengths, ends) = (lengths?, ends?);
        let lower = |slot: &AtomicU64, key: u64| {
            if key < slot.load(Relaxed) {
                slot.fetch_min(key, Relaxed);
            }
        };
        let keep = |(): &mut (), first: usize, edges: &mut [Edge]| {
            for (edge, &own) in edges.iter_mut().zip(&of[first..]).filter(|(edge, _)| edge.exists()) {
                match edge.ends.iter().all(|&end| of[search.place(end)] == own) {
                    true => edge.ends = Edge::NONE.ends,
                    false => lower(&lengths[own as usize], sort_key(edge.length)),
                }
            }
            Ok(())
        };
        context.chunks_with(&mut self.nearest, context.grain(), || Ok(()), keep)?;
        let renew = |scratch: &mut Scratch, first: usize, edges: &mut [Edge]| {
            for (place, edge) in (first..).zip(edges).filter(|(_, edge)| !edge.exists()) {
                let reach = value_of(lengths[of[place] as usize].load(Relaxed));
                if edge.length <= reach {
                    *edge = search.nearest(place, of, reach, scratch)?;
                    lower(&lengths[of[place] as usize], sort_key(edge.length));
                    edge.length = if edge.exists() { edge.length } else { reach.next_up() };
                }
            }
            Ok(())
        };
        let share = if let Search::Rows(rows) = search { rows.share(context) } else { context.grain() / 16 };
        context.chunks_with(&mut self.nearest, share, || Ok(Scratch::default()), renew)?;
        context.ranges(n, |range| {
            for (&edge, own) in self.nearest[range.clone()].iter().zip(of[range].iter().map(|&own| own as usize)) {
                if edge.exists() && sort_key(edge.length) == lengths[own].load(Relaxed) {
                    lower(&ends[own], lexicographic(edge));
                }
            }
            Ok(())
        })?;
        Ok([lengths, ends])
    }

    /// One round. Says whether it found an edge.
    fn join(&mut self, context: &Context<'_>, search: &Search<'_>, limit: f64, forest: &mut Buf<Edge>) -> Result<bool> {
        let ([lengths, ends], known) = (self.first_edges(context, search, limit)?, forest.len());
        let parents = context.tabulate(self.of.len(), |place| AtomicU32::new(place as u32))?;
        let (joined, mut ticker) = (Forest::plain(&parents), context.ticker());
        for root in self.roots.iter().map(|&root| root as usize) {
            let (length, ends) = (value_of(lengths[root].load(Relaxed)), ends[root].load(Relaxed));
            let edge = Edge { length, ends: [(ends >> 32) as u32, ends as u32] };
            if edge.exists()
                && let [a, b] = edge.ends.map(|end| joined.find(self.of[search.place(end)]))
                && a != b
            {
                joined.link(a.min(b), a.max(b));
                forest.push(edge)?;
            }
            ticker.tick(8)?;
        }
        self.roots = Buf::try_collect(self.roots.iter().copied().filter(|&root| joined.lift(root) == root))?;
        self.of = context.tabulate(self.of.len(), |place| joined.find(self.of[place]))?;
        Ok(forest.len() > known)
    }
}

/// The forest among edges in lexicographic order, by Kruskal's method.
fn of_graph(context: &Context<'_>, points: usize, edges: &[Edge], limit: f64) -> Result<Buf<Edge>> {
    check_cell_count(edges.len())?;
    let order = argsort(context, edges.len(), |k| sort_key(edges[k].length))?;
    let (edge, count) =
        (|k: usize| edges[order[k] as usize], order.partition_point(|&k| edges[k as usize].length <= limit));
    let pairs =
        union_find::pairs(context, Z2, points, &mut context.tabulate(count, |k| edge(k).ends.map(|end| end + 1))?)?;
    let by_edge = argsort(context, pairs.len(), |k| pairs[k][1].into())?;
    context.tabulate(pairs.len(), |k| edge(pairs[by_edge[k] as usize][1] as usize))
}

/// The forest of the edges up to `limit`, in the order in which they enter. Points with few axes are searched by a
/// tree, and other lengths by their `rows`.
pub fn forest(context: &Context<'_>, metric: &Metric, rows: Option<Rows<'_>>, limit: f64) -> Result<Buf<Edge>> {
    context.phase(c"spanning_tree")?;
    let mut search = match (metric.searchable(context), rows, metric.rows()) {
        (Some(points), ..) => {
            let tree = Tree::new(context, points)?;
            let places = invert(context, points.len(), |place| tree.numbers[place] as usize)?;
            Search::Tree { firsts: by_node(context, &tree.numbers, u32::min)?, components: Vec::new(), tree, places }
        }
        (_, Some(rows), _) | (_, _, Ok(rows)) => Search::Rows(rows),
        (_, _, Err(graph)) => return of_graph(context, metric.len(), &graph.edges, limit),
    };
    let (n, places) = (metric.len(), || context.tabulate(metric.len(), |place| place as u32));
    let nearest = context.tabulate(n, |_| Edge { length: f64::NEG_INFINITY, ..Edge::NONE })?;
    let (mut all, mut forest) = (Components { of: places()?, nearest, roots: places()? }, Buf::with_capacity(n)?);
    while all.roots.len() > 1 {
        if let Search::Tree { components, .. } = &mut search {
            *components = by_node(context, &all.of, |a, b| if a == b { a } else { MIXED })?;
        }
        if !all.join(context, &search, limit, &mut forest)? {
            break;
        }
    }
    let order = in_order(context, forest.len(), |k| forest[k])?;
    context.tabulate(order.len(), |k| forest[order[k] as usize])
}
