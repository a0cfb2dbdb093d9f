//! The caller's numbers for the simplices, their *names*: by dimension, and then in lexicographic order.
//!
//! In a complete graph they are sums of binomial coefficients. In any other the cliques have to be
//! counted, which is done a dimension at a time and only when a name is asked for.

use super::Rips;
use super::cliques::Counter;
use super::edge::Graph;
use super::indices::Vertex;
use crate::context::Context;
use runtime::{Buf, Result, ensure, error};
use std::sync::OnceLock;

pub struct Numbering {
    pub is_complete: bool,
    /// Unless the metric is a graph itself.
    graph: OnceLock<Box<Graph>>,
    /// By dimension, from 2 on: how many simplices begin with an earlier edge, for each edge and in all.
    counts: OnceLock<Box<[OnceLock<Buf<usize>>]>>,
}

impl Numbering {
    pub fn new(is_complete: bool) -> Self {
        Self { is_complete, graph: OnceLock::new(), counts: OnceLock::new() }
    }
}

/// Stands for any count past the limit.
const MANY: usize = i64::MAX as usize;

fn binomial(n: usize, k: usize) -> usize {
    let step =
        |product: u128, j: usize| Some(product * (n - j) as u128 / (j + 1) as u128).filter(|&p| p < MANY as u128);
    n.checked_sub(k).map_or(0, |rest| (0..k.min(rest)).try_fold(1, step).map_or(MANY, |product| product as usize))
}

/// How many subsets of so many `points` are as large as a simplex, and come after it.
fn subsets_after(points: usize, simplex: &[usize]) -> usize {
    simplex.iter().enumerate().map(|(k, &vertex)| binomial(points - 1 - vertex, simplex.len() - k)).sum()
}

/// The subset of a size that has so many [`subsets_after`] it.
fn subset_before(points: usize, size: usize, mut subsets_after: usize) -> Vec<usize> {
    let next_vertex = |size_left: usize| {
        // The most points after the vertex that have no more subsets of this size than are left.
        let mut fitting = size_left - 1;
        let mut too_many = points;
        while too_many - fitting > 1 {
            let middle = fitting.midpoint(too_many);
            if binomial(middle, size_left) <= subsets_after {
                fitting = middle;
            } else {
                too_many = middle;
            }
        }
        subsets_after -= binomial(fitting, size_left);
        points - 1 - fitting
    };
    (1..=size).rev().map(next_vertex).collect()
}

impl Rips {
    fn counts(&self, dimension: usize) -> Option<&OnceLock<Buf<usize>>> {
        let all = self.numbering.counts.get_or_init(|| (0..self.top).map(|_| OnceLock::new()).collect());
        all.get(dimension.checked_sub(2)?)
    }

    fn graph(&self) -> Option<&Graph> {
        self.metric.graph().or(self.numbering.graph.get().map(Box::as_ref))
    }

    /// Whether the simplices of a dimension are all subsets of their size.
    fn has_all_subsets(&self, dimension: usize) -> bool {
        dimension == 0 || self.numbering.is_complete
    }

