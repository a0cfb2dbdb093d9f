//! The forest of a union-find, with coefficients, and a ground node that stands for missing entries.
//!
//! Each node points to an older one with a coefficient, meaning that modulo the columns so far the
//! node equals that multiple of the other; the ground is zero. A column that joins two trees kills
//! the younger root. One that closes a cycle whose coefficients do not cancel kills its root too.
//!
//! Pointers only ever move to an ancestor, so threads can shorten paths together without a lock.

use crate::column::{Field, Z2};
use crate::context::Context;
use runtime::{Buf, Result, cpu, kernel};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Two multiples of nodes whose sum is zero.
pub type Edge<F> = [<F as Field>::Entry; 2];

/// A root points to itself with coefficient 1.
pub struct Forest<'a, F: Field> {
    pub field: F,
    pub parents: &'a [F::AtomicEntry],
    pub ground: usize,
}

impl<'a> Forest<'a, Z2> {
    /// One without coefficients or a ground.
    #[inline]
    pub fn plain(parents: &'a [AtomicU32]) -> Self {
        Self { field: Z2, parents, ground: usize::MAX }
    }
}

/// A term on its way to its root, in [`Forest::find_all`].
#[derive(Clone, Copy)]
struct Walker<E> {
    /// The term's place among the terms.
    place: u32,
    /// The node that it has just left, and the pointer that it followed from there.
    left: u32,
    followed: E,
}

