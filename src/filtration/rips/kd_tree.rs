//! A k-d tree whose leaves are tiles of points, and the pairs of points within a distance.
//!
//! The tree is complete, so it needs no pointers: node k of a level has the children 2k and 2k + 1.

use super::edge::{Edge, collect_edges};
use super::indices::{Vertex, index_type};
use super::points::{Lanes, Points, TILE, larger};
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result, invert, members};

index_type! {
    /// A point, by its position among the leaves.
    Place
}

impl Place {
    /// Its position within its leaf.
    #[inline(always)]
    pub fn lane(self) -> usize {
        self.index() % TILE
    }
}

/// The coordinates of some points along one axis.
#[derive(Clone, Copy, Zeroable)]
struct Span {
    least: f64,
    largest: f64,
}

impl Span {
    #[inline]
    fn at(coordinate: f64) -> Self {
        Self { least: coordinate, largest: coordinate }
    }

    fn hull(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), largest: self.largest.max(other.largest) }
    }

    fn width(self) -> f64 {
        self.largest - self.least
    }

    #[inline]
    fn gap(self, other: Self) -> f64 {
        larger(larger(self.least - other.largest, other.least - self.largest), 0.0)
    }
}

#[derive(Clone, Copy, Zeroable)]
pub struct Node {
    /// 0 for a leaf.
    pub level: usize,
    pub index: usize,
}

impl Node {
    #[inline]
    pub fn is_leaf(self) -> bool {
        self.level == 0
    }

    #[inline]
    pub fn contains(self, place: Place) -> bool {
        (place.index() / TILE) >> self.level == self.index
    }
}

/// The same number of values for each node, by level.
#[derive(Default)]
pub struct Summaries<T>(Vec<Buf<T>>);

impl<T: Zeroable + Copy + Send + Sync> Summaries<T> {
    /// From `width` values for each leaf. `join` makes those of a node from those of its children.
    fn new(context: &Context<'_>, leaves: Buf<T>, width: usize, join: impl Fn(T, T) -> T + Sync) -> Result<Self> {
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|below| below.len() > width) {
            let level = context.tabulate((below.len() / width).div_ceil(2) * width, |k| {
                let left = k + k / width * width;
                join(below[left], *below.get(left + width).unwrap_or(&below[left]))
            })?;
            levels.push(level);
        }
        Ok(Self(levels))
    }

    /// One value for each node, from one for each place.
    pub fn of_labels(context: &Context<'_>, labels: &[T], join: fn(T, T) -> T) -> Result<Self> {
        let of_leaf = |leaf: usize| labels[leaf * TILE..].iter().take(TILE).copied().fold(labels[leaf * TILE], join);
        Self::new(context, context.tabulate(labels.len().div_ceil(TILE), of_leaf)?, 1, join)
    }

    /// The one value of a node.
    #[inline]
    pub fn of(&self, node: Node) -> T {
        self.0[node.level][node.index]
    }
}

pub struct Tree {
    /// Both by place.
    pub vertices: Buf<Vertex>,
    points: Points,
    /// The span of each node along each axis.
    boxes: Summaries<Span>,
}

/// A point, and its coordinate along the axis on which it is being split.
type Keyed = (f64, Vertex);

/// Moves the `half` of some points that lie first along their widest axis to the front.
fn split(points: &Points, node: &mut [Keyed], half: usize) {
    const SAMPLE: usize = 32;
    let along = |axis: usize, vertex: Vertex| points.coordinate(vertex as usize, axis);
    let width = |axis: usize| {
        let sample = node.iter().step_by(node.len().div_ceil(SAMPLE));
        sample.map(|&(_, vertex)| Span::at(along(axis, vertex))).reduce(Span::hull).map_or(0.0, Span::width)
    };
    let widths = (0..points.axes).map(|axis| (width(axis), axis));
    let widest = widths.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, axis)| axis);
    node.iter_mut().for_each(|(key, vertex)| *key = along(widest, *vertex));
    node.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
}

/// The points in the order of the leaves.
fn arrange(context: &Context<'_>, points: &Points) -> Result<Buf<Vertex>> {
    let mut order = context.tabulate(points.len(), |point| (0.0, point as Vertex))?;
    // A task goes down to the leaves once its points fit the cache.
    let cached_size = (context.grain() / 2).next_power_of_two();
    let mut node_size = order.len().next_power_of_two();
    while node_size > TILE && points.is_boxed() {
        let next_size = if node_size > cached_size { node_size / 2 } else { TILE };
        let descend = |(): &mut (), _, subtree: &mut [Keyed]| {
            let mut ticker = context.ticker();
            for half in (next_size.ilog2()..node_size.ilog2()).rev().map(|bits| 1 << bits) {
                for node in subtree.chunks_mut(2 * half).filter(|node| node.len() > half) {
                    split(points, node, half);
                    ticker.tick(points.axes)?;
                }
            }
            Ok(())
        };
        context.chunks_with(&mut order, node_size, || Ok(()), descend)?;
        node_size = next_size;
    }
    context.tabulate(order.len(), |place| order[place].1)
}

