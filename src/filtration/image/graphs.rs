//! The pairs of the two blocks of an image that are graphs. Reducing such a block is union-find, over every field: each
//! edge in turn kills the younger root of its ends. A block and its anti-transpose have the same pairs.
//!
//! A plane is first taken in *strips* of rows that fit the cache, and only the edges that those leave are sorted
//! together. A node is *shared* if an edge of another strip touches it, or one that its own strip has left.
//!
//! Claim: an edge whose younger root is not shared kills that root. Why: the strip's edges are added from left to
//! right, which keeps the pairs. That root is then the edge's pivot, and no earlier column of any strip has that row. So
//! they are an apparent pair (Bauer, *Ripser*, arXiv:1908.02518). Ranks shrink their slabs by the same rule.

use super::critical::Critical;
use super::gradient::VectorField;
use super::grid::Grid;
use super::vpaths::{self, Nodes};
use crate::column::Z2;
use crate::context::Context;
use crate::reduce::{Forest, union_find};
use runtime::{Bits, Buf, Pieces, RankedBits, Result, Shared, argsort, concatenate, kernel};
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::AtomicU32;

pub struct Graph<'a> {
    grid: &'a Grid,
    kind: Nodes,
    nodes: &'a Critical,
    edges: &'a Critical,
    /// As [`vpaths::ends`] gives them.
    ends: Buf<[u32; 2]>,
}

/// What a thread keeps from one strip to the next.
#[derive(Default)]
struct Scratch {
    /// The strip's edges that are no loops, and their keys.
    open: Buf<u32>,
    keys: Buf<u64>,
    /// Those edges by age, each after its ends.
    sorted: Buf<[u32; 3]>,
    /// For the ground, and then for each node of the strip.
    parents: Buf<AtomicU32>,
    ages: Buf<u64>,
}