    /// Counts what it takes to name the simplices up to a dimension.
    pub fn count(&self, context: &Context<'_>, top: usize) -> Result {
        if self.has_all_subsets(top) {
            return Ok(());
        }
        context.phase(c"number")?;
        if self.graph().is_none() {
            let graph = Graph::of_sorted(context, self.metric.len(), self.metric.edges(context, f64::MAX)?)?;
            self.numbering.graph.get_or_init(|| Box::new(graph));
        }
        let graph = self.graph().expect("it has just been built");
        for dimension in 2..=top {
            let Some(slot) = self.counts(dimension).filter(|slot| slot.get().is_none()) else { continue };
            let mut counts = context.zeroed::<usize>(graph.edges.len() + 1)?;
            let count = |counter: &mut Counter<'_>, first: usize, counts: &mut [usize]| {
                for (edge, count) in (first..).zip(counts) {
                    counter.begin(edge)?;
                    *count = counter.count(0..counter.candidates.len(), dimension - 1)?;
                }
                Ok(())
            };
            let counter = || Ok(Counter::new(graph, Some(context)));
            context.chunks_with(&mut counts[..graph.edges.len()], context.grain() / 32, counter, count)?;
            runtime::exclusive_sums(&mut *counts);
            slot.get_or_init(|| counts);
        }
        Ok(())
    }

    /// The number of simplices of a dimension, if they have been counted.
    fn total(&self, dimension: usize) -> Option<usize> {
        match dimension {
            _ if self.has_all_subsets(dimension) => Some(binomial(self.metric.len(), dimension + 1)),
            1 => Some(self.graph()?.edges.len()),
            _ => self.counts(dimension)?.get()?.last().copied(),
        }
    }

    fn total_below(&self, dimension: usize) -> usize {
        (0..dimension).filter_map(|lower| self.total(lower)).fold(0, usize::saturating_add)
    }

    /// The name of a simplex whose dimension has been counted.
    pub fn name(&self, simplex: &[usize]) -> Result<usize> {
        let points = self.metric.len();
        let dimension = simplex.len() - 1;
        let end = self.total_below(dimension + 1);
        ensure!(
            end < MANY,
            Limit,
            "{points} points have too many simplices up to dimension {dimension} to number them in 64 bits"
        );
        if self.has_all_subsets(dimension) {
            return Ok(end - 1 - subsets_after(points, simplex));
        }
        let graph = self.graph().expect("the edges have been counted");
        let edge = graph.find(simplex[0], simplex[1]).expect("the simplex is in the complex");
        let Some(counts) = self.counts(dimension).and_then(OnceLock::get) else { return Ok(points + edge) };
        let mut name = self.total_below(dimension) + counts[edge];
        let mut counter = Counter::new(graph, None);
        counter.begin(edge)?;
        let mut start = 0;
        for (k, &vertex) in simplex.iter().enumerate().skip(2) {
            let position = start + counter.candidates[start..].partition_point(|&other| (other as usize) < vertex);
            name += counter.count(start..position, simplex.len() - k)?;
            start = counter.choose(position)?;
        }
        Ok(name)
    }

    /// [`Self::name`] for the vertices as a complex has them.
    pub fn name_of(&self, simplex: &[Vertex], scratch: &mut Buf<usize>) -> Result<usize> {
        scratch.clear();
        simplex.iter().try_for_each(|&vertex| scratch.push(vertex as usize))?;
        self.name(scratch)
    }

    /// The dimension of the simplex with a name, and how many of that dimension come before it.
    fn locate(&self, name: usize, count: impl Fn(usize) -> Result) -> Result<(usize, usize)> {
        let mut dimension = 0;
        let mut offset = name;
        while dimension <= self.top + 1 && name < MANY {
            match self.total(dimension) {
                None => count(dimension)?,
                Some(MANY) => {
                    return Err(error!(
                        Limit,
                        "the simplices of dimension {dimension} are too many to number in 64 bits"
                    ));
                }
                Some(total) if offset < total => return Ok((dimension, offset)),
                Some(total) => {
                    offset -= total;
                    dimension += 1;
                }
            }
        }
        let cells = name - offset;
        let name = name as i64;
        let reason = if name < 0 { String::new() } else { format!(": the filtration has {cells} cells") };
        Err(error!(InvalidArgument, "cell {name} is out of range{reason}"))
    }

    /// The simplex with a name. `count(dimension)` is called for any that has yet to be counted.
    pub fn named(&self, name: usize, count: impl Fn(usize) -> Result) -> Result<Vec<usize>> {
        let points = self.metric.len();
        let (dimension, offset) = self.locate(name, count)?;
        if self.has_all_subsets(dimension) {
            return Ok(subset_before(points, dimension + 1, binomial(points, dimension + 1) - 1 - offset));
        }
        let graph = self.graph().expect("the edges have been counted");
        let ends = |edge: usize| graph.edges[edge].ends.map(|end| end as usize).to_vec();
        let Some(counts) = self.counts(dimension).and_then(OnceLock::get) else { return Ok(ends(offset)) };
        let edge = counts.partition_point(|&before| before <= offset) - 1;
        let mut simplex = ends(edge);
        // How many simplices begin as this one does so far, and come before it.
        let mut earlier = offset - counts[edge];
        let mut counter = Counter::new(graph, None);
        counter.begin(edge)?;
        let mut position = 0;
        for size_left in (1..dimension).rev() {
            while let Some(rest) = earlier.checked_sub(counter.count(position..position + 1, size_left)?) {
                earlier = rest;
                position += 1;
            }
            simplex.push(counter.candidates[position] as usize);
            position = counter.choose(position)?;
        }
        Ok(simplex)
    }
}