impl Tree {
    pub fn new(context: &Context<'_>, given: &Points) -> Result<Self> {
        let axes = given.axes;
        let vertices = arrange(context, given)?;
        let points = given.select(context, &vertices)?;
        let span = |lanes: &Lanes| lanes.iter().fold(Span::at(lanes[0]), |span, &x| span.hull(Span::at(x)));
        let leaves =
            context.tabulate(vertices.len().div_ceil(TILE) * axes, |k| span(&points.tile(k / axes)[k % axes]))?;
        Ok(Self { boxes: Summaries::new(context, leaves, axes, Span::hull)?, vertices, points })
    }

    /// The place of each vertex.
    pub fn places(&self, context: &Context<'_>) -> Result<Places> {
        invert(context, self.vertices.len(), |place| self.vertices[place] as usize).map(Places)
    }

    #[inline]
    pub fn vertex(&self, place: Place) -> Vertex {
        self.vertices[place.index()]
    }

    pub fn root(&self) -> Node {
        Node { level: self.boxes.0.len() - 1, index: 0 }
    }

    /// One or two.
    #[inline]
    pub fn children(&self, node: Node) -> impl DoubleEndedIterator<Item = Node> + use<> {
        let level = node.level - 1;
        let left = 2 * node.index;
        let has_right = (left + 1) * self.points.axes < self.boxes.0[level].len();
        (left..left + 1 + usize::from(has_right)).map(move |index| Node { level, index })
    }

    #[inline]
    fn spans(&self, node: Node) -> &[Span] {
        &self.boxes.0[node.level][node.index * self.points.axes..][..self.points.axes]
    }

    /// No two points are farther apart than this along any axis.
    pub fn width(&self) -> f64 {
        self.spans(self.root()).iter().map(|span| span.width()).fold(0.0, larger)
    }

    #[inline]
    pub fn distance(&self, a: Place, b: Place) -> f64 {
        self.points.distance(a.index(), b.index())
    }

    /// No point of a node is nearer than this to the one at a place.
    #[inline]
    pub fn distance_to(&self, place: Place, node: Node) -> f64 {
        let axes = self.points.coordinates(place.index()).zip(self.spans(node));
        self.points.at_least(axes.map(|(coordinate, &span)| Span::at(coordinate).gap(span)))
    }

    /// The distances from the point at a place to those of a leaf, and the places of those up to `reach`.
    #[inline]
    pub fn near(&self, place: Place, leaf: Node, reach: f64) -> (Lanes, impl Iterator<Item = Place> + use<>) {
        debug_assert!(leaf.is_leaf());
        let first = leaf.index * TILE;
        let mut distances = [[0.0; TILE]];
        self.points.measure(place.index(), leaf.index, &mut distances);
        let near = (0..TILE).fold(0u64, |near, lane| near | u64::from(distances[0][lane] <= reach) << lane);
        let lanes = members(0..TILE.min(self.vertices.len() - first), 64, move |_| near);
        (distances[0], lanes.map(move |lane| Place::new(first + lane)))
    }

    /// The edge between the points at two places.
    #[inline]
    pub fn edge(&self, a: Place, b: Place, length: f64) -> Edge {
        Edge::between(self.vertex(a), self.vertex(b), length)
    }

    /// Appends the edges up to `reach` from the points of a leaf to those at later places.
    fn append_edges(
        &self,
        context: &Context<'_>,
        leaf: Node,
        reach: f64,
        stack: &mut Buf<Node>,
        edges: &mut Buf<Edge>,
    ) -> Result {
        let mut ticker = context.ticker();
        let spans = self.spans(leaf);
        stack.push(self.root())?;
        while let Some(node) = stack.pop() {
            let is_earlier = (node.index + 1) << node.level <= leaf.index;
            let gaps = spans.iter().zip(self.spans(node)).map(|(&span, &other)| span.gap(other));
            if is_earlier || self.points.at_least(gaps) > reach {
                continue;
            }
            if !node.is_leaf() {
                self.children(node).rev().try_for_each(|child| stack.push(child))?;
                continue;
            }
            for a in (leaf.index * TILE..self.vertices.len().min((leaf.index + 1) * TILE)).map(Place::new) {
                let (distances, near) = self.near(a, node, reach);
                near.filter(|&b| b > a).try_for_each(|b| edges.push(self.edge(a, b, distances[b.lane()])))?;
            }
            ticker.tick(TILE * self.points.axes)?;
        }
        Ok(())
    }

    /// The edges no longer than `reach`, in no particular order.
    pub fn edges(&self, context: &Context<'_>, reach: f64) -> Result<Buf<Edge>> {
        let share = (context.grain() / (TILE * TILE) / self.points.axes).max(1);
        collect_edges(context, self.vertices.len().div_ceil(TILE), share, |index, stack: &mut Buf<Node>, edges| {
            self.append_edges(context, Node { level: 0, index }, reach, stack, edges)
        })
    }
}

/// The way back from the vertices to their places.
pub struct Places(Buf<u32>);

impl Places {
    #[inline]
    pub fn of(&self, vertex: Vertex) -> Place {
        Place(self.0[vertex as usize])
    }
}
