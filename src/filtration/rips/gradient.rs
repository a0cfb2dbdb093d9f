//! The gradient of all chunks up to some edge, found in parallel.
//!
//! Later edges have larger links, so processes take the edges in short *turns*, one after the other, and
//! each knows the gradient of its own. A turn is also a thread's task.

use super::link::{Link, Snapshots};
use super::matching::{Critical, Matcher};
use super::peers::Peers;
use super::skeleton::{Ranked, Skeleton};
use super::trees::{Key, Node, Role};
use crate::context::Context;
use crate::filtration::allowance::Allowance;
use runtime::{Buf, Result, Shared, bounds, concatenate, cpu, try_vec};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy)]
pub struct Turns {
    pub own: usize,
    pub processes: usize,
    len: usize,
}

impl Turns {
    /// The process that has the chunk of an edge.
    #[inline]
    pub fn owner(self, edge: u32) -> usize {
        edge as usize / self.len % self.processes
    }

    /// The place of an edge among those of its owner.
    #[inline]
    fn place(self, edge: u32) -> usize {
        let edge = edge as usize;
        if self.processes == 1 { edge } else { edge / self.len / self.processes * self.len + edge % self.len }
    }

    /// How many turns this process has among some edges, and the edges of each.
    fn among(self, edges: Range<usize>) -> (usize, impl Fn(usize) -> Range<usize> + Sync) {
        let own_before = |turns: usize| turns.saturating_sub(self.own).div_ceil(self.processes);
        let (first, end) = (own_before(edges.start / self.len), own_before(edges.end.div_ceil(self.len)));
        (end - first, move |k| {
            let start = ((first + k) * self.processes + self.own) * self.len;
            start.max(edges.start)..edges.end.min(start + self.len)
        })
    }
}

pub struct Gradient {
    pub skeleton: Skeleton,
    /// The largest dimension of homology.
    pub top: usize,
    pub turns: Turns,
    /// How many edges have their chunks paired.
    pub swept: usize,
    trees: Buf<u32>,
    /// Where the tree at each place begins, unless each is the one word at that place.
    roots: Buf<usize>,
}

/// Appends the edges of a task.
type List<'a> = dyn Fn(usize, &mut Buf<Ranked>) -> Result + Sync + 'a;

impl Gradient {
    pub fn new(context: &Context<'_>, [own, processes]: [usize; 2], points: usize, top: usize) -> Self {
        let len = context.grain()
            / if processes > 1 {
                64
            } else if top > 1 {
                32
            } else {
                8
            };
        let (skeleton, turns) = (Skeleton::new(points), Turns { own, processes, len });
        Self { skeleton, top, turns, swept: 0, trees: Buf::new(), roots: Buf::new() }
    }

    /// How many edges it takes until no chunk has a critical simplex below top dimension any more. From there
    /// no class is born, and only those of dimension `top` die.
    pub fn last_birth(&self, context: &Context<'_>, peers: &dyn Peers) -> Result<usize> {
        context.phase(c"links")?;
        let ((count, turn), needed) = (self.turns.among(0..self.skeleton.edges.len()), AtomicUsize::new(0));
        context.tasks(
            count,
            || Ok(Matcher::new(Link::new(&self.skeleton)?, context.ticker())),
            |matcher, task| {
                for rank in turn(count - 1 - task).rev().take_while(|&rank| rank >= needed.load(Relaxed)) {
                    matcher.trees.0.clear();
                    if !matcher.chunk(self.skeleton.ranked(rank), self.top - 1, true)? {
                        needed.fetch_max(rank + 1, Relaxed);
                    }
                }
                Ok(())
            },
        )?;
        peers.max(needed.into_inner())
    }

