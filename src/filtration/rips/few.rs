//! Components and loops of a few points over Z/2, in one sweep with a word for each edge.
//!
//! Each class that is alive has a bit, and the edges with that bit are a cocycle for it: these are the *annotations*
//! of persistent cohomology, as in [`Annotations`](crate::reduce::Annotations). An edge with an empty link joins two
//! components or begins a class. Any other is a tail, and takes the sum of the two other sides of its head. A
//! further triangle on it whose sum is not zero kills the youngest class of that sum.

use super::edge::{Edge, EdgePair};
use super::edge_classes::EdgeClasses;
use super::indices::Vertex;
use super::points::larger;
use super::rows::Rows;
use super::task::Task;
use crate::context::Context;
use crate::filtration::shortcuts::Found;
use crate::filtration::sort_key;
use runtime::{Buf, Result, argsort};

/// A set of vertices.
type Vertices = u128;
/// A set of the classes that are alive.
type Annotation = u64;

pub const MOST_POINTS: usize = Vertices::BITS as usize;
const MOST_ALIVE: usize = Annotation::BITS as usize;

pub fn suits(context: &Context<'_>, task: &Task) -> bool {
    let is_few = task.metric().len() <= context.tuning.few_points.min(MOST_POINTS);
    let has_bits = task.selection.top == 0 || (task.selection.top == 1 && context.options.modulus == 2);
    is_few && has_bits && task.metric().rows().is_some()
}

/// Declines if more than [`MOST_ALIVE`] loops are alive at once.
pub fn run(context: &Context<'_>, task: &Task) -> Result<Option<Found>> {
    let Some(rows) = task.metric().rows() else { return Ok(None) };
    let points = rows.len();
    let wants_loops = task.selection.top > 0;
    let edges = edges(context, rows, task.limit())?;
    let mut forest = Buf::with_capacity(points)?;
    let mut cocycles = Cocycles::new(if wants_loops { points } else { 0 })?;
    let mut neighbours: [Vertices; MOST_POINTS] = [0; _];
    let mut components: [u8; MOST_POINTS] = std::array::from_fn(|vertex| vertex as u8);

    for &k in argsort(context, edges.len(), |k| sort_key(edges[k].length))?.iter() {
        let edge = edges[k as usize];
        let [a, b] = edge.ends.map(|end| end as usize);
        let link = neighbours[a] & neighbours[b];
        neighbours[a] |= 1 << b;
        neighbours[b] |= 1 << a;
        let [absorbed, absorbing] = [components[a], components[b]];
        if absorbed != absorbing {
            for component in &mut components {
                *component = if *component == absorbed { absorbing } else { *component };
            }
            forest.push(edge)?;
        } else if link == 0 && wants_loops {
            if cocycles.alive == Annotation::MAX {
                return Ok(None);
            }
            cocycles.begin_class(edge)?;
        } else if cocycles.alive != 0 {
            cocycles.fill_triangles(edge, link)?;
        }
    }
    EdgeClasses::found(context, task, forest, cocycles.loops).map(Some)
}

/// The edges up to the limit and the enclosing radius, in lexicographic order.
fn edges(context: &Context<'_>, rows: Rows<'_>, limit: f64) -> Result<Buf<Edge>> {
    let points = rows.len();
    let mut ticker = context.ticker();
    let mut scratch = Buf::new();
    let mut edges = Buf::with_capacity(points * points / 2)?;
    // For each vertex, its longest edge to those whose rows have been read.
    let mut longest = [f64::NEG_INFINITY; MOST_POINTS];
    let mut radius = limit;
    for a in 0..points {
        let lengths = rows.get(a, a + 1, &mut scratch)?;
        let mut longest_at_a = longest[a];
        let later = (a as Vertex + 1..).zip(lengths).zip(&mut longest[a + 1..]);
        for (edge, ((b, &length), longest_at_b)) in edges.append_stale(lengths.len())?.iter_mut().zip(later) {
            *edge = Edge { length, ends: [a as Vertex, b] };
            *longest_at_b = larger(*longest_at_b, length);
            longest_at_a = larger(longest_at_a, length);
        }
        radius = radius.min(longest_at_a);
        ticker.tick(rows.row_work())?;
    }
    let listed = &mut *edges;
    let mut kept = 0;
    for k in 0..listed.len() {
        listed[kept] = listed[k];
        kept += usize::from(listed[k].length <= radius);
    }
    edges.truncate(kept);
    Ok(edges)
}

fn bits_of(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        first
    })
}

