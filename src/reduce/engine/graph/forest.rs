//! The forest of a union-find, with coefficients, and a ground node that stands for missing entries.
//!
//! Each node points to an older one with a coefficient, meaning that modulo the columns so far the
//! node equals that multiple of the other; the ground is zero. A column that joins two trees kills
//! the younger root. One that closes a cycle whose coefficients do not cancel kills its root too.
//!
//! Pointers only ever move to an ancestor, so threads can shorten paths together without a lock.

use crate::column::{Field, Z2};
use crate::context::Context;
use runtime::{Result, cpu, kernel};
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

impl<F: Field> Forest<'_, F> {
    /// The same multiple of a node, expressed in its parent.
    #[inline]
    pub fn lift(&self, term: F::Entry) -> F::Entry {
        self.field.scale(F::load(&self.parents[F::row(term)], Relaxed), F::coefficient(term))
    }

    /// The same multiple of a node, expressed in its root. Halves the path on the way.
    #[inline]
    pub fn find(&self, mut term: F::Entry) -> F::Entry {
        loop {
            let parent = F::load(&self.parents[F::row(term)], Relaxed);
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
            // A term's index, the node that it left, and the pointer that it followed from there.
            let mut walkers = [(0, 0, F::entry(0, 1)); BATCH];
            let mut work = steps * terms.len();
            for terms in terms.chunks_mut(BATCH) {
                terms.iter().for_each(|&term| cpu::prefetch(self.parents, F::row(term)));
                for _ in 1..steps {
                    for term in terms.iter_mut() {
                        *term = self.lift(*term);
                        cpu::prefetch(self.parents, F::row(*term));
                    }
                }
                let mut count = 0;
                for (k, term) in terms.iter_mut().enumerate() {
                    let (node, pointer) = (F::row(*term), F::load(&self.parents[F::row(*term)], Relaxed));
                    cpu::prefetch(self.parents, F::row(pointer));
                    *term = self.field.scale(pointer, F::coefficient(*term));
                    walkers[count] = (k as u32, node as u32, pointer);
                    count += usize::from(F::row(pointer) != node);
                }
                for _ in 0..ROUNDS {
                    if count == 0 {
                        break;
                    }
                    work += count;
                    for place in 0..std::mem::take(&mut count) {
                        let (k, left, followed) = walkers[place];
                        let (node, pointer) = (F::row(followed), F::load(&self.parents[F::row(followed)], Relaxed));
                        if F::row(pointer) != node {
                            cpu::prefetch(self.parents, F::row(pointer));
                            let shortcut = self.field.scale(pointer, F::coefficient(followed));
                            F::store(&self.parents[left as usize], shortcut, Relaxed);
                            terms[k as usize] = self.field.scale(pointer, F::coefficient(terms[k as usize]));
                            walkers[count] = (k, node as u32, pointer);
                            count += 1;
                        }
                    }
                }
                for &(k, ..) in &walkers[..count] {
                    terms[k as usize] = self.find(terms[k as usize]);
                }
            }
            work
        })
    }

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
}
