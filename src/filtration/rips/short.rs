//! Short cycles of dimension 1: an edge closed by a shortest path of earlier edges, by Dijkstra's method.

use super::edge::{Edge, by_length};
use super::indices::{Rank, Vertex};
use super::metric::Metric;
use super::neighbours::{Lists, Neighbour};
use crate::VertexChains;
use crate::column::Z2;
use crate::context::Context;
use crate::filtration::morse::heap::{Heap, Term};
use bytemuck::Zeroable;
use runtime::{Buf, Result, ensure, error};

/// The edge with which a class is born, if it is one.
pub fn birth(simplex: &[Vertex]) -> Result<[Vertex; 2]> {
    simplex.try_into().map_err(|_| error!(InvalidArgument, "only classes of dimension 1 have short cycles"))
}

/// A cycle for each of the edges `births`.
pub fn cycles(context: &Context<'_>, metric: &Metric, births: &[[Vertex; 2]]) -> Result<VertexChains> {
    let births = Buf::try_collect(births.iter().map(|&[a, b]| metric.edge(a, b)))?;
    let longest = births.iter().map(|birth| birth.length).fold(f64::NEG_INFINITY, f64::max);
    let roads = Roads::new(context, metric.len(), by_length(context, &metric.edges(context, longest)?)?)?;
    let paths =
        context.map(births.len(), || PathFinder::new(&roads), |finder, k| finder.path(context, &roads, births[k]))?;
    let mut chains = VertexChains::new()?;
    for (&birth, path) in births.iter().zip(&paths) {
        roads.push_cycle(context, birth, path, &mut chains)?;
        chains.end_chain()?;
    }
    Ok(chains)
}

/// The edges that paths may take.
pub struct Roads {
    points: usize,
    /// By rank.
    edges: Buf<Edge>,
    lists: Lists,
}

/// An edge of a path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
pub struct Step {
    rank: Rank,
    leads_to_later_end: bool,
}

impl Roads {
    /// For `edges` in the order in which they enter.
    pub fn new(context: &Context<'_>, points: usize, edges: Buf<Edge>) -> Result<Self> {
        Ok(Self { points, lists: Lists::new(context, points, &edges)?, edges })
    }

    /// Adds the terms of an edge and its [`PathFinder::path`] to the chain that is being written.
    pub fn push_cycle(&self, context: &Context<'_>, birth: Edge, path: &[Step], chains: &mut VertexChains) -> Result {
        let vertices = |edge: Edge| edge.ends.map(|end| end as usize);
        for step in path {
            let coefficient = if step.leads_to_later_end { 1 } else { context.options.modulus - 1 };
            chains.push(vertices(self.edges[step.rank.index()]), coefficient)?;
        }
        chains.push(vertices(birth), 1)
    }
}

/// What a search knows of a vertex.
#[derive(Clone, Copy, Zeroable)]
struct Label {
    /// The search that set it. Labels of earlier ones count as unset.
    search: usize,
    /// The edge that led there.
    via: Rank,
    distance: f64,
}

pub struct PathFinder {
    searches: usize,
    labels: Buf<Label>,
    heap: Heap,
}

impl PathFinder {
    pub fn new(roads: &Roads) -> Result<Self> {
        Ok(Self { searches: 0, labels: Buf::zeroed(roads.points)?, heap: Heap::default() })
    }

    fn reach(&mut self, vertex: Vertex, via: Rank, distance: f64) -> Result {
        self.labels[vertex as usize] = Label { search: self.searches, via, distance };
        // The greatest word leaves the heap first, and the bits of a distance order as it does.
        self.heap.push(Term::new(!(u128::from(distance.to_bits()) << u64::BITS | u128::from(vertex)), 1))
    }

    fn pop_nearest(&mut self) -> Option<(Vertex, f64)> {
        let word = !self.heap.pop(Z2)?.cell();
        Some((word as Vertex, f64::from_bits((word >> u64::BITS) as u64)))
    }

    /// A shortest path from the later end of an edge back to the other, on earlier edges. Its steps come by rank.
    pub fn path(&mut self, context: &Context<'_>, roads: &Roads, birth: Edge) -> Result<Buf<Step>> {
        let [a, b] = birth.ends;
        let first_closed = Rank::new(roads.edges.partition_point(|edge| edge.precedes(birth)));
        let mut ticker = context.ticker();
        self.searches += 1;
        self.heap.clear();
        self.reach(a, Rank::NEVER, 0.0)?;
        while let Some((vertex, distance)) = self.pop_nearest().filter(|&(vertex, _)| vertex != b) {
            if distance > self.labels[vertex as usize].distance {
                continue;
            }
            let neighbours = roads.lists.of(vertex);
            for &Neighbour { vertex: next, rank } in neighbours.iter().filter(|next| next.rank < first_closed) {
                let further = distance + roads.edges[rank.index()].length.max(0.0);
                let label = self.labels[next as usize];
                if label.search != self.searches || further < label.distance {
                    self.reach(next, rank, further)?;
                }
            }
            ticker.tick(neighbours.len())?;
        }
        let is_closed = self.labels[b as usize].search == self.searches;
        ensure!(is_closed, InvalidArgument, "no class of this result is born with the edge from point {a} to {b}");

        let mut path = Buf::new();
        let mut vertex = b;
        while vertex != a {
            let rank = self.labels[vertex as usize].via;
            let [earlier_end, later_end] = roads.edges[rank.index()].ends;
            let leads_to_later_end = vertex == earlier_end;
            path.push(Step { rank, leads_to_later_end })?;
            vertex = if leads_to_later_end { later_end } else { earlier_end };
        }
        path.sort_unstable();
        Ok(path)
    }
}
