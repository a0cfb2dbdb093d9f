//! The caller's numbers for the simplices: by dimension, and then in lexicographic order.
//!
//! In a complete graph they are sums of binomial coefficients. In any other the cliques have to be
//! counted, which is done a dimension at a time and only when a number is asked for.

use super::Rips;
use super::metric::{Edge, Graph};
use crate::context::Context;
use runtime::{Buf, Result, error};
use std::sync::OnceLock;

pub struct Numbering {
    pub is_complete: bool,
    /// Unless the metric is a graph itself.
    graph: OnceLock<Box<Graph>>,
    /// From dimension 2 on: how many simplices begin with an earlier edge, for each edge and in all.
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

/// Counts cliques among candidates, which lie on a stack, ascending.
struct Counter<'a> {
    graph: &'a Graph,
    stack: Buf<u32>,
    context: Option<&'a Context<'a>>,
}

impl<'a> Counter<'a> {
    fn new(graph: &'a Graph, context: Option<&'a Context<'a>>) -> Self {
        Self { graph, stack: Buf::new(), context }
    }

    /// Makes the later common neighbours of an edge the only candidates.
    fn begin(&mut self, edge: usize) -> Result {
        let [a, b] = self.graph.edges[edge].ends.map(|end| end as usize);
        self.stack.clear();
        intersect(&self.graph.edges[edge + 1..self.graph.range(a).end], self.graph.from(b), &mut self.stack)
    }

    /// Stacks the candidates after the one at `at` that are its neighbours, and returns where they begin.
    fn descend(&mut self, at: usize) -> Result<usize> {
        let (end, mut neighbours) = (self.stack.len(), self.graph.from(self.stack[at] as usize).iter().peekable());
        for k in at + 1..end {
            let vertex = self.stack[k];
            while neighbours.next_if(|edge| edge.ends[1] < vertex).is_some() {}
            if neighbours.peek().is_some_and(|edge| edge.ends[1] == vertex) {
                self.stack.push(vertex)?;
            }
        }
        Ok(end)
    }

    /// The cliques of `size` candidates that begin with the one at `at`. It recurses `size` deep.
    fn count_from(&mut self, at: usize, size: usize) -> Result<usize> {
        if size == 1 {
            return Ok(1);
        }
        let start = self.descend(at)?;
        let count = self.count(start, size - 1)?;
        self.stack.truncate(start);
        Ok(count)
    }

    /// The cliques of `size` among the candidates from `start` on.
    fn count(&mut self, start: usize, size: usize) -> Result<usize> {
        if size == 1 {
            return Ok(self.stack.len() - start);
        }
        self.context.map_or(Ok(()), |context| context.poll())?;
        (start..self.stack.len()).map(|at| self.count_from(at, size)).sum()
    }
}