impl<'a> Graph<'a> {
    pub fn new(
        context: &Context<'_>,
        grid: &'a Grid,
        way: (Nodes, &VectorField),
        [nodes, edges]: [&'a Critical; 2],
    ) -> Result<Self> {
        let ends = vpaths::ends(context, grid, way, [nodes, edges])?;
        context.phase(c"union_find")?;
        Ok(Self { grid, kind: way.0, nodes, edges, ends })
    }

    #[inline]
    fn by_age(&self, order: &[u32], age: usize) -> usize {
        order[if self.kind == Nodes::Cubes { order.len() - 1 - age } else { age }] as usize
    }

    #[inline]
    fn record(&self, node: usize, edge: usize) {
        match self.kind {
            Nodes::Cubes => self.edges.partners.pair(edge, &self.nodes.partners, node),
            Nodes::Vertices => self.nodes.partners.pair(node, &self.edges.partners, edge),
        }
    }

    /// The ends of some edges, oldest edge first, with a node as its age plus one. `orders` has the indices of those
    /// edges' nodes and their own, each in the order of the filtration.
    pub fn by_ages(&self, context: &Context<'_>, orders: [&[u32]; 2]) -> Result<Buf<[u32; 2]>> {
        let mut numbers = context.zeroed::<u32>(self.nodes.len() + 1)?;
        let shared = Shared::new(&mut numbers);
        context.ranges(orders[0].len(), |ages| {
            ages.for_each(|age| shared.set(self.by_age(orders[0], age) + 1, age as u32 + 1));
            Ok(())
        })?;
        let mut edges = context.tabulate(orders[1].len(), |age| self.ends[self.by_age(orders[1], age)])?;
        context.chunks_with(
            edges.as_flattened_mut(),
            context.grain(),
            || Ok(()),
            |(), _, ends| {
                ends.iter_mut().for_each(|end| *end = numbers[*end as usize]);
                Ok(())
            },
        )?;
        Ok(edges)
    }

    /// Pairs the cells that `orders` has, as for [`Self::by_ages`].
    pub fn pair(mut self, context: &Context<'_>, orders: [&[u32]; 2]) -> Result {
        let mut edges = self.by_ages(context, orders)?;
        self.ends = Buf::new();
        let pairs = union_find::pairs(context, Z2, orders[0].len(), &mut edges)?;
        context.ranges(pairs.len(), |range| {
            let indices = |ages: &[u32; 2]| [0, 1].map(|k| self.by_age(orders[k], ages[k] as usize));
            // The reads first, so that they overlap.
            Buf::try_collect(pairs[range].iter().map(indices))?
                .iter()
                .for_each(|&[node, edge]| self.record(node, edge));
            Ok(())
        })
    }

    /// Pairs all cells, most of them within their strips.
    pub fn pair_in_strips(mut self, context: &Context<'_>) -> Result {
        let (len, grain) = (self.edges.len(), context.grain());
        let size = len.div_ceil(context.threads()).clamp(grain, 4 * grain);
        let first_node = |edge: usize| match edge {
            0 => 0,
            _ if edge >= len => self.nodes.len(),
            _ => self.nodes.before(self.edges.id(edge)),
        };
        let (mut ends, shared) = (std::mem::take(&mut self.ends), Bits::new(self.nodes.len())?);
        let strip = |first: usize| first_node(first)..first_node(first + size);
        let share = |(): &mut (), k: usize| {
            let (own, mut count) = (strip(k * size), 0);
            let nodes = ends[k * size..len.min((k + 1) * size)]
                .as_flattened()
                .iter()
                .map(|&end| (end as usize).wrapping_sub(1));
            for node in nodes.filter(|&node| (node < own.start) | (node.wrapping_add(1) > own.end)) {
                (_, count) = (shared.claim(node), count + 1);
            }
            Ok(count)
        };
        // Where V-paths run far, or rows are very long, the strips would leave most edges.
        let crossings = context.map(if len > size { len.div_ceil(size) } else { 0 }, || Ok(()), share)?;
        if 3 * crossings.into_iter().sum::<usize>() > len {
            let orders = [self.nodes.sorted(context, self.grid)?, self.edges.sorted(context, self.grid)?];
            return Self { ends, ..self }.pair(context, [&orders[0], &orders[1]]);
        }
        let count = len.div_ceil(size);
        let pieces = Pieces::new(&mut ends, (0..=count).map(|k| len.min(k * size)))?;
        let settle = |scratch: &mut Scratch, k: usize| {
            self.settle(context, (strip(k * size), &shared), (k * size, pieces.take(k)), scratch)
        };
        let left = concatenate(context, &context.map(count, || Ok(Scratch::default()), settle)?)?;
        if left.is_empty() {
            return Ok(());
        }
        let nodes = RankedBits::new(context, &shared)?.list(context, |node| node as u32)?;
        let orders =
            [self.nodes.sorted_among(context, self.grid, &nodes)?, self.edges.sorted_among(context, self.grid, &left)?];
        Self { ends, ..self }.pair(context, [&orders[0], &orders[1]])
    }

    /// Pairs what it can of a strip's nodes and of its edges, which begin with the index `first`. Returns the edges that
    /// it leaves, ascending, with their ends moved to shared nodes.
    fn settle(
        &self,
        context: &Context<'_>,
        (nodes, shared): (Range<usize>, &Bits),
        (first, ends): (usize, &mut [[u32; 2]]),
        scratch: &mut Scratch,
    ) -> Result<Buf<u32>> {
        kernel!({
            let (Scratch { open, keys, sorted, parents, ages }, is_reversed) = (scratch, self.kind == Nodes::Cubes);
            let mut count = 0;
            open.resize_stale(ends.len())?;
            for (k, &[a, b]) in (0..).zip(&*ends) {
                (open[count], count) = (k, count + usize::from(a != b));
            }
            keys.resize_stale(count)?;
            keys.iter_mut().zip(&**open).for_each(|(key, &k)| *key = self.edges.key(self.grid, first + k as usize));
            let order = context.alone(|alone| argsort(alone, count, |k| keys[k]))?;
            sorted.resize_stale(count)?;
            for (age, edge) in sorted.iter_mut().enumerate() {
                let k = open[self.by_age(&order, age)];
                *edge = [ends[k as usize][0], ends[k as usize][1], k];
            }

            // The ground is the oldest, as no cell has the first key or the last.
            parents.resize_stale(nodes.len() + 1).and_then(|()| ages.resize_stale(nodes.len() + 1))?;
            (0..).zip(parents.iter_mut()).for_each(|(own, parent)| *parent = AtomicU32::new(own));
            let flip = if is_reversed { u64::MAX } else { 0 };
            ages[0] = 0;
            ages[1..]
                .iter_mut()
                .zip(nodes.clone())
                .for_each(|(age, node)| *age = self.nodes.key(self.grid, node) ^ flip);

            let (forest, offset, mut left) = (Forest::plain(parents), nodes.start as u32, Buf::new());
            let is_own = |end: u32| (end == 0) | nodes.contains(&(end as usize).wrapping_sub(1));
            let (root, index) =
                (|end: u32| forest.find(end.saturating_sub(offset)), |own: u32| (offset + own - 1) as usize);
            for &[a, b, k] in sorted.iter() {
                let mut join = None;
                if is_own(a) & is_own(b) {
                    let (a, b) = (root(a), root(b));
                    if a == b {
                        continue;
                    }
                    let (x, y) = (ages[a as usize], ages[b as usize]);
                    let (older, younger) =
                        select_unpredictable((x < y) | ((x == y) & ((a < b) != is_reversed)), (a, b), (b, a));
                    if !shared.contains(index(younger)) {
                        forest.link(older, younger);
                        self.record(index(younger), first + k as usize);
                        continue;
                    }
                    join = Some((older, younger));
                }
                for end in ends[k as usize].iter_mut().filter(|end| is_own(**end)) {
                    *end = match root(*end) {
                        0 => 0,
                        own => {
                            shared.insert(index(own));
                            offset + own
                        }
                    };
                }
                join.inspect(|&(older, younger)| forest.link(older, younger));
                left.push(first as u32 + k)?;
            }
            left.sort_unstable();
            Ok(left)
        })
    }
}
