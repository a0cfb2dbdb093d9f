//! The graphs of a plane, taken in *strips* of rows that fit the cache. Each strip finds most of its pairs alone, by
//! [the rule for shared nodes](super::shared), and only the edges that the strips leave are sorted together.

use super::graphs::Graph;
use super::shared::SharedNodes;
use super::vpaths::Node;
use crate::context::Context;
use crate::filtration::morse::{Index, Order};
use crate::reduce::Forest;
use crate::reduce::union_find::Verdict;
use bytemuck::Zeroable;
use runtime::{Bits, Buf, Pieces, RankedBits, Result, argsort, concatenate, kernel};
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::AtomicU32;

/// A strip has no more edges than so many tasks have items.
const MOST_GRAINS: usize = 4;
/// With fewer edges than this for each end that lies in another strip, the strips would leave most edges. That is so
/// where V-paths run far, or rows are very long.
const LEAST_EDGES_PER_CROSSING: usize = 3;

/// Consecutive edges, and the nodes that lie among them.
struct Strip {
    edges: Range<Index>,
    nodes: Range<Index>,
}

/// A node in the forest of a strip: 0 for the ground, and from 1 on its own nodes.
type Slot = u32;

impl Strip {
    /// The ground belongs to every strip.
    #[inline]
    fn has(&self, node: Node) -> bool {
        (node == Node::GROUND) | self.nodes.contains(&node.number())
    }

    #[inline]
    fn slot(&self, node: Node) -> Slot {
        debug_assert!(self.has(node));
        node.0.saturating_sub(self.nodes.start as u32)
    }

    #[inline]
    fn node(&self, slot: Slot) -> Node {
        select_unpredictable(slot == 0, Node::GROUND, Node(slot + self.nodes.start as u32))
    }
}

/// An edge that is no loop, counted from the first of its strip.
#[derive(Clone, Copy, Zeroable)]
struct Edge {
    ends: [Node; 2],
    number: u32,
}

/// What a thread keeps from one strip to the next.
#[derive(Default)]
struct Scratch {
    /// The numbers of the strip's edges that are no loops, and their keys.
    numbers: Buf<u32>,
    keys: Buf<u64>,
    /// Those edges, oldest first.
    sorted: Buf<Edge>,
    /// By slot.
    parents: Buf<AtomicU32>,
    /// By slot: a key that is less for an older node.
    births: Buf<u64>,
}