fn intersect(mut left: &[Edge], mut right: &[Edge], common: &mut Buf<u32>) -> Result {
    common.resize_stale(left.len().min(right.len()) + 1)?;
    let mut len = 0;
    while let (Some(a), Some(b)) = (left.first().map(|edge| edge.ends[1]), right.first().map(|edge| edge.ends[1])) {
        common[len] = a;
        (len, left, right) = (len + usize::from(a == b), &left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
    }
    common.truncate(len);
    Ok(())
}

impl Rips {
    fn counts(&self) -> &[OnceLock<Buf<usize>>] {
        self.numbering.counts.get_or_init(|| (0..self.top).map(|_| OnceLock::new()).collect())
    }

    fn graph(&self) -> Option<&Graph> {
        self.metric.rows().err().or(self.numbering.graph.get().map(Box::as_ref))
    }

    /// Counts what it takes to number the simplices up to a dimension.
    pub fn count(&self, context: &Context<'_>, dimension: usize) -> Result {
        if self.numbering.is_complete || dimension == 0 {
            return Ok(());
        }
        context.phase(c"number")?;
        if self.graph().is_none() {
            let graph = Graph::of_sorted(context, self.metric.len(), self.metric.edges(context, f64::MAX)?)?;
            self.numbering.graph.get_or_init(|| Box::new(graph));
        }
        let graph = self.graph().expect("it has just been built");
        for (size, known) in (1..dimension).zip(self.counts()).filter(|known| known.1.get().is_none()) {
            let mut counts = context.zeroed::<usize>(graph.edges.len() + 1)?;
            context.chunks_with(
                &mut counts[..graph.edges.len()],
                context.grain() / 32,
                || Ok(Counter::new(graph, Some(context))),
                |counter, first, counts| {
                    (first..).zip(counts).try_for_each(|(edge, count)| {
                        counter.begin(edge)?;
                        counter.count(0, size).map(|found| *count = found)
                    })
                },
            )?;
            runtime::exclusive_sums(&mut *counts);
            known.get_or_init(|| counts);
        }
        Ok(())
    }

    /// The number of simplices of a dimension, if they have been counted.
    pub fn total(&self, dimension: usize) -> Option<usize> {
        match dimension {
            _ if dimension == 0 || self.numbering.is_complete => Some(binomial(self.metric.len(), dimension + 1)),
            1 => Some(self.graph()?.edges.len()),
            _ => self.counts().get(dimension - 2)?.get()?.last().copied(),
        }
    }

    /// The number of a simplex whose dimension has been counted.
    pub fn name(&self, simplex: &[usize]) -> Result<usize> {
        let (n, d) = (self.metric.len(), simplex.len() - 1);
        let sum = |end: usize| (0..end).filter_map(|d| self.total(d)).fold(0, usize::saturating_add);
        if sum(d + 1) >= MANY {
            return Err(error!(
                Limit,
                "{n} points have too many simplices up to dimension {d} to number them in 64 bits"
            ));
        }
        let Some(graph) = self.graph().filter(|_| d > 0 && !self.numbering.is_complete) else {
            let later = simplex.iter().enumerate().map(|(k, &vertex)| binomial(n - 1 - vertex, d + 1 - k));
            return Ok(sum(d + 1) - 1 - later.sum::<usize>());
        };
        let edge = graph.find(simplex[0], simplex[1]).expect("the simplex is in the complex");
        let Some(counts) = d.checked_sub(2).and_then(|k| self.counts()[k].get()) else { return Ok(n + edge) };
        let (mut counter, mut name, mut at) = (Counter::new(graph, None), sum(d) + counts[edge], 0);
        counter.begin(edge)?;
        for (k, &vertex) in simplex.iter().enumerate().skip(2) {
            while counter.stack[at] as usize != vertex {
                (name, at) = (name + counter.count_from(at, d + 1 - k)?, at + 1);
            }
            at = counter.descend(at)?;
        }
        Ok(name)
    }

    /// The simplex with a number. `count(dimension)` is called for any that has yet to be counted.
    pub fn named(&self, name: usize, count: impl Fn(usize) -> Result) -> Result<Vec<usize>> {
        let (n, mut rest, mut d) = (self.metric.len(), name, 0);
        loop {
            if d > self.top + 1 || name >= MANY {
                let (name, cells) = (name as i64, name - rest);
                let count = if name < 0 { String::new() } else { format!(": the filtration has {cells} cells") };
                return Err(error!(InvalidArgument, "cell {name} is out of range{count}"));
            }
            match self.total(d) {
                None => count(d)?,
                Some(MANY) => {
                    return Err(error!(Limit, "the simplices of dimension {d} are too many to number in 64 bits"));
                }
                Some(total) if rest < total => break,
                Some(total) => (rest, d) = (rest - total, d + 1),
            }
        }
        let Some(graph) = self.graph().filter(|_| d > 0 && !self.numbering.is_complete) else {
            let mut later = binomial(n, d + 1) - 1 - rest;
            let next = |size: usize| {
                // The most vertices after this one that have no more than `later` subsets of this size.
                let (mut fits, mut too_many) = (size - 1, n);
                while too_many - fits > 1 {
                    let middle = fits.midpoint(too_many);
                    *if binomial(middle, size) <= later { &mut fits } else { &mut too_many } = middle;
                }
                later -= binomial(fits, size);
                n - 1 - fits
            };
            return Ok((1..=d + 1).rev().map(next).collect());
        };
        let counts = d.checked_sub(2).and_then(|k| self.counts()[k].get());
        let edge = counts.map_or(rest, |counts| counts.partition_point(|&before| before <= rest) - 1);
        let mut simplex = graph.edges[edge].ends.map(|end| end as usize).to_vec();
        let Some(counts) = counts else { return Ok(simplex) };
        let (mut counter, mut rest, mut at) = (Counter::new(graph, None), rest - counts[edge], 0);
        counter.begin(edge)?;
        for size in (1..d).rev() {
            while let Some(left) = rest.checked_sub(counter.count_from(at, size)?) {
                (rest, at) = (left, at + 1);
            }
            simplex.push(counter.stack[at] as usize);
            at = counter.descend(at)?;
        }
        Ok(simplex)
    }
}