/// The loops so far, with a cocycle for each that is alive.
struct Cocycles {
    points: usize,
    /// For each two vertices, both ways round.
    annotations: Buf<Annotation>,
    /// The edges whose annotations are not zero.
    support: Buf<[Vertex; 2]>,
    alive: Annotation,
    /// For each bit that is alive, the position of its class among the loops. A later one is younger.
    loop_of_bit: [usize; MOST_ALIVE],
    loops: Buf<EdgePair>,
}

impl Cocycles {
    fn new(points: usize) -> Result<Self> {
        let annotations = Buf::zeroed(points * points)?;
        Ok(Self { points, annotations, support: Buf::new(), alive: 0, loop_of_bit: [0; _], loops: Buf::new() })
    }

    #[inline]
    fn get(&self, a: Vertex, b: usize) -> Annotation {
        self.annotations[a as usize * self.points + b]
    }

    #[inline]
    fn set(&mut self, ends: [Vertex; 2], annotation: Annotation) {
        let [a, b] = ends.map(|end| end as usize);
        self.annotations[a * self.points + b] = annotation;
        self.annotations[b * self.points + a] = annotation;
    }

    /// Gives a new edge its annotation.
    #[inline]
    fn annotate(&mut self, edge: Edge, annotation: Annotation) -> Result {
        debug_assert_eq!(annotation & !self.alive, 0, "a dead class has a bit");
        if annotation != 0 {
            self.set(edge.ends, annotation);
            self.support.push(edge.ends)?;
        }
        Ok(())
    }

    #[inline]
    fn begin_class(&mut self, birth: Edge) -> Result {
        let bit = self.alive.trailing_ones() as usize;
        self.alive |= 1 << bit;
        self.loop_of_bit[bit] = self.loops.len();
        self.loops.push(EdgePair { birth, death: Edge::NONE })?;
        self.annotate(birth, 1 << bit)
    }

    /// The sum over the two other sides of the triangle on an edge with a third vertex.
    #[inline]
    fn other_sides(&self, edge: Edge, third: usize) -> Annotation {
        self.get(edge.ends[0], third) ^ self.get(edge.ends[1], third)
    }

    /// Lets an edge enter with the triangles of its link, which is not empty.
    #[inline]
    fn fill_triangles(&mut self, edge: Edge, link: Vertices) -> Result {
        let apex = link.trailing_zeros() as usize;
        let mut annotation = self.other_sides(edge, apex);
        for third in bits_of(link) {
            let sum = annotation ^ self.other_sides(edge, third);
            if sum != 0 {
                self.kill_youngest(sum, edge);
                annotation = self.other_sides(edge, apex);
            }
        }
        self.annotate(edge, annotation)
    }

    /// Makes the cocycles vanish on a triangle on which they have this sum, by adding the youngest of them to all.
    fn kill_youngest(&mut self, sum: Annotation, death: Edge) {
        let youngest = bits_of(sum.into()).max_by_key(|&bit| self.loop_of_bit[bit]).expect("the sum is not zero");
        let mut kept = 0;
        for k in 0..self.support.len() {
            let ends = self.support[k];
            let before = self.get(ends[0], ends[1] as usize);
            let after = before ^ (sum * (before >> youngest & 1));
            self.set(ends, after);
            self.support[kept] = ends;
            kept += usize::from(after != 0);
        }
        self.support.truncate(kept);
        self.alive ^= 1 << youngest;
        self.loops[self.loop_of_bit[youngest]].death = death;
    }
}

#[test]
fn the_edges_are_those_that_a_plain_filter_keeps_within_the_enclosing_radius() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for n in [2, 3, 20, MOST_POINTS] {
        let heights: Vec<f64> = (0..n).map(|_| rng.u8(..30).into()).collect();
        let table: Vec<_> = (0..n * n).map(|k| (heights[k / n] - heights[k % n]).abs()).collect();
        let radius = table.chunks(n).map(|row| row.iter().copied().fold(0.0, f64::max)).fold(f64::MAX, f64::min);
        for limit in [5.0, f64::MAX] {
            let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| (a, b)));
            let all = pairs.map(|(a, b)| Edge { length: table[a * n + b], ends: [a as Vertex, b as Vertex] });
            let list = |context: &Context<'_>| edges(context, Rows::Table(n, &table), limit);
            let found = Context::run(&crate::Options::new(), 0, list).unwrap();
            assert!(found.iter().copied().eq(all.filter(|edge| edge.length <= radius.min(limit))));
        }
    }
}
