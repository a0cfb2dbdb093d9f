//! Short cycles of dimension 1: an edge closed by a shortest path of earlier edges, by Dijkstra's method.

use super::metric::{Edge, Metric, sorted_by};
use super::skeleton::{Lists, Neighbour};
use crate::VertexChains;
use crate::column::Z2;
use crate::context::Context;
use crate::filtration::morse::heap::{Heap, Term};
use crate::filtration::sort_key;
use runtime::{Buf, Result, ensure, error};

/// The edge with which a class is born, if it is one.
pub fn birth(simplex: &[u32]) -> Result<[u32; 2]> {
    simplex.try_into().map_err(|_| error!(InvalidArgument, "only classes of dimension 1 have short cycles"))
}

/// A cycle for each of the edges `births`, each term with its vertices.
pub fn cycles(context: &Context<'_>, metric: &Metric, modulus: u32, births: &[[u32; 2]]) -> Result<VertexChains> {
    let longest = births.iter().map(|&[a, b]| metric.length(a as usize, b as usize)).fold(f64::NEG_INFINITY, f64::max);
    let edges = sorted_by(context, &metric.edges(context, longest)?, |edge| sort_key(edge.length))?;
    let lists = Lists::new(context, metric.len(), &edges)?;
    let paths = context.map(
        births.len(),
        || Ok((Buf::<(usize, u32, f64)>::zeroed(metric.len())?, Heap::default())),
        |(labels, heap), k| path(context, (&edges, &lists), births[k], (k + 1, labels), heap),
    )?;
    let mut chains = VertexChains::new()?;
    for path in paths {
        for &(rank, is_forward) in path.iter() {
            chains.push(edges[rank as usize].ends.map(|end| end as usize), if is_forward { 1 } else { modulus - 1 })?;
        }
        chains.end_chain()?;
    }
    Ok(chains)
}

/// The edge from `a` to `b` and a path back, by rank, each with whether it leads to its later end.
/// A label is the search that set it, the edge that led there, and the distance.
fn path(
    context: &Context<'_>,
    (edges, lists): (&[Edge], &Lists),
    [a, b]: [u32; 2],
    (search, labels): (usize, &mut [(usize, u32, f64)]),
    heap: &mut Heap,
) -> Result<Buf<(u32, bool)>> {
    let (own, mut ticker) = (lists.rank(a, b), context.ticker());
    let term = |vertex: u32, distance: f64| Term::new(!(u128::from(distance.to_bits()) << 64 | u128::from(vertex)), 1);
    labels[a as usize] = (search, own, 0.0);
    heap.clear();
    heap.push(term(a, 0.0))?;
    while let Some(order) = heap.pop(Z2).map(|term| !term.cell()).filter(|&order| order as u32 != b) {
        let (vertex, distance) = (order as u32, f64::from_bits((order >> 64) as u64));
        let is_current = distance == labels[vertex as usize].2;
        for &Neighbour { vertex: next, rank } in lists.of(vertex).iter().filter(|other| is_current && other.rank < own)
        {
            let (label, further) = (&mut labels[next as usize], distance + edges[rank as usize].length.max(0.0));
            if label.0 != search || further < label.2 {
                *label = (search, rank, further);
                heap.push(term(next, further))?;
            }
        }
        ticker.tick(lists.of(vertex).len())?;
    }
    let is_closed = labels[b as usize].0 == search;
    ensure!(is_closed, InvalidArgument, "no class of this result is born with the edge from point {a} to {b}");
    let (mut cycle, mut vertex) = (Buf::copy_of(&[(own, true)])?, b);
    while vertex != a {
        let rank = labels[vertex as usize].1;
        let [first, second] = edges[rank as usize].ends;
        cycle.push((rank, vertex == first))?;
        vertex ^= first ^ second;
    }
    cycle.sort_unstable();
    Ok(cycle)
}