    /// Goes on to `end` edges, and returns this process's critical simplices among the new ones.
    pub fn sweep(&mut self, context: &Context<'_>, end: usize) -> Result<Vec<Critical>> {
        context.phase(c"links")?;
        let (edges, turns) = (self.swept..end, self.turns);
        let (count, turn) = turns.among(edges.clone());
        let places = if turns.processes == 1 { end } else { end.div_ceil(turns.len * turns.processes) * turns.len };
        if self.top > 1 { self.roots.resize_stale(places) } else { self.trees.resize_stale(self.top * places) }?;
        self.swept = end;
        let (mut trees, mut roots) = (std::mem::take(&mut self.trees), std::mem::take(&mut self.roots));
        let snapshots = &Snapshots::new(context, &self.skeleton, edges.clone())?;
        let mut pair =
            |count: usize, list: &List<'_>| self.pair(context, (count, list, snapshots), &mut trees, &mut roots);
        // Lists that are past the cache are read a neighbourhood at a time, if enough of their edges are due.
        let is_worth_a_tour = edges.len() >= (self.skeleton.edges.len() / 8).max(context.grain().pow(2) / 256);
        let critical = match self.skeleton.lists() {
            Some(lists) if is_worth_a_tour && turns.processes == 1 => {
                let tour = lists.tour(context)?;
                let size = (4 * tour.len()).div_ceil(count);
                pair(tour.len().div_ceil(size), &|task, list| {
                    tour[task * size..].iter().take(size).try_for_each(|&a| {
                        let mut due = lists.of(a).iter().filter(|b| a < b.vertex && edges.contains(&(b.rank as usize)));
                        due.try_for_each(|b| list.push(Ranked { rank: b.rank, ends: [a, b.vertex] }))
                    })
                })
            }
            _ => {
                let size = if snapshots.is_empty() { 1 } else { count.div_ceil(4 * context.threads()).max(1) };
                pair(count.div_ceil(size), &|task, list| {
                    let mut ranks = (task * size..count).take(size).flat_map(&turn);
                    ranks.try_for_each(|rank| list.push(self.skeleton.ranked(rank)))
                })
            }
        }?;
        (self.trees, self.roots) = (trees, roots);
        Ok(critical)
    }

    /// Adds the trees of the edges of `count` tasks.
    fn pair(
        &self,
        context: &Context<'_>,
        (count, list, snapshots): (usize, &List<'_>, &Snapshots),
        trees: &mut Buf<u32>,
        roots: &mut [usize],
    ) -> Result<Vec<Critical>> {
        let (skeleton, top, allowance, words) = (&self.skeleton, self.top, Allowance::default(), Shared::new(trees));
        let mut made = context.map(
            count,
            || Ok((Matcher::new(Link::new(skeleton)?, context.ticker()), Buf::new())),
            |(matcher, edges), task| {
                edges.clear();
                list(task, edges)?;
                edges.first().inspect(|first| matcher.link.jump(snapshots, first.rank as usize));
                let mut starts = Buf::with_capacity(if top > 1 { edges.len() } else { 0 })?;
                for (k, &edge) in edges.iter().enumerate() {
                    if top > 1 {
                        starts.push((self.turns.place(edge.rank), matcher.trees.0.len()))?;
                    }
                    skeleton.foresee(&edges[k..]);
                    matcher.chunk(edge, top, false)?;
                }
                let (own, critical) = (&mut matcher.trees.0, std::mem::take(&mut matcher.critical));
                allowance.take(8 * own.len() as u128 + 16 * critical.0.len() as u128, || "the global cells".into())?;
                if top <= 1 {
                    edges.iter().zip(&**own).for_each(|(edge, &apex)| words.set(self.turns.place(edge.rank), apex));
                    own.clear();
                }
                Ok((critical, if top > 1 { std::mem::take(own) } else { Buf::new() }, starts))
            },
        )?;
        if top > 1 {
            let mut lists = try_vec((0..count + 1).map(|_| Buf::new()))?;
            std::mem::swap(&mut lists[0], trees);
            made.iter_mut().zip(&mut lists[1..]).for_each(|(made, list)| std::mem::swap(&mut made.1, list));
            let (firsts, roots) = (Buf::try_collect(bounds(lists.iter().map(|list| list.len())))?, Shared::new(roots));
            *trees = concatenate(context, &{ lists })?;
            let enter = |(): &mut (), task: usize| {
                made[task].2.iter().for_each(|&(place, start)| roots.set(place, firsts[task + 1] + start));
                Ok(())
            };
            context.tasks(count, || Ok(()), enter)?;
        }
        try_vec(made.into_iter().map(|made| made.0))
    }

    /// Asks for what [`Self::role`] reads first.
    #[inline]
    pub fn prefetch(&self, chunk: u32) {
        let place = self.turns.place(chunk);
        if self.top > 1 { cpu::prefetch(&self.roots, place) } else { cpu::prefetch(&self.trees, place) }
    }

    /// The role and the key of a simplex whose last edge has this rank, and is this process's.
    #[inline]
    pub fn role(&self, simplex: &[u32], chunk: u32) -> (Role, Key) {
        let root = match (self.top, self.turns.place(chunk)) {
            (0, _) => return (Role::Critical, Key::new(chunk, 0, false)),
            (1, place) => place,
            (_, place) => self.roots[place],
        };
        Node::root(&self.trees[root..], self.top).role(chunk, simplex)
    }
}
