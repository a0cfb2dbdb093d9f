//! Counting the cliques of a graph, in lexicographic order.

use super::edge::{Edge, Graph};
use super::indices::Vertex;
use crate::context::Context;
use bytemuck::Zeroable;
use runtime::{Buf, Result};
use std::ops::Range;

/// The vertices that can be the next of a clique: a list at the top of the stack of candidates.
#[derive(Clone, Copy, Zeroable)]
struct Choice {
    /// Those that are yet to be tried.
    next: usize,
    end: usize,
    /// Where the list ends.
    stack_len: usize,
}

/// Counts the cliques that begin with some vertices. The *candidates* are the later vertices that are joined to all
/// of those. Each further vertex narrows them to a new list on a stack, and each list ascends.
pub struct Counter<'a> {
    graph: &'a Graph,
    context: Option<&'a Context<'a>>,
    pub candidates: Buf<Vertex>,
    choices: Buf<Choice>,
}

impl<'a> Counter<'a> {
    pub fn new(graph: &'a Graph, context: Option<&'a Context<'a>>) -> Self {
        Self { graph, context, candidates: Buf::new(), choices: Buf::new() }
    }

    /// Begins anew with the ends of an edge, by its position in the graph.
    pub fn begin(&mut self, edge: usize) -> Result {
        let [a, b] = self.graph.edges[edge].ends.map(|end| end as usize);
        intersect(&self.graph.edges[edge + 1..self.graph.range(a).end], self.graph.from(b), &mut self.candidates)
    }

    /// Goes on with the candidate at a position of the top list, and returns where the new list begins.
    pub fn choose(&mut self, position: usize) -> Result<usize> {
        let end = self.candidates.len();
        let mut neighbours = self.graph.from(self.candidates[position] as usize).iter().peekable();
        for later in position + 1..end {
            let vertex = self.candidates[later];
            while neighbours.next_if(|edge| edge.ends[1] < vertex).is_some() {}
            if neighbours.peek().is_some_and(|edge| edge.ends[1] == vertex) {
                self.candidates.push(vertex)?;
            }
        }
        Ok(end)
    }

    /// The cliques of `size` candidates of the top list, whose first is at one of some `positions`.
    pub fn count(&mut self, positions: Range<usize>, size: usize) -> Result<usize> {
        if size == 1 {
            return Ok(positions.len());
        }
        let mut count = 0;
        self.choices.clear();
        self.choices.push(Choice { next: positions.start, end: positions.end, stack_len: self.candidates.len() })?;
        while let Some(choice) = self.choices.last_mut() {
            self.candidates.truncate(choice.stack_len);
            if choice.next == choice.end {
                self.choices.pop();
                self.context.map_or(Ok(()), |context| context.poll())?;
                continue;
            }
            let position = choice.next;
            choice.next += 1;
            let start = self.choose(position)?;
            let end = self.candidates.len();
            if self.choices.len() + 1 == size {
                count += end - start;
            } else {
                self.choices.push(Choice { next: start, end, stack_len: end })?;
            }
        }
        Ok(count)
    }
}

/// Sets `common` to the later ends that two lists of edges share. Those ascend in both.
fn intersect(mut left: &[Edge], mut right: &[Edge], common: &mut Buf<Vertex>) -> Result {
    common.resize_stale(left.len().min(right.len()) + 1)?;
    let mut len = 0;
    while let (Some(a), Some(b)) = (left.first().map(|edge| edge.ends[1]), right.first().map(|edge| edge.ends[1])) {
        common[len] = a;
        len += usize::from(a == b);
        left = &left[usize::from(a <= b)..];
        right = &right[usize::from(b <= a)..];
    }
    common.truncate(len);
    Ok(())
}

#[test]
fn the_merge_finds_the_ends_that_a_plain_search_does() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut common = Buf::new();
    for end in 0..100 {
        let [left, right] = [(); 2]
            .map(|()| (1..end).filter(|_| rng.bool()).map(|b| Edge { length: 1.0, ends: [0, b] }).collect::<Vec<_>>());
        intersect(&left, &right, &mut common).unwrap();
        assert!(common.iter().eq(left.iter().filter(|edge| right.contains(edge)).map(|edge| &edge.ends[1])));
    }
}