impl Graph<'_> {
    /// Pairs all cells, most of them within their strips.
    pub fn pair_in_strips(mut self, context: &Context<'_>) -> Result {
        let len = self.edges.len();
        let size = len.div_ceil(context.threads()).clamp(context.grain(), MOST_GRAINS * context.grain());
        let count = len.div_ceil(size);
        let shared = SharedNodes(Bits::new(self.nodes.len())?);
        let share = |(): &mut (), number: usize| Ok(self.share_foreign_ends(&self.strip(number, size), &shared));
        let crossings: usize = context.map(if count > 1 { count } else { 0 }, || Ok(()), share)?.into_iter().sum();
        if LEAST_EDGES_PER_CROSSING * crossings > len {
            let nodes = self.nodes.sorted(context, self.grid)?;
            let edges = self.edges.sorted(context, self.grid)?;
            return self.pair_some(context, &nodes, &edges);
        }

        let mut ends = std::mem::take(&mut self.ends);
        let pieces = Pieces::new(&mut ends, (0..=count).map(|number| len.min(number * size)))?;
        let settle = |scratch: &mut Scratch, number: usize| {
            self.settle(context, &self.strip(number, size), pieces.take(number), &shared, scratch)
        };
        let left = concatenate(context, &context.map(count, || Ok(Scratch::default()), settle)?)?;
        if left.is_empty() {
            return Ok(());
        }
        self.ends = ends;
        let nodes = RankedBits::new(context, &shared.0)?.list(context, |node| node as u32)?;
        let nodes = self.nodes.sorted_among(context, self.grid, &nodes)?;
        let edges = self.edges.sorted_among(context, self.grid, &left)?;
        self.pair_some(context, &nodes, &edges)
    }

    /// The strip with a number, where each has `size` edges.
    fn strip(&self, number: usize, size: usize) -> Strip {
        let len = self.edges.len();
        let nodes_before = |edge: Index| match edge {
            0 => 0,
            _ if edge == len => self.nodes.len(),
            _ => self.nodes.before(self.edges.id(edge)),
        };
        let edges = number * size..len.min((number + 1) * size);
        Strip { nodes: nodes_before(edges.start)..nodes_before(edges.end), edges }
    }

    /// Shares the nodes of other strips that a strip's edges touch, and counts those ends.
    #[inline]
    fn share_foreign_ends(&self, strip: &Strip, shared: &SharedNodes) -> usize {
        let mut count = 0;
        for &end in self.ends[strip.edges.clone()].as_flattened() {
            if !strip.has(end) {
                shared.share(end);
                count += 1;
            }
        }
        count
    }

    /// Sets `sorted` to the strip's edges that are no loops, oldest first.
    #[inline(always)]
    fn sort_edges(&self, context: &Context<'_>, strip: &Strip, ends: &[[Node; 2]], scratch: &mut Scratch) -> Result {
        let Scratch { numbers, keys, sorted, .. } = scratch;
        let mut count = 0;
        numbers.resize_stale(ends.len())?;
        for (number, &[from, to]) in (0..).zip(ends) {
            numbers[count] = number;
            count += usize::from(from != to);
        }
        keys.resize_stale(count)?;
        for (key, &number) in keys.iter_mut().zip(&**numbers) {
            *key = self.edges.sort_key(self.grid, strip.edges.start + number as usize);
        }
        let order = Order(context.alone(|alone| argsort(alone, count, |k| keys[k]))?);
        sorted.resize_stale(count)?;
        for (age, edge) in sorted.iter_mut().enumerate() {
            let number = numbers[order.by_age(age, self.is_backwards())];
            *edge = Edge { ends: ends[number as usize], number };
        }
        Ok(())
    }

    /// Makes each node of the strip a root, and looks up its key.
    #[inline(always)]
    fn plant(&self, strip: &Strip, Scratch { parents, births, .. }: &mut Scratch) -> Result {
        parents.resize_stale(strip.nodes.len() + 1)?;
        births.resize_stale(strip.nodes.len() + 1)?;
        (0..).zip(parents.iter_mut()).for_each(|(slot, parent)| *parent = AtomicU32::new(slot));
        // The ground is the oldest, as no cell has the first key or the last.
        births[0] = 0;
        let flip = if self.is_backwards() { u64::MAX } else { 0 };
        for (birth, node) in births[1..].iter_mut().zip(strip.nodes.clone()) {
            *birth = self.nodes.sort_key(self.grid, node) ^ flip;
        }
        Ok(())
    }

    /// Pairs what it can of a strip, whose edges have these `ends`. Returns the edges that it leaves, ascending, with
    /// their ends moved to shared nodes.
    fn settle(
        &self,
        context: &Context<'_>,
        strip: &Strip,
        ends: &mut [[Node; 2]],
        shared: &SharedNodes,
        scratch: &mut Scratch,
    ) -> Result<Buf<u32>> {
        kernel!({
            self.sort_edges(context, strip, ends, scratch)?;
            self.plant(strip, scratch)?;
            let forest = Forest::plain(&scratch.parents);
            let root = |node: Node| forest.find(strip.slot(node));
            let births = &*scratch.births;
            let is_backwards = self.is_backwards();
            let is_older = |a: Slot, b: Slot| {
                let [of_a, of_b] = [births[a as usize], births[b as usize]];
                (of_a < of_b) | ((of_a == of_b) & ((a < b) != is_backwards))
            };
            let mut left = Buf::new();
            for &Edge { ends: [from, to], number } in scratch.sorted.iter() {
                let edge = strip.edges.start + number as usize;
                let is_partial = !(strip.has(from) & strip.has(to));
                let roots = if is_partial {
                    [from, to].map(|end| if strip.has(end) { strip.node(root(end)) } else { end })
                } else {
                    let [a, b] = [root(from), root(to)];
                    if a == b {
                        continue;
                    }
                    let [older, younger] = select_unpredictable(is_older(a, b), [a, b], [b, a]);
                    forest.link(older, younger);
                    [strip.node(older), strip.node(younger)]
                };
                if shared.judge(roots, is_partial) == Verdict::Pair {
                    self.record(roots[1].number(), edge);
                } else {
                    ends[number as usize] = roots;
                    left.push(edge as u32)?;
                }
            }
            left.sort_unstable();
            Ok(left)
        })
    }
}
