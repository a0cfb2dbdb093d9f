//! Reduction of a graph: columns of two entries, with a ground node that stands for missing ones.
//!
//! Each node points to an older one with a coefficient, meaning that modulo the columns so far the
//! node equals that multiple of the other; the ground is zero. A column that joins two trees kills
//! the younger root. One that closes a cycle whose coefficients do not cancel kills its root too.
//!
//! Pointers only ever move to an ancestor, so threads can shorten paths together without a lock.

use super::PairList;
use crate::Result;
use crate::column::Field;
use crate::runtime::{Buf, Context, cpu};
use std::sync::atomic::Ordering::Relaxed;

/// Two multiples of nodes whose sum is zero.
pub type Edge<F> = [<F as Field>::Entry; 2];

/// A root points to itself with coefficient 1.
pub struct Forest<'a, F: Field> {
    pub field: F,
    pub parents: &'a [F::AtomicEntry],
    pub ground: usize,
}

impl<F: Field> Forest<'_, F> {
    /// The same multiple of a node, expressed in its parent.
    #[inline(always)]
    pub fn lift(&self, term: F::Entry) -> F::Entry {
        self.field.scale(F::load(&self.parents[F::row(term)], Relaxed), F::coefficient(term))
    }

    /// The same multiple of a node, expressed in its root. Halves the path on the way.
    #[inline(always)]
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
    /// first `steps`, those that are not done go on together and split their paths.
    #[inline(always)]
    pub fn find_all(&self, terms: &mut [F::Entry], steps: usize) {
        const BATCH: usize = 256;
        // Terms in step on one long path gain nothing from each other, so in the end they go singly.
        const ROUNDS: usize = 256;
        // A term's index, the node that it left, and the pointer that it followed from there.
        let mut walkers = [(0, 0, F::entry(0, 1)); BATCH];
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
    }

    #[inline(always)]
    fn is_zero(&self, [a, b]: Edge<F>) -> bool {
        (F::row(a) == F::row(b))
            & ((F::row(a) == self.ground) | (self.field.add(F::coefficient(a), F::coefficient(b)) == 0))
    }

    /// Imposes `older + younger = 0`, where the younger is a multiple of a root.
    #[inline(always)]
    pub fn link(&self, older: F::Entry, younger: F::Entry) {
        let parent = if F::row(older) == F::row(younger) { self.ground } else { F::row(older) };
        F::store(&self.parents[F::row(younger)], F::entry(parent, self.field.cancelling(older, younger)), Relaxed);
    }
}

/// The pairs (node − 1, edge) of a graph on the ground 0 and the nodes 1 to `nodes`, oldest first.
///
/// The edges are taken in windows. In parallel, those that are already zero are dropped; the rest
/// are done in order.
pub fn pairs<F: Field>(context: &Context<'_>, field: F, nodes: usize, edges: &mut [Edge<F>]) -> Result<PairList> {
    let parents = context.tabulate(nodes + 1, |node| F::atomic(F::entry(node, 1)))?;
    let forest = Forest { field, parents: &parents, ground: 0 };
    let (size, mut ticker) = (context.tuning.grain / 8, context.ticker());
    let window = (edges.len() / 32).max(8 * size * context.threads());
    let mut pairs = Buf::with_capacity(nodes.min(edges.len()))?;
    let mut survivors = Buf::<u32>::zeroed(window.min(edges.len()))?;

    for (first, edges) in (0..).step_by(window).zip(edges.chunks_mut(window)) {
        if first > 0 {
            context.chunks_with(
                edges,
                size,
                || Ok(()),
                #[inline(always)]
                |(), _, edges| {
                    forest.find_all(edges.as_flattened_mut(), 2);
                    Ok(())
                },
            )?;
        }
        let mut count = 0;
        for (k, &edge) in edges.iter().enumerate() {
            survivors[count] = k as u32;
            count += usize::from(!forest.is_zero(edge));
        }
        for (place, &k) in survivors[..count].iter().enumerate() {
            if let Some(&ahead) = survivors[..count].get(place + 12) {
                edges[ahead as usize].iter().for_each(|&end| cpu::prefetch(&parents, F::row(end)));
            }
            let [a, b] = edges[k as usize].map(|end| forest.find(end));
            if !forest.is_zero([a, b]) {
                forest.link(a.min(b), a.max(b));
                pairs.push([F::row(a.max(b)) as u32 - 1, first as u32 + k])?;
            }
            ticker.tick(4)?;
        }
        if pairs.len() == nodes {
            break;
        }
    }
    Ok(pairs)
}