impl<F: Field> Forest<'_, F> {
    /// The parents of so many nodes, each of which is a root.
    pub fn roots(context: &Context<'_>, nodes: usize) -> Result<Buf<F::AtomicEntry>> {
        context.tabulate(nodes, |node| F::atomic(F::entry(node, 1)))
    }

    /// What the node of a term equals.
    #[inline]
    fn pointer(&self, term: F::Entry) -> F::Entry {
        F::load(&self.parents[F::row(term)], Relaxed)
    }

    #[inline]
    pub fn is_root(&self, node: usize) -> bool {
        F::row(self.pointer(F::entry(node, 1))) == node
    }

    /// The same multiple of a node, expressed in its parent.
    #[inline]
    pub fn lift(&self, term: F::Entry) -> F::Entry {
        self.field.scale(self.pointer(term), F::coefficient(term))
    }

    /// The same multiple of a node, expressed in its root. Halves the path on the way.
    #[inline]
    pub fn find(&self, mut term: F::Entry) -> F::Entry {
        loop {
            let parent = self.pointer(term);
            let grandparent = self.lift(parent);
            if F::row(grandparent) == F::row(parent) {
                return self.field.scale(parent, F::coefficient(term));
            }
            F::store(&self.parents[F::row(term)], grandparent, Relaxed);
            term = self.field.scale(grandparent, F::coefficient(term));
        }
    }

    /// Finds the roots of many terms side by side, so that the cache misses overlap. After the
    /// first `steps`, those that are not done go on together and split their paths. Returns
    /// the number of steps that they took together.
    pub fn find_all(&self, terms: &mut [F::Entry], steps: usize) -> usize {
        kernel!({
            const BATCH: usize = 256;
            // Terms in step on one long path gain nothing from each other, so in the end they go singly.
            const ROUNDS: usize = 256;
            let mut walkers = [Walker { place: 0, left: 0, followed: F::entry(0, 1) }; BATCH];
            let mut work = steps * terms.len();
            for terms in terms.chunks_mut(BATCH) {
                terms.iter().for_each(|&term| cpu::prefetch(self.parents, F::row(term)));
                for _ in 1..steps {
                    for term in terms.iter_mut() {
                        *term = self.lift(*term);
                        cpu::prefetch(self.parents, F::row(*term));
                    }
                }
                // Every term is listed, and one that was at its root is overwritten by the next.
                let mut walking = 0;
                for (place, term) in terms.iter_mut().enumerate() {
                    let node = F::row(*term);
                    let pointer = self.pointer(*term);
                    cpu::prefetch(self.parents, F::row(pointer));
                    *term = self.field.scale(pointer, F::coefficient(*term));
                    walkers[walking] = Walker { place: place as u32, left: node as u32, followed: pointer };
                    walking += usize::from(F::row(pointer) != node);
                }
                for _ in 0..ROUNDS {
                    if walking == 0 {
                        break;
                    }
                    work += walking;
                    for k in 0..std::mem::take(&mut walking) {
                        let Walker { place, left, followed } = walkers[k];
                        let node = F::row(followed);
                        let pointer = self.pointer(followed);
                        if F::row(pointer) != node {
                            cpu::prefetch(self.parents, F::row(pointer));
                            let shortcut = self.field.scale(pointer, F::coefficient(followed));
                            F::store(&self.parents[left as usize], shortcut, Relaxed);
                            let term = &mut terms[place as usize];
                            *term = self.field.scale(pointer, F::coefficient(*term));
                            walkers[walking] = Walker { place, left: node as u32, followed: pointer };
                            walking += 1;
                        }
                    }
                }
                for walker in &walkers[..walking] {
                    terms[walker.place as usize] = self.find(terms[walker.place as usize]);
                }
            }
            work
        })
    }

    /// Whether an edge between roots says nothing new.
    #[inline]
    pub fn is_zero(&self, [a, b]: Edge<F>) -> bool {
        (F::row(a) == F::row(b))
            & ((F::row(a) == self.ground) | (self.field.add(F::coefficient(a), F::coefficient(b)) == 0))
    }

    /// Moves both ends of each edge to their roots, numbered by `node`; the ground becomes 0. Most
    /// paths should have no more than `steps` steps.
    pub fn contract(
        &self,
        context: &Context<'_>,
        edges: &mut [Edge<F>],
        steps: usize,
        node: impl Fn(usize) -> usize + Sync,
    ) -> Result {
        let contract = |(): &mut (), _, ends: &mut [F::Entry]| {
            context.count_work(self.find_all(ends, steps) / 2);
            kernel!(for end in ends {
                *end = F::with_row(*end, if F::row(*end) == self.ground { 0 } else { node(F::row(*end)) });
            });
            Ok(())
        };
        context.chunks_with(edges.as_flattened_mut(), context.grain() / 4, || Ok(()), contract)
    }

    /// Imposes `older + younger = 0`, where the younger is a multiple of a root.
    #[inline]
    pub fn link(&self, older: F::Entry, younger: F::Entry) {
        let parent = if F::row(older) == F::row(younger) { self.ground } else { F::row(older) };
        F::store(&self.parents[F::row(younger)], F::entry(parent, self.field.cancelling(older, younger)), Relaxed);
    }

    /// The elder rule, where the lesser node is the older: imposes an edge whose later end is a root, and which is not
    /// zero. Returns the root that dies.
    #[inline]
    pub fn join(&self, [a, b]: Edge<F>) -> usize {
        debug_assert!(self.is_root(F::row(a.max(b))) && !self.is_zero([a, b]));
        self.link(a.min(b), a.max(b));
        F::row(a.max(b))
    }

    /// [`Self::join`] for any edge. Returns the root that dies, unless the edge closes a cycle.
    #[inline]
    pub fn unite(&self, edge: Edge<F>) -> Option<usize> {
        let roots = edge.map(|end| self.find(end));
        (!self.is_zero(roots)).then(|| self.join(roots))
    }
}

#[test]
fn finding_side_by_side_agrees_with_following_the_pointers() {
    use crate::column::Zp;
    let rng = &mut fastrand::Rng::with_seed(1);
    let field = Zp::new(7);
    // The longest paths outlast the rounds.
    for (reach, steps) in [(1, 1), (1, 3), (3, 2), (500, 1), (500, 6)] {
        let mut pointer = |node: usize| match node % 700 {
            0 => Zp::entry(node, 1),
            _ => Zp::entry(node - rng.usize(1..=reach.min(node)), rng.u32(1..7)),
        };
        let pointers = Vec::from_iter((0..2000).map(&mut pointer));
        let follow = |mut term: u64| {
            while Zp::row(pointers[Zp::row(term)]) != Zp::row(term) {
                term = field.scale(pointers[Zp::row(term)], Zp::coefficient(term));
            }
            term
        };
        let parents = Vec::from_iter(pointers.iter().map(|&pointer| Zp::atomic(pointer)));
        let forest = Forest { field, parents: &parents, ground: usize::MAX };
        for count in [1, 600] {
            let mut terms = Vec::from_iter((0..count).map(|k| Zp::entry(1999 - 3 * k, rng.u32(1..7))));
            let expected = Vec::from_iter(terms.iter().copied().map(follow));
            forest.find_all(&mut terms, steps);
            assert_eq!(terms, expected);
        }
    }
}
