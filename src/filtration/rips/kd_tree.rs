//! A k-d tree whose leaves are tiles of points, and the pairs of points within a distance.
//!
//! The tree is complete, so it needs no pointers: node k of a level has the children 2k and 2k + 1. A point's
//! *place* is its position among the leaves.

use super::metric::{Edge, collect_edges};
use super::points::{Lanes, Points, TILE};
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result, members};

/// The least and the largest coordinate on one axis.
type Side = [f64; 2];

#[derive(Clone, Copy, Zeroable)]
pub struct Node {
    /// 0 for a leaf.
    pub level: usize,
    pub index: usize,
}

pub struct Tree {
    /// By place: the caller's number for each point, and the points.
    pub numbers: Buf<u32>,
    pub points: Points,
    /// For each level, the sides of the box of each node.
    boxes: Vec<Buf<Side>>,
}

fn hull(a: Side, b: Side) -> Side {
    [a[0].min(b[0]), a[1].max(b[1])]
}

#[inline]
fn gap(a: Side, b: Side) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    larger(larger(a[0] - b[1], b[0] - a[1]), 0.0)
}

/// The points in the order of the leaves. Each node is split in half along its widest axis.
fn arrange(context: &Context<'_>, points: &Points) -> Result<Buf<u32>> {
    let mut order = context.tabulate(points.len(), |point| (0.0, point as u32))?;
    let split = |node: &mut [(f64, u32)], half: usize| {
        let along = |axis: usize, point: u32| points.coordinate(point as usize, axis);
        let width = |axis: usize| {
            let sample = node.iter().step_by(node.len().div_ceil(32)).map(|item| [along(axis, item.1); 2]);
            sample.reduce(hull).map_or(0.0, |[least, largest]| largest - least)
        };
        let widest = (0..points.dimension).map(|axis| (width(axis), axis)).max_by(|a, b| a.0.total_cmp(&b.0));
        node.iter_mut().for_each(|item| item.0 = along(widest.map_or(0, |widest| widest.1), item.1));
        node.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
    };
    // A task goes down to the leaves once its points fit the cache.
    let (mut size, cached) = (order.len().next_power_of_two(), (context.grain() / 2).next_power_of_two());
    while size > TILE && points.is_boxed() {
        let last = if size > cached { size / 2 } else { TILE };
        let descend = |(): &mut (), _, nodes: &mut [(f64, u32)]| {
            for half in (last.ilog2()..size.ilog2()).rev().map(|bits| 1 << bits) {
                nodes.chunks_mut(2 * half).filter(|node| node.len() > half).for_each(|node| split(node, half));
            }
            Ok(())
        };
        context.chunks_with(&mut order, size, || Ok(()), descend)?;
        size = last;
    }
    context.tabulate(order.len(), |place| order[place].1)
}

/// For each level from the `leaves` up, `width` values for each node, which `join` makes from those of its children.
pub fn summarise<T: Zeroable + Copy + Send + Sync>(
    context: &Context<'_>,
    (leaves, width): (Buf<T>, usize),
    join: impl Fn(T, T) -> T + Sync,
) -> Result<Vec<Buf<T>>> {
    let mut levels = vec![leaves];
    while let Some(below) = levels.last().filter(|below| below.len() > width) {
        let level = context.tabulate((below.len() / width).div_ceil(2) * width, |k| {
            let left = k + k / width * width;
            join(below[left], *below.get(left + width).unwrap_or(&below[left]))
        })?;
        levels.push(level);
    }
    Ok(levels)
}

impl Tree {
    pub fn new(context: &Context<'_>, given: &Points) -> Result<Self> {
        let (numbers, axes) = (arrange(context, given)?, given.dimension);
        let points = given.reordered(context, &numbers)?;
        let bound = |lanes: &Lanes| lanes.iter().fold([lanes[0]; 2], |all, &x| hull(all, [x; 2]));
        let leaves =
            context.tabulate(numbers.len().div_ceil(TILE) * axes, |k| bound(&points.tile(k / axes)[k % axes]))?;
        Ok(Self { boxes: summarise(context, (leaves, axes), hull)?, numbers, points })
    }

    pub fn root(&self) -> Node {
        Node { level: self.boxes.len() - 1, index: 0 }
    }

    /// One or two.
    #[inline]
    pub fn children(&self, node: Node) -> impl DoubleEndedIterator<Item = Node> + use<> {
        let (level, left) = (node.level - 1, 2 * node.index);
        let has_right = (left + 1) * self.points.dimension < self.boxes[level].len();
        (left..left + 1 + usize::from(has_right)).map(move |index| Node { level, index })
    }

    #[inline]
    fn sides(&self, node: Node) -> &[Side] {
        &self.boxes[node.level][node.index * self.points.dimension..][..self.points.dimension]
    }

    /// No point of a node is nearer than this to the one at a place.
    #[inline]
    pub fn distance_to(&self, place: usize, node: Node) -> f64 {
        let axes = self.points.tile(place / TILE).iter().zip(self.sides(node));
        self.points.at_least(axes.map(|(own, &side)| gap([own[place % TILE]; 2], side)))
    }

    /// The distances from the point at a place to those of a leaf, and the places of those up to `reach`.
    #[inline]
    pub fn near(&self, place: usize, leaf: usize, reach: f64) -> (Lanes, impl Iterator<Item = usize> + use<>) {
        let mut distances = [[0.0; TILE]];
        self.points.measure(place, leaf, &mut distances);
        let near = (0..TILE).fold(0u64, |near, lane| near | u64::from(distances[0][lane] <= reach) << lane);
        let lanes = members(0..TILE.min(self.numbers.len() - leaf * TILE), 64, move |_| near);
        (distances[0], lanes.map(move |lane| leaf * TILE + lane))
    }

    /// The edge between the points at two places.
    #[inline]
    pub fn edge(&self, places: [usize; 2], length: f64) -> Edge {
        Edge::between(places.map(|place| self.numbers[place]), length)
    }

    /// The edges no longer than `reach`, in no particular order.
    pub fn edges(&self, context: &Context<'_>, reach: f64) -> Result<Buf<Edge>> {
        let (count, axes) = (self.numbers.len(), self.points.dimension);
        let share = (context.grain() / 256 / axes).max(1);
        collect_edges(context, count.div_ceil(TILE), share, |leaf, stack: &mut Buf<Node>, edges| {
            let (own, mut ticker) = (self.sides(Node { level: 0, index: leaf }), context.ticker());
            stack.push(self.root())?;
            while let Some(node) = stack.pop() {
                // Each two leaves meet once, from the side of the earlier.
                let gaps = own.iter().zip(self.sides(node)).map(|(&own, &other)| gap(own, other));
                if (node.index + 1) << node.level <= leaf || self.points.at_least(gaps) > reach {
                    continue;
                }
                if node.level > 0 {
                    self.children(node).rev().try_for_each(|child| stack.push(child))?;
                    continue;
                }
                for a in leaf * TILE..count.min((leaf + 1) * TILE) {
                    let (distances, near) = self.near(a, node.index, reach);
                    near.filter(|&b| b > a).try_for_each(|b| edges.push(self.edge([a, b], distances[b % TILE])))?;
                }
                ticker.tick(TILE * axes)?;
            }
            Ok(())
        })
    }
}
